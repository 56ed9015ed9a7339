//! The types of jq, and sets of them.

use jqsem_spec::Value;
use std::fmt;

/// A type of jq. `false` and `true` are apart, because a condition tells them apart. The order is that of `sort`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Null,
    False,
    True,
    Number,
    String,
    Array,
    Object,
}

impl Kind {
    const ALL: [Kind; 7] = [Kind::Null, Kind::False, Kind::True, Kind::Number, Kind::String, Kind::Array, Kind::Object];

    pub fn of(value: &Value) -> Kind {
        match value {
            Value::Null => Kind::Null,
            Value::Bool(false) => Kind::False,
            Value::Bool(true) => Kind::True,
            Value::Number(_) => Kind::Number,
            // Only the paper leaves the value of an error open. In jq it is a message.
            Value::String(_) | Value::Unspecified => Kind::String,
            Value::Array(_) => Kind::Array,
            Value::Object(_) => Kind::Object,
        }
    }

    /// What `type` gives.
    pub fn name(self) -> &'static str {
        match self {
            Kind::Null => "null",
            Kind::False | Kind::True => "boolean",
            Kind::Number => "number",
            Kind::String => "string",
            Kind::Array => "array",
            Kind::Object => "object",
        }
    }

    fn in_words(self) -> &'static str {
        match self {
            Kind::Null => "null",
            Kind::False | Kind::True => "a boolean",
            Kind::Number => "a number",
            Kind::String => "a string",
            Kind::Array => "an array",
            Kind::Object => "an object",
        }
    }
}

/// A set of kinds. It prints in words, as in "a number or a string".
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Kinds(u8);

impl Kinds {
    pub const NONE: Kinds = Kinds(0);
    pub const ALL: Kinds = Kinds::of(&Kind::ALL);
    pub const BOOLEAN: Kinds = Kinds::of(&[Kind::False, Kind::True]);
    pub const CONTAINER: Kinds = Kinds::of(&[Kind::Array, Kind::Object]);
    /// The values that a condition takes for false.
    pub const FALSY: Kinds = Kinds::of(&[Kind::Null, Kind::False]);
    pub const TRUTHY: Kinds = Kinds::ALL.without(Kinds::FALSY);

    pub const fn of(kinds: &[Kind]) -> Kinds {
        match kinds {
            [] => Kinds::NONE,
            [first, rest @ ..] => Kinds(1 << *first as u8).union(Kinds::of(rest)),
        }
    }

    pub const fn union(self, other: Kinds) -> Kinds {
        Kinds(self.0 | other.0)
    }

    pub const fn intersection(self, other: Kinds) -> Kinds {
        Kinds(self.0 & other.0)
    }

    pub const fn without(self, other: Kinds) -> Kinds {
        Kinds(self.0 & !other.0)
    }

    pub fn has(self, kind: Kind) -> bool {
        self.meets(kind.into())
    }

    pub fn meets(self, other: Kinds) -> bool {
        self.intersection(other) != Kinds::NONE
    }

    pub fn is_within(self, other: Kinds) -> bool {
        self.without(other) == Kinds::NONE
    }

    pub fn count(self) -> usize {
        self.0.count_ones() as usize
    }

    pub fn iter(self) -> impl Iterator<Item = Kind> {
        Kind::ALL.into_iter().filter(move |kind| self.has(*kind))
    }

    /// The name that `type` gives for each of these kinds, if that is one name.
    pub fn single_type(self) -> Option<&'static str> {
        let name = self.iter().next()?.name();
        self.iter().all(|kind| kind.name() == name).then_some(name)
    }
}

impl From<Kind> for Kinds {
    fn from(kind: Kind) -> Kinds {
        Kinds::of(&[kind])
    }
}

impl fmt::Display for Kinds {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut words: Vec<&str> = self.iter().map(Kind::in_words).collect();
        words.dedup();
        match &words[..] {
            _ if *self == Kinds::ALL => write!(out, "anything"),
            [] => write!(out, "nothing"),
            [only] => write!(out, "{only}"),
            [earlier @ .., last] => write!(out, "{} or {last}", earlier.join(", ")),
        }
    }
}
