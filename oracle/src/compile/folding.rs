//! What the compiler of jq 1.6 makes of an operator between two constants.

use super::constants::bare;
use jqsem_spec::syntax::hir::Hir;
use jqsem_spec::syntax::operators::{Arithmetic, Cartesian};

pub(super) enum Folded {
    Value(Hir),
    Truth(bool),
    /// A quotient that is infinite does not compile.
    Refused,
    /// It is computed each time that it runs.
    Left,
}

/// Whether `f op g` compares two numbers as they are written. Folding that gives the same result as running it, so
/// it is left to the run, where `double-numbers` decides how many digits count.
pub(super) fn compares_written_numbers(f: &Hir, op: Cartesian, g: &Hir) -> bool {
    let is_written = |operand: &Hir| matches!(bare(operand), Hir::Number(n) if n.literal.is_some());
    !matches!(op, Cartesian::Math(_)) && is_written(f) && is_written(g)
}

/// `is_null` tells the constant `null`.
pub(super) fn folded(f: &Hir, op: Cartesian, g: &Hir, is_null: impl Fn(&Hir) -> bool) -> Folded {
    let is_sum = op == Cartesian::Math(Arithmetic::Add);
    match (bare(f), bare(g)) {
        (Hir::Number(l), Hir::Number(r)) => of_numbers(l.value, op, r.value),
        (Hir::String(l), Hir::String(r)) if is_sum => Folded::Value(Hir::String(format!("{}{}", &**l, &**r).into())),
        (null, other) | (other, null) if is_sum && is_null(null) => Folded::Value(other.clone()),
        _ => Folded::Left,
    }
}

fn of_numbers(l: f64, op: Cartesian, r: f64) -> Folded {
    let number = |n: f64| Folded::Value(Hir::Number(n.into()));
    match op {
        Cartesian::Math(Arithmetic::Add) => number(l + r),
        Cartesian::Math(Arithmetic::Subtract) => number(l - r),
        Cartesian::Math(Arithmetic::Multiply) => number(l * r),
        Cartesian::Math(Arithmetic::Divide) if (l / r).is_infinite() => Folded::Refused,
        Cartesian::Math(Arithmetic::Divide) => number(l / r),
        Cartesian::Math(Arithmetic::Remainder) => Folded::Left,
        Cartesian::Equal => Folded::Truth(l == r),
        Cartesian::NotEqual => Folded::Truth(l != r),
        Cartesian::Less => Folded::Truth(l < r),
        Cartesian::LessOrEqual => Folded::Truth(l <= r),
        Cartesian::Greater => Folded::Truth(l > r),
        Cartesian::GreaterOrEqual => Folded::Truth(l >= r),
    }
}
