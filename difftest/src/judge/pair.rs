//! Puts cases to two sides. The first is the target, whose answers are taken as right, and the second is the subject.
//!
//! The oracle runs each generated case before either side does, so that no side is asked a case that would hang it.
//! [`Pair::observe`] puts a case straight to both sides.
//!
//! If the oracle has the semantics of the target, its run already says what the target will answer. A pair may be told
//! to [trust](Trust) that, and so to ask the target less.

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
    pub trust: Trust,
}

/// How far the oracle's run of a case is relied on.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Trust {
    /// The target answers every case, even one that is beyond the oracle's budget.
    Nothing,
    /// The target answers every case that the oracle finishes.
    Endings,
    /// A subject that agrees with the oracle passes. The target answers only the other cases.
    Passes,
    /// The oracle answers in the place of the target. This serves a search whose result is confirmed afterwards.
    Answers,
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
    /// The oracle's answer, if that is trusted to be the target's.
    foreseen: Option<Observation>,
}

/// A case that the target has answered.
pub(crate) struct Expectation<'t> {
    /// The position of the case among those of all trials.
    position: usize,
    question: Question<'t>,
    pub case: Case,
    pub expected: Observation,
    /// Whether `expected` is the oracle's answer, which stands in for the target's.
    is_foreseen: bool,
}

impl<'t> Planned<'t> {
    fn into_expectation(self) -> Option<Expectation<'t>> {
        let Planned { position, case, question, foreseen } = self;
        Some(Expectation { position, question, case: case.clone(), expected: foreseen?, is_foreseen: true })
    }
}

/// A case on which the subject differs from the oracle, and which the target has not answered yet.
struct Doubt<'t> {
    position: usize,
    question: Question<'t>,
}

impl Pair {
    pub fn new(chosen: [&Chosen; 2], setup: &Setup) -> Pair {
        Pair { sides: chosen.map(Side::new), setup: setup.like(&chosen[0].version()), trust: Trust::Endings }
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
        let (foreseen, unforeseen): (Vec<Planned<'_>>, _) = planned.into_iter().partition(|it| it.foreseen.is_some());
        let mut expectations = self.ask_target(unforeseen)?;
        expectations.extend(foreseen.into_iter().filter_map(Planned::into_expectation));
        // The cases of one filter must stay next to each other.
        expectations.sort_by_key(|expectation| expectation.position);

        let questions: Vec<Question<'_>> = expectations.iter().map(|expectation| expectation.question).collect();
        let answers = self.sides[1].ask(&questions)?;
        let mut doubts: Vec<Doubt<'_>> = Vec::new();
        for (expectation, answer) in expectations.into_iter().zip(answers) {
            let Expectation { position, question, case, expected, is_foreseen } = expectation;
            let got = in_full(&mut self.sides[1], &question, answer)?;
            results[position] = Tried::of(case, expected, got);
            if is_foreseen && self.trust == Trust::Passes && results[position].failure().is_some() {
                doubts.push(Doubt { position, question });
            }
        }
        self.settle(&doubts, &mut results)?;
        Ok(results)
    }

    /// Judges each of `doubts` again, by the target's own answer.
    fn settle(&mut self, doubts: &[Doubt<'_>], results: &mut [Tried]) -> io::Result<()> {
        let [target, _] = &mut self.sides;
        let questions: Vec<Question<'_>> = doubts.iter().map(|doubt| doubt.question).collect();
        for (Doubt { position, question }, answer) in doubts.iter().zip(target.ask(&questions)?) {
            let expected = in_full(target, question, answer)?;
            let provisional = std::mem::replace(&mut results[*position], Tried::Void);
            if let Tried::Failed(failure) = provisional
                && is_an_answer(&expected)
            {
                results[*position] = Tried::of(failure.case, expected, failure.got);
            }
        }
        Ok(())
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
                    let question = self.question(case, &run);
                    let foreseen = self.foresees(&run).then_some(run.seen);
                    planned.push(Planned { position: results.len(), case, question, foreseen });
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
        let is_known_to_end = !run.seen.ending.is_open() || self.trust == Trust::Nothing;
        run.notes.hazard.is_none() && !may_be_stale && is_known_to_end && target_can_run_it
    }

    /// Whether the oracle's `run` may stand in for the target's answer.
    fn foresees(&self, run: &OracleRun) -> bool {
        if !matches!(self.trust, Trust::Passes | Trust::Answers) {
            return false;
        }
        let settings = self.setup.settings;
        let [target, subject] = &self.sides;
        let has_the_semantics = target.settings().is_some_and(|known| known.within(settings.budget) == settings);
        // If the subject is the oracle, its agreement with the oracle shows nothing.
        let is_independent = subject.settings().is_none();
        // No semantics can see jq's memory, or the environment that a side gets.
        let may_vary = run.notes.touched.iter().any(|amendment| amendment.divergence().is_intermittent)
            || run.notes.effects.environment
            || run.notes.effects.unrepeatable;
        has_the_semantics && is_independent && (!may_vary || run.seen.ending.is_rejected())
    }

    /// The question that puts `case` to a side. The oracle's `run` tells whether the case can share a process.
    fn question<'t>(&self, case: &'t Case, run: &OracleRun) -> Question<'t> {
        let is_apart = run.seen.ending.is_rejected();
        let is_unfinished = run.seen.ending.is_open();
        let can_share = !is_apart && !is_unfinished && keeps_to_itself(&run.notes);
        let shares_under = can_share.then(|| Semantics::jq_of(&self.setup.settings));
        let max_outputs = if is_unfinished { MAX_OUTPUTS } else { run.seen.outputs.len() + SURPLUS };
        Question { is_apart, shares_under, ..Question::of(case).up_to(max_outputs) }
    }

    /// The cases that the target finishes or rejects, with its answers.
    fn ask_target<'t>(&mut self, planned: Vec<Planned<'t>>) -> io::Result<Vec<Expectation<'t>>> {
        let [target, _] = &mut self.sides;
        let questions: Vec<Question<'t>> = planned.iter().map(|planned| planned.question).collect();
        let answers = target.ask(&questions)?;
        let mut expectations: Vec<Expectation<'t>> = Vec::new();
        for (Planned { position, case, question, .. }, answer) in planned.into_iter().zip(answers) {
            let expected = in_full(target, &question, answer)?;
            if is_an_answer(&expected) {
                // So far the oracle has said whether the filter compiles. From here on the target's word counts.
                let question = Question { is_apart: expected.ending.is_rejected(), ..question };
                expectations.push(Expectation { position, question, case: case.clone(), expected, is_foreseen: false });
            }
        }
        Ok(expectations)
    }
}

/// Whether a subject can be held to what the target has shown.
fn is_an_answer(expected: &Observation) -> bool {
    expected.ending.is_finished() || expected.ending.is_rejected()
}

/// The whole answer of `side` to `question`, given that the side answered `seen` within a batch.
///
/// If `seen` was cut before the question's own limit, the batch ran out of room, so the side is asked again alone.
fn in_full(side: &mut Side, question: &Question<'_>, seen: Observation) -> io::Result<Observation> {
    let is_cut_short = seen.ending == Ending::Cut && seen.outputs.len() < question.max_outputs;
    if is_cut_short { side.ask_alone(*question) } else { Ok(seen) }
}
