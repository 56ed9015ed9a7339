//! §4.4 has no case for null.

use super::entry::entries;
use crate::run::state::Run;
use jqsem_spec::{Value, ValueResult};

entries! {
    NullIndex "null-index" replaces "§4.4 v[i], v[i : j]";
        "Indexing or slicing null gives null, not an error."
        ".a" on "null"
}

#[inline]
pub(crate) fn index(m: &Run, v: &Value, i: &Value) -> Option<ValueResult> {
    let is_key = matches!(i, Value::String(_) | Value::Number(_) | Value::Object(_));
    (matches!(v, Value::Null) && is_key && m.amends(NullIndex)).then_some(Ok(Value::Null))
}

pub(crate) fn slice(m: &Run, v: &Value) -> Option<ValueResult> {
    (matches!(v, Value::Null) && m.amends(NullIndex)).then_some(Ok(Value::Null))
}
