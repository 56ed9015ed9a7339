//! `--update-baseline` for `conform`.

use super::entries::EntryStatus;
use super::file::{Baseline, Entry, FORMAT, depends_on_the_machine};
use crate::command::conform::plan::Plan;
use crate::command::conform::report::ConformanceReport;
use crate::command::conform::suite_id::SuiteId;
use crate::report::baseline::Update;
use crate::report::ledger::{Ledger, Numbers};
use crate::side::MakeSide;
use crate::support::text::counted;
use crate::support::toml_text::toml_value;
use anyhow::Result;
use std::collections::BTreeMap;
use std::fmt::Write as _;

/// A list of numbers with more characters than this is written on several lines.
const MAX_LINE_OF_NUMBERS: usize = 100;

/// `numbers` as a string of TOML. Any white space separates numbers, so a long list can be broken into lines.
fn numbers_in_toml(numbers: &Numbers) -> String {
    let text = String::from(numbers.clone());
    if text.len() <= MAX_LINE_OF_NUMBERS {
        return format!("\"{text}\"");
    }
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ') {
        match lines.last_mut() {
            Some(line) if line.len() + word.len() < MAX_LINE_OF_NUMBERS => *line += &format!(" {word}"),
            _ => lines.push(format!("  {word}")),
        }
    }
    format!("\"\"\"\n{}\n\"\"\"", lines.join("\n"))
}

fn ledger_in_toml(ledger: &Ledger) -> Result<String> {
    let mut fields = vec![format!("id = {}", toml_value(&ledger.id)?)];
    for (name, numbers) in [("failed", &ledger.failed), ("excused", &ledger.excused), ("untried", &ledger.untried)] {
        if !numbers.is_empty() {
            fields.push(format!("{name} = {}", numbers_in_toml(numbers)));
        }
    }
    Ok(format!("{{ {} }}", fields.join(", ")))
}

fn write_entry(text: &mut String, entry: &Entry) -> Result<()> {
    writeln!(text, "\n[[defect]]\nfeature = {}\nkind = \"{}\"", toml_value(&entry.feature)?, entry.kind)?;
    if let Some(id) = &entry.id {
        writeln!(text, "id = {}", toml_value(id)?)?;
    }
    if !entry.causes.is_empty() {
        writeln!(text, "causes = {}", toml_value(&entry.causes)?)?;
    }
    if let Some(class) = &entry.class {
        writeln!(text, "class = {}", toml_value(class)?)?;
    }
    for (suite, numbers) in &entry.cases {
        writeln!(text, "cases.{} = {}", toml_value(suite)?, numbers_in_toml(numbers))?;
    }
    if let Some(witness) = &entry.witness {
        writeln!(text, "witness = {}", toml_value(witness)?)?;
    }
    if let Some(probe) = &entry.probe {
        writeln!(text, "probe = {}", toml_value(probe)?)?;
    }
    writeln!(text, "reason = {}", toml_value(&entry.reason)?)?;
    match entry.choice() {
        Some(reason) if reason == entry.reason => writeln!(text, "deliberate = true")?,
        Some(reason) => writeln!(text, "deliberate = {}", toml_value(&reason)?)?,
        None => {}
    }
    Ok(())
}

fn text_of(target: &str, entries: &[Entry], cases: &BTreeMap<SuiteId, Ledger>) -> Result<String> {
    let mut text =
        String::from("# What `jqsem conform --baseline` accepts. Fill in the reasons: an update keeps them.\n");
    writeln!(text, "format = {FORMAT}\nkind = \"conformance\"\ntarget = {}", toml_value(&target)?)?;
    writeln!(text, "entries = {}", entries.len())?;
    for entry in entries {
        write_entry(&mut text, entry)?;
    }
    text += "\n# Which cases fail, by their numbers. Any other that fails is a regression.\n[cases]\n";
    for (suite, ledger) in cases {
        writeln!(text, "{} = {}", toml_value(suite)?, ledger_in_toml(ledger)?)?;
    }
    Ok(text)
}

/// Whether a run with `plan` has left out `suite` on purpose, so that its old ledger stays.
fn is_left_out(suite: &SuiteId, plan: &Plan) -> bool {
    match suite.owner() {
        Some(feature) => !plan.probes(feature),
        None => matches!(suite, SuiteId::Own(_)) || plan.everyday || !plan.only.is_empty(),
    }
}

