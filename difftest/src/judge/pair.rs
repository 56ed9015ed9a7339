//! Puts cases to two sides. The first is the target, whose answers are taken as right, and the second is the subject.
//!
//! The oracle runs each generated case before either side does, so that no side is asked a case that would hang it.
//! A user's own case goes straight to both sides.

use super::comparison::{Fault, Likeness, Strictness, compare};
use crate::case::features::{Trait, Traits};
use crate::case::observation::{Ending, Observation, weight};
use crate::case::semantics::Semantics;
use crate::case::setup::Setup;
use crate::case::{Case, Trial};
use crate::side::Side;
use crate::side::batches::keeps_to_itself;
use crate::side::chosen::Chosen;
use crate::side::oracle::Loaded;
use crate::side::oracle_run::OracleRun;
use crate::side::subject::Question;
use jqsem_oracle::Amendment;
use std::io;
use std::rc::Rc;

/// The oracle is stopped once it has given this many outputs for a plain case. The sides are not asked such a case.
const MAX_OUTPUTS: usize = 5000;

/// A side is stopped once it has given this many more outputs than the oracle.
const SURPLUS: usize = 100;

/// A wrong answer is abridged to twice the size of the right answer, plus this many bytes.
const KEPT_SURPLUS_BYTES: usize = 1 << 16;

pub(crate) struct Pair {
    /// The target and the subject.
    pub sides: [Side; 2],
    /// The setup of the oracle. It has the semantics of the target.
    pub setup: Setup,
}

/// A case on which the subject does not give what the target does.
#[derive(Clone)]
pub(crate) struct Failure {
    pub case: Case,
    pub kind: Fault,
    /// The traits that account for all of the difference. There are none if anything but traits differs.
    pub traits: Traits,
    /// A known trait of the subject that accounts for the failure. `conform` fills this in later.
    pub excuse: Option<Trait>,
    pub expected: Observation,
    pub got: Observation,
}

/// How a case went.
#[derive(Clone)]
pub(crate) enum Tried {
    /// The case does not count, mostly because the target has no answer that the subject could be held to.
    Void,
    /// The case would count, but the subject did not run it, as when too many cases before it had hung.
    Untried,
    /// The subject declined the case, or cannot be given it.
    Unsupported,
    Passed,
    Failed(Box<Failure>),
}

impl Tried {
    pub fn failure(&self) -> Option<&Failure> {
        match self {
            Tried::Failed(failure) => Some(failure),
            _ => None,
        }
    }

    /// How `case` went, if the target gave `expected` and the subject gave `got`.
    ///
    /// The value of an uncaught error is not held against the subject.
    fn of(case: Case, expected: Observation, mut got: Observation) -> Tried {
        match got.ending {
            Ending::NotTried => return Tried::Untried,
            Ending::Unsupported(_) => return Tried::Unsupported,
            _ => {}
        }
        let (kind, traits) =
            match compare(&expected, &got, Strictness::Messages).tolerating(&[Trait::ErrorValue].into()) {
                Likeness::Same => return Tried::Passed,
                Likeness::Traits(traits) => (Fault::Wrong, traits),
                // The target has ended, so a subject that had to be stopped fails even if it was alike so far.
                Likeness::SoFar | Likeness::Different => (Fault::of(&expected, &got), Traits::new()),
            };
        // The search for causes needs the whole answer, so this limit is high enough to cut only a flood of outputs.
        got.abridge(KEPT_SURPLUS_BYTES + 2 * weight(&expected.outputs));
        Tried::Failed(Box::new(Failure { case, kind, traits, excuse: None, expected, got }))
    }
}

/// Decides which cases are worth asking. It gets the position of a trial, and the oracle's run on one of that trial's
/// cases. It gives `None` to let the case through. Otherwise the case is not asked, and the sieve gives its result.
pub(crate) type Sieve<'s> = &'s dyn Fn(usize, &OracleRun) -> Option<Tried>;

/// The sieve that holds back only a case whose results change from process to process, as those of `now` do.
pub(crate) fn if_repeatable(_trial: usize, run: &OracleRun) -> Option<Tried> {
    run.notes.effects.unrepeatable.then_some(Tried::Void)
}

/// A case that is to be asked.
struct Planned<'t> {
    /// The position of the case among those of all trials.
    position: usize,
    case: &'t Case,
    question: Question<'t>,
}

/// A case that the target has answered.
pub(crate) struct Expectation<'t> {
    /// The position of the case among those of all trials.
    position: usize,
    question: Question<'t>,
    pub case: Case,
    pub expected: Observation,
}

impl Pair {
    pub fn new(chosen: [&Chosen; 2], setup: &Setup) -> Pair {
        Pair { sides: chosen.map(Side::new), setup: setup.like(&chosen[0].version()) }
    }

    /// What each side shows of a user's own case.
    pub fn observe(&mut self, case: &Case) -> io::Result<[Observation; 2]> {
        let [target, subject] = &mut self.sides;
        Ok([target.observe(case)?, subject.observe(case)?])
    }

