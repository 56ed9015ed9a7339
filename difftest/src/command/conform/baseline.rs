//! The baseline of `conform`: the defects that a project accepts for now, and exactly which cases fail by them.

use super::examiner::{Examiner, Knowledge};
use super::plan::{block_number, setup_for};
use super::report::{ConformanceReport, Conformity, Defect, SubjectReport, defect_key};
use crate::case::features::{Feature, Trait};
use crate::judge::comparison::Fault;
use crate::judge::pair::Tried;
use crate::report::baseline::{AcceptedCase, UNSUPPORTED, Update, read_baseline, used_to_pass};
use crate::report::ledger::{Ledger, Numbers};
use crate::side::MakeSide;
use crate::support::text::counted;
use crate::support::toml_text::toml_value;
use crate::support::{files, interrupt};
use anyhow::{Context, Result, ensure};
use serde::Deserialize;
use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::Path;

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ConformBaseline {
    #[serde(rename = "format")]
    _format: u64,
    #[serde(rename = "kind")]
    _kind: String,
    target: String,
    #[serde(default, rename = "defect")]
    defects: Vec<AcceptedDefect>,
    #[serde(default)]
    cases: BTreeMap<String, Ledger>,
}

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
struct AcceptedDefect {
    feature: Feature,
    kind: Fault,
    #[serde(default)]
    causes: Vec<String>,
    #[serde(default)]
    reason: String,
    witness: AcceptedCase,
}

impl AcceptedDefect {
    fn key(&self) -> String {
        defect_key(&self.feature, self.kind, self.causes.first().map(String::as_str))
    }

    fn describe(&self) -> String {
        format!("{} ({}): {}", self.feature, self.kind, self.witness.case().brief())
    }

    fn of(defect: &Defect) -> AcceptedDefect {
        let Defect { feature, kind, causes, witness, .. } = defect.clone();
        AcceptedDefect { feature, kind, causes, reason: String::new(), witness: (&witness.case()).into() }
    }
}

impl ConformBaseline {
    pub fn read(path: &Path) -> Result<ConformBaseline> {
        let baseline: ConformBaseline = read_baseline(path, "conform", 1)?;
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

    fn entry(&self, defect: &Defect) -> Option<&AcceptedDefect> {
        self.defects.iter().find(|accepted| accepted.key() == defect.key())
    }

    /// Its ledger and that of `found`, if they are of the same cases.
    fn ledgers<'l>(&'l self, suite: &str, found: &'l SubjectReport) -> Option<(&'l Ledger, &'l Ledger)> {
        self.cases.get(suite).zip(found.suites.get(suite)).filter(|(then, now)| then.id == now.id)
    }

