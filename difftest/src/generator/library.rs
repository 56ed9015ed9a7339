//! Makes random calls of builtins.
//!
//! A call of one of jq's builtins follows the builtin's signature. Each argument is a filter of the sort that the
//! signature names. If the input at hand is of the wrong sort, a filter of the right sort is piped into the call.

use super::paths::first_item;
use super::random::{Drawn, Generator, snippet};
use super::signatures::{self, Signature, comparable_part, may_never_end};
use super::sort::Sort;
use super::values::{Kind, any_string, is_container, number_term};
use crate::case::semantics::Semantics;
use crate::case::terms::call;
use jqsem_oracle::Value;
use jqsem_oracle::syntax::{Form, Term};
use jqsem_spec::syntax::operators::Complex;
use std::iter::repeat_n;
use std::sync::LazyLock;

/// The mathematical functions are so many that they would crowd out the other builtins. So a mathematical function
/// has the weight 1, and any other builtin has this weight.
const NON_MATHEMATICAL_WEIGHT: usize = 3;
/// How many outputs are taken from a builtin that may never end.
const OUTPUT_LIMIT: &str = "3";
/// Some builtins that are path expressions and take no arguments.
const PATH_BUILTINS: [&str; 7] = ["numbers", "values", "arrays", "scalars", "first", "last", "recurse"];

/// Returns the signatures to draw from for `jq`. Each is repeated as often as its weight says.
fn weighted_signatures(jq: Semantics) -> &'static [Signature] {
    static JQ_1_6: LazyLock<Vec<Signature>> = LazyLock::new(|| repeated_by_weight(signatures::of_jq_1_6()));
    static JQ_1_7: LazyLock<Vec<Signature>> = LazyLock::new(|| repeated_by_weight(signatures::of_jq_1_7()));
    static JQ_1_8: LazyLock<Vec<Signature>> = LazyLock::new(|| repeated_by_weight(signatures::of_jq_1_8()));
    match jq {
        Semantics::Jq16 => &JQ_1_6,
        Semantics::Jq18 => &JQ_1_8,
        _ => &JQ_1_7,
    }
}

fn repeated_by_weight(signatures: Vec<Signature>) -> Vec<Signature> {
    let mut repeated: Vec<Signature> = Vec::new();
    for signature in signatures {
        let weight = if signature.is_mathematical() { 1 } else { NON_MATHEMATICAL_WEIGHT };
        repeated.extend(repeat_n(signature, weight));
    }
    repeated
}

/// Whether the type of `value` alone shows that the value suits `sort`.
///
/// The answer is always no for a finer sort. For example, being a string does not make a value a date.
fn type_suffices_for(value: &Value, sort: Sort) -> bool {
    match sort {
        Sort::Any => true,
        Sort::Number => matches!(value, Value::Number(_)),
        Sort::String => matches!(value, Value::String(_)),
        Sort::Array | Sort::Sortable => matches!(value, Value::Array(_)),
        Sort::Object => matches!(value, Value::Object(_)),
        Sort::Container => is_container(value),
        _ => false,
    }
}

impl Generator<'_, '_> {
    /// Makes a call of a builtin that the paper defines. If the builtin drawn does not suit `input`, it calls `length`.
    pub(super) fn paper_builtin(&mut self, input: &Value, size: usize) -> Drawn {
        // Now and then a scalar is treated as a container, so that type errors are tested too.
        let treats_as_container = is_container(input) || self.dice.chance_in_16(1);
        let length_call = || Drawn { term: call("length", []), sample: 2.0.into() };
        match self.dice.below(10) {
            0 => self.selection(input, size),
            1..=2 => {
                let stream = self.stream(input, size - 1);
                let name = self.dice.pick(&["first", "last"]);
                Drawn { term: call(name, [stream.term]), sample: stream.sample }
            }
            3 => self.descendants(input),
            4 if treats_as_container => {
                let key = if matches!(input, Value::Object(_)) { any_string() } else { 0.0.into() };
                Drawn { term: call("keys", []), sample: vec![key].into() }
            }
            5 if treats_as_container => Drawn { term: call("add", []), sample: first_item(input) },
            6 if treats_as_container => {
                let indexed = input;
                let index = self.index_into(indexed, input, size - 1);
                Drawn { term: call("has", [index.term]), sample: true.into() }
            }
            // `in` takes its input as an index: a number into an array, or a string into an object.
            7 if matches!(input, Value::Number(_) | Value::String(_)) => {
                let kind = if matches!(input, Value::Number(_)) { Kind::Array } else { Kind::Object };
                let container = self.filter_of_kind(kind, input, size - 1);
                Drawn { term: call("in", [container.term]), sample: true.into() }
            }
            8 => self.rare_error_call(input, size).unwrap_or_else(length_call),
            _ => length_call(),
        }
    }

