//! The baseline of `diff`, which lists the divergences and findings that a project accepts for now.
//!
//! A campaign must match its baseline exactly, so even an improvement fails the run until the baseline is updated. A
//! campaign *departs* from its baseline in any of these ways:
//!
//! - The campaign meets a divergence, or a group of findings, that the baseline does not list.
//! - A case that used to pass now fails, or the other way round. To tell this, the baseline needs a [`Ledger`] (the
//!   numbers of the failing cases) from a campaign with the very same cases.
//! - Without such a ledger, there are more findings than the baseline's *total* allows. If there is no total either,
//!   the report must show every finding.
//! - An entry of the baseline is *stale*, which means that its witness no longer shows the divergence or finding.
//!
//! There are three formats, and all are still read. Format 1 has only the total number of findings, and no ledger.
//! Format 2 has a ledger of the failing cases. The ledger of format 3 also has the cases that were unsupported.

use super::departure::Departure;
use super::findings::Finding;
use super::report::Report;
use crate::case::Case;
use crate::case::features::{Feature, features_in};
use crate::judge::ruling::{Ruling, Verdict};
use crate::report::baseline::{AcceptedCase, read_baseline};
use crate::report::ledger::Ledger;
use crate::support::files;
use anyhow::{Context, Result, ensure};
use jqsem_oracle::Amendment;
use serde::Deserialize;
use std::collections::BTreeMap;
use std::io;
use std::path::Path;

/// The format that an update writes.
pub(super) const NEWEST_FORMAT: u64 = 3;
/// The first format whose ledger says which cases were unsupported.
const FIRST_FORMAT_WITH_UNSUPPORTED: u64 = 3;

/// A baseline as it is stored.
#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Baseline {
    format: u64,
    /// How many findings a campaign may have, by its [`campaign_key`]. Such a total is stored only for a campaign that
    /// had no ledger, and that had more findings than its report showed.
    #[serde(default)]
    totals: BTreeMap<String, u64>,
    /// The witness of each accepted divergence, by the name of its amendment.
    #[serde(default)]
    pub(super) divergences: BTreeMap<String, AcceptedCase>,
    #[serde(default, rename = "finding")]
    pub(super) findings: Vec<AcceptedFinding>,
    /// The ledger of a campaign, by its [`campaign_key`].
    #[serde(default, rename = "cases")]
    ledgers: BTreeMap<String, Ledger>,
}

/// A group of findings that the baseline accepts.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct AcceptedFinding {
    pub verdict: Verdict,
    /// The feature of the smallest step that fails. Format 1 has no features.
    feature: Option<String>,
    /// The constructs of the shrunk filter, by which format 1 identifies the group.
    #[serde(default)]
    constructs: Vec<String>,
    pub witness: AcceptedCase,
    /// The user's reason for accepting the findings.
    #[serde(default)]
    pub reason: String,
}

impl AcceptedFinding {
    /// Whether this entry accepts `finding`. Both must have the same verdict, and fail in the same place.
    pub fn accepts(&self, finding: &Finding) -> bool {
        if self.verdict != finding.verdict {
            return false;
        }
        match &self.feature {
            Some(feature) => *feature == finding.title(),
            // An entry of format 1 names no feature. It accepts a finding that has the same constructs, and also a
            // finding whose feature occurs in the entry's witness.
            None => self.constructs == finding.constructs || self.witness_uses_feature_of(finding),
        }
    }

    fn witness_uses_feature_of(&self, finding: &Finding) -> bool {
        let Some(feature) = &finding.feature else { return false };
        features_in(&self.witness.filter).contains(&Feature::from(feature.as_str()))
    }
}

/// How the results of single cases have changed since the baseline was written.
pub(super) struct CaseChanges {
    /// The numbers of the cases that fail now but did not fail before.
    pub now_failing: Vec<u64>,
    /// The numbers of the cases that are unsupported now and passed before.
    pub now_unsupported: Vec<u64>,
    /// How many cases pass now but failed before.
    pub now_passing: usize,
}

impl CaseChanges {
    /// Returns the most harmful of the changes in the campaign of `report`, if anything has changed.
    fn worst(&self, report: &Report) -> Option<Departure> {
        if let Some(first) = self.now_failing.first() {
            let example = report.plan.case(report.seed, *first);
            return Some(Departure::NowFailing { count: self.now_failing.len(), example });
        }
        if let Some(first) = self.now_unsupported.first() {
            let example = report.plan.case(report.seed, *first);
            return Some(Departure::NowUnsupported { count: self.now_unsupported.len(), example });
        }
        if self.now_passing > 0 {
            return Some(Departure::NowPassing { count: self.now_passing });
        }
        None
    }
}

