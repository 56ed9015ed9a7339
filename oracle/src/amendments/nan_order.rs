//! The order of §4.6 is total, and jq's is not.

use super::entry::entries;
use crate::run::state::Run;
use jqsem_spec::{Number, Value};
use std::cmp::Ordering;

entries! {
    NanOrder "nan-order" replaces "§4.6 order", listed: Some("footnote 9");
        "NaN is less than itself, so it does not equal itself."
        "1e1000 - 1e1000 | . < ." on "null"
}

#[inline]
pub(crate) fn order(m: &Run, l: &Number, r: &Number) -> Option<Ordering> {
    (l.value.is_nan() && r.value.is_nan() && m.amends(NanOrder)).then_some(Ordering::Less)
}

/// A container still equals itself, since jq does not look inside. Without this amendment every value does.
pub(crate) fn is_itself(m: &Run, l: &Value, r: &Value) -> bool {
    match (l, r) {
        (Value::Array(l), Value::Array(r)) => l.is(r) && m.is_on(NanOrder),
        (Value::Object(l), Value::Object(r)) => l.is(r) && m.is_on(NanOrder),
        _ => false,
    }
}
