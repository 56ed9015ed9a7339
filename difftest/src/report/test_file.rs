//! Writes cases with their results in jq's `.test` format, so that an implementation can run them without jqsem.
//!
//! A test is a filter, one input and the expected outputs, each on a line. The format cannot expect an error, and jq's
//! test runner has limits of its own. Some cases fit once we wrap their filter in more jq code. A case that still does
//! not fit is left out, and the user is told why.

use crate::case::Case;
use crate::case::features::{Trait, Traits};
use crate::case::observation::{Ending, Observation};
use crate::case::setup::Setup;
use crate::judge::comparison::{Likeness, Strictness, compare};
use crate::side::oracle::Loaded;
use crate::side::oracle_run::OracleRun;
use crate::side::subject::Question;
use jqsem_oracle::syntax::{Precedence, parse};
use jqsem_oracle::{Amendment, DEFAULT_MAX_NESTING, Settings};
use std::fmt;

const HEADER: &str = "# Exported by jqsem. A case that ends in an error yields \"error\" instead.\n";
/// jq's runner reads a line into a buffer of 4096 bytes, which must also hold the line end and a closing zero.
const MAX_LINE_BYTES: usize = 4094;
/// How many steps the oracle may take when it examines a case.
const MAX_STEPS: u64 = 1_000_000;
/// The key of the object by which jq represents a `break`. Its value is the number of the label.
const LABEL_KEY: &str = "__jq";
/// To see whether the numbers of labels matter to a case, we run it once after each of these counts of other labels.
const EARLIER_LABEL_COUNTS: [usize; 3] = [1, 2, 1000];

/// Why a case cannot be written as a test.
#[derive(Debug, PartialEq)]
enum Obstacle {
    /// The case is a whole command line, or has further inputs.
    NeedsMoreThanOneInput,
    /// The filter cannot be put on one line, or some line of the test would be too long.
    DoesNotFitTheLines,
    /// See [`depends_on_label_numbers`].
    DependsOnLabelNumbers,
}

impl fmt::Display for Obstacle {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Obstacle::NeedsMoreThanOneInput => "a test has only a filter and one input",
            Obstacle::DoesNotFitTheLines => "it does not fit the lines of a .test file",
            Obstacle::DependsOnLabelNumbers => {
                "its result depends on the number of a label, which jq's runner carries from test to test"
            }
        })
    }
}

/// Writes each case as a test that expects the observation beside it. Returns the text of the `.test` file, and a
/// message for each case that had to be left out.
pub(crate) fn test_file(cases: impl Iterator<Item = (Case, Observation)>) -> (String, Vec<String>) {
    let mut text = String::from(HEADER);
    let mut left_out: Vec<String> = Vec::new();
    for (case, expected) in cases {
        match as_test(&case, &expected) {
            Ok(test) => text += &format!("\n{test}"),
            Err(obstacle) => left_out.push(format!("left out, since {obstacle}: {}", case.filter())),
        }
    }
    (text, left_out)
}

/// Writes `case` as one test, which passes if an implementation gives the `expected` result.
fn as_test(case: &Case, expected: &Observation) -> Result<String, Obstacle> {
    let case = case.as_plain().filter(|plain| plain.further.is_empty()).ok_or(Obstacle::NeedsMoreThanOneInput)?;
    let mut filter = on_one_line(&case.filter).ok_or(Obstacle::DoesNotFitTheLines)?;
    if expected.ending.is_rejected() {
        return Ok(format!("%%FAIL IGNORE MSG\n{filter}\ndoes not compile\n"));
    }
    if depends_on_label_numbers(&filter, &case.input) {
        return Err(Obstacle::DependsOnLabelNumbers);
    }

    let mut outputs = expected.outputs.clone();
    if yields_nan_or_infinity(&filter, &case.input) {
        // We expect what was printed, such as `null` for NaN, but a runner compares the value before it is printed.
        // A round trip through JSON turns the value into what was printed.
        filter = format!("({filter}) | tojson | fromjson");
    }
    if matches!(expected.ending, Ending::Error(_)) {
        // The format cannot expect an error, so the error becomes an output. The `break` makes it the last one.
        filter = format!("label $failed | try ({filter}) catch (\"error\", break $failed)");
        outputs.push("\"error\"".into());
    }

    let mut lines = vec![filter, case.input.clone()];
    lines.extend(outputs);
    if lines.iter().any(|line| line.len() > MAX_LINE_BYTES) {
        return Err(Obstacle::DoesNotFitTheLines);
    }
    Ok(lines.join("\n") + "\n")
}

/// Returns `filter` in a spelling that can be the first line of a test, if there is such a spelling.
fn on_one_line(filter: &str) -> Option<String> {
    // A runner skips a blank line, and may take a line that starts with `%` for a marker such as `%%FAIL`.
    let looks_like_no_filter = filter.trim().is_empty() || filter.starts_with('%');
    // A line break or a zero byte would end the line. A comment would swallow any code that we put after the filter.
    let would_end_early = filter.contains(['\n', '#', '\0']);
    if !looks_like_no_filter && !would_end_early {
        return Some(filter.into());
    }
    let reprinted = parse(filter, Precedence::Jq, DEFAULT_MAX_NESTING).ok()?.to_string();
    // `$__loc__` gives its own line number, which reprinting may have changed.
    if reprinted.contains("$__loc__") { None } else { Some(reprinted) }
}

