//! The calls of jq that stand in scripts. Files are only read: nothing in them is run.

mod commands;
mod dockerfile;
pub(crate) mod found;
mod makefile;
pub(crate) mod script;
mod shell;
pub(crate) mod traced;
mod words;
mod workflow;
