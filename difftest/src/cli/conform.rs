//! The flags of `conform`, and what the command prints.

use super::campaigns::{RandomFlags, print_conformance};
use super::{CASE_LIMIT, SUCCESS, Status, progress_bar};
use crate::command::conform::delivery::{NamedSides, list_features, run_conformance};
use crate::command::conform::export::Export;
use crate::command::conform::suite::Suite;
use crate::command::conform::summary::DEFAULT_SHOWN;
use crate::command::conform::{Conformance, DEFAULT_RANDOM_CASES};
use crate::report::outputs::Outputs;
use crate::side::chosen::{BUILTIN, SideOptions};
use crate::support::files;
use crate::support::text::{columns, complain, visible};
use anyhow::{Result, ensure};
use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;

/// Measure how much of what people run works on an implementation, and list its defects, the most harmful first
#[derive(clap::Args)]
#[command(after_help = "\
A SIDE is `builtin` (jq 1.7.1), `oracle:SEMANTICS`, `adapter:COMMAND`, or a command with jq's interface.

Examples:
  jqsem conform --subject target/release/myjq --report report.html
  jqsem conform --subject myjq --everyday --since before.json
  jqsem conform --subject myjq --baseline jqsem.toml --update-baseline
  jqsem conform --subject 'adapter:python3 adapter.py' --only ltrimstr --only @csv")]
pub(super) struct ConformFlags {
    /// The side to test; may be repeated
    #[arg(long, value_name = "SIDE", required_unless_present_any = ["list", "all"])]
    subject: Vec<String>,
    /// Print the features, and run nothing
    #[arg(long, conflicts_with = "export")]
    list: bool,
    /// Run only the everyday command lines and your suites, and list each that fails
    #[arg(long, conflicts_with_all = ["cases", "time"])]
    everyday: bool,
    /// Run your own cases too: .test or .jsonl; may be repeated
    #[arg(long, value_name = "FILE")]
    suite: Vec<PathBuf>,
    /// Say what was fixed and what broke since this JSON report, and fail only if something broke
    #[arg(long, value_name = "REPORT", requires = "subject")]
    since: Option<PathBuf>,
    /// Write the failing cases with the target's results: .test or .jsonl
    #[arg(long, value_name = "FILE")]
    export: Option<PathBuf>,
    /// Export the whole suite; this needs no subject
    #[arg(long, requires = "export")]
    all: bool,
    /// The side that gives the right answers
    #[arg(long, value_name = "SIDE", default_value = BUILTIN)]
    target: String,
    /// Run only the cases that use this feature, such as ltrimstr, limit/2, @csv, reduce, --slurp or key-order, and all cases of a --suite; may be repeated
    #[arg(long, value_name = "FEATURE", allow_hyphen_values = true)]
    only: Vec<String>,
    /// Leave out this feature, and every case that uses it; `jq-bugs` leaves out jq's own bugs; may be repeated
    #[arg(long, value_name = "FEATURE", allow_hyphen_values = true)]
    skip: Vec<String>,
    /// How many random cases follow the probes
    #[arg(long, value_name = "N", default_value_t = DEFAULT_RANDOM_CASES, value_parser = clap::value_parser!(u64).range(..CASE_LIMIT))]
    cases: u64,
    /// How many defects of each subject the terminal shows; reports have all
    #[arg(long, value_name = "N", default_value_t = DEFAULT_SHOWN)]
    max_findings: usize,
    #[command(flatten)]
    random: RandomFlags,
    #[command(flatten)]
    outputs: Outputs,
    #[command(flatten)]
    sides: SideOptions,
}

impl ConformFlags {
    pub fn execute(self, out: &mut dyn Write) -> Result<Status> {
        let conformance = self.conformance()?;
        if self.list {
            let features = list_features(&conformance, &self.target, &self.sides)?;
            out.write_all(columns(&features).as_bytes())?;
            return Ok(SUCCESS);
        }

        let export = self.export.map(|path| Export { path, has_all: self.all });
        let sides = NamedSides { target: &self.target, subjects: &self.subject, options: &self.sides };
        let (delivered, export_message) =
            run_conformance(&conformance, &sides, &self.outputs, export.as_ref(), self.since.as_deref())?;
        if let Some(message) = export_message {
            writeln!(out, "{}", visible(&message))?;
        }
        // The user may give `--export --all` without a subject. Then nothing was tested, and there is no report.
        if self.subject.is_empty() {
            return Ok(SUCCESS);
        }
        print_conformance(out, delivered, self.max_findings)
    }

    /// Makes the settings of the run that these flags ask for.
    fn conformance(&self) -> Result<Conformance> {
        Ok(Conformance {
            seed: self.random.seed,
            cases: self.cases,
            jobs: self.random.jobs.count(),
            max_size: self.random.max_size,
            only: self.only.clone(),
            skip: self.skip.clone(),
            shard: self.random.shard,
            time: self.random.time,
            options: self.sides.words(),
            everyday: self.everyday,
            own_suites: self.own_suites()?,
            progress: progress_bar("{wide_bar} {pos}/{len} {msg}")?,
            on_phase: announce,
        })
    }

    fn own_suites(&self) -> Result<Vec<Suite>> {
        let mut suites: Vec<Suite> = Vec::new();
        for path in &self.suite {
            let suite = Suite::read(path, complain)?;
            let is_new = suites.iter().all(|known| known.id != suite.id);
            ensure!(is_new, "a suite is known by the name of its file, and {} has that of another", files::name(path));
            suites.push(suite);
        }
        Ok(suites)
    }
}

/// A terminal has a progress bar. A log gets a line for each phase instead.
fn announce(phase: &str) {
    if !io::stderr().is_terminal() {
        // The run is of use even if nobody reads its messages.
        let _ = writeln!(io::stderr(), "{}", visible(phase));
    }
}
