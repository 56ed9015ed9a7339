//! `lint`.

use super::{Jobs, Status, print_json, status_of};
use crate::case::semantics::Semantics;
use crate::command::lint::configuration::version_named;
use crate::command::lint::finding::Severity;
use crate::command::lint::run::Lint;
use crate::command::lint::show::is_sarif;
use crate::support::files;
use anyhow::Result;
use std::io::Write;
use std::path::PathBuf;

/// Find the calls of jq in your scripts that break on another version of jq
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  jqsem lint
  jqsem lint --jq 1.7 --jq 1.8 scripts .github --report lint.sarif

It reads shell scripts, workflows, Makefiles, Dockerfiles and .jq files, and runs none of them.
A comment `# jqsem: ignore CAUSE` silences a finding. A .jqsem.toml may set `jq = [\"1.7\"]` and `exclude = [\"vendor/\"]`.")]
pub(super) struct LintFlags {
    /// Files, or folders to search
    #[arg(value_name = "PATH", default_value = ".")]
    paths: Vec<PathBuf>,
    /// A version that the scripts must run on; may be repeated [default: 1.6, 1.7 and 1.8]
    #[arg(long, value_name = "VERSION", value_parser = version_named, value_delimiter = ',')]
    jq: Vec<Semantics>,
    /// The least severity to show
    #[arg(long, value_enum, default_value = "warning")]
    severity: Severity,
    /// Print each call that was found, and what could not be read in it, in place of the findings
    #[arg(long)]
    list: bool,
    /// Print a line of JSON for each finding, and the rest on standard error
    #[arg(long)]
    json: bool,
    /// Write a report: .sarif or .json; may be repeated
    #[arg(long, value_name = "FILE")]
    report: Vec<PathBuf>,
    #[command(flatten)]
    jobs: Jobs,
}

impl LintFlags {
    pub fn execute(self, out: &mut dyn Write) -> Result<Status> {
        for path in &self.report {
            is_sarif(path)?;
            files::check_writable(path)?;
        }
        let severity = if self.list && self.report.is_empty() { Severity::Error } else { self.severity };
        let linted = Lint { paths: self.paths, versions: self.jq, severity, jobs: self.jobs.count() }.run()?;
        self.report.iter().try_for_each(|path| linted.write_report(path))?;

        let is_in_a_workflow = std::env::var("GITHUB_ACTIONS").is_ok_and(|value| value == "true");
        for call in linted.calls.iter().filter(|_| self.list) {
            if self.json { print_json(out, call)? } else { writeln!(out, "{call}")? }
        }
        for diagnostic in linted.diagnostics.iter().filter(|_| !self.list) {
            match (self.json, is_in_a_workflow) {
                (true, _) => print_json(out, diagnostic)?,
                (_, true) => writeln!(out, "{diagnostic}{}\n", diagnostic.annotation())?,
                _ => writeln!(out, "{diagnostic}")?,
            }
        }
        let remarks = linted.remarks().join("\n");
        if self.json {
            writeln!(std::io::stderr(), "{remarks}")?
        } else {
            writeln!(out, "{remarks}")?
        }
        Ok(status_of(self.list || linted.diagnostics.is_empty()))
    }
}
