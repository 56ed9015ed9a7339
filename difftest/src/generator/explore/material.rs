//! The material that the input search builds values from: the keys and constants that the programs mention.
//!
//! A fuzzer would call this its dictionary. A program that reads `.name` and compares with 18 is best tested by inputs
//! that have the key `name` and numbers around 18. Now and then a draw takes an ordinary value instead.

use super::chance::Chance;
use super::dates::{equivalents_of_dates, is_date_builtin};
use super::regexes::{takes_a_regex, text_matching};
use super::size::{MAX_LENGTH, fits};
use crate::generator::operands::pool;
use crate::generator::signatures;
use crate::generator::sort::Sort;
use fastrand::Rng;
use jqsem_oracle::syntax::{Form, Step, Term};
use jqsem_oracle::{Value, json};
use std::collections::BTreeMap;
use std::sync::LazyLock;

/// The most keys, paths, strings or numbers that are collected.
const MAX_COLLECTED: usize = 500;
/// The most steps of a path that are collected.
const MAX_PATH_STEPS: usize = 100;
/// How many operands are drawn in search of one that is JSON.
const OPERAND_ATTEMPTS: usize = 5;

const ORDINARY_KEYS: [&str; 5] = ["a", "b", "c", "B", ""];
const ORDINARY_NUMBERS: [f64; 12] = [0.0, 1.0, 2.0, 3.0, -1.0, 0.5, 7.0, 10.0, 100.0, 1000.0, -2.5, 1e17];
const ORDINARY_STRINGS: [&str; 12] = ["a", "", "b", "A", "é", "a b", " ", "1", "😀", "x,y", "-", "\n"];

/// One step of a path that a program mentions.
#[derive(Clone, PartialEq)]
enum PathStep {
    /// A constant key of an object, as in `.a`.
    Key(String),
    /// Any other step, such as `[]` or `[0]`. It is taken to lead to an item of an array.
    Item,
}

/// The keys, constants and other things that the programs mention. Each list is in the order of first mention.
#[derive(Clone, Default)]
pub(crate) struct Material {
    pub keys: Vec<String>,
    /// Paths such as `.a.b[].c`.
    paths: Vec<Vec<PathStep>>,
    strings: Vec<String>,
    numbers: Vec<f64>,
    regexes: Vec<String>,
    /// The sorts of input that the programs' builtins work on.
    sorts: Vec<Sort>,
    has_date_builtin: bool,
}

/// Adds `item` to `collected`, unless the list has that item already or is full.
fn collect<T: PartialEq>(collected: &mut Vec<T>, item: T) {
    if collected.len() < MAX_COLLECTED && !collected.contains(&item) {
        collected.push(item);
    }
}

/// Returns the first child of `term`, if that child is a string literal.
fn first_child_as_string(term: &Term) -> Option<String> {
    match &term.children.first()?.form {
        Form::String(text) => Some(text.clone()),
        _ => None,
    }
}

/// Returns the key of the step `.key`, `."key"` or `["key"]`.
fn constant_key(step: &Term) -> Option<String> {
    match &step.form {
        Form::Step(Step::Field(key), _) => Some(key.clone()),
        _ => first_child_as_string(step),
    }
}

/// Returns the sorts of input that `term` works on, if it is a call of a builtin or a format.
pub(super) fn input_sorts(term: &Term) -> &'static [Sort] {
    match &term.form {
        Form::Call(name) => input_sorts_of_builtin(name, term.children.len()),
        Form::Format(_) => &[Sort::String, Sort::Array],
        _ => &[],
    }
}

fn input_sorts_of_builtin(name: &str, arity: usize) -> &'static [Sort] {
    /// The sorts of input of each builtin, by its name and then by its arity.
    static SORTS: LazyLock<BTreeMap<&str, BTreeMap<usize, Vec<Sort>>>> = LazyLock::new(|| {
        let mut by_name: BTreeMap<&str, BTreeMap<usize, Vec<Sort>>> = BTreeMap::new();
        for signature in signatures::of_jq_1_8() {
            let by_arity = by_name.entry(signature.name).or_default();
            by_arity.entry(signature.arity()).or_default().push(signature.input);
        }
        by_name
    });
    // By their signatures these builtins take anything, but they treat each of these sorts in its own way.
    if matches!(name, "length" | "tostring" | "tojson" | "abs") {
        return &[Sort::String, Sort::Number, Sort::Container];
    }
    match SORTS.get(name).and_then(|by_arity| by_arity.get(&arity)) {
        Some(sorts) => sorts,
        None => &[],
    }
}

