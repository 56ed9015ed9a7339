//! Makes random filters. The forms of the paper's subset are made here, with about one method for each form of HIR.
//!
//! [`Generator::filter`] chooses a production and calls the method for it. That method calls `filter` for its subterms.
//! `random.rs` explains the arguments `input` and `size`.

use super::productions::Production;
use super::random::{Drawn, Generator, Mode, Variable, identity};
use super::values::{Kind, is_container, string_term};
use crate::case::terms::call;
use jqsem_oracle::Value;
use jqsem_oracle::syntax::{Form, Term};
use jqsem_spec::Text;
use jqsem_spec::syntax::operators::{Arithmetic, Cartesian, Complex, Fold, Operator};

const MAX_OBJECT_ENTRIES: usize = 3;
/// The names are few, so that an inner variable often shadows an outer one.
const VARIABLE_NAMES: [&str; 4] = ["x", "y", "x", "z"];
/// `x` is also the name of a variable, which tests that labels and variables are kept apart.
const LABEL_NAMES: [&str; 4] = ["l", "x", "l", "m"];

const COMPARISONS: [Cartesian; 6] = {
    use Cartesian::*;
    [Equal, Less, NotEqual, LessOrEqual, Greater, GreaterOrEqual]
};

const ARITHMETIC_OPERATORS: [Arithmetic; 7] = {
    use Arithmetic::*;
    [Add, Subtract, Multiply, Divide, Remainder, Add, Multiply]
};

/// An arithmetic operator, with the kind of right operand that it should get.
#[derive(Clone, Copy)]
pub(super) struct Operation {
    pub operator: Arithmetic,
    pub right: Kind,
}

impl Generator<'_, '_> {
    /// Makes any filter.
    pub(super) fn filter(&mut self, input: &Value, size: usize) -> Drawn {
        if size <= 1 {
            return self.leaf(input);
        }
        let Some(production) = self.mix.choose(&mut self.dice) else { return self.leaf(input) };
        match production {
            Production::Pipe => self.pipe(Mode::Filter, input, size),
            Production::Comma => self.side_by_side(Mode::Filter, Complex::Comma, input, size),
            Production::Alternative => self.side_by_side(Mode::Filter, Complex::Alternative, input, size),
            Production::Indexing => self.indexing(input, size),
            Production::Array => self.array(input, size),
            Production::Object => self.object(input, size),
            Production::Arithmetic => self.arithmetic(input, size),
            Production::Test => self.test(input, size),
            Production::If => self.if_then_else(Mode::Filter, input, size),
            Production::Try => self.try_catch(Mode::Filter, input, size),
            Production::Binding => self.binding(Mode::Filter, input, size),
            Production::Fold => self.fold(Mode::Filter, input, size),
            Production::Label => self.label(Mode::Filter, input, size),
            Production::DefinedCall => self.defined_call(Mode::Filter, input, size),
            Production::Update => self.update(input, size),
            Production::Negation => self.negation(input, size),
            Production::PaperBuiltin => self.paper_builtin(input, size),
            Production::Literal => self.literal_on(input),
            Production::Idiom => self.idiom(input, size),
            Production::Sugar => self.sugar(input, size),
            Production::LibraryCall => self.library_call(input, size),
        }
    }

    /// Makes a literal. It is a scalar if `input` is null, and may otherwise be a container too.
    ///
    /// Any literal would be valid on any input. The distinction stays because a seed must keep giving the same cases.
    fn literal_on(&mut self, input: &Value) -> Drawn {
        if matches!(input, Value::Null) { self.scalar_literal() } else { self.literal() }
    }

    /// Makes any filter or a path expression, as `mode` says.
    pub(super) fn subterm(&mut self, mode: Mode, input: &Value, size: usize) -> Drawn {
        match mode {
            Mode::Filter => self.filter(input, size),
            Mode::Path => self.path(input, size),
        }
    }

