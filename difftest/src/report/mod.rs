//! The report of a campaign. Its JSON form is a versioned format; `docs/report.schema.json` is made from these types.

pub(crate) mod baseline;
mod comparison;
pub(crate) mod merge;
pub(crate) mod render;
mod stored_json;
mod summary;

pub(crate) use comparison::{Comparison, Observed};
pub(crate) use stored_json::{Json, all_compacted, compacted, json_from, json_of, without_spaces};

use crate::classify::Verdict;
use crate::generator::Language;
use jqsem_oracle::{Amendment, Hazard, Rule};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// The result of a campaign. It prints as a summary, and serialises as the JSON report.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct Report {
    /// The version of this format.
    #[schemars(range(min = 1, max = 1))]
    pub(crate) format: u64,
    /// Whether the campaign was complete, decided at least half of its cases, and had no finding
    /// or only what its baseline accepts.
    pub(crate) passed: bool,
    pub(crate) seed: u64,
    /// The version that the subject states.
    pub(crate) subject: String,
    pub(crate) plan: Plan,
    pub(crate) shard: Option<Shard>,
    /// False if the campaign was interrupted, or stopped at its first finding.
    pub(crate) complete: bool,
    pub(crate) cases: u64,
    pub(crate) filters: u64,
    /// The cases for which the oracle gave at least one output.
    pub(crate) with_output: u64,
    pub(crate) verdicts: BTreeMap<Verdict, u64>,
    /// The rejected cases that jq 1.7.1 compiles. They are findings.
    #[serde(default)]
    pub(crate) wrongly_rejected: u64,
    pub(crate) divergences: Vec<DivergenceCount>,
    /// The first `plan.max_findings` unexplained cases, wrong rejections and unknown crashes, shrunk and grouped.
    pub(crate) findings: Vec<Finding>,
    pub(crate) known_crashes: Vec<KnownCrash>,
    pub(crate) coverage: Coverage,
    /// With a baseline: the ways in which this campaign departs from it.
    pub(crate) baseline: Option<Vec<String>>,
}

