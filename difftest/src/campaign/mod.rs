//! A campaign: many generated cases against one subject, on several threads.

mod tally;

use crate::generator::exhaustive::{self, Enumeration};
use crate::generator::{self, DEFAULT_MAX_SIZE, INPUTS_PER_FILTER, Language};
use crate::judge::Judge;
use crate::report::{Plan, Report, Shard};
use crate::semantics::Semantics;
use crate::subject::oracle::Setup;
use crate::world::Trial;
use crate::{Subject, interrupt};
use indicatif::ProgressBar;
use jqsem_oracle::{Amendments, Budget, Settings};
use std::io;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};
use tally::Tally;

pub(crate) const DEFAULT_CASES: u64 = 300_000;
pub(crate) const DEFAULT_MAX_FINDINGS: usize = 50;

/// What a thread takes at a time, and gives to its subject as one batch.
pub(crate) const FILTERS_PER_BATCH: u64 = 64;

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
    pub(crate) time: Option<Duration>,
    pub(crate) shard: Option<Shard>,
    pub(crate) stops_at_a_finding: bool,
    pub(crate) setup: Setup,
    pub(crate) withheld: Amendments,
    /// The command-line options that give a single case the same subject and semantics.
    pub(crate) options: Vec<String>,
    pub(crate) progress: ProgressBar,
}

impl Default for Campaign {
    fn default() -> Campaign {
        Campaign {
            seed: 0,
            cases: DEFAULT_CASES,
            jobs: std::thread::available_parallelism().map_or(1, usize::from),
            language: Language::Paper,
            max_size: DEFAULT_MAX_SIZE,
            max_findings: DEFAULT_MAX_FINDINGS,
            exhaustive: None,
            time: None,
            shard: None,
            stops_at_a_finding: false,
            setup: Setup::new(Settings::paper().within(Budget::SMALL)),
            withheld: Amendments::NONE,
            options: Vec::new(),
            progress: ProgressBar::hidden(),
        }
    }
}

type MakeJudge<'a> = &'a (dyn Fn() -> io::Result<Judge> + Sync);

