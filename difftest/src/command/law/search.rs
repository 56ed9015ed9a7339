//! The search for a counterexample.
//!
//! It tries the user's samples, then all small instances, and then directed and random ones in turn. A *directed*
//! instance has an input from the [input search](crate::generator::explore). The work is done in *rounds* of [`TASKS`]
//! tasks, whose results are added in order, so the result does not depend on the number of threads.

use super::caveats::{Caveat, UNUSUAL_FILTERS, has_construct};
use super::equation::Law;
use super::instances::{Family, Instances, MAX_SIZE, VALUES};
use super::observe::Observer;
use super::samples::{MAX_EARLY_BYTES, Samples};
use super::tally::{LawSide, Tally, UnreachedPart};
use super::verdict::{Refutation, Verdict};
use crate::case::setup::Setup;
use crate::generator::explore::mutate::WRITTEN_NUMBERS;
use crate::generator::explore::shape::Shape;
use crate::generator::explore::{Exploration, TASKS};
use crate::judge::shrink::{Effort, Shrinkable, shrink};
use crate::judge::specimen::Specimen;
use crate::side::Side;
use crate::side::chosen::Chosen;
use crate::support::fingerprint::fingerprint;
use crate::support::interrupt;
use crate::support::parallel::map_in_parallel;
use fastrand::Rng;
use indicatif::ProgressBar;
use jqsem_oracle::Budget;
use jqsem_oracle::syntax::{Form, Term};
use std::io;
use std::ops::ControlFlow;
use std::time::Instant;

/// A directed instance costs as much as this many others.
const DIRECTED_COST: u64 = 4;
/// The effort of the small instances is a share of the whole effort, but of no more than this.
const MAX_EFFORT_FOR_SMALL: u64 = 1_000_000;
/// A task of small instances has two families at first. That doubles with each round, up to this many.
const MAX_SMALL_FAMILIES_PER_TASK: u64 = 64;
/// A task of directed or random instances has about this many at first, and at most that many.
const FIRST_TASK_SIZE: u64 = 32;
const MAX_TASK_SIZE: u64 = 256;
/// In a random round, this task has filters that all fail. It is the last task, because the counterexample of an earlier
/// task wins, and one without errors is easier to read.
const TASK_OF_FAILING_FILTERS: u64 = TASKS as u64 - 1;
/// A subject is asked about this many families at once.
const FAMILIES_PER_BATCH: usize = 32;
/// How many bindings each starting input, and each unusual filter, is tried with. An endless filter gets fewer.
const BINDINGS_PER_PROBE: usize = 40;
const BINDINGS_PER_ENDLESS_PROBE: usize = 6;
/// How many random families and late samples may run, to reach the parts that the directed search has not reached.
const FAMILIES_TO_REACH: usize = 200;
const SAMPLES_TO_REACH: usize = 100;
/// A law that often loops gets this many times fewer steps for an instance, since most of its time goes into loops.
const FEWER_STEPS_IF_LOOPING: u64 = 20;
/// How many candidates the shrinker tries for a counterexample, and for the example of a caveat.
const TRIES_FOR_COUNTEREXAMPLE: usize = 20_000;
const TRIES_FOR_CAVEAT: usize = 150;

// Under `--time`, each stage may run so many seconds past the deadline.
const SECONDS_TO_END_A_ROUND: f64 = 0.2;
const SECONDS_FOR_LOPSIDED: f64 = 0.5;
const SECONDS_FOR_UNREACHED: f64 = 0.3;
const SECONDS_FOR_LATE_SAMPLES: f64 = 1.0;
/// The late samples get one more second for so many bytes, which is far more than a program needs that ends.
const SAMPLE_BYTES_PER_SECOND: f64 = 500_000.0;

/// How laws are searched.
#[derive(Clone)]
pub(super) struct Search<'s> {
    pub setup: Setup,
    pub subject: Option<&'s Chosen>,
    pub samples: &'s Samples,
    pub is_like_samples: bool,
    /// The effort, in ordinary instances.
    pub instances: u64,
    pub deadline: Option<Instant>,
    pub seed: u64,
    pub jobs: usize,
    pub progress: &'s ProgressBar,
}

