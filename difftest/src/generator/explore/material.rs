//! What programs mention, which is what their inputs are made of.

use super::size::fits;
use crate::generator::operands::pool;
use crate::generator::signatures::signatures;
use fastrand::Rng;
use jqsem_oracle::syntax::{Form, Step, Term};
use jqsem_oracle::{Value, json};
use regex_syntax::hir::{Class, Hir, HirKind};
use std::collections::BTreeMap;
use std::sync::LazyLock;

#[derive(Clone, Default)]
pub(crate) struct Material {
    pub keys: Vec<String>,
    /// Runs of keys, as in `.a.b[].c`, where an array's item has none.
    pub paths: Vec<Vec<Option<String>>>,
    pub strings: Vec<String>,
    pub numbers: Vec<f64>,
    pub patterns: Vec<String>,
    /// The sorts of operands that the builtins are sensitive to.
    pub sorts: Vec<u8>,
}

fn add<T: PartialEq>(all: &mut Vec<T>, new: T) {
    if !all.contains(&new) && all.len() < 500 {
        all.push(new);
    }
}

/// The sorts of input that the builtin or the format at the root of `term` works on.
pub(super) fn input_sorts(term: &Term) -> &'static [u8] {
    static SORTS: LazyLock<BTreeMap<(&str, usize), Vec<u8>>> = LazyLock::new(|| {
        let mut all: BTreeMap<(&str, usize), Vec<u8>> = BTreeMap::new();
        signatures(true)
            .into_iter()
            .for_each(|(name, sorts)| all.entry((name, sorts.len() - 2)).or_default().push(sorts[0]));
        all
    });
    match &term.form {
        Form::Call(name) if matches!(&**name, "length" | "tostring" | "tojson" | "abs") => b"snc",
        Form::Call(name) => {
            SORTS.iter().find(|(key, _)| **key == (name, term.children.len())).map_or(&[], |(_, sorts)| sorts)
        }
        Form::Format(_) => b"sa",
        _ => &[],
    }
}

pub(super) fn takes_a_pattern(term: &Term) -> bool {
    let names = ["test", "match", "capture", "scan", "splits", "sub", "gsub"];
    matches!(&term.form, Form::Call(name) if names.contains(&&**name) || (name == "split" && term.children.len() == 2))
}

/// One of the operands of `sort` that are JSON.
pub(super) fn operand(sort: u8, rng: &mut Rng) -> Value {
    let is_json = |text: &&&str| !text.contains("nan") && !text.contains("infinite");
    let parsed = |text: &&str| json::parse_strictly(text).ok();
    (0..5).find_map(|_| rng.choice(pool(sort)).filter(is_json).and_then(parsed)).unwrap_or(Value::Null)
}

fn write_match(hir: &Hir, rng: &mut Rng, text: &mut String) {
    match hir.kind() {
        HirKind::Literal(literal) => text.push_str(&String::from_utf8_lossy(&literal.0)),
        HirKind::Class(Class::Unicode(class)) => {
            let is_in = |c: &char| class.ranges().iter().any(|range| (range.start()..=range.end()).contains(c));
            let edges = class.ranges().iter().take(3).flat_map(|range| [range.start(), range.end()]);
            let usual: Vec<char> =
                "ab1 Z-_.é9".chars().filter(is_in).chain(edges.filter(char::is_ascii_graphic)).collect();
            text.extend(rng.choice(usual).or(class.ranges().first().map(|range| range.start())));
        }
        HirKind::Repetition(it) if text.len() < 200 => {
            let count = it.max.unwrap_or(u32::MAX).min(it.min + rng.u32(0..3)).min(64);
            (0..count).for_each(|_| write_match(&it.sub, rng, text));
        }
        HirKind::Capture(group) => write_match(&group.sub, rng, text),
        HirKind::Concat(parts) => parts.iter().for_each(|part| write_match(part, rng, text)),
        HirKind::Alternation(parts) => rng.choice(parts).into_iter().for_each(|part| write_match(part, rng, text)),
        _ => {}
    }
}

/// A text that `pattern` mostly matches.
pub(super) fn match_of(pattern: &str, rng: &mut Rng) -> String {
    let plain =
        ["(?=", "(?!", "(?<=", "(?<!", "(?>"].iter().fold(pattern.to_string(), |it, look| it.replace(look, "(?:"));
    let Ok(hir) = regex_syntax::parse(&plain) else { return pattern.into() };
    let mut text = String::new();
    write_match(&hir, rng, &mut text);
    text
}