    /// The accepted defects whose witnesses the subject now passes.
    fn fixed(&self, report: &ConformanceReport, sides: [MakeSide<'_>; 2]) -> Result<Vec<&AcceptedDefect>> {
        let found = &report.subjects[0];
        let is_shown = |it: &Trait| {
            found
                .features
                .iter()
                .all(|result| result.id.as_trait() != Some(*it) || result.status == Conformity::Differs)
        };
        let known = Knowledge { traits: Trait::PROBED.into_iter().filter(is_shown).collect(), ..Knowledge::default() };
        let mut examiner = Examiner::new(sides, setup_for(&report.target), known)?;
        let mut fixed: Vec<&AcceptedDefect> = Vec::new();
        for accepted in self.defects.iter().filter(|it| report.plan.selects(&it.feature)) {
            let (case, same) =
                (accepted.witness.case(), found.defects.iter().find(|defect| defect.key() == accepted.key()));
            let reproduces = match accepted.kind {
                Fault::Missing => same.is_some(),
                _ if same.is_some_and(|defect| defect.witness.case() == case) => true,
                _ => match examiner.try_one(&case)? {
                    Tried::Passed => false,
                    Tried::Failed(failure) => failure.excuse.is_none() || accepted.feature.as_trait().is_some(),
                    _ => true,
                },
            };
            fixed.extend((!reproduces).then_some(accepted));
        }
        Ok(fixed)
    }

    /// The cases of `defect` that this baseline has as passing, and whether it knows nothing of some others.
    fn regressions<'d>(&self, defect: &'d Defect, found: &SubjectReport) -> (Vec<(&'d str, u64)>, bool) {
        let (mut worse, mut has_unknown) = (Vec::new(), false);
        for (suite, numbers) in &defect.cases {
            let Some((then, now)) = self.ledgers(suite, found) else {
                has_unknown = true;
                continue;
            };
            has_unknown |= numbers.iter().any(|number| then.untried.contains(number));
            let is_worse = |number: &u64| then.is_worse(now, *number) && !then.untried.contains(*number);
            worse.extend(numbers.iter().filter(is_worse).map(|number| (&**suite, number)));
        }
        (worse, has_unknown)
    }

    /// For each suite, the cases that used to pass and that the subject now declines.
    fn declined<'f>(&self, found: &'f SubjectReport) -> Vec<(&'f str, Vec<u64>)> {
        let in_suite = |(suite, numbers): (&'f String, &Numbers)| {
            let (then, _) = self.ledgers(suite, found)?;
            let passed =
                numbers.iter().filter(|number| !then.failed.contains(*number) && !then.untried.contains(*number));
            Some((&**suite, Vec::from_iter(passed))).filter(|(_, passed)| !passed.is_empty())
        };
        found.unsupported.iter().filter_map(in_suite).collect()
    }

