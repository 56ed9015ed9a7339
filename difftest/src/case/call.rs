//! A jq command line with all that it reads.

use super::world::subjects_environment;
use crate::support::fingerprint::fingerprint_of_bytes;
use crate::support::text::{abridged, all_quoted, from_bytes, quoted};
use anyhow::{Result, bail};
use jqsem_oracle::command::{self, CommandLine};
use jqsem_oracle::json;
use std::collections::BTreeMap;
use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Content that need not be UTF-8, and that is cheap to copy.
pub(crate) type Bytes = Arc<[u8]>;

/// The name under which a call's files hold the user's `~/.jq`. That is either a file of definitions, which jq gives to
/// every program, or a folder of modules.
pub(crate) const HOME_JQ: &str = "~/.jq";

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Call {
    /// The words after `jq`.
    pub args: Vec<Bytes>,
    /// The folder in which a recorded call ran, relative to `home`. The folder is kept only if the
    /// program may look for modules there.
    pub folder: Option<String>,
    pub stdin: Option<Bytes>,
    /// The content of each file that the call reads, by the path under which the call finds the file.
    pub files: BTreeMap<Bytes, Bytes>,
    /// The environment variables that the call reads. A variable without a value was not set.
    pub env: BTreeMap<String, Option<Bytes>>,
    /// The folder of the snapshot that holds the call, and not `$HOME`. From there we reach the programs and modules
    /// of the user's project that are not among `files`. The path is empty if the call uses no project.
    pub home: PathBuf,
}

/// `bytes` as a word or a path for the operating system.
pub(crate) fn os(bytes: &[u8]) -> OsString {
    OsString::from_vec(bytes.into())
}

/// The start of `bytes`, as text without line ends.
fn on_one_line(bytes: &[u8]) -> String {
    abridged(&from_bytes(bytes).replace('\n', "⏎"))
}

impl Call {
    /// The arguments, parsed.
    pub fn line(&self) -> CommandLine {
        command::parse(self.args.iter().map(|word| os(word)).collect())
    }

    /// Like [`Call::line`], but fails if every jq would refuse the arguments.
    pub fn checked_line(&self) -> Result<CommandLine> {
        let line = self.line();
        match &line.misuse {
            Some(misuse) => bail!("{misuse}"),
            None => Ok(line),
        }
    }

    /// The text of the program. It is `.` if the call has none, or if the program's file is not among `files`.
    pub fn filter(&self) -> String {
        let line = self.line();
        let text = match (line.program_file(), line.filter) {
            (Some(position_of_file_name), _) => self.files.get(&self.args[position_of_file_name]),
            (None, Some(position_of_filter)) => self.args.get(position_of_filter),
            (None, None) => None,
        };
        text.map_or(".".into(), |text| json::repaired(text))
    }

    /// The call as it would be typed in a shell.
    pub fn command(&self) -> String {
        let words = self.args.iter().map(|word| String::from_utf8_lossy(word));
        all_quoted(["jq".into()].into_iter().chain(words))
    }

    /// Like [`Call::command`], with the variables that are set in front, as in `TZ=UTC jq .`.
    pub fn command_with_variables(&self) -> String {
        let mut command = String::new();
        for (name, value) in &self.env {
            if let Some(value) = value {
                command += &format!("{name}={} ", quoted(&on_one_line(value)));
            }
        }
        command + &self.command()
    }

    /// For people: the standard input, and each file that the arguments name.
    pub fn inputs_in_brief(&self) -> String {
        let mut inputs: Vec<String> = Vec::new();
        if let Some(stdin) = self.stdin.as_ref().filter(|stdin| !stdin.is_empty()) {
            inputs.push(on_one_line(stdin));
        }
        for (name, content) in self.files.iter().filter(|(name, _)| self.args.contains(name)) {
            inputs.push(format!("{}: {}", on_one_line(name), on_one_line(content)));
        }
        if inputs.is_empty() { "no input".into() } else { inputs.join("; ") }
    }

    /// The arguments, and the content of all that the call reads.
    pub fn parts(&self) -> impl Iterator<Item = &Bytes> {
        self.args.iter().chain(&self.stdin).chain(self.files.values()).chain(self.env.values().flatten())
    }

    /// The total length of the call's [parts](Call::parts), in bytes.
    pub fn bytes(&self) -> usize {
        self.parts().map(|part| part.len()).sum()
    }

    /// A hash of the parts. Baselines store it, so it must never change.
    pub fn fingerprint(&self) -> u64 {
        self.parts().fold(0, |hash: u64, part| hash.rotate_left(5) ^ fingerprint_of_bytes(part))
    }

    /// Whether the call carries all that it needs, and uses nothing from the user's project.
    pub fn is_self_contained(&self) -> bool {
        self.home.as_os_str().is_empty()
    }

    /// Whether `path` is one of the call's files, or a folder that contains one of them.
    pub fn has_copy_of(&self, path: &[u8]) -> bool {
        self.files.keys().any(|name| Path::new(&os(name)).starts_with(os(path)))
    }

    /// The environment for this call: the one that every subject gets, with each variable in `env` set or removed.
    pub fn environment(&self) -> BTreeMap<String, String> {
        let mut environment = subjects_environment();
        for (name, value) in &self.env {
            match value {
                Some(value) => environment.insert(name.clone(), json::repaired(value)),
                None => environment.remove(name),
            };
        }
        environment
    }
}
