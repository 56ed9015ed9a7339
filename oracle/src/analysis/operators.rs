//! Arithmetic, comparison and the building of objects, on shapes.

use super::forecast::Forecast;
use super::kinds::{Kind, Kinds};
use super::shape::Shape;
use jqsem_spec::syntax::operators::{Arithmetic, Cartesian};
use std::cmp::Ordering;
use std::collections::BTreeMap;

/// The text of a longer string is forgotten, so that a program cannot double it again and again.
const MAX_TEXT_BYTES: usize = 1000;

/// l ∘ r
pub(super) fn cartesian(left: &Shape, operator: Cartesian, right: &Shape) -> Forecast {
    let mut forecast = Forecast::default();
    for left_kind in left.kinds().iter() {
        for right_kind in right.kinds().iter() {
            let left = Operand { kind: left_kind, shape: left };
            let right = Operand { kind: right_kind, shape: right };
            let of_kinds = match operator {
                Cartesian::Math(operator) => arithmetic(left, operator, right),
                _ => Forecast::one(comparison(left, operator, right)),
            };
            forecast = forecast.or(&of_kinds);
        }
    }
    forecast
}

/// The values of one kind in a shape.
#[derive(Clone, Copy)]
struct Operand<'s> {
    kind: Kind,
    shape: &'s Shape,
}

fn arithmetic(left: Operand<'_>, operator: Arithmetic, right: Operand<'_>) -> Forecast {
    use Arithmetic::{Add, Divide, Multiply, Remainder, Subtract};
    match (left.kind, operator, right.kind) {
        (Kind::Null, Add, _) => Forecast::one(right.shape.only(right.kind.into())),
        (_, Add, Kind::Null) => Forecast::one(left.shape.only(left.kind.into())),
        (Kind::Number, Add | Subtract | Multiply, Kind::Number) => Forecast::one(Kind::Number),
        (Kind::Number, Divide | Remainder, Kind::Number) => Forecast::one(Kind::Number).or_failure(),
        (Kind::String, Add, Kind::String) => Forecast::one(concatenated(left.shape, right.shape)),
        (Kind::String, Multiply, Kind::Number) | (Kind::Number, Multiply, Kind::String) => {
            Forecast::one(Kinds::of(&[Kind::String, Kind::Null])).or_failure()
        }
        (Kind::String, Divide, Kind::String) => Forecast::one(Shape::array_of(Kind::String.into())),
        (Kind::Array, Add, Kind::Array) => Forecast::one(Shape::array_of(left.shape.item().union(&right.shape.item()))),
        (Kind::Array, Subtract, Kind::Array) => Forecast::one(Shape::array_of(left.shape.item())).or_failure(),
        (Kind::Object, Add, Kind::Object) => Forecast::one(united(left.shape, right.shape)),
        (Kind::Object, Multiply, Kind::Object) => Forecast::one(Kind::Object).or_failure(),
        _ => Forecast::failure(),
    }
}

fn concatenated(left: &Shape, right: &Shape) -> Shape {
    match (&left.text, &right.text) {
        (Some(left), Some(right)) if left.len() + right.len() <= MAX_TEXT_BYTES => {
            Shape::of_text([&**left, &**right].concat().into())
        }
        _ => Kind::String.into(),
    }
}

/// The sum of an object of each shape.
pub(super) fn united(left: &Shape, right: &Shape) -> Shape {
    let (Some(left), Some(right)) = (&left.fields, &right.fields) else { return Kind::Object.into() };
    let mut fields = BTreeMap::clone(left);
    fields.extend(BTreeMap::clone(right));
    Shape::record(fields)
}

/// {k : v}
pub(super) fn object(key: &Shape, value: &Shape) -> Forecast {
    let made = match &key.text {
        _ if !key.kinds().has(Kind::String) => Shape::nothing(),
        Some(key) => Shape::record(BTreeMap::from([(key.clone(), value.clone())])),
        None => Kind::Object.into(),
    };
    Forecast { may_fail: key.kinds() != Kind::String.into(), ..Forecast::one(made) }
}

fn comparison(left: Operand<'_>, operator: Cartesian, right: Operand<'_>) -> Kinds {
    let Some(order) = order(left, right) else { return Kinds::BOOLEAN };
    let holds = match operator {
        Cartesian::Equal => order.is_eq(),
        Cartesian::NotEqual => order.is_ne(),
        Cartesian::Less => order.is_lt(),
        Cartesian::LessOrEqual => order.is_le(),
        Cartesian::Greater => order.is_gt(),
        Cartesian::GreaterOrEqual => order.is_ge(),
        Cartesian::Math(_) => unreachable!("arithmetic is no comparison"),
    };
    if holds { Kind::True.into() } else { Kind::False.into() }
}

/// The order of the operands, if it is the same for all their values.
fn order(left: Operand<'_>, right: Operand<'_>) -> Option<Ordering> {
    match left.kind {
        _ if left.kind != right.kind => Some(left.kind.cmp(&right.kind)),
        Kind::Null | Kind::False | Kind::True => Some(Ordering::Equal),
        Kind::Number => Some(left.shape.integer?.cmp(&right.shape.integer?)),
        Kind::String => Some(left.shape.text.as_deref()?.cmp(right.shape.text.as_deref()?)),
        Kind::Array | Kind::Object => None,
    }
}
