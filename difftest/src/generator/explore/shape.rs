//! Says whether an input has the shape of one of the user's samples.
//!
//! A difference between two filters matters most if it shows on data like the user's own. So the input search can be
//! held to inputs that have the keys and the types of a sample.

use crate::case::values::{parts, replaced};
use jqsem_oracle::Value;
use jqsem_spec::support::deep::grow;
use jqsem_spec::{Array, Object};
use std::mem::discriminant;

/// An item of an input's array is compared with at most this many items of the sample's array, its *models*.
const MAX_MODEL_ITEMS: usize = 200;
/// The most items that [`all_left_open`] looks at among the arrays that the samples have at one place.
const MAX_PEER_ITEMS: usize = 1000;
/// The key at which an object in a sample holds its wildcard, [`Value::Unspecified`]. It then admits every object.
const WILDCARD_KEY: &str = "";

/// How closely inputs keep to the samples.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Shape {
    /// Any input will do.
    Free,
    /// An input has the keys and the types of a sample. An array may have any number of items, each like some item of
    /// the sample's array.
    Exact,
    /// As [`Shape::Exact`], but an input may have *gaps*: keys that are missing or hold null. A key that stands for a
    /// variable, such as `$x`, is never a gap.
    WithGaps,
}

/// Whether `key` holds the value of a variable, such as one from `--arg`, and is not part of the data.
fn stands_for_variable(key: &str) -> bool {
    key.starts_with('$')
}

impl Shape {
    /// Whether `value` keeps closely enough to `sample`. In a sample, [`Value::Unspecified`] admits anything.
    pub fn admits(self, sample: &Value, value: &Value) -> bool {
        if self == Shape::Free {
            return true;
        }
        grow(|| match (sample, value) {
            (Value::Unspecified, _) => true,
            (Value::Array(models), Value::Array(items)) => items.iter().all(|item| self.admits_item(models, item)),
            (Value::Object(sample), Value::Object(object)) => self.admits_object(sample, object),
            _ => discriminant(sample) == discriminant(value),
        })
    }

    fn admits_item(self, models: &Array, item: &Value) -> bool {
        models.iter().take(MAX_MODEL_ITEMS).any(|model| self.admits(model, item))
    }

    fn admits_object(self, sample: &Object, object: &Object) -> bool {
        if matches!(sample.get(WILDCARD_KEY), Some(Value::Unspecified)) {
            return true;
        }
        let has_unknown_key = object.entries().into_iter().any(|(key, _)| sample.get(key).is_none());
        if has_unknown_key {
            return false;
        }
        sample.entries().into_iter().all(|(key, model)| self.admits_at_key(key, model, object.get(key)))
    }

    /// Whether an object may have `item` at `key`, where the sample has `model`. `None` means that the key is missing.
    fn admits_at_key(self, key: &str, model: &Value, item: Option<&Value>) -> bool {
        let allows_gap = self == Shape::WithGaps && !stands_for_variable(key);
        match item {
            None => allows_gap,
            Some(Value::Null) if allows_gap => true,
            Some(item) => self.admits(model, item),
        }
    }
}

/// Returns the `samples` with a wildcard, [`Value::Unspecified`], in each container that is empty in all of them.
///
/// Such a container says nothing about its contents, so it should admit any contents.
pub(crate) fn all_left_open(samples: &[Value]) -> Vec<Value> {
    let peers: Vec<&Value> = samples.iter().collect();
    samples.iter().map(|sample| left_open(sample, &peers)).collect()
}

/// Does the work of [`all_left_open`] for one `part` of a sample. `peers` are the values at that place in all samples.
fn left_open(part: &Value, peers: &[&Value]) -> Value {
    grow(|| match part {
        Value::Array(items) => array_left_open(items, peers),
        Value::Object(object) => object_left_open(object, peers),
        _ => part.clone(),
    })
}

fn array_left_open(items: &Array, peers: &[&Value]) -> Value {
    let mut peer_items: Vec<&Value> = Vec::new();
    for peer in peers {
        if let Value::Array(array) = peer {
            let room = MAX_PEER_ITEMS - peer_items.len();
            peer_items.extend(array.iter().take(room));
        }
    }
    if peer_items.is_empty() {
        return vec![Value::Unspecified].into();
    }
    items.iter().take(MAX_MODEL_ITEMS).map(|item| left_open(item, &peer_items)).collect()
}

