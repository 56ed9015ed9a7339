//! A run in the terms of the user's own program: each subfilter with its input and its outputs.

use crate::derivation::{Node, SHOWN};
use crate::display::abridged;
use crate::subject::oracle::Setup;
use crate::watch::{Detail, Event, Place, Watched};
use crate::world::Scene;
use jqsem_oracle::syntax::Form;
use jqsem_oracle::{End, Outcome, Value, json};
use jqsem_spec::support::deep::{Deep, grow};
use jqsem_spec::syntax::operators::{Complex, Operator};

const MAX_VISITS: usize = 50_000;

#[derive(Default)]
struct Visit {
    site: usize,
    parent: Option<usize>,
    input: String,
    outputs: Vec<String>,
    children: Vec<usize>,
    is_exhausted: bool,
    /// How many children it had at its latest output.
    children_at_output: usize,
}

#[derive(Default)]
struct Visits {
    all: Vec<Visit>,
    /// The visit that the run is in, which is the caller when a definition starts.
    current: Option<usize>,
    is_cut: bool,
}

fn shown(v: &Value) -> String {
    abridged(&json::compact(v))
}

impl Visits {
    fn note(&mut self, Place { site, visit }: Place, event: Event<'_>) {
        match (event, visit.and_then(|visit| self.all.get_mut(visit))) {
            (Event::Entered { .. }, _) if self.is_cut => {}
            (Event::Entered { input, .. }, _) => {
                let (number, parent) = (self.all.len(), visit.or(self.current));
                parent.iter().for_each(|parent| self.all[*parent].children.push(number));
                self.all.push(Visit { site, parent, input: shown(input), ..Visit::default() });
                (self.current, self.is_cut) = (Some(number), number >= MAX_VISITS);
            }
            (Event::Yielded(v), Some(visit)) => {
                visit.outputs.extend((visit.outputs.len() <= SHOWN).then(|| shown(v)));
                (visit.children_at_output, self.current) = (visit.children.len(), visit.parent);
            }
            (Event::Exhausted, Some(visit)) => (visit.is_exhausted, self.current) = (true, visit.parent),
            _ => {}
        }
    }

    /// Whether an error or a `break` ended it. One that was simply not asked for more did not fail.
    fn has_failed(&self, visit: &Visit) -> bool {
        let later = visit.children[visit.children_at_output..].last();
        !visit.is_exhausted
            && (visit.outputs.is_empty() || later.is_some_and(|last| grow(|| self.has_failed(&self.all[*last]))))
    }

    fn node(&self, watched: &Watched, visit: &Visit) -> Node {
        let term = &watched.sites[visit.site].term;
        let is_pipe = |form: &Form| *form == Form::Binary(Operator::Complex(Complex::Pipe));
        let mut children: Vec<Node> = Vec::new();
        for child in visit.children.iter().map(|child| &self.all[*child]) {
            match &watched.sites[child.site].term.form {
                Form::Identity | Form::Number(_) | Form::String(_) => {}
                // The stages of a pipeline stand side by side.
                form if is_pipe(form) && is_pipe(&term.form) => {
                    children.extend(grow(|| self.node(watched, child)).children.into_inner())
                }
                _ => children.push(grow(|| self.node(watched, child))),
            }
        }
        let end = (self.has_failed(visit) && !self.is_cut).then_some(if matches!(term.form, Form::Break(_)) {
            "break"
        } else {
            "exception"
        });
        let outputs: Vec<String> = visit.outputs.iter().cloned().chain(end.map(String::from)).collect();
        Node {
            lines: vec![Node::title(&term.to_string()), Node::mapping(&visit.input, &outputs)],
            children: Deep::new(children),
        }
    }
}

/// The tree of a run of `filter` whose result is `outcome`, and whether it was too long to record in full.
pub(crate) fn outline(filter: &str, setup: &Setup, scene: &Scene, outcome: &Outcome) -> Option<(Node, bool)> {
    let watched = Watched::of(filter, setup, Detail::Visits)?;
    let visits = watched.run(scene, Visits::default(), Visits::note).1;
    let mut root = visits.node(&watched, visits.all.first()?);
    let end = match &outcome.end {
        End::Error(value) => Some(value.as_ref().map_or("error".into(), |value| format!("error({})", shown(value)))),
        _ => None,
    };
    let outputs: Vec<String> = outcome.outputs.iter().take(SHOWN + 1).map(shown).chain(end).collect();
    root.lines[1] = Node::mapping(&visits.all[0].input, &outputs);
    Some((root, visits.is_cut))
}
