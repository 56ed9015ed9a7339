//! Update functions as values.

use super::deep::Deep;
use super::meter::{self, Held};
use crate::{Stream, Value, ValueResult};
use std::rc::Rc;

/// A function from a value to a stream of value results: the f of §4.5 and the σ of §6.
#[derive(Clone)]
pub struct Sigma<'a>(Rc<dyn Fn(Value) -> Stream<'a> + 'a>);

impl<'a> Sigma<'a> {
    pub fn new(function: impl Fn(Value) -> Stream<'a> + 'a) -> Sigma<'a> {
        let parts = Deep::new((function, Held::new(128)));
        Sigma(Rc::new(move |v| (parts.0)(v)))
    }

    /// σ(v)
    pub fn at(&self, v: Value) -> Stream<'a> {
        meter::nested(|| (self.0)(v))
    }

    /// σ(x), extended to exceptions by σ(e) = ⟨e⟩ (§4.5).
    pub fn at_result(&self, x: ValueResult) -> Stream<'a> {
        x.map_or_else(|e| Stream::one(Err(e)), |v| self.at(v))
    }
}
