//! The values of the errors that jq raises itself. Programs can catch them, so their wording is behaviour.

use crate::json::abridged;
use crate::machine::Machine;
use jqsem_spec::syntax::operators::Arithmetic;
use jqsem_spec::{Exception, Value, ValueResult, error};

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

impl Machine<'_> {
    /// An error whose value is `message` where messages are on, and unspecified elsewhere.
    pub fn fail<T, M: Into<String>>(&self, message: impl FnOnce() -> M) -> Result<T, Exception> {
        if self.settings.messages { Err(Exception::Error(message().into().into())) } else { error() }
    }

    pub fn mistyped<T>(&self, v: &Value, complaint: &str) -> Result<T, Exception> {
        self.fail(|| format!("{} {complaint}", described(v)))
    }

    pub fn mistyped_pair<T>(&self, l: &Value, r: &Value, complaint: &str) -> Result<T, Exception> {
        self.fail(|| format!("{} and {} {complaint}", described(l), described(r)))
    }

    /// `result`, with `message` in place of the paper's bare "error".
    #[inline]
    pub fn worded(&self, result: ValueResult, message: impl FnOnce() -> String) -> ValueResult {
        match result {
            Err(Exception::Error(Value::Unspecified)) => self.fail(message),
            result => result,
        }
    }
}
