//! Writes the baseline that accepts exactly what a campaign found, for `--update-baseline`.
//!
//! The entries of the new baseline all come from the report. The old baseline is needed only to keep the user's
//! reasons, and to tell the user which entries the update adds and drops.

use super::baseline::{Baseline, NEWEST_FORMAT, campaign_key};
use super::findings::Finding;
use super::report::{DivergenceCount, Report};
use crate::report::baseline::{AcceptedCase, Update};
use crate::support::text::counted;
use crate::support::toml_text::toml_value;
use anyhow::Result;
use std::collections::BTreeMap;
use std::fmt::Write as _;

const OPENING_COMMENT: &str =
    "# What `jqsem diff --baseline` accepts. Any entry may have a reason, which an update keeps.";
const LEDGER_COMMENT: &str = "# Which cases fail, by their numbers. Any other that fails is a regression.";

/// Makes the update that turns the `old` baseline into the baseline of `report`.
pub(super) fn update_for(old: &Baseline, report: &Report) -> Result<Update> {
    let mut updater = Updater { old, report, text: String::new(), changes: Vec::new() };
    updater.write_opening()?;
    updater.write_divergences()?;
    updater.write_findings()?;
    updater.write_ledger()?;
    updater.note_dropped_entries();
    updater.note_changed_cases();
    Ok(Update { text: updater.text, changes: updater.changes })
}

/// An update while it is being put together.
struct Updater<'u> {
    old: &'u Baseline,
    report: &'u Report,
    /// The text of the new baseline so far.
    text: String,
    /// A line for the user about each change so far.
    changes: Vec<String>,
}

