//! How many outputs an update takes, and how many it gives.

use super::entry::entries;
use crate::run::state::Run;
use jqsem_spec::{Stream, Value, ValueResult};

entries! {
    UpdateFirstOutput "update-first-output" replaces "§6.4 σ", listed: Some("§2, §4.5, §6.2");
        "An update uses only the first output of its right side."
        ". |= (1, 2)" on "0"
    UpdateRootEmpty "update-root-empty" replaces "Table 7, .";
        "Deleting the whole input gives null."
        ". |= empty" on "0"
}

/// What σ sums over, of the outputs `first` and `rest` of the right side.
pub(crate) fn replacements<'a>(m: &Run, first: Option<ValueResult>, rest: Stream<'a>) -> Stream<'a> {
    match first {
        None => Stream::empty(),
        Some(y) if rest.is_spent() || m.amends(UpdateFirstOutput) => Stream::one(y),
        Some(y) => Stream::one(y).plus(|| rest),
    }
}

/// An update to which Table 7 gives no output.
pub(crate) fn of_nothing<'a>(m: &Run) -> Stream<'a> {
    if m.amends(UpdateRootEmpty) { Stream::value(Value::Null) } else { Stream::empty() }
}
