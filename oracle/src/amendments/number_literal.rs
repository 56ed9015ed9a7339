//! The paper's numbers are doubles, however they were written.

use super::entry::entries;
use super::{jq_1_6, jq_1_7_0};
use crate::json::{compare_exactly, rounded_to, spelling};
use crate::run::costs::affords_writing;
use crate::run::state::Run;
use jqsem_spec::support::deep::grow;
use jqsem_spec::{Number, Value};
use std::cmp::Ordering;

entries! {
    NumberLiteral "number-literal" replaces "§4 numbers as doubles";
        "A written number keeps its decimal digits, in comparisons and in output, until arithmetic is done on it."
        "9007199254740993 == 9007199254740992" on "null"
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

#[inline]
pub(crate) fn order(m: &Run, l: &Number, r: &Number) -> Option<Ordering> {
    let both_written = l.literal.is_some() && r.literal.is_some();
    let is_infinity = |n: &Number| n.value.is_infinite() && spelling(n).is_none();
    let exact = (both_written && l.value == r.value).then(|| match is_infinity(l).cmp(&is_infinity(r)) {
        Ordering::Equal => compare_exactly(l, r),
        outward if l.value > 0.0 => outward,
        outward => outward.reverse(),
    });
    exact.filter(|order| order.is_ne() && m.amends(NumberLiteral))
}

/// The literal `n` with the double that jq takes it for, if that is another one.
#[inline]
pub(crate) fn reread(m: &Run, n: &Number) -> Option<Number> {
    jq_1_6::values::as_double(m, n).or_else(|| jq_1_7_0::reread(m, n)).or_else(|| with_17_digits(m, n))
}

/// jq rounds a literal to 17 digits before it takes the nearest double.
#[inline]
fn with_17_digits(m: &Run, n: &Number) -> Option<Number> {
    let rounded = rounded_to(17, n)?;
    (rounded.value != n.value && m.amends(NumberLiteral)).then_some(rounded)
}

/// A value that comes from JSON text.
pub(crate) fn as_read(m: &Run, v: Value) -> Value {
    if m.is_on(NumberLiteral) { map_numbers(&v, &|n| reread(m, n)).unwrap_or(v) } else { v }
}

/// A value as JSON text can hold it: an infinity becomes the largest double.
pub(crate) fn as_written(m: &Run, v: Value) -> Value {
    let written = |n: &Number| {
        jq_1_7_0::note_printing(m, n);
        let kept = if spelling(n).is_some() { m.amends(NumberLiteral) } else { !n.value.is_infinite() };
        (!kept).then(|| n.value.clamp(f64::MIN, f64::MAX).into())
    };
    if affords_writing(m, &v) { map_numbers(&v, &written).unwrap_or(v) } else { Value::Null }
}
