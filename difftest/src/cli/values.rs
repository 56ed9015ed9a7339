//! `snapshot record` and `export`, and `check` of their format 1.

use super::compare::read_batch;
use super::options::{OracleOptions, SubjectOptions};
use super::{BAD_INPUT, Status, complain};
use crate::display::{self, counted};
use crate::files;
use crate::generator::Language;
use crate::runner::Runner;
use crate::snapshot::check::{self, Checked};
use crate::snapshot::covering::covering_cases;
use crate::snapshot::records::{Header, Record, Snapshot};
use crate::snapshot::store;
use crate::world::Query;
use anyhow::{Context, Result, ensure};
use jqsem_oracle::{Budget, Rule};
use std::io::Write;
use std::path::{Path, PathBuf};

/// Record the values that filters give, on the oracle or a subject, for `export`
#[derive(clap::Args)]
pub(super) struct Recording {
    #[arg(help = "The snapshot to write")]
    file: PathBuf,
    /// Your own cases, as JSON Lines of {"filter", "input"}
    #[arg(long, value_name = "FILE", required_unless_present = "generate")]
    cases: Option<PathBuf>,
    /// Generate cases that together fire every rule of the paper
    #[arg(long, conflicts_with = "cases")]
    generate: bool,
    #[arg(long, value_name = "S", default_value_t = 0, conflicts_with = "cases", help = "The seed for --generate")]
    seed: u64,
    #[arg(long, value_enum, default_value_t, conflicts_with = "cases", help = "Which programs to generate")]
    language: Language,
    #[command(flatten)]
    subject: SubjectOptions,
    #[command(flatten)]
    oracle: OracleOptions,
}

fn header(runner: &Runner, oracle: &OracleOptions) -> Header {
    let subject = Some(runner.0.version()).filter(|version| version != "oracle");
    Header { format: Some(1), subject, options: oracle.words() }
}

impl Recording {
    pub fn execute(self, out: &mut dyn Write) -> Result<Status> {
        files::check_writable(&self.file)?;
        ensure!(
            store::read(&self.file).is_err(),
            "{} holds command lines, which this would replace",
            files::name(&self.file)
        );
        let mut runner = self.subject.or_oracle(&self.oracle)?;
        let (cases, mut any_bad) = match &self.cases {
            Some(path) => {
                ensure!(
                    !files::are_the_same(path, &self.file),
                    "recording to {} would replace the cases",
                    files::name(path)
                );
                read_batch(path)?
            }
            None => {
                let (cases, unfired) = covering_cases(self.seed, self.language, self.oracle.settings(Budget::SMALL));
                writeln!(out, "the cases fire {} of {} rules", Rule::ALL.len() - unfired.len(), Rule::ALL.len())?;
                (cases, false)
            }
        };
        let mut records: Vec<Record> = Vec::new();
        for case in &cases {
            let recorded = runner.run(&case.filter, &case.input).and_then(|ran| Record::new(case, &ran));
            any_bad |= recorded.map(|record| records.push(record)).map_err(complain).is_err();
        }
        ensure!(!records.is_empty(), "there is nothing to record, so {} is left as it was", files::name(&self.file));
        let snapshot = Snapshot { header: header(&runner, &self.oracle), records };
        snapshot.write(&self.file)?;
        writeln!(out, "{} recorded in {}", counted(snapshot.records.len(), "case"), files::name(&self.file))?;
        Ok(if any_bad { BAD_INPUT } else { 0 })
    }
}

pub(super) fn export(file: &Path, output: &Path, out: &mut dyn Write) -> Result<Status> {
    ensure!(store::is_of_values(file)?, "{} holds command lines, which a .test file cannot", files::name(file));
    ensure!(!files::are_the_same(file, output), "exporting to {} would replace the snapshot", files::name(output));
    let snapshot = Snapshot::read(file)?;
    let (text, left_out) = snapshot.export();
    files::write_atomically(output, &text)?;
    left_out.iter().for_each(complain);
    let tests = counted(snapshot.records.len() - left_out.len(), "test");
    writeln!(out, "{tests} written to {}", files::name(output))?;
    Ok(if left_out.is_empty() { 0 } else { BAD_INPUT })
}

/// Checks the snapshot at `path` on one side, and stores each changed result whose name `is_accepted`.
pub(super) fn check(
    path: &Path,
    subject: &SubjectOptions,
    oracle: &OracleOptions,
    is_accepted: &dyn Fn(&str) -> bool,
) -> Result<Vec<Checked>> {
    let (mut snapshot, name, mut oracle) = (Snapshot::read(path)?, files::name(path), oracle.clone());
    if subject.name().is_none() && !oracle.chooses_semantics() {
        let version = snapshot.header.subject.as_deref();
        ensure!(
            version.is_none(),
            "{name} was recorded from {}: say with --subject what to run now",
            version.unwrap_or("")
        );
        oracle = oracle.with_semantics_of(&snapshot.header.options).with_context(|| format!("{name}: line 1"))?;
    }
    let (mut runner, mut all, mut is_rewritten) = (subject.or_oracle(&oracle)?, Vec::new(), false);
    for record in &mut snapshot.records {
        let case = Query::new(&record.filter, record.input.get());
        let (ran, name) = (runner.run(&case.filter, &case.input)?, format!("{}   on {}", case.filter, case.input));
        let command = format!("printf %s {} | jq {}", display::quoted(&case.input), display::quoted(&case.filter));
        let mut checked = Checked::new(&name, subject.name().unwrap_or("oracle"), command, check::Status::Same, None);
        if !record.matches(&ran) {
            (checked.status, checked.reason) = (check::Status::Changed, Some("the values changed".into()));
            checked.diff = Some(display::diff(("recorded", &record.lines()), ("now", &ran.lines())));
            if is_accepted(&name) {
                (*record, is_rewritten) = (Record::new(&case, &ran).context("nothing was accepted")?, true);
            }
        }
        all.push(checked);
    }
    if is_rewritten {
        snapshot.header = header(&runner, &oracle);
        snapshot.write(path)?;
    }
    Ok(all)
}
