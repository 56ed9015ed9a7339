//! Makes random values, and the literals that stand for those values in a filter.
//!
//! Numbers, strings and keys come from short lists, so that two of them are often equal.

use super::random::{Drawn, Generator};
use crate::case::terms::call;
use jqsem_oracle::syntax::{Form, Term};
use jqsem_oracle::{Value, json};
use jqsem_spec::Text;
use jqsem_spec::syntax::operators::Complex;

const NUMBERS: &[&str] = &["0", "1", "2", "3", "1", "2", "5", "7", "10", "-1", "-2", "4"];
/// Fractions, unusual spellings, and numbers at the limits of integers and doubles.
const AWKWARD_NUMBERS: &[&str] = &[
    "0.5",
    "1.5",
    "-0.5",
    "2.5",
    "-1.5",
    "0.1",
    "-0",
    "1.0",
    "1e2",
    "1e-7",
    "3.14",
    "-4",
    "100",
    "255",
    "2147483647",
    "2147483648",
    "-2147483649",
    "4294967296",
    "9007199254740992",
    "9007199254740993",
    "9223372036854775808",
    "1e19",
    "12345678901234567890",
    "0.12345678901234567890123",
    "1e1000",
    "-1e1000",
    "1e-1000000000",
];
const STRINGS: &[&str] = &["a", "b", "ab", "", "c", "abc", "a,b", "ba", "1", "abab"];
/// Strings that are not ASCII, need escapes, look like other data, or are so long that an error message cuts them.
const AWKWARD_STRINGS: &[&str] = &[
    "é",
    "😀",
    "a😀b",
    "ß→é",
    "\u{ffff}",
    "\u{ff5e}",
    "A b",
    "\0",
    "a\n\t\u{1b}",
    "\"'\\",
    "</script>",
    "]]>`|",
    "[1,{\"a\":2}]",
    "1.50",
    "nan",
    "YWI=",
    "a long string of over thirty bytes",
    "start",
];
const KEYS: &[&str] = &["a", "b", "c", "a", "b", "d"];

const SCALAR_KINDS: &[Kind] = {
    use Kind::*;
    &[Number, Number, Number, Number, String, String, Null, Bool]
};
const ALL_KINDS: &[Kind] = {
    use Kind::*;
    &[Number, Number, Number, Number, String, String, Null, Bool, Array, Array, Array, Object, Object]
};

/// The lengths to draw from for a container that holds only scalars.
const SHALLOW_LENGTHS: &[usize] = &[1, 2, 2, 0];
/// The lengths to draw from for a container that may hold containers.
const NESTED_LENGTHS: &[usize] = &[2, 1, 3, 2, 3, 4, 2, 0];

/// One of the six types of JSON.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Null,
    Bool,
    Number,
    String,
    Array,
    Object,
}

impl Kind {
    pub fn of(value: &Value) -> Kind {
        match value {
            Value::Bool(_) => Kind::Bool,
            Value::Number(_) => Kind::Number,
            Value::String(_) => Kind::String,
            Value::Array(_) => Kind::Array,
            Value::Object(_) => Kind::Object,
            Value::Null | Value::Unspecified => Kind::Null,
        }
    }
}

/// Whether `value` is an array or an object.
pub(super) fn is_container(value: &Value) -> bool {
    matches!(value, Value::Array(_) | Value::Object(_))
}

/// Returns the sample to use when we know only that a filter yields strings.
pub(super) fn any_string() -> Value {
    "a".into()
}

/// Builds the literal for the number `text`. jq has no negative literals, so `-1` is the negation of `1`.
pub(super) fn number_term(text: &str) -> Term {
    match text.strip_prefix('-') {
        Some(magnitude) => Term::new(Form::Negate, [number_term(magnitude)]),
        None => Term::leaf(Form::Number(text.into())),
    }
}

pub(super) fn string_term(text: &str) -> Term {
    Term::leaf(Form::String(text.into()))
}

