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

/// `text` in compact form, or as a string if it is not JSON.
pub(crate) fn json_from(text: &str) -> Json {
    json_of(&value_of(text))
}

/// A stored value reads the same however its file was formatted. Unlike serde_json, this refuses half a surrogate pair.
pub(crate) fn compacted<'de, D: Deserializer<'de>>(from: D) -> Result<Json, D::Error> {
    without_spaces(&Json::deserialize(from)?)
}

pub(crate) fn all_compacted<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<Json>, D::Error> {
    Vec::<Json>::deserialize(from)?.iter().map(|raw| without_spaces(raw)).collect()
}

/// Only the spaces go. Printing the value again would respell its numbers, as jq does.
fn without_spaces<E: serde::de::Error>(raw: &RawValue) -> Result<Json, E> {
    json::parse(raw.get(), usize::MAX).map_err(|error| E::custom(error.message))?;
    let (mut text, mut in_string, mut is_escaped) = (raw.get().to_string(), false, false);
    text.retain(|c| {
        in_string ^= c == '"' && !is_escaped;
        is_escaped = c == '\\' && !is_escaped;
        in_string || !c.is_ascii_whitespace()
    });
    RawValue::from_string(text).map_err(E::custom)
}

pub(super) fn value_of(text: &str) -> Value {
    json::parse(text, usize::MAX).unwrap_or_else(|_| text.into())
}

/// `v` with the largest double for each number beyond it, such as 1e1000, which many JSON readers refuse.
fn within_doubles(v: &Value) -> Value {
    grow(|| match v {
        Value::Number(n) if n.value.is_infinite() => n.value.clamp(f64::MIN, f64::MAX).into(),
        Value::Array(items) => items.iter().map(within_doubles).collect(),
        Value::Object(entries) => entries.entries().into_iter().map(|(k, v)| (k.clone(), within_doubles(v))).collect(),
        _ => v.clone(),
    })
}

/// `values` as any JSON reader takes them, and their exact texts if those differ.
pub(super) fn portable(values: &[Value]) -> (Vec<Json>, Option<Vec<String>>) {
    let readable: Vec<Json> = values.iter().map(|v| json_of(&within_doubles(v))).collect();
    let exact: Vec<String> = values.iter().map(json::compact).collect();
    let differs = readable.iter().zip(&exact).any(|(readable, exact)| readable.get() != exact);
    (readable, differs.then_some(exact))
}
