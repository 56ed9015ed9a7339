//! The results of `check` for people.

use super::check::{Checked, Status};
use crate::display::{self, abridged, counted, visible};
use crate::report::render::{Format, Templates};
use anyhow::Result;
use minijinja::{Value, context};
use std::io::Write;

/// A row for each case, and in it a cell for each side.
pub(crate) struct Table<'t> {
    pub sides: &'t [String],
    pub cells: &'t [Checked],
}

#[derive(serde::Serialize)]
struct Whole<'w> {
    format: u64,
    kind: &'static str,
    results: &'w [Checked],
}

impl Checked {
    pub fn is_fine(&self) -> bool {
        self.status != Status::Changed && self.counterexample.is_none()
    }

    fn brief(&self) -> String {
        let (word, causes) = match (self.status, &self.counterexample) {
            (_, Some(found)) => ("same today", &found.causes),
            (Status::Same, _) => ("same", &self.causes),
            (Status::Changed, _) => ("changed", &self.causes),
            (Status::Skipped, _) => ("skipped", &self.causes),
        };
        if causes.is_empty() { word.into() } else { format!("{word} ({})", causes.join(", ")) }
    }

    /// What there is to say of it, and a diff.
    fn account(&self) -> Option<(String, String)> {
        let by =
            |causes: &[&str]| if causes.is_empty() { String::new() } else { format!(", by {}", causes.join(", ")) };
        let Some(found) = &self.counterexample else {
            return self
                .reason
                .as_ref()
                .map(|reason| (format!("{reason}{}", by(&self.causes)), self.diff.clone().unwrap_or_default()));
        };
        let ([first, second], [old, new]) = (&found.subjects, found.results.each_ref().map(|it| it.lines()));
        let account = format!("the same today, but not on {}{}", abridged(&found.all_inputs()), by(&found.causes));
        Some((account, display::diff((first, &old), (second, &new))))
    }
}

impl Table<'_> {
    fn rows(&self) -> impl Iterator<Item = &[Checked]> {
        self.cells.chunks(self.sides.len())
    }

    fn column(&self, side: usize) -> impl Iterator<Item = &Checked> {
        self.cells.iter().skip(side).step_by(self.sides.len())
    }

    /// Whether some side ran no case at all.
    pub fn is_inconclusive(&self) -> bool {
        (0..self.sides.len()).any(|side| self.column(side).all(|cell| cell.status == Status::Skipped))
    }

    pub fn summary(&self, side: usize) -> String {
        let count = |status: Status| self.column(side).filter(|cell| cell.status == status).count();
        let mut text = format!("{} unchanged, {} changed", count(Status::Same), count(Status::Changed));
        text.extend((count(Status::Skipped) > 0).then(|| format!(", {} skipped", count(Status::Skipped))));
        let explored: Vec<u64> = self.column(side).filter_map(|cell| cell.explored).collect();
        let found = self.column(side).filter(|cell| cell.counterexample.is_some()).count();
        let tried = counted(explored.iter().sum::<u64>(), "other input");
        text.extend(
            (!explored.is_empty()).then(|| format!("; {found} of {} explored differ among {tried}", explored.len())),
        );
        text
    }

    /// `remark` ends the summary of a lone side.
    pub fn print(&self, remark: &str, out: &mut dyn Write) -> Result<()> {
        let is_alone = self.sides.len() == 1;
        for cell in self.cells {
            let Some((account, diff)) = cell.account() else { continue };
            let side = if is_alone { String::new() } else { format!("   under {}", cell.subject) };
            match cell.status {
                Status::Skipped => writeln!(out, "{}", visible(&format!("{}{side}: skipped: {account}", cell.name)))?,
                _ => writeln!(
                    out,
                    "{}\n  {}\n  {}\n{diff}",
                    visible(&format!("{}{side}", cell.name)),
                    abridged(&cell.command),
                    visible(&account)
                )?,
            }
        }
        if is_alone {
            writeln!(out, "{}{remark}", self.summary(0))?;
        } else {
            let cells =
                |row: &[Checked]| [visible(&row[0].name)].into_iter().chain(row.iter().map(Checked::brief)).collect();
            let is_shown = |row: &&[Checked]| {
                self.rows().nth(30).is_none() || row.iter().any(|it| !it.is_fine() || it.status == Status::Skipped)
            };
            let titles: Vec<String> =
                ["case".into()].into_iter().chain(self.sides.iter().map(|side| visible(side))).collect();
            let rows: Vec<Vec<String>> = [titles].into_iter().chain(self.rows().filter(is_shown).map(cells)).collect();
            let widths = Vec::from_iter(
                (0..=self.sides.len()).map(|i| rows.iter().map(|row| row[i].chars().count()).max().unwrap_or(0)),
            );
            for row in &rows {
                writeln!(
                    out,
                    "{}",
                    String::from_iter(row.iter().zip(&widths).map(|(cell, width)| format!("{cell:<width$}  ")))
                        .trim_end()
                )?;
            }
            writeln!(out)?;
            self.sides
                .iter()
                .enumerate()
                .try_for_each(|(i, side)| writeln!(out, "{}: {}", visible(side), self.summary(i)))?;
        }
        Ok(if self.is_inconclusive() { writeln!(out, "INCONCLUSIVE: a side ran no case.") } else { Ok(()) }?)
    }

    pub fn render(&self, format: Format) -> Result<String> {
        let templates = Templates {
            html: include_str!("templates/check.html"),
            markdown: include_str!("templates/check.md"),
            junit: include_str!("templates/check.xml"),
            badge: None,
        };
        let cell = |(number, cell): (usize, &Checked)| {
            let (account, diff) = cell.account().unwrap_or_default();
            let status = if cell.is_fine() { cell.status } else { Status::Changed };
            context! { number, status, account, diff => Vec::from_iter(diff.lines()), brief => cell.brief(), name => cell.name, subject => cell.subject, command => cell.command }
        };
        templates.render(&Whole { format: 1, kind: "snapshot-check", results: self.cells }, format, || {
            let cells: Vec<Value> = self.cells.iter().enumerate().map(cell).collect();
            let side = |(i, name): (usize, &String)| {
                context! { name, summary => self.summary(i), cells => Vec::from_iter(cells.iter().skip(i).step_by(self.sides.len())) }
            };
            context! { rows => Vec::from_iter(cells.chunks(self.sides.len())), sides => Vec::from_iter(self.sides.iter().enumerate().map(side)) }
        })
    }
}
