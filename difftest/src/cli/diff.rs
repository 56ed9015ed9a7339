//! The flags of `diff`, and the campaign that they ask for.

use super::campaigns::{RandomFlags, print_campaign};
use super::{Status, between, progress_bar};
use crate::case::setup::OracleOptions;
use crate::command::diff::delivery::run_campaign;
use crate::command::diff::plan::MAX_EXHAUSTIVE_SIZE;
use crate::command::diff::{Campaign, DEFAULT_CASES, DEFAULT_MAX_FINDINGS};
use crate::generator::Language;
use crate::report::outputs::Outputs;
use crate::side::chosen::{BUILTIN, SideOptions};
use anyhow::Result;
use jqsem_oracle::Budget;
use std::io::Write;

/// Run a random campaign against a subject, and name the cause of every difference from the paper
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  jqsem diff --cases 1000000 --seed 7 --report report.html
  jqsem diff --subject 'target/release/myjq' --language full --baseline jqsem.toml
  jqsem diff --shard 2/8 --cases 10000000 --report shard-2.json")]
pub(super) struct DiffFlags {
    #[arg(long, value_name = "SIDE", default_value = BUILTIN, help = "The side to test")]
    subject: String,
    /// How many cases to run; eight share each filter
    #[arg(long, value_name = "N", default_value_t = DEFAULT_CASES, value_parser = clap::value_parser!(u64).range(1..))]
    cases: u64,
    #[arg(long, value_enum, default_value_t, help = "Which programs to generate")]
    language: Language,
    /// Run every filter of up to K nodes on eight fixed inputs instead
    #[arg(long, value_name = "K", value_parser = between(1, MAX_EXHAUSTIVE_SIZE), conflicts_with_all = ["cases", "language", "max_size", "time"])]
    exhaustive: Option<usize>,
    /// How many groups of findings to shrink and show
    #[arg(long, value_name = "N", default_value_t = DEFAULT_MAX_FINDINGS, value_parser = between(1, 1_000_000))]
    max_findings: usize,
    /// Stop at the first finding
    #[arg(long, conflicts_with = "baseline")]
    fail_fast: bool,
    #[command(flatten)]
    random: RandomFlags,
    #[command(flatten)]
    outputs: Outputs,
    #[command(flatten)]
    sides: SideOptions,
    #[command(flatten)]
    oracle: OracleOptions,
}

impl DiffFlags {
    pub fn execute(self, out: &mut dyn Write) -> Result<Status> {
        let delivered = run_campaign(&self.campaign()?, &self.subject, &self.sides, &self.outputs)?;
        print_campaign(out, delivered)
    }

    fn campaign(&self) -> Result<Campaign> {
        // A timed campaign does not know how many cases it will run, so it has a spinner in place of a bar.
        let progress_template = match self.random.time {
            Some(_) => "{spinner} {human_pos} cases, {elapsed} {msg}",
            None => "{wide_bar} {human_pos}/{human_len} cases, {eta} left {msg}",
        };
        Ok(Campaign {
            seed: self.random.seed,
            cases: self.cases,
            jobs: self.random.jobs.count(),
            language: self.language,
            max_size: self.random.max_size,
            max_findings: self.max_findings,
            exhaustive: self.exhaustive,
            time: self.random.time,
            shard: self.random.shard,
            stops_at_a_finding: self.fail_fast,
            setup: self.oracle.setup(Budget::SMALL),
            options: self.options_for_compare(),
            progress: progress_bar(progress_template)?,
        })
    }

    /// Returns the options with which `jqsem compare` runs a single case on the same subject and semantics.
    fn options_for_compare(&self) -> Vec<String> {
        let mut options: Vec<String> = Vec::new();
        if self.subject != BUILTIN {
            options.extend(["--subject".into(), self.subject.clone()]);
        }
        options.extend(self.sides.words());
        options.extend(self.oracle.words());
        options
    }
}
