//! Turns a term into HIR: resolves its names, and loads the builtins and modules that it uses.

use super::constants::is_constant;
use super::folding::{Folded, compares_written_numbers, folded};
use super::hir::{bind, global, index, native, pipe, string};
use super::linking::Links;
use super::modules;
use super::options::Options;
use super::patterns::{Resolve, Resolving};
use super::scope::{Kind, Scope};
use super::sugar::Sugar;
use crate::error::{ErrorKind, SourceError, Undefined};
use crate::json::parse_number;
use crate::library::natives;
use crate::library::prelude::{Entry, PRELUDE, Provision, is_private};
use crate::syntax::grammar::{Choice, Older};
use crate::syntax::{Form, Term};
use jqsem_spec::Value;
use jqsem_spec::support::deep::{Sub, grow};
use jqsem_spec::syntax::hir::Hir;
use jqsem_spec::syntax::names::{Callee, Definition, Name};
use jqsem_spec::syntax::operators::{Cartesian, Complex, Operator};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

/// What the compiler asks of the amendments, each only where the answer matters.
pub(crate) trait Choices {
    fn grammar(&mut self, choice: Choice) -> bool;
    /// Whether to pass over a program's own `true`, `false` or `null`.
    fn fixes_literals(&mut self) -> bool;
    /// Whether syntax calls a program's own `_plus`, `format` and the like.
    fn calls_by_name(&mut self) -> bool;
    fn provision(&mut self, name: &str, arity: usize) -> Provision;
    fn builtins(&mut self) -> Vec<(&'static str, usize)>;
}

/// A program or a module.
pub(crate) struct File {
    source: Rc<str>,
    path: Option<String>,
}

impl File {
    /// Adds the path of this file to `error`, if the file is a module.
    fn locate(&self, error: SourceError) -> SourceError {
        match &self.path {
            Some(path) => error.in_file(path),
            None => error,
        }
    }
}

/// A byte of a file.
pub(crate) struct Place(Rc<File>, usize);

impl Place {
    pub fn error(&self, kind: ErrorKind, message: impl Into<String>) -> SourceError {
        self.0.locate(SourceError::new(kind, message, &self.0.source, self.1))
    }

    fn not_defined(&self, undefined: Undefined) -> SourceError {
        self.0.locate(SourceError::not_defined(undefined, &self.0.source, self.1))
    }
}

/// A program in HIR.
pub(crate) struct Resolved {
    /// The definition at position i is `Callee::Defined(i + 1)`, since `empty` comes first.
    pub definitions: Vec<Definition<Hir>>,
    pub main: Hir,
    /// The prelude's `true`, `false` and `null`, where the program uses them.
    pub literals: Vec<Callee>,
    /// The definitions that come from the prelude, and not from the program's author.
    pub builtins: Vec<Callee>,
    pub has_alternatives: bool,
    pub has_try: bool,
    pub links: Links,
    /// Whether it may read an input or write a message.
    pub has_effects: bool,
    /// The keys that are constants, but not plain strings.
    pub constant_keys: Vec<(Hir, Place)>,
    pub globals: Vec<Value>,
    /// The modules and the data that it imports.
    pub files: Vec<PathBuf>,
}

pub(crate) fn resolve(
    source: Rc<str>,
    term: &Term,
    options: &Options,
    choices: &mut dyn Choices,
) -> Resolving<Resolved> {
    let (definitions, literals, has_alternatives, has_effects, constant_keys, globals, files) = Default::default();
    let result = Resolved {
        definitions,
        main: Hir::Identity,
        has_try: false,
        links: Links::new(),
        literals,
        builtins: Vec::new(),
        has_alternatives,
        has_effects,
        constant_keys,
        globals,
        files,
    };
    let (file, (scope, loaded, exports, owner, unbound)) = (Rc::new(File { source, path: None }), Default::default());
    let mut resolver = Resolver { options, choices, file, result, scope, loaded, exports, owner, unbound };
    if let Some(path) = &options.preamble {
        resolver.import(path, None, &Place(resolver.file.clone(), 0))?;
    }
    for (name, _) in &options.variables {
        resolver.scope.declare(Kind::Variable, name);
    }
    resolver.result.main = resolver.filter(term)?;
    resolver.check_bindings().map(|()| resolver.result)
}

fn is_literal(name: &str) -> bool {
    matches!(name, "true" | "false" | "null")
}

/// A module's definitions. They are absent while it is being read.
type Exports = Option<Vec<(Kind, Rc<str>)>>;

struct Resolver<'s> {
    options: &'s Options,
    choices: &'s mut dyn Choices,
    file: Rc<File>,
    result: Resolved,
    scope: Scope,
    /// The prelude's definitions that are part of the program so far.
    loaded: Vec<(&'static Entry, Callee)>,
    exports: BTreeMap<PathBuf, Exports>,
    /// The definition that is being resolved, or 0 for the main filter.
    owner: usize,
    /// For each owner, the first name in its body that is not defined.
    unbound: BTreeMap<usize, (Undefined, Place)>,
}

impl Resolver<'_> {
    fn place(&self, term: &Term) -> Place {
        Place(self.file.clone(), term.offset)
    }

