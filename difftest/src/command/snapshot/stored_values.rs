//! `check` on a snapshot of format 1, whose cases are filters with their values.

use super::check::{Check, Task};
use super::outcome::Table;
use super::records::{Header, Record, Snapshot};
use crate::case::setup::OracleOptions;
use crate::side::chosen::Chosen;
use crate::support::files;
use anyhow::{Context, Result, ensure};

fn task_of<'t>(record: &Record, recorded_by: &'t str, side: &'t Chosen) -> Task<'t> {
    let case = record.case();
    let name = format!("{}   on {}", case.filter(), case.summary().inputs_joined(" "));
    Task {
        stored_name: name.clone(),
        change_key: name.clone(),
        name,
        place: None,
        case,
        recorded: record.observation(),
        recorded_by,
        side,
        excuse: None,
    }
}

impl Check<'_> {
    pub(super) fn of_values(&self, mut named: Vec<Chosen>) -> Result<Table> {
        ensure!(!self.explores, "--explore needs a snapshot of command lines, such as `add` and `capture` write");
        let _lock = self.accept.map(|_| files::lock(self.path)).transpose()?;
        let mut snapshot = Snapshot::read(self.path)?;
        let stored_options = OracleOptions::parse(&snapshot.header.options)
            .with_context(|| format!("{}: line 1", files::name(self.path)))?;
        let recorded_by = snapshot.header.subject.clone().unwrap_or(stored_options.side());
        let mut options = self.oracle.clone();
        if named.is_empty() {
            ensure!(snapshot.header.subject.is_none(), self.needs_a_subject(&recorded_by));
            options = stored_options.with_limits_of(self.oracle);
            named.push(self.sides.subject_or_oracle(None, &options)?);
        }

        let mut tasks: Vec<Task<'_>> = Vec::new();
        for record in &snapshot.records {
            tasks.extend(named.iter().map(|side| task_of(record, &recorded_by, side)));
        }
        let mut cells = self.outcomes_of(&tasks)?;
        if cells.iter().any(|cell| cell.is_accepted) {
            for (record, cell) in snapshot.records.iter_mut().zip(&cells).filter(|(_, cell)| cell.is_accepted) {
                let seen = cell.seen.as_ref().context("no result")?;
                *record = Record::new(&record.case(), seen).context("nothing was accepted")?;
            }
            let subject = if self.subjects.is_empty() { None } else { named.first() };
            snapshot.header = Header::new(subject, &options);
            snapshot.write(self.path)?;
        }
        if self.subjects.is_empty() {
            cells.iter_mut().for_each(|cell| cell.subject = "oracle".into());
        }
        Ok(Table { cells, may_accept: true, ..Table::default() })
    }
}
