//! `bench`: speed, as ratios within one run.

use super::Status;
use super::options::SubjectOptions;
use crate::bench;
use anyhow::Result;
use std::io::Write;

/// Measure the speed of campaigns, of batching an external subject, or of the oracle
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  jqsem bench\n  jqsem bench --subject gojq\n  jqsem bench --oracle")]
pub(super) struct Bench {
    /// How many cases to time [default: 2000000, or 20000 with --subject]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1000..=20_000_000))]
    cases: Option<u64>,
    /// Compare batches with a process per case, for this command
    #[arg(long, value_name = "COMMAND")]
    subject: Option<String>,
    /// Compare `run` with jq on a few programs over large data
    #[arg(long, conflicts_with_all = ["subject", "cases"])]
    oracle: bool,
}

impl Bench {
    pub fn execute(self, out: &mut dyn Write) -> Result<Status> {
        if self.oracle {
            return bench::oracle(out).map(|()| 0);
        }
        let subject = SubjectOptions { subject: Vec::from_iter(self.subject.clone()), ..SubjectOptions::default() }
            .choose_for_campaign()?;
        let cases = self.cases.unwrap_or(if self.subject.is_some() { 20_000 } else { 2_000_000 });
        bench::campaigns(&subject, cases, out).map(|()| 0)
    }
}
