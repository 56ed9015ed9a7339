//! The results of `check` for people.

use super::outcome::{Outcome, Status, Table};
use crate::report::render::{Format, Templates};
use crate::report::shows_enough;
use crate::support::text::{abridged, columns, counted, cut_to, visible};
use anyhow::Result;
use minijinja::{Value, context};
use std::collections::HashMap;
use std::fmt;

/// A table of more cases leaves out those that are the same on every side.
const MAX_ROWS: usize = 30;
/// Of the other places at which a change shows, so many are named.
const MAX_PLACES: usize = 10;
const MAX_COMMAND_LENGTH: usize = 2000;
const HOW_TO_CLEAR_UNKNOWN: &str = "`check FILE -- COMMAND` tells the unknown results, and a new `capture` stores them";
const INCONCLUSIVE: &str = "INCONCLUSIVE: a pass needs a tenth of the cases run on each side.";

#[derive(serde::Serialize)]
struct Report<'w> {
    format: u64,
    kind: &'static str,
    passed: bool,
    results: &'w [Outcome],
    /// What was and was not checked.
    remarks: &'w [String],
}

impl Outcome {
    fn brief(&self) -> String {
        let (word, causes) = match (self.status, &self.counterexample) {
            (_, Some(found)) => ("same today", &found.causes),
            (Status::Same, _) => ("same", &self.causes),
            (Status::Changed, _) => ("changed", &self.causes),
            (Status::Skipped, _) => ("skipped", &self.causes),
            (Status::Gone, _) => ("gone", &self.causes),
            (Status::New, _) => ("not stored", &self.causes),
            (Status::Unknown, _) => ("unknown", &self.causes),
        };
        if causes.is_empty() { word.into() } else { format!("{word} ({})", causes.join(", ")) }
    }

    /// What there is to say of it, and a diff.
    fn account(&self) -> Option<(String, String)> {
        let by =
            |causes: &[&str]| if causes.is_empty() { String::new() } else { format!(", by {}", causes.join(", ")) };
        Some(match &self.counterexample {
            Some(found) => (
                format!("the same today, but not on {}{}", abridged(&found.all_inputs()), by(&found.causes)),
                found.diff(),
            ),
            None => (self.reason.as_ref()?.with_remark(&by(&self.causes)), self.diff.clone().unwrap_or_default()),
        })
    }
}

impl Table {
    fn column(&self, side: usize) -> impl Iterator<Item = &Outcome> {
        self.cells.iter().skip(side).step_by(self.sides.len())
    }

    fn is_conclusive(&self, side: usize) -> bool {
        shows_enough(self.column(side).filter(|cell| cell.status != Status::Skipped).count(), self.column(side).count())
    }

    fn are_all_conclusive(&self) -> bool {
        (0..self.sides.len()).all(|side| self.is_conclusive(side))
    }

    pub fn has_passed(&self) -> bool {
        self.are_all_conclusive() && self.cells.iter().all(|cell| cell.is_fine() || cell.is_accepted)
    }

    fn summary(&self, side: usize) -> String {
        let count = |status: Status| self.column(side).filter(|cell| cell.status == status).count();
        let mut text = format!("{} unchanged, {} changed", count(Status::Same), count(Status::Changed));
        let rarer = [
            (Status::Unknown, "unknown"),
            (Status::Skipped, "skipped"),
            (Status::Gone, "gone"),
            (Status::New, "not stored"),
        ];
        for (status, word) in rarer {
            text.extend((count(status) > 0).then(|| format!(", {} {word}", count(status))));
        }
        let explored: Vec<u64> = self.column(side).filter_map(|cell| cell.explored).collect();
        if !explored.is_empty() {
            let found = self.column(side).filter(|cell| cell.counterexample.is_some()).count();
            text += &format!(
                "; {found} of {} explored differ among {}",
                explored.len(),
                counted(explored.iter().sum::<u64>(), "other input")
            );
        }
        text
    }

    /// What ends the summary of a lone side.
    fn remark(&self) -> String {
        let changed = self.cells.iter().filter(|cell| cell.status == Status::Changed).count();
        match self.cells.iter().filter(|cell| cell.is_accepted).count() {
            _ if changed == 0 => String::new(),
            0 if !self.may_accept => String::new(),
            0 => " (--accept records the new results)".into(),
            accepted if accepted == changed => " and accepted".into(),
            accepted => format!(" ({accepted} accepted)"),
        }
    }

    fn matrix(&self) -> String {
        let rows = self.cells.chunks(self.sides.len());
        let is_long = rows.len() > MAX_ROWS;
        let shown = rows.filter(|row| !is_long || row.iter().any(|it| !it.is_fine() || it.status == Status::Skipped));
        let cells =
            |row: &[Outcome]| [visible(&row[0].name)].into_iter().chain(row.iter().map(Outcome::brief)).collect();
        let titles: Vec<String> =
            ["case".into()].into_iter().chain(self.sides.iter().map(|side| visible(side))).collect();
        columns(&Vec::from_iter([titles].into_iter().chain(shown.map(cells))))
    }

