//! `--update-baseline` for `conform`.

use super::baseline::{AcceptedDefect, Baseline, EntryStatus, FORMAT, depends_on_the_machine};
use super::report::ConformanceReport;
use super::suite_id::SuiteId;
use crate::report::baseline::Update;
use crate::report::ledger::{Ledger, Numbers};
use crate::side::MakeSide;
use crate::support::text::counted;
use crate::support::toml_text::toml_value;
use anyhow::Result;
use std::collections::BTreeMap;
use std::fmt::Write as _;

fn text_of(target: &str, entries: &[AcceptedDefect], cases: &BTreeMap<SuiteId, Ledger>) -> Result<String> {
    let mut text =
        String::from("# What `jqsem conform --baseline` accepts. Fill in the reasons: an update keeps them.\n");
    writeln!(text, "format = {FORMAT}\nkind = \"conformance\"\ntarget = {}", toml_value(&target)?)?;
    for entry in entries {
        write!(text, "\n[[defect]]\nfeature = {}\nkind = \"{}\"\n", toml_value(&entry.feature)?, entry.kind)?;
        if !entry.causes.is_empty() {
            writeln!(text, "causes = {}", toml_value(&entry.causes)?)?;
        }
        if let Some(class) = &entry.class {
            writeln!(text, "class = {}", toml_value(class)?)?;
        }
        if !entry.cases.is_empty() {
            writeln!(text, "cases = {}", toml_value(&entry.cases)?)?;
        }
        writeln!(text, "witness = {}\nreason = {}", toml_value(&entry.witness)?, toml_value(&entry.reason)?)?;
        match entry.choice() {
            Some(reason) if reason == entry.reason => text += "deliberate = true\n",
            Some(reason) => writeln!(text, "deliberate = {}", toml_value(&reason)?)?,
            None => {}
        }
    }
    text += "\n# Which cases fail, by their numbers. Any other that fails is a regression.\n[cases]\n";
    for (suite, ledger) in cases {
        writeln!(text, "{} = {}", toml_value(suite)?, toml_value(ledger)?)?;
    }
    Ok(text)
}

/// The baseline that accepts exactly what `report` has, whose defects it marks as accepted.
///
/// A reason stays while its witness fails, and so does all that lies outside the run's `--only` and `--skip`.
pub(super) fn updated(old: &Baseline, report: &mut ConformanceReport, sides: [MakeSide<'_>; 2]) -> Result<Update> {
    let statuses = old.annotate(report, sides)?;
    let (found, plan) = (&report.subjects[0], &report.plan);
    let is_outside = |suite: &SuiteId| match suite.owner() {
        Some(feature) => !plan.selects(feature),
        None => !plan.only.is_empty() || !plan.skip.is_empty(),
    };
    let mut entries: Vec<AcceptedDefect> = Vec::new();
    let mut changes: Vec<String> = Vec::new();
    for (position, defect) in found.defects.iter().enumerate().filter(|(_, it)| !depends_on_the_machine(it)) {
        let entry = AcceptedDefect::of(defect);
        let worse: u64 = old.regressions(defect, found).0.values().map(Numbers::len).sum();
        if !statuses.contains(&EntryStatus::StillFails(position)) {
            changes.push(format!("added {}", entry.describe()));
        } else if worse > 0 {
            changes.push(format!("added {} to {}", counted(worse, "case"), defect.feature));
        }
        entries.push(entry);
    }
    for (suite, declined) in old.declined(found) {
        changes.push(format!("added {} to {suite}", counted(declined.len(), "unsupported case")));
    }
    for (entry, _) in
        old.defects.iter().zip(&statuses).filter(|(_, status)| !matches!(status, EntryStatus::StillFails(_)))
    {
        match &*entry.reason {
            _ if !plan.selects(&entry.feature) => entries.push(entry.clone()),
            "" => changes.push(format!("dropped {}", entry.describe())),
            reason => changes.push(format!("dropped {}, with its reason: {reason}", entry.describe())),
        }
    }
    let mut cases = found.suites.clone();
    cases.extend(old.cases.clone().into_iter().filter(|(suite, _)| is_outside(suite)));
    let renewed = found.suites.keys().filter(|suite| !is_outside(suite));
    let passing: usize =
        renewed.filter_map(|suite| old.ledgers(suite, found)).map(|(then, now)| then.fixed_in(now)).sum();
    changes.extend((passing > 0).then(|| format!("dropped {} now passing", counted(passing, "case"))));
    entries.sort_by_cached_key(|it| (it.feature.clone(), it.kind, it.causes.clone(), it.class.clone()));
    let text = text_of(&report.target, &entries, &cases)?;

    report.subjects[0].baseline = Some(Vec::new());
    for defect in &mut report.subjects[0].defects {
        defect.accepted = true;
    }
    Ok(Update { text, changes })
}
