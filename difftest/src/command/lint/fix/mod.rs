//! `--fix` and `--diff`: mends the errors that need only another spelling.
//!
//! A fix is checked twice. [`plan`] makes sure that the new filter means what the old one did. [`file`] reads the new
//! script again, and makes sure that the shell hands jq exactly that new filter.

mod equivalence;
pub(crate) mod file;
pub(super) mod plan;
