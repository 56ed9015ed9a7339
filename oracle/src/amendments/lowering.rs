//! Wires the amendments to Tables 2 and 3 into one pass over HIR.

use super::{bounds, constant_folding, operands};
use crate::compile::resolver::Resolved;
use crate::compile::rewriter::{Rewriter, for_subterms};
use jqsem_spec::support::deep::grow;
use jqsem_spec::syntax::hir::Hir;
use jqsem_spec::syntax::names::Callee;

pub(crate) fn amend(m: &mut Rewriter, program: &mut Resolved) {
    m.literals.clone_from(&program.literals);
    for (position, definition) in program.definitions.iter_mut().enumerate() {
        if !m.literals.contains(&Callee::Defined(position + 1)) {
            rewrite(m, &mut definition.body, false);
        }
    }
    rewrite(m, &mut program.main, false);
}

fn rewrite(m: &mut Rewriter, phi: &mut Hir, in_constant: bool) {
    let folds = !in_constant && constant_folding::folds(m, phi);
    for_subterms(phi, |f| grow(|| rewrite(m, f, in_constant || folds)));
    if let Hir::Path(_, parts) = phi {
        parts.iter_mut().for_each(|(part, _)| bounds::close(m, part));
    }
    operands::bind_first(m, phi);
    if folds {
        constant_folding::fold(m, phi);
    }
}
