//! Destructuring, `?//` and three-argument `foreach`, reduced to plain bindings and folds.

use super::forgetful::forgetful;
use super::hir::{bind, index, native, pipe, string};
use super::scope::{Kind, Scope};
use crate::error::SourceError;
use crate::syntax::{Form, Term};
use jqsem_spec::support::deep::grow;
use jqsem_spec::syntax::hir::Hir;
use jqsem_spec::syntax::names::{Callee, Name};
use jqsem_spec::syntax::operators::{Complex, Fold};

pub(super) type Resolving<T = Hir> = Result<T, SourceError>;

/// Whether this variable holds a step of destructuring, which jq's path mechanism follows like any index.
pub(crate) fn is_threaded(x: &Name) -> bool {
    x.text.starts_with('~')
}

/// The steps that take a value apart, and the step that each of the user's variables names.
#[derive(Default)]
pub(super) struct Matcher {
    steps: Vec<(Hir, Name)>,
    variables: Vec<(String, Name)>,
    /// Under `?//`, a key sees the variables of all the patterns, which are null until they are matched.
    shares_variables: bool,
}

/// A stream of items, and the bindings that get the user's variables out of one.
pub(super) struct Items {
    source: Hir,
    item: Name,
    unpack: Vec<(Hir, Name)>,
}

/// The variables that `patterns` bind and that a key in them mentions.
fn variables_in_keys(patterns: &Term) -> Vec<&str> {
    let (mut pending, mut bound, mut mentioned): (Vec<&Term>, Vec<&str>, Vec<&str>) = (vec![patterns], vec![], vec![]);
    while let Some(term) = pending.pop() {
        match &term.form {
            Form::Binder(name) => bound.push(name),
            form if !form.is_filter() => pending.extend(term.children.iter()),
            _ => term.for_each(&mut |part| {
                mentioned.extend(if let Form::Variable(x) = &part.form { Some(&**x) } else { None })
            }),
        }
    }
    bound.retain(|name| mentioned.contains(name));
    bound
}

fn under(bindings: &[(Hir, Name)], body: Hir) -> Hir {
    bindings.iter().rev().fold(body, |body, (f, x)| bind(f.clone(), x.clone(), body))
}

fn variable(x: &Name) -> Hir {
    Hir::Variable(x.clone())
}

fn number(n: usize) -> Hir {
    Hir::Number((n as f64).into())
}

/// What patterns need of the resolver, and what they give it.
pub(super) trait Resolve {
    fn filter(&mut self, term: &Term) -> Resolving;
    fn key(&mut self, key: &Term) -> Resolving;
    fn scope(&mut self) -> &mut Scope;
    fn null(&mut self) -> Resolving<Callee>;
    fn note_alternatives(&mut self);

    fn binding(&mut self, f: &Term, pattern: &Term, g: &Term) -> Resolving {
        let f = self.filter(f)?;
        if let Form::Binder(name) = &pattern.form {
            return Ok(bind(f, self.scope().declare(Kind::Variable, name), self.filter(g)?));
        }
        let whole = self.scope().unique("whole");
        let Items { source, item, unpack } = self.items(variable(&whole), pattern)?;
        Ok(bind(f, whole, bind(source, item, under(&unpack, self.filter(g)?))))
    }

    fn fold(
        &mut self,
        fold: Fold,
        source: &Term,
        pattern: &Term,
        [init, update]: [&Term; 2],
        extract: Option<&Term>,
    ) -> Resolving {
        let (source, init) = (self.filter(source)?, self.filter(init)?);
        let Items { source, item, unpack } = self.items(source, pattern)?;
        let update = under(&unpack, self.filter(update)?);
        let Some(extract) = extract else {
            return Ok(Hir::Fold(fold, source.into(), item, init.into(), update.into()));
        };
        // The state carries the last item along, for the extraction to see.
        let (state, paired) = (|| native("_state", vec![]), |x: Hir| native("_paired", vec![x]));
        let init = pipe(init, paired(Hir::Identity));
        let update = pipe(state(), pipe(update, paired(variable(&item))));
        let extract = bind(native("_item", vec![]), item.clone(), pipe(state(), under(&unpack, self.filter(extract)?)));
        Ok(pipe(Hir::Fold(fold, source.into(), item, init.into(), update.into()), extract))
    }

