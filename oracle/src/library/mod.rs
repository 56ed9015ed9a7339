//! The builtins, and the messages of jq's errors.

mod collections;
mod formats;
pub(crate) mod host;
pub(crate) mod integers;
mod maths;
pub(crate) mod messages;
pub(crate) mod natives;
pub(crate) mod prelude;
pub(crate) mod store;
mod strings;
