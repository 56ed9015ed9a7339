//! Looks for an input on which two sides differ for one filter, or two filters on one side. It must have the shape of the
//! user's own inputs, which are called *samples*. The inputs that are made from them are called samples too.
//!
//! First the user's samples are tried, each with a *gap*: a missing key or an emptied array. If none shows a
//! difference, the input search runs. The sample that is found either way is then shrunk.

use super::comparison::{Strictness, compare};
use super::pair::{Pair, if_repeatable};
use super::shrink::{Effort, shrink};
use super::specimen::Specimen;
use crate::case::observation::{Ending, Observation};
use crate::case::programs::reads_inputs;
use crate::case::setup::{ROOMY, Setup};
use crate::case::{Case, PlainCase, Trial};
use crate::generator::explore::Exploration;
use crate::generator::explore::shape::{Shape, with_gaps};
use crate::side::Side;
use crate::side::chosen::Chosen;
use crate::side::oracle::Loaded;
use crate::side::subject::Question;
use jqsem_oracle::{Value, json};
use std::io;

/// The search ends after this many generations of inputs.
const MAX_GENERATIONS: usize = 16;
/// The search also ends after this many generations in a row that take no new way through the filter.
const MAX_BARREN_GENERATIONS: u32 = 3;
/// A generation consists of several tasks, each of which makes about this many inputs.
const INPUTS_PER_TASK: usize = 48;
/// Of each sample, this many versions with a gap are tried.
const GAPS_PER_SAMPLE: usize = 50;
/// The seed of the search is fixed, so that every run tries the same inputs.
const SEED: u64 = 0;

/// What the search came to.
pub(crate) struct Explored {
    /// How many inputs were tried.
    pub tried: u64,
    /// The filter with a small input on which the sides differ.
    pub found: Option<PlainCase>,
}

/// Looks for a small input with the shape of one of `samples` on which the `chosen` sides differ.
pub(crate) fn explore_pair(
    chosen: [&Chosen; 2],
    setup: &Setup,
    filter: &str,
    samples: &[String],
    jobs: usize,
) -> io::Result<Explored> {
    let setup = setup.under(setup.settings.within(ROOMY));
    let programs = chosen.map(|side| (filter, setup.like(&side.version())));
    let new_rivals = || Ok(Rivals::Sides { pair: Box::new(Pair::new(chosen, &setup)), filter });
    explore(&programs, samples, new_rivals, jobs)
}

/// Looks for a small input with the shape of one of `samples` on which two `filters` differ on the `chosen` side. What
/// is found has the second filter.
pub(crate) fn explore_edit(
    chosen: &Chosen,
    setup: &Setup,
    filters: [&str; 2],
    samples: &[String],
    jobs: usize,
) -> io::Result<Explored> {
    let setup = setup.under(setup.settings.within(ROOMY));
    let programs = filters.map(|filter| (filter, setup.clone()));
    let new_rivals = || Ok(Rivals::Filters { side: Box::new(Side::new(chosen)), setup: &setup, filters });
    explore(&programs, samples, new_rivals, jobs)
}

/// The two things that are compared on each sample.
enum Rivals<'r> {
    Sides { pair: Box<Pair>, filter: &'r str },
    Filters { side: Box<Side>, setup: &'r Setup, filters: [&'r str; 2] },
}

impl Rivals<'_> {
    /// The position of the first of `samples` on which they differ.
    fn first_difference(&mut self, samples: &[String]) -> io::Result<Option<usize>> {
        match self {
            Rivals::Sides { pair, filter } => first_difference_of_sides(pair, filter, samples),
            Rivals::Filters { side, setup, filters } => first_difference_of_filters(side, setup, *filters, samples),
        }
    }
}

fn explore<'r>(
    programs: &[(&str, Setup); 2],
    samples: &[String],
    new_rivals: impl Fn() -> io::Result<Rivals<'r>> + Sync + Copy,
    jobs: usize,
) -> io::Result<Explored> {
    let filter = programs[1].0;
    let mut exploration = Exploration::new(programs, samples, Shape::WithGaps, SEED);

    let mut total = try_samples(&mut new_rivals()?, samples_with_gaps(&exploration.shapes(), filter))?;
    let mut generations: usize = 0;
    while total.differing.is_none()
        && generations < MAX_GENERATIONS
        && exploration.generations_without_gain < MAX_BARREN_GENERATIONS
    {
        // A task may put jq source before the filter, as a law does to define its free filters. Here none is needed.
        let no_prefix = |_: &mut _| (String::new(), ());
        let try_task = |rivals: &mut Rivals<'r>, (), inputs: Vec<String>| try_samples(rivals, inputs);
        for attempt in exploration.generation(jobs, INPUTS_PER_TASK, new_rivals, no_prefix, try_task)? {
            total.tried += attempt.tried;
            total.differing = total.differing.or(attempt.differing);
        }
        generations += 1;
    }

    let Some(sample) = total.differing else { return Ok(Explored { tried: total.tried, found: None }) };
    let least = shrunk(&mut new_rivals()?, sample, &exploration.shapes())?;
    Ok(Explored { tried: total.tried, found: Some(PlainCase::of_sample(filter, &least, reads_inputs(filter))) })
}