    /// Makes a filter of about one node.
    ///
    /// If the draw asks for something impossible, such as a variable when none is in scope, it makes a scalar literal.
    pub(super) fn leaf(&mut self, input: &Value) -> Drawn {
        match self.dice.below(16) {
            0..=1 => Drawn::like(identity(), input),
            2..=4 if !self.variables.is_empty() => self.variable(),
            5..=6 if !self.definitions.is_empty() => self.defined_call(Mode::Filter, input, 1),
            7 if !self.labels.is_empty() => Drawn::like(self.break_to_label(), input),
            8 => self.empty_or_error_or_literal(input),
            9..=12 if is_container(input) => self.steps_into_input(input, 1),
            _ => self.scalar_literal(),
        }
    }

    /// Makes `empty` or `error` half of the time, and otherwise a literal.
    fn empty_or_error_or_literal(&mut self, input: &Value) -> Drawn {
        if !self.dice.chance_in_16(8) {
            return self.scalar_literal();
        }
        let name = self.dice.pick(&["empty", "empty", "error"]);
        Drawn::like(call(name, []), input)
    }

    /// Makes a `break` to one of the labels in scope. There must be such a label.
    fn break_to_label(&mut self) -> Term {
        let label = self.dice.pick(&self.labels);
        Term::leaf(Form::Break(label.into()))
    }

    /// Makes a use of one of the variables in scope. There must be such a variable.
    pub(super) fn variable(&mut self) -> Drawn {
        let chosen = &self.variables[self.dice.below(self.variables.len())];
        // If an inner variable shadows the chosen one, the sample must come from that inner variable.
        // The search always succeeds, since it can find `chosen` itself.
        let visible = self.variables.iter().rfind(|variable| variable.name == chosen.name).unwrap_or(chosen);
        Drawn::like(Term::leaf(Form::Variable(visible.name.into())), &visible.sample)
    }

    /// Makes a filter that mostly yields values of `kind`.
    pub(super) fn filter_of_kind(&mut self, kind: Kind, input: &Value, size: usize) -> Drawn {
        // The kind of a filter is known only once the filter is made, so we try up to three filters. The retries are
        // small. If all three miss, `plain_filter_of_kind` falls back on a literal or on `.`.
        for attempted_size in [size, size.min(2), 1] {
            let candidate = self.filter(input, attempted_size);
            if Kind::of(&candidate.sample) == kind {
                return candidate;
            }
            // One time in 64 we accept the wrong kind, so that type errors are tested too.
            let accepts_wrong_kind = self.dice.chance_in_16(1) && self.dice.chance_in_16(4);
            if accepts_wrong_kind {
                return candidate;
            }
        }
        self.plain_filter_of_kind(kind, input, size)
    }

    /// Makes `f`, or at times `f, g`, of `kind`. Here `f` is a literal, or perhaps `.` if `input` is of that kind.
    fn plain_filter_of_kind(&mut self, kind: Kind, input: &Value, size: usize) -> Drawn {
        let uses_input = Kind::of(input) == kind && self.dice.chance_in_16(8);
        let first = if uses_input { Drawn::like(identity(), input) } else { self.literal_of_kind(kind) };
        // `f, g` needs at least three nodes.
        let has_second = size > 2 && self.dice.chance_in_16(6);
        if !has_second {
            return first;
        }
        let second = self.filter_of_kind(kind, input, size - 2);
        Drawn { term: self.complex(first.term, Complex::Comma, second.term), sample: first.sample }
    }

    /// Makes a filter that tends to have several outputs.
    pub(super) fn stream(&mut self, input: &Value, size: usize) -> Drawn {
        match self.dice.below(3) {
            0 if is_container(input) => self.iteration(input),
            0 | 1 => self.side_by_side(Mode::Filter, Complex::Comma, input, size),
            _ => self.filter(input, size),
        }
    }

