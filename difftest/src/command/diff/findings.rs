//! Groups the findings of a campaign for its report.
//!
//! One fault of a subject makes many cases fail. Findings are therefore grouped by their verdict and by the feature of
//! the smallest step that fails, and each group is shown once, with a shrunk example.
//!
//! `merge` also reads reports from early releases of jqsem, whose findings name no feature. Such findings are grouped
//! by the constructs that are left in the shrunk filter, and such a group keeps all of its examples.

use crate::case::features::constructs_in;
use crate::judge::ruling::Verdict;
use crate::report::comparison::Comparison;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

/// A group of findings that have the same verdict and fail in the same place.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Finding {
    pub verdict: Verdict,
    /// The feature of the smallest step that fails. With the verdict, this feature identifies the group.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub feature: Option<String>,
    /// The operators, builtins and forms that are left after shrinking. They identify a group that has no feature.
    pub constructs: Vec<String>,
    /// How many cases are in the group.
    pub count: u64,
    pub example: Comparison,
    /// Further examples. Only a group that has no feature has any.
    pub others: Vec<Comparison>,
}

impl Finding {
    /// Makes a group whose only case is `example`.
    pub(super) fn new(feature: Option<String>, example: Comparison) -> Finding {
        Finding {
            verdict: example.verdict,
            feature,
            constructs: constructs_in(&example.filter),
            count: 1,
            example,
            others: Vec::new(),
        }
    }

    /// Names this group by its feature, or by its constructs if it has no feature.
    pub(super) fn title(&self) -> String {
        match &self.feature {
            Some(feature) => feature.clone(),
            None if self.constructs.is_empty() => "only literals and the input".into(),
            None => self.constructs.join("  "),
        }
    }

    /// Returns the main example, followed by any others.
    pub(super) fn examples(&self) -> impl Iterator<Item = &Comparison> {
        std::iter::once(&self.example).chain(&self.others)
    }

    /// Crashes are shown before other findings.
    fn priority(&self) -> Priority {
        if self.feature.is_none() {
            // Only the findings of an early report lack a feature. They all get one priority, and so keep their order.
            return Priority::First;
        }
        if self.verdict == Verdict::Crash { Priority::First } else { Priority::Later }
    }
}

/// Which groups are shown first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Priority {
    First,
    Later,
}

/// Returns the key of a group in a report's `finding_counts`, such as `unexplained length/0`.
pub(super) fn count_key(verdict: Verdict, title: &str) -> String {
    format!("{verdict} {title}")
}

/// Chooses at most `max_findings` of `candidates`, each of which has one example, and groups them. The choice prefers
/// crashes, and then early cases. The result is in another order: crashes first, and then the largest groups.
/// `finding_counts` has the number of cases in each group.
pub(super) fn group(
    candidates: Vec<Finding>,
    max_findings: usize,
    finding_counts: &BTreeMap<String, u64>,
) -> Vec<Finding> {
    let mut chosen = earliest_of_each_feature(candidates);
    chosen.truncate(max_findings);
    // In the loop below, the first finding of a group gives the main example, so we put the shortest findings first.
    chosen.sort_by_key(|finding| finding.example.filter.len() + finding.example.input().len());

    let mut groups: Vec<Finding> = Vec::new();
    for finding in chosen {
        let title = finding.title();
        match groups.iter_mut().find(|group| group.verdict == finding.verdict && group.title() == title) {
            // Only findings without a feature get here, since `chosen` has no verdict and feature twice.
            Some(group) => {
                group.count += 1;
                group.others.push(finding.example);
            }
            None => {
                // An early report has no `finding_counts`, so its groups start at 1 and grow in the arm above.
                let count = finding_counts.get(&count_key(finding.verdict, &title)).copied().unwrap_or(1);
                groups.push(Finding { count, ..finding });
            }
        }
    }
    groups.sort_by_key(|group| (group.priority(), Reverse(group.count)));
    groups
}

/// Sorts `candidates` by priority and case number, and keeps only the first for each verdict and feature. Candidates
/// without a feature are all kept.
///
/// Several shards may each have an example of the same feature. A campaign without shards would show the earliest.
fn earliest_of_each_feature(mut candidates: Vec<Finding>) -> Vec<Finding> {
    candidates.sort_by_key(|finding| (finding.priority(), finding.example.case));
    let mut seen: BTreeSet<(Verdict, String)> = BTreeSet::new();
    let mut kept: Vec<Finding> = Vec::new();
    for finding in candidates {
        let is_kept = match &finding.feature {
            Some(feature) => seen.insert((finding.verdict, feature.clone())),
            None => true,
        };
        if is_kept {
            kept.push(finding);
        }
    }
    kept
}

/// Makes an example for a test: `filter` on `null`, with this `verdict`.
#[cfg(test)]
pub(super) fn example(verdict: Verdict, filter: &str, case_number: u64) -> Comparison {
    let no_output = serde_json::json!({"outputs": [], "error": false});
    let example = serde_json::json!({
        "filter": filter,
        "input": null,
        "verdict": verdict,
        "causes": [],
        "oracle": no_output,
        "subject": no_output,
        "case": case_number,
    });
    serde_json::from_str(&example.to_string()).unwrap()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn candidate(verdict: Verdict, feature: &str, case_number: u64) -> Finding {
        Finding::new(Some(feature.into()), example(verdict, ".", case_number))
    }

    #[test]
    fn crashes_and_early_cases_are_chosen_and_large_groups_are_shown_first() {
        let candidates = vec![
            candidate(Verdict::Unexplained, "small", 8),
            candidate(Verdict::Unexplained, "large", 24),
            candidate(Verdict::Unexplained, "large", 16),
            candidate(Verdict::Crash, "small", 32),
        ];
        let counts = BTreeMap::from([("unexplained small".to_string(), 2), ("unexplained large".to_string(), 9)]);
        for (max_findings, case_numbers) in [(1, vec![32]), (2, vec![32, 8]), (50, vec![32, 16, 8])] {
            let groups = group(candidates.clone(), max_findings, &counts);
            assert_eq!(Vec::from_iter(groups.iter().filter_map(|group| group.example.case)), case_numbers);
        }
    }

    #[test]
    fn findings_without_a_feature_are_grouped_by_their_constructs() {
        let candidates = ["length | length | length", "length | length", "keys"]
            .map(|filter| Finding::new(None, example(Verdict::Unexplained, filter, 0)));
        let groups = group(candidates.into(), 50, &BTreeMap::new());
        let summary = Vec::from_iter(groups.iter().map(|group| (group.example.filter.as_str(), group.count)));
        assert_eq!(summary, [("length | length", 2), ("keys", 1)]);
    }
}
