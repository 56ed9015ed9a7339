//! `test`: files in jq's `.test` format, on one side.

pub(crate) mod file;
mod run;

use crate::case::setup::OracleOptions;
use crate::report::shows_enough;
use crate::side::Side;
use crate::side::chosen::SideOptions;
use crate::support::files;
use crate::support::text::{self, visible};
use anyhow::Result;
use file::{Test, read_tests};
use jqsem_oracle::Budget;
use run::{Mark, run_test};
use std::fmt;
use std::path::PathBuf;

#[derive(Default, serde::Serialize)]
pub(crate) struct TestResults {
    passed: usize,
    failed: usize,
    unsupported: usize,
    failures: Vec<TestDetail>,
    refusals: Vec<TestDetail>,
}

#[derive(serde::Serialize)]
struct TestDetail {
    file: String,
    line: usize,
    filter: String,
    expected: Vec<String>,
    actual: Vec<String>,
}

impl TestResults {
    /// Runs the tests in `paths` on `subject`, or else on the oracle.
    pub fn of(
        paths: &[PathBuf],
        subject: Option<&str>,
        sides: &SideOptions,
        oracle: &OracleOptions,
    ) -> Result<TestResults> {
        let max_nesting = oracle.setup(Budget::default()).max_nesting;
        let suites: Vec<Vec<Test>> = paths.iter().map(|path| read_tests(path, max_nesting)).collect::<Result<_>>()?;
        let mut side = Side::new(&sides.subject_or_oracle(subject, oracle)?);
        let mut results = TestResults::default();
        for (path, tests) in paths.iter().zip(suites) {
            for test in tests {
                let (mark, actual) = run_test(&test, &mut side)?;
                let expected = test.expected_lines();
                let detail =
                    TestDetail { file: files::name(path), line: test.line, filter: test.filter, expected, actual };
                match mark {
                    Mark::Passed => results.passed += 1,
                    Mark::Unsupported => results.refusals.push(detail),
                    Mark::Failed => results.failures.push(detail),
                }
            }
        }
        Ok(TestResults { failed: results.failures.len(), unsupported: results.refusals.len(), ..results })
    }

    fn is_conclusive(&self) -> bool {
        shows_enough(self.passed + self.failed, self.passed + self.failed + self.unsupported)
    }

    pub fn has_passed(&self) -> bool {
        self.failed == 0 && self.is_conclusive()
    }
}

impl fmt::Display for TestResults {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for TestDetail { file, line, actual, .. } in &self.refusals {
            writeln!(
                out,
                "{}:{line}: unsupported: {}",
                visible(file),
                visible(actual.last().map_or("", String::as_str))
            )?;
        }
        for TestDetail { file, line, filter, expected, actual } in &self.failures {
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
