//! A search for inputs that programs direct.
//!
//! It goes in generations, as a fuzzer does. Each task varies inputs that took a new way through a program, mostly by
//! feeding back a value that the run missed. Tasks share nothing until their generation ends, so the result does not
//! depend on how many threads run them. Whoever uses it compares the two sides on the inputs that it finds.
//!
//! An input, a task's inputs and all that is kept each have a budget of bytes, so no program decides its memory.

mod feedback;
pub(crate) mod material;
pub(crate) mod mutate;
pub(crate) mod shape;
pub(crate) mod size;
mod unreached;

use crate::case::programs::{reads_inputs, term_under};
use crate::case::setup::Setup;
use crate::case::values::{is_json, is_true};
use crate::case::watch::{Detail, Trees, Watched, as_written};
use crate::case::world::Scene;
use crate::support::fingerprint::fingerprint;
use crate::support::interrupt;
use crate::support::parallel::map_in_parallel;
use fastrand::Rng;
use feedback::{Outline, Trace, Visit, is_telling};
use jqsem_oracle::syntax::Term;
use jqsem_oracle::{End, Value, json};
use material::Material;
use mutate::Shape;
use size::{excerpt, fits};
use std::io;
use std::rc::Rc;
use unreached::unreached_parts;

pub(crate) const TASKS: usize = 16;
const MAX_BYTES_OF_A_TASK: usize = 2 << 20;
/// A larger input is tried, but not varied.
const MAX_KEPT_BYTES: usize = 12_000;
const MAX_BYTES_OF_ALL_KEPT: usize = 16 << 20;
/// A task ends early once its runs have had so many events for each input that it was to try.
const EVENTS_PER_INPUT: u64 = 3000;
/// So many inputs are made from each parent.
const CHILDREN: usize = 8;

struct Kept {
    input: String,
    /// Whether some side got through it without an error.
    is_sound: bool,
}

/// For each program and site, a bit for each kind of thing that has happened there.
#[derive(Clone)]
struct Ways(Vec<Vec<u64>>);

impl Ways {
    /// Says whether any was new.
    fn widen(&mut self, more: &Ways) -> bool {
        let mut is_wider = false;
        for (known, new) in self.0.iter_mut().zip(&more.0).flat_map(|(known, new)| known.iter_mut().zip(new)) {
            is_wider |= new & !*known != 0;
            *known |= new;
        }
        is_wider
    }
}

/// What a task has found.
struct Harvest {
    inputs: Vec<String>,
    /// Those that took a new way.
    kept: Vec<Kept>,
    ways: Ways,
}

/// A part of a side that never ran.
pub(crate) struct Unreached {
    pub term: Term,
    /// Whether the other side has no such part.
    pub is_own: bool,
}

pub(crate) struct Exploration {
    /// The two sides, and then any conditions that inputs should meet.
    programs: Vec<(Trees, Setup)>,
    /// Whether an input is the array of all the values that a side reads.
    is_stream: bool,
    pub material: Material,
    excerpts: Vec<String>,
    shape: Shape,
    kept: Vec<Kept>,
    ways: Ways,
    seed: u64,
    generation: u64,
    /// How many generations in a row found nothing new.
    pub barren: u32,
}

/// One thread's copy of the programs.
struct Lookout<'t> {
    programs: Vec<(Watched<'t>, Rc<Outline>)>,
    is_stream: bool,
}

/// What the programs did on one input.
#[derive(Default)]
struct Traces {
    all: Vec<Trace>,
    is_sound: bool,
}

impl Traces {
    fn ways(&self) -> Ways {
        Ways(self.all.iter().map(|trace| trace.ways.clone()).collect())
    }
}

impl<'t> Lookout<'t> {
    fn new(programs: &'t [(Trees, Setup)], is_stream: bool) -> Lookout<'t> {
        let watched = |(trees, setup): &'t (Trees, Setup)| {
            let watched = Watched::new(trees, setup);
            let outline = Rc::new(Outline::of(&watched.sites));
            (watched, outline)
        };
        Lookout { programs: programs.iter().map(watched).collect(), is_stream }
    }

