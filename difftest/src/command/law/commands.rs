//! The two shell commands that show a counterexample.

use super::caveats::Caveat;
use super::column::{Column, Effort};
use super::equation::{Law, liberal};
use super::line::Line;
use super::repair::breaking_amendments;
use super::verdict::Refutation;
use crate::case::PlainCase;
use crate::case::programs::has_directives;
use crate::support::text::{all_quoted, quoted};
use std::path::Path;

/// For each side of `law`, a shell command that runs it on the instance that was `found`.
pub(super) fn commands(law: &Law, column: &Column, effort: &Effort, found: &Refutation) -> [String; 2] {
    let programs = law.sides.each_ref().map(|side| law.program(side, &found.instance));
    let mut words = law.environment_of(&found.instance).words_of_env();
    words.extend(runner(law, column, &programs, found));
    words.extend(flags(law, column, found));
    let source = source_of_input(law, effort, found);

    [0, 1].map(|side| {
        // An adapter is run through `jqsem compare`, which takes neither `-f` nor `-n`.
        let program = match (&column.runner, &effort.files) {
            (None, _) => as_word(&programs[side]),
            _ if must_show_unread_inputs(found) && !has_directives(&programs[side]) => {
                showing_unread_inputs(&programs[side])
            }
            (_, Some(files)) => format!("-f {}", quoted(&files[side])),
            (_, None) => as_word(&programs[side]),
        };
        let call = format!("{} {program}", all_quoted(&words));
        if may_not_end(found) {
            format!("{source} | (timeout 1 {call}; echo \"exit status $?\") | head")
        } else {
            format!("{source} | {call}")
        }
    })
}

/// The words that start the command.
fn runner(law: &Law, column: &Column, programs: &[String; 2], found: &Refutation) -> Vec<String> {
    let is_refused = programs.iter().any(|program| column.setup.compiles(program).is_err());
    if column.subject.is_none() && is_refused {
        // What only the paper's grammar takes is run under the paper, with the amendments that matter.
        let mut words: Vec<String> = vec!["jqsem".into(), "run".into()];
        for id in breaking_amendments(law, &liberal(&column.setup), &found.instance).ids() {
            words.extend(["--amend".into(), id.into()]);
        }
        return words;
    }
    if let Some(words) = &column.runner {
        return words.clone();
    }
    let subject = column.subject.as_ref().map_or("", |subject| &subject.name);
    ["jqsem", "compare", "--semantics", column.semantics.name(), "--subject", subject].map(String::from).into()
}

fn flags(law: &Law, column: &Column, found: &Refutation) -> Vec<String> {
    let mut flags: Vec<String> = Vec::new();
    let goes_past_an_error = |lines: &Vec<Line>| lines.iter().rev().skip(1).any(Line::is_error);
    if law.whole_stream && column.subject.is_none() && found.results.iter().any(goes_past_an_error) {
        flags.push("--whole-stream".into());
    }
    for folder in &law.search_path {
        flags.extend(["-L".into(), folder.clone()]);
    }
    if column.runner.is_some() {
        flags.push("-c".into());
    }
    flags
}

/// The command that prints the input.
fn source_of_input(law: &Law, effort: &Effort, found: &Refutation) -> String {
    let input = Law::input_of(&found.instance);
    if let Some(file) = effort.samples.file_of(input) {
        return format!("cat {}", quoted(&Path::new(".").join(file).components().as_path().to_string_lossy()));
    }
    let case = PlainCase::of_sample("", input, law.reads_stream(&found.instance));
    format!("printf %s {}", quoted(&case.inputs_joined(" ")))
}

/// Whether the sides differ only in how much they read, or in whether they go on. Only the unread inputs show that.
fn must_show_unread_inputs(found: &Refutation) -> bool {
    let reads_or_halts = |line: &Line| matches!(line, Line::InputsRead(_) | Line::Halt { .. });
    found.caveat.is_some() && found.results.iter().flatten().any(reads_or_halts)
}

fn may_not_end(found: &Refutation) -> bool {
    let is_cut = found.results.iter().any(|lines| matches!(lines.last(), Some(Line::Cut)));
    is_cut && matches!(found.caveat, None | Some(Caveat::Endless))
}

/// `program` as one word of a shell, which jq does not take for a flag.
fn as_word(program: &str) -> String {
    if program.starts_with('-') { quoted(&format!(" {program}")) } else { quoted(program) }
}

/// The words that run `program` on the first input, and then print the inputs that it has left.
fn showing_unread_inputs(program: &str) -> String {
    let end_of_comment = if program.contains('#') { "\n" } else { "" };
    format!("-n {}", quoted(&format!("input | ({program}{end_of_comment}), [inputs]")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_program_stays_one_word_that_is_no_flag() {
        for (program, word) in [(".a | .b", "'.a | .b'"), ("-1", "' -1'")] {
            assert_eq!(as_word(program), word);
        }
    }

    #[test]
    fn a_comment_does_not_swallow_what_shows_the_unread_inputs() {
        for (program, word) in [("f", "input | (f), [inputs]"), ("f # g", "input | (f # g\n), [inputs]")] {
            assert_eq!(showing_unread_inputs(program), format!("-n {}", quoted(word)));
        }
    }
}