/// Draws one of the fixed operands of `sort` that are plain JSON. Returns null if it finds none.
pub(super) fn json_operand(sort: Sort, rng: &mut Rng) -> Value {
    for _ in 0..OPERAND_ATTEMPTS {
        let operand = rng.pick(pool(sort));
        // The operands are jq source, and some of them have numbers that JSON cannot write.
        if operand.contains("nan") || operand.contains("infinite") {
            continue;
        }
        if let Ok(value) = json::parse_strictly(operand) {
            return value;
        }
    }
    Value::Null
}

/// Returns an object with the one entry `key: item`.
pub(super) fn object_of(key: &str, item: Value) -> Value {
    Value::from_iter([(key.into(), item)])
}

impl Material {
    /// Collects all that `program` mentions.
    pub fn add_program(&mut self, program: &Term) {
        program.for_each(&mut |node| self.add_node(node));
    }

    fn add_node(&mut self, node: &Term) {
        for sort in input_sorts(node) {
            collect(&mut self.sorts, *sort);
        }
        self.has_date_builtin |= is_date_builtin(node);
        match &node.form {
            Form::String(text) if fits(&text.as_str().into()) => collect(&mut self.strings, text.clone()),
            Form::Number(text) => self.add_number(text),
            // The first child of a path is its head, and the rest are its steps.
            Form::Path => self.add_path(&node.children[1..]),
            Form::Step(..) => self.add_key(constant_key(node)),
            // An entry mentions the key `a` both in `{a: 1}` and in the pattern `{$a}`.
            Form::Entry => {
                if let Form::String(key) | Form::Binder(key) = &node.children[0].form {
                    collect(&mut self.keys, key.clone());
                }
            }
            Form::Call(_) if takes_a_regex(node) => self.regexes.extend(first_child_as_string(node)),
            Form::Call(name) if name == "has" => self.add_key(first_child_as_string(node)),
            _ => {}
        }
    }

    fn add_number(&mut self, text: &str) {
        if let Ok(number) = text.parse::<f64>()
            && number.is_finite()
        {
            collect(&mut self.numbers, number);
        }
    }

    fn add_path(&mut self, steps: &[Term]) {
        let path_step = |step: &Term| constant_key(step).map_or(PathStep::Item, PathStep::Key);
        collect(&mut self.paths, steps.iter().take(MAX_PATH_STEPS).map(path_step).collect());
    }

    fn add_key(&mut self, key: Option<String>) {
        if let Some(key) = key {
            collect(&mut self.keys, key);
        }
    }

    /// If the programs work with dates, adds the other ways to write the moments that their constants may stand for.
    pub(super) fn add_dates(&mut self) {
        if !self.has_date_builtin {
            return;
        }
        for equivalent in equivalents_of_dates(&self.numbers, &self.strings) {
            match equivalent {
                Value::Number(seconds) => collect(&mut self.numbers, seconds.value),
                Value::String(date) => collect(&mut self.strings, date.to_string()),
                _ => {}
            }
        }
    }

    pub fn keys_and_strings(&self) -> impl Iterator<Item = &String> {
        self.keys.iter().chain(&self.strings)
    }

    /// Whether the programs mention no constant, key or builtin.
    pub fn is_empty(&self) -> bool {
        self.strings.is_empty() && self.keys.is_empty() && self.numbers.is_empty() && self.sorts.is_empty()
    }

    /// Draws a key for an object. It is mostly a key or a string that a program mentions.
    pub fn key(&self, rng: &mut Rng) -> String {
        let mentioned = if rng.one_in(4) { &self.strings } else { &self.keys };
        if let Some(key) = rng.choice(mentioned)
            && !rng.one_in(8)
        {
            return key.clone();
        }
        rng.pick(&ORDINARY_KEYS).into()
    }

