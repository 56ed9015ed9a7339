//! Makes the outline of a run: a tree of the subfilters of the user's own program, each with its input and outputs.
//!
//! We run the program once more, and watch it. Each time a subfilter gets an input, a *visit* is recorded, and the
//! outputs that follow are added to that visit. The visits are then turned into a tree, without the trivial subfilters.

use super::Tree;
use crate::case::setup::Setup;
use crate::case::watch::{Detail, Event, Place, Site, Trees, Watched, as_written};
use crate::case::world::Scene;
use crate::report::derivation::{MAX_FILTER_LENGTH, MAX_SHOWN_OUTPUTS, Step, input_and_outputs};
use crate::support::text::{abridged, cut_to};
use jqsem_oracle::syntax::Form;
use jqsem_oracle::{End, Outcome, Value, json};
use jqsem_spec::support::deep::{Deep, grow};
use jqsem_spec::syntax::operators::{Complex, Operator};

/// The recording is full once it has the visit with this number. Later visits are left out.
const LAST_VISIT: usize = 50_000;
/// A visit keeps one output more than is shown, so that the outline can tell the reader that there are more.
const MAX_KEPT_OUTPUTS: usize = MAX_SHOWN_OUTPUTS + 1;

/// Makes the outline of the run of `filter` in `scene`. `outcome` is the result of an ordinary, unwatched run.
/// Returns `None` if the program cannot be watched.
pub(super) fn outline_of(filter: &str, setup: &Setup, scene: &Scene, outcome: &Outcome) -> Option<Tree> {
    let trees = Trees::of(filter, &setup.settings, Detail::Visits)?;
    let watched = Watched::new(&trees, setup);
    let (_watched_outcome, mut recording) = watched.run(scene, Recording::default(), Recording::record);
    // The watched run has a different budget, so it may stop sooner or later than the unwatched run. The root must show
    // the result that the user really gets, which is `outcome`.
    recording.visits.first_mut()?.outputs = outputs_of(outcome);
    let root = recording.step(&recording.visits[0], &watched.sites);
    Some(Tree { root, is_cut: recording.is_cut })
}

/// One run of one subfilter on one input.
struct Visit {
    /// The position of the subfilter in the list of watched subfilters, which are called *sites*.
    site: usize,
    /// The number of the visit during which this visit began.
    parent: Option<usize>,
    /// The numbers of the visits that began during this visit.
    children: Vec<usize>,
    input: String,
    /// The first outputs, errors included.
    outputs: Vec<String>,
}

/// The visits of a run so far.
#[derive(Default)]
struct Recording {
    /// The position of a visit in this list is its number.
    visits: Vec<Visit>,
    /// The number of the visit that is running now.
    current: Option<usize>,
    /// Whether the recording is full.
    is_cut: bool,
}

impl Recording {
    fn record(&mut self, place: Place, event: Event<'_>) {
        match event {
            Event::Entered { input, .. } => self.begin_visit(place, input),
            Event::Yielded(value) => self.add_output(place, || show_value(value)),
            Event::Raised(Value::Unspecified) => self.add_output(place, || show_exception(None)),
            Event::Raised(value) => self.add_output(place, || show_exception(Some(value))),
        }
    }

    fn begin_visit(&mut self, place: Place, input: &Value) {
        if self.is_cut {
            return;
        }
        let number = self.visits.len();
        // The new visit has only just begun, so `place.visit` is still the visit of the enclosing subfilter. The body
        // of a definition has no enclosing visit. We put such a body beneath its caller, which is the current visit.
        let parent = place.visit.or(self.current);
        if let Some(parent) = parent {
            self.visits[parent].children.push(number);
        }
        let input = show_value(input);
        self.visits.push(Visit { site: place.site, parent, children: Vec::new(), input, outputs: Vec::new() });
        self.current = Some(number);
        self.is_cut = number >= LAST_VISIT;
    }

    /// Adds an output to the visit at `place`, if that visit was recorded. `show` words the output.
    fn add_output(&mut self, place: Place, show: impl FnOnce() -> String) {
        let Some(visit) = place.visit.and_then(|number| self.visits.get_mut(number)) else { return };
        if visit.outputs.len() < MAX_KEPT_OUTPUTS {
            visit.outputs.push(show());
        }
        // The output leaves this visit, so the run goes on in the parent.
        self.current = visit.parent;
    }

    /// Turns `visit`, with all the visits beneath it, into a step of the outline.
    fn step(&self, visit: &Visit, sites: &[Site<'_>]) -> Step {
        let term = sites[visit.site].term;
        let mut children: Vec<Step> = Vec::new();
        for number in &visit.children {
            let child = &self.visits[*number];
            let child_form = &sites[child.site].term.form;
            if is_trivial(child_form) {
                continue;
            }
            let child_step = grow(|| self.step(child, sites));
            if is_pipe(&term.form) && is_pipe(child_form) {
                // `a | b | c` is parsed as two nested pipes, but a reader thinks of three stages side by side.
                children.extend(child_step.children.into_inner());
            } else {
                children.push(child_step);
            }
        }
        let filter = cut_to(&as_written(term).to_string(), MAX_FILTER_LENGTH);
        Step { lines: vec![filter, input_and_outputs(&visit.input, &visit.outputs)], children: Deep::new(children) }
    }
}

/// Whether a subfilter of this `form` is too simple to need a step of its own.
fn is_trivial(form: &Form) -> bool {
    matches!(form, Form::Identity | Form::Number(_) | Form::String(_) | Form::Variable(_))
}

fn is_pipe(form: &Form) -> bool {
    *form == Form::Binary(Operator::Complex(Complex::Pipe))
}

/// Words the first outputs of `outcome`, followed by any error.
fn outputs_of(outcome: &Outcome) -> Vec<String> {
    let mut outputs: Vec<String> = outcome.outputs.iter().take(MAX_KEPT_OUTPUTS).map(show_value).collect();
    if let End::Error(value) = &outcome.end {
        outputs.push(show_exception(value.as_ref()));
    }
    outputs
}

fn show_value(value: &Value) -> String {
    abridged(&json::compact(value))
}

/// Words an error or a `break`. The `value` is `None` where the paper leaves the value of the error open.
fn show_exception(value: Option<&Value>) -> String {
    match value {
        None => "error".into(),
        // jq represents a `break` as an error whose value is an object with only this key.
        Some(Value::Object(object)) if object.len() == 1 && object.get("__jq").is_some() => "break".into(),
        Some(value) => format!("error({})", show_value(value)),
    }
}
