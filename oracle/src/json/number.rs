//! Numbers as text. jq keeps a written number as a decimal, and prints a computed one as its shortest double.

use jqsem_spec::{Literal, Number};
use std::cmp::Ordering;
use std::fmt::Write;
use std::rc::Rc;

/// ± digits × 10^exponent, without leading zeros.
struct Decimal {
    negative: bool,
    digits: String,
    exponent: i64,
}

impl Decimal {
    fn parse(text: &str) -> Option<Decimal> {
        let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
        let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let magnitude = exponent.strip_prefix(['-', '+']).unwrap_or(exponent);
        let digits = [whole, fraction].concat();
        if [&digits[..], magnitude].iter().any(|part| part.is_empty() || !part.bytes().all(|b| b.is_ascii_digit())) {
            return None;
        }
        let magnitude = magnitude.parse::<i64>().unwrap_or(i64::MAX).min(1 << 40);
        let exponent = if exponent.starts_with('-') { -magnitude } else { magnitude } - fraction.len() as i64;
        Some(Decimal { negative: text.starts_with('-'), digits: digits.trim_start_matches('0').into(), exponent })
    }

    /// The shortest decimal that reads back as the finite `value`.
    fn of_double(value: f64) -> Decimal {
        let mut decimal = Decimal::parse(ryu::Buffer::new().format_finite(value)).expect("ryu prints a decimal");
        let significant = decimal.digits.trim_end_matches('0').len();
        decimal.exponent += (decimal.digits.len() - significant) as i64;
        decimal.digits.truncate(significant);
        decimal
    }

    fn of(n: &Number) -> Decimal {
        spelling(n).and_then(Decimal::parse).unwrap_or_else(|| Decimal::of_double(n.value.clamp(f64::MIN, f64::MAX)))
    }

    /// How many digits stand before the point.
    fn point(&self) -> i64 {
        self.digits.len().max(1) as i64 + self.exponent
    }

    /// This as jq holds it: rounded if it is tiny, and absent if it overflows.
    fn within_jqs_limits(mut self) -> Option<Decimal> {
        if let Ok(lost @ 1..) = usize::try_from(MIN_EXPONENT - self.exponent) {
            let kept = self.digits.len().checked_sub(lost);
            let rounds_up = kept.is_some_and(|kept| self.digits.as_bytes()[kept] >= b'5');
            self.digits.truncate(kept.unwrap_or(0));
            if rounds_up {
                let (before, nines) = self.digits.split_at(self.digits.trim_end_matches('9').len());
                let (before, last) = before.split_at(before.len().saturating_sub(1));
                self.digits = format!("{before}{}{}", last.parse().unwrap_or(0u8) + 1, "0".repeat(nines.len()));
            }
            self.exponent = MIN_EXPONENT;
        } else if self.digits.is_empty() {
            self.exponent = self.exponent.min(MAX_EXPONENT);
        }
        (self.point() - 1 <= MAX_EXPONENT).then_some(self)
    }

    /// The written number that this is, whose double is `value`.
    fn spelling_out(&self, value: f64) -> Number {
        let mut canonical = String::new();
        self.write_canonically(&mut canonical);
        let mut as_double = String::new();
        write_double(&mut as_double, value);
        written(value, (canonical != as_double).then(|| canonical.into()))
    }

    /// Writes this as jq prints a written number.
    fn write_canonically(&self, out: &mut String) {
        let adjusted = self.point() - 1;
        self.write(out, (self.exponent > 0 || adjusted < -6).then(|| format!("E{adjusted:+}")));
    }

    /// Writes the digits around a point, or with the exponent that `scientific` gives.
    fn write(&self, out: &mut String, scientific: Option<String>) {
        let digits = if self.digits.is_empty() { "0" } else { &self.digits };
        let point = if scientific.is_some() { 1 } else { self.point() };
        out.push_str(if self.negative { "-" } else { "" });
        let _ = match usize::try_from(point) {
            Ok(point) if point >= digits.len() => write!(out, "{digits}{}", "0".repeat(point - digits.len())),
            Ok(point @ 1..) => write!(out, "{}.{}", &digits[..point], &digits[point..]),
            _ => write!(out, "0.{}{digits}", "0".repeat(-point as usize)),
        };
        out.push_str(&scientific.unwrap_or_default());
    }
}

