//! The flags of `snapshot` and its subcommands, and what each subcommand prints.

use super::{BAD_INPUT, Jobs, SUCCESS, Status, complain_of_each, print_json, status_of};
use crate::case::setup::OracleOptions;
use crate::command::snapshot::check::Check;
use crate::command::snapshot::export::export_snapshot;
use crate::command::snapshot::records::{Origin, record};
use crate::command::snapshot::store;
use crate::command::snapshot::watching::Session;
use crate::generator::Language;
use crate::report::render::{Badge, check_reports, write_reports};
use crate::side::chosen::{BUILTIN, SideOptions};
use crate::support::files;
use crate::support::text::{abridged, complain, counted, visible};
use anyhow::{Context, Result};
use jqsem_oracle::Rule;
use std::ffi::OsString;
use std::fmt::Display;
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
    Capture(CaptureFlags),
    Add(AddFlags),
    Check(CheckFlags),
    List(ListFlags),
    Remove(RemoveFlags),
    Record(RecordFlags),
    Export(ExportFlags),
}

impl SnapshotFlags {
    pub fn execute(self, out: &mut dyn Write) -> Result<Status> {
        match self {
            SnapshotFlags::Capture(flags) => flags.execute(),
            SnapshotFlags::Add(flags) => flags.execute(out),
            SnapshotFlags::Check(flags) => flags.execute(out),
            SnapshotFlags::List(flags) => flags.execute(out),
            SnapshotFlags::Remove(flags) => flags.execute(out),
            SnapshotFlags::Record(flags) => flags.execute(out),
            SnapshotFlags::Export(flags) => flags.execute(out),
        }
    }
}

/// Run a command, and keep every distinct call of jq that it makes
#[derive(clap::Args)]
pub(super) struct CaptureFlags {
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
}

impl CaptureFlags {
    /// Runs the user's command, and returns its exit status. Our own messages all go to standard error, so that they do
    /// not mix with the command's output.
    fn execute(self) -> Result<Status> {
        let session = Session::new(&self.file, &self.subject, &self.sides)?;
        if let Some(warning) = session.other_jq() {
            complain(warning);
        }
        let captured = session.capture(&self.command, self.prune)?;
        complain_of_each(&captured.remarks);
        Ok(captured.status)
    }
}

/// Run one jq command line, and keep it
#[derive(clap::Args)]
pub(super) struct AddFlags {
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
}

impl AddFlags {
    fn execute(self, out: &mut dyn Write) -> Result<Status> {
        let session = Session::new(&self.file, &self.subject, &self.sides)?;
        let case = session.add(self.arguments, self.name)?;
        complain_of_each(session.warnings(std::slice::from_ref(&case)));
        if case.reads_clock {
            complain("warning: this call depends on the clock, so `check` skips it");
        }
        let name = visible(&case.name);
        let file = files::name(&self.file);
        let size = counted(case.output.stdout.len(), "byte");
        writeln!(out, "`{name}` is in {file}: {size} of output, exit status {}", case.output.status)?;
        Ok(SUCCESS)
    }
}

/// Run the cases again, each with the filter that its script has now: on every --subject, or else on the built-in jq or the oracle that recorded it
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
    /// Replace the results that have changed: all, or those of the cases with these names or at these `script:line`
    #[arg(long, value_name = "NAME", num_args = 0..)]
    accept: Option<Vec<String>>,
    /// Where a case is the same, look for an input of the same shape on which an edited filter or a --subject differs
    #[arg(long, conflicts_with = "accept")]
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

impl CheckFlags {
    fn execute(mut self, out: &mut dyn Write) -> Result<Status> {
        check_reports(&self.report, Badge::Unavailable)?;
        let path = self.take_snapshot_path().context("name the snapshot to check")?;
        let check = Check {
            path: &path,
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
            for cell in &table.cells {
                print_json(out, cell)?;
            }
        } else {
            write!(out, "{table}")?;
        }
        Ok(status_of(table.has_passed()))
    }

    /// Takes the path of the snapshot out of the flags. `--accept` swallows all the words after it, as in
    /// `check --accept jq.snap`. So if `file` is missing, the path is the last value of `--accept`.
    fn take_snapshot_path(&mut self) -> Option<PathBuf> {
        if self.file.is_some() {
            return self.file.take();
        }
        let names = self.accept.as_mut()?;
        names.pop().map(PathBuf::from)
    }
}

/// Print the name and the command line of each case
#[derive(clap::Args)]
pub(super) struct ListFlags {
    #[arg(help = "The snapshot")]
    file: PathBuf,
}

impl ListFlags {
    fn execute(self, out: &mut dyn Write) -> Result<Status> {
        for case in store::read(&self.file)?.cases {
            let remark = if case.reads_clock { "\t(depends on the clock)" } else { "" };
            writeln!(out, "{}\t{}{remark}", visible(&case.name), abridged(&case.call.command()))?;
        }
        Ok(SUCCESS)
    }
}

/// Take cases out
#[derive(clap::Args)]
pub(super) struct RemoveFlags {
    #[arg(help = "The snapshot")]
    file: PathBuf,
    #[arg(required = true, allow_hyphen_values = true, value_name = "NAME", help = "The names of the cases")]
    names: Vec<String>,
}

impl RemoveFlags {
    fn execute(self, out: &mut dyn Write) -> Result<Status> {
        let removed = store::remove(&self.file, &self.names)?;
        writeln!(out, "{} removed from {}", counted(removed, "case"), files::name(&self.file))?;
        Ok(SUCCESS)
    }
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

impl RecordFlags {
    fn execute(self, out: &mut dyn Write) -> Result<Status> {
        let origin = match &self.batch {
            Some(path) => Origin::Batch(path),
            None => Origin::Covering { seed: self.seed, language: self.language },
        };
        // `record` tells us of each problem, and then goes on with the other cases. We print every problem. An error,
        // such as a case that cannot be recorded, also sets the exit status. A warning does not.
        let mut status = SUCCESS;
        let mut report_problem = |problem: &dyn Display, is_error: bool| {
            complain(problem);
            if is_error {
                status = BAD_INPUT;
            }
        };
        let subject = self.subject.as_deref();
        let recorded = record(&self.file, origin, subject, &self.sides, &self.oracle, &mut report_problem)?;
        if let Some(fired) = recorded.rules {
            writeln!(out, "the cases fire {fired} of {} rules", Rule::ALL.len())?;
        }
        writeln!(out, "{} recorded in {}", counted(recorded.count, "case"), files::name(&self.file))?;
        Ok(status)
    }
}

/// Write what `record` has kept in jq's .test format, which any implementation can run without jqsem
#[derive(clap::Args)]
pub(super) struct ExportFlags {
    #[arg(help = "The snapshot")]
    file: PathBuf,
    #[arg(help = "The .test file to write")]
    output: PathBuf,
}

impl ExportFlags {
    fn execute(self, out: &mut dyn Write) -> Result<Status> {
        let (written, left_out) = export_snapshot(&self.file, &self.output)?;
        complain_of_each(&left_out);
        writeln!(out, "{} written to {}", counted(written, "test"), files::name(&self.output))?;
        Ok(if left_out.is_empty() { SUCCESS } else { BAD_INPUT })
    }
}
