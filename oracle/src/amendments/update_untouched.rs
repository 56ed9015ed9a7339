//! §4.5 writes back whatever f yields. jq writes only where a path ends.

use super::entry::{Keeps, entries};
use jqsem_spec::{Value, ValueResult};
use std::cell::Cell;

entries! {
    UpdateUntouched "update-untouched" replaces "§4.5 v[i] ⊨ f";
        "A key that is absent stays absent if nothing is written below it."
        "(.a | empty) |= 1" on "{}"
}

/// How often the right side of the current update has yielded something, and how often nothing.
#[derive(Clone, Copy, Default, PartialEq)]
struct Count {
    writes: u64,
    deletions: u64,
}

#[derive(Default)]
pub(crate) struct Changes(Cell<Count>);

impl Changes {
    /// Runs `work`, which is no part of the current update: its right side, or an update inside its path.
    pub fn aside<T>(&self, work: impl FnOnce() -> T) -> T {
        let before = self.0.get();
        (work(), self.0.set(before)).0
    }

    pub fn count(&self, is_write: bool) {
        let Count { writes, deletions } = self.0.get();
        self.0.set(Count { writes: writes + u64::from(is_write), deletions: deletions + u64::from(!is_write) });
    }
}

/// v\[i\] ⊨ f, which `update` runs, but v if that only makes up the key.
pub(crate) fn keeping_absent(
    m: &impl Keeps<Changes>,
    v: &Value,
    i: &Value,
    update: impl FnOnce() -> ValueResult,
) -> ValueResult {
    let (before, result) = (m.kept().0.get(), update());
    let (Value::Object(old), Value::String(key), Ok(Value::Object(new))) = (v, i, &result) else { return result };
    let is_made_up = old.get(key).is_none() && new.get(key).is_some() && m.kept().0.get().writes == before.writes;
    if is_made_up && m.amends(UpdateUntouched) { Ok(v.clone()) } else { result }
}

/// Tells later whether a place that now holds `old` can be left as it is.
pub(super) fn watch<'a, M: Keeps<Changes>>(m: &'a M, old: &Value) -> impl FnOnce() -> bool + use<'a, M> {
    let (before, was_null) = (m.kept().0.get(), matches!(old, Value::Null));
    move || {
        let after = m.kept().0.get();
        (after == before || (was_null && after.writes == before.writes)) && m.amends(UpdateUntouched)
    }
}
