//! Joins the reports of shards into exactly the report that the whole campaign would have given.
//!
//! Counts are added up. If several shards have an example of the same divergence or group of findings, we keep the
//! example that a campaign without shards would have kept.

use super::coverage::count_fired;
use super::findings::Finding;
use super::report::{DivergenceCount, ExampleRank, KnownCrash, Report};
use super::tally::add_counts;
use jqsem_oracle::{Amendment, Hazard};

impl Report {
    /// Makes the report of the whole campaign. `shards` must hold the report of every shard, in order.
    pub(crate) fn joined(shards: &[Report]) -> Report {
        let mut whole = Report { shard: None, baseline: None, departures: Vec::new(), ..shards[0].clone() };
        for shard in &shards[1..] {
            whole.add_shard(shard);
        }
        whole.coverage.fired = count_fired(&whole.coverage.by_rule);
        // A report lists divergences in the order of the amendments, and crashes in that of the hazards.
        whole.divergences.sort_by_key(|divergence| Amendment::from_id(&divergence.id));
        whole.known_crashes.sort_by_key(position_among_hazards);
        whole.set_findings(ungrouped_findings(shards));
        whole.conclude();
        whole
    }

    /// Adds `shard` to this report, except for the shard's groups of findings. Those are regrouped at the end.
    fn add_shard(&mut self, shard: &Report) {
        add(&mut self.cases, shard.cases);
        add(&mut self.filters, shard.filters);
        add(&mut self.with_output, shard.with_output);
        add(&mut self.wrongly_rejected, shard.wrongly_rejected);
        add_counts(&mut self.finding_counts, &shard.finding_counts);
        add_counts(&mut self.verdicts, &shard.verdicts);
        if let Some(ledger) = &shard.ledger {
            self.ledger.get_or_insert_default().join(ledger);
        }
        self.coverage.join(&shard.coverage);
        for divergence in &shard.divergences {
            self.add_divergence(divergence);
        }
        for crash in &shard.known_crashes {
            self.add_known_crash(crash);
        }
    }

    fn add_divergence(&mut self, added: &DivergenceCount) {
        let Some(divergence) = self.divergences.iter_mut().find(|divergence| divergence.id == added.id) else {
            self.divergences.push(added.clone());
            return;
        };
        add(&mut divergence.count, added.count);
        if ExampleRank::of(&added.example) < ExampleRank::of(&divergence.example) {
            divergence.example = added.example.clone();
        }
    }

    fn add_known_crash(&mut self, added: &KnownCrash) {
        match self.known_crashes.iter_mut().find(|crash| crash.id == added.id) {
            Some(crash) => add(&mut crash.count, added.count),
            None => self.known_crashes.push(added.clone()),
        }
    }
}

/// Adds `more` to `count` without overflow, since both may come from reports that someone has edited.
fn add(count: &mut u64, more: u64) {
    *count = count.saturating_add(more);
}

/// Returns the position of the hazard of `crash` in [`Hazard::ALL`]. A report lists known crashes in that order.
fn position_among_hazards(crash: &KnownCrash) -> Option<usize> {
    Hazard::ALL.iter().position(|hazard| {
        let (id, ..) = hazard.description();
        id == crash.id
    })
}

/// Returns a separate finding for each example of each group in `shards`. The sizes of the groups are not lost:
/// regrouping takes them from the report's `finding_counts`, or counts the examples if the report is an early one.
fn ungrouped_findings(shards: &[Report]) -> Vec<Finding> {
    let mut findings: Vec<Finding> = Vec::new();
    for group in shards.iter().flat_map(|shard| &shard.findings) {
        for example in group.examples() {
            findings.push(Finding::new(group.feature.clone(), example.clone()));
        }
    }
    findings
}
