//! Writes the TOML files that users keep in their repositories: baselines, snapshots and law files.
//!
//! Users review, edit and comment these files. Strings are therefore written in a form that an editor does not damage,
//! and the users' comments are kept when a file is written again.

mod comments;
mod statements;
mod strings;

pub(crate) use comments::rewrite_toml;
pub(crate) use strings::{toml_key, toml_string, toml_value};
