//! `explain`.

use super::print_json;
use crate::case::inputs::cases_on;
use crate::case::setup::{OracleOptions, Setup};
use crate::command::explain::{Explained, derivation_page};
use crate::report::render::Format;
use crate::support::files;
use anyhow::{Context, Result, ensure};
use jqsem_oracle::Budget;
use std::io::Write;
use std::path::PathBuf;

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
            ensure!(
                matches!(Format::of(path, false), Ok(Format::Html)),
                "the report of `explain` is a page: end its name in .html"
            );
            files::check_writable(path)?;
        }
        let mut runs: Vec<Explained> = Vec::new();
        for (i, case) in cases_on(&self.filter, self.file.as_deref(), self.null_input, &setup)?.iter().enumerate() {
            let run = Explained::new(case, &setup, self.full)?;
            if self.json {
                print_json(out, &run.json(self.depth))?
            } else {
                write!(out, "{}", run.text(self.depth, i == 0))?
            }
            runs.extend(self.report.is_some().then_some(run));
        }
        self.report.map_or(Ok(()), |path| files::write_atomically(&path, &derivation_page(&self.filter, &runs)?))
    }
}