    fn set_prefix(&mut self, prefix: &str) {
        for (watched, _) in &mut self.programs {
            watched.set_prefix(prefix);
        }
    }

    fn run(&self, input: &str, wants_hints: bool) -> Traces {
        let mut traces = Traces::default();
        let Ok(scene) = Scene::of_sample(input, self.is_stream, usize::MAX) else { return traces };
        for (i, (watched, outline)) in self.programs.iter().enumerate() {
            let (outcome, trace) = watched.run(&scene, Trace::new(outline, wants_hints), Trace::note);
            if i < 2 {
                traces.is_sound |= outcome.is_some_and(|it| matches!(it.end, End::Done));
            } else {
                traces.is_sound &= outcome.is_some_and(|it| it.outputs.first().is_some_and(is_true));
            }
            traces.all.push(trace.concluded());
        }
        traces
    }

    /// The visits of a run on `input` that can give a hint, each with its site.
    fn telling_visits(&self, input: &Value) -> Vec<(&'t Term, Visit)> {
        let mut telling: Vec<(&Term, Visit)> = Vec::new();
        for ((watched, _), trace) in self.programs.iter().zip(self.run(&json::compact(input), true).all) {
            let visits = trace.visits.into_iter().flatten().map(|visit| (watched.sites[visit.site].term, visit));
            telling.extend(visits.filter(|(term, _)| is_telling(term)));
        }
        telling
    }
}

fn parsed(text: &str) -> Option<Value> {
    json::parse(text, usize::MAX).ok()
}

impl Exploration {
    /// Of `programs`, the first two are the sides. Any further one is a condition that inputs should meet.
    pub fn new(programs: &[(&str, Setup)], samples: &[String], shape: Shape, seed: u64) -> Exploration {
        let mut material = Material::default();
        let mut expected: Vec<Value> = Vec::new();
        for term in programs.iter().filter_map(|(text, setup)| term_under(text, &setup.settings)) {
            material.add_program(&term);
            expected.extend(shape::expected_inputs(&term, &[]));
        }
        let is_stream = programs.iter().any(|(text, _)| reads_inputs(text));
        let trees = |(text, setup): &(&str, Setup)| {
            let trees = [*text, "."].iter().find_map(|text| Trees::of(text, &setup.settings, Detail::Plain))?;
            Some((trees, setup.clone()))
        };
        let programs: Vec<(Trees, Setup)> = programs.iter().filter_map(trees).collect();
        let ways = Ways(programs.iter().map(|(trees, _)| vec![0; trees.marked().1.len()]).collect());

        let mut rng = Rng::with_seed(seed);
        let mut small = |i: usize| {
            let sample = parsed(rng.choice(samples)?)?;
            Some(Kept { input: json::compact(&excerpt(&sample, [2, 3, 8][i % 3], &mut rng)), is_sound: true })
        };
        let mut kept: Vec<Kept> = (0..12).filter_map(&mut small).collect();
        let is_wanted = |v: &Value| shape == Shape::Free && !is_stream && fits(v);
        kept.extend(expected.into_iter().filter(is_wanted).map(|v| Kept { input: json::compact(&v), is_sound: true }));
        let large = |sample: &String| Some(json::compact(&excerpt(&parsed(sample)?, 200, &mut rng)));
        let excerpts: Vec<String> = samples.iter().take(20).filter_map(large).collect();
        Exploration { programs, is_stream, material, excerpts, shape, kept, ways, seed, generation: 0, barren: 0 }
    }

    /// The values whose shape the inputs keep, if they do.
    pub fn shapes(&self) -> Vec<Value> {
        let samples = self.excerpts.iter().filter(|_| self.shape != Shape::Free).filter_map(|text| parsed(text));
        if self.shape == Shape::Exact { mutate::all_left_open(&Vec::from_iter(samples)) } else { samples.collect() }
    }

    /// The inputs that the search starts from.
    pub fn starts(&self) -> Vec<String> {
        self.kept.iter().map(|it| it.input.clone()).collect()
    }

