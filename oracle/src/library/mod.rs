//! The builtins, and the messages of jq's errors.

mod collections;
pub(crate) mod dates;
pub(crate) mod formats;
pub(crate) mod host;
pub(crate) mod integers;
pub(crate) mod maths;
pub(crate) mod messages;
pub(crate) mod natives;
pub(crate) mod outside;
pub(crate) mod prelude;
mod regex;
pub(crate) mod store;
pub(crate) mod strings;
