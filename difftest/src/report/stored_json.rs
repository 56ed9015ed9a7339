//! Values as reports, batches and snapshots store them.

use jqsem_oracle::{Value, json};
use jqsem_spec::support::deep::grow;
use serde::{Deserialize, Deserializer};
use serde_json::value::RawValue;

/// JSON that keeps its key order and its digits.
pub(crate) type Json = Box<RawValue>;

pub(crate) fn json_of(v: &Value) -> Json {
    RawValue::from_string(json::compact(v)).expect("the oracle writes JSON")
}

/// `text` without its spaces. If it is not JSON, the value that jq reads it as, or else a string.
pub(crate) fn json_from(text: &str) -> Json {
    RawValue::from_string(without_spaces(text)).unwrap_or_else(|_| json_of(&value_of(text)))
}

/// A stored value reads the same however its file was formatted. Unlike serde_json, this refuses half a surrogate pair.
pub(crate) fn compacted<'de, D: Deserializer<'de>>(from: D) -> Result<Json, D::Error> {
    checked(&Json::deserialize(from)?)
}

pub(crate) fn all_compacted<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<Json>, D::Error> {
    Vec::<Json>::deserialize(from)?.iter().map(|raw| checked(raw)).collect()
}

fn checked<E: serde::de::Error>(raw: &RawValue) -> Result<Json, E> {
    json::parse(raw.get(), usize::MAX).map_err(|error| E::custom(error.message))?;
    RawValue::from_string(without_spaces(raw.get())).map_err(E::custom)
}

/// Only the spaces go. Printing the value again would respell its numbers, as jq does.
pub(crate) fn without_spaces(json: &str) -> String {
    let (mut text, mut in_string, mut is_escaped) = (json.to_string(), false, false);
    text.retain(|c| {
        in_string ^= c == '"' && !is_escaped;
        is_escaped = c == '\\' && !is_escaped;
        in_string || !c.is_ascii_whitespace()
    });
    text
}

pub(super) fn value_of(text: &str) -> Value {
    json::parse(text, usize::MAX).unwrap_or_else(|_| text.into())
}

/// Common JSON readers stop at 128 levels, of which a report takes a few.
const READABLE_DEPTH: usize = 120;

/// `v` with the largest double for each number beyond it, such as 1e1000, and null for what lies deeper than `depth`.
fn readable(v: &Value, depth: usize) -> Value {
    grow(|| match v {
        Value::Number(n) if n.value.is_infinite() => n.value.clamp(f64::MIN, f64::MAX).into(),
        Value::Array(_) | Value::Object(_) if depth == 0 => Value::Null,
        Value::Array(items) => items.iter().map(|v| readable(v, depth - 1)).collect(),
        Value::Object(entries) => {
            entries.entries().into_iter().map(|(k, v)| (k.clone(), readable(v, depth - 1))).collect()
        }
        _ => v.clone(),
    })
}

/// `v` with numbers that any JSON reader takes.
pub(super) fn portable(v: &Value) -> Json {
    json_of(&readable(v, usize::MAX))
}

/// `text` itself if any JSON reader takes it inside a report, and else the nearest that one does.
pub(crate) fn portable_text(text: &str) -> Json {
    let is_portable = serde_json::from_str(text).is_ok_and(|v| depth(&v) <= READABLE_DEPTH);
    if is_portable { json_from(text) } else { json_of(&readable(&value_of(text), READABLE_DEPTH)) }
}

fn depth(v: &serde_json::Value) -> usize {
    match v {
        serde_json::Value::Array(items) => 1 + items.iter().map(depth).max().unwrap_or(0),
        serde_json::Value::Object(entries) => 1 + entries.values().map(depth).max().unwrap_or(0),
        _ => 0,
    }
}