/// The ledger to store for `suite`, if it was `then` and the run of `report` has given `now`.
fn renewed(suite: &SuiteId, then: &Ledger, now: &Ledger, report: &ConformanceReport) -> Ledger {
    let plan = &report.plan;
    if then.id != now.id {
        // `--only` picks some cases of a block, and a ledger of those must not replace that of the whole block.
        let unnarrowed = Plan { only: Vec::new(), ..plan.clone() };
        let whole = unnarrowed.suite(report.true_target(), suite).map(|whole| whole.fingerprint());
        return if !plan.only.is_empty() && whole.as_ref() == Some(&then.id) { then.clone() } else { now.clone() };
    }
    if plan.skip.is_empty() {
        return now.clone();
    }
    // The cases that were skipped stay on record as they were.
    let mut merged = Ledger { untried: now.untried.filtered(|number| then.untried.contains(number)), ..now.clone() };
    merged.failed.add(&then.failed.filtered(|number| now.untried.contains(number)));
    merged.excused.add(&then.excused.filtered(|number| now.untried.contains(number)));
    merged
}

/// The baseline that accepts exactly what `report` has, whose defects it marks as accepted.
///
/// A reason stays while its witness fails, and so does all that lies outside the run.
pub(in crate::command::conform) fn updated(
    old: &Baseline,
    report: &mut ConformanceReport,
    sides: [MakeSide<'_>; 2],
) -> Result<Update> {
    let statuses = old.annotate(report, sides)?;
    let (found, plan) = (&report.subjects[0], &report.plan);
    let mut entries: Vec<Entry> = Vec::new();
    let mut changes: Vec<String> = Vec::new();
    for (position, defect) in found.defects.iter().enumerate().filter(|(_, it)| !depends_on_the_machine(it)) {
        let entry = Entry::of(defect);
        let worse = old.standing_of(defect, found).regression_count();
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
    for (entry, status) in old.defects.iter().zip(&statuses) {
        match status {
            EntryStatus::StillFails(_) => {}
            // Its witness has not been seen to pass, so what the user has written about it stays.
            EntryStatus::Unseen
                if !plan.probes(&entry.feature) || !entry.reason.is_empty() || entry.choice().is_some() =>
            {
                entries.push(entry.clone())
            }
            _ if !plan.selects(&entry.feature) => entries.push(entry.clone()),
            _ if entry.reason.is_empty() => changes.push(format!("dropped {}", entry.describe())),
            _ => changes.push(format!("dropped {}, with its reason: {}", entry.describe(), entry.reason)),
        }
    }

    let mut cases = found.suites.clone();
    let mut passing: usize = 0;
    for (suite, then) in &old.cases {
        let ledger = match found.suites.get(suite) {
            Some(now) => renewed(suite, then, now, report),
            None if is_left_out(suite, plan) => then.clone(),
            None => continue,
        };
        if ledger.id == then.id {
            passing += then.fixed_in(&ledger);
        }
        cases.insert(suite.clone(), ledger);
    }
    if passing > 0 {
        changes.push(format!("dropped {} now passing", counted(passing, "case")));
    }
    entries.sort_by_cached_key(|it| (it.feature.clone(), it.kind, it.causes.clone(), it.class.clone(), it.id.clone()));
    let text = text_of(&report.target, &entries, &cases)?;

    report.subjects[0].baseline = Some(Vec::new());
    for defect in &mut report.subjects[0].defects {
        defect.accepted = true;
    }
    Ok(Update { text, changes })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_ledger_has_short_lines_and_reads_back() {
        let ledger = Ledger {
            id: "0".into(),
            failed: (0..5000).step_by(2).collect(),
            untried: (7..9).collect(),
            ..Ledger::default()
        };
        let text = format!("a = {}", ledger_in_toml(&ledger).unwrap());
        assert!(text.lines().all(|line| line.len() <= MAX_LINE_OF_NUMBERS), "{text}");
        assert_eq!(toml::from_str::<BTreeMap<String, Ledger>>(&text).unwrap()["a"], ledger);
    }
}
