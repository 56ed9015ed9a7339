//! Runs the cases of a snapshot on some sides.

use super::change::{account_of_change, diff_of_change};
use super::records::{Header, Record, Snapshot};
use super::store::{self, Stored, label_of};
use crate::case::Case;
use crate::case::features::Traits;
use crate::case::observation::{Ending, Observation};
use crate::case::setup::{OracleOptions, ROOMY};
use crate::judge::comparison::{Likeness, Strictness, compare};
use crate::judge::referee::Referee;
use crate::report::comparison::Contrast;
use crate::side::Side;
use crate::side::chosen::{BUILTIN, Chosen, SideOptions, Workload, is_ours};
use crate::side::oracle::Oracle;
use crate::side::subject::{Question, Subject};
use crate::support::files;
use crate::support::parallel::map_in_parallel;
use crate::support::text::quoted;
use anyhow::{Context, Result, anyhow, bail, ensure};
use jqsem_oracle::{Amendments, Budget};
use serde::Serialize;
use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::path::Path;
use std::sync::Mutex;

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Constancy {
    Same,
    Changed,
    Skipped,
}

/// One case on one side.
#[derive(Serialize)]
pub(crate) struct Checked {
    pub name: String,
    pub subject: String,
    pub status: Constancy,
    pub causes: Vec<&'static str>,
    /// What kind of change it is, or why the case is skipped.
    pub reason: Option<String>,
    pub command: String,
    pub diff: Option<String>,
    /// With `--explore`: an input of the same shape on which the sides differ.
    pub counterexample: Option<Contrast>,
    /// With `--explore`: how many inputs were tried.
    pub explored: Option<u64>,
    #[serde(skip)]
    pub is_accepted: bool,
    /// Of a change.
    #[serde(skip)]
    seen: Option<Observation>,
}

/// A row for each case, and in it a cell for each side.
pub(crate) struct Table {
    pub sides: Vec<String>,
    pub cells: Vec<Checked>,
}

/// A case of either format, on a side.
struct Task<'t> {
    name: String,
    case: Case,
    recorded: Observation,
    recorded_by: &'t str,
    reads_clock: bool,
    side: &'t Chosen,
}

pub(crate) struct Check<'c> {
    pub path: &'c Path,
    /// Without any, each case runs on the side that recorded it.
    pub subjects: &'c [String],
    pub sides: &'c SideOptions,
    pub oracle: &'c OracleOptions,
    /// The names of the cases whose changes are to be kept. None of them means all.
    pub accept: Option<&'c [String]>,
    pub explores: bool,
    pub jobs: usize,
}

/// The version that the side with this label states.
pub(super) fn version_of(label: &str) -> String {
    if label == BUILTIN { jqsem_libjq::VERSION } else { label.trim_start_matches("command: ") }.into()
}

/// By the label of what recorded a case, and the name of a side.
type Referees = Mutex<BTreeMap<(String, String), Referee>>;