    /// Makes `select(f)`.
    pub(super) fn selection(&mut self, input: &Value, size: usize) -> Drawn {
        let condition = self.condition(input, size - 1);
        Drawn::like(call("select", [condition]), input)
    }

    /// Makes `error(f)` one time in four, and otherwise returns `None`.
    ///
    /// Errors are kept rare because they stop the rest of a filter from running.
    fn rare_error_call(&mut self, input: &Value, size: usize) -> Option<Drawn> {
        if !self.dice.chance_in_16(4) {
            return None;
        }
        let message = self.filter(input, size - 1);
        Some(Drawn::like(call("error", [message.term]), input))
    }

    /// Makes a call of any builtin of jq.
    pub(super) fn library_call(&mut self, input: &Value, size: usize) -> Drawn {
        let signatures = weighted_signatures(self.jq);
        let signature = &signatures[self.dice.below(signatures.len())];
        // The size is shared equally among the arguments and the filter that may be piped into the call.
        let share = size / (signature.arity() + 1);

        // We keep an input that suits the builtin. Now and then we keep any input, so that type errors are tested too.
        let keeps_input = type_suffices_for(input, signature.input) || self.dice.chance_in_16(1);
        if keeps_input {
            return self.call_by_signature(signature, input, share);
        }
        let preparation = self.filter_of_sort(signature.input, input, share);
        let builtin = self.call_by_signature(signature, &preparation.sample, share);
        Drawn { term: self.complex(preparation.term, Complex::Pipe, builtin.term), sample: builtin.sample }
    }

    /// Makes a call with arguments of the sorts that `signature` names.
    fn call_by_signature(&mut self, signature: &Signature, input: &Value, argument_size: usize) -> Drawn {
        let mut arguments: Vec<Term> = Vec::with_capacity(signature.arity());
        let mut previous_output = input.clone();
        for &sort in &signature.arguments {
            let argument = self.argument_of_sort(sort, input, &previous_output, argument_size);
            arguments.push(argument.term);
            previous_output = argument.sample;
        }
        let sample = match signature.output {
            Sort::LikeInput => input.clone(),
            sort => self.shallow_value_of_kind(sort.kind()),
        };
        Drawn { term: self.comparable_call(signature.name, arguments), sample }
    }

    /// Builds a call of the builtin `name` whose outputs two sides can compare.
    ///
    /// An endless builtin gets a `limit`. An output that differs between processes is cut down, as in `now | type`.
    fn comparable_call(&self, name: &str, arguments: Vec<Term>) -> Term {
        let plain_call = call(name, arguments);
        if may_never_end(name) {
            return call("limit", [number_term(OUTPUT_LIMIT), plain_call]);
        }
        match comparable_part(name) {
            Some(part) => Term::new(Form::Parentheses, [self.complex(plain_call, Complex::Pipe, snippet(part))]),
            None => plain_call,
        }
    }

    /// Makes a call of a builtin for use as a path. The last arm calls any builtin, so its path is often invalid.
    pub(super) fn library_path(&mut self, input: &Value, size: usize) -> Drawn {
        let term = match self.dice.below(6) {
            0..=1 => call("getpath", [self.filter_of_sort(Sort::PathArray, input, size).term]),
            2 => {
                let name = self.dice.pick(&["limit", "nth"]);
                let count = self.filter_of_sort(Sort::Count, input, 1);
                let paths = self.path(input, size - 1);
                call(name, [count.term, paths.term])
            }
            3 => call(self.dice.pick(&PATH_BUILTINS), []),
            _ => self.library_call(input, size).term,
        };
        // Null stands in for the unknown value at the path.
        Drawn { term, sample: Value::Null }
    }
}
