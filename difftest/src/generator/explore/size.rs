//! The budget for the size of one input of the search, and how a larger value is cut down to that budget.

use crate::case::values::room_after;
use fastrand::Rng;
use jqsem_oracle::Value;

pub(super) const MAX_INPUT_BYTES: usize = 120_000;
/// jq 1.7 cannot read values that are nested much deeper than this.
pub(super) const MAX_INPUT_DEPTH: usize = 250;
/// A number that a program mentions or computes is tried as a length only up to this limit.
pub(super) const MAX_LENGTH: f64 = 1100.0;

/// An excerpt shortens a string of more bytes than this to [`SHORTENED_STRING_CHARACTERS`].
const MAX_WHOLE_STRING_BYTES: usize = 400;
const SHORTENED_STRING_CHARACTERS: usize = 200;

/// How much of a value an excerpt keeps.
#[derive(Clone, Copy)]
struct Limits {
    /// The most items of an array.
    items: usize,
    /// The most keys of an object.
    keys: usize,
    /// The most levels of containers that keep any contents.
    depth: usize,
}

/// An excerpt tries these limits in turn, until the result is within the budget.
const TIGHTENING_LIMITS: [Limits; 6] = [
    Limits { items: 200, keys: 60, depth: 100 },
    Limits { items: 20, keys: 60, depth: 100 },
    Limits { items: 3, keys: 60, depth: 100 },
    Limits { items: 1, keys: 60, depth: 100 },
    Limits { items: 1, keys: 8, depth: 8 },
    Limits { items: 1, keys: 2, depth: 2 },
];

/// Whether `value` is within the budget of one input.
pub(super) fn fits(value: &Value) -> bool {
    room_after(value, MAX_INPUT_BYTES, MAX_INPUT_DEPTH).is_some()
}

/// Returns a cut-down copy of `value` that [`fits`], and has at most `max_items` items in each array.
///
/// If even the tightest limits leave too much, the result is null.
pub(crate) fn excerpt(value: &Value, max_items: usize, rng: &mut Rng) -> Value {
    for limits in TIGHTENING_LIMITS {
        let excerpt = cut_down(value, Limits { items: limits.items.min(max_items), ..limits }, rng);
        if fits(&excerpt) {
            return excerpt;
        }
    }
    Value::Null
}

/// Cuts `value` down to `limits`. An array keeps adjacent items from a random start. An object keeps its first keys.
fn cut_down(value: &Value, limits: Limits, rng: &mut Rng) -> Value {
    let keeps_contents = limits.depth > 0;
    let inner_limits = Limits { depth: limits.depth.saturating_sub(1), ..limits };
    match value {
        Value::Array(items) => {
            let start = rng.usize(..=items.len().saturating_sub(limits.items));
            let count = if keeps_contents { limits.items } else { 0 };
            let kept = items.iter().skip(start).take(count);
            kept.map(|item| cut_down(item, inner_limits, rng)).collect()
        }
        Value::Object(object) => {
            let count = if keeps_contents { limits.keys } else { 0 };
            let kept = object.entries().into_iter().take(count);
            kept.map(|(key, item)| (key.clone(), cut_down(item, inner_limits, rng))).collect()
        }
        Value::String(text) if text.len() > MAX_WHOLE_STRING_BYTES => {
            let shortened: String = text.chars().take(SHORTENED_STRING_CHARACTERS).collect();
            shortened.into()
        }
        _ => value.clone(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use jqsem_oracle::json;

    #[test]
    fn an_excerpt_keeps_the_shape_and_shortens_arrays() {
        let table = [("1", "1"), ("[1,2]", "[1,2]"), (r#"{"a":[[0,0,0]],"b":1}"#, r#"{"a":[[0,0]],"b":1}"#)];
        for (value, expected) in table {
            let value = json::parse_strictly(value).unwrap();
            assert_eq!(json::compact(&excerpt(&value, 2, &mut Rng::with_seed(0))), expected);
        }
    }

    #[test]
    fn the_excerpt_of_a_value_beyond_the_budget_fits() {
        let row: Value = vec![Value::from("a long enough string"); 200].into();
        let table: Value = vec![row; 200].into();
        let excerpt = excerpt(&table, 200, &mut Rng::with_seed(0));
        assert!(!fits(&table));
        assert!(fits(&excerpt) && matches!(excerpt, Value::Array(_)));
    }
}
