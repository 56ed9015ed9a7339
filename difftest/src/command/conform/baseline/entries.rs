//! What has become of each accepted defect, and which defects of a run get its reason.

use super::cases::first_of;
use super::file::{BESIDE_A_CHOICE, Baseline, Entry};
use crate::case::Case;
use crate::case::features::Trait;
use crate::command::conform::defect::{Defect, id_from};
use crate::command::conform::examiner::Examiner;
use crate::command::conform::knowledge::Knowledge;
use crate::command::conform::plan::setup_for;
use crate::command::conform::report::{ConformanceReport, Status, SubjectReport};
use crate::command::conform::suite_id::SuiteId;
use crate::judge::comparison::Fault;
use crate::judge::pair::{Tried, Trust};
use crate::report::ledger::Numbers;
use crate::side::MakeSide;
use crate::support::interrupt;
use anyhow::Result;
use std::collections::BTreeSet;
use std::io;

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
        let examiner = match self.examiner.take() {
            Some(examiner) => examiner,
            None => Examiner::new(self.sides, setup_for(self.report.true_target()), self.knowledge())?,
        };
        self.examiner.insert(examiner).trusting(Trust::Nothing, |examiner| examiner.try_one(case))
    }

    /// The subject is taken to have each trait that the report does not rule out.
    fn knowledge(&self) -> Knowledge {
        let features = &self.report.subjects[0].features;
        let may_have = |candidate: &Trait| {
            features.iter().all(|result| result.id.as_trait() != Some(*candidate) || result.status == Status::Differs)
        };
        Knowledge { traits: Trait::PROBED.into_iter().filter(may_have).collect(), ..Knowledge::default() }
    }
}

fn failing_in(defects: &[Defect], is_it: impl Fn(&Defect) -> bool) -> Option<EntryStatus> {
    defects.iter().position(is_it).map(EntryStatus::StillFails)
}

/// The defect that is most like `entry`.
fn likest(entry: &Entry, defects: &[Defect]) -> Option<EntryStatus> {
    failing_in(defects, |defect| entry.id.as_ref() == Some(&defect.id))
        .or_else(|| failing_in(defects, |defect| entry.is_like(defect) && defect.class == entry.class))
        .or_else(|| failing_in(defects, |defect| entry.is_like(defect)))
}

/// The distinct `texts` that are not empty, as one.
fn joined<'t>(texts: impl IntoIterator<Item = &'t str>) -> String {
    let distinct: BTreeSet<&str> = texts.into_iter().filter(|text| !text.is_empty()).collect();
    Vec::from_iter(distinct).join(" / ")
}

/// Gives `defect` the reasons of its `entries`. It is deliberate only if all of them are.
fn give_reasons(defect: &mut Defect, entries: &[&Entry]) {
    let reason = joined(entries.iter().map(|entry| entry.reason.as_str()));
    defect.reason = (!reason.is_empty()).then_some(reason);
    let choices: Option<Vec<&str>> = entries.iter().map(|entry| entry.choice()).collect();
    defect.deliberate = choices.filter(|all| !all.is_empty()).map(joined);
}

impl Baseline {
    fn status_of(&self, entry: &Entry, replayer: &mut Replayer<'_>) -> io::Result<EntryStatus> {
        let (report, case) = (replayer.report, entry.case());
        let defects = &report.subjects[0].defects;
        let is_lack = entry.kind == Fault::Missing;
        let shows_it = |defect: &Defect| {
            (defect.kind == Fault::Missing) == is_lack && defect.witnesses().any(|witness| witness == case)
        };
        if let Some(status) = failing_in(defects, shows_it) {
            return Ok(status);
        }
        let alike = likest(entry, defects);
        if !report.plan.selects(&entry.feature) || report.subjects[0].unbuilt.contains(&entry.feature) {
            return Ok(alike.unwrap_or(EntryStatus::Unseen));
        }
        if is_lack && report.plan.probes(&entry.feature) {
            return Ok(alike.unwrap_or(EntryStatus::Fixed));
        }
        let is_related = |defect: &Defect| {
            defect.feature == entry.feature || defect.causes.iter().any(|cause| entry.causes.contains(cause))
        };
        Ok(match replayer.replay(&case)? {
            Tried::Passed if self.is_unsure_of(&entry.feature) => EntryStatus::Unseen,
            Tried::Passed => EntryStatus::Fixed,
            Tried::Failed(failure) if failure.excuse == Some(Trait::MathLibrary) => EntryStatus::Unseen,
            // What is left of it is a trait. Format 1 drew that line elsewhere, and a run without probes knows no traits.
            Tried::Failed(failure) if failure.excuse.is_some() && entry.feature.as_trait().is_none() => {
                let is_unsure = self.format == 1 || report.plan.everyday;
                alike.unwrap_or(if is_unsure { EntryStatus::Unseen } else { EntryStatus::Fixed })
            }
            _ => alike.or_else(|| failing_in(defects, is_related)).unwrap_or(EntryStatus::Unseen),
        })
    }

