//! l ⊙ r, where jq computes with C's integers.

use super::builds;
use super::entry::entries;
use super::jq_1_6::values as older;
use crate::library::integers::TWO_TO_31;
use crate::run::hazard::Hazard;
use crate::run::state::Run;
use jqsem_spec::syntax::operators::Arithmetic;
use jqsem_spec::{Value, ValueResult};

entries! {
    StringRepeat "string-repeat" replaces "§4.3.2 l × r";
        "Repeating a string gives null for a negative count, and the empty string for any other count below 1. The count is a 32-bit integer."
        r#""ab" * (0, -1)"# on "null"
    RemainderRange "remainder-range" replaces "§4.3.5 l % r";
        "The operands of a remainder are clamped to 64-bit integers, and NaN gives NaN even with a divisor of zero."
        "1e19 % 10" on "null"
    RepeatLimit "repeat-limit" replaces "string-repeat", is_unannounced: true;
        "A repetition that would reach 2 GiB is an error."
        r#""ab" * 1e10"# on "null"
    RemainderClamp "remainder-clamp" replaces "remainder-range", requires: Some(RemainderRange);
        "2⁶³ as the operand of a remainder is the greatest integer, not the least."
        "9223372036854775808 % 10" on "null"
}

const TWO_TO_63: f64 = (1u64 << 63) as f64;

#[inline]
pub(crate) fn result(run: &Run, l: &Value, op: Arithmetic, r: &Value) -> Option<ValueResult> {
    match (l, op, r) {
        (Value::String(text), Arithmetic::Multiply, Value::Number(n))
        | (Value::Number(n), Arithmetic::Multiply, Value::String(text)) => repeat(run, text, n.value),
        (Value::Number(m), Arithmetic::Remainder, Value::Number(n)) => remainder(run, m.value, n.value),
        _ => None,
    }
}

fn repeat(run: &Run, text: &str, count: f64) -> Option<ValueResult> {
    let is_too_long = text.len() as f64 * count.min(TWO_TO_31 - 1.0).trunc() >= TWO_TO_31 - 9.0 && !count.is_nan();
    if (is_too_long || (text.is_empty() && count > 1e6)) && run.amends(RepeatLimit) {
        return Some(if is_too_long { run.fail(|| "Repeat string result too long") } else { Ok("".into()) });
    }
    if builds::repeats_to_null(run, count) {
        return Some(Ok(Value::Null));
    }
    match older::repetitions(run, count) {
        Some(None) => return Some(Ok(Value::Null)),
        Some(Some(1.0)) => return Some(Ok(text.into())),
        Some(Some(_)) => return Some(run.crash(Hazard::HugeRepeat)),
        None => {}
    }
    // Past 2³¹ jq repeats no times, but reserves the length times −2³¹, which wraps to zero only if it is even.
    let overflows = count >= TWO_TO_31;
    if count > 1e6 && (!overflows || text.len() % 2 == 1) {
        run.note_hazard(Hazard::HugeRepeat);
    }
    let amended = if count >= 0.0 { "".into() } else { Value::Null };
    (!(1.0..TWO_TO_31).contains(&count) && run.amends(StringRepeat)).then_some(Ok(amended))
}

fn remainder(run: &Run, m: f64, n: f64) -> Option<ValueResult> {
    if (m.abs() < TWO_TO_63 && n.abs() < TWO_TO_63) || !run.amends(RemainderRange) {
        return None;
    } else if let Some(result) = older::remainder(run, m, n) {
        return Some(result);
    }
    // jq's clamp misses 2⁶³ itself, which the processor then turns into the least integer.
    let clamped = |n: f64| if n == TWO_TO_63 && !run.amends(RemainderClamp) { i64::MIN } else { n as i64 };
    match m.is_nan() || n.is_nan() {
        true => Some(Ok(f64::NAN.into())),
        false => (clamped(n) != 0).then(|| Ok((clamped(m).wrapping_rem(clamped(n)) as f64).into())),
    }
}
