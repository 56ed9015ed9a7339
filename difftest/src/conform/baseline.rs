//! The baseline of `conform`: the defects that a project accepts for now, and exactly which cases fail by them.

use super::defects::key;
use super::examine::{Examiner, Knowledge, Tried};
use super::report::{ConformanceReport, Defect, Plan, Status, SubjectReport};
use super::{MakeSide, setup_for};
use crate::difference::Kind;
use crate::display::counted;
use crate::features::TRAITS;
use crate::files;
use crate::report::baseline::{Witness, toml_value};
use crate::report::ledger::Ledger;
use anyhow::{Context, Result, ensure};
use serde::Deserialize;
use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::Path;

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Baseline {
    #[serde(rename = "format")]
    _format: u64,
    #[serde(rename = "kind")]
    _kind: String,
    target: String,
    #[serde(default, rename = "defect")]
    defects: Vec<Accepted>,
    #[serde(default)]
    cases: BTreeMap<String, Ledger>,
}

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
struct Accepted {
    feature: String,
    kind: Kind,
    #[serde(default)]
    causes: Vec<String>,
    #[serde(default)]
    reason: String,
    witness: Witness,
}

impl Accepted {
    fn key(&self) -> String {
        key(&self.feature, self.kind, self.causes.first().map(String::as_str))
    }

    fn describe(&self) -> String {
        format!("{} ({}): {}   on {}", self.feature, self.kind, self.witness.filter, self.witness.input)
    }

    fn of(defect: &Defect) -> Accepted {
        let Defect { feature, kind, causes, witness, .. } = defect.clone();
        Accepted { feature, kind, causes, reason: String::new(), witness: (&witness.query()).into() }
    }
}

impl Baseline {
    pub fn read(path: &Path) -> Result<Baseline> {
        ensure!(path.exists(), "the baseline {} does not exist (--update-baseline writes it)", files::name(path));
        let text = files::read_text(path)?;
        let is_for_diff =
            text.parse::<toml::Table>().is_ok_and(|table| !table.contains_key("kind") && table.contains_key("format"));
        ensure!(!is_for_diff, "{} is a baseline of `diff`, not of `conform`", files::name(path));
        let baseline: Baseline = files::parse_toml(path, &text, "baseline", 1)?;
        baseline.defects.iter().try_for_each(|defect| defect.witness.check()).with_context(|| files::name(path))?;
        Ok(baseline)
    }

    pub fn check_target(&self, target: &str) -> Result<()> {
        let semantics = |version: &str| setup_for(version).settings;
        ensure!(
            semantics(&self.target) == semantics(target),
            "the baseline is for the target {}, not {target}",
            self.target
        );
        Ok(())
    }

    /// The accepted defects whose witnesses the subject now passes.
    fn fixed(&self, report: &ConformanceReport, subject: MakeSide<'_>, target: MakeSide<'_>) -> Result<Vec<&Accepted>> {
        let mut examiner = Examiner::new(subject()?, target()?, setup_for(&report.target), Knowledge::default());
        let (found, mut fixed) = (&report.subjects[0], Vec::new());
        let shown = |name: &&str| found.features.iter().all(|it| it.id != *name || it.status == Status::Differs);
        examiner.known.traits = TRAITS.into_iter().filter(shown).collect();
        for accepted in self.defects.iter().filter(|it| report.plan.selects(&it.feature)) {
            let same = found.defects.iter().find(|defect| defect.key() == accepted.key());
            let reproduces = same
                .is_some_and(|it| it.kind == Kind::Missing || it.witness.query() == accepted.witness.query())
                || accepted.kind != Kind::Missing
                    && match examiner.try_one(&accepted.witness.query())? {
                        Tried::Passed => false,
                        Tried::Failed(failure) => failure.excuse.is_none() || TRAITS.contains(&&*accepted.feature),
                        Tried::Void | Tried::Untried => true,
                    };
            fixed.extend((!reproduces).then_some(accepted));
        }
        Ok(fixed)
    }

