//! Makes random indices, path expressions and updates.
//!
//! In this file a *step* is one part of a path, such as `.a`, `[0]`, `[]` or `[1:]`, and not a step of a case.
//!
//! In `f[g]`, the value that is indexed comes from `f`, but `g` runs on the input of the whole filter. That is why
//! several methods take both `indexed` and `input`.

use super::Language;
use super::random::{Drawn, Generator, Mode, identity};
use super::values::{Kind, is_container, number_term, string_term};
use crate::case::terms::call;
use jqsem_oracle::Value;
use jqsem_oracle::syntax::{Form, Step, Term};
use jqsem_spec::syntax::operators::{Cartesian, Complex, Operator};

/// To draw a position in a value that is neither an array nor a string, we pretend that the value has this length.
const ASSUMED_LENGTH: usize = 2;

/// A number literal that serves as an index into an array, such as `1` or `-1`.
struct Position {
    term: Term,
    /// The same position counted from the array's start. It is `None` if the number was not aimed at an item.
    offset: Option<usize>,
}

/// A constant index into a value.
struct ConstantIndex {
    term: Term,
    /// The type of the index: [`Kind::Number`] or [`Kind::String`].
    kind: Kind,
    /// The value at the index, if there is one.
    found: Option<Value>,
}

/// Builds a step that is not followed by `?`.
fn required_step(step: Step, operands: impl Into<Vec<Term>>) -> Term {
    let is_optional = false;
    Term::new(Form::Step(step, is_optional), operands)
}

/// Builds the step `[]?`.
fn optional_iteration_step() -> Term {
    let is_optional = true;
    Term::leaf(Form::Step(Step::Each, is_optional))
}

/// Returns the first output of `.[]` on `container`, or null if there is none.
pub(super) fn first_item(container: &Value) -> Value {
    let first = match container {
        Value::Array(items) => items.get(0),
        Value::Object(object) => object.entries().first().map(|(_, item)| *item),
        _ => None,
    };
    first.cloned().unwrap_or(Value::Null)
}

/// Whether `key` is a word of lowercase letters. Such a key can safely be written as `.key`.
fn is_plain_word(key: &str) -> bool {
    !key.is_empty() && key.bytes().all(|byte| byte.is_ascii_lowercase())
}

impl Generator<'_, '_> {
    /// Makes `.[]`.
    pub(super) fn iteration(&self, input: &Value) -> Drawn {
        Drawn { term: Term::new(Form::Path, [identity(), required_step(Step::Each, [])]), sample: first_item(input) }
    }

    /// Makes `..`. The paper's subset lacks that syntax, so there it makes `recurse(.[]?)` instead.
    pub(super) fn descendants(&self, input: &Value) -> Drawn {
        let term = match self.language {
            Language::Full => Term::leaf(Form::Descendants),
            Language::Paper => call("recurse", [Term::new(Form::Path, [identity(), optional_iteration_step()])]),
        };
        Drawn { term, sample: first_item(input) }
    }

    /// Draws a position in an array of `length` items. At times it lies just outside, or is an arbitrary number.
    fn position(&mut self, length: usize) -> Position {
        // An awkward number needs neither of these two draws. They come first all the same, since moving them would
        // change the cases of a seed.
        let offset = self.dice.below(length);
        let roll = self.dice.below(16);
        if self.dice.chance_in_16(self.awkwardness) {
            return Position { term: number_term(self.number_text()), offset: None };
        }
        match roll {
            0..=10 => Position { term: number_term(&offset.to_string()), offset: Some(offset) },
            11..=13 => {
                // In an empty array the difference is 0, but `-0` would not count from the end.
                let from_end = (length - offset).max(1);
                Position { term: number_term(&format!("-{from_end}")), offset: Some(offset) }
            }
            14 => {
                let past_end = length + self.dice.below(3);
                Position { term: number_term(&past_end.to_string()), offset: None }
            }
            _ => {
                let before_start = length + 1;
                Position { term: number_term(&format!("-{before_start}")), offset: None }
            }
        }
    }

    /// Draws a number or a string to index `indexed` with. For a container, the index usually finds an item.
    fn constant_index(&mut self, indexed: &Value) -> ConstantIndex {
        if let Value::Array(items) = indexed {
            let position = self.position(items.len());
            let found = position.offset.and_then(|offset| items.get(offset)).cloned();
            return ConstantIndex { term: position.term, kind: Kind::Number, found };
        }
        if let Value::Object(object) = indexed
            && !object.is_empty()
            && self.dice.chance_in_16(13)
        {
            let (key, item) = self.dice.pick(&object.entries());
            return ConstantIndex { term: string_term(key), kind: Kind::String, found: Some(item.clone()) };
        }
        // Null can be indexed by numbers as well as by strings.
        if matches!(indexed, Value::Null) && self.dice.chance_in_16(8) {
            return ConstantIndex { term: self.position(ASSUMED_LENGTH).term, kind: Kind::Number, found: None };
        }
        ConstantIndex { term: string_term(self.key()), kind: Kind::String, found: None }
    }

