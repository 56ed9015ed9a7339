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

/// The semantics of a target, with a budget that leaves room for long operands.
pub(super) fn setup_for(target: &str) -> Setup {
    Setup::new(Settings::paper().within(scaled(Budget::SMALL, 5, 1, 4))).like(target)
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

    /// The everyday corpus in blocks. Of a run with `--only`, the cases that use one of those features.
    pub(super) fn everyday(&self) -> Vec<Suite> {
        let is_selected = |case: &Case| self.only.is_empty() || case.features().iter().any(|it| self.selects(it));
        let block = |(number, calls): (usize, &[Call])| {
            let cases = calls.iter().cloned().map(Case::of_call).filter(is_selected);
            let probes = cases.map(|case| ProbeTrial { trial: (&case).into(), is_about_paths: false }).collect();
            Suite { id: SuiteId::Everyday { block: number as u64 }, probes }
        };
        EVERYDAY.chunks(CALLS_PER_BLOCK).enumerate().map(block).filter(|suite| !suite.probes.is_empty()).collect()
    }

    /// The suite that `id` stands for, if this plan has that suite.
    fn suite(&self, target: &str, id: &SuiteId) -> Option<Suite> {
        let candidates = match id {
            SuiteId::Random { block } => return Some(self.block(*block, &setup_for(target).settings)),
            SuiteId::Everyday { .. } => self.everyday(),
            SuiteId::Probes(feature) | SuiteId::FurtherProbes(feature) | SuiteId::Calls(feature) => {
                Suite::all_of(feature)
            }
        };
        candidates.into_iter().find(|suite| suite.id == *id)
    }

    /// Case `number` of `suite`.
    pub fn case(&self, target: &str, suite: &SuiteId, number: u64) -> Case {
        self.suite(target, suite).and_then(|suite| suite.cases().nth(number as usize)).unwrap_or_default()
    }
}
