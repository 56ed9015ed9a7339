//! What the results of several commands have in common.
//!
//! This folder says how a case and an observation are written down, records which cases failed, reads baselines and
//! shards, and renders a report in each of its formats.

pub(crate) mod baseline;
pub(crate) mod call_fields;
pub(crate) mod cases;
pub(crate) mod comparison;
pub(crate) mod contrast;
pub(crate) mod derivation;
mod escape;
pub(crate) mod ledger;
pub(crate) mod observed;
pub(crate) mod outputs;
pub(crate) mod render;
pub(crate) mod shards;
pub(crate) mod test_file;
pub(crate) mod test_reader;

use crate::support::interrupt;

/// A check may pass only if it decided at least a tenth of its cases.
const MAX_CASES_PER_DECIDED_CASE: usize = 10;

/// Whether a check has decided enough of its cases to pass. It had `all` cases, and decided `decided` of them.
/// If a side stopped answering during the check, the answer is always no.
pub(crate) fn shows_enough(decided: usize, all: usize) -> bool {
    let has_lost_a_side = interrupt::loss().is_some();
    decided > 0 && decided * MAX_CASES_PER_DECIDED_CASE >= all && !has_lost_a_side
}
