//! The commands that run given cases on some sides: `compare`, `test` and `divergences`.

use super::{BAD_INPUT, Status, complain_of_each, print_json, status_of};
use crate::case::Case;
use crate::case::inputs::cases_on;
use crate::case::semantics::Semantics;
use crate::case::setup::OracleOptions;
use crate::command::compare::{Entry, Request};
use crate::command::divergences::{catalogue, listings};
use crate::command::test::Results;
use crate::report::cases::Batch;
use crate::side::chosen::SideOptions;
use crate::support::text::visible_json;
use anyhow::Result;
use std::io::{self, Write};
use std::path::PathBuf;

/// Run one program on the oracle and on a subject, or on two subjects, and give the verdict with its causes
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  echo '[1, 2]' | jqsem compare '.[] |= (., .)'
  jqsem compare -n --explain 'try (1, error(2), 3) catch .'
  jqsem compare -n --subject builtin --subject gojq '{b: 1, a: 2}'
  jqsem compare --batch cases.jsonl --json --subject gojq")]
pub(super) struct CompareFlags {
    #[arg(required_unless_present = "batch", allow_hyphen_values = true, help = "The program")]
    filter: Option<String>,
    /// JSON values, each of which is a case [default: standard input]
    file: Option<PathBuf>,
    /// Use null as the input
    #[arg(short, long)]
    null_input: bool,
    /// Take the cases from JSON Lines, or an array, of {"filter", "input"}
    #[arg(long, value_name = "FILE", conflicts_with_all = ["filter", "null_input"])]
    batch: Option<PathBuf>,
    /// The side to hold against the oracle, or twice for two sides [default: builtin]
    #[arg(long, value_name = "SIDE")]
    subject: Vec<String>,
    /// Print a line of JSON for each case
    #[arg(long)]
    json: bool,
    /// Show the step at which an amendment first changes the result
    #[arg(long, conflicts_with = "json")]
    explain: bool,
    /// With two subjects that agree: look for an input of the same shape on which they differ
    #[arg(long)]
    explore: bool,
    #[command(flatten)]
    sides: SideOptions,
    #[command(flatten)]
    oracle: OracleOptions,
}

impl CompareFlags {
    pub fn execute(self, out: &mut dyn Write) -> Result<Status> {
        let request = Request {
            subjects: &self.subject,
            sides: &self.sides,
            oracle: &self.oracle,
            explains: self.explain,
            explores: self.explore,
        };
        let batch = self.cases(&request)?;
        complain_of_each(batch.complaints());
        let summary = request.run(&batch.cases, &mut |entry| self.print(entry, out))?;
        if !summary.is_conclusive() && !self.json {
            writeln!(out, "INCONCLUSIVE: a pass needs a tenth of the cases decided.")?;
        }
        // A bad entry in the file of `--batch` does not keep the other cases from running, but it decides the status.
        if !batch.errors.is_empty() {
            return Ok(BAD_INPUT);
        }
        Ok(status_of(summary.is_conclusive() && !summary.has_findings))
    }

    /// Reads the cases from the file of `--batch`. Without that flag, the filter makes one case with each input.
    fn cases(&self, request: &Request<'_>) -> Result<Batch> {
        if let Some(path) = &self.batch {
            return Batch::read(path);
        }
        // Without `--batch` the parser requires a filter, so the default is never used.
        let filter = self.filter.as_deref().unwrap_or(".");
        request.check_filter(filter)?;
        let cases = cases_on(filter, self.file.as_deref(), self.null_input, &request.setup())?;
        Ok(Batch { cases: cases.into_iter().map(Case::from).collect(), ..Batch::default() })
    }

    fn print(&self, entry: Entry, out: &mut dyn Write) -> io::Result<()> {
        if !self.json {
            return write!(out, "{}", entry.text);
        }
        match entry.json {
            Some(json) => writeln!(out, "{}", visible_json(&json)),
            // A remark, such as how many other inputs `--explore` tried, has no JSON form.
            None => Ok(()),
        }
    }
}

/// Run files in jq's .test format on the oracle or on a subject
#[derive(clap::Args)]
#[command(after_help = "\
As in jq's own runner, an error after the last expected output is ignored. The message of a %%FAIL is not compared.

Examples:
  jqsem test --semantics jq-1.7 jq.test man.test
  jqsem test --subject gojq --json regressions.test")]
pub(super) struct TestFlags {
    #[arg(required = true, value_name = "FILE", help = "Files of tests")]
    files: Vec<PathBuf>,
    #[arg(long, value_name = "SIDE", help = "The side to test [default: the oracle]")]
    subject: Option<String>,
    /// Print the counts and the details as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    sides: SideOptions,
    #[command(flatten)]
    oracle: OracleOptions,
}

impl TestFlags {
    pub fn execute(self, out: &mut dyn Write) -> Result<Status> {
        let results = Results::of(&self.files, self.subject.as_deref(), &self.sides, &self.oracle)?;
        if self.json {
            print_json(out, &results)?;
        } else {
            write!(out, "{results}")?;
        }
        Ok(status_of(results.has_passed()))
    }
}

/// List every way in which jq differs from the paper, or show which side other implementations take
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  jqsem divergences\n  jqsem divergences --subject builtin --subject gojq --subject jaq"
)]
pub(super) struct DivergencesFlags {
    /// A side to ask about each witness; may be repeated
    #[arg(long, value_name = "SIDE")]
    subject: Vec<String>,
    /// Only those of this semantics [default: all, or with --subject those of jq-1.7]
    #[arg(long, value_enum)]
    semantics: Option<Semantics>,
    /// Print a line of JSON for each divergence
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    sides: SideOptions,
}

impl DivergencesFlags {
    pub fn execute(self, out: &mut dyn Write) -> Result<()> {
        let all = listings(self.semantics, &self.subject, &self.sides)?;
        if self.json {
            all.iter().try_for_each(|listing| print_json(out, listing))
        } else {
            Ok(write!(out, "{}", catalogue(&all))?)
        }
    }
}
