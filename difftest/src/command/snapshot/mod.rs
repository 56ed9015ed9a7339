//! `snapshot`: what jq gave, kept so that a later run shows what changed.
//!
//! A case of formats 2 to 4 is a whole command line. `watching` runs a command with the `recorder` as its jq, `merging`
//! adds its calls to the `store`, and `ties` links each to its place in a script. `stored_calls` is plain `check`, and
//! `replay` is `check -- COMMAND`.
//!
//! Format 1 holds filters with their values, and can be exported as tests. It is in `records` and `stored_values`.

mod accepting;
pub(crate) mod capture;
mod causes;
mod change;
pub(crate) mod check;
mod copies;
mod covering;
mod exploring;
pub(crate) mod export;
mod merging;
mod needs;
pub(crate) mod outcome;
mod reaching;
pub(crate) mod recorder;
pub(crate) mod records;
mod refreshing;
mod replay;
mod secrets;
pub(crate) mod show;
mod spool;
pub(crate) mod store;
mod stored_calls;
mod stored_values;
mod surplus;
mod ties;
pub(crate) mod watching;