/// Runs `work` on `jobs` threads. `failed` is raised as soon as one of them fails.
pub(crate) fn in_parallel<T: Send>(
    jobs: usize,
    work: impl Fn(&AtomicBool) -> io::Result<T> + Sync,
) -> io::Result<Vec<T>> {
    let failed = AtomicBool::new(false);
    std::thread::scope(|scope| {
        let start = |_| {
            std::thread::Builder::new()
                .spawn_scoped(scope, || work(&failed).inspect_err(|_| failed.store(true, Relaxed)))
        };
        let threads: Vec<_> = (0..jobs.max(1)).map(start).collect::<io::Result<_>>()?;
        threads
            .into_iter()
            .map(|thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            .collect()
    })
}

/// `work` on each of `items`, in their order, with one `state` for each thread that gets any.
pub(crate) fn map_in_parallel<I: Sync, S, T: Send>(
    jobs: usize,
    items: &[I],
    state: impl Fn() -> io::Result<S> + Sync,
    work: impl Fn(&mut S, &I) -> io::Result<T> + Sync,
) -> io::Result<Vec<T>> {
    let (queue, done) = (Mutex::new(items.iter().enumerate()), Mutex::new(Vec::new()));
    if !items.is_empty() {
        in_parallel(jobs.min(items.len()), |failed| {
            let mut state = state()?;
            while let Some((i, item)) =
                queue.lock().ok().and_then(|mut queue| queue.next()).filter(|_| !failed.load(Relaxed))
            {
                let result = work(&mut state, item)?;
                done.lock().iter_mut().next().map(|done| done.push((i, result))).unwrap_or_default();
            }
            Ok(())
        })?;
    }
    let mut done: Vec<(usize, T)> = done.into_inner().unwrap_or_default();
    done.sort_by_key(|(i, _)| *i);
    Ok(done.into_iter().map(|(_, result)| result).collect())
}

impl Campaign {
    /// Runs the campaign. Each thread calls `make_subject` for a subject of its own.
    pub fn run(&self, make_subject: impl Fn() -> io::Result<Box<dyn Subject>> + Sync) -> io::Result<Report> {
        let (classifier, version) = {
            let first = Judge::new(make_subject()?, self.setup.clone(), self.withheld)?;
            (first.classifier, first.subject.version())
        };
        let make_judge = || Ok(Judge { classifier, subject: make_subject()?, setup: self.setup.clone() });
        let (tally, planned) = self.tally(&make_judge, classifier.jq)?;
        let plan = Plan {
            cases: if self.time.is_some() { tally.cases } else { planned },
            language: self.language,
            max_size: self.max_size,
            exhaustive: self.exhaustive,
            max_findings: self.max_findings,
            options: self.options.clone(),
            explained_by: classifier.jq.name().into(),
            generator: env!("CARGO_PKG_VERSION").into(),
        };
        let stopped_early = self.stops_at_a_finding && tally.has_findings();
        self.progress.set_message("shrinking");
        let report = tally.into_report(
            Report::empty(self.seed, version, plan, self.shard, !stopped_early),
            self.jobs,
            &make_judge,
        );
        self.progress.finish_and_clear();
        report
    }

    /// Filter `number`, with as many of its inputs as lie within the first `cases`.
    pub(crate) fn trial(&self, all: Option<&Enumeration>, number: u64, cases: u64, jq: Semantics) -> Trial {
        let mut trial = match all {
            Some(all) => Trial {
                filter: all.filter(number),
                inputs: exhaustive::INPUTS.map(String::from).into(),
                further: Vec::new(),
            },
            None => generator::seeded(self.seed, number, self.language, self.max_size, jq),
        };
        trial.inputs.truncate((cases - number * INPUTS_PER_FILTER as u64).min(INPUTS_PER_FILTER as u64) as usize);
        trial
    }

    /// The tally of this shard, and the number of cases in all shards.
    fn tally(&self, make_judge: MakeJudge<'_>, jq: Semantics) -> io::Result<(Tally, u64)> {
        let all = self.exhaustive.map(Enumeration::up_to);
        let cases = all.as_ref().map_or(self.cases, |all| all.total().saturating_mul(INPUTS_PER_FILTER as u64));
        let filters = cases.div_ceil(INPUTS_PER_FILTER as u64);
        let Shard { index, of } = self.shard.unwrap_or(Shard { index: 1, of: 1 });
        if self.time.is_none() {
            self.progress.set_length(cases.div_ceil(of));
        }
        let (next_batch, found, began) = (AtomicU64::new(0), AtomicBool::new(false), Instant::now());
        let tallies = in_parallel(self.jobs, |failed| {
            let (mut judge, mut tally) = (make_judge()?, Tally::new(self.max_findings, self.language, jq));
            while !failed.load(Relaxed) && !found.load(Relaxed) && self.time.is_none_or(|time| began.elapsed() < time) {
                let first = next_batch.fetch_add(1, Relaxed) * FILTERS_PER_BATCH;
                let own =
                    (first..first + FILTERS_PER_BATCH).map(|nth| nth.saturating_mul(of).saturating_add(index - 1));
                let numbers: Vec<u64> = own.take_while(|number| *number < filters).collect();
                let trials: Vec<Trial> =
                    numbers.iter().map(|number| self.trial(all.as_ref(), *number, cases, jq)).collect();
                let judged = judge.batch(&trials);
                if trials.is_empty() || interrupt::is_raised() {
                    break;
                }
                let judged = judged?;
                self.progress.inc(judged.len() as u64);
                tally.add(&numbers, &trials, judged, &mut judge)?;
                found.fetch_or(self.stops_at_a_finding && tally.has_findings(), Relaxed);
            }
            Ok(tally)
        })?;
        Ok((tallies.into_iter().fold(Tally::new(self.max_findings, self.language, jq), Tally::merged), cases))
    }
}
