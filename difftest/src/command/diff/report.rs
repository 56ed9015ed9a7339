//! The report of a campaign, and the rule by which a campaign passes.
//!
//! The JSON form of a report is a stored format. `docs/report.schema.json` is generated from these types, and their doc
//! comments become its descriptions.

use super::coverage::Coverage;
use super::departure::Departure;
use super::findings::{self, Finding};
use super::plan::Plan;
use crate::judge::ruling::Verdict;
use crate::report::comparison::Comparison;
use crate::report::ledger::Ledger;
use crate::report::shards::Shard;
use crate::support::interrupt;
use jqsem_oracle::{Amendment, Hazard};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// The format of the JSON report.
const FORMAT: u64 = 1;

/// The result of a campaign. It prints as a summary, and serialises as the JSON report.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct Report {
    /// The version of this format.
    #[schemars(range(min = 1, max = 1))]
    pub(crate) format: u64,
    /// Whether the campaign was complete, decided at least half of its cases, and had no finding
    /// or only what its baseline accepts.
    pub(crate) passed: bool,
    pub(crate) seed: u64,
    /// The version that the subject states.
    pub(crate) subject: String,
    pub(crate) plan: Plan,
    /// The part of the campaign that this report covers, unless the report covers the whole campaign.
    pub(crate) shard: Option<Shard>,
    /// This is false if the campaign was interrupted, or stopped at its first finding.
    pub(crate) complete: bool,
    /// Why the subject could no longer be asked, if that ended the campaign.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) stopped_by: Option<String>,
    /// How many cases were run.
    pub(crate) cases: u64,
    /// How many filters those cases had.
    pub(crate) filters: u64,
    /// For how many cases the oracle gave at least one output.
    pub(crate) with_output: u64,
    /// How many cases got each verdict.
    pub(crate) verdicts: BTreeMap<Verdict, u64>,
    /// How many of the rejected cases have a program that jq 1.7.1 compiles. These cases are findings.
    #[serde(default)]
    pub(crate) wrongly_rejected: u64,
    /// The divergences that were among the causes of some case.
    pub(crate) divergences: Vec<DivergenceCount>,
    /// The unexplained cases, wrong rejections and unknown crashes, in at most `plan.max_findings` groups.
    pub(crate) findings: Vec<Finding>,
    /// How many findings there are of each verdict and feature, including the groups that `findings` leaves out.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) finding_counts: BTreeMap<String, u64>,
    /// The numbers of the cases that are findings, and of the cases that the subject declined. Early reports lack this.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) ledger: Option<Ledger>,
    pub(crate) known_crashes: Vec<KnownCrash>,
    pub(crate) coverage: Coverage,
    /// A message for each way in which the campaign departs from its baseline. This is null without a baseline.
    pub(crate) baseline: Option<Vec<String>>,
    /// The departures that the messages in `baseline` describe.
    #[serde(skip)]
    pub(crate) departures: Vec<Departure>,
}

/// A divergence that the campaign met, with the number of its cases and an example.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct DivergenceCount {
    /// The name of the amendment.
    pub id: String,
    /// The section in which the paper itself mentions the divergence, if there is such a section.
    pub listed: Option<String>,
    /// What jq does differently.
    pub account: String,
    /// How many cases have this divergence among their causes.
    pub count: u64,
    pub example: Comparison,
}

impl DivergenceCount {
    pub fn new(amendment: Amendment, count: u64, example: Comparison) -> DivergenceCount {
        let divergence = amendment.divergence();
        DivergenceCount {
            id: divergence.id.into(),
            listed: divergence.listed.map(String::from),
            account: divergence.account.into(),
            count,
            example,
        }
    }
}

/// A known crash of jq that the campaign met. Such a crash is counted, but is no finding.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct KnownCrash {
    /// The name of the hazard.
    pub id: String,
    /// What makes jq crash.
    pub account: String,
    /// A filter that shows the crash on the input `null`.
    pub witness: String,
    /// How many cases crashed in this way.
    pub count: u64,
}

impl KnownCrash {
    pub fn new(hazard: Hazard, count: u64) -> KnownCrash {
        let (id, account, witness) = hazard.description();
        KnownCrash { id: id.into(), account: account.into(), witness: witness.into(), count }
    }
}

/// Ranks the cases that could be the example of a group. A lower rank is better: the case with fewer causes wins, and
/// in a tie the earlier case wins. The choice thus does not depend on how the cases are divided among threads.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct ExampleRank {
    pub cause_count: usize,
    pub case_number: Option<u64>,
}

impl ExampleRank {
    pub fn of(example: &Comparison) -> ExampleRank {
        ExampleRank { cause_count: example.causes.len(), case_number: example.case }
    }
}

/// Adds up `counts` without overflow, since they may come from a report that someone has edited.
fn sum(counts: impl IntoIterator<Item = u64>) -> u64 {
    counts.into_iter().fold(0, u64::saturating_add)
}

impl Report {
    /// Whether the campaign ran to its end, decided at least half of its cases, and had no finding. A finding is an
    /// unexplained difference, an unknown crash, or the rejection of a program that jq compiles.
    pub fn passed(&self) -> bool {
        self.passed
    }

    /// Counts the cases that got this `verdict`.
    pub fn count(&self, verdict: Verdict) -> u64 {
        self.verdicts.get(&verdict).copied().unwrap_or(0)
    }

