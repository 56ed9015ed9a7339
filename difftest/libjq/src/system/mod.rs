//! All that depends on the operating system. Both sides have the same functions.

#[cfg_attr(target_os = "linux", path = "linux.rs")]
#[cfg_attr(not(target_os = "linux"), path = "macos.rs")]
mod side;

pub(crate) use side::{die_with_parent, tie_to};
pub use side::{parent_of, path_for_children, processor_time, spawn, words_of};
