//! The input search: finds inputs that make the given programs behave in as many different ways as possible.
//!
//! The search works like a coverage-guided fuzzer. It keeps a corpus of inputs, and runs in generations of [`TASKS`]
//! tasks. A task takes inputs from the corpus and changes them, either at random or by a hint from a watched run. For
//! example, a run that compares `.a` with 7 gives the hint to put 7 at `.a`. An input that gains coverage joins the
//! corpus. (A *watched run* records the values that each subfilter gets and yields.)
//!
//! The search itself judges nothing. Its caller examines the inputs that the tasks make, for example by comparing two
//! sides on them.
//!
//! Tasks share nothing until their generation ends, so the result does not depend on how many threads run them. Each
//! input, each task and the corpus have a budget of bytes, so no program can make the search run out of memory.

pub(crate) mod chance;
mod corpus;
mod coverage;
mod dates;
pub(crate) mod expected;
mod hints;
mod lookalikes;
pub(crate) mod material;
pub(crate) mod mutate;
pub(crate) mod regexes;
pub(crate) mod shape;
pub(crate) mod size;
mod slots;
mod substitute;
mod task;
mod trace;
mod twins;
mod unreached;
mod watcher;

use crate::case::programs::{reads_inputs, term_under};
use crate::case::setup::Setup;
use crate::support::fingerprint::fingerprint;
use crate::support::interrupt;
use crate::support::parallel::map_in_parallel;
use corpus::{Corpus, Entry};
use coverage::Coverage;
use expected::expected_inputs;
use fastrand::Rng;
use jqsem_oracle::syntax::Term;
use jqsem_oracle::{Value, json};
use material::Material;
use shape::{Shape, all_left_open};
use size::{excerpt, fits};
use std::io;
use task::{Gains, Task};
pub(crate) use unreached::Unreached;
use unreached::{described, unreached_parts};
use watcher::{Prepared, Watcher, site_counts};

/// How many tasks a generation has.
pub(crate) const TASKS: usize = 16;

/// How many excerpts of the user's samples the corpus starts with.
const STARTING_EXCERPTS: usize = 12;
/// The most items that an array in such an excerpt keeps. Each excerpt uses the next of these limits, in a cycle.
const STARTING_WIDTHS: [usize; 3] = [2, 3, 8];
/// How many of the user's samples give their shape to the inputs.
const MAX_SHAPE_SAMPLES: usize = 20;
/// How many items of each array of such a sample count for its shape.
const SHAPE_SAMPLE_WIDTH: usize = 200;

/// The state of one input search.
///
/// Values cannot be sent between threads, so inputs are stored as JSON text.
pub(crate) struct Exploration {
    /// The sides, followed by any conditions, as they were given to [`Exploration::new`].
    programs: Vec<Prepared>,
    /// Whether a program calls `input` or `inputs`. An input of the search is then the array of all values to be read.
    is_stream: bool,
    /// The keys and constants that the programs mention.
    pub material: Material,
    /// How closely the inputs must keep to the shape of the user's samples.
    shape: Shape,
    /// Excerpts of the user's samples, which show that shape.
    shape_samples: Vec<String>,
    corpus: Corpus,
    /// What all watched runs have covered so far.
    coverage: Coverage,
    seed: u64,
    /// How many generations have been started.
    generation: u64,
    /// How many generations in a row have gained no coverage.
    pub generations_without_gain: u32,
}

/// What one thread needs for its tasks.
struct Worker<'programs, State> {
    watcher: Watcher<'programs>,
    /// This thread's copy of [`Exploration::shapes`].
    shapes: Vec<Value>,
    /// What the caller of the search needs to examine inputs on this thread.
    state: State,
}

/// The result of one task.
struct Finished<Examined> {
    /// What the caller of the search made of the task's inputs.
    examined: Examined,
    gains: Gains,
}

fn parsed(text: &str) -> Option<Value> {
    json::parse(text, usize::MAX).ok()
}

