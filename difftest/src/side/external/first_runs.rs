//! The first runs of a command that the user has named. They find out whether it works at all, how fast it starts, what
//! it calls itself, how it rejects a program, and how it can be batched.

use super::exchange::{Exchange, Limits, STATUSES_OF_AN_ERROR};
use super::shared::run_shared;
use super::single::{run_single, succeeds_without_input};
use super::{Batching, ExternalCommand};
use crate::case::observation::{Ending, Observation};
use crate::side::evaluator::Unusable;
use crate::side::process::command_words;
use crate::side::subject::{Allowance, Question, Recognition, shortened_version};
use anyhow::{Context, Result, bail};
use std::collections::HashMap;
use std::io;
use std::time::{Duration, Instant};

/// The first run is stopped after this many outputs. The right answer has two.
const MAX_FIRST_OUTPUTS: usize = 10;

/// The default time limit is at least this many times as long as the first run took.
const TIME_FACTOR: u32 = 10;

/// The short time limit is this base, plus the time of the first run multiplied by [`SHORT_TIME_FACTOR`].
const SHORT_TIME_BASE: Duration = Duration::from_millis(250);
const SHORT_TIME_FACTOR: u32 = 4;

/// Makes a side of the command line `text`, or says why that command is of no use.
pub(crate) fn try_out_command(text: &str, allowance: Allowance) -> Result<ExternalCommand> {
    let words =
        command_words(text).with_context(|| format!("the subject `{text}` is empty or has an unclosed quote"))?;
    let time = allowance.time;
    let mut command = ExternalCommand {
        words,
        batching: Batching::None,
        allowance,
        version: None,
        recognition: Recognition::default(),
        short_time: time,
        start_up_time: time,
        ambiguous_status: None,
        rejections: HashMap::new(),
    };

    let started = Instant::now();
    check_that_it_works(&mut command, text)?;
    let first_run = started.elapsed();
    command.start_up_time = SHORT_TIME_BASE + first_run * SHORT_TIME_FACTOR;
    if command.allowance.is_default_time {
        fit_time_limits(&mut command, first_run);
    }
    // The first run ended within `time`, the limit before fitting, and the runs below are just as small.
    command.version = Some(ask_version(&command, time)?);
    command.ambiguous_status = find_ambiguous_status(&command, time)?;
    choose_batching(&mut command, time)?;
    Ok(command)
}

/// Fails unless `command` gets a very simple case right. `text` is the command as the user wrote it.
fn check_that_it_works(command: &mut ExternalCommand, text: &str) -> Result<()> {
    let question = Question::new(".[]", "[1,2]").up_to(MAX_FIRST_OUTPUTS);
    let answer = run_single(command, &question).with_context(|| format!("cannot run the subject `{text}`"))?;
    let Observation { outputs, ending, .. } = answer;
    match ending {
        Ending::Done if outputs == ["1", "2"] => Ok(()),
        Ending::Crashed(crash) if outputs.is_empty() => {
            bail!(Unusable::new(format!("the subject `{text}` failed on `-c .[]`: {crash}"), &crash))
        }
        Ending::Rejected(message) if outputs.is_empty() => bail!("the subject `{text}` failed on `-c .[]`: {message}"),
        Ending::Error(_) => bail!("the subject `{text}` failed on `-c .[]` with the input [1,2]"),
        _ => bail!("the subject `{text}` does not behave like jq: for `-c .[]` on [1,2] it printed {outputs:?}"),
    }
}

/// Adapts the default time limits to a command whose first run took `first_run`.
fn fit_time_limits(command: &mut ExternalCommand, first_run: Duration) {
    let time = command.allowance.time.max(first_run * TIME_FACTOR);
    command.allowance.time = time;
    command.short_time = time.min(command.start_up_time);
}

fn ask_version(command: &ExternalCommand, time: Duration) -> io::Result<String> {
    let exchange = Exchange::run(command, &["--version"], "", Limits::Single { max_lines: 1, time })?;
    Ok(match exchange.lines.first() {
        Some(line) => shortened_version(line),
        None => "unknown version".into(),
    })
}

/// The status with which `command` rejects a program, if that status usually means an error at run time.
fn find_ambiguous_status(command: &ExternalCommand, time: Duration) -> io::Result<Option<i32>> {
    // For an ambiguous status, a run without input tells a rejection from an error. If even `.` fails without input,
    // such a run tells nothing, so we take every status in its usual meaning.
    if !succeeds_without_input(command, ".")? {
        return Ok(None);
    }
    let syntax_error = Exchange::run(command, &["-c", "]"], "", Limits::Single { max_lines: 1, time })?;
    Ok(syntax_error.status().filter(|status| STATUSES_OF_AN_ERROR.contains(status)))
}

/// Sets the fastest batching under which a small batch gives the same answers as its cases give alone.
fn choose_batching(command: &mut ExternalCommand, time: Duration) -> io::Result<()> {
    let before_the_error = Question::new(".[]", "[1,2]");
    let with_an_error = Question::new("1, .[]", "0");
    let after_the_error = Question::new("[.]", "3");
    let questions = [before_the_error, with_an_error, after_the_error];
    let mut answers_alone: Vec<Observation> = Vec::new();
    for question in &questions {
        answers_alone.push(run_single(command, question)?);
    }

    let up_to_the_error = &answers_alone[..2];
    for batching in [Batching::Whole, Batching::WithTry, Batching::UntilAnError] {
        command.batching = batching;
        let expected = if batching == Batching::UntilAnError { up_to_the_error } else { &answers_alone };
        let shared = run_shared(command, &questions, time)?;
        if shared.answers == expected {
            return Ok(());
        }
    }
    command.batching = Batching::None;
    Ok(())
}
