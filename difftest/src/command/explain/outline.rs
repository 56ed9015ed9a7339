//! A run in the terms of the user's own program: each subfilter with its input and its outputs.

use crate::case::setup::Setup;
use crate::case::watch::{Detail, Event, Place, Trees, Watched, as_written};
use crate::case::world::Scene;
use crate::report::derivation::{Node, SHOWN, mapping};
use crate::support::text::{abridged, cut_to};
use jqsem_oracle::syntax::Form;
use jqsem_oracle::{End, Outcome, Value, json};
use jqsem_spec::support::deep::{Deep, grow};
use jqsem_spec::syntax::operators::{Complex, Operator};

const MAX_VISITS: usize = 50_000;

#[derive(Default)]
struct Stop {
    site: usize,
    parent: Option<usize>,
    input: String,
    outputs: Vec<String>,
    children: Vec<usize>,
}

#[derive(Default)]
struct Itinerary {
    all: Vec<Stop>,
    /// The visit that the run is in, which is the caller when a definition starts.
    current: Option<usize>,
    is_cut: bool,
}

fn shown(v: &Value) -> String {
    abridged(&json::compact(v))
}

fn exception(value: Option<&Value>) -> String {
    match value {
        Some(Value::Object(label)) if label.len() == 1 && label.get("__jq").is_some() => "break".into(),
        _ => value.map_or("error".into(), |value| format!("error({})", shown(value))),
    }
}

impl Itinerary {
    fn note(&mut self, Place { site, visit }: Place, event: Event<'_>) {
        let is_raised = matches!(event, Event::Raised(_));
        match (event, visit.and_then(|visit| self.all.get_mut(visit))) {
            (Event::Entered { .. }, _) if self.is_cut => {}
            (Event::Entered { input, .. }, _) => {
                let (number, parent) = (self.all.len(), visit.or(self.current));
                if let Some(parent) = parent {
                    self.all[parent].children.push(number);
                }
                self.all.push(Stop { site, parent, input: shown(input), ..Stop::default() });
                self.current = Some(number);
                self.is_cut = number >= MAX_VISITS;
            }
            (Event::Yielded(v) | Event::Raised(v), Some(visit)) => {
                let text =
                    if is_raised { exception(Some(v).filter(|v| !matches!(v, Value::Unspecified))) } else { shown(v) };
                visit.outputs.extend((visit.outputs.len() <= SHOWN).then_some(text));
                self.current = visit.parent;
            }
            _ => {}
        }
    }

    fn node(&self, watched: &Watched<'_>, visit: &Stop) -> Node {
        let term = watched.sites[visit.site].term;
        let is_pipe = |form: &Form| *form == Form::Binary(Operator::Complex(Complex::Pipe));
        let mut children: Vec<Node> = Vec::new();
        for child in visit.children.iter().map(|child| &self.all[*child]) {
            match &watched.sites[child.site].term.form {
                Form::Identity | Form::Number(_) | Form::String(_) | Form::Variable(_) => {}
                // The stages of a pipeline stand side by side.
                form if is_pipe(form) && is_pipe(&term.form) => {
                    children.extend(grow(|| self.node(watched, child)).children.into_inner())
                }
                _ => children.push(grow(|| self.node(watched, child))),
            }
        }
        Node {
            lines: vec![cut_to(&as_written(term).to_string(), 100), mapping(&visit.input, &visit.outputs)],
            children: Deep::new(children),
        }
    }
}

/// The tree of a run of `filter` whose result is `outcome`, and whether it was too long to record in full.
pub(super) fn outline_of(filter: &str, setup: &Setup, scene: &Scene, outcome: &Outcome) -> Option<(Node, bool)> {
    let trees = Trees::of(filter, &setup.settings, Detail::Visits)?;
    let watched = Watched::new(&trees, setup);
    let visits = watched.run(scene, Itinerary::default(), Itinerary::note).1;
    let mut root = visits.node(&watched, visits.all.first()?);
    let end = if let End::Error(value) = &outcome.end { Some(exception(value.as_ref())) } else { None };
    let outputs: Vec<String> = outcome.outputs.iter().take(SHOWN + 1).map(shown).chain(end).collect();
    root.lines[1] = mapping(&visits.all[0].input, &outputs);
    Some((root, visits.is_cut))
}
