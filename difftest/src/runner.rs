//! An answer with its outputs as values, for the commands that need only one side.

use crate::subject::{Ending, Question, Subject};
use anyhow::Result;
use jqsem_oracle::{Value, json};

pub(crate) struct Runner(pub Box<dyn Subject>);

pub(crate) enum Ran {
    /// The outputs, and whether an error followed them.
    Finished(Vec<Value>, bool),
    /// The program does not compile, for this reason.
    Rejected(String),
    /// The oracle has no answer after these outputs, for this reason.
    Undecided(Vec<Value>, String),
    Crashed(String),
}

impl Runner {
    pub fn run(&mut self, filter: &str, input: &str) -> Result<Ran> {
        self.run_up_to(usize::MAX, filter, input)
    }

    /// A run that gets to `max_outputs` counts as finished there.
    pub fn run_up_to(&mut self, max_outputs: usize, filter: &str, input: &str) -> Result<Ran> {
        let question = Question::new(filter, input);
        let answer = self.0.run(&Question { max_outputs: max_outputs.min(question.max_outputs), ..question })?;
        let outputs: Result<Vec<Value>, _> = answer.outputs.iter().map(|text| json::parse_strictly(text)).collect();
        Ok(match (answer.ending, outputs) {
            (Ending::Rejected(why), _) => Ran::Rejected(why),
            (Ending::Crashed(how), _) => Ran::Crashed(format!("the subject {how}")),
            (Ending::Cut, _) if answer.outputs.len() < max_outputs => {
                Ran::Crashed("the subject flooded its output".into())
            }
            (_, Err(_)) => Ran::Crashed("the subject printed text that is not JSON".into()),
            (Ending::Unsupported(why), Ok(outputs)) => Ran::Undecided(outputs, why),
            (ending, Ok(outputs)) => Ran::Finished(outputs, matches!(ending, Ending::Error(_))),
        })
    }
}

impl Ran {
    pub fn lines(&self) -> Vec<String> {
        match self {
            Ran::Finished(outputs, error) => {
                outputs.iter().map(json::compact).chain(error.then(|| "error".into())).collect()
            }
            Ran::Rejected(why) => vec![format!("does not compile: {why}")],
            Ran::Undecided(outputs, why) => outputs.iter().take(20).map(json::compact).chain([why.clone()]).collect(),
            Ran::Crashed(why) => vec![why.clone()],
        }
    }
}

pub(crate) fn same_values(l: &[Value], r: &[Value]) -> bool {
    l.len() == r.len() && l.iter().zip(r).all(|(l, r)| json::same(l, r))
}
