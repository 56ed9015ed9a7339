//! Joins the reports of shards into the report of the whole campaign.

use super::{Coverage, Report};
use crate::files;
use anyhow::{Context, Result, bail, ensure};
use jqsem_oracle::{Amendment, Hazard};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

fn read(path: &Path) -> Result<Report> {
    #[derive(serde::Deserialize)]
    struct Versioned {
        format: Option<u64>,
    }
    let text = files::read_text(path)?;
    let Versioned { format } =
        serde_json::from_str(&text).with_context(|| format!("{} is not a JSON report", files::name(path)))?;
    files::check_format(path, "report", format)?;
    serde_json::from_str(&text).with_context(|| files::name(path))
}

/// What must be the same in all shards, by name.
fn identity(report: &Report) -> Result<BTreeMap<String, serde_json::Value>> {
    let mut fields: BTreeMap<String, serde_json::Value> = serde_json::from_value(serde_json::to_value(&report.plan)?)?;
    fields.insert("seed".into(), report.seed.into());
    fields.insert("subject".into(), report.subject.clone().into());
    fields.insert("number of shards".into(), report.shard.map_or(1, |shard| shard.of).into());
    fields.insert("number of rules".into(), report.coverage.by_rule.len().into());
    Ok(fields)
}

pub(crate) fn merge(paths: &[PathBuf]) -> Result<Report> {
    let reports: Vec<Report> = paths.iter().map(|path| read(path)).collect::<Result<_>>()?;
    let first = reports.first().context("there is no report to merge")?;
    let (expected, of) = (identity(first)?, first.shard.map_or(1, |shard| shard.of));
    let mut seen: BTreeMap<u64, &Path> = BTreeMap::new();
    for (path, report) in paths.iter().zip(&reports) {
        let (index, name) = (report.shard.map_or(1, |shard| shard.index), files::name(path));
        if let Some((field, value)) = identity(report)?.iter().find(|(field, value)| expected[*field] != **value) {
            bail!(
                "{name} (shard {index}) is of another campaign: its {field} is {value}, but {} in {}",
                expected[field],
                files::name(&paths[0])
            );
        }
        ensure!((1..=of).contains(&index), "{name} claims to be shard {index}/{of}");
        ensure!(report.complete, "{name} (shard {index}/{of}) was stopped early; run that shard again");
        if let Some(other) = seen.insert(index, path) {
            bail!("shard {index}/{of} is given twice: as {} and as {name}", files::name(other));
        }
    }
    let missing: Vec<String> =
        (1..=of).filter(|index| !seen.contains_key(index)).take(20).map(|index| format!("{index}/{of}")).collect();
    ensure!(missing.is_empty(), "missing shard {}", missing.join(", "));
    Ok(joined(first, &reports))
}

fn joined(first: &Report, shards: &[Report]) -> Report {
    let mut whole = Report::empty(first.seed, first.subject.clone(), first.plan.clone(), None, true);
    let mut coverage: Coverage = first.coverage.clone();
    coverage.by_rule.iter_mut().for_each(|rule| rule.cases = 0);
    let add = |sum: &mut u64, more: u64| *sum = sum.saturating_add(more);
    for shard in shards {
        add(&mut whole.cases, shard.cases);
        add(&mut whole.wrongly_rejected, shard.wrongly_rejected);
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
    whole.set_findings(shards.iter().flat_map(Report::shown_findings).cloned().collect());
    whole.concluded()
}
