//! The search for a counterexample: real inputs, all small instances, and then directed and random ones in turn.

use super::caveats::{Caveat, UNUSUAL_FILTERS, has_construct};
use super::equation::Law;
use super::instances::{Family, Instances, MAX_SIZE, VALUES};
use super::observe::{Observer, Refutation, Verdict};
use super::samples::{MAX_EARLY_BYTES, Samples};
use super::tally::{LawSide, Tally, UnreachedPart};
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
use std::time::Instant;

/// A directed instance costs as much as so many others.
const DIRECTED_COST: u64 = 4;
/// Beyond `--time`, the late samples get a second for so many bytes, which is far more than a program needs that ends.
const SAMPLE_BYTES_PER_SECOND: f64 = 500_000.0;

/// How a law is searched.
#[derive(Clone)]
pub(crate) struct Search<'s> {
    pub setup: Setup,
    pub subject: Option<&'s Chosen>,
    pub samples: &'s Samples,
    pub is_like_samples: bool,
    pub instances: u64,
    pub deadline: Option<Instant>,
    pub seed: u64,
    pub jobs: usize,
    pub progress: &'s ProgressBar,
}

/// Whether `instance` ends soon if the sides' own code does: its filters do not loop, and it has no huge number to count to.
fn is_tame(instance: &Specimen) -> bool {
    let is_huge = |word: &str| word.parse::<f64>().is_ok_and(|n| n.abs() >= 1e5);
    let has_huge_number = |text: &String| text.split(|c: char| !c.is_ascii_digit() && !".eE+".contains(c)).any(is_huge);
    let is_definition = |part: &Term| matches!(part.form, Form::Define(..));
    let loops = |filter: &String| has_construct(filter, "def ", is_definition) || Caveat::of_filter(filter).is_some();
    !instance.filters.iter().any(loops) && !instance.filters.iter().chain(&instance.values).any(has_huge_number)
}

/// Whether `term` is only the name of a free filter of `law`, without arguments.
fn is_free_name(law: &Law, term: &Term) -> bool {
    let Form::Call(name) = &term.form else { return false };
    term.children.is_empty() && law.names.iter().any(|filter| filter.name == *name && !filter.has_arguments())
}

/// Tries each binding on its inputs, until one refutes the law or time is up.
fn try_all(law: &Law, observer: &mut Observer, families: &[(&Specimen, Vec<&str>)]) -> io::Result<Tally> {
    let mut tally = Tally::default();
    // A subject's word in a batch is confirmed alone.
    let needs_confirming =
        observer.subject.is_some() && families.iter().map(|(_, inputs)| inputs.len()).sum::<usize>() > 1;
    for batch in families.chunks(32) {
        let mut suspects: Vec<Refutation> = Vec::new();
        let observed = observer.observe(law, batch.iter().cloned(), &mut |bound, input, sides| {
            let instance =
                || Specimen { values: [&bound.values[..], &[input.into()]].concat(), filters: bound.filters.clone() };
            tally.count(sides.verdict);
            match sides.verdict {
                _ if sides.refute(law) => suspects.push(sides.example(instance())),
                Verdict::Only(caveat) => _ = tally.caveats.entry(caveat).or_insert_with(|| sides.example(instance())),
                Verdict::Lopsided if tally.lopsided.is_empty() => {
                    tally.lopsided.extend(Some(instance()).filter(is_tame))
                }
                _ => {}
            }
            suspects.is_empty() || needs_confirming
        });
        for suspect in suspects {
            let confirmed =
                if needs_confirming { observer.refutation(law, &suspect.instance) } else { Ok(Some(suspect)) };
            tally.refutation = if confirmed.is_err() && interrupt::must_stop() { None } else { confirmed? };
            if tally.refutation.is_some() {
                return Ok(tally);
            }
        }
        if interrupt::must_stop() {
            break;
        }
        observed?;
    }
    Ok(tally)
}

fn try_families(law: &Law, observer: &mut Observer, families: &[Family]) -> io::Result<Tally> {
    try_all(law, observer, &Vec::from_iter(families.iter().map(Family::borrowed)))
}

