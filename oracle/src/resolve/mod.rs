//! From concrete syntax to HIR (§3.3), including the reduction that footnote 5 promises.

mod forgetful;
mod patterns;
mod prelude;
mod scope;

pub(crate) use patterns::is_threaded;
pub use prelude::builtins;

use crate::error::{ErrorKind, SourceError};
use crate::json::parse_number;
use crate::natives;
use crate::syntax::{Form, Step, Term};
use jqsem_spec::support::deep::{Sub, grow};
use jqsem_spec::syntax::hir::{Hir, Part};
use jqsem_spec::syntax::names::{Callee, Definition, Name};
use jqsem_spec::syntax::operators::{Arithmetic, Cartesian, Complex, Operator};
use scope::{Kind, Scope};

type Resolving<T = Hir> = Result<T, SourceError>;

/// A program in HIR.
pub(crate) struct Resolved {
    /// The definition at position i is `Callee::Defined(i + 1)`, since `empty` comes first.
    pub definitions: Vec<Definition<Hir>>,
    pub main: Hir,
    /// The prelude's `true`, `false` and `null`, where the program uses them.
    pub literals: Vec<Callee>,
    /// Whether the program calls its own `true`, `false` or `null`.
    pub redefines_literal: bool,
    pub has_alternatives: bool,
    /// The offset of the first key that is written as a constant other than a string.
    pub bad_key: Option<usize>,
}

/// `variables` are bound from outside. With `fixed_literals`, `true`, `false` and `null` cannot be redefined.
pub(crate) fn resolve(source: &str, term: &Term, variables: &[Name], fixed_literals: bool) -> Resolving<Resolved> {
    let result = Resolved {
        definitions: Vec::new(),
        main: Hir::Identity,
        literals: Vec::new(),
        redefines_literal: false,
        has_alternatives: false,
        bad_key: None,
    };
    let scope = Scope::default();
    let mut resolver =
        Resolver { source, fixed_literals, result, scope, loaded: Vec::new(), in_prelude: false, names: 0 };
    for variable in variables {
        resolver.declare(Kind::Variable, &variable.text);
    }
    resolver.result.main = resolver.filter(term)?;
    Ok(resolver.result)
}

struct Resolver<'s> {
    source: &'s str,
    fixed_literals: bool,
    result: Resolved,
    scope: Scope,
    /// The prelude's definitions that are part of the program so far: position in the prelude, and callee.
    loaded: Vec<(usize, Callee)>,
    in_prelude: bool,
    names: usize,
}

fn pipe(f: Hir, g: Hir) -> Hir {
    Hir::Complex(f.into(), Complex::Pipe, g.into())
}

fn bind(f: Hir, x: Name, g: Hir) -> Hir {
    Hir::Bind(f.into(), x, g.into())
}

fn plus(f: Hir, g: Hir) -> Hir {
    Hir::Cartesian(f.into(), Cartesian::Math(Arithmetic::Add), g.into())
}

fn index(key: Hir) -> Hir {
    Hir::Path(Hir::Identity.into(), vec![(Part::Index(key.into()), false)])
}

fn string(text: &str) -> Hir {
    Hir::String(text.into())
}

fn native(name: &str, arguments: Vec<Hir>) -> Hir {
    let callee = natives::find(name, arguments.len()).expect("the reduction calls only natives that exist");
    Hir::Call(callee, arguments.into_iter().map(Sub::from).collect())
}

