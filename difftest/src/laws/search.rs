//! The search for a counterexample: real inputs, all small instances, and then directed and random ones in turn.

use super::Law;
use super::instances::{Family, Instances, MAX_SIZE, VALUES};
use super::observe::{Comparison, Observer, compare};
use crate::campaign::map_in_parallel;
use crate::explore::{Exploration, TASKS};
use crate::interrupt;
use crate::shrink::Specimen;
use crate::subject::chosen::Chosen;
use crate::subject::oracle::Setup;
use crate::world::fingerprint;
use fastrand::Rng;
use indicatif::ProgressBar;
use jqsem_oracle::Budget;
use jqsem_oracle::syntax::{Form, Term};
use serde::{Deserialize, Serialize};
use std::io;
use std::time::Instant;

/// A law holds only if more than one instance in this many was decided, and as many of those did not just fail.
const MAX_INSTANCES_PER_TELLING: u64 = 100;
/// So many instances that do more than fail are enough, however many others fail.
const ENOUGH_TELLING: u64 = 50;
/// A directed instance costs as much as so many others.
const DIRECTED_COST: u64 = 4;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Status {
    /// No counterexample was found. That is no proof.
    Holds,
    Refuted,
    /// The search showed too little.
    Inconclusive,
}

impl std::fmt::Display for Status {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.pad(&format!("{self:?}").to_lowercase())
    }
}

/// How a law is searched.
#[derive(Clone)]
pub(crate) struct Search<'s> {
    pub setup: Setup,
    pub subject: Option<&'s Chosen>,
    pub samples: &'s [String],
    pub instances: u64,
    pub deadline: Option<Instant>,
    pub seed: u64,
    pub jobs: usize,
    pub progress: &'s ProgressBar,
}

/// A part of a side that never ran.
#[derive(Clone, Serialize)]
pub(crate) struct Unreached {
    pub side: &'static str,
    pub filter: String,
    /// Whether it is more than free names, and the other side has no such part.
    pub differs: bool,
}

#[derive(Default, Serialize)]
pub(crate) struct Searched {
    pub instances: u64,
    /// Those in which both sides gave the same, and that was an output or an error with a given value.
    pub with_output: u64,
    /// Those in which both sides gave only an error.
    pub failed: u64,
    pub undecided: u64,
    pub excluded: u64,
    /// Every instance whose filters have at most this many nodes in all was tried.
    pub all_up_to_size: Option<usize>,
    pub unreached: Vec<Unreached>,
    pub interrupted: bool,
    #[serde(skip)]
    pub counterexample: Option<Specimen>,
}

impl Searched {
    /// Why a search without a counterexample shows too little, if it does.
    pub fn doubt(&self) -> Option<&'static str> {
        let decided = self.instances - self.undecided - self.excluded;
        match () {
            () if self.counterexample.is_some() => None,
            () if self.interrupted => Some("the search was interrupted"),
            () if decided.saturating_mul(MAX_INSTANCES_PER_TELLING) <= self.instances => {
                Some("nearly all instances were undecided or excluded")
            }
            () if decided - self.failed <= (decided / MAX_INSTANCES_PER_TELLING).min(ENOUGH_TELLING) => {
                Some("nearly all instances were errors on both sides")
            }
            () if self.unreached.iter().any(|part| part.differs) => {
                Some("the sides differ in a part that no input reached")
            }
            () => None,
        }
    }

    pub fn status(&self) -> Status {
        match (&self.counterexample, self.doubt()) {
            (Some(_), _) => Status::Refuted,
            (_, Some(_)) => Status::Inconclusive,
            _ => Status::Holds,
        }
    }

    /// Adds the tasks of a round in their order, up to the first that has a counterexample.
    fn add(&mut self, tasks: Vec<Searched>) {
        for task in tasks.into_iter() {
            if self.counterexample.is_none() {
                self.instances += task.instances;
                self.with_output += task.with_output;
                self.failed += task.failed;
                self.undecided += task.undecided;
                self.excluded += task.excluded;
                self.counterexample = task.counterexample;
            }
        }
    }
}

