//! Runs one case in a process of its own, and works out from that process how the case ended.

use super::ExternalCommand;
use super::exchange::{BAD_USAGE, Exchange, Exit, Limits};
use crate::case::crash::CrashKind;
use crate::case::observation::{Ending, Observation};
use crate::case::programs::term_of;
use crate::case::terms::{after_directives, call, parenthesised, piped};
use crate::side::batches::{Forecast, forecasts};
use crate::side::subject::Question;
use jqsem_oracle::json;
use jqsem_oracle::syntax::Form;
use std::io::{self, Write};
use std::time::Duration;

/// A longer filter is passed in a file, since Linux allows one argument only 128 KiB.
const MAX_ARGUMENT_BYTES: usize = 120_000;

pub(super) fn run_single(command: &mut ExternalCommand, question: &Question<'_>) -> io::Result<Observation> {
    if question.max_outputs == 0 {
        // The limit on outputs is reached before the case starts.
        return Ok(Ending::Cut.into());
    }
    if let Some(message) = command.rejections.get(question.filter) {
        return Ok(Ending::Rejected(message.clone()).into());
    }

    let exchange = run_question(command, question)?;
    let ending = ending_of(command, question.filter, &exchange)?;
    // A rejection is remembered for the filter's other cases. Bad usage is not, since it may be about this one input.
    if let Ending::Rejected(message) = &ending
        && exchange.status() != Some(BAD_USAGE)
    {
        command.rejections.insert(question.filter.into(), message.clone());
    }
    // After a timeout we drop all outputs. Some were lost in the process's buffer, and which ones depends on timing.
    let outputs = if exchange.exit == Exit::TimedOut { Vec::new() } else { exchange.lines };
    Ok(Observation::new(outputs, ending))
}

fn run_question(command: &ExternalCommand, question: &Question<'_>) -> io::Result<Exchange> {
    let mut stdin = format!("{}\n", question.input);
    for further in question.inputs {
        stdin.push_str(further);
        stdin.push('\n');
    }
    let limits = Limits::Single { max_lines: question.max_outputs, time: time_for(command, question) };
    if question.inputs.is_empty() {
        run_filter(command, &["-c"], question.filter, &stdin, limits)
    } else {
        run_filter(command, &["-c", "-n"], &on_first_input(question.filter), &stdin, limits)
    }
}

/// The time limit for `question`. A generated case that is expected to hang gets the short limit, unless the user has
/// set a limit.
fn time_for(command: &ExternalCommand, question: &Question<'_>) -> Duration {
    if question.tests_for_a_hang {
        return command.start_up_time;
    }
    if command.allowance.is_default_time && forecasts(&[*question], command.closest_jq()) == [Forecast::RunsAway] {
        return command.short_time;
    }
    command.allowance.time
}

/// A program for `-n` that runs `filter` on the first input only. The other inputs are there for `filter` to read.
fn on_first_input(filter: &str) -> String {
    match term_of(filter) {
        // Directives must stay in front, and only the syntax tree shows where they end.
        Some(whole) if matches!(whole.form, Form::Module | Form::Import(..)) => {
            after_directives(&whole, |main| piped(call("input", []), parenthesised(main.clone()))).to_string()
        }
        // Any other filter keeps its text, since printing its tree would respell it. The line end closes any comment.
        _ => format!("input | ({filter}\n)"),
    }
}

/// Runs `COMMAND FLAGS… FILTER`, or `COMMAND FLAGS… -f FILE` if the filter cannot be an argument.
fn run_filter(
    command: &ExternalCommand,
    flags: &[&str],
    filter: &str,
    stdin: &str,
    limits: Limits,
) -> io::Result<Exchange> {
    if filter.len() > MAX_ARGUMENT_BYTES || filter.contains('\0') {
        let mut file = tempfile::NamedTempFile::new()?;
        file.write_all(filter.as_bytes())?;
        let path = file.path().to_string_lossy();
        let arguments = [flags, &["-f", &path]].concat();
        return Exchange::run(command, &arguments, stdin, limits);
    }
    // The space keeps a leading minus from being read as an option.
    let argument = if filter.starts_with('-') { format!(" {filter}") } else { filter.to_string() };
    let arguments = [flags, &[&argument]].concat();
    Exchange::run(command, &arguments, stdin, limits)
}

/// Whether `command` exits with status 0 when it runs `filter` on no input. If so, the filter compiles.
pub(super) fn succeeds_without_input(command: &ExternalCommand, filter: &str) -> io::Result<bool> {
    let limits = Limits::Single { max_lines: 1, time: command.allowance.time };
    let exchange = run_filter(command, &["-c"], filter, "", limits)?;
    Ok(exchange.status() == Some(0))
}

/// How the run of `filter` ended. This corrects [`Exchange::ending`] where the exit status alone misleads.
fn ending_of(command: &ExternalCommand, filter: &str, exchange: &Exchange) -> io::Result<Ending> {
    // With `halt_error`, a filter can exit with any status that it likes.
    let may_choose_status = filter.contains("halt_error");
    let has_exited = exchange.status().is_some();
    // Some commands reject a program with a status that usually means an error. A rejected program prints nothing.
    let may_be_rejected = exchange.lines.is_empty() && exchange.status() == command.ambiguous_status;
    match exchange.ending() {
        Ending::Crashed(_) if may_choose_status && has_exited => Ok(Ending::Error(None)),
        Ending::Rejected(_) if may_choose_status => error_or_rejection(command, filter, exchange),
        Ending::Error(_) if may_be_rejected => error_or_rejection(command, filter, exchange),
        Ending::Done | Ending::Error(_) if !are_all_json(&exchange.lines) => {
            Ok(Ending::Crashed(exchange.stderr.crash(CrashKind::NotJson)))
        }
        ending => Ok(ending),
    }
}

/// Tells whether `filter` failed at run time or did not compile, by a second run that has no input.
fn error_or_rejection(command: &ExternalCommand, filter: &str, exchange: &Exchange) -> io::Result<Ending> {
    let compiles = succeeds_without_input(command, filter)?;
    Ok(if compiles { Ending::Error(None) } else { Ending::Rejected(exchange.stderr.first_line()) })
}

fn are_all_json(lines: &[String]) -> bool {
    lines.iter().all(|line| json::parse_strictly(line).is_ok())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_filter_keeps_its_own_text_unless_it_has_directives() {
        for (filter, expected) in [
            (".+input", "input | (.+input\n)"),
            ("input # comment", "input | (input # comment\n)"),
            ("]", "input | (]\n)"),
            (r#"include "m"; f, input # comment"#, r#"include "m"; input | (f, input)"#),
            (r#"module {}; import "m" as m; m::f"#, r#"module {}; import "m" as m; input | (m::f)"#),
        ] {
            assert_eq!(on_first_input(filter), expected);
        }
    }
}
