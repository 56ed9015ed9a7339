//! Random calls of the builtins, with inputs and arguments that suit them.

use super::operands::pool;
use super::signatures::{OLDER, Signature, shared_part, signatures};
use super::values::{Kind, number_term, string_term};
use super::{Generator, Made};
use crate::case::semantics::Semantics;
use crate::case::terms::call;
use jqsem_oracle::syntax::{Form, Precedence, Term, parse};
use jqsem_oracle::{Value, json};
use jqsem_spec::syntax::operators::Complex;
use std::sync::LazyLock;

/// Those of jq 1.7, and with those of 1.8.
/// For jq 1.7, 1.8 and 1.6.
static ALL: LazyLock<[Vec<Signature>; 3]> = LazyLock::new(|| {
    // The many mathematical functions would crowd out the rest.
    let copies = |signature: Signature| {
        vec![signature.clone(); if signature.1.iter().all(|sort| *sort == b'n') { 1 } else { 3 }]
    };
    let older = OLDER.map(|(name, sorts)| (name, sorts.to_vec()));
    let lists = [signatures(false), signatures(true), [signatures(false), older.into()].concat()];
    lists.map(|list| list.into_iter().flat_map(copies).collect())
});

fn snippet(source: &str) -> Term {
    parse(source, Precedence::Jq, 100).expect("the snippets parse")
}

impl Generator<'_, '_> {
    pub(super) fn library_call(&mut self, v: &Value, size: usize) -> Made {
        let all = &ALL[usize::from(self.jq == Semantics::Jq18) + 2 * usize::from(self.jq == Semantics::Jq16)];
        let (name, sorts) = &all[self.below(all.len())];
        let share = size / (sorts.len() - 1);
        let fits = match (sorts[0], v) {
            (b'*', _) | (b'n', Value::Number(_)) | (b's', Value::String(_)) => true,
            (b'a' | b'c' | b'N', Value::Array(_)) | (b'o' | b'c', Value::Object(_)) => true,
            _ => self.chance(1),
        };
        let prepared = (!fits).then(|| self.of_sort(sorts[0], v, v, share));
        let input = prepared.as_ref().map_or(v, |(_, sample)| sample).clone();
        let (mut arguments, mut previous): (Vec<Term>, Value) = (Vec::new(), input.clone());
        for sort in &sorts[1..sorts.len() - 1] {
            let (argument, sample) = self.of_sort(*sort, &input, &previous, share);
            arguments.push(argument);
            previous = sample;
        }
        let mut term = call(name, arguments);
        if matches!(*name, "repeat" | "while" | "_nwise") {
            term = call("limit", [number_term("3"), term]);
        } else if let Some(part) = shared_part(name) {
            term = Term::new(Form::Parentheses, [self.complex(term, Complex::Pipe, snippet(part))]);
        }
        let sample = match sorts[sorts.len() - 1] {
            b'=' => input,
            sort => self.value_of(kind_of_sort(sort), 1),
        };
        (prepared.into_iter().fold(term, |term, (before, _)| self.complex(before, Complex::Pipe, term)), sample)
    }

    /// A builtin that is a path expression.
    pub(super) fn library_path(&mut self, v: &Value, size: usize) -> Made {
        let term = match self.below(6) {
            0..=1 => call("getpath", [self.of_sort(b'l', v, v, size).0]),
            2 => call(self.pick(&["limit", "nth"]), [self.of_sort(b'w', v, v, 1).0, self.path(v, size - 1).0]),
            3 => call(self.pick(&["numbers", "values", "arrays", "scalars", "first", "last", "recurse"]), []),
            _ => self.library_call(v, size).0,
        };
        (term, Value::Null)
    }

