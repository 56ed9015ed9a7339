//! `update-paths`: collect the paths of the left side, write at each in turn, and delete at the end.

use super::interference::Use;
use super::trail::Trail;
use super::walk::{Spot, Walk};
use crate::json::{abridged, same};
use crate::machine::{Machine, and_then};
use crate::messages::LONG;
use jqsem_spec::support::meter::Held;
use jqsem_spec::syntax::mir::Mir;
use jqsem_spec::{Context, Exception, Semantics, Stream, Value, ValueResult};
use std::rc::Rc;

/// Whether an update with this right side is what Table 2 makes of `f = g`.
pub(crate) fn is_assignment(g: &Mir) -> bool {
    matches!(g, Mir::Variable(x) if x.is_fresh())
}

/// An update under way. jq loses both parts if a `?//` resumes a step that has taken them.
#[derive(Default)]
struct Progress {
    document: Option<Value>,
    deletions: Option<Vec<Value>>,
}

impl Machine<'_> {
    /// The builtin `path(f)`.
    pub fn paths_of<'a>(&'a self, f: &'a Mir, c: &Context<'a>, v: Value) -> Stream<'a> {
        and_then(Walk::new(self, false).trails(f, c, Spot::at_root(v, true)), |trail| Stream::value(trail.keys()))
    }

    /// (f ⊨ g)|ᶜᵥ. An update that is itself part of a path `is_free` of the paper's restrictions.
    pub fn update_by_paths<'a>(
        &'a self,
        f: &'a Mir,
        g: &'a Mir,
        c: &Context<'a>,
        v: Value,
        is_free: bool,
    ) -> ValueResult {
        let walk = Walk::new(self, self.settings.audit_paths);
        let began = self.alternatives.now();
        let mut progress = Progress { document: Some(v.clone()), deletions: Some(Vec::new()) };
        let mut _held = Held::new(0);
        for trail in walk.trails(f, c, Spot::at_root(v, is_free)) {
            let step = trail.and_then(|trail| self.update_once(&walk, &trail, g, c, &mut progress));
            if let Some(e) = step.err().filter(|_| !self.alternatives.retry_since(began)) {
                return Err(e);
            }
            _held = Held::new(progress.deletions.as_ref().map_or(0, Vec::len) * size_of::<Value>());
        }
        let document = progress.document.unwrap_or(Value::Null);
        match progress.deletions {
            _ if is_assignment(g) => Ok(document),
            Some(deletions) => self.delete_paths(&document, &deletions),
            None => self.fail(|| "Paths must be specified as an array"),
        }
    }

    fn update_once<'a>(
        &'a self,
        walk: &Rc<Walk<'a>>,
        trail: &Trail,
        g: &'a Mir,
        c: &Context<'a>,
        progress: &mut Progress,
    ) -> Result<(), Exception> {
        let (path, mut taken) = (trail.keys(), std::mem::take(progress));
        walk.uses(trail, Use::Whole);
        let label = (!is_assignment(g)).then(|| self.next_label());
        let old = self.get_path(taken.document.as_ref().unwrap_or(&Value::Null), &path)?;
        let began = self.alternatives.now();
        let mut outputs = self.eval(g, c, old.clone());
        while let Some(new) = outputs.next() {
            let Progress { document, deletions } = std::mem::take(&mut taken);
            let written = new.and_then(|new| {
                if walk.is_audited() && (matches!(old, Value::Null) || !self.is_flat(&new) || !same(&old, &new)) {
                    walk.record(trail, false);
                }
                self.set_path(&document.unwrap_or(Value::Null), &path, new)
            });
            let step = written.map(|document| *progress = Progress { document: Some(document), deletions });
            // jq leaves the right side by a `break`, which a `?//` in it takes for a failure.
            if !self.alternatives.retry_since(began) {
                return match (step, label) {
                    (Err(Exception::Error(e)), Some(label)) if self.is_break_to(label, &e) => Ok(()),
                    (step, _) => step,
                };
            }
            self.justify_paths();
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

    /// f ⊨ g inside a path. jq's definition of `|=` indexes its own state, which is never on the path.
    pub(super) fn nested_update<'a>(&'a self, f: &'a Mir, g: &'a Mir, c: &Context<'a>, v: Value) -> ValueResult {
        if is_assignment(g) {
            return self.update_by_paths(f, g, c, v, true);
        }
        if self.paths_of(f, c, v.clone()).next().transpose()?.is_some() {
            self.next_label();
        }
        let state: Value = vec![v, Vec::new().into()].into();
        self.fail(|| format!("Invalid path expression near attempt to access element 0 of {}", abridged(&state, LONG)))
    }

    pub(super) fn justify_paths(&self) {
        self.paths_justified.set(self.paths_justified.get().or(Some(true)));
    }
}
