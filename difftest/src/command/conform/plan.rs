//! Which cases a run has.

use super::suite::Suite;
use super::suite_id::SuiteId;
use crate::case::call::Call;
use crate::case::features::{Feature, features_in};
use crate::case::semantics::Semantics;
use crate::case::setup::{Setup, scaled};
use crate::case::{Case, Trial};
use crate::generator::calls::{EVERYDAY, features_with_calls};
use crate::generator::probes::{ProbeTrial, features_under};
use crate::generator::{INPUTS_PER_FILTER, Language, seeded};
use jqsem_oracle::{Budget, Settings};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

const FILTERS_PER_BLOCK: u64 = 128;
const CALLS_PER_BLOCK: usize = 128;

/// What `--skip` takes for the cases whose right answer is a bug of jq's.
pub(super) const JQ_BUGS: &str = "jq-bugs";

/// What decides the cases, beside the target. All shards have the same.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Plan {
    pub seed: u64,
    /// The random cases.
    pub cases: u64,
    pub max_size: usize,
    pub only: Vec<String>,
    pub skip: Vec<String>,
    /// The release of jqsem.
    pub generator: String,
    /// Whether the run has only the everyday lines and the user's suites.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub everyday: bool,
    /// The user's own cases. A report that is read from a file does not have them.
    #[serde(skip)]
    pub own_suites: Vec<Suite>,
}

/// The semantics of a target, with a budget that leaves room for long operands.
pub(super) fn setup_for(target: &str) -> Setup {
    Setup::new(Settings::paper().within(scaled(Budget::SMALL, 5, 1, 4))).like(target)
}

/// Whether two targets that state these versions are of one series of jq, such as 1.7.
pub(super) fn have_the_same_series(left: &str, right: &str) -> bool {
    let series = |version: &str| {
        let settings = setup_for(version).settings;
        let release = Semantics::JQS.into_iter().find(|jq| jq.settings().within(settings.budget) == settings);
        release.map_or(settings, |release| release.series().settings().within(settings.budget))
    };
    series(left) == series(right)
}

pub(crate) fn features_of(target: &str) -> Vec<Feature> {
    features_under(&setup_for(target).settings, features_with_calls())
}

impl Plan {
    pub fn skips(&self, feature: &Feature) -> bool {
        self.skip.iter().any(|word| feature.is_named_by(word))
    }

    pub fn selects(&self, feature: &Feature) -> bool {
        (self.only.is_empty() || self.only.iter().any(|word| feature.is_named_by(word))) && !self.skips(feature)
    }

    /// Whether `feature` gets its probes.
    pub fn probes(&self, feature: &Feature) -> bool {
        !self.everyday && self.selects(feature)
    }

    pub fn skips_jq_bugs(&self) -> bool {
        self.skip.iter().any(|word| word == JQ_BUGS)
    }

    pub fn blocks(&self) -> u64 {
        self.cases.div_ceil(FILTERS_PER_BLOCK * INPUTS_PER_FILTER as u64)
    }

    /// Block `number` of the random cases.
    pub(super) fn block(&self, number: u64, settings: &Settings) -> Suite {
        let end = self.cases.div_ceil(INPUTS_PER_FILTER as u64).min((number + 1) * FILTERS_PER_BLOCK);
        let trial = |i: u64| seeded(self.seed, i, Language::Full, self.max_size, Semantics::jq_of(settings));
        let is_selected =
            |trial: &Trial| self.only.is_empty() || features_in(&trial.filter).iter().any(|it| self.selects(it));
        let trials = (number * FILTERS_PER_BLOCK..end).map(trial).filter(is_selected);
        let probes = trials.map(|trial| ProbeTrial { trial, is_about_paths: false }).collect();
        Suite { id: SuiteId::Random { block: number }, probes }
    }

    /// The everyday corpus in blocks, and then the user's suites. Of the corpus, a run with `--only` has the lines that
    /// use one of those features.
    pub(super) fn lines(&self) -> Vec<Suite> {
        let is_selected = |case: &Case| self.only.is_empty() || case.features().iter().any(|it| self.selects(it));
        let suite = |(block, calls): (u64, &[Call])| {
            Suite::of_cases(SuiteId::Everyday { block }, calls.iter().cloned().map(Case::of_call).filter(is_selected))
        };
        let blocks = EVERYDAY.iter().flat_map(|part| part.chunks(CALLS_PER_BLOCK));
        let everyday = (0..).zip(blocks).map(suite).filter(|suite| !suite.probes.is_empty());
        everyday.chain(self.own_suites.clone()).collect()
    }

    /// The suite that `id` stands for, if this plan has that suite.
    pub(super) fn suite(&self, target: &str, id: &SuiteId) -> Option<Suite> {
        if let Some(block) = id.random_block() {
            return Some(self.block(block, &setup_for(target).settings));
        }
        let candidates = id.owner().map_or_else(|| self.lines(), Suite::all_of);
        candidates.into_iter().find(|suite| suite.id == *id)
    }

    /// Case `number` of `suite`, if this plan has that suite.
    pub fn case(&self, target: &str, suite: &SuiteId, number: u64) -> Option<Case> {
        self.suite(target, suite)?.cases().nth(number as usize)
    }
}
