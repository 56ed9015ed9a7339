//! jq as scripts call it: its command line, its inputs, and the oracle in its place.

pub(crate) mod command_line;
pub(crate) mod execution;
pub(crate) mod inputs;
