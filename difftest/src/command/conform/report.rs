//! The conformance report. Its JSON form is a versioned format; `docs/conformance.schema.json` is made from these types.

use super::defect::{Defect, id_from};
use super::plan::Plan;
use super::suite::Suite;
use super::suite_id::SuiteId;
use super::trying::SuiteResult;
use crate::case::features::Feature;
use crate::case::{Case, Trial};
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
    pub everyday: Option<LineCounts>,
    /// How it does on each file of `--suite`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub own_suites: Vec<OwnSuite>,
    /// The everyday lines and the user's own cases that give other values, each with its defect.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub failing_lines: Vec<FailingLine>,
    /// With `--since`: what has changed since that report.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub since: Option<Since>,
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
#[schemars(rename = "Everyday")]
pub(crate) struct LineCounts {
    /// Those that were tried.
    pub cases: u64,
    /// Those with the same JSON values, or the same text where the output is no JSON, and the same success or failure.
    pub same_values: u64,
    /// Those with the same standard output and exit status.
    pub same_bytes: u64,
    /// Those that the subject cannot be given, or that use a skipped feature.
    pub untried: u64,
}

/// A file of the user's own cases.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct OwnSuite {
    /// The name of the file, without its folder.
    pub name: String,
    /// The cases to which the target has no steady answer count as untried.
    #[serde(flatten)]
    pub counts: LineCounts,
    /// A fingerprint of each case, by which `--since` finds it again after the file has been edited.
    pub fingerprints: Vec<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct FailingLine {
    #[schemars(with = "String")]
    pub suite: SuiteId,
    /// Its position in the suite, from 0.
    pub number: u64,
    /// The command line, or the filter with its input.
    pub line: String,
    /// The id of its defect.
    pub defect: String,
}

/// What has changed since an earlier report, among the cases that both runs tried.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Since {
    /// The version of the subject in the earlier report.
    pub version: String,
    /// The cases that failed then and pass now.
    pub fixed: u64,
    /// The cases that do worse now.
    pub broken: u64,
    /// The cases that were compared.
    pub compared: u64,
    /// The fixed cases, by the defect that the earlier report has them under.
    pub fixes: Vec<Change>,
    /// The broken cases, by their defect in this report.
    pub breakages: Vec<Change>,
    /// The earlier defects with compared cases whose ids this report lacks.
    pub gone: Vec<String>,
    /// Those whose ids it still has.
    pub remaining: Vec<String>,
}

/// The cases of one defect that were fixed, or that broke.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Change {
    /// The defect's id, feature and kind, for people.
    pub defect: String,
    pub cases: u64,
    /// One of those cases.
    pub example: Option<String>,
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

impl LineCounts {
    /// The counts of `result`, of whose failing lines so many are `skipped`.
    pub(super) fn of(result: &SuiteResult, skipped: u64) -> LineCounts {
        let cases = Counts::of(result).cases - skipped;
        let broken: u64 = result.blamed.iter().map(|part| part.broken_lines.len()).sum();
        let untried = result.ledger.untried.len() + skipped;
        LineCounts { cases, same_values: cases - broken, same_bytes: result.same_bytes, untried }
    }

    pub(super) fn join(&mut self, more: LineCounts) {
        self.cases = self.cases.saturating_add(more.cases);
        self.same_values = self.same_values.saturating_add(more.same_values);
        self.same_bytes = self.same_bytes.saturating_add(more.same_bytes);
        self.untried = self.untried.saturating_add(more.untried);
    }
}

pub(super) fn fingerprint_of(case: &Case) -> String {
    Ledger::id_of(Trial::from(case).fingerprint())
}

impl OwnSuite {
    pub(super) fn new(name: &str, counts: LineCounts, suite: &Suite) -> OwnSuite {
        let fingerprints = suite.cases().map(|case| fingerprint_of(&case)).collect();
        OwnSuite { name: name.into(), counts, fingerprints }
    }
}

impl FailingLine {
    pub(super) fn new(suite: &Suite, number: u64, defect: &str) -> FailingLine {
        // Each line is a trial of its own.
        let line = suite.probes[number as usize].trial.cases[0].brief();
        FailingLine { suite: suite.id.clone(), number, line, defect: defect.into() }
    }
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
        let mut calls = suites.iter().filter(|result| result.suite.has_calls());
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

/// Where a defect stands in the list. The fields decide in their order, and the least comes first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    is_jq_bug: bool,
    is_as_in_a_later_jq: bool,
    is_deliberate: bool,
    broken_lines: Reverse<u64>,
    kind: Fault,
    /// Whether the user of the subject would notice it, because one side ends in an error.
    is_loud: bool,
    is_only_in_random_cases: bool,
    rarity_of_feature: usize,
    key: String,
}

