//! `check FILE -- COMMAND`: holds the calls that a command makes against those that are stored.

use super::capture::Session;
use super::change::{account_of_change, diff_of_change};
use super::check::{Check, Checked, Constancy, Table};
use super::merging::{as_today, worth_keeping};
use super::store::{self, Stored};
use super::ties::{Scripts, Tie};
use crate::case::call::Call;
use crate::side::chosen::is_ours;
use crate::support::files;
use crate::support::text::counted;
use anyhow::{Result, ensure};
use std::collections::BTreeSet;
use std::ffi::OsString;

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

fn compared(old: &Stored, new: &Stored, subject: &str) -> Checked {
    let same = Checked::same(new.name.clone(), subject, new.call.command());
    let [before, after] = [old, new].map(|case| case.output.clone().into());
    match (old.reads_clock, old.output == new.output) {
        (true, _) => Checked { status: Constancy::Skipped, reason: Some("it depends on the clock".into()), ..same },
        (_, true) => same,
        _ => Checked {
            status: Constancy::Changed,
            reason: Some(account_of_change(&before, &after)),
            diff: diff_of_change(&before, &after, subject),
            ..same
        },
    }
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
        let scripts = session.scripts();
        let ties: BTreeSet<&Tie> = cases.iter().flat_map(|case| &case.tie).collect();

        let (mut cells, mut unmet): (Vec<Checked>, Vec<&Stored>) = Default::default();
        for (old, today) in cases.iter().zip(as_today(&cases, scripts)) {
            match today.iter().find_map(|call| made.found.remove(call)) {
                Some(new) => cells.push(compared(old, &new, subject)),
                None => unmet.push(old),
            }
        }
        let mut unknown: Vec<Stored> = Vec::new();
        for new in made.found.into_values() {
            let there = Vec::from_iter((0..unmet.len()).filter(|at| is_at_its_place(unmet[*at], &new, scripts, &ties)));
            match there.iter().find(|at| unmet[**at].output == new.output).or(there.first()) {
                Some(at) => cells.push(compared(unmet.remove(*at), &new, subject)),
                None => unknown.push(new),
            }
        }

        let (new, surplus) = worth_keeping(&cases, unknown);
        let reason = Some("this call is not stored (`capture` adds it)".to_string());
        let missing = |case: &Stored| Checked {
            status: Constancy::New,
            reason: reason.clone(),
            ..Checked::same(case.name.clone(), subject, case.call.command())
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
