//! The values of the errors that jq raises itself. Programs can catch them, so their wording is behaviour.

use super::host::{Host, kind};
use crate::run::amendment::Amendment;
use crate::run::state::Run;
use jqsem_spec::syntax::operators::Arithmetic;
use jqsem_spec::{Stream, Value};

pub(crate) fn cannot_index(m: &dyn Host, v: &Value, key: &Value) -> String {
    m.index_message(v, key).unwrap_or_else(|| match key {
        Value::String(name) if name.len() < 30 => {
            format!("Cannot index {} with string \"{}\"", kind(v), name.split('\0').next().unwrap_or(""))
        }
        _ => format!("Cannot index {} with {}", kind(v), kind(key)),
    })
}

pub(crate) fn cannot_slice(m: &dyn Host, v: &Value, key: &Value) -> String {
    match v {
        Value::Array(_) | Value::String(_) if m.amends(Amendment::SliceErrors) => {
            format!("Start and end indices of an {} slice must be numbers", kind(v))
        }
        Value::Array(_) | Value::String(_) => "Array/string slice indices must be integers".into(),
        _ => cannot_index(m, v, key),
    }
}

pub(crate) fn cannot_iterate(m: &dyn Host, v: &Value) -> String {
    format!("Cannot iterate over {}", m.described(v))
}

pub(crate) fn cannot_compute(m: &dyn Host, l: &Value, op: Arithmetic, r: &Value) -> String {
    let verb = match op {
        Arithmetic::Add => "added",
        Arithmetic::Subtract => "subtracted",
        Arithmetic::Multiply => "multiplied",
        Arithmetic::Divide => "divided",
        Arithmetic::Remainder => "divided (remainder)",
    };
    let by_zero = matches!((l, r), (Value::Number(_), Value::Number(_)));
    format!(
        "{} and {} cannot be {verb}{}",
        m.described(l),
        m.described(r),
        if by_zero { " because the divisor is zero" } else { "" }
    )
}

pub(crate) fn not_a_key(m: &dyn Host, k: &Value) -> String {
    format!("Cannot use {} as object key", m.described(k))
}

pub(crate) fn has_no(m: &dyn Host, v: &Value, what: &str) -> String {
    format!("{} has no {what}", m.described(v))
}

pub(crate) const NOT_A_SLICE: &str = "A slice of an array can only be assigned another array";

/// The error of going through `v`, if that is no container and errors have messages.
#[inline]
pub(crate) fn unless_container<'a>(m: &Run, v: &Value, message: impl FnOnce() -> String) -> Option<Stream<'a>> {
    (m.settings.messages && !matches!(v, Value::Array(_) | Value::Object(_))).then(|| Stream::one(m.fail(message)))
}
