//! Tells from the printed text of an output whether the output equals the value that a test expects.
//!
//! jq's runner compares values with `==`, but we see only what a side prints, and printing loses information. NaN is
//! printed as `null`, and an infinity is printed as the largest double. A computed number is rounded to the digits of a
//! double.

use jqsem_oracle::{Value, json};
use jqsem_spec::support::deep::grow;

/// What the printed text tells about `==`. The answers are ordered from best to worst, and an array or object gets the
/// worst answer among its members.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Equality {
    Equal,
    /// The text could have come from an equal value or from a different value.
    Unclear,
    /// Two numbers differ only past their sixteenth digit. They are equal to a side that rounds the expected number as
    /// it reads it, as jq 1.7.0 does.
    Close,
    Different,
}

/// Compares the `expected` value with an output that a side has `printed`.
pub(super) fn compare_printed(expected: &Value, printed: &str) -> Equality {
    match json::parse_strictly(printed) {
        Ok(value) => compare(expected, &value),
        Err(_) => Equality::Different,
    }
}

fn compare(expected: &Value, printed: &Value) -> Equality {
    grow(|| match (expected, printed) {
        // An expected NaN can never be met, since by `==` NaN equals nothing.
        (Value::Number(number), _) if number.value.is_nan() => Equality::Different,
        // The two numbers are equal as doubles, but that does not settle it.
        (Value::Number(left), Value::Number(right)) if as_printed(left.value) == as_printed(right.value) => {
            // The largest double and infinity are printed alike.
            let may_be_infinite = left.value.abs() >= f64::MAX;
            // For example, 9007199254740993 and 9007199254740992 are the same double.
            let differ_as_decimals = !json::same(expected, printed);
            if may_be_infinite || differ_as_decimals { Equality::Unclear } else { Equality::Equal }
        }
        (Value::Number(left), Value::Number(right)) if are_close(left.value, right.value) => Equality::Close,
        // `null` is expected and printed, but the value behind the printed text may be NaN.
        (Value::Null, _) if json::same(expected, printed) => Equality::Unclear,
        (Value::Array(left), Value::Array(right)) if left.len() == right.len() => {
            let items = left.iter().zip(right.iter());
            worst(items.map(|(expected, printed)| compare(expected, printed)))
        }
        (Value::Object(left), Value::Object(right)) if left.len() == right.len() => {
            worst(left.entries().into_iter().map(|(key, expected)| match right.get(key) {
                Some(printed) => compare(expected, printed),
                None => Equality::Different,
            }))
        }
        _ if json::same(expected, printed) => Equality::Equal,
        _ => Equality::Different,
    })
}

/// Returns the double that jq prints for `number`. An infinity becomes the largest finite double of the same sign.
fn as_printed(number: f64) -> f64 {
    number.clamp(f64::MIN, f64::MAX)
}

/// Whether `printed` may be `expected`, rounded to sixteen digits.
fn are_close(expected: f64, printed: f64) -> bool {
    (expected - printed).abs() <= printed.abs() * 1e-15
}

/// Combines the answers for the members of an array or object.
fn worst(members: impl Iterator<Item = Equality>) -> Equality {
    members.max().unwrap_or(Equality::Equal)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn printed_text_decides_equality_unless_printing_loses_something() {
        for (expected, printed, equality) in [
            ("1", "1.0", Equality::Equal),
            ("[]", "[]", Equality::Equal),
            (r#"{"a":1,"b":"x"}"#, r#"{"b":"x","a":1}"#, Equality::Equal),
            ("null", "null", Equality::Unclear),
            ("[1,null]", "[1,null]", Equality::Unclear),
            ("1e1000", "1.7976931348623157e+308", Equality::Unclear),
            ("9007199254740993", "9007199254740992", Equality::Unclear),
            ("13911860366432382", "13911860366432380", Equality::Close),
            ("1", "2", Equality::Different),
            ("nan", "null", Equality::Different),
            ("[null,1]", "[null,2]", Equality::Different),
            ("[1]", "[1,1]", Equality::Different),
            (r#"{"a":1}"#, r#"{"b":1}"#, Equality::Different),
            (r#""a""#, "a", Equality::Different),
        ] {
            let value = json::parse(expected, usize::MAX).unwrap();
            assert_eq!(compare_printed(&value, printed), equality, "{expected} and {printed}");
        }
    }
}
