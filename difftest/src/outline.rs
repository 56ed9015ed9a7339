//! A run in the terms of the user's own program: each subfilter with its input and its outputs.

use crate::derivation::{Node, SHOWN};
use crate::display::abridged;
use crate::subject::oracle::Setup;
use crate::watch::{Detail, Event, Place, Watched};
use crate::world::Scene;
use jqsem_oracle::syntax::{Form, Term};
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

/// `term` with the parts of a path, which are watched one by one, joined again.
fn flattened(term: &Term) -> Term {
    match (&term.form, &term.children[..]) {
        (Form::Path, [head, rest @ ..]) if head.form == Form::Path => {
            Term::new(Form::Path, [&head.children[..], rest].concat())
        }
        _ => term.clone(),
    }
}

fn exception(value: Option<&Value>) -> String {
    match value {
        Some(Value::Object(label)) if label.len() == 1 && label.get("__jq").is_some() => "break".into(),
        _ => value.map_or("error".into(), |value| format!("error({})", shown(value))),
    }
}

impl Visits {
    fn note(&mut self, Place { site, visit }: Place, event: Event<'_>) {
        let is_raised = matches!(event, Event::Raised(_));
        match (event, visit.and_then(|visit| self.all.get_mut(visit))) {
            (Event::Entered { .. }, _) if self.is_cut => {}
            (Event::Entered { input, .. }, _) => {
                let (number, parent) = (self.all.len(), visit.or(self.current));
                parent.iter().for_each(|parent| self.all[*parent].children.push(number));
                self.all.push(Visit { site, parent, input: shown(input), ..Visit::default() });
                (self.current, self.is_cut) = (Some(number), number >= MAX_VISITS);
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

    fn node(&self, watched: &Watched, visit: &Visit) -> Node {
        let term = &watched.sites[visit.site].term;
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
            lines: vec![Node::title(&flattened(term).to_string()), Node::mapping(&visit.input, &visit.outputs)],
            children: Deep::new(children),
        }
    }
}

/// The tree of a run of `filter` whose result is `outcome`, and whether it was too long to record in full.
pub(crate) fn outline(filter: &str, setup: &Setup, scene: &Scene, outcome: &Outcome) -> Option<(Node, bool)> {
    let watched = Watched::of(filter, setup, Detail::Visits)?;
    let visits = watched.run(scene, Visits::default(), Visits::note).1;
    let mut root = visits.node(&watched, visits.all.first()?);
    let end = if let End::Error(value) = &outcome.end { Some(exception(value.as_ref())) } else { None };
    let outputs: Vec<String> = outcome.outputs.iter().take(SHOWN + 1).map(shown).chain(end).collect();
    root.lines[1] = Node::mapping(&visits.all[0].input, &outputs);
    Some((root, visits.is_cut))
}