impl Check<'_> {
    /// The oracle stands in for the side that recorded the case, which is no longer there to ask.
    fn causes(
        &self,
        task: &Task<'_>,
        seen: &Observation,
        strictness: Strictness,
        referees: &Referees,
    ) -> io::Result<Amendments> {
        if task.recorded_by == label_of(task.side) {
            return Ok(Amendments::NONE);
        }
        let mut known = referees.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
        let key = (task.recorded_by.to_string(), task.side.name.clone());
        if !known.contains_key(&key) {
            let (setup, version) = (self.oracle.setup(Budget::default()), version_of(task.recorded_by));
            let stand_in: Box<dyn Subject> =
                Box::new(Oracle::new(setup.under(setup.settings.within(ROOMY)).like(&version), version));
            known.insert(key.clone(), Referee::between([&mut stand_in.into(), &mut Side::new(task.side)], &setup)?);
        }
        let referee = known[&key].clone();
        drop(known);
        Ok(referee.rule(&task.case, [&task.recorded, seen], strictness, &Traits::new()).causes)
    }

    fn one(&self, task: &Task<'_>, side: &mut Side, referees: &Referees) -> io::Result<Checked> {
        let Task { name, case, recorded, .. } = task;
        let plain_command = || format!("printf %s {} | jq {}", quoted(&case.inputs_joined(" ")), quoted(&case.filter));
        let same = Checked {
            name: name.clone(),
            subject: task.side.name.clone(),
            status: Constancy::Same,
            causes: Vec::new(),
            reason: None,
            command: case.call.as_ref().map_or_else(plain_command, |call| call.command()),
            diff: None,
            counterexample: None,
            explored: None,
            is_accepted: false,
            seen: None,
        };
        if task.reads_clock {
            return Ok(Checked { status: Constancy::Skipped, reason: Some("it depends on the clock".into()), ..same });
        }
        let (seen, strictness) = match &recorded.printed {
            Some(printed) => (
                side.ask_alone(Question { expected_bytes: printed.stdout.len(), ..Question::of(case) })?,
                Strictness::Bytes,
            ),
            None => (side.observe(case)?, Strictness::Values),
        };
        Ok(match &seen.ending {
            _ if compare(recorded, &seen, strictness) == Likeness::Same => same,
            Ending::Unsupported(why) if case.call.is_some() => {
                Checked { status: Constancy::Skipped, reason: Some(why.clone()), ..same }
            }
            _ => Checked {
                status: Constancy::Changed,
                causes: self.causes(task, &seen, strictness, referees)?.ids(),
                reason: Some(account_of_change(recorded, &seen)),
                diff: diff_of_change(recorded, &seen, &task.side.name),
                is_accepted: self.accept.is_some_and(|names| names.is_empty() || names.contains(name)),
                seen: Some(seen),
                ..same
            },
        })
    }

    fn all(&self, tasks: &[Task<'_>]) -> Result<Vec<Checked>> {
        ensure!(!tasks.is_empty(), "{} has no cases", files::name(self.path));
        let referees = Referees::default();
        let one = |sides: &mut BTreeMap<String, Side>, task: &Task<'_>| {
            self.one(task, sides.entry(task.side.name.clone()).or_insert_with(|| Side::new(task.side)), &referees)
        };
        Ok(map_in_parallel(self.jobs, tasks, || Ok(BTreeMap::new()), one)?)
    }

    /// The sides that the user has named, if any.
    fn named_sides(&self) -> Result<Vec<Chosen>> {
        if self.subjects.is_empty() && self.oracle.chooses_semantics() {
            return Ok(vec![self.sides.subject_or_oracle(None, self.oracle)?]);
        }
        self.subjects.iter().map(|name| self.sides.subject_or_oracle(Some(name), self.oracle)).collect()
    }

    fn needs_a_subject(&self, version: &str) -> anyhow::Error {
        anyhow!("{} was recorded from {version}: say with --subject what to run now", files::name(self.path))
    }

    fn of_command_lines(&self, named: &[Chosen]) -> Result<Vec<Checked>> {
        let cases = store::read(self.path)?;
        store::check_names(self.path, &cases, self.accept.unwrap_or_default())?;
        let mut recorders: BTreeMap<&str, [Chosen; 1]> = BTreeMap::new();
        for label in
            cases.iter().map(|case| &*case.recorded_by).filter(|_| named.is_empty()).collect::<BTreeSet<&str>>()
        {
            ensure!(is_ours(label), self.needs_a_subject(&version_of(label)));
            recorders.insert(label, [self.sides.choose(label, Workload::Own, self.oracle)?]);
        }
        let mut tasks: Vec<Task<'_>> = Vec::new();
        for Stored { name, recorded_by, call, reads_clock, output } in &cases {
            for side in recorders.get(&**recorded_by).map_or(named, |own| &own[..]) {
                let (case, recorded) = (Case::of_call(call.clone()), output.clone().into());
                tasks.push(Task { name: name.clone(), case, recorded, recorded_by, reads_clock: *reads_clock, side });
            }
        }
        let mut all = self.all(&tasks)?;
        for (task, checked) in
            tasks.iter().zip(&mut all).filter(|(_, it)| self.explores && it.status == Constancy::Same)
        {
            let can_ask_recorder = is_ours(task.recorded_by);
            ensure!(
                can_ask_recorder || named.len() > 1,
                "--explore needs the side that recorded `{}` as a first --subject",
                task.name
            );
            let first = if can_ask_recorder { task.recorded_by } else { &named[0].name };
            if let Some(call) = task.case.call.as_ref().filter(|_| first != task.side.name) {
                self.explore(call, [first, &task.side.name], checked)?;
            }
        }
        if all.iter().any(|checked| checked.is_accepted) {
            // The file is read again, so that what another writer has added since stays.
            store::update(self.path, |stored| accept(stored, &tasks, &all))?;
        }
        Ok(all)
    }

    fn of_values(&self, mut named: Vec<Chosen>) -> Result<Vec<Checked>> {
        ensure!(!self.explores, "--explore needs a snapshot of command lines, such as `add` and `capture` write");
        let _lock = self.accept.map(|_| files::lock(self.path)).transpose()?;
        let mut snapshot = Snapshot::read(self.path)?;
        let stored_options = OracleOptions::parse(&snapshot.header.options)
            .with_context(|| format!("{}: line 1", files::name(self.path)))?;
        let recorded_by = snapshot.header.subject.clone().unwrap_or(stored_options.side());
        let mut options = self.oracle.clone();
        if named.is_empty() {
            ensure!(snapshot.header.subject.is_none(), self.needs_a_subject(&recorded_by));
            options = stored_options.with_limits_of(self.oracle);
            named.push(self.sides.subject_or_oracle(None, &options)?);
        }
        let mut tasks: Vec<Task<'_>> = Vec::new();
        for (record, side) in snapshot.records.iter().flat_map(|record| named.iter().map(move |side| (record, side))) {
            let (case, recorded) = (record.case(), record.observation());
            let name = format!("{}   on {}", case.filter, case.inputs_joined(" "));
            tasks.push(Task { name, case, recorded, recorded_by: &recorded_by, reads_clock: false, side });
        }
        let mut all = self.all(&tasks)?;
        if all.iter().any(|checked| checked.is_accepted) {
            for (record, checked) in snapshot.records.iter_mut().zip(&all).filter(|(_, checked)| checked.is_accepted) {
                let seen = checked.seen.as_ref().context("no result")?;
                *record = Record::new(&record.case(), seen).context("nothing was accepted")?;
            }
            snapshot.header = Header::new(self.subjects.first().map(|_| &named[0]), &options);
            snapshot.write(self.path)?;
        }
        for checked in all.iter_mut().filter(|_| self.subjects.is_empty()) {
            checked.subject = "oracle".into();
        }
        Ok(all)
    }

    pub fn run(&self) -> Result<Table> {
        ensure!(self.accept.is_none() || self.subjects.len() < 2, "--accept takes the results of one side");
        let is_of_values = store::is_of_values(self.path)?;
        let named = self.named_sides()?;
        let columns = named.len().max(1);
        let cells = if is_of_values { self.of_values(named)? } else { self.of_command_lines(&named)? };
        Ok(Table { sides: cells.iter().take(columns).map(|cell| cell.subject.clone()).collect(), cells })
    }
}

/// Stores the result of each accepted task, with the side that gave it.
fn accept(stored: &mut [Stored], tasks: &[Task<'_>], all: &[Checked]) -> Result<()> {
    let mut by_name: BTreeMap<String, &mut Stored> = stored.iter_mut().map(|case| (case.name.clone(), case)).collect();
    for (task, checked) in tasks.iter().zip(all).filter(|(_, checked)| checked.is_accepted) {
        let Some(printed) = checked.seen.as_ref().and_then(|seen| seen.printed.as_deref()) else {
            bail!("nothing was accepted: `{}` has no result: {}", task.name, checked.reason.as_deref().unwrap_or(""));
        };
        if let Some(stored) =
            by_name.get_mut(&task.name).filter(|stored| Some(&stored.call) == task.case.call.as_deref())
        {
            stored.output = printed.clone();
            stored.recorded_by = label_of(task.side);
        }
    }
    Ok(())
}
