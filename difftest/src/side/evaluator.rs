//! What each kind of side provides to the harness.

use super::subject::{self, Answer, Need, Question, Subject};
use crate::case::crash::{Crash, CrashKind};
use crate::case::observation::{Ending, Observation};
use jqsem_oracle::Settings;
use std::{fmt, io};

/// Something that runs plain cases. This is the harness's own form of the public [`Subject`], with typed crashes.
///
/// An `Err` means that the side cannot be asked at all.
pub(crate) trait Evaluator {
    /// What the side calls itself, such as `jq-1.7.1`.
    fn version(&self) -> String;

    /// Whether the side can be given what a case needs beyond its filter and its input.
    fn accepts(&self, need: Need) -> bool;

    /// The semantics of the side, if the side is ours and we know it without asking.
    fn settings(&self) -> Option<Settings> {
        None
    }

    /// Runs one case by itself.
    fn run(&mut self, question: &Question<'_>) -> io::Result<Observation>;

    /// Runs many cases, in any way that is faster. Cases with the same filter are next to each other.
    fn run_batch(&mut self, questions: &[Question<'_>]) -> io::Result<Vec<Observation>> {
        questions.iter().map(|question| self.run(question)).collect()
    }
}

/// A user's implementation in Rust.
impl Evaluator for Box<dyn Subject> {
    fn version(&self) -> String {
        self.as_ref().version()
    }

    fn accepts(&self, need: Need) -> bool {
        self.as_ref().accepts(need)
    }

    fn run(&mut self, question: &Question<'_>) -> io::Result<Observation> {
        self.as_mut().run(question).map(observation_of)
    }

    fn run_batch(&mut self, questions: &[Question<'_>]) -> io::Result<Vec<Observation>> {
        let answers = self.as_mut().run_batch(questions)?;
        Ok(answers.into_iter().map(observation_of).collect())
    }
}

fn observation_of(answer: Answer) -> Observation {
    let ending = match answer.ending {
        subject::Ending::Done => Ending::Done,
        subject::Ending::Error(value) => Ending::Error(value),
        subject::Ending::Cut => Ending::Cut,
        subject::Ending::Rejected(why) => Ending::Rejected(why),
        subject::Ending::Crashed(account) => Ending::Crashed(Crash::other(account)),
        subject::Ending::Unsupported(why) => Ending::Unsupported(why),
    };
    Observation::new(answer.outputs, ending)
}

/// The error of a side that crashed when it was first tried out.
#[derive(Debug)]
pub(super) struct Unusable {
    message: String,
    /// Whether the side ran out of time. A second try would then only double the wait.
    pub has_hung: bool,
}

impl Unusable {
    pub fn new(message: String, crash: &Crash) -> Unusable {
        Unusable { message, has_hung: crash.kind == CrashKind::OutOfTime }
    }
}

impl fmt::Display for Unusable {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.message)
    }
}

impl std::error::Error for Unusable {}
