//! `constant-folding`: the subterms that jq's compiler evaluates once.

use crate::Amendment::ConstantFolding;
use crate::machine::Machine;
use crate::natives;
use jqsem_spec::support::deep::grow;
use jqsem_spec::syntax::hir::Hir;
use jqsem_spec::syntax::mir::Mir;
use jqsem_spec::syntax::names::Callee;
use jqsem_spec::syntax::operators::{Arithmetic, Cartesian, Complex};
use jqsem_spec::{Context, Semantics, Value, ValueResult, error};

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

impl Machine<'_> {
    /// The one value that `site` has throughout the run.
    fn shared(&self, site: &Mir, make: impl FnOnce() -> ValueResult) -> ValueResult {
        let address = std::ptr::from_ref(site) as usize;
        let known = self.constants.borrow().get(&address).cloned();
        known.unwrap_or_else(|| {
            let value = make();
            self.constants.borrow_mut().insert(address, value.clone());
            value
        })
    }

    /// The value of the constant `f`. Only a halted run gives it none.
    pub fn constant(&self, f: &Mir) -> ValueResult {
        self.shared(f, || self.eval(f, &Context::default(), Value::Null).next().unwrap_or_else(error))
    }

    /// `[f]` starts from a constant, and yields that very one if f adds nothing.
    pub fn shared_if_empty(&self, site: &Mir, array: Value) -> ValueResult {
        match &array {
            Value::Array(items) if items.is_empty() && self.amends(ConstantFolding) => self.shared(site, || Ok(array)),
            _ => Ok(array),
        }
    }
}
