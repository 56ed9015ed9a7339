//! The command line.

mod bench;
mod check;
mod compare;
mod conform;
mod diff;
mod divergences;
mod explain;
mod hyphens;
mod law;
mod options;
mod outputs;
mod pair;
mod run;
mod snapshot;
mod test;
mod values;

use crate::display::complain;
use crate::snapshot::capture::{RECORDING_JQ, record_call};
use crate::subject::{Allowance, worker};
use anyhow::Result;
use clap::{CommandFactory, Parser};
use schemars::schema_for;
use std::ffi::OsString;
use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;
use std::time::Duration;

/// Runs jq programs by their formal specification, and names the cause of every difference from a real jq.
#[derive(Parser)]
#[command(
    name = "jqsem",
    version,
    after_help = "\
Examples:
  jqsem diff                                   the paper against the built-in jq 1.7.1
  jqsem conform --subject gojq                 how far another implementation is from jq
  jqsem snapshot capture jq.snap -- make test  keep the results of a script's jq calls
  jqsem compare -n '(0, 2) + (0, 1)'           one program on both sides
  jqsem law 'f | (g, h)' '(f | g), (f | h)'    look for a counterexample

Exit status, `run`, `jq` and `capture` aside: 0 nothing wrong, 1 a finding, 2 bad usage or input."
)]
enum Command {
    Conform(conform::Conform),
    Diff(diff::Diff),
    Compare(compare::Compare),
    Run(run::Run),
    Explain(explain::Explain),
    Divergences(divergences::Divergences),
    Test(test::Test),
    #[command(subcommand)]
    Snapshot(snapshot::Snapshots),
    Law(law::Check),
    Merge(diff::Merge),
    /// The built-in jq 1.7.1, with jq's own options
    #[command(disable_help_flag = true)]
    Jq {
        #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
        arguments: Vec<OsString>,
    },
    Bench(bench::Bench),
    /// Print the JSON Schema of reports
    Schema {
        /// Of the reports of `conform`, and not of `diff`
        #[arg(long)]
        conformance: bool,
    },
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  jqsem completions bash > ~/.local/share/bash-completion/completions/jqsem")]
    Completions {
        shell: clap_complete::Shell,
    },
    #[command(hide = true)]
    Worker {
        milliseconds: u64,
        bytes: u64,
        search_path: Vec<String>,
    },
}

/// An exit status.
type Status = u8;
const FINDING: Status = 1;
const BAD_INPUT: Status = 2;

fn print_json(out: &mut dyn Write, value: &impl serde::Serialize) -> Result<()> {
    Ok(writeln!(out, "{}", serde_json::to_string(value)?)?)
}

impl Command {
    fn execute(self, out: &mut dyn Write) -> Result<Status> {
        match self {
            Command::Conform(command) => command.execute(out),
            Command::Diff(command) => command.execute(out),
            Command::Compare(command) => command.execute(out),
            Command::Run(_) => unreachable!("`run` reads its own arguments"),
            Command::Explain(command) => command.execute(out),
            Command::Divergences(command) => command.execute(out),
            Command::Test(command) => command.execute(out),
            Command::Snapshot(command) => command.execute(out),
            Command::Law(command) => command.execute(out),
            Command::Merge(command) => command.execute(out),
            Command::Bench(command) => command.execute(out),
            Command::Jq { arguments } => jqsem_libjq::run_command(arguments),
            Command::Schema { conformance } => {
                let schema =
                    if conformance { schema_for!(crate::ConformanceReport) } else { schema_for!(crate::Report) };
                writeln!(out, "{}", serde_json::to_string_pretty(&schema)?)?;
                Ok(0)
            }
            Command::Completions { shell } => {
                let mut script: Vec<u8> = Vec::new();
                clap_complete::generate(shell, &mut Command::command(), "jqsem", &mut script);
                Ok(out.write_all(&script).map(|()| 0)?)
            }
            Command::Worker { milliseconds, bytes, search_path } => {
                Ok(worker::serve(Allowance::new(Duration::from_millis(milliseconds), bytes, search_path))
                    .map(|()| 0)?)
            }
        }
    }
}

pub fn main() -> ExitCode {
    let mut words: Vec<OsString> = std::env::args_os().collect();
    // The kernel passes all of a shebang line after the program as one word.
    if let Some(line) = words.get(1).and_then(|word| word.to_str()).filter(|word| word.starts_with("run ")) {
        words.splice(1..2, Vec::from_iter(line.split_whitespace().map(OsString::from)));
    }
    let mut out = io::BufWriter::new(io::stdout());
    let result = match words.get(1).and_then(|word| word.to_str()) {
        // These get their arguments untouched, `--` included.
        Some("jq") => jqsem_libjq::run_command(words.split_off(2)),
        Some(RECORDING_JQ) if words.len() > 2 => record_call(Path::new(&words[2]), words[3..].into()),
        Some("run") => run::execute(words.split_off(2)),
        _ => {
            hyphens::unknown_option(Command::command(), &words).inspect(|error| error.exit());
            Command::parse().execute(&mut out)
        }
    };
    let flushed = out.flush();
    ExitCode::from(result.and_then(|status| Ok(flushed.map(|()| status)?)).unwrap_or_else(|error| {
        if error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe) {
            // As if ended by SIGPIPE, which is how a shell expects it.
            return 141;
        }
        complain(error);
        BAD_INPUT
    }))
}