impl Search<'_> {
    pub fn observer(&self) -> Observer {
        let shapes = if self.is_like_samples { self.samples.shapes() } else { Vec::new() };
        Observer { subject: self.subject.map(Side::new), shapes, ..Observer::new(self.setup.clone()) }
    }

    /// Where there are samples: with the budget of a user's own case, unless that is the smaller.
    pub fn patient_observer(&self) -> Observer {
        let (mut observer, usual) = (self.observer(), Budget::default());
        if !self.samples.early.is_empty() {
            let budget = &mut observer.setup.settings.budget;
            budget.steps = budget.steps.max(usual.steps);
            budget.depth = budget.depth.max(usual.depth);
            budget.bytes = budget.bytes.max(usual.bytes);
        }
        observer
    }

    fn goes_on(&self, tally: &Tally) -> bool {
        let has_time = tally.instances == 0 || !interrupt::has_passed(self.deadline);
        tally.refutation.is_none() && has_time && !interrupt::must_stop()
    }

    /// Runs a task for each of `numbers`.
    fn round(
        &self,
        law: &Law,
        tally: &mut Tally,
        numbers: &[u64],
        families: impl Fn(u64) -> Vec<Family> + Sync,
    ) -> io::Result<()> {
        let task = |observer: &mut Observer, number: &u64| match interrupt::must_stop() {
            true => Ok(Tally::default()),
            false => try_families(law, observer, &families(*number)),
        };
        let tasks = map_in_parallel(self.jobs, numbers, || Ok(self.observer()), task)?;
        self.progress.inc(tasks.iter().map(|task| task.instances).sum());
        tally.add(tasks);
        Ok(())
    }

    fn try_samples(&self, law: &Law, bound: &Specimen, samples: Vec<&str>, tally: &mut Tally) -> io::Result<()> {
        if tally.refutation.is_none() && !samples.is_empty() {
            let count = samples.len() as u64;
            let mut observer = Observer { shapes: Vec::new(), forgives_spelling: false, ..self.patient_observer() };
            let tried = try_all(law, &mut observer, &[(bound, samples)])?;
            tally.has_untried_samples |= tried.instances < count;
            tally.add([tried]);
        }
        Ok(())
    }

    fn try_small(&self, law: &Law, instances: &Instances<'_>, tally: &mut Tally) -> io::Result<()> {
        let (least, before) = (law.names.len(), tally.instances);
        for size in least..if least == 0 { 1 } else { least + MAX_SIZE } {
            // The smallest instances are worth more than the rest.
            let usual = self.instances.min(1_000_000);
            let (allowed, count) = (if size == least { usual * 2 } else { usual / 2 }, instances.count(size));
            if (tally.instances - before).saturating_add(count.saturating_mul(VALUES.len() as u64)) > allowed {
                break;
            }
            let (mut next, mut step): (u64, u64) = (0, 2);
            while next < count && self.goes_on(tally) {
                let starts: Vec<u64> = (next..count).step_by(step as usize).take(TASKS).collect();
                self.round(law, tally, &starts, |start| instances.small(size, start..count.min(start + step)))?;
                next += step * TASKS as u64;
                step = (step * 2).min(64);
            }
            if next < count || tally.refutation.is_some() || interrupt::must_stop() {
                break;
            }
            // The small filters use no arguments.
            if law.names.iter().all(|filter| !filter.has_arguments()) {
                tally.all_up_to_size = Some(size);
            }
        }
        Ok(())
    }

    fn try_larger(
        &self,
        law: &Law,
        instances: &Instances<'_>,
        exploration: &mut Exploration,
        tally: &mut Tally,
    ) -> io::Result<()> {
        let effort = self.instances.saturating_sub(tally.instances).max(self.instances / 2);
        // Of eight parts of the effort, so many go to inputs, and the rest to the free names.
        let share = match (law.names.len() + law.variables.len(), exploration.material.is_empty()) {
            _ if self.is_like_samples => 8,
            (0, _) => 8,
            (_, true) => 0,
            _ => 2,
        };
        let (mut directed, mut random): (u64, u64) = (0, 0);
        for round in 1u64.. {
            // The directed search is drawn to a loop, where each instance costs a whole budget.
            self.try_lopsided(law, tally)?;
            if tally.unending.is_some() {
                break;
            }
            let before = tally.instances;
            let size = (effort / 4 / TASKS as u64).min(16 << round.min(4)).max(8) as usize;
            if !self.goes_on(tally) || directed + random >= effort {
                break;
            } else if round == 1 || directed * 8 <= (directed + random) * share {
                let bind = |rng: &mut Rng| {
                    let bound = instances.binding(rng);
                    (law.program("", &bound, false), bound)
                };
                let examine =
                    |observer: &mut Observer, bound, inputs| try_families(law, observer, &[Family { bound, inputs }]);
                let size = if share < 8 { size.min(32) } else { size };
                tally.add(exploration.generation(self.jobs, size, || Ok(self.observer()), bind, examine)?);
                self.progress.inc(tally.instances - before);
                directed += (size * TASKS) as u64 * DIRECTED_COST;
            } else {
                let families = |task: u64| {
                    let mut rng = Rng::with_seed(fingerprint(&[&format!("{} {round} {task}", self.seed)]));
                    (0..size / 4).map(|_| instances.random(&mut rng)).collect()
                };
                self.round(law, tally, &Vec::from_iter(0..TASKS as u64), families)?;
                random += tally.instances - before;
            }
        }
        Ok(())
    }

    /// Tries what the directed search starts from, and numbers that jq keeps as they are written.
    fn try_starts(
        &self,
        law: &Law,
        instances: &Instances<'_>,
        exploration: &Exploration,
        tally: &mut Tally,
    ) -> io::Result<()> {
        let numbers = WRITTEN_NUMBERS
            .iter()
            .flat_map(|n| [n.to_string(), format!("[{n},{}]", WRITTEN_NUMBERS[1]), format!("{{\"b\":{n},\"a\":0}}")]);
        let inputs: Vec<String> = exploration.starts().into_iter().chain(numbers).collect();
        let mut rng = Rng::with_seed(self.seed);
        let count = if law.names.len() + law.variables.len() == 0 { 1 } else { 40 };
        let families =
            Vec::from_iter((0..count).map(|_| Family { bound: instances.binding(&mut rng), inputs: inputs.clone() }));
        if self.goes_on(tally) {
            tally.add([try_families(law, &mut self.observer(), &families)?]);
        }
        Ok(())
    }

    /// Gives each free name in turn the filters that only jq has. They add to no count, since they can show only a caveat.
    fn try_unusual(&self, law: &Law, instances: &Instances<'_>, tally: &mut Tally) -> io::Result<()> {
        let (mut rng, mut observer) = (Rng::with_seed(self.seed), self.observer());
        for (filter, position) in
            UNUSUAL_FILTERS.iter().flat_map(|filter| (0..law.names.len()).map(move |at| (filter, at)))
        {
            let kind = Caveat::of_filter(filter);
            if self.goes_on(tally) && kind.is_some_and(|kind| !tally.caveats.contains_key(&kind)) {
                let count = if kind == Some(Caveat::Endless) { 6 } else { 40 };
                let Tally { caveats, refutation, .. } =
                    try_families(law, &mut observer, &instances.around(position, filter, count, &mut rng))?;
                tally.add([Tally { caveats, refutation, ..Tally::default() }]);
            }
        }
        Ok(())
    }

    /// Gives the instances on which only one side answered a far larger budget.
    fn try_lopsided(&self, law: &Law, tally: &mut Tally) -> io::Result<()> {
        let mut observer = Observer::new(self.setup.clone());
        let budget = &mut observer.setup.settings.budget;
        (budget.steps, budget.depth, budget.bytes) =
            (budget.steps.saturating_mul(100), budget.depth.max(100_000), budget.bytes.max(64 << 20));
        for instance in std::mem::take(&mut tally.lopsided) {
            if tally.refutation.is_some() || tally.unending.is_some() {
                break;
            }
            tally.retried += 1;
            match interrupt::until(None, || observer.observe_one(law, &instance))? {
                Some(sides) if sides.refute(law) && self.subject.is_none() => {
                    tally.refutation = Some(sides.example(instance))
                }
                Some(sides) if sides.verdict == Verdict::Lopsided => tally.unending = Some(sides.example(instance)),
                _ => {}
            }
        }
        Ok(())
    }

    /// Looks for a counterexample. After Ctrl-C it gives how far it got.
    pub fn find(&self, law: &Law) -> io::Result<Tally> {
        let Samples { early, late, .. } = self.samples;
        let programs = Vec::from_iter(law.sides.iter().chain(&law.given).map(|text| (&**text, self.setup.clone())));
        let shape = if self.is_like_samples { Shape::Exact } else { Shape::Free };
        let mut exploration = Exploration::new(&programs, early, shape, self.seed);
        let instances = Instances::new(law, exploration.material.clone(), &self.setup, self.seed);
        let bound = instances.binding(&mut Rng::with_seed(self.seed));
        let mut tally = Tally::default();
        interrupt::within(interrupt::extended(self.deadline, 0.2), || {
            self.try_samples(law, &bound, early.iter().map(String::as_str).collect(), &mut tally)?;
            if !self.is_like_samples {
                self.try_small(law, &instances, &mut tally)?;
                self.try_starts(law, &instances, &exploration, &mut tally)?;
            }
            self.try_larger(law, &instances, &mut exploration, &mut tally)?;
            if self.setup.settings.messages { self.try_unusual(law, &instances, &mut tally) } else { Ok(()) }
        })?;
        interrupt::within(interrupt::extended(self.deadline, 0.5), || self.try_lopsided(law, &mut tally))?;
        if tally.refutation.is_none() {
            let find_unreached = || self.unreached(law, &bound, &instances, &mut exploration);
            tally.unreached = interrupt::within(interrupt::extended(self.deadline, 0.3), find_unreached);
        }
        let late_bytes: usize = late.iter().map(|(text, _)| text.len()).sum();
        interrupt::within(
            interrupt::extended(self.deadline, 1.0 + late_bytes as f64 / SAMPLE_BYTES_PER_SECOND),
            || self.try_samples(law, &bound, late.iter().map(|(text, _)| &**text).collect(), &mut tally),
        )?;
        tally.unreached.retain(|_| tally.refutation.is_none());
        let has_own_part = |side: LawSide| tally.unreached.iter().any(|part| part.differs && part.side == side);
        tally.has_idle_fallback =
            self.is_like_samples && !(has_own_part(LawSide::Left) && has_own_part(LawSide::Right));
        tally.interrupted = interrupt::command_must_stop();
        Ok(tally)
    }

    fn unreached(
        &self,
        law: &Law,
        bound: &Specimen,
        instances: &Instances<'_>,
        exploration: &mut Exploration,
    ) -> Vec<UnreachedPart> {
        let samples = |inputs: Vec<String>| (law.program("", bound, false), inputs);
        let late = self
            .samples
            .late
            .iter()
            .filter(|_| self.deadline.is_none())
            .take(100)
            .map(|(text, _)| samples(vec![text.clone()]));
        // Which parts run depends on the free names too, and the directed search has seen few of those.
        let mut rng = Rng::with_seed(self.seed);
        let random = (0..if law.names.len() + law.variables.len() > 0 && !self.is_like_samples { 200 } else { 0 })
            .map(|_| instances.random(&mut rng));
        let random = random.map(|Family { bound, inputs }| (law.program("", &bound, false), inputs));
        let more = [samples(self.samples.early.clone())].into_iter().chain(random).chain(late);

        let mut all: Vec<UnreachedPart> = Vec::new();
        for (side, parts) in [LawSide::Left, LawSide::Right].into_iter().zip(exploration.unreached(more)) {
            all.extend(parts.iter().map(|it| UnreachedPart {
                side,
                filter: it.term.to_string(),
                differs: it.is_own && !is_free_name(law, &it.term),
            }));
        }
        all
    }

    /// Shrinks `found` to a local minimum, as far as there is time. A sample that stays too large to show stays whole.
    pub fn shrink(&self, law: &Law, found: Refutation) -> io::Result<Refutation> {
        let is_large = found.instance.values.last().is_some_and(|input| self.samples.file_of(input).is_some());
        if is_large && self.deadline.is_some() {
            return Ok(found);
        }
        let mut observer = if found.caveat.is_some() { self.observer() } else { self.patient_observer() };
        observer.forgives_spelling = found.caveat.is_some() || self.samples.early.is_empty();
        let mut least: Option<Refutation> = None;
        let strict = Law { is_strict: true, ..law.clone() };
        let effort = Effort::one_at_a_time(if found.caveat.is_some() { 150 } else { 20_000 });
        shrink(found.instance.clone(), effort, |candidates| {
            let refutation = observer.refutation(&strict, &candidates[0])?.filter(|it| it.caveat == found.caveat);
            let position = refutation.as_ref().map(|_| 0);
            least = refutation.or(least.take());
            Ok(position)
        })?;
        Ok(least.filter(|least| !is_large || least.instance.bytes() < MAX_EARLY_BYTES).unwrap_or(found))
    }
}
