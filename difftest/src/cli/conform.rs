//! `conform`, and `merge` of its shards.

use super::Status;
use super::options::{SubjectOptions, between, duration, shard};
use super::outputs::Outputs;
use crate::conform::baseline::Baseline;
use crate::conform::show::DEFAULT_SHOWN;
use crate::conform::{Conformance, ConformanceReport, DEFAULT_CASES, MAX_HANGS};
use crate::generator::DEFAULT_MAX_SIZE;
use crate::interrupt;
use crate::report::{Shard, merge};
use crate::subject::chosen::{BUILTIN, Chosen, Named};
use anyhow::{Result, ensure};
use indicatif::{ProgressBar, ProgressStyle};
use std::io::{self, Write};
use std::time::Duration;

/// Score an implementation against jq feature by feature, and list its defects, the gravest first
#[derive(clap::Args)]
#[command(after_help = "\
A side is `builtin` (jq 1.7.1), `oracle:SEMANTICS`, `adapter:COMMAND`, or a command with jq's interface.

Examples:
  jqsem conform --subject target/release/myjq --report report.html
  jqsem conform --subject myjq --baseline jqsem.toml --update-baseline
  jqsem conform --subject 'adapter:python3 adapter.py' --only ltrimstr --only @csv")]
pub(super) struct Conform {
    /// The side to test; may be repeated
    #[arg(long, value_name = "SIDE", required = true)]
    subject: Vec<String>,
    /// The side that gives the right answers
    #[arg(long, value_name = "SIDE", default_value = BUILTIN)]
    target: String,
    /// Test only this feature, such as ltrimstr, limit/2, @csv, reduce or key-order; may be repeated
    #[arg(long, value_name = "FEATURE", allow_hyphen_values = true)]
    only: Vec<String>,
    /// Leave out this feature, and every case that uses it; may be repeated
    #[arg(long, value_name = "FEATURE", allow_hyphen_values = true)]
    skip: Vec<String>,
    /// How many random cases follow the probes
    #[arg(long, value_name = "N", default_value_t = DEFAULT_CASES, value_parser = clap::value_parser!(u64).range(..1 << 50))]
    cases: u64,
    /// Run random cases for about this long instead, such as 60s
    #[arg(long, value_parser = duration, conflicts_with_all = ["cases", "shard"])]
    time: Option<Duration>,
    #[arg(long, value_name = "S", default_value_t = 0, help = "The seed of the random cases")]
    seed: u64,
    /// Threads, each with a subject of its own [default: all cores]
    #[arg(long, value_name = "N", value_parser = between(1, 1024))]
    jobs: Option<usize>,
    /// The most nodes that a random filter has
    #[arg(long, value_name = "N", default_value_t = DEFAULT_MAX_SIZE, value_parser = between(1, 1000))]
    max_size: usize,
    /// Run the probes, and only part I of N of the random cases; `merge` joins the reports
    #[arg(long, value_name = "I/N", value_parser = shard)]
    shard: Option<Shard>,
    /// How many defects of each subject the terminal shows; reports have all
    #[arg(long, value_name = "N", default_value_t = DEFAULT_SHOWN)]
    max_findings: usize,
    /// How long a side may take for a case before that is a crash [default: 1s, or 10 times its start]
    #[arg(long, value_name = "TIME", value_parser = duration)]
    timeout: Option<Duration>,
    #[command(flatten)]
    outputs: Outputs,
}

fn side(name: &str, timeout: Option<Duration>, max_hangs: usize) -> Result<Chosen> {
    // The long operands take the built-in jq longer than a random case does.
    let timeout = timeout.or((name == BUILTIN).then_some(Duration::from_secs(2)));
    SubjectOptions { timeout, ..SubjectOptions::default() }.of(name).choose_with_patience(1000, max_hangs)
}

impl Conform {
    pub fn execute(self, out: &mut dyn Write) -> Result<Status> {
        ensure!(self.outputs.baseline.is_none() || self.subject.len() == 1, "a baseline is for one --subject");
        let baseline = self.outputs.prepare(true, Baseline::read)?;
        interrupt::listen();
        let target = side(&self.target, self.timeout, usize::MAX)?;
        let subjects: Vec<Chosen> =
            self.subject.iter().map(|name| side(name, self.timeout, MAX_HANGS)).collect::<Result<_>>()?;
        let run = Conformance {
            seed: self.seed,
            cases: if self.time.is_some() { 1 << 50 } else { self.cases },
            jobs: self.jobs.unwrap_or(Conformance::default().jobs),
            max_size: self.max_size,
            only: self.only,
            skip: self.skip,
            shard: self.shard,
            time: self.time,
            progress: ProgressBar::no_length()
                .with_style(ProgressStyle::with_template("{wide_bar} {pos}/{len} {msg}")?),
        };
        let mut report = run.empty_report(&self.target, &target.make().version())?;
        baseline.iter().filter(|_| !self.outputs.update_baseline).try_for_each(|it| it.check_target(&report.target))?;
        for (name, subject) in self.subject.iter().zip(&subjects) {
            let examined = run.examine(&report, name, &|| Ok(subject.make()), &|| Ok(target.make()))?;
            report.subjects.push(examined);
        }
        let (subject, target) = (|| Ok(subjects[0].make()), || Ok(target.make()));
        self.outputs.deliver_conformance(report, baseline, [&subject, &target], self.max_findings, out)
    }
}

pub(super) fn merge(
    shards: &merge::Shards<'_>,
    outputs: &Outputs,
    subject: &SubjectOptions,
    target: Option<&str>,
    out: &mut dyn Write,
) -> Result<Status> {
    let baseline = outputs.prepare(true, Baseline::read)?;
    let report = ConformanceReport::joined(&shards.in_order()?);
    ensure!(baseline.is_none() || report.subjects.len() == 1, "a baseline is for a report of one subject");
    baseline.iter().filter(|_| !outputs.update_baseline).try_for_each(|it| it.check_target(&report.target))?;
    // A command that a report names is never run: the user names it.
    let named = |flag: &str, given: Option<&str>, stored: &str, version: &str| {
        let is_ours = matches!(Named::read(stored), Ok(Named::Builtin | Named::Oracle(_)));
        let made = given.or(is_ours.then_some(stored)).map(|name| side(name, subject.timeout, MAX_HANGS)).transpose();
        let made = made.map_err(io::Error::other)?.map(|side| side.make()).filter(|side| side.version() == version);
        made.ok_or_else(|| io::Error::other(format!("the baseline's witnesses need {flag}: the shards ran {version}")))
    };
    let (first, stored) = (report.subjects.first().cloned(), (report.target_side.clone(), report.target.clone()));
    let (name, version) = first.map(|it| (it.name, it.version)).unwrap_or_default();
    let subject = || named("--subject", subject.name(), &name, &version);
    let target = || named("--target", target, &stored.0, &stored.1);
    outputs.deliver_conformance(report, baseline, [&subject, &target], DEFAULT_SHOWN, out)
}
