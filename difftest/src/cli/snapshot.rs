//! `snapshot`.

use super::check::Checking;
use super::options::SubjectOptions;
use super::values::{self, Recording};
use super::{Status, complain};
use crate::display::{abridged, counted, visible};
use crate::files;
use crate::snapshot::capture::Session;
use crate::snapshot::check::Side;
use crate::snapshot::store;
use crate::subject::chosen::BUILTIN;
use anyhow::{Result, ensure};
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
  jqsem snapshot check jq.snap --subject oracle:jq-1.8 --subject gojq --explore")]
pub(super) enum Snapshots {
    /// Run a command, and keep every distinct call of jq that it makes
    Capture {
        #[arg(help = "The snapshot to add to")]
        file: PathBuf,
        #[arg(long, value_name = "SIDE", default_value = BUILTIN, help = "The side that is the command's jq")]
        subject: String,
        #[arg(last = true, required = true, help = "The command")]
        command: Vec<OsString>,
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
    },
    Check(Checking),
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
    Record(Recording),
    /// Write what `record` has kept in jq's .test format, which any implementation can run without jqsem
    Export {
        #[arg(help = "The snapshot")]
        file: PathBuf,
        #[arg(help = "The .test file to write")]
        output: PathBuf,
    },
}

fn recording_side(name: &str) -> Result<Side> {
    Ok(Side::new(name, SubjectOptions::default().of(name).choose()?, None))
}

impl Snapshots {
    pub fn execute(self, out: &mut dyn Write) -> Result<Status> {
        match self {
            Snapshots::Capture { file, subject, command } => {
                return Session::new(&file, &recording_side(&subject)?)?.capture(&command);
            }
            Snapshots::Check(command) => return command.execute(out),
            Snapshots::Record(command) => return command.execute(out),
            Snapshots::Export { file, output } => return values::export(&file, &output, out),
            Snapshots::Add { file, name, subject, arguments } => {
                let case = Session::new(&file, &recording_side(&subject)?)?.add(arguments, name)?;
                let (size, status) = (counted(case.output.stdout.len(), "byte"), case.output.status);
                case.reads_clock.then(|| complain("warning: this call depends on the clock, so `check` skips it"));
                writeln!(
                    out,
                    "`{}` is in {}: {size} of output, exit status {status}",
                    visible(&case.name),
                    files::name(&file)
                )?;
            }
            Snapshots::List { file } => {
                for case in store::read(&file)? {
                    let remark = if case.reads_clock { "\t(depends on the clock)" } else { "" };
                    writeln!(out, "{}\t{}{remark}", visible(&case.name), abridged(&case.call.command()))?;
                }
            }
            Snapshots::Remove { file, names } => {
                let removed = store::update(&file, |cases| {
                    for name in &names {
                        ensure!(
                            cases.iter().any(|case| case.name == *name),
                            "{} has no case `{name}`",
                            files::name(&file)
                        );
                    }
                    Ok(cases.extract_if(.., |case| names.contains(&case.name)).count())
                })?;
                writeln!(out, "{} removed from {}", counted(removed, "case"), files::name(&file))?;
            }
        }
        Ok(0)
    }
}
