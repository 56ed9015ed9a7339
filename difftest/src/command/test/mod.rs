//! `test` runs files in jq's `.test` format on one side, and counts the tests that pass, fail or are unsupported.

mod equality;
mod run;

use crate::case::setup::OracleOptions;
use crate::report::shows_enough;
use crate::report::test_reader::{Test, read_tests};
use crate::side::Side;
use crate::side::chosen::SideOptions;
use crate::support::files;
use crate::support::text::{self, visible};
use anyhow::Result;
use jqsem_oracle::Budget;
use run::{Outcome, Status, run_test};
use std::fmt;
use std::path::{Path, PathBuf};

/// The results of all the tests. It prints as text, and serialises as the output of `test --json`.
#[derive(Default, serde::Serialize)]
pub(crate) struct Results {
    passed: usize,
    failed: usize,
    unsupported: usize,
    /// The tests that failed.
    failures: Vec<Detail>,
    /// The tests that the side declined as unsupported.
    refusals: Vec<Detail>,
}

/// What the user is told about a test that did not pass.
#[derive(serde::Serialize)]
struct Detail {
    file: String,
    line: usize,
    filter: String,
    /// The result that the test expects, a line for each output.
    expected: Vec<String>,
    /// The result that the side gave: a line for each output, and then a line for any error or refusal.
    actual: Vec<String>,
}

impl Results {
    /// Runs the tests in the files at `paths` on `subject`, or on the oracle if there is no subject.
    pub fn of(
        paths: &[PathBuf],
        subject: Option<&str>,
        sides: &SideOptions,
        oracle: &OracleOptions,
    ) -> Result<Results> {
        // All files are read first, so that a mistake in the last file shows before any test runs.
        let max_nesting = oracle.setup(Budget::default()).max_nesting;
        let mut tests_by_file: Vec<Vec<Test>> = Vec::new();
        for path in paths {
            tests_by_file.push(read_tests(path, max_nesting)?);
        }

        let mut side = Side::new(&sides.subject_or_oracle(subject, oracle)?);
        let mut results = Results::default();
        for (path, tests) in paths.iter().zip(&tests_by_file) {
            for test in tests {
                let outcome = run_test(test, &mut side)?;
                results.add(path, test, outcome);
            }
        }
        Ok(results)
    }

    /// Counts the `outcome` of `test`, which comes from the file at `path`.
    fn add(&mut self, path: &Path, test: &Test, outcome: Outcome) {
        let detail = Detail {
            file: files::name(path),
            line: test.line,
            filter: test.filter.clone(),
            expected: test.expected.lines(),
            actual: outcome.lines,
        };
        match outcome.status {
            Status::Passed => self.passed += 1,
            Status::Failed => {
                self.failed += 1;
                self.failures.push(detail);
            }
            Status::Unsupported => {
                self.unsupported += 1;
                self.refusals.push(detail);
            }
        }
    }

    /// Whether the side supported enough of the tests for a pass to mean something.
    fn is_conclusive(&self) -> bool {
        let supported = self.passed + self.failed;
        shows_enough(supported, supported + self.unsupported)
    }

    pub fn has_passed(&self) -> bool {
        self.failed == 0 && self.is_conclusive()
    }
}

impl fmt::Display for Results {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for Detail { file, line, actual, .. } in &self.refusals {
            let reason = actual.last().map_or("", String::as_str);
            writeln!(out, "{}:{line}: unsupported: {}", visible(file), visible(reason))?;
        }
        for Detail { file, line, filter, expected, actual } in &self.failures {
            let diff = text::diff(("expected", expected), ("actual", actual));
            writeln!(out, "{}:{line}: failed: {}\n{diff}", visible(file), visible(filter))?;
        }
        writeln!(out, "{} passed, {} failed, {} unsupported", self.passed, self.failed, self.unsupported)?;
        if !self.is_conclusive() {
            writeln!(out, "INCONCLUSIVE: a pass needs a tenth of the tests supported.")?;
        }
        Ok(())
    }
}
