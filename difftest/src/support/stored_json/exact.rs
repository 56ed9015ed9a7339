//! Stores and reads JSON without changing the order of its keys or the spelling of its numbers.

use super::scanning::without_spaces;
use jqsem_oracle::{Value, json};
use serde::{Deserialize, Deserializer, Serializer};
use serde_json::value::RawValue;

/// The text of a JSON value, which serde reads and writes as it stands.
pub(crate) type Json = Box<RawValue>;

/// A limit on nesting that is so high that it is never reached.
pub(super) const ANY_DEPTH: usize = usize::MAX;

/// Stores `value` as `jq -c` prints it. To store a text with its own spelling, use [`json_from`].
pub(crate) fn json_of(value: &Value) -> Json {
    RawValue::from_string(json::compact(value)).expect("the oracle writes JSON")
}

/// Parses `text` as jq does. jq accepts more than JSON, such as `nan`. A text that even jq refuses becomes a string.
pub(crate) fn value_of(text: &str) -> Value {
    json::parse(text, ANY_DEPTH).unwrap_or_else(|_| text.into())
}

/// Stores `text` without its white space. If `text` is not JSON, the result of [`value_of`] is stored in its place.
pub(crate) fn json_from(text: &str) -> Json {
    RawValue::from_string(without_spaces(text)).unwrap_or_else(|_| json_of(&value_of(text)))
}

/// Deserialises a value and removes its white space, so that reformatting a file does not change what it holds.
///
/// It is meant for `#[serde(deserialize_with)]`.
pub(crate) fn compacted<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Json, D::Error> {
    let stored = Json::deserialize(deserializer)?;
    check_and_compact(&stored)
}

/// Like [`compacted`], for a list of values.
pub(crate) fn all_compacted<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<Json>, D::Error> {
    let all_stored = Vec::<Json>::deserialize(deserializer)?;
    all_stored.iter().map(|stored| check_and_compact(stored)).collect()
}

/// Removes the white space of `stored`, and fails if jq could not read the value.
fn check_and_compact<Error: serde::de::Error>(stored: &RawValue) -> Result<Json, Error> {
    // serde_json lets a raw value contain half of a surrogate pair, which jq refuses.
    json::parse(stored.get(), ANY_DEPTH).map_err(|error| Error::custom(error.message))?;
    RawValue::from_string(without_spaces(stored.get())).map_err(Error::custom)
}

/// Serialises pairs of a key and a value as an object with the keys in that order.
///
/// It is meant for `#[serde(serialize_with)]`.
pub(crate) fn as_map<S: Serializer>(pairs: &[(String, String)], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(pairs.iter().map(|(key, value)| (key, value)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_text_can_be_stored() {
        for (text, expected) in
            [(r#"{"b": 1.10, "a": 1e2}"#, r#"{"b":1.10,"a":1e2}"#), ("[nan]", "[null]"), ("not JSON", r#""not JSON""#)]
        {
            assert_eq!(json_from(text).get(), expected);
        }
    }

    #[test]
    fn a_stored_value_is_read_only_if_jq_can_read_it() {
        for (text, expected) in [("[ 1.0,\n 2 ]", Some("[1.0,2]")), (r#""\ud800""#, None)] {
            let read = compacted(&mut serde_json::Deserializer::from_str(text)).ok();
            assert_eq!(read.as_deref().map(RawValue::get), expected, "{text}");
        }
    }
}