/// Returns small excerpts of random `samples`, for the corpus to start with.
fn starting_excerpts(samples: &[String], rng: &mut Rng) -> Vec<Entry> {
    let mut entries: Vec<Entry> = Vec::new();
    for width in STARTING_WIDTHS.into_iter().cycle().take(STARTING_EXCERPTS) {
        let chosen = rng.choice(samples);
        if let Some(sample) = chosen.and_then(|text| parsed(text)) {
            entries.push(Entry::starting(&excerpt(&sample, width, rng)));
        }
    }
    entries
}

/// Returns an excerpt of each of the first few `samples`. An excerpt keeps enough items to show the sample's shape.
fn shape_samples(samples: &[String], rng: &mut Rng) -> Vec<String> {
    let mut excerpts: Vec<String> = Vec::new();
    for sample in samples.iter().take(MAX_SHAPE_SAMPLES).filter_map(|text| parsed(text)) {
        excerpts.push(json::compact(&excerpt(&sample, SHAPE_SAMPLE_WIDTH, rng)));
    }
    excerpts
}

impl Exploration {
    /// Starts a search.
    ///
    /// `programs` is either a single side, or two sides followed by any number of conditions. A *condition* is a filter
    /// that should yield true for an input. The search prefers to build on inputs that meet all conditions.
    ///
    /// `samples` are the user's own inputs as JSON text, and `shape` says how closely new inputs must keep to them.
    pub fn new(programs: &[(&str, Setup)], samples: &[String], shape: Shape, seed: u64) -> Exploration {
        let is_stream = programs.iter().any(|(source, _)| reads_inputs(source));
        // A program that does not parse has no term, so it adds no material and no guesses.
        let terms: Vec<Term> =
            programs.iter().filter_map(|(source, setup)| term_under(source, &setup.settings)).collect();
        let mut material = Material::default();
        for term in &terms {
            material.add_program(term);
        }
        material.add_dates();

        let mut rng = Rng::with_seed(seed);
        let mut starts = starting_excerpts(samples, &mut rng);
        let shape_samples = shape_samples(samples, &mut rng);
        // The corpus also starts with inputs that are guessed from the text of the programs. A guess ignores the
        // samples, so it suits only a free shape. It is one value, so it does not suit a stream.
        if shape == Shape::Free && !is_stream {
            // `expected_inputs` can force the values at some keys to be strings. Here any type will do at every key.
            let keys_forced_to_strings: &[String] = &[];
            let guesses = terms.iter().flat_map(|term| expected_inputs(term, keys_forced_to_strings));
            starts.extend(guesses.filter(fits).map(|guess| Entry::starting(&guess)));
        }

        let programs: Vec<Prepared> = programs.iter().map(|(source, setup)| Prepared::new(source, setup)).collect();
        let coverage = Coverage::empty(site_counts(&programs).into_iter());
        let corpus = Corpus::new(starts);
        Exploration {
            programs,
            is_stream,
            material,
            shape,
            shape_samples,
            corpus,
            coverage,
            seed,
            generation: 0,
            generations_without_gain: 0,
        }
    }

    /// Returns the samples to give to [`Shape::admits`]. An input must keep to one of them, unless the shape is free.
    pub fn shapes(&self) -> Vec<Value> {
        let samples = || -> Vec<Value> { self.shape_samples.iter().filter_map(|text| parsed(text)).collect() };
        match self.shape {
            Shape::Free => Vec::new(),
            // If all samples have `[]` at some place, they do not show what belongs there. A wildcard admits anything.
            Shape::Exact => all_left_open(&samples()),
            // These samples get no wildcards, because a caller also makes inputs of them, and a wildcard is not JSON.
            Shape::WithGaps => samples(),
        }
    }

    /// Returns the inputs in the corpus. Before the first generation, these are the inputs that the search starts from.
    pub fn starts(&self) -> Vec<String> {
        self.corpus.inputs().map(String::from).collect()
    }

    /// Runs one generation on this thread, and returns its inputs. A task makes about `size` of them.
    pub fn plain_generation(&mut self, size: usize) -> Vec<String> {
        let no_prefix = |_: &mut Rng| (String::new(), ());
        self.generation(1, size, || Ok(()), no_prefix, |(), (), inputs| Ok(inputs)).unwrap_or_default().concat()
    }

