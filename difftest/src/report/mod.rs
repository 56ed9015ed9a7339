//! What the commands' results have in common: how a case and an observation are written down, ledgers of failing cases,
//! baselines, shards, and the one way to render a report.

pub(crate) mod baseline;
pub(crate) mod call_fields;
pub(crate) mod cases;
pub(crate) mod comparison;
pub(crate) mod derivation;
pub(crate) mod ledger;
pub(crate) mod observed;
pub(crate) mod outputs;
pub(crate) mod render;
pub(crate) mod shards;
pub(crate) mod test_file;

use crate::support::interrupt;

/// Whether a check that decided so many of `all` its cases has shown enough to pass.
pub(crate) fn shows_enough(decided: usize, all: usize) -> bool {
    decided > 0 && decided * 10 >= all && interrupt::loss().is_none()
}