impl Search<'_> {
    pub fn observer(&self) -> Observer {
        let shapes = if self.is_like_samples { self.samples.shapes() } else { Vec::new() };
        Observer { subject: self.subject.map(Side::new), shapes, ..Observer::new(self.setup.clone()) }
    }

    /// If there are samples, this observer has at least the budget that `compare` gives a user's own case.
    pub fn patient_observer(&self) -> Observer {
        let mut observer = self.observer();
        if !self.samples.early.is_empty() {
            let usual = Budget::default();
            let budget = &mut observer.setup.settings.budget;
            budget.steps = budget.steps.max(usual.steps);
            budget.depth = budget.depth.max(usual.depth);
            budget.bytes = budget.bytes.max(usual.bytes);
        }
        observer
    }

    /// Looks for a counterexample. After Ctrl-C it gives how far it got.
    pub fn find(&self, law: &Law) -> io::Result<Tally> {
        let mut hunt = Hunt::new(self, law);
        self.with_extra_time(SECONDS_TO_END_A_ROUND, || hunt.try_all_stages())?;
        self.with_extra_time(SECONDS_FOR_LOPSIDED, || hunt.retry_lopsided())?;
        if hunt.tally.refutation.is_none() {
            self.with_extra_time(SECONDS_FOR_UNREACHED, || hunt.note_unreached_parts());
        }
        let late: Vec<String> = self.samples.late.iter().map(|sample| sample.text.clone()).collect();
        let seconds = late.iter().map(String::len).sum::<usize>() as f64 / SAMPLE_BYTES_PER_SECOND;
        self.with_extra_time(SECONDS_FOR_LATE_SAMPLES + seconds, || hunt.try_samples(late))?;

        let mut tally = hunt.tally;
        if tally.refutation.is_some() {
            tally.unreached.clear();
        }
        let has_own_part = |side: LawSide| tally.unreached.iter().any(|part| part.differs && part.side == side);
        let both_have_own_parts = has_own_part(LawSide::Left) && has_own_part(LawSide::Right);
        tally.has_idle_fallback = self.is_like_samples && !both_have_own_parts;
        tally.interrupted = interrupt::command_must_stop();
        Ok(tally)
    }

    fn with_extra_time<T>(&self, seconds: f64, work: impl FnOnce() -> T) -> T {
        interrupt::within(interrupt::extended(self.deadline, seconds), work)
    }

    /// Shrinks `found` to a local minimum, as far as there is time. A sample that stays too large to show stays whole.
    pub fn shrink(&self, law: &Law, found: Refutation) -> io::Result<Refutation> {
        let is_large_sample = self.samples.file_of(Law::input_of(&found.instance)).is_some();
        if is_large_sample && self.deadline.is_some() {
            return Ok(found);
        }
        let is_caveat = found.caveat.is_some();
        let mut observer = if is_caveat { self.observer() } else { self.patient_observer() };
        observer.forgives_spelling = is_caveat || self.samples.early.is_empty();
        // Under the strict law a caveat refutes too, so one test serves both kinds of example.
        let strict = Law { is_strict: true, ..law.clone() };
        let effort = Effort::one_at_a_time(if is_caveat { TRIES_FOR_CAVEAT } else { TRIES_FOR_COUNTEREXAMPLE });
        let mut least: Option<Refutation> = None;
        shrink(found.instance.clone(), effort, |candidates| match observer.refutation(&strict, &candidates[0])? {
            Some(smaller) if smaller.caveat == found.caveat => {
                least = Some(smaller);
                Ok(Some(0))
            }
            _ => Ok(None),
        })?;
        Ok(match least {
            Some(least) if !is_large_sample || least.instance.bytes() < MAX_EARLY_BYTES => least,
            _ => found,
        })
    }
}

/// The search for a counterexample to one law, while it is under way.
struct Hunt<'h> {
    search: &'h Search<'h>,
    law: &'h Law,
    instances: Instances<'h>,
    exploration: Exploration,
    /// The binding with which the samples run.
    binding_of_samples: Specimen,
    tally: Tally,
}

