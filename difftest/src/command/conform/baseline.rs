//! The baseline of `conform`: the defects that a project accepts for now, and exactly which cases fail by them.

use super::defect::{Defect, defect_key};
use super::examiner::{Examiner, Knowledge};
use super::plan::setup_for;
use super::report::{ConformanceReport, Status, SubjectReport};
use super::suite_id::SuiteId;
use crate::case::Case;
use crate::case::features::{Feature, Trait};
use crate::case::semantics::Semantics;
use crate::judge::comparison::Fault;
use crate::judge::pair::Tried;
use crate::report::baseline::{AcceptedCase, UNSUPPORTED, read_baseline, used_to_pass};
use crate::report::ledger::{Ledger, Numbers};
use crate::side::MakeSide;
use crate::support::text::counted;
use crate::support::{files, interrupt};
use anyhow::{Context, Result, ensure};
use serde::Deserialize;
use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::path::Path;

pub(super) const FORMAT: u64 = 2;
/// The class of the failures that are set apart from a deliberate choice.
const BESIDE_A_CHOICE: &str = "beside a deliberate choice";

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Baseline {
    format: u64,
    #[serde(rename = "kind")]
    _kind: String,
    target: String,
    #[serde(default, rename = "defect")]
    pub(super) defects: Vec<AcceptedDefect>,
    #[serde(default)]
    pub(super) cases: BTreeMap<SuiteId, Ledger>,
}

/// The field `deliberate` of an entry. If it is just `true`, the reason is in the field `reason`.
#[derive(Clone, Deserialize)]
#[serde(untagged, expecting = "`deliberate` is true, false or a reason")]
enum Deliberate {
    Is(bool),
    Because(String),
}

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct AcceptedDefect {
    pub feature: Feature,
    pub kind: Fault,
    #[serde(default)]
    pub causes: Vec<String>,
    pub class: Option<String>,
    #[serde(default)]
    pub reason: String,
    deliberate: Option<Deliberate>,
    pub witness: AcceptedCase,
    /// Its cases, if a deliberate choice would otherwise take them in.
    #[serde(default)]
    pub cases: BTreeMap<SuiteId, Numbers>,
}

impl AcceptedDefect {
    pub fn of(defect: &Defect) -> AcceptedDefect {
        let Defect { feature, kind, causes, class, witness, cases, reason, deliberate, .. } = defect.clone();
        let cases = if class.as_deref() == Some(BESIDE_A_CHOICE) { cases } else { BTreeMap::new() };
        let (reason, deliberate) = (reason.unwrap_or_default(), deliberate.map(Deliberate::Because));
        AcceptedDefect { feature, kind, causes, class, reason, deliberate, witness: (&witness.case()).into(), cases }
    }

    /// Why it is a choice, if it is one.
    pub fn choice(&self) -> Option<&str> {
        match self.deliberate.as_ref()? {
            Deliberate::Is(is_deliberate) => is_deliberate.then_some(&self.reason),
            Deliberate::Because(reason) => Some(reason),
        }
    }

    pub fn describe(&self) -> String {
        format!("{} ({}): {}", self.feature, self.kind, self.witness.case().brief())
    }

    /// Whether `defect` has its feature and kind, or its first cause.
    fn is_like(&self, defect: &Defect) -> bool {
        let key = |feature, kind, causes: &[String]| {
            defect_key(feature, kind, causes.first().map(String::as_str), None, false)
        };
        key(&self.feature, self.kind, &self.causes) == key(&defect.feature, defect.kind, &defect.causes)
    }
}

/// What has become of an accepted defect. It is known by its witness, since defects may be told apart anew.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum EntryStatus {
    Fixed,
    /// Its witness still fails, in the defect at this position.
    StillFails(usize),
    /// It is outside this run, or no defect of the run can be told to have it.
    Unseen,
}

/// Runs stored witnesses, on sides that are only started for that.
struct Replayer<'r> {
    report: &'r ConformanceReport,
    sides: [MakeSide<'r>; 2],
    examiner: Option<Examiner>,
}

impl Replayer<'_> {
    fn replay(&mut self, case: &Case) -> io::Result<Tried> {
        let features = &self.report.subjects[0].features;
        let is_shown = |it: &Trait| {
            features.iter().all(|result| result.id.as_trait() != Some(*it) || result.status == Status::Differs)
        };
        let known = Knowledge { traits: Trait::PROBED.into_iter().filter(is_shown).collect(), ..Knowledge::default() };
        let examiner = match self.examiner.take() {
            Some(examiner) => examiner,
            None => Examiner::new(self.sides, setup_for(self.report.true_target()), known)?,
        };
        self.examiner.insert(examiner).try_one(case)
    }
}

