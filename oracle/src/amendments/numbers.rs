//! Amendments about numbers: `string-repeat`, `remainder-range`, `nan-order` and `number-literal`.

use crate::Amendment::*;
use crate::Hazard;
use crate::json::{compact, compare_exactly, reread_as_jq, spelling};
use crate::machine::Machine;
use jqsem_spec::support::deep::grow;
use jqsem_spec::syntax::operators::Arithmetic;
use jqsem_spec::{Number, Value};
use std::cmp::Ordering;

const TWO_TO_31: f64 = (1u64 << 31) as f64;
const TWO_TO_63: f64 = (1u64 << 63) as f64;

/// A cast to `int` as x86-64 does it, where C leaves it undefined.
pub(crate) fn c_int(n: f64) -> i32 {
    if n.abs() < TWO_TO_31 { n as i32 } else { i32::MIN }
}

/// `v` with its numbers replaced, or nothing if `replace` leaves them all.
fn map_numbers(v: &Value, replace: &impl Fn(&Number) -> Option<Number>) -> Option<Value> {
    let inner = |v: &Value| if matches!(v, Value::String(_)) { None } else { grow(|| map_numbers(v, replace)) };
    match v {
        Value::Number(n) => replace(n).map(Value::Number),
        Value::Array(items) => {
            let changed = items.iter().enumerate().filter_map(|(i, item)| Some((i, inner(item)?)));
            changed.fold(None, |new, (i, item)| Some(new.as_ref().unwrap_or(items).with(i, item))).map(Value::Array)
        }
        Value::Object(entries) => {
            let changed = entries.entries().into_iter().filter_map(|(k, item)| Some((k.clone(), inner(item)?)));
            changed.fold(None, |new, (k, item)| Some(new.as_ref().unwrap_or(entries).with(k, item))).map(Value::Object)
        }
        _ => None,
    }
}

impl Machine<'_> {
    /// l ⊙ r, where an amendment decides it.
    #[inline]
    pub fn amended_arithmetic(&self, l: &Value, op: Arithmetic, r: &Value) -> Option<Value> {
        match (l, op, r) {
            (Value::String(text), Arithmetic::Multiply, Value::Number(n))
            | (Value::Number(n), Arithmetic::Multiply, Value::String(text)) => self.amended_repeat(text, n.value),
            (Value::Number(m), Arithmetic::Remainder, Value::Number(n)) => self.amended_remainder(m.value, n.value),
            _ => None,
        }
    }

    fn amended_repeat(&self, text: &str, count: f64) -> Option<Value> {
        // Past 2³¹ jq repeats no times, but reserves the length times −2³¹, which wraps to zero only if it is even.
        let overflows = count >= TWO_TO_31;
        if count > 1e7 && (!overflows || text.len() % 2 == 1) {
            self.note_hazard(Hazard::HugeRepeat);
        }
        let amended = if count >= 0.0 { "".into() } else { Value::Null };
        (!(1.0..TWO_TO_31).contains(&count) && self.amends(StringRepeat)).then_some(amended)
    }

    fn amended_remainder(&self, m: f64, n: f64) -> Option<Value> {
        if (m.abs() < TWO_TO_63 && n.abs() < TWO_TO_63) || !self.amends(RemainderRange) {
            return None;
        }
        // jq's clamp misses 2⁶³ itself, which the processor then turns into the least integer.
        let clamped = |n: f64| if n == TWO_TO_63 { i64::MIN } else { n as i64 };
        match m.is_nan() || n.is_nan() {
            true => Some(f64::NAN.into()),
            false => (clamped(n) != 0).then(|| (clamped(m).wrapping_rem(clamped(n)) as f64).into()),
        }
    }

    #[inline]
    pub fn amended_order(&self, l: &Number, r: &Number) -> Option<Ordering> {
        if l.value.is_nan() || r.value.is_nan() {
            return (l.value.is_nan() && r.value.is_nan() && self.amends(NanOrder)).then_some(Ordering::Less);
        }
        let both_written = l.literal.is_some() && r.literal.is_some();
        let is_infinity = |n: &Number| n.value.is_infinite() && spelling(n).is_none();
        let exact = (both_written && l.value == r.value).then(|| match is_infinity(l).cmp(&is_infinity(r)) {
            Ordering::Equal => compare_exactly(l, r),
            outward if l.value > 0.0 => outward,
            outward => outward.reverse(),
        });
        exact.filter(|order| order.is_ne() && self.amends(NumberLiteral))
    }

    /// The literal `n` with the double that jq takes it for, if that is another one.
    #[inline]
    pub fn reread(&self, n: &Number) -> Option<Number> {
        spelling(n).and_then(|_| reread_as_jq(n)).filter(|_| self.amends(NumberLiteral))
    }

    /// A value that comes from JSON text.
    pub fn as_read(&self, v: Value) -> Value {
        if self.is_on(NumberLiteral) { map_numbers(&v, &|n| self.reread(n)).unwrap_or(v) } else { v }
    }

    /// A value as JSON text can hold it: an infinity becomes the largest double.
    pub fn as_written(&self, v: Value) -> Value {
        let written = |n: &Number| {
            let kept = if spelling(n).is_some() { self.amends(NumberLiteral) } else { !n.value.is_infinite() };
            (!kept).then(|| n.value.clamp(f64::MIN, f64::MAX).into())
        };
        if self.affords_writing(&v) { map_numbers(&v, &written).unwrap_or(v) } else { Value::Null }
    }

    /// The text of `tojson`.
    pub fn json_text(&self, v: &Value) -> String {
        compact(&self.in_key_order(&self.as_written(v.clone())))
    }

    fn in_key_order(&self, v: &Value) -> Value {
        grow(|| match v {
            Value::Array(items) => items.iter().map(|item| self.in_key_order(item)).collect(),
            Value::Object(entries) => {
                let ordered = if self.keeps_key_order(entries) { entries.entries() } else { entries.sorted() };
                ordered.into_iter().map(|(key, item)| (key.clone(), self.in_key_order(item))).collect()
            }
            _ => v.clone(),
        })
    }
}
