//! The conformance report. Its JSON form is a versioned format; `docs/conformance.schema.json` is made from these types.

use super::defect::Defect;
use super::plan::Plan;
use super::suite_id::SuiteId;
use super::trying::SuiteResult;
use crate::case::features::Feature;
use crate::judge::comparison::Fault;
use crate::report::ledger::{Ledger, Numbers};
use crate::report::shards::Shard;
use crate::support::interrupt;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

/// The result of `conform`. It prints as a summary, and serialises as the JSON report.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "ConformanceReport")]
pub struct ConformanceReport {
    /// The version of this format.
    #[schemars(range(min = 1, max = 1))]
    pub(crate) format: u64,
    /// Always `conformance`.
    pub(crate) kind: String,
    /// Whether the run was complete, tested at least half of the features, and found no defect or just those of its baseline.
    pub(crate) passed: bool,
    /// The version that the target states.
    pub(crate) target: String,
    /// If the target behaves as another release of jq than it states: the version of that release.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) target_behaves_as: Option<String>,
    /// The target as it was written.
    pub(crate) target_side: String,
    pub(crate) plan: Plan,
    pub(crate) shard: Option<Shard>,
    /// False if the run was interrupted.
    pub(crate) complete: bool,
    /// Why a side could no longer be asked, if that ended the run.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) stopped_by: Option<String>,
    pub(crate) subjects: Vec<SubjectReport>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "SubjectReport")]
pub(crate) struct SubjectReport {
    /// The side as it was written.
    pub name: String,
    pub version: String,
    /// If the subject is a build of jq: the release that it behaves as, or is nearest to.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub explained_by: Option<String>,
    /// If the subject is a mixture of releases: all its amendments beyond those of jq 1.7.1.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub amendments: Option<Vec<String>>,
    /// The builtins that are untested because only the target, or only the subject, was built without them.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    #[schemars(with = "BTreeSet<String>")]
    pub unbuilt: BTreeSet<Feature>,
    /// The share of features that conform. Missing ones count, and untested ones do not.
    pub score: f64,
    pub features: Vec<FeatureResult>,
    /// How it does on the everyday corpus. `same_values` of `cases` is the headline.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub everyday: Option<Everyday>,
    /// Those that break the most everyday cases come first, and among equals crashes and silent wrong answers.
    pub defects: Vec<Defect>,
    pub random: Counts,
    /// With a baseline: the ways in which this subject departs from it.
    pub baseline: Option<Vec<String>>,
    /// For the probes of each feature, and for each block of random cases.
    #[schemars(with = "BTreeMap<String, Ledger>")]
    pub suites: BTreeMap<SuiteId, Ledger>,
    /// Of the untried cases of each suite, those that the subject declined or cannot be given.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    #[schemars(with = "BTreeMap<String, Numbers>")]
    pub unsupported: BTreeMap<SuiteId, Numbers>,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Everyday {
    /// Those that were tried.
    pub cases: u64,
    /// Those with the same JSON values, or the same text where the output is no JSON, and the same success or failure.
    pub same_values: u64,
    /// Those with the same standard output and exit status.
    pub same_bytes: u64,
    /// Those that the subject cannot be given, or that use a skipped feature.
    pub untried: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Status {
    Conforms,
    /// One of its probes fails for more than a trait.
    Differs,
    Missing,
    /// Less than half of its filters or of its command lines could be tried, and none failed.
    Untested,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "Counts")]
pub(crate) struct Counts {
    /// Those that were tried.
    pub cases: u64,
    /// Those that passed, or failed only for a trait.
    pub passed: u64,
    /// Those that use a missing or skipped feature, need what the subject cannot be given, or came after hangs.
    pub untried: u64,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "Feature")]
pub(crate) struct FeatureResult {
    #[schemars(with = "String")]
    pub id: Feature,
    pub group: String,
    pub status: Status,
    #[serde(flatten)]
    pub counts: Counts,
    /// Whether cases were left untried because others hung.
    pub hangs: bool,
}

impl Counts {
    pub(super) fn of(SuiteResult { ledger, passed, .. }: &SuiteResult) -> Counts {
        let passed = passed + ledger.excused.len();
        Counts { cases: passed + ledger.failed.len(), passed, untried: ledger.untried.len() }
    }

    pub(super) fn join(&mut self, more: Counts) {
        self.cases = self.cases.saturating_add(more.cases);
        self.passed = self.passed.saturating_add(more.passed);
        self.untried = self.untried.saturating_add(more.untried);
    }
}

impl FeatureResult {
    pub(super) fn untested(id: &Feature) -> FeatureResult {
        let (status, counts) = (Status::Untested, Counts::default());
        FeatureResult { id: id.clone(), group: id.group().into(), status, counts, hangs: false }
    }

    pub(super) fn missing(id: &Feature) -> FeatureResult {
        let counts = Counts { cases: 1, passed: 0, untried: 0 };
        FeatureResult { status: Status::Missing, counts, ..FeatureResult::untested(id) }
    }

