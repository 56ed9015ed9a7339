//! The subterms that jq's compiler takes for constants.

use crate::library::natives;
use jqsem_spec::support::deep::grow;
use jqsem_spec::syntax::hir::Hir;
use jqsem_spec::syntax::names::Callee;
use jqsem_spec::syntax::operators::Complex;

/// `f` without parentheses, and without `. |` and `| .`, which compile to nothing.
pub(super) fn bare(f: &Hir) -> &Hir {
    grow(|| match f {
        Hir::Parentheses(f) => bare(f),
        Hir::Complex(l, Complex::Pipe, r) => match (bare(l), bare(r)) {
            (Hir::Identity, other) | (other, Hir::Identity) => other,
            _ => f,
        },
        _ => f,
    })
}

/// Whether jq compiles `f` to one constant, or to the error of computing it.
pub(crate) fn is_constant(f: &Hir, literals: &[Callee]) -> bool {
    grow(|| match bare(f) {
        Hir::Number(_) | Hir::String(_) | Hir::Array(None) => true,
        Hir::Call(callee, _) => literals.contains(callee) || *callee == natives::constant(),
        Hir::Array(Some(items)) => is_constant_list(items, literals),
        Hir::Object(pairs) => pairs.iter().all(|(k, v)| is_constant(k, literals) && is_constant(v, literals)),
        Hir::Cartesian(l, _, r) => is_constant(r, literals) && is_constant(l, literals),
        _ => false,
    })
}

/// Only commas that lean left count.
fn is_constant_list(items: &Hir, literals: &[Callee]) -> bool {
    match bare(items) {
        Hir::Complex(l, Complex::Comma, r) => is_constant(r, literals) && grow(|| is_constant_list(l, literals)),
        last => is_constant(last, literals),
    }
}