    pub fn render(&self, format: Format) -> Result<String> {
        let templates = Templates {
            html: include_str!("templates/check.html"),
            markdown: include_str!("templates/check.md"),
            junit: include_str!("templates/check.xml"),
            badge: None,
        };
        let cell = |(number, cell): (usize, &Outcome)| {
            let (account, diff) = cell.account().unwrap_or_default();
            let status = if cell.is_fine() { cell.status } else { Status::Changed };
            context! {
                number, status, account, diff => Vec::from_iter(diff.lines()), brief => cell.brief(),
                name => cell.name, subject => cell.subject, command => cell.command,
            }
        };
        let report = Report {
            format: 1,
            kind: "snapshot-check",
            passed: self.has_passed(),
            results: &self.cells,
            remarks: &self.remarks,
        };
        templates.render(&report, format, || {
            let cells: Vec<Value> = self.cells.iter().enumerate().map(cell).collect();
            let side = |(i, name): (usize, &String)| {
                context! {
                    name, summary => self.summary(i), doubt => (!self.is_conclusive(i)).then_some(INCONCLUSIVE),
                    cells => Vec::from_iter(cells.iter().skip(i).step_by(self.sides.len())),
                }
            };
            let sides: Vec<Value> = self.sides.iter().enumerate().map(side).collect();
            context! { rows => Vec::from_iter(cells.chunks(self.sides.len())), sides, remarks => self.remarks }
        })
    }
}

/// The cells that have something to say, with those of one change together.
fn changes_among(cells: &[Outcome]) -> Vec<Vec<&Outcome>> {
    let mut changes: Vec<Vec<&Outcome>> = Vec::new();
    let mut positions: HashMap<(&str, Status, &str), usize> = HashMap::new();
    for cell in cells.iter().filter(|cell| cell.reason.is_some() || cell.counterexample.is_some()) {
        let position = *positions.entry((&cell.subject, cell.status, &cell.change_key)).or_insert(changes.len());
        if position == changes.len() {
            changes.push(Vec::new());
        }
        changes[position].push(cell);
    }
    changes
}

/// The line that stands for the `others` in which the change of `first` shows.
fn also_in(first: &Outcome, others: &[&Outcome]) -> String {
    let mut places: Vec<&str> = Vec::new();
    for place in others.iter().filter_map(|cell| cell.place.as_deref()) {
        if places.len() <= MAX_PLACES && first.place.as_deref() != Some(place) && !places.contains(&place) {
            places.push(place);
        }
    }
    if places.len() > MAX_PLACES {
        places[MAX_PLACES] = "…";
    }
    let at_places =
        if places.is_empty() { String::new() } else { format!(", also at {}", visible(&places.join(", "))) };
    format!("  … and {}{at_places} (--json shows each)\n", counted(others.len(), "more case"))
}

impl Table {
    /// Writes the first of the `cells` of one change, and counts the others.
    fn write_change(&self, out: &mut fmt::Formatter<'_>, cells: &[&Outcome]) -> fmt::Result {
        let Some((first, others)) = cells.split_first() else { return Ok(()) };
        let (account, diff) = first.account().unwrap_or_default();
        let title = if self.sides.len() == 1 {
            first.name.clone()
        } else {
            format!("{}   under {}", first.name, first.subject)
        };
        let also = if others.is_empty() { String::new() } else { also_in(first, others) };
        if first.status == Status::Skipped {
            return write!(out, "{}: skipped: {}\n{also}", visible(&title), visible(&account));
        }
        writeln!(out, "{}", visible(&title))?;
        // A filter of several lines reads better with real line ends than with the shell's escapes for them.
        let command = first.command.replace("'$'\\x0a''", "\n").replace("'$'\\x09''", "\t");
        for line in cut_to(&command, MAX_COMMAND_LENGTH).lines().chain(account.lines()) {
            writeln!(out, "  {}", visible(&line.replace('\t', "  ")))?;
        }
        writeln!(out, "{diff}{also}")
    }
}

impl fmt::Display for Table {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for cells in changes_among(&self.cells) {
            self.write_change(out, &cells)?;
        }
        if self.cells.iter().any(|cell| cell.status == Status::Unknown) {
            writeln!(out, "{HOW_TO_CLEAR_UNKNOWN}")?;
        }
        for remark in &self.remarks {
            writeln!(out, "{}", visible(remark))?;
        }
        if self.sides.len() == 1 {
            writeln!(out, "{}{}", self.summary(0), self.remark())?;
        } else {
            writeln!(out, "{}", self.matrix())?;
            for (i, side) in self.sides.iter().enumerate() {
                writeln!(out, "{}: {}", visible(side), self.summary(i))?;
            }
        }
        if self.are_all_conclusive() { Ok(()) } else { writeln!(out, "{INCONCLUSIVE}") }
    }
}
