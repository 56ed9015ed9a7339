//! Scopes, and the lifting of nested definitions to the top.
//!
//! A lifted definition takes one more filter argument for each outer variable, label or argument that it uses.
//! Its callers pass `$x`, `break $x` or `x` for it, so the result is well-formed in the sense of §3.1.

use super::hir::global;
use crate::syntax::{Form, Term};
use jqsem_spec::support::deep::Sub;
use jqsem_spec::syntax::hir::Hir;
use jqsem_spec::syntax::names::{Callee, Name};
use jqsem_spec::syntax::operators::{Cartesian, Complex, Operator};
use std::rc::Rc;

#[derive(Clone, PartialEq)]
pub(super) enum Kind {
    Variable,
    Label,
    Argument,
    /// The data of an import, with its position among the globals.
    Data(usize),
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
    /// Whether any name was declared that syntax may call.
    pub has_implied_names: bool,
}

/// The filter that jq compiles an operator to.
pub(super) fn operator_name(operator: Cartesian) -> &'static str {
    const NAMES: &str = "+ _plus - _minus * _multiply / _divide % _mod == _equal != _notequal < _less > _greater \
        <= _lesseq >= _greatereq";
    let spelling = Operator::Cartesian(operator).in_jq();
    NAMES.split(' ').skip_while(|word| *word != spelling).nth(1).expect("every operator has a name")
}

/// The filters that jq calls by name for a piece of syntax.
fn implied_calls(form: &Form) -> Vec<(&'static str, usize)> {
    match form {
        Form::Descendants => vec![("recurse", 0)],
        Form::Break(_) => vec![("error", 0)],
        Form::Label(_) | Form::Try => vec![("error", 0), ("_equal", 2)],
        Form::Negate => vec![("_negate", 0)],
        Form::Format(_) | Form::Interpolation(_) => vec![("format", 1), ("_plus", 2)],
        Form::Binary(Operator::Cartesian(operator)) => vec![(operator_name(*operator), 2)],
        Form::Binary(Operator::Complex(Complex::MathUpdate(operator))) => {
            vec![("_modify", 2), (operator_name(Cartesian::Math(*operator)), 2)]
        }
        Form::Binary(_) => vec![("_modify", 2), ("_assign", 2)],
        _ => vec![],
    }
}

impl Scope {
    pub fn mark(&self) -> usize {
        self.bindings.len()
    }

    pub fn release(&mut self, mark: usize) {
        self.bindings.truncate(mark);
    }

    pub fn find(&self, kind: &Kind, written: &str) -> Option<usize> {
        let fits = |other: &Kind| other == kind || (matches!(other, Kind::Data(_)) && *kind == Kind::Variable);
        self.bindings.iter().rposition(|binding| *binding.written == *written && fits(&binding.kind))
    }

    pub fn find_filter(&self, written: &str, arguments: usize) -> Option<usize> {
        self.bindings.iter().rposition(|binding| match binding.kind {
            Kind::Filter { arity, .. } => arity == arguments && *binding.written == *written,
            Kind::Argument => arguments == 0 && *binding.written == *written,
            Kind::Variable | Kind::Label | Kind::Data(_) => false,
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
            Kind::Data(position) => global(*position),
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
                _ => None,
            };
            let implied = self.has_implied_names.then(|| implied_calls(&term.form)).into_iter().flatten();
            for position in implied.filter_map(|(name, arity)| self.find_filter(name, arity)).chain(found) {
                match &self.bindings[position].kind {
                    Kind::Filter { captures: inherited, .. } => captures.extend(inherited),
                    Kind::Data(_) => {}
                    _ => captures.push(position),
                }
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
        self.has_implied_names |= written.starts_with('_') || matches!(written, "recurse" | "error" | "format");
        // The star keeps labels apart from variables.
        let stem = if kind == Kind::Label { format!("*{written}") } else { written.to_string() };
        let own = if matches!(kind, Kind::Filter { .. }) { &[] } else { &self.bindings[self.own_from..] };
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

    /// The filters that were declared since `mark`.
    pub fn since(&self, mark: usize) -> Vec<(Kind, Rc<str>)> {
        self.bindings[mark..].iter().map(|binding| (binding.kind.clone(), binding.written.clone())).collect()
    }

    pub fn captured_name(&self, position: usize) -> Name {
        format!("{}·outer{position}", self.bindings[position].written).as_str().into()
    }
}
