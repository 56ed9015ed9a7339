//! The flags of `lint`, and what the command prints.

use super::workflow::{is_in_a_workflow, print_command};
use super::{Jobs, SUCCESS, Status, print_json, status_of};
use crate::case::semantics::Semantics;
use crate::command::lint::finding::Severity;
use crate::command::lint::reports::is_sarif;
use crate::command::lint::run::{Lint, Report};
use crate::command::lint::versions::version_named;
use crate::support::files;
use crate::support::text::{counted, visible};
use anyhow::Result;
use std::io::{self, Write};
use std::path::PathBuf;

/// Find the calls of jq in your scripts that are wrong, or that break on another version of jq
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  jqsem lint
  jqsem lint --fix
  jqsem lint --jq 1.7 --jq 1.8 scripts .github --report lint.sarif

It reads shell scripts, workflows, Makefiles, Dockerfiles and .jq files, and runs none of them.
A comment `# jqsem: ignore CAUSE` silences a finding. A .jqsem.toml may set `jq = [\"1.7\"]` and `exclude = [\"vendor/\"]`.")]
pub(super) struct LintFlags {
    /// Files, or folders to search
    #[arg(value_name = "PATH", default_value = ".")]
    paths: Vec<PathBuf>,
    /// A version that the scripts must run on: 1.6, 1.7.0, 1.7.1 (or 1.7), 1.8.0, 1.8.1 or 1.8.2 (or 1.8); may be repeated [default: 1.6, 1.7 and 1.8]
    #[arg(long, value_name = "VERSION", value_parser = version_named, value_delimiter = ',')]
    jq: Vec<Semantics>,
    /// The least severity to show
    #[arg(long, value_enum, default_value = "warning")]
    severity: Severity,
    /// Print each call that was found, and each place that could not be read, in place of the findings
    #[arg(long)]
    list: bool,
    /// Mend the errors that need only another spelling, and then report what is left
    #[arg(long, conflicts_with = "list")]
    fix: bool,
    /// Print what --fix would change, as a patch, in place of the findings
    #[arg(long, conflicts_with_all = ["list", "fix", "json"])]
    diff: bool,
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
        self.check_reports()?;
        if self.fix {
            self.apply_fixes()?;
        }
        let report = self.lint().run()?;
        for warning in &report.configuration_warnings {
            writeln!(io::stderr(), "jqsem: warning: {}", visible(warning))?;
        }
        for path in &self.report {
            report.write_report(path)?;
        }

        if self.diff {
            return print_fixes(out, &report);
        }
        if self.list {
            self.print_calls(out, &report)?;
        } else {
            self.print_findings(out, &report)?;
        }
        self.print_remarks(out, &report)?;
        // `--list` shows no findings, so none of them makes it fail.
        Ok(if self.list { SUCCESS } else { status_of(report.findings.is_empty()) })
    }

    /// Changes the files. Only errors are mended, so no warnings are looked for.
    fn apply_fixes(&self) -> Result<()> {
        let report = Lint { severity: Severity::Error, plans_fixes: true, ..self.lint() }.run()?;
        for file in &report.fixes {
            file.write()?;
        }
        Ok(remark_on_fixes("Mended", &report)?)
    }

    /// Checks that each report has a known format and can be written.
    fn check_reports(&self) -> Result<()> {
        for path in &self.report {
            // We call this only for its error, which it gives if the format is neither SARIF nor JSON.
            is_sarif(path)?;
            files::check_writable(path)?;
        }
        Ok(())
    }

    /// Makes the settings of the run that these flags ask for.
    fn lint(&self) -> Lint {
        // `--list` and `--diff` print no findings, and without a report none are written either. We then save time by looking only
        // for errors, and not for warnings.
        let shows_no_findings = (self.list || self.diff) && self.report.is_empty();
        let severity = if shows_no_findings { Severity::Error } else { self.severity };
        Lint {
            paths: self.paths.clone(),
            versions: self.jq.clone(),
            severity,
            plans_fixes: self.diff,
            jobs: self.jobs.count(),
        }
    }

    fn print_calls(&self, out: &mut dyn Write, report: &Report) -> Result<()> {
        for call in report.calls.iter().chain(&report.unread) {
            if self.json {
                print_json(out, call)?;
            } else {
                writeln!(out, "{call}")?;
            }
        }
        Ok(())
    }

    /// Prints the findings. In GitHub Actions, each finding is followed by an annotation, which makes GitHub show the
    /// finding beside its line of the script.
    fn print_findings(&self, out: &mut dyn Write, report: &Report) -> Result<()> {
        for finding in &report.findings {
            if self.json {
                print_json(out, finding)?;
            } else if is_in_a_workflow() {
                write!(out, "{finding}")?;
                print_command(out, &finding.annotation())?;
                writeln!(out)?;
            } else {
                writeln!(out, "{finding}")?;
            }
        }
        Ok(())
    }

    /// Prints the closing summary. With `--json` it goes to standard error, so that standard output has only JSON.
    fn print_remarks(&self, out: &mut dyn Write, report: &Report) -> io::Result<()> {
        let remarks = report.remarks(!self.list).join("\n");
        if self.json { writeln!(io::stderr(), "{remarks}") } else { writeln!(out, "{remarks}") }
    }
}

/// Prints the patch of `--diff`. As with `diff`, the status says whether there is one.
fn print_fixes(out: &mut dyn Write, report: &Report) -> Result<Status> {
    for file in &report.fixes {
        write!(out, "{}", file.diff())?;
    }
    out.flush()?;
    remark_on_fixes("--fix would mend", report)?;
    Ok(status_of(report.fixes.is_empty()))
}

/// Counts the fixes on standard error, so that standard output has only the patch or the findings.
fn remark_on_fixes(verb: &str, report: &Report) -> io::Result<()> {
    for why in &report.unfixed_files {
        writeln!(io::stderr(), "note: {}", visible(why))?;
    }
    let calls: usize = report.fixes.iter().map(|file| file.calls).sum();
    writeln!(io::stderr(), "{verb} {} in {}.", counted(calls, "call"), counted(report.fixes.len(), "file"))
}