impl Material {
    pub fn add_program(&mut self, whole: &Term) {
        let text = |term: Option<&Term>| if let Form::String(text) = &term?.form { Some(text.clone()) } else { None };
        let key = |step: &Term| match &step.form {
            Form::Step(Step::Field(name), _) => Some(name.clone()),
            _ => text(step.children.first()),
        };
        whole.for_each(&mut |term| {
            input_sorts(term).iter().for_each(|sort| add(&mut self.sorts, *sort));
            match &term.form {
                Form::String(text) if fits(&text.as_str().into()) => add(&mut self.strings, text.clone()),
                Form::Number(text) => {
                    text.parse().into_iter().filter(|n: &f64| n.is_finite()).for_each(|n| add(&mut self.numbers, n))
                }
                Form::Path => add(&mut self.paths, term.children[1..].iter().take(100).map(key).collect()),
                Form::Step(..) => key(term).into_iter().for_each(|key| add(&mut self.keys, key)),
                Form::Entry => match &term.children[0].form {
                    Form::String(name) | Form::Binder(name) => add(&mut self.keys, name.clone()),
                    _ => {}
                },
                Form::Call(_) if takes_a_pattern(term) => self.patterns.extend(text(term.children.first())),
                Form::Call(name) if name == "has" => {
                    text(term.children.first()).into_iter().for_each(|it| add(&mut self.keys, it))
                }
                _ => {}
            }
        });
    }

    pub fn is_empty(&self) -> bool {
        self.strings.is_empty() && self.keys.is_empty() && self.numbers.is_empty() && self.sorts.is_empty()
    }

    pub fn key(&self, rng: &mut Rng) -> String {
        let among = if rng.u8(0..4) > 0 { &self.keys } else { &self.strings };
        let known = rng.choice(among).filter(|_| rng.u8(0..8) > 0);
        known.cloned().unwrap_or_else(|| ["a", "b", "c", "B", ""][rng.usize(..5)].into())
    }

    /// A number that a program mentions or a neighbour, or a usual one.
    pub fn number(&self, rng: &mut Rng) -> f64 {
        let usual = [0.0, 1.0, 2.0, 3.0, -1.0, 0.5, 7.0, 10.0, 100.0, 1000.0, -2.5, 1e17][rng.usize(..12)];
        let known = rng.choice(&self.numbers).copied().filter(|_| rng.u8(0..4) > 0).unwrap_or(usual);
        let near = known + [0.0, 0.0, 0.0, 1.0, -1.0, 0.5, -0.5, known][rng.usize(..8)];
        if rng.u8(0..8) == 0 { 0.0 - near } else { near }
    }

    /// A length or a depth around a number that a program mentions.
    pub fn count(&self, rng: &mut Rng) -> usize {
        let count = self.number(rng).abs() + f64::from(rng.u8(0..3));
        if count <= 1100.0 { count as usize } else { rng.usize(..6) }
    }

    pub fn string(&self, rng: &mut Rng) -> String {
        let known = match rng.u8(0..8) {
            0..4 => rng.choice(&self.strings).cloned(),
            4..6 => rng.choice(&self.patterns).map(|pattern| match_of(pattern, rng)),
            6 => rng.choice(&self.keys).cloned(),
            _ => None,
        };
        known.unwrap_or_else(|| {
            ["a", "", "b", "A", "é", "a b", " ", "1", "😀", "x,y", "-", "\n"][rng.usize(..12)].into()
        })
    }

    pub fn scalar(&self, rng: &mut Rng) -> Value {
        match rng.u8(0..10) {
            0..4 => self.number(rng).into(),
            4..8 => self.string(rng).into(),
            8 => rng.bool().into(),
            _ => Value::Null,
        }
    }

    pub fn value(&self, rng: &mut Rng, depth: u8) -> Value {
        match rng.u8(0..if depth == 0 { 4 } else { 12 }) {
            0..4 => self.scalar(rng),
            4..6 => (0..rng.usize(..4)).map(|_| self.value(rng, depth - 1)).collect(),
            6..8 => (0..rng.usize(..5)).map(|_| (self.key(rng).into(), self.value(rng, depth - 1))).collect(),
            8..10 => operand(rng.choice(&self.sorts).copied().unwrap_or(b'*'), rng),
            _ => {
                let wrap = |inner: Value, key: &Option<String>| match key {
                    Some(key) => [(key.as_str().into(), inner)].into_iter().collect(),
                    None => vec![inner].into(),
                };
                rng.choice(&self.paths).into_iter().flatten().rev().fold(self.value(rng, depth - 1), wrap)
            }
        }
    }
}