    /// Makes `f | g`.
    pub(super) fn pipe(&mut self, mode: Mode, input: &Value, size: usize) -> Drawn {
        let [left_size, right_size] = self.dice.split(size);
        let left = self.subterm(mode, input, left_size);
        let right = self.subterm(mode, &left.sample, right_size);
        Drawn { term: self.complex(left.term, Complex::Pipe, right.term), sample: right.sample }
    }

    /// Makes `f, g` or `f // g`, in which both operands run on the same input.
    pub(super) fn side_by_side(&mut self, mode: Mode, operator: Complex, input: &Value, size: usize) -> Drawn {
        let [left_size, right_size] = self.dice.split(size);
        let left = self.subterm(mode, input, left_size);
        let right = self.subterm(mode, input, right_size);
        Drawn { term: self.complex(left.term, operator, right.term), sample: left.sample }
    }

    /// Makes `f[0]`, `f.a` or the like. The *head* `f` is `.`, or another filter that yields something to index.
    fn indexing(&mut self, input: &Value, size: usize) -> Drawn {
        let [head_size, steps_size] = self.dice.split(size);
        let is_indexable = is_container(input) || matches!(input, Value::String(_));
        if is_indexable && self.dice.chance_in_16(10) {
            return self.steps_into_input(input, steps_size);
        }
        let kind = self.dice.pick(&[Kind::Array, Kind::Array, Kind::Object, Kind::Object, Kind::String]);
        let head = self.filter_of_kind(kind, input, head_size);
        self.steps_after(head, input, steps_size)
    }

    /// Makes `[f]`.
    fn array(&mut self, input: &Value, size: usize) -> Drawn {
        let items = self.filter(input, size - 1);
        Drawn { term: Term::new(Form::Array, [items.term]), sample: vec![items.sample].into() }
    }

    /// Makes `{a: f, (g): h}`.
    fn object(&mut self, input: &Value, size: usize) -> Drawn {
        // Each entry needs two nodes, for its key and its value.
        let entry_count = 1 + self.dice.below((size / 2).min(MAX_OBJECT_ENTRIES));
        let mut entries: Vec<Term> = Vec::new();
        let mut sample_entries: Vec<(Text, Value)> = Vec::new();
        for _ in 0..entry_count {
            let [key_size, value_size] = self.dice.split(size / entry_count);
            // The value of a computed key is unknown, so the sample has `name` as its key in either case.
            let name = self.key();
            let key = if self.dice.chance_in_16(5) { self.computed_key(input, key_size) } else { string_term(name) };
            let value = self.filter(input, value_size);
            entries.push(Term::new(Form::Entry, [key, value.term]));
            sample_entries.push((name.into(), value.sample));
        }
        Drawn { term: Term::new(Form::Object, entries), sample: sample_entries.into_iter().collect() }
    }

    /// Makes the `(f)` of `{(f): g}`.
    pub(super) fn computed_key(&mut self, input: &Value, size: usize) -> Term {
        let key = self.filter_of_kind(Kind::String, input, size);
        Term::new(Form::Parentheses, [key.term])
    }

    /// Chooses an operation for a left operand of the kind `left`. Now and then it is one that raises a type error.
    pub(super) fn operation_on(&mut self, left: Kind) -> Operation {
        use Arithmetic::{Add, Divide, Multiply, Subtract};
        let ignores_kinds = self.dice.chance_in_16(1) && self.dice.chance_in_16(8);
        if ignores_kinds {
            return Operation { operator: self.dice.pick(&ARITHMETIC_OPERATORS), right: self.any_kind() };
        }
        // A number times a string repeats the string.
        let repeats_string = left == Kind::Number && self.dice.chance_in_16(1) && self.dice.chance_in_16(8);
        if repeats_string {
            return Operation { operator: Multiply, right: Kind::String };
        }
        match left {
            Kind::Number => Operation { operator: self.dice.pick(&ARITHMETIC_OPERATORS), right: Kind::Number },
            Kind::String => self.dice.pick(&[
                Operation { operator: Add, right: Kind::String },
                Operation { operator: Divide, right: Kind::String },
                Operation { operator: Multiply, right: Kind::Number },
            ]),
            Kind::Array => Operation { operator: self.dice.pick(&[Add, Subtract]), right: Kind::Array },
            Kind::Object => Operation { operator: self.dice.pick(&[Add, Multiply]), right: Kind::Object },
            Kind::Null => Operation { operator: Add, right: self.any_kind() },
            // The only arithmetic that succeeds on a boolean is adding null.
            Kind::Bool => Operation { operator: Add, right: Kind::Null },
        }
    }