    /// The ids of the divergences that the campaign met.
    pub fn divergences(&self) -> impl Iterator<Item = &str> {
        self.divergences.iter().map(|divergence| divergence.id.as_str())
    }

    /// Makes a report that has no cases yet. `subject` is the version that the subject states.
    pub(super) fn empty(seed: u64, subject: String, plan: Plan, shard: Option<Shard>) -> Report {
        Report {
            format: FORMAT,
            passed: false,
            seed,
            subject,
            plan,
            shard,
            complete: true,
            stopped_by: None,
            cases: 0,
            filters: 0,
            with_output: 0,
            verdicts: Verdict::ALL.into_iter().map(|verdict| (verdict, 0)).collect(),
            wrongly_rejected: 0,
            divergences: Vec::new(),
            findings: Vec::new(),
            finding_counts: BTreeMap::new(),
            ledger: None,
            known_crashes: Vec::new(),
            coverage: Coverage::default(),
            baseline: None,
            departures: Vec::new(),
        }
    }

    /// Counts the cases that are findings, whether or not the report shows their group. A known crash has the verdict
    /// `Crash` but is no finding, so the known crashes are subtracted.
    pub(super) fn finding_cases(&self) -> u64 {
        let failures = sum([self.count(Verdict::Unexplained), self.count(Verdict::Crash), self.wrongly_rejected]);
        let known_crashes = sum(self.known_crashes.iter().map(|crash| crash.count));
        failures.saturating_sub(known_crashes)
    }

    /// Counts the cases in the groups of findings that the report shows.
    pub(super) fn examined_cases(&self) -> u64 {
        sum(self.findings.iter().map(|finding| finding.count))
    }

    /// Counts the cases in which the whole of the subject's result was compared with the oracle's.
    pub(super) fn decided_cases(&self) -> u64 {
        sum([self.count(Verdict::Agree), self.count(Verdict::Diverge), self.count(Verdict::Unexplained)])
    }

    /// Whether the campaign decided at least half of its cases. A campaign without any cases is not conclusive.
    pub(super) fn is_conclusive(&self) -> bool {
        let needed = self.cases.div_ceil(2).max(1);
        self.decided_cases() >= needed
    }

    /// Chooses the findings to show among `candidates`, and groups them. `finding_counts` must be filled in already.
    pub(super) fn set_findings(&mut self, candidates: Vec<Finding>) {
        self.findings = findings::group(candidates, self.plan.max_findings, &self.finding_counts);
    }

    /// Records how the campaign departs from its baseline. The list is empty if the campaign matches it.
    pub(super) fn set_departures(&mut self, departures: Vec<Departure>) {
        self.baseline = Some(departures.iter().map(Departure::to_string).collect());
        self.departures = departures;
    }

    /// Notes any interruption, and decides whether the campaign has passed.
    pub(super) fn conclude(&mut self) {
        if interrupt::command_must_stop() {
            self.complete = false;
        }
        self.stopped_by = interrupt::loss().map(String::from);
        let is_acceptable = match &self.baseline {
            Some(messages_of_departures) => messages_of_departures.is_empty(),
            None => self.finding_cases() == 0,
        };
        self.passed = self.complete && self.is_conclusive() && is_acceptable;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::case::build::Build;
    use crate::case::semantics::Semantics;
    use crate::command::diff::Campaign;

    /// Makes the report of a campaign whose cases got these `verdicts`.
    fn report_of(verdicts: &[Verdict]) -> Report {
        let plan = Campaign::default().plan(Build::of(Semantics::Jq17));
        let mut report = Report::empty(0, "subject".into(), plan, None);
        report.cases = verdicts.len() as u64;
        for verdict in verdicts {
            *report.verdicts.entry(*verdict).or_default() += 1;
        }
        report
    }

    fn passes(mut report: Report) -> bool {
        report.conclude();
        report.passed()
    }

    #[test]
    fn a_campaign_passes_with_no_finding_and_half_of_its_cases_decided() {
        use Verdict::{Agree, Crash, Diverge, Rejected, Undecided, Unexplained};
        for (verdicts, expected) in [
            (vec![Agree, Diverge], true),
            (vec![Agree, Undecided], true),
            (vec![Agree, Rejected], true),
            (vec![Agree, Undecided, Undecided], false),
            (vec![], false),
            (vec![Agree, Unexplained], false),
            (vec![Agree, Crash], false),
        ] {
            assert_eq!(passes(report_of(&verdicts)), expected, "{verdicts:?}");
        }
    }

    #[test]
    fn a_known_crash_is_no_finding_but_a_wrong_rejection_is() {
        let known_crashes = vec![KnownCrash::new(Hazard::HugeIndex, 1)];
        assert!(passes(Report { known_crashes, ..report_of(&[Verdict::Agree, Verdict::Crash]) }));
        assert!(!passes(Report { wrongly_rejected: 1, ..report_of(&[Verdict::Agree, Verdict::Rejected]) }));
    }

    #[test]
    fn a_baseline_excuses_findings_but_not_an_interruption() {
        let mut report = report_of(&[Verdict::Unexplained]);
        report.set_departures(Vec::new());
        assert!(passes(report.clone()));
        assert!(!passes(Report { complete: false, ..report.clone() }));
        report.set_departures(vec![Departure::NowPassing { count: 1 }]);
        assert!(!passes(report));
    }
}
