//! Scopes, and the lifting of nested definitions to the top.
//!
//! A lifted definition takes one more filter argument for each outer variable, label or argument that it uses.
//! Its callers pass `$x`, `break $x` or `x` for it, so the result is well-formed in the sense of §3.1.

use super::{Resolver, Resolving, bind};
use crate::error::ErrorKind;
use crate::syntax::{Form, Term};
use jqsem_spec::support::deep::Sub;
use jqsem_spec::syntax::hir::Hir;
use jqsem_spec::syntax::names::{Callee, Definition, Name};
use std::rc::Rc;

#[derive(Clone, PartialEq)]
pub(super) enum Kind {
    Variable,
    Label,
    Argument,
    /// A definition, with the positions of the bindings that it captures.
    Filter {
        arity: usize,
        callee: Callee,
        captures: Vec<usize>,
    },
}

struct Binding {
    kind: Kind,
    written: Rc<str>,
    name: Name,
    captured: bool,
}

#[derive(Default)]
pub(super) struct Scope {
    bindings: Vec<Binding>,
    /// Bindings before this position lie outside the definition that is being resolved.
    own_from: usize,
}

fn captured_name(binding: &Binding, position: usize) -> Name {
    format!("{}·outer{position}", binding.written).as_str().into()
}

impl Scope {
    pub fn mark(&self) -> usize {
        self.bindings.len()
    }

    pub fn release(&mut self, mark: usize) {
        self.bindings.truncate(mark);
    }

    fn find(&self, kind: &Kind, written: &str) -> Option<usize> {
        self.bindings.iter().rposition(|binding| binding.kind == *kind && *binding.written == *written)
    }

    pub fn find_filter(&self, written: &str, arguments: usize) -> Option<usize> {
        self.bindings.iter().rposition(|binding| match binding.kind {
            Kind::Filter { arity, .. } => arity == arguments && *binding.written == *written,
            Kind::Argument => arguments == 0 && *binding.written == *written,
            Kind::Variable | Kind::Label => false,
        })
    }

    /// The filter that uses the binding at `position`.
    pub fn call(&self, position: usize, arguments: &mut Vec<Sub<Hir>>) -> Hir {
        let binding = &self.bindings[position];
        match &binding.kind {
            Kind::Filter { callee, captures, .. } => {
                arguments.extend(captures.iter().map(|captured| self.call(*captured, &mut Vec::new()).into()));
                Hir::Call(*callee, std::mem::take(arguments))
            }
            _ if position < self.own_from => Hir::Argument(captured_name(binding, position)),
            Kind::Variable => Hir::Variable(binding.name.clone()),
            Kind::Label => Hir::Break(binding.name.clone()),
            Kind::Argument => Hir::Argument(binding.name.clone()),
        }
    }

    /// The bindings that `body` may use. Inner shadowing is ignored, which can only add some.
    fn captured_by(&self, body: &Term) -> Vec<usize> {
        let mut captures: Vec<usize> = Vec::new();
        body.for_each(&mut |term| {
            let found = match &term.form {
                Form::Variable(name) => self.find(&Kind::Variable, name),
                Form::Break(name) => self.find(&Kind::Label, name),
                Form::Call(name) => self.find_filter(name, term.children.len()),
                Form::Descendants => self.find_filter("recurse", 0),
                _ => None,
            };
            match found.map(|position| &self.bindings[position].kind) {
                Some(Kind::Filter { captures: inherited, .. }) => captures.extend(inherited),
                _ => captures.extend(found),
            }
        });
        captures.sort_unstable();
        captures.dedup();
        captures
    }
}

impl Resolver<'_> {
    /// Brings a name into scope, and returns what it is called in HIR.
    pub(super) fn declare(&mut self, kind: Kind, written: &str) -> Name {
        // The star keeps labels apart from variables.
        let stem = if kind == Kind::Label { format!("*{written}") } else { written.to_string() };
        let own = &self.scope.bindings[self.scope.own_from..];
        let hides_captured = own.iter().any(|other| other.captured && other.kind == kind && *other.written == *written);
        let renamed = hides_captured || (self.in_prelude && kind == Kind::Label);
        let name = if renamed { self.unique(&stem) } else { stem.as_str().into() };
        self.scope.bindings.push(Binding { kind, written: written.into(), name: name.clone(), captured: false });
        name
    }

    pub(super) fn reference(&mut self, kind: Kind, written: &str, term: &Term) -> Resolving {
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
    pub(super) fn next_callee(&self) -> Callee {
        Callee::Defined(self.result.definitions.len() + 1)
    }

    /// Adds a definition to the program and to the scope.
    pub(super) fn define(&mut self, name: &str, parameters: &[String], body: &Term) -> Resolving<()> {
        let captures = self.scope.captured_by(body);
        captures.iter().for_each(|position| self.scope.bindings[*position].captured = true);
        let (slot, callee) = (self.result.definitions.len(), self.next_callee());
        let name = self.declare(Kind::Filter { arity: parameters.len(), callee, captures: captures.clone() }, name);
        self.result.definitions.push(Definition { name, arguments: Vec::new(), body: Hir::Identity });

        let mark = self.scope.mark();
        let outer = std::mem::replace(&mut self.scope.own_from, mark);
        let mut arguments: Vec<Name> = Vec::new();
        let mut values: Vec<(Name, Name)> = Vec::new();
        for (i, parameter) in parameters.iter().enumerate() {
            let bare = parameter.trim_start_matches('$');
            let hidden = parameters[i + 1..].iter().any(|later| later.trim_start_matches('$') == bare);
            let argument = if hidden { self.unique(bare) } else { self.declare(Kind::Argument, bare) };
            if parameter.starts_with('$') {
                values.push((argument.clone(), self.declare(Kind::Variable, bare)));
            }
            arguments.push(argument);
        }
        arguments.extend(captures.iter().map(|position| captured_name(&self.scope.bindings[*position], *position)));
        let body = values.into_iter().rev().fold(self.filter(body)?, |body, (f, x)| bind(Hir::Argument(f), x, body));
        self.scope.release(mark);
        self.scope.own_from = outer;

        let definition = &mut self.result.definitions[slot];
        (definition.arguments, definition.body) = (arguments, body);
        Ok(())
    }
}
