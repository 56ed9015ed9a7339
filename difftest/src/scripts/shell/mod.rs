//! Finds the calls of jq in the shell scripts of one file.
//!
//! `parser` makes the [`tree`] of the scripts. `values` gives the arguments of each command, and `sightings` tells what a
//! command with those arguments runs. A text that is run as a script is added to the tree, and searched in the next round.

pub(crate) mod definitions;
mod escapes;
mod parser;
mod patterns;
mod printing;
mod reading;
mod sightings;
pub(crate) mod tree;
mod values;
pub(crate) mod variables;
mod wrappers;

pub(super) use reading::{Reading, read};
