//! Baselines: the divergences and findings that a project accepts for now.

use super::ledger::Ledger;
use super::{Finding, Report};
use crate::classify::{Ruling, Verdict};
use crate::display::counted;
use crate::features::features_in;
use crate::judge::Judge;
use crate::subject::chosen::Chosen;
use crate::subject::oracle::Setup;
use crate::world::Query;
use crate::{files, interrupt};
use anyhow::{Context, Result, ensure};
use jqsem_oracle::{Amendment, Amendments, DEFAULT_MAX_NESTING, json};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::Path;

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Baseline {
    #[serde(rename = "format")]
    _format: u64,
    /// In format 1: how many findings each campaign may have, where that is more than it shrinks.
    #[serde(default)]
    totals: BTreeMap<String, u64>,
    #[serde(default)]
    divergences: BTreeMap<String, Witness>,
    #[serde(default, rename = "finding")]
    findings: Vec<Accepted>,
    #[serde(default)]
    cases: BTreeMap<String, Ledger>,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Witness {
    pub filter: String,
    pub input: String,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    inputs: Vec<String>,
    /// Why a divergence is accepted.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    reason: String,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Accepted {
    verdict: Verdict,
    feature: Option<String>,
    /// In format 1, in place of the feature.
    #[serde(default)]
    constructs: Vec<String>,
    witness: Witness,
    #[serde(default)]
    reason: String,
}

impl Accepted {
    fn covers(&self, found: &Finding) -> bool {
        let is_there = |feature: &String| features_in(&self.witness.filter).contains(feature);
        self.verdict == found.verdict
            && match &self.feature {
                Some(feature) => *feature == found.title(),
                None => self.constructs == found.constructs || found.feature.as_ref().is_some_and(is_there),
            }
    }
}

/// Names the cases of a campaign.
fn campaign_key(report: &Report) -> String {
    let plan = &report.plan;
    let cases = match plan.exhaustive {
        Some(size) => format!("all up to size {size}"),
        None => {
            format!("seed {}, {} cases, {:?} language, size {}", report.seed, plan.cases, plan.language, plan.max_size)
        }
    };
    cases.to_lowercase() + &report.shard.map_or(String::new(), |shard| format!(", shard {}/{}", shard.index, shard.of))
}

pub(crate) fn toml_value(value: &impl Serialize) -> Result<String> {
    let mut text = String::new();
    value.serialize(toml::ser::ValueSerializer::new(&mut text))?;
    Ok(text)
}

impl Baseline {
    pub fn read(path: &Path) -> Result<Baseline> {
        ensure!(path.exists(), "the baseline {} does not exist (--update-baseline writes it)", files::name(path));
        let text = files::read_text(path)?;
        ensure!(
            !text.contains("\nkind = \"conformance\""),
            "{} is a baseline of `conform`, not of `diff`",
            files::name(path)
        );
        let baseline: Baseline = files::parse_toml(path, &text, "baseline", 2)?;
        for id in baseline.divergences.keys() {
            ensure!(Amendment::from_id(id).is_some(), "{}: there is no divergence `{id}`", files::name(path));
        }
        let mut witnesses = baseline.divergences.values().chain(baseline.findings.iter().map(|found| &found.witness));
        witnesses.try_for_each(Witness::check).with_context(|| files::name(path))?;
        Ok(baseline)
    }

    /// The baseline that accepts exactly what `report` has, and what that adds and drops. Reasons stay.
    pub fn updated(&self, report: &Report) -> Result<(String, Vec<String>)> {
        let mut changes: Vec<String> = Vec::new();
        let mut text = String::from(
            "# What `jqsem diff --baseline` accepts. Any entry may have a reason, which an update keeps.\nformat = 2\n",
        );
        if report.ledger.is_none() && report.finding_cases() > report.examined_cases() {
            writeln!(text, "\n[totals]\n{} = {}", toml_value(&campaign_key(report))?, report.finding_cases())?;
        }
        text.push_str("\n[divergences]\n");
        for (id, met) in BTreeMap::from_iter(report.divergences.iter().map(|met| (&met.id, met))) {
            let old = self.divergences.get(id);
            let reason = old.map(|old| old.reason.clone()).unwrap_or_default();
            writeln!(text, "{id} = {}", toml_value(&Witness { reason, ..(&met.example.query()).into() })?)?;
            changes.extend(old.is_none().then(|| format!("added the divergence {id}")));
        }
        for ((title, verdict), found) in
            BTreeMap::from_iter(report.findings.iter().map(|it| ((it.title(), it.verdict), it)))
        {
            let old = self.findings.iter().find(|old| old.covers(found));
            let place = match &found.feature {
                Some(feature) => format!("feature = {}", toml_value(feature)?),
                None => format!("constructs = {}", toml_value(&found.constructs)?),
            };
            let witness = toml_value(&Witness::from(&found.example.query()))?;
            let reason = toml_value(&old.map_or("", |old| &old.reason))?;
            writeln!(text, "\n[[finding]]\nverdict = \"{verdict}\"\n{place}\nwitness = {witness}\nreason = {reason}")?;
            changes.extend(old.is_none().then(|| format!("added {title} ({verdict}): {}", found.example.filter)));
        }
        if let Some(ledger) = report.ledger.as_ref().filter(|ledger| !ledger.failed.is_empty()) {
            text += "\n# Which cases fail, by their numbers. Any other that fails is a regression.\n[cases]\n";
            writeln!(text, "{} = {}", toml_value(&campaign_key(report))?, toml_value(ledger)?)?;
        }
        let gone = self.divergences.keys().filter(|id| report.divergences.iter().all(|met| met.id != **id));
        changes.extend(gone.map(|id| format!("dropped the divergence {id}")));
        let gone = self.findings.iter().filter(|old| !report.findings.iter().any(|found| old.covers(found)));
        changes.extend(gone.map(|old| format!("dropped a finding ({}): {}", old.verdict, old.witness.filter)));
        if let Some((worse, fixed)) = self.changed_cases(report) {
            changes.extend((!worse.is_empty()).then(|| format!("added {}", counted(worse.len(), "failing case"))));
            changes.extend((fixed > 0).then(|| format!("dropped {} now passing", counted(fixed, "case"))));
        }
        Ok((text, changes))
    }

    /// If it has the very cases of `report` on record: those that used to pass and now fail, and how many went the other way.
    fn changed_cases(&self, report: &Report) -> Option<(Vec<u64>, usize)> {
        let now = report.ledger.as_ref().filter(|_| report.complete)?;
        let then = self.cases.values().find(|then| then.id == now.id)?;
        Some((now.failed.iter().filter(|number| then.is_worse(now, *number)).collect(), then.fixed_in(now)))
    }

    /// Every way in which `report`, or the subject of `judge`, departs from this baseline.
    pub fn departures(&self, report: &Report, judge: Option<Judge>) -> Result<Vec<String>> {
        let mut all: Vec<String> = Vec::new();
        for met in report.divergences.iter().filter(|met| !self.divergences.contains_key(&met.id)) {
            all.push(format!("new divergence {}", met.id));
        }
        let (changed, accepted_total) = (self.changed_cases(report), self.totals.get(&campaign_key(report)));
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
        match (&changed, accepted_total) {
            (Some((worse, _)), _) if !worse.is_empty() => {
                let query = report.plan.case(report.seed, worse[0]);
                all.push(format!(
                    "{} that used to pass, such as {}   on {}",
                    counted(worse.len(), "case"),
                    query.filter,
                    query.input
                ))
            }
            (Some((_, fixed @ 1..)), _) => {
                all.push(format!("{} now passing, so update the baseline", counted(*fixed, "accepted case")))
            }
            (None, Some(accepted)) if total > *accepted => {
                all.push(format!("the findings are up from {accepted} to {total}"))
            }
            (None, None) if total > shown => {
                all.push(format!("only {shown} of {total} findings were examined (--max-findings raises that)"))
            }
            _ => {}
        }
        if let Some(judge) = &mut { judge } {
            for (id, witness) in &self.divergences {
                if !witness.reproduces(judge, |ruling| ruling.causes.ids().contains(&id.as_str()))? {
                    all.push(format!("the accepted divergence {id} no longer reproduces"));
                }
            }
            for Accepted { verdict, witness, .. } in &self.findings {
                if !witness.reproduces(judge, |ruling| ruling.verdict == *verdict)? {
                    all.push(format!("an accepted finding no longer reproduces: {}", witness.filter));
                }
            }
        }
        Ok(all)
    }
}

impl From<&Query> for Witness {
    fn from(query: &Query) -> Witness {
        let Query { filter, input, further } = query.clone();
        Witness { filter, input, inputs: further, reason: String::new() }
    }
}

impl Witness {
    pub fn query(&self) -> Query {
        Query { further: self.inputs.clone(), ..Query::new(&self.filter, &self.input) }
    }

    pub fn check(&self) -> Result<()> {
        let parsed = [&self.input]
            .into_iter()
            .chain(&self.inputs)
            .try_for_each(|it| json::parse(it, DEFAULT_MAX_NESTING).map(drop));
        parsed.with_context(|| format!("the input of the witness `{}`", self.filter))
    }

    fn reproduces(&self, judge: &mut Judge, shows: impl Fn(&Ruling) -> bool) -> Result<bool> {
        Ok(shows(&judge.alone(&self.query())?.ruling))
    }
}

/// Checks the witnesses on `subject` too, unless the campaign was interrupted.
pub(crate) fn departures(
    baseline: &Baseline,
    report: &Report,
    subject: &Chosen,
    setup: Setup,
    withheld: Amendments,
) -> Result<Vec<String>> {
    let judge = report.complete.then(|| Judge::new(subject.make(), setup, withheld));
    match judge.transpose().map_err(Into::into).and_then(|judge| baseline.departures(report, judge)) {
        Err(_) if interrupt::is_raised() => baseline.departures(report, None),
        departures => departures,
    }
}
