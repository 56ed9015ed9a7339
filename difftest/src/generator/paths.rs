//! Random indices, path expressions and updates.

use super::filters::Mode;
use super::values::{Kind, number_term, string_term};
use super::{Generator, Made, identity};
use crate::case::terms::call;
use jqsem_oracle::Value;
use jqsem_oracle::syntax::{Form, Step, Term};
use jqsem_spec::syntax::operators::{Cartesian, Complex, Operator};

fn step(kind: Step, filters: impl Into<Vec<Term>>) -> Term {
    Term::new(Form::Step(kind, false), filters)
}

fn first_item(v: &Value) -> Value {
    let first = match v {
        Value::Array(items) => items.get(0),
        Value::Object(entries) => entries.entries().first().map(|(_, item)| *item),
        _ => None,
    };
    first.cloned().unwrap_or(Value::Null)
}

impl Generator<'_, '_> {
    pub(super) fn each(&mut self, v: &Value) -> Made {
        (Term::new(Form::Path, [identity(), step(Step::Each, [])]), first_item(v))
    }

    pub(super) fn descendants(&mut self, v: &Value) -> Made {
        let children = Term::new(Form::Path, [identity(), Term::leaf(Form::Step(Step::Each, true))]);
        (if self.is_full { Term::leaf(Form::Descendants) } else { call("recurse", [children]) }, first_item(v))
    }

    /// A position in or near something of `length`.
    fn position(&mut self, length: usize) -> (Term, Option<usize>) {
        let i = self.below(length);
        match self.below(16) {
            _ if self.chance(self.oddity) => (number_term(self.number_text()), None),
            0..=10 => (number_term(&i.to_string()), Some(i)),
            11..=13 => (number_term(&format!("-{}", (length - i).max(1))), Some(i)),
            14 => (number_term(&(length + self.below(3)).to_string()), None),
            _ => (number_term(&format!("-{}", length + 1)), None),
        }
    }

    /// An index into `indexed`, as a filter that runs on `v`, and what lies there.
    pub(super) fn index_for(&mut self, indexed: &Value, v: &Value, size: usize) -> Made {
        let (kind, (literal, found)) = match indexed {
            Value::Array(items) => {
                let (term, i) = self.position(items.len());
                (Kind::Number, (term, i.and_then(|i| items.get(i)).cloned()))
            }
            Value::Object(entries) if !entries.is_empty() && self.chance(13) => {
                let (key, item) = self.pick(&entries.entries());
                (Kind::String, (string_term(key), Some(item.clone())))
            }
            Value::Null if self.chance(8) => (Kind::Number, (self.position(2).0, None)),
            _ => (Kind::String, (string_term(self.key()), None)),
        };
        let term = match self.below(16) {
            0..=9 => literal,
            10..=12 if size > 1 => {
                let other = self.index_for(indexed, v, size - 2).0;
                self.complex(literal, Complex::Comma, other)
            }
            13..=15 if size > 1 || !self.variables.is_empty() => self.typed(kind, v, size).0,
            _ => literal,
        };
        (term, found.unwrap_or(Value::Null))
    }

    fn slice(&mut self, length: usize, v: &Value, size: usize) -> Term {
        let bound = |g: &mut Self| match g.below(16) {
            0..=12 => g.position(length + 1).0,
            13 if g.chance(8) => call("null", []),
            _ => g.typed(Kind::Number, v, size / 2).0,
        };
        match self.below(4) {
            0 => step(Step::From, [bound(self)]),
            1 => step(Step::UpTo, [bound(self)]),
            _ => step(Step::Slice, [bound(self), bound(self)]),
        }
    }

    fn step_into(&mut self, indexed: &Value, v: &Value, size: usize) -> Made {
        let is_container = matches!(indexed, Value::Array(_) | Value::Object(_));
        let (mut term, found) = match (indexed, self.below(16)) {
            (Value::String(text), _) => (self.slice(text.chars().count(), v, size), indexed.clone()),
            (Value::Array(items), 12..) => (self.slice(items.len(), v, size), indexed.clone()),
            (Value::Null, 14..) | (Value::Bool(_) | Value::Number(_), 12..) | (Value::Object(_), 15) => {
                (self.slice(2, v, size), Value::Null)
            }
            (_, 8..=11) => (step(Step::Each, []), first_item(indexed)),
            _ => {
                let (index, found) = self.index_for(indexed, v, size);
                match &index.form {
                    Form::String(name)
                        if !name.is_empty()
                            && name.bytes().all(|byte| byte.is_ascii_lowercase())
                            && self.chance(12) =>
                    {
                        (step(Step::Field(name.clone()), []), found)
                    }
                    Form::String(_) if self.is_full => (step(Step::Quoted, [index]), found),
                    _ => (step(Step::Index, [index]), found),
                }
            }
        };
        if let Form::Step(_, optional) = &mut term.form {
            *optional = self.chance(if is_container || matches!(indexed, Value::String(_)) { 2 } else { 9 });
        }
        (term, found)
    }

