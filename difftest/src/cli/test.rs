//! `test`.

use super::options::{OracleOptions, SubjectOptions};
use super::{FINDING, Status, print_json};
use crate::display::{self, visible};
use crate::runner::{Ran, same_values};
use crate::{files, test_file};
use anyhow::Result;
use jqsem_oracle::json;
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
            let ran = runner.run(&test.filter, &test.input)?;
            let expected = test
                .outputs
                .as_ref()
                .map_or(vec!["does not compile".into()], |outputs| outputs.iter().map(json::compact).collect());
            let detail = Detail {
                file: file.clone(),
                line: test.line,
                filter: test.filter.clone(),
                expected,
                actual: ran.lines(),
            };
            match (&test.outputs, ran) {
                (Some(expected), Ran::Finished(outputs, _)) if same_values(expected, &outputs) => results.passed += 1,
                (None, Ran::Rejected(_)) => results.passed += 1,
                (_, Ran::Unsupported(_)) => results.refusals.push(detail),
                _ => results.failures.push(detail),
            }
        }
        (results.failed, results.unsupported) = (results.failures.len(), results.refusals.len());
        if self.json {
            print_json(out, &results)?;
        } else {
            for Detail { file, line, actual, .. } in &results.refusals {
                writeln!(out, "{}:{line}: unsupported: {}", visible(file), visible(&actual.concat()))?;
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
