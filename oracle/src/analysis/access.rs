//! `.[]`, `.[i]` and `.[i:j]` on shapes.

use super::forecast::Forecast;
use super::kinds::{Kind, Kinds};
use super::shape::{Items, Shape};

/// v\[\]
pub(super) fn each(value: &Shape) -> Forecast {
    let mut forecast = Forecast::default();
    for kind in value.kinds().iter() {
        let of_kind = match kind {
            Kind::Array | Kind::Object => Forecast::many(value.only(kind.into()).contents()),
            _ => Forecast::failure(),
        };
        forecast = forecast.or(&of_kind);
    }
    forecast
}

/// v\[i\]
pub(super) fn index(value: &Shape, key: &Shape) -> Forecast {
    let mut forecast = Forecast::default();
    for kind in value.kinds().iter() {
        for key_kind in key.kinds().iter() {
            let of_kinds = match (kind, key_kind) {
                (Kind::Null, Kind::String | Kind::Number | Kind::Object) => Forecast::one(Kind::Null),
                (Kind::Object, Kind::String) => Forecast::one(field(value, key)),
                (Kind::Array, Kind::Number) => Forecast::one(item(value, key)),
                (Kind::Array, Kind::Array) => Forecast::one(Shape::array_of(Kind::Number.into())),
                (Kind::Array, Kind::Object) => Forecast::one(Shape::array_of(value.item())).or_failure(),
                (Kind::String, Kind::Object) => Forecast::one(Kind::String).or_failure(),
                _ => Forecast::failure(),
            };
            forecast = forecast.or(&of_kinds);
        }
    }
    forecast
}

fn field(object: &Shape, key: &Shape) -> Shape {
    match (&object.fields, &key.text) {
        (Some(fields), Some(key)) => fields.get(key).cloned().unwrap_or(Kind::Null.into()),
        _ => object.only(Kind::Object.into()).contents().union(&Kind::Null.into()),
    }
}

fn item(array: &Shape, position: &Shape) -> Shape {
    let position = position.integer.and_then(|integer| usize::try_from(integer).ok());
    match (&array.items, position) {
        (Items::Exactly(items), Some(position)) => items.get(position).cloned().unwrap_or(Kind::Null.into()),
        _ => array.item().union(&Kind::Null.into()),
    }
}

/// v\[i : j\], where the bounds that are written are of these kinds.
pub(super) fn slice(value: &Shape, bounds: &[Kinds]) -> Forecast {
    const BOUND: Kinds = Kinds::of(&[Kind::Null, Kind::Number]);
    let may_have_good_bounds = bounds.iter().all(|bound| bound.meets(BOUND));
    let mut forecast = Forecast::default();
    for kind in value.kinds().iter() {
        let of_kind = match kind {
            Kind::Null => Forecast::one(Kind::Null),
            Kind::Array if may_have_good_bounds => Forecast::one(Shape::array_of(value.item())).or_failure(),
            Kind::String if may_have_good_bounds => Forecast::one(Kind::String).or_failure(),
            _ => Forecast::failure(),
        };
        forecast = forecast.or(&of_kind);
    }
    forecast
}
