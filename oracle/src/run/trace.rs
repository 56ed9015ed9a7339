//! Derivations: each step of a run with its rule, its input and its outputs.

use super::amendment::{Amendment, Amendments};
use super::outcome::Undecided;
use super::rules::{Fired, Rules};
use crate::json::abridged;
use jqsem_spec::evaluation::eval;
use jqsem_spec::support::deep::{Deep, grow};
use jqsem_spec::syntax::mir::Mir;
use jqsem_spec::updates::update;
use jqsem_spec::{Exception, Rule, Stream, Value, ValueResult};
use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

/// A derivation records this many steps and outputs, and this many bytes of each value.
const MAX_EVENTS: usize = 200_000;
const VALUE_BYTES: usize = 200;

#[derive(Debug)]
#[non_exhaustive]
pub struct Explanation {
    /// In the paper's notation: a line for each definition, then the main filter.
    pub hir: Vec<String>,
    pub mir: Vec<String>,
    pub derivation: Option<Derivation>,
    /// Whether the run was too long to record in full.
    pub is_cut: bool,
    pub undecided: Option<Undecided>,
}

/// One step, with the steps that it rests on.
#[derive(Debug)]
#[non_exhaustive]
pub struct Derivation {
    /// The row of Table 5 or Table 7.
    pub rule: Rule,
    /// The cases of other equations that the row used.
    pub equations: Vec<Rule>,
    pub filter: Rc<str>,
    pub input: String,
    /// As far as they were asked for. An exception reads `error(…)`, `break($x)` or `polarised(…)`.
    pub outputs: Vec<String>,
    /// The amendments that applied in this step.
    pub amendments: Amendments,
    /// Whether this is where an amendment first makes the run differ from the one that it was compared with.
    pub diverges: bool,
    pub premises: Deep<Vec<Derivation>>,
}

#[derive(Default)]
pub(crate) struct Tracer {
    /// Each step with its parent's position. A parent comes before its premises.
    steps: Vec<(Option<usize>, Derivation, Rules)>,
    current: Option<usize>,
    /// Every output in the order of time: the step's position, and the output's.
    events: Vec<(usize, usize)>,
    /// Each time an amendment applied: how many events came before, and the step.
    amended: Vec<(usize, usize)>,
    notation: HashMap<(usize, bool), Rc<str>>,
}

impl Tracer {
    pub fn amended(&mut self, amendment: Amendment) {
        if let Some(current) = self.current
            && !self.is_full()
        {
            let step = &mut self.steps[current].1;
            step.amendments = step.amendments.with(amendment);
            self.amended.push((self.events.len(), current));
        }
    }

    pub fn is_full(&self) -> bool {
        self.steps.len() + self.events.len() + self.amended.len() >= MAX_EVENTS
    }

    fn event(&self, i: usize) -> Option<(&str, &str, &str)> {
        let (step, output) = self.events.get(i).map(|(step, output)| (&self.steps[*step].1, *output))?;
        Some((&step.filter, &step.input, &step.outputs[output]))
    }

    /// Marks the latest amended step before the first output that `other` does not have.
    pub fn mark_divergence_from(&mut self, other: &Tracer) {
        let differs = |i: &usize| self.event(*i) != other.event(*i);
        let Some(first) = (0..=self.events.len()).find(differs) else { return };
        let latest = self.amended.iter().rev().find(|(time, _)| *time <= first).or(self.amended.first());
        if let Some((_, step)) = latest {
            self.steps[*step].1.diverges = true;
        }
    }

    pub fn into_tree(mut self) -> Option<Derivation> {
        while let Some((parent, mut step, fired)) = self.steps.pop() {
            step.premises.reverse();
            step.equations = fired.iter().filter(|rule| !rule.place().1.starts_with("Table")).collect();
            match parent {
                Some(parent) => self.steps[parent].1.premises.push(step),
                None => return Some(step),
            }
        }
        None
    }
}

fn shown(x: &ValueResult) -> String {
    match x {
        Ok(Value::Unspecified) => "(unspecified)".into(),
        Ok(v) => abridged(v, VALUE_BYTES),
        Err(Exception::Error(Value::Unspecified)) => "error".into(),
        Err(Exception::Error(e)) => format!("error({})", abridged(e, VALUE_BYTES)),
        Err(Exception::Break(x)) => format!("break(${})", x.text.trim_start_matches('*')),
        Err(Exception::Polarised(e)) => format!("polarised({})", grow(|| shown(&Err((**e).clone())))),
    }
}

/// A tracer at work, and the rules that it credits to its steps.
#[derive(Clone, Copy)]
pub(super) struct Tracing<'a>(pub &'a RefCell<Tracer>, pub &'a Fired);

impl<'a> Tracing<'a> {
    /// `rule` on `v`, recorded as a step.
    pub fn step(
        self,
        (phi, updating): (&'a Mir, bool),
        written: impl FnOnce() -> String,
        v: Value,
        rule: impl FnOnce(Value) -> Stream<'a>,
    ) -> Stream<'a> {
        let tracer = self.0;
        if tracer.borrow().is_full() {
            return rule(v);
        }
        let position = {
            let tracer = &mut *tracer.borrow_mut();
            let notation = tracer.notation.entry((std::ptr::from_ref(phi) as usize, updating));
            let step = Derivation {
                rule: if updating { update::row(phi) } else { eval::row(phi) },
                equations: Vec::new(),
                filter: notation.or_insert_with(|| written().into()).clone(),
                input: shown(&Ok(v.clone())),
                outputs: Vec::new(),
                amendments: Amendments::NONE,
                diverges: false,
                premises: Deep::new(Vec::new()),
            };
            tracer.steps.push((tracer.current, step, Rules::default()));
            tracer.steps.len() - 1
        };
        let outputs = self.within(position, || rule(v));
        self.recorded(position, outputs)
    }

    fn recorded(self, position: usize, mut outputs: Stream<'a>) -> Stream<'a> {
        let tracer = self.0;
        if tracer.borrow().is_full() {
            return outputs;
        }
        let Some(x) = self.within(position, || outputs.next()) else { return Stream::empty() };
        {
            let tracer = &mut *tracer.borrow_mut();
            let recorded = &mut tracer.steps[position].1.outputs;
            tracer.events.push((position, recorded.len()));
            recorded.push(shown(&x));
        }
        if outputs.is_spent() { Stream::one(x) } else { Stream::one(x).plus(move || self.recorded(position, outputs)) }
    }

    /// Runs `work` with the step at `position` as the current one, which is credited with the rules that fire.
    fn within<T>(self, position: usize, work: impl FnOnce() -> T) -> T {
        let outer = (self.0.borrow_mut().current.replace(position), self.1.replace(Rules::default()));
        let result = work();
        let tracer = &mut *self.0.borrow_mut();
        tracer.steps[position].2.add(self.1.replace(outer.1));
        tracer.current = outer.0;
        result
    }
}
