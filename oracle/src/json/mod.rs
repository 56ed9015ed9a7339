//! JSON text, read and written as jq 1.7 does it.

mod events;
mod number;
mod read;
mod repair;
mod scanner;
mod write;

pub(crate) use number::{compare_exactly, has_long_exponent, parse_number, rounded_to, spelling, with_sign};
#[doc(hidden)]
pub use read::{JsonRules, parse_as_jq};
pub(crate) use read::{Origin, unescape};
pub use read::{Reader, parse, parse_strictly};
pub use repair::repaired;
pub(crate) use scanner::{Scanned, Scanner};
pub(crate) use write::{abridged, beginning, compact_to_depth, write_escaped, write_to_depth};
pub use write::{compact, pretty, write_compact, write_indented, write_string};

use jqsem_spec::Value;
use jqsem_spec::support::deep::grow;

/// Whether two printed values are the same JSON value: key order aside, and with numbers as exact decimals.
pub fn same(l: &Value, r: &Value) -> bool {
    match (l, r) {
        (Value::Null, Value::Null) => true,
        (Value::Bool(l), Value::Bool(r)) => l == r,
        (Value::Number(l), Value::Number(r)) if l.value.is_nan() || r.value.is_nan() => {
            l.value.is_nan() && r.value.is_nan()
        }
        (Value::Number(l), Value::Number(r)) => compare_exactly(l, r).is_eq(),
        (Value::Number(n), Value::Null) | (Value::Null, Value::Number(n)) => n.value.is_nan(),
        (Value::String(l), Value::String(r)) => l == r,
        (Value::Array(l), Value::Array(r)) => {
            l.len() == r.len() && grow(|| l.iter().zip(r.iter()).all(|(l, r)| same(l, r)))
        }
        (Value::Object(l), Value::Object(r)) => {
            l.len() == r.len() && grow(|| l.entries().into_iter().all(|(k, l)| r.get(k).is_some_and(|r| same(l, r))))
        }
        _ => false,
    }
}
