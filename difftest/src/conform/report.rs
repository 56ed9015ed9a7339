//! The conformance report. Its JSON form is a versioned format; `docs/conformance.schema.json` is made from these types.

use super::defects::key;
use super::suite::Examined;
use crate::difference::Kind;
use crate::features::{TRAITS, group};
use crate::report::ledger::{Ledger, Numbers};
use crate::report::{Json, Observed, Shard, all_compacted, compacted, json_from, portable_text};
use crate::world::Query;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// The result of `conform`. It prints as a summary, and serialises as the JSON report.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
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
    /// The target as it was written.
    pub(crate) target_side: String,
    pub(crate) plan: Plan,
    pub(crate) shard: Option<Shard>,
    /// False if the run was interrupted.
    pub(crate) complete: bool,
    pub(crate) subjects: Vec<SubjectReport>,
}

/// What decides the cases, beside the target. All shards have the same.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Plan {
    pub seed: u64,
    /// The random cases.
    pub cases: u64,
    pub max_size: usize,
    pub only: Vec<String>,
    pub skip: Vec<String>,
    /// The release of jqsem.
    pub generator: String,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct SubjectReport {
    /// The side as it was written.
    pub name: String,
    pub version: String,
    /// The share of features that conform. Missing ones count, and untested ones do not.
    pub score: f64,
    pub features: Vec<Feature>,
    /// Crashes first, then silent wrong answers, and everyday features before rare ones.
    pub defects: Vec<Defect>,
    pub random: Counts,
    /// With a baseline: the ways in which this subject departs from it.
    pub baseline: Option<Vec<String>>,
    /// For the probes of each feature, and for each block of random cases.
    pub suites: BTreeMap<String, Ledger>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Status {
    Conforms,
    /// One of its probes fails for more than a trait.
    Differs,
    Missing,
    /// Less than half of its probes could be tried, and none failed.
    Untested,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Counts {
    /// Those that were tried.
    pub cases: u64,
    /// Those that passed, or failed only for a trait.
    pub passed: u64,
    /// Those that use a missing or skipped feature, need what the subject cannot be given, or came after hangs.
    pub untried: u64,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Feature {
    pub id: String,
    pub group: String,
    pub status: Status,
    #[serde(flatten)]
    pub counts: Counts,
    /// Whether cases were left untried because others hung.
    pub hangs: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Defect {
    pub feature: String,
    pub kind: Kind,
    /// The cases that fail by it.
    pub count: u64,
    pub witness: Witness,
    pub expected: Observed,
    pub got: Observed,
    /// Whether neither side ends in an error.
    #[serde(rename = "silent")]
    pub is_silent: bool,
    /// The amendments on which the subject takes the other side than the target, where they explain the witness exactly.
    pub causes: Vec<String>,
    /// A shell command that shows the witness on both sides.
    pub command: String,
    /// Whether the baseline accepts all its cases.
    pub accepted: bool,
    /// The baseline's reason for that.
    pub reason: Option<String>,
    /// Its cases in each suite.
    pub cases: BTreeMap<String, Numbers>,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Witness {
    pub filter: String,
    #[serde(deserialize_with = "compacted")]
    input: Json,
    /// The input as it was written, if that has a number beyond the range of doubles.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    exact_input: Option<String>,
    /// What `input` and `inputs` yield.
    #[serde(default, skip_serializing_if = "Vec::is_empty", deserialize_with = "all_compacted")]
    inputs: Vec<Json>,
}

impl Witness {
    pub fn new(Query { filter, input, further }: &Query) -> Witness {
        let (readable, inputs) = (portable_text(input), further.iter().map(|more| json_from(more)).collect());
        Witness {
            filter: filter.clone(),
            exact_input: (readable.get() != input).then(|| input.clone()),
            input: readable,
            inputs,
        }
    }

    pub fn query(&self) -> Query {
        let further = self.inputs.iter().map(|more| more.get().into()).collect();
        Query { further, ..Query::new(&self.filter, self.exact_input.as_deref().unwrap_or(self.input.get())) }
    }
}

impl Counts {
    pub(super) fn add(&mut self, Examined { ledger, passed, .. }: &Examined) {
        let [failed, excused, untried] =
            [&ledger.failed, &ledger.excused, &ledger.untried].map(|all| all.iter().count() as u64);
        self.join(Counts { cases: passed + excused + failed, passed: passed + excused, untried });
    }

    fn join(&mut self, more: Counts) {
        self.cases = self.cases.saturating_add(more.cases);
        self.passed = self.passed.saturating_add(more.passed);
        self.untried = self.untried.saturating_add(more.untried);
    }
}

impl Feature {
    pub(super) fn untested(id: &str) -> Feature {
        Feature {
            id: id.into(),
            group: group(id).1.into(),
            status: Status::Untested,
            counts: Counts::default(),
            hangs: false,
        }
    }

    pub(super) fn missing(id: &str) -> Feature {
        Feature { status: Status::Missing, counts: Counts { cases: 1, passed: 0, untried: 0 }, ..Feature::untested(id) }
    }

    pub(super) fn probed(examined: &Examined) -> Feature {
        let mut counts = Counts::default();
        counts.add(examined);
        let status = match () {
            () if counts.passed < counts.cases => Status::Differs,
            () if counts.cases > counts.untried.saturating_sub(1) => Status::Conforms,
            () => Status::Untested,
        };
        Feature { status, counts, hangs: examined.hangs > 0 && counts.untried > 0, ..Feature::untested(&examined.name) }
    }
}

impl Defect {
    pub fn key(&self) -> String {
        key(&self.feature, self.kind, self.causes.first().map(String::as_str))
    }

    fn is_probed(&self) -> bool {
        self.cases.keys().any(|suite| !suite.starts_with("random "))
    }
}

impl SubjectReport {
    pub(super) fn empty(name: &str, version: String) -> SubjectReport {
        let (score, features, defects, random, baseline, suites) = Default::default();
        SubjectReport { name: name.into(), version, score, features, defects, random, baseline, suites }
    }

    pub fn with_status(&self, status: Status) -> impl Iterator<Item = &Feature> {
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
        self.features.sort_by_cached_key(|feature| (group(&feature.id).0, feature.id.clone()));
        self.defects.sort_by_cached_key(|it| {
            let is_loud = it.kind == Kind::Wrong && !it.is_silent && !TRAITS.contains(&&*it.feature);
            let is_garbled = it.kind == Kind::Crash && !it.got.outputs_are_empty();
            (it.kind, is_loud || is_garbled, !it.is_probed(), group(&it.feature).0, it.key())
        });
        self.score = self.with_status(Status::Conforms).count() as f64 / self.tested().max(1) as f64;
    }

    /// Adds the random cases of another shard. Every shard has the same probes.
    fn join(&mut self, shard: &SubjectReport) {
        let is_random = |suite: &String| suite.starts_with("random ");
        self.random.join(shard.random);
        self.suites.extend(shard.suites.clone().into_iter().filter(|(suite, _)| is_random(suite)));
        for defect in &shard.defects {
            let Some(known) = self.defects.iter_mut().find(|known| known.key() == defect.key()) else {
                self.defects.push(defect.clone());
                continue;
            };
            known.cases.extend(defect.cases.clone().into_iter().filter(|(suite, _)| is_random(suite)));
            known.count = known.cases.values().map(|numbers| numbers.iter().count() as u64).sum();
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
        self.subjects.iter().flat_map(|subject| &subject.defects).map(|defect| defect.feature.as_str())
    }

    pub(super) fn empty(side: &str, version: &str, plan: Plan, shard: Option<Shard>) -> ConformanceReport {
        let (kind, target, target_side) = ("conformance".into(), version.into(), side.into());
        ConformanceReport {
            format: 1,
            kind,
            passed: false,
            target,
            target_side,
            plan,
            shard,
            complete: true,
            subjects: Vec::new(),
        }
    }

    pub(crate) fn concluded(mut self) -> ConformanceReport {
        self.subjects.iter_mut().for_each(SubjectReport::conclude);
        self.complete &= !crate::interrupt::is_raised();
        self.passed = self.complete && !self.subjects.is_empty() && self.subjects.iter().all(SubjectReport::has_passed);
        self
    }

    /// The whole run, from all its shards in order.
    pub(crate) fn joined(shards: &[ConformanceReport]) -> ConformanceReport {
        let mut whole = ConformanceReport { shard: None, ..shards[0].clone() };
        for (i, subject) in whole.subjects.iter_mut().enumerate() {
            shards[1..].iter().for_each(|shard| subject.join(&shard.subjects[i]));
            subject.baseline = None;
            subject.defects.iter_mut().for_each(|defect| (defect.accepted, defect.reason) = (false, None));
        }
        whole.concluded()
    }
}
