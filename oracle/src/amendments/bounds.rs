//! Indices and slice bounds that §4.4 refuses, or rounds otherwise.

use super::entry::entries;
use crate::compile::rewriter::Rewriter;
use crate::library::natives;
use crate::run::state::Run;
use jqsem_spec::Value;
use jqsem_spec::syntax::hir::{Hir, Part};
use std::mem;

entries! {
    IndexRange "index-range" replaces "§4.4 v[i], v[i : j]";
        "A negative index before the start reads as null, and such a slice bound as the start."
        ".[-3]" on "[1]"
    IndexNonfinite "index-nonfinite" replaces "§4.4 v[i], v[i : j]";
        "An infinite or NaN index reads as null, and such a slice bound as an end of the value."
        ".[1e1000]" on "[1]"
    SliceNullBound "slice-null-bound" replaces "§4.4 v[i : j], Table 3";
        "A null slice bound stands for an end of the value, and an omitted bound is null."
        ".[null:2]" on "[1,2,3]"
    SliceRounding "slice-rounding" replaces "§4.4 v[i : j], footnote 8";
        "A fractional slice rounds outward: its start down and its end up."
        ".[1.2:2.5]" on "[1,2,3]"
}

/// Whether v\[i\] is null, where the paper has an error.
#[inline]
pub(crate) fn is_outside(m: &Run, v: &Value, i: &Value) -> bool {
    match (v, i) {
        (Value::Array(_), Value::Number(n)) if !n.value.is_finite() => m.amends(IndexNonfinite),
        (Value::Array(_), Value::Number(n)) if super::jq_1_6::values::reads_null(m, n.value) => true,
        (Value::Array(items), Value::Number(n)) => n.value.trunc() < -(items.len() as f64) && m.amends(IndexRange),
        _ => false,
    }
}

/// Bounds with which the paper's v\[i : j\] is the slice that the amendments mean.
pub(crate) fn of_slice(m: &Run, v: &Value, i: &Value, j: &Value) -> (Value, Value) {
    let length = match v {
        Value::Array(items) => items.len() as f64,
        Value::String(text) => text.chars().count() as f64,
        _ => return (i.clone(), j.clone()),
    };
    let start = amended_bound(m, i, length, 0.0, f64::floor);
    let is_empty = super::jq_1_6::values::is_nan_slice(m, i, j);
    (start.clone(), if is_empty { start } else { amended_bound(m, j, length, length, f64::ceil) })
}

fn amended_bound(m: &Run, bound: &Value, length: f64, open: f64, outward: fn(f64) -> f64) -> Value {
    let n = match bound {
        Value::Null if m.amends(SliceNullBound) => return open.into(),
        Value::Number(n) => n.value,
        _ => return bound.clone(),
    };
    let from_start = |n: f64| if n < 0.0 { n + length } else { n };
    Value::from(match () {
        () if n.is_nan() && m.amends(IndexNonfinite) => open,
        () if n.is_infinite() && m.amends(IndexNonfinite) => n.clamp(0.0, length),
        () if n.is_finite() && n.trunc() < -length && m.amends(IndexRange) => 0.0,
        () if from_start(n) >= 0.0 && outward(from_start(n)) != from_start(n.trunc()) && m.amends(SliceRounding) => {
            outward(from_start(n))
        }
        () => n,
    })
}

/// Table 3, but an omitted bound is null.
pub(super) fn close(m: &mut Rewriter, part: &mut Part) {
    if matches!(part, Part::From(_) | Part::UpTo(_)) && m.amends(SliceNullBound) {
        let null = Hir::Call(natives::null(), Vec::new()).into();
        *part = match mem::replace(part, Part::Each) {
            Part::From(f) => Part::Slice(f, null),
            Part::UpTo(g) => Part::Slice(null, g),
            closed => closed,
        };
    }
}