/// Whether some output of `filter` on `input` has NaN or an infinity anywhere in it.
fn yields_nan_or_infinity(filter: &str, input: &str) -> bool {
    let search = format!("({filter}) | .. | numbers | select(isnan or isinfinite)");
    !run_as_jq(&search, input).seen.outputs.is_empty()
}

/// Whether the result of `filter` on `input` would change if jq had entered some labels before.
///
/// jq numbers the labels that it enters, and a `try` that catches a `break` can see the number. jq's test runner does
/// not reset the count between tests, so the result of such a test would depend on the tests before it.
pub(crate) fn depends_on_label_numbers(filter: &str, input: &str) -> bool {
    let fresh = run_after_labels(0, filter, input);
    let catches_a_break = fresh.notes.touched.contains(Amendment::TryCatchesBreak);
    // Only a program that runs, and that catches a `break`, gets to see the number of a label.
    if fresh.seen.ending.is_rejected() || !catches_a_break {
        return false;
    }
    // A case that mentions the key may test for one particular number, as in `. == {__jq: 7}`. The few runs below would
    // miss that, so we assume that the case depends on the number.
    if filter.contains(LABEL_KEY) || input.contains(LABEL_KEY) {
        return true;
    }
    EARLIER_LABEL_COUNTS.into_iter().any(|label_count| {
        let later = run_after_labels(label_count, filter, input);
        differ_for_a_test(&fresh.seen, &later.seen)
    })
}

/// Whether two results differ in a way that an exported test shows. It shows everything except the value of an error.
fn differ_for_a_test(one: &Observation, other: &Observation) -> bool {
    match compare(one, other, Strictness::Spelling) {
        // The results differ only by traits. A test shows that, unless the only trait is the value of an error.
        Likeness::Traits(traits) => traits != Traits::from([Trait::ErrorValue]),
        likeness => likeness == Likeness::Different,
    }
}

/// Runs `filter` as jq would after it has entered `label_count` other labels.
fn run_after_labels(label_count: usize, filter: &str, input: &str) -> OracleRun {
    // The line break ends any comment in `filter`, which would otherwise swallow the closing parenthesis.
    run_as_jq(&format!("(range({label_count}) | label $l | empty), ({filter}\n)"), input)
}

/// Runs `filter` on the oracle, with the semantics of jq 1.7.
fn run_as_jq(filter: &str, input: &str) -> OracleRun {
    let mut setup = Setup::new(Settings::jq());
    setup.settings.budget.steps = MAX_STEPS;
    Loaded::new(&Question::new(filter, input), &setup).run(&setup.settings)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn observation(outputs: &[&str], ending: Ending) -> Observation {
        Observation { outputs: outputs.iter().map(ToString::to_string).collect(), ..Observation::from(ending) }
    }

    #[test]
    fn a_case_is_written_as_a_filter_an_input_and_outputs() {
        for (filter, expected, test) in [
            ("., 2", observation(&["1", "2"], Ending::Done), "., 2\n1\n1\n2\n"),
            ("empty", observation(&[], Ending::Done), "empty\n1\n"),
            (". # a comment\n", observation(&["1"], Ending::Done), ".\n1\n1\n"),
            ("nan", observation(&["null"], Ending::Done), "(nan) | tojson | fromjson\n1\nnull\n"),
            ("{", observation(&[], Ending::Rejected("why".into())), "%%FAIL IGNORE MSG\n{\ndoes not compile\n"),
        ] {
            assert_eq!(as_test(&Case::new(filter, "1"), &expected).as_deref(), Ok(test));
        }
    }

    #[test]
    fn an_error_becomes_a_last_output_that_the_written_filter_yields() {
        let test = as_test(&Case::new("., error, 2", "1"), &observation(&["1"], Ending::Error(None))).unwrap();
        let lines: Vec<&str> = test.lines().collect();
        assert_eq!(lines[2..], ["1", "\"error\""]);
        assert_eq!(run_as_jq(lines[0], lines[1]).seen, observation(&lines[2..], Ending::Done));
    }

    #[test]
    fn a_case_that_the_format_cannot_hold_is_left_out() {
        let with_further_input = crate::case::PlainCase::with_further("input", "1", vec!["2".into()]).into();
        for (case, obstacle) in [
            (with_further_input, Obstacle::NeedsMoreThanOneInput),
            (Case::new("empty", &format!("\"{}\"", "a".repeat(4096))), Obstacle::DoesNotFitTheLines),
            (Case::new("\n$__loc__", "1"), Obstacle::DoesNotFitTheLines),
            (Case::new("label $out | try break $out catch .", "1"), Obstacle::DependsOnLabelNumbers),
        ] {
            assert_eq!(as_test(&case, &observation(&[], Ending::Done)), Err(obstacle), "{}", case.filter());
        }
    }
}
