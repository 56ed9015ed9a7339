//! The coverage of a campaign: which rules of the paper its cases fired, and which builtins its filters never called.

use super::plan::Plan;
use crate::case::features::constructs_in;
use crate::case::programs::calls;
use crate::generator::Language;
use jqsem_oracle::{Rule, builtins_under};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

/// How much of the paper and of jq's library the campaign reached.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Coverage {
    /// How many rules there are. A rule is a row of a table, or a case of an equation, in §3 to §6 of the paper.
    pub rules: usize,
    /// How many of the rules were reached by at least one case.
    pub fired: usize,
    pub by_rule: Vec<RuleCount>,
    /// The builtins that occur in no filter. Only a campaign in the full language has this list.
    pub uncalled_builtins: Option<Vec<String>>,
}

/// A rule of the paper, with the number of cases that reached it.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct RuleCount {
    pub section: String,
    /// The table or equation that the rule belongs to.
    pub equation: String,
    pub rule: String,
    pub cases: u64,
}

/// Counts the rules that at least one case reached.
pub(super) fn count_fired(rules: &[RuleCount]) -> usize {
    rules.iter().filter(|rule| rule.cases > 0).count()
}

impl Coverage {
    /// Adds the coverage of another shard of the same campaign. This leaves `fired` out of date, so after the last
    /// shard the caller must set it with [`count_fired`].
    pub(super) fn join(&mut self, other: &Coverage) {
        for (rule, same_rule) in self.by_rule.iter_mut().zip(&other.by_rule) {
            rule.cases = rule.cases.saturating_add(same_rule.cases);
        }
        if let (Some(uncalled), Some(uncalled_there)) = (&mut self.uncalled_builtins, &other.uncalled_builtins) {
            uncalled.retain(|builtin| uncalled_there.contains(builtin));
        }
    }
}

/// Measures the coverage while a campaign runs.
#[derive(Default)]
pub(super) struct CoverageCounter {
    /// How many cases reached each rule, in the order of [`Rule::ALL`].
    cases_by_rule: Vec<u64>,
    /// The builtins that no filter has called yet, such as `limit/2`. This is `None` unless the campaign uses the full
    /// language.
    uncalled_builtins: Option<BTreeSet<String>>,
}

impl CoverageCounter {
    pub fn new(plan: &Plan) -> CoverageCounter {
        let mut counter = CoverageCounter { cases_by_rule: vec![0; Rule::ALL.len()], uncalled_builtins: None };
        if plan.language == Language::Full {
            let builtins = builtins_under(&plan.jq().release.settings()).into_iter();
            counter.uncalled_builtins = Some(builtins.map(|(name, arity)| format!("{name}/{arity}")).collect());
        }
        counter
    }

    /// Notes that one more case has reached `rule`.
    pub fn add_rule(&mut self, rule: Rule) {
        self.cases_by_rule[rule as usize] += 1;
    }

    /// Notes the builtins that `filter` calls.
    pub fn add_filter(&mut self, filter: &str) {
        let Some(uncalled) = &mut self.uncalled_builtins else { return };
        // Once every builtin has been called, there is no need to spend time on parsing the filter.
        if uncalled.is_empty() {
            return;
        }
        for construct in constructs_in(filter) {
            uncalled.remove(&construct);
        }
        // `constructs_in` leaves out literals, but these three are builtins too.
        for literal in ["true", "false", "null"] {
            if calls(filter, &[literal]) {
                uncalled.remove(&format!("{literal}/0"));
            }
        }
    }

    /// Adds what another thread has counted.
    pub fn merge(&mut self, other: CoverageCounter) {
        for (cases, more) in self.cases_by_rule.iter_mut().zip(other.cases_by_rule) {
            *cases += more;
        }
        if let (Some(uncalled), Some(uncalled_there)) = (&mut self.uncalled_builtins, &other.uncalled_builtins) {
            uncalled.retain(|builtin| uncalled_there.contains(builtin));
        }
    }

    pub fn into_coverage(self) -> Coverage {
        let mut by_rule: Vec<RuleCount> = Vec::new();
        for (rule, cases) in Rule::ALL.iter().zip(self.cases_by_rule) {
            let (section, equation, name) = rule.place();
            by_rule.push(RuleCount { section: section.into(), equation: equation.into(), rule: name.into(), cases });
        }
        Coverage {
            rules: by_rule.len(),
            fired: count_fired(&by_rule),
            by_rule,
            uncalled_builtins: self.uncalled_builtins.map(Vec::from_iter),
        }
    }
}
