//! Collect the paths of the left side, write at each in turn, and delete at the end.

use super::interference::Use;
use super::trail::{Spot, Trail};
use super::walk::{RightSide, Walk, Walker, is_assignment};
use crate::amendments::entry::entries;
use crate::amendments::jq_1_6::errors::deletes_at_once;
use crate::amendments::labels::is_break_to;
use crate::json::same;
use crate::library::host::LONG;
use crate::library::store::{delete_paths, get_path, set, set_path};
use crate::run::state::Run;
use crate::run::streams::{Results, and_then};
use jqsem_spec::syntax::mir::Mir;
use jqsem_spec::syntax::names::Name;
use jqsem_spec::{Context, Exception, Stream, Value, ValueResult};
use std::rc::Rc;

entries! {
    UpdatePaths "update-paths" replaces "Table 7", listed: Some("§6.1");
        "Paths come from the original input and deletions wait until the end, so no step sees an earlier one's work."
        "(.[0], .[1]) |= empty" on "[1,2,3]"
}

/// The label by which an update leaves its right side. The name of a program's label has a star.
const OWN_LABEL: &str = "out";

/// An update under way. jq loses both parts if a `?//` resumes a step that has taken them.
#[derive(Clone, Default)]
struct Progress {
    document: Option<Value>,
    deletions: Option<Vec<Value>>,
    write_failed: bool,
}

/// The builtin `path(f)`.
pub(crate) fn paths_of<'a, M: Walker>(m: &'a M, f: &'a Mir, c: &Context<'a>, v: Value) -> Stream<'a> {
    and_then(Walk::new(m, nested_update, false).trails(f, c, Spot::at_root(v, true)), |trail| {
        Stream::value(trail.keys())
    })
}

pub(crate) fn applies(m: &Run) -> bool {
    m.amends(UpdatePaths)
}

/// (f ⊨ g)|ᶜᵥ
pub(crate) fn update<'a, M: Walker>(m: &'a M, f: &'a Mir, g: &'a Mir, c: &Context<'a>, v: Value) -> ValueResult {
    let right = RightSide { is_assignment: is_assignment(g), on: &|old| m.eval(g, c, old) };
    let retries = m.alternatives.retries.get();
    let written = write_each(m, f, &right, c, Spot::at_root(v.clone(), false));
    // A `?//` runs a step again after the failed one has taken the document. Table 7 has no such thing.
    if m.alternatives.retries.get() > retries {
        m.guard().justify();
    }
    let Progress { document, deletions, .. } = written?;
    let document = document.unwrap_or(Value::Null);
    match deletions {
        _ if right.is_assignment => Ok(document),
        None if deletes_at_once(m) => Ok(document),
        Some(deletions) => delete_paths(m, &document, &deletions),
        None => m.fail(|| "Paths must be specified as an array"),
    }
    .inspect(|result| m.guard().note_result(&v, result))
}

/// An update inside a path, where its right side is part of that path.
/// jq's definition of `|=` ends by indexing its own state, which is never on the path.
fn nested_update<'a, M: Walker>(
    m: &'a M,
    f: &'a Mir,
    right: &RightSide<'_, 'a>,
    c: &Context<'a>,
    v: Value,
) -> ValueResult {
    let Progress { document, deletions, .. } = write_each(m, f, right, c, Spot::at_root(v, true))?;
    let document = document.unwrap_or(Value::Null);
    if right.is_assignment {
        return Ok(document);
    }
    if deletes_at_once(m) {
        // `immediate-deletion` requires `update-paths`, so no run without the mechanism gets this result.
        m.guard().justify();
        return Ok(document);
    }
    let state: Value = [document].into_iter().chain(deletions.map(Value::from)).collect();
    m.fail(|| format!("Invalid path expression near attempt to access element 0 of {}", m.quoted(&state, LONG)))
}

fn write_each<'a, M: Walker>(
    m: &'a M,
    f: &'a Mir,
    right: &RightSide<'_, 'a>,
    c: &Context<'a>,
    root: Spot,
) -> Result<Progress, Exception> {
    let walk = Walk::new(m, nested_update, m.settings.audit_paths);
    let began = m.alternatives.now();
    let mut progress =
        Progress { document: Some(root.value.clone()), deletions: Some(Vec::new()), write_failed: false };
    let mut trails = walk.trails(f, c, root);
    while let Some(trail) = trails.next() {
        // jq's updates are folds, so under `fold-keeps-state` a step that gets no result loses nothing.
        let copy = m.is_on(FoldKeepsState).then(|| progress.clone());
        let step = trail.and_then(|trail| update_once(m, &walk, &trail, right, &mut progress));
        let may_go_on = step.is_ok() || m.alternatives.are_used;
        if may_go_on && progress.document.is_none() && m.amends(FoldKeepsState) {
            progress = Progress { write_failed: progress.write_failed, ..copy.unwrap_or_default() };
        }
        let Err(e) = step else { continue };
        if !m.alternatives.retry_since(began, &e) {
            if progress.write_failed && walk.is_audited() {
                audit_next_step(m, &walk, trails);
            }
            return Err(e);
        }
    }
    Ok(progress)
}

