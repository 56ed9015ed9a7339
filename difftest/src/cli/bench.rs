//! The flags of `bench`. The command is for those who work on jqsem, so `--help` does not list it.

use super::print_at_once;
use crate::case::setup::OracleOptions;
use crate::command::diff::bench::campaigns::time_campaigns;
use crate::command::diff::bench::oracle::time_oracle;
use crate::side::chosen::{BUILTIN, SideOptions, Workload};
use anyhow::Result;
use std::io::Write;

const DEFAULT_CASES_FOR_BUILTIN: u64 = 2_000_000;
/// A subject that is a command is far slower than the built-in jq.
const DEFAULT_CASES_FOR_SUBJECT: u64 = 20_000;

/// Measure the speed of campaigns, of batching an external subject, or of the oracle
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  jqsem bench\n  jqsem bench --subject gojq\n  jqsem bench --oracle")]
pub(super) struct BenchFlags {
    /// How many cases to time [default: 2000000, or 20000 with --subject]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1000..=20_000_000))]
    cases: Option<u64>,
    /// Compare batches with a process per case, for this command
    #[arg(long, value_name = "SIDE")]
    subject: Option<String>,
    /// Compare `run` with jq on a few programs over large data
    #[arg(long, conflicts_with_all = ["subject", "cases"])]
    oracle: bool,
}

impl BenchFlags {
    pub fn execute(self, out: &mut dyn Write) -> Result<()> {
        let mut print_line = |line: String| print_at_once(out, &format!("{line}\n"));
        if self.oracle {
            return time_oracle(&mut print_line);
        }
        let default_cases = if self.subject.is_some() { DEFAULT_CASES_FOR_SUBJECT } else { DEFAULT_CASES_FOR_BUILTIN };
        let name = self.subject.as_deref().unwrap_or(BUILTIN);
        let subject = SideOptions::default().choose(name, Workload::Random, &OracleOptions::default())?;
        time_campaigns(&subject, self.cases.unwrap_or(default_cases), &mut print_line)
    }
}
