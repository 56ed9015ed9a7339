//! The command line.

mod bench;
mod compare;
mod diff;
mod divergences;
mod explain;
mod hyphens;
mod law;
mod options;
mod run;
mod snapshot;
mod test;

use crate::subject::{Allowance, worker};
use anyhow::Result;
use clap::{CommandFactory, Parser};
use std::ffi::OsString;
use std::io::{self, Write};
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
  jqsem diff --subject gojq --report r.html    against another implementation
  jqsem compare -n '(0, 2) + (0, 1)'           one program on both sides
  jqsem law 'f | (g, h)' '(f | g), (f | h)'    look for a counterexample

Exit status, `run` and `jq` aside: 0 nothing wrong, 1 a finding, 2 bad usage or input."
)]
enum Command {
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
    Schema,
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  jqsem completions bash > ~/.local/share/bash-completion/completions/jqsem")]
    Completions {
        shell: clap_complete::Shell,
    },
    #[command(hide = true)]
    Worker {
        milliseconds: u64,
        bytes: u64,
    },
}

/// An exit status.
type Status = u8;
const FINDING: Status = 1;
const BAD_INPUT: Status = 2;

/// Tells the user on standard error. Line ends aside, control characters are spelled out.
fn complain(message: impl std::fmt::Display) {
    let lines: Vec<String> = format!("{message:#}").trim_end().lines().map(crate::display::visible).collect();
    let _ = writeln!(io::stderr(), "jqsem: {}", lines.join("\n"));
}

fn print_json(out: &mut dyn Write, value: &impl serde::Serialize) -> Result<()> {
    Ok(writeln!(out, "{}", serde_json::to_string(value)?)?)
}

impl Command {
    fn execute(self, out: &mut dyn Write) -> Result<Status> {
        match self {
            Command::Diff(command) => command.execute(out),
            Command::Compare(command) => command.execute(out),
            Command::Run(command) => command.execute(out),
            Command::Explain(command) => command.execute(out),
            Command::Divergences(command) => command.execute(out),
            Command::Test(command) => command.execute(out),
            Command::Snapshot(command) => command.execute(out),
            Command::Law(command) => command.execute(out),
            Command::Merge(command) => command.execute(out),
            Command::Bench(command) => command.execute(out),
            Command::Jq { arguments } => jqsem_libjq::run_command(arguments),
            Command::Schema => {
                writeln!(out, "{}", serde_json::to_string_pretty(&schemars::schema_for!(crate::Report))?)?;
                Ok(0)
            }
            Command::Completions { shell } => {
                let mut script: Vec<u8> = Vec::new();
                clap_complete::generate(shell, &mut Command::command(), "jqsem", &mut script);
                Ok(out.write_all(&script).map(|()| 0)?)
            }
            Command::Worker { milliseconds, bytes } => {
                Ok(worker::serve(Allowance { time: Duration::from_millis(milliseconds), bytes }).map(|()| 0)?)
            }
        }
    }
}

pub fn main() -> ExitCode {
    // jq gets its arguments untouched, `--` included.
    if std::env::args_os().nth(1).is_some_and(|first| first == "jq") {
        jqsem_libjq::run_command(std::env::args_os().skip(2));
    }
    if let Some(error) = hyphens::unknown_option(Command::command(), &Vec::from_iter(std::env::args_os())) {
        error.exit();
    }
    let mut out = io::BufWriter::new(io::stdout());
    let result = Command::parse().execute(&mut out);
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
