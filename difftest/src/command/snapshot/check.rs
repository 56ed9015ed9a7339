//! Runs the cases of a snapshot on some sides.

use super::causes::{Causes, Change, strictness_for, version_of};
use super::change::{Reason, account_of_change, diff_of_change};
use super::copies::Project;
use super::records::{Header, Record, Snapshot};
use super::store::{self, Stored, label_of};
use super::ties::{ScriptCall, Tie};
use crate::case::Case;
use crate::case::call::Call;
use crate::case::observation::{Ending, Observation, Printed};
use crate::case::setup::OracleOptions;
use crate::judge::comparison::{Likeness, compare};
use crate::report::contrast::Contrast;
use crate::side::Side;
use crate::side::chosen::{Chosen, SideOptions, Workload, is_ours};
use crate::side::subject::Question;
use crate::support::files;
use crate::support::parallel::map_in_parallel;
use crate::support::text::counted;
use anyhow::{Context, Result, anyhow, bail, ensure};
use serde::Serialize;
use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::path::Path;
use std::rc::Rc;

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Status {
    Same,
    Changed,
    Skipped,
    /// Its script no longer has the call.
    Gone,
    /// A command made a call that is not stored.
    New,
}

/// One case on one side.
#[derive(Serialize)]
pub(crate) struct Outcome {
    pub name: String,
    pub subject: String,
    pub status: Status,
    pub causes: Vec<&'static str>,
    /// What kind of change it is, or why the case is skipped.
    pub reason: Option<Reason>,
    pub command: String,
    pub diff: Option<String>,
    /// With `--explore`: an input of the same shape on which the sides differ.
    pub counterexample: Option<Contrast>,
    /// With `--explore`: how many inputs were tried.
    pub explored: Option<u64>,
    #[serde(skip)]
    pub is_accepted: bool,
    /// The script and the line from which its filter was taken.
    pub place: Option<String>,
    /// Of a change.
    #[serde(skip)]
    pub seen: Option<Observation>,
}

impl Outcome {
    pub(super) fn same(name: String, subject: &str, command: String) -> Outcome {
        let (reason, diff, counterexample, explored, place, seen) = Default::default();
        let (subject, status) = (subject.into(), Status::Same);
        Outcome {
            name,
            subject,
            status,
            causes: Vec::new(),
            reason,
            command,
            diff,
            counterexample,
            explored,
            is_accepted: false,
            place,
            seen,
        }
    }
}

/// A row for each case, and in it a cell for each side.
pub(crate) struct Table {
    pub sides: Vec<String>,
    pub cells: Vec<Outcome>,
    /// What is said of the whole.
    pub remarks: Vec<String>,
    /// Whether the results came from the sides that recorded them.
    pub may_accept: bool,
}

/// A case of either format, on a side.
struct Task<'t> {
    name: String,
    case: Case,
    recorded: Observation,
    recorded_by: &'t str,
    /// Why it is not run, if it is not.
    excuse: Option<(Status, String)>,
    side: &'t Chosen,
    /// Its name in the snapshot, which has the line where it stood then.
    stored_name: String,
    place: Option<String>,
}