    /// Makes `f + g`, or the same with another arithmetic operator.
    fn arithmetic(&mut self, input: &Value, size: usize) -> Drawn {
        let [left_size, right_size] = self.dice.split(size);
        let left = self.filter(input, left_size);
        let operation = self.operation_on(Kind::of(&left.sample));
        let right = self.filter_of_kind(operation.right, input, right_size);
        let sample = match (&left.sample, operation.operator) {
            // Dividing a string splits it into an array.
            (Value::String(_), Arithmetic::Divide) => vec![left.sample].into(),
            // In `null + x` and in `2 * "a"`, the right operand decides the type.
            (Value::Null | Value::Number(_), _) => right.sample,
            _ => left.sample,
        };
        let operator = Operator::Cartesian(Cartesian::Math(operation.operator));
        Drawn { term: self.binary(left.term, operator, right.term), sample }
    }

    /// Makes `-f`.
    fn negation(&mut self, input: &Value, size: usize) -> Drawn {
        let operand = self.filter_of_kind(Kind::Number, input, size - 1);
        Drawn { term: Term::new(Form::Negate, [operand.term]), sample: 1.0.into() }
    }

    /// Makes `f and g`, `f or g` or a comparison.
    fn test(&mut self, input: &Value, size: usize) -> Drawn {
        let [left_size, right_size] = self.dice.split(size);
        let left = self.filter(input, left_size);
        if self.dice.chance_in_16(4) {
            let connective = self.dice.pick(&[Complex::And, Complex::Or]);
            let right = self.filter(input, right_size);
            return Drawn { term: self.complex(left.term, connective, right.term), sample: true.into() };
        }
        let comparison = Operator::Cartesian(self.dice.pick(&COMPARISONS));
        let compares_same_kind = self.dice.chance_in_16(12);
        let right = if compares_same_kind {
            self.filter_of_kind(Kind::of(&left.sample), input, right_size)
        } else {
            self.filter(input, right_size)
        };
        Drawn { term: self.binary(left.term, comparison, right.term), sample: true.into() }
    }

    /// Makes a condition for `if` or `select`.
    pub(super) fn condition(&mut self, input: &Value, size: usize) -> Term {
        // A test such as `f < g` needs at least three nodes.
        let is_test = size > 2 && self.dice.chance_in_16(10);
        if is_test { self.test(input, size).term } else { self.filter(input, size).term }
    }

    /// Makes `if f then g else h end`.
    pub(super) fn if_then_else(&mut self, mode: Mode, input: &Value, size: usize) -> Drawn {
        let [condition_size, then_size, else_size] = self.dice.split(size);
        let condition = self.condition(input, condition_size);
        let then_branch = self.subterm(mode, input, then_size);
        let else_branch = self.subterm(mode, input, else_size);
        Drawn { term: Term::new(Form::If, [condition, then_branch.term, else_branch.term]), sample: then_branch.sample }
    }

    /// Makes `f?`, `try f` or `try f catch g`.
    pub(super) fn try_catch(&mut self, mode: Mode, input: &Value, size: usize) -> Drawn {
        let [body_size, handler_size] = self.dice.split(size);
        // The handler is mostly absent or a literal, so the body also gets half of `handler_size`.
        let body = self.body_that_may_fail(mode, input, body_size + handler_size / 2);
        let term = match self.dice.below(8) {
            0..=2 => Term::new(Form::Optional, [body.term]),
            3 => Term::new(Form::Try, [body.term]),
            4..=5 => Term::new(Form::Try, [body.term, self.filter(input, handler_size.div_ceil(2)).term]),
            _ => Term::new(Form::Try, [body.term, self.scalar_literal().term]),
        };
        Drawn { term, sample: body.sample }
    }

