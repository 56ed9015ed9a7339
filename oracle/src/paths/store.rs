//! Reading, writing and deleting at keys and paths, exactly as jq does it.

use crate::Amendment::StaleSlice;
use crate::amendments::numbers::c_int;
use crate::machine::Machine;
use crate::messages::{cannot_index, cannot_slice, kind};
use crate::{Hazard, Undecided};
use jqsem_spec::Value::{self, *};
use jqsem_spec::support::{deep::grow, meter};
use jqsem_spec::{Exception, Semantics, ValueResult, error};
use std::ops::Range;

/// The key that stands for `[i:j]` in a path.
pub(crate) fn slice_key(i: &Value, j: &Value) -> Value {
    [("start".into(), i.clone()), ("end".into(), j.clone())].into_iter().collect()
}

/// Where the index `n`, which is not NaN, points in an array of `length`. It may point before the start.
pub(super) fn position(n: f64, length: usize) -> i64 {
    let n = i64::from(n as i32);
    if n < 0 { n + length as i64 } else { n }
}

impl Machine<'_> {
    /// The positions that the slice `key` covers in `v`, which has `length`.
    fn window(&self, v: &Value, length: usize, key: &jqsem_spec::Object) -> Result<Range<usize>, Exception> {
        let bound = |name: &str, open: usize| match key.get(name).inspect(|bound| self.inspect(bound)) {
            Some(Null) => Ok(open as f64),
            Some(Number(n)) if n.value.is_nan() => Ok(open as f64),
            Some(Number(n)) => {
                Ok(if n.value < 0.0 { n.value + length as f64 } else { n.value }.clamp(0.0, length as f64))
            }
            _ => self.fail(|| cannot_slice(v)),
        };
        let (start, end) = (bound("start", 0)?.floor() as usize, bound("end", length)?.ceil() as usize);
        Ok(start..end.max(start))
    }

    pub fn get(&self, v: &Value, key: &Value) -> ValueResult {
        self.inspect(v);
        self.inspect(key);
        Ok(match (v, key) {
            (Object(entries), String(name)) => entries.get(name).cloned().unwrap_or(Null),
            (Array(_), Number(n)) if n.value.is_nan() => Null,
            (Array(items), Number(n)) => {
                usize::try_from(position(n.value, items.len())).ok().and_then(|i| items.get(i)).cloned().unwrap_or(Null)
            }
            (Array(items), Object(key)) => {
                self.window(v, items.len(), key).map(|at| Array(items.slice(at.start, at.end)))?
            }
            (String(text), Object(key)) => {
                meter::add_steps(text.len() as u64 / 64);
                let at = self.window(v, text.chars().count(), key)?;
                text.chars().take(at.end).skip(at.start).collect::<std::string::String>().into()
            }
            (Array(items), Array(part)) => {
                let occurs_at = |start: &usize| {
                    let matches = |(i, wanted): (usize, &Value)| {
                        items.get(start + i).is_some_and(|item| self.equal(item, wanted))
                    };
                    !part.is_empty() && part.iter().enumerate().all(matches)
                };
                (0..items.len()).filter(occurs_at).map(Value::from).collect()
            }
            (Null, String(_) | Number(_) | Object(_)) => Null,
            _ => return self.fail(|| cannot_index(v, key)),
        })
    }

    pub fn not_a_slice(&self) -> ValueResult {
        self.fail(|| "A slice of an array can only be assigned another array")
    }

    pub fn set(&self, v: &Value, key: &Value, new: Value) -> ValueResult {
        match (v, key) {
            (Null, String(_)) => self.set(&Object(Default::default()), key, new),
            (Null, Number(_) | Object(_)) => self.set(&Array(Default::default()), key, new),
            (Object(entries), String(name)) => Ok(Object(entries.with(name.clone(), new))),
            (Array(_), Number(n)) if n.value.is_nan() => self.fail(|| "Cannot set array element at NaN index"),
            (Array(items), Number(n)) => match usize::try_from(position(n.value, items.len())) {
                Ok(i) if i < items.len() => Ok(Array(items.with(i, new))),
                Ok(i) => self.padded(items, i, new),
                Err(_) => self.fail(|| "Out of bounds negative array index"),
            },
            (Array(items), Object(key)) => {
                let at = self.window(v, items.len(), key)?;
                self.inspect(&new);
                match new {
                    Array(new) => Ok(Array(spliced(items, at, &new))),
                    _ => self.not_a_slice(),
                }
            }
            (String(_), Object(_)) => self.fail(|| "Cannot update string slices"),
            _ => self.fail(|| format!("Cannot update field at {} index of {}", kind(key), kind(v))),
        }
    }

    /// `items` with `new` at the position `i` past its end.
    fn padded(&self, items: &jqsem_spec::Array, i: usize, new: Value) -> ValueResult {
        if i > 5_000_000 {
            self.note_hazard(Hazard::HugeIndex);
        }
        if !self.affords(((i - items.len()) * size_of::<Value>()) as f64) {
            return error();
        }
        let stored = items.to_end_of_storage();
        let is_stale = i > items.len() && stored.len() > items.len() && self.amends(StaleSlice);
        let filler = |at: usize| stored.get(at).filter(|_| is_stale).cloned().unwrap_or(Null);
        Ok(Array(items.concat(&(items.len()..i).map(filler).chain([new]).collect())))
    }

    pub fn path_keys(&self, path: &Value) -> Result<Vec<Value>, Exception> {
        self.inspect(path);
        match path {
            Array(keys) => Ok(keys.iter().cloned().collect()),
            _ => self.fail(|| "Path must be specified as an array"),
        }
    }

    pub fn get_path(&self, v: &Value, path: &[Value]) -> ValueResult {
        meter::add_steps(path.len() as u64);
        path.iter().try_fold(v.clone(), |v, key| self.get(&v, key))
    }

    pub fn set_path(&self, v: &Value, path: &[Value], new: Value) -> ValueResult {
        let [key, rest @ ..] = path else { return Ok(new) };
        meter::add_steps(1);
        let old = self.get(v, key)?;
        match grow(|| self.set_path(&old, rest, new)) {
            Ok(inner) => self.set(v, key, inner),
            // Except at a slice, jq finds out that it cannot write here before it looks deeper.
            Err(deeper) if matches!(key, Object(_)) => Err(deeper),
            Err(deeper) => self.set(v, key, Null).and(Err(deeper)),
        }
    }

    /// Deletes all `paths` at once, so that none shifts another.
    pub fn delete_paths(&self, v: &Value, paths: &[Value]) -> ValueResult {
        let keys = |i: usize| match &paths[i] {
            Array(keys) => Ok(keys.iter().collect::<Vec<&Value>>()),
            other => self.fail(|| format!("Path must be specified as array, not {}", kind(other))),
        };
        paths.iter().for_each(|path| self.inspect(path));
        let sorted: Vec<Vec<&Value>> = self.sorted_positions(paths).into_iter().map(keys).collect::<Result<_, _>>()?;
        match sorted.first() {
            None => Ok(v.clone()),
            Some(shortest) if shortest.is_empty() => Ok(Null),
            Some(_) => self.delete_below(v.clone(), &sorted, 0),
        }
    }

    /// Deletes the sorted `paths`, whose first `depth` keys lead to `v`.
    fn delete_below(&self, mut v: Value, mut paths: &[Vec<&Value>], depth: usize) -> ValueResult {
        let mut doomed: Vec<&Value> = Vec::new();
        while let Some(key) = paths.first().and_then(|path| path.get(depth).copied()) {
            let alike =
                paths.iter().take_while(|path| path.get(depth).is_some_and(|other| self.equal(key, other))).count();
            if alike == 0 {
                // jq never gets past a key that does not equal itself.
                if !self.is_halted() {
                    self.note_hazard(Hazard::NanDeletion);
                }
                self.halt(Undecided::Steps(self.settings.budget.steps));
                return error();
            } else if paths[0].len() == depth + 1 {
                doomed.push(key);
            } else if let inner @ (Bool(_) | Number(_) | String(_) | Array(_) | Object(_) | Unspecified) =
                self.get(&v, key)?
            {
                v = self.set(&v, key, grow(|| self.delete_below(inner, &paths[..alike], depth + 1))?)?;
            }
            paths = &paths[alike..];
        }
        self.delete_keys(v, &doomed)
    }

    fn delete_keys(&self, v: Value, keys: &[&Value]) -> ValueResult {
        self.inspect(&v);
        match &v {
            _ if keys.is_empty() => Ok(v),
            Null => Ok(v),
            Object(entries) => keys
                .iter()
                .try_fold(entries.clone(), |entries, key| match key {
                    String(name) => Ok(entries.without(name)),
                    _ => self.fail(|| format!("Cannot delete {} field of object", kind(key))),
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
                            let window = self.window(&v, items.len(), key);
                            kept[window.inspect_err(|_| self.note_hazard(Hazard::DoubleFree))?].fill(false)
                        }
                        _ => return self.fail(|| format!("Cannot delete {} element of array", kind(key))),
                    }
                }
                Ok(items.iter().zip(kept).filter(|(_, kept)| *kept).map(|(item, _)| item.clone()).collect())
            }
            _ => self.fail(|| format!("Cannot delete fields from {}", kind(&v))),
        }
    }
}

/// `items` with `new` in place of the window `at`. Like jq's, a result that has shrunk is a slice of longer storage.
fn spliced(items: &jqsem_spec::Array, at: Range<usize>, new: &jqsem_spec::Array) -> jqsem_spec::Array {
    if new.is_empty() && at.end == items.len() && (at.start > 0 || at.is_empty()) {
        return if at.is_empty() { items.clone() } else { items.slice(0, at.start) };
    } else if new.is_empty() && at.is_empty() {
        return items.clone();
    }
    let length = items.len() - at.len() + new.len();
    let stored =
        items.iter().take(at.start).chain(new.iter()).chain(items.iter().skip(at.end)).chain(items.iter().skip(length));
    stored.cloned().collect::<jqsem_spec::Array>().slice(0, length)
}
