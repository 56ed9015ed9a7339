//! Random values: as inputs, and as literals in filters.

use super::{Generator, Made};
use crate::case::terms::call;
use jqsem_oracle::syntax::{Form, Term};
use jqsem_oracle::{Value, json};
use jqsem_spec::Text;

const NUMBERS: &[&str] = &["0", "1", "2", "3", "1", "2", "5", "7", "10", "-1", "-2", "4"];
const ODD_NUMBERS: &[&str] = &[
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
const ODD_STRINGS: &[&str] = &[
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
    pub fn of(v: &Value) -> Kind {
        match v {
            Value::Bool(_) => Kind::Bool,
            Value::Number(_) => Kind::Number,
            Value::String(_) => Kind::String,
            Value::Array(_) => Kind::Array,
            Value::Object(_) => Kind::Object,
            _ => Kind::Null,
        }
    }
}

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
    pub(super) fn number_text(&mut self) -> &'static str {
        let pool = if self.chance(self.oddity) { ODD_NUMBERS } else { NUMBERS };
        self.pick(pool)
    }

    pub(super) fn string(&mut self) -> &'static str {
        let pool = if self.chance(self.oddity) { ODD_STRINGS } else { STRINGS };
        self.pick(pool)
    }

    pub(super) fn key(&mut self) -> &'static str {
        if self.chance(self.oddity / 2) { self.string() } else { self.pick(KEYS) }
    }

    pub(super) fn kind(&mut self, depth: usize) -> Kind {
        use Kind::*;
        let kinds = [Number, Number, Number, Number, String, String, Null, Bool, Array, Array, Array, Object, Object];
        self.pick(&kinds[..if depth == 0 { 8 } else { kinds.len() }])
    }

    pub(super) fn input(&mut self) -> Value {
        let kind = if self.chance(11) { self.pick(&[Kind::Array, Kind::Object]) } else { self.kind(2) };
        self.value_of(kind, 2)
    }

    pub(super) fn value(&mut self, depth: usize) -> Value {
        let kind = self.kind(depth);
        self.value_of(kind, depth)
    }

    pub(super) fn value_of(&mut self, kind: Kind, depth: usize) -> Value {
        let inner = depth.saturating_sub(1);
        let length = |this: &mut Self| this.pick(if depth > 1 { &[2, 1, 3, 2, 3, 4, 2, 0][..] } else { &[1, 2, 2, 0] });
        match kind {
            Kind::Null => Value::Null,
            Kind::Bool => self.chance(8).into(),
            Kind::Number => json::parse(self.number_text(), 1).unwrap_or(Value::Null),
            Kind::String => self.string().into(),
            Kind::Array if self.chance(10) => {
                let shared = self.kind(inner);
                (0..length(self)).map(|_| self.value_of(shared, inner)).collect()
            }
            Kind::Array => (0..length(self)).map(|_| self.value(inner)).collect(),
            Kind::Object => (0..length(self)).map(|_| (Text::from(self.key()), self.value(inner))).collect(),
        }
    }

    /// The JSON text of a value like `sample`. With each step of `distance`, more of its parts change in shape.
    pub(super) fn variant(&mut self, sample: &Value, distance: usize) -> String {
        let mut out = String::with_capacity(48);
        self.write_variant(&mut out, sample, distance);
        out
    }

    fn write_variant(&mut self, out: &mut String, sample: &Value, distance: usize) {
        let reshapes = distance > 1 && self.chance(distance - 1);
        match sample {
            _ if distance == 0 => json::write_compact(out, sample),
            _ if reshapes && self.chance(8) => json::write_compact(out, &self.value(1)),
            Value::Bool(_) => out.push_str(self.pick(&["false", "true"])),
            Value::Number(_) => out.push_str(self.number_text()),
            Value::String(_) => json::write_string(out, self.string()),
            Value::Array(items) => {
                out.push('[');
                let length = if reshapes && !items.is_empty() { self.below(items.len() + 3) } else { items.len() };
                for (i, item) in items.iter().cycle().take(length).enumerate() {
                    out.push_str(if i == 0 { "" } else { "," });
                    self.write_variant(out, item, distance);
                }
                out.push(']');
            }
            Value::Object(entries) => {
                let mut entries = entries.entries();
                if distance > 1 && self.chance(6) {
                    entries.reverse();
                }
                out.push('{');
                for (i, (key, item)) in entries.into_iter().skip(usize::from(reshapes)).enumerate() {
                    out.push_str(if i == 0 { "" } else { "," });
                    json::write_string(out, key);
                    out.push(':');
                    self.write_variant(out, item, distance);
                }
                out.push('}');
            }
            _ => out.push_str("null"),
        }
    }

    pub(super) fn literal_of(&mut self, kind: Kind) -> Made {
        let value = self.value_of(kind, 1);
        (self.written(&value), value)
    }

    pub(super) fn literal(&mut self, depth: usize) -> Made {
        let kind = self.kind(depth);
        self.literal_of(kind)
    }

    /// The filter that writes `v` down.
    pub(super) fn written(&self, v: &Value) -> Term {
        match v {
            Value::Number(_) => number_term(&json::compact(v)),
            Value::String(text) => string_term(text),
            Value::Array(items) => {
                let comma = |l: Term, r: Term| self.complex(l, super::Complex::Comma, r);
                Term::new(Form::Array, Vec::from_iter(items.iter().map(|item| self.written(item)).reduce(comma)))
            }
            Value::Object(entries) => {
                let entry =
                    |(key, item): (&Text, &Value)| Term::new(Form::Entry, [string_term(key), self.written(item)]);
                Term::new(Form::Object, entries.entries().into_iter().map(entry).collect::<Vec<_>>())
            }
            _ => call(&json::compact(v), []),
        }
    }
}
