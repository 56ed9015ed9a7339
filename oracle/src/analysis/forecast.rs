//! What a filter may do on the inputs of a shape, and how such forecasts combine.

use super::shape::Shape;

/// What may happen in one run of a filter. The default is that of a filter that never runs.
///
/// Any run may also halt or go on for ever, which no forecast rules out.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Forecast {
    pub outputs: Shape,
    /// It may meet one of jq's own errors, such as a wrong type.
    pub may_fail: bool,
    /// It may stop on purpose, by `error`, `break` or `halt`.
    pub may_raise: bool,
    /// It may end normally without an output.
    pub may_be_empty: bool,
    /// It may give more than one output.
    pub may_repeat: bool,
}

/// What is known of one part of a program, over all the ways in which it is reached.
#[derive(Clone, Debug, Default)]
pub struct Facts {
    /// The values that may reach the part. There are none if it never runs.
    pub input: Shape,
    pub forecast: Forecast,
}

impl Forecast {
    /// Exactly one output.
    pub(super) fn one(output: impl Into<Shape>) -> Forecast {
        Forecast { outputs: output.into(), ..Forecast::default() }
    }

    /// Any number of outputs.
    pub(super) fn many(outputs: impl Into<Shape>) -> Forecast {
        Forecast { may_be_empty: true, may_repeat: true, ..Forecast::one(outputs) }
    }

    pub(super) fn empty() -> Forecast {
        Forecast { may_be_empty: true, ..Forecast::default() }
    }

    pub(super) fn failure() -> Forecast {
        Forecast { may_fail: true, ..Forecast::default() }
    }

    pub(super) fn raise() -> Forecast {
        Forecast { may_raise: true, ..Forecast::default() }
    }

    pub(super) fn anything() -> Forecast {
        Forecast { may_fail: true, may_raise: true, ..Forecast::many(Shape::anything()) }
    }

    /// Whether every run ends in one of jq's own errors, before any output.
    pub fn always_fails(&self) -> bool {
        self.may_fail && !self.may_raise && !self.may_end_normally()
    }

    pub(super) fn may_end_normally(&self) -> bool {
        self.may_be_empty || !self.outputs.is_nothing()
    }

    pub(super) fn may_stop_early(&self) -> bool {
        self.may_fail || self.may_raise
    }

    /// Whether every run that ends normally has exactly one output.
    pub fn is_single(&self) -> bool {
        !self.may_be_empty && !self.may_repeat
    }

    pub(super) fn or_failure(self) -> Forecast {
        Forecast { may_fail: true, ..self }
    }

    /// Either this happens or `other` does.
    pub(super) fn or(&self, other: &Forecast) -> Forecast {
        Forecast {
            outputs: self.outputs.union(&other.outputs),
            may_fail: self.may_fail || other.may_fail,
            may_raise: self.may_raise || other.may_raise,
            may_be_empty: self.may_be_empty || other.may_be_empty,
            may_repeat: self.may_repeat || other.may_repeat,
        }
    }

    /// This happens, and then `next` does, as in `f, g`.
    pub(super) fn followed_by(&self, next: &Forecast) -> Forecast {
        if !self.may_end_normally() {
            return self.clone();
        }
        let both_yield = !self.outputs.is_nothing() && !next.outputs.is_nothing();
        let either = self.or(next);
        Forecast {
            may_be_empty: self.may_be_empty && next.may_be_empty,
            may_repeat: either.may_repeat || both_yield,
            ..either
        }
    }

    /// `next` happens for each output of this, as in `f | g`.
    pub(super) fn for_each_output(&self, next: &Forecast) -> Forecast {
        if self.outputs.is_nothing() {
            return self.clone();
        }
        Forecast { outputs: Shape::nothing(), ..self.clone() }.or(next)
    }

    /// This, but its errors end it quietly, as in `f?`.
    pub(super) fn quietly(&self) -> Forecast {
        let may_be_empty = self.may_be_empty || self.may_stop_early();
        Forecast { may_fail: false, may_raise: false, may_be_empty, ..self.clone() }
    }
}
