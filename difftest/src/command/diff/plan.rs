//! The plan of a campaign, which together with the seed fixes every case.
//!
//! Filters are numbered from 0, and each filter comes with eight inputs. Filter 0 thus makes the cases 0 to 7, filter 1
//! the cases 8 to 15, and so on. Any case can be made again from its number. To record which cases failed, a report or
//! a baseline therefore needs only their numbers.

use crate::case::build::Build;
use crate::case::semantics::Semantics;
use crate::case::{Case, Trial};
use crate::generator::exhaustive::{self, Enumeration};
use crate::generator::{INPUTS_PER_FILTER, Language, seeded};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// Each input of a filter makes one case.
pub(super) const CASES_PER_FILTER: u64 = INPUTS_PER_FILTER as u64;
/// The largest value of `--exhaustive`.
pub(crate) const MAX_EXHAUSTIVE_SIZE: usize = 8;
/// The largest value of `--max-size`.
pub(crate) const MAX_FILTER_SIZE: usize = 1000;

/// The settings that decide the cases and their verdicts, apart from the seed and the subject. All shards have the same
/// plan.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Plan {
    /// How many cases all shards have together.
    pub cases: u64,
    pub language: Language,
    /// The most nodes that a random filter has.
    pub max_size: usize,
    /// If this is set, the campaign runs every filter of up to this many nodes, and no random filters.
    pub exhaustive: Option<usize>,
    /// How many groups of findings are shrunk and shown.
    pub max_findings: usize,
    /// The command-line options that chose the subject, the semantics and the limits.
    pub options: Vec<String>,
    /// The release of jq whose amendments may be causes.
    #[serde(default = "default_explained_by")]
    pub explained_by: String,
    /// If the subject is no release of jq but a mixture of releases: all its amendments beyond those of jq 1.7.1. These
    /// may then be causes, and `explained_by` is only the nearest release.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub amendments: Option<Vec<String>>,
    /// The release of jqsem that generated the cases.
    pub generator: String,
}

/// Early reports have no `explained_by`, since they were always explained by jq 1.7.
fn default_explained_by() -> String {
    Semantics::Jq17.name().into()
}

impl Plan {
    /// Returns the build of jq whose amendments may be causes. If a report names an unknown release, this is jq 1.7.
    pub(super) fn jq(&self) -> Build {
        Build::from_stored(&self.explained_by, self.amendments.as_deref())
    }

    /// Counts the filters of all shards together.
    pub(super) fn filters(&self) -> u64 {
        self.cases.div_ceil(CASES_PER_FILTER)
    }

    /// Returns the source of the filters and inputs of the campaign with this `seed`.
    pub(super) fn trials(&self, seed: u64) -> Trials<'_> {
        // This plan may come from a report that someone has edited. An `exhaustive` size beyond the limit of its flag
        // is therefore ignored, and `max_size` is capped.
        let exhaustive_size = self.exhaustive.filter(|size| *size <= MAX_EXHAUSTIVE_SIZE);
        Trials {
            plan: self,
            seed,
            jq: self.jq().release,
            max_size: self.max_size.min(MAX_FILTER_SIZE),
            enumeration: exhaustive_size.map(Enumeration::up_to),
        }
    }

    /// Makes case `number` of the campaign with this `seed`. A number beyond the plan gives the default case.
    pub(super) fn case(&self, seed: u64, number: u64) -> Case {
        let trial = self.trials(seed).get(number / CASES_PER_FILTER);
        let position = (number % CASES_PER_FILTER) as usize;
        trial.cases.into_iter().nth(position).unwrap_or_default()
    }
}

/// Makes the trials of one campaign. A trial is a filter with its inputs.
pub(super) struct Trials<'p> {
    plan: &'p Plan,
    seed: u64,
    jq: Semantics,
    max_size: usize,
    /// All the small filters, if the campaign is exhaustive.
    enumeration: Option<Enumeration>,
}

impl Trials<'_> {
    /// Makes the trial of the filter with this number. The last trial may be short: in a plan of 19 cases, the trials
    /// have 8, 8 and 3 inputs.
    pub fn get(&self, filter_number: u64) -> Trial {
        let mut trial = match &self.enumeration {
            Some(enumeration) => {
                // The remainder keeps the number within the list, even if the plan comes from an edited report.
                let filter = enumeration.filter(filter_number % enumeration.total().max(1));
                // Further inputs are what `input` and `inputs` read. The cases of an exhaustive campaign have none.
                let no_further_inputs = &[];
                Trial::new(filter, exhaustive::INPUTS.map(String::from).into(), no_further_inputs)
            }
            None => seeded(self.seed, filter_number, self.plan.language, self.max_size, self.jq),
        };
        let cases_left = self.plan.cases.saturating_sub(filter_number * CASES_PER_FILTER);
        trial.cases.truncate(cases_left.min(CASES_PER_FILTER) as usize);
        trial
    }
}

#[cfg(test)]
mod tests {
    use crate::case::build::Build;
    use crate::case::semantics::Semantics;
    use crate::command::diff::Campaign;

    #[test]
    fn eight_cases_share_a_filter_and_the_last_filter_gets_the_rest() {
        for (cases, inputs_by_filter) in [(1, vec![1]), (8, vec![8]), (19, vec![8, 8, 3])] {
            let plan = Campaign { cases, ..Campaign::default() }.plan(Build::of(Semantics::Jq17));
            let trials = Vec::from_iter((0..plan.filters()).map(|number| plan.trials(5).get(number)));
            assert_eq!(Vec::from_iter(trials.iter().map(|trial| trial.cases.len())), inputs_by_filter);
            for (number, case) in (0..).zip(trials.iter().flat_map(|trial| trial.cases.clone())) {
                assert_eq!(plan.case(5, number), case);
            }
        }
    }
}