/// How `n` was written, if that is not how its double prints.
pub(crate) fn spelling(n: &Number) -> Option<&str> {
    n.literal.as_ref()?.spelling.as_deref()
}

/// A written number with its digits, and this sign unless it is zero.
pub(crate) fn with_sign(n: &Number, is_negative: bool) -> Option<Number> {
    if n.literal.is_none() || n.value.is_nan() {
        return None;
    }
    let digits = spelling(n).map(|text| text.trim_start_matches('-'));
    let is_zero = digits.and_then(Decimal::parse).map_or(n.value == 0.0, |decimal| decimal.digits.is_empty());
    let (sign, unit) = if is_negative && !is_zero { ("-", -1.0) } else { ("", 1.0) };
    Some(written(n.value.copysign(unit), digits.map(|digits| format!("{sign}{digits}").into())))
}

/// The limits of jq's decimals: on the exponent of the first digit, and on that of the last.
const MAX_EXPONENT: i64 = 999_999_999;
const MIN_EXPONENT: i64 = -1_147_483_646;

/// The shortest decimal of a double has no more digits than these.
const MAX_DIGITS_OF_A_DOUBLE: usize = 17;

fn written(value: f64, spelling: Option<Box<str>>) -> Number {
    Number { value, literal: Some(Rc::new(Literal { spelling })) }
}

/// Reads a number as liberally as jq: `+1`, `.5`, `01`, `nan` and `Infinity` count.
pub(crate) fn parse_number(text: &str) -> Option<Number> {
    if prints_as_written(text) {
        return Some(written(text.parse().ok()?, None));
    }
    plain_fraction(text).or_else(|| parse_any_number(text))
}

fn parse_any_number(text: &str) -> Option<Number> {
    let Some(decimal) = Decimal::parse(text) else {
        let word = text.strip_prefix(['-', '+']).unwrap_or(text).to_ascii_lowercase();
        return match word.trim_end_matches(|c: char| c.is_ascii_digit()) {
            "nan" | "snan" => Some(written(f64::NAN, None)),
            _ if word == "inf" || word == "infinity" => Some(written(text.parse().ok()?, None)),
            _ => None,
        };
    };
    let value: f64 = text.parse().ok()?;
    Some(decimal.within_jqs_limits().map_or_else(|| written(value, None), |decimal| decimal.spelling_out(value)))
}

/// Reads a number of JSON's own grammar, with any exponent.
pub(super) fn parse_json_number(text: &str) -> Option<Number> {
    let mantissa = text.strip_prefix('-').unwrap_or(text).split(['e', 'E']).next()?;
    match mantissa.as_bytes() {
        [b'0', b'0'..=b'9', ..] | [b'.' | b'+', ..] | [.., b'.'] => None,
        _ if prints_as_written(text) => parse_number(text),
        _ => Some(Decimal::parse(text)?.spelling_out(text.parse().ok()?)),
    }
}

/// A quick test that passes most numbers in real data.
fn prints_as_written(text: &str) -> bool {
    let unsigned = text.strip_prefix('-').unwrap_or(text);
    let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, "1"));
    let digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    let plain = unsigned.len() <= 15 && digits(whole) && digits(fraction) && !fraction.ends_with('0');
    plain && (!whole.starts_with('0') || whole == "0" && !fraction.starts_with("000"))
}

/// Reads a fraction without an exponent that is too long for [`prints_as_written`], as coordinates are. jq prints it
/// as it is written, but its double may print otherwise. A tiny fraction is left out, since it gets an exponent.
fn plain_fraction(text: &str) -> Option<Number> {
    let unsigned = text.strip_prefix('-').unwrap_or(text).as_bytes();
    let whole_digits = unsigned.iter().take_while(|byte| byte.is_ascii_digit()).count();
    let (whole, [b'.', fraction @ ..]) = unsigned.split_at(whole_digits) else { return None };
    let is_plain_whole = match whole {
        [b'0'] => !fraction.starts_with(b"000"),
        _ => matches!(whole, [b'1'..=b'9', ..]),
    };
    if !is_plain_whole || fraction.is_empty() || !fraction.iter().all(u8::is_ascii_digit) {
        return None;
    }
    let value: f64 = text.parse().ok().filter(|value: &f64| value.is_finite())?;
    let is_shortest = !text.ends_with('0') && ryu::Buffer::new().format_finite(value) == text;
    Some(written(value, (!is_shortest).then(|| text.into())))
}

