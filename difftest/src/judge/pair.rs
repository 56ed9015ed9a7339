//! Puts cases to two sides, of which the first gives the right answers.

use super::comparison::{Fault, Likeness, Strictness, compare};
use super::shrink::Specimen;
use crate::case::features::{Trait, Traits};
use crate::case::observation::{Ending, Observation, weight};
use crate::case::programs::reads_inputs;
use crate::case::semantics::Semantics;
use crate::case::setup::{ROOMY, Setup};
use crate::case::{Case, Trial};
use crate::generator::explore::Exploration;
use crate::generator::explore::mutate::{Shape, with_gaps};
use crate::side::Side;
use crate::side::batches::keeps_to_itself;
use crate::side::chosen::Chosen;
use crate::side::oracle::Loaded;
use crate::side::oracle_run::OracleRun;
use crate::side::subject::Question;
use jqsem_oracle::{Amendment, json};
use std::io;
use std::rc::Rc;

/// Beyond the oracle's outputs, a side may give this many before it is stopped.
const SURPLUS: usize = 100;
const MAX_OUTPUTS: usize = 5000;
/// A search ends after so many generations, or after so many in a row that find no new way.
const MAX_GENERATIONS: usize = 16;
const MAX_BARREN: u32 = 3;

pub(crate) struct Pair {
    pub sides: [Side; 2],
    /// With the semantics of the first. The oracle foresees each case, so that none is asked that would hang it.
    pub setup: Setup,
}

/// A case that the first side has answered.
pub(crate) struct Expectation<'t> {
    position: usize,
    question: Question<'t>,
    pub case: Case,
    pub expected: Observation,
}

/// A case on which the sides differ.
#[derive(Clone)]
pub(crate) struct Failure {
    pub case: Case,
    pub kind: Fault,
    /// Those that account for all of the difference, if any do.
    pub traits: Traits,
    /// The trait of the subject's that it is put down to.
    pub excuse: Option<Trait>,
    pub expected: Observation,
    pub got: Observation,
}

#[derive(Clone)]
pub(crate) enum Tried {
    /// The first side has no answer to hold the second to.
    Void,
    /// We did not ask.
    Untried,
    /// The second side declined it, or cannot be given it.
    Unsupported,
    Passed,
    Failed(Box<Failure>),
}

impl Tried {
    pub fn failure(&self) -> Option<&Failure> {
        if let Tried::Failed(failure) = self { Some(failure) } else { None }
    }

    fn of(case: Case, expected: Observation, mut got: Observation) -> Tried {
        let likeness = compare(&expected, &got, Strictness::Messages).tolerating(&[Trait::ErrorValue].into());
        let (kind, traits) = match (likeness, &got.ending) {
            (_, Ending::NotTried) => return Tried::Untried,
            (_, Ending::Unsupported(_)) => return Tried::Unsupported,
            (Likeness::Same, _) => return Tried::Passed,
            (Likeness::Traits(traits), _) => (Fault::Wrong, traits),
            _ => (Fault::of(&expected, &got), Traits::new()),
        };
        // Only a flood is cut: a cause is found from the whole answer.
        got.abridge((1 << 16) + 2 * weight(&expected.outputs));
        Tried::Failed(Failure { case, kind, traits, excuse: None, expected, got }.into())
    }
}

/// Given the position of a trial and the oracle's run on one of its inputs: what to say in place of asking, if anything.
pub(crate) type Sieve<'s> = &'s dyn Fn(usize, &OracleRun) -> Option<Tried>;

/// The sieve that lets through all that two processes can agree on.
pub(crate) fn if_repeatable(_: usize, run: &OracleRun) -> Option<Tried> {
    run.notes.effects.unrepeatable.then_some(Tried::Void)
}

