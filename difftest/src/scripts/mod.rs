//! The calls of jq that stand in scripts. Files are only read: nothing in them is run.
//!
//! `makefile`, `dockerfile` and `workflow` cut the shell scripts out of their kinds of file, and `shell` finds the calls in
//! a script. Text is [traced](traced) all the way, so each byte of a filter has its place in the file.

mod dockerfile;
pub(crate) mod flow;
pub(crate) mod found;
pub(crate) mod invocation;
pub(crate) mod kinds;
mod makefile;
pub(crate) mod marks;
mod mentions;
pub(crate) mod script;
pub(crate) mod shell;
#[cfg(test)]
mod tests;
pub(crate) mod traced;
mod version_tests;
pub(crate) mod walk;
mod workflow;
mod yaml;
