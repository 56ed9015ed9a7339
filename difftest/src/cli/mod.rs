//! The command line. It reads flags, calls a command, prints the command's result and chooses the exit status.
//!
//! No verdict is reached here. Each command's flags are a struct with an `execute` method, and [`commands`] lists them
//! all. The doc comments on those structs and on their fields are the text of `--help`. This file has the entry point
//! and the helpers that the commands share.

mod bench;
mod campaigns;
mod commands;
mod compare;
mod conform;
mod diff;
mod explain;
mod hyphens;
mod law;
mod lint;
mod merge;
mod run;
mod snapshot;
mod workflow;

use crate::command::snapshot::watching::{RECORDING_JQ, record_call};
use crate::side::oracle_command::{self, ORACLE_WORKER, OWN_COMMAND};
use crate::support::interrupt::{self, INTERRUPTED};
use crate::support::parallel::all_cores;
use crate::support::text::{complain, visible_json};
use anyhow::Result;
use clap::FromArgMatches;
use clap::builder::RangedU64ValueParser;
use commands::{Cli, parser};
use indicatif::{ProgressBar, ProgressStyle};
use std::ffi::OsString;
use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

/// An exit status.
type Status = u8;
const SUCCESS: Status = 0;
/// The command has a finding, or has decided too few cases to pass.
const FINDING: Status = 1;
/// The flags or an input were wrong, or a side could not be asked.
const BAD_INPUT: Status = 2;
/// Whoever read our output has closed the pipe. A shell gives this status to a program that SIGPIPE ended.
const BROKEN_PIPE: Status = 141;

/// The `--cases` of `conform` and `law` must be less than this, so that arithmetic on the count cannot overflow.
const CASE_LIMIT: u64 = 1 << 50;

/// Runs the `jqsem` command with the arguments of this process.
pub fn main() -> ExitCode {
    // The oracle's worker process is this same program, so we note where the program is.
    if let Ok(path) = std::env::current_exe() {
        OWN_COMMAND.get_or_init(|| path);
    }
    let stdout = io::BufWriter::new(io::stdout());
    let mut out: Box<dyn Write> =
        if workflow::is_in_a_workflow() { Box::new(workflow::Guard::new(stdout)) } else { Box::new(stdout) };
    let mut result = execute(std::env::args_os().collect(), &mut out);
    if let Err(error) = out.flush() {
        result = Err(error.into());
    }
    ExitCode::from(conclude(result))
}

/// Carries out the command line `words`, of which the first is the name of this program.
fn execute(mut words: Vec<OsString>, out: &mut dyn Write) -> Result<Status> {
    split_shebang_line(&mut words);
    // The first three commands take jq's own arguments. They bypass our parser, which would swallow a `--` among them.
    match command_name(&words) {
        Some("jq") => jqsem_libjq::run_command(words.split_off(2)),
        Some("run") => run::execute(words.split_off(2)),
        // `snapshot capture` puts a script named `jq` on the PATH, which runs `jqsem record-call SCRIPT ARGUMENTS...`.
        // The guards of this arm and the next leave a malformed line to our parser, which reports an unknown command.
        Some(RECORDING_JQ) if words.len() > 2 => {
            let arguments_of_jq = words.split_off(3);
            let script = Path::new(&words[2]);
            record_call(script, arguments_of_jq)
        }
        // jqsem starts itself as `jqsem oracle-worker FILE` to run the oracle in a process of its own.
        Some(ORACLE_WORKER) if words.len() == 3 => oracle_command::serve(Path::new(&words[2])).map(|()| SUCCESS),
        _ => parse(&words)?.execute(out),
    }
}

/// Returns the word after the name of this program.
fn command_name(words: &[OsString]) -> Option<&str> {
    words.get(1)?.to_str()
}

/// For a script that starts with `#!/path/to/jqsem run -f`, the kernel passes `run -f` as a single word. This function
/// splits such a word at its spaces.
fn split_shebang_line(words: &mut Vec<OsString>) {
    if let Some(line) = command_name(words)
        && line.starts_with("run ")
    {
        let arguments: Vec<OsString> = line.split_whitespace().map(OsString::from).collect();
        words.splice(1..2, arguments);
    }
}

/// Parses the command line. On bad usage, or on `--help`, this prints a message and ends the process.
fn parse(words: &[OsString]) -> Result<Cli> {
    if let Some(error) = hyphens::unknown_option(parser(), words) {
        error.exit();
    }
    Ok(Cli::from_arg_matches(&parser().get_matches_from(words))?)
}

/// Tells the user of any error in the `result` of a command, and returns the exit status of the process.
fn conclude(result: Result<Status>) -> Status {
    // If a side has stopped answering or the user has interrupted us, `result` is incomplete, and an error in it is
    // only a consequence. We therefore check for those two first.
    if let Some(reason) = interrupt::loss() {
        complain(format!("{reason}\nThe results are incomplete."));
        return BAD_INPUT;
    }
    // No side was lost, so the only reason left for the command to stop is a signal.
    if interrupt::command_must_stop() {
        return INTERRUPTED;
    }
    match result {
        Ok(status) => status,
        Err(error) if is_broken_pipe(&error) => BROKEN_PIPE,
        Err(error) => {
            complain(error);
            BAD_INPUT
        }
    }
}

fn is_broken_pipe(error: &anyhow::Error) -> bool {
    error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
}

/// Returns the exit status of a command that has run to its end without an error.
fn status_of(has_passed: bool) -> Status {
    if has_passed { SUCCESS } else { FINDING }
}

/// Prints `value` as one line of JSON.
fn print_json(out: &mut dyn Write, value: &impl serde::Serialize) -> Result<()> {
    let json = serde_json::to_string(value)?;
    writeln!(out, "{}", visible_json(&json))?;
    Ok(())
}

/// Prints `text` and flushes the output, so that the user of a slow command sees each result as soon as it is known.
fn print_at_once(out: &mut dyn Write, text: &str) -> io::Result<()> {
    out.write_all(text.as_bytes())?;
    out.flush()
}

/// Prints each of `messages` on standard error.
fn complain_of_each(messages: impl IntoIterator<Item = impl Display>) {
    for message in messages {
        complain(message);
    }
}

/// Makes a progress bar from a `template` in the syntax of the crate `indicatif`. The command sets its length later.
fn progress_bar(template: &str) -> Result<ProgressBar> {
    let style = ProgressStyle::with_template(template)?;
    Ok(ProgressBar::no_length().with_style(style))
}

/// Makes the parser of a flag whose value is a whole number from `least` to `most`.
fn between(least: usize, most: usize) -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(least as u64..=most as u64)
}

/// The flag `--jobs`, which several commands have.
#[derive(clap::Args)]
struct Jobs {
    /// Threads; the result does not depend on them [default: all cores]
    #[arg(long, value_name = "N", value_parser = between(1, 1024))]
    jobs: Option<usize>,
}

impl Jobs {
    /// Returns the number of threads to use.
    fn count(&self) -> usize {
        self.jobs.unwrap_or_else(all_cores)
    }
}