impl Generator<'_, '_> {
    /// Draws a number as JSON text, since its spelling matters too.
    pub(super) fn number_text(&mut self) -> &'static str {
        let numbers = if self.dice.chance_in_16(self.awkwardness) { AWKWARD_NUMBERS } else { NUMBERS };
        self.dice.pick(numbers)
    }

    pub(super) fn string(&mut self) -> &'static str {
        let strings = if self.dice.chance_in_16(self.awkwardness) { AWKWARD_STRINGS } else { STRINGS };
        self.dice.pick(strings)
    }

    /// Draws a key for an object. It mostly comes from [`KEYS`], but at a high awkwardness it may be any string.
    pub(super) fn key(&mut self) -> &'static str {
        if self.dice.chance_in_16(self.awkwardness / 2) { self.string() } else { self.dice.pick(KEYS) }
    }

    pub(super) fn any_kind(&mut self) -> Kind {
        self.dice.pick(ALL_KINDS)
    }

    /// Draws the kind of a value in which containers nest at most `depth` deep.
    fn kind_within(&mut self, depth: usize) -> Kind {
        if depth == 0 { self.dice.pick(SCALAR_KINDS) } else { self.any_kind() }
    }

    pub(super) fn scalar(&mut self) -> Value {
        self.value(0)
    }

    /// Draws a scalar, or a container of scalars.
    pub(super) fn shallow_value(&mut self) -> Value {
        self.value(1)
    }

    /// Draws a value of `kind`. If that is a container, it holds only scalars.
    pub(super) fn shallow_value_of_kind(&mut self, kind: Kind) -> Value {
        self.value_of_kind(kind, 1)
    }

    /// Draws a value in which containers nest at most `depth` deep.
    fn value(&mut self, depth: usize) -> Value {
        let kind = self.kind_within(depth);
        self.value_of_kind(kind, depth)
    }

    /// Draws a value of `kind` in which containers nest at most `depth` deep.
    pub(super) fn value_of_kind(&mut self, kind: Kind, depth: usize) -> Value {
        match kind {
            Kind::Null => Value::Null,
            Kind::Bool => self.dice.chance_in_16(8).into(),
            Kind::Number => {
                // The parser asks for a limit on nesting, which a number cannot reach.
                let max_nesting = 1;
                json::parse(self.number_text(), max_nesting).unwrap_or(Value::Null)
            }
            Kind::String => self.string().into(),
            Kind::Array => self.array_value(depth.saturating_sub(1)),
            Kind::Object => self.object_value(depth.saturating_sub(1)),
        }
    }

    /// Draws the length of a container whose items nest at most `item_depth` deep.
    fn container_length(&mut self, item_depth: usize) -> usize {
        self.dice.pick(if item_depth == 0 { SHALLOW_LENGTHS } else { NESTED_LENGTHS })
    }

    /// Draws an array. Its items mostly share one kind, so that a filter that suits the first item suits them all.
    fn array_value(&mut self, item_depth: usize) -> Value {
        if self.dice.chance_in_16(10) {
            let shared_kind = self.kind_within(item_depth);
            let length = self.container_length(item_depth);
            return (0..length).map(|_| self.value_of_kind(shared_kind, item_depth)).collect();
        }
        let length = self.container_length(item_depth);
        (0..length).map(|_| self.value(item_depth)).collect()
    }

    fn object_value(&mut self, item_depth: usize) -> Value {
        let length = self.container_length(item_depth);
        (0..length).map(|_| (Text::from(self.key()), self.value(item_depth))).collect()
    }

    /// Makes the literal of a scalar, or of a container of scalars.
    pub(super) fn literal(&mut self) -> Drawn {
        let value = self.shallow_value();
        self.literal_for(value)
    }

    pub(super) fn scalar_literal(&mut self) -> Drawn {
        let value = self.scalar();
        self.literal_for(value)
    }

    pub(super) fn literal_of_kind(&mut self, kind: Kind) -> Drawn {
        let value = self.shallow_value_of_kind(kind);
        self.literal_for(value)
    }

    /// Builds the literal that yields `value`.
    pub(super) fn literal_for(&self, value: Value) -> Drawn {
        Drawn { term: self.literal_term(&value), sample: value }
    }

    fn literal_term(&self, value: &Value) -> Term {
        match value {
            Value::Number(_) => number_term(&json::compact(value)),
            Value::String(text) => string_term(text),
            Value::Array(items) => {
                let items = items.iter().map(|item| self.literal_term(item));
                match items.reduce(|earlier, item| self.complex(earlier, Complex::Comma, item)) {
                    Some(joined_items) => Term::new(Form::Array, [joined_items]),
                    None => Term::leaf(Form::Array),
                }
            }
            Value::Object(object) => {
                let mut entries: Vec<Term> = Vec::with_capacity(object.len());
                for (key, item) in object.entries() {
                    entries.push(Term::new(Form::Entry, [string_term(key), self.literal_term(item)]));
                }
                Term::new(Form::Object, entries)
            }
            // In the syntax tree, `null`, `true` and `false` are calls.
            _ => call(&json::compact(value), []),
        }
    }
}
