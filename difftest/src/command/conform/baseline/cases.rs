//! What a baseline has on record of the cases that fail in a run.

use super::file::{Baseline, FORMAT};
use crate::case::features::Feature;
use crate::command::conform::defect::Defect;
use crate::command::conform::report::{ConformanceReport, Status, SubjectReport};
use crate::command::conform::suite_id::SuiteId;
use crate::judge::comparison::Fault;
use crate::report::ledger::{Ledger, Numbers};
use std::collections::BTreeMap;

/// How the cases of a defect stand in a baseline. Those that it has as failing are not listed.
#[derive(Default)]
pub(super) struct Standing {
    /// The cases that it has as passing.
    pub regressions: BTreeMap<SuiteId, Numbers>,
    /// Whether it knows nothing of some cases, although the release that wrote it could have tried them.
    pub has_unknown_cases: bool,
}

impl Standing {
    pub fn regression_count(&self) -> u64 {
        self.regressions.values().map(Numbers::len).sum()
    }
}

/// The suite and the number of the first of `cases`. A probe is the plainest example.
pub(super) fn first_of(cases: &BTreeMap<SuiteId, Numbers>) -> Option<(&SuiteId, u64)> {
    let (suite, numbers) = cases.iter().min_by_key(|(suite, _)| !suite.has_probes())?;
    Some((suite, numbers.iter().next()?))
}

impl Baseline {
    /// Its ledger and that of `found`, if they are of the same cases.
    pub(super) fn ledgers<'l>(&'l self, suite: &SuiteId, found: &'l SubjectReport) -> Option<(&'l Ledger, &'l Ledger)> {
        self.cases.get(suite).zip(found.suites.get(suite)).filter(|(then, now)| then.id == now.id)
    }

    pub(super) fn standing_of(&self, defect: &Defect, found: &SubjectReport) -> Standing {
        let mut standing = Standing::default();
        for (suite, numbers) in &defect.cases {
            let worse = match self.ledgers(suite, found) {
                Some((then, now)) => {
                    let has_untried = numbers.iter().any(|number| then.untried.contains(number));
                    // An earlier release may have left other cases untried than this one does.
                    standing.has_unknown_cases |= has_untried && self.format == FORMAT;
                    numbers.filtered(|number| then.is_worse(now, number) && !then.untried.contains(number))
                }
                None if self.implies_a_pass(suite, defect, found) => numbers.clone(),
                None => {
                    standing.has_unknown_cases |= self.could_have(suite);
                    continue;
                }
            };
            if !worse.is_empty() {
                standing.regressions.insert(suite.clone(), worse);
            }
        }
        standing
    }

    /// Whether the cases of `defect` in `suite` must have passed, although there are no two ledgers to compare.
    fn implies_a_pass(&self, suite: &SuiteId, defect: &Defect, found: &SubjectReport) -> bool {
        // Format 1 left out the ledgers of a subject without defects.
        let was_clean = self.format == 1 && self.cases.is_empty() && self.defects.is_empty();
        let was_in_format_1 =
            matches!(suite, SuiteId::Probes(_) | SuiteId::Random { .. }) && !defect.feature.is_of_command_line();
        // The shards of an earlier release have no ledger for a missing feature.
        let has_lost_the_feature = defect.kind == Fault::Missing
            && *suite == SuiteId::Probes(defect.feature.clone())
            && !found.suites.contains_key(suite)
            && self.cases.keys().any(|stored| stored.owner() == Some(&defect.feature));
        (was_clean && was_in_format_1) || has_lost_the_feature
    }

    /// Whether `suite` is of a kind that the release which wrote this baseline ran too.
    fn could_have(&self, suite: &SuiteId) -> bool {
        match suite {
            SuiteId::Own(_) => true,
            // These change with the seed, and an earlier release may have grouped their failures otherwise.
            _ => self.format == FORMAT,
        }
    }

    /// For each suite, the cases that used to pass and that the subject now declines.
    pub(super) fn declined<'f>(&self, found: &'f SubjectReport) -> Vec<(&'f SuiteId, Vec<u64>)> {
        let in_suite = |(suite, numbers): (&'f SuiteId, &Numbers)| {
            let (then, _) = self.ledgers(suite, found)?;
            let passed: Vec<u64> = numbers
                .iter()
                .filter(|number| !then.failed.contains(*number) && !then.untried.contains(*number))
                .collect();
            (!passed.is_empty()).then_some((suite, passed))
        };
        found.unsupported.iter().filter_map(in_suite).collect()
    }

    /// A feature that the baseline has as missing, that the subject now has, and that `defect` is a gap in.
    ///
    /// While a flag is unknown, a case that must fail passes by chance. Such a case is no regression if it fails later.
    pub(super) fn added_feature_under(&self, defect: &Defect, report: &ConformanceReport) -> Option<&Feature> {
        let found = &report.subjects[0];
        let is_there = |feature: &&Feature| {
            let is_probed = found.features.iter().any(|it| it.id == **feature && it.status != Status::Missing);
            let fails_a_line = found.defects.iter().any(|it| it.feature == **feature && it.kind == Fault::Missing);
            is_probed || (report.plan.everyday && !fails_a_line)
        };
        let used = defect.witness.case().features();
        let is_needed = |feature: &&Feature| {
            let owns_all_cases = defect.cases.keys().all(|suite| suite.owner() == Some(feature));
            **feature == defect.feature || used.contains(feature) || owns_all_cases
        };
        let missing = self.defects.iter().filter(|entry| entry.kind == Fault::Missing).map(|entry| &entry.feature);
        missing.filter(is_there).find(is_needed)
    }
}