/// jq rounds a written number to at most so many `digits` before it takes the nearest double.
///
/// Gives `n` with that double, if `n` has more digits. It keeps the way in which it was written.
pub(crate) fn rounded_to(digits: usize, n: &Number) -> Option<Number> {
    n.literal.as_ref()?;
    if !may_have_more_than(digits, n) {
        return None;
    }
    let decimal = Decimal::of(n);
    if decimal.digits.len() <= digits {
        return None;
    }
    let (kept, rest) = decimal.digits.split_at(digits);
    let kept: u64 = kept.parse().ok()?;
    let round_up = match rest.trim_end_matches('0').cmp("5") {
        Ordering::Equal => kept % 2 == 1,
        order => order.is_gt(),
    };
    let rounded: f64 =
        format!("{}e{}", kept + u64::from(round_up), decimal.exponent + rest.len() as i64).parse().ok()?;
    let value = rounded.copysign(n.value);
    if spelling(n).is_some() {
        return Some(Number { value, literal: n.literal.clone() });
    }
    // Until now the number was printed as its double. The new double would print otherwise.
    let mut text = String::new();
    decimal.write_canonically(&mut text);
    Some(written(value, Some(text.into())))
}

/// A quick test that spares most numbers the work of [`rounded_to`].
#[inline]
fn may_have_more_than(digits: usize, n: &Number) -> bool {
    match spelling(n) {
        Some(text) => text.bytes().filter(u8::is_ascii_digit).count() > digits,
        None if digits >= MAX_DIGITS_OF_A_DOUBLE || !n.value.is_finite() => false,
        None if n.value.fract() == 0.0 && n.value.abs() < 1e15 => false,
        None => ryu::Buffer::new().format_finite(n.value).len() > digits,
    }
}

/// Whether `n` is printed with a point and with ten digits in its exponent.
pub(crate) fn has_long_exponent(n: &Number) -> bool {
    let Some((mantissa, exponent)) = spelling(n).and_then(|text| text.split_once('E')) else { return false };
    mantissa.contains('.') && exponent.trim_start_matches(['-', '+']).len() >= 10
}

/// Compares two numbers, neither NaN, by the decimals that they print as.
pub(crate) fn compare_exactly(l: &Number, r: &Number) -> Ordering {
    if spelling(l).is_none() && spelling(r).is_none() {
        return l.value.partial_cmp(&r.value).unwrap_or(Ordering::Equal);
    }
    let (l, r) = (Decimal::of(l), Decimal::of(r));
    let sign = |d: &Decimal| {
        if d.digits.is_empty() {
            0
        } else if d.negative {
            -1
        } else {
            1
        }
    };
    let magnitude = (l.point(), l.digits.trim_end_matches('0')).cmp(&(r.point(), r.digits.trim_end_matches('0')));
    match (sign(&l), sign(&r)) {
        (1, 1) => magnitude,
        (-1, -1) => magnitude.reverse(),
        (l, r) => l.cmp(&r),
    }
}

pub(super) fn write_double(out: &mut String, value: f64) {
    if value.is_nan() {
        out.push_str("null");
    } else if value == 0.0 || value.fract() == 0.0 && value.abs() < 1e15 {
        let _ = write!(out, "{}{}", if value.is_sign_negative() { "-" } else { "" }, value.abs() as u64);
    } else {
        let decimal = Decimal::of_double(value.clamp(f64::MIN, f64::MAX));
        let far = decimal.point() <= -4 || decimal.exponent > 15;
        decimal.write(out, far.then(|| format!("e{:+03}", decimal.point() - 1)));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quick_way_reads_a_fraction_as_the_general_way_does() {
        let wholes = ["0", "-0", "00", "01", "7", "-48", "123456789012345", "12345678901234567", "1000000000000000000"];
        let fractions =
            ["", "0", "00", "000", "0001", "001", "5", "10", "1e3", "30000000000000004", "123456789012345678"];
        let mut quickly_read = 0;
        for text in wholes.iter().flat_map(|whole| fractions.map(|fraction| format!("{whole}.{fraction}"))) {
            if let Some(number) = plain_fraction(&text) {
                assert_eq!(Some(number), parse_any_number(&text), "{text}");
                quickly_read += 1;
            }
        }
        assert!(quickly_read > 50);
    }
}
