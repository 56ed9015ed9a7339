//! `update-paths`: collect the paths of the left side, write at each in turn, and delete at the end.

use super::interference::Use;
use super::trail::Trail;
use super::walk::{Spot, Walk};
use crate::amendments::control::Carries;
use crate::json::{abridged, same};
use crate::machine::{Machine, Results, and_then};
use crate::messages::LONG;
use jqsem_spec::syntax::mir::Mir;
use jqsem_spec::{Context, Exception, Semantics, Stream, Value, ValueResult};
use std::rc::Rc;

/// Whether an update with this right side is what Table 2 makes of `f = g`.
pub(crate) fn is_assignment(g: &Mir) -> bool {
    matches!(g, Mir::Variable(x) if x.is_fresh())
}

/// The right side of an update, as a function of the old value.
pub(super) struct RightSide<'r, 'a> {
    pub is_assignment: bool,
    pub on: &'r dyn Fn(Value) -> Stream<'a>,
}

/// An update under way. jq loses both parts if a `?//` resumes a step that has taken them.
#[derive(Default)]
struct Progress {
    document: Option<Value>,
    deletions: Option<Vec<Value>>,
    write_failed: bool,
}

impl Machine<'_> {
    /// The builtin `path(f)`.
    pub fn paths_of<'a>(&'a self, f: &'a Mir, c: &Context<'a>, v: Value) -> Stream<'a> {
        and_then(Walk::new(self, false).trails(f, c, Spot::at_root(v, true)), |trail| Stream::value(trail.keys()))
    }

    /// (f ⊨ g)|ᶜᵥ
    pub fn update_by_paths<'a>(&'a self, f: &'a Mir, g: &'a Mir, c: &Context<'a>, v: Value) -> ValueResult {
        let right = RightSide { is_assignment: is_assignment(g), on: &|old| self.eval(g, c, old) };
        let retries = self.alternatives.retries.get();
        let written = self.write_each(f, &right, c, Spot::at_root(v, false));
        // A `?//` runs a step again after the failed one has taken the document. Table 7 has no such thing.
        if self.alternatives.retries.get() > retries {
            self.justify_paths();
        }
        let Progress { document, deletions, .. } = written?;
        let document = document.unwrap_or(Value::Null);
        match deletions {
            _ if right.is_assignment => Ok(document),
            Some(deletions) => self.delete_paths(&document, &deletions),
            None => self.fail(|| "Paths must be specified as an array"),
        }
    }

    /// An update inside a path, where its right side is part of that path.
    /// jq's definition of `|=` ends by indexing its own state, which is never on the path.
    pub(super) fn nested_update<'a>(
        &'a self,
        f: &'a Mir,
        right: &RightSide<'_, 'a>,
        c: &Context<'a>,
        v: Value,
    ) -> ValueResult {
        let Progress { document, deletions, .. } = self.write_each(f, right, c, Spot::at_root(v, true))?;
        let document = document.unwrap_or(Value::Null);
        if right.is_assignment {
            return Ok(document);
        }
        let state: Value = [document].into_iter().chain(deletions.map(Value::from)).collect();
        self.fail(|| format!("Invalid path expression near attempt to access element 0 of {}", abridged(&state, LONG)))
    }

    fn write_each<'a>(
        &'a self,
        f: &'a Mir,
        right: &RightSide<'_, 'a>,
        c: &Context<'a>,
        root: Spot,
    ) -> Result<Progress, Exception> {
        let walk = Walk::new(self, self.settings.audit_paths);
        let began = self.alternatives.now();
        let mut progress =
            Progress { document: Some(root.value().clone()), deletions: Some(Vec::new()), write_failed: false };
        let mut trails = walk.trails(f, c, root);
        while let Some(trail) = trails.next() {
            let step = trail.and_then(|trail| self.update_once(&walk, &trail, right, &mut progress));
            let Err(e) = step else { continue };
            if !self.alternatives.retry_since(began) {
                if progress.write_failed && walk.is_audited() {
                    self.audit_next_step(&walk, trails);
                }
                return Err(e);
            }
        }
        Ok(progress)
    }

    /// jq stops at a write that fails, while Table 7 goes on to a step that may read or repair what was written.
    fn audit_next_step<'a>(&'a self, walk: &Walk<'a>, mut trails: Results<'a, Trail>) {
        let labels = self.labels.get();
        if let Some(Ok(next)) = trails.next() {
            walk.uses(&next, Use::Whole);
        }
        self.labels.set(labels);
    }

    fn update_once<'a>(
        &'a self,
        walk: &Rc<Walk<'a>>,
        trail: &Trail,
        right: &RightSide<'_, 'a>,
        progress: &mut Progress,
    ) -> Result<(), Exception> {
        let (path, mut taken) = (trail.keys(), std::mem::take(progress));
        walk.uses(trail, Use::Whole);
        let label = (!right.is_assignment).then(|| self.next_label());
        let old = self.get_path(taken.document.as_ref().unwrap_or(&Value::Null), &path)?;
        let began = self.alternatives.now();
        for new in (right.on)(old.clone()) {
            let Progress { document, deletions, .. } = std::mem::take(&mut taken);
            let written = new.and_then(|new| {
                if walk.is_audited() && (matches!(old, Value::Null) || !self.is_flat(&new) || !same(&old, &new)) {
                    walk.record(trail, false);
                }
                self.set_path(&document.unwrap_or(Value::Null), &path, new)
                    .inspect_err(|_| progress.write_failed = true)
            });
            let step = written
                .map(|document| *progress = Progress { document: Some(document), deletions, write_failed: false });
            // jq leaves the right side by a `break`, which a `?//` in it takes for a failure.
            if !self.alternatives.retry_since(began) {
                return match (step, label) {
                    (Err(Exception::Error(e)), Some(label)) if self.is_break_to(label, &e) => Ok(()),
                    (step, _) => step,
                };
            }
        }
        walk.record(trail, true);
        taken.deletions.get_or_insert_default().push(path.into());
        *progress = taken;
        Ok(())
    }

    /// Whether `v` is small enough to compare at no risk: a scalar, or a short container of scalars.
    fn is_flat(&self, v: &Value) -> bool {
        let is_scalar = |v: &Value| !matches!(v, Value::Array(_) | Value::Object(_));
        match v {
            Value::Array(items) => items.len() < 64 && items.iter().all(is_scalar),
            _ => is_scalar(v),
        }
    }

    pub(super) fn justify_paths(&self) {
        self.paths_justified.set(self.paths_justified.get().or(Some(true)));
    }
}
