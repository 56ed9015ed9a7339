//! Amendments to §4.4: `null-index`, `index-*`, `slice-*` and `key-order`.

use crate::Amendment::{self, *};
use crate::machine::Machine;
use jqsem_spec::{Object, Value};

impl Machine<'_> {
    /// The amendment under which v\[i\] is not the paper's.
    #[inline]
    pub fn index_amendment(&self, v: &Value, i: &Value) -> Option<Amendment> {
        match (v, i) {
            (Value::Null, Value::String(_) | Value::Number(_) | Value::Object(_)) => Some(NullIndex),
            (Value::Array(_), Value::Number(n)) if !n.value.is_finite() => Some(IndexNonfinite),
            (Value::Array(items), Value::Number(n)) if n.value.trunc() < -(items.len() as f64) => Some(IndexRange),
            (Value::Array(_), Value::Array(_)) => Some(IndexByArray),
            (Value::Array(_) | Value::String(_), Value::Object(_)) => Some(IndexByObject),
            _ => None,
        }
    }

    /// Bounds with which the paper's v\[i : j\] is the slice that the amendments mean.
    pub fn amended_bounds(&self, v: &Value, i: &Value, j: &Value) -> (Value, Value) {
        let length = match v {
            Value::Array(items) => items.len() as f64,
            Value::String(text) => text.chars().count() as f64,
            _ => return (i.clone(), j.clone()),
        };
        (self.amended_bound(i, length, 0.0, f64::floor), self.amended_bound(j, length, length, f64::ceil))
    }

    fn amended_bound(&self, bound: &Value, length: f64, open: f64, outward: fn(f64) -> f64) -> Value {
        let n = match bound {
            Value::Null if self.amends(SliceNullBound) => return open.into(),
            Value::Number(n) => n.value,
            _ => return bound.clone(),
        };
        let from_start = |n: f64| if n < 0.0 { n + length } else { n };
        Value::from(match () {
            () if n.is_nan() && self.amends(IndexNonfinite) => open,
            () if n.is_infinite() && self.amends(IndexNonfinite) => n.clamp(0.0, length),
            () if n.is_finite() && n.trunc() < -length && self.amends(IndexRange) => 0.0,
            () if from_start(n) >= 0.0
                && outward(from_start(n)) != from_start(n.trunc())
                && self.amends(SliceRounding) =>
            {
                outward(from_start(n))
            }
            () => n,
        })
    }

    /// Whether to go through `entries` in their order of arrival, where that is not ascending.
    pub fn keeps_key_order(&self, entries: &Object) -> bool {
        entries.len() > 1 && !entries.entries().is_sorted_by_key(|(key, _)| *key) && self.amends(KeyOrder)
    }

    /// The keys of `entries`, in the order that `key-order` decides.
    pub fn ordered_keys(&self, entries: &Object) -> Vec<Value> {
        let ordered = if self.keeps_key_order(entries) { entries.entries() } else { entries.sorted() };
        ordered.into_iter().map(|(key, _)| Value::String(key.clone())).collect()
    }

    /// Whether jq calls two containers equal without looking inside. Without `nan-order` every value equals itself.
    pub fn equal_by_address(&self, l: &Value, r: &Value) -> bool {
        match (l, r) {
            (Value::Array(l), Value::Array(r)) if l.is(r) => self.is_on(NanOrder),
            (Value::Array(l), Value::Array(r)) => {
                l.shares_storage(r) && l.len() == r.len() && self.amends(SliceEquality)
            }
            (Value::Object(l), Value::Object(r)) => l.is(r) && self.is_on(NanOrder),
            _ => false,
        }
    }
}
