//! A jq command line with all that it reads, and what it gave.

use crate::script::command_line::{CommandLine, Source};
use anyhow::Result;
use std::collections::BTreeMap;
use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

pub(crate) type Bytes = Arc<[u8]>;

/// Names that stand for a stream of the process, and are passed on as they are.
const STREAMS: [&str; 4] = ["-", "/dev/stdin", "/dev/fd/0", "/dev/null"];

/// What decides a result, beside the program's own files.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Call {
    /// The files of programs and the folders of modules in them are relative to the snapshot.
    pub args: Vec<Bytes>,
    /// Where it ran, relative to the snapshot, if modules may be looked for from there.
    pub folder: Option<String>,
    pub stdin: Option<Bytes>,
    /// Each by the argument that names it.
    pub files: BTreeMap<Bytes, Bytes>,
    /// The variables that it reads. One without a value was not set.
    pub env: BTreeMap<String, Option<Bytes>>,
}

#[derive(Clone, Default, PartialEq)]
pub(crate) struct Output {
    pub status: i32,
    pub stdout: Bytes,
}

#[derive(Clone, Default)]
pub(crate) struct Case {
    pub name: String,
    /// The side that gave the result: `builtin`, `oracle:…`, or for any other the version that it states.
    pub recorded_by: String,
    pub call: Call,
    pub reads_clock: bool,
    pub output: Output,
}

pub(super) fn os(bytes: &[u8]) -> OsString {
    OsString::from_vec(bytes.into())
}

impl Call {
    pub fn line(&self) -> Result<CommandLine> {
        CommandLine::parse(self.args.iter().map(|word| os(word)).collect(), |_| false)
    }

    /// As it would be typed.
    pub fn command(&self) -> String {
        self.args
            .iter()
            .fold("jq".into(), |all, word| all + " " + &crate::display::quoted(&String::from_utf8_lossy(word)))
    }
}

impl CommandLine {
    fn named_files(&self) -> impl Iterator<Item = usize> {
        let bound = self.bindings.iter().filter(|(source, _)| matches!(source, Source::RawFile | Source::JsonFile));
        self.files.iter().copied().chain(bound.map(|(_, at)| at + 1))
    }

    /// The positions of the words that name a file of data.
    pub(super) fn data_files(&self) -> Vec<usize> {
        self.named_files().filter(|at| !STREAMS.contains(&&*self.text(*at))).collect()
    }

    pub(super) fn names_stdin(&self) -> bool {
        self.named_files().any(|at| STREAMS[..3].contains(&&*self.text(at)))
    }

    pub(super) fn program_file(&self) -> Option<usize> {
        self.filter.filter(|_| self.has('f'))
    }

    /// An option that jq does not have, or that makes it do something else than run a program.
    pub(super) fn strange_option(&self) -> Option<String> {
        self.foreign.iter().find(|option| *option != "--stream-errors").map(|option| option.to_string_lossy().into())
    }
}

/// The way from the folder `from` to `to`. Both are absolute, and have no links in them.
pub(super) fn relative(from: &Path, to: &Path) -> PathBuf {
    let shared = from.components().zip(to.components()).take_while(|(l, r)| l == r).count();
    let way: PathBuf =
        from.components().skip(shared).map(|_| Component::ParentDir).chain(to.components().skip(shared)).collect();
    match way.as_os_str().as_encoded_bytes() {
        [] | [b'-', ..] => Path::new(".").join(way).components().as_path().into(),
        _ => way,
    }
}

/// The folder that the paths in the snapshot at `path` start from.
pub(crate) fn home_of(path: &Path) -> Result<PathBuf> {
    let path = path.canonicalize().or_else(|_| std::path::absolute(path))?;
    Ok(path.parent().unwrap_or(&path).canonicalize()?)
}
