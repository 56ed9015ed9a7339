//! `diff`: a campaign of generated cases against one subject, on several threads.

pub(crate) mod baseline;
pub(crate) mod bench;
pub(crate) mod delivery;
mod merge;
pub(crate) mod report;
mod show;
mod tally;

use crate::case::Trial;
use crate::case::semantics::Semantics;
use crate::case::setup::Setup;
use crate::generator::exhaustive::Enumeration;
use crate::generator::{DEFAULT_MAX_SIZE, INPUTS_PER_FILTER, Language};
use crate::judge::against_oracle::Judge;
use crate::report::shards::Shard;
use crate::side::MakeSide;
use crate::side::subject::Subject;
use crate::support::interrupt;
use crate::support::parallel::{all_cores, in_parallel};
use indicatif::ProgressBar;
use jqsem_oracle::{Budget, Settings};
use report::{Plan, Report};
use std::io;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::time::{Duration, Instant};
use tally::{MakeJudge, Tally};

pub(crate) const DEFAULT_CASES: u64 = 300_000;
pub(crate) const DEFAULT_MAX_FINDINGS: usize = 50;
/// What a thread takes at a time, and gives to its subject as one batch.
const FILTERS_PER_BATCH: u64 = 64;
/// A batch that is cut off counts for nothing. So in a timed campaign it starts small, and grows while it takes less than this.
const BRIEF_BATCH: Duration = Duration::from_millis(200);

/// A case is a function of the seed and its number alone, so a report does not depend on `jobs`.
#[derive(Clone, Debug)]
pub struct Campaign {
    pub seed: u64,
    pub cases: u64,
    /// How many threads run, each with a subject of its own.
    pub jobs: usize,
    pub language: Language,
    /// The most nodes that a filter has.
    pub max_size: usize,
    /// How many findings are shrunk and shown. All are counted.
    pub max_findings: usize,
    /// Every filter up to this size, instead of random ones.
    pub(crate) exhaustive: Option<usize>,
    /// So long, instead of so many cases.
    pub(crate) time: Option<Duration>,
    pub(crate) shard: Option<Shard>,
    pub(crate) stops_at_a_finding: bool,
    pub(crate) setup: Setup,
    /// The command-line options that give a single case the same subject and semantics.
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

    pub(crate) fn run_on(&self, make_side: MakeSide<'_>) -> io::Result<Report> {
        let deadline = self.time.map(|time| Instant::now() + time);
        let Judge { explainer, subject, .. } = Judge::new(make_side()?, self.setup.clone())?;
        let make_judge =
            || Ok(Judge { explainer: explainer.clone(), subject: make_side()?, setup: self.setup.clone() });
        let mut plan = self.plan(explainer.jq);
        let tally = interrupt::within(interrupt::extended(deadline, 0.5), || self.tally(&plan, deadline, &make_judge))?;
        if self.time.is_some() {
            plan.cases = tally.cases;
        }
        let has_stopped_early = self.stops_at_a_finding && tally.has_findings();
        let report = Report::empty(self.seed, subject.version(), plan, self.shard, !has_stopped_early);
        self.progress.set_message("shrinking");
        let time_to_shrink = deadline.map(|deadline| deadline + Duration::from_secs(1));
        let report = interrupt::within(time_to_shrink, || tally.into_report(report, self.jobs, &make_judge));
        self.progress.finish_and_clear();
        report
    }

    fn plan(&self, jq: Semantics) -> Plan {
        let all_small =
            self.exhaustive.map(|size| Enumeration::up_to(size).total().saturating_mul(INPUTS_PER_FILTER as u64));
        Plan {
            cases: all_small.unwrap_or(if self.time.is_some() { u64::MAX } else { self.cases }),
            language: self.language,
            max_size: self.max_size,
            exhaustive: self.exhaustive,
            max_findings: self.max_findings,
            options: self.options.clone(),
            explained_by: jq.name().into(),
            generator: env!("CARGO_PKG_VERSION").into(),
        }
    }

    /// The tally of this shard.
    fn tally(&self, plan: &Plan, deadline: Option<Instant>, make_judge: MakeJudge<'_>) -> io::Result<Tally> {
        let trial = plan.trials(self.seed);
        let filters = plan.cases.div_ceil(INPUTS_PER_FILTER as u64);
        let Shard { index, of } = self.shard.unwrap_or(Shard::WHOLE);
        if self.time.is_none() {
            self.progress.set_length(plan.cases.div_ceil(of));
        }
        // Findings need the last quarter of the time for shrinking.
        let early_deadline = deadline.zip(self.time).map(|(deadline, time)| deadline - time / 4);
        let (next, has_found) = (AtomicU64::new(0), AtomicBool::new(false));
        let is_over = || match has_found.load(Relaxed) {
            true => self.stops_at_a_finding || interrupt::has_passed(early_deadline),
            false => interrupt::has_passed(deadline),
        };
        let empty = || Tally::new(self.max_findings, self.language, plan.jq());
        let tallies = in_parallel(self.jobs, |has_failed| {
            let (mut judge, mut tally) = (make_judge()?, empty());
            let mut size = if self.time.is_some() { 2 } else { FILTERS_PER_BATCH };
            while !has_failed.load(Relaxed) && !is_over() {
                let (first, began) = (next.fetch_add(size, Relaxed), Instant::now());
                let own = (first..first + size).map(|nth| nth.saturating_mul(of).saturating_add(index - 1));
                let numbers: Vec<u64> = own.take_while(|number| *number < filters).collect();
                let trials: Vec<Trial> = numbers.iter().copied().map(&trial).collect();
                let judged = judge.batch(&trials);
                if trials.is_empty() || interrupt::is_due() {
                    break;
                }
                let judged = judged?;
                self.progress.inc(judged.len() as u64);
                tally.add(&numbers, &trials, judged, &mut judge)?;
                has_found.fetch_or(tally.has_findings(), Relaxed);
                if began.elapsed() < BRIEF_BATCH {
                    size = FILTERS_PER_BATCH.min(size * 2);
                }
            }
            Ok(tally)
        })?;
        Ok(tallies.into_iter().fold(empty(), Tally::merged))
    }
}
