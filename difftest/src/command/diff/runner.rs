//! Runs the cases of a campaign on several threads.
//!
//! The threads share a counter of the filters that have been taken. Each thread takes the next batch of filters, has
//! its own judge rule on their cases, and adds the rulings to its own tally. At the end the tallies are added up.

use super::plan::{Plan, Trials};
use super::tally::{MakeJudge, Tally};
use super::{Campaign, FILTERS_PER_BATCH};
use crate::case::Trial;
use crate::judge::against_oracle::Judge;
use crate::report::shards::Shard;
use crate::support::interrupt;
use crate::support::parallel::in_parallel;
use std::io;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::time::{Duration, Instant};

/// A batch that the deadline cuts off is lost. A timed campaign thus starts with batches of only this many filters.
const FILTERS_IN_FIRST_TIMED_BATCH: u64 = 2;
/// After a batch that took less than this, the next batch is twice as large, up to [`FILTERS_PER_BATCH`].
const QUICK_BATCH: Duration = Duration::from_millis(200);

/// The state that the threads of a campaign share.
pub(super) struct Runner<'c> {
    campaign: &'c Campaign,
    plan: &'c Plan,
    trials: Trials<'c>,
    shard: Shard,
    /// When a timed campaign ends.
    deadline: Option<Instant>,
    /// The earlier deadline that applies once there is a finding. It leaves the last quarter of the time for shrinking.
    deadline_with_findings: Option<Instant>,
    /// How many of this shard's filters the threads have taken.
    filters_taken: AtomicU64,
    /// Whether any thread has a finding.
    has_findings: AtomicBool,
}

impl<'c> Runner<'c> {
    pub fn new(campaign: &'c Campaign, plan: &'c Plan, deadline: Option<Instant>) -> Runner<'c> {
        let time_for_shrinking = campaign.time.unwrap_or_default() / 4;
        Runner {
            campaign,
            plan,
            trials: plan.trials(campaign.seed),
            shard: campaign.shard.unwrap_or(Shard::WHOLE),
            deadline,
            deadline_with_findings: deadline.map(|deadline| deadline - time_for_shrinking),
            filters_taken: AtomicU64::new(0),
            has_findings: AtomicBool::new(false),
        }
    }

    /// Runs the cases of this shard, and returns their tally. Each thread calls `make_judge` for a judge of its own.
    pub fn run(&self, make_judge: MakeJudge<'_>) -> io::Result<Tally> {
        // Only a campaign without a time limit knows how many cases it will run.
        if self.campaign.time.is_none() {
            self.campaign.progress.set_length(self.plan.cases.div_ceil(self.shard.of));
        }
        let tallies =
            in_parallel(self.campaign.jobs, |another_has_failed| self.run_thread(make_judge()?, another_has_failed))?;
        let mut total = Tally::new(self.plan);
        for tally in tallies {
            total.merge(tally);
        }
        Ok(total)
    }

    /// Judges one batch after another until the campaign is over, or until another thread has ended with an error.
    fn run_thread(&self, mut judge: Judge, another_has_failed: &AtomicBool) -> io::Result<Tally> {
        let mut tally = Tally::new(self.plan);
        let mut batch_size =
            if self.campaign.time.is_some() { FILTERS_IN_FIRST_TIMED_BATCH } else { FILTERS_PER_BATCH };
        while !another_has_failed.load(Relaxed) && !self.ends_early() {
            let start = Instant::now();
            let filter_numbers = self.take_filters(batch_size);
            let trials: Vec<Trial> = filter_numbers.iter().map(|number| self.trials.get(*number)).collect();
            let result = judge.batch(&trials);
            let is_out_of_filters = trials.is_empty();
            // If the batch was cut off, `result` means nothing and may be an error. We drop it, but keep the tally.
            let may_be_cut_off = interrupt::must_stop();
            if is_out_of_filters || may_be_cut_off {
                break;
            }
            let judged_cases = result?;
            self.campaign.progress.inc(judged_cases.len() as u64);
            tally.add_batch(&filter_numbers, &trials, judged_cases, &mut judge)?;
            if tally.has_findings() {
                self.has_findings.store(true, Relaxed);
            }
            if start.elapsed() < QUICK_BATCH {
                batch_size = FILTERS_PER_BATCH.min(batch_size * 2);
            }
        }
        Ok(tally)
    }

    /// Whether no further batch may start, even if filters are left. The reason is `--fail-fast` or `--time`.
    fn ends_early(&self) -> bool {
        if self.has_findings.load(Relaxed) {
            self.campaign.stops_at_a_finding || interrupt::has_passed(self.deadline_with_findings)
        } else {
            interrupt::has_passed(self.deadline)
        }
    }

    /// Takes the next `count` filters of this shard, or as many as are left, and returns their numbers.
    fn take_filters(&self, count: u64) -> Vec<u64> {
        let first = self.filters_taken.fetch_add(count, Relaxed);
        let numbers = (first..first + count).map(|position| self.filter_number(position));
        numbers.take_while(|number| *number < self.plan.filters()).collect()
    }

    /// Turns a `position` among this shard's filters into a number among all filters. In shard 2/8, the positions 0, 1
    /// and 2 are the filters 1, 9 and 17.
    fn filter_number(&self, position: u64) -> u64 {
        position.saturating_mul(self.shard.of).saturating_add(self.shard.index - 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::case::build::Build;
    use crate::case::semantics::Semantics;

    #[test]
    fn a_shard_takes_every_nth_filter_once() {
        for (shard, batches) in [
            ("1/1", [vec![0, 1, 2], vec![3, 4, 5], vec![6]]),
            ("1/2", [vec![0, 2, 4], vec![6], vec![]]),
            ("2/2", [vec![1, 3, 5], vec![], vec![]]),
            ("8/8", [vec![], vec![], vec![]]),
        ] {
            let campaign = Campaign { cases: 50, shard: shard.parse().ok(), ..Campaign::default() };
            let plan = campaign.plan(Build::of(Semantics::Jq17));
            let runner = Runner::new(&campaign, &plan, None);
            for batch in batches {
                assert_eq!(runner.take_filters(3), batch, "{shard}");
            }
        }
    }
}
