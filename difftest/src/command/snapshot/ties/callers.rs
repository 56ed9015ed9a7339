//! Tells which scripts were running when a call was made, from the command lines of the processes above the call.

use super::scripts::Scripts;
use crate::command::snapshot::copies::Project;
use crate::scripts::kinds::{Dialect, SHELLS, dialect_by_name};
use std::ffi::OsString;
use std::path::{Component, Path, PathBuf};

/// Programs other than shells whose first operand is a script. A version may follow the name.
const INTERPRETERS: [&str; 7] = ["python", "node", "ruby", "perl", "php", "lua", "deno"];
const NAMES_OF_MAKEFILES: [&str; 3] = ["GNUmakefile", "makefile", "Makefile"];

/// The paths that may be the script of the process with these `words`, as that process was given them.
pub(in crate::command::snapshot) fn scripts_named_by(words: &[OsString]) -> Vec<PathBuf> {
    let Some((program, operands)) = words.split_first() else { return Vec::new() };
    let program = Path::new(program).file_name().unwrap_or_default().to_string_lossy();
    let is_option =
        |word: &OsString| word.as_encoded_bytes().starts_with(b"-") || word.as_encoded_bytes().starts_with(b"+");
    if matches!(&*program, "make" | "gmake") {
        return makefiles_named_by(operands);
    }
    let is_shell = SHELLS.contains(&&*program);
    let is_interpreter = is_shell || INTERPRETERS.iter().any(|name| program.starts_with(name));
    if !is_interpreter {
        return Vec::new();
    }
    let mut rest = operands.iter();
    while let Some(word) = rest.next() {
        let letters = word.to_string_lossy();
        if !is_option(word) {
            // A runner of tests such as bats is itself a script, and has the user's among its operands.
            let tests =
                rest.filter(|later| dialect_by_name(Path::new(later)) == Dialect::Shell && letters.contains("bats"));
            return [word].into_iter().chain(tests).map(PathBuf::from).collect();
        } else if letters == "-c" || (is_shell && !letters.starts_with("--") && letters.contains('c')) {
            break;
        } else if is_shell && letters.ends_with(['o', 'O']) {
            rest.next();
        }
    }
    Vec::new()
}

fn makefiles_named_by(operands: &[OsString]) -> Vec<PathBuf> {
    let named = operands.windows(2).filter(|pair| pair[0] == "-f" || pair[0] == "--file");
    let joined = operands.iter().filter_map(|word| word.to_str()?.strip_prefix("--file="));
    let named: Vec<PathBuf> = named.map(|pair| PathBuf::from(&pair[1])).chain(joined.map(PathBuf::from)).collect();
    if named.is_empty() { NAMES_OF_MAKEFILES.map(PathBuf::from).into() } else { named }
}

/// The files of `project` that `path` may mean. It is relative to where its process started, and that process may have
/// changed its folder since. So the folders that are known are tried first, and then any path that ends alike.
pub(in crate::command::snapshot) fn in_project(
    path: &Path,
    folders: [&Path; 2],
    project: &Project,
    scripts: &Scripts,
) -> Vec<String> {
    let existing: Vec<PathBuf> = folders.iter().map(|folder| folder.join(path)).filter(|path| path.is_file()).collect();
    let is_guessed_name = NAMES_OF_MAKEFILES.iter().any(|name| path == Path::new(name));
    if existing.is_empty() && path.is_relative() && !is_guessed_name {
        let ending: PathBuf = path.components().filter(|part| matches!(part, Component::Normal(_))).collect();
        return if ending.as_os_str().is_empty() { Vec::new() } else { scripts.ending_in(&ending) };
    }
    existing.iter().filter_map(|path| project.way_to(path)).map(|way| way.to_string_lossy().into()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_script_of_a_process_is_the_first_operand_of_an_interpreter() {
        for (line, scripts) in [
            ("/bin/bash ./run.sh data.json", "./run.sh"),
            ("bash -euo pipefail run.sh", "run.sh"),
            ("sh -ec run.sh", ""),
            ("python3.12 -u tool.py", "tool.py"),
            ("xargs jq . a.sh", ""),
            ("make -f rules.mk all", "rules.mk"),
            ("make --file=rules.mk", "rules.mk"),
            ("ruby -Isrc tool.rb", "tool.rb"),
            ("make all", "GNUmakefile makefile Makefile"),
            ("bash /usr/libexec/bats-exec-test a.bats one", "/usr/libexec/bats-exec-test a.bats"),
        ] {
            let words: Vec<OsString> = line.split(' ').map(OsString::from).collect();
            assert_eq!(
                scripts_named_by(&words),
                Vec::from_iter(scripts.split_whitespace().map(PathBuf::from)),
                "{line}"
            );
        }
    }
}