/// The last digit of the maths library depends on the machine, so no baseline holds a subject to it.
pub(super) fn depends_on_the_machine(defect: &Defect) -> bool {
    defect.feature.as_trait() == Some(Trait::MathLibrary)
}

impl Baseline {
    pub fn read(path: &Path) -> Result<Baseline> {
        let baseline: Baseline = read_baseline(path, "conform", FORMAT)?;
        baseline.defects.iter().try_for_each(|defect| defect.witness.check()).with_context(|| files::name(path))?;
        Ok(baseline)
    }

    pub fn check_target(&self, target: &str) -> Result<()> {
        // A baseline serves for a whole series of jq. If an answer has changed within the series, that case fails it.
        let semantics = |version: &str| {
            let settings = setup_for(version).settings;
            let release = Semantics::JQS.into_iter().find(|jq| jq.settings().within(settings.budget) == settings);
            release.map_or(settings, |release| release.series().settings().within(settings.budget))
        };
        ensure!(
            semantics(&self.target) == semantics(target),
            "the baseline is for the target {}, not {target}",
            self.target
        );
        Ok(())
    }

    /// Its ledger and that of `found`, if they are of the same cases.
    pub(super) fn ledgers<'l>(&'l self, suite: &SuiteId, found: &'l SubjectReport) -> Option<(&'l Ledger, &'l Ledger)> {
        self.cases.get(suite).zip(found.suites.get(suite)).filter(|(then, now)| then.id == now.id)
    }

    /// Format 1 took a last digit for a defect, so what it says of this feature may hold only where it was written.
    fn is_unsure_of(&self, feature: &Feature) -> bool {
        self.format == 1 && feature.is_inexact()
    }

    fn status_of(&self, entry: &AcceptedDefect, replayer: &mut Replayer<'_>) -> io::Result<EntryStatus> {
        let (defects, case) = (&replayer.report.subjects[0].defects, entry.witness.case());
        let find = |is_it: &dyn Fn(&Defect) -> bool| defects.iter().position(is_it).map(EntryStatus::StillFails);
        let is_missing = |it: &Defect| it.kind == Fault::Missing;
        let shown = find(&|it| {
            it.witnesses().any(|witness| witness == case) && is_missing(it) == (entry.kind == Fault::Missing)
        });
        if let Some(status) = shown {
            return Ok(status);
        } else if !replayer.report.plan.selects(&entry.feature)
            || replayer.report.subjects[0].unbuilt.contains(&entry.feature)
        {
            return Ok(find(&|it| entry.is_like(it)).unwrap_or(EntryStatus::Unseen));
        } else if entry.kind == Fault::Missing {
            return Ok(find(&|it| entry.is_like(it)).unwrap_or(EntryStatus::Fixed));
        }
        let fails_by =
            |it: &Defect| it.feature == entry.feature || it.causes.iter().any(|cause| entry.causes.contains(cause));
        let alike = find(&|it| entry.is_like(it) && it.class == entry.class).or_else(|| find(&|it| entry.is_like(it)));
        Ok(match replayer.replay(&case)? {
            Tried::Passed if self.is_unsure_of(&entry.feature) => EntryStatus::Unseen,
            Tried::Passed => EntryStatus::Fixed,
            Tried::Failed(failure) if failure.excuse == Some(Trait::MathLibrary) => EntryStatus::Unseen,
            // What is left of it is a trait. Format 1 drew that line elsewhere.
            Tried::Failed(failure) if failure.excuse.is_some() && entry.feature.as_trait().is_none() => {
                alike.unwrap_or(if self.format == 1 { EntryStatus::Unseen } else { EntryStatus::Fixed })
            }
            _ => alike.or_else(|| find(&fails_by)).unwrap_or(EntryStatus::Unseen),
        })
    }

    /// The cases of `defect` that this baseline has as passing, and whether it knows nothing of some others.
    pub(super) fn regressions(&self, defect: &Defect, found: &SubjectReport) -> (BTreeMap<SuiteId, Numbers>, bool) {
        let (mut worse, mut has_unknown): (BTreeMap<SuiteId, Numbers>, bool) = Default::default();
        for (suite, numbers) in &defect.cases {
            // Format 1 left out the ledgers of a subject without defects.
            let was_clean = self.format == 1 && self.cases.is_empty() && self.defects.is_empty();
            let was_there = was_clean
                && matches!(suite, SuiteId::Probes(_) | SuiteId::Random { .. })
                && !defect.feature.is_of_command_line();
            let is_lost = defect.kind == Fault::Missing
                && *suite == SuiteId::Probes(defect.feature.clone())
                && self.cases.keys().any(|stored| stored.owner() == Some(&defect.feature));
            let cases = match self.ledgers(suite, found) {
                Some((then, now)) => {
                    has_unknown |= numbers.iter().any(|number| then.untried.contains(number));
                    numbers.filtered(|number| then.is_worse(now, number) && !then.untried.contains(number))
                }
                None if was_there || is_lost => numbers.clone(),
                None => {
                    has_unknown = true;
                    continue;
                }
            };
            worse.extend((!cases.is_empty()).then(|| (suite.clone(), cases)));
        }
        (worse, has_unknown)
    }

    /// For each suite, the cases that used to pass and that the subject now declines.
    pub(super) fn declined<'f>(&self, found: &'f SubjectReport) -> Vec<(&'f SuiteId, Vec<u64>)> {
        let in_suite = |(suite, numbers): (&'f SuiteId, &Numbers)| {
            let (then, _) = self.ledgers(suite, found)?;
            let passed =
                numbers.iter().filter(|number| !then.failed.contains(*number) && !then.untried.contains(*number));
            Some((suite, Vec::from_iter(passed))).filter(|(_, passed)| !passed.is_empty())
        };
        found.unsupported.iter().filter_map(in_suite).collect()
    }

    /// Takes out of a deliberate `defect` the cases that were never declared a choice, as a defect of their own.
    fn set_apart(&self, defect: &mut Defect, replayer: &mut Replayer<'_>) -> io::Result<Option<Defect>> {
        let (report, found) = (replayer.report, &replayer.report.subjects[0]);
        let mut apart = self.regressions(defect, found).0;
        for (suite, numbers) in self.defects.iter().flat_map(|entry| &entry.cases) {
            if let Some(failing) = defect.cases.get(suite).filter(|_| self.ledgers(suite, found).is_some()) {
                apart.entry(suite.clone()).or_default().add(&numbers.filtered(|number| failing.contains(number)));
            }
        }
        apart.retain(|_, numbers| !numbers.is_empty());
        let first = apart.iter().min_by_key(|(suite, _)| !suite.has_probes());
        let Some(case) =
            first.and_then(|(suite, it)| Some(report.plan.case(report.true_target(), suite, it.iter().next()?)))
        else {
            return Ok(None);
        };
        let Tried::Failed(failure) = replayer.replay(&case)? else { return Ok(None) };
        for (suite, numbers) in &mut defect.cases {
            *numbers = numbers.filtered(|number| !apart.get(suite).is_some_and(|it| it.contains(number)));
        }
        let options = ["--subject", &report.target_side, "--subject", &found.name].map(String::from);
        let other = Defect {
            class: Some(BESIDE_A_CHOICE.into()),
            ..Defect::of(defect.feature.clone(), &failure, apart, &options)
        };
        defect.count -= other.count.min(defect.count);
        Ok(Some(other))
    }

    /// Gives the defects of the only subject of `report` their reasons, and says what has become of each entry.
    pub(super) fn annotate(
        &self,
        report: &mut ConformanceReport,
        sides: [MakeSide<'_>; 2],
    ) -> Result<Vec<EntryStatus>> {
        let mut replayer = Replayer { report, sides, examiner: None };
        let mut defects: Vec<Defect> = report.subjects[0].defects.clone();
        let mut statuses: Vec<EntryStatus> = Vec::new();
        // `merge` may update a baseline without being told the subject.
        let can_do_without = || interrupt::command_must_stop() || sides.iter().any(|make| make().is_err());
        for entry in &self.defects {
            let alike =
                || defects.iter().position(|it| entry.is_like(it)).map_or(EntryStatus::Unseen, EntryStatus::StillFails);
            statuses.push(match report.complete && entry.cases.is_empty() {
                true => self
                    .status_of(entry, &mut replayer)
                    .or_else(|error| if can_do_without() { Ok(alike()) } else { Err(error) })?,
                false if entry.cases.is_empty() => alike(),
                false => EntryStatus::Fixed,
            });
        }
        for position in 0..defects.len() {
            let entries = || {
                self.defects
                    .iter()
                    .zip(&statuses)
                    .filter(|(_, status)| **status == EntryStatus::StillFails(position))
                    .map(|(entry, _)| entry)
            };
            let joined = |texts: Vec<&str>| {
                Vec::from_iter(BTreeSet::from_iter(texts).into_iter().filter(|it| !it.is_empty())).join(" / ")
            };
            let choices: Option<Vec<&str>> = entries().map(AcceptedDefect::choice).collect();
            defects[position].reason =
                Some(joined(entries().map(|it| &*it.reason).collect())).filter(|it| !it.is_empty());
            defects[position].deliberate = choices.filter(|all| !all.is_empty()).map(joined);
            if defects[position].deliberate.is_none() || !report.complete {
                continue;
            }
            let Some(mut other) = self.set_apart(&mut defects[position], &mut replayer)? else { continue };
            let shares_a_case = |(suite, numbers): (&SuiteId, &Numbers)| {
                other.cases.get(suite).is_some_and(|it| numbers.iter().any(|n| it.contains(n)))
            };
            if let Some(known) = self.defects.iter().position(|entry| entry.cases.iter().any(shares_a_case)) {
                statuses[known] = EntryStatus::StillFails(defects.len());
                other.reason = Some(self.defects[known].reason.clone()).filter(|it| !it.is_empty());
            }
            defects.push(other);
        }
        report.subjects[0].defects = defects;
        Ok(statuses)
    }

    /// Marks what it accepts in the only subject of `report`, and lists each way in which that departs from it.
    pub fn judge(&self, report: &mut ConformanceReport, sides: [MakeSide<'_>; 2]) -> Result<()> {
        for make in sides.iter().filter(|_| report.complete && !interrupt::command_must_stop()) {
            make()?;
        }
        let statuses = self.annotate(report, sides)?;
        let found = &report.subjects[0];
        let case = |suite: &SuiteId, number: u64| report.plan.case(report.true_target(), suite, number);
        let with_status = |wanted: EntryStatus| {
            self.defects.iter().zip(&statuses).filter(move |(_, status)| **status == wanted).map(|(entry, _)| entry)
        };
        let (mut defects, mut departures): (Vec<Defect>, Vec<String>) = (found.defects.clone(), Vec::new());
        for (position, defect) in defects.iter_mut().enumerate() {
            let (worse, has_unknown) = self.regressions(defect, found);
            let first = worse.iter().min_by_key(|(suite, _)| !suite.has_probes());
            let example = first.and_then(|(suite, numbers)| Some(case(suite, numbers.iter().next()?)));
            let has_entry =
                with_status(EntryStatus::StillFails(position)).next().is_some() || depends_on_the_machine(defect);
            // Its cases may all be on record because someone took its entry out, or because it is now placed elsewhere.
            let is_moved = !has_unknown
                && defect.kind != Fault::Crash
                && with_status(EntryStatus::Unseen).any(|it| report.plan.selects(&it.feature));
            let is_excused = self.format < FORMAT || is_moved || self.defects.iter().any(|entry| entry.is_like(defect));
            let departure = match example {
                _ if depends_on_the_machine(defect) => None,
                Some(example) if has_entry => {
                    let count = worse.values().map(Numbers::len).sum::<u64>() as usize;
                    Some(format!("{}: {}", defect.feature, used_to_pass(count, "", &example)))
                }
                None if has_entry || is_excused => None,
                _ => Some(format!("new defect: {}", AcceptedDefect::of(defect).describe())),
            };
            defect.accepted = departure.is_none();
            defect.is_new = !has_entry;
            departures.extend(departure);
        }
        for (suite, numbers) in self.declined(found) {
            departures.push(format!("{suite}: {}", used_to_pass(numbers.len(), UNSUPPORTED, &case(suite, numbers[0]))));
        }
        for entry in with_status(EntryStatus::Fixed).filter(|_| report.complete) {
            departures.push(match defects.iter().find(|it| it.is_new && it.accepted && entry.is_like(it)) {
                Some(rest) => format!(
                    "partly fixed, so update the baseline: {} passes, but {} still fails",
                    entry.describe(),
                    rest.witness.case().brief()
                ),
                None => format!("fixed, so remove it: {}", entry.describe()),
            });
        }
        // Whoever took a fixed defect out by hand has left its cases on record, and those are harmless while none can hide there.
        let is_sure = |suite: &&SuiteId| suite.owner().is_some_and(|feature| !self.is_unsure_of(feature));
        for suite in found.suites.keys().filter(is_sure).filter(|_| !statuses.contains(&EntryStatus::Fixed)) {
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
}