    /// A stand-in for what is not defined. That is an error only where the program can get to it, as in jq.
    fn unbound(&mut self, undefined: Undefined, term: &Term) -> Hir {
        let place = self.place(term);
        self.unbound.entry(self.owner).or_insert((undefined, place));
        Hir::Call(Callee::Error, Vec::new())
    }

    fn check_bindings(&self) -> Resolving<()> {
        let mut is_reached = vec![false; self.result.definitions.len() + 1];
        let mut pending: Vec<&Hir> = if self.unbound.is_empty() { Vec::new() } else { vec![&self.result.main] };
        is_reached[0] = true;
        while let Some(f) = pending.pop() {
            if let Hir::Call(Callee::Defined(x), _) = f
                && !std::mem::replace(&mut is_reached[*x], true)
            {
                pending.push(&self.result.definitions[x - 1].body);
            }
            pending.extend(f.subterms());
        }
        let first = self.unbound.iter().filter(|(owner, _)| is_reached[**owner]).min_by_key(|(_, (.., place))| place.1);
        let Some((_, (undefined, place))) = first else { return Ok(()) };
        Err(place.not_defined(undefined.clone()))
    }

    fn is_older(&mut self, respect: Older) -> bool {
        self.choices.grammar(Choice::As16(respect))
    }

    /// f ∘ g. Between constants, jq 1.6 computes other things than 1.7 does.
    fn operation(&mut self, f: Hir, op: Cartesian, g: Hir, term: &Term) -> Resolving {
        let are_constants = !self.scope.is_prelude && self.is_constant(&g) && self.is_constant(&f);
        if !are_constants || compares_written_numbers(&f, op, &g) || !self.is_older(Older::NumericFolding) {
            return Ok(self.cartesian(f, op, g));
        }
        let null = self.null()?;
        match folded(&f, op, &g, |it| matches!(it, Hir::Call(callee, _) if *callee == null)) {
            Folded::Value(value) => Ok(value),
            Folded::Truth(truth) => self.literal(if truth { "true" } else { "false" }),
            Folded::Refused => Err(self.place(term).error(ErrorKind::Syntax, "jq 1.6 refuses this division by zero")),
            Folded::Left => {
                let no_constant = Hir::Complex(f.into(), Complex::Comma, native("empty", vec![]).into());
                Ok(self.cartesian(no_constant, op, g))
            }
        }
    }

    /// Before a handler, jq 1.6 tests for a `break` with `_equal`, which a program can redefine.
    fn handler(&mut self, g: &Term) -> Resolving {
        let g = self.filter(g)?;
        if self.redefined("_equal", 2).is_none() || !self.is_older(Older::GuardedHandler) {
            return Ok(g);
        }
        let is_object = self.cartesian(string("object"), Cartesian::Equal, Hir::Identity);
        let is_break = Hir::Complex(is_object.into(), Complex::And, index(string("__jq")).into());
        let raise = self.redefined("error", 0).map_or(native("error", vec![]), |position| self.call_of(position, []));
        Ok(Hir::If(is_break.into(), raise.into(), g.into()))
    }

