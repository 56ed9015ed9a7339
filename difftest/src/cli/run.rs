//! `run`.

use super::Status;
use crate::case::command_line::CommandLine;
use crate::case::setup::OracleOptions;
use crate::side::execution::{Execution, MAX_STEPS};
use anyhow::Result;
use clap::{Args, FromArgMatches};
use jqsem_oracle::Budget;
use std::ffi::OsString;

/// Run a program on the oracle, as jq would
#[derive(Args)]
#[command(
    override_usage = "jqsem run [OPTIONS] FILTER [FILE]...",
    after_help = "\
jq's options, with jq's meanings:
  input     -n --null-input, -R --raw-input, -s --slurp, --stream, --seq
  output    -c --compact-output, -r --raw-output, -j --join-output, --raw-output0, -a --ascii-output,
            -S --sort-keys, --tab, --indent N, --unbuffered, -e --exit-status
  program   -f --from-file, -L FOLDER
  values    --arg NAME TEXT, --argjson NAME JSON, --slurpfile NAME FILE, --rawfile NAME FILE, --args, --jsonargs

Examples:
  jqsem run -nc '[(0, 2) + (0, 1)]'
  jqsem run --semantics jq-1.7 --arg key name '.[] | .[$key]' people.json

Exit status, as jq's: 2 bad usage or a file that cannot be read, 3 the program does not compile,
5 an input is not JSON, the last input ended in an error, or the oracle has no answer."
)]
pub(super) struct RunFlags {
    /// Go on past an error, as the paper's streams do
    #[arg(long)]
    whole_stream: bool,
    #[command(flatten)]
    oracle: OracleOptions,
}

/// jq's options are read as jq reads them, and only the others by clap.
pub(super) fn execute(words: Vec<OsString>) -> Result<Status> {
    let ours = RunFlags::augment_args(clap::Command::new("jqsem run").no_binary_name(true));
    let has_value = |word: &str| {
        ours.get_arguments()
            .any(|option| option.get_long() == word.strip_prefix("--") && option.get_action().takes_values())
    };
    let line = CommandLine::parse(words, |word| word.starts_with("--") && has_value(word)).checked()?;
    let RunFlags { whole_stream, oracle } = RunFlags::from_arg_matches(&ours.get_matches_from(&line.foreign))?;
    let mut budget = Budget::default();
    budget.steps = MAX_STEPS;
    let mut execution = Execution::new(&line, oracle.setup(budget));
    execution.whole_stream = whole_stream;
    execution.run()
}
