//! Sets of values.

use super::kinds::{Kind, Kinds};
use jqsem_spec::{Text, Value};
use std::collections::BTreeMap;
use std::rc::Rc;

/// A shape with more parts than this forgets what is inside its containers. So no shape grows without bound.
const MAX_PARTS: usize = 100;

/// A set of values: some kinds, and for each kind what more is known of its values.
///
/// A field says nothing if the shape lacks its kind, and it then has its default.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Shape {
    kinds: Kinds,
    /// The only number in the set, if that is a small integer. The releases of jq agree on those.
    pub(super) integer: Option<i32>,
    /// The only string in the set.
    pub(super) text: Option<Text>,
    /// What is known of the arrays in the set.
    pub(super) items: Items,
    /// The keys that every object in the set has, with their values. No object in the set has another key.
    pub(super) fields: Option<Rc<BTreeMap<Text, Shape>>>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) enum Items {
    #[default]
    Unknown,
    /// The arrays have any length, and each item has this shape.
    Each(Rc<Shape>),
    /// The arrays have one item for each of these shapes.
    Exactly(Rc<[Shape]>),
}

impl From<Kinds> for Shape {
    fn from(kinds: Kinds) -> Shape {
        Shape { kinds, ..Shape::default() }
    }
}

impl From<Kind> for Shape {
    fn from(kind: Kind) -> Shape {
        Kinds::from(kind).into()
    }
}

impl Shape {
    pub fn nothing() -> Shape {
        Kinds::NONE.into()
    }

    pub fn anything() -> Shape {
        Kinds::ALL.into()
    }

    /// The arrays of any length whose items all have the shape `item`.
    pub fn array_of(item: Shape) -> Shape {
        Shape { items: Items::Each(item.into()), ..Kind::Array.into() }.bounded()
    }

    pub(super) fn tuple(items: Vec<Shape>) -> Shape {
        Shape { items: Items::Exactly(items.into()), ..Kind::Array.into() }.bounded()
    }

    pub(super) fn record(fields: BTreeMap<Text, Shape>) -> Shape {
        Shape { fields: Some(fields.into()), ..Kind::Object.into() }.bounded()
    }

    pub(super) fn of_text(text: Text) -> Shape {
        Shape { text: Some(text), ..Kind::String.into() }
    }

    pub(super) fn of_integer(integer: i32) -> Shape {
        Shape { integer: Some(integer), ..Kind::Number.into() }
    }

    pub fn kinds(&self) -> Kinds {
        self.kinds
    }

    pub fn is_nothing(&self) -> bool {
        self.kinds == Kinds::NONE
    }

    /// The string that is the only value of this shape, if there is one.
    pub fn only_text(&self) -> Option<&str> {
        if self.kinds == Kind::String.into() { self.text.as_deref() } else { None }
    }

    /// Whether this shape has no container other than `[]` and `{}`.
    pub fn has_only_empty_containers(&self) -> bool {
        self.contents().is_nothing()
    }

    /// The values of this shape that are of one of `kinds`.
    pub fn only(&self, kinds: Kinds) -> Shape {
        let kinds = self.kinds.intersection(kinds);
        Shape {
            kinds,
            integer: if kinds.has(Kind::Number) { self.integer } else { None },
            text: if kinds.has(Kind::String) { self.text.clone() } else { None },
            items: if kinds.has(Kind::Array) { self.items.clone() } else { Items::Unknown },
            fields: if kinds.has(Kind::Object) { self.fields.clone() } else { None },
        }
    }

    /// The items of the arrays of this shape.
    pub(super) fn item(&self) -> Shape {
        match &self.items {
            _ if !self.kinds.has(Kind::Array) => Shape::nothing(),
            Items::Unknown => Shape::anything(),
            Items::Each(item) => Shape::clone(item),
            Items::Exactly(items) => Shape::union_of(items.iter()),
        }
    }

