//! The subterms that jq's compiler evaluates once.

use super::entry::{Keeps, entries};
use crate::compile::rewriter::Rewriter;
use crate::library::natives;
use jqsem_spec::support::deep::grow;
use jqsem_spec::syntax::hir::Hir;
use jqsem_spec::syntax::mir::Mir;
use jqsem_spec::syntax::names::Callee;
use jqsem_spec::syntax::operators::{Arithmetic, Cartesian, Complex};
use jqsem_spec::{Context, Stream, Value, ValueResult, error};
use std::cell::RefCell;
use std::collections::BTreeMap;

entries! {
    ConstantFolding "constant-folding" replaces "Table 5, [f], {} and $x ∘ $y";
        "A constant is built once, so all its uses are the same value to a path; one that is a key must be a string."
        "def c: [1]; c | path(c)" on "null"
}

/// The value of each constant subterm, by its address.
#[derive(Default)]
pub(crate) struct Constants(RefCell<BTreeMap<usize, ValueResult>>);

/// `f` without parentheses, and without `. |` and `| .`, which compile to nothing.
fn bare(f: &Hir) -> &Hir {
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
fn is_constant(f: &Hir, literals: &[Callee]) -> bool {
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

/// Whether `key` is a constant that is plainly no string. jq does not compile such a key.
pub(crate) fn is_never_a_key(key: &Hir, literals: &[Callee]) -> bool {
    let is_number = |f: &Hir| matches!(bare(f), Hir::Number(_));
    is_constant(key, literals)
        && match bare(key) {
            Hir::String(_) => false,
            Hir::Cartesian(l, Cartesian::Math(op), r) => {
                is_number(l) && is_number(r) && !matches!(op, Arithmetic::Divide | Arithmetic::Remainder)
            }
            _ => true,
        }
}

/// Whether `phi` builds a value out of constants.
pub(super) fn folds(m: &Rewriter, phi: &Hir) -> bool {
    matches!(phi, Hir::Array(_) | Hir::Object(_) | Hir::Cartesian(..)) && is_constant(phi, &m.literals)
}

pub(super) fn fold(m: &mut Rewriter, phi: &mut Hir) {
    if m.amends(ConstantFolding) {
        *phi = Hir::Call(natives::constant(), vec![std::mem::replace(phi, Hir::Identity).into()]);
    }
}

pub(crate) fn checks_keys(m: &mut Rewriter) -> bool {
    m.amends(ConstantFolding)
}

/// The one value that `site` has throughout the run.
fn shared(m: &impl Keeps<Constants>, site: &Mir, make: impl FnOnce() -> ValueResult) -> ValueResult {
    let address = std::ptr::from_ref(site) as usize;
    let known = m.kept().0.borrow().get(&address).cloned();
    known.unwrap_or_else(|| {
        let value = make();
        m.kept().0.borrow_mut().insert(address, value.clone());
        value
    })
}

/// The value of the constant `f`. Only a halted run gives it none.
pub(crate) fn constant(m: &impl Keeps<Constants>, f: &Mir) -> ValueResult {
    shared(m, f, || m.eval(f, &Context::default(), Value::Null).next().unwrap_or_else(error))
}

/// `[f]` starts from a constant, and yields that very one if f adds nothing.
pub(crate) fn shared_if_empty(m: &impl Keeps<Constants>, site: &Mir, array: Value) -> ValueResult {
    match &array {
        Value::Array(items) if items.is_empty() && m.amends(ConstantFolding) => shared(m, site, || Ok(array)),
        _ => Ok(array),
    }
}

/// The row for `[f]`, whose outputs under the paper are `arrays`.
#[inline]
pub(crate) fn array<'a>(m: &'a impl Keeps<Constants>, site: &'a Mir, arrays: Stream<'a>) -> Stream<'a> {
    if m.is_on(ConstantFolding) {
        arrays.bind(move |array| Stream::one(shared_if_empty(m, site, array)))
    } else {
        arrays
    }
}
