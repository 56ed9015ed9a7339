//! `snapshot`: what jq gave, kept so that a later run shows what changed.
//!
//! A case of formats 2 and 3 is a whole command line. Format 1 holds filters with their values, and can be exported as tests.

pub(crate) mod capture;
mod causes;
mod change;
pub(crate) mod check;
mod copies;
mod covering;
mod exploring;
pub(crate) mod export;
mod merging;
pub(crate) mod recorder;
pub(crate) mod records;
mod replay;
mod secrets;
pub(crate) mod show;
pub(crate) mod store;
mod ties;
