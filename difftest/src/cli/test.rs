//! `test`.

use super::options::{OracleOptions, SubjectOptions};
use super::{FINDING, Status, print_json};
use crate::display::{self, visible};
use crate::files;
use crate::test_file::{self, Mark};
use anyhow::Result;
use std::io::Write;
use std::path::PathBuf;

/// Run files in jq's .test format on the oracle or on a subject
#[derive(clap::Args)]
#[command(after_help = "\
As in jq's own runner, an error after the last expected output is ignored. The message of a %%FAIL is not compared.

Examples:
  jqsem test --semantics jq-1.7 jq.test man.test
  jqsem test --subject gojq --json regressions.test")]
pub(super) struct Test {
    #[arg(required = true, value_name = "FILE", help = "Files of tests")]
    files: Vec<PathBuf>,
    /// Print the counts and the details as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    subject: SubjectOptions,
    #[command(flatten)]
    oracle: OracleOptions,
}

#[derive(Default, serde::Serialize)]
struct Results {
    passed: usize,
    failed: usize,
    unsupported: usize,
    failures: Vec<Detail>,
    refusals: Vec<Detail>,
}

#[derive(serde::Serialize)]
struct Detail {
    file: String,
    line: usize,
    filter: String,
    expected: Vec<String>,
    actual: Vec<String>,
}

impl Test {
    pub fn execute(self, out: &mut dyn Write) -> Result<Status> {
        let read = |path: &PathBuf| Ok((files::name(path), test_file::read(path, self.oracle.max_nesting())?));
        let suites: Vec<(String, Vec<test_file::Test>)> = self.files.iter().map(read).collect::<Result<_>>()?;
        let (mut runner, mut results) = (self.subject.or_oracle(&self.oracle)?, Results::default());
        for (file, test) in suites.iter().flat_map(|(file, tests)| tests.iter().map(move |test| (file, test))) {
            let (mark, actual) = test.run(&mut runner)?;
            let (filter, expected) = (test.filter.clone(), test.expected_lines());
            let detail = Detail { file: file.clone(), line: test.line, filter, expected, actual };
            match mark {
                Mark::Passed => results.passed += 1,
                Mark::Unsupported => results.refusals.push(detail),
                Mark::Failed => results.failures.push(detail),
            }
        }
        (results.failed, results.unsupported) = (results.failures.len(), results.refusals.len());
        if self.json {
            print_json(out, &results)?;
        } else {
            for Detail { file, line, actual, .. } in &results.refusals {
                writeln!(
                    out,
                    "{}:{line}: unsupported: {}",
                    visible(file),
                    visible(actual.last().map_or("", String::as_str))
                )?;
            }
            for Detail { file, line, filter, expected, actual } in &results.failures {
                writeln!(
                    out,
                    "{}:{line}: failed: {}\n{}",
                    visible(file),
                    visible(filter),
                    display::diff(("expected", expected), ("actual", actual))
                )?;
            }
            writeln!(out, "{} passed, {} failed, {} unsupported", results.passed, results.failed, results.unsupported)?;
        }
        Ok(if results.failed > 0 { FINDING } else { 0 })
    }
}
