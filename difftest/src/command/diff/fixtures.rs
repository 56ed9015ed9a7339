//! Small reports for the tests of baselines. They are written by hand, so no campaign has to run.

use super::Campaign;
use super::findings::{Finding, example};
use super::report::{DivergenceCount, Report};
use crate::case::build::Build;
use crate::case::semantics::Semantics;
use crate::judge::ruling::Verdict;
use crate::report::ledger::{Ledger, Numbers};
use jqsem_oracle::Amendment;

/// The key under which a baseline stores the campaign of these reports.
pub(super) const CAMPAIGN: &str = "seed 0, 80 cases, paper language, size 30";
/// The id of the ledger in these reports.
pub(super) const LEDGER_ID: &str = "6cc3dee9";
const CASES: u64 = 80;

/// Makes the report of a campaign in which every case agrees.
pub(super) fn clean_report() -> Report {
    failing_report("", "")
}

/// Makes the report of a campaign with these `failed` and `unsupported` cases, which are written like `3-17 40`.
/// The failed cases are unexplained, and form one group, whose feature is `length/0`.
pub(super) fn failing_report(failed: &str, unsupported: &str) -> Report {
    let failed = Numbers::try_from(failed.to_string()).unwrap();
    let untried = Numbers::try_from(unsupported.to_string()).unwrap();
    let plan = Campaign { cases: CASES, ..Campaign::default() }.plan(Build::of(Semantics::Jq17));
    let mut report = Report::empty(0, "subject".into(), plan, None);
    report.cases = CASES;
    report.verdicts.insert(Verdict::Agree, CASES - failed.len() - untried.len());
    report.verdicts.insert(Verdict::Unexplained, failed.len());
    report.verdicts.insert(Verdict::Undecided, untried.len());
    if let Some(first) = failed.iter().next() {
        let finding = Finding::new(Some("length/0".into()), example(Verdict::Unexplained, "length", first));
        report.findings.push(Finding { count: failed.len(), ..finding });
    }
    report.ledger = Some(Ledger { id: LEDGER_ID.into(), failed, untried, ..Ledger::default() });
    report
}

/// Records in `report` that the campaign met the divergence of `amendment` once, in a case with this `filter`.
pub(super) fn add_divergence(report: &mut Report, amendment: Amendment, filter: &str) {
    report.divergences.push(DivergenceCount::new(amendment, 1, example(Verdict::Diverge, filter, 0)));
}
