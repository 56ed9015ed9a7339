//! Plain `check` on a snapshot of command lines: each case runs with the words that its script has today.

use super::accepting::accept;
use super::causes::version_of;
use super::check::{Check, Excuse, Task};
use super::copies::Project;
use super::outcome::{Status, Table};
use super::store;
use super::store::contents::{Snapshot, Stored, label_of};
use super::ties::site::SiteId;
use super::ties::standing::{Standing, Today};
use crate::case::Case;
use crate::case::call::{Bytes, Call};
use crate::side::chosen::{Chosen, Workload, is_ours};
use crate::support::files;
use crate::support::text::{count, counted};
use anyhow::{Result, bail, ensure};
use std::collections::{BTreeMap, BTreeSet, HashSet};

/// One way in which the script makes a stored case today. It is a row of the table.
pub(super) struct Row<'r> {
    pub stored: &'r Stored,
    pub call: Call,
    /// `script:line`
    place: Option<String>,
    excuse: Option<Excuse>,
}

/// The rows of `stored`: one for each distinct call or excuse among its `standings`.
fn rows_of<'r>(stored: &'r Stored, standings: &[Standing]) -> Vec<Row<'r>> {
    let mut rows: Vec<Row<'r>> = Vec::new();
    for standing in standings {
        let call = if let Standing::Made { call, .. } = standing { call } else { &stored.call };
        let excuse = excuse_of(stored, standing);
        if !rows.iter().any(|row| row.call == *call && row.excuse == excuse) {
            rows.push(Row { stored, call: call.clone(), place: standing.site().map(|site| site.location()), excuse });
        }
    }
    rows
}

fn excuse_of(stored: &Stored, standing: &Standing) -> Option<Excuse> {
    let (status, reason) = match standing {
        Standing::Gone { script } => {
            (Status::Gone, format!("this call is gone from {script} (`capture --prune` drops its case)"))
        }
        Standing::Unknown { doubt, .. } => {
            (Status::Unknown, format!("{}, so only a run can tell its result", doubt.in_words()))
        }
        _ if stored.reads_clock => (Status::Skipped, "it depends on the clock".into()),
        _ => return None,
    };
    Some(Excuse { status, reason })
}

impl Row<'_> {
    /// The stored name, with the line on which the call stands today.
    fn name(&self) -> String {
        let scripts =
            self.stored.ties.iter().map(|tie| &tie.script).chain(self.stored.old_tie.iter().map(|tie| &tie.script));
        let program = scripts.filter_map(|script| self.stored.name.strip_prefix(script)?.split_once(": ")).next();
        match (&self.place, program) {
            (Some(place), Some((_, program))) => format!("{place}: {program}"),
            _ => self.stored.name.clone(),
        }
    }

    /// What the cases of one change share. For an edit that is the edit itself, since a variable may carry it to many
    /// places.
    fn change_key(&self) -> String {
        let only_in = |call: &Call, other: &Call| -> Vec<Bytes> {
            call.args.iter().filter(|word| !other.args.contains(word)).cloned().collect()
        };
        match &self.excuse {
            Some(excuse) if excuse.status == Status::Unknown => excuse.reason.clone(),
            _ if self.call != self.stored.call => {
                format!("{:?}", [only_in(&self.stored.call, &self.call), only_in(&self.call, &self.stored.call)])
            }
            _ => self.place.clone().unwrap_or_else(|| self.call.command()),
        }
    }

    fn task_on<'t>(&'t self, side: &'t Chosen) -> Task<'t> {
        Task {
            name: self.name(),
            stored_name: self.stored.name.clone(),
            place: self.place.clone(),
            case: Case::of_call(self.call.clone()),
            recorded: self.stored.output.clone().into(),
            recorded_by: &self.stored.recorded_by,
            side,
            excuse: self.excuse.clone(),
            change_key: self.change_key(),
        }
    }
}

