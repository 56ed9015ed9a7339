//! Derivations: each step of a run with its rule, its input and its outputs.

use crate::json::abridged;
use crate::machine::Machine;
use crate::notation::variable;
use crate::{Amendment, Amendments, Program, Rules, Settings, SourceError, Undecided};
use jqsem_spec::evaluation::eval;
use jqsem_spec::support::deep::{Deep, grow};
use jqsem_spec::syntax::{mir::Mir, names::Name};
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
        if let Some(current) = self.current.filter(|_| !self.is_full()) {
            let step = &mut self.steps[current].1;
            step.amendments = step.amendments.with(amendment);
            self.amended.push((self.events.len(), current));
        }
    }

    fn is_full(&self) -> bool {
        self.steps.len() + self.events.len() + self.amended.len() >= MAX_EVENTS
    }

    fn event(&self, i: usize) -> Option<(&str, &str, &str)> {
        let (step, output) = self.events.get(i).map(|(step, output)| (&self.steps[*step].1, *output))?;
        Some((&step.filter, &step.input, &step.outputs[output]))
    }

    /// Marks the latest amended step before the first output that `other` does not have.
    fn mark_divergence_from(&mut self, other: &Tracer) {
        let differs = |i: &usize| self.event(*i) != other.event(*i);
        let Some(first) = (0..=self.events.len()).find(differs) else { return };
        let latest = self.amended.iter().rev().find(|(time, _)| *time <= first).or(self.amended.first());
        if let Some((_, step)) = latest {
            self.steps[*step].1.diverges = true;
        }
    }

    fn into_tree(mut self) -> Option<Derivation> {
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
        Err(Exception::Break(x)) => format!("break({})", variable(&Name::from(&*x.text))),
        Err(Exception::Polarised(e)) => format!("polarised({})", grow(|| shown(&Err((**e).clone())))),
    }
}

impl Machine<'_> {
    /// `rule` on `v`, recorded as a step if there is a tracer.
    pub fn traced<'a>(
        &'a self,
        phi: &'a Mir,
        updating: bool,
        v: Value,
        rule: impl FnOnce(Value) -> Stream<'a>,
    ) -> Stream<'a> {
        let Some(tracer) = self.tracer.as_ref().filter(|tracer| !tracer.borrow().is_full()) else { return rule(v) };
        let position = {
            let tracer = &mut *tracer.borrow_mut();
            let notation = tracer.notation.entry((std::ptr::from_ref(phi) as usize, updating));
            let step = Derivation {
                rule: if updating { update::row(phi) } else { eval::row(phi) },
                equations: Vec::new(),
                filter: notation.or_insert_with(|| self.program.step_notation(phi, updating).into()).clone(),
                input: shown(&Ok(v.clone())),
                outputs: Vec::new(),
                amendments: Amendments::NONE,
                diverges: false,
                premises: Deep::new(Vec::new()),
            };
            tracer.steps.push((tracer.current, step, Rules::default()));
            tracer.steps.len() - 1
        };
        let outputs = self.within(tracer, position, || rule(v));
        self.recorded(tracer, position, outputs)
    }

    fn recorded<'a>(&'a self, tracer: &'a RefCell<Tracer>, position: usize, mut outputs: Stream<'a>) -> Stream<'a> {
        if tracer.borrow().is_full() {
            return outputs;
        }
        let Some(x) = self.within(tracer, position, || outputs.next()) else { return Stream::empty() };
        {
            let tracer = &mut *tracer.borrow_mut();
            let recorded = &mut tracer.steps[position].1.outputs;
            tracer.events.push((position, recorded.len()));
            recorded.push(shown(&x));
        }
        if outputs.is_spent() {
            Stream::one(x)
        } else {
            Stream::one(x).plus(move || self.recorded(tracer, position, outputs))
        }
    }

    /// Runs `work` with the step at `position` as the current one, which is credited with the rules that fire.
    fn within<T>(&self, tracer: &RefCell<Tracer>, position: usize, work: impl FnOnce() -> T) -> T {
        let outer = (tracer.borrow_mut().current.replace(position), self.fired.each_ref().map(|word| word.take()));
        let result = work();
        let tracer = &mut *tracer.borrow_mut();
        for (i, word) in self.fired.iter().enumerate() {
            tracer.steps[position].2.0[i] |= word.replace(outer.1[i]);
        }
        tracer.current = outer.0;
        result
    }
}

impl Program {
    /// The derivation of a run up to its first error.
    ///
    /// Given other settings to compare `against`, it marks the step where an amendment first changes the result.
    pub fn explain(
        &self,
        settings: &Settings,
        against: Option<&Settings>,
        input: Value,
    ) -> Result<Explanation, SourceError> {
        let trace = |settings: &Settings| -> Result<(Tracer, Option<Undecided>), SourceError> {
            let lowered = self.lowered(settings.amendments)?;
            let machine = Machine { tracer: Some(RefCell::default()), ..Machine::new(&lowered, settings) };
            machine.run(input.clone(), &mut |item| item.is_ok());
            Ok((machine.tracer.map(RefCell::into_inner).unwrap_or_default(), machine.halted.get()))
        };
        let (mut tracer, undecided) = trace(settings)?;
        if let Some(against) = against {
            tracer.mark_divergence_from(&trace(against)?.0);
        }
        let lowered = self.lowered(settings.amendments)?;
        let is_cut = tracer.is_full();
        Ok(Explanation {
            hir: lowered.hir_lines(),
            mir: lowered.mir_lines(),
            derivation: tracer.into_tree(),
            is_cut,
            undecided,
        })
    }
}
