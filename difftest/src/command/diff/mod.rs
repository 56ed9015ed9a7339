//! `diff` runs a campaign: it generates many cases, runs each on the oracle and on one subject, and reports the
//! verdicts.
//!
//! A campaign goes through these stages:
//!
//! 1. The [`plan`] fixes which cases there are.
//! 2. The [`runner`] has several threads judge the cases, and each thread keeps a [`tally`].
//! 3. The tallies are added up, their examples are shrunk, and the result is the [`report`].
//! 4. The [`delivery`] holds the report against the [`baseline`], and writes the files that the user asked for.

pub(crate) mod baseline;
pub(crate) mod bench;
mod coverage;
pub(crate) mod delivery;
mod departure;
mod findings;
#[cfg(test)]
mod fixtures;
mod merge;
pub(crate) mod plan;
pub(crate) mod report;
mod runner;
mod show;
mod tally;
mod update;
mod view;

use crate::case::build::Build;
use crate::case::setup::Setup;
use crate::generator::exhaustive::Enumeration;
use crate::generator::{DEFAULT_MAX_SIZE, Language};
use crate::judge::against_oracle::Judge;
use crate::report::shards::Shard;
use crate::side::MakeSide;
use crate::side::subject::Subject;
use crate::support::interrupt;
use crate::support::parallel::all_cores;
use indicatif::ProgressBar;
use jqsem_oracle::{Budget, Settings};
use plan::{CASES_PER_FILTER, Plan};
use report::Report;
use runner::Runner;
use std::io;
use std::time::{Duration, Instant};

pub(crate) const DEFAULT_CASES: u64 = 300_000;
pub(crate) const DEFAULT_MAX_FINDINGS: usize = 50;
/// A thread takes this many filters at a time, and gives them to its subject as one batch.
const FILTERS_PER_BATCH: u64 = 64;
/// A batch that is still running at the deadline of a timed campaign gets this many more seconds to finish.
const SECONDS_TO_FINISH_A_BATCH: f64 = 0.5;
/// Shrinking may go on for this long after the deadline of a timed campaign.
const OVERTIME_FOR_SHRINKING: Duration = Duration::from_secs(1);

/// The settings of a campaign, which holds a subject against the oracle on many generated cases.
///
/// A case depends only on the seed and on its own number, so the report does not depend on `jobs`.
#[derive(Clone, Debug)]
pub struct Campaign {
    /// The same seed gives the same cases.
    pub seed: u64,
    /// How many cases to run.
    pub cases: u64,
    /// How many threads run, each with a subject of its own.
    pub jobs: usize,
    /// Which part of jq's language the filters use.
    pub language: Language,
    /// The most nodes that a filter has.
    pub max_size: usize,
    /// How many groups of findings are shown, each with a shrunk example. Further groups are only counted.
    pub max_findings: usize,
    /// If this is set, the campaign runs every filter of up to this many nodes, and no random filters.
    pub(crate) exhaustive: Option<usize>,
    /// If this is set, the campaign runs for this long, whatever `cases` says.
    pub(crate) time: Option<Duration>,
    /// If this is set, only this part of the campaign runs.
    pub(crate) shard: Option<Shard>,
    /// Whether the campaign ends as soon as it has a finding, as `--fail-fast` asks.
    pub(crate) stops_at_a_finding: bool,
    /// The semantics and the limits of the oracle.
    pub(crate) setup: Setup,
    /// The options with which `jqsem compare` runs a single case on the same subject and semantics. The report uses
    /// them to give each example a command that reproduces it.
    pub(crate) options: Vec<String>,
    pub(crate) progress: ProgressBar,
}

impl Default for Campaign {
    fn default() -> Campaign {
        Campaign {
            seed: 0,
            cases: DEFAULT_CASES,
            jobs: all_cores(),
            language: Language::Paper,
            max_size: DEFAULT_MAX_SIZE,
            max_findings: DEFAULT_MAX_FINDINGS,
            exhaustive: None,
            time: None,
            shard: None,
            stops_at_a_finding: false,
            setup: Setup::new(Settings::paper().within(Budget::SMALL)),
            options: Vec::new(),
            progress: ProgressBar::hidden(),
        }
    }
}

impl Campaign {
    /// Runs the campaign. Each thread calls `make_subject` for a subject of its own.
    pub fn run(&self, make_subject: impl Fn() -> io::Result<Box<dyn Subject>> + Sync) -> io::Result<Report> {
        self.run_on(&|| Ok(make_subject()?.into()))
    }

    /// Runs the campaign on any kind of side. Each thread calls `make_side` for a side of its own.
    pub(crate) fn run_on(&self, make_side: MakeSide<'_>) -> io::Result<Report> {
        // A judge's explainer names the causes of differences. To make an explainer, we must ask the subject many
        // questions, so we make only one, and each thread gets a copy.
        let Judge { explainer, subject, .. } = Judge::new(make_side()?, self.setup.clone())?;
        let make_judge =
            || Ok(Judge { explainer: explainer.clone(), subject: make_side()?, setup: self.setup.clone() });

        let mut plan = self.plan(explainer.jq);
        let deadline = self.time.map(|time| Instant::now() + time);
        // The runner starts no batch after `deadline`. A batch that is under way is cut off at `batch_deadline`.
        let batch_deadline = interrupt::extended(deadline, SECONDS_TO_FINISH_A_BATCH);
        let tally = interrupt::within(batch_deadline, || Runner::new(self, &plan, deadline).run(&make_judge))?;
        if self.time.is_some() {
            // Only now is it known how many cases fit into the time.
            plan.cases = tally.cases;
        }

        let mut report = Report::empty(self.seed, subject.version(), plan, self.shard);
        if self.stops_at_a_finding && tally.has_findings() {
            // The finding has ended the campaign, so some of the planned cases may not have run.
            report.complete = false;
        }
        self.progress.set_message("shrinking");
        let shrinking_deadline = deadline.map(|deadline| deadline + OVERTIME_FOR_SHRINKING);
        let report = interrupt::within(shrinking_deadline, || tally.into_report(report, self.jobs, &make_judge));
        self.progress.finish_and_clear();
        report
    }

    /// Makes the plan of this campaign, in which the amendments of the build `jq` may be causes.
    fn plan(&self, jq: Build) -> Plan {
        Plan {
            cases: self.planned_cases(),
            language: self.language,
            max_size: self.max_size,
            exhaustive: self.exhaustive,
            max_findings: self.max_findings,
            options: self.options.clone(),
            explained_by: jq.release.name().into(),
            amendments: jq.stored_changes(),
            generator: env!("CARGO_PKG_VERSION").into(),
        }
    }

    /// Counts the cases of all shards together. A timed campaign plans `u64::MAX` cases, so only its deadline ends it.
    fn planned_cases(&self) -> u64 {
        if let Some(size) = self.exhaustive {
            return Enumeration::up_to(size).total().saturating_mul(CASES_PER_FILTER);
        }
        if self.time.is_some() { u64::MAX } else { self.cases }
    }
}
