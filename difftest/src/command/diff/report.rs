//! The report of a campaign. Its JSON form is a versioned format; `docs/report.schema.json` is made from these types.

use crate::case::features::constructs_in;
use crate::case::semantics::Semantics;
use crate::case::{Case, Trial};
use crate::generator::exhaustive::{self, Enumeration};
use crate::generator::{INPUTS_PER_FILTER, Language, seeded};
use crate::judge::ruling::Verdict;
use crate::report::comparison::Comparison;
use crate::report::ledger::Ledger;
use crate::report::shards::Shard;
use crate::support::interrupt;
use jqsem_oracle::{Amendment, Hazard, Rule};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};

/// The result of a campaign. It prints as a summary, and serialises as the JSON report.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "Report")]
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
    /// Why the subject could no longer be asked, if that ended the campaign.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) stopped_by: Option<String>,
    pub(crate) cases: u64,
    pub(crate) filters: u64,
    /// The cases for which the oracle gave at least one output.
    pub(crate) with_output: u64,
    pub(crate) verdicts: BTreeMap<Verdict, u64>,
    /// The rejected cases that jq 1.7.1 compiles. They are findings.
    #[serde(default)]
    pub(crate) wrongly_rejected: u64,
    pub(crate) divergences: Vec<DivergenceCount>,
    /// Unexplained cases, wrong rejections and unknown crashes, in at most `plan.max_findings` groups.
    pub(crate) findings: Vec<Finding>,
    /// How many findings there are of each verdict and feature, shown or not.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) finding_counts: BTreeMap<String, u64>,
    /// The numbers of all the findings.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) ledger: Option<Ledger>,
    pub(crate) known_crashes: Vec<KnownCrash>,
    pub(crate) coverage: Coverage,
    /// With a baseline: the ways in which this campaign departs from it.
    pub(crate) baseline: Option<Vec<String>>,
}

/// What decides the cases and their verdicts, beside the seed and the subject. All shards have the same.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "Plan")]
pub(crate) struct Plan {
    pub cases: u64,
    pub language: Language,
    pub max_size: usize,
    pub exhaustive: Option<usize>,
    pub max_findings: usize,
    /// The options for subject, semantics and limits.
    pub options: Vec<String>,
    /// The jq whose amendments may be causes.
    #[serde(default = "jq_1_7")]
    pub explained_by: String,
    /// The release of jqsem.
    pub generator: String,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "DivergenceCount")]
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
#[schemars(rename = "Finding")]
pub(crate) struct Finding {
    pub verdict: Verdict,
    /// The feature of the smallest step that fails. It identifies the group.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub feature: Option<String>,
    /// The operators, builtins and forms that are left after shrinking. They identify a group that has no feature.
    pub constructs: Vec<String>,
    pub count: u64,
    pub example: Comparison,
    pub others: Vec<Comparison>,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "KnownCrash")]
pub(crate) struct KnownCrash {
    pub id: String,
    pub account: String,
    /// A filter that shows it on `null`.
    pub witness: String,
    pub count: u64,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "Coverage")]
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
#[schemars(rename = "RuleCount")]
pub(crate) struct RuleCount {
    pub section: String,
    pub equation: String,
    pub rule: String,
    pub cases: u64,
}

fn jq_1_7() -> String {
    Semantics::Jq17.name().into()
}

impl Plan {
    pub fn jq(&self) -> Semantics {
        Semantics::named(&self.explained_by).unwrap_or(Semantics::Jq17)
    }

    /// For the campaign with `seed`: each filter by its number, with those of its inputs that lie within the plan.
    pub fn trials(&self, seed: u64) -> impl Fn(u64) -> Trial {
        // The bounds matter only for a report that someone has edited.
        let all_small = self.exhaustive.filter(|size| *size <= 8).map(Enumeration::up_to);
        let (cases, language, max_size, jq) = (self.cases, self.language, self.max_size.min(1000), self.jq());
        move |number: u64| {
            let mut trial = match &all_small {
                Some(all) => {
                    let inputs = exhaustive::INPUTS.map(String::from).into();
                    Trial { filter: all.filter(number % all.total().max(1)), inputs, ..Trial::default() }
                }
                None => seeded(seed, number, language, max_size, jq),
            };
            let left = cases.saturating_sub(number * INPUTS_PER_FILTER as u64);
            trial.inputs.truncate(left.min(INPUTS_PER_FILTER as u64) as usize);
            trial
        }
    }

    /// Case `number` of the campaign with `seed`.
    pub fn case(&self, seed: u64, number: u64) -> Case {
        let trial = self.trials(seed)(number / INPUTS_PER_FILTER as u64);
        trial.cases().nth(number as usize % INPUTS_PER_FILTER).unwrap_or_default()
    }
}

impl DivergenceCount {
    pub fn new(amendment: Amendment, count: u64, example: Comparison) -> DivergenceCount {
        let divergence = amendment.divergence();
        let listed = divergence.listed.map(String::from);
        DivergenceCount { id: divergence.id.into(), listed, account: divergence.account.into(), count, example }
    }
}

impl Finding {
    pub fn new(feature: Option<String>, example: Comparison) -> Finding {
        Finding {
            verdict: example.verdict,
            feature,
            constructs: constructs_in(&example.filter),
            count: 1,
            example,
            others: Vec::new(),
        }
    }

    pub fn title(&self) -> String {
        match &self.feature {
            Some(feature) => feature.clone(),
            None if self.constructs.is_empty() => "only literals and the input".into(),
            None => self.constructs.join("  "),
        }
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
            stopped_by: None,
            cases: 0,
            filters: 0,
            with_output: 0,
            verdicts: Verdict::ALL.into_iter().map(|verdict| (verdict, 0)).collect(),
            wrongly_rejected: 0,
            divergences: Vec::new(),
            findings: Vec::new(),
            finding_counts: BTreeMap::new(),
            ledger: None,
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

    /// The findings that some shown group stands for.
    pub(crate) fn examined_cases(&self) -> u64 {
        self.findings.iter().map(|finding| finding.count).fold(0, u64::saturating_add)
    }

    /// Keeps the first of `found` as groups: the crashes first, and then the largest.
    pub(crate) fn set_findings(&mut self, mut found: Vec<Finding>) {
        found.sort_by_key(|it| (it.feature.is_some() && it.verdict != Verdict::Crash, it.example.case));
        let mut seen: BTreeSet<(Verdict, String)> = BTreeSet::new();
        found.retain(|it| it.feature.as_ref().is_none_or(|feature| seen.insert((it.verdict, feature.clone()))));
        found.truncate(self.plan.max_findings);
        found.sort_by_key(|it| it.example.filter.len() + it.example.input().len());
        self.findings.clear();
        for mut new in found {
            match self.findings.iter_mut().find(|group| group.verdict == new.verdict && group.title() == new.title()) {
                Some(group) => {
                    group.count += 1;
                    group.others.push(new.example);
                }
                None => {
                    new.count =
                        self.finding_counts.get(&format!("{} {}", new.verdict, new.title())).copied().unwrap_or(1);
                    self.findings.push(new);
                }
            }
        }
        self.findings
            .sort_by_key(|it| (it.feature.is_some() && it.verdict != Verdict::Crash, std::cmp::Reverse(it.count)));
    }

    pub(crate) fn concluded(mut self) -> Report {
        self.complete &= !interrupt::is_raised();
        self.stopped_by = interrupt::loss().map(String::from);
        let is_accepted = self.baseline.as_ref().map_or(self.finding_cases() == 0, Vec::is_empty);
        self.passed = self.complete && self.is_conclusive() && is_accepted;
        self
    }
}
