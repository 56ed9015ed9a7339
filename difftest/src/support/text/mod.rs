//! Prepares text for people to read.
//!
//! Much of what we print comes from users and subjects: filters, inputs, outputs and file names. Such text must never
//! act as a command, neither in a terminal nor when it is pasted into a shell.

mod diffs;
mod escaping;
mod layout;
mod shell;

pub(crate) use diffs::diff;
pub(crate) use escaping::{from_bytes, is_hidden, spelled_out, visible, visible_json};
pub(crate) use layout::{abridged, columns, count, counted, cut_to};
pub(crate) use shell::{all_quoted, compare_command, quoted};

use std::fmt::Display;
use std::io::Write;

/// Prints `message` on standard error. Its hidden characters are escaped, except for the line ends.
pub(crate) fn complain(message: impl Display) {
    // The alternate form of an error includes its causes.
    let message = format!("{message:#}");
    let lines: Vec<String> = message.trim_end().lines().map(visible).collect();
    // If standard error is closed, there is nowhere left to report that.
    let _ = writeln!(std::io::stderr(), "jqsem: {}", lines.join("\n"));
}