impl<'h> Hunt<'h> {
    fn new(search: &'h Search<'h>, law: &'h Law) -> Hunt<'h> {
        let programs = law.sides.iter().chain(&law.given);
        let programs: Vec<(&str, Setup)> = programs.map(|text| (text.as_str(), search.setup.clone())).collect();
        let shape = if search.is_like_samples { Shape::Exact } else { Shape::Free };
        let exploration = Exploration::new(&programs, &search.samples.early, shape, search.seed);
        let instances = Instances::new(law, exploration.material.clone(), &search.setup, search.seed);
        let mut binding_of_samples = instances.binding(&mut Rng::with_seed(search.seed));
        // The samples are real inputs, so they run in the real environment.
        law.leave_environment_unchanged(&mut binding_of_samples);
        Hunt { search, law, instances, exploration, binding_of_samples, tally: Tally::default() }
    }

    fn try_all_stages(&mut self) -> io::Result<()> {
        self.try_samples(self.search.samples.early.clone())?;
        if !self.search.is_like_samples {
            self.try_small()?;
            self.try_starts()?;
        }
        self.try_larger()?;
        // The unusual filters are those that only a jq has, and only a jq has messages.
        if self.search.setup.settings.messages {
            self.try_unusual()?;
        }
        Ok(())
    }

    fn goes_on(&self) -> bool {
        let has_time = self.tally.instances == 0 || !interrupt::has_passed(self.search.deadline);
        self.tally.refutation.is_none() && has_time && !interrupt::must_stop()
    }

    /// The search for the next round, which has a smaller budget if the law often loops.
    fn search_for_round(&self) -> Search<'h> {
        let mut search = self.search.clone();
        if self.tally.often_loops() {
            search.setup.settings.budget.steps /= FEWER_STEPS_IF_LOOPING;
        }
        search
    }

    /// Runs one task for each of `numbers`, on the families that `families_of` gives for it.
    fn round(&self, numbers: &[u64], families_of: impl Fn(u64) -> Vec<Family> + Sync) -> io::Result<Vec<Tally>> {
        let (search, law) = (self.search_for_round(), self.law);
        let task = |observer: &mut Observer, number: &u64| {
            if interrupt::must_stop() {
                Ok(Tally::default())
            } else {
                try_families(law, observer, &families_of(*number))
            }
        };
        map_in_parallel(search.jobs, numbers, || Ok(search.observer()), task)
    }

    fn add(&mut self, tasks: Vec<Tally>) {
        self.search.progress.inc(tasks.iter().map(|task| task.instances).sum());
        self.tally.add(tasks);
    }

    fn try_samples(&mut self, samples: Vec<String>) -> io::Result<()> {
        if self.tally.refutation.is_some() || samples.is_empty() {
            return Ok(());
        }
        let count = samples.len() as u64;
        let mut observer = Observer { shapes: Vec::new(), forgives_spelling: false, ..self.search.patient_observer() };
        let family = Family { bound: self.binding_of_samples.clone(), inputs: samples };
        let tried = try_families(self.law, &mut observer, &[family])?;
        self.tally.has_untried_samples |= tried.instances < count;
        self.add(vec![tried]);
        Ok(())
    }

    /// Tries all instances of one size after another, for as long as a whole size fits into the effort.
    fn try_small(&mut self) -> io::Result<()> {
        let least = self.law.names.len();
        let greatest = if least == 0 { 0 } else { least + MAX_SIZE - 1 };
        let effort = self.search.instances.min(MAX_EFFORT_FOR_SMALL);
        let start = self.tally.cost();
        for size in least..=greatest {
            // The smallest instances are worth more than the rest.
            let limit = start + if size == least { effort * 2 } else { effort / 2 };
            let instance_count = self.instances.count(size).saturating_mul(VALUES.len() as u64);
            if self.tally.cost().saturating_add(instance_count) > limit || !self.try_all_of_size(size, limit)? {
                break;
            }
            // The small filters use no arguments, so they are not all that a name with arguments can stand for.
            if self.law.names.iter().all(|filter| !filter.has_arguments()) {
                self.tally.all_up_to_size = Some(size);
            }
        }
        Ok(())
    }

