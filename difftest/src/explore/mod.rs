//! A search for inputs that programs direct.
//!
//! It goes in generations, as a fuzzer does. Each task varies inputs that took a new way through a program, mostly by
//! feeding back a value that the run missed. Tasks share nothing until their generation ends, so the result does not
//! depend on how many threads run them. Whoever uses it compares the two sides on the inputs that it finds.

mod feedback;
pub(crate) mod material;
mod mutate;
mod unreached;

pub(crate) use mutate::has_shape_of;

use crate::campaign::map_in_parallel;
use crate::subject::oracle::Setup;
use crate::watch::{Detail, Watched};
use crate::world::{Scene, fingerprint, reads_inputs, term_under};
use fastrand::Rng;
use feedback::{Outline, Trace, Visit};
use jqsem_oracle::syntax::Term;
use jqsem_oracle::{End, Value, json};
use material::Material;
use std::io;
use std::rc::Rc;

pub(crate) const TASKS: usize = 16;
/// A larger input is tried, but not varied.
const MAX_KEPT_BYTES: usize = 12_000;
/// A task ends early once its runs have had so many events for each input that it was to try.
const EVENTS_PER_INPUT: u64 = 3000;

#[derive(Clone)]
struct Kept {
    input: String,
    /// Whether some side got through it without an error.
    is_sound: bool,
}

pub(crate) struct Exploration {
    /// The sides, and any other program whose ways matter.
    programs: Vec<(String, Setup)>,
    pub material: Material,
    samples: Vec<String>,
    /// Whether every input must have the shape of a sample.
    keeps_shape: bool,
    kept: Vec<Kept>,
    /// For each program and site.
    ways: Vec<Vec<u64>>,
    seed: u64,
    generation: u64,
    /// How many generations in a row found nothing new.
    pub barren: u32,
}

/// One thread's copy of the programs.
struct Watcher {
    programs: Vec<(Watched, Rc<Outline>)>,
    shapes: Vec<Value>,
    reads_inputs: bool,
}

impl Watcher {
    /// The trace of each program, and whether the input is sound.
    fn run(&self, input: &Value, wants_hints: bool) -> (Vec<Trace>, bool) {
        let (scene, mut is_sound) = (Scene::of_value(input, self.reads_inputs), false);
        let trace = |(i, (watched, outline)): (usize, &(Watched, Rc<Outline>))| {
            let (outcome, trace) = watched.run(&scene, Trace::new(outline, wants_hints), Trace::note);
            let has_ended = outcome.as_ref().is_some_and(|it| matches!(it.end, End::Done));
            let is_true =
                outcome.is_some_and(|it| !matches!(it.outputs.first(), None | Some(Value::Null | Value::Bool(false))));
            is_sound = if i < 2 { is_sound || has_ended } else { is_sound && is_true };
            trace.concluded()
        };
        (self.programs.iter().enumerate().map(trace).collect(), is_sound)
    }
}

/// Adds `more` to `ways`, and says whether any was new.
fn widen<'m>(ways: &mut [Vec<u64>], more: impl Iterator<Item = &'m Vec<u64>>) -> bool {
    let pairs = ways.iter_mut().zip(more).flat_map(|(ways, more)| ways.iter_mut().zip(more));
    pairs.fold(false, |is_new, (ways, more)| is_new | (std::mem::replace(ways, *ways | more) != *ways))
}

