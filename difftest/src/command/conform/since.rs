//! `--since`: what was fixed and what broke since an earlier report.
//!
//! Only cases are compared, and never defects. So it does not matter how either release of jqsem has grouped them.

use super::defect::Defect;
use super::report::{Change, ConformanceReport, Since, SubjectReport, fingerprint_of};
use super::suite_id::SuiteId;
use crate::case::features::Feature;
use crate::report::ledger::{Ledger, Numbers};
use crate::support::files;
use anyhow::{Context, Result, bail, ensure};
use serde::Deserialize;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::Path;

/// What is read of a file first, to tell whether it is a report that we can read.
#[derive(Deserialize)]
struct Heading {
    format: Option<u64>,
    kind: Option<String>,
}

pub(super) struct EarlierReport {
    name: String,
    report: ConformanceReport,
}

/// One run's record of one suite.
#[derive(Clone, Copy)]
struct Record<'r> {
    report: &'r ConformanceReport,
    subject: &'r SubjectReport,
    suite: &'r SuiteId,
    ledger: &'r Ledger,
}

/// The numbers that one case has in the two runs.
struct Numbering {
    then: u64,
    now: u64,
}

#[derive(Debug, PartialEq)]
enum Course {
    Fixed,
    Broken,
    Unchanged,
    /// One of the runs did not try the case.
    Unknown,
}

/// `is_declined` says that the subject now answers the case with `unsupported`.
fn course_of(case: &Numbering, then: &Ledger, now: &Ledger, is_declined: bool) -> Course {
    let has_passed = then.passes(case.then);
    if has_passed && is_declined {
        return Course::Broken;
    }
    if then.untried.contains(case.then) || now.untried.contains(case.now) {
        return Course::Unknown;
    }
    let fails_by_more_than_a_trait = then.excused.contains(case.then) && now.failed.contains(case.now);
    match (has_passed, now.passes(case.now)) {
        (false, true) => Course::Fixed,
        (true, false) => Course::Broken,
        _ if fails_by_more_than_a_trait => Course::Broken,
        _ => Course::Unchanged,
    }
}

impl<'r> Record<'r> {
    /// A fingerprint of each case, if this release can tell what the cases were.
    fn fingerprints(&self) -> Option<Vec<String>> {
        if let SuiteId::Own(name) = self.suite {
            return Some(self.subject.own_suites.iter().find(|own| own.name == *name)?.fingerprints.clone());
        }
        let suite = self.report.plan.suite(self.report.true_target(), self.suite)?;
        (suite.fingerprint() == self.ledger.id).then(|| suite.cases().map(|case| fingerprint_of(&case)).collect())
    }

    /// The releases that wrote no ids held a subject to the answers of one build of jq. Now those of any build pass.
    fn took_a_build_for_a_defect(&self) -> bool {
        let has_no_ids = self.subject.defects.iter().all(|defect| defect.id.is_empty());
        has_no_ids && self.suite.owner().is_some_and(Feature::differs_between_builds)
    }

    fn defect_of(&self, number: u64) -> Option<&'r Defect> {
        let has_it = |defect: &&Defect| defect.cases.get(self.suite).is_some_and(|numbers| numbers.contains(number));
        self.subject.defects.iter().find(has_it)
    }
}

/// The cases that both records have. With `--only`, or after an edit of the user's suite, their numbers may differ.
fn common_cases(then: Record<'_>, now: Record<'_>) -> Vec<Numbering> {
    let Some(present) = now.fingerprints() else { return Vec::new() };
    if then.ledger.id == now.ledger.id {
        return (0..present.len() as u64).map(|number| Numbering { then: number, now: number }).collect();
    }
    let earlier: HashMap<String, u64> = then.fingerprints().into_iter().flatten().zip(0..).collect();
    present
        .iter()
        .zip(0..)
        .filter_map(|(fingerprint, now)| Some(Numbering { then: *earlier.get(fingerprint)?, now }))
        .collect()
}

/// The fingerprints of the cases in the user's own suites.
fn own_cases_of(subject: &SubjectReport) -> BTreeSet<&String> {
    subject.own_suites.iter().flat_map(|suite| &suite.fingerprints).collect()
}

/// Whether `present`, which has a case of the defect `past` of the `earlier` run, is that defect under another id.
///
/// An id says how the subject goes wrong. That is judged by the everyday lines and the user's cases that show the defect,
/// if there are any, and otherwise by the probes. So the id can change when the user's suites change.
fn is_under_a_new_id(past: &Defect, present: &Defect, earlier: &SubjectReport) -> bool {
    let is_new_id = earlier.defects.iter().all(|defect| defect.id != present.id);
    is_new_id && present.feature == past.feature && present.kind == past.kind
}

/// Counts changed cases by their defects.
#[derive(Default)]
struct Changes(BTreeMap<String, Change>);

impl Changes {
    /// Counts case `number` of `record`. The function `example` gives the case in brief.
    fn add(&mut self, record: Record<'_>, number: u64, example: impl FnOnce() -> Option<String>) {
        let defect = match record.defect_of(number) {
            Some(defect) => defect.name(),
            None if record.ledger.untried.contains(number) => "now unsupported".into(),
            None => "outside the features of the run".into(),
        };
        self.0.entry(defect.clone()).or_insert_with(|| Change { defect, cases: 0, example: example() }).cases += 1;
    }

