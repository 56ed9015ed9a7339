//! The results of `check` for people.

use super::check::{Outcome, Status, Table};
use crate::report::render::{Format, Templates};
use crate::report::shows_enough;
use crate::support::text::{abridged, columns, counted, cut_to, visible};
use anyhow::Result;
use minijinja::{Value, context};
use std::fmt;

/// A table of more cases leaves out those that are the same on every side.
const MAX_ROWS: usize = 30;
const INCONCLUSIVE: &str = "INCONCLUSIVE: a pass needs a tenth of the cases run on each side.";

#[derive(serde::Serialize)]
struct Report<'w> {
    format: u64,
    kind: &'static str,
    passed: bool,
    results: &'w [Outcome],
}

impl Outcome {
    fn is_fine(&self) -> bool {
        matches!(self.status, Status::Same | Status::Skipped) && self.counterexample.is_none()
    }

    fn brief(&self) -> String {
        let (word, causes) = match (self.status, &self.counterexample) {
            (_, Some(found)) => ("same today", &found.causes),
            (Status::Same, _) => ("same", &self.causes),
            (Status::Changed, _) => ("changed", &self.causes),
            (Status::Skipped, _) => ("skipped", &self.causes),
            (Status::Gone, _) => ("gone", &self.causes),
            (Status::New, _) => ("not stored", &self.causes),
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
        for (status, word) in [(Status::Skipped, "skipped"), (Status::Gone, "gone"), (Status::New, "not stored")] {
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
        let report = Report { format: 1, kind: "snapshot-check", passed: self.has_passed(), results: &self.cells };
        templates.render(&report, format, || {
            let cells: Vec<Value> = self.cells.iter().enumerate().map(cell).collect();
            let side = |(i, name): (usize, &String)| {
                context! {
                    name, summary => self.summary(i), doubt => (!self.is_conclusive(i)).then_some(INCONCLUSIVE),
                    cells => Vec::from_iter(cells.iter().skip(i).step_by(self.sides.len())),
                }
            };
            context! { rows => Vec::from_iter(cells.chunks(self.sides.len())), sides => Vec::from_iter(self.sides.iter().enumerate().map(side)) }
        })
    }
}

impl fmt::Display for Table {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_alone = self.sides.len() == 1;
        for cell in &self.cells {
            let Some((account, diff)) = cell.account() else { continue };
            let title =
                visible(&if is_alone { cell.name.clone() } else { format!("{}   under {}", cell.name, cell.subject) });
            match cell.status {
                Status::Skipped => writeln!(out, "{title}: skipped: {}", visible(&account))?,
                _ => {
                    let command = cut_to(&cell.command.replace("'$'\\x0a''", "\n").replace("'$'\\x09''", "\t"), 2000);
                    let lines = command
                        .lines()
                        .chain(account.lines())
                        .map(|line| format!("  {}\n", visible(&line.replace('\t', "  "))));
                    writeln!(out, "{title}\n{}{diff}", String::from_iter(lines))?
                }
            }
        }
        for remark in &self.remarks {
            writeln!(out, "{}", visible(remark))?;
        }
        if is_alone {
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
