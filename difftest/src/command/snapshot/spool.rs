//! The spool of a call: the folder in which the recording jq leaves all that the call read and wrote.

use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{fs, io};

pub(super) const STDIN: &str = "stdin";
pub(super) const STDOUT: &str = "stdout";
pub(super) const NOTES: &str = "notes.json";
pub(super) const HOME_DEFINITIONS: &str = "home.jq";

/// What is known of a call. Beside it lie its streams, and each file that it read under the position of its word.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct CallNotes {
    pub words: Vec<OsString>,
    pub folder: OsString,
    /// The time at which the call began, since 1970.
    pub started: Duration,
    /// The command lines of the processes above the call. They tell which scripts were running.
    pub ancestors: Vec<Vec<OsString>>,
    pub env: BTreeMap<String, Option<OsString>>,
    pub reads_clock: bool,
    pub reads_file_names: bool,
    pub has_modules: bool,
    /// The files that it imports. A copy of each lies in the spool under its [`module_copy`].
    pub modules: Vec<PathBuf>,
    /// Its folders of modules, as they were while it ran: that of each `-L`, that of its program, and `~/.jq`.
    pub search_path: Vec<PathBuf>,
    pub origin: PathBuf,
    pub home_jq: Option<PathBuf>,
    /// Absent if the output was not seen whole.
    pub status: Option<i32>,
    pub left_out: Option<String>,
}

impl CallNotes {
    pub fn save(&self, spool: &Path) -> io::Result<()> {
        fs::write(spool.join(NOTES), serde_json::to_vec(self)?)
    }
}

pub(super) fn module_copy(position: usize) -> String {
    format!("module-{position}")
}
