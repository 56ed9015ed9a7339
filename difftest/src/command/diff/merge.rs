//! Joins the reports of shards into the report of the whole campaign.

use super::report::{Finding, Report};
use super::tally::add_counts;
use jqsem_oracle::{Amendment, Hazard};

fn add(sum: &mut u64, more: u64) {
    *sum = sum.saturating_add(more);
}

impl Report {
    fn join(&mut self, shard: &Report) {
        add(&mut self.cases, shard.cases);
        add(&mut self.filters, shard.filters);
        add(&mut self.with_output, shard.with_output);
        add(&mut self.wrongly_rejected, shard.wrongly_rejected);
        add_counts(&mut self.finding_counts, shard.finding_counts.clone());
        add_counts(&mut self.verdicts, shard.verdicts.clone());
        if let Some(ledger) = &shard.ledger {
            self.ledger.get_or_insert_default().join(ledger);
        }
        for (rule, more) in self.coverage.by_rule.iter_mut().zip(&shard.coverage.by_rule) {
            add(&mut rule.cases, more.cases);
        }
        if let (Some(uncalled), Some(here)) = (&mut self.coverage.uncalled_builtins, &shard.coverage.uncalled_builtins)
        {
            uncalled.retain(|builtin| here.contains(builtin));
        }
        for met in &shard.divergences {
            let Some(known) = self.divergences.iter_mut().find(|known| known.id == met.id) else {
                self.divergences.push(met.clone());
                continue;
            };
            add(&mut known.count, met.count);
            if (met.example.causes.len(), met.example.case) < (known.example.causes.len(), known.example.case) {
                known.example = met.example.clone();
            }
        }
        for crash in &shard.known_crashes {
            match self.known_crashes.iter_mut().find(|known| known.id == crash.id) {
                Some(known) => add(&mut known.count, crash.count),
                None => self.known_crashes.push(crash.clone()),
            }
        }
    }

    /// The whole campaign, from all its shards in order.
    pub(crate) fn joined(shards: &[Report]) -> Report {
        let mut whole = Report { shard: None, baseline: None, ..shards[0].clone() };
        for shard in &shards[1..] {
            whole.join(shard);
        }
        whole.coverage.fired = whole.coverage.by_rule.iter().filter(|rule| rule.cases > 0).count();
        whole.divergences.sort_by_key(|met| Amendment::from_id(&met.id));
        whole
            .known_crashes
            .sort_by_key(|crash| Hazard::ALL.iter().position(|hazard| hazard.description().0 == crash.id));
        let apart = |group: &Finding| {
            let examples = [&group.example].into_iter().chain(&group.others);
            examples.map(|example| Finding::new(group.feature.clone(), example.clone())).collect::<Vec<Finding>>()
        };
        whole.set_findings(shards.iter().flat_map(|shard| &shard.findings).flat_map(apart).collect());
        whole.concluded()
    }
}
