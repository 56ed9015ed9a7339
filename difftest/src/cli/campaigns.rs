//! What `conform`, `diff` and `merge` share: the flags for random cases, and the way a result is printed.

use super::{Jobs, Status, between, status_of};
use crate::command::conform::report::ConformanceReport;
use crate::command::diff::plan::MAX_FILTER_SIZE;
use crate::command::diff::report::Report;
use crate::generator::DEFAULT_MAX_SIZE;
use crate::report::outputs::Delivered;
use crate::report::shards::Shard;
use crate::side::chosen::duration;
use crate::support::text::{abridged, visible};
use anyhow::Result;
use std::io::{self, Write};
use std::time::Duration;

/// The flags that choose the random cases.
#[derive(clap::Args)]
pub(super) struct RandomFlags {
    /// Run random cases for this long instead, such as 60s
    #[arg(long, value_parser = duration, conflicts_with_all = ["cases", "shard"])]
    pub time: Option<Duration>,
    #[arg(long, value_name = "S", default_value_t = 0, help = "The same seed gives the same random cases")]
    pub seed: u64,
    /// The most nodes that a random filter has
    #[arg(long, value_name = "N", default_value_t = DEFAULT_MAX_SIZE, value_parser = between(1, MAX_FILTER_SIZE))]
    pub max_size: usize,
    /// Run only part I of N of the random cases; `merge` joins the reports
    #[arg(long, value_name = "I/N")]
    pub shard: Option<Shard>,
    #[command(flatten)]
    pub jobs: Jobs,
}

/// Prints the result of a campaign, and returns the exit status for it.
pub(super) fn print_campaign(out: &mut dyn Write, delivered: Delivered<Report>) -> Result<Status> {
    print_baseline_changes(out, &delivered)?;
    write!(out, "{}", delivered.report)?;
    Ok(status_of(delivered.report.passed()))
}

/// Prints the result of `conform`, with at most `max_defects` defects of each subject. Returns the exit status for it.
pub(super) fn print_conformance(
    out: &mut dyn Write,
    delivered: Delivered<ConformanceReport>,
    max_defects: usize,
) -> Result<Status> {
    print_baseline_changes(out, &delivered)?;
    let mut summary = String::new();
    delivered.report.summarise(&mut summary, max_defects)?;
    out.write_all(summary.as_bytes())?;
    Ok(status_of(delivered.report.passed()))
}

/// Prints what an update added to the baseline and dropped from it. Without an update, nothing is printed.
fn print_baseline_changes<R>(out: &mut dyn Write, delivered: &Delivered<R>) -> io::Result<()> {
    let Some(changes) = &delivered.changes else { return Ok(()) };
    if changes.is_empty() {
        writeln!(out, "baseline: nothing added or dropped")?;
    }
    for change in changes {
        writeln!(out, "baseline: {}", visible(&abridged(change)))?;
    }
    Ok(())
}
