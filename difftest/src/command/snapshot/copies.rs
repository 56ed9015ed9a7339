//! What a stored call keeps by its path, and what it copies.
//!
//! A program or a module in the project is kept by its path, so that a check sees an edit. One elsewhere would not be in
//! a fresh clone, so it is copied, as all data is.

use super::recorder::{CallNotes, HOME_DEFINITIONS, STDIN};
use super::ties::scripts::Scripts;
use crate::case::call::{Bytes, Call, HOME_JQ, os};
use crate::scripts::walk::repository_of;
use crate::support::files;
use anyhow::{Context, Result};
use jqsem_oracle::command::{CommandLine, SearchFolder};
use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::fs;
use std::path::{Component, Path, PathBuf};

pub(super) struct Project {
    /// The folder of the snapshot, from which stored paths start.
    home: PathBuf,
    root: PathBuf,
}

pub(super) fn bytes_of(word: impl AsRef<OsStr>) -> Bytes {
    word.as_ref().as_encoded_bytes().into()
}

impl Project {
    pub fn around(snapshot: &Path) -> Result<Project> {
        let (home, here) = (files::folder_of(snapshot)?, std::env::current_dir()?);
        let is_shared =
            |folder: &&Path| here.starts_with(folder) && folder.parent().is_some() && *folder != std::env::temp_dir();
        let root = repository_of(&home).or(home.ancestors().find(is_shared)).unwrap_or(&home).into();
        Ok(Project { home, root })
    }

    pub fn scripts(&self) -> Scripts {
        Scripts::new(&self.home, &self.root)
    }

    /// The way to `path` from the snapshot, if it lies in the project.
    pub fn way_to(&self, path: &Path) -> Option<PathBuf> {
        path.canonicalize()
            .ok()
            .filter(|path| path.starts_with(&self.root))
            .map(|path| files::relative(&self.home, &path))
    }

    /// The call that has left its files in `spool`.
    pub fn call(&self, spool: &Path, notes: &CallNotes) -> Result<Call> {
        let spooled = |name: &str| fs::read(spool.join(name)).ok().map(Bytes::from);
        let folder = Path::new(&notes.folder);
        let mut call = Call {
            args: notes.words.iter().map(bytes_of).collect(),
            folder: self.way_to(folder).filter(|_| notes.has_modules).map(|way| way.to_string_lossy().into()),
            stdin: spooled(STDIN),
            files: BTreeMap::from_iter(spooled(HOME_DEFINITIONS).map(|content| (bytes_of(HOME_JQ), content))),
            env: notes.env.iter().map(|(name, value)| (name.clone(), value.as_ref().map(bytes_of))).collect(),
            home: self.home.clone(),
        };
        let line = call.checked_line()?;
        for (number, at) in line.data_files().into_iter().chain(line.program_file()).enumerate() {
            let (path, content) = (Path::new(&line.words[at]), spooled(&at.to_string()));
            let way = self.way_to(&folder.join(path)).filter(|_| content.is_some());
            let is_unchanged = |way: &&PathBuf| {
                self.home.join(way).is_file() && fs::read(self.home.join(way)).ok().as_deref() == content.as_deref()
            };
            if let Some(way) = way.as_ref().filter(|way| Some(at) == line.program_file() && is_unchanged(way)) {
                call.args[at] = bytes_of(way);
                continue;
            }
            if path.is_absolute() && !notes.reads_file_names {
                // A temporary file has another name each time, and the name of any other tells of this machine.
                call.args[at] = bytes_of(way.unwrap_or(format!("file-{}", number + 1).into()));
            }
            call.files.extend(content.map(|content| (call.args[at].clone(), content)));
        }
        let roots = self.place_folders(&mut call, &line, notes);
        for (position, module) in notes.modules.iter().enumerate().filter(|(_, module)| self.way_to(module).is_none()) {
            let content = spooled(&super::recorder::module_copy(position)).context("the copy of a module is gone")?;
            call.files.extend(names_of(module, &roots).iter().map(|name| (bytes_of(name), content.clone())));
        }
        Ok(call)
    }

    /// Renames the folders of `-L`. Gives each folder outside the project from which modules are found, with its name in
    /// the stored call.
    fn place_folders(&self, call: &mut Call, line: &CommandLine, notes: &CallNotes) -> Vec<(PathBuf, PathBuf)> {
        let mut roots: Vec<(PathBuf, PathBuf)> = Vec::new();
        for (number, (SearchFolder { at, option_length: before }, folder)) in
            (1..).zip(line.search_path.iter().zip(&notes.search_path))
        {
            let has_a_module = notes.modules.iter().any(|module| module.starts_with(folder));
            let name = match self.way_to(folder) {
                Some(way) => way,
                None if has_a_module => {
                    let name = PathBuf::from(format!("modules-{number}"));
                    roots.push((folder.clone(), name.clone()));
                    name
                }
                None => Path::new(&notes.folder).join(folder),
            };
            call.args[*at] = [&call.args[*at][..*before], &bytes_of(name)].concat().into();
        }
        if let Some(program) =
            line.program_file().map(|at| &call.args[at]).filter(|name| call.files.contains_key(*name))
        {
            roots.push((notes.origin.clone(), Path::new(&os(program)).parent().unwrap_or(Path::new("")).into()));
        }
        roots.extend(call.folder.is_none().then(|| (PathBuf::from(&notes.folder), PathBuf::new())));
        roots.extend(
            notes.home_jq.clone().filter(|_| line.search_path.is_empty()).map(|folder| (folder, HOME_JQ.into())),
        );
        roots
    }
}

/// The names of `module` under each of `roots` that holds it, or else under the nearest one.
fn names_of(module: &Path, roots: &[(PathBuf, PathBuf)]) -> Vec<PathBuf> {
    let climbs = |way: &PathBuf| way.components().filter(|it| *it == Component::ParentDir).count();
    let ways: Vec<PathBuf> = roots.iter().map(|(folder, _)| files::relative(folder, module)).collect();
    let fewest = ways.iter().map(climbs).min();
    roots
        .iter()
        .zip(&ways)
        .filter(|(_, way)| Some(climbs(way)) == fewest)
        .map(|((_, name), way)| name.join(way))
        .collect()
}
