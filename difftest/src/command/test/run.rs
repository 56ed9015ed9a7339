//! Runs one test on a side, and gives the verdict that jq's own runner would give.
//!
//! jq's runner compares each output with the expected value by `==`, and ignores an error after the last expected
//! output. Where the printed text of an output does not tell what `==` would say, the side is asked to compare the
//! values itself.

use super::equality::{Equality, compare_printed};
use crate::case::observation::{Ending, Observation};
use crate::report::test_reader::{Expected, Output, Test};
use crate::side::Side;
use crate::side::subject::Question;
use anyhow::Result;
use jqsem_oracle::{Value, json};

pub(super) enum Status {
    Passed,
    Failed,
    /// The side declined the test, and any outputs that it gave before were right.
    Unsupported,
}

/// The result of running a test.
pub(super) struct Outcome {
    pub status: Status,
    /// What the side gave: a line for each output, and then a line for any error or refusal.
    pub lines: Vec<String>,
}

pub(super) fn run_test(test: &Test, side: &mut Side) -> Result<Outcome> {
    match &test.expected {
        Expected::Outputs(outputs) => expect_outputs(test, outputs, side),
        Expected::Rejection => expect_rejection(test, side),
    }
}

fn expect_rejection(test: &Test, side: &mut Side) -> Result<Outcome> {
    // A filter that does not compile has no outputs.
    let expected_count = 0;
    let seen = observe(test, expected_count, side)?;
    let status = if seen.ending.is_rejected() { Status::Passed } else { Status::Failed };
    Ok(Outcome { status, lines: seen.lines() })
}

fn expect_outputs(test: &Test, expected: &[Output], side: &mut Side) -> Result<Outcome> {
    let seen = observe(test, expected.len(), side)?;
    let mut lines = seen.lines();
    let is_unsupported = matches!(seen.ending, Ending::Unsupported(_));
    let finished_with_the_right_count = seen.ending.is_finished() && seen.outputs.len() == expected.len();
    // A side that declined the test halfway may lack outputs, but those that it gave must still be right.
    if !finished_with_the_right_count && !is_unsupported {
        return Ok(Outcome { status: Status::Failed, lines });
    }

    for (position, (output, printed)) in expected.iter().zip(&seen.outputs).enumerate() {
        match compare_printed(&output.value, printed) {
            Equality::Equal => {}
            Equality::Different => return Ok(Outcome { status: Status::Failed, lines }),
            Equality::Close => {
                if side_finds_equal(test, position, output, side)? != Some(true) {
                    return Ok(Outcome { status: Status::Failed, lines });
                }
            }
            Equality::Unclear => {
                if side_finds_equal(test, position, output, side)? == Some(false) {
                    lines[position] += "   (as printed; the value is not equal)";
                    return Ok(Outcome { status: Status::Failed, lines });
                }
            }
        }
    }
    let status = if is_unsupported { Status::Unsupported } else { Status::Passed };
    Ok(Outcome { status, lines })
}

/// Runs the filter of `test`. One output more than `expected_count` is enough to fail the test, so the run stops there.
fn observe(test: &Test, expected_count: usize, side: &mut Side) -> Result<Observation> {
    let max_outputs = expected_count + 1;
    let mut seen = side.ask_alone(Question::new(&test.filter, &test.input).up_to(max_outputs))?;
    // If our own limit cut the run off, the report should not show the cut as a part of the side's result. Calling the
    // run `Done` cannot make the test pass, since the run has one output too many.
    if seen.ending == Ending::Cut && seen.outputs.len() == max_outputs {
        seen.ending = Ending::Done;
    }
    Ok(seen)
}

/// Asks `side` whether the output of `test` at `position` equals the `expected` output. The result is `None` if the side
/// gives an error or no answer.
fn side_finds_equal(test: &Test, position: usize, expected: &Output, side: &mut Side) -> Result<Option<bool>> {
    let quoted = json::compact(&Value::from(expected.text.as_str()));
    // The line break ends any comment in the filter. `fromjson` makes the side read the expected text as JSON.
    let comparison = format!("({}\n) | . == ({quoted} | fromjson)", test.filter);
    let seen = side.ask_alone(Question::new(&comparison, &test.input).up_to(position + 1))?;
    Ok(seen.outputs.get(position).and_then(|answer| answer.parse().ok()))
}
