//! §4: values, errors and exceptions.

use crate::syntax::names::Name;
use crate::{Array, Number, Object, Text};

#[derive(Clone, Debug)]
pub enum Value {
    Null,
    Bool(bool),
    Number(Number),
    String(Text),
    Array(Array),
    Object(Object),
    /// The value of an error that the paper writes as just "error", leaving its value open.
    /// An answer that looked at it is not the paper's.
    Unspecified,
}

#[derive(Clone, Debug)]
pub enum Exception {
    /// error(v)
    Error(Value),
    /// break($x)
    Break(Name),
    /// §6.3.2
    Polarised(Box<Exception>),
}

/// A value or an exception.
pub type ValueResult = Result<Value, Exception>;

/// "error", with no value given.
pub fn error<T>() -> Result<T, Exception> {
    Err(Exception::Error(Value::Unspecified))
}

impl Value {
    /// The value as a member of ℤ. A fraction is truncated toward zero (footnote 8).
    pub fn integer(&self) -> Option<f64> {
        match self {
            Value::Number(n) if n.value.is_finite() => Some(n.value.trunc()),
            _ => None,
        }
    }
}

impl From<bool> for Value {
    fn from(b: bool) -> Value {
        Value::Bool(b)
    }
}

impl From<f64> for Value {
    fn from(n: f64) -> Value {
        Value::Number(n.into())
    }
}

impl From<usize> for Value {
    fn from(n: usize) -> Value {
        (n as f64).into()
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Value {
        Value::String(text.into())
    }
}

impl From<String> for Value {
    fn from(text: String) -> Value {
        Value::String(text.into())
    }
}

impl From<Vec<Value>> for Value {
    fn from(items: Vec<Value>) -> Value {
        Value::Array(items.into())
    }
}

impl FromIterator<Value> for Value {
    fn from_iter<I: IntoIterator<Item = Value>>(items: I) -> Value {
        Value::Array(items.into_iter().collect())
    }
}

impl FromIterator<(Text, Value)> for Value {
    fn from_iter<I: IntoIterator<Item = (Text, Value)>>(entries: I) -> Value {
        Value::Object(entries.into_iter().collect())
    }
}
