//! `snapshot`.

use super::compare::read_batch;
use super::options::{OracleOptions, SubjectOptions};
use super::{BAD_INPUT, FINDING, Status, complain};
use crate::display::{self, counted, visible};
use crate::files;
use crate::generator::Language;
use crate::runner::Runner;
use crate::snapshot::{Header, Record, Snapshot, covering_cases};
use anyhow::{Context, Result, ensure};
use jqsem_oracle::{Budget, Rule};
use std::io::Write;
use std::path::PathBuf;

/// Record the results of cases, check them later, or export them as a .test file
#[derive(clap::Subcommand)]
#[command(after_help = "\
Examples:
  jqsem snapshot record mine.snap --cases cases.jsonl --subject jq
  jqsem snapshot check mine.snap --subject jq --accept
  jqsem snapshot record rules.snap --generate --semantics jq-1.7
  jqsem snapshot export rules.snap rules.test")]
pub(super) enum Snapshots {
    Record(Recording),
    Check(Checking),
    /// Write a snapshot in jq's .test format, which any implementation can run without jqsem
    Export {
        #[arg(help = "The snapshot")]
        file: PathBuf,
        #[arg(help = "The .test file to write")]
        output: PathBuf,
    },
}

/// Record results from the oracle, or from a subject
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

/// Run the recorded cases again, by default on the semantics that recorded them
#[derive(clap::Args)]
pub(super) struct Checking {
    #[arg(help = "The snapshot")]
    file: PathBuf,
    /// Replace the results that have changed
    #[arg(long)]
    accept: bool,
    #[command(flatten)]
    subject: SubjectOptions,
    #[command(flatten)]
    oracle: OracleOptions,
}

fn header(runner: &Runner, oracle: &OracleOptions) -> Header {
    let subject = Some(runner.0.version()).filter(|version| version != "oracle");
    Header { format: Some(1), subject, options: oracle.words() }
}

impl Snapshots {
    pub fn execute(self, out: &mut dyn Write) -> Result<Status> {
        match self {
            Snapshots::Record(command) => command.execute(out),
            Snapshots::Check(command) => command.execute(out),
            Snapshots::Export { file, output } => {
                ensure!(
                    !files::are_the_same(&file, &output),
                    "exporting to {} would replace the snapshot",
                    files::name(&output)
                );
                let snapshot = Snapshot::read(&file)?;
                let (text, left_out) = snapshot.export();
                files::write_atomically(&output, &text)?;
                left_out.iter().for_each(complain);
                let tests = counted(snapshot.records.len() - left_out.len(), "test");
                writeln!(out, "{tests} written to {}", files::name(&output))?;
                Ok(if left_out.is_empty() { 0 } else { BAD_INPUT })
            }
        }
    }
}

impl Recording {
    fn execute(self, out: &mut dyn Write) -> Result<Status> {
        files::check_writable(&self.file)?;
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

impl Checking {
    fn execute(self, out: &mut dyn Write) -> Result<Status> {
        let (mut snapshot, name) = (Snapshot::read(&self.file)?, files::name(&self.file));
        let mut oracle = self.oracle.clone();
        if self.subject.name().is_none() && !oracle.chooses_semantics() {
            let version = snapshot.header.subject.as_deref();
            ensure!(
                version.is_none(),
                "{name} was recorded from {}: say with --subject what to run now",
                version.unwrap_or("")
            );
            oracle = oracle.with_semantics_of(&snapshot.header.options).with_context(|| format!("{name}: line 1"))?;
        }
        let mut runner = self.subject.or_oracle(&oracle)?;
        let mut changed: usize = 0;
        for record in &mut snapshot.records {
            let case = crate::world::Query::new(&record.filter, record.input.get());
            let ran = runner.run(&case.filter, &case.input)?;
            if !record.matches(&ran) {
                changed += 1;
                let diff = display::diff(("recorded", &record.lines()), ("now", &ran.lines()));
                writeln!(out, "{}   on {}\n{diff}", visible(&case.filter), visible(&case.input))?;
                if self.accept {
                    *record = Record::new(&case, &ran).context("nothing was accepted")?;
                }
            }
        }
        let is_rewritten = self.accept && changed > 0;
        if is_rewritten {
            snapshot.header = header(&runner, &oracle);
            snapshot.write(&self.file)?;
        }
        let remark = if is_rewritten {
            " and accepted"
        } else if changed > 0 {
            " (--accept records the new results)"
        } else {
            ""
        };
        writeln!(out, "{} unchanged, {changed} changed{remark}", snapshot.records.len() - changed)?;
        Ok(if changed > 0 && !self.accept { FINDING } else { 0 })
    }
}