    /// The items of the arrays of this shape, and the values of its objects.
    pub(super) fn contents(&self) -> Shape {
        match &self.fields {
            _ if !self.kinds.has(Kind::Object) => self.item(),
            Some(fields) => self.item().union(&Shape::union_of(fields.values())),
            None => Shape::anything(),
        }
    }

    /// A shape that has the values of both.
    pub fn union(&self, other: &Shape) -> Shape {
        // What is known of a kind survives if only one side has that kind. Otherwise both sides must agree on it.
        let only_side_with = |kind: Kind| match (self.kinds.has(kind), other.kinds.has(kind)) {
            (true, true) => None,
            (true, false) => Some(self),
            (false, _) => Some(other),
        };
        let integer = match only_side_with(Kind::Number) {
            Some(side) => side.integer,
            None if self.integer == other.integer => self.integer,
            None => None,
        };
        let text = match only_side_with(Kind::String) {
            Some(side) => side.text.clone(),
            None if self.text == other.text => self.text.clone(),
            None => None,
        };
        let items = only_side_with(Kind::Array).map_or_else(|| self.union_of_items(other), |side| side.items.clone());
        let fields =
            only_side_with(Kind::Object).map_or_else(|| self.union_of_fields(other), |side| side.fields.clone());
        Shape { kinds: self.kinds.union(other.kinds), integer, text, items, fields }.bounded()
    }

    fn union_of<'s>(shapes: impl Iterator<Item = &'s Shape>) -> Shape {
        shapes.fold(Shape::nothing(), |all, shape| all.union(shape))
    }

    fn union_of_items(&self, other: &Shape) -> Items {
        match (&self.items, &other.items) {
            (Items::Unknown, _) | (_, Items::Unknown) => Items::Unknown,
            (Items::Exactly(left), Items::Exactly(right)) if left.len() == right.len() => {
                Items::Exactly(left.iter().zip(right.iter()).map(|(left, right)| left.union(right)).collect())
            }
            _ => Items::Each(self.item().union(&other.item()).into()),
        }
    }

    fn union_of_fields(&self, other: &Shape) -> Option<Rc<BTreeMap<Text, Shape>>> {
        let left = self.fields.as_ref()?;
        let right = other.fields.as_ref()?;
        if !left.keys().eq(right.keys()) {
            return None;
        }
        Some(Rc::new(left.iter().map(|(key, value)| (key.clone(), value.union(&right[key]))).collect()))
    }

    fn parts(&self) -> usize {
        let in_arrays: usize = match &self.items {
            Items::Unknown => 0,
            Items::Each(item) => item.parts(),
            Items::Exactly(items) => items.iter().map(Shape::parts).sum(),
        };
        let in_objects: usize = self.fields.iter().flat_map(|fields| fields.values()).map(Shape::parts).sum();
        1 + in_arrays + in_objects
    }

    fn bounded(self) -> Shape {
        if self.parts() > MAX_PARTS { self.kinds.into() } else { self }
    }

    /// Whether `value` is in this set.
    pub fn has(&self, value: &Value) -> bool {
        if !self.kinds.has(Kind::of(value)) {
            return false;
        }
        match value {
            Value::Number(number) => self.integer.is_none_or(|only| f64::from(only) == number.value),
            Value::String(text) => self.text.as_ref().is_none_or(|only| only == text),
            Value::Array(values) => match &self.items {
                Items::Unknown => true,
                Items::Each(item) => values.iter().all(|value| item.has(value)),
                Items::Exactly(items) => {
                    items.len() == values.len() && items.iter().zip(values.iter()).all(|(item, value)| item.has(value))
                }
            },
            Value::Object(entries) => self.fields.as_ref().is_none_or(|fields| {
                let has_entry = |(key, field): (&Text, &Shape)| entries.get(key).is_some_and(|value| field.has(value));
                fields.len() == entries.len() && fields.iter().all(has_entry)
            }),
            _ => true,
        }
    }
}
