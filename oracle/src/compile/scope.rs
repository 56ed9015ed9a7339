//! Scopes, and the lifting of nested definitions to the top.
//!
//! A lifted definition takes one more filter argument for each outer variable, label or argument that it uses.
//! Its callers pass `$x`, `break $x` or `x` for it, so the result is well-formed in the sense of §3.1.

use crate::syntax::{Form, Term};
use jqsem_spec::support::deep::Sub;
use jqsem_spec::syntax::hir::Hir;
use jqsem_spec::syntax::names::{Callee, Name};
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
    /// How many unique names the program has so far.
    pub names: usize,
    pub is_prelude: bool,
}

impl Scope {
    pub fn mark(&self) -> usize {
        self.bindings.len()
    }

    pub fn release(&mut self, mark: usize) {
        self.bindings.truncate(mark);
    }

    pub fn find(&self, kind: &Kind, written: &str) -> Option<usize> {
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
            _ if position < self.own_from => Hir::Argument(self.captured_name(position)),
            Kind::Variable => Hir::Variable(binding.name.clone()),
            Kind::Label => Hir::Break(binding.name.clone()),
            Kind::Argument => Hir::Argument(binding.name.clone()),
        }
    }

    /// The bindings that `body` may use. Inner shadowing is ignored, which can only add some.
    pub fn capture_for(&mut self, body: &Term) -> Vec<usize> {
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
        captures.iter().for_each(|position| self.bindings[*position].captured = true);
        captures
    }

    /// A name that no user can write and that occurs nowhere else.
    pub fn unique(&mut self, stem: &str) -> Name {
        self.names += 1;
        format!("{stem}·{}", self.names).as_str().into()
    }

    /// Brings a name into scope, and returns what it is called in HIR.
    pub fn declare(&mut self, kind: Kind, written: &str) -> Name {
        // The star keeps labels apart from variables.
        let stem = if kind == Kind::Label { format!("*{written}") } else { written.to_string() };
        let own = &self.bindings[self.own_from..];
        let hides_captured = own.iter().any(|other| other.captured && other.kind == kind && *other.written == *written);
        let renamed = hides_captured || (self.is_prelude && kind == Kind::Label);
        let name = if renamed { self.unique(&stem) } else { stem.as_str().into() };
        self.bindings.push(Binding { kind, written: written.into(), name: name.clone(), captured: false });
        name
    }

    /// Starts the body of a definition. Returns what [`Scope::leave`] needs.
    pub fn enter(&mut self) -> (usize, usize) {
        (self.bindings.len(), std::mem::replace(&mut self.own_from, self.bindings.len()))
    }

    pub fn leave(&mut self, (mark, outer): (usize, usize)) {
        self.release(mark);
        self.own_from = outer;
    }

    pub fn captured_name(&self, position: usize) -> Name {
        format!("{}·outer{position}", self.bindings[position].written).as_str().into()
    }
}
