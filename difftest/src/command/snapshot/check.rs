//! Runs the cases of a snapshot on some sides, whatever the format of the snapshot.

use super::causes::{Causes, Change, strictness_for};
use super::change::{account_of_change, diff_of_change};
use super::outcome::{Outcome, Status, Table};
use super::store;
use crate::case::Case;
use crate::case::observation::{Ending, Observation};
use crate::case::setup::OracleOptions;
use crate::judge::comparison::{Likeness, compare};
use crate::side::Side;
use crate::side::chosen::{Chosen, SideOptions};
use crate::side::subject::Question;
use crate::support::files;
use crate::support::parallel::map_in_parallel;
use anyhow::{Result, anyhow, ensure};
use std::collections::BTreeMap;
use std::io;
use std::path::Path;

pub(crate) struct Check<'c> {
    pub path: &'c Path,
    /// Without any, each case runs on the side that recorded it.
    pub subjects: &'c [String],
    pub sides: &'c SideOptions,
    pub oracle: &'c OracleOptions,
    /// The names of the cases whose changes are to be kept. An empty list means all.
    pub accept: Option<&'c [String]>,
    pub explores: bool,
    pub jobs: usize,
}

/// A case of any format, on a side.
pub(super) struct Task<'t> {
    pub name: String,
    /// Its name in the snapshot, which has the line where it stood then.
    pub stored_name: String,
    pub place: Option<String>,
    pub case: Case,
    pub recorded: Observation,
    pub recorded_by: &'t str,
    pub side: &'t Chosen,
    /// Why it is not run, if it is not.
    pub excuse: Option<Excuse>,
    /// See [`Outcome::change_key`].
    pub change_key: String,
}

#[derive(Clone, PartialEq)]
pub(super) struct Excuse {
    pub status: Status,
    pub reason: String,
}

impl Task<'_> {
    /// Whether `name` is one of its names, or the `script:line` of its call.
    pub fn is_called(&self, name: &str) -> bool {
        self.name == name || self.stored_name == name || self.place.as_deref() == Some(name)
    }
}

impl Check<'_> {
    pub fn run(&self) -> Result<Table> {
        ensure!(
            self.accept.is_none() || self.subjects.len() < 2,
            "--accept takes the results of one side: to accept those of several sides, keep a snapshot for each side"
        );
        let is_of_values = store::is_of_values(self.path)?;
        let named = self.named_sides()?;
        let columns = named.len().max(1);
        let mut table = if is_of_values { self.of_values(named)? } else { self.of_command_lines(&named)? };
        table.sides = table.cells.iter().take(columns).map(|cell| cell.subject.clone()).collect();
        Ok(table)
    }

    /// The sides that the user has named, if any.
    fn named_sides(&self) -> Result<Vec<Chosen>> {
        if self.subjects.is_empty() && self.oracle.chooses_semantics() {
            return Ok(vec![self.sides.subject_or_oracle(None, self.oracle)?]);
        }
        self.subjects.iter().map(|name| self.sides.subject_or_oracle(Some(name), self.oracle)).collect()
    }

    pub(super) fn needs_a_subject(&self, version: &str) -> anyhow::Error {
        anyhow!("{} was recorded from {version}: say with --subject what to run now", files::name(self.path))
    }

    pub(super) fn outcomes_of(&self, tasks: &[Task<'_>]) -> Result<Vec<Outcome>> {
        ensure!(!tasks.is_empty(), "{} has no cases", files::name(self.path));
        let causes = Causes::new(self.oracle);
        let run_task = |sides: &mut BTreeMap<String, Side>, task: &Task<'_>| {
            let side = sides.entry(task.side.name.clone()).or_insert_with(|| Side::new(task.side));
            self.outcome_of(task, side, &causes)
        };
        Ok(map_in_parallel(self.jobs, tasks, || Ok(BTreeMap::new()), run_task)?)
    }

    fn outcome_of(&self, task: &Task<'_>, side: &mut Side, causes: &Causes) -> io::Result<Outcome> {
        let Task { case, recorded, .. } = task;
        let same = Outcome {
            place: task.place.clone(),
            change_key: task.change_key.clone(),
            ..Outcome::same(task.name.clone(), &task.side.name, case.jq_command())
        };
        if let Some(Excuse { status, reason }) = &task.excuse {
            return Ok(same.because(*status, reason));
        }
        let seen = match &recorded.printed {
            Some(printed) => side.ask_alone(Question { expected_bytes: printed.stdout.len(), ..Question::of(case) })?,
            None => side.observe(case)?,
        };
        if compare(recorded, &seen, strictness_for(recorded)) == Likeness::Same {
            return Ok(same);
        }
        if let (Ending::Unsupported(why), Some(_)) = (&seen.ending, &recorded.printed) {
            return Ok(same.because(Status::Skipped, why));
        }
        let change = Change { case, recorded, recorded_by: task.recorded_by, seen: &seen, side: task.side };
        let changed = changed(same, &change, causes)?;
        let is_accepted =
            self.accept.is_some_and(|names| names.is_empty() || names.iter().any(|name| task.is_called(name)));
        Ok(Outcome { is_accepted, seen: Some(seen), ..changed })
    }
}

/// `outcome`, with all that there is to say of `change`.
pub(super) fn changed(outcome: Outcome, change: &Change<'_>, causes: &Causes) -> io::Result<Outcome> {
    let causes = causes.of(change)?.ids();
    Ok(Outcome {
        status: Status::Changed,
        reason: Some(account_of_change(change.recorded, change.seen)),
        diff: diff_of_change(change.recorded, change.seen, &change.side.name),
        // Other causes make it another change.
        change_key: outcome.change_key.clone() + &causes.concat(),
        causes,
        ..outcome
    })
}