/// `seen`, unless a batch that ran out of room has cut it short. Then it is asked again.
fn in_full(side: &mut Side, question: &Question<'_>, seen: Observation) -> io::Result<Observation> {
    if seen.ending == Ending::Cut && seen.outputs.len() < question.max_outputs {
        side.ask_alone(*question)
    } else {
        Ok(seen)
    }
}

impl Pair {
    pub fn new(chosen: [&Chosen; 2], setup: &Setup) -> Pair {
        Pair { sides: chosen.map(Side::new), setup: setup.like(&chosen[0].version()) }
    }

    /// What each side shows of a user's own case.
    pub fn observe(&mut self, case: &Case) -> io::Result<[Observation; 2]> {
        let [first, second] = &mut self.sides;
        Ok([first.observe(case)?, second.observe(case)?])
    }

    pub fn try_each<'c>(
        &mut self,
        cases: impl IntoIterator<Item = &'c Case>,
        sieve: Sieve<'_>,
    ) -> io::Result<Vec<Tried>> {
        self.try_all(&Vec::from_iter(cases.into_iter().map(Trial::from)), sieve)
    }

    /// Every input of every trial, in order.
    pub fn try_all(&mut self, trials: &[Trial], sieve: Sieve<'_>) -> io::Result<Vec<Tried>> {
        let (mut results, expectations) = self.expectations(trials, sieve)?;
        let subject = &mut self.sides[1];
        let answers = subject.ask(&Vec::from_iter(expectations.iter().map(|it| it.question)))?;
        for (Expectation { position, question, case, expected }, got) in expectations.into_iter().zip(answers) {
            results[position] = Tried::of(case, expected, in_full(subject, &question, got)?);
        }
        Ok(results)
    }

    /// For every case, what to say if the second side is not asked. And the first side's answers, for those that it is.
    pub fn expectations<'t>(
        &mut self,
        trials: &'t [Trial],
        sieve: Sieve<'_>,
    ) -> io::Result<(Vec<Tried>, Vec<Expectation<'t>>)> {
        let [target, subject] = &mut self.sides;
        let mut results: Vec<Tried> = Vec::new();
        let mut wanted: Vec<(usize, &Trial, Question<'_>)> = Vec::new();
        for (number, trial) in trials.iter().enumerate().filter(|(_, trial)| !trial.inputs.is_empty()) {
            let program = Rc::new(self.setup.open(&trial.filter));
            for (i, input) in trial.inputs.iter().enumerate() {
                let question = Question::of_trial(trial, input);
                let run = Loaded::sharing(&program, &question, &self.setup).run_printing(
                    &self.setup.settings,
                    MAX_OUTPUTS,
                    false,
                );
                let is_apart = run.seen.ending.is_rejected();
                // jq's own answer may depend on what else it has run.
                let is_unsteady =
                    run.notes.hazard.is_some() || (!is_apart && run.notes.touched.contains(Amendment::StaleSlice));
                let is_void = is_unsteady
                    || run.seen.ending.is_open()
                    || (is_apart && i > 0)
                    || target.unmet_need(&run.notes).is_some();
                let instead = if is_void { Some(Tried::Void) } else { sieve(number, &run) };
                let instead = instead.or(subject.unmet_need(&run.notes).map(|_| Tried::Unsupported));
                let shares_under =
                    keeps_to_itself(&run.notes).then(|| Semantics::jq_of(&self.setup.settings)).filter(|_| !is_apart);
                if instead.is_none() {
                    wanted.push((
                        results.len(),
                        trial,
                        Question { is_apart, shares_under, ..question.up_to(run.seen.outputs.len() + SURPLUS) },
                    ));
                }
                results.push(instead.unwrap_or(Tried::Void));
            }
        }

        let answers = target.ask(&Vec::from_iter(wanted.iter().map(|(.., question)| *question)))?;
        let mut expectations: Vec<Expectation<'t>> = Vec::new();
        for ((position, trial, question), expected) in wanted.into_iter().zip(answers) {
            let expected = in_full(target, &question, expected)?;
            if expected.ending.is_finished() || expected.ending.is_rejected() {
                let question = Question { is_apart: expected.ending.is_rejected(), ..question };
                expectations.push(Expectation { position, question, case: trial.case(question.input), expected });
            }
        }
        Ok((results, expectations))
    }

    /// The position of the first of `samples` on which the sides differ, as confirmed alone.
    fn first_difference(&mut self, filter: &str, samples: &[String]) -> io::Result<Option<usize>> {
        let is_stream = reads_inputs(filter);
        let cases: Vec<Case> = samples.iter().map(|sample| Case::of_sample(filter, sample, is_stream)).collect();
        let tried = match is_stream {
            true => self.try_each(&cases, &if_repeatable)?,
            false => self.try_all(
                &[Trial { filter: filter.into(), inputs: samples.into(), ..Trial::default() }],
                &if_repeatable,
            )?,
        };
        for (position, _) in tried.iter().enumerate().filter(|(_, tried)| tried.failure().is_some()) {
            if self.try_each([&cases[position]], &if_repeatable)?[0].failure().is_some() {
                return Ok(Some(position));
            }
        }
        Ok(None)
    }
}