    /// The prelude's `true`, `false` or `null`.
    fn literal(&mut self, name: &str) -> Resolving {
        let callee = self.builtin(name, 0)?.expect("the prelude defines the literals");
        if !self.result.literals.contains(&callee) {
            self.result.literals.push(callee);
        }
        Ok(Hir::Call(callee, Vec::new()))
    }

    fn convert(&mut self, term: &Term) -> Resolving {
        // Sugar makes a `try` of a label whose implied calls are redefined.
        self.result.has_try |= matches!(term.form, Form::Optional | Form::Try) || self.scope.has_implied_names;
        Ok(match (&term.form, &term.children[..]) {
            (Form::Identity, _) => Hir::Identity,
            (Form::Descendants, _) => self.call("recurse", term)?,
            (Form::Number(text), _) => Hir::Number(parse_number(text).expect("the lexer accepts only numbers")),
            (Form::String(text), _) => string(text),
            (Form::Interpolation(format), pieces) => self.interpolation(format.as_deref().unwrap_or("text"), pieces)?,
            (Form::Format(name), _) => self.format(name),
            (Form::Variable(name), _) => self.variable(name, term),
            (Form::Break(name), _) => match self.scope.find(&Kind::Label, name) {
                Some(position) => self.leaving(self.scope.call(position, &mut Vec::new())),
                None => self.unbound(Undefined::Label { name: name.into() }, term),
            },
            (Form::Location, _) => {
                let line = self.file.source[..term.offset].matches('\n').count() + 1;
                let line = Hir::Number((line as f64).into());
                Hir::Object(vec![
                    (string("file").into(), string(self.file.path.as_deref().unwrap_or("<top-level>")).into()),
                    (string("line").into(), line.into()),
                ])
            }
            (Form::Parentheses, [f]) => Hir::Parentheses(self.sub(f)?),
            (Form::Optional | Form::Try, [f]) => Hir::Optional(self.sub(f)?),
            (Form::Try, [f, g]) => Hir::Try(self.sub(f)?, self.handler(g)?.into()),
            (Form::Negate, [f]) => pipe(self.filter(f)?, self.negate()),
            (Form::Array, []) => Hir::Array(None),
            (Form::Array, [f]) => Hir::Array(Some(self.sub(f)?)),
            (Form::Object, entries) => self.object(entries)?,
            (Form::Path, [f, steps @ ..]) => {
                Hir::Path(self.sub(f)?, steps.iter().map(|step| self.part(step)).collect::<Resolving<_>>()?)
            }
            (Form::Binary(Operator::Complex(op)), [f, g]) => {
                let (f, g) = (self.filter(f)?, self.filter(g)?);
                self.complex(f, *op, g)
            }
            (Form::Binary(Operator::Cartesian(op)), [f, g]) => {
                let (f, g) = (self.filter(f)?, self.filter(g)?);
                self.operation(f, *op, g, term)?
            }
            (Form::Bind, [f, pattern, g]) => self.binding(f, pattern, g)?,
            (Form::Fold(fold), [source, pattern, init, update, extract @ ..]) => {
                self.fold(*fold, source, pattern, [init, update], extract.first())?
            }
            (Form::Label(name), [f]) => self.label(name, f)?,
            (Form::If, branches) => self.condition(branches)?,
            (Form::Call(name), _) => self.call(name, term)?,
            (Form::Define(name, parameters), [body, rest]) => {
                self.define(name, parameters, body)?;
                self.filter(rest)?
            }
            (Form::Module | Form::Import(..), [.., rest]) => {
                self.directive(term)?;
                self.filter(rest)?
            }
            _ => unreachable!("the parser builds no such filter"),
        })
    }

    fn variable(&mut self, name: &str, term: &Term) -> Hir {
        if let Some(position) = self.scope.find(&Kind::Variable, name) {
            return self.scope.call(position, &mut Vec::new());
        }
        match (name, self.options.global(name, self.scope.is_prelude)) {
            ("ENV", _) => native("env", vec![]),
            (_, Some(v)) => global(self.add_global(v)),
            ("_library", _) if self.scope.is_prelude => {
                let listed = self.choices.builtins().into_iter().filter(|(name, _)| !is_literal(name));
                global(self.add_global(listed.map(|(name, arity)| Value::from(format!("{name}/{arity}"))).collect()))
            }
            ("JQ_BUILD_CONFIGURATION", _) if !self.is_older(Older::NoConfiguration) => {
                pipe(string(""), native("_unrepeatable", vec![]))
            }
            _ => self.unbound(Undefined::Variable { name: name.into() }, term),
        }
    }

