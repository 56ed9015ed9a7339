//! Runs a test. jq's runner compares values with `==`, and printed text does not always tell what that would say.

use super::file::Test;
use crate::case::observation::Ending;
use crate::side::Side;
use crate::side::subject::Question;
use anyhow::Result;
use jqsem_oracle::{Value, json};
use jqsem_spec::support::deep::grow;

pub(super) enum Mark {
    Passed,
    Failed,
    Unsupported,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Equality {
    Equal,
    /// It depends on whether a number was computed, or is NaN or an infinity.
    Unclear,
    Different,
}

fn equality(expected: &Value, printed: &Value) -> Equality {
    let worst = |parts: Vec<Equality>| parts.into_iter().max().unwrap_or(Equality::Equal);
    let as_printed = |n: f64| n.clamp(f64::MIN, f64::MAX);
    grow(|| match (expected, printed) {
        (Value::Number(l), _) if l.value.is_nan() => Equality::Different,
        (Value::Number(l), Value::Number(r)) if as_printed(l.value) == as_printed(r.value) => {
            if l.value.abs() < f64::MAX && json::same(expected, printed) { Equality::Equal } else { Equality::Unclear }
        }
        (Value::Null, _) if json::same(expected, printed) => Equality::Unclear,
        (Value::Array(l), Value::Array(r)) if l.len() == r.len() => {
            worst(l.iter().zip(r.iter()).map(|(l, r)| equality(l, r)).collect())
        }
        (Value::Object(l), Value::Object(r)) if l.len() == r.len() => worst(
            l.entries().into_iter().map(|(k, l)| r.get(k).map_or(Equality::Different, |r| equality(l, r))).collect(),
        ),
        _ if json::same(expected, printed) => Equality::Equal,
        _ => Equality::Different,
    })
}

/// Whether `side` itself says that output `i` does not equal the value that `expected` spells.
fn is_denied(test: &Test, side: &mut Side, i: usize, expected: &str) -> Result<bool> {
    let filter = format!("({}\n) | . == ({} | fromjson)", test.filter, json::compact(&expected.into()));
    let seen = side.ask_alone(Question::new(&filter, &test.input).up_to(i + 1))?;
    Ok(seen.outputs.get(i).is_some_and(|answer| answer == "false"))
}

/// The mark, and the lines that show what happened.
pub(super) fn run_test(test: &Test, side: &mut Side) -> Result<(Mark, Vec<String>)> {
    let most = test.outputs.as_ref().map_or(0, Vec::len) + 1;
    let mut seen = side.ask_alone(Question::new(&test.filter, &test.input).up_to(most))?;
    if seen.ending == Ending::Cut && seen.outputs.len() == most {
        seen.ending = Ending::Done;
    }
    let mut lines = seen.lines();
    let (expected, mark) = match (&test.outputs, &seen.ending) {
        (Some(expected), ending) if ending.is_finished() && seen.outputs.len() == expected.len() => {
            (expected, Mark::Passed)
        }
        (Some(expected), Ending::Unsupported(_)) => (expected, Mark::Unsupported),
        (None, Ending::Rejected(_)) => return Ok((Mark::Passed, lines)),
        _ => return Ok((Mark::Failed, lines)),
    };
    for (i, ((text, expected), output)) in expected.iter().zip(&seen.outputs).enumerate() {
        let found = json::parse_strictly(output).map_or(Equality::Different, |output| equality(expected, &output));
        if found == Equality::Different {
            return Ok((Mark::Failed, lines));
        }
        if found == Equality::Unclear && is_denied(test, side, i, text)? {
            lines[i] += "   (as printed; the value is not equal)";
            return Ok((Mark::Failed, lines));
        }
    }
    Ok((mark, lines))
}
