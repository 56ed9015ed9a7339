//! `check --accept` on a snapshot of command lines.

use super::check::Task;
use super::outcome::{Outcome, Status};
use super::refreshing::{refresh_commands, refreshed, rename_repeated, with_places_of_today};
use super::store::contents::{Snapshot, Stored, label_of};
use super::ties::scripts::Scripts;
use super::ties::standing::Today;
use crate::case::call::Call;
use crate::case::observation::Printed;
use anyhow::{Result, bail};
use std::collections::{HashMap, HashSet};

struct Accepted {
    output: Printed,
    recorded_by: String,
}

/// Stores the result of each accepted task, with the side that gave it, and the call as its script now makes it.
///
/// A case that is `unknown` or `gone` was not run, so it keeps the ties that make it so. A changed case that is not
/// accepted keeps its call, since its stored result is that of this call and not of the edited one.
pub(super) fn accept(
    snapshot: &mut Snapshot,
    scripts: &Scripts,
    tasks: &[Task<'_>],
    outcomes: &[Outcome],
) -> Result<()> {
    let accepted = accepted_results(tasks, outcomes)?;
    let accepted_names: HashSet<&str> = accepted.keys().map(|(name, _)| *name).collect();
    let changed = tasks.iter().zip(outcomes).filter(|(_, outcome)| outcome.status == Status::Changed);
    let changed_names: HashSet<&str> = changed.map(|(task, _)| &*task.stored_name).collect();
    let today = Today::of(snapshot, scripts);
    let mut cases: Vec<Stored> = Vec::new();
    let mut changed_scripts: HashSet<String> = HashSet::new();
    for stored in std::mem::take(&mut snapshot.cases) {
        let is_left_as_it_is = stored.old_tie.is_some() || changed_names.contains(&*stored.name);
        if is_left_as_it_is && !accepted_names.contains(&*stored.name) {
            cases.push(with_places_of_today(stored, &today));
            continue;
        }
        for mut case in refreshed(&stored, &today).into_iter().map(|refreshed| refreshed.case) {
            if let Some(result) = accepted.get(&(&*stored.name, &case.call.clone())) {
                case.output = result.output.clone();
                case.recorded_by = result.recorded_by.clone();
                changed_scripts.extend(case.ties.iter().map(|tie| &tie.script).chain(&case.callers).cloned());
            }
            cases.push(case);
        }
    }
    rename_repeated(&mut cases);
    snapshot.cases = cases;

    refresh_commands(snapshot, &today);
    // What a command gave as a whole is known again only after its next capture.
    for reached in snapshot.commands.values_mut().flat_map(|command| &mut command.reached) {
        if reached.script.is_empty() || changed_scripts.contains(&reached.script) {
            reached.results = None;
        }
    }
    Ok(())
}

/// The accepted results, by the stored name of the case and the call that was run.
fn accepted_results<'t>(tasks: &'t [Task<'_>], outcomes: &[Outcome]) -> Result<HashMap<(&'t str, &'t Call), Accepted>> {
    let mut accepted: HashMap<(&str, &Call), Accepted> = HashMap::new();
    for (task, outcome) in tasks.iter().zip(outcomes).filter(|(_, outcome)| outcome.is_accepted) {
        let printed = outcome.seen.as_ref().and_then(|seen| seen.printed.as_deref());
        let (Some(printed), Some(call)) = (printed, task.case.as_call()) else {
            let reason = String::from(outcome.reason.clone().unwrap_or_default());
            bail!("nothing was accepted: `{}` has no result: {reason}", task.name);
        };
        let output = Printed { stderr: String::new(), ..printed.clone() };
        accepted.insert((&task.stored_name, call), Accepted { output, recorded_by: label_of(task.side) });
    }
    Ok(accepted)
}
