//! Amendments to control flow: `try-*`, `label-scope` and `fold-*`. The path mechanism shares them.

use crate::Amendment::*;
use crate::json::same;
use crate::machine::{Machine, Results, and_then};
use jqsem_spec::syntax::mir::Mir;
use jqsem_spec::syntax::names::Name;
use jqsem_spec::syntax::operators::Fold;
use jqsem_spec::{Context, Exception, Stream, Value};
use std::cell::Cell;
use std::rc::Rc;

/// What flows through a fold: a value, perhaps with more beside it.
pub(crate) trait Carries {
    fn value(&self) -> &Value;
}

impl Carries for Value {
    fn value(&self) -> &Value {
        self
    }
}

/// $x′, ⌊fy⌋ and the fold proper, if `phi` is what Table 2 makes of a fold.
pub(crate) fn lowered_fold(phi: &Mir) -> Option<(&Name, &Mir, &Mir)> {
    let Mir::Bind(_, input, body) = phi else { return None };
    match &***body {
        Mir::Pipe(init, fold) if matches!(***fold, Mir::Fold(..)) => Some((input, init, fold)),
        _ => None,
    }
}

/// The error value that a `break` to the label with this number is in jq.
fn break_value(label: u32) -> Value {
    [("__jq".into(), Value::from(label as usize))].into_iter().collect()
}

impl Machine<'_> {
    /// `try-stops` and `try-catches-break`.
    pub fn amended_tried<'a>(&'a self, mut outputs: Stream<'a>) -> Stream<'a> {
        let Some(x) = outputs.next().map(|x| self.catchable(x)) else { return Stream::empty() };
        if outputs.is_spent() || (matches!(x, Err(Exception::Error(_))) && self.amends(TryStops)) {
            return Stream::one(x);
        }
        Stream::one(x).plus(move || self.amended_tried(outputs))
    }

    /// `x`, as `try` sees it.
    pub fn catchable<T>(&self, x: Result<T, Exception>) -> Result<T, Exception> {
        match x {
            Err(Exception::Break(label)) if self.amends(TryCatchesBreak) => {
                Err(Exception::Error(break_value(label.prime)))
            }
            x => x,
        }
    }

    /// Whether labels need numbers. With numbers alone they behave as the paper's.
    pub fn numbers_labels(&self) -> bool {
        self.is_on(LabelScope) || self.is_on(TryCatchesBreak)
    }

    pub fn next_label(&self) -> u32 {
        self.labels.replace(self.labels.get().wrapping_add(1))
    }

    /// label $x | body, with the label's number bound to its name.
    pub fn numbered_label<'a, T: 'a>(
        &'a self,
        x: &'a Name,
        c: &Context<'a>,
        body: impl FnOnce(&Context<'a>) -> Results<'a, T>,
    ) -> Results<'a, T> {
        let number = self.next_label();
        body(&c.with(x, (number as usize).into())).until(move |h| match h {
            Err(Exception::Break(y)) => y.text == x.text && (y.prime == number || !self.amends(LabelScope)),
            Err(Exception::Error(e)) => self.is_break_to(number, e),
            _ => false,
        })
    }

    /// Whether the error `e` is a `break` that was caught and raised again.
    pub fn is_break_to(&self, label: u32, e: &Value) -> bool {
        match e {
            Value::Object(entries) => {
                // Asked for any number, so that a run notes that it depends on the numbers of labels.
                entries.get("__jq").is_some() && self.amends(TryCatchesBreak) && same(e, &break_value(label))
            }
            _ => false,
        }
    }

    /// break($x) with its label's number, if that has one.
    pub fn break_from(&self, x: &Name, c: &Context<'_>) -> Option<Exception> {
        let number = c.find_value(|name| name == x)?.integer()?;
        Some(Exception::Break(Name { prime: number as u32, text: x.text.clone() }))
    }

    /// `fold-state`. `alone` makes an output of a state that no step has just yielded.
    pub fn fold_with_one_state<'a, H: 'a, T: Carries + 'a>(
        &'a self,
        phi: Fold,
        init: Value,
        items: Results<'a, H>,
        mut step: impl FnMut(H, Value) -> Results<'a, T> + 'a,
        alone: impl FnOnce(Value) -> T + 'a,
    ) -> Results<'a, T> {
        let state = Rc::new(Cell::new(init.clone()));
        let last = state.clone();
        let steps = move || {
            and_then(items, move |h| {
                let (outputs, state) = (step(h, state.replace(Value::Null)), state.clone());
                and_then(outputs, move |y: T| {
                    state.set(y.value().clone());
                    if phi == Fold::Reduce { Stream::empty() } else { Stream::one(Ok(y)) }
                })
            })
        };
        match phi {
            Fold::Reduce => steps().plus(move || Stream::one(Ok(alone(last.replace(Value::Null))))),
            Fold::Foreach => steps(),
            Fold::For => Stream::one(Ok(alone(init))).plus(steps),
        }
    }

    /// `fold-second-init`: each call gives the context for the next initial state, with `input` bound.
    pub fn context_per_init<'a>(
        &'a self,
        input: &'a Name,
        c: &Context<'a>,
        v: Value,
    ) -> impl FnMut() -> Context<'a> + use<'a> {
        let (c, mut is_first) = (c.clone(), true);
        let amended: Box<dyn Fn() -> bool + 'a> = Box::new(move || self.amends(FoldSecondInit));
        move || c.with(input, if std::mem::take(&mut is_first) || !amended() { v.clone() } else { Value::Null })
    }
}
