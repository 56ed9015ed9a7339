//! One task of the input search, which makes a batch of new inputs.
//!
//! A task repeats these steps. It chooses a parent from the corpus, and watches the programs run on that parent. It
//! then makes several children of the parent, each by a hint from that run, by random mutations, or by both. Last, it
//! watches the programs run on some or all of the children, to see which of them gain coverage.

use super::chance::Chance;
use super::corpus::{Entry, MAX_ENTRY_BYTES};
use super::coverage::Coverage;
use super::hints::Hint;
use super::shape::Shape;
use super::size::fits;
use super::watcher::Watcher;
use super::{Exploration, parsed};
use crate::case::values::is_json;
use crate::support::interrupt;
use fastrand::Rng;
use jqsem_oracle::{Value, json};

const CHILDREN_PER_PARENT: usize = 8;
/// A task ends early once its inputs have more bytes than this.
const MAX_TASK_BYTES: usize = 2 << 20;
/// A task also ends early once its watched runs have had more events than this for each input that it should make.
/// An *event* is one thing that a subfilter does, such as yielding an output, so events measure work.
const MAX_EVENTS_PER_INPUT: u64 = 3000;
/// Each generation without a gain halves the share of inputs that are watched, but at most this many times.
const MAX_HALVINGS: u32 = 3;
/// How deeply a parent that is made from nothing may nest.
const FRESH_PARENT_DEPTH: u8 = 3;
/// How many mutations a child gets after its first change. The number is drawn from this list, so it is mostly 0.
const EXTRA_MUTATIONS: [usize; 8] = [0, 0, 0, 0, 0, 1, 2, 3];

/// What a task has to add to the search.
pub(super) struct Gains {
    /// The inputs that gained coverage.
    pub entries: Vec<Entry>,
    /// The coverage from before the task, together with what the task has gained.
    pub coverage: Coverage,
}

/// What a task has made.
pub(super) struct Made {
    /// Every new input, as JSON text.
    pub inputs: Vec<String>,
    pub gains: Gains,
}

pub(super) struct Task<'task> {
    search: &'task Exploration,
    watcher: &'task Watcher<'task>,
    /// An input must keep to one of these samples, unless the shape is free.
    shapes: &'task [Value],
    rng: Rng,
    made: Made,
    /// How many events the watched runs of the children have had.
    events: u64,
    /// How many bytes the children have.
    bytes: usize,
}

impl<'task> Task<'task> {
    pub fn new(search: &'task Exploration, watcher: &'task Watcher<'_>, shapes: &'task [Value], rng: Rng) -> Self {
        let gains = Gains { entries: Vec::new(), coverage: search.coverage.clone() };
        Task { search, watcher, shapes, rng, made: Made { inputs: Vec::new(), gains }, events: 0, bytes: 0 }
    }

    /// Makes about `input_count` inputs, or fewer if a budget runs out.
    pub fn run(mut self, input_count: usize) -> Made {
        let max_events = MAX_EVENTS_PER_INPUT * input_count as u64;
        for _ in 0..input_count.div_ceil(CHILDREN_PER_PARENT) {
            self.make_children_of_one_parent();
            if self.events > max_events || self.bytes > MAX_TASK_BYTES || interrupt::must_stop() {
                break;
            }
        }
        self.made
    }

    fn make_children_of_one_parent(&mut self) {
        let parent = self.choose_parent();
        let donor = self.choose_parent();
        let hints = self.watcher.hints(&parent);
        for number in 0..CHILDREN_PER_PARENT {
            if interrupt::must_stop() {
                break;
            }
            // The first child always tries the last hint. If the run failed, that hint is from near the failure.
            let hint = if number == 0 { hints.last() } else { self.random_hint(&hints) };
            let Some(child) = self.child(&parent, &donor, hint) else { continue };
            if self.is_acceptable(&child) {
                self.record(json::compact(&child));
            }
        }
    }

