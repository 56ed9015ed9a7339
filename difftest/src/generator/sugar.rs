//! Random uses of the syntax that footnote 5 reduces to the paper's.

use super::values::{Kind, string_term};
use super::{Generator, Made};
use crate::case::semantics::Semantics;
use jqsem_oracle::Value;
use jqsem_oracle::syntax::{Form, Term};
use jqsem_spec::syntax::operators::Fold;

/// The last is new in jq 1.8.
const FORMATS: &[&str] = &["text", "json", "html", "uri", "csv", "tsv", "sh", "base64", "base64d", "urid"];

impl Generator<'_, '_> {
    pub(super) fn format(&mut self) -> &'static str {
        self.pick(&FORMATS[..FORMATS.len() - usize::from(self.jq != Semantics::Jq18)])
    }

    pub(super) fn sugar(&mut self, v: &Value, size: usize) -> Made {
        match self.below(17) {
            16 => self.full_idiom(v, size),
            0..=1 => self.definition(v, size, Self::filter),
            2..=3 => self.branches(v, size),
            4..=5 => (self.interpolation(v, size), "a".into()),
            6 => (Term::leaf(Form::Format(self.format().into())), "a".into()),
            7..=8 => self.shorthands(v, size),
            9..=11 => self.destructuring(v, size),
            12..=14 => self.pattern_fold(v, size),
            _ if self.chance(4) => (Term::leaf(Form::Location), self.value_of(Kind::Object, 1)),
            _ => self.defining_idiom(v, size),
        }
    }

    /// `if` with `elif`, or without `else`.
    fn branches(&mut self, v: &Value, size: usize) -> Made {
        let count = self.pick(&[2, 4, 5]);
        let part = |i: usize| {
            if i.is_multiple_of(2) && i + 1 < count {
                self.predicate(v, size / count)
            } else {
                self.filter(v, size / count).0
            }
        };
        (Term::new(Form::If, (0..count).map(part).collect::<Vec<_>>()), v.clone())
    }

    fn interpolation(&mut self, v: &Value, size: usize) -> Term {
        let count = self.pick(&[3, 3, 5]);
        let format = self.chance(5).then(|| self.format().into());
        let piece = |i: usize| {
            if i.is_multiple_of(2) { string_term(self.string()) } else { self.filter(v, size * 2 / count).0 }
        };
        Term::new(Form::Interpolation(format), (0..count).map(piece).collect::<Vec<_>>())
    }

    fn shorthands(&mut self, v: &Value, size: usize) -> Made {
        let indexable = matches!(v, Value::Object(_)) || self.chance(2);
        let mut entries: Vec<Term> = Vec::new();
        for _ in 0..=self.below(2) {
            let parts = match self.below(6) {
                0..=1 if indexable => vec![string_term(self.key())],
                2 if indexable => vec![self.interpolation(v, size / 2)],
                3..=4 if !self.variables.is_empty() => {
                    [self.variable().0].into_iter().chain(self.chance(4).then(|| self.leaf(v).0)).collect()
                }
                _ => vec![self.interpolation(v, size / 3), self.filter(v, size / 3).0],
            };
            entries.push(Term::new(Form::Entry, parts));
        }
        (Term::new(Form::Object, entries), self.value_of(Kind::Object, 1))
    }

    fn binder(&mut self, name: &'static str, sample: Value) -> Term {
        self.variables.push((name, sample));
        Term::leaf(Form::Binder(name.into()))
    }

    /// A pattern for values like `sample`. It brings its variables into scope.
    fn pattern(&mut self, sample: &Value, depth: usize) -> Term {
        let other;
        let sample = if depth > 0 && self.chance(2) {
            other = self.value(1);
            &other
        } else {
            sample
        };
        let count = 1 + self.below(2);
        match sample {
            Value::Array(items) if depth > 0 => {
                let part = |i: usize| self.pattern(items.get(i).unwrap_or(&Value::Null), depth - 1);
                Term::new(Form::ArrayPattern, (0..count).map(part).collect::<Vec<_>>())
            }
            Value::Object(entries) if depth > 0 => {
                let entry = |_| {
                    let name = self.pick(&["a", "b", "c"]);
                    let item = entries.get(name).cloned().unwrap_or(Value::Null);
                    let key = match self.below(8) {
                        0..=1 => return Term::new(Form::Entry, [self.binder(name, item)]),
                        2 => self.binder(name, item.clone()),
                        3 => {
                            // A key cannot see the variables of its own pattern.
                            let scope = std::mem::take(&mut self.variables);
                            let key = self.computed_key(sample, 3);
                            self.variables = scope;
                            key
                        }
                        _ => string_term(name),
                    };
                    Term::new(Form::Entry, [key, self.pattern(&item, depth - 1)])
                };
                Term::new(Form::ObjectPattern, (0..count).map(entry).collect::<Vec<_>>())
            }
            _ => {
                let name = self.pick(&["x", "y", "z"]);
                self.binder(name, sample.clone())
            }
        }
    }

    /// Runs `make` in the scope of a new pattern, or of several joined by `?//`.
    fn with_pattern<T>(&mut self, sample: &Value, make: impl FnOnce(&mut Self) -> T) -> (Term, T) {
        let outer = self.variables.len();
        let mut patterns = vec![self.pattern(sample, 2)];
        while patterns.len() < 3 && self.chance(4) {
            let other = self.value(1);
            let position = self.below(patterns.len() + 1);
            patterns.insert(position, self.pattern(&other, 1));
        }
        let made = make(self);
        self.variables.truncate(outer);
        (if patterns.len() == 1 { patterns.remove(0) } else { Term::new(Form::Alternatives, patterns) }, made)
    }

    fn destructuring(&mut self, v: &Value, size: usize) -> Made {
        let [left, right] = self.split(size);
        let kind = self.pick(&[Kind::Array, Kind::Object]);
        let (f, whole) = self.typed(kind, v, left);
        let (pattern, (g, sample)) = self.with_pattern(&whole, |g| g.filter(v, right));
        (Term::new(Form::Bind, [f, pattern, g]), sample)
    }

    fn pattern_fold(&mut self, v: &Value, size: usize) -> Made {
        let [first, second, third, fourth] = self.split(size);
        let ((xs, item), (init, state)) = (self.source(v, first), self.filter(v, second));
        let fold = self.pick(&[Fold::Foreach, Fold::Foreach, Fold::Reduce]);
        let (pattern, (update, extract)) = self.with_pattern(&item, |g| {
            let update = g.typed(Kind::of(&state), &state, third).0;
            (update, (fold == Fold::Foreach).then(|| g.filter(&state, fourth)))
        });
        let sample = extract.as_ref().map_or(state, |(_, sample)| sample.clone());
        let children: Vec<Term> =
            [xs, pattern, init, update].into_iter().chain(extract.map(|(term, _)| term)).collect();
        (Term::new(Form::Fold(fold), children), sample)
    }
}