/// What decides the cases and their verdicts, beside the seed and the subject. All shards have the same.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Plan {
    pub cases: u64,
    pub language: Language,
    pub max_size: usize,
    pub exhaustive: Option<usize>,
    pub max_findings: usize,
    /// The options for subject, semantics and limits.
    pub options: Vec<String>,
    /// The release of jqsem.
    pub generator: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Shard {
    /// From 1.
    pub index: u64,
    pub of: u64,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct DivergenceCount {
    pub id: String,
    /// Where the paper lists it, if it does.
    pub listed: Option<String>,
    pub account: String,
    /// The cases that have it among their causes.
    pub count: u64,
    pub example: Comparison,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Finding {
    pub verdict: Verdict,
    /// The operators, builtins and forms that are left after shrinking. They identify the group.
    pub constructs: Vec<String>,
    pub count: u64,
    /// The shortest of the group.
    pub example: Comparison,
    pub others: Vec<Comparison>,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct KnownCrash {
    pub id: String,
    pub account: String,
    /// A filter that shows it on `null`.
    pub witness: String,
    pub count: u64,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Coverage {
    /// How many table rows and cases of equations §3 to §6 have.
    pub rules: usize,
    /// How many of them some case reached.
    pub fired: usize,
    pub by_rule: Vec<RuleCount>,
    /// In the full language: the builtins that occur in no filter.
    pub uncalled_builtins: Option<Vec<String>>,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct RuleCount {
    pub section: String,
    pub equation: String,
    pub rule: String,
    pub cases: u64,
}

impl DivergenceCount {
    pub fn new(amendment: Amendment, count: u64, example: Comparison) -> DivergenceCount {
        let divergence = amendment.divergence();
        let listed = divergence.listed.map(String::from);
        DivergenceCount { id: divergence.id.into(), listed, account: divergence.account.into(), count, example }
    }
}

impl Finding {
    pub fn title(&self) -> String {
        if self.constructs.is_empty() { "only literals and the input".into() } else { self.constructs.join("  ") }
    }
}

impl KnownCrash {
    pub fn new(hazard: Hazard, count: u64) -> KnownCrash {
        let (id, account, witness) = hazard.description();
        KnownCrash { id: id.into(), account: account.into(), witness: witness.into(), count }
    }
}

impl Coverage {
    /// From the number of cases that reached each rule.
    pub fn new(counts: &[u64], uncalled_builtins: Option<Vec<String>>) -> Coverage {
        let counted = |(rule, cases): (&Rule, &u64)| {
            let (section, equation, rule) = rule.place();
            RuleCount { section: section.into(), equation: equation.into(), rule: rule.into(), cases: *cases }
        };
        let fired = counts.iter().filter(|cases| **cases > 0).count();
        Coverage {
            rules: counts.len(),
            fired,
            by_rule: Rule::ALL.iter().zip(counts).map(counted).collect(),
            uncalled_builtins,
        }
    }
}

impl Report {
    /// Whether the campaign decided at least half of its cases and had no finding: every difference was explained, and
    /// the subject compiled what jq compiles and crashed only in known ways.
    pub fn passed(&self) -> bool {
        self.passed
    }

    pub fn count(&self, verdict: Verdict) -> u64 {
        self.verdicts.get(&verdict).copied().unwrap_or(0)
    }

    /// The ids of the divergences that the campaign met.
    pub fn divergences(&self) -> impl Iterator<Item = &str> {
        self.divergences.iter().map(|divergence| divergence.id.as_str())
    }

    pub(crate) fn empty(seed: u64, subject: String, plan: Plan, shard: Option<Shard>, complete: bool) -> Report {
        Report {
            format: 1,
            passed: false,
            seed,
            subject,
            plan,
            shard,
            complete,
            cases: 0,
            filters: 0,
            with_output: 0,
            verdicts: Verdict::ALL.into_iter().map(|verdict| (verdict, 0)).collect(),
            wrongly_rejected: 0,
            divergences: Vec::new(),
            findings: Vec::new(),
            known_crashes: Vec::new(),
            coverage: Coverage::default(),
            baseline: None,
        }
    }

    /// The findings, shown or not.
    pub(crate) fn finding_cases(&self) -> u64 {
        let known = self.known_crashes.iter().map(|crash| crash.count).fold(0, u64::saturating_add);
        let all = [self.count(Verdict::Unexplained), self.count(Verdict::Crash), self.wrongly_rejected];
        all.into_iter().fold(0, u64::saturating_add).saturating_sub(known)
    }

    /// The cases in which the subject's result was held against the oracle's to the end.
    pub(crate) fn decided_cases(&self) -> u64 {
        [Verdict::Agree, Verdict::Diverge, Verdict::Unexplained]
            .map(|v| self.count(v))
            .into_iter()
            .fold(0, u64::saturating_add)
    }

    pub(crate) fn is_conclusive(&self) -> bool {
        self.decided_cases() >= self.cases.div_ceil(2).max(1)
    }

    pub(crate) fn shown_findings(&self) -> impl Iterator<Item = &Comparison> {
        self.findings.iter().flat_map(|finding| [&finding.example].into_iter().chain(&finding.others))
    }

    /// Groups the first of the `shrunk` findings, the largest group first.
    pub(crate) fn set_findings(&mut self, mut shrunk: Vec<Comparison>) {
        shrunk.sort_by_key(|comparison| comparison.case);
        shrunk.truncate(self.plan.max_findings);
        shrunk.sort_by_key(|comparison| comparison.filter.len() + comparison.input().len());
        self.findings.clear();
        for example in shrunk {
            let (verdict, constructs) = (example.verdict, example.constructs());
            match self.findings.iter_mut().find(|group| group.verdict == verdict && group.constructs == constructs) {
                Some(group) => {
                    group.count += 1;
                    group.others.push(example);
                }
                None => self.findings.push(Finding { verdict, constructs, count: 1, example, others: Vec::new() }),
            }
        }
        self.findings.sort_by_key(|group| std::cmp::Reverse(group.count));
    }

    pub(crate) fn concluded(mut self) -> Report {
        let is_accepted = self.baseline.as_ref().map_or(self.finding_cases() == 0, Vec::is_empty);
        self.passed = self.complete && self.is_conclusive() && is_accepted;
        self
    }
}
