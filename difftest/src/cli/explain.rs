//! The flags of `explain`, and what the command prints.

use super::print_json;
use crate::case::inputs::cases_on;
use crate::case::setup::{OracleOptions, Setup};
use crate::command::explain::page::derivation_page;
use crate::command::explain::{ExplainedRun, Style};
use crate::report::render::{Badge, Format};
use crate::support::files;
use anyhow::{Context, Result, ensure};
use jqsem_oracle::Budget;
use std::io::Write;
use std::path::{Path, PathBuf};

/// Show how a program gets its result, step by step
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  jqsem explain -n '[3] | .[0] = (length, 2)'
  echo '[{}]' | jqsem explain --depth 4 '.[]? |= . + 1'")]
pub(super) struct ExplainFlags {
    #[arg(allow_hyphen_values = true, help = "The program")]
    filter: String,
    /// JSON values, each of which is explained [default: standard input]
    file: Option<PathBuf>,
    /// Use null as the input
    #[arg(short, long)]
    null_input: bool,
    /// How many levels of the derivation to show
    #[arg(long, value_name = "N", default_value_t = 20, value_parser = clap::value_parser!(u16).range(1..=500))]
    depth: u16,
    /// Show the HIR, the MIR and the derivation rule by rule, inside builtins too
    #[arg(long)]
    full: bool,
    /// Write a page on which the steps unfold
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    /// Print a line of JSON for each input, with the full derivation
    #[arg(long)]
    json: bool,
    /// A folder of modules; may be repeated
    #[arg(short = 'L', long, value_name = "FOLDER")]
    library_path: Vec<String>,
    #[command(flatten)]
    oracle: OracleOptions,
}

impl ExplainFlags {
    pub fn execute(self, out: &mut dyn Write) -> Result<()> {
        let setup = Setup { search_path: self.library_path, ..self.oracle.setup(Budget::default()) };
        setup.compiles(&self.filter).context("the filter")?;
        if let Some(path) = &self.report {
            check_page(path)?;
        }
        let cases = cases_on(&self.filter, self.file.as_deref(), self.null_input, &setup)?;
        let style = if self.full { Style::Full } else { Style::Outline };

        let mut runs_for_page: Vec<ExplainedRun> = Vec::new();
        for (i, case) in cases.iter().enumerate() {
            let run = ExplainedRun::new(case, &setup, style)?;
            if self.json {
                print_json(out, &run.json(self.depth))?;
            } else {
                // The program is the same for every input, so it is shown only once.
                if i == 0 {
                    write!(out, "{}", run.program_text())?;
                }
                write!(out, "{}", run.tree_text(self.depth))?;
            }
            // A run can take much memory, so it is kept only if the page needs it.
            if self.report.is_some() {
                runs_for_page.push(run);
            }
        }

        if let Some(path) = &self.report {
            files::write_atomically(path, &derivation_page(&self.filter, &runs_for_page)?)?;
        }
        Ok(())
    }
}

/// Checks that `path` names an HTML page, and that the page can be written.
fn check_page(path: &Path) -> Result<()> {
    let is_html = matches!(Format::of(path, Badge::Unavailable), Ok(Format::Html));
    ensure!(is_html, "the report of `explain` is a page: end its name in .html");
    files::check_writable(path)
}
