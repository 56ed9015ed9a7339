//! Runs a test. jq's runner compares values with `==`, and printed text does not always tell what that would say.

use super::Test;
use crate::runner::{Ran, Runner};
use anyhow::Result;
use jqsem_oracle::{Value, json};
use jqsem_spec::support::deep::grow;

pub(crate) enum Mark {
    Passed,
    Failed,
    Unsupported,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Likeness {
    Equal,
    /// It depends on whether a number was computed, or is NaN or an infinity.
    Unclear,
    Different,
}

fn likeness(expected: &Value, printed: &Value) -> Likeness {
    let worst = |parts: Vec<Likeness>| parts.into_iter().max().unwrap_or(Likeness::Equal);
    let as_printed = |n: f64| n.clamp(f64::MIN, f64::MAX);
    grow(|| match (expected, printed) {
        (Value::Number(l), _) if l.value.is_nan() => Likeness::Different,
        (Value::Number(l), Value::Number(r)) if as_printed(l.value) == as_printed(r.value) => {
            if l.value.abs() < f64::MAX && json::same(expected, printed) { Likeness::Equal } else { Likeness::Unclear }
        }
        (Value::Null, _) if json::same(expected, printed) => Likeness::Unclear,
        (Value::Array(l), Value::Array(r)) if l.len() == r.len() => {
            worst(l.iter().zip(r.iter()).map(|(l, r)| likeness(l, r)).collect())
        }
        (Value::Object(l), Value::Object(r)) if l.len() == r.len() => worst(
            l.entries().into_iter().map(|(k, l)| r.get(k).map_or(Likeness::Different, |r| likeness(l, r))).collect(),
        ),
        _ if json::same(expected, printed) => Likeness::Equal,
        _ => Likeness::Different,
    })
}

impl Test {
    pub fn expected_lines(&self) -> Vec<String> {
        let line = |(text, _): &(String, Value)| crate::report::without_spaces(text);
        self.outputs.as_ref().map_or(vec!["does not compile".into()], |outputs| outputs.iter().map(line).collect())
    }

    /// Whether the side itself says that output `i` does not equal the value that `expected` spells.
    fn is_denied(&self, runner: &mut Runner, i: usize, expected: &str) -> Result<bool> {
        let question = format!("({}\n) | . == ({} | fromjson)", self.filter, json::compact(&expected.into()));
        let ran = runner.run_up_to(i + 1, &question, &self.input)?;
        Ok(matches!(ran, Ran::Finished(answers, _) if matches!(answers.get(i), Some(Value::Bool(false)))))
    }

    /// The mark, and the lines that show what happened.
    pub fn run(&self, runner: &mut Runner) -> Result<(Mark, Vec<String>)> {
        let ran = runner.run_up_to(self.outputs.as_ref().map_or(0, Vec::len) + 1, &self.filter, &self.input)?;
        let mut lines = ran.lines();
        let (expected, outputs, mark) = match (&self.outputs, ran) {
            (Some(expected), Ran::Finished(outputs, _)) if outputs.len() == expected.len() => {
                (expected, outputs, Mark::Passed)
            }
            (Some(expected), Ran::Undecided(outputs, _)) => (expected, outputs, Mark::Unsupported),
            (None, Ran::Rejected(_)) => return Ok((Mark::Passed, lines)),
            _ => return Ok((Mark::Failed, lines)),
        };
        for (i, ((text, expected), output)) in expected.iter().zip(&outputs).enumerate() {
            match likeness(expected, output) {
                Likeness::Different => return Ok((Mark::Failed, lines)),
                Likeness::Unclear if self.is_denied(runner, i, text)? => {
                    lines
                        .iter_mut()
                        .skip(i)
                        .take(1)
                        .for_each(|line| *line += "   (as printed; the value is not equal)");
                    return Ok((Mark::Failed, lines));
                }
                _ => {}
            }
        }
        Ok((mark, lines))
    }
}
