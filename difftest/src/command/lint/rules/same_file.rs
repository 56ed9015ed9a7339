//! The rule `same-file`.

use crate::command::lint::call::Call;
use crate::command::lint::finding::{Fault, Severity};
use crate::command::lint::rule::{Check, Rule};
use crate::scripts::shell::tree::{Command, ExpansionKind, Part, Word};
use jqsem_oracle::command::Flag;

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
        "jq '.a = 1' f.json | sudo tee f.json",
        "jq -n --slurpfile old f.json '$old[0]' > f.json",
    ],
    right: &[
        "jq '.a = 1' f.json > f.tmp && mv f.tmp f.json",
        r#"cat <<< "$(jq '.a = 1' f.json)" > f.json"#,
        r#"jq . "$file" > "${file%.json}""#,
        r#"jq . "${a}b" '$ab' > "$ab""#,
        "jq . f.json | sponge f.json",
        "jq . f.json >> f.json",
        "jq . /dev/null > /dev/null",
        "docker exec box jq . f.json > f.json",
    ],
    check: Check::Call(check),
};

fn check(call: &Call<'_>) -> Vec<Fault> {
    let read: Vec<String> = files_read(call).into_iter().filter_map(file_named_by).collect();
    let is_read = |word: &&Word| file_named_by(word).is_some_and(|file| read.contains(&file));
    let fault = |word: &Word| {
        RULE.fault(word.written.start, "the call writes onto the file that it reads, which destroys the data")
            .with_help("write to another file, and then move that into place")
    };
    files_written(call).into_iter().filter(is_read).map(fault).collect()
}

/// A text that two words have in common only if they name the same file. A device has none, and neither has a word with
/// a pattern or with any expansion but a plain variable.
fn file_named_by(word: &Word) -> Option<String> {
    let is_steady = |part: &Part| match part {
        Part::Text { text, .. } => !text.has_holes() && !text.text.contains(['*', '$']),
        Part::Expansion(expansion) => {
            matches!(&expansion.kind, ExpansionKind::Variable { operation, .. } if operation.is_empty())
        }
    };
    let name = word.spelling();
    (word.parts.iter().all(is_steady) && name != "-" && !name.starts_with("/dev/")).then_some(name)
}

/// The operands of `command`, if it runs the program `name` without options, perhaps under `sudo`.
fn operands_of<'t>(command: &'t Command, name: &str) -> &'t [Word] {
    let is_under_sudo = command.name().as_deref() == Some("sudo");
    let Some((program, operands)) = command.words[usize::from(is_under_sudo)..].split_first() else { return &[] };
    let has_options = operands.iter().any(|word| word.spelling().starts_with('-'));
    if program.literal().as_deref() == Some(name) && !has_options { operands } else { &[] }
}

fn files_read<'c>(call: &'c Call<'_>) -> Vec<&'c Word> {
    let tree = &call.script.tree;
    let Some(invocation) = call.sure_invocation() else { return Vec::new() };
    let line = &invocation.line;
    let reads_input = !line.has(Flag::NullInput);
    let positions = line.data_files().into_iter().filter(|at| reads_input || !line.files.contains(at));
    let mut names: Vec<&Word> = positions.filter_map(|at| call.as_written(invocation.words[at])).collect();
    if reads_input && line.files.is_empty() {
        let redirections = call.command().redirections.iter().filter(|it| it.operator == "<");
        names.extend(redirections.map(|redirection| tree.target(redirection)));
        if let Some(source) = tree.piped_into(call.found.command) {
            names.extend(operands_of(&tree.commands[source], "cat"));
        }
    }
    names
}

fn files_written<'c>(call: &'c Call<'_>) -> Vec<&'c Word> {
    let tree = &call.script.tree;
    let overwriting = call.command().redirections.iter().filter(|it| it.is_of_output() && !it.operator.ends_with(">>"));
    let mut names: Vec<&Word> = overwriting.map(|redirection| tree.target(redirection)).collect();
    if let Some(next) = tree.piped_from(call.found.command) {
        names.extend(operands_of(&tree.commands[next], "tee"));
    }
    names
}
