//! What an amendment to the lowering works with. It rewrites HIR so that the paper's own Table 2 gives jq's meaning.

use crate::library::natives;
use crate::run::amendment::{Amendment, Amendments};
use jqsem_spec::support::deep::{Sub, grow};
use jqsem_spec::syntax::hir::{Hir, Part};
use jqsem_spec::syntax::names::{Callee, Name};
use jqsem_spec::syntax::operators::Complex;
use std::mem;

pub(crate) struct Rewriter {
    amendments: Amendments,
    pub touched: Amendments,
    is_strict: bool,
    /// Whether the grammar's strictness was asked about.
    pub takes_liberties: bool,
    pub literals: Vec<Callee>,
    names: usize,
}

pub(crate) fn keys_mut(part: &mut Part) -> impl Iterator<Item = &mut Sub<Hir>> {
    let (first, second) = match part {
        Part::Each => (None, None),
        Part::Index(f) | Part::From(f) | Part::UpTo(f) => (Some(f), None),
        Part::Slice(f, g) => (Some(f), Some(g)),
    };
    first.into_iter().chain(second)
}

pub(crate) fn for_subterms(phi: &mut Hir, mut visit: impl FnMut(&mut Sub<Hir>)) {
    use Hir::*;
    match phi {
        Number(_) | String(_) | Identity | Array(None) | Variable(_) | Break(_) | Argument(_) => {}
        Parentheses(f) | Optional(f) | Array(Some(f)) | Label(_, f) => visit(f),
        Complex(f, _, g) | Cartesian(f, _, g) | Bind(f, _, g) | Try(f, g) => [f, g].into_iter().for_each(visit),
        Fold(_, f, _, g, h) | If(f, g, h) => [f, g, h].into_iter().for_each(visit),
        Object(pairs) => pairs.iter_mut().flat_map(|(f, g)| [f, g]).for_each(visit),
        Path(f, parts) => [f].into_iter().chain(parts.iter_mut().flat_map(|(part, _)| keys_mut(part))).for_each(visit),
        Call(_, arguments) => arguments.iter_mut().for_each(visit),
    }
}

impl Rewriter {
    pub fn new(amendments: Amendments, is_strict: bool) -> Rewriter {
        let (touched, takes_liberties, literals, names) = Default::default();
        Rewriter { amendments, touched, is_strict, takes_liberties, literals, names }
    }

    /// Whether to take what jq 1.7 does not.
    pub fn is_liberal(&mut self) -> bool {
        self.takes_liberties = true;
        !self.is_strict
    }

    pub fn amends(&mut self, amendment: Amendment) -> bool {
        self.touched = self.touched.with(amendment);
        self.amendments.contains(amendment)
    }

    /// Whether `f` yields one value that does not depend on its input, so that it can run at any time.
    pub fn is_inert(&self, f: &Hir) -> bool {
        match f {
            Hir::Number(_) | Hir::String(_) | Hir::Variable(_) | Hir::Array(None) => true,
            Hir::Call(callee, _) => self.literals.contains(callee) || *callee == natives::null(),
            Hir::Parentheses(f) => grow(|| self.is_inert(f)),
            Hir::Complex(f, Complex::Pipe, g) => {
                matches!((&***f, &***g), (Hir::Number(_), Hir::Call(callee, _)) if *callee == natives::negate())
            }
            _ => false,
        }
    }

    pub fn is_single(&self, f: &Hir) -> bool {
        matches!(f, Hir::Identity) || self.is_inert(f)
    }

    /// Replaces `f` by a new variable, and returns what that must be bound to.
    pub fn hoist(&mut self, f: &mut Sub<Hir>, stem: &str) -> (Sub<Hir>, Name) {
        self.names += 1;
        let x: Name = format!("{stem}·h{}", self.names).as_str().into();
        (mem::replace(f, Hir::Variable(x.clone()).into()), x)
    }
}
