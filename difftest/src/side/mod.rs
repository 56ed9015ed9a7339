//! Who answers a case: the built-in jq, the oracle, a command, an adapter, or a subject in Rust.
//!
//! Everything else asks them through [`Side::ask`], and does not know which kind it has.

mod adapter;
pub(crate) mod batches;
pub(crate) mod builtin;
mod by_values;
mod calls;
pub(crate) mod chosen;
pub(crate) mod evaluator;
pub(crate) mod external;
mod guard;
mod launch;
pub(crate) mod oracle;
pub(crate) mod oracle_command;
mod oracle_messages;
pub(crate) mod oracle_run;
pub(crate) mod process;
pub(crate) mod stage;
mod stderr;
pub(crate) mod subject;
pub(crate) mod surroundings;
pub(crate) mod terminal;
pub(crate) mod unpacked;
pub(crate) mod worker;

use crate::case::Case;
use crate::case::observation::{Ending, Observation};
use crate::support::interrupt;
use calls::answer_call;
use chosen::{Backend, Chosen};
use evaluator::Evaluator;
use jqsem_oracle::{Notes, Settings};
use std::io;
use subject::{Need, Question, Recognition, Subject};

/// A side for one thread.
pub(crate) struct Side {
    evaluator: Box<dyn Evaluator>,
    /// The side as the user named it, from which `evaluator` was made. [`Side::of_evaluator`] leaves it absent.
    chosen: Option<Chosen>,
    pub recognition: Recognition,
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
        Side { evaluator: chosen.evaluator(), chosen: Some(chosen.clone()), recognition: chosen.recognition.clone() }
    }

    /// A side that only runs filters, and has no command line.
    pub fn of_evaluator(evaluator: impl Evaluator + 'static) -> Side {
        Side { evaluator: Box::new(evaluator), chosen: None, recognition: Recognition::default() }
    }

    /// Whether the side reads its arguments and prints its results itself.
    pub fn has_command_line(&self) -> bool {
        match self.chosen.as_ref().map(|chosen| &chosen.backend) {
            None => false,
            Some(Backend::Adapter(adapter)) => adapter.takes_command_lines(),
            Some(_) => true,
        }
    }

    /// What the side calls itself, such as `jq-1.7.1`.
    pub fn version(&self) -> String {
        self.evaluator.version()
    }

    /// The semantics of the built-in jq or of the oracle. That of any other side must be found out by asking it.
    pub fn settings(&self) -> Option<Settings> {
        self.evaluator.settings()
    }

    /// Whether the side is stopped if it hangs or exhausts memory. A subject in Rust is not, since it runs in our process.
    pub fn has_limits(&self) -> bool {
        self.chosen.is_some()
    }

    /// Names something that a case needs and that this side cannot be given. `notes` are from the oracle's run of it.
    pub fn unmet_need(&self, notes: &Notes) -> Option<&'static str> {
        if notes.effects.inputs && !self.evaluator.accepts(Need::Inputs) {
            Some("further inputs")
        } else if notes.effects.environment && !self.evaluator.accepts(Need::Environment) {
            Some("an environment")
        } else {
            None
        }
    }

    /// What the side shows of each of `questions`, in order.
    ///
    /// Each command line runs by itself. A filter that must stay apart gets a batch of its own. All the other
    /// questions share one batch.
    pub fn ask(&mut self, questions: &[Question<'_>]) -> io::Result<Vec<Observation>> {
        let is_shared = |question: &Question<'_>| question.call.is_none() && !question.is_apart;
        let shared: Vec<Question<'_>> = questions.iter().copied().filter(is_shared).collect();
        let mut shared_answers = self.run_batch(&shared)?.into_iter();

        let mut answers: Vec<Observation> = Vec::with_capacity(questions.len());
        // A group has several questions only if they have the same filter that must stay apart. Any other question is
        // a group by itself, so `first` is then the whole group.
        for group in questions.chunk_by(have_same_apart_filter) {
            let first = &group[0];
            if let Some(call) = first.call {
                answers.push(answer_call(self.evaluator.as_mut(), self.chosen.as_mut(), call, first.expected_bytes)?);
            } else if first.is_apart {
                answers.extend(self.run_batch(group)?);
            } else {
                answers.extend(shared_answers.next());
            }
        }
        interrupt::check()?;
        Ok(answers)
    }

    /// What the side shows of `question` outside any batch.
    pub fn ask_alone(&mut self, question: Question<'_>) -> io::Result<Observation> {
        Ok(self.ask(&[question])?.remove(0))
    }

    /// What the side shows of a user's own case. A side that takes no further inputs declines a case with any.
    pub fn observe(&mut self, case: &Case) -> io::Result<Observation> {
        let question = Question::of(case);
        if !question.inputs.is_empty() && !self.evaluator.accepts(Need::Inputs) {
            return Ok(Ending::Unsupported("it cannot be given further inputs".into()).into());
        }
        self.ask_alone(question)
    }

    /// Puts plain cases to the evaluator as one batch, and checks that each gets an answer.
    fn run_batch(&mut self, questions: &[Question<'_>]) -> io::Result<Vec<Observation>> {
        let answers = match questions {
            [] => Vec::new(),
            [only] => vec![self.evaluator.run(only)?],
            _ => self.evaluator.run_batch(questions)?,
        };
        if answers.len() != questions.len() {
            let message = format!("the subject gave {} answers to {} cases", answers.len(), questions.len());
            return Err(io::Error::other(message));
        }
        Ok(answers)
    }
}

/// Whether two questions are plain cases of the same filter, which must stay apart from other filters.
fn have_same_apart_filter(left: &Question<'_>, right: &Question<'_>) -> bool {
    let is_apart = |question: &Question<'_>| question.is_apart && question.call.is_none();
    is_apart(left) && is_apart(right) && left.filter == right.filter
}