    /// A filter of `sort` that runs on `v`. The argument before it yields values like `previous`.
    fn of_sort(&mut self, sort: u8, v: &Value, previous: &Value, size: usize) -> Made {
        if b"rxyRSTFD".contains(&sort) || (sort != b'=' && self.chance(2)) {
            return self.operand(sort, v, size);
        }
        let value: Value = match sort {
            b'*' => return self.filter(v, size),
            b'=' => return self.typed(Kind::of(v), v, size),
            b'g' => return self.source(v, size),
            b'q' => return self.filter(previous, size),
            b'p' => return self.path(v, size + 1),
            b'k' => return self.index_for(v, v, size),
            b'f' => return (string_term(self.format()), "a".into()),
            b'i' => {
                let item = self.each(v).1;
                return self.filter(&item, size);
            }
            b'c' => {
                let kind = self.pick(&[Kind::Array, Kind::Object]);
                return self.typed(kind, v, size);
            }
            b'w' if self.chance(3) => return self.typed(Kind::Number, v, size),
            b'w' => self.pick(&[1.0, 2.0, 0.0, 3.0, -1.0, 1.5]).into(),
            b'd' => {
                return (
                    snippet(self.pick(&[".[]?", "arrays[1:] | select(. != [])", "numbers | select(. < 4) + 1"])),
                    v.clone(),
                );
            }
            b't' => {
                return (
                    snippet(self.pick(&["tostream", "[[1], 2] | tostream", "[[0], 1], [[1, 0], .], [[1, 0]], [[1]]"])),
                    v.clone(),
                );
            }
            b'l' | b'L' if self.chance(6) => {
                let paths = call("path", [self.path(v, size).0]);
                return (if sort == b'l' { paths } else { Term::new(Form::Array, [paths]) }, Value::Null);
            }
            b'l' => self.keys_into(v),
            b'L' => (0..self.below(4)).map(|_| self.keys_into(v)).collect(),
            b'm' => (0..self.below(3)).map(|_| self.value_of(Kind::Array, 1)).collect(),
            b'u' => (0..self.below(4))
                .map(|_| Value::from(self.pick(&[97.0, 233.0, 128512.0, 0.0, 55296.0, -1.0, 98.5])))
                .collect(),
            b'e' => (0..self.below(3)).map(|_| self.entry()).collect(),
            b'j' => {
                let text = json::compact(&self.value(1));
                let kept = if self.chance(3) { self.below(text.len() + 1) } else { text.len() };
                text.chars()
                    .take(kept)
                    .chain(self.chance(1).then(|| self.pick(&[',', ' ', '}', 'x'])))
                    .collect::<String>()
                    .into()
            }
            _ => return self.typed(kind_of_sort(sort), v, size),
        };
        (self.written(&value), value)
    }

    /// One of the operands that the probes use, or something near it.
    fn operand(&mut self, sort: u8, v: &Value, size: usize) -> Made {
        match (sort, v) {
            _ if self.chance(1) => self.filter(v, size),
            (b'R', _) if self.chance(4) => self.typed(Kind::String, v, size),
            (b'S', _) if self.chance(4) => self.typed(Kind::Number, v, size),
            (b'r', Value::String(text)) if self.chance(10) => (string_term(&self.pattern_for(text)), "a".into()),
            (b'D', _) if self.chance(3) => (snippet(&format!("{} | todate", self.pick(pool(b'S')))), "a".into()),
            _ => {
                let text = self.pick(pool(sort));
                (snippet(text), json::parse(text, 100).unwrap_or(Value::Null))
            }
        }
    }

    /// A regular expression that mostly matches a part of `text`.
    fn pattern_for(&mut self, text: &str) -> String {
        let (start, length) = (self.below(text.chars().count()), 1 + self.below(3));
        let mut pattern = String::from(self.pick(&["", "", "", "", "^", "\\b", "(?i)"]));
        for c in text.chars().skip(start).take(length) {
            let itself = format!("{}{c}", if c.is_ascii_punctuation() { "\\" } else { "" });
            let class = if c.is_numeric() {
                "\\d"
            } else if c.is_alphabetic() {
                "\\w"
            } else {
                "\\W"
            };
            let atom = self.pick(&[&*itself, &itself, ".", class, "[^z]"]).to_string()
                + self.pick(&["", "", "", "+", "*", "?", "*?"]);
            pattern += &self
                .pick(&["_", "_", "_", "(_)", "(?<x>_)", "(?<y>_)?", "(?:z|_)", "(z)?_", "(?=_)"])
                .replace('_', &atom);
        }
        pattern + self.pick(&["", "", "", "", "$", "|"])
    }

    fn entry(&mut self) -> Value {
        let key = if self.chance(2) { self.value(0) } else { self.key().into() };
        let names = (self.pick(&["key", "key", "name", "Key", "Name", "k"]), self.pick(&["value", "Value", "v"]));
        [(names.0.into(), key), (names.1.into(), self.value(0))].into_iter().collect()
    }

    /// A path into `v`, or nearly.
    fn keys_into(&mut self, v: &Value) -> Value {
        let (mut keys, mut at): (Vec<Value>, Value) = (Vec::new(), v.clone());
        while keys.len() < 3 && self.chance(if matches!(at, Value::Array(_) | Value::Object(_)) { 13 } else { 2 }) {
            let (key, below) = match &at {
                Value::Array(items) if self.chance(13) => {
                    let i = self.below(items.len() + 1);
                    (i.into(), items.get(i).cloned())
                }
                Value::Object(entries) if self.chance(15) => {
                    let key = self.key();
                    (key.into(), entries.get(key).cloned())
                }
                _ => (self.value(1), None),
            };
            keys.push(key);
            at = below.unwrap_or(Value::Null);
        }
        keys.into()
    }
}

fn kind_of_sort(sort: u8) -> Kind {
    match sort {
        b's' => Kind::String,
        b'a' | b'N' => Kind::Array,
        b'o' => Kind::Object,
        b'b' => Kind::Bool,
        _ => Kind::Number,
    }
}
