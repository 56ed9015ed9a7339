//! The command line: flags in, text and exit status out. It decides nothing.

mod campaigns;
mod compare;
mod explain;
mod hyphens;
mod law;
mod lint;
mod run;
mod snapshot;

use crate::command::conform::report::ConformanceReport;
use crate::command::diff::report::Report;
use crate::command::snapshot::capture::{RECORDING_JQ, record_call};
use crate::side::oracle_command::{self, ORACLE_WORKER, OWN_COMMAND};
use crate::side::worker;
use crate::support::interrupt::{self, INTERRUPTED};
use crate::support::parallel::all_cores;
use crate::support::text::{complain, visible_json};
use anyhow::Result;
use clap::{CommandFactory, FromArgMatches, Parser};
use indicatif::{ProgressBar, ProgressStyle};
use schemars::schema_for;
use std::ffi::OsString;
use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;
use std::time::Duration;

/// The commands that `--help` lists, by who needs them.
const GROUPS: [(&str, &[&str]); 5] = [
    ("For the author of a jq implementation", &["conform", "test", "merge"]),
    ("For the owner of jq scripts", &["lint", "snapshot"]),
    ("For anyone who rewrites a filter", &["law"]),
    ("For anyone who doubts the paper or jq", &["diff", "compare", "explain", "divergences"]),
    ("For everyone", &["run", "jq", "completions"]),
];

/// Runs jq programs by their formal specification, and names the cause of every difference from a real jq.
#[derive(Parser)]
#[command(
    name = "jqsem",
    version,
    after_help = "\
Examples:
  jqsem conform --subject gojq                 how far another implementation is from jq
  jqsem lint                                   which lines of your scripts break on which jq
  jqsem snapshot capture jq.snap -- make test  keep the results of a script's jq calls
  jqsem law 'f | (g, h)' '(f | g), (f | h)'    look for a counterexample
  jqsem diff                                   the paper against the built-in jq 1.7.1
  jqsem compare -n '(0, 2) + (0, 1)'           one program on both sides

