//! `snapshot`.

use super::{BAD_INPUT, Jobs, Status, print_json, status_of};
use crate::case::setup::OracleOptions;
use crate::command::snapshot::capture::{Captured, Session};
use crate::command::snapshot::check::Check;
use crate::command::snapshot::export::export_snapshot;
use crate::command::snapshot::records::{Origin, record};
use crate::command::snapshot::store;
use crate::generator::Language;
use crate::report::render::{check_reports, write_reports};
use crate::side::chosen::{BUILTIN, SideOptions};
use crate::support::files;
use crate::support::text::{abridged, complain, counted, visible};
use anyhow::{Context, Result};
use jqsem_oracle::Rule;
use std::ffi::OsString;
use std::io::Write;
use std::path::PathBuf;

/// Keep the results of your jq calls, and check them later or under another jq
#[derive(clap::Subcommand)]
#[command(after_help = "\
Examples:
  jqsem snapshot capture jq.snap -- ./run-tests.sh
  jqsem snapshot add jq.snap --name names -- -r '.[].name' people.json
  jqsem snapshot check jq.snap
  jqsem snapshot check jq.snap -- ./run-tests.sh
  jqsem snapshot check jq.snap --subject oracle:jq-1.8 --subject gojq --explore")]
pub(super) enum SnapshotFlags {
    /// Run a command, and keep every distinct call of jq that it makes
    Capture {
        #[arg(help = "The snapshot to add to")]
        file: PathBuf,
        #[arg(long, value_name = "SIDE", default_value = BUILTIN, help = "The side that is the command's jq")]
        subject: String,
        #[arg(long, help = "Also drop the captured cases that the command no longer makes")]
        prune: bool,
        #[arg(last = true, required = true, help = "The command")]
        command: Vec<OsString>,
        #[command(flatten)]
        sides: SideOptions,
    },
    /// Run one jq command line, and keep it
    Add {
        #[arg(help = "The snapshot to add to")]
        file: PathBuf,
        /// The name of the case, which replaces any other of that name [default: its program]
        #[arg(long)]
        name: Option<String>,
        #[arg(long, value_name = "SIDE", default_value = BUILTIN, help = "The side that gives the result")]
        subject: String,
        #[arg(last = true, required = true, value_name = "JQ-ARGUMENTS", help = "As they would follow `jq`")]
        arguments: Vec<OsString>,
        #[command(flatten)]
        sides: SideOptions,
    },
    Check(CheckFlags),
    /// Print the name and the command line of each case
    List {
        #[arg(help = "The snapshot")]
        file: PathBuf,
    },
    /// Take cases out
    Remove {
        #[arg(help = "The snapshot")]
        file: PathBuf,
        #[arg(required = true, allow_hyphen_values = true, value_name = "NAME", help = "The names of the cases")]
        names: Vec<String>,
    },
    Record(RecordFlags),
    /// Write what `record` has kept in jq's .test format, which any implementation can run without jqsem
    Export {
        #[arg(help = "The snapshot")]
        file: PathBuf,
        #[arg(help = "The .test file to write")]
        output: PathBuf,
    },
}

/// Run the cases again, each with the filter that its script has now: on the side that recorded it, or on every --subject
#[derive(clap::Args)]
pub(super) struct CheckFlags {
    #[arg(required_unless_present = "accept", help = "The snapshot")]
    file: Option<PathBuf>,
    /// Run this command, and compare the calls that it makes with those that are stored
    #[arg(last = true, conflicts_with_all = ["accept", "explore"])]
    command: Vec<OsString>,
    /// A side to run them on; may be repeated
    #[arg(long, value_name = "SIDE")]
    subject: Vec<String>,
    /// Replace the results that have changed: all, or those of the named cases
    #[arg(long, value_name = "NAME", num_args = 0..)]
    accept: Option<Vec<String>>,
    /// Where a case is the same on a --subject, look for an input of the same shape on which it is not
    #[arg(long, requires = "subject", conflicts_with = "accept")]
    explore: bool,
    /// Print a line of JSON for each case and side
    #[arg(long)]
    json: bool,
    /// Write a report: .json, .html, .md, or .xml for JUnit; may be repeated
    #[arg(long, value_name = "FILE")]
    report: Vec<PathBuf>,
    #[command(flatten)]
    jobs: Jobs,
    #[command(flatten)]
    sides: SideOptions,
    #[command(flatten)]
    oracle: OracleOptions,
}

