//! Puts the files of a call in place, so that a side can run the call.
//!
//! A call carries the contents of its files. We write copies of them into a temporary folder, and execute none of them.
//! No file's name can lead out of that folder, even with `..`.

use super::surroundings::Surroundings;
use crate::case::call::{Bytes, Call, HOME_JQ, os};
use crate::case::inputs::places::Places;
use crate::case::setup::Setup;
use anyhow::{Result, ensure};
use jqsem_oracle::command::{CommandLine, Home, Invocation, SearchFolder};
use std::fs;
use std::path::{Component, Path, PathBuf};
use tempfile::TempDir;

/// The most `..` that the name of a file may have.
const MAX_CLIMBS: usize = 100;

/// A call whose files are in place.
pub(crate) struct Staged {
    /// The call's arguments, with each file under a name that finds it from the call's folder.
    pub line: CommandLine,
    pub surroundings: Surroundings,
    /// The file that has the call's standard input.
    pub stdin: PathBuf,
    /// Whether the call would run the same in any other folder.
    pub is_portable: bool,
    /// The bytes of the call's arguments and of all that it reads.
    pub bytes: usize,
    /// What staging has put in front of the names of files. `input_filename` would show that.
    added_prefixes: Vec<PathBuf>,
    /// Holds the files until the call is over.
    _scratch: TempDir,
}

impl Staged {
    /// Writes copies of the files of `call`, and points its arguments to them. A relative name stays where it can.
    pub fn new(call: &Call) -> Result<Staged> {
        let mut line = call.line();
        let scratch = tempfile::Builder::new().prefix("jqsem").tempdir()?;
        let copied_words = words_naming_copies(call, &line);
        let names = call.files.keys().chain(copied_words.iter().map(|at| &call.args[*at]));
        let copies = Copies::with_room_for(names, scratch.path())?;
        copies.write(call)?;

        // A name is replaced by the full path of its copy if it would lead elsewhere. That holds for an absolute name,
        // and for every name of a call that runs in the user's project and not among the copies.
        let runs_in_project = call.folder.is_some();
        let mut has_renamed_a_file = false;
        for at in copied_words.iter().copied() {
            if runs_in_project || call.args[at].starts_with(b"/") {
                line.words[at] = copies.path_of(&call.args[at]).into();
                has_renamed_a_file = true;
            }
        }
        let added_prefixes = if has_renamed_a_file { copies.prefixes() } else { Vec::new() };
        point_to_programs(call, &mut line, &copies, &copied_words);

        let stdin = write_stdin(call, scratch.path())?;
        let folder = match &call.folder {
            // `call.home` is the user's project, and has nothing to do with the home folder below.
            Some(folder) => call.home.join(folder),
            None => copies.of_relative_names.clone(),
        };
        let has_home = call.has_copy_of(HOME_JQ.as_bytes());
        let surroundings = Surroundings {
            places: Places { folder, stdin: Some(stdin.clone()) },
            home: if has_home { Home::Folder(copies.of_relative_names.join("~")) } else { Home::Absent },
            environment: call.environment(),
        };
        let has_files = !copied_words.is_empty() || !call.files.is_empty();
        let is_portable = !has_files && !runs_in_project && line.search_path.is_empty();
        Ok(Staged { line, surroundings, stdin, is_portable, bytes: call.bytes(), added_prefixes, _scratch: scratch })
    }

    /// The folder in which the call runs.
    pub fn folder(&self) -> &Path {
        &self.surroundings.places.folder
    }

    /// The call's home folder, if it has a `~/.jq` of its own.
    pub fn home(&self) -> Option<&Path> {
        match &self.surroundings.home {
            Home::Folder(home) => Some(home),
            Home::OfProcess | Home::Absent => None,
        }
    }

    /// The oracle's command on this call.
    pub fn invocation(&self, setup: &Setup) -> Invocation<'_> {
        self.surroundings.invocation(&self.line, setup)
    }

    /// `stdout` without the prefixes that staging added, so that `input_filename` shows the call's own names.
    pub fn with_own_names(&self, stdout: Vec<u8>) -> Vec<u8> {
        let mut text = match String::from_utf8(stdout) {
            Ok(text) => text,
            Err(not_text) => return not_text.into_bytes(),
        };
        for prefix in &self.added_prefixes {
            text = text.replace(prefix.to_string_lossy().as_ref(), "");
        }
        text.into_bytes()
    }
}

