//! Turns a term into HIR: resolves its names, loads the builtins that it uses, and reduces its sugar.

use super::hir::{bind, index, native, pipe, plus, string};
use super::patterns::{Resolve, Resolving};
use super::scope::{Kind, Scope};
use crate::error::{ErrorKind, SourceError};
use crate::json::parse_number;
use crate::library::natives;
use crate::library::prelude::{PRELUDE, REFUSED};
use crate::syntax::{Form, Step, Term};
use jqsem_spec::support::deep::{Sub, grow};
use jqsem_spec::syntax::hir::{Hir, Part};
use jqsem_spec::syntax::names::{Callee, Definition, Name};
use jqsem_spec::syntax::operators::Operator;

/// Whether jq refuses to compile a key, given the callees that are literals.
type KeyTest = fn(&Hir, &[Callee]) -> bool;

/// A program in HIR.
pub(crate) struct Resolved {
    /// The definition at position i is `Callee::Defined(i + 1)`, since `empty` comes first.
    pub definitions: Vec<Definition<Hir>>,
    pub main: Hir,
    /// The prelude's `true`, `false` and `null`, where the program uses them.
    pub literals: Vec<Callee>,
    pub has_alternatives: bool,
    /// The offset of the first key that is written as a constant other than a string.
    pub bad_key: Option<usize>,
}

/// `variables` are bound from outside. If `fixes_literals` says so, `true`, `false` and `null` cannot be redefined.
pub(crate) fn resolve(
    source: &str,
    term: &Term,
    variables: &[Name],
    fixes_literals: &mut dyn FnMut() -> bool,
    is_never_a_key: KeyTest,
) -> Resolving<Resolved> {
    let result = Resolved {
        definitions: Vec::new(),
        main: Hir::Identity,
        literals: Vec::new(),
        has_alternatives: false,
        bad_key: None,
    };
    let scope = Scope::default();
    let mut resolver = Resolver { source, fixes_literals, result, scope, loaded: Vec::new(), is_never_a_key };
    for variable in variables {
        resolver.scope.declare(Kind::Variable, &variable.text);
    }
    resolver.result.main = resolver.filter(term)?;
    Ok(resolver.result)
}

