//! Checks one law in one column: from the search to all that is said of the law.

use super::column::{Column, Effort};
use super::commands::commands;
use super::equation::Law;
use super::file::Claim;
use super::line::Line;
use super::outcome::{CaveatExample, CheckedLaw, Counterexample, Note, Outcome};
use super::proof::{Prover, assumptions_of};
use super::repair::{breaking_amendments, repairs};
use super::samples::MAX_EARLY_BYTES;
use super::search::Search;
use super::tally::{Status, Tally};
use super::verdict::Refutation;
use crate::case::programs::calls;
use crate::case::semantics::Semantics;
use crate::generator::explore::shape::Shape;
use crate::judge::shrink::Shrinkable;
use crate::support::interrupt;
use crate::support::parallel::map_in_parallel;
use jqsem_oracle::{Model, json};
use std::io;
use std::time::Instant;

/// Under `--time`, an example gets this many seconds beyond the deadline to be shrunk and explained.
const SECONDS_TO_EXPLAIN: f64 = 0.6;

/// Checks each of `claims` in each of `columns`, `jobs` at a time. With a `prover`, it also tries to prove the laws
/// that hold in the column of the prover's model.
pub(crate) fn check_claims(
    claims: &[Claim],
    columns: &[Column],
    effort: &Effort,
    prover: Option<&Prover>,
    jobs: usize,
) -> io::Result<Vec<CheckedLaw>> {
    let mut tasks: Vec<(&Claim, &Column)> = Vec::new();
    for claim in claims {
        tasks.extend(columns.iter().map(|column| (claim, column)));
    }
    let no_state = || Ok(());
    let outcomes = map_in_parallel(jobs, &tasks, no_state, |(), (claim, column)| {
        let mut outcome = check(claim, column, effort)?;
        if let Some(prover) = prover
            && column.model() == Some(prover.model)
            && outcome.status == Status::Holds
        {
            seek_proof(&claim.law, column, effort, prover, &mut outcome)?;
        }
        Ok(outcome)
    })?;

    let mut outcomes = outcomes.into_iter();
    Ok(claims.iter().map(|claim| checked(claim, outcomes.by_ref().take(columns.len()).collect())).collect())
}

fn checked(claim: &Claim, results: Vec<Outcome>) -> CheckedLaw {
    let [lhs, rhs] = claim.law.sides.clone();
    CheckedLaw {
        name: claim.name.clone(),
        source: claim.source.clone(),
        lhs,
        rhs,
        free: claim.law.free_names(),
        ok: results.iter().all(Outcome::is_ok),
        results,
    }
}

fn seek_proof(law: &Law, column: &Column, effort: &Effort, prover: &Prover, outcome: &mut Outcome) -> io::Result<()> {
    if let Err(why) = prover.prove(law, &column.setup)? {
        outcome.unproved = Some(why);
        return Ok(());
    }
    outcome.status = Status::Proved;
    outcome.assumes = assumptions_of(prover.model);
    if prover.model == Model::Paper {
        outcome.note = note_on_jq(law, &column.under_jq(), effort)?;
    }
    Ok(())
}

/// Says so if the search refutes `law` in `jq`. A reader might otherwise take a proof about the paper for one about jq.
fn note_on_jq(law: &Law, jq: &Column, effort: &Effort) -> io::Result<Option<Note>> {
    // jq stops at its first error, so only that much of a law can be false on jq.
    let law = Law { whole_stream: false, ..law.clone() };
    let is_refuted = jq.search(effort).find(&law)?.status() == Status::Refuted;
    Ok(is_refuted.then_some(Note::RefutedOnJq))
}

/// Searches for a counterexample to `claim` in `column`, and explains what it finds.
pub(super) fn check(claim: &Claim, column: &Column, effort: &Effort) -> io::Result<Outcome> {
    let check = Check { claim, law: &claim.law, column, effort, search: column.search(effort) };
    let tally = check.search.find(check.law)?;
    check.outcome(tally)
}

struct Check<'c> {
    claim: &'c Claim,
    law: &'c Law,
    column: &'c Column,
    effort: &'c Effort,
    search: Search<'c>,
}