    fn total(&self) -> u64 {
        self.0.values().map(|change| change.cases).sum()
    }

    fn largest_first(self) -> Vec<Change> {
        let mut changes: Vec<Change> = self.0.into_values().collect();
        changes.sort_by_key(|change| std::cmp::Reverse(change.cases));
        changes
    }
}

impl EarlierReport {
    pub fn read(path: &Path) -> Result<EarlierReport> {
        let name = files::name(path);
        let text = files::read_large_text(path)?;
        let heading: Heading = serde_json::from_str(&text).with_context(|| format!("{name} is no JSON report"))?;
        ensure!(heading.kind.as_deref() == Some("conformance"), "{name} is no report of `conform`");
        files::check_format(path, "report", heading.format, 1)?;
        let report = serde_json::from_str(&text).with_context(|| name.clone())?;
        Ok(EarlierReport { name, report })
    }

    pub fn target(&self) -> &str {
        self.report.true_target()
    }

    /// The subject that was written `name`. If there is only one, it may have been built in another place.
    pub fn subject_for(&self, name: &str) -> Result<&SubjectReport> {
        match &self.report.subjects[..] {
            [only] => Ok(only),
            all => {
                all.iter().find(|it| it.name == name).with_context(|| format!("{} has no subject `{name}`", self.name))
            }
        }
    }

    /// What has changed for `subject`, which is one of `report`.
    pub fn compare(&self, report: &ConformanceReport, subject: &SubjectReport) -> Result<Since> {
        let earlier = self.subject_for(&subject.name)?;
        let mut fixes = Changes::default();
        let mut breakages = Changes::default();
        let mut compared: u64 = 0;
        let mut met: BTreeMap<&str, String> = BTreeMap::new();
        let mut under_new_ids: BTreeSet<&str> = BTreeSet::new();
        let have_other_suites = own_cases_of(earlier) != own_cases_of(subject);
        let none = Numbers::default();
        for (suite, ledger) in &subject.suites {
            let Some(earlier_ledger) = earlier.suites.get(suite) else { continue };
            let then = Record { report: &self.report, subject: earlier, suite, ledger: earlier_ledger };
            let now = Record { report, subject, suite, ledger };
            let declined = subject.unsupported.get(suite).unwrap_or(&none);
            for case in common_cases(then, now) {
                let example = || report.brief_of(suite, case.now);
                match course_of(&case, then.ledger, now.ledger, declined.contains(case.now)) {
                    Course::Fixed if then.took_a_build_for_a_defect() => continue,
                    Course::Fixed => fixes.add(then, case.then, example),
                    Course::Broken => breakages.add(now, case.now, example),
                    Course::Unchanged => {}
                    Course::Unknown => continue,
                }
                compared += 1;
                if !then.ledger.passes(case.then)
                    && let Some(defect) = then.defect_of(case.then)
                {
                    met.entry(&defect.id).or_insert_with(|| defect.name());
                    let is_its_successor = |present: &Defect| is_under_a_new_id(defect, present, earlier);
                    if have_other_suites && now.defect_of(case.now).is_some_and(is_its_successor) {
                        under_new_ids.insert(&defect.id);
                    }
                }
            }
        }
        if compared == 0 && report.complete {
            bail!("{} and this run have tried no case in common, so nothing can be compared", self.name);
        }
        // The report of an earlier release has no ids.
        met.remove("");
        let is_there = |id: &str| under_new_ids.contains(id) || subject.defects.iter().any(|defect| defect.id == id);
        let (remaining, gone): (BTreeMap<&str, String>, BTreeMap<&str, String>) =
            met.into_iter().partition(|(id, _)| is_there(id));
        Ok(Since {
            version: earlier.version.clone(),
            gone: gone.into_values().collect(),
            remaining: remaining.into_values().collect(),
            fixed: fixes.total(),
            broken: breakages.total(),
            compared,
            fixes: fixes.largest_first(),
            breakages: breakages.largest_first(),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ledger(column: &str, number: u64) -> Ledger {
        let fields = if column == "passed" { String::new() } else { format!("{column} = '{number}'") };
        toml::from_str(&format!("id = '0'\n{fields}")).unwrap()
    }

    #[test]
    fn a_case_counts_only_if_both_runs_tried_it() {
        for (then, now, is_declined, expected) in [
            ("failed", "passed", false, Course::Fixed),
            ("excused", "passed", false, Course::Fixed),
            ("passed", "failed", false, Course::Broken),
            ("passed", "excused", false, Course::Broken),
            ("excused", "failed", false, Course::Broken),
            ("passed", "untried", true, Course::Broken),
            ("failed", "excused", false, Course::Unchanged),
            ("failed", "failed", false, Course::Unchanged),
            ("untried", "failed", false, Course::Unknown),
            ("failed", "untried", true, Course::Unknown),
            ("passed", "untried", false, Course::Unknown),
        ] {
            let case = Numbering { then: 3, now: 5 };
            assert_eq!(
                course_of(&case, &ledger(then, 3), &ledger(now, 5), is_declined),
                expected,
                "{then}, then {now}"
            );
        }
    }
}