fn samples_with_gaps(samples: &[Value], filter: &str) -> Vec<String> {
    let with_gaps = samples.iter().flat_map(|sample| with_gaps(sample, GAPS_PER_SAMPLE));
    let mut texts: Vec<String> = with_gaps.map(|value| json::compact(&value)).collect();
    if reads_inputs(filter) {
        // For such a filter a sample is the array of all its inputs, and a case needs at least one input.
        texts.retain(|text| text != "[]");
    }
    texts
}

/// The result of trying some samples.
struct Attempt {
    tried: u64,
    /// The shortest sample on which the sides differ.
    differing: Option<String>,
}

fn try_samples(rivals: &mut Rivals<'_>, mut samples: Vec<String>) -> io::Result<Attempt> {
    samples.sort_by(|left, right| left.len().cmp(&right.len()).then_with(|| left.cmp(right)));
    samples.dedup();
    let position = rivals.first_difference(&samples)?;
    Ok(Attempt { tried: samples.len() as u64, differing: position.map(|position| samples[position].clone()) })
}

/// The position of the first of `samples` on which the sides differ, both within a batch and when its case runs alone.
fn first_difference_of_sides(pair: &mut Pair, filter: &str, samples: &[String]) -> io::Result<Option<usize>> {
    let is_stream = reads_inputs(filter);
    let cases: Vec<Case> =
        samples.iter().map(|sample| PlainCase::of_sample(filter, sample, is_stream).into()).collect();
    // If the filter reads further inputs, each case is a trial of its own. Otherwise all the cases form one trial.
    let results = if is_stream {
        pair.try_each(&cases, &if_repeatable)?
    } else {
        pair.try_all(&[Trial { filter: filter.into(), cases: cases.clone() }], &if_repeatable)?
    };
    for (position, in_batch) in results.iter().enumerate() {
        if in_batch.failure().is_none() {
            continue;
        }
        let alone = pair.try_each([&cases[position]], &if_repeatable)?.remove(0);
        if alone.failure().is_some() {
            return Ok(Some(position));
        }
    }
    Ok(None)
}

/// The position of the first of `samples` on which the `filters` differ, both on the oracle and on `side`.
///
/// The oracle goes first because it is quick, and because it stops a filter that would hang the side.
fn first_difference_of_filters(
    side: &mut Side,
    setup: &Setup,
    filters: [&str; 2],
    samples: &[String],
) -> io::Result<Option<usize>> {
    let differ = |[left, right]: [&Observation; 2]| {
        // A command shows neither the value nor the message of an error on its standard output.
        let both_fail = [left, right].iter().all(|seen| matches!(seen.ending, Ending::Error(_)));
        if both_fail {
            left.outputs != right.outputs
        } else {
            left.outputs != right.outputs || compare(left, right, Strictness::Values).differs()
        }
    };
    for (position, sample) in samples.iter().enumerate() {
        let cases = filters.map(|filter| Case::from(PlainCase::of_sample(filter, sample, reads_inputs(filter))));
        let runs = cases.each_ref().map(|case| Loaded::new(&Question::of(case), setup).run(&setup.settings));
        let is_decided = runs.iter().all(|run| run.seen.ending.is_finished() && !run.notes.effects.unrepeatable);
        if is_decided
            && differ([&runs[0].seen, &runs[1].seen])
            && differ([&side.observe(&cases[0])?, &side.observe(&cases[1])?])
        {
            return Ok(Some(position));
        }
    }
    Ok(None)
}

/// Shrinks `sample` for as long as the rivals differ on it, and it has one of the `shapes`.
fn shrunk(rivals: &mut Rivals<'_>, sample: String, shapes: &[Value]) -> io::Result<String> {
    let has_a_shape = |text: &str| {
        let Ok(value) = json::parse(text, usize::MAX) else { return false };
        shapes.iter().any(|shape| Shape::WithGaps.admits(shape, &value))
    };
    // The filter is left out of the specimen, so that only the sample shrinks.
    let start = Specimen { filters: Vec::new(), values: vec![sample] };
    let mut least = shrink(start, Effort::THOROUGH, |candidates| {
        let positions: Vec<usize> = (0..candidates.len()).filter(|i| has_a_shape(&candidates[*i].values[0])).collect();
        let samples: Vec<String> = positions.iter().map(|i| candidates[*i].values[0].clone()).collect();
        Ok(rivals.first_difference(&samples)?.map(|found| positions[found]))
    })?;
    Ok(least.values.remove(0))
}
