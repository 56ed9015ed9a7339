//! Runs many cases in one process of a command.
//!
//! The filters are joined into one program, and each line of its input is `[NUMBER OF THE FILTER, INPUT]`. The program
//! prints a start mark before each case and an end mark after it. The marks tell the outputs of the cases apart.
//! An uncaught error skips the end mark. Under [`Batching::WithTry`] the program catches the error, and prints a mark
//! of failure before the end mark.

use super::exchange::{Exchange, Limits};
use super::{Batching, ExternalCommand};
use crate::case::observation::{Ending, Observation};
use crate::side::batches::{Dispatch, Group, decision_tree, grouped};
use crate::side::subject::Question;
use std::io;
use std::time::Duration;

// Each mark is a JSON string that no case is likely to print. The same text is also the filter that prints it.
const START_MARK: &str = "\"jqsem:9f3c:start\"";
const END_MARK: &str = "\"jqsem:9f3c:end\"";
const FAILURE_MARK: &str = "\"jqsem:9f3c:failed\"";
const MARKS_PER_CASE: usize = 3;

const DISPATCH: Dispatch = Dispatch { number: ".[0]", input: ".[1]" };

/// What came of running many cases in one process.
pub(super) struct SharedRun {
    /// The answers to the first cases, as far as the process completed them.
    pub answers: Vec<Observation>,
    /// How the process as a whole ended.
    pub ending: Ending,
}

/// Runs `questions` in one process, which may take `time`.
pub(super) fn run_shared(
    command: &ExternalCommand,
    questions: &[Question<'_>],
    time: Duration,
) -> io::Result<SharedRun> {
    let groups = grouped(questions);
    let program = marking_program(&groups, command.batching);
    let max_outputs = questions.iter().map(|question| question.max_outputs).max().unwrap_or(0);
    let limits = Limits::Shared { start_mark: START_MARK, max_lines: max_outputs.saturating_add(MARKS_PER_CASE), time };
    let exchange = Exchange::run(command, &["-c", &program], &numbered_inputs(&groups), limits)?;

    let ending = exchange.ending();
    let mut answers = if ending.is_finished() { read_answers(exchange.lines) } else { salvage_answers(exchange.lines) };
    // A command that prints too many start marks must not give more answers than there are cases.
    answers.truncate(questions.len());
    Ok(SharedRun { answers, ending })
}

/// The program that runs the filters of `groups`, and prints marks around each case.
fn marking_program(groups: &[Group<'_>], batching: Batching) -> String {
    let filters: Vec<&str> = groups.iter().map(|group| group.filter).collect();
    let tree = decision_tree(&filters, DISPATCH);
    if batching == Batching::WithTry {
        format!("{START_MARK},(try ({tree}) catch {FAILURE_MARK}),{END_MARK}")
    } else {
        format!("{START_MARK},({tree}),{END_MARK}")
    }
}

/// The standard input of the shared program, with a line for each case.
fn numbered_inputs(groups: &[Group<'_>]) -> String {
    let mut lines = String::new();
    for (filter_number, group) in groups.iter().enumerate() {
        for question in group.questions {
            lines.push_str(&format!("[{filter_number},{}]\n", question.input));
        }
    }
    lines
}

/// The answer to each case that has a start mark among `lines`.
fn read_answers(lines: Vec<String>) -> Vec<Observation> {
    let mut answers: Vec<Observation> = Vec::new();
    let mut has_failed = false;
    for line in lines {
        if line == START_MARK {
            // A case counts as an error until its end mark comes.
            answers.push(Ending::Error(None).into());
            has_failed = false;
            continue;
        }
        // A line before the first start mark belongs to no case.
        let Some(answer) = answers.last_mut() else { continue };
        match line.as_str() {
            FAILURE_MARK => has_failed = true,
            // After a caught error the program still prints the end mark, which must not undo the failure.
            _ if has_failed => {}
            END_MARK => answer.ending = Ending::Done,
            _ => answer.outputs.push(line),
        }
    }
    answers
}

/// The answers that can be trusted among the `lines` of a process that died or was killed.
fn salvage_answers(mut lines: Vec<String>) -> Vec<Observation> {
    // The last line may be half of a mark, which would be mistaken for an output. Only a whole end mark is kept there.
    lines.pop_if(|last| last != END_MARK);
    let mut answers = read_answers(lines);
    // A last case without an end mark may still have been running, so it cannot be taken for an error.
    answers.pop_if(|last| last.ending != Ending::Done);
    answers
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Reads each word as a line, with `<`, `>` and `!` for the marks of start, end and failure.
    fn lines(words: &str) -> Vec<String> {
        let line = |word| match word {
            "<" => START_MARK,
            ">" => END_MARK,
            "!" => FAILURE_MARK,
            output => output,
        };
        words.split_whitespace().map(line).map(String::from).collect()
    }

    fn done(outputs: &str) -> Observation {
        Observation::new(lines(outputs), Ending::Done)
    }

    fn failed(outputs: &str) -> Observation {
        Observation::new(lines(outputs), Ending::Error(None))
    }

    #[test]
    fn the_marks_tell_the_cases_apart() {
        for (printed, expected) in [
            ("", vec![]),
            ("< 1 2 > < >", vec![done("1 2"), done("")]),
            ("< 1 < 2 > < 3", vec![failed("1"), done("2"), failed("3")]),
            ("< 1 ! > < 2 >", vec![failed("1"), done("2")]),
            ("< ! 1 >", vec![failed("")]),
            ("banner > < 1 >", vec![done("1")]),
        ] {
            assert_eq!(read_answers(lines(printed)), expected, "{printed}");
        }
    }

    #[test]
    fn a_process_that_died_gives_only_the_cases_that_it_completed() {
        for (printed, expected) in [
            ("", vec![]),
            ("< 1 >", vec![done("1")]),
            ("< 1 > < 2 3", vec![done("1")]),
            ("< 1 > \"jqsem:9f", vec![done("1")]),
            ("< 1 < 2 3", vec![failed("1")]),
        ] {
            assert_eq!(salvage_answers(lines(printed)), expected, "{printed}");
        }
    }
}