    /// Makes a filter that yields indices of `indexed`. The sample of the result is the value *at* such an index.
    pub(super) fn index_into(&mut self, indexed: &Value, input: &Value, size: usize) -> Drawn {
        let constant = self.constant_index(indexed);
        let term = match self.dice.below(16) {
            // Several indices, as in `.[0, 1]`, need more than one node.
            10..=12 if size > 1 => {
                let further = self.index_into(indexed, input, size - 2);
                self.complex(constant.term, Complex::Comma, further.term)
            }
            // A computed index is worth making if it may have several nodes, or if it can be a variable, as in `.[$x]`.
            13..=15 if size > 1 || !self.variables.is_empty() => self.filter_of_kind(constant.kind, input, size).term,
            _ => constant.term,
        };
        Drawn { term, sample: constant.found.unwrap_or(Value::Null) }
    }

    /// Makes one bound of a slice of a value that has `length` items.
    fn slice_bound(&mut self, length: usize, input: &Value, size: usize) -> Term {
        let roll = self.dice.below(16);
        if roll <= 12 {
            // We add 1 because a bound, unlike an index, can be `length` itself.
            self.position(length + 1).term
        } else if roll == 13 && self.dice.chance_in_16(8) {
            call("null", [])
        } else {
            self.filter_of_kind(Kind::Number, input, size / 2).term
        }
    }

    /// Makes the step `[f:]`, `[:f]` or `[f:g]`.
    fn slice_step(&mut self, indexed: &Value, input: &Value, size: usize) -> Drawn {
        let (length, sample) = match indexed {
            Value::String(text) => (text.chars().count(), indexed.clone()),
            Value::Array(items) => (items.len(), indexed.clone()),
            _ => (ASSUMED_LENGTH, Value::Null),
        };
        let term = match self.dice.below(4) {
            0 => required_step(Step::From, [self.slice_bound(length, input, size)]),
            1 => required_step(Step::UpTo, [self.slice_bound(length, input, size)]),
            _ => {
                let start = self.slice_bound(length, input, size);
                let end = self.slice_bound(length, input, size);
                required_step(Step::Slice, [start, end])
            }
        };
        Drawn { term, sample }
    }

    /// Makes the step `.a`, `."a"` or `[f]`.
    fn index_step(&mut self, indexed: &Value, input: &Value, size: usize) -> Drawn {
        let Drawn { term: index, sample } = self.index_into(indexed, input, size);
        // Only a string literal has the short forms `.a` and `."a"`, and the paper's subset lacks the second.
        let Form::String(key) = &index.form else {
            return Drawn { term: required_step(Step::Index, [index]), sample };
        };
        let term = if is_plain_word(key) && self.dice.chance_in_16(12) {
            required_step(Step::Field(key.clone()), [])
        } else if self.language == Language::Full {
            required_step(Step::Quoted, [index])
        } else {
            required_step(Step::Index, [index])
        };
        Drawn { term, sample }
    }

    /// Makes one step into `indexed`, at times followed by `?`.
    fn step_into(&mut self, indexed: &Value, input: &Value, size: usize) -> Drawn {
        let roll = self.dice.below(16);
        // A string allows no step but a slice. For other types, a higher threshold makes slices rarer. On a boolean or
        // a number every step fails, so their threshold is arbitrary.
        let is_slice = match indexed {
            Value::String(_) => true,
            Value::Array(_) | Value::Bool(_) | Value::Number(_) => roll >= 12,
            Value::Null => roll >= 14,
            Value::Object(_) => roll >= 15,
            Value::Unspecified => false,
        };
        let mut step = match roll {
            _ if is_slice => self.slice_step(indexed, input, size),
            8..=11 => Drawn { term: required_step(Step::Each, []), sample: first_item(indexed) },
            _ => self.index_step(indexed, input, size),
        };
        // A step that is likely to fail gets its `?` more often.
        let is_indexable = is_container(indexed) || matches!(indexed, Value::String(_));
        if let Form::Step(_, is_optional) = &mut step.term.form {
            *is_optional = self.dice.chance_in_16(if is_indexable { 2 } else { 9 });
        }
        step
    }

    /// Makes `head` followed by one or more steps.
    pub(super) fn steps_after(&mut self, head: Drawn, input: &Value, size: usize) -> Drawn {
        let mut children = vec![head.term];
        let mut reached = head.sample;
        loop {
            let step = self.step_into(&reached, input, size);
            children.push(step.term);
            reached = step.sample;

            let step_count = children.len() - 1;
            let chance_of_another = if is_container(&reached) { 7 } else { 1 };
            let takes_another = step_count <= size && self.dice.chance_in_16(chance_of_another);
            if !takes_another {
                return Drawn { term: Term::new(Form::Path, children), sample: reached };
            }
        }
    }