/// What a search for a differing input came to.
pub(crate) struct Explored {
    pub tried: u64,
    pub found: Option<Case>,
}

/// Looks for a small input with the shape of one of `samples` on which the sides differ.
pub(crate) fn explore_pair(
    chosen: [&Chosen; 2],
    setup: &Setup,
    filter: &str,
    samples: &[String],
    jobs: usize,
) -> io::Result<Explored> {
    let setup = setup.under(setup.settings.within(ROOMY));
    let programs = chosen.map(|side| (filter, setup.like(&side.version())));
    let mut exploration = Exploration::new(&programs, samples, Shape::WithGaps, 0);
    let mut explored = Explored { tried: 0, found: None };
    let examine = |pair: &mut Pair, (), mut inputs: Vec<String>| {
        inputs.sort_by(|l, r| (l.len(), l).cmp(&(r.len(), r)));
        inputs.dedup();
        let found = pair.first_difference(filter, &inputs)?;
        Ok((inputs.len() as u64, found.map(|position| inputs[position].clone())))
    };
    let gaps: Vec<String> =
        exploration.shapes().iter().flat_map(|shape| with_gaps(shape, 50)).map(|v| json::compact(&v)).collect();
    let gaps = gaps.into_iter().filter(|text| text != "[]" || !reads_inputs(filter)).collect();
    let mut found: Option<String>;
    (explored.tried, found) = examine(&mut Pair::new(chosen, &setup), (), gaps)?;
    for _ in (0..MAX_GENERATIONS).take(if found.is_some() { 0 } else { usize::MAX }) {
        for (count, input) in
            exploration.generation(jobs, 48, || Ok(Pair::new(chosen, &setup)), |_| (String::new(), ()), examine)?
        {
            explored.tried += count;
            found = found.or(input);
        }
        if found.is_some() || exploration.barren >= MAX_BARREN {
            break;
        }
    }
    let Some(found) = found else { return Ok(explored) };
    let (shapes, mut pair) = (exploration.shapes(), Pair::new(chosen, &setup));
    let has_shape = |input: &String| {
        json::parse(input, usize::MAX).is_ok_and(|v| shapes.iter().any(|it| Shape::WithGaps.admits(it, &v)))
    };
    let least = Specimen { filters: Vec::new(), values: vec![found] }.shrunk(20_000, 32, |candidates| {
        let inputs = candidates.iter().map(|it| it.values[0].clone()).enumerate();
        let (positions, inputs): (Vec<usize>, Vec<String>) = inputs.filter(|(_, input)| has_shape(input)).unzip();
        Ok(pair.first_difference(filter, &inputs)?.map(|at| positions[at]))
    })?;
    Ok(Explored { found: Some(Case::of_sample(filter, &least.values[0], reads_inputs(filter))), ..explored })
}
