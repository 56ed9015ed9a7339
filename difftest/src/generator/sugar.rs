//! Makes random uses of jq's syntactic sugar: the syntax that footnote 5 of the paper reduces to the paper's subset.

use super::random::{Drawn, Generator};
use super::values::{Kind, any_string, string_term};
use crate::case::semantics::Semantics;
use jqsem_oracle::Value;
use jqsem_oracle::syntax::{Form, Term};

const FORMATS: &[&str] = &["text", "json", "html", "uri", "csv", "tsv", "sh", "base64", "base64d"];
const FORMATS_OF_JQ_1_8: &[&str] = &["text", "json", "html", "uri", "csv", "tsv", "sh", "base64", "base64d", "urid"];

/// How many subterms each of these forms has:
///
/// - `if a then b end`
/// - `if a then b elif c then d end`
/// - `if a then b elif c then d else e end`
const SUBTERM_COUNTS_OF_IF: [usize; 3] = [2, 4, 5];

impl Generator<'_, '_> {
    /// Makes a filter with syntax that the paper's subset lacks.
    pub(super) fn sugar(&mut self, input: &Value, size: usize) -> Drawn {
        match self.dice.below(17) {
            0..=1 => self.definition(input, size, Self::filter),
            2..=3 => self.if_with_elif_or_without_else(input, size),
            4..=5 => Drawn { term: self.interpolation(input, size), sample: any_string() },
            6 => Drawn { term: Term::leaf(Form::Format(self.format_name().into())), sample: any_string() },
            7..=8 => self.object_with_shorthands(input, size),
            9..=11 => self.destructuring(input, size),
            12..=14 => self.destructuring_fold(input, size),
            15 => self.location_or_defining_idiom(input, size),
            _ => self.full_idiom(input, size),
        }
    }

    /// Draws the name of a format, without its `@`.
    pub(super) fn format_name(&mut self) -> &'static str {
        let formats = if self.jq == Semantics::Jq18 { FORMATS_OF_JQ_1_8 } else { FORMATS };
        self.dice.pick(formats)
    }

    fn location_or_defining_idiom(&mut self, input: &Value, size: usize) -> Drawn {
        if self.dice.chance_in_16(4) {
            Drawn { term: Term::leaf(Form::Location), sample: self.shallow_value_of_kind(Kind::Object) }
        } else {
            self.defining_idiom(input, size)
        }
    }

    fn if_with_elif_or_without_else(&mut self, input: &Value, size: usize) -> Drawn {
        let subterm_count = self.dice.pick(&SUBTERM_COUNTS_OF_IF);
        let subterm_size = size / subterm_count;
        let mut subterms: Vec<Term> = Vec::with_capacity(subterm_count);
        // The subterms come in pairs of a condition and its branch. A subterm that is left over is the `else` branch.
        for _ in 0..subterm_count / 2 {
            subterms.push(self.condition(input, subterm_size));
            subterms.push(self.filter(input, subterm_size).term);
        }
        let has_else = subterm_count % 2 == 1;
        if has_else {
            subterms.push(self.filter(input, subterm_size).term);
        }
        Drawn::like(Term::new(Form::If, subterms), input)
    }

    /// Makes a string with filters in it, such as `"a\(f)b"` or `@json "a\(f)b\(g)c"`.
    fn interpolation(&mut self, input: &Value, size: usize) -> Term {
        let filter_count = self.dice.pick(&[1, 1, 2]);
        let format = if self.dice.chance_in_16(5) { Some(self.format_name().into()) } else { None };
        // Texts and filters alternate, with a text at each end. The size is divided among all these pieces, and each
        // filter also takes the share of the text before it.
        let piece_count = 2 * filter_count + 1;
        let filter_size = size * 2 / piece_count;
        let mut pieces: Vec<Term> = Vec::with_capacity(piece_count);
        pieces.push(string_term(self.string()));
        for _ in 0..filter_count {
            pieces.push(self.filter(input, filter_size).term);
            pieces.push(string_term(self.string()));
        }
        Term::new(Form::Interpolation(format), pieces)
    }

    /// Makes an object with one or two entries that the paper's subset cannot write, such as `{a, $x}`.
    fn object_with_shorthands(&mut self, input: &Value, size: usize) -> Drawn {
        // `{a}` means `{a: .a}`, so it suits an input that is an object. Now and then we make it for another input too,
        // to test the error.
        let may_index_input = matches!(input, Value::Object(_)) || self.dice.chance_in_16(2);
        let entry_count = 1 + self.dice.below(2);
        let mut entries: Vec<Term> = Vec::new();
        for _ in 0..entry_count {
            let entry = match self.dice.below(6) {
                0..=1 if may_index_input => Term::new(Form::Entry, [string_term(self.key())]),
                2 if may_index_input => Term::new(Form::Entry, [self.interpolation(input, size / 2)]),
                3..=4 if !self.variables.is_empty() => self.entry_with_variable(input),
                _ => self.entry_with_interpolated_key(input, size),
            };
            entries.push(entry);
        }
        Drawn { term: Term::new(Form::Object, entries), sample: self.shallow_value_of_kind(Kind::Object) }
    }

    /// Makes the entry `$x` or `$x: f`.
    fn entry_with_variable(&mut self, input: &Value) -> Term {
        let variable = self.variable().term;
        if self.dice.chance_in_16(4) {
            Term::new(Form::Entry, [variable, self.leaf(input).term])
        } else {
            Term::new(Form::Entry, [variable])
        }
    }

    /// Makes the entry `"a\(f)": g`.
    fn entry_with_interpolated_key(&mut self, input: &Value, size: usize) -> Term {
        let key = self.interpolation(input, size / 3);
        let value = self.filter(input, size / 3);
        Term::new(Form::Entry, [key, value.term])
    }
}
