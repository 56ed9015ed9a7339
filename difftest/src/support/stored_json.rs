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

/// Each character of JSON text with its position, and whether it is part of a string.
pub(crate) fn characters(json: &str) -> impl Iterator<Item = (usize, char, bool)> {
    let (mut in_string, mut is_escaped) = (false, false);
    json.char_indices().map(move |(at, c)| {
        let was_in_string = in_string;
        in_string ^= c == '"' && !is_escaped;
        is_escaped = c == '\\' && !is_escaped;
        (at, c, was_in_string || in_string)
    })
}

/// Only the spaces go. Printing the value again would respell its numbers, as jq does.
pub(crate) fn without_spaces(json: &str) -> String {
    characters(json).filter(|(_, c, in_string)| *in_string || !c.is_ascii_whitespace()).map(|(_, c, _)| c).collect()
}

/// The text of each item, if `json` is an array.
pub(crate) fn array_items(json: &str) -> Vec<&str> {
    let Some(inside) = json.trim().strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) else { return Vec::new() };
    let (mut items, mut start, mut depth): (Vec<&str>, usize, i64) = (Vec::new(), 0, 0);
    for (at, c, _) in characters(inside).filter(|(.., in_string)| !in_string) {
        match c {
            '[' | '{' => depth += 1,
            ']' | '}' => depth -= 1,
            ',' if depth == 0 => {
                items.push(inside[start..at].trim());
                start = at + 1;
            }
            _ => {}
        }
    }
    items.extend(Some(inside[start..].trim()).filter(|last| !last.is_empty()));
    items
}

pub(crate) fn value_of(text: &str) -> Value {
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
pub(crate) fn portable(v: &Value) -> Json {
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

/// Serialises pairs as an object that keeps their order.
pub(crate) fn as_map<S: serde::Serializer>(pairs: &[(String, String)], to: S) -> Result<S::Ok, S::Error> {
    to.collect_map(pairs.iter().map(|(name, value)| (name, value)))
}