    /// The cases of `defect` that this baseline has as passing, and whether it knows nothing of some others.
    fn regressions<'d>(&self, defect: &'d Defect, found: &SubjectReport) -> (Vec<(&'d str, u64)>, bool) {
        let (mut worse, mut has_unknown) = (Vec::new(), false);
        for (suite, numbers) in &defect.cases {
            match self.cases.get(suite).zip(found.suites.get(suite)).filter(|(then, now)| then.id == now.id) {
                Some((then, now)) => {
                    has_unknown |= numbers.iter().any(|number| then.untried.contains(number));
                    let is_worse = |number: &u64| then.is_worse(now, *number) && !then.untried.contains(*number);
                    worse.extend(numbers.iter().filter(is_worse).map(|number| (&**suite, number)));
                }
                None => has_unknown = true,
            }
        }
        (worse, has_unknown)
    }

    /// Marks what it accepts in the only subject of `report`, and lists each way in which that departs from it.
    pub fn judge(&self, report: &mut ConformanceReport, subject: MakeSide<'_>, target: MakeSide<'_>) -> Result<()> {
        let fixed = if report.complete { self.fixed(report, subject, target)? } else { Vec::new() };
        let mut departures: Vec<String> = Vec::new();
        let (found, mut defects) = (&report.subjects[0], report.subjects[0].defects.clone());
        for defect in &mut defects {
            let entry = self.defects.iter().find(|accepted| accepted.key() == defect.key());
            let (worse, has_unknown) = self.regressions(defect, found);
            // Its cases may all be on record because someone took its entry out, or because it is now placed elsewhere.
            let is_moved = || {
                let is_orphan = |it: &Accepted| !found.defects.iter().any(|defect| defect.key() == it.key());
                defect.kind != Kind::Crash
                    && self.defects.iter().any(|it| is_orphan(it) && !fixed.iter().any(|gone| gone.key() == it.key()))
            };
            let departure = match (entry, worse.first()) {
                (None, _) if has_unknown || !worse.is_empty() || !is_moved() => {
                    Some(format!("new defect: {}", Accepted::of(defect).describe()))
                }
                (Some(_), Some((suite, number))) => {
                    let case = report.plan.case(&report.target, suite, *number).unwrap_or_default();
                    let how_many = counted(worse.len(), "case");
                    Some(format!(
                        "{}: {how_many} that used to pass, such as {}   on {}",
                        defect.feature, case.filter, case.input
                    ))
                }
                _ => None,
            };
            defect.accepted = departure.is_none();
            defect.reason = entry.map(|entry| entry.reason.clone()).filter(|reason| !reason.is_empty());
            departures.extend(departure);
        }
        departures.extend(fixed.iter().map(|accepted| format!("fixed, so remove it: {}", accepted.describe())));
        // Whoever took a fixed defect out by hand has left its cases on record, and those are harmless while none can hide there.
        for (suite, now) in found.suites.iter().filter(|_| fixed.is_empty()) {
            let still_fails = |it: &Defect| it.cases.contains_key(suite) && !TRAITS.contains(&&*it.feature);
            let count = self.cases.get(suite).filter(|then| then.id == now.id).map_or(0, |then| then.fixed_in(now));
            if count > 0 && !suite.starts_with("random ") && found.defects.iter().any(still_fails) {
                departures
                    .push(format!("{suite}: {} now passing, so update the baseline", counted(count, "accepted case")));
            }
        }
        (report.subjects[0].defects, report.subjects[0].baseline) = (defects, Some(departures));
        Ok(())
    }

    /// Marks every defect of `report` as accepted, as it is after an update.
    pub fn accept_all(&self, report: &mut ConformanceReport) {
        report.subjects[0].baseline = Some(Vec::new());
        for defect in &mut report.subjects[0].defects {
            let entry = self.defects.iter().find(|accepted| accepted.key() == defect.key());
            (defect.accepted, defect.reason) = (true, entry.map(|it| it.reason.clone()).filter(|it| !it.is_empty()));
        }
    }

    /// The baseline that accepts exactly what `report` has, and what that adds and drops.
    /// Reasons stay, and so does all that lies outside the run's `--only` and `--skip`.
    pub fn updated(&self, report: &ConformanceReport) -> Result<(String, Vec<String>)> {
        let (found, Plan { only, skip, .. }) = (&report.subjects[0], &report.plan);
        let is_outside = |feature: &str| match feature.starts_with("random ") {
            true => !only.is_empty() || !skip.is_empty(),
            false => !report.plan.selects(feature),
        };
        let mut entries: BTreeMap<String, Accepted> =
            found.defects.iter().map(|it| (it.key(), Accepted::of(it))).collect();
        let mut changes: Vec<String> = Vec::new();
        for defect in &found.defects {
            let worse = self.regressions(defect, found).0.len();
            match self.defects.iter().any(|old| old.key() == defect.key()) {
                false => changes.push(format!("added {}", Accepted::of(defect).describe())),
                true if worse > 0 => changes.push(format!("added {} to {}", counted(worse, "case"), defect.feature)),
                true => {}
            }
        }
        for old in &self.defects {
            match entries.get_mut(&old.key()) {
                Some(new) => new.reason.clone_from(&old.reason),
                None if is_outside(&old.feature) => drop(entries.insert(old.key(), old.clone())),
                None => changes.push(format!("dropped {}", old.describe())),
            }
        }
        let mut cases = found.suites.clone();
        cases.extend(self.cases.clone().into_iter().filter(|(suite, _)| is_outside(suite)));
        let fixed = |(suite, now): (&String, &Ledger)| {
            Some(self.cases.get(suite).filter(|then| then.id == now.id)?.fixed_in(now))
        };
        let passing: usize = cases.iter().filter_map(fixed).sum();
        changes.extend((passing > 0).then(|| format!("dropped {} now passing", counted(passing, "case"))));

        let mut text = format!(
            "# What `jqsem conform --baseline` accepts. Fill in the reasons: an update keeps them.\n\
             format = 1\nkind = \"conformance\"\ntarget = {}\n",
            toml_value(&report.target)?
        );
        let mut entries: Vec<Accepted> = entries.into_values().collect();
        entries.sort_by_cached_key(|it| (it.feature.clone(), it.kind, it.key()));
        for Accepted { feature, kind, causes, reason, witness } in &entries {
            write!(text, "\n[[defect]]\nfeature = {}\nkind = \"{kind}\"\n", toml_value(feature)?)?;
            if !causes.is_empty() {
                writeln!(text, "causes = {}", toml_value(causes)?)?;
            }
            writeln!(text, "witness = {}\nreason = {}", toml_value(witness)?, toml_value(reason)?)?;
        }
        if !entries.is_empty() {
            text += "\n# Which cases fail, by their numbers. Any other that fails is a regression.\n[cases]\n";
            cases.iter().try_for_each(|(suite, ledger)| {
                Ok::<_, anyhow::Error>(writeln!(text, "{} = {}", toml_value(suite)?, toml_value(ledger)?)?)
            })?;
        }
        Ok((text, changes))
    }
}
