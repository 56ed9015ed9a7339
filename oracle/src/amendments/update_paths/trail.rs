//! The path that jq has followed so far, and its test of whether a value lies at the end of it.

use crate::amendments::folds::Carries;
use jqsem_spec::Value;
use jqsem_spec::support::deep::Deep;
use jqsem_spec::support::meter::{self, Held};
use std::rc::Rc;

#[derive(Clone)]
pub(super) struct Trail(Rc<Deep<Link>>);

struct Link {
    /// The trail before, and the key that was taken from there.
    from: Option<(Trail, Value)>,
    value: Value,
    _held: Held,
}

impl Trail {
    fn new(from: Option<(Trail, Value)>, value: Value) -> Trail {
        Trail(Rc::new(Deep::new(Link { from, value, _held: Held::new(size_of::<Link>()) })))
    }

    pub fn at_root(root: Value) -> Trail {
        Trail::new(None, root)
    }

    pub fn then(&self, key: Value, value: Value) -> Trail {
        Trail::new(Some((self.clone(), key)), value)
    }

    /// The value that the trail leads to.
    pub fn value(&self) -> &Value {
        &self.0.value
    }

    /// This trail, then each shorter one.
    pub fn prefixes(&self) -> impl Iterator<Item = &Trail> {
        std::iter::successors(Some(self), |trail| trail.0.from.as_ref().map(|(before, _)| before))
    }

    /// Each container on the way with the key taken in it, from the root on.
    pub fn steps(&self) -> Vec<(&Value, &Value)> {
        let mut steps: Vec<(&Value, &Value)> = self
            .prefixes()
            .filter_map(|trail| trail.0.from.as_ref())
            .map(|(before, key)| (before.value(), key))
            .collect();
        meter::add_steps(steps.len() as u64);
        steps.reverse();
        steps
    }

    pub fn keys(&self) -> Vec<Value> {
        self.steps().into_iter().map(|(_, key)| key.clone()).collect()
    }
}

/// Whether jq holds both as the very same value: the same allocation, or the same bits where there is none.
pub(super) fn identical(l: &Value, r: &Value) -> bool {
    match (l, r) {
        (Value::Null, Value::Null) | (Value::Unspecified, Value::Unspecified) => true,
        (Value::Bool(l), Value::Bool(r)) => l == r,
        (Value::Number(l), Value::Number(r)) => match (&l.literal, &r.literal) {
            (Some(l), Some(r)) => Rc::ptr_eq(l, r),
            (None, None) => l.value.to_bits() == r.value.to_bits(),
            _ => false,
        },
        (Value::String(l), Value::String(r)) => l.is(r),
        (Value::Array(l), Value::Array(r)) => l.is(r),
        (Value::Object(l), Value::Object(r)) => l.is(r),
        _ => false,
    }
}

/// A value in flight, and the path that led towards it.
#[derive(Clone)]
pub(super) struct Spot {
    pub trail: Trail,
    pub value: Value,
    /// Whether jq's rules hold in full, without asking for the amendments that require `update-paths`.
    pub is_free: bool,
    /// Whether the value is off the path even if it is identical to the one on it.
    pub is_detached: bool,
}

impl Spot {
    pub fn at_root(value: Value, is_free: bool) -> Spot {
        Spot { trail: Trail::at_root(value.clone()), value, is_free, is_detached: false }
    }

    pub fn holding(&self, value: Value) -> Spot {
        Spot { trail: self.trail.clone(), value, ..*self }
    }

    pub fn freed(self) -> Spot {
        Spot { is_free: true, ..self }
    }

    pub fn then(&self, key: Value, value: Value) -> Spot {
        Spot { trail: self.trail.then(key, value.clone()), value, ..*self }
    }

    pub fn is_on_path(&self) -> bool {
        !self.is_detached && identical(&self.value, self.trail.value())
    }
}

impl Carries for Spot {
    fn value(&self) -> &Value {
        &self.value
    }
}