/// The positions of the words that name a file which the side must look for among the copies.
///
/// Every data file is such a file. If the call has no copy of it, the side must find it missing. The file of `-f` is
/// one too, unless it is to be read from the user's project.
fn words_naming_copies(call: &Call, line: &CommandLine) -> Vec<usize> {
    let mut positions = line.data_files();
    if let Some(at) = line.program_file()
        && (call.is_self_contained() || call.files.contains_key(&call.args[at]))
    {
        positions.push(at);
    }
    positions
}

/// Makes each folder of `-L` lead to its copy, or to the user's project if the call has no copy of it. Makes the file
/// of `-f` lead to the project too, unless it is among `copied_words`.
fn point_to_programs(call: &Call, line: &mut CommandLine, copies: &Copies, copied_words: &[usize]) {
    let mut words = line.search_path.clone();
    if let Some(at) = line.program_file()
        && !copied_words.contains(&at)
    {
        // The file is no folder, but its word is rewritten in the same way.
        words.push(SearchFolder { at, option_length: 0 });
    }
    let project = &call.home;
    let runs_in_project = call.folder.is_some();
    for SearchFolder { at, option_length } in words {
        let (option, name) = call.args[at].split_at(option_length);
        let path = if !call.has_copy_of(name) {
            project.join(os(name))
        } else if runs_in_project {
            copies.path_of(name)
        } else {
            // The call runs among the copies, where the name works as it is.
            continue;
        };
        line.words[at] = os(&[option, path.as_os_str().as_encoded_bytes()].concat());
    }
}

fn write_stdin(call: &Call, scratch: &Path) -> Result<PathBuf> {
    let Some(content) = &call.stdin else { return Ok("/dev/null".into()) };
    let path = scratch.join("stdin");
    fs::write(&path, content)?;
    Ok(path)
}

/// The two folders that hold the copies of a call's files.
struct Copies {
    of_relative_names: PathBuf,
    of_absolute_names: PathBuf,
}

impl Copies {
    /// Nests both folders so deep that none of `names` climbs out of `scratch`. If the name with the most `..` is
    /// `../../a.json`, the folders are `here/in/in` and `root/in/in`.
    fn with_room_for<'n>(names: impl Iterator<Item = &'n Bytes>, scratch: &Path) -> Result<Copies> {
        let climbs =
            |name: &Bytes| Path::new(&os(name)).components().filter(|part| *part == Component::ParentDir).count();
        let depth = names.map(climbs).max().unwrap_or(0);
        ensure!(depth <= MAX_CLIMBS, "the name of a file has too many `..`");
        let deep_folder = |name: &str| {
            let mut folder = scratch.join(name);
            folder.extend(std::iter::repeat_n("in", depth));
            folder
        };
        Ok(Copies { of_relative_names: deep_folder("here"), of_absolute_names: deep_folder("root") })
    }

    fn path_of(&self, name: &[u8]) -> PathBuf {
        let slashes = name.iter().take_while(|byte| **byte == b'/').count();
        let folder = if slashes == 0 { &self.of_relative_names } else { &self.of_absolute_names };
        folder.join(os(&name[slashes..]))
    }

    /// What [`Copies::path_of`] puts in front of names. The prefix of a relative name ends in a slash. That of an
    /// absolute name does not, since the slash belongs to the name.
    fn prefixes(&self) -> Vec<PathBuf> {
        let with_slash = self.of_relative_names.join("");
        vec![with_slash, self.of_absolute_names.clone()]
    }

    fn write(&self, call: &Call) -> Result<()> {
        fs::create_dir_all(&self.of_relative_names)?;
        for (name, content) in &call.files {
            let path = self.path_of(name);
            if let Some(folder) = path.parent() {
                fs::create_dir_all(folder)?;
            }
            fs::write(&path, content)?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_file_lands_outside_the_scratch_folder() {
        for name in ["a.json", "../../a.json", "/etc/a.json", "//../a.json", "/"] {
            let word = Bytes::from(name.as_bytes());
            let copies = Copies::with_room_for([&word].into_iter(), Path::new("/scratch")).unwrap();
            let mut resolved = PathBuf::new();
            for part in copies.path_of(&word).components() {
                if part == Component::ParentDir { _ = resolved.pop() } else { resolved.push(part) }
            }
            assert!(resolved.starts_with("/scratch"), "{name}: {resolved:?}");
        }
    }
}
