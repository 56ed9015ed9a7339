//! Joins the reports of shards into the report of the whole campaign.

use super::{Coverage, Finding, Report, Shard};
use crate::files;
use anyhow::{Context, Result, bail, ensure};
use jqsem_oracle::{Amendment, Hazard};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

/// What a report of any kind says of its run.
#[derive(Deserialize)]
struct Heading {
    format: Option<u64>,
    kind: Option<String>,
    #[serde(default)]
    plan: BTreeMap<String, Value>,
    shard: Option<Shard>,
    complete: Option<bool>,
    seed: Option<u64>,
    subject: Option<String>,
    target: Option<String>,
    coverage: Option<Coverage>,
    #[serde(default)]
    subjects: Vec<Versioned>,
}

#[derive(Deserialize)]
struct Versioned {
    version: String,
}

impl Heading {
    fn shard(&self) -> Shard {
        self.shard.unwrap_or(Shard { index: 1, of: 1 })
    }

    /// What must be the same in all shards, by name.
    fn identity(&self) -> Vec<(String, Value)> {
        let fields: [(&str, Value); 7] = [
            ("kind", self.kind.as_deref().unwrap_or("diff").into()),
            ("seed", self.seed.into()),
            ("subject", self.subject.clone().into()),
            ("target", self.target.clone().into()),
            ("list of subjects", self.subjects.iter().map(|subject| &*subject.version).collect()),
            ("number of shards", self.shard().of.into()),
            ("number of rules", self.coverage.as_ref().map(|coverage| coverage.by_rule.len()).into()),
        ];
        fields.map(|(name, value)| (name.into(), value)).into_iter().chain(self.plan.clone()).collect()
    }
}

/// Reports as they were read. Each is read once, since it may come from a pipe.
pub(crate) struct Shards<'a>(Vec<(&'a Path, Heading, String)>);

impl Shards<'_> {
    pub fn read(paths: &[PathBuf]) -> Result<Shards<'_>> {
        let mut all: Vec<(&Path, Heading, String)> = Vec::new();
        for path in paths {
            let text = files::read_text(path)?;
            let mut heading: Heading =
                serde_json::from_str(&text).with_context(|| format!("{} is not a JSON report", files::name(path)))?;
            files::check_format(path, "report", heading.format, 1)?;
            heading.plan.entry("explained_by".into()).or_insert("jq-1.7".into());
            all.push((path, heading, text));
        }
        Ok(Shards(all))
    }

    pub fn are_of_conformance(&self) -> bool {
        self.0.first().is_some_and(|(_, heading, _)| heading.kind.as_deref() == Some("conformance"))
    }

    /// The reports in the order of their shards, if they are all the shards of one run.
    pub fn in_order<R: DeserializeOwned>(&self) -> Result<Vec<R>> {
        let (first_path, first, _) = self.0.first().context("there is no report to merge")?;
        let (expected, of) = (first.identity(), first.shard().of);
        let mut seen: BTreeMap<u64, (&Path, R)> = BTreeMap::new();
        for (path, heading, text) in &self.0 {
            let (name, index) = (files::name(path), heading.shard().index);
            if let Some(((field, value), (_, other))) = heading.identity().iter().zip(&expected).find(|(l, r)| l != r) {
                let first = files::name(first_path);
                bail!("{name} (shard {index}) is of another campaign: its {field} is {value}, but {other} in {first}");
            }
            let report: R = serde_json::from_str(text).with_context(|| name.clone())?;
            ensure!((1..=of).contains(&index), "{name} claims to be shard {index}/{of}");
            ensure!(
                heading.complete == Some(true),
                "{name} (shard {index}/{of}) was stopped early; run that shard again"
            );
            if let Some((other, _)) = seen.insert(index, (path, report)) {
                bail!("shard {index}/{of} is given twice: as {} and as {name}", files::name(other));
            }
        }
        let missing: Vec<String> =
            (1..=of).filter(|index| !seen.contains_key(index)).take(20).map(|index| format!("{index}/{of}")).collect();
        ensure!(missing.is_empty(), "missing shard {}", missing.join(", "));
        Ok(seen.into_values().map(|(_, report)| report).collect())
    }

    pub fn merged(&self) -> Result<Report> {
        self.in_order::<Report>().map(|reports| joined(&reports[0], &reports))
    }
}

fn joined(first: &Report, shards: &[Report]) -> Report {
    let mut whole = Report::empty(first.seed, first.subject.clone(), first.plan.clone(), None, true);
    let mut coverage: Coverage = first.coverage.clone();
    coverage.by_rule.iter_mut().for_each(|rule| rule.cases = 0);
    let add = |sum: &mut u64, more: u64| *sum = sum.saturating_add(more);
    for shard in shards {
        add(&mut whole.cases, shard.cases);
        add(&mut whole.wrongly_rejected, shard.wrongly_rejected);
        shard
            .finding_counts
            .iter()
            .for_each(|(key, more)| add(whole.finding_counts.entry(key.clone()).or_default(), *more));
        shard.ledger.iter().for_each(|ledger| whole.ledger.get_or_insert_default().join(ledger));
        add(&mut whole.filters, shard.filters);
        add(&mut whole.with_output, shard.with_output);
        shard.verdicts.iter().for_each(|(verdict, cases)| add(whole.verdicts.entry(*verdict).or_default(), *cases));
        coverage
            .by_rule
            .iter_mut()
            .zip(&shard.coverage.by_rule)
            .for_each(|(rule, more)| add(&mut rule.cases, more.cases));
        if let (Some(uncalled), Some(here)) = (&mut coverage.uncalled_builtins, &shard.coverage.uncalled_builtins) {
            uncalled.retain(|builtin| here.contains(builtin));
        }
        for met in &shard.divergences {
            let Some(known) = whole.divergences.iter_mut().find(|known| known.id == met.id) else {
                whole.divergences.push(met.clone());
                continue;
            };
            add(&mut known.count, met.count);
            if (met.example.causes.len(), met.example.case) < (known.example.causes.len(), known.example.case) {
                known.example = met.example.clone();
            }
        }
        for crash in &shard.known_crashes {
            match whole.known_crashes.iter_mut().find(|known| known.id == crash.id) {
                Some(known) => add(&mut known.count, crash.count),
                None => whole.known_crashes.push(crash.clone()),
            }
        }
    }
    coverage.fired = coverage.by_rule.iter().filter(|rule| rule.cases > 0).count();
    whole.coverage = coverage;
    whole.divergences.sort_by_key(|met| Amendment::from_id(&met.id));
    whole.known_crashes.sort_by_key(|crash| Hazard::ALL.iter().position(|hazard| hazard.description().0 == crash.id));
    let apart = |group: &Finding| {
        let examples = [&group.example].into_iter().chain(&group.others);
        examples.map(|example| Finding::new(group.feature.clone(), example.clone())).collect::<Vec<Finding>>()
    };
    whole.set_findings(shards.iter().flat_map(|shard| &shard.findings).flat_map(apart).collect());
    whole.concluded()
}
