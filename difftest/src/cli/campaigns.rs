//! The commands that generate their cases: `conform`, `diff`, `merge` and `bench`.

use super::{Jobs, Status, between, progress_bar, status_of};
use crate::case::setup::OracleOptions;
use crate::command::conform::delivery::{list_features, merge_conformance, run_conformance};
use crate::command::conform::export::Export;
use crate::command::conform::report::ConformanceReport;
use crate::command::conform::show::DEFAULT_SHOWN;
use crate::command::conform::{Conformance, DEFAULT_RANDOM_CASES};
use crate::command::diff::bench::{time_campaigns, time_oracle};
use crate::command::diff::delivery::{merge_campaign, run_campaign};
use crate::command::diff::report::Report;
use crate::command::diff::{Campaign, DEFAULT_CASES, DEFAULT_MAX_FINDINGS};
use crate::generator::{DEFAULT_MAX_SIZE, Language};
use crate::report::outputs::{Delivered, Outputs};
use crate::report::shards::{Shard, Shards};
use crate::side::chosen::{BUILTIN, SideOptions, Workload, duration};
use crate::support::text::{abridged, columns, visible};
use anyhow::Result;
use jqsem_oracle::Budget;
use std::io::{self, Write};
use std::path::PathBuf;
use std::time::Duration;

/// The flags for random cases.
#[derive(clap::Args)]
struct RandomFlags {
    /// Run random cases for this long instead, such as 60s
    #[arg(long, value_parser = duration, conflicts_with_all = ["cases", "shard"])]
    time: Option<Duration>,
    #[arg(long, value_name = "S", default_value_t = 0, help = "The same seed gives the same random cases")]
    seed: u64,
    /// The most nodes that a random filter has
    #[arg(long, value_name = "N", default_value_t = DEFAULT_MAX_SIZE, value_parser = between(1, 1000))]
    max_size: usize,
    /// Run only part I of N of the random cases; `merge` joins the reports
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    #[command(flatten)]
    jobs: Jobs,
}

/// Measure how much of what people run works on an implementation, and list its defects, the most harmful first
#[derive(clap::Args)]
#[command(after_help = "\
A SIDE is `builtin` (jq 1.7.1), `oracle:SEMANTICS`, `adapter:COMMAND`, or a command with jq's interface.

Examples:
  jqsem conform --subject target/release/myjq --report report.html
  jqsem conform --subject myjq --baseline jqsem.toml --update-baseline
  jqsem conform --subject 'adapter:python3 adapter.py' --only ltrimstr --only @csv")]
pub(super) struct ConformFlags {
    /// The side to test; may be repeated
    #[arg(long, value_name = "SIDE", required_unless_present_any = ["list", "all"])]
    subject: Vec<String>,
    /// Print the features, and run nothing
    #[arg(long, conflicts_with = "export")]
    list: bool,
    /// Write the failing cases with the target's results: .test or .jsonl
    #[arg(long, value_name = "FILE")]
    export: Option<PathBuf>,
    /// Export the whole suite; this needs no subject
    #[arg(long, requires = "export")]
    all: bool,
    /// The side that gives the right answers
    #[arg(long, value_name = "SIDE", default_value = BUILTIN)]
    target: String,
    /// Test only this feature, such as ltrimstr, limit/2, @csv, reduce, --slurp or key-order; may be repeated
    #[arg(long, value_name = "FEATURE", allow_hyphen_values = true)]
    only: Vec<String>,
    /// Leave out this feature, and every case that uses it; may be repeated
    #[arg(long, value_name = "FEATURE", allow_hyphen_values = true)]
    skip: Vec<String>,
    /// How many random cases follow the probes
    #[arg(long, value_name = "N", default_value_t = DEFAULT_RANDOM_CASES, value_parser = clap::value_parser!(u64).range(..1 << 50))]
    cases: u64,
    /// How many defects of each subject the terminal shows; reports have all
    #[arg(long, value_name = "N", default_value_t = DEFAULT_SHOWN)]
    max_findings: usize,
    #[command(flatten)]
    random: RandomFlags,
    #[command(flatten)]
    outputs: Outputs,
    #[command(flatten)]
    sides: SideOptions,
}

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
    #[arg(long, value_name = "K", value_parser = between(1, 8), conflicts_with_all = ["cases", "language", "max_size", "time"])]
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