fn object_left_open(object: &Object, peers: &[&Value]) -> Value {
    let mut peer_objects: Vec<&Object> = Vec::new();
    for peer in peers {
        if let Value::Object(peer_object) = peer {
            peer_objects.push(peer_object);
        }
    }
    // `object` is tested by itself, because `MAX_PEER_ITEMS` may have kept it out of the peers.
    if object.is_empty() && peer_objects.iter().all(|peer| peer.is_empty()) {
        return Value::from_iter([(WILDCARD_KEY.into(), Value::Unspecified)]);
    }
    let peers_at = |key: &str| -> Vec<&Value> { peer_objects.iter().filter_map(|peer| peer.get(key)).collect() };
    object.entries().into_iter().map(|(key, item)| (key.clone(), left_open(item, &peers_at(key)))).collect()
}

/// Returns at most `max_count` copies of `value`, each with one key removed or one array emptied.
pub(crate) fn with_gaps(value: &Value, max_count: usize) -> Vec<Value> {
    let mut copies: Vec<Value> = Vec::new();
    for part in parts(value) {
        for part_with_gap in with_own_gap(part) {
            if copies.len() == max_count {
                return copies;
            }
            copies.push(replaced(value, part, &part_with_gap));
        }
    }
    copies
}

/// Like [`with_gaps`], but changes only the top level of `container`. The key of a variable is never removed.
fn with_own_gap(container: &Value) -> Vec<Value> {
    match container {
        Value::Object(object) => {
            let keys = object.entries().into_iter().map(|(key, _)| key);
            keys.filter(|key| !stands_for_variable(key)).map(|key| Value::Object(object.without(key))).collect()
        }
        Value::Array(items) if !items.is_empty() => vec![Value::Array(Array::default())],
        _ => Vec::new(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use jqsem_oracle::json;

    fn value(text: &str) -> Value {
        json::parse_strictly(text).unwrap()
    }

    #[test]
    fn a_shape_admits_values_with_the_keys_and_types_of_the_sample() {
        // Each row has a sample, a value, and whether `Exact` and `WithGaps` admit the value.
        let table = [
            (r#"{"a":1}"#, r#"{"a":2}"#, [true, true]),
            (r#"{"a":1}"#, r#"{"a":"x"}"#, [false, false]),
            (r#"{"a":1}"#, r#"{"a":1,"b":1}"#, [false, false]),
            (r#"{"a":1}"#, r#"{"a":null}"#, [false, true]),
            (r#"{"a":1}"#, "{}", [false, true]),
            (r#"{"$a":1}"#, "{}", [false, false]),
            (r#"[1,"a"]"#, r#"["b","c",2]"#, [true, true]),
            ("[1]", "[null]", [false, false]),
        ];
        for (sample, candidate, expected) in table {
            let admitted = [Shape::Exact, Shape::WithGaps].map(|shape| shape.admits(&value(sample), &value(candidate)));
            assert_eq!(admitted, expected, "{sample} {candidate}");
        }
    }

    #[test]
    fn only_a_container_that_is_empty_in_all_samples_admits_anything() {
        let shapes = all_left_open(&[value(r#"{"a":[],"b":[],"c":{}}"#), value(r#"{"a":[],"b":[1],"c":{}}"#)]);
        let is_admitted = |text: &str| shapes.iter().any(|shape| Shape::Exact.admits(shape, &value(text)));
        assert!(is_admitted(r#"{"a":["x"],"b":[2],"c":{"k":1}}"#));
        assert!(!is_admitted(r#"{"a":[],"b":["x"],"c":{}}"#));
    }

    #[test]
    fn each_copy_has_one_gap() {
        let sample = value(r#"{"$x":1,"a":[1]}"#);
        let copies: Vec<String> = with_gaps(&sample, 9).iter().map(json::compact).collect();
        assert_eq!(copies, [r#"{"$x":1}"#, r#"{"$x":1,"a":[]}"#]);
        assert_eq!(with_gaps(&sample, 1).len(), 1);
    }
}