struct Resolver<'s> {
    source: &'s str,
    fixes_literals: &'s mut dyn FnMut() -> bool,
    result: Resolved,
    scope: Scope,
    /// The prelude's definitions that are part of the program so far: position in the prelude, and callee.
    loaded: Vec<(usize, Callee)>,
    is_never_a_key: KeyTest,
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

    fn sub(&mut self, term: &Term) -> Resolving<Sub<Hir>> {
        Ok(self.filter(term)?.into())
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
            (Form::Label(name), [f]) => Hir::Label(self.scope.declare(Kind::Label, name), self.sub(f)?),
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
                    let [before, k, after] = ["before", "key", "after"].map(|stem| self.scope.unique(stem));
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
        if let Some(position) = self.scope.find_filter(name, arity)
            && !(is_literal && (self.fixes_literals)())
        {
            return Ok(self.scope.call(position, &mut arguments));
        }
        let callee = self.builtin(name, term)?;
        if is_literal && !self.result.literals.contains(&callee) {
            self.result.literals.push(callee);
        }
        Ok(Hir::Call(callee, arguments))
    }

    fn reference(&mut self, kind: Kind, written: &str, term: &Term) -> Resolving {
        match (self.scope.find(&kind, written), kind) {
            (Some(position), _) => Ok(self.scope.call(position, &mut Vec::new())),
            (None, Kind::Label) => self.fail(ErrorKind::Unbound, format!("label ${written} is not defined"), term),
            (None, _) if matches!(written, "ENV" | "ARGS") => {
                let message = format!("${written} is not supported: I/O is outside the oracle's language");
                self.fail(ErrorKind::Unsupported, message, term)
            }
            (None, _) => self.fail(ErrorKind::Unbound, format!("variable ${written} is not defined"), term),
        }
    }

    /// The callee that the next definition will be.
    fn next_callee(&self) -> Callee {
        Callee::Defined(self.result.definitions.len() + 1)
    }

    /// Adds a definition to the program and to the scope.
    fn define(&mut self, name: &str, parameters: &[String], body: &Term) -> Resolving<()> {
        let captures = self.scope.capture_for(body);
        let (slot, callee) = (self.result.definitions.len(), self.next_callee());
        let name =
            self.scope.declare(Kind::Filter { arity: parameters.len(), callee, captures: captures.clone() }, name);
        self.result.definitions.push(Definition { name, arguments: Vec::new(), body: Hir::Identity });

        let outer = self.scope.enter();
        let mut arguments: Vec<Name> = Vec::new();
        let mut values: Vec<(Name, Name)> = Vec::new();
        for (i, parameter) in parameters.iter().enumerate() {
            let bare = parameter.trim_start_matches('$');
            let hidden = parameters[i + 1..].iter().any(|later| later.trim_start_matches('$') == bare);
            let argument = if hidden { self.scope.unique(bare) } else { self.scope.declare(Kind::Argument, bare) };
            if parameter.starts_with('$') {
                values.push((argument.clone(), self.scope.declare(Kind::Variable, bare)));
            }
            arguments.push(argument);
        }
        arguments.extend(captures.iter().map(|position| self.scope.captured_name(*position)));
        let body = values.into_iter().rev().fold(self.filter(body)?, |body, (f, x)| bind(Hir::Argument(f), x, body));
        self.scope.leave(outer);

        let definition = &mut self.result.definitions[slot];
        (definition.arguments, definition.body) = (arguments, body);
        Ok(())
    }

    /// The builtin that `call` means. The program's own definitions do not affect what it does.
    fn builtin(&mut self, name: &str, call: &Term) -> Resolving<Callee> {
        let arity = call.children.len();
        if self.scope.is_prelude || !name.starts_with('_') {
            if let Some(position) =
                PRELUDE.iter().position(|entry| entry.parameters.len() == arity && entry.name == name)
            {
                return self.load(position);
            } else if let Some(callee) = natives::find(name, arity) {
                return Ok(callee);
            }
        }
        let refused = REFUSED.iter().find(|(_, names)| names.split(' ').any(|refused| refused == name));
        match refused.filter(|_| name != "split" || arity == 2) {
            Some((topic, _)) => {
                let message = format!("{name}/{arity} is not supported: {topic} outside the oracle's language");
                self.fail(ErrorKind::Unsupported, message, call)
            }
            None => self.fail(ErrorKind::Unbound, format!("filter {name}/{arity} is not defined"), call),
        }
    }

    fn load(&mut self, position: usize) -> Resolving<Callee> {
        if let Some((_, callee)) = self.loaded.iter().find(|(loaded, _)| *loaded == position) {
            return Ok(*callee);
        }
        let (entry, callee) = (&PRELUDE[position], self.next_callee());
        self.loaded.push((position, callee));
        let outer = std::mem::take(&mut self.scope);
        (self.scope.names, self.scope.is_prelude) = (outer.names, true);
        let defined = self.define(&entry.name, &entry.parameters, &entry.body);
        self.scope.names = std::mem::replace(&mut self.scope, outer).names;
        defined.map(|()| callee)
    }
}

impl Resolve for Resolver<'_> {
    fn filter(&mut self, term: &Term) -> Resolving {
        let scope = self.scope.mark();
        let hir = grow(|| self.convert(term));
        self.scope.release(scope);
        hir
    }

    fn key(&mut self, key: &Term) -> Resolving {
        let hir = self.filter(key)?;
        if (self.is_never_a_key)(&hir, &self.result.literals) {
            self.result.bad_key.get_or_insert(key.offset);
        }
        Ok(hir)
    }

    fn scope(&mut self) -> &mut Scope {
        &mut self.scope
    }

    fn null(&mut self) -> Resolving<Callee> {
        self.builtin("null", &Term::leaf(Form::Identity))
    }

    fn note_alternatives(&mut self) {
        self.result.has_alternatives = true;
    }
}