fn print_changes(out: &mut dyn Write, changes: Option<Vec<String>>) -> io::Result<()> {
    match changes.as_deref() {
        None => Ok(()),
        Some([]) => writeln!(out, "baseline: nothing added or dropped"),
        Some(changes) => {
            changes.iter().try_for_each(|change| writeln!(out, "baseline: {}", visible(&abridged(change))))
        }
    }
}

fn print_campaign(out: &mut dyn Write, Delivered { report, changes }: Delivered<Report>) -> Result<Status> {
    print_changes(out, changes)?;
    write!(out, "{report}")?;
    Ok(status_of(report.passed()))
}

fn print_conformance(
    out: &mut dyn Write,
    Delivered { report, changes }: Delivered<ConformanceReport>,
    shown: usize,
) -> Result<Status> {
    print_changes(out, changes)?;
    let mut summary = String::new();
    report.summarise(&mut summary, shown)?;
    out.write_all(summary.as_bytes())?;
    Ok(status_of(report.passed()))
}

impl ConformFlags {
    pub fn execute(self, out: &mut dyn Write) -> Result<Status> {
        let RandomFlags { time, seed, max_size, shard, jobs } = self.random;
        let run = Conformance {
            seed,
            cases: self.cases,
            jobs: jobs.count(),
            max_size,
            only: self.only,
            skip: self.skip,
            shard,
            time,
            options: self.sides.words(),
            progress: progress_bar("{wide_bar} {pos}/{len} {msg}")?,
        };
        if self.list {
            out.write_all(columns(&list_features(&run, &self.target, &self.sides)?).as_bytes())?;
            return Ok(status_of(true));
        }
        let export = self.export.map(|path| Export { path, has_all: self.all });
        let (delivered, exported) =
            run_conformance(&run, &self.target, &self.subject, &self.sides, &self.outputs, export.as_ref())?;
        if let Some(exported) = exported {
            writeln!(out, "{}", visible(&exported))?;
        }
        if self.subject.is_empty() {
            return Ok(status_of(true));
        }
        print_conformance(out, delivered, self.max_findings)
    }
}

impl DiffFlags {
    pub fn execute(self, out: &mut dyn Write) -> Result<Status> {
        let RandomFlags { time, seed, max_size, shard, jobs } = self.random;
        let subject = if self.subject == BUILTIN { Vec::new() } else { vec!["--subject".into(), self.subject.clone()] };
        let campaign = Campaign {
            seed,
            cases: self.cases,
            jobs: jobs.count(),
            language: self.language,
            max_size,
            max_findings: self.max_findings,
            exhaustive: self.exhaustive,
            time,
            shard,
            stops_at_a_finding: self.fail_fast,
            setup: self.oracle.setup(Budget::SMALL),
            options: [subject, self.sides.words(), self.oracle.words()].concat(),
            progress: progress_bar(match time {
                Some(_) => "{spinner} {human_pos} cases, {elapsed} {msg}",
                None => "{wide_bar} {human_pos}/{human_len} cases, {eta} left {msg}",
            })?,
        };
        print_campaign(out, run_campaign(&campaign, &self.subject, &self.sides, &self.outputs)?)
    }
}

impl MergeFlags {
    pub fn execute(self, out: &mut dyn Write) -> Result<Status> {
        let (shards, subject) = (Shards::read(&self.shards)?, self.subject.as_deref());
        if shards.are_of_conformance() {
            let delivered = merge_conformance(&shards, self.target.as_deref(), subject, &self.sides, &self.outputs)?;
            return print_conformance(out, delivered, DEFAULT_SHOWN);
        }
        print_campaign(out, merge_campaign(&shards, subject.unwrap_or(BUILTIN), &self.sides, &self.outputs)?)
    }
}

impl BenchFlags {
    pub fn execute(self, out: &mut dyn Write) -> Result<()> {
        let mut print = |line: String| writeln!(out, "{line}").and_then(|()| out.flush());
        if self.oracle {
            return time_oracle(&mut print);
        }
        let cases = self.cases.unwrap_or(if self.subject.is_some() { 20_000 } else { 2_000_000 });
        let name = self.subject.as_deref().unwrap_or(BUILTIN);
        time_campaigns(
            &SideOptions::default().choose(name, Workload::Random, &OracleOptions::default())?,
            cases,
            &mut print,
        )
    }
}
