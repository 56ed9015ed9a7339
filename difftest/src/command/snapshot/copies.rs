//! What a stored call keeps by its path, and what it copies.
//!
//! A program or a module in the project is kept by its path, so that a check sees an edit. One elsewhere would not be in
//! a fresh clone, so it is copied, as all data is.

use super::spool::{CallNotes, HOME_DEFINITIONS, STDIN, module_copy};
use super::ties::scripts::Scripts;
use crate::case::call::{Bytes, Call, HOME_JQ, os};
use crate::scripts::walk::repository_of;
use crate::support::files;
use anyhow::{Context, Result};
use jqsem_oracle::command::CommandLine;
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
        // Only the search for modules depends on the folder in which a call runs.
        let way_to_folder = if notes.has_modules { self.way_to(Path::new(&notes.folder)) } else { None };
        let home_definitions = spooled(spool, HOME_DEFINITIONS).map(|content| (bytes_of(HOME_JQ), content));
        let mut call = Call {
            args: notes.words.iter().map(bytes_of).collect(),
            folder: way_to_folder.map(|way| way.to_string_lossy().into()),
            stdin: spooled(spool, STDIN),
            files: BTreeMap::from_iter(home_definitions),
            env: notes.env.iter().map(|(name, value)| (name.clone(), value.as_ref().map(bytes_of))).collect(),
            home: self.home.clone(),
        };
        let line = call.checked_line()?;
        self.keep_named_files(&mut call, &line, spool, notes);

        let mut copied_folders = self.rename_search_path(&mut call, &line, notes);
        copied_folders.extend(implied_folders(&call, &line, notes));
        for (position, module) in notes.modules.iter().enumerate() {
            if self.way_to(module).is_some() {
                continue;
            }
            let content = spooled(spool, &module_copy(position)).context("the copy of a module is gone")?;
            for name in stored_names_of(module, &copied_folders) {
                call.files.insert(bytes_of(name), content.clone());
            }
        }
        Ok(call)
    }

    /// Copies each file that `line` names into `call`, but for a program of the project, which is kept by its path.
    fn keep_named_files(&self, call: &mut Call, line: &CommandLine, spool: &Path, notes: &CallNotes) {
        for (number, at) in (1..).zip(line.data_files().into_iter().chain(line.program_file())) {
            let path = Path::new(&line.words[at]);
            let content = spooled(spool, &at.to_string());
            let way = if content.is_some() { self.way_to(&Path::new(&notes.folder).join(path)) } else { None };
            if Some(at) == line.program_file()
                && let Some(way) = &way
                && self.read_file(way).as_deref() == content.as_deref()
            {
                call.args[at] = bytes_of(way);
                continue;
            }
            if path.is_absolute() && !notes.reads_file_names {
                // A temporary file has another name each time, and the name of any other tells of this machine.
                call.args[at] = bytes_of(way.unwrap_or(format!("file-{number}").into()));
            }
            if let Some(content) = content {
                call.files.insert(call.args[at].clone(), content);
            }
        }
    }

    /// The content of the file that `way` leads to from the snapshot. A pipe is not opened, since that could block.
    fn read_file(&self, way: &Path) -> Option<Vec<u8>> {
        let path = self.home.join(way);
        if path.is_file() { fs::read(path).ok() } else { None }
    }

    /// Gives each folder of `-L` in `call` a name that holds in a fresh clone. Returns those whose modules are copied.
    fn rename_search_path(&self, call: &mut Call, line: &CommandLine, notes: &CallNotes) -> Vec<CopiedFolder> {
        let mut copied: Vec<CopiedFolder> = Vec::new();
        for (index, option) in line.search_path.iter().enumerate() {
            let Some(folder) = notes.search_path.get(index) else { break };
            let has_a_module = notes.modules.iter().any(|module| module.starts_with(folder));
            let name = match self.way_to(folder) {
                Some(way) => way,
                None if has_a_module => {
                    let stored_name = PathBuf::from(format!("modules-{}", index + 1));
                    copied.push(CopiedFolder { real: folder.clone(), stored_name: stored_name.clone() });
                    stored_name
                }
                None => Path::new(&notes.folder).join(folder),
            };
            // In `-Ldir`, the option and the folder are one word.
            let joined_option = &call.args[option.at][..option.option_length];
            call.args[option.at] = [joined_option, &bytes_of(name)].concat().into();
        }
        copied
    }
}

fn spooled(spool: &Path, name: &str) -> Option<Bytes> {
    fs::read(spool.join(name)).ok().map(Bytes::from)
}

/// A folder outside the project in which jq looks for modules.
struct CopiedFolder {
    real: PathBuf,
    /// The name that the folder has among the files of the stored call.
    stored_name: PathBuf,
}

/// The folders outside the project in which jq looks for modules without being told to.
fn implied_folders(call: &Call, line: &CommandLine, notes: &CallNotes) -> Vec<CopiedFolder> {
    let mut folders: Vec<CopiedFolder> = Vec::new();
    if let Some(at) = line.program_file()
        && call.files.contains_key(&call.args[at])
    {
        let stored_name = Path::new(&os(&call.args[at])).parent().unwrap_or(Path::new("")).into();
        folders.push(CopiedFolder { real: notes.origin.clone(), stored_name });
    }
    if call.folder.is_none() {
        folders.push(CopiedFolder { real: notes.folder.clone().into(), stored_name: PathBuf::new() });
    }
    if let Some(home_jq) = &notes.home_jq
        && line.search_path.is_empty()
    {
        folders.push(CopiedFolder { real: home_jq.clone(), stored_name: HOME_JQ.into() });
    }
    folders
}

/// The names of `module` under each of `folders` that holds it, or else under the nearest one.
fn stored_names_of(module: &Path, folders: &[CopiedFolder]) -> Vec<PathBuf> {
    let way_from = |folder: &CopiedFolder| files::relative(&folder.real, module);
    let steps_up =
        |folder: &CopiedFolder| way_from(folder).components().filter(|it| *it == Component::ParentDir).count();
    let fewest = folders.iter().map(steps_up).min();
    let nearest = folders.iter().filter(|folder| Some(steps_up(folder)) == fewest);
    nearest.map(|folder| folder.stored_name.join(way_from(folder))).collect()
}