    fn add_global(&mut self, v: Value) -> usize {
        self.result.globals.push(v);
        self.result.globals.len() - 1
    }

    fn call(&mut self, name: &str, term: &Term) -> Resolving {
        let arity = term.children.len();
        let is_literal = arity == 0 && is_literal(name);
        let mut arguments: Vec<Sub<Hir>> = term.children.iter().map(|f| self.sub(f)).collect::<Resolving<_>>()?;
        if let Some(position) = self.scope.find_filter(name, arity)
            && !(is_literal && self.choices.fixes_literals())
        {
            return Ok(self.scope.call(position, &mut arguments));
        }
        if is_literal {
            return self.literal(name);
        }
        let Some(callee) = self.builtin(name, arity)? else {
            return Ok(self.unbound(Undefined::Filter { name: name.into(), arity }, term));
        };
        Ok(Hir::Call(callee, arguments))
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

        let (outer, owner) = (self.scope.enter(), std::mem::replace(&mut self.owner, slot + 1));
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
        self.owner = owner;

        let definition = &mut self.result.definitions[slot];
        (definition.arguments, definition.body) = (arguments, body);
        Ok(())
    }

    /// Runs `work` on another file, which sees none of this one's names.
    fn elsewhere<T>(&mut self, file: Rc<File>, is_prelude: bool, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = (std::mem::take(&mut self.scope), std::mem::replace(&mut self.file, file));
        (self.scope.names, self.scope.is_prelude) = (outer.0.names, is_prelude);
        let result = grow(|| work(self));
        (self.scope.names, self.file) = (std::mem::replace(&mut self.scope, outer.0).names, outer.1);
        result
    }

    fn builtin(&mut self, name: &str, arity: usize) -> Resolving<Option<Callee>> {
        if is_private(name) && !self.scope.is_prelude {
            return Ok(None);
        }
        let entry = match self.choices.provision(name, arity) {
            Provision::Usual => PRELUDE.iter().find(|entry| entry.parameters.len() == arity && entry.name == name),
            Provision::Defined(entry) => Some(entry),
            Provision::Removed => return Ok(None),
        };
        let Some(entry) = entry else {
            self.result.has_effects |= matches!(name, "input" | "inputs" | "debug" | "stderr");
            return Ok(natives::find(name, arity));
        };
        if let Some((_, callee)) = self.loaded.iter().find(|(loaded, _)| std::ptr::eq(*loaded, entry)) {
            return Ok(Some(*callee));
        }
        let callee = self.next_callee();
        self.loaded.push((entry, callee));
        self.result.builtins.push(callee);
        self.elsewhere(self.file.clone(), true, |this| this.define(&entry.name, &entry.parameters, &entry.body))?;
        Ok(Some(callee))
    }

    /// Checks a `module`, or brings what an import names into scope.
    fn directive(&mut self, term: &Term) -> Resolving<()> {
        let place = self.place(term);
        let refusal = |message: String| place.error(ErrorKind::Module, message);
        if term.form == Form::Module && modules::is_constant_metadata(term) && self.is_older(Older::ModuleLoading) {
            return Ok(());
        }
        let metadata = modules::metadata(term).map_err(|message| place.error(ErrorKind::Syntax, message))?;
        let Form::Import(name, alias) = &term.form else { return Ok(()) };
        let name = modules::name_in_c(name, || self.choices.grammar(Choice::NulRefused)).map_err(refusal)?;
        let variable = alias.as_ref().and_then(|alias| alias.strip_prefix('$'));
        let origin = self.file.path.as_ref().and_then(|path| Path::new(path).parent());
        let folders = modules::folders(self.options, &metadata, origin.unwrap_or(Path::new(&self.options.origin)));
        let path = match modules::find(name, if variable.is_some() { "json" } else { "jq" }, &folders) {
            Err(_) if modules::is_set(&metadata, "optional") && !self.is_older(Older::ModuleLoading) => return Ok(()),
            found => found.map_err(refusal)?,
        };
        if variable.is_some() && self.result.files.contains(&path) && self.is_older(Older::ModuleLoading) {
            return Ok(());
        }
        self.result.files.push(path.clone());
        if let Some(variable) = variable {
            let text = modules::read(&path).map_err(refusal)?;
            let data =
                if modules::is_set(&metadata, "raw") { Ok(text.into()) } else { modules::data(&text, self.options) };
            let position = self.add_global(data.map_err(|error| error.in_file(&path.to_string_lossy()))?);
            self.scope.declare(Kind::Data(position), variable);
            self.scope.declare(Kind::Data(position), &format!("{variable}::{variable}"));
            return Ok(());
        }
        self.import(&path, alias.as_deref(), &place)
    }

