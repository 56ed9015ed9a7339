//! The flags of `run`, which lets the oracle stand in for the `jq` command.
//!
//! The command line mixes jq's options with ours, such as `--semantics`. The oracle's parser reads jq's options as jq
//! does, and sets the others aside as *foreign*. Only the foreign options go to clap.

use super::Status;
use crate::case::setup::OracleOptions;
use crate::side::oracle_command::budget_of_a_command;
use crate::side::surroundings::Surroundings;
use crate::side::terminal::Terminal;
use anyhow::{Result, bail};
use clap::{Args, FromArgMatches};
use jqsem_oracle::command;
use std::ffi::OsString;
use std::rc::Rc;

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

/// Carries out `jqsem run`. `words` are the arguments that follow `run`.
pub(super) fn execute(words: Vec<OsString>) -> Result<Status> {
    let our_parser = RunFlags::augment_args(clap::Command::new("jqsem run").no_binary_name(true));
    // To set a foreign option aside, the oracle's parser must know whether the next word is the option's value.
    let line = command::parse_beside(words, &|word| takes_a_value(&our_parser, word));
    if let Some(misuse) = &line.misuse {
        bail!("{misuse}");
    }
    let flags = RunFlags::from_arg_matches(&our_parser.get_matches_from(&line.foreign))?;

    let setup = flags.oracle.setup(budget_of_a_command());
    let mut invocation = Surroundings::of_this_process().invocation(&line, &setup);
    // Outputs are printed while the program runs, and are not collected for the end.
    invocation.streams = Some(Rc::new(Terminal::open()?));
    // clap has checked the foreign options above, so the oracle must not refuse them as jq would.
    invocation.allows_foreign_options = true;
    invocation.goes_past_errors = flags.whole_stream;
    Ok(command::run(&invocation)?.ending.status())
}

/// Whether `word` is a long option of `parser` that takes a value.
fn takes_a_value(parser: &clap::Command, word: &str) -> bool {
    let Some(name) = word.strip_prefix("--") else { return false };
    parser.get_arguments().any(|option| option.get_long() == Some(name) && option.get_action().takes_values())
}