    /// The status of an entry that lists its own cases, because they were set apart from a deliberate defect. If some
    /// still fail, `annotate` sets them apart again, and then gives the entry its defect.
    fn status_by_cases(&self, entry: &Entry, found: &SubjectReport) -> EntryStatus {
        let all_pass = |(suite, numbers): (&SuiteId, &Numbers)| {
            self.ledgers(suite, found).is_some_and(|(_, now)| numbers.iter().all(|number| now.passes(number)))
        };
        if entry.cases.iter().all(all_pass) { EntryStatus::Fixed } else { EntryStatus::Unseen }
    }

    fn statuses(&self, replayer: &mut Replayer<'_>) -> io::Result<Vec<EntryStatus>> {
        let (report, sides) = (replayer.report, replayer.sides);
        // `merge` may update a baseline without being told the subject.
        let can_do_without = || interrupt::command_must_stop() || sides.iter().any(|make| make().is_err());
        let mut statuses: Vec<EntryStatus> = Vec::new();
        for entry in &self.defects {
            let by_its_looks = likest(entry, &report.subjects[0].defects).unwrap_or(EntryStatus::Unseen);
            statuses.push(if !entry.cases.is_empty() {
                self.status_by_cases(entry, &report.subjects[0])
            } else if !report.complete {
                by_its_looks
            } else {
                match self.status_of(entry, replayer) {
                    Err(_) if can_do_without() => by_its_looks,
                    status => status?,
                }
            });
        }
        Ok(statuses)
    }

    /// Takes out of a deliberate `defect` the cases that were never declared a choice, as a defect of their own.
    fn set_apart(&self, defect: &mut Defect, replayer: &mut Replayer<'_>) -> io::Result<Option<Defect>> {
        let (report, found) = (replayer.report, &replayer.report.subjects[0]);
        let mut apart = self.standing_of(defect, found).regressions;
        for (suite, numbers) in self.defects.iter().flat_map(|entry| &entry.cases) {
            if let Some(failing) = defect.cases.get(suite)
                && self.ledgers(suite, found).is_some()
            {
                apart.entry(suite.clone()).or_default().add(&numbers.filtered(|number| failing.contains(number)));
            }
        }
        apart.retain(|_, numbers| !numbers.is_empty());
        let Some((suite, number)) = first_of(&apart) else { return Ok(None) };
        let Some(case) = report.plan.case(report.true_target(), suite, number) else { return Ok(None) };
        let Tried::Failed(failure) = replayer.replay(&case)? else { return Ok(None) };
        for (suite, numbers) in &mut defect.cases {
            *numbers = numbers.filtered(|number| !apart.get(suite).is_some_and(|it| it.contains(number)));
        }
        let options = ["--subject", &report.target_side, "--subject", &found.name].map(String::from);
        let other = Defect::of(defect.feature.clone(), &failure, apart, &options);
        defect.count = defect.count.saturating_sub(other.count);
        let id = id_from(&[defect.id.clone(), BESIDE_A_CHOICE.into()]);
        Ok(Some(Defect { id, class: Some(BESIDE_A_CHOICE.into()), ..other }))
    }

    /// Gives the defects of the only subject of `report` their reasons, and says what has become of each entry.
    pub(super) fn annotate(
        &self,
        report: &mut ConformanceReport,
        sides: [MakeSide<'_>; 2],
    ) -> Result<Vec<EntryStatus>> {
        let mut replayer = Replayer { report, sides, examiner: None };
        let mut statuses = self.statuses(&mut replayer)?;
        let mut defects: Vec<Defect> = report.subjects[0].defects.clone();
        for position in 0..defects.len() {
            give_reasons(&mut defects[position], &self.entries_with(EntryStatus::StillFails(position), &statuses));
            if defects[position].deliberate.is_none() || !report.complete {
                continue;
            }
            let Some(mut other) = self.set_apart(&mut defects[position], &mut replayer)? else { continue };
            let shares_a_case = |(suite, numbers): (&SuiteId, &Numbers)| {
                other.cases.get(suite).is_some_and(|own| numbers.iter().any(|number| own.contains(number)))
            };
            if let Some(known) = self.defects.iter().position(|entry| entry.cases.iter().any(shares_a_case)) {
                statuses[known] = EntryStatus::StillFails(defects.len());
                other.reason = Some(self.defects[known].reason.clone()).filter(|reason| !reason.is_empty());
            }
            defects.push(other);
        }
        report.subjects[0].defects = defects;
        Ok(statuses)
    }

    /// The entries whose status, among the `statuses` of all, is the `wanted` one.
    pub(super) fn entries_with(&self, wanted: EntryStatus, statuses: &[EntryStatus]) -> Vec<&Entry> {
        self.defects.iter().zip(statuses).filter(|(_, status)| **status == wanted).map(|(entry, _)| entry).collect()
    }
}