impl Exploration {
    /// Of `programs`, the first two are the sides. Any further one is a condition that inputs should meet.
    /// If a side reads `inputs`, an input is the array of all the values that it gets.
    pub fn new(programs: Vec<(String, Setup)>, samples: Vec<String>, keeps_shape: bool, seed: u64) -> Exploration {
        let mut material = Material::default();
        programs
            .iter()
            .filter_map(|(text, setup)| term_under(text, &setup.settings))
            .for_each(|term| material.add_program(&term));
        let (kept, ways, generation, barren) = Default::default();
        let mut new = Exploration { programs, material, samples, keeps_shape, kept, ways, seed, generation, barren };
        new.ways = new.watcher().programs.iter().map(|(watched, _)| vec![0; watched.sites.len()]).collect();
        let mut rng = Rng::with_seed(seed);
        let samples: Vec<Value> = new.samples.iter().filter_map(|text| json::parse(text, usize::MAX).ok()).collect();
        for i in 0..samples.len().min(1) * 12 {
            let small = mutate::cut_down(&samples[rng.usize(..samples.len())], [2, 3, 8][i % 3], &mut rng);
            new.kept.push(Kept { input: json::compact(&small), is_sound: true });
        }
        new.samples =
            samples.iter().take(20).map(|sample| json::compact(&mutate::cut_down(sample, 200, &mut rng))).collect();
        new
    }

    fn watcher(&self) -> Watcher {
        let watched = |(text, setup): &(String, Setup)| {
            let watched = Watched::of(text, setup, Detail::Plain).or_else(|| Watched::of(".", setup, Detail::Plain))?;
            let outline = Outline::of(&watched.sites).into();
            Some((watched, outline))
        };
        let shapes = self
            .samples
            .iter()
            .filter(|_| self.keeps_shape)
            .filter_map(|text| json::parse(text, usize::MAX).ok())
            .collect();
        let reads_inputs = self.programs.iter().any(|(text, _)| reads_inputs(text));
        Watcher { programs: self.programs.iter().filter_map(watched).collect(), shapes, reads_inputs }
    }

    /// An input to vary. Sound ones, and those that were found last, are the likeliest.
    fn parent(&self, own: &[Kept], rng: &mut Rng) -> Value {
        let pick = |rng: &mut Rng| match (own.last(), self.kept.len()) {
            (Some(last), _) if rng.u8(0..4) == 0 => Some(last),
            (_, 0) => rng.choice(own),
            (_, count) => {
                self.kept.get(if rng.bool() { rng.usize(..count).max(rng.usize(..count)) } else { rng.usize(..count) })
            }
        };
        let tries: Vec<&Kept> = (0..4).filter_map(|_| pick(rng)).collect();
        let chosen = tries.iter().find(|it| it.is_sound && rng.u8(0..8) > 0).or(tries.first());
        let is_fresh = !self.keeps_shape && rng.u8(0..if self.samples.is_empty() { 6 } else { 24 }) == 0;
        chosen
            .filter(|_| !is_fresh)
            .and_then(|it| json::parse(&it.input, usize::MAX).ok())
            .unwrap_or_else(|| self.material.value(rng, 3))
    }

    /// About `size` inputs, those of them that took a new way, and all the ways.
    fn task(&self, watcher: &Watcher, size: usize, rng: &mut Rng) -> (Vec<String>, Vec<Kept>, Vec<Vec<u64>>) {
        let (mut inputs, mut own, mut ways): (Vec<String>, Vec<Kept>, _) = (Vec::new(), Vec::new(), self.ways.clone());
        let (mut events, material) = (0, &self.material);
        // Where nothing new has turned up for a while, most inputs go unwatched, which is many times quicker.
        let watched_share = 1 << self.barren.min(3);
        for _ in 0..size.div_ceil(8) {
            let (parent, other) = (self.parent(&own, rng), self.parent(&own, rng));
            let traces = watcher.run(&parent, true).0;
            let telling = |(i, trace): (usize, Trace)| {
                let sites = &watcher.programs[i].0.sites[..];
                trace
                    .visits
                    .into_iter()
                    .flatten()
                    .filter(move |visit| visit.is_telling(sites))
                    .map(move |visit| (sites, visit))
            };
            let visits: Vec<(&[_], Visit)> = traces.into_iter().enumerate().flat_map(telling).collect();
            for round in 0..8 {
                // The last visit of a run that fails is where it failed.
                let visit = if round == 0 { visits.last() } else { rng.choice(&visits).filter(|_| rng.bool()) };
                let hinted = visit.and_then(|(sites, visit)| visit.hint(sites, &parent, material, rng));
                let changes = usize::from(hinted.is_none()) + rng.usize(..8).saturating_sub(4);
                let input =
                    (0..changes).fold(hinted.unwrap_or(parent.clone()), |it, _| material.mutated(&it, &other, rng));
                let is_stream = !watcher.reads_inputs || matches!(&input, Value::Array(all) if !all.is_empty());
                let text = json::compact(&input);
                let is_usable = is_stream && text.len() <= 20 * MAX_KEPT_BYTES && crate::terms::is_json(&input);
                if !is_usable || (self.keeps_shape && !watcher.shapes.iter().any(|shape| has_shape_of(shape, &input))) {
                    continue;
                } else if rng.u32(..watched_share) == 0 {
                    let (traces, is_sound) = watcher.run(&input, false);
                    events += traces.iter().map(|trace| trace.events).sum::<u64>();
                    if widen(&mut ways, traces.iter().map(|trace| &trace.ways)) && text.len() <= MAX_KEPT_BYTES {
                        own.push(Kept { input: text.clone(), is_sound });
                    }
                }
                inputs.push(text);
            }
            if events > EVENTS_PER_INPUT * size as u64 || crate::interrupt::is_raised() {
                break;
            }
        }
        (inputs, own, ways)
    }

