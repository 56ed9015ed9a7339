//! `lint`: which calls of jq in a repository are wrong, and which break on some release. It runs none of the files.
//!
//! [`run`] goes through the files, and [`examine`] through the checks of one call: its `options`, the `errors` of
//! compiling its filter, the [`rules`], and the `warnings` that the versions differ. [`fix`] mends the mechanical errors.

mod call;
pub(crate) mod configuration;
mod edits;
mod errors;
pub(crate) mod examine;
mod feeding;
pub(crate) mod finding;
pub(crate) mod fix;
mod holes;
mod meanings;
mod options;
pub(crate) mod reports;
mod rule;
mod rules;
pub(crate) mod run;
mod show;
#[cfg(test)]
mod tests;
pub(crate) mod versions;
mod warnings;
