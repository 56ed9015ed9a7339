//! Makes random destructuring patterns, such as `[$x, {a: $y}]`, and the filters that bind them.
//!
//! Making a pattern brings its variables into scope. The method that makes the whole filter ends that scope.

use super::random::{Drawn, Generator};
use super::values::{Kind, string_term};
use jqsem_oracle::Value;
use jqsem_oracle::syntax::{Form, Term};
use jqsem_spec::Object;
use jqsem_spec::syntax::operators::Fold;

/// How many patterns `?//` may join.
const MAX_ALTERNATIVES: usize = 3;
/// How deeply a pattern may nest if it is made to fit the value that is bound.
const FITTING_PATTERN_DEPTH: usize = 2;
/// How deeply a pattern may nest if it is an added alternative, made for some other value.
const OTHER_PATTERN_DEPTH: usize = 1;
/// The size of the filter `f` in the pattern `{(f): $x}`.
const COMPUTED_KEY_SIZE: usize = 3;

impl Generator<'_, '_> {
    /// Makes `f as pattern | g`.
    pub(super) fn destructuring(&mut self, input: &Value, size: usize) -> Drawn {
        let [source_size, body_size] = self.dice.split(size);
        let kind = self.dice.pick(&[Kind::Array, Kind::Object]);
        let source = self.filter_of_kind(kind, input, source_size);

        let outer_variable_count = self.variables.len();
        let pattern = self.pattern_with_alternatives(&source.sample);
        let body = self.filter(input, body_size);
        self.variables.truncate(outer_variable_count);

        Drawn { term: Term::new(Form::Bind, [source.term, pattern, body.term]), sample: body.sample }
    }

    /// Makes `reduce f as pattern (start; update)` or `foreach f as pattern (start; update; extract)`.
    pub(super) fn destructuring_fold(&mut self, input: &Value, size: usize) -> Drawn {
        let [source_size, start_size, update_size, extract_size] = self.dice.split(size);
        let source = self.stream(input, source_size);
        let start = self.filter(input, start_size);
        let state = start.sample;
        let fold = self.dice.pick(&[Fold::Foreach, Fold::Foreach, Fold::Reduce]);

        let outer_variable_count = self.variables.len();
        let pattern = self.pattern_with_alternatives(&source.sample);
        let update = self.filter_of_kind(Kind::of(&state), &state, update_size);
        let mut children = vec![source.term, pattern, start.term, update.term];
        let sample = if fold == Fold::Foreach {
            let extract = self.filter(&state, extract_size);
            children.push(extract.term);
            extract.sample
        } else {
            state
        };
        self.variables.truncate(outer_variable_count);

        Drawn { term: Term::new(Form::Fold(fold), children), sample }
    }

    /// Makes a pattern for values like `bound`. At times patterns for other values are added with `?//`.
    fn pattern_with_alternatives(&mut self, bound: &Value) -> Term {
        let mut patterns = vec![self.pattern(bound, FITTING_PATTERN_DEPTH)];
        while patterns.len() < MAX_ALTERNATIVES && self.dice.chance_in_16(4) {
            let other_value = self.shallow_value();
            let position = self.dice.below(patterns.len() + 1);
            let alternative = self.pattern(&other_value, OTHER_PATTERN_DEPTH);
            patterns.insert(position, alternative);
        }
        if patterns.len() == 1 { patterns.remove(0) } else { Term::new(Form::Alternatives, patterns) }
    }

    /// Makes a pattern that nests at most `depth` deep, and that mostly fits values like `bound`.
    fn pattern(&mut self, bound: &Value, depth: usize) -> Term {
        // Now and then the pattern is made for the wrong value, so that it may fail. That would be pointless at
        // depth 0, where the pattern is a variable and fits every value.
        let is_for_other_value = depth > 0 && self.dice.chance_in_16(2);
        let bound = if is_for_other_value { self.shallow_value() } else { bound.clone() };
        let part_count = 1 + self.dice.below(2);
        let mut parts: Vec<Term> = Vec::new();
        match &bound {
            Value::Array(items) if depth > 0 => {
                for i in 0..part_count {
                    let item = items.get(i).unwrap_or(&Value::Null);
                    parts.push(self.pattern(item, depth - 1));
                }
                Term::new(Form::ArrayPattern, parts)
            }
            Value::Object(object) if depth > 0 => {
                for _ in 0..part_count {
                    parts.push(self.pattern_entry(object, depth - 1));
                }
                Term::new(Form::ObjectPattern, parts)
            }
            _ => {
                let name = self.dice.pick(&["x", "y", "z"]);
                self.declare(name, bound)
            }
        }
    }

    /// Makes one entry of a pattern for `object`: `$a`, `$a: pattern`, `(f): pattern` or `"a": pattern`.
    fn pattern_entry(&mut self, object: &Object, depth: usize) -> Term {
        let name = self.dice.pick(&["a", "b", "c"]);
        let item = object.get(name).cloned().unwrap_or(Value::Null);
        let key = match self.dice.below(8) {
            // `$a` is a whole entry. The other arms give only a key, which gets its pattern below.
            0..=1 => return Term::new(Form::Entry, [self.declare(name, item)]),
            2 => self.declare(name, item.clone()),
            3 => self.computed_key_without_variables(object),
            _ => string_term(name),
        };
        Term::new(Form::Entry, [key, self.pattern(&item, depth)])
    }

    /// Makes the `(f)` of the pattern `{(f): $x}`.
    ///
    /// The key must not use the variables of its own pattern. `self.variables` holds some of those already, and does
    /// not tell them from the outer variables. So all variables are hidden while the key is made.
    fn computed_key_without_variables(&mut self, object: &Object) -> Term {
        let hidden_variables = std::mem::take(&mut self.variables);
        let key = self.computed_key(&Value::Object(object.clone()), COMPUTED_KEY_SIZE);
        self.variables = hidden_variables;
        key
    }
}