impl Resolver<'_> {
    fn fail<T>(&self, kind: ErrorKind, message: String, term: &Term) -> Resolving<T> {
        let mut error = SourceError::new(kind, message, self.source, term.offset);
        error.unbound = match &term.form {
            Form::Variable(name) if kind == ErrorKind::Unbound => Some(format!("${name}")),
            Form::Call(name) if kind == ErrorKind::Unbound && term.children.is_empty() => Some(name.clone()),
            _ => None,
        };
        Err(error)
    }

    /// A name that no user can write and that occurs nowhere else.
    fn unique(&mut self, stem: &str) -> Name {
        self.names += 1;
        format!("{stem}·{}", self.names).as_str().into()
    }

    fn sub(&mut self, term: &Term) -> Resolving<Sub<Hir>> {
        Ok(self.filter(term)?.into())
    }

    fn filter(&mut self, term: &Term) -> Resolving {
        let scope = self.scope.mark();
        let hir = grow(|| self.convert(term));
        self.scope.release(scope);
        hir
    }

    fn convert(&mut self, term: &Term) -> Resolving {
        Ok(match (&term.form, &term.children[..]) {
            (Form::Identity, _) => Hir::Identity,
            (Form::Descendants, _) => self.call("recurse", term)?,
            (Form::Number(text), _) => Hir::Number(parse_number(text).expect("the lexer accepts only numbers")),
            (Form::String(text), _) => string(text),
            (Form::Interpolation(format), pieces) => self.interpolation(format.as_deref().unwrap_or("text"), pieces)?,
            (Form::Format(name), _) => native("format", vec![string(name)]),
            (Form::Variable(name), _) => self.reference(Kind::Variable, name, term)?,
            (Form::Break(name), _) => self.reference(Kind::Label, name, term)?,
            (Form::Location, _) => {
                let line = self.source[..term.offset].matches('\n').count() + 1;
                let line = Hir::Number((line as f64).into());
                Hir::Object(vec![
                    (string("file").into(), string("<top-level>").into()),
                    (string("line").into(), line.into()),
                ])
            }
            (Form::Parentheses, [f]) => Hir::Parentheses(self.sub(f)?),
            (Form::Optional | Form::Try, [f]) => Hir::Optional(self.sub(f)?),
            (Form::Try, [f, g]) => Hir::Try(self.sub(f)?, self.sub(g)?),
            (Form::Negate, [f]) => pipe(self.filter(f)?, native("_negate", vec![])),
            (Form::Array, []) => Hir::Array(None),
            (Form::Array, [f]) => Hir::Array(Some(self.sub(f)?)),
            (Form::Object, entries) => self.object(entries)?,
            (Form::Path, [f, steps @ ..]) => {
                Hir::Path(self.sub(f)?, steps.iter().map(|step| self.part(step)).collect::<Resolving<_>>()?)
            }
            (Form::Binary(Operator::Complex(op)), [f, g]) => Hir::Complex(self.sub(f)?, *op, self.sub(g)?),
            (Form::Binary(Operator::Cartesian(op)), [f, g]) => Hir::Cartesian(self.sub(f)?, *op, self.sub(g)?),
            (Form::Bind, [f, pattern, g]) => self.binding(f, pattern, g)?,
            (Form::Fold(fold), [source, pattern, init, update, extract @ ..]) => {
                self.fold(*fold, source, pattern, [init, update], extract.first())?
            }
            (Form::Label(name), [f]) => Hir::Label(self.declare(Kind::Label, name), self.sub(f)?),
            (Form::If, branches) => self.condition(branches)?,
            (Form::Call(name), _) => self.call(name, term)?,
            (Form::Define(name, parameters), [body, rest]) => {
                self.define(name, parameters, body)?;
                self.filter(rest)?
            }
            _ => unreachable!("the parser builds no such filter"),
        })
    }

    fn condition(&mut self, branches: &[Term]) -> Resolving {
        grow(|| match branches {
            [] => Ok(Hir::Identity),
            [otherwise] => self.filter(otherwise),
            [test, then, rest @ ..] => Ok(Hir::If(self.sub(test)?, self.sub(then)?, self.condition(rest)?.into())),
        })
    }

    fn part(&mut self, step: &Term) -> Resolving<(Part, bool)> {
        let Form::Step(kind, optional) = &step.form else { unreachable!("a path holds only steps") };
        let mut filter = |i: usize| self.sub(&step.children[i]);
        let part = match kind {
            Step::Field(name) => Part::Index(string(name).into()),
            Step::Each => Part::Each,
            Step::Quoted | Step::Index => Part::Index(filter(0)?),
            Step::From => Part::From(filter(0)?),
            Step::UpTo => Part::UpTo(filter(0)?),
            Step::Slice => Part::Slice(filter(0)?, filter(1)?),
        };
        Ok((part, *optional))
    }

    /// "a\(f)b" is "a" + (f | format) + "b".
    fn interpolation(&mut self, format: &str, pieces: &[Term]) -> Resolving {
        let mut sum = self.filter(&pieces[0])?;
        for (i, piece) in pieces.iter().enumerate().skip(1) {
            if i % 2 == 1 {
                sum = plus(sum, pipe(self.filter(piece)?, native("format", vec![string(format)])));
            } else if piece.form != Form::String(String::new()) {
                sum = plus(sum, self.filter(piece)?);
            }
        }
        Ok(sum)
    }

    fn key(&mut self, key: &Term) -> Resolving {
        let hir = self.filter(key)?;
        if crate::amendments::constants::is_never_a_key(&hir, &self.result.literals) {
            self.result.bad_key.get_or_insert(key.offset);
        }
        Ok(hir)
    }

    fn object(&mut self, entries: &[Term]) -> Resolving {
        let mut pairs: Vec<(Sub<Hir>, Sub<Hir>)> = Vec::new();
        for (i, entry) in entries.iter().enumerate() {
            let is_named = entry.children.len() == 1;
            let key = if is_named { self.filter(&entry.children[0])? } else { self.key(&entry.children[0])? };
            let (key, value) = match (&entry.children[0].form, entry.children.get(1)) {
                (_, Some(value)) => (key, self.filter(value)?),
                (Form::Variable(name), None) => (string(name), key),
                (Form::Location, None) => (string("__loc__"), key),
                (Form::String(_), None) => (key.clone(), index(key)),
                // A computed key is run once for both of its uses.
                (_, None) => {
                    let [before, k, after] = ["before", "key", "after"].map(|stem| self.unique(stem));
                    let variable = |x: &Name| Hir::Variable(x.clone());
                    let this = Hir::Object(vec![(variable(&k).into(), index(variable(&k)).into())]);
                    let all = plus(plus(variable(&before), variable(&k)), variable(&after));
                    let rest = bind(grow(|| self.object(&entries[i + 1..]))?, after, all);
                    return Ok(bind(Hir::Object(pairs), before, bind(bind(key, k.clone(), this), k, rest)));
                }
            };
            pairs.push((key.into(), value.into()));
        }
        Ok(Hir::Object(pairs))
    }

    fn call(&mut self, name: &str, term: &Term) -> Resolving {
        let arity = term.children.len();
        let is_literal = arity == 0 && matches!(name, "true" | "false" | "null");
        let mut arguments: Vec<Sub<Hir>> = term.children.iter().map(|f| self.sub(f)).collect::<Resolving<_>>()?;
        if let Some(position) = self.scope.find_filter(name, arity) {
            self.result.redefines_literal |= is_literal;
            if !(is_literal && self.fixed_literals) {
                return Ok(self.scope.call(position, &mut arguments));
            }
        }
        let callee = self.builtin(name, term)?;
        if is_literal && !self.result.literals.contains(&callee) {
            self.result.literals.push(callee);
        }
        Ok(Hir::Call(callee, arguments))
    }
}
