//! §3.1: well-formedness.

use super::hir::Hir;
use super::names::{Definition, Name};
use crate::support::deep::grow;

/// A name, with what it is the name of.
#[derive(Clone, Debug, PartialEq)]
pub enum Reference {
    Argument(Name),
    Label(Name),
    Variable(Name),
}

/// Checks x(x₁; …; xₙ) := φ, and returns the first reference that is not bound.
pub fn check(definition: &Definition<Hir>) -> Result<(), Reference> {
    let mut bound: Vec<Reference> = definition.arguments.iter().cloned().map(Reference::Argument).collect();
    check_under(&definition.body, &mut bound)
}

fn check_under(phi: &Hir, bound: &mut Vec<Reference>) -> Result<(), Reference> {
    grow(|| match phi {
        // Arguments must be bound.
        Hir::Argument(x) => need(Reference::Argument(x.clone()), bound),
        // Labels must be bound.
        Hir::Break(x) => need(Reference::Label(x.clone()), bound),
        Hir::Label(x, g) => binding(Reference::Label(x.clone()), g, bound),
        // Variables must be bound.
        Hir::Variable(x) => need(Reference::Variable(x.clone()), bound),
        Hir::Bind(f, x, g) => check_under(f, bound).and(binding(Reference::Variable(x.clone()), g, bound)),
        Hir::Fold(_, f, x, y, g) => {
            check_under(f, bound).and(check_under(y, bound))?;
            binding(Reference::Variable(x.clone()), g, bound)
        }
        _ => phi.subterms().into_iter().try_for_each(|f| check_under(f, bound)),
    })
}

fn need(reference: Reference, bound: &[Reference]) -> Result<(), Reference> {
    if bound.contains(&reference) { Ok(()) } else { Err(reference) }
}

fn binding(reference: Reference, g: &Hir, bound: &mut Vec<Reference>) -> Result<(), Reference> {
    bound.push(reference);
    let result = check_under(g, bound);
    bound.pop();
    result
}