impl Rank {
    fn of(defect: &Defect) -> Rank {
        Rank {
            is_jq_bug: defect.is_jq_bug,
            is_as_in_a_later_jq: defect.as_in.is_some(),
            is_deliberate: defect.deliberate.is_some(),
            broken_lines: Reverse(defect.broken_lines()),
            kind: defect.kind,
            is_loud: defect.kind == Fault::Wrong && !defect.is_silent && defect.feature.as_trait().is_none(),
            is_only_in_random_cases: defect.first_block().is_some(),
            rarity_of_feature: defect.feature.rank(),
            key: format!("{} {}", defect.key(), defect.id),
        }
    }
}

impl SubjectReport {
    pub fn with_status(&self, status: Status) -> impl Iterator<Item = &FeatureResult> {
        self.features.iter().filter(move |feature| feature.status == status)
    }

    pub fn tested(&self) -> usize {
        self.features.len() - self.with_status(Status::Untested).count()
    }

    /// The everyday lines and the user's own cases together.
    pub fn all_lines(&self) -> LineCounts {
        let mut all = self.everyday.unwrap_or_default();
        self.own_suites.iter().for_each(|suite| all.join(suite.counts));
        all
    }

    /// Whether at least half of what `plan` is about could be tested.
    pub fn is_conclusive(&self, plan: &Plan) -> bool {
        if plan.everyday {
            let LineCounts { cases, untried, .. } = self.all_lines();
            return cases >= untried.max(1);
        }
        self.tested() >= self.features.len().div_ceil(2).max(1)
    }

    fn has_passed(&self, plan: &Plan) -> bool {
        let keeps_to_its_baseline = self.baseline.as_ref().map(Vec::is_empty);
        match &self.since {
            Some(since) => since.broken == 0 && keeps_to_its_baseline != Some(false),
            None => self.is_conclusive(plan) && keeps_to_its_baseline.unwrap_or(self.defects.is_empty()),
        }
    }

    fn conclude(&mut self) {
        // A feature that only a random case faults does not conform either.
        for feature in &mut self.features {
            let has_a_defect = self.defects.iter().any(|defect| defect.feature == feature.id);
            if has_a_defect && matches!(feature.status, Status::Conforms | Status::Untested) {
                feature.status = Status::Differs;
            }
        }
        self.features.sort_by_cached_key(|feature| (feature.id.rank(), feature.id.clone()));
        // The report of an earlier release has no ids.
        for defect in self.defects.iter_mut().filter(|defect| defect.id.is_empty()) {
            defect.id = id_from(&[defect.key()]);
        }
        self.defects.sort_by_cached_key(Rank::of);
        self.score = self.with_status(Status::Conforms).count() as f64 / self.tested().max(1) as f64;
    }

    /// Adds the random cases of another shard. Every shard has the same probes.
    fn join(&mut self, shard: &SubjectReport) {
        let is_random = |suite: &SuiteId| matches!(suite, SuiteId::Random { .. });
        self.unsupported.extend(shard.unsupported.clone());
        self.random.join(shard.random);
        self.suites.extend(shard.suites.clone().into_iter().filter(|(suite, _)| is_random(suite)));
        for defect in &shard.defects {
            // The shards of an earlier release have no ids.
            let is_it =
                |known: &&mut Defect| known.id == defect.id && (!known.id.is_empty() || known.key() == defect.key());
            let Some(known) = self.defects.iter_mut().find(is_it) else {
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

    /// Case `number` of `suite` in brief. The report has the user's own cases only if they fail.
    pub(super) fn brief_of(&self, suite: &SuiteId, number: u64) -> Option<String> {
        let mut lines = self.subjects.iter().flat_map(|subject| &subject.failing_lines);
        match lines.find(|line| line.suite == *suite && line.number == number) {
            Some(failing) => Some(failing.line.clone()),
            None => Some(self.plan.case(self.true_target(), suite, number)?.brief()),
        }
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
        self.passed = self.complete
            && !self.subjects.is_empty()
            && self.subjects.iter().all(|subject| subject.has_passed(&self.plan));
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
            subject.since = None;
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
