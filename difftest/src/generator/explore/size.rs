//! The budget of bytes for one input of the search.

use crate::case::values::room_after;
use fastrand::Rng;
use jqsem_oracle::Value;

pub(super) const MAX_INPUT_BYTES: usize = 120_000;
/// jq 1.7 reads little more.
pub(super) const MAX_INPUT_DEPTH: usize = 250;

/// Whether `v` is within the budget of one input.
pub(crate) fn fits(v: &Value) -> bool {
    room_after(v, MAX_INPUT_BYTES, MAX_INPUT_DEPTH).is_some()
}

/// `v` with at most `width` items in each array, from a random place on, and with `keys` keys and `depth` levels.
fn cut_down(v: &Value, [width, keys, depth]: [usize; 3], rng: &mut Rng) -> Value {
    let is_too_deep = depth == 0;
    let inner = [width, keys, depth.saturating_sub(1)];
    match v {
        Value::Array(items) => {
            let start = rng.usize(..=items.len().saturating_sub(width));
            let kept = items.iter().skip(start).take(if is_too_deep { 0 } else { width });
            kept.map(|item| cut_down(item, inner, rng)).collect()
        }
        Value::Object(all) => {
            let kept = all.entries().into_iter().take(if is_too_deep { 0 } else { keys });
            kept.map(|(key, item)| (key.clone(), cut_down(item, inner, rng))).collect()
        }
        Value::String(text) if text.len() > 400 => text.chars().take(200).collect::<String>().into(),
        _ => v.clone(),
    }
}

/// A part of `v` that has its shape, at most `width` items in each array, and [`fits`].
pub(crate) fn excerpt(v: &Value, width: usize, rng: &mut Rng) -> Value {
    let limits = [[200, 60, 100], [20, 60, 100], [3, 60, 100], [1, 60, 100], [1, 8, 8], [1, 2, 2]];
    let cut = |[most, keys, depth]: [usize; 3]| cut_down(v, [most.min(width), keys, depth], rng);
    limits.into_iter().map(cut).find(fits).unwrap_or(Value::Null)
}
