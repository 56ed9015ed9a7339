//! Where the files of a command line lie, and how they are opened.

use crate::support::files;
use anyhow::{Context, Result};
use jqsem_oracle::command::{Decoding, Fault, is_stdin};
use std::io::{BufRead, BufReader, Cursor, Read};
use std::path::{Path, PathBuf};

/// Says where to find the files that a command line names.
#[derive(Clone, Debug)]
pub(crate) struct Places {
    /// The folder that relative names start from. It is empty for the working directory.
    pub folder: PathBuf,
    /// The file that stands for standard input. If this is `None`, our own standard input is read.
    pub stdin: Option<PathBuf>,
}

impl Places {
    pub fn of_this_process() -> Places {
        Places { folder: PathBuf::new(), stdin: None }
    }

    /// The path of the file that a command line calls `name`.
    pub fn path_of(&self, name: &Path) -> PathBuf {
        match &self.stdin {
            Some(stdin) if is_stdin(&name.to_string_lossy()) => stdin.clone(),
            _ => self.folder.join(name),
        }
    }

    pub fn open(&self, name: &Path, decoding: Decoding) -> Result<Box<dyn Read>, Fault> {
        let file = files::open(&self.path_of(name)).map_err(unusable)?;
        match decoding {
            Decoding::Exact => Ok(file),
            Decoding::Lenient { max_bytes } => in_utf_8(name, file, max_bytes).map_err(unusable),
        }
    }
}

/// Turns `error` into the fault by which the oracle's `jq` command reports a file that it cannot use.
pub(crate) fn unusable(error: anyhow::Error) -> Fault {
    Fault::Unusable(format!("{error:#}"))
}

/// The content of `file` in UTF-8. A file in UTF-16 is converted all at once. Any other file is passed on unchanged.
fn in_utf_8(name: &Path, file: Box<dyn Read>, max_bytes: usize) -> Result<Box<dyn Read>> {
    let mut file = BufReader::new(file);
    // We do not wait until two bytes have arrived, since a pipe may send no second byte for a long time.
    let start = file.fill_buf().with_context(|| format!("cannot read {}", files::name(name)))?;
    match start {
        [] => Ok(Box::new(std::io::empty())),
        // UTF-16 starts with a byte-order mark (FE FF or FF FE), or has a zero byte in its first ASCII character.
        [0 | 0xFE | 0xFF, ..] | [_, 0, ..] => Ok(Box::new(Cursor::new(files::text_of(name, file, max_bytes)?))),
        _ => Ok(Box::new(file)),
    }
}
