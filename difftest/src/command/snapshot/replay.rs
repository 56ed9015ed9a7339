//! `check FILE -- COMMAND`: holds the calls that a command makes against those that are stored.

use super::capture::Session;
use super::causes::{Causes, Change};
use super::change::{account_of_change, diff_of_change};
use super::check::{Check, Outcome, Status, Table};
use super::merging::{as_today, worth_keeping};
use super::store::{self, Stored};
use super::ties::{Scripts, Tie};
use crate::case::Case;
use crate::case::call::Call;
use crate::case::observation::Observation;
use crate::side::chosen::{Chosen, is_ours};
use crate::support::files;
use crate::support::text::counted;
use anyhow::{Result, ensure};
use std::collections::BTreeSet;
use std::ffi::OsString;
use std::io;

fn without_filter(call: &Call) -> Call {
    let mut rest = call.clone();
    call.line().filter.into_iter().for_each(|at| _ = rest.args.remove(at));
    rest
}

/// Whether `new` was made where `old` was, on the same input.
fn is_at_its_place(old: &Stored, new: &Stored, scripts: &Scripts, ties: &BTreeSet<&Tie>) -> bool {
    let is_there = || match (&old.tie, &new.tie) {
        (Some(before), Some(now)) => {
            let places = scripts.follow(now, ties);
            scripts.follow(before, ties).iter().any(|it| places.iter().any(|other| std::rc::Rc::ptr_eq(it, other)))
        }
        _ => old.name.split(':').next() == new.name.split(':').next(),
    };
    without_filter(&old.call) == without_filter(&new.call) && is_there()
}

/// How the call `new`, which the command has just made on `side`, compares with the stored case `old`.
fn compared(old: &Stored, new: &Stored, side: &Chosen, causes: &Causes) -> io::Result<Outcome> {
    let same = Outcome::same(new.name.clone(), &side.name, new.call.command());
    if old.reads_clock {
        let reason = Some("it depends on the clock".to_string().into());
        return Ok(Outcome { status: Status::Skipped, reason, ..same });
    }
    if old.output == new.output {
        return Ok(same);
    }
    let recorded = Observation::from(old.output.clone());
    let seen = Observation::from(new.output.clone());
    let case = Case::of_call(new.call.clone());
    let change = Change { case: &case, recorded: &recorded, recorded_by: &old.recorded_by, seen: &seen, side };
    Ok(Outcome {
        status: Status::Changed,
        causes: causes.of(&change)?.ids(),
        reason: Some(account_of_change(&recorded, &seen)),
        diff: diff_of_change(&recorded, &seen, &side.name),
        ..same
    })
}

impl Check<'_> {
    pub fn against_command(&self, command: &[OsString]) -> Result<Table> {
        let cases = store::read(self.path)?;
        ensure!(self.subjects.len() < 2, "a command runs with one --subject");
        let recorder = cases.first().map(|case| &case.recorded_by).filter(|label| is_ours(label));
        let Some(subject) = self.subjects.first().or(recorder) else {
            anyhow::bail!(
                "say with --subject which jq the command is to get, since {} names none of ours",
                files::name(self.path)
            );
        };
        let session = Session::new(self.path, subject, self.sides)?;
        let mut made = session.watch(command, false)?;
        let causes = Causes::new(self.oracle);
        let scripts = session.scripts();
        let ties: BTreeSet<&Tie> = cases.iter().flat_map(|case| &case.tie).collect();

        let (mut cells, mut unmet): (Vec<Outcome>, Vec<&Stored>) = Default::default();
        for (old, today) in cases.iter().zip(as_today(&cases, scripts)) {
            match today.iter().find_map(|call| made.found.remove(call)) {
                Some(new) => cells.push(compared(old, &new, &session.side, &causes)?),
                None => unmet.push(old),
            }
        }
        let mut unknown: Vec<Stored> = Vec::new();
        for new in made.found.into_values() {
            let there = Vec::from_iter((0..unmet.len()).filter(|at| is_at_its_place(unmet[*at], &new, scripts, &ties)));
            match there.iter().find(|at| unmet[**at].output == new.output).or(there.first()) {
                Some(at) => cells.push(compared(unmet.remove(*at), &new, &session.side, &causes)?),
                None => unknown.push(new),
            }
        }

        let (new, surplus) = worth_keeping(&cases, unknown);
        let reason = Some("this call is not stored (`capture` adds it)".to_string().into());
        let missing = |case: &Stored| Outcome {
            status: Status::New,
            reason: reason.clone(),
            ..Outcome::same(case.name.clone(), subject, case.call.command())
        };
        cells.extend(new.iter().map(missing));
        let counts = [
            (unmet.len(), "stored case", "not met"),
            (surplus.len(), "call", "like stored ones but for times and ids, and not compared"),
        ];
        let mut remarks = made.left_out;
        remarks.extend(
            counts
                .into_iter()
                .filter(|(count, ..)| *count > 0)
                .map(|(count, noun, what)| format!("{} {what}", counted(count, noun))),
        );
        remarks.extend((made.status != 0).then(|| format!("the command exited with status {}", made.status)));
        Ok(Table { sides: vec![subject.clone()], cells, remarks, may_accept: false })
    }
}
