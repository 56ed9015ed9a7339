//! A jq command line with all that it reads.

use super::command_line::CommandLine;
use super::world::subjects_environment;
use crate::support::fingerprint::fingerprint_of;
use crate::support::text::all_quoted;
use jqsem_oracle::json;
use std::collections::BTreeMap;
use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(crate) type Bytes = Arc<[u8]>;

/// The name among a call's files of the definitions that jq puts before every program, or of its folder of modules.
pub(crate) const HOME_JQ: &str = "~/.jq";

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Call {
    pub args: Vec<Bytes>,
    /// Where it ran, relative to `home`, if modules may be looked for from there.
    pub folder: Option<String>,
    pub stdin: Option<Bytes>,
    /// Each by the path under which the call finds it.
    pub files: BTreeMap<Bytes, Bytes>,
    /// The variables that it reads. One without a value was not set.
    pub env: BTreeMap<String, Option<Bytes>>,
    /// Where the programs and modules lie that are not among its files. It is empty if the call has all that it needs.
    pub home: PathBuf,
}

pub(crate) fn os(bytes: &[u8]) -> OsString {
    OsString::from_vec(bytes.into())
}

impl Call {
    pub fn line(&self) -> CommandLine {
        CommandLine::parse(self.args.iter().map(|word| os(word)).collect(), |_| false)
    }

    /// The text of its program, as far as it has that itself.
    pub fn filter(&self) -> String {
        let line = self.line();
        let text = match (line.program_file(), line.filter) {
            (Some(at), _) => self.files.get(&self.args[at]),
            (_, Some(at)) => self.args.get(at),
            _ => None,
        };
        text.map_or(".".into(), |text| json::repaired(text))
    }

    /// As it would be typed.
    pub fn command(&self) -> String {
        let words = self.args.iter().map(|word| String::from_utf8_lossy(word));
        all_quoted(["jq".into()].into_iter().chain(words))
    }

    /// Its arguments, and the content of all that it reads.
    pub fn parts(&self) -> impl Iterator<Item = &Bytes> {
        self.args.iter().chain(&self.stdin).chain(self.files.values()).chain(self.env.values().flatten())
    }

    pub fn fingerprint(&self) -> u64 {
        self.parts().fold(0, |mark: u64, part| mark.rotate_left(5) ^ fingerprint_of(part))
    }

    /// Whether `path` is one of its files, or a folder with one.
    pub fn has_copy_of(&self, path: &[u8]) -> bool {
        self.files.keys().any(|name| Path::new(&os(name)).starts_with(os(path)))
    }

    /// Our own environment, with the variables of this call as they were.
    pub fn environment(&self) -> BTreeMap<String, String> {
        let mut all = subjects_environment();
        for (name, value) in &self.env {
            match value {
                Some(value) => all.insert(name.clone(), json::repaired(value)),
                None => all.remove(name),
            };
        }
        all
    }
}
