//! In jq a label has a number, and `break` is an error that carries it.

use super::entry::{Keeps, entries};
use crate::json::same;
use crate::run::state::Run;
use crate::run::streams::Results;
use jqsem_spec::syntax::names::Name;
use jqsem_spec::{Context, Exception, Stream, Value};
use std::cell::Cell;

entries! {
    TryCatchesBreak "try-catches-break" replaces "Table 5, try f catch g; §6.4 catch";
        "`break` is an error whose value numbers its label, so `try` catches it."
        "label $l | (break $l)?, 3" on "null"
    LabelScope "label-scope" replaces "Table 5, label $x | f";
        "`break` leaves the label that encloses it in the source, not the latest one of that name."
        "def f(g): label $x | g, 1; [label $x | f(break $x), 2]" on "null"
}

/// How many labels have been entered.
#[derive(Default)]
pub(crate) struct Labels(Cell<u32>);

impl Labels {
    pub fn next(&self) -> u32 {
        self.0.replace(self.0.get().wrapping_add(1))
    }

    /// Runs `work`, and forgets the labels that it enters if it returns true.
    pub(super) fn forgetting_if(&self, work: impl FnOnce() -> bool) -> bool {
        let before = self.0.get();
        let forgets = work();
        self.0.set(if forgets { before } else { self.0.get() });
        forgets
    }
}

/// The error value that a `break` to the label with this number is in jq.
pub(crate) fn break_value(label: u32) -> Value {
    [("__jq".into(), Value::from(label as usize))].into_iter().collect()
}

/// `x`, as `try` sees it.
pub(crate) fn catchable<T>(m: &Run, x: Result<T, Exception>) -> Result<T, Exception> {
    match x {
        Err(Exception::Break(label)) if m.amends(TryCatchesBreak) => Err(Exception::Error(break_value(label.prime))),
        x => x,
    }
}

/// Whether labels need numbers. With numbers alone they behave as the paper's.
pub(crate) fn are_numbered(m: &Run) -> bool {
    m.is_on(LabelScope) || m.is_on(TryCatchesBreak)
}

/// label $x | body, with the label's number bound to its name.
pub(crate) fn label<'a, T: 'a>(
    m: &'a impl Keeps<Labels>,
    x: &'a Name,
    c: &Context<'a>,
    body: impl FnOnce(&Context<'a>) -> Results<'a, T>,
) -> Results<'a, T> {
    let number = m.kept().next();
    let outputs = || {
        body(&c.with(x, (number as usize).into())).until(move |h| match h {
            Err(Exception::Break(y)) => y.text == x.text && (y.prime == number || !m.amends(LabelScope)),
            Err(Exception::Error(e)) => is_break_to(m, number, e),
            _ => false,
        })
    };
    if !m.alternatives.are_used || !m.is_on(TryDownstream) {
        return outputs();
    }
    // In jq 1.6 a label is a `try` too, so it takes its own value from whatever comes after it.
    m.alternatives.either(outputs, move |e| match &e {
        Exception::Error(value) if is_break_to(m, number, value) && m.amends(TryDownstream) => Stream::empty(),
        Exception::Break(y) if y.text == x.text && y.prime == number => Stream::empty(),
        _ => Stream::one(Err(e)),
    })
}

/// Whether the error `e` is a `break` that was caught and raised again.
pub(crate) fn is_break_to(m: &Run, label: u32, e: &Value) -> bool {
    match e {
        Value::Object(entries) => {
            // Asked for any number, so that a run notes that it depends on the numbers of labels.
            entries.get("__jq").is_some() && m.amends(TryCatchesBreak) && same(e, &break_value(label))
        }
        _ => false,
    }
}

/// break($x) with its label's number, if that has one.
pub(crate) fn break_from(x: &Name, c: &Context<'_>) -> Option<Exception> {
    let number = c.find_value(|name| name == x)?.integer()?;
    Some(Exception::Break(Name { prime: number as u32, text: x.text.clone() }))
}
