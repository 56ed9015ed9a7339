//! What one run has and records. Nothing here evaluates a filter.

pub(crate) mod alternatives;
pub(crate) mod amendment;
mod bits;
pub(crate) mod budget;
pub(crate) mod costs;
pub(crate) mod dialect;
pub(crate) mod errata;
pub(crate) mod hazard;
pub(crate) mod outcome;
pub(crate) mod rules;
pub(crate) mod settings;
pub(crate) mod state;
pub(crate) mod streams;
pub(crate) mod trace;
pub(crate) mod world;
