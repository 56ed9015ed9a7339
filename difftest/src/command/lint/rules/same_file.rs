//! The rule `same-file`.

use crate::command::lint::call::Call;
use crate::command::lint::finding::{Fault, Severity};
use crate::command::lint::rule::{Check, Rule};
use crate::scripts::shell::tree::Command;
use jqsem_oracle::command::Flag;
use std::ops::Range;

pub(super) const RULE: Rule = Rule {
    name: "same-file",
    severity: Severity::Error,
    summary: "The output is written onto the file that the call reads.",
    explanation: "\
The shell empties the file for `>` before jq reads it, so the data is lost. Through `cat` or `tee` that is a race, which the
script loses at times. `1<>` does not empty the file, and leaves the end of the old text behind a shorter new one. Write to
another file, and then move that into place.",
    wrong: &[
        "jq '.a = 1' f.json > f.json",
        r#"jq '.a = 1' "$file" 1<>"${file}""#,
        "jq '.a = 1' < f.json > ./f.json",
        "cat f.json | jq '.a = 1' > f.json",
        "jq '.a = 1' f.json | tee f.json",
        "jq -n --slurpfile old f.json '$old[0]' > f.json",
    ],
    right: &[
        "jq '.a = 1' f.json > f.tmp && mv f.tmp f.json",
        r#"cat <<< "$(jq '.a = 1' f.json)" > f.json"#,
        r#"jq . "$file" > "${file%.json}""#,
        "jq . f.json | sponge f.json",
        "jq . f.json >> f.json",
        "jq . /dev/null > /dev/null",
        "docker exec box jq . f.json > f.json",
    ],
    check: Check::Call(check),
};

/// The bytes of the script at which a file is named.
type Name = Range<usize>;

fn check(call: &Call<'_>) -> Vec<Fault> {
    let read: Vec<String> = files_read(call).iter().filter_map(|name| spelling(call, name)).collect();
    let is_read = |name: &Name| spelling(call, name).is_some_and(|written| read.contains(&written));
    let fault = |name: Name| {
        RULE.fault(name.start, "the call writes onto the file that it reads, which destroys the data")
            .with_help("write to another file, and then move that into place")
    };
    files_written(call).into_iter().filter(is_read).map(fault).collect()
}

/// The name without its quotes and braces, unless it is that of a device or may differ each time.
fn spelling(call: &Call<'_>, name: &Name) -> Option<String> {
    let written = call.script.text.get(name.clone())?;
    let bare = written.replace(['"', '\'', '{', '}'], "");
    let is_steady = !written.contains("$(") && !written.contains(['`', '*']) && !bare.starts_with("/dev/");
    (is_steady && bare != "-").then(|| bare.trim_start_matches("./").into())
}

fn operands_of(command: &Command, name: &str) -> Vec<Name> {
    let is_option = |text: String| text.starts_with('-');
    let has_options = command.words.iter().any(|word| word.literal().is_some_and(is_option));
    if command.name().as_deref() != Some(name) || has_options {
        return Vec::new();
    }
    command.words[1..].iter().map(|word| word.written.clone()).collect()
}

fn files_read(call: &Call<'_>) -> Vec<Name> {
    let tree = &call.script.tree;
    let Some(invocation) = call.sure_invocation() else { return Vec::new() };
    let line = &invocation.line;
    let reads_input = !line.has(Flag::NullInput);
    let positions = line.data_files().into_iter().filter(|at| reads_input || !line.files.contains(at));
    let mut names: Vec<Name> = positions.map(|at| invocation.words[at].written.clone()).collect();
    if reads_input && line.files.is_empty() {
        let redirections = call.command().redirections.iter().filter(|it| it.operator == "<");
        names.extend(redirections.map(|redirection| tree.target(redirection).written.clone()));
        if let Some(source) = tree.piped_into(call.found.command) {
            names.extend(operands_of(&tree.commands[source], "cat"));
        }
    }
    names
}

fn files_written(call: &Call<'_>) -> Vec<Name> {
    let tree = &call.script.tree;
    let overwriting = call.command().redirections.iter().filter(|it| it.is_of_output() && !it.operator.ends_with(">>"));
    let mut names: Vec<Name> = overwriting.map(|redirection| tree.target(redirection).written.clone()).collect();
    if let Some(next) = tree.piped_from(call.found.command) {
        names.extend(operands_of(&tree.commands[next], "tee"));
    }
    names
}
