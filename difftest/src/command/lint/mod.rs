//! `lint`: which lines of a repository break on which release of jq. It reads files, and runs none of them.

pub(crate) mod configuration;
mod errors;
pub(crate) mod examine;
pub(crate) mod finding;
mod holes;
pub(crate) mod run;
pub(crate) mod show;
pub(crate) mod versions;
mod warnings;