    /// Chooses an input from the corpus, or makes a fresh value if the corpus is empty.
    ///
    /// If the shape is free, it also makes a fresh value now and then. It does so less often if the user gave samples.
    fn choose_parent(&mut self) -> Value {
        let chosen = self.search.corpus.choose_parent(&self.made.gains.entries, &mut self.rng);
        let parents_per_fresh_value = if self.search.shape_samples.is_empty() { 6 } else { 24 };
        let wants_fresh_value = self.search.shape == Shape::Free && self.rng.one_in(parents_per_fresh_value);
        if !wants_fresh_value && let Some(parent) = chosen.and_then(|entry| parsed(&entry.input)) {
            return parent;
        }
        let fresh = self.search.material.value(&mut self.rng, FRESH_PARENT_DEPTH);
        if fits(&fresh) { fresh } else { Value::Null }
    }

    /// Draws one of `hints` half of the time. Otherwise it returns `None`, and the child is made by mutations alone.
    fn random_hint<'hints, 'term>(&mut self, hints: &'hints [Hint<'term>]) -> Option<&'hints Hint<'term>> {
        let hint = self.rng.choice(hints)?;
        if self.rng.bool() { Some(hint) } else { None }
    }

    /// Changes `parent` by `hint`, by random mutations, or by both. A mutation may copy a part of `donor`.
    ///
    /// Returns `None` if the child outgrows the budget of an input.
    fn child(&mut self, parent: &Value, donor: &Value, hint: Option<&Hint<'_>>) -> Option<Value> {
        let material = &self.search.material;
        let hinted = hint.and_then(|hint| hint.apply(parent, material, &mut self.rng));
        // If no hint has changed the parent, at least one mutation must.
        let needed_mutations = if hinted.is_some() { 0 } else { 1 };
        let mutations = needed_mutations + self.rng.pick(&EXTRA_MUTATIONS);

        let mut child = hinted.unwrap_or_else(|| parent.clone());
        for _ in 0..mutations {
            // The size is checked before each mutation too, so that no work is spent on an oversized value.
            if !fits(&child) {
                return None;
            }
            child = material.mutated(&child, donor, &mut self.rng);
        }
        fits(&child).then_some(child)
    }

    /// Whether `child` can be given to the programs, and has a shape that the search allows.
    fn is_acceptable(&self, child: &Value) -> bool {
        let is_nonempty_array = matches!(child, Value::Array(items) if !items.is_empty());
        // The input for a stream is the array of the values to be read, and must have at least one.
        if self.search.is_stream && !is_nonempty_array {
            return false;
        }
        if !is_json(child) {
            return false;
        }
        let shape = self.search.shape;
        shape == Shape::Free || self.shapes.iter().any(|sample| shape.admits(sample, child))
    }

    /// Adds `input` to the task's inputs, and may measure its coverage.
    fn record(&mut self, input: String) {
        // Watching is slow, so while nothing is gained, only a share of the inputs is watched.
        let inputs_per_watched_run: u32 = 1 << self.search.generations_without_gain.min(MAX_HALVINGS);
        let is_watched = self.rng.u32(..inputs_per_watched_run) == 0;
        if is_watched {
            self.measure_coverage(&input);
        }
        self.bytes += input.len();
        self.made.inputs.push(input);
    }

    /// Watches the programs run on `input`, and keeps the input if it gains coverage and is not too large.
    fn measure_coverage(&mut self, input: &str) {
        let run = self.watcher.run(input);
        self.events += run.events;
        let gains = &mut self.made.gains;
        if !gains.coverage.lacks_any_of(&run.coverage) {
            return;
        }
        gains.coverage.add(&run.coverage);
        if input.len() <= MAX_ENTRY_BYTES {
            gains.entries.push(Entry { input: input.into(), is_valid: run.is_valid, is_admitted: run.is_admitted });
        }
    }
}