    /// Runs [`TASKS`] tasks of about `size` inputs each, and gives what `examine` makes of each one's inputs.
    ///
    /// `bind` gives a task the text that goes before each program, and whatever `examine` needs to know of that.
    pub fn generation<S, B, T: Send>(
        &mut self,
        (jobs, size): (usize, usize),
        state: impl Fn() -> S + Sync,
        bind: impl Fn(&mut Rng) -> (String, B) + Sync,
        examine: impl Fn(&mut S, B, Vec<String>) -> io::Result<T> + Sync,
    ) -> io::Result<Vec<T>> {
        self.generation += 1;
        let seeds: Vec<u64> =
            (0..TASKS).map(|task| fingerprint(&[&format!("{} {} {task}", self.seed, self.generation)])).collect();
        let done = map_in_parallel(
            jobs,
            &seeds,
            || Ok((self.watcher(), state())),
            |(watcher, state), seed| {
                let mut rng = Rng::with_seed(*seed);
                let (prefix, bound) = bind(&mut rng);
                watcher.programs.iter_mut().for_each(|(watched, _)| watched.set_prefix(&prefix));
                let (inputs, kept, ways) = self.task(watcher, size, &mut rng);
                Ok((examine(state, bound, inputs)?, kept, ways))
            },
        )?;
        self.barren += 1;
        let merge = |(result, kept, ways): (T, Vec<Kept>, Vec<Vec<u64>>)| {
            if widen(&mut self.ways, ways.iter()) {
                self.kept.extend(kept);
                self.barren = 0;
            }
            result
        };
        Ok(done.into_iter().map(merge).collect())
    }

    /// Counts the ways that `inputs` take after `prefix`, though the search did not find them.
    pub fn credit(&mut self, prefix: &str, inputs: &[String]) {
        let mut watcher = self.watcher();
        watcher.programs.iter_mut().for_each(|(watched, _)| watched.set_prefix(prefix));
        for input in inputs.iter().filter_map(|input| json::parse(input, usize::MAX).ok()) {
            widen(&mut self.ways, watcher.run(&input, false).0.iter().map(|trace| &trace.ways));
        }
    }

    /// For each side, the parts that never ran. With each: whether it is not among those of the other side.
    pub fn unreached(&self) -> [Vec<(Term, bool)>; 2] {
        let watcher = self.watcher();
        let [left, right] = [0, 1].map(|side| unreached::unreached(&watcher.programs[side].0.sites, &self.ways[side]));
        let count = |all: &[&Term], part: &Term| {
            all.iter().filter(|it| it.without_parentheses() == part.without_parentheses()).count()
        };
        [(&left, &right), (&right, &left)].map(|(own, other)| {
            own.iter().map(|part| ((*part).clone(), count(own, part) > count(other, part))).collect()
        })
    }
}
