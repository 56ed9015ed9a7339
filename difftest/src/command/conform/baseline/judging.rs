//! Holds a run against its baseline.

use super::cases::first_of;
use super::entries::EntryStatus;
use super::file::{Baseline, Entry, depends_on_the_machine};
use crate::command::conform::defect::Defect;
use crate::command::conform::report::ConformanceReport;
use crate::command::conform::suite_id::SuiteId;
use crate::report::baseline::{UNSUPPORTED, used_to_pass};
use crate::side::MakeSide;
use crate::support::interrupt;
use crate::support::text::counted;
use anyhow::Result;

/// Case `number` of `suite`, for a message.
fn example(report: &ConformanceReport, suite: &SuiteId, number: u64) -> String {
    report.brief_of(suite, number).unwrap_or_else(|| format!("case {number} of {suite}"))
}

impl Baseline {
    /// Marks what it accepts in the only subject of `report`, and lists each way in which that departs from it.
    pub fn judge(&self, report: &mut ConformanceReport, sides: [MakeSide<'_>; 2]) -> Result<()> {
        if report.complete && !interrupt::command_must_stop() {
            // Without both sides, no entry could be shown to be fixed.
            sides.iter().try_for_each(|make| make().map(drop))?;
        }
        let statuses = self.annotate(report, sides)?;
        let mut defects: Vec<Defect> = report.subjects[0].defects.clone();
        let mut departures: Vec<String> = Vec::new();
        for (position, defect) in defects.iter_mut().enumerate() {
            let has_entry = statuses.contains(&EntryStatus::StillFails(position)) || depends_on_the_machine(defect);
            let departure = self.departure_by(defect, has_entry, report);
            defect.accepted = departure.is_none();
            defect.is_new = !has_entry;
            departures.extend(departure);
        }
        for (suite, numbers) in self.declined(&report.subjects[0]) {
            let message = used_to_pass(numbers.len(), UNSUPPORTED, &example(report, suite, numbers[0]));
            departures.push(format!("{suite}: {message}"));
        }
        let fixed = self.entries_with(EntryStatus::Fixed, &statuses);
        if report.complete {
            departures.extend(fixed.iter().map(|entry| news_of_a_fix(entry, &defects)));
        }
        if fixed.is_empty() {
            departures.extend(self.cases_to_strike_off(report));
        }
        report.subjects[0].defects = defects;
        report.subjects[0].baseline = Some(departures);
        Ok(())
    }

    /// Why `defect` fails the run, if it does.
    fn departure_by(&self, defect: &Defect, has_entry: bool, report: &ConformanceReport) -> Option<String> {
        if depends_on_the_machine(defect) {
            return None;
        }
        let standing = self.standing_of(defect, &report.subjects[0]);
        let regression = first_of(&standing.regressions);
        // If all its cases are on record, the baseline accepts them under another feature.
        let is_on_record = !standing.has_unknown_cases && !self.has_lost_an_entry();
        let is_known = has_entry || is_on_record || self.defects.iter().any(|entry| entry.is_like(defect));
        if is_known && regression.is_none() {
            return None;
        }
        let described = Entry::of(defect).describe();
        Some(match (self.added_feature_under(defect, report), regression) {
            (Some(added), _) => format!("a gap in the newly added {added}, so update the baseline: {described}"),
            (None, Some((suite, number))) if has_entry => {
                let count = standing.regression_count() as usize;
                format!("{}: {}", defect.feature, used_to_pass(count, "", &example(report, suite, number)))
            }
            (None, _) => format!("new defect: {described}"),
        })
    }

    /// A message for each suite in which some accepted cases now pass, while others still fail.
    ///
    /// A suite in which nothing fails gets none. Its defect has been fixed and its entry removed by hand, and
    /// [`Baseline::has_lost_an_entry`] keeps that defect from coming back unnoticed.
    fn cases_to_strike_off(&self, report: &ConformanceReport) -> Vec<String> {
        let found = &report.subjects[0];
        let mut messages: Vec<String> = Vec::new();
        for suite in found.suites.keys().filter(|suite| suite.owner().is_some_and(|it| !self.is_unsure_of(it))) {
            let fails_there = |defect: &Defect| defect.cases.contains_key(suite) && defect.feature.as_trait().is_none();
            let count = self.ledgers(suite, found).map_or(0, |(then, now)| then.fixed_in(now));
            if count > 0 && found.defects.iter().any(fails_there) {
                messages
                    .push(format!("{suite}: {} now passing, so update the baseline", counted(count, "accepted case")));
            }
        }
        messages
    }
}

fn news_of_a_fix(entry: &Entry, defects: &[Defect]) -> String {
    match defects.iter().find(|defect| defect.is_new && defect.accepted && entry.is_like(defect)) {
        Some(rest) => format!(
            "partly fixed, so update the baseline: {} passes, but {} still fails",
            entry.describe(),
            rest.witness.case().brief()
        ),
        None => format!("fixed, so remove it: {}", entry.describe()),
    }
}
