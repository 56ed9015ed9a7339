//! Runs a case on the oracle or on a subject, for the commands that need only one of the two.

use crate::subject::{Ending, Question, Subject};
use anyhow::Result;
use jqsem_oracle::{End, ErrorKind, Program, Settings, SourceError, Value, json};

pub(crate) enum Runner {
    Oracle { settings: Settings, max_nesting: usize },
    Subject(Box<dyn Subject>),
}

pub(crate) enum Ran {
    /// The outputs, and whether an error followed them.
    Finished(Vec<Value>, bool),
    /// The program does not compile, for this reason.
    Rejected(String),
    /// The oracle has no answer, for this reason.
    Unsupported(String),
    Crashed(String),
}

impl Runner {
    pub fn run(&mut self, filter: &str, input: &str) -> Result<Ran> {
        let refused = |error: SourceError| match error.kind {
            ErrorKind::Syntax | ErrorKind::Unbound => Ran::Rejected(error.message),
            _ => Ran::Unsupported(error.message),
        };
        match self {
            Runner::Oracle { settings, max_nesting } => {
                let input = json::parse(input, *max_nesting)?;
                let outcome = Program::with(filter, *max_nesting, &[]).and_then(|program| program.run(settings, input));
                Ok(outcome.map_or_else(refused, |outcome| match outcome.end {
                    End::Undecided(why) => Ran::Unsupported(why.to_string()),
                    end => Ran::Finished(outcome.outputs, matches!(end, End::Error(_))),
                }))
            }
            Runner::Subject(subject) => {
                let answer = subject.run(&Question::new(filter, input))?;
                let outputs: Result<Vec<Value>, _> =
                    answer.outputs.iter().map(|text| json::parse(text, usize::MAX)).collect();
                Ok(match (answer.ending, outputs) {
                    (Ending::Rejected(why), _) => Ran::Rejected(why),
                    (Ending::Crashed(how), _) => Ran::Crashed(format!("the subject {how}")),
                    (Ending::Cut, _) => Ran::Crashed("the subject flooded its output".into()),
                    (_, Err(_)) => Ran::Crashed("the subject printed text that is not JSON".into()),
                    (ending, Ok(outputs)) => Ran::Finished(outputs, ending != Ending::Done),
                })
            }
        }
    }
}

impl Ran {
    pub fn lines(&self) -> Vec<String> {
        match self {
            Ran::Finished(outputs, error) => {
                outputs.iter().map(json::compact).chain(error.then(|| "error".into())).collect()
            }
            Ran::Rejected(why) => vec![format!("does not compile: {why}")],
            Ran::Unsupported(why) | Ran::Crashed(why) => vec![why.clone()],
        }
    }
}

pub(crate) fn same_values(l: &[Value], r: &[Value]) -> bool {
    l.len() == r.len() && l.iter().zip(r).all(|(l, r)| json::same(l, r))
}