/// Record the values that filters give, on the oracle or a subject, for `export`
#[derive(clap::Args)]
pub(super) struct RecordFlags {
    #[arg(help = "The snapshot to write")]
    file: PathBuf,
    /// Take the cases from JSON Lines, or an array, of {"filter", "input"}
    #[arg(long, alias = "cases", value_name = "FILE", required_unless_present = "generate")]
    batch: Option<PathBuf>,
    /// Generate cases that together fire every rule of the paper
    #[arg(long, conflicts_with = "batch")]
    generate: bool,
    #[arg(long, value_name = "S", default_value_t = 0, conflicts_with = "batch", help = "The seed for --generate")]
    seed: u64,
    #[arg(long, value_enum, default_value_t, conflicts_with = "batch", help = "Which programs to generate")]
    language: Language,
    #[arg(long, value_name = "SIDE", help = "The side that gives the results [default: the oracle]")]
    subject: Option<String>,
    #[command(flatten)]
    sides: SideOptions,
    #[command(flatten)]
    oracle: OracleOptions,
}

impl CheckFlags {
    fn execute(mut self, out: &mut dyn Write) -> Result<Status> {
        // In `--accept FILE`, the file is no name.
        let path = self.file.take().or_else(|| self.accept.as_mut()?.pop().map(PathBuf::from));
        check_reports(&self.report, false)?;
        let check = Check {
            path: &path.context("name the snapshot to check")?,
            subjects: &self.subject,
            sides: &self.sides,
            oracle: &self.oracle,
            accept: self.accept.as_deref(),
            explores: self.explore,
            jobs: self.jobs.count(),
        };
        let table = if self.command.is_empty() { check.run()? } else { check.against_command(&self.command)? };
        write_reports(&self.report, |format| table.render(format))?;
        if self.json {
            table.cells.iter().try_for_each(|cell| print_json(out, cell))?
        } else {
            write!(out, "{table}")?
        }
        Ok(status_of(table.has_passed()))
    }
}

impl RecordFlags {
    fn execute(self, out: &mut dyn Write) -> Result<Status> {
        let origin =
            self.batch.as_deref().map_or(Origin::Covering { seed: self.seed, language: self.language }, Origin::Batch);
        let mut has_bad_input = false;
        let recorded =
            record(&self.file, origin, self.subject.as_deref(), &self.sides, &self.oracle, &mut |problem, is_bad| {
                has_bad_input |= is_bad;
                complain(problem);
            })?;
        if let Some(fired) = recorded.rules {
            writeln!(out, "the cases fire {fired} of {} rules", Rule::ALL.len())?;
        }
        writeln!(out, "{} recorded in {}", counted(recorded.count, "case"), files::name(&self.file))?;
        Ok(if has_bad_input { BAD_INPUT } else { 0 })
    }
}

impl SnapshotFlags {
    pub fn execute(self, out: &mut dyn Write) -> Result<Status> {
        match self {
            SnapshotFlags::Check(flags) => return flags.execute(out),
            SnapshotFlags::Record(flags) => return flags.execute(out),
            SnapshotFlags::Capture { file, subject, prune, command, sides } => {
                let session = Session::new(&file, &subject, &sides)?;
                session.other_jq().iter().for_each(complain);
                let Captured { status, remarks } = session.capture(&command, prune)?;
                remarks.iter().for_each(complain);
                return Ok(status);
            }
            SnapshotFlags::Export { file, output } => {
                let (count, left_out) = export_snapshot(&file, &output)?;
                left_out.iter().for_each(complain);
                writeln!(out, "{} written to {}", counted(count, "test"), files::name(&output))?;
                return Ok(if left_out.is_empty() { 0 } else { BAD_INPUT });
            }
            SnapshotFlags::Add { file, name, subject, arguments, sides } => {
                let session = Session::new(&file, &subject, &sides)?;
                let case = session.add(arguments, name)?;
                session.warnings(std::slice::from_ref(&case)).iter().for_each(complain);
                if case.reads_clock {
                    complain("warning: this call depends on the clock, so `check` skips it");
                }
                let (size, status) = (counted(case.output.stdout.len(), "byte"), case.output.status);
                writeln!(
                    out,
                    "`{}` is in {}: {size} of output, exit status {status}",
                    visible(&case.name),
                    files::name(&file)
                )?;
            }
            SnapshotFlags::List { file } => {
                for case in store::read(&file)? {
                    let remark = if case.reads_clock { "\t(depends on the clock)" } else { "" };
                    writeln!(out, "{}\t{}{remark}", visible(&case.name), abridged(&case.call.command()))?;
                }
            }
            SnapshotFlags::Remove { file, names } => {
                writeln!(
                    out,
                    "{} removed from {}",
                    counted(store::remove(&file, &names)?, "case"),
                    files::name(&file)
                )?;
            }
        }
        Ok(0)
    }
}
