//! Reading, writing and deleting at keys and paths, exactly as jq does it.

use super::collections::sorted_positions;
use super::host::{Host, kind};
use super::integers::c_int;
use super::messages::{NOT_A_SLICE, cannot_index, cannot_slice};
use crate::run::amendment::Amendment;
use crate::run::hazard::Hazard;
use crate::run::outcome::Undecided;
use jqsem_spec::Value::{self, *};
use jqsem_spec::support::{deep::grow, meter};
use jqsem_spec::{Exception, Semantics, Sigma, Stream, ValueResult, error};
use std::ops::Range;

/// The key that stands for `[i:j]` in a path.
pub(crate) fn slice_key(i: &Value, j: &Value) -> Value {
    [("start".into(), i.clone()), ("end".into(), j.clone())].into_iter().collect()
}

/// Where the index `n`, which is not NaN, points in an array of `length`. It may point before the start.
pub(crate) fn position(n: f64, length: usize) -> i64 {
    let n = i64::from(n as i32);
    if n < 0 { n + length as i64 } else { n }
}

/// The positions that the slice `key` covers in `v`, which has `length`.
fn window(m: &dyn Host, v: &Value, length: usize, key: &jqsem_spec::Object) -> Result<Range<usize>, Exception> {
    let bound = |name: &str, open: usize| match key.get(name).inspect(|bound| m.inspect(bound)) {
        Some(Null) => Ok(open as f64),
        Some(Number(n)) if n.value.is_nan() => Ok(open as f64),
        Some(Number(n)) => Ok(if n.value < 0.0 { n.value + length as f64 } else { n.value }.clamp(0.0, length as f64)),
        _ => m.fail(|| cannot_slice(m, v, &Null)),
    };
    let (start, end) = (bound("start", 0)?.floor() as usize, bound("end", length)?.ceil() as usize);
    let is_empty = key.get("start").zip(key.get("end")).is_some_and(|(start, end)| m.is_nan_slice(start, end));
    let end = if is_empty { start } else { end };
    Ok(start..end.max(start))
}

pub(crate) fn get(m: &dyn Host, v: &Value, key: &Value) -> ValueResult {
    m.inspect(v);
    m.inspect(key);
    Ok(match (v, key) {
        (Object(entries), String(name)) => entries.get(name).cloned().unwrap_or(Null),
        (Array(_), Number(n)) if n.value.is_nan() || m.reads_null(n.value) => Null,
        (Array(items), Number(n)) => {
            usize::try_from(position(n.value, items.len())).ok().and_then(|i| items.get(i)).cloned().unwrap_or(Null)
        }
        (Array(items), Object(key)) => window(m, v, items.len(), key).map(|at| Array(items.slice(at.start, at.end)))?,
        (String(text), Object(key)) => {
            meter::add_steps(text.len() as u64 / 64);
            let at = window(m, v, text.chars().count(), key)?;
            text.chars().take(at.end).skip(at.start).collect::<std::string::String>().into()
        }
        (Array(items), Array(part)) => {
            let occurs_at = |start: &usize| {
                let matches =
                    |(i, wanted): (usize, &Value)| items.get(start + i).is_some_and(|item| m.is_equal(item, wanted));
                !part.is_empty() && part.iter().enumerate().all(matches)
            };
            (0..items.len()).filter(occurs_at).map(Value::from).collect()
        }
        (Null, String(_) | Number(_) | Object(_)) => Null,
        _ => return m.fail(|| cannot_index(m, v, key)),
    })
}

pub(crate) fn set(m: &dyn Host, v: &Value, key: &Value, new: Value) -> ValueResult {
    match (v, key) {
        (Null, String(_)) => set(m, &Object(Default::default()), key, new),
        (Null, Number(_) | Object(_)) => set(m, &Array(Default::default()), key, new),
        (Object(entries), String(name)) => Ok(Object(entries.with(name.clone(), new))),
        (Array(_), Number(n)) if m.is_unwritable(n.value) => m.fail(|| "Out of bounds negative array index"),
        (Array(_), Number(n)) if n.value.is_nan() => m.fail(|| "Cannot set array element at NaN index"),
        (Array(items), Number(n)) => match usize::try_from(position(n.value, items.len())) {
            Ok(i) if i < items.len() => Ok(Array(in_storage_of(items, items.with(i, new)))),
            Ok(i) => padded(m, items, i, new),
            Err(_) => m.fail(|| "Out of bounds negative array index"),
        },
        (Array(items), Object(key)) => {
            let at = window(m, v, items.len(), key)?;
            m.inspect(&new);
            match new {
                Array(new) => Ok(Array(spliced(items, at, &new))),
                _ => m.fail(|| NOT_A_SLICE),
            }
        }
        (String(_), Object(_)) if !m.amends(Amendment::SliceErrors) => m.fail(|| "Cannot update string slices"),
        _ => m.fail(|| format!("Cannot update field at {} index of {}", kind(key), kind(v))),
    }
}

