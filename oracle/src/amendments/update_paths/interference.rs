//! The guard on `update-paths`: has an earlier step of this update changed what a later one refers to or reads?

use super::trail::{Spot, Trail, identical};
use crate::json::compact;
use crate::library::natives;
use crate::library::store::position;
use jqsem_spec::support::deep::{Deep, grow};
use jqsem_spec::syntax::{mir::Mir, names::Callee};
use jqsem_spec::{Context, Text, Value};
use std::cell::Cell;
use std::collections::HashMap;

pub(crate) struct Guard {
    /// Whether the mechanism was called for; `Some(false)` once it met a construct whose amendment is off.
    verdict: Cell<Option<bool>>,
    /// Whether an update wrote nothing and gave back its very input, where Table 7 may build an equal one.
    returned_input: Cell<bool>,
    /// `true`, `false` and `null`, which do not look at their input.
    literals: Vec<Callee>,
}

/// The places that an update has changed so far, as a tree of keys.
#[derive(Default)]
pub(super) struct Changed {
    is_replaced: bool,
    /// Whether positions in this array may have moved.
    is_shifted: bool,
    below: HashMap<Key, Deep<Changed>>,
}

#[derive(PartialEq, Eq, Hash)]
enum Key {
    Name(Text),
    Position(i64),
    Slice(String),
}

fn key_in(container: &Value, key: &Value) -> Key {
    match (container, key) {
        (_, Value::String(name)) => Key::Name(name.clone()),
        (Value::Array(items), Value::Number(n)) => Key::Position(position(n.value, items.len())),
        (_, Value::Number(n)) => Key::Position(position(n.value, 0)),
        _ => Key::Slice(compact(key)),
    }
}

/// How a step of the path uses the place that it starts from.
#[derive(Clone, Copy)]
pub(super) enum Use<'v> {
    /// It goes on from there.
    Resume,
    Index(&'v Value),
    /// It looks at the whole value, or replaces it.
    Whole,
}

impl Changed {
    pub fn record(&mut self, trail: &Trail, is_deletion: bool) {
        let steps = trail.steps();
        let (mut place, mut is_in_slice) = (self, false);
        for (i, (container, key)) in steps.iter().enumerate() {
            let key = key_in(container, key);
            let deletes_here = is_deletion && i + 1 == steps.len();
            // What is written past the end of a slice lies outside that slice when jq takes it again.
            let length = if let Value::Array(items) = container { items.len() as i64 } else { 0 };
            let grows_slice = is_in_slice && matches!(key, Key::Position(at) if at >= length);
            is_in_slice = matches!(key, Key::Slice(_));
            place.is_shifted |= is_in_slice || grows_slice || (deletes_here && matches!(key, Key::Position(_)));
            place = place.below.entry(key).or_insert_with(|| Deep::new(Changed::default()));
        }
        place.is_replaced = true;
    }

    pub fn affects(&self, trail: &Trail, using: Use<'_>) -> bool {
        let mut place = self;
        for (container, key) in trail.steps() {
            match place.below.get(&key_in(container, key)) {
                _ if place.is_replaced => return true,
                Some(below) => place = below,
                None => return false,
            }
        }
        let is_changed_below = !place.below.is_empty();
        place.is_replaced
            || match (using, trail.value()) {
                (Use::Resume, _) => false,
                (Use::Index(Value::String(_)), Value::Object(_)) => false,
                (Use::Index(Value::Number(n)), Value::Array(_)) if n.value >= 0.0 => place.is_shifted,
                _ => is_changed_below,
            }
    }
}

fn is_same_container(l: &Value, r: &Value) -> bool {
    matches!(l, Value::Array(_) | Value::Object(_)) && identical(l, r)
}

impl Guard {
    pub fn new(literals: &[Callee]) -> Guard {
        Guard { verdict: Cell::default(), returned_input: Cell::default(), literals: literals.into() }
    }

    pub fn is_satisfied(&self) -> bool {
        self.verdict.get() == Some(true)
    }

    pub(super) fn justify(&self) {
        self.verdict.set(self.verdict.get().or(Some(true)));
    }

    pub(super) fn refuse(&self) {
        self.verdict.set(Some(false));
    }

    pub(super) fn note_result(&self, input: &Value, result: &Value) {
        if is_same_container(input, result) {
            self.returned_input.set(true);
        }
    }

    /// `path` tells a container from its copy, so it can see that an update returned its input.
    pub(super) fn note_computed(&self, end: &Spot) {
        if self.returned_input.get() && is_same_container(&end.value, end.trail.value()) {
            self.justify();
        }
    }

    /// The place whose value the operand `f` of a binding looks at, if any.
    pub(super) fn place_read<'t>(&self, f: &Mir, c: &Context<'_>, trail: &'t Trail) -> Option<&'t Trail> {
        if let Mir::Pipe(start, key) = f
            && let Mir::Variable(x) = &***start
            && x.is_fresh()
        {
            // Table 3 runs an index on the value that its path started from.
            let origin = trail.prefixes().filter(|prefix| identical(prefix.value(), c.value(x))).last()?;
            return self.uses_input(key, c).then_some(origin);
        }
        self.uses_input(f, c).then_some(trail)
    }

    fn uses_input(&self, f: &Mir, c: &Context<'_>) -> bool {
        use Mir::*;
        grow(|| match f {
            Number(_) | String(_) | Variable(_) | EmptyObject | Object(..) | Cartesian(..) | Break(_) => false,
            Pipe(f, _) | Array(f) | And(_, f) | Or(_, f) | Label(_, f) | Try(f, _) => self.uses_input(f, c),
            Comma(f, g) | Alternative(f, g) | Bind(f, _, g) | If(_, f, g) => {
                self.uses_input(f, c) || self.uses_input(g, c)
            }
            Argument(x) => self.uses_input(c.argument(x).0, c.argument(x).1),
            Call(callee, _) => {
                ![Callee::EMPTY, natives::constant(), natives::null()].contains(callee)
                    && !self.literals.contains(callee)
            }
            _ => true,
        })
    }
}