    /// Makes the body of a `try`. Some bodies are meant to fail: they are built for the wrong input, or call `error`.
    fn body_that_may_fail(&mut self, mode: Mode, input: &Value, size: usize) -> Drawn {
        let assumed_input = if self.dice.chance_in_16(4) { self.shallow_value() } else { input.clone() };
        let body = self.subterm(mode, &assumed_input, size);
        if !self.dice.chance_in_16(3) {
            return body;
        }
        let term = if self.dice.chance_in_16(8) {
            self.complex(call("error", []), Complex::Comma, body.term)
        } else {
            self.complex(body.term, Complex::Comma, call("error", []))
        };
        Drawn { term, sample: body.sample }
    }

    /// Brings the variable `name` into scope and returns the `$name` that binds it. The caller ends the scope.
    pub(super) fn declare(&mut self, name: &'static str, sample: Value) -> Term {
        self.variables.push(Variable { name, sample });
        Term::leaf(Form::Binder(name.into()))
    }

    /// Makes `f as $x | g`.
    pub(super) fn binding(&mut self, mode: Mode, input: &Value, size: usize) -> Drawn {
        let [source_size, body_size] = self.dice.split(size);
        let source = self.filter(input, source_size);
        let name = self.dice.pick(&VARIABLE_NAMES);
        let binder = self.declare(name, source.sample);
        let body = self.subterm(mode, input, body_size);
        self.variables.pop();
        Drawn { term: Term::new(Form::Bind, [source.term, binder, body.term]), sample: body.sample }
    }

    /// Makes `reduce f as $x (g; h)` or `foreach f as $x (g; h)`.
    pub(super) fn fold(&mut self, mode: Mode, input: &Value, size: usize) -> Drawn {
        let [source_size, start_size, update_size] = self.dice.split(size);
        let source = self.stream(input, source_size);
        let start = self.subterm(mode, input, start_size);
        let state = start.sample;

        let name = self.dice.pick(&VARIABLE_NAMES);
        let binder = self.declare(name, source.sample);
        // The update runs on its own outputs, so it fails less often if it keeps the kind of the state. We can aim for
        // that only in `Mode::Filter`, because `filter_of_kind` does not make path expressions. Such an update may have one
        // node more. Changing that would change the cases of every seed.
        let keeps_kind = mode == Mode::Filter && self.dice.chance_in_16(10);
        let update = if keeps_kind {
            self.filter_of_kind(Kind::of(&state), &state, update_size + 1)
        } else {
            self.subterm(mode, &state, update_size)
        };
        self.variables.pop();

        let fold = self.dice.pick(&[Fold::Reduce, Fold::Foreach]);
        Drawn { term: Term::new(Form::Fold(fold), [source.term, binder, start.term, update.term]), sample: state }
    }

    /// Makes `label $l | f`, or `label $l | f, break $l, g`.
    pub(super) fn label(&mut self, mode: Mode, input: &Value, size: usize) -> Drawn {
        let name = self.dice.pick(&LABEL_NAMES);
        self.labels.push(name);
        let body_size = size.saturating_sub(1).max(1);
        let Drawn { term: mut body, sample } = self.subterm(mode, input, body_size);
        if self.dice.chance_in_16(5) {
            let exit = self.break_to_label();
            let after_exit = self.subterm(mode, input, 1);
            body = self.complex(body, Complex::Comma, exit);
            body = self.complex(body, Complex::Comma, after_exit.term);
        }
        self.labels.pop();
        Drawn { term: Term::new(Form::Label(name.into()), [body]), sample }
    }
}