/// Describes the campaign of `report` in a few words. A baseline stores the campaign's ledger or total under this key.
pub(super) fn campaign_key(report: &Report) -> String {
    let plan = &report.plan;
    let language = format!("{:?}", plan.language).to_lowercase();
    let mut key = match plan.exhaustive {
        Some(size) => format!("all up to size {size}"),
        None => format!("seed {}, {} cases, {language} language, size {}", report.seed, plan.cases, plan.max_size),
    };
    if let Some(shard) = report.shard {
        key += &format!(", shard {shard}");
    }
    key
}

impl Baseline {
    pub fn read(path: &Path) -> Result<Baseline> {
        let baseline: Baseline = read_baseline(path, "diff", NEWEST_FORMAT)?;
        for id in baseline.divergences.keys() {
            ensure!(Amendment::from_id(id).is_some(), "{}: there is no divergence `{id}`", files::name(path));
        }
        let witnesses_of_findings = baseline.findings.iter().map(|finding| &finding.witness);
        for witness in baseline.divergences.values().chain(witnesses_of_findings) {
            witness.check().with_context(|| files::name(path))?;
        }
        Ok(baseline)
    }

    /// Finds the entry that accepts `finding`.
    pub(super) fn entry_for(&self, finding: &Finding) -> Option<&AcceptedFinding> {
        self.findings.iter().find(|entry| entry.accepts(finding))
    }

    /// Lists the departures that can be read from `report`. Stale entries are not among them, because the witnesses
    /// have to run for that: see [`Baseline::stale_entries`].
    pub(super) fn departures(&self, report: &Report) -> Vec<Departure> {
        let mut departures: Vec<Departure> = Vec::new();
        for divergence in &report.divergences {
            if !self.divergences.contains_key(&divergence.id) {
                departures.push(Departure::NewDivergence { id: divergence.id.clone() });
            }
        }
        for finding in &report.findings {
            if !self.is_left_to_the_total(finding, report) && self.entry_for(finding).is_none() {
                let filter = finding.example.filter.clone();
                departures.push(Departure::NewFinding { verdict: finding.verdict, filter });
            }
        }
        let departure_of_cases = match self.case_changes(report) {
            Some(changes) => changes.worst(report),
            None => self.departure_of_total(report),
        };
        departures.extend(departure_of_cases);
        departures
    }

    /// Returns the number of findings that this baseline allows the campaign of `report`, if it has such a total.
    fn accepted_total(&self, report: &Report) -> Option<u64> {
        self.totals.get(&campaign_key(report)).copied()
    }

    /// Whether the group `finding` needs no entry of its own, because this baseline's total covers it.
    ///
    /// A baseline of format 1 has entries only for the first `max_findings` failing cases. If the first case of a group
    /// comes later than those, the group never had the chance to get an entry.
    fn is_left_to_the_total(&self, finding: &Finding, report: &Report) -> bool {
        if self.accepted_total(report).is_none() {
            return false;
        }
        // Only the report's ledger tells which failing cases came first. Without it, every group needs an entry.
        let Some(ledger) = &report.ledger else { return false };
        let last_examined = ledger.failed.iter().nth(report.plan.max_findings.saturating_sub(1));
        match (finding.example.case, last_examined) {
            (Some(case_number), Some(last_examined)) => case_number > last_examined,
            _ => false,
        }
    }

    /// Compares `report` with this baseline case by case. Returns `None` if the campaign was stopped early, or if the
    /// report and the baseline do not both have a ledger of the same cases.
    pub(super) fn case_changes(&self, report: &Report) -> Option<CaseChanges> {
        if !report.complete {
            return None;
        }
        let now = report.ledger.as_ref()?;
        // We go by the id and not by the campaign's key, since only equal ids show that the cases are the same.
        let before = self.ledgers.values().find(|ledger| ledger.id == now.id)?;
        // `before.is_worse(now, number)` asks whether the case does worse in `now` than it did in `before`.
        let now_failing = now.failed.iter().filter(|number| before.is_worse(now, *number)).collect();
        // A ledger lists the unsupported cases as `untried`. Format 2 lacks that list, so there we cannot tell whether
        // a case used to pass or was unsupported already.
        let now_unsupported = if self.format >= FIRST_FORMAT_WITH_UNSUPPORTED {
            now.untried.iter().filter(|number| before.passes(*number)).collect()
        } else {
            Vec::new()
        };
        Some(CaseChanges { now_failing, now_unsupported, now_passing: before.fixed_in(now) })
    }