    /// Marks what it accepts in the only subject of `report`, and lists each way in which that departs from it.
    pub fn judge(&self, report: &mut ConformanceReport, sides: [MakeSide<'_>; 2]) -> Result<()> {
        let fixed = if report.complete { self.fixed(report, sides) } else { Ok(Vec::new()) };
        let fixed = if interrupt::is_raised() { Vec::new() } else { fixed? };
        let found = &report.subjects[0];
        let case = |suite: &str, number: u64| report.plan.case(&report.target, suite, number);
        let is_orphan = |it: &AcceptedDefect| !found.defects.iter().any(|defect| defect.key() == it.key());
        let has_orphans =
            self.defects.iter().any(|it| is_orphan(it) && !fixed.iter().any(|gone| gone.key() == it.key()));
        let (mut defects, mut departures): (Vec<Defect>, Vec<String>) = (found.defects.clone(), Vec::new());
        for defect in &mut defects {
            let (worse, has_unknown) = self.regressions(defect, found);
            // Its cases may all be on record because someone took its entry out, or because it is now placed elsewhere.
            let is_moved = has_orphans && defect.kind != Fault::Crash && !has_unknown && worse.is_empty();
            let departure = match (self.entry(defect), worse.first()) {
                (None, _) if !is_moved => Some(format!("new defect: {}", AcceptedDefect::of(defect).describe())),
                (Some(_), Some((suite, number))) => {
                    Some(format!("{}: {}", defect.feature, used_to_pass(worse.len(), "", &case(suite, *number))))
                }
                _ => None,
            };
            defect.accepted = departure.is_none();
            defect.reason = self.entry(defect).map(|entry| entry.reason.clone()).filter(|reason| !reason.is_empty());
            departures.extend(departure);
        }
        for (suite, numbers) in self.declined(found) {
            departures.push(format!("{suite}: {}", used_to_pass(numbers.len(), UNSUPPORTED, &case(suite, numbers[0]))));
        }
        departures.extend(fixed.iter().map(|accepted| format!("fixed, so remove it: {}", accepted.describe())));
        // Whoever took a fixed defect out by hand has left its cases on record, and those are harmless while none can hide there.
        for suite in found.suites.keys().filter(|suite| fixed.is_empty() && block_number(suite).is_none()) {
            let still_fails = |it: &Defect| it.cases.contains_key(suite) && it.feature.as_trait().is_none();
            let count = self.ledgers(suite, found).map_or(0, |(then, now)| then.fixed_in(now));
            if count > 0 && found.defects.iter().any(still_fails) {
                departures
                    .push(format!("{suite}: {} now passing, so update the baseline", counted(count, "accepted case")));
            }
        }
        report.subjects[0].defects = defects;
        report.subjects[0].baseline = Some(departures);
        Ok(())
    }

    /// Marks every defect of `report` as accepted, as it is after an update.
    pub fn accept_all(&self, report: &mut ConformanceReport) {
        report.subjects[0].baseline = Some(Vec::new());
        for defect in &mut report.subjects[0].defects {
            defect.accepted = true;
            defect.reason = self.entry(defect).map(|it| it.reason.clone()).filter(|it| !it.is_empty());
        }
    }

    /// The baseline that accepts exactly what `report` has.
    /// Reasons stay, and so does all that lies outside the run's `--only` and `--skip`.
    pub fn updated(&self, report: &ConformanceReport) -> Result<Update> {
        let (found, plan) = (&report.subjects[0], &report.plan);
        let is_outside = |suite: &str| match block_number(suite) {
            Some(_) => !plan.only.is_empty() || !plan.skip.is_empty(),
            None => !plan.selects(&suite.into()),
        };
        let mut entries: BTreeMap<String, AcceptedDefect> =
            found.defects.iter().map(|it| (it.key(), AcceptedDefect::of(it))).collect();
        let mut changes: Vec<String> = Vec::new();
        for defect in &found.defects {
            let worse = self.regressions(defect, found).0.len();
            match self.entry(defect) {
                None => changes.push(format!("added {}", AcceptedDefect::of(defect).describe())),
                Some(_) if worse > 0 => changes.push(format!("added {} to {}", counted(worse, "case"), defect.feature)),
                Some(_) => {}
            }
        }
        changes.extend(
            self.declined(found)
                .iter()
                .map(|(suite, all)| format!("added {} to {suite}", counted(all.len(), "unsupported case"))),
        );
        for old in &self.defects {
            match entries.get_mut(&old.key()) {
                Some(new) => new.reason.clone_from(&old.reason),
                None if is_outside(old.feature.name()) => entries.extend([(old.key(), old.clone())]),
                None => changes.push(format!("dropped {}", old.describe())),
            }
        }
        let mut cases = found.suites.clone();
        cases.extend(self.cases.clone().into_iter().filter(|(suite, _)| is_outside(suite)));
        let renewed = found.suites.keys().filter(|suite| !is_outside(suite) || !self.cases.contains_key(*suite));
        let passing: usize =
            renewed.filter_map(|suite| self.ledgers(suite, found)).map(|(then, now)| then.fixed_in(now)).sum();
        changes.extend((passing > 0).then(|| format!("dropped {} now passing", counted(passing, "case"))));

        let mut text =
            String::from("# What `jqsem conform --baseline` accepts. Fill in the reasons: an update keeps them.\n");
        writeln!(text, "format = 1\nkind = \"conformance\"\ntarget = {}", toml_value(&report.target)?)?;
        let mut entries: Vec<AcceptedDefect> = entries.into_values().collect();
        entries.sort_by_cached_key(|it| (it.feature.clone(), it.kind, it.key()));
        for AcceptedDefect { feature, kind, causes, reason, witness } in &entries {
            write!(text, "\n[[defect]]\nfeature = {}\nkind = \"{kind}\"\n", toml_value(feature)?)?;
            if !causes.is_empty() {
                writeln!(text, "causes = {}", toml_value(causes)?)?;
            }
            writeln!(text, "witness = {}\nreason = {}", toml_value(witness)?, toml_value(reason)?)?;
        }
        text += "\n# Which cases fail, by their numbers. Any other that fails is a regression.\n[cases]\n";
        for (suite, ledger) in &cases {
            writeln!(text, "{} = {}", toml_value(suite)?, toml_value(ledger)?)?;
        }
        Ok(Update { text, changes })
    }
}
