//! The values of the errors that jq raises itself. Programs can catch them, so their wording is behaviour.

use crate::json::abridged;
use crate::run::state::Run;
use jqsem_spec::syntax::operators::Arithmetic;
use jqsem_spec::{Stream, Value};

/// How many bytes of a value a message quotes.
pub(crate) const SHORT: usize = 14;
pub(crate) const LONG: usize = 29;

pub(crate) fn kind(v: &Value) -> &'static str {
    match v {
        Value::Null => "null",
        Value::Bool(_) => "boolean",
        Value::Number(_) => "number",
        Value::String(_) | Value::Unspecified => "string",
        Value::Array(_) => "array",
        Value::Object(_) => "object",
    }
}

pub(crate) fn described(v: &Value) -> String {
    format!("{} ({})", kind(v), abridged(v, SHORT))
}

pub(crate) fn cannot_index(v: &Value, key: &Value) -> String {
    match key {
        Value::String(name) if name.len() < 30 => {
            format!("Cannot index {} with string \"{}\"", kind(v), name.split('\0').next().unwrap_or(""))
        }
        _ => format!("Cannot index {} with {}", kind(v), kind(key)),
    }
}

pub(crate) fn cannot_slice(v: &Value) -> String {
    match v {
        Value::Array(_) | Value::String(_) => "Array/string slice indices must be integers".into(),
        _ => format!("Cannot index {} with object", kind(v)),
    }
}

pub(crate) fn cannot_iterate(v: &Value) -> String {
    format!("Cannot iterate over {}", described(v))
}

pub(crate) fn cannot_compute(l: &Value, op: Arithmetic, r: &Value) -> String {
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
        described(l),
        described(r),
        if by_zero { " because the divisor is zero" } else { "" }
    )
}

pub(crate) fn not_a_key(k: &Value) -> String {
    format!("Cannot use {} as object key", described(k))
}

pub(crate) fn has_no(v: &Value, what: &str) -> String {
    format!("{} has no {what}", described(v))
}

pub(crate) const NOT_A_SLICE: &str = "A slice of an array can only be assigned another array";

/// The error of going through `v`, if that is no container and errors have messages.
#[inline]
pub(crate) fn unless_container<'a>(m: &Run, v: &Value, message: impl FnOnce() -> String) -> Option<Stream<'a>> {
    (m.settings.messages && !matches!(v, Value::Array(_) | Value::Object(_))).then(|| Stream::one(m.fail(message)))
}