    /// Runs one generation on `jobs` threads, and returns one result for each task. A task makes about `size` inputs.
    ///
    /// - `new_state` makes whatever `examine` needs on one thread.
    /// - `bind` is called at the start of a task, and returns two things. The first is jq source to put before each
    ///   program, such as definitions of a law's free filters. The second is whatever `examine` needs to know of them.
    /// - `examine` gets the thread's state, that second thing, and the task's inputs. It returns the task's result.
    ///
    /// Once the work is told to stop, the remaining tasks are skipped and have no result.
    pub fn generation<State, Bound, Examined: Send>(
        &mut self,
        jobs: usize,
        size: usize,
        new_state: impl Fn() -> io::Result<State> + Sync,
        bind: impl Fn(&mut Rng) -> (String, Bound) + Sync,
        examine: impl Fn(&mut State, Bound, Vec<String>) -> io::Result<Examined> + Sync,
    ) -> io::Result<Vec<Examined>> {
        self.generation += 1;
        let seeds: Vec<u64> = (0..TASKS).map(|task| self.seed_of_task(task)).collect();
        let new_worker = || Ok(Worker { watcher: self.watcher(), shapes: self.shapes(), state: new_state()? });
        let finished = map_in_parallel(jobs, &seeds, new_worker, |worker, seed| {
            if interrupt::must_stop() {
                return Ok(None);
            }
            let mut rng = Rng::with_seed(*seed);
            let (prefix, bound) = bind(&mut rng);
            worker.watcher.set_prefix(&prefix);
            let made = Task::new(self, &worker.watcher, &worker.shapes, rng).run(size);
            let examined = examine(&mut worker.state, bound, made.inputs)?;
            Ok(Some(Finished { examined, gains: made.gains }))
        })?;
        Ok(self.end_generation(finished.into_iter().flatten()))
    }

    fn seed_of_task(&self, task: usize) -> u64 {
        fingerprint(&[&format!("{} {} {task}", self.seed, self.generation)])
    }

    fn watcher(&self) -> Watcher<'_> {
        Watcher::new(&self.programs, self.is_stream)
    }

    /// Takes in the gains of the finished tasks, and returns the results of those tasks.
    fn end_generation<Examined>(&mut self, tasks: impl Iterator<Item = Finished<Examined>>) -> Vec<Examined> {
        // The generation counts as one without a gain, until a task below turns out to have gained something.
        self.generations_without_gain += 1;
        let mut results: Vec<Examined> = Vec::new();
        for Finished { examined, gains } in tasks {
            // An earlier task of this generation may have gained the same coverage. The later task then adds nothing.
            if self.coverage.lacks_any_of(&gains.coverage) {
                self.coverage.add(&gains.coverage);
                self.corpus.extend(gains.entries);
                self.generations_without_gain = 0;
            }
            results.push(examined);
        }
        self.corpus.shrink_to_budget();
        results
    }

    /// Summarises how the first program runs on `input`: which subfilters run, and which tests hold.
    ///
    /// The summary is good only for comparing with that of another input.
    pub fn way_of(&self, input: &str) -> Vec<u64> {
        let Some(first_program) = self.programs.first() else { return Vec::new() };
        let watcher = Watcher::new(std::slice::from_ref(first_program), self.is_stream);
        watcher.run(input).coverage.control_flow()
    }

    /// Returns, for each side, the largest parts that have never run. The search must have two sides.
    ///
    /// It first runs the batches in `more`, until every part is reached or no batch is left. A batch has two things:
    /// jq source to put before each program, and a list of inputs.
    pub fn unreached(&mut self, mut more: impl Iterator<Item = (String, Vec<String>)>) -> [Vec<Unreached>; 2] {
        let mut watcher = Watcher::new(&self.programs, self.is_stream);
        loop {
            let [left, right] = [0, 1].map(|side| unreached_parts(watcher.sites(side), self.coverage.of_program(side)));
            let is_finished = (left.is_empty() && right.is_empty()) || interrupt::must_stop();
            let batch = if is_finished { None } else { more.next() };
            let Some((prefix, inputs)) = batch else {
                return [described(&left, &right), described(&right, &left)];
            };
            watcher.set_prefix(&prefix);
            for input in &inputs {
                if interrupt::must_stop() {
                    break;
                }
                self.coverage.add(&watcher.run(input).coverage);
            }
        }
    }
}
