//! Table 2, but some operands are bound first.

use super::entry::entries;
use crate::compile::rewriter::{Rewriter, keys_mut};
use jqsem_spec::support::deep::Sub;
use jqsem_spec::syntax::hir::Hir;
use jqsem_spec::syntax::names::Name;
use jqsem_spec::syntax::operators::Complex;
use std::mem;

entries! {
    CartesianOrder "cartesian-order" replaces "Table 2, f ∘ g", listed: Some("§3.2");
        "The right operand is bound first, so the left one varies fastest."
        "(0, 2) + (0, 1)" on "null"
    PathOrder "path-order" replaces "Table 2, f p₁ … pₙ, and Table 3";
        "The indices of a path are bound from the last to the first, and all before the filter that they index."
        ".[0, 1][0, 1]" on "[[1,2],[3,4]]"
    AssignOperand "assign-operand" replaces "Table 2, f ⊙= g and f //= g";
        "The right operand runs on the whole input, and there is one update for each of its outputs."
        ".a += .b" on r#"{"a":1,"b":2}"#
}

pub(super) fn bind_first(m: &mut Rewriter, phi: &mut Hir) {
    // The outermost binding comes first.
    let mut bindings: Vec<(Sub<Hir>, Name)> = Vec::new();
    match phi {
        Hir::Cartesian(f, _, g) if !m.is_single(f) && !m.is_single(g) && m.amends(CartesianOrder) => {
            bindings.push(m.hoist(g, "y"));
        }
        Hir::Complex(_, Complex::MathUpdate(_) | Complex::AlternativeUpdate, g)
            if !m.is_inert(g) && m.amends(AssignOperand) =>
        {
            bindings.push(m.hoist(g, "~y"));
        }
        Hir::Path(_, parts) => {
            let varies = parts.iter_mut().flat_map(|(part, _)| keys_mut(part)).any(|key| !m.is_single(key));
            if varies && m.amends(PathOrder) {
                for key in parts.iter_mut().rev().flat_map(|(part, _)| keys_mut(part)) {
                    bindings.extend((!m.is_single(key)).then(|| m.hoist(key, "i")));
                }
            }
        }
        _ => {}
    }
    for (f, x) in bindings.into_iter().rev() {
        *phi = Hir::Bind(f, x, mem::replace(phi, Hir::Identity).into());
    }
}
