//! Runs the programs of the input search on an input, and watches what their subfilters do.

use super::coverage::Coverage;
use super::hints::{Hint, gives_hints};
use super::trace::{Outline, Trace};
use crate::case::setup::Setup;
use crate::case::values::is_true;
use crate::case::watch::{Detail, Site, Trees, Watched};
use crate::case::world::Scene;
use jqsem_oracle::{End, Outcome, Value, json};
use std::rc::Rc;

/// At most this many programs at the start of the list are sides. Any further programs are conditions on the inputs.
const SIDES: usize = 2;

/// A program of the search, in a form that threads can share.
pub(super) struct Prepared {
    trees: Trees,
    setup: Setup,
}

impl Prepared {
    /// Prepares `source` for watching.
    ///
    /// A source that does not parse is replaced by `.`, so that the later programs keep their positions in the list.
    pub fn new(source: &str, setup: &Setup) -> Prepared {
        let trees_of = |source: &str| Trees::of(source, &setup.settings, Detail::Plain);
        let trees = trees_of(source).or_else(|| trees_of(".")).expect("`.` parses");
        Prepared { trees, setup: setup.clone() }
    }

    fn site_count(&self) -> usize {
        let (_, sites) = self.trees.marked();
        sites.len()
    }
}

/// How many sites each part of a [`Run`]'s coverage has.
pub(super) fn site_counts(programs: &[Prepared]) -> Vec<usize> {
    let mut counts: Vec<usize> = programs.iter().map(Prepared::site_count).collect();
    if programs.len() > SIDES {
        counts.extend_from_within(..SIDES);
    }
    counts
}

/// A program that is compiled for one thread.
struct Compiled<'programs> {
    watched: Watched<'programs>,
    outline: Rc<Outline>,
}

/// One thread's copy of the programs.
pub(super) struct Watcher<'programs> {
    programs: Vec<Compiled<'programs>>,
    /// Whether an input is the array of all the values that a program reads.
    is_stream: bool,
}

/// What the programs did on one input.
#[derive(Default)]
pub(super) struct Run {
    /// The coverage of each program. If there are conditions, that of the sides follows again, but only for an input
    /// that meets them. So such an input is a gain even if an input that does not meet them has gone the same way.
    pub coverage: Coverage,
    /// How many events all the programs had together. This measures the work that the run took.
    pub events: u64,
    /// Whether the input meets all conditions, and at least one side ran without an error.
    pub is_valid: bool,
    /// Whether there are conditions, and the input meets them.
    pub is_admitted: bool,
}

fn ended_normally(outcome: Option<Outcome>) -> bool {
    outcome.is_some_and(|outcome| matches!(outcome.end, End::Done))
}

fn first_output_is_true(outcome: Option<Outcome>) -> bool {
    outcome.is_some_and(|outcome| outcome.outputs.first().is_some_and(is_true))
}

impl<'programs> Watcher<'programs> {
    pub fn new(prepared: &'programs [Prepared], is_stream: bool) -> Watcher<'programs> {
        let mut programs: Vec<Compiled> = Vec::new();
        for Prepared { trees, setup } in prepared {
            let watched = Watched::new(trees, setup);
            let outline = Rc::new(Outline::of(&watched.sites));
            programs.push(Compiled { watched, outline });
        }
        Watcher { programs, is_stream }
    }

    /// Returns the sites of the program at `position`.
    pub fn sites(&self, position: usize) -> &[Site<'programs>] {
        &self.programs[position].watched.sites
    }

    /// Puts the source `prefix` before each program in the runs that follow.
    pub fn set_prefix(&mut self, prefix: &str) {
        for program in &mut self.programs {
            program.watched.set_prefix(prefix);
        }
    }

    /// Runs every program on the JSON text `input`, and measures the coverage.
    pub fn run(&self, input: &str) -> Run {
        let mut run = Run::default();
        let Some(scene) = self.scene_of(input) else { return run };
        let mut has_side_without_error = false;
        let mut meets_conditions = true;
        for (position, program) in self.programs.iter().enumerate() {
            let (outcome, trace) = program.watched.run(&scene, Trace::new(&program.outline), Trace::note);
            if position < SIDES {
                has_side_without_error |= ended_normally(outcome);
            } else {
                meets_conditions &= first_output_is_true(outcome);
            }
            run.events += trace.events;
            run.coverage.push_program(trace.site_coverage());
        }
        run.is_valid = has_side_without_error && meets_conditions;
        if self.programs.len() > SIDES && meets_conditions {
            run.is_admitted = true;
            for side in 0..SIDES {
                run.coverage.push_program(run.coverage.of_program(side).into());
            }
        }
        run
    }

    /// Runs every program on `input`, and returns the hints of those runs in the order in which they arose.
    pub fn hints(&self, input: &Value) -> Vec<Hint<'programs>> {
        let mut hints: Vec<Hint> = Vec::new();
        let Some(scene) = self.scene_of(&json::compact(input)) else { return hints };
        for program in &self.programs {
            let (_, trace) = program.watched.run(&scene, Trace::keeping_visits(&program.outline), Trace::note);
            for visit in trace.into_visits() {
                let term = program.watched.sites[visit.site].term;
                if gives_hints(term) {
                    hints.push(Hint { term, visit });
                }
            }
        }
        hints
    }

    /// Sets up a run that reads the JSON text `input`. Returns `None` if the text cannot be read.
    fn scene_of(&self, input: &str) -> Option<Scene> {
        let unlimited_nesting = usize::MAX;
        Scene::of_sample(input, self.is_stream, unlimited_nesting).ok()
    }
}