/// `items` with `new` at the position `i` past its end.
fn padded(m: &dyn Host, items: &jqsem_spec::Array, i: usize, new: Value) -> ValueResult {
    if m.is_too_large(i) {
        return m.fail(|| "Array index too large");
    } else if i > 5_000_000 {
        m.note_hazard(Hazard::HugeIndex);
    }
    if !m.affords(((i - items.len()) * size_of::<Value>()) as f64) {
        return error();
    }
    let behind = m.padding(items, i);
    let filler = |at: usize| behind.as_ref().and_then(|behind| behind.get(at)).cloned().unwrap_or(Null);
    Ok(Array(in_storage_of(items, items.concat(&(items.len()..i).map(filler).chain([new]).collect()))))
}

/// `written`, followed in storage by what lay behind `items`. jq writes into a slice in place.
fn in_storage_of(items: &jqsem_spec::Array, written: jqsem_spec::Array) -> jqsem_spec::Array {
    let stored = items.to_end_of_storage();
    match stored.len() > written.len() && stored.len() <= 64 {
        true => written.concat(&stored.slice(written.len(), stored.len())).slice(0, written.len()),
        false => written,
    }
}

pub(crate) fn path_keys(m: &dyn Host, path: &Value) -> Result<Vec<Value>, Exception> {
    m.inspect(path);
    match path {
        Array(keys) => Ok(keys.iter().cloned().collect()),
        _ => m.fail(|| "Path must be specified as an array"),
    }
}

pub(crate) fn get_path(m: &dyn Host, v: &Value, path: &[Value]) -> ValueResult {
    meter::add_steps(path.len() as u64);
    path.iter().try_fold(v.clone(), |v, key| get(m, &v, key))
}

pub(crate) fn set_path(m: &dyn Host, v: &Value, path: &[Value], new: Value) -> ValueResult {
    let [key, rest @ ..] = path else { return Ok(new) };
    meter::add_steps(1);
    let old = get(m, v, key)?;
    match grow(|| set_path(m, &old, rest, new)) {
        Ok(inner) => set(m, v, key, inner),
        // Except at a slice, jq finds out that it cannot write here before it looks deeper.
        Err(deeper) if matches!(key, Object(_)) || m.amends(Amendment::SetpathErrors) => Err(deeper),
        Err(deeper) => set(m, v, key, Null).and(Err(deeper)),
    }
}

/// Deletes all `paths` at once, so that none shifts another.
pub(crate) fn delete_paths(m: &dyn Host, v: &Value, paths: &[Value]) -> ValueResult {
    let keys = |i: usize| match &paths[i] {
        Array(keys) => Ok(keys.iter().collect::<Vec<&Value>>()),
        other => m.fail(|| format!("Path must be specified as array, not {}", kind(other))),
    };
    paths.iter().for_each(|path| m.inspect(path));
    let sorted: Vec<Vec<&Value>> = sorted_positions(m, paths).into_iter().map(keys).collect::<Result<_, _>>()?;
    match sorted.first() {
        None => Ok(v.clone()),
        Some(shortest) if shortest.is_empty() => Ok(Null),
        Some(_) => delete_below(m, v.clone(), &sorted, 0),
    }
}