/// jq stops at a write that fails, while Table 7 goes on to a step that may read or repair what was written.
fn audit_next_step<'a, M: Walker>(m: &'a M, walk: &Walk<'a, M>, mut trails: Results<'a, Trail>) {
    let look = || {
        if let Some(Ok(next)) = trails.next() {
            walk.uses(&next, Use::Whole);
        }
        true
    };
    m.aside(|| _ = m.labels().forgetting_if(look));
}

/// Of two failures in one write, jq reports the outer one and Table 7 the inner one.
fn fails_at_two_depths(m: &impl Walker, trail: &Trail, new: &Value) -> bool {
    let (steps, path) = (trail.steps(), trail.keys());
    (1..steps.len()).any(|i| {
        let (container, key) = steps[i - 1];
        !matches!(key, Value::Object(_))
            && set(m, container, key, Value::Null).is_err()
            && set_path(m, steps[i].0, &path[i..], new.clone()).is_err()
    })
}

fn update_once<'a, M: Walker>(
    m: &'a M,
    walk: &Rc<Walk<'a, M>>,
    trail: &Trail,
    right: &RightSide<'_, 'a>,
    progress: &mut Progress,
) -> Result<(), Exception> {
    let (path, mut taken) = (trail.keys(), std::mem::take(progress));
    walk.uses(trail, Use::Whole);
    if walk.is_audited() && m.is_on(Amendment::ImmediateDeletion) {
        // Its positions may have moved since the path was made.
        for (prefix, (_, key)) in trail.prefixes().skip(1).zip(trail.steps().into_iter().rev()) {
            walk.uses(prefix, Use::Index(key));
        }
    }
    let label = (!right.is_assignment).then(|| m.labels().next());
    let old = get_path(m, taken.document.as_ref().unwrap_or(&Value::Null), &path)?;
    let began = m.alternatives.now();
    for new in (right.on)(old.clone()) {
        // The step of jq 1.6 still has its document if it is resumed.
        let may_resume = m.alternatives.are_used && !right.is_assignment && deletes_at_once(m);
        let Progress { document, deletions, .. } = if may_resume { taken.clone() } else { std::mem::take(&mut taken) };
        let written = new.and_then(|new| {
            if walk.is_audited() && (matches!(old, Value::Null) || !is_flat(&new) || !same(&old, &new)) {
                walk.record(trail, false);
            }
            set_path(m, &document.unwrap_or(Value::Null), &path, new.clone()).inspect_err(|_| {
                progress.write_failed = true;
                if walk.is_audited() && fails_at_two_depths(m, trail, &new) {
                    m.guard().justify();
                }
            })
        });
        let step =
            written.map(|document| *progress = Progress { document: Some(document), deletions, write_failed: false });
        // jq leaves the right side by a `break`, which a `?//` in it takes for a failure.
        let leaving = Exception::Break(Name { prime: label.unwrap_or(0), text: OWN_LABEL.into() });
        if !m.alternatives.retry_since(began, step.as_ref().err().unwrap_or(&leaving)) {
            return match (step, label) {
                (Err(Exception::Error(e)), Some(label)) if is_break_to(m, label, &e) => Ok(()),
                (Err(Exception::Break(name)), _) if &*name.text == OWN_LABEL => Ok(()),
                (step, _) => step,
            };
        }
    }
    walk.record(trail, true);
    if deletes_at_once(m) {
        taken.document = Some(delete_paths(m, &taken.document.unwrap_or(Value::Null), &[path.into()])?);
    } else {
        taken.deletions.get_or_insert_default().push(path.into());
    }
    *progress = taken;
    Ok(())
}

/// Whether `v` is small enough to compare at no risk: a scalar, or a short container of scalars.
fn is_flat(v: &Value) -> bool {
    let is_scalar = |v: &Value| !matches!(v, Value::Array(_) | Value::Object(_));
    match v {
        Value::Array(items) => items.len() < 64 && items.iter().all(is_scalar),
        _ => is_scalar(v),
    }
}
