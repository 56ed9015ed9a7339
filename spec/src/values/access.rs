//! §4.4: the access operators. Here n is |v|, one more than the last index.

use crate::Rule::*;
use crate::Value::{self, *};
use crate::{Semantics, Stream, ValueResult, error};

/// v\[i\]
pub fn index<S: Semantics>(s: &S, v: &Value, i: &Value) -> ValueResult {
    match (v, i, i.integer()) {
        (Array(items), _, Some(i)) if i >= 0.0 => match items.get(i as usize) {
            Some(vi) => s.by(IndexElement, Ok(vi.clone())),
            None => s.by(IndexPastEnd, Ok(Null)),
        },
        // Erratum `negative-index`: v[|v| + i]
        (Array(items), _, Some(i)) if 0.0 <= items.len() as f64 + i => {
            s.by(IndexNegative, index(s, v, &(items.len() as f64 + i).into()))
        }
        (Object(entries), String(i), _) => match entries.get(i) {
            Some(vj) => s.by(IndexKey, Ok(vj.clone())),
            None => s.by(IndexAbsentKey, Ok(Null)),
        },
        _ => s.by(IndexError, error()),
    }
}

/// v\[\] := Σ_{i ∈ keys(v)} ⟨v\[i\]⟩
pub fn each<'a, S: Semantics>(s: &'a S, v: Value) -> Stream<'a> {
    s.fire(Each);
    s.keys(&v).bind(move |i| Stream::one(s.index(&v, &i)))
}

/// v\[i : j\]. Reading: bounds past the end are clamped.
#[rustfmt::skip]
pub fn slice<S: Semantics>(s: &S, v: &Value, i: &Value, j: &Value) -> ValueResult {
    let characters = |v: &str, i: f64, j: f64| -> Value {
        v.chars().take(j as usize).skip(i as usize).collect::<std::string::String>().into()
    };
    match (v, i.integer(), j.integer()) {
        (Array(v), Some(i), Some(j))  if i >= 0.0 && j >= 0.0 => s.by(SliceArray, Ok(Array(v.slice(i as usize, j as usize)))),
        (String(v), Some(i), Some(j)) if i >= 0.0 && j >= 0.0 => s.by(SliceString, Ok(characters(v, i, j))),
        _ => match (from_end(s, v, i), from_end(s, v, j)) {
            (Some(n_plus_i), _) => s.by(SliceNegativeStart, slice(s, v, &n_plus_i, j)),
            (_, Some(n_plus_j)) => s.by(SliceNegativeEnd, slice(s, v, i, &n_plus_j)),
            _                   => s.by(SliceError, error()),
        },
    }
}

/// n + i, if |v| = n, i ∈ ℤ ∖ ℕ and 0 ≤ n + i
pub fn from_end<S: Semantics>(s: &S, v: &Value, i: &Value) -> Option<Value> {
    let i = i.integer().filter(|i| *i < 0.0)?;
    let n = s.length(v).ok()?.integer()?;
    (0.0 <= n + i).then(|| (n + i).into())
}
