//! Makes values portable, which means that common JSON readers accept them.
//!
//! jq has values that many readers refuse: numbers beyond the range of a double, such as `1e1000`, and very deep
//! nesting. One such value would make a whole report unreadable, so a report holds the nearest portable value instead.

use super::exact::{ANY_DEPTH, Json, json_from, json_of, value_of};
use jqsem_oracle::Value;
use jqsem_spec::support::deep::grow;

/// The most levels of nesting that a value in a report may have.
///
/// Common readers stop at 128 levels, and the report's own structure takes a few of those.
const MAX_DEPTH_IN_REPORT: usize = 120;

/// Stores `value`, with its numbers clamped to the range of a double.
///
/// Deep nesting is left as it is. [`portable_text`] cuts that off, once the value goes into a report of many cases.
pub(crate) fn portable(value: &Value) -> Json {
    json_of(&nearest_portable(value, ANY_DEPTH))
}

/// Stores `text` for a report: with its exact spelling if it is portable, and otherwise as the nearest portable value.
pub(crate) fn portable_text(text: &str) -> Json {
    if is_portable(text) {
        return json_from(text);
    }
    json_of(&nearest_portable(&value_of(text), MAX_DEPTH_IN_REPORT))
}

/// Whether common readers accept `text` inside a report. serde_json serves as the example of such a reader.
fn is_portable(text: &str) -> bool {
    serde_json::from_str(text).is_ok_and(|value| depth_of(&value) <= MAX_DEPTH_IN_REPORT)
}

/// How many levels of arrays and objects `value` has.
fn depth_of(value: &serde_json::Value) -> usize {
    match value {
        serde_json::Value::Array(items) => 1 + items.iter().map(depth_of).max().unwrap_or(0),
        serde_json::Value::Object(entries) => 1 + entries.values().map(depth_of).max().unwrap_or(0),
        _ => 0,
    }
}

/// Clamps the numbers in `value` to the range of a double. A container nested deeper than `max_depth` becomes null.
fn nearest_portable(value: &Value, max_depth: usize) -> Value {
    // A deep value would overflow the stack, which `grow` extends as needed.
    grow(|| match value {
        Value::Number(number) if number.value.is_infinite() => number.value.clamp(f64::MIN, f64::MAX).into(),
        Value::Array(_) | Value::Object(_) if max_depth == 0 => Value::Null,
        Value::Array(items) => items.iter().map(|item| nearest_portable(item, max_depth - 1)).collect(),
        Value::Object(object) => {
            let entries = object.entries().into_iter();
            entries.map(|(key, member)| (key.clone(), nearest_portable(member, max_depth - 1))).collect()
        }
        _ => value.clone(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn nested_in_arrays(depth: usize, innermost: &str) -> String {
        format!("{}{innermost}{}", "[".repeat(depth), "]".repeat(depth))
    }

    #[test]
    fn only_what_readers_refuse_is_changed() {
        for (text, expected) in [
            (r#"{"b": 1.10, "a": 1e2}"#, r#"{"b":1.10,"a":1e2}"#),
            ("1e1000", "1.7976931348623157e+308"),
            (r#"{"a":[-1e1000]}"#, r#"{"a":[-1.7976931348623157e+308]}"#),
            (&nested_in_arrays(120, "1"), &nested_in_arrays(120, "1")),
            (&nested_in_arrays(121, "1"), &nested_in_arrays(120, "null")),
        ] {
            assert_eq!(portable_text(text).get(), expected);
        }
    }
}