impl Updater<'_> {
    fn write_opening(&mut self) -> Result<()> {
        writeln!(self.text, "{OPENING_COMMENT}\nformat = {NEWEST_FORMAT}")?;
        // Findings that were only counted get no entry, and are normally accepted by the ledger. A report merged from
        // the shards of an early release has no ledger, so we store the total number of findings instead.
        let total = self.report.finding_cases();
        if self.report.ledger.is_none() && total > self.report.examined_cases() {
            writeln!(self.text, "\n[totals]\n{} = {total}", toml_value(&campaign_key(self.report))?)?;
        }
        Ok(())
    }

    /// Writes the divergences sorted by name, so that the file changes little from one update to the next.
    fn write_divergences(&mut self) -> Result<()> {
        let by_id: BTreeMap<&String, &DivergenceCount> =
            self.report.divergences.iter().map(|divergence| (&divergence.id, divergence)).collect();
        writeln!(self.text, "\n[divergences]")?;
        for (id, divergence) in by_id {
            let mut witness = AcceptedCase::from(&divergence.example.case());
            match self.old.divergences.get(id) {
                Some(old_witness) => witness.reason = old_witness.reason.clone(),
                None => self.changes.push(format!("added the divergence {id}")),
            }
            writeln!(self.text, "{id} = {}", toml_value(&witness)?)?;
        }
        Ok(())
    }

    /// Writes the findings sorted by title and verdict.
    fn write_findings(&mut self) -> Result<()> {
        let mut sorted = BTreeMap::new();
        for finding in &self.report.findings {
            sorted.insert((finding.title(), finding.verdict), finding);
        }
        for finding in sorted.into_values() {
            self.write_finding(finding)?;
        }
        Ok(())
    }

    fn write_finding(&mut self, finding: &Finding) -> Result<()> {
        let old_entry = self.old.entry_for(finding);
        if old_entry.is_none() {
            self.changes.push(format!("added {} ({}): {}", finding.title(), finding.verdict, finding.example.filter));
        }
        let reason = old_entry.map_or("", |entry| &entry.reason);
        let witness = AcceptedCase::from(&finding.example.case());

        writeln!(self.text, "\n[[finding]]\nverdict = \"{}\"", finding.verdict)?;
        match &finding.feature {
            Some(feature) => writeln!(self.text, "feature = {}", toml_value(feature)?)?,
            None => writeln!(self.text, "constructs = {}", toml_value(&finding.constructs)?)?,
        }
        writeln!(self.text, "witness = {}", toml_value(&witness)?)?;
        writeln!(self.text, "reason = {}", toml_value(&reason)?)?;
        Ok(())
    }

    fn write_ledger(&mut self) -> Result<()> {
        if let Some(ledger) = &self.report.ledger {
            writeln!(self.text, "\n{LEDGER_COMMENT}\n[cases]")?;
            writeln!(self.text, "{} = {}", toml_value(&campaign_key(self.report))?, toml_value(ledger)?)?;
        }
        Ok(())
    }

    /// Notes that an old entry is dropped, for each entry whose divergence or finding the campaign did not meet.
    fn note_dropped_entries(&mut self) {
        for id in self.old.divergences.keys() {
            let was_met = self.report.divergences.iter().any(|divergence| divergence.id == *id);
            if !was_met {
                self.changes.push(format!("dropped the divergence {id}"));
            }
        }
        for entry in &self.old.findings {
            let was_met = self.report.findings.iter().any(|finding| entry.accepts(finding));
            if !was_met {
                self.changes.push(format!("dropped a finding ({}): {}", entry.verdict, entry.witness.filter));
            }
        }
    }

    /// Notes how the new ledger differs from the old ledger, if both ledgers cover the same cases.
    fn note_changed_cases(&mut self) {
        let Some(cases) = self.old.case_changes(self.report) else { return };
        if !cases.now_failing.is_empty() {
            self.changes.push(format!("added {}", counted(cases.now_failing.len(), "failing case")));
        }
        if !cases.now_unsupported.is_empty() {
            self.changes.push(format!("added {}", counted(cases.now_unsupported.len(), "unsupported case")));
        }
        if cases.now_passing > 0 {
            self.changes.push(format!("dropped {} now passing", counted(cases.now_passing, "case")));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::command::diff::fixtures::{add_divergence, clean_report, failing_report};
    use jqsem_oracle::Amendment;

    /// Returns the baseline that an update of `old` writes for `report`.
    fn updated(old: &Baseline, report: &Report) -> Baseline {
        toml::from_str(&update_for(old, report).unwrap().text).unwrap()
    }

    fn report_with_both_kinds_of_entry() -> Report {
        let mut report = failing_report("3-4", "9");
        add_divergence(&mut report, Amendment::NullIndex, ".a");
        report
    }

    #[test]
    fn an_updated_baseline_accepts_its_run_and_needs_no_further_update() {
        let without_ledger = Report { ledger: None, findings: Vec::new(), ..failing_report("3-7", "") };
        for report in [clean_report(), report_with_both_kinds_of_entry(), without_ledger] {
            let baseline = updated(&Baseline::default(), &report);
            assert_eq!(baseline.departures(&report), []);
            assert_eq!(update_for(&baseline, &report).unwrap().changes, [""; 0]);
        }
    }

    #[test]
    fn an_update_keeps_the_reasons() {
        let report = report_with_both_kinds_of_entry();
        let mut old = updated(&Baseline::default(), &report);
        old.divergences.get_mut("null-index").unwrap().reason = "As jq does.".into();
        old.findings[0].reason = "We count bytes.".into();
        let new = updated(&old, &report);
        assert_eq!(new.divergences["null-index"].reason, "As jq does.");
        assert_eq!(new.findings[0].reason, "We count bytes.");
    }

    #[test]
    fn an_update_says_what_it_adds_and_drops() {
        let added = ["added the divergence", "added length/0", "added 2 failing", "added 1 unsupported"];
        let dropped = ["dropped the divergence", "dropped a finding", "dropped 2 cases"];
        for (before, now, starts) in [
            (clean_report(), report_with_both_kinds_of_entry(), added.as_slice()),
            (report_with_both_kinds_of_entry(), clean_report(), dropped.as_slice()),
        ] {
            let changes = update_for(&updated(&Baseline::default(), &before), &now).unwrap().changes;
            assert_eq!(changes.len(), starts.len(), "{changes:?}");
            assert!(changes.iter().zip(starts).all(|(change, start)| change.starts_with(start)), "{changes:?}");
        }
    }
}
