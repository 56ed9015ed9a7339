//! The flags of `merge`, which joins the shards of either `conform` or `diff`.

use super::Status;
use super::campaigns::{print_campaign, print_conformance};
use crate::command::conform::delivery::merge_conformance;
use crate::command::conform::summary::DEFAULT_SHOWN;
use crate::command::diff::delivery::merge_campaign;
use crate::report::outputs::Outputs;
use crate::report::shards::Shards;
use crate::side::chosen::{BUILTIN, SideOptions};
use anyhow::Result;
use std::io::Write;
use std::path::PathBuf;

/// Join the JSON reports of all shards into the report of the whole run
#[derive(clap::Args)]
#[command(after_help = "Example:\n  jqsem merge shard-*.json --report report.json --report report.html")]
pub(super) struct MergeFlags {
    #[arg(required = true, value_name = "SHARD", help = "The JSON report of each shard")]
    shards: Vec<PathBuf>,
    /// For a baseline: the subject that its witnesses run on
    #[arg(long, value_name = "SIDE")]
    subject: Option<String>,
    /// For the baseline of a conformance report: the target that its witnesses run on
    #[arg(long, value_name = "SIDE")]
    target: Option<String>,
    #[command(flatten)]
    outputs: Outputs,
    #[command(flatten)]
    sides: SideOptions,
}

impl MergeFlags {
    pub fn execute(self, out: &mut dyn Write) -> Result<Status> {
        let shards = Shards::read(&self.shards)?;
        let subject = self.subject.as_deref();
        if shards.are_of_conformance() {
            let delivered = merge_conformance(&shards, self.target.as_deref(), subject, &self.sides, &self.outputs)?;
            print_conformance(out, delivered, DEFAULT_SHOWN)
        } else {
            let delivered = merge_campaign(&shards, subject.unwrap_or(BUILTIN), &self.sides, &self.outputs)?;
            print_campaign(out, delivered)
        }
    }
}
