//! Reads and writes the user's files.
//!
//! Text is read in the encodings and with the line ends that editors commonly save. A file is replaced in one step, so
//! that a crash never leaves half of it. Every error names the file.

mod encoding;
mod formats;
mod paths;
mod reading;
mod writing;

pub(crate) use encoding::decode;
pub(super) use encoding::{Decoded, check_lines};
pub(crate) use formats::{check_format, parse_toml};
pub(crate) use paths::{are_the_same, folder_of, name, relative};
pub(crate) use reading::{open, read_bytes, read_large_text, read_text, text_of};
pub(crate) use writing::{check_writable, lock, write_atomically};
