//! Who answers a case: the built-in jq, the oracle, a command, an adapter, or a subject in Rust.
//!
//! Everything else asks them through [`Side::ask`], and does not know which kind it has.

mod adapter;
pub(crate) mod batches;
pub(crate) mod builtin;
pub(crate) mod calls;
pub(crate) mod chosen;
mod colours;
mod console;
pub(crate) mod evaluator;
pub(crate) mod execution;
pub(crate) mod external;
pub(crate) mod oracle;
pub(crate) mod oracle_run;
mod printing;
pub(crate) mod process;
mod reading;
pub(crate) mod stage;
pub(crate) mod status;
mod stderr;
pub(crate) mod subject;
pub(crate) mod worker;
pub(crate) mod zone;

use crate::case::Case;
use crate::case::observation::{Ending, Observation};
use crate::support::interrupt;
use calls::answer_call;
use chosen::{Backend, Chosen};
use evaluator::Evaluator;
use jqsem_oracle::Notes;
use std::io;
use subject::{Need, Question, Subject};

/// A side for one thread.
pub(crate) struct Side {
    subject: Box<dyn Evaluator>,
    /// Absent for a subject in Rust, which has no command line.
    chosen: Option<Chosen>,
}

/// Each thread calls this for a side of its own.
pub(crate) type MakeSide<'a> = &'a (dyn Fn() -> io::Result<Side> + Sync);

impl From<Box<dyn Subject>> for Side {
    fn from(subject: Box<dyn Subject>) -> Side {
        Side::of_evaluator(subject)
    }
}

impl Side {
    pub fn new(chosen: &Chosen) -> Side {
        Side { subject: chosen.subject(), chosen: Some(chosen.clone()) }
    }

    pub fn of_evaluator(evaluator: impl Evaluator + 'static) -> Side {
        Side { subject: Box::new(evaluator), chosen: None }
    }

    /// Whether it reads its arguments and prints its results itself.
    pub fn has_command_line(&self) -> bool {
        self.chosen.as_ref().is_some_and(|chosen| match &chosen.backend {
            Backend::Adapter(adapter) => adapter.lists("args"),
            _ => true,
        })
    }

    pub fn version(&self) -> String {
        self.subject.version()
    }

    /// What a run with these `notes` needed, and this side cannot be given.
    pub fn unmet_need(&self, notes: &Notes) -> Option<&'static str> {
        if notes.effects.inputs && !self.subject.accepts(Need::Inputs) {
            Some("further inputs")
        } else if notes.effects.environment && !self.subject.accepts(Need::Environment) {
            Some("an environment")
        } else {
            None
        }
    }

    /// What it shows of each of `questions`. The plainest cases go in one batch.
    pub fn ask(&mut self, questions: &[Question<'_>]) -> io::Result<Vec<Observation>> {
        let is_shared = |question: &Question<'_>| question.call.is_none() && !question.is_apart;
        let shared: Vec<Question<'_>> = questions.iter().copied().filter(is_shared).collect();
        let mut shared = self.batch(&shared)?.into_iter();
        let mut seen: Vec<Observation> = Vec::with_capacity(questions.len());
        for group in questions
            .chunk_by(|l, r| l.is_apart && r.is_apart && l.filter == r.filter && r.call.is_none() && l.call.is_none())
        {
            match group[0].call {
                Some(call) => seen.push(answer_call(&mut *self.subject, self.chosen.as_mut(), call, &group[0])?),
                None if group[0].is_apart => seen.extend(self.batch(group)?),
                None => seen.extend(shared.next()),
            }
        }
        interrupt::check()?;
        Ok(seen)
    }

    /// What it shows of `question` outside any batch.
    pub fn ask_alone(&mut self, question: Question<'_>) -> io::Result<Observation> {
        Ok(self.ask(&[question])?.remove(0))
    }

    /// What it shows of a user's own case.
    pub fn observe(&mut self, case: &Case) -> io::Result<Observation> {
        if !case.further.is_empty() && !self.subject.accepts(Need::Inputs) {
            return Ok(Ending::Unsupported("it cannot be given further inputs".into()).into());
        }
        self.ask_alone(Question::of(case))
    }

    fn batch(&mut self, questions: &[Question<'_>]) -> io::Result<Vec<Observation>> {
        let answers = match questions {
            [] => Vec::new(),
            [only] => vec![self.subject.run(only)?],
            _ => self.subject.run_batch(questions)?,
        };
        if answers.len() != questions.len() {
            let (given, wanted) = (answers.len(), questions.len());
            return Err(io::Error::other(format!("the subject gave {given} answers to {wanted} cases")));
        }
        Ok(answers)
    }
}
