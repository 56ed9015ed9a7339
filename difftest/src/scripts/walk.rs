//! The files of a folder that git does not ignore.
//!
//! The rules are git's own. A `.gitignore` counts only within its repository, and never for a file that git tracks.
//! Outside any repository, the `.gitignore` files in and below the folder count, as they would after `git init`. The
//! user's global list is left out, so that every machine checks the same files.

use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

#[derive(Default)]
pub(crate) struct Walk {
    /// Hidden files count, as those in `.github` must.
    pub files: BTreeSet<PathBuf>,
    /// Each folder that could not be listed, with the reason.
    pub unreadable: Vec<(PathBuf, String)>,
}

/// The root of the repository that the absolute `path` is in.
pub(crate) fn repository_of(path: &Path) -> Option<&Path> {
    path.ancestors().find(|folder| folder.join(".git").exists())
}

/// The files at or below the absolute `path`. A file that is named itself is never ignored.
pub(crate) fn files_below(path: &Path) -> Walk {
    let is_in_repository = repository_of(path).is_some();
    let mut builder = ignore::WalkBuilder::new(path);
    builder.hidden(false).ignore(false).git_global(false).require_git(is_in_repository).parents(is_in_repository);
    builder.filter_entry(|entry| entry.file_name() != ".git");

    let mut walk = Walk::default();
    let mut repositories: Vec<PathBuf> = Vec::new();
    for entry in builder.build() {
        match entry {
            Ok(entry) if entry.file_type().is_some_and(|kind| kind.is_file()) => {
                _ = walk.files.insert(entry.into_path())
            }
            Ok(entry) if entry.path().join(".git").exists() => repositories.push(entry.into_path()),
            Ok(entry) if entry.depth() == 0 && is_in_repository => repositories.push(entry.into_path()),
            Ok(_) => {}
            Err(error) => walk.unreadable.extend(unreadable_path(&error)),
        }
    }
    walk.files.extend(repositories.iter().flat_map(|folder| tracked_files(folder)));
    walk
}

fn unreadable_path(error: &ignore::Error) -> Option<(PathBuf, String)> {
    match error {
        ignore::Error::WithPath { path, err } => Some((path.clone(), err.io_error()?.kind().to_string())),
        ignore::Error::WithDepth { err, .. } => unreadable_path(err),
        _ => None,
    }
}

/// The regular files below `folder` that git tracks. There are none if git is missing or refuses the repository.
fn tracked_files(folder: &Path) -> Vec<PathBuf> {
    let mut git = Command::new("git");
    // A repository can name a program as its monitor of changes, and we run nothing that a repository names.
    git.args(["-c", "core.fsmonitor=false", "ls-files", "-z"]).current_dir(folder).stdin(Stdio::null());
    let Ok(listed) = git.output() else { return Vec::new() };
    let paths = listed.stdout.split(|byte| *byte == 0).map(|name| folder.join(OsStr::from_bytes(name)));
    paths.filter(|path| path.symlink_metadata().is_ok_and(|found| found.is_file())).collect()
}
