//! The errata as the paper prints them. They replace rules as amendments do, but only `--as-printed` asks for them.

use super::entry::Seam;
use crate::run::errata::Erratum::*;
use crate::run::state::Run;
use jqsem_spec::syntax::mir::Mir;
use jqsem_spec::{Context, Exception, Rule, Stream, Value, ValueResult};

/// `subtraction`: lᵢ ∈ r, where lᵢ ∉ r is meant.
pub(crate) fn contains(m: &Run, is_member: bool) -> bool {
    is_member != m.settings.is_as_printed(Subtraction)
}

/// `negative-index`: v\[n + i\] with n the last index is the corrected v\[i − 1\].
#[inline]
pub(crate) fn index(m: &Run, v: &Value, i: &Value) -> Option<Value> {
    let applies = m.settings.is_as_printed(NegativeIndex) && matches!(v, Value::Array(_));
    applies.then(|| i.integer()).flatten().filter(|i| *i < 0.0).map(|i| (i - 1.0).into())
}

/// `index-update-tail` and `slice-update-tail`: the tail ends at the last index.
pub(crate) fn tail_end(m: &Run, length: usize, case: Rule) -> f64 {
    let erratum = if case == Rule::UpdateIndexElement { IndexUpdateTail } else { SliceUpdateTail };
    length as f64 - f64::from(m.settings.is_as_printed(erratum))
}

/// `update-if`: only `true` itself takes the first branch.
pub(crate) fn branch<'a>(m: &Run, condition: &Value, f: &'a Mir, g: &'a Mir) -> Option<&'a Mir> {
    m.settings.is_as_printed(UpdateIf).then_some(if matches!(condition, Value::Bool(true)) { f } else { g })
}

/// `catch-input`: g run on an exception yields that exception, so the case for "g yields nothing" never applies.
pub(crate) fn catch<'a>(m: &'a impl Seam, x: &ValueResult, g: &'a Mir, c: &Context<'a>) -> Option<Stream<'a>> {
    let Err(Exception::Error(e)) = x else { return None };
    let raised = || m.eval(g, c, e.clone()).bind(|y| Stream::one(Err(Exception::Error(y))));
    m.settings.is_as_printed(CatchInput).then(raised)
}