    /// Draws a number. It is mostly at or near a number that a program mentions, and now and then doubled or negated.
    pub fn number(&self, rng: &mut Rng) -> f64 {
        let mut base = rng.pick(&ORDINARY_NUMBERS);
        if let Some(mentioned) = rng.choice(&self.numbers)
            && !rng.one_in(4)
        {
            base = *mentioned;
        }
        let offset = rng.pick(&[0.0, 0.0, 0.0, 1.0, -1.0, 0.5, -0.5, base]);
        let number = base + offset;
        // Subtracting from zero negates the number without ever giving -0.
        if rng.one_in(8) { 0.0 - number } else { number }
    }

    /// Draws a length or a depth. It is mostly at or just above a number that a program mentions.
    pub(super) fn count(&self, rng: &mut Rng) -> usize {
        let count = self.number(rng).abs() + f64::from(rng.u8(0..3));
        // A number that is too large to be a length gives way to a small one.
        if count <= MAX_LENGTH { count as usize } else { rng.usize(..6) }
    }

    /// Draws a string. It is mostly a string or a key that a program mentions, or a match of one of its regexes.
    pub fn string(&self, rng: &mut Rng) -> String {
        let mentioned = match rng.u8(0..8) {
            0..=3 => rng.choice(&self.strings).cloned(),
            4..=5 => rng.choice(&self.regexes).map(|regex| text_matching(regex, rng)),
            6 => rng.choice(&self.keys).cloned(),
            _ => None,
        };
        mentioned.unwrap_or_else(|| rng.pick(&ORDINARY_STRINGS).into())
    }

    pub(super) fn scalar(&self, rng: &mut Rng) -> Value {
        match rng.u8(0..10) {
            0..=3 => self.number(rng).into(),
            4..=7 => self.string(rng).into(),
            8 => rng.bool().into(),
            _ => Value::Null,
        }
    }

    /// Draws any value: a scalar, an array, an object, an input for a mentioned builtin, or a value with a mentioned
    /// path. `depth` limits the nesting, but the last two kinds may exceed it.
    pub fn value(&self, rng: &mut Rng, depth: u8) -> Value {
        let rolls_for_scalars = 0..4;
        let all_rolls = 0..12;
        let roll = rng.u8(if depth == 0 { rolls_for_scalars } else { all_rolls });
        match roll {
            0..=3 => self.scalar(rng),
            4..=5 => {
                let length = rng.usize(..4);
                (0..length).map(|_| self.value(rng, depth - 1)).collect()
            }
            6..=7 => {
                let length = rng.usize(..5);
                (0..length).map(|_| (self.key(rng).into(), self.value(rng, depth - 1))).collect()
            }
            8..=9 => {
                let sort = rng.choice(&self.sorts).copied().unwrap_or(Sort::Any);
                json_operand(sort, rng)
            }
            _ => self.value_with_mentioned_path(rng, depth - 1),
        }
    }

    /// Draws a value in which one of the mentioned paths exists. For `.a[].b`, that is `{"a": [{"b": …}]}`.
    fn value_with_mentioned_path(&self, rng: &mut Rng, depth_at_end: u8) -> Value {
        let path = rng.choice(&self.paths);
        let mut value = self.value(rng, depth_at_end);
        let Some(path) = path else { return value };
        for step in path.iter().rev() {
            value = match step {
                PathStep::Key(key) => object_of(key, value),
                PathStep::Item => vec![value].into(),
            };
        }
        value
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::case::programs::term_of;

    fn material_of(filter: &str) -> Material {
        let mut material = Material::default();
        material.add_program(&term_of(filter).unwrap());
        material
    }

    #[test]
    fn keys_are_collected_however_they_are_written() {
        let table: [(&str, &[&str]); 5] = [
            (".a.b.a", &["a", "b"]),
            (r#".["a b"], ."c""#, &["a b", "c"]),
            ("{a, b: 1}", &["a", "b"]),
            (". as {$a} | 1", &["a"]),
            (r#"has("a"), "b""#, &["a"]),
        ];
        for (filter, expected) in table {
            assert_eq!(material_of(filter).keys, expected);
        }
    }

    #[test]
    fn constants_and_regexes_are_collected() {
        let material = material_of(r#"test("a+") and . != "b" or . > 18 or . < 1e1000"#);
        assert_eq!(material.regexes, ["a+"]);
        assert_eq!(material.strings, ["a+", "b"]);
        assert_eq!(material.numbers, [18.0]);
        assert!(material_of(". | .").is_empty());
    }
}