    /// Makes `.` followed by one or more steps, such as `.a[0]`.
    pub(super) fn steps_into_input(&mut self, input: &Value, size: usize) -> Drawn {
        self.steps_after(Drawn::like(identity(), input), input, size)
    }

    /// Makes a filter for the left side of an update. It is mostly a valid path expression.
    pub(super) fn path(&mut self, input: &Value, size: usize) -> Drawn {
        if size <= 1 {
            return self.simple_path(input, size);
        }
        match self.dice.below(32) {
            0..=5 => self.simple_path(input, size),
            6..=10 => self.pipe(Mode::Path, input, size),
            11..=15 => self.side_by_side(Mode::Path, Complex::Comma, input, size),
            16..=17 => self.side_by_side(Mode::Path, Complex::Alternative, input, size),
            18..=20 => self.try_catch(Mode::Path, input, size),
            21..=22 => self.if_then_else(Mode::Path, input, size),
            23..=24 => self.selection(input, size),
            25..=26 => self.binding(Mode::Path, input, size),
            27 => self.defined_call(Mode::Path, input, size),
            28 => self.label_or_fold_path(input, size),
            29 => self.descendants_or_first_path(input, size),
            30 if self.language == Language::Full => self.library_path(input, size),
            // The paper's subset lacks the builtins that `library_path` calls.
            30 => self.simple_path(input, size),
            // Now and then we make an arbitrary filter, so that invalid paths are tested too.
            _ => self.filter(input, size),
        }
    }

    fn label_or_fold_path(&mut self, input: &Value, size: usize) -> Drawn {
        if self.dice.chance_in_16(8) { self.label(Mode::Path, input, size) } else { self.fold(Mode::Path, input, size) }
    }

    fn descendants_or_first_path(&mut self, input: &Value, size: usize) -> Drawn {
        if self.dice.chance_in_16(8) {
            return self.descendants(input);
        }
        let paths = self.path(input, size - 1);
        Drawn { term: call("first", [paths.term]), sample: Value::Null }
    }

    /// Makes a small path expression. A container mostly gets steps such as `.a[0]`, and a scalar mostly gets `.`.
    fn simple_path(&mut self, input: &Value, size: usize) -> Drawn {
        let has_path_definition = self.definitions.iter().any(|definition| definition.mode == Mode::Path);
        match self.dice.below(32) {
            0..=19 if is_container(input) => self.steps_into_input(input, size),
            // These draws step into a scalar too, which tests paths through null and paths that fail.
            20..=25 => self.steps_into_input(input, size),
            29 => Drawn::like(call("empty", []), input),
            30 if has_path_definition => self.defined_call(Mode::Path, input, 1),
            // A leaf is often not a valid path.
            31 => self.leaf(input),
            _ => Drawn::like(identity(), input),
        }
    }

    /// Makes the right side of `|=`, for a path that leads to values like `old`.
    pub(super) fn replacement(&mut self, old: &Value, size: usize) -> Term {
        match self.dice.below(8) {
            0..=2 => self.filter(old, size).term,
            3..=4 => self.filter_of_kind(Kind::of(old), old, size).term,
            5 => call("empty", []),
            6 => self.literal().term,
            _ => {
                let operation = self.operation_on(Kind::of(old));
                let operand = self.filter_of_kind(operation.right, old, size / 2);
                self.binary(identity(), Operator::Cartesian(Cartesian::Math(operation.operator)), operand.term)
            }
        }
    }

    /// Makes `f |= g`, `f = g`, `f //= g` or an arithmetic update such as `f += g`.
    pub(super) fn update(&mut self, input: &Value, size: usize) -> Drawn {
        // The path gets the larger share, since the form of the path decides which rule for updates applies.
        let mut sizes = self.dice.split(size);
        sizes.sort_unstable();
        let [right_size, path_size] = sizes;

        let path = self.path(input, path_size);
        let old = path.sample;
        // The right side of `|=` runs on the old value. The right sides of the other operators run on the input.
        let (operator, right) = match self.dice.below(16) {
            0..=8 => (Complex::Update, self.replacement(&old, right_size)),
            9..=10 => (Complex::Assign, self.filter(input, right_size).term),
            11 => (Complex::Assign, self.filter_of_kind(Kind::of(&old), input, right_size).term),
            12 => (Complex::AlternativeUpdate, self.filter(input, right_size).term),
            _ => {
                let operation = self.operation_on(Kind::of(&old));
                let operand = self.filter_of_kind(operation.right, input, right_size);
                (Complex::MathUpdate(operation.operator), operand.term)
            }
        };
        Drawn::like(self.complex(path.term, operator, right), input)
    }
}
