//! `diff` and `merge`.

use super::Status;
use super::options::{OracleOptions, SubjectOptions, amendment_parser, between, duration, shard};
use super::outputs::Outputs;
use crate::campaign::{Campaign, DEFAULT_CASES, DEFAULT_MAX_FINDINGS};
use crate::generator::{DEFAULT_MAX_SIZE, Language};
use crate::interrupt;
use crate::report::baseline::{Baseline, departures};
use crate::report::{Report, Shard, merge};
use anyhow::{Result, ensure};
use indicatif::{ProgressBar, ProgressStyle};
use jqsem_oracle::{Amendment, Budget};
use std::io::Write;
use std::path::PathBuf;
use std::time::Duration;

/// Run a random campaign against a subject, and name the cause of every difference
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  jqsem diff --cases 1000000 --seed 7 --report report.html
  jqsem diff --subject 'target/release/myjq' --language full --baseline jqsem.toml
  jqsem diff --shard 2/8 --cases 10000000 --report shard-2.json")]
pub(super) struct Diff {
    /// How many cases to run; eight share each filter
    #[arg(long, value_name = "N", default_value_t = DEFAULT_CASES, value_parser = clap::value_parser!(u64).range(1..))]
    cases: u64,
    /// Run for this long instead, such as 60s
    #[arg(long, value_parser = duration, conflicts_with_all = ["cases", "shard", "exhaustive"])]
    time: Option<Duration>,
    #[arg(long, value_name = "S", default_value_t = 0, help = "The same seed gives the same cases")]
    seed: u64,
    /// Threads, each with a subject of its own [default: all cores]
    #[arg(long, value_name = "N", value_parser = between(1, 1024))]
    jobs: Option<usize>,
    #[arg(long, value_enum, default_value_t, help = "Which programs to generate")]
    language: Language,
    /// The most nodes that a filter has
    #[arg(long, value_name = "N", default_value_t = DEFAULT_MAX_SIZE, value_parser = between(1, 1000))]
    max_size: usize,
    /// Run every filter of up to K nodes on eight fixed inputs instead
    #[arg(long, value_name = "K", value_parser = between(1, 8), conflicts_with_all = ["cases", "language", "max_size"])]
    exhaustive: Option<usize>,
    /// Run only part I of N; `merge` joins the reports
    #[arg(long, value_name = "I/N", value_parser = shard)]
    shard: Option<Shard>,
    /// How many groups of findings to shrink and show
    #[arg(long, value_name = "N", default_value_t = DEFAULT_MAX_FINDINGS, value_parser = between(1, 1_000_000))]
    max_findings: usize,
    /// Stop at the first finding
    #[arg(long, conflicts_with = "baseline")]
    fail_fast: bool,
    /// Do not let this amendment explain anything
    #[arg(long, value_name = "ID", value_parser = amendment_parser(), hide_possible_values = true)]
    withhold: Vec<Amendment>,
    #[command(flatten)]
    outputs: Outputs,
    #[command(flatten)]
    subject: SubjectOptions,
    #[command(flatten)]
    oracle: OracleOptions,
}

/// Join the JSON reports of all shards into the report of the whole campaign
#[derive(clap::Args)]
#[command(after_help = "Example:\n  jqsem merge shard-*.json --report report.json --report report.html")]
pub(super) struct Merge {
    #[arg(required = true, value_name = "SHARD", help = "The JSON report of each shard")]
    shards: Vec<PathBuf>,
    #[command(flatten)]
    outputs: Outputs,
    #[command(flatten)]
    subject: SubjectOptions,
    /// For the baseline of a conformance report: the target that its witnesses run on
    #[arg(long, value_name = "SIDE")]
    target: Option<String>,
}

impl Diff {
    pub fn execute(self, out: &mut dyn Write) -> Result<Status> {
        let baseline = self.outputs.prepare(false, Baseline::read)?;
        interrupt::listen();
        let subject = self.subject.choose_for_campaign()?;
        let template = match self.time {
            Some(_) => "{spinner} {human_pos} cases, {elapsed} {msg}",
            None => "{wide_bar} {human_pos}/{human_len} cases, {eta} left {msg}",
        };
        let withheld = self.withhold.iter().flat_map(|amendment| ["--withhold".into(), amendment.id().into()]);
        let campaign = Campaign {
            seed: self.seed,
            cases: if self.time.is_some() { u64::MAX } else { self.cases },
            jobs: self.jobs.unwrap_or(Campaign::default().jobs),
            language: self.language,
            max_size: self.max_size,
            max_findings: self.max_findings,
            exhaustive: self.exhaustive,
            time: self.time,
            shard: self.shard,
            stops_at_a_finding: self.fail_fast,
            setup: self.oracle.setup(Budget::SMALL),
            withheld: self.withhold.iter().copied().collect(),
            options: self.subject.words().into_iter().chain(self.oracle.words()).chain(withheld).collect(),
            progress: ProgressBar::no_length().with_style(ProgressStyle::with_template(template)?),
        };
        let report = campaign.run(|| Ok(subject.make()))?;
        let check = |it: &Baseline, report: &Report| {
            departures(it, report, &subject, campaign.setup.clone(), campaign.withheld)
        };
        self.outputs.deliver(report, baseline, check, out)
    }
}

impl Merge {
    pub fn execute(self, out: &mut dyn Write) -> Result<Status> {
        let shards = merge::Shards::read(&self.shards)?;
        if shards.are_of_conformance() {
            return super::conform::merge(&shards, &self.outputs, &self.subject, self.target.as_deref(), out);
        }
        let baseline = self.outputs.prepare(false, Baseline::read)?;
        let report = shards.merged()?;
        let check = |baseline: &Baseline, report: &Report| {
            // A command that a report names is never run: the user names it.
            let subject = self.subject.choose_for_campaign()?;
            let version = subject.make().version();
            ensure!(
                version == report.subject,
                "the baseline's witnesses need --subject: the shards ran {}, not {version}",
                report.subject
            );
            let (withheld, semantics): (Vec<&[String]>, Vec<&[String]>) = report
                .plan
                .options
                .chunks_exact(2)
                .filter(|pair| pair[0] != "--subject")
                .partition(|pair| pair[0] == "--withhold");
            let setup = OracleOptions::default().with_semantics_of(&semantics.concat())?.setup(Budget::SMALL);
            departures(
                baseline,
                report,
                &subject,
                setup,
                withheld.iter().filter_map(|pair| Amendment::from_id(&pair[1])).collect(),
            )
        };
        self.outputs.deliver(report, baseline, check, out)
    }
}
