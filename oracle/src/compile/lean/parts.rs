//! The parts of a program that its main filter can reach.

use crate::compile::resolver::Resolved;
use jqsem_spec::syntax::hir::Hir;
use jqsem_spec::syntax::names::{Callee, Definition};

/// A program whose first definitions stand for the free filters of a law.
///
/// A definition goes by its *number*, which is the x of `Callee::Defined(x)`. Number 0 is `empty`.
pub(super) struct Parts<'p> {
    pub program: &'p Resolved,
    pub free_filters: usize,
}

/// `f` and every filter inside it, from left to right.
pub(super) fn all_subterms(f: &Hir) -> Vec<&Hir> {
    let mut found: Vec<&Hir> = Vec::new();
    let mut pending: Vec<&Hir> = vec![f];
    while let Some(next) = pending.pop() {
        found.push(next);
        pending.extend(next.subterms().into_iter().rev());
    }
    found
}

impl<'p> Parts<'p> {
    pub fn definition(&self, number: usize) -> &'p Definition<Hir> {
        &self.program.definitions[number - 1]
    }

    /// The number of the definition that `f` calls, unless that is `empty` or a free filter.
    pub fn called_by(&self, f: &Hir) -> Option<usize> {
        match f {
            Hir::Call(Callee::Defined(number), _) if *number > self.free_filters => Some(*number),
            _ => None,
        }
    }

    /// The numbers of the definitions that `f` calls, directly or through others, in the order in which they are met.
    pub fn reached_from(&self, f: &'p Hir) -> Vec<usize> {
        let mut reached: Vec<usize> = Vec::new();
        let mut pending: Vec<&Hir> = vec![f];
        while let Some(body) = pending.pop() {
            for number in all_subterms(body).into_iter().filter_map(|part| self.called_by(part)) {
                if !reached.contains(&number) {
                    reached.push(number);
                    pending.push(&self.definition(number).body);
                }
            }
        }
        reached
    }

    /// The main filter, and the bodies of the definitions that it reaches.
    pub fn bodies(&self) -> Vec<Body<'p>> {
        let mut bodies = vec![Body { owner: None, filter: &self.program.main }];
        for number in self.reached_from(&self.program.main) {
            bodies.push(Body { owner: Some(number), filter: &self.definition(number).body });
        }
        bodies
    }

    /// Every filter in those bodies.
    pub fn filters(&self) -> Vec<&'p Hir> {
        self.bodies().into_iter().flat_map(|body| all_subterms(body.filter)).collect()
    }
}

#[derive(Clone, Copy)]
pub(super) struct Body<'p> {
    /// The number of its definition. The main filter has none.
    pub owner: Option<usize>,
    pub filter: &'p Hir,
}
