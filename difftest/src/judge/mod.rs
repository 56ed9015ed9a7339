//! Whether two observations are the same, and if not: why, where, and on what smallest case.
//!
//! [`against_oracle`] holds one side against a semantics. [`pair`] puts cases to two sides, and [`referee`] rules on
//! their answers. There is only one [`comparison`], one search for [`causes`], and one way to [`shrink`].

pub(crate) mod against_oracle;
#[cfg(test)]
mod analysis_tests;
pub(crate) mod causes;
pub(crate) mod comparison;
pub(crate) mod differing_input;
pub(crate) mod locate;
pub(crate) mod pair;
pub(crate) mod prepared;
pub(crate) mod recognition;
pub(crate) mod referee;
pub(crate) mod ruling;
pub(crate) mod sets;
pub(crate) mod shrink;
mod simpler;
mod smaller_cases;
pub(crate) mod specimen;
pub(crate) mod spelling;
pub(crate) mod witnesses;
