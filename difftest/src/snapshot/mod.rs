//! Snapshots: what jq gave, kept so that a later run shows what changed.
//!
//! A case of format 2 is a whole command line. Format 1 holds filters with their values, and can be exported as tests.

pub(crate) mod call;
pub(crate) mod capture;
pub(crate) mod case;
mod change;
pub(crate) mod check;
pub(crate) mod covering;
mod export;
pub(crate) mod records;
mod replay;
mod secrets;
pub(crate) mod show;
pub(crate) mod store;