    /// `f`, which yields values like `indexed`, followed by path parts whose indices run on `v`.
    pub(super) fn steps(&mut self, f: Term, indexed: &Value, v: &Value, size: usize) -> Made {
        let (mut children, mut at) = (vec![f], indexed.clone());
        loop {
            let (step, found) = self.step_into(&at, v, size);
            children.push(step);
            at = found;
            let odds = if matches!(at, Value::Array(_) | Value::Object(_)) { 7 } else { 1 };
            if children.len() > size + 1 || !self.chance(odds) {
                return (Term::new(Form::Path, children), at);
            }
        }
    }

    /// A filter for the left of an update.
    pub(super) fn path(&mut self, v: &Value, size: usize) -> Made {
        if size > 1 {
            match self.below(32) {
                0..=5 => {}
                6..=10 => return self.pipe(Mode::Path, v, size),
                11..=15 => return self.pair(Mode::Path, Complex::Comma, v, size),
                16..=17 => return self.pair(Mode::Path, Complex::Alternative, v, size),
                18..=20 => return self.attempt(Mode::Path, v, size),
                21..=22 => return self.condition(Mode::Path, v, size),
                23..=24 => return (call("select", [self.predicate(v, size - 1)]), v.clone()),
                25..=26 => return self.binding(Mode::Path, v, size),
                27 => return self.defined(Mode::Path, v, size),
                28 if self.chance(8) => return self.label(Mode::Path, v, size),
                28 => return self.fold(Mode::Path, v, size),
                29 if self.chance(8) => return self.descendants(v),
                29 => return (call("first", [self.path(v, size - 1).0]), Value::Null),
                30 if self.is_full => return self.library_path(v, size),
                30 => {}
                _ => return self.filter(v, size),
            }
        }
        let is_container = matches!(v, Value::Array(_) | Value::Object(_));
        match self.below(32) {
            0..=25 if is_container => self.steps(identity(), v, v, size),
            20..=25 => self.steps(identity(), v, v, size),
            29 => (call("empty", []), v.clone()),
            30 if self.definitions.iter().any(|defined| defined.is_path) => self.defined(Mode::Path, v, 1),
            31 => self.leaf(v),
            _ => (identity(), v.clone()),
        }
    }

    /// The right side of `|=`, for a place that holds values like `old`.
    pub(super) fn replacement(&mut self, old: &Value, size: usize) -> Term {
        match self.below(8) {
            0..=2 => self.filter(old, size).0,
            3..=4 => self.typed(Kind::of(old), old, size).0,
            5 => call("empty", []),
            6 => self.literal(1).0,
            _ => {
                let (op, kind) = self.operator_for(Kind::of(old));
                let operand = self.typed(kind, old, size / 2).0;
                self.binary(identity(), Operator::Cartesian(Cartesian::Math(op)), operand)
            }
        }
    }

    pub(super) fn update(&mut self, v: &Value, size: usize) -> Made {
        let [left, right] = self.split(size);
        let (f, old) = self.path(v, left.max(right));
        let size = left.min(right);
        let (operator, g) = match self.below(16) {
            0..=8 => (Complex::Update, self.replacement(&old, size)),
            9..=10 => (Complex::Assign, self.filter(v, size).0),
            11 => (Complex::Assign, self.typed(Kind::of(&old), v, size).0),
            12 => (Complex::AlternativeUpdate, self.filter(v, size).0),
            _ => {
                let (op, kind) = self.operator_for(Kind::of(&old));
                (Complex::MathUpdate(op), self.typed(kind, v, size).0)
            }
        };
        (self.complex(f, operator, g), v.clone())
    }
}