A SIDE is `builtin` (jq 1.7.1), `oracle:SEMANTICS`, `adapter:COMMAND`, or a command with jq's interface.
Exit status, `run`, `jq` and `capture` aside: 0 nothing wrong, 1 a finding or too little shown, 2 bad usage or input."
)]
enum Cli {
    Conform(campaigns::ConformFlags),
    Diff(campaigns::DiffFlags),
    Merge(campaigns::MergeFlags),
    Compare(compare::CompareFlags),
    Divergences(compare::DivergencesFlags),
    Test(compare::TestFlags),
    Run(run::RunFlags),
    Explain(explain::ExplainFlags),
    #[command(subcommand)]
    Snapshot(snapshot::SnapshotFlags),
    Lint(lint::LintFlags),
    Law(law::LawFlags),
    /// The built-in jq 1.7.1, with jq's own options
    #[command(disable_help_flag = true)]
    Jq {
        #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
        arguments: Vec<OsString>,
    },
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  jqsem completions bash > ~/.local/share/bash-completion/completions/jqsem")]
    Completions {
        shell: clap_complete::Shell,
    },
    #[command(hide = true)]
    Bench(campaigns::BenchFlags),
    /// Print the JSON Schema of reports
    #[command(hide = true)]
    Schema {
        /// Of the reports of `conform`, and not of `diff`
        #[arg(long)]
        conformance: bool,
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
/// As if ended by SIGPIPE, which is how a shell expects it.
const BROKEN_PIPE: Status = 141;

fn status_of(has_passed: bool) -> Status {
    if has_passed { 0 } else { FINDING }
}

fn print_json(out: &mut dyn Write, value: &impl serde::Serialize) -> Result<()> {
    Ok(writeln!(out, "{}", visible_json(&serde_json::to_string(value)?))?)
}

fn between(least: u64, most: u64) -> clap::builder::RangedU64ValueParser<usize> {
    clap::builder::RangedU64ValueParser::new().range(least..=most)
}

fn progress_bar(template: &str) -> Result<ProgressBar> {
    Ok(ProgressBar::no_length().with_style(ProgressStyle::with_template(template)?))
}

#[derive(clap::Args)]
struct Jobs {
    /// Threads; the result does not depend on them [default: all cores]
    #[arg(long, value_name = "N", value_parser = between(1, 1024))]
    jobs: Option<usize>,
}

impl Jobs {
    fn count(&self) -> usize {
        self.jobs.unwrap_or_else(all_cores)
    }
}

/// The parser, with the commands in their groups in its help.
fn parser() -> clap::Command {
    let parser = Cli::command();
    let (heading, literal) = (*parser.get_styles().get_header(), *parser.get_styles().get_literal());
    let mut template = String::from("{about-with-newline}\n{usage-heading} jqsem <COMMAND>\n");
    for (title, names) in GROUPS {
        template += &format!("\n{heading}{title}:{heading:#}\n");
        for command in names.iter().filter_map(|name| parser.find_subcommand(name)) {
            let about = command.get_about().map(ToString::to_string).unwrap_or_default();
            template += &format!("  {literal}{:<13}{literal:#}{about}\n", command.get_name());
        }
    }
    parser.help_template(format!("{template}\n{heading}Options:{heading:#}\n{{options}}{{after-help}}"))
}

impl Cli {
    fn execute(self, out: &mut dyn Write) -> Result<Status> {
        match self {
            Cli::Conform(flags) => return flags.execute(out),
            Cli::Diff(flags) => return flags.execute(out),
            Cli::Merge(flags) => return flags.execute(out),
            Cli::Compare(flags) => return flags.execute(out),
            Cli::Test(flags) => return flags.execute(out),
            Cli::Snapshot(flags) => return flags.execute(out),
            Cli::Lint(flags) => return flags.execute(out),
            Cli::Law(flags) => return flags.execute(out),
            Cli::Run(_) | Cli::Jq { .. } => unreachable!("these read their own arguments"),
            Cli::Divergences(flags) => flags.execute(out)?,
            Cli::Explain(flags) => flags.execute(out)?,
            Cli::Bench(flags) => flags.execute(out)?,
            Cli::Schema { conformance } => {
                let schema = if conformance { schema_for!(ConformanceReport) } else { schema_for!(Report) };
                writeln!(out, "{}", serde_json::to_string_pretty(&schema)?)?;
            }
            Cli::Completions { shell } => {
                let mut script: Vec<u8> = Vec::new();
                clap_complete::generate(shell, &mut parser(), "jqsem", &mut script);
                out.write_all(&script)?;
            }
            Cli::Worker { milliseconds, bytes, search_path } => {
                worker::serve(Duration::from_millis(milliseconds), bytes, search_path)?
            }
        }
        Ok(0)
    }
}

fn execute(mut words: Vec<OsString>, out: &mut dyn Write) -> Result<Status> {
    // The kernel passes all of a shebang line after the program as one word.
    if let Some(line) = words.get(1).and_then(|word| word.to_str()).filter(|word| word.starts_with("run ")) {
        words.splice(1..2, Vec::from_iter(line.split_whitespace().map(OsString::from)));
    }
    match words.get(1).and_then(|word| word.to_str()) {
        // These get their arguments untouched, `--` included.
        Some("jq") => jqsem_libjq::run_command(words.split_off(2)),
        Some(RECORDING_JQ) if words.len() > 2 => record_call(Path::new(&words[2]), words[3..].into()),
        Some(ORACLE_WORKER) if words.len() == 3 => oracle_command::serve(Path::new(&words[2])).map(|()| 0),
        Some("run") => run::execute(words.split_off(2)),
        _ => {
            if let Some(error) = hyphens::unknown_option(parser(), &words) {
                error.exit();
            }
            Cli::from_arg_matches(&parser().get_matches_from(&words))?.execute(out)
        }
    }
}

pub fn main() -> ExitCode {
    let _ = std::env::current_exe().map(|path| OWN_COMMAND.set(path));
    let mut out = io::BufWriter::new(io::stdout());
    let result = execute(std::env::args_os().collect(), &mut out);
    let flushed = out.flush();
    let is_broken_pipe = |error: &anyhow::Error| {
        error.downcast_ref::<io::Error>().is_some_and(|it| it.kind() == io::ErrorKind::BrokenPipe)
    };
    ExitCode::from(match (flushed.map_err(Into::into).and(result), interrupt::loss()) {
        (_, Some(loss)) => {
            complain(format!("{loss}\nThe results are incomplete."));
            BAD_INPUT
        }
        _ if interrupt::is_raised() => INTERRUPTED,
        (Ok(status), _) => status,
        (Err(error), _) if is_broken_pipe(&error) => BROKEN_PIPE,
        (Err(error), _) => {
            complain(error);
            BAD_INPUT
        }
    })
}