    /// How each of `cases` goes, in order.
    pub fn try_each<'c>(
        &mut self,
        cases: impl IntoIterator<Item = &'c Case>,
        sieve: Sieve<'_>,
    ) -> io::Result<Vec<Tried>> {
        let trials: Vec<Trial> = cases.into_iter().map(Trial::from).collect();
        self.try_all(&trials, sieve)
    }

    /// How each case of each trial goes, in order.
    pub fn try_all(&mut self, trials: &[Trial], sieve: Sieve<'_>) -> io::Result<Vec<Tried>> {
        let (mut results, planned) = self.plan(trials, sieve);
        let expectations = self.ask_target(planned)?;
        let [_, subject] = &mut self.sides;
        let questions: Vec<Question<'_>> = expectations.iter().map(|expectation| expectation.question).collect();
        let answers = subject.ask(&questions)?;
        for (Expectation { position, question, case, expected }, got) in expectations.into_iter().zip(answers) {
            results[position] = Tried::of(case, expected, in_full(subject, &question, got)?);
        }
        Ok(results)
    }

    /// The target's answers to those cases of `trials` that the subject would be asked.
    pub fn expectations<'t>(&mut self, trials: &'t [Trial], sieve: Sieve<'_>) -> io::Result<Vec<Expectation<'t>>> {
        let (_, planned) = self.plan(trials, sieve);
        self.ask_target(planned)
    }

    /// Runs the oracle on every case. Gives a result for every case, and the list of the cases to ask. The result of a
    /// case in that list is only provisional.
    fn plan<'t>(&self, trials: &'t [Trial], sieve: Sieve<'_>) -> (Vec<Tried>, Vec<Planned<'t>>) {
        let mut results: Vec<Tried> = Vec::new();
        let mut planned: Vec<Planned<'t>> = Vec::new();
        for (trial_position, trial) in trials.iter().enumerate().filter(|(_, trial)| !trial.cases.is_empty()) {
            let program = Rc::new(self.setup.open(&trial.filter));
            for (case_position, case) in trial.cases.iter().enumerate() {
                let loaded = Loaded::sharing(&program, &Question::of(case), &self.setup);
                // The oracle prints the keys of an object in its own order, as the target would.
                let sorts_keys = false;
                let run = loaded.run_printing(&self.setup.settings, MAX_OUTPUTS, sorts_keys);
                // A filter that does not compile does the same on every input, so only its first case is asked.
                let is_repetition = run.seen.ending.is_rejected() && case_position > 0;
                if is_repetition || !self.has_a_steady_answer(&run) {
                    results.push(Tried::Void);
                } else if let Some(instead) = sieve(trial_position, &run) {
                    results.push(instead);
                } else if self.sides[1].unmet_need(&run.notes).is_some() {
                    results.push(Tried::Unsupported);
                } else {
                    planned.push(Planned { position: results.len(), case, question: self.question(case, &run) });
                    // The case stays void if the target has no answer. Otherwise the subject's result replaces this.
                    results.push(Tried::Void);
                }
            }
        }
        (results, planned)
    }

    /// Whether the target can be expected to finish a case with this `run`, and to give the same every time.
    fn has_a_steady_answer(&self, run: &OracleRun) -> bool {
        // If a run touches the amendment `stale-slice`, jq's answer depends on what else jq has run. A program that
        // does not compile is exempt: it counts as touching every amendment, but runs no slice.
        let may_be_stale = !run.seen.ending.is_rejected() && run.notes.touched.contains(Amendment::StaleSlice);
        let target_can_run_it = self.sides[0].unmet_need(&run.notes).is_none();
        run.notes.hazard.is_none() && !may_be_stale && !run.seen.ending.is_open() && target_can_run_it
    }

    /// The question that puts `case` to a side. The oracle's `run` tells whether the case can share a process.
    fn question<'t>(&self, case: &'t Case, run: &OracleRun) -> Question<'t> {
        let is_apart = run.seen.ending.is_rejected();
        let can_share = !is_apart && keeps_to_itself(&run.notes);
        let shares_under = can_share.then(|| Semantics::jq_of(&self.setup.settings));
        Question { is_apart, shares_under, ..Question::of(case).up_to(run.seen.outputs.len() + SURPLUS) }
    }

    /// The cases that the target finishes or rejects, with its answers.
    fn ask_target<'t>(&mut self, planned: Vec<Planned<'t>>) -> io::Result<Vec<Expectation<'t>>> {
        let [target, _] = &mut self.sides;
        let questions: Vec<Question<'t>> = planned.iter().map(|planned| planned.question).collect();
        let answers = target.ask(&questions)?;
        let mut expectations: Vec<Expectation<'t>> = Vec::new();
        for (Planned { position, case, question }, answer) in planned.into_iter().zip(answers) {
            let expected = in_full(target, &question, answer)?;
            if expected.ending.is_finished() || expected.ending.is_rejected() {
                // So far the oracle has said whether the filter compiles. From here on the target's word counts.
                let question = Question { is_apart: expected.ending.is_rejected(), ..question };
                expectations.push(Expectation { position, question, case: case.clone(), expected });
            }
        }
        Ok(expectations)
    }
}

/// The whole answer of `side` to `question`, given that the side answered `seen` within a batch.
///
/// If `seen` was cut before the question's own limit, the batch ran out of room, so the side is asked again alone.
fn in_full(side: &mut Side, question: &Question<'_>, seen: Observation) -> io::Result<Observation> {
    let is_cut_short = seen.ending == Ending::Cut && seen.outputs.len() < question.max_outputs;
    if is_cut_short { side.ask_alone(*question) } else { Ok(seen) }
}
