//! §4.5: the update operators.

use super::access::{from_end, index, slice};
use super::arithmetic::add;
use super::functions::{array, object};
use crate::Rule::*;
use crate::Value::{self, *};
use crate::{Semantics, Sigma, Stream, Text, ValueResult, error};

/// v\[\] ⊨ f
pub fn update_each<'a, S: Semantics>(s: &'a S, v: &Value, f: &Sigma<'a>) -> ValueResult {
    match v {
        Array(v) => s.by(UpdateEachArray, array(s, v.iter().flat_map(|vi| f.at(vi.clone())))),
        // The union is unordered. Reading: its first exception is that of the least key.
        Object(v) => update_entries(s, v.sorted(), f),
        _ => s.by(UpdateEachError, error()),
    }
}

/// The second case of v\[\] ⊨ f: ⋃ᵢ {kᵢ : h} if f(vᵢ) = ⟨h⟩ + t, and {} otherwise
pub fn update_entries<'a, S: Semantics>(s: &'a S, entries: Vec<(&Text, &Value)>, f: &Sigma<'a>) -> ValueResult {
    let updated = entries.into_iter().filter_map(|(ki, vi)| match f.at(vi.clone()).next() {
        Some(h) => s.by(UpdateEachKeep, Some(h.map(|h| (ki.clone(), h)))),
        None => s.by(UpdateEachDelete, None),
    });
    updated.collect()
}

/// head(l, e)
pub fn head<S: Semantics>(s: &S, mut l: Stream<'_>, e: Value) -> ValueResult {
    match l.next() {
        Some(h) => s.by(HeadFirst, h),
        None => s.by(HeadDefault, Ok(e)),
    }
}

/// v\[i\] ⊨ f
pub fn update_index<'a, S: Semantics>(s: &'a S, v: &Value, i: &Value, f: &Sigma<'a>) -> ValueResult {
    match (v, i.integer()) {
        (Array(items), Some(i)) if 0.0 <= i && i < items.len() as f64 => {
            // Erratum `head-stream`: [head(f(v[i]), ⟨⟩)] is the array of the first output, or []
            let middle = array(s, f.at_result(index(s, v, &i.into())).take(1));
            // Erratum `index-update-tail`: v[(i + 1) : |v|]
            s.by(UpdateIndexElement, splice(s, v, i, middle, i + 1.0, s.tail_end(items, UpdateIndexElement)))
        }
        // Erratum `negative-index`: v[|v| + i]
        (Array(items), Some(i)) if i < 0.0 && 0.0 <= items.len() as f64 + i => {
            s.by(UpdateIndexNegative, update_index(s, v, &(items.len() as f64 + i).into(), f))
        }
        (Object(entries), _) => match (f.at_result(index(s, v, i)).next(), i) {
            (Some(h), _) => s.by(UpdateIndexKey, h.and_then(|h| add(s, v, &object(s, i, h)?))),
            (None, String(i)) => s.by(UpdateIndexDelete, Ok(Object(entries.without(i)))),
            (None, _) => unreachable!("v[i] is an error unless i is a string, and f(e) = ⟨e⟩"),
        },
        _ => s.by(UpdateIndexError, error()),
    }
}

/// v\[i : j\] ⊨ f. Reading: i > j is judged before the bounds are clamped.
pub fn update_slice<'a, S: Semantics>(s: &'a S, v: &Value, i: &Value, j: &Value, f: &Sigma<'a>) -> ValueResult {
    match (v, i.integer(), j.integer()) {
        (Array(items), Some(start), Some(end)) if 0.0 <= start && start <= end => {
            let middle = head(s, f.at_result(slice(s, v, i, j)), Vec::new().into());
            // Erratum `slice-update-tail`: v[j : |v|]
            s.by(UpdateSliceReplace, splice(s, v, start, middle, end, s.tail_end(items, UpdateSliceReplace)))
        }
        (Array(_), Some(start), Some(end)) if 0.0 <= end && start > end => s.by(UpdateSliceReversed, Ok(v.clone())),
        _ => match (from_end(s, v, i), from_end(s, v, j)) {
            (Some(n_plus_i), _) => s.by(UpdateSliceNegativeStart, update_slice(s, v, &n_plus_i, j, f)),
            (_, Some(n_plus_j)) => s.by(UpdateSliceNegativeEnd, update_slice(s, v, i, &n_plus_j, f)),
            _ => s.by(UpdateSliceError, error()),
        },
    }
}

/// v\[0 : i\] + middle + v\[j : end\]
fn splice<S: Semantics>(s: &S, v: &Value, i: f64, middle: ValueResult, j: f64, end: f64) -> ValueResult {
    let before = slice(s, v, &0.0.into(), &i.into())?;
    let after = slice(s, v, &j.into(), &end.into())?;
    add(s, &add(s, &before, &middle?)?, &after)
}