    /// Matches the outputs of `source` against `pattern`, and declares its variables.
    fn items(&mut self, source: Hir, pattern: &Term) -> Resolving<Items> {
        let patterns: &[Term] = match &pattern.form {
            Form::Binder(name) => {
                return Ok(Items { source, item: self.scope().declare(Kind::Variable, name), unpack: vec![] });
            }
            Form::Alternatives => &pattern.children,
            _ => std::slice::from_ref(pattern),
        };
        let (whole, item) = (self.scope().unique("~whole"), self.scope().unique("~item"));
        let shared = if patterns.len() > 1 { variables_in_keys(pattern) } else { Vec::new() };
        let matcher = |(i, pattern): (usize, &Term)| {
            let mut matcher = Matcher { shares_variables: !shared.is_empty(), ..Matcher::default() };
            let mark = self.scope().mark();
            for name in &shared {
                matcher.steps.push((native("_null", vec![]), self.scope().declare(Kind::Variable, name)));
            }
            let pattern = if i + 1 < patterns.len() { &forgetful(pattern) } else { pattern };
            self.take_apart(pattern, &whole, &mut matcher)?;
            self.scope().release(mark);
            Ok(matcher)
        };
        let matchers: Vec<Matcher> = patterns.iter().enumerate().map(matcher).collect::<Resolving<_>>()?;
        let mut names: Vec<&str> = matchers.iter().flat_map(|m| &m.variables).map(|(name, _)| name.as_str()).collect();
        names.sort_unstable();
        names.dedup();

        let null = self.null()?;
        let mut tuples: Vec<Hir> = Vec::new();
        for matcher in &matchers {
            let field = |name: &&str| {
                let mut steps = matcher.variables.iter().filter(|(written, _)| written == name);
                // Of two variables with one name, jq keeps the first that it matches, but under `?//` the last.
                let step = if patterns.len() == 1 { steps.next() } else { steps.next_back() };
                step.map_or(Hir::Call(null, vec![]), |(_, step)| variable(step))
            };
            let fields = names.iter().map(field).reduce(|l, r| Hir::Complex(l.into(), Complex::Comma, r.into()));
            tuples.push(under(&matcher.steps, Hir::Array(fields.map(Into::into))));
        }
        if tuples.len() > 1 {
            self.note_alternatives();
        }
        let tuple = tuples.into_iter().rev().reduce(|rest, first| native("_alternative", vec![first, rest]));
        let field = |(i, name): (usize, &&str)| {
            (pipe(variable(&item), index(number(i))), self.scope().declare(Kind::Variable, name))
        };
        let unpack = names.iter().enumerate().map(field).collect();
        Ok(Items { source: bind(source, whole, tuple.unwrap_or(Hir::Identity)), item, unpack })
    }

    fn take_apart(&mut self, pattern: &Term, value: &Name, matcher: &mut Matcher) -> Resolving<()> {
        let mut parts: Vec<(Result<Hir, &Term>, Vec<&Term>)> = Vec::new();
        match &pattern.form {
            Form::Binder(name) => {
                matcher.variables.push((name.clone(), value.clone()));
                if matcher.shares_variables {
                    matcher.steps.push((variable(value), self.scope().declare(Kind::Variable, name)));
                }
            }
            // jq matches the elements from last to first, which shows in its error messages.
            Form::ArrayPattern => {
                parts.extend(pattern.children.iter().enumerate().rev().map(|(i, p)| (Ok(number(i)), vec![p])))
            }
            _ => {
                for entry in pattern.children.iter() {
                    parts.push(match &entry.children[0].form {
                        Form::Binder(name) => (Ok(string(name)), entry.children.iter().collect()),
                        _ => (Err(&entry.children[0]), vec![&entry.children[1]]),
                    });
                }
            }
        }
        for (key, patterns) in parts {
            // A computed key is resolved only now, since it may see the variables before it.
            let (key, part) = (key.or_else(|computed| self.key(computed))?, self.scope().unique("~part"));
            matcher.steps.push((pipe(variable(value), index(key)), part.clone()));
            grow(|| patterns.into_iter().try_for_each(|inner| self.take_apart(inner, &part, matcher)))?;
        }
        Ok(())
    }
}