impl Check<'_> {
    fn outcome(&self, mut tally: Tally) -> io::Result<Outcome> {
        let status = tally.status();
        let reason = tally.doubt();
        let refutation = tally.refutation.take();
        let unending = tally.unending.take();
        let caveats = std::mem::take(&mut tally.caveats);
        let mut outcome = Outcome {
            under: self.column.title.clone(),
            status,
            expected: self.claim.expected_in(self.column.semantics, self.column.is_binding, status),
            reason,
            tally,
            counterexample: None,
            recorded_counterexample: self.recorded_counterexample(status)?,
            suggestions: Vec::new(),
            broken_by: Vec::new(),
            caveats: Vec::new(),
            unending: None,
            hints: Vec::new(),
            unproved: None,
            assumes: Vec::new(),
            note: None,
            has_unlisted_caveat: false,
        };
        if let Some(found) = refutation {
            self.explain_refutation(found, &mut outcome)?;
            return Ok(outcome);
        }

        if self.law.sides.iter().any(|side| calls(side, &["localtime", "strflocaltime"])) {
            outcome.note = Some(Note::OneTimeZone);
        }
        outcome.unending = unending.map(|found| self.shown(&found, false));
        for (kind, found) in caveats {
            let found = interrupt::within(self.deadline_to_explain(), || self.search.shrink(self.law, found))?;
            outcome.caveats.push(CaveatExample { kind, example: self.shown(&found, false) });
            outcome.has_unlisted_caveat |= !self.claim.allows(kind, self.column.semantics);
        }
        Ok(outcome)
    }

    fn deadline_to_explain(&self) -> Option<Instant> {
        interrupt::extended(self.search.deadline, SECONDS_TO_EXPLAIN)
    }

    fn explain_refutation(&self, found: Refutation, outcome: &mut Outcome) -> io::Result<()> {
        let deadline = self.deadline_to_explain();
        let found = interrupt::within(deadline, || self.search.shrink(self.law, found))?;

        // The search for causes runs the instance many times, for which a large one leaves no time.
        let has_time_for_causes = self.search.deadline.is_none() || found.instance.bytes() < MAX_EARLY_BYTES;
        if self.column.semantics != Semantics::Paper && has_time_for_causes {
            let setup = self.search.patient_observer().setup;
            let causes = interrupt::until(deadline, || Ok(breaking_amendments(self.law, &setup, &found.instance)))?;
            outcome.broken_by = causes.unwrap_or_default().ids();
        }
        if self.effort.suggests {
            let suggestions = interrupt::until(deadline, || repairs(self.law, &self.search, &found.instance))?;
            outcome.suggestions = suggestions.unwrap_or_default();
        }
        outcome.hints = self.hints(&found);
        outcome.counterexample = Some(self.shown(&found, true));
        Ok(())
    }

    /// Runs the counterexample of a law file. `status` is the result of the search.
    ///
    /// The counterexample is reported if it is meant for this column, or if it refutes a law that seemed to hold.
    fn recorded_counterexample(&self, status: Status) -> io::Result<Option<Counterexample>> {
        let Some(instance) = &self.claim.counterexample else { return Ok(None) };
        let is_meant = self.claim.has_counterexample_for(self.column.semantics);
        let may_contradict = self.column.is_binding && status == Status::Holds;
        if self.column.subject.is_some() || !(is_meant || may_contradict) {
            return Ok(None);
        }
        let observe = || self.search.patient_observer().observe_one(self.law, instance);
        let Some(sides) = interrupt::until(None, observe)? else { return Ok(None) };
        let refutes = sides.refute(self.law);
        Ok((is_meant || refutes).then(|| self.shown(&sides.example(instance.clone()), refutes)))
    }

    fn shown(&self, found: &Refutation, refutes: bool) -> Counterexample {
        Counterexample {
            bindings: self.law.bindings(&found.instance),
            refutes,
            only_in: found.caveat,
            results: found.results.each_ref().map(|lines| lines.iter().map(Line::to_string).collect()),
            commands: commands(self.law, self.column, self.effort, found),
        }
    }

    /// For a user who gave samples: the flags under which `found` would not count.
    fn hints(&self, found: &Refutation) -> Vec<&'static str> {
        let shapes = self.effort.samples.shapes();
        let mut hints: Vec<&str> = Vec::new();
        if shapes.is_empty() {
            return hints;
        }
        let input = json::parse(Law::input_of(&found.instance), usize::MAX);
        let is_unlike = input.is_ok_and(|input| !shapes.iter().any(|shape| Shape::Exact.admits(shape, &input)));
        if is_unlike && !self.effort.is_like_samples {
            hints.push("this input is unlike the samples: --like-sample tries only inputs of their shape");
        }
        if found.results[0].last().is_some_and(Line::is_error) {
            hints.push("the left side fails on this input: --refines passes over such inputs");
        }
        hints
    }
}
