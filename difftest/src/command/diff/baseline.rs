//! The baseline of `diff`: the divergences and findings that a project accepts for now.

use super::report::{Finding, Plan, Report};
use crate::case::features::features_in;
use crate::judge::against_oracle::Judge;
use crate::judge::ruling::Verdict;
use crate::report::baseline::{AcceptedCase, UNSUPPORTED, Update, read_baseline, used_to_pass};
use crate::report::ledger::Ledger;
use crate::support::files;
use crate::support::text::counted;
use crate::support::toml_text::toml_value;
use anyhow::{Context, Result, ensure};
use jqsem_oracle::Amendment;
use serde::Deserialize;
use std::collections::BTreeMap;
use std::fmt::Write as _;
use std::path::Path;

/// From this format on, a baseline has every case that the subject declined on record.
const FORMAT: u64 = 3;

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct DiffBaseline {
    format: u64,
    /// In format 1: how many findings each campaign may have, where that is more than it shrinks.
    #[serde(default)]
    totals: BTreeMap<String, u64>,
    #[serde(default)]
    divergences: BTreeMap<String, AcceptedCase>,
    #[serde(default, rename = "finding")]
    findings: Vec<AcceptedFinding>,
    #[serde(default)]
    cases: BTreeMap<String, Ledger>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct AcceptedFinding {
    verdict: Verdict,
    feature: Option<String>,
    /// In format 1, in place of the feature.
    #[serde(default)]
    constructs: Vec<String>,
    witness: AcceptedCase,
    #[serde(default)]
    reason: String,
}

impl AcceptedFinding {
    fn covers(&self, found: &Finding) -> bool {
        let is_in_witness = |feature: &str| features_in(&self.witness.filter).contains(&feature.into());
        let is_same_place = match &self.feature {
            Some(feature) => *feature == found.title(),
            None => self.constructs == found.constructs || found.feature.as_deref().is_some_and(is_in_witness),
        };
        self.verdict == found.verdict && is_same_place
    }
}

/// How the very cases of a ledger have fared since.
struct CaseChanges {
    worse: Vec<u64>,
    unsupported: Vec<u64>,
    fixed: usize,
}

/// Names the cases of a campaign.
fn campaign_key(report: &Report) -> String {
    let Plan { cases, language, max_size, exhaustive, .. } = &report.plan;
    let cases = match exhaustive {
        Some(size) => format!("all up to size {size}"),
        None => format!("seed {}, {cases} cases, {language:?} language, size {max_size}", report.seed),
    };
    cases.to_lowercase() + &report.shard.map_or(String::new(), |shard| format!(", shard {}/{}", shard.index, shard.of))
}

impl DiffBaseline {
    pub fn read(path: &Path) -> Result<DiffBaseline> {
        let baseline: DiffBaseline = read_baseline(path, "diff", FORMAT)?;
        for id in baseline.divergences.keys() {
            ensure!(Amendment::from_id(id).is_some(), "{}: there is no divergence `{id}`", files::name(path));
        }
        let mut witnesses = baseline.divergences.values().chain(baseline.findings.iter().map(|found| &found.witness));
        witnesses.try_for_each(AcceptedCase::check).with_context(|| files::name(path))?;
        Ok(baseline)
    }

    /// The baseline that accepts exactly what `report` has. Reasons stay.
    pub fn updated(&self, report: &Report) -> Result<Update> {
        let mut changes: Vec<String> = Vec::new();
        let mut text = String::from(
            "# What `jqsem diff --baseline` accepts. Any entry may have a reason, which an update keeps.\n",
        );
        writeln!(text, "format = {FORMAT}")?;
        if report.ledger.is_none() && report.finding_cases() > report.examined_cases() {
            writeln!(text, "\n[totals]\n{} = {}", toml_value(&campaign_key(report))?, report.finding_cases())?;
        }
        text.push_str("\n[divergences]\n");
        for (id, met) in BTreeMap::from_iter(report.divergences.iter().map(|met| (&met.id, met))) {
            let mut witness = AcceptedCase::from(&met.example.case());
            match self.divergences.get(id) {
                Some(old) => witness.reason.clone_from(&old.reason),
                None => changes.push(format!("added the divergence {id}")),
            }
            writeln!(text, "{id} = {}", toml_value(&witness)?)?;
        }
        for ((title, verdict), found) in
            BTreeMap::from_iter(report.findings.iter().map(|it| ((it.title(), it.verdict), it)))
        {
            let old = self.findings.iter().find(|old| old.covers(found));
            let place = match &found.feature {
                Some(feature) => format!("feature = {}", toml_value(feature)?),
                None => format!("constructs = {}", toml_value(&found.constructs)?),
            };
            let witness = toml_value(&AcceptedCase::from(&found.example.case()))?;
            let reason = toml_value(&old.map_or("", |old| &old.reason))?;
            writeln!(text, "\n[[finding]]\nverdict = \"{verdict}\"\n{place}\nwitness = {witness}\nreason = {reason}")?;
            changes.extend(old.is_none().then(|| format!("added {title} ({verdict}): {}", found.example.filter)));
        }
        if let Some(ledger) = &report.ledger {
            text += "\n# Which cases fail, by their numbers. Any other that fails is a regression.\n[cases]\n";
            writeln!(text, "{} = {}", toml_value(&campaign_key(report))?, toml_value(ledger)?)?;
        }
        let gone = self.divergences.keys().filter(|id| report.divergences.iter().all(|met| met.id != **id));
        changes.extend(gone.map(|id| format!("dropped the divergence {id}")));
        let gone = self.findings.iter().filter(|old| !report.findings.iter().any(|found| old.covers(found)));
        changes.extend(gone.map(|old| format!("dropped a finding ({}): {}", old.verdict, old.witness.filter)));
        if let Some(CaseChanges { worse, unsupported, fixed }) = self.changed_cases(report) {
            changes.extend((!worse.is_empty()).then(|| format!("added {}", counted(worse.len(), "failing case"))));
            changes.extend(
                (!unsupported.is_empty()).then(|| format!("added {}", counted(unsupported.len(), "unsupported case"))),
            );
            changes.extend((fixed > 0).then(|| format!("dropped {} now passing", counted(fixed, "case"))));
        }
        Ok(Update { text, changes })
    }

    /// If it has the very cases of `report` on record.
    fn changed_cases(&self, report: &Report) -> Option<CaseChanges> {
        let now = report.ledger.as_ref().filter(|_| report.complete)?;
        let then = self.cases.values().find(|then| then.id == now.id)?;
        Some(CaseChanges {
            worse: now.failed.iter().filter(|number| then.is_worse(now, *number)).collect(),
            unsupported: now.untried.iter().filter(|number| self.format >= FORMAT && then.passes(*number)).collect(),
            fixed: then.fixed_in(now),
        })
    }

    /// Every way in which `report` departs from it.
    pub fn departures(&self, report: &Report) -> Vec<String> {
        let new = report.divergences.iter().filter(|met| !self.divergences.contains_key(&met.id));
        let mut all: Vec<String> = new.map(|met| format!("new divergence {}", met.id)).collect();
        let accepted_total = self.totals.get(&campaign_key(report));
        // Format 1 names only what lay among the first findings. For the rest, their total vouches.
        let last_named =
            report.ledger.iter().flat_map(|it| it.failed.iter()).nth(report.plan.max_findings.saturating_sub(1));
        let is_vouched_for = |found: &Finding| {
            accepted_total.is_some() && last_named.is_some_and(|last| found.example.case > Some(last))
        };
        for found in report.findings.iter().filter(|found| !is_vouched_for(found)) {
            if !self.findings.iter().any(|accepted| accepted.covers(found)) {
                all.push(format!("new finding ({}): {}", found.verdict, found.example.filter));
            }
        }
        let (total, shown) = (report.finding_cases(), report.examined_cases());
        let case = |number: u64| report.plan.case(report.seed, number);
        all.extend(match (self.changed_cases(report), accepted_total) {
            (Some(CaseChanges { worse, .. }), _) if !worse.is_empty() => {
                Some(used_to_pass(worse.len(), "", &case(worse[0])))
            }
            (Some(CaseChanges { unsupported: all, .. }), _) if !all.is_empty() => {
                Some(used_to_pass(all.len(), UNSUPPORTED, &case(all[0])))
            }
            (Some(CaseChanges { fixed: fixed @ 1.., .. }), _) => {
                Some(format!("{} now passing, so update the baseline", counted(fixed, "accepted case")))
            }
            (None, Some(accepted)) if total > *accepted => {
                Some(format!("the findings are up from {accepted} to {total}"))
            }
            (None, None) if total > shown => {
                Some(format!("only {shown} of {total} findings were examined (--max-findings raises that)"))
            }
            _ => None,
        });
        all
    }

    /// What it accepts in vain, since the subject of `judge` no longer shows it.
    pub fn gone_from(&self, mut judge: Judge) -> Result<Vec<String>> {
        let mut all: Vec<String> = Vec::new();
        for (id, witness) in &self.divergences {
            if !judge.alone(&witness.case())?.ruling.causes.ids().contains(&id.as_str()) {
                all.push(format!("the accepted divergence {id} no longer reproduces"));
            }
        }
        for AcceptedFinding { verdict, witness, .. } in &self.findings {
            if judge.alone(&witness.case())?.ruling.verdict != *verdict {
                all.push(format!("an accepted finding no longer reproduces: {}", witness.filter));
            }
        }
        Ok(all)
    }
}