    /// Returns whether it has tried them all without finding a counterexample, before its cost passed `limit`.
    fn try_all_of_size(&mut self, size: usize, limit: u64) -> io::Result<bool> {
        let count = self.instances.count(size);
        let mut next: u64 = 0;
        let mut per_task: u64 = 2;
        while next < count && self.goes_on() && self.tally.cost() <= limit {
            let starts: Vec<u64> = (next..count).step_by(per_task as usize).take(TASKS).collect();
            let instances = &self.instances;
            let tasks = self.round(&starts, |start| instances.small(size, start..count.min(start + per_task)))?;
            self.add(tasks);
            next += per_task * TASKS as u64;
            per_task = (per_task * 2).min(MAX_SMALL_FAMILIES_PER_TASK);
        }
        Ok(next >= count && self.tally.refutation.is_none() && !interrupt::must_stop())
    }

    /// Tries the inputs that the directed search starts from, and numbers that jq keeps as they are written.
    fn try_starts(&mut self) -> io::Result<()> {
        if !self.goes_on() {
            return Ok(());
        }
        let mut inputs = self.exploration.starts();
        let neighbour = WRITTEN_NUMBERS[1];
        for number in WRITTEN_NUMBERS {
            inputs.extend([number.into(), format!("[{number},{neighbour}]"), format!(r#"{{"b":{number},"a":0}}"#)]);
        }
        let mut rng = Rng::with_seed(self.search.seed);
        let count = if self.law.has_free_parts() { BINDINGS_PER_PROBE } else { 1 };
        let families: Vec<Family> =
            (0..count).map(|_| Family { bound: self.instances.binding(&mut rng), inputs: inputs.clone() }).collect();
        let tried = try_families(self.law, &mut self.search_for_round().observer(), &families)?;
        self.add(vec![tried]);
        Ok(())
    }

    /// Of eight parts of the effort, how many go to directed instances. The rest go to random ones.
    fn directed_eighths(&self) -> u64 {
        let has_free_names = !self.law.names.is_empty() || !self.law.variables.is_empty();
        if self.search.is_like_samples || !has_free_names {
            8
        } else if self.exploration.material.is_empty() {
            0
        } else {
            2
        }
    }

    /// Spends the rest of the effort, but at least half of it, on directed and random instances.
    fn try_larger(&mut self) -> io::Result<()> {
        let effort = self.search.instances.saturating_sub(self.tally.cost()).max(self.search.instances / 2);
        let directed_eighths = self.directed_eighths();
        let mut spent: u64 = 0;
        let mut spent_on_directed: u64 = 0;
        let mut growing_size = FIRST_TASK_SIZE;
        for round in 1.. {
            // The directed search is drawn to a loop, where each instance costs a whole budget. So we stop at one early.
            self.retry_lopsided()?;
            if self.tally.unending.is_some() || !self.goes_on() || spent >= effort {
                break;
            }
            // Even a small effort is enough for four rounds.
            let size = growing_size.min(effort / 4 / TASKS as u64).max(8);
            growing_size = (growing_size * 2).min(MAX_TASK_SIZE);

            let cost_before = self.tally.cost();
            if round == 1 || spent_on_directed * 8 <= spent * directed_eighths {
                // Each task has one binding, so small tasks let a law with free parts see more bindings.
                let varies_bindings = directed_eighths < 8 || !self.law.environment.is_empty();
                let size = if varies_bindings { size.min(FIRST_TASK_SIZE) } else { size };
                self.directed_round(size as usize)?;
                let cost = (size * TASKS as u64 * DIRECTED_COST).max(self.tally.cost().saturating_sub(cost_before));
                spent_on_directed += cost;
                spent += cost;
            } else {
                self.random_round(round, size as usize / 4)?;
                // A law that stops counting as one that often loops gets cheaper, but a round always costs something.
                spent += self.tally.cost().saturating_sub(cost_before).max(size);
            }
        }
        Ok(())
    }

    fn directed_round(&mut self, inputs_per_task: usize) -> io::Result<()> {
        let search = self.search_for_round();
        let law = self.law;
        let instances = &self.instances;
        let bind = |rng: &mut Rng| {
            let bound = instances.binding(rng);
            (law.prefix(&bound), bound)
        };
        let examine = |observer: &mut Observer, bound: Specimen, inputs: Vec<String>| {
            try_families(law, observer, &[Family { bound, inputs }])
        };
        let tasks =
            self.exploration.generation(search.jobs, inputs_per_task, || Ok(search.observer()), bind, examine)?;
        self.add(tasks);
        Ok(())
    }

    fn random_round(&mut self, round: u64, families_per_task: usize) -> io::Result<()> {
        let seed = self.search.seed;
        let instances = &self.instances;
        let families_of = |task: u64| {
            let mut rng = Rng::with_seed(fingerprint(&[&format!("{seed} {round} {task}")]));
            let draw = if task == TASK_OF_FAILING_FILTERS { Instances::failing } else { Instances::random };
            (0..families_per_task).map(|_| draw(instances, &mut rng)).collect()
        };
        let numbers: Vec<u64> = (0..TASKS as u64).collect();
        let tasks = self.round(&numbers, families_of)?;
        self.add(tasks);
        Ok(())
    }

    /// Gives each free name in turn the filters that only jq has. They add to no count, since they show only caveats.
    fn try_unusual(&mut self) -> io::Result<()> {
        let mut rng = Rng::with_seed(self.search.seed);
        let mut observer = self.search_for_round().observer();
        for filter in UNUSUAL_FILTERS {
            let Some(kind) = Caveat::of_filter(filter) else { continue };
            for position in 0..self.law.names.len() {
                if !self.goes_on() || self.tally.caveats.contains_key(&kind) {
                    break;
                }
                let count = if kind == Caveat::Endless { BINDINGS_PER_ENDLESS_PROBE } else { BINDINGS_PER_PROBE };
                let families = self.instances.around(position, filter, count, &mut rng);
                let Tally { caveats, refutation, .. } = try_families(self.law, &mut observer, &families)?;
                self.tally.add([Tally { caveats, refutation, ..Tally::default() }]);
            }
        }
        Ok(())
    }

    /// Gives a far larger budget to the instances on which only one side answered.
    fn retry_lopsided(&mut self) -> io::Result<()> {
        let mut observer = Observer::new(self.search.setup.clone());
        let budget = &mut observer.setup.settings.budget;
        budget.steps = budget.steps.saturating_mul(100);
        budget.depth = budget.depth.max(100_000);
        budget.bytes = budget.bytes.max(64 << 20);
        let tally = &mut self.tally;
        for instance in std::mem::take(&mut tally.lopsided) {
            if tally.refutation.is_some() || tally.unending.is_some() {
                break;
            }
            tally.retried += 1;
            let Some(sides) = interrupt::until(None, || observer.observe_one(self.law, &instance))? else { continue };
            // This run was the oracle's alone, so it cannot refute a law on a subject.
            if sides.refute(self.law) && self.search.subject.is_none() {
                tally.refutation = Some(sides.example(instance));
            } else if sides.verdict == Verdict::Lopsided {
                tally.unending = Some(sides.example(instance));
            }
        }
        Ok(())
    }

    fn note_unreached_parts(&mut self) {
        let search = self.search;
        let law = self.law;
        let instances = &self.instances;
        let batch_of_samples = |inputs: Vec<String>| (law.prefix(&self.binding_of_samples), inputs);

        // Which parts run depends on the free names too, and the directed search has seen few bindings.
        let family_count = if law.has_free_parts() && !search.is_like_samples { FAMILIES_TO_REACH } else { 0 };
        let mut rng = Rng::with_seed(search.seed);
        let families = (0..family_count).map(|_| instances.random(&mut rng));
        let random = families.map(|Family { bound, inputs }| (law.prefix(&bound), inputs));

        // Watching a large sample is slow, so under `--time` there is no time for it.
        let late_count = if search.deadline.is_none() { SAMPLES_TO_REACH } else { 0 };
        let late =
            search.samples.late.iter().take(late_count).map(|sample| batch_of_samples(vec![sample.text.clone()]));

        let batches = [batch_of_samples(search.samples.early.clone())].into_iter().chain(random).chain(late);
        let unreached = self.exploration.unreached(batches);
        for (side, parts) in [LawSide::Left, LawSide::Right].into_iter().zip(unreached) {
            for part in parts {
                let differs = part.is_own && !is_free_name(law, &part.term);
                self.tally.unreached.push(UnreachedPart { side, filter: part.term.to_string(), differs });
            }
        }
    }
}

/// Tries each binding on its inputs, until one refutes the law or time is up.
fn try_families(law: &Law, observer: &mut Observer, families: &[Family]) -> io::Result<Tally> {
    let mut tally = Tally::default();
    // One case may disturb another in a subject's batch, so a difference there is only a suspect until it shows alone.
    let instance_count: usize = families.iter().map(|family| family.inputs.len()).sum();
    let needs_confirming = observer.subject.is_some() && instance_count > 1;
    for batch in families.chunks(FAMILIES_PER_BATCH) {
        let mut suspects: Vec<Refutation> = Vec::new();
        let observed = observer.observe(law, batch, &mut |instance, sides| {
            tally.count(sides.verdict);
            if sides.refute(law) {
                suspects.push(sides.example(instance.to_specimen()));
                return if needs_confirming { ControlFlow::Continue(()) } else { ControlFlow::Break(()) };
            }
            if let Verdict::Only(caveat) = sides.verdict {
                tally.caveats.entry(caveat).or_insert_with(|| sides.example(instance.to_specimen()));
            }
            if sides.verdict == Verdict::Lopsided && tally.lopsided.is_empty() && is_tame(&instance.to_specimen()) {
                tally.lopsided.push(instance.to_specimen());
            }
            ControlFlow::Continue(())
        });
        tally.refutation = if needs_confirming { first_confirmed(law, observer, &suspects)? } else { suspects.pop() };
        if tally.refutation.is_some() || interrupt::must_stop() {
            break;
        }
        // An error counts only now, because a search that is told to stop fails too.
        observed?;
    }
    Ok(tally)
}

fn first_confirmed(law: &Law, observer: &mut Observer, suspects: &[Refutation]) -> io::Result<Option<Refutation>> {
    for suspect in suspects {
        match observer.refutation(law, &suspect.instance) {
            Ok(None) => {}
            Err(_) if interrupt::must_stop() => break,
            confirmed_or_failed => return confirmed_or_failed,
        }
    }
    Ok(None)
}

/// Whether `instance` ends soon if the sides' own code does: its filters do not loop, and it has no huge number.
fn is_tame(instance: &Specimen) -> bool {
    let is_definition = |part: &Term| matches!(part.form, Form::Define(..));
    let may_loop = |body: &String| has_construct(body, "def ", is_definition) || Caveat::of_filter(body).is_some();
    let mut texts = instance.filters.iter().chain(&instance.values);
    !instance.filters.iter().any(may_loop) && !texts.any(|text| has_huge_number(text))
}

/// Whether `text` has a number that takes long to count to.
fn has_huge_number(text: &str) -> bool {
    let numbers = text.split(|c: char| !c.is_ascii_digit() && !".eE+".contains(c));
    numbers.filter_map(|word| word.parse::<f64>().ok()).any(|number| number >= 1e5)
}

/// Whether `term` is only the name of a free filter of `law`, without arguments.
fn is_free_name(law: &Law, term: &Term) -> bool {
    let Form::Call(name) = &term.form else { return false };
    term.children.is_empty() && law.names.iter().any(|filter| filter.name == *name && !filter.has_arguments())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_an_instance_without_loops_and_huge_numbers_is_blamed_on_the_law() {
        for (filter, input, expected) in [
            (".[] | . + 1", "[99999]", true),
            (".", "[1e5]", false),
            (". * 100000", "1", false),
            ("def r: r; r", "1", false),
            ("repeat(.)", "1", false),
            (r#""def r""#, "1", true),
        ] {
            let instance = Specimen { filters: vec![filter.into()], values: vec![input.into()] };
            assert_eq!(is_tame(&instance), expected, "{filter} on {input}");
        }
    }
}
