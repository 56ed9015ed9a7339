//! Amendments to Tables 2 and 3. Each rewrites HIR so that the paper's own lowering gives jq's order.

use super::constants::is_constant;
use crate::Amendment::{self, *};
use crate::resolve::Resolved;
use crate::{Amendments, natives};
use jqsem_spec::support::deep::{Sub, grow};
use jqsem_spec::syntax::hir::{Hir, Part};
use jqsem_spec::syntax::names::{Callee, Name};
use jqsem_spec::syntax::operators::Complex;
use std::mem;

pub(crate) struct Rewriter {
    amendments: Amendments,
    pub touched: Amendments,
    literals: Vec<Callee>,
    names: usize,
}

fn keys_mut(part: &mut Part) -> impl Iterator<Item = &mut Sub<Hir>> {
    let (first, second) = match part {
        Part::Each => (None, None),
        Part::Index(f) | Part::From(f) | Part::UpTo(f) => (Some(f), None),
        Part::Slice(f, g) => (Some(f), Some(g)),
    };
    first.into_iter().chain(second)
}

fn for_subterms(phi: &mut Hir, mut visit: impl FnMut(&mut Sub<Hir>)) {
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
    pub fn new(amendments: Amendments) -> Rewriter {
        Rewriter { amendments, touched: Amendments::NONE, literals: Vec::new(), names: 0 }
    }

    pub fn amends(&mut self, amendment: Amendment) -> bool {
        self.touched = self.touched.with(amendment);
        self.amendments.contains(amendment)
    }

    pub fn rewrite_program(&mut self, program: &mut Resolved) {
        self.literals.clone_from(&program.literals);
        for (position, definition) in program.definitions.iter_mut().enumerate() {
            if !self.literals.contains(&Callee::Defined(position + 1)) {
                self.rewrite(&mut definition.body, false);
            }
        }
        self.rewrite(&mut program.main, false);
    }

    /// Whether `f` yields one value that does not depend on its input, so that it can run at any time.
    fn is_inert(&self, f: &Hir) -> bool {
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

    fn is_single(&self, f: &Hir) -> bool {
        matches!(f, Hir::Identity) || self.is_inert(f)
    }

    /// Replaces `f` by a new variable, and returns what that must be bound to.
    fn hoist(&mut self, f: &mut Sub<Hir>, stem: &str) -> (Sub<Hir>, Name) {
        self.names += 1;
        let x: Name = format!("{stem}·h{}", self.names).as_str().into();
        (mem::replace(f, Hir::Variable(x.clone()).into()), x)
    }

    fn rewrite(&mut self, phi: &mut Hir, in_constant: bool) {
        let is_built = matches!(phi, Hir::Array(_) | Hir::Object(_) | Hir::Cartesian(..));
        let folds = !in_constant && is_built && is_constant(phi, &self.literals);
        for_subterms(phi, |f| grow(|| self.rewrite(f, in_constant || folds)));

        // The outermost binding comes first.
        let mut bindings: Vec<(Sub<Hir>, Name)> = Vec::new();
        match phi {
            Hir::Cartesian(f, _, g) if !self.is_single(f) && !self.is_single(g) && self.amends(CartesianOrder) => {
                bindings.push(self.hoist(g, "y"));
            }
            Hir::Complex(_, Complex::MathUpdate(_) | Complex::AlternativeUpdate, g)
                if !self.is_inert(g) && self.amends(AssignOperand) =>
            {
                bindings.push(self.hoist(g, "~y"));
            }
            Hir::Path(_, parts) => {
                parts.iter_mut().for_each(|(part, _)| self.close_bounds(part));
                let varies = parts.iter_mut().flat_map(|(part, _)| keys_mut(part)).any(|key| !self.is_single(key));
                if varies && self.amends(PathOrder) {
                    for key in parts.iter_mut().rev().flat_map(|(part, _)| keys_mut(part)) {
                        bindings.extend((!self.is_single(key)).then(|| self.hoist(key, "i")));
                    }
                }
            }
            _ => {}
        }
        for (f, x) in bindings.into_iter().rev() {
            *phi = Hir::Bind(f, x, mem::replace(phi, Hir::Identity).into());
        }
        if folds && self.amends(ConstantFolding) {
            *phi = Hir::Call(natives::constant(), vec![mem::replace(phi, Hir::Identity).into()]);
        }
    }

    /// `slice-null-bound`: an omitted bound is null.
    fn close_bounds(&mut self, part: &mut Part) {
        if matches!(part, Part::From(_) | Part::UpTo(_)) && self.amends(SliceNullBound) {
            let null = Hir::Call(natives::null(), Vec::new()).into();
            *part = match mem::replace(part, Part::Each) {
                Part::From(f) => Part::Slice(f, null),
                Part::UpTo(g) => Part::Slice(null, g),
                closed => closed,
            };
        }
    }
}
