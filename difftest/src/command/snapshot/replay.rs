//! `check FILE -- COMMAND`: holds the calls that a command makes against those that are stored.

use super::causes::{Causes, Change};
use super::check::{Check, changed};
use super::outcome::{Outcome, Status, Table};
use super::reaching::Runs;
use super::refreshing::refreshed;
use super::store;
use super::store::contents::{Reached, Snapshot, Stored};
use super::surplus::{fingerprint_of_steady_input, worth_keeping};
use super::ties::place::Place;
use super::ties::site::Site;
use super::ties::standing::{Standing, Today};
use super::watching::{Session, Watched};
use crate::case::Case;
use crate::case::call::Call;
use crate::case::observation::Observation;
use crate::side::chosen::{Chosen, is_ours};
use crate::support::files;
use crate::support::text::{all_quoted, counted};
use anyhow::{Context, Result, ensure};
use std::collections::{BTreeSet, HashMap, HashSet};
use std::ffi::OsString;
use std::io;
use std::rc::Rc;

/// The comparison of one run of a command with a snapshot.
struct Replay<'r> {
    snapshot: &'r Snapshot,
    today: &'r Today<'r>,
    watched: &'r Watched,
    side: &'r Chosen,
    causes: Causes,
    cells: Vec<Outcome>,
    /// The positions of the command's cases that have been compared with a stored one.
    compared: HashSet<usize>,
    /// The positions of the command's cases that have a failing cell.
    failed: HashSet<usize>,
}

/// A stored case with places at which the command may not have made it.
struct Unmet<'r> {
    case: &'r Stored,
    sites: Vec<Rc<Site>>,
    /// Whether the command made the case at some place.
    is_met_elsewhere: bool,
}

/// What a call must share with a stored case at its place, to be compared with that case though their arguments differ.
#[derive(Clone, Copy)]
enum Shared {
    InputAndOutput,
    /// The output, and the input apart from times and ids.
    LikeInputAndOutput,
    Input,
}

/// Where a call was made, with a fingerprint of what it must [share](Shared).
#[derive(PartialEq, Eq, Hash)]
struct Occasion {
    script: String,
    place: Option<Place>,
    shared: [u64; 2],
}

impl Occasion {
    fn of(case: &Stored, script: &str, place: Option<Place>, shared: Shared) -> Occasion {
        let shared = match shared {
            Shared::InputAndOutput => [case.fingerprint_of_input(), case.fingerprint_of_output()],
            Shared::LikeInputAndOutput => [fingerprint_of_steady_input(case), case.fingerprint_of_output()],
            Shared::Input => [case.fingerprint_of_input(), 0],
        };
        Occasion { script: script.into(), place, shared }
    }

    /// An untied case has only the name of its script, with which its own name starts.
    fn in_script_of(case: &Stored, shared: Shared) -> Occasion {
        Occasion::of(case, case.name.split(':').next().unwrap_or(""), None, shared)
    }
}

impl Check<'_> {
    pub fn against_command(&self, command: &[OsString]) -> Result<Table> {
        let snapshot = store::read(self.path)?;
        ensure!(!snapshot.cases.is_empty(), "{} has no cases", files::name(self.path));
        ensure!(self.subjects.len() < 2, "a command runs with one --subject");
        let recorder = snapshot.cases.first().map(|case| &case.recorded_by).filter(|label| is_ours(label));
        let subject = self.subjects.first().or(recorder).with_context(|| {
            format!(
                "say with --subject which jq the command is to get, since {} names none of ours",
                files::name(self.path)
            )
        })?;
        let session = Session::new(self.path, subject, self.sides)?;
        let watched = session.watch(command, false)?;
        let today = Today::of(&snapshot, &session.scripts);
        let mut replay = Replay {
            snapshot: &snapshot,
            today: &today,
            watched: &watched,
            side: &session.side,
            causes: Causes::new(self.oracle),
            cells: Vec::new(),
            compared: HashSet::new(),
            failed: HashSet::new(),
        };

        let mut unmet = replay.compare_known_calls()?;
        for shared in [Shared::InputAndOutput, Shared::LikeInputAndOutput, Shared::Input] {
            unmet = replay.compare_by_occasion(unmet, shared)?;
        }
        let unmet = unmet.iter().filter(|unmet| !unmet.is_met_elsewhere).count();
        let surplus = replay.report_new_calls();
        let typed = all_quoted(command.iter().map(|word| word.to_string_lossy()));
        replay.judge_the_whole_run(&typed, unmet);

        let mut remarks = watched.left_out.clone();
        if unmet > 0 {
            remarks.push(format!("{} not met", counted(unmet, "stored case")));
        }
        if surplus > 0 {
            remarks.push(format!(
                "{} like stored ones but for times and ids, and not compared one by one",
                counted(surplus, "call")
            ));
        }
        if watched.status != 0 {
            remarks.push(format!("the command exited with status {}", watched.status));
        }
        if !snapshot.commands.contains_key(&watched.fingerprint) {
            remarks.push(
                "this command has not been captured, so its status and the places that it reaches were not checked"
                    .into(),
            );
        }
        Ok(Table { sides: vec![subject.clone()], cells: replay.cells, remarks, may_accept: false })
    }
}