    pub(super) fn probed(id: &Feature, suites: &[SuiteResult]) -> FeatureResult {
        let mut counts = Counts::default();
        for examined in suites {
            counts.join(Counts::of(examined));
        }
        let is_seen = |it: Counts| it.cases >= it.untried.max(1);
        // Only a command line shows what `halt` or `stderr` does.
        let mut calls = suites.iter().filter(|result| matches!(result.suite, SuiteId::Calls(_)));
        let has_hung = suites.iter().any(|it| it.hangs > 0);
        let status = if counts.passed < counts.cases {
            Status::Differs
        } else if is_seen(counts) && calls.all(|it| is_seen(Counts::of(it))) {
            Status::Conforms
        } else {
            Status::Untested
        };
        FeatureResult { status, counts, hangs: has_hung && counts.untried > 0, ..FeatureResult::untested(id) }
    }
}

impl SubjectReport {
    pub fn with_status(&self, status: Status) -> impl Iterator<Item = &FeatureResult> {
        self.features.iter().filter(move |feature| feature.status == status)
    }

    pub fn tested(&self) -> usize {
        self.features.len() - self.with_status(Status::Untested).count()
    }

    pub fn is_conclusive(&self) -> bool {
        self.tested() >= self.features.len().div_ceil(2).max(1)
    }

    pub fn has_passed(&self) -> bool {
        self.is_conclusive() && self.baseline.as_ref().map_or(self.defects.is_empty(), Vec::is_empty)
    }

    fn conclude(&mut self) {
        // A feature that only a random case faults does not conform either.
        for feature in
            self.features.iter_mut().filter(|feature| matches!(feature.status, Status::Conforms | Status::Untested))
        {
            if self.defects.iter().any(|defect| defect.feature == feature.id) {
                feature.status = Status::Differs;
            }
        }
        self.features.sort_by_cached_key(|feature| (feature.id.rank(), feature.id.clone()));
        self.defects.sort_by_cached_key(|it| {
            let is_loud = it.kind == Fault::Wrong && !it.is_silent && it.feature.as_trait().is_none();
            let is_garbled = it.kind == Fault::Crash && !it.got.outputs.is_empty();
            let harm = (it.as_in.is_some(), it.deliberate.is_some(), Reverse(it.breaks));
            (harm, it.kind, is_loud || is_garbled, it.first_block().is_some(), it.feature.rank(), it.key())
        });
        self.score = self.with_status(Status::Conforms).count() as f64 / self.tested().max(1) as f64;
    }

    /// Adds the random cases of another shard. Every shard has the same probes.
    fn join(&mut self, shard: &SubjectReport) {
        let is_random = |suite: &SuiteId| matches!(suite, SuiteId::Random { .. });
        self.unsupported.extend(shard.unsupported.clone());
        self.random.join(shard.random);
        self.suites.extend(shard.suites.clone().into_iter().filter(|(suite, _)| is_random(suite)));
        for defect in &shard.defects {
            let Some(known) = self.defects.iter_mut().find(|known| known.key() == defect.key()) else {
                self.defects.push(defect.clone());
                continue;
            };
            let mut cases = known.cases.clone();
            cases.extend(defect.cases.clone().into_iter().filter(|(suite, _)| is_random(suite)));
            if defect.first_block() < known.first_block() {
                *known = defect.clone();
            }
            known.count = cases.values().map(Numbers::len).fold(0, u64::saturating_add);
            known.cases = cases;
        }
    }
}

impl ConformanceReport {
    /// Whether at least half of the features were tested, and no defect was found.
    pub fn passed(&self) -> bool {
        self.passed
    }

    /// The share of features that conform, from 0 to 1. Of several subjects, the lowest.
    pub fn score(&self) -> f64 {
        self.subjects.iter().map(|subject| subject.score).fold(1.0, f64::min)
    }

    /// The feature of each defect, the gravest first.
    pub fn defects(&self) -> impl Iterator<Item = &str> {
        self.subjects.iter().flat_map(|subject| &subject.defects).map(|defect| defect.feature.name())
    }

    /// The version that says which features the target has, and under which semantics the oracle foresees its answers.
    pub(super) fn true_target(&self) -> &str {
        self.target_behaves_as.as_deref().unwrap_or(&self.target)
    }

    pub(super) fn empty(side: &str, version: &str, plan: Plan, shard: Option<Shard>) -> ConformanceReport {
        let (kind, target, target_side) = ("conformance".into(), version.into(), side.into());
        ConformanceReport {
            format: 1,
            kind,
            passed: false,
            target,
            target_behaves_as: None,
            target_side,
            plan,
            shard,
            complete: true,
            stopped_by: None,
            subjects: Vec::new(),
        }
    }

    pub(crate) fn concluded(mut self) -> ConformanceReport {
        self.subjects.iter_mut().for_each(SubjectReport::conclude);
        self.complete &= !interrupt::command_must_stop();
        self.stopped_by = interrupt::loss().map(String::from);
        self.passed = self.complete && !self.subjects.is_empty() && self.subjects.iter().all(SubjectReport::has_passed);
        self
    }

    /// The whole run, from all its shards in order.
    pub(crate) fn joined(shards: &[ConformanceReport]) -> ConformanceReport {
        let mut whole = ConformanceReport { shard: None, ..shards[0].clone() };
        for (i, subject) in whole.subjects.iter_mut().enumerate() {
            for shard in &shards[1..] {
                subject.join(&shard.subjects[i]);
            }
            subject.baseline = None;
            for defect in &mut subject.defects {
                defect.accepted = false;
                defect.reason = None;
                defect.deliberate = None;
                defect.is_new = false;
            }
        }
        whole.concluded()
    }
}