    /// An input to vary. Sound ones, and those that were found last, are the likeliest.
    fn parent(&self, own: &[Kept], rng: &mut Rng) -> Value {
        let pick = |rng: &mut Rng| match (own.last(), self.kept.len()) {
            (Some(last), _) if rng.u8(0..4) == 0 => Some(last),
            (_, 0) => rng.choice(own),
            (_, count) if rng.bool() => self.kept.get(rng.usize(..count).max(rng.usize(..count))),
            (_, count) => self.kept.get(rng.usize(..count)),
        };
        let tries: Vec<&Kept> = (0..4).filter_map(|_| pick(rng)).collect();
        let chosen = tries.iter().find(|it| it.is_sound && rng.u8(0..8) > 0).or(tries.first());
        let is_fresh = self.shape == Shape::Free && rng.u8(0..if self.excerpts.is_empty() { 6 } else { 24 }) == 0;
        let known = chosen.filter(|_| !is_fresh).and_then(|it| parsed(&it.input));
        known.unwrap_or_else(|| Some(self.material.value(rng, 3)).filter(fits).unwrap_or(Value::Null))
    }

    /// `parent`, changed as `visit` hints, or at random, or both.
    fn child(&self, [parent, other]: &[Value; 2], visit: Option<&(&Term, Visit)>, rng: &mut Rng) -> Option<Value> {
        let hinted = visit.and_then(|(term, visit)| visit.hint(term, parent, &self.material, rng));
        let changes = usize::from(hinted.is_none()) + rng.usize(..8).saturating_sub(4);
        let mut child = Some(hinted.unwrap_or(parent.clone())).filter(fits)?;
        for _ in 0..changes {
            child = Some(self.material.mutated(&child, other, rng)).filter(fits)?;
        }
        let has_an_input = !self.is_stream || matches!(&child, Value::Array(all) if !all.is_empty());
        (has_an_input && is_json(&child)).then_some(child)
    }

    /// Makes about `size` inputs. With `shapes`, each has one of those.
    fn task(&self, lookout: &Lookout<'_>, shapes: &[Value], size: usize, rng: &mut Rng) -> Harvest {
        let mut harvest = Harvest { inputs: Vec::new(), kept: Vec::new(), ways: self.ways.clone() };
        let (mut events, mut bytes): (u64, usize) = (0, 0);
        // Where nothing new has turned up for a while, most inputs go unwatched, which is many times quicker.
        let watched_share = 1 << self.barren.min(3);
        for _ in 0..size.div_ceil(CHILDREN) {
            let parents = [self.parent(&harvest.kept, rng), self.parent(&harvest.kept, rng)];
            let visits = lookout.telling_visits(&parents[0]);
            for number in (0..CHILDREN).take_while(|_| !interrupt::is_due()) {
                // The last visit of a run that fails is where it failed.
                let visit = if number == 0 { visits.last() } else { rng.choice(&visits).filter(|_| rng.bool()) };
                let has_shape =
                    |child: &Value| self.shape == Shape::Free || shapes.iter().any(|it| self.shape.admits(it, child));
                let Some(child) = self.child(&parents, visit, rng).filter(has_shape) else { continue };
                let input = json::compact(&child);
                if rng.u32(..watched_share) == 0 {
                    let traces = lookout.run(&input, false);
                    events += traces.all.iter().map(|trace| trace.events).sum::<u64>();
                    let is_new = harvest.ways.widen(&traces.ways());
                    if is_new && input.len() <= MAX_KEPT_BYTES {
                        harvest.kept.push(Kept { input: input.clone(), is_sound: traces.is_sound });
                    }
                }
                bytes += input.len();
                harvest.inputs.push(input);
            }
            if events > EVENTS_PER_INPUT * size as u64 || bytes > MAX_BYTES_OF_A_TASK || interrupt::is_due() {
                break;
            }
        }
        harvest
    }