    /// What is known of the current file for linking.
    fn linked(&mut self) -> &mut super::linking::Linked {
        self.result.links.entry(self.file.path.clone().unwrap_or_default().into()).or_default()
    }

    /// Brings the definitions of the module at `path` into scope.
    fn import(&mut self, path: &Path, alias: Option<&str>, place: &Place) -> Resolving<()> {
        let refusal = |message: String| place.error(ErrorKind::Module, message);
        self.linked().imports.push(path.into());
        if !self.exports.contains_key(path) {
            self.exports.insert(path.into(), None);
            let file = File {
                source: modules::read(path).map_err(refusal)?.into(),
                path: Some(path.to_string_lossy().into()),
            };
            let exports = self.elsewhere(Rc::new(file), false, Self::module)?;
            self.exports.insert(path.into(), Some(exports));
        }
        let name = path.file_stem().unwrap_or_default().to_string_lossy();
        let cycle = || refusal(format!("the module {name} imports itself, in a cycle"));
        for (kind, written) in self.exports[path].clone().ok_or_else(cycle)? {
            let written = alias.map_or(written.to_string(), |alias| format!("{alias}::{written}"));
            let is_known =
                matches!(kind, Kind::Filter { arity, .. } if self.scope.find_filter(&written, arity).is_some());
            if !is_known || self.options.preamble.is_some() || !self.is_older(Older::ModuleLoading) {
                self.scope.declare(kind, &written);
            }
        }
        Ok(())
    }

    /// Resolves the current file as a module, and gives its own definitions.
    fn module(&mut self) -> Resolving<Vec<(Kind, Rc<str>)>> {
        let parsed = modules::parse(&self.file.source, &mut |choice| self.choices.grammar(choice), self.options);
        let module = parsed.map_err(|error| error.in_file(self.file.path.as_deref().unwrap_or("")))?;
        let mut imported: usize = 0;
        for term in std::iter::successors(Some(&module), |term| term.children.last()) {
            match &term.form {
                Form::Define(name, parameters) => {
                    let first = self.result.definitions.len() + 1;
                    self.define(name, parameters, &term.children[0])?;
                    let numbers = first..self.result.definitions.len() + 1;
                    self.linked().definitions.push(numbers);
                }
                Form::Module | Form::Import(..) => imported = self.directive(term).map(|()| self.scope.mark())?,
                _ => {}
            }
        }
        Ok(self.scope.since(imported))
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
        if !matches!(hir, Hir::String(_)) && self.is_constant(&hir) {
            self.result.constant_keys.push((hir.clone(), self.place(key)));
        }
        Ok(hir)
    }

    fn scope(&mut self) -> &mut Scope {
        &mut self.scope
    }

    fn null(&mut self) -> Resolving<Callee> {
        Ok(self.builtin("null", 0)?.expect("the prelude defines null"))
    }

    fn note_alternatives(&mut self) {
        self.result.has_alternatives = true;
    }
}

impl Sugar for Resolver<'_> {
    fn redefined(&mut self, name: &str, arity: usize) -> Option<usize> {
        if !self.scope.has_implied_names || self.scope.is_prelude {
            return None;
        }
        let definition = self.scope.find_filter(name, arity)?;
        self.choices.calls_by_name().then_some(definition)
    }

    fn source_from(&self, offset: usize) -> &str {
        &self.file.source[offset..]
    }

    fn is_constant(&self, f: &Hir) -> bool {
        is_constant(f, &self.result.literals)
    }
}
