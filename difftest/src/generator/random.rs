//! The generator of random filters, and of inputs that suit them.
//!
//! A filter that is made blindly nearly always stops at its first type error. So the generator first draws an input,
//! and then builds the filter for that input, from the root down. Each method that makes a subterm takes two arguments:
//!
//! - `input` is a sample of the values that the subterm will run on.
//! - `size` is the number of nodes to aim for.
//!
//! The method returns the subterm with a sample of its outputs, which becomes the `input` of the next subterm in a
//! pipe. Nothing is evaluated, so a sample is only a guess. Often only its type is right.
//!
//! This file has the generator's state. Its methods are in the files beside this one, and `filters.rs` is the place to
//! start. Many methods draw a number and match on it. An arm with a wider range is taken more often.

use super::Language;
use super::dice::Dice;
use super::productions::Mix;
use crate::case::Trial;
use crate::case::programs::reads_inputs;
use crate::case::semantics::Semantics;
use arbitrary::Unstructured;
use jqsem_oracle::Value;
use jqsem_oracle::syntax::{Form, Precedence, Term, parse};
use jqsem_spec::syntax::operators::{Complex, Operator};

/// The [`Generator::awkwardness`] of each filter is drawn from these levels.
const AWKWARDNESS_LEVELS: [usize; 6] = [0, 0, 0, 1, 1, 5];
/// How deeply a snippet may nest. A *snippet* is a filter or a value that is written in the generator's own source.
pub(super) const MAX_SNIPPET_NESTING: usize = 100;

/// A filter that the generator has made.
pub(super) struct Drawn {
    pub term: Term,
    /// A guess at one of the filter's outputs.
    pub sample: Value,
}

impl Drawn {
    /// Pairs `term` with the guess that its outputs are like `sample`.
    pub fn like(term: Term, sample: &Value) -> Drawn {
        Drawn { term, sample: sample.clone() }
    }
}

/// Says whether to make an ordinary filter or a path expression. A pipe, for example, can be either.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Mode {
    /// Any filters will do.
    Filter,
    /// The subterms that give the outputs should be path expressions.
    Path,
}

/// A variable that is in scope.
pub(super) struct Variable {
    pub name: &'static str,
    /// A guess at the variable's value.
    pub sample: Value,
}

/// A definition or a filter parameter that is in scope.
#[derive(Clone, Copy)]
pub(super) struct Definition {
    pub name: &'static str,
    pub arity: usize,
    /// The mode that the body was drawn for. A parameter has no body, and always gets [`Mode::Path`].
    ///
    /// A path expression calls only definitions with [`Mode::Path`].
    pub mode: Mode,
}

/// The state for making one filter and its inputs.
pub(super) struct Generator<'source, 'bytes> {
    pub dice: Dice<'source, 'bytes>,
    pub language: Language,
    /// The version of jq whose builtins and formats may be used.
    pub jq: Semantics,
    pub mix: Mix,
    /// In how many of 16 draws a number or a string is an awkward one, such as `1e1000` or `"😀"`.
    pub awkwardness: usize,
    /// Whether the filter gets only the parentheses that jq's grammar needs, which tests the precedence of operators.
    omits_parentheses: bool,
    /// The variables in scope, the innermost last.
    pub variables: Vec<Variable>,
    /// The labels in scope, the innermost last.
    pub labels: Vec<&'static str>,
    /// The definitions in scope, the innermost last.
    pub definitions: Vec<Definition>,
}

/// Returns the filter `.`.
pub(super) fn identity() -> Term {
    Term::leaf(Form::Identity)
}

/// Parses a filter that is written in the generator's own source.
pub(super) fn snippet(source: &str) -> Term {
    parse(source, Precedence::Jq, MAX_SNIPPET_NESTING).expect("the generator's own snippets parse")
}

impl<'source, 'bytes> Generator<'source, 'bytes> {
    /// Starts a filter by drawing the choices that hold throughout that filter.
    pub fn new(bytes: &'source mut Unstructured<'bytes>, language: Language, jq: Semantics) -> Self {
        let mut dice = Dice::new(bytes);
        let mix = Mix::draw(&mut dice, language);
        let awkwardness = dice.pick(&AWKWARDNESS_LEVELS);
        let omits_parentheses = dice.chance_in_16(6);
        Generator {
            dice,
            language,
            jq,
            mix,
            awkwardness,
            omits_parentheses,
            variables: Vec::new(),
            labels: Vec::new(),
            definitions: Vec::new(),
        }
    }

    /// Makes a filter of at most `max_size` nodes, and `input_count` inputs for it.
    pub fn trial(&mut self, max_size: usize, input_count: usize) -> Trial {
        let sample = self.sample_input();
        let filter = self.program_within(&sample, max_size).to_string();
        let inputs = self.inputs_like(&sample, input_count);
        let further = if reads_inputs(&filter) { self.further_inputs_like(&sample) } else { Vec::new() };
        Trial::new(filter, inputs, &further)
    }

    /// Makes a program of at most `max_size` nodes.
    fn program_within(&mut self, input: &Value, max_size: usize) -> Term {
        // A program can turn out larger than the size that it aims for. So the aim starts at no more than about two
        // thirds of `max_size`, and shrinks by a third whenever the program is too large.
        let mut aim = 1 + self.dice.below(max_size * 2 / 3 + 1);
        loop {
            let program = self.program(input, aim).term;
            if program.size() <= max_size {
                return program;
            }
            if aim <= 1 {
                return identity();
            }
            aim = aim * 2 / 3;
        }
    }

    /// Builds `left operator right`.
    pub fn binary(&self, left: Term, operator: Operator, right: Term) -> Term {
        Term::new(Form::Binary(operator), [self.as_operand(left, operator), self.as_operand(right, operator)])
    }

    /// Builds `left operator right` for one of the paper's complex operators, such as `|`, `,` or `|=`.
    pub fn complex(&self, left: Term, operator: Complex, right: Term) -> Term {
        self.binary(left, Operator::Complex(operator), right)
    }

    /// Prepares `term` to be an operand of `outer`. A binary operation gets parentheses, with two exceptions:
    ///
    /// - It gets none if it continues a chain of `|` or of `,`, as in `f | g | h`.
    /// - It gets none under [`Generator::omits_parentheses`]. The printer still adds those that the grammar needs.
    fn as_operand(&self, term: Term, outer: Operator) -> Term {
        let Form::Binary(inner) = term.form else { return term };
        let continues_chain = inner == outer && matches!(inner, Operator::Complex(Complex::Pipe | Complex::Comma));
        if self.omits_parentheses || continues_chain { term } else { Term::new(Form::Parentheses, [term]) }
    }
}