    /// Runs [`TASKS`] tasks of about `size` inputs each, and gives what `examine` makes of each one's inputs.
    ///
    /// `bind` gives a task the text that goes before each program, and whatever `examine` needs to know of that.
    pub fn generation<S, B, T: Send>(
        &mut self,
        jobs: usize,
        size: usize,
        state: impl Fn() -> io::Result<S> + Sync,
        bind: impl Fn(&mut Rng) -> (String, B) + Sync,
        examine: impl Fn(&mut S, B, Vec<String>) -> io::Result<T> + Sync,
    ) -> io::Result<Vec<T>> {
        self.generation += 1;
        let seed_of = |task: usize| fingerprint(&[&format!("{} {} {task}", self.seed, self.generation)]);
        let seeds: Vec<u64> = (0..TASKS).map(seed_of).collect();
        let equipment = || Ok((Lookout::new(&self.programs, self.is_stream), self.shapes(), state()?));
        let done = map_in_parallel(jobs, &seeds, equipment, |(lookout, shapes, state), seed| {
            if interrupt::is_due() {
                return Ok(None);
            }
            let mut rng = Rng::with_seed(*seed);
            let (prefix, bound) = bind(&mut rng);
            lookout.set_prefix(&prefix);
            let mut harvest = self.task(lookout, shapes, size, &mut rng);
            let result = examine(state, bound, std::mem::take(&mut harvest.inputs))?;
            Ok(Some((result, harvest)))
        })?;
        self.barren += 1;
        let mut results: Vec<T> = Vec::new();
        for (result, harvest) in done.into_iter().flatten() {
            if self.ways.widen(&harvest.ways) {
                self.kept.extend(harvest.kept);
                self.barren = 0;
            }
            results.push(result);
        }
        while self.kept.iter().map(|it| it.input.len()).sum::<usize>() > MAX_BYTES_OF_ALL_KEPT {
            self.kept.drain(..self.kept.len().div_ceil(2));
        }
        Ok(results)
    }

    /// A mark of the way that the first program takes on `input`: which of its parts run, and which tests hold.
    pub fn way_of(&self, input: &str) -> Vec<u64> {
        const TRUTHS_AND_NULL: u64 = 0b111 << 16;
        let traces = Lookout::new(&self.programs[..self.programs.len().min(1)], self.is_stream).run(input, false);
        traces
            .all
            .iter()
            .flat_map(|trace| &trace.ways)
            .map(|ways| (ways & TRUTHS_AND_NULL) | u64::from(*ways != 0))
            .collect()
    }

    /// For each side, the largest parts that never ran.
    ///
    /// Before it says so, it runs what `more` gives for as long as any part is left: inputs, with the text that goes
    /// before each program.
    pub fn unreached(&mut self, mut more: impl Iterator<Item = (String, Vec<String>)>) -> [Vec<Unreached>; 2] {
        let mut lookout = Lookout::new(&self.programs, self.is_stream);
        let [left, right] = loop {
            let parts = [0, 1].map(|side| unreached_parts(&lookout.programs[side].0.sites, &self.ways.0[side]));
            let is_settled = parts.iter().all(Vec::is_empty) || interrupt::is_due();
            let Some((prefix, inputs)) = more.next().filter(|_| !is_settled) else { break parts };
            lookout.set_prefix(&prefix);
            for input in inputs.iter().take_while(|_| !interrupt::is_due()) {
                self.ways.widen(&lookout.run(input, false).ways());
            }
        };
        let bare = |parts: &[&Term]| -> Vec<Term> { parts.iter().map(|part| part.without_parentheses()).collect() };
        [(&left, &right), (&right, &left)].map(|(own, other)| {
            let (bare_own, bare_other) = (bare(own), bare(other));
            let count = |all: &[Term], part: &Term| all.iter().filter(|it| *it == part).count();
            let described = |(part, bare): (&&Term, &Term)| Unreached {
                term: as_written(part),
                is_own: count(&bare_own, bare) > count(&bare_other, bare),
            };
            own.iter().zip(&bare_own).map(described).collect()
        })
    }
}