    /// Judges the number of findings in `report`, for a campaign that cannot be compared case by case. If this baseline
    /// has a total, the number must not exceed it. Otherwise the report must show every finding, since a finding that
    /// was only counted cannot be matched with an entry.
    fn departure_of_total(&self, report: &Report) -> Option<Departure> {
        let total = report.finding_cases();
        let examined = report.examined_cases();
        match self.accepted_total(report) {
            Some(accepted) if total > accepted => Some(Departure::TotalRose { accepted, total }),
            None if total > examined => Some(Departure::Unexamined { examined, total }),
            _ => None,
        }
    }

    /// Lists the entries whose witness no longer shows what the entry accepts. `rule_on` runs a witness on the subject.
    pub(super) fn stale_entries(
        &self,
        mut rule_on: impl FnMut(&Case) -> io::Result<Ruling>,
    ) -> io::Result<Vec<Departure>> {
        let mut stale: Vec<Departure> = Vec::new();
        for (id, witness) in &self.divergences {
            let ruling = rule_on(&witness.case())?;
            if !ruling.causes.ids().contains(&id.as_str()) {
                stale.push(Departure::StaleDivergence { id: id.clone() });
            }
        }
        for entry in &self.findings {
            let ruling = rule_on(&entry.witness.case())?;
            if ruling.verdict != entry.verdict {
                stale.push(Departure::StaleFinding { filter: entry.witness.filter.clone() });
            }
        }
        Ok(stale)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::command::diff::findings::example;
    use crate::command::diff::fixtures::{CAMPAIGN, LEDGER_ID, add_divergence, clean_report, failing_report};
    use jqsem_oracle::Amendments;

    const NULL_INDEX: &str = "[divergences]\nnull-index = { filter = '.a', input = 'null' }\n";

    /// An entry that accepts the findings of [`failing_report`].
    const LENGTH: &str =
        "[[finding]]\nverdict = 'unexplained'\nfeature = 'length/0'\nwitness = { filter = 'length', input = '0' }\n";

    fn baseline(format: u64, entries: &str) -> Baseline {
        toml::from_str(&format!("format = {format}\n{entries}")).unwrap()
    }

    /// Makes a baseline that accepts the findings of `length`. Its ledger has these `fields`, and has the same id as
    /// the ledger of [`failing_report`].
    fn with_ledger(format: u64, fields: &str) -> Baseline {
        baseline(format, &format!("{LENGTH}[cases]\n'{CAMPAIGN}' = {{ id = '{LEDGER_ID}', {fields} }}"))
    }

    /// Makes a baseline of format 1 that accepts `total` findings, and lists none of them.
    fn with_total(total: u64) -> Baseline {
        baseline(1, &format!("[totals]\n'{CAMPAIGN}' = {total}"))
    }

    fn case(number: u64) -> Case {
        let report = clean_report();
        report.plan.case(report.seed, number)
    }

    fn new_finding() -> Departure {
        Departure::NewFinding { verdict: Verdict::Unexplained, filter: "length".into() }
    }

    #[test]
    fn a_divergence_or_finding_is_new_unless_it_is_listed() {
        let mut report = failing_report("3", "");
        add_divergence(&mut report, Amendment::NullIndex, ".b");
        let new_divergence = Departure::NewDivergence { id: "null-index".into() };
        for (entries, departures) in [
            (format!("{NULL_INDEX}{LENGTH}"), vec![]),
            (LENGTH.into(), vec![new_divergence.clone()]),
            (NULL_INDEX.into(), vec![new_finding()]),
            (String::new(), vec![new_divergence, new_finding()]),
        ] {
            assert_eq!(baseline(3, &entries).departures(&report), departures, "{entries}");
        }
    }

    #[test]
    fn an_entry_accepts_findings_of_its_verdict_and_place() {
        let finding = Finding::new(Some("length/0".into()), example(Verdict::Unexplained, "length", 0));
        for (verdict, place, witness, is_accepted) in [
            ("unexplained", "feature = 'length/0'", "keys", true),
            ("unexplained", "feature = 'keys/0'", "length", false),
            ("crash", "feature = 'length/0'", "length", false),
            // Format 1 has constructs in place of the feature.
            ("unexplained", "constructs = ['length/0']", "keys", true),
            ("unexplained", "constructs = ['keys/0', 'length/0']", "keys | length", true),
            ("unexplained", "constructs = ['keys/0']", "keys", false),
        ] {
            let text = format!("verdict = '{verdict}'\n{place}\nwitness = {{ filter = '{witness}', input = '0' }}");
            let entry: AcceptedFinding = toml::from_str(&text).unwrap();
            assert_eq!(entry.accepts(&finding), is_accepted, "{text}");
        }
    }

    #[test]
    fn a_ledger_holds_exactly() {
        let baseline = with_ledger(3, "failed = '3-4', untried = '9'");
        for (failed, unsupported, departure) in [
            ("3-4", "9", None),
            ("3-4", "", None),
            ("3", "4 9", None),
            ("3-4 20-21", "9", Some(Departure::NowFailing { count: 2, example: case(20) })),
            // As many cases fail as before, but not the same cases.
            ("3 5", "9", Some(Departure::NowFailing { count: 1, example: case(5) })),
            ("3-4", "9-10", Some(Departure::NowUnsupported { count: 1, example: case(10) })),
            ("3", "9", Some(Departure::NowPassing { count: 1 })),
            ("", "9", Some(Departure::NowPassing { count: 2 })),
        ] {
            let departures = baseline.departures(&failing_report(failed, unsupported));
            assert_eq!(departures, Vec::from_iter(departure), "failed {failed}, unsupported {unsupported}");
        }
    }

    #[test]
    fn format_2_has_the_failing_cases_but_not_the_unsupported_cases() {
        let baseline = with_ledger(2, "failed = '3'");
        assert_eq!(baseline.departures(&failing_report("3", "10")), []);
        let regression = Departure::NowFailing { count: 1, example: case(4) };
        assert_eq!(baseline.departures(&failing_report("3-4", "")), [regression]);
    }

    #[test]
    fn other_cases_or_an_interrupted_run_are_judged_by_the_findings_alone() {
        let mut of_other_cases = failing_report("20-29", "");
        of_other_cases.ledger.as_mut().unwrap().id = "0badcafe".into();
        let interrupted = Report { complete: false, ..failing_report("20-29", "") };
        for mut report in [of_other_cases, interrupted] {
            let baseline = with_ledger(3, "failed = '3'");
            assert_eq!(baseline.departures(&report), []);
            report.findings[0].count = 4;
            assert_eq!(baseline.departures(&report), [Departure::Unexamined { examined: 4, total: 10 }]);
        }
    }

    #[test]
    fn the_total_of_format_1_catches_only_a_rise() {
        let mut report = failing_report("3-7", "");
        report.findings.clear();
        for (total, departure) in [(6, None), (5, None), (4, Some(Departure::TotalRose { accepted: 4, total: 5 }))] {
            assert_eq!(with_total(total).departures(&report), Vec::from_iter(departure), "{total}");
        }
    }

    #[test]
    fn format_1_needs_an_entry_only_for_the_findings_that_it_examined() {
        let mut report = failing_report("3-7", "");
        report.plan.max_findings = 2;
        for (first_case_of_group, departures) in [(4, vec![new_finding()]), (5, vec![])] {
            report.findings[0].example.case = Some(first_case_of_group);
            assert_eq!(with_total(5).departures(&report), departures, "{first_case_of_group}");
        }
    }

    #[test]
    fn an_entry_is_stale_once_its_witness_shows_something_else() {
        let baseline = baseline(3, &format!("{NULL_INDEX}{LENGTH}"));
        let divergence = Departure::StaleDivergence { id: "null-index".into() };
        let finding = Departure::StaleFinding { filter: "length".into() };
        let caused_by = |amendment: Amendment| Ruling::diverge(Amendments::NONE.with(amendment));
        for (ruling, stale) in [
            (caused_by(Amendment::NullIndex), vec![finding.clone()]),
            (Ruling::new(Verdict::Unexplained, None), vec![divergence.clone()]),
            (caused_by(Amendment::TryCatchesBreak), vec![divergence.clone(), finding.clone()]),
            (Ruling::new(Verdict::Agree, None), vec![divergence, finding]),
        ] {
            assert_eq!(baseline.stale_entries(|_| Ok(ruling.clone())).unwrap(), stale, "{ruling:?}");
        }
    }

    #[test]
    fn a_mistake_in_the_file_is_named() {
        for (entries, mistake) in [
            (NULL_INDEX.replace("null-index", "nul-index"), "no divergence `nul-index`"),
            (NULL_INDEX.replace("'null'", "'['"), "the input of the witness `.a`"),
            (LENGTH.replace("'0'", "'['"), "the input of the witness `length`"),
            (LENGTH.replace("feature", "faeture"), "`faeture`"),
            ("[cases]\nall = { id = '0', failed = '4-3' }".into(), "`4-3`"),
        ] {
            let file = tempfile::NamedTempFile::new().unwrap();
            std::fs::write(&file, format!("format = 3\n{entries}")).unwrap();
            let message = format!("{:#}", Baseline::read(file.path()).err().expect(mistake));
            assert!(message.contains(mistake), "{message}");
        }
    }
}
