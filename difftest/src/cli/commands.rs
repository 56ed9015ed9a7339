//! The list of jqsem's commands: how they are parsed, how `--help` groups them, and which code carries each out.

use super::bench::BenchFlags;
use super::compare::{CompareFlags, DivergencesFlags, TestFlags};
use super::conform::ConformFlags;
use super::diff::DiffFlags;
use super::explain::ExplainFlags;
use super::law::LawFlags;
use super::lint::LintFlags;
use super::merge::MergeFlags;
use super::run::RunFlags;
use super::snapshot::SnapshotFlags;
use super::{SUCCESS, Status};
use crate::command::conform::report::ConformanceReport;
use crate::command::diff::report::Report;
use crate::side::worker;
use anyhow::Result;
use clap::{CommandFactory, Parser};
use schemars::{Schema, schema_for};
use std::ffi::OsString;
use std::io::Write;
use std::time::Duration;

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
pub(super) enum Cli {
    Conform(ConformFlags),
    Diff(DiffFlags),
    Merge(MergeFlags),
    Compare(CompareFlags),
    Divergences(DivergencesFlags),
    Test(TestFlags),
    Run(RunFlags),
    Explain(ExplainFlags),
    #[command(subcommand)]
    Snapshot(SnapshotFlags),
    Lint(LintFlags),
    Law(LawFlags),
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
    Bench(BenchFlags),
    /// Print the JSON Schema of reports
    #[command(hide = true)]
    Schema {
        /// Of the reports of `conform`, and not of `diff`
        #[arg(long)]
        conformance: bool,
    },
    // jqsem starts itself with this command to get a process in which the built-in jq may crash safely.
    #[command(hide = true)]
    Worker {
        // The time that one case may take.
        milliseconds: u64,
        // The cap on the heap.
        bytes: u64,
        search_path: Vec<String>,
    },
}

impl Cli {
    /// Carries out the command, and returns its exit status.
    pub fn execute(self, out: &mut dyn Write) -> Result<Status> {
        match self {
            Cli::Conform(flags) => flags.execute(out),
            Cli::Diff(flags) => flags.execute(out),
            Cli::Merge(flags) => flags.execute(out),
            Cli::Compare(flags) => flags.execute(out),
            Cli::Test(flags) => flags.execute(out),
            Cli::Snapshot(flags) => flags.execute(out),
            Cli::Lint(flags) => flags.execute(out),
            Cli::Law(flags) => flags.execute(out),

            // The following commands have no findings, so they succeed unless there is an error.
            Cli::Divergences(flags) => flags.execute(out).map(|()| SUCCESS),
            Cli::Explain(flags) => flags.execute(out).map(|()| SUCCESS),
            Cli::Bench(flags) => flags.execute(out).map(|()| SUCCESS),
            Cli::Schema { conformance: true } => print_schema(out, &schema_for!(ConformanceReport)),
            Cli::Schema { conformance: false } => print_schema(out, &schema_for!(Report)),
            Cli::Completions { shell } => print_completions(out, shell),
            Cli::Worker { milliseconds, bytes, search_path } => {
                worker::serve(Duration::from_millis(milliseconds), bytes, search_path)?;
                Ok(SUCCESS)
            }

            // These two are handled before the parser runs. They are listed here only for `--help` and completions.
            Cli::Run(_) | Cli::Jq { .. } => unreachable!("these read their own arguments"),
        }
    }
}

fn print_schema(out: &mut dyn Write, schema: &Schema) -> Result<Status> {
    writeln!(out, "{}", serde_json::to_string_pretty(schema)?)?;
    Ok(SUCCESS)
}

fn print_completions(out: &mut dyn Write, shell: clap_complete::Shell) -> Result<Status> {
    // `generate` panics if it cannot write, as on a closed pipe, so we let it write to a buffer.
    let mut script: Vec<u8> = Vec::new();
    clap_complete::generate(shell, &mut parser(), "jqsem", &mut script);
    out.write_all(&script)?;
    Ok(SUCCESS)
}

/// A heading in `--help`, with the names of the commands that are listed under it.
struct HelpGroup {
    title: &'static str,
    commands: &'static [&'static str],
}

/// `--help` groups the commands by who needs them.
const HELP_GROUPS: [HelpGroup; 5] = [
    HelpGroup { title: "For the author of a jq implementation", commands: &["conform", "test", "merge"] },
    HelpGroup { title: "For the owner of jq scripts", commands: &["lint", "snapshot"] },
    HelpGroup { title: "For anyone who rewrites a filter", commands: &["law"] },
    HelpGroup {
        title: "For anyone who doubts the paper or jq",
        commands: &["diff", "compare", "explain", "divergences"],
    },
    HelpGroup { title: "For everyone", commands: &["run", "jq", "completions"] },
];

/// Makes the parser of the whole command line.
pub(super) fn parser() -> clap::Command {
    let parser = Cli::command();
    let template = help_template(&parser);
    parser.help_template(template)
}

/// Writes the template of `jqsem --help`. clap cannot group commands, so the template spells out the list of commands.
fn help_template(parser: &clap::Command) -> String {
    // A style is switched on by `{style}`, and switched off by `{style:#}`.
    let heading = parser.get_styles().get_header();
    let literal = parser.get_styles().get_literal();
    let mut template = String::from("{about-with-newline}\n{usage-heading} jqsem <COMMAND>\n");
    for group in HELP_GROUPS {
        template += &format!("\n{heading}{}:{heading:#}\n", group.title);
        for command in group.commands.iter().filter_map(|name| parser.find_subcommand(name)) {
            let about = command.get_about().map(ToString::to_string).unwrap_or_default();
            template += &format!("  {literal}{:<13}{literal:#}{about}\n", command.get_name());
        }
    }
    template + &format!("\n{heading}Options:{heading:#}\n{{options}}{{after-help}}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_help_lists_each_command_that_is_not_hidden_once() {
        let parser = parser();
        let shown = parser.get_subcommands().filter(|command| !command.is_hide_set());
        let mut expected: Vec<&str> = shown.map(clap::Command::get_name).collect();
        let mut listed: Vec<&str> = HELP_GROUPS.iter().flat_map(|group| group.commands).copied().collect();
        expected.sort_unstable();
        listed.sort_unstable();
        assert_eq!(listed, expected);
    }
}