/// The rows of a stored case: one for each way in which its places make it today.
fn rows<'t>(stored: &'t Stored, side: &'t Chosen, places: Option<&[Rc<ScriptCall>]>) -> Vec<Task<'t>> {
    let row = |call: &Call, place: Option<String>, excuse: Option<(Status, String)>| {
        let own_place = stored.tie.as_ref().and_then(|tie| stored.name.strip_prefix(&tie.script)?.split_once(": "));
        Task {
            name: place
                .as_ref()
                .zip(own_place)
                .map_or(stored.name.clone(), |(place, (_, rest))| format!("{place}: {rest}")),
            case: Case::of_call(call.clone()),
            recorded: stored.output.clone().into(),
            recorded_by: &stored.recorded_by,
            excuse: excuse.or(stored.reads_clock.then(|| (Status::Skipped, "it depends on the clock".into()))),
            side,
            stored_name: stored.name.clone(),
            place,
        }
    };
    let Some((tie, places)) = stored.tie.as_ref().zip(places) else { return vec![row(&stored.call, None, None)] };
    let mut rows: Vec<Task<'t>> = Vec::new();
    for standing in places {
        let place = Some(format!("{}:{}", standing.script, standing.line));
        let why = "the script now builds this call from other parts; `check FILE -- COMMAND` follows that";
        let task = match standing.remade(tie, &stored.call) {
            Some(call) => row(&call, place, None),
            None => row(&stored.call, place, Some((Status::Skipped, why.into()))),
        };
        if rows.iter().all(|known| known.case != task.case || known.excuse != task.excuse) {
            rows.push(task);
        }
    }
    let gone = format!("this call is gone from {} (`capture --prune` drops its case)", tie.script);
    rows.extend(places.is_empty().then(|| row(&stored.call, None, Some((Status::Gone, gone)))));
    rows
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

impl Check<'_> {
    fn one(&self, task: &Task<'_>, side: &mut Side, causes: &Causes) -> io::Result<Outcome> {
        let Task { name, case, recorded, .. } = task;
        let command = case.jq_command();
        let same = Outcome { place: task.place.clone(), ..Outcome::same(name.clone(), &task.side.name, command) };
        if let Some((status, why)) = task.excuse.clone() {
            return Ok(Outcome { status, reason: Some(why.into()), ..same });
        }
        let seen = match &recorded.printed {
            Some(printed) => side.ask_alone(Question { expected_bytes: printed.stdout.len(), ..Question::of(case) })?,
            None => side.observe(case)?,
        };
        let change = Change { case, recorded, recorded_by: task.recorded_by, seen: &seen, side: task.side };
        Ok(match &seen.ending {
            _ if compare(recorded, &seen, strictness_for(recorded)) == Likeness::Same => same,
            Ending::Unsupported(why) if recorded.printed.is_some() => {
                Outcome { status: Status::Skipped, reason: Some(why.clone().into()), ..same }
            }
            _ => Outcome {
                status: Status::Changed,
                causes: causes.of(&change)?.ids(),
                reason: Some(account_of_change(recorded, &seen)),
                diff: diff_of_change(recorded, &seen, &task.side.name),
                is_accepted: self
                    .accept
                    .is_some_and(|names| names.is_empty() || names.contains(name) || names.contains(&task.stored_name)),
                seen: Some(seen),
                ..same
            },
        })
    }

    fn all(&self, tasks: &[Task<'_>]) -> Result<Vec<Outcome>> {
        ensure!(!tasks.is_empty(), "{} has no cases", files::name(self.path));
        let causes = Causes::new(self.oracle);
        let one = |sides: &mut BTreeMap<String, Side>, task: &Task<'_>| {
            self.one(task, sides.entry(task.side.name.clone()).or_insert_with(|| Side::new(task.side)), &causes)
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

    fn of_command_lines(&self, named: &[Chosen], table: &mut Table) -> Result<Vec<Outcome>> {
        let cases = store::read(self.path)?;
        let mut recorders: BTreeMap<&str, [Chosen; 1]> = BTreeMap::new();
        for label in
            cases.iter().map(|case| &*case.recorded_by).filter(|_| named.is_empty()).collect::<BTreeSet<&str>>()
        {
            ensure!(is_ours(label), self.needs_a_subject(&version_of(label)));
            recorders.insert(label, [self.sides.choose(label, Workload::Own, self.oracle)?]);
        }
        let mut tasks: Vec<Task<'_>> = Vec::new();
        let scripts = Project::around(self.path)?.scripts();
        let ties: BTreeSet<&Tie> = cases.iter().flat_map(|case| &case.tie).collect();
        let places: BTreeMap<&Tie, Vec<Rc<ScriptCall>>> =
            ties.iter().map(|tie| (*tie, scripts.follow(tie, &ties))).collect();
        let mut loose: usize = 0;
        for stored in &cases {
            let places = stored.tie.as_ref().map(|tie| &places[tie][..]);
            let is_followed = places.is_some_and(|all| all.iter().all(|it| it.has_filter()));
            loose += usize::from(stored.is_captured && !is_followed && !ties.is_empty());
            let sides = recorders.get(&*stored.recorded_by).map_or(named, |own| &own[..]);
            let mut columns: Vec<_> = sides.iter().map(|side| rows(stored, side, places).into_iter()).collect();
            while let Some(row) =
                columns.iter_mut().map(Iterator::next).collect::<Option<Vec<Task<'_>>>>().filter(|row| !row.is_empty())
            {
                tasks.extend(row);
            }
        }
        let is_named = |name: &&String| tasks.iter().any(|task| task.name == **name || task.stored_name == **name);
        if let Some(name) = self.accept.unwrap_or_default().iter().find(|name| !is_named(name)) {
            bail!("{} has no case `{name}`", files::name(self.path));
        }
        table.may_accept = tasks.iter().all(|task| task.recorded_by == label_of(task.side));
        if loose > 0 {
            let remark = "not tied to a filter in a script, so the stored filter ran (`check FILE -- COMMAND` follows the script)";
            table.remarks.push(format!("{} {remark}", counted(loose, "case")));
        }
        let mut all = self.all(&tasks)?;
        for (task, checked) in tasks.iter().zip(&mut all).filter(|(_, it)| self.explores && it.status == Status::Same) {
            let can_ask_recorder = is_ours(task.recorded_by);
            ensure!(
                can_ask_recorder || named.len() > 1,
                "--explore needs the side that recorded `{}` as a first --subject",
                task.name
            );
            let first = if can_ask_recorder { task.recorded_by } else { &named[0].name };
            if let Some(call) = task.case.as_call().filter(|_| first != task.side.name) {
                self.explore(call, [first, &task.side.name], checked)?;
            }
        }
        if all.iter().any(|checked| checked.is_accepted) {
            // The file is read again, so that what another writer has added since stays.
            store::update(self.path, |stored| accept(stored, &tasks, &all))?;
        }
        Ok(all)
    }

    fn of_values(&self, mut named: Vec<Chosen>) -> Result<Vec<Outcome>> {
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
            let name = format!("{}   on {}", case.filter(), case.summary().inputs_joined(" "));
            tasks.push(Task {
                stored_name: name.clone(),
                name,
                case,
                recorded,
                recorded_by: &recorded_by,
                excuse: None,
                side,
                place: None,
            });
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
        let mut table = Table { sides: Vec::new(), cells: Vec::new(), remarks: Vec::new(), may_accept: true };
        let cells = if is_of_values { self.of_values(named)? } else { self.of_command_lines(&named, &mut table)? };
        Ok(Table { sides: cells.iter().take(columns).map(|cell| cell.subject.clone()).collect(), cells, ..table })
    }
}

/// Stores the result of each accepted task, with the side that gave it. Its call stays, and is followed again each time.
fn accept(stored: &mut [Stored], tasks: &[Task<'_>], all: &[Outcome]) -> Result<()> {
    let mut by_name: BTreeMap<String, &mut Stored> = stored.iter_mut().map(|case| (case.name.clone(), case)).collect();
    for (task, checked) in tasks.iter().zip(all).filter(|(_, checked)| checked.is_accepted) {
        let Some(printed) = checked.seen.as_ref().and_then(|seen| seen.printed.as_deref()) else {
            bail!(
                "nothing was accepted: `{}` has no result: {}",
                task.name,
                String::from(checked.reason.clone().unwrap_or_default())
            );
        };
        if let Some(stored) = by_name
            .get_mut(&task.stored_name)
            .filter(|stored| stored.tie.is_some() || Some(&stored.call) == task.case.as_call())
        {
            stored.output = Printed { stderr: String::new(), ..printed.clone() };
            stored.recorded_by = label_of(task.side);
        }
    }
    Ok(())
}