impl<'r> Replay<'r> {
    /// Compares each stored case with the calls that its places make today, and gives the cases that have none.
    fn compare_known_calls(&mut self) -> io::Result<Vec<Unmet<'r>>> {
        let made: HashMap<&Call, usize> =
            self.watched.cases.iter().enumerate().map(|(position, case)| (&case.call, position)).collect();
        let mut unmet: Vec<Unmet<'r>> = Vec::new();
        for case in &self.snapshot.cases {
            let standings = self.today.standings(case);
            let calls = standings
                .iter()
                .map(|standing| if let Standing::Made { call, .. } = standing { call } else { &case.call });
            let positions: BTreeSet<usize> = calls.filter_map(|call| made.get(call)).copied().collect();
            let is_met_elsewhere = !positions.is_empty();
            let is_in_doubt = |standing: &&Standing| !is_met_elsewhere || matches!(standing, Standing::Unknown { .. });
            let in_doubt: Vec<&Standing> = standings.iter().filter(is_in_doubt).collect();
            if !in_doubt.is_empty() {
                let sites = in_doubt.into_iter().filter_map(Standing::site).cloned().collect();
                unmet.push(Unmet { case, sites, is_met_elsewhere });
            }
            for position in positions {
                self.compare(case, position)?;
            }
        }
        // A case that was not made at all has the first claim on a new call.
        unmet.sort_by_key(|unmet| unmet.is_met_elsewhere);
        Ok(unmet)
    }

    /// Compares each `unmet` case with some other call at its place that has what is `shared`. It gives the cases that have none.
    fn compare_by_occasion(&mut self, unmet: Vec<Unmet<'r>>, shared: Shared) -> io::Result<Vec<Unmet<'r>>> {
        let mut free: HashMap<Occasion, Vec<usize>> = HashMap::new();
        for (position, case) in
            self.watched.cases.iter().enumerate().rev().filter(|(at, _)| !self.compared.contains(at))
        {
            let at_ties = case.ties.iter().map(|tie| Occasion::of(case, &tie.script, Some(tie.place), shared));
            for occasion in at_ties.chain([Occasion::in_script_of(case, shared)]) {
                free.entry(occasion).or_default().push(position);
            }
        }
        let mut still_unmet: Vec<Unmet<'r>> = Vec::new();
        for Unmet { case, sites, is_met_elsewhere } in unmet {
            let at_sites = sites.iter().map(|site| Occasion::of(case, &site.script, Some(site.place), shared));
            let in_script = (!case.is_tied()).then(|| Occasion::in_script_of(case, shared));
            let partner = at_sites.chain(in_script).find_map(|occasion| {
                let positions = free.get_mut(&occasion)?;
                std::iter::from_fn(|| positions.pop()).find(|position| !self.compared.contains(position))
            });
            match partner {
                Some(position) => self.compare(case, position)?,
                None => still_unmet.push(Unmet { case, sites, is_met_elsewhere }),
            }
        }
        Ok(still_unmet)
    }

    fn cell_of(&self, position: usize) -> Outcome {
        let case = &self.watched.cases[position];
        // The name of a new case starts with its place, which is what the cases of one change share.
        Outcome {
            change_key: case.name.clone(),
            ..Outcome::same(case.name.clone(), &self.side.name, case.call.command())
        }
    }

    /// Adds the cell that compares the `stored` case with the command's case at `position`.
    fn compare(&mut self, stored: &Stored, position: usize) -> io::Result<()> {
        self.compared.insert(position);
        let made = &self.watched.cases[position];
        let mut cell = self.cell_of(position);
        if stored.reads_clock {
            cell = cell.because(Status::Skipped, "it depends on the clock");
        } else if stored.output != made.output {
            let recorded = Observation::from(stored.output.clone());
            let seen = Observation::from(made.output.clone());
            let case = Case::of_call(made.call.clone());
            let change = Change {
                case: &case,
                recorded: &recorded,
                recorded_by: &stored.recorded_by,
                seen: &seen,
                side: self.side,
            };
            cell = changed(cell, &change, &self.causes)?;
            self.failed.insert(position);
        }
        self.cells.push(cell);
        Ok(())
    }

    /// Adds a cell for each call that a capture would store, and counts the others that were not compared.
    fn report_new_calls(&mut self) -> usize {
        let positions: Vec<usize> = (0..self.watched.cases.len()).filter(|at| !self.compared.contains(at)).collect();
        if positions.is_empty() {
            return 0;
        }
        let as_today = self.snapshot.cases.iter().flat_map(|case| refreshed(case, self.today));
        let stored: Vec<Stored> = as_today.map(|refreshed| refreshed.case).collect();
        let verdicts = worth_keeping(&stored, &Vec::from_iter(positions.iter().map(|at| &self.watched.cases[*at])));
        let mut surplus: usize = 0;
        for (position, is_kept) in positions.into_iter().zip(verdicts) {
            if is_kept {
                self.cells.push(
                    self.cell_of(position)
                        .because(Status::New, "this call is not stored with this input (`capture` adds it)"),
                );
                self.failed.insert(position);
            } else {
                surplus += 1;
            }
        }
        surplus
    }

    /// Adds a cell for each way in which the run as a whole departs from its capture. `typed` is the command.
    fn judge_the_whole_run(&mut self, typed: &str, unmet: usize) {
        let status = self.watched.status;
        let captured = self.snapshot.commands.get(&self.watched.fingerprint);
        let departure = match captured {
            Some(captured) if captured.status != status => {
                Some(format!("its exit status changed from {} to {status}", captured.status))
            }
            None if status != 0 && unmet > 0 => {
                Some(format!("it failed with status {status}, and left {} unmet", counted(unmet, "stored case")))
            }
            _ => None,
        };
        let whole = Outcome::same("the command".into(), &self.side.name, typed.into());
        self.cells.extend(departure.map(|reason| whole.because(Status::Changed, reason)));

        let runs = Runs::of(self.watched);
        for reached in captured.iter().flat_map(|captured| &captured.reached) {
            self.cells.extend(self.departure_from(reached, &runs, typed));
        }
    }

    fn departure_from(&self, reached: &Reached, runs: &Runs<'_>, typed: &str) -> Option<Outcome> {
        let sites: Vec<Rc<Site>> =
            reached.places.iter().filter_map(|place| self.today.site_of(&reached.script, place)).cloned().collect();
        let cell = |status: Status, reason: &str| {
            let place = sites.first().map(|site| site.location());
            let name = place.clone().unwrap_or(if reached.script.is_empty() {
                "the command".into()
            } else {
                reached.script.clone()
            });
            Some(
                Outcome { place, change_key: reason.into(), ..Outcome::same(name, &self.side.name, typed.into()) }
                    .because(status, reason),
            )
        };
        if sites.len() < reached.places.len() {
            return if reached.least > 0 {
                cell(Status::Gone, "a call that the command made is gone from this script")
            } else {
                None
            };
        }
        let runs_here = runs.at(&reached.script, &sites);
        if runs_here.len() < reached.least {
            let has_others = reached.least > 1;
            let reason = if has_others {
                "the command now makes fewer calls here, or at a place with the same words"
            } else {
                "the command no longer reaches this call"
            };
            return cell(Status::Gone, reason);
        }

        let before = reached.results?;
        let now = runs.results(&runs_here, &sites, &reached.callers, self.today.scripts);
        // Other calls from the same code have a cause outside the scripts, such as the time or a race. That is no change.
        let differs_by_chance = now.inputs != before.inputs && now.sources.matches(before.sources);
        let is_reported = runs_here.iter().any(|run| self.failed.contains(&run.case));
        if now.outputs == before.outputs || differs_by_chance || is_reported {
            return None;
        }
        cell(Status::Changed, "the calls here now give other results, or give them in another order or number")
    }
}