impl Check<'_> {
    pub(super) fn of_command_lines(&self, named: &[Chosen]) -> Result<Table> {
        let snapshot = store::read(self.path)?;
        let scripts = Project::around(self.path)?.scripts();
        let today = Today::of(&snapshot, &scripts);
        let standings: Vec<Vec<Standing>> = snapshot.cases.iter().map(|case| today.standings(case)).collect();
        let rows: Vec<Row<'_>> =
            snapshot.cases.iter().zip(&standings).flat_map(|(case, own)| rows_of(case, own)).collect();

        let recorders = if named.is_empty() { self.recorders_of(&snapshot)? } else { BTreeMap::new() };
        let mut tasks: Vec<Task<'_>> = Vec::new();
        for row in &rows {
            let sides = recorders.get(&*row.stored.recorded_by).map_or(named, std::slice::from_ref);
            tasks.extend(sides.iter().map(|side| row.task_on(side)));
        }
        if let Some(name) =
            self.accept.unwrap_or_default().iter().find(|name| !tasks.iter().any(|task| task.is_called(name)))
        {
            bail!("{} has no case `{name}` (`snapshot list` shows the names)", files::name(self.path));
        }

        let mut cells = self.outcomes_of(&tasks)?;
        let mut remarks = remarks_on(&snapshot, &standings, &today);
        if self.explores {
            let stored_calls = rows.iter().flat_map(|row| std::iter::repeat_n(&row.stored.call, named.len().max(1)));
            remarks.extend(self.explore_all(&tasks, &Vec::from_iter(stored_calls), named, &mut cells)?);
        }
        if cells.iter().any(|cell| cell.is_accepted) {
            // The file is read again, so that what another writer has added since stays.
            store::update(self.path, |snapshot| accept(snapshot, &scripts, &tasks, &cells))?;
        }
        let may_accept = tasks.iter().all(|task| task.recorded_by == label_of(task.side));
        Ok(Table { sides: Vec::new(), cells, remarks, may_accept })
    }

    /// The sides that recorded the cases of `snapshot`, by their labels. Only our own are run without being named.
    fn recorders_of<'s>(&self, snapshot: &'s Snapshot) -> Result<BTreeMap<&'s str, Chosen>> {
        let mut recorders: BTreeMap<&str, Chosen> = BTreeMap::new();
        for label in BTreeSet::from_iter(snapshot.cases.iter().map(|case| &*case.recorded_by)) {
            ensure!(is_ours(label), self.needs_a_subject(&version_of(label)));
            recorders.insert(label, self.sides.choose(label, Workload::Own, self.oracle)?);
        }
        Ok(recorders)
    }
}

/// What the check has covered of the scripts, and what it has not.
fn remarks_on(snapshot: &Snapshot, standings: &[Vec<Standing>], today: &Today<'_>) -> Vec<String> {
    let mut remarks: Vec<String> = Vec::new();
    let is_loose = |(case, own): &(&Stored, &Vec<Standing>)| {
        // Format 3 cannot tell when the filter changes that the shell fills in.
        let has_unwatched_filter =
            case.old_tie.is_some() && own.iter().filter_map(Standing::site).any(|site| site.filter.is_none());
        case.is_captured && (matches!(own[..], [Standing::Untied]) || has_unwatched_filter)
    };
    let loose = snapshot.cases.iter().zip(standings).filter(is_loose).count();
    if loose > 0 {
        remarks.push(format!("{} not tied to a filter in a script, so the stored filter ran", counted(loose, "case")));
    }

    let sites = standings.iter().flatten().filter_map(Standing::site);
    let covered: HashSet<SiteId> = sites.map(|site| site.id()).collect();
    let callers = snapshot.cases.iter().flat_map(|case| &case.callers);
    let names: BTreeSet<String> = covered.iter().map(|(script, _)| script).chain(callers).cloned().collect();
    let per_script: Vec<usize> =
        today.scripts.company(&names).names.iter().map(|name| today.scripts.sites(name).len()).collect();
    let (calls, scripts) = (per_script.iter().sum::<usize>(), per_script.iter().filter(|calls| **calls > 0).count());
    if calls > 0 {
        let have = if covered.len() == 1 { "has" } else { "have" };
        remarks.push(format!(
            "{} of {} in {} {have} a case",
            count(covered.len() as u64),
            counted(calls, "call"),
            counted(scripts, "script")
        ));
    }
    if snapshot.cases.iter().any(|case| case.is_captured) {
        remarks.push("inputs and control flow were not checked (`check FILE -- COMMAND` checks them)".into());
    }
    remarks
}
