//! Baselines: the divergences and findings that a project accepts for now.

use super::{Comparison, Report};
use crate::classify::{Ruling, Verdict};
use crate::judge::Judge;
use crate::subject::chosen::Chosen;
use crate::subject::oracle::Setup;
use crate::world::Query;
use crate::{files, interrupt};
use anyhow::{Context, Result, ensure};
use jqsem_oracle::{Amendment, Amendments, DEFAULT_MAX_NESTING, Settings, json};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::Path;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Baseline {
    #[serde(rename = "format")]
    _format: u64,
    /// How many findings each campaign may have, where that is more than it shrinks.
    #[serde(default)]
    totals: BTreeMap<String, u64>,
    #[serde(default)]
    divergences: BTreeMap<String, Witness>,
    #[serde(default, rename = "finding")]
    findings: Vec<Accepted>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Witness {
    filter: String,
    input: String,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    inputs: Vec<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Accepted {
    verdict: Verdict,
    constructs: Vec<String>,
    witness: Witness,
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

fn toml_value(value: &impl Serialize) -> Result<String> {
    let mut text = String::new();
    value.serialize(toml::ser::ValueSerializer::new(&mut text))?;
    Ok(text)
}

impl Baseline {
    pub fn read(path: &Path) -> Result<Baseline> {
        ensure!(path.exists(), "the baseline {} does not exist (--update-baseline writes it)", files::name(path));
        let baseline: Baseline = files::parse_toml(path, &files::read_text(path)?, "baseline")?;
        for id in baseline.divergences.keys() {
            ensure!(Amendment::from_id(id).is_some(), "{}: there is no divergence `{id}`", files::name(path));
        }
        for Witness { filter, input, .. } in
            baseline.divergences.values().chain(baseline.findings.iter().map(|found| &found.witness))
        {
            json::parse(input, DEFAULT_MAX_NESTING)
                .with_context(|| format!("{}: the input of the witness `{filter}`", files::name(path)))?;
        }
        Ok(baseline)
    }

    /// The baseline that accepts exactly what `report` has.
    pub fn text_for(report: &Report) -> Result<String> {
        let witness = |case: &Comparison| {
            toml_value(&Witness {
                filter: case.filter.clone(),
                input: case.input().into(),
                inputs: case.query().further,
            })
        };
        let mut text = String::from(
            "# What `jqsem diff --baseline` accepts. Each entry's witness must keep reproducing.\nformat = 1\n",
        );
        if report.finding_cases() > report.shown_findings().count() as u64 {
            writeln!(text, "\n[totals]\n{} = {}", toml_value(&campaign_key(report))?, report.finding_cases())?;
        }
        text.push_str("\n[divergences]\n");
        for met in &report.divergences {
            writeln!(text, "{} = {}", met.id, witness(&met.example)?)?;
        }
        for finding in &report.findings {
            let (verdict, constructs) = (finding.verdict, toml_value(&finding.constructs)?);
            writeln!(
                text,
                "\n[[finding]]\nverdict = \"{verdict}\"\nconstructs = {constructs}\nwitness = {}",
                witness(&finding.example)?
            )?;
        }
        Ok(text)
    }

    /// Every way in which `report`, or the subject of `judge`, departs from this baseline.
    pub fn departures(&self, report: &Report, judge: Option<Judge>) -> Result<Vec<String>> {
        let mut all: Vec<String> = Vec::new();
        for met in report.divergences.iter().filter(|met| !self.divergences.contains_key(&met.id)) {
            all.push(format!("new divergence {}", met.id));
        }
        for found in &report.findings {
            if !self
                .findings
                .iter()
                .any(|accepted| accepted.verdict == found.verdict && accepted.constructs == found.constructs)
            {
                all.push(format!("new finding ({}): {}", found.verdict, found.example.filter));
            }
        }
        // A finding that was not shrunk cannot be told from an accepted one, so only their number can vouch for it.
        let (total, shown) = (report.finding_cases(), report.shown_findings().count() as u64);
        match self.totals.get(&campaign_key(report)) {
            Some(accepted) if total > *accepted => all.push(format!("the findings are up from {accepted} to {total}")),
            None if total > shown => {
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

impl Witness {
    fn reproduces(&self, judge: &mut Judge, shows: impl Fn(&Ruling) -> bool) -> Result<bool> {
        Ok(shows(
            &judge.alone(&Query { further: self.inputs.clone(), ..Query::new(&self.filter, &self.input) })?.ruling,
        ))
    }
}

/// Checks the witnesses on `subject` too, unless the campaign was interrupted.
pub(crate) fn departures(
    baseline: &Baseline,
    report: &Report,
    subject: &Chosen,
    settings: Settings,
    withheld: Amendments,
) -> Result<Vec<String>> {
    let judge = report.complete.then(|| Judge::new(subject.make(), Setup::new(settings), withheld));
    match judge.transpose().map_err(Into::into).and_then(|judge| baseline.departures(report, judge)) {
        Err(_) if interrupt::is_raised() => baseline.departures(report, None),
        departures => departures,
    }
}