/// Tries `families` until one refutes the law.
fn try_all(law: &Law, observer: &mut Observer, families: &[Family]) -> io::Result<Searched> {
    let mut searched = Searched::default();
    for batch in families.chunks(32) {
        interrupt::check()?;
        let cases = batch.iter().flat_map(|family| family.inputs.iter().map(move |input| (&family.bound, input)));
        for ((bound, input), sides) in cases.zip(observer.observe(law, batch)?) {
            searched.instances += 1;
            match compare(&sides) {
                Comparison::Equal => searched.with_output += 1,
                Comparison::BothEmpty => {}
                Comparison::BothFail => searched.failed += 1,
                Comparison::Undecided => searched.undecided += 1,
                Comparison::Excluded => searched.excluded += 1,
                Comparison::Different => {
                    let instance =
                        Specimen { values: [&bound.values[..], std::slice::from_ref(input)].concat(), ..bound.clone() };
                    if observer.is_refuted_by(law, &instance)? {
                        return Ok(Searched { counterexample: Some(instance), ..searched });
                    }
                }
            }
        }
    }
    Ok(searched)
}

impl Search<'_> {
    pub fn observer(&self) -> Observer {
        Observer { setup: self.setup.clone(), subject: self.subject.map(Chosen::make) }
    }

    /// With the budget of a user's own case, unless that is the smaller.
    pub fn patient_observer(&self) -> Observer {
        let (mut observer, usual) = (self.observer(), Budget::default());
        let budget = &mut observer.setup.settings.budget;
        if !self.samples.is_empty() {
            (budget.steps, budget.depth, budget.bytes) =
                (budget.steps.max(usual.steps), budget.depth.max(usual.depth), budget.bytes.max(usual.bytes));
        }
        observer
    }

    fn goes_on(&self, searched: &Searched) -> bool {
        searched.counterexample.is_none()
            && (searched.instances == 0 || self.deadline.is_none_or(|end| Instant::now() < end))
    }

    /// Runs a task for each of `numbers`.
    fn round(
        &self,
        law: &Law,
        searched: &mut Searched,
        numbers: &[u64],
        families: impl Fn(u64) -> Vec<Family> + Sync,
    ) -> io::Result<()> {
        let tasks = map_in_parallel(
            self.jobs,
            numbers,
            || Ok(self.observer()),
            |observer, number| try_all(law, observer, &families(*number)),
        )?;
        self.progress.inc(tasks.iter().map(|task| task.instances).sum());
        searched.add(tasks);
        Ok(())
    }

    fn try_small(&self, law: &Law, instances: &Instances<'_>, searched: &mut Searched) -> io::Result<()> {
        let (least, before) = (law.names.len(), searched.instances);
        for size in least..if least == 0 { 1 } else { least + MAX_SIZE } {
            // The smallest instances are worth more than the rest.
            let usual = self.instances.min(1_000_000);
            let (allowed, count) = (if size == least { usual * 2 } else { usual / 2 }, instances.count(size));
            if (searched.instances - before).saturating_add(count.saturating_mul(VALUES.len() as u64)) > allowed {
                break;
            }
            let (mut next, mut step): (u64, u64) = (0, 2);
            while next < count && self.goes_on(searched) {
                let starts: Vec<u64> = (next..count).step_by(step as usize).take(TASKS).collect();
                self.round(law, searched, &starts, |start| instances.small(size, start..count.min(start + step)))?;
                (next, step) = (next + step * TASKS as u64, (step * 2).min(64));
            }
            searched.all_up_to_size =
                if next >= count && searched.counterexample.is_none() { Some(size) } else { break };
        }
        Ok(())
    }

    fn try_larger(
        &self,
        law: &Law,
        instances: &Instances<'_>,
        exploration: &mut Exploration,
        searched: &mut Searched,
    ) -> io::Result<()> {
        let effort = self.instances.saturating_sub(searched.instances).max(self.instances / 2);
        // Of eight parts of the effort, so many go to inputs, and the rest to the free names.
        let share = match (law.names.len() + law.variables.len(), exploration.material.is_empty()) {
            (0, _) => 8,
            (_, true) => 0,
            _ => 2,
        };
        let (mut directed, mut random): (u64, u64) = (0, 0);
        for round in (1u64..).take_while(|_| !interrupt::is_raised()) {
            let (before, size) =
                (searched.instances, (effort / 4 / TASKS as u64).min(16 << round.min(4)).max(8) as usize);
            if !self.goes_on(searched) || directed + random >= effort {
                break;
            } else if round == 1 || directed * 8 <= (directed + random) * share {
                let bind = |rng: &mut Rng| {
                    let bound = instances.binding(rng);
                    (law.program("", &bound, false), bound)
                };
                let examine =
                    |observer: &mut Observer, bound, inputs| try_all(law, observer, &[Family { bound, inputs }]);
                let size = if share < 8 { size.min(32) } else { size };
                searched.add(exploration.generation((self.jobs, size), || self.observer(), bind, examine)?);
                self.progress.inc(searched.instances - before);
                directed += (size * TASKS) as u64 * DIRECTED_COST;
            } else {
                let families = |task: u64| {
                    let mut rng = Rng::with_seed(fingerprint(&[&format!("{} {round} {task}", self.seed)]));
                    (0..size / 4).map(|_| instances.random(&mut rng)).collect()
                };
                self.round(law, searched, &Vec::from_iter(0..TASKS as u64), families)?;
                random += searched.instances - before;
            }
        }
        interrupt::check()
    }

    /// Looks for a counterexample. After Ctrl-C it gives how far it got.
    pub fn find(&self, law: &Law) -> io::Result<Searched> {
        let programs = law.sides.iter().chain(&law.given).map(|text| (text.clone(), self.setup.clone())).collect();
        let mut exploration = Exploration::new(programs, self.samples.into(), false, self.seed);
        let (instances, mut searched) =
            (Instances::new(law, exploration.material.clone(), &self.setup, self.seed), Searched::default());
        let mut run = || {
            let bound = instances.binding(&mut Rng::with_seed(self.seed));
            let prefix = law.program("", &bound, false);
            searched.add(vec![try_all(
                law,
                &mut self.patient_observer(),
                &[Family { bound, inputs: self.samples.into() }],
            )?]);
            self.try_small(law, &instances, &mut searched)?;
            self.try_larger(law, &instances, &mut exploration, &mut searched)?;
            if searched.counterexample.is_none() {
                exploration.credit(&prefix, self.samples);
            }
            Ok(())
        };
        run().or_else(|error: io::Error| if interrupt::is_raised() { Ok(()) } else { Err(error) })?;
        searched.interrupted = interrupt::is_raised();
        if searched.counterexample.is_none() {
            searched.unreached = self.unreached(law, &instances, &mut exploration);
        }
        Ok(searched)
    }

    fn unreached(&self, law: &Law, instances: &Instances<'_>, exploration: &mut Exploration) -> Vec<Unreached> {
        // Which parts run depends on the free names too, and the directed search has seen few of those.
        let (mut rng, is_open) = (Rng::with_seed(self.seed), law.names.len() + law.variables.len() > 0);
        for _ in (0..200).take_while(|_| is_open && !interrupt::is_raised()) {
            if exploration.unreached().iter().all(Vec::is_empty) {
                break;
            }
            let Family { bound, inputs } = instances.random(&mut rng);
            exploration.credit(&law.program("", &bound, false), &inputs);
        }
        let is_free = |part: &Term| matches!(&part.form, Form::Call(name) if law.names.contains(name));
        let sides = ["left", "right"].into_iter().zip(exploration.unreached());
        let parts = sides.flat_map(|(side, parts)| parts.into_iter().map(move |part| (side, part)));
        parts
            .map(|(side, (part, is_own))| Unreached {
                side,
                filter: part.to_string(),
                differs: is_own && !is_free(&part),
            })
            .collect()
    }

    /// Looks for a counterexample, and shrinks it to a local minimum.
    pub fn run(&self, law: &Law) -> io::Result<Searched> {
        let (mut searched, mut observer) = (self.find(law)?, self.patient_observer());
        let first_that_refutes = |candidates: &[Specimen]| {
            for (i, candidate) in candidates.iter().enumerate().take_while(|_| !interrupt::is_raised()) {
                if observer.is_refuted_by(law, candidate)? {
                    return Ok(Some(i));
                }
            }
            Ok(None)
        };
        searched.counterexample =
            searched.counterexample.map(|found| found.shrunk(20_000, first_that_refutes)).transpose()?;
        Ok(searched)
    }
}
