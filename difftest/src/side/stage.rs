//! Puts the files of a call in place. A call is data: they go into a temporary folder, and none of them is executed.

use crate::case::call::{Bytes, Call, HOME_JQ, os};
use crate::case::command_line::CommandLine;
use anyhow::{Result, ensure};
use std::collections::BTreeMap;
use std::fs;
use std::path::{Component, Path, PathBuf};

pub(crate) struct Staged {
    /// With the names under which its files are found from `folder`.
    pub line: CommandLine,
    pub stdin: PathBuf,
    /// Where it runs.
    pub folder: PathBuf,
    /// Whether it would run the same in any other folder.
    pub is_portable: bool,
    /// Its home folder, if it has a `~/.jq` of its own.
    pub home: Option<PathBuf>,
    pub environment: BTreeMap<String, String>,
    /// What the names of files have gained, for `input_filename` to lose again.
    prefixes: Vec<PathBuf>,
    /// Holds the files until the call is over.
    _scratch: tempfile::TempDir,
}

const MAX_CLIMBS: usize = 100;

impl Staged {
    /// Files keep their relative names where they can.
    pub fn new(call: &Call) -> Result<Staged> {
        let mut line = call.line();
        let scratch = tempfile::Builder::new().prefix("jqsem").tempdir()?;
        let is_copied = |at: &usize| call.home.as_os_str().is_empty() || call.files.contains_key(&call.args[*at]);
        let named: Vec<usize> = line.data_files().into_iter().chain(line.program_file().filter(is_copied)).collect();

        // No name can climb out of a folder that lies deeper than it has `..`.
        let climbs = |name: &Bytes| Path::new(&os(name)).components().filter(|it| *it == Component::ParentDir).count();
        let depth = call.files.keys().chain(named.iter().map(|at| &call.args[*at])).map(climbs).max().unwrap_or(0);
        ensure!(depth <= MAX_CLIMBS, "the name of a file has too many `..`");
        let deep_folder =
            |name: &str| scratch.path().join(name).join("in/".repeat(depth)).components().collect::<PathBuf>();
        let (here, root) = (deep_folder("here"), deep_folder("root"));
        let place_of = |name: &[u8]| match name.iter().position(|byte| *byte != b'/') {
            Some(0) | None => here.join(os(name)),
            Some(slashes) => root.join(os(&name[slashes..])),
        };
        fs::create_dir_all(&here)?;
        for (name, content) in &call.files {
            let path = place_of(name);
            fs::create_dir_all(path.parent().unwrap_or(&here))?;
            fs::write(&path, content)?;
        }

        let folder = call.folder.as_ref().map_or(here.clone(), |folder| call.home.join(folder));
        let mut is_renamed = false;
        for at in named.iter().copied().filter(|at| call.args[*at].starts_with(b"/") || folder != here) {
            line.words[at] = place_of(&call.args[at]).into();
            is_renamed = true;
        }
        let program_by_path = line.program_file().filter(|at| !named.contains(at)).map(|at| (at, 0));
        for (at, before) in line.search_path.clone().into_iter().chain(program_by_path) {
            let (flag, way) = call.args[at].split_at(before);
            let path = if folder != here && call.has_copy_of(way) { place_of(way) } else { call.home.join(os(way)) };
            if folder != here || !call.has_copy_of(way) {
                line.words[at] = os(&[flag, path.as_os_str().as_encoded_bytes()].concat());
            }
        }

        let mut stdin = PathBuf::from("/dev/null");
        if let Some(content) = &call.stdin {
            stdin = scratch.path().join("stdin");
            fs::write(&stdin, content)?;
        }
        Ok(Staged {
            is_portable: named.is_empty()
                && call.files.is_empty()
                && call.folder.is_none()
                && line.search_path.is_empty(),
            line,
            stdin,
            folder,
            home: call.has_copy_of(HOME_JQ.as_bytes()).then(|| here.join("~")),
            environment: call.environment(),
            prefixes: if is_renamed { vec![here.join(""), root] } else { Vec::new() },
            _scratch: scratch,
        })
    }

    /// `stdout`, with each file under the name that the call gave it.
    pub fn with_own_names(&self, stdout: Vec<u8>) -> Vec<u8> {
        self.prefixes.iter().fold(stdout, |stdout, prefix| match String::from_utf8(stdout) {
            Ok(text) => text.replace(&*prefix.to_string_lossy(), "").into_bytes(),
            Err(error) => error.into_bytes(),
        })
    }
}