/// Deletes the sorted `paths`, whose first `depth` keys lead to `v`.
fn delete_below(m: &dyn Host, mut v: Value, mut paths: &[Vec<&Value>], depth: usize) -> ValueResult {
    let mut doomed: Vec<&Value> = Vec::new();
    while let Some(key) = paths.first().and_then(|path| path.get(depth).copied()) {
        let alike = paths.iter().take_while(|path| path.get(depth).is_some_and(|other| m.is_equal(key, other))).count();
        let alike = if alike == 0 && m.deletes_safely() { 1 } else { alike };
        if alike == 0 {
            // jq 1.7 never gets past a key that does not equal itself.
            if !m.is_halted() {
                m.note_hazard(Hazard::NanDeletion);
            }
            m.halt(Undecided::Steps(m.settings.budget.steps));
            return error();
        } else if paths[0].len() == depth + 1 {
            doomed.push(key);
        } else if let inner @ (Bool(_) | Number(_) | String(_) | Array(_) | Object(_) | Unspecified) = get(m, &v, key)?
        {
            v = set(m, &v, key, grow(|| delete_below(m, inner, &paths[..alike], depth + 1))?)?;
        }
        paths = &paths[alike..];
    }
    delete_keys(m, v, &doomed)
}

fn delete_keys(m: &dyn Host, v: Value, keys: &[&Value]) -> ValueResult {
    m.inspect(&v);
    match &v {
        _ if keys.is_empty() => Ok(v),
        Null => Ok(v),
        Object(entries) => keys
            .iter()
            .try_fold(entries.clone(), |entries, key| match key {
                String(name) => Ok(entries.without(name)),
                _ => m.fail(|| format!("Cannot delete {} field of object", kind(key))),
            })
            .map(Object),
        Array(items) => {
            let mut kept = vec![true; items.len()];
            for key in keys {
                match key {
                    // The sign is tested before the fraction is dropped, so −0.5 counts from the end.
                    Number(n) => {
                        let i = i64::from(c_int(n.value)) + if n.value < 0.0 { items.len() as i64 } else { 0 };
                        usize::try_from(i)
                            .ok()
                            .and_then(|i| kept.get_mut(i))
                            .map(|kept| *kept = false)
                            .unwrap_or_default();
                    }
                    Object(key) => {
                        let window = window(m, &v, items.len(), key);
                        if window.is_err() && !m.deletes_safely() {
                            m.note_hazard(Hazard::DoubleFree);
                        }
                        kept[window?].fill(false)
                    }
                    _ => return m.fail(|| format!("Cannot delete {} element of array", kind(key))),
                }
            }
            Ok(items.iter().zip(kept).filter(|(_, kept)| *kept).map(|(item, _)| item.clone()).collect())
        }
        _ => m.fail(|| format!("Cannot delete fields from {}", kind(&v))),
    }
}

/// `items` with `new` in place of the window `at`. Like jq's, a result that has shrunk is a slice of longer storage.
fn spliced(items: &jqsem_spec::Array, at: Range<usize>, new: &jqsem_spec::Array) -> jqsem_spec::Array {
    if new.is_empty() && at.end == items.len() && (at.start > 0 || at.is_empty()) {
        return if at.is_empty() { items.clone() } else { items.slice(0, at.start) };
    } else if new.is_empty() && at.is_empty() {
        return items.clone();
    } else if new.len() >= at.len() && items.len() > 64 {
        return items.slice(0, at.start).concat(new).concat(&items.slice(at.end, items.len()));
    }
    let length = items.len() - at.len() + new.len();
    let stored =
        items.iter().take(at.start).chain(new.iter()).chain(items.iter().skip(at.end)).chain(items.iter().skip(length));
    stored.cloned().collect::<jqsem_spec::Array>().slice(0, length)
}

/// getpath(\[i₁, …, iₙ\]) ⊨ σ is .\[i₁\]…\[iₙ\] ⊨ σ, for each of `paths` in turn.
pub(crate) fn update_at<'a>(
    m: &'a (impl Semantics + Host),
    mut paths: Stream<'a>,
    sigma: &Sigma<'a>,
    v: Value,
) -> Stream<'a> {
    let inward = |inner: Sigma<'a>, i: Value| Sigma::new(move |v| Stream::one(m.update_index(&v, &i, &inner)));
    let updated = paths.try_fold(Some(v), |v, path| {
        let nested = path_keys(m, &path?)?.into_iter().rev().fold(sigma.clone(), inward);
        v.and_then(|v| nested.at(v).next()).transpose()
    });
    Stream::of(updated.transpose().into_iter())
}
