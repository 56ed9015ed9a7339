//! The subterms that jq's compiler evaluates once.

use super::entry::{Keeps, entries};
use crate::compile::constants::is_constant;
use crate::compile::rewriter::Rewriter;
use crate::library::natives;
use jqsem_spec::syntax::hir::Hir;
use jqsem_spec::syntax::mir::Mir;
use jqsem_spec::{Context, Stream, Value, ValueResult, error};
use std::cell::RefCell;
use std::collections::BTreeMap;

entries! {
    ConstantFolding "constant-folding" replaces "Table 5, [f], {} and $x ∘ $y";
        "A constant is built only once, so `path` takes any two uses of it for one and the same value. A constant key must be a string, or the program does not compile."
        "def c: [1]; c | path(c)" on "null"
}

/// The value of each constant subterm, by its address.
#[derive(Default)]
pub(crate) struct Constants(RefCell<BTreeMap<usize, ValueResult>>);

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
