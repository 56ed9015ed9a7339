//! What an implementation provides, and what it is allowed to cost.

use crate::case::call::Call;
use crate::case::semantics::Semantics;
use crate::case::{Case, Trial};
use std::collections::BTreeMap;
use std::io;
use std::time::Duration;

/// A jq implementation. Implement this to run campaigns in your own tests; `examples/jaq.rs` shows how.
///
/// An `Err` means that the implementation cannot be asked at all, and ends the campaign.
pub trait Subject {
    /// Goes into the report, such as `jq-1.7.1`.
    fn version(&self) -> String;

    /// Runs one case by itself.
    fn run(&mut self, question: &Question<'_>) -> io::Result<Answer>;

    /// Whether it can be given this. A case that needs what it cannot be given is not held against it.
    fn accepts(&self, _need: Need) -> bool {
        false
    }

    /// Runs many cases, in any way that is faster. Cases with the same filter are next to each other.
    fn run_batch(&mut self, questions: &[Question<'_>]) -> io::Result<Vec<Answer>> {
        questions.iter().map(|question| self.run(question)).collect()
    }
}

/// What a [`Subject`] gives for a filter and its input.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Answer {
    /// Each is JSON text.
    pub outputs: Vec<String>,
    pub ending: Ending,
}

/// How a run ended.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ending {
    Done,
    /// An uncaught error, with its value as JSON text where the implementation shows it.
    Error(Option<String>),
    /// Stopped at [`Question::max_outputs`].
    Cut,
    /// The program did not compile, for this reason.
    Rejected(String),
    /// The implementation died or hung, in this way.
    Crashed(String),
    /// The implementation has no answer, for this reason. That is not held against it.
    Unsupported(String),
}

impl From<Ending> for Answer {
    fn from(ending: Ending) -> Answer {
        Answer { outputs: Vec::new(), ending }
    }
}

/// What a case may need beyond its filter and its input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Need {
    /// [`Question::inputs`]
    Inputs,
    /// The variables that jqsem adds to the environment of the processes that it starts.
    Environment,
}

/// A case as it is put to a side.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Question<'a> {
    pub filter: &'a str,
    /// JSON text.
    pub input: &'a str,
    /// The JSON text of what `input` and `inputs` yield.
    pub inputs: &'a [String],
    /// Stop with [`Ending::Cut`] once there are this many outputs, which may be none.
    pub max_outputs: usize,
    /// Whether the oracle ran out of budget, so that asking for one output more may never end.
    pub may_not_end: bool,
    pub(crate) call: Option<&'a Call>,
    /// How much a call is known to print, which it is given the time and the room for.
    pub(crate) expected_bytes: usize,
    /// Whether jq does not compile the filter, which would spoil a shared program or break out of its place there.
    pub(crate) is_apart: bool,
    /// The jq under which the oracle has already seen that it can share a process.
    pub(crate) shares_under: Option<Semantics>,
    /// The variables that a call binds, each as JSON text.
    pub(crate) variables: &'a [(String, String)],
    /// The environment of a call that reads it.
    pub(crate) environment: Option<&'a BTreeMap<String, String>>,
}

impl<'a> Question<'a> {
    /// A case that is expected to end.
    pub fn new(filter: &'a str, input: &'a str) -> Question<'a> {
        Question {
            filter,
            input,
            inputs: &[],
            max_outputs: 1_000_000,
            may_not_end: false,
            call: None,
            expected_bytes: 0,
            is_apart: false,
            shares_under: None,
            variables: &[],
            environment: None,
        }
    }

    pub(crate) fn of(case: &'a Case) -> Question<'a> {
        Question { inputs: &case.further, call: case.call.as_deref(), ..Question::new(&case.filter, &case.input) }
    }

    pub(crate) fn of_trial(trial: &'a Trial, input: &'a str) -> Question<'a> {
        Question { inputs: &trial.further, call: trial.call.as_deref(), ..Question::new(&trial.filter, input) }
    }

    pub(crate) fn up_to(self, max_outputs: usize) -> Question<'a> {
        Question { max_outputs, ..self }
    }
}

/// What one case may cost a subject before that counts as a crash, and where it may look for modules.
#[derive(Clone, Debug)]
pub(crate) struct Allowance {
    pub time: Duration,
    /// Whether `time` is only a default, which follows the subject's speed and the size of a case.
    pub is_default_time: bool,
    /// Of memory, and an eighth of it of output.
    pub bytes: u64,
    /// The user's own cap on the heap.
    pub max_heap: Option<u64>,
    pub search_path: Vec<String>,
    /// After so many hangs in one batch, the rest of it is not tried.
    pub max_hangs: usize,
    /// Whether the cases are our own probes. Their `time` is processor time, so that a busy machine makes no crash.
    pub is_probing: bool,
}

impl Allowance {
    /// The cap on the heap of a process that needs at least `least` bytes.
    pub fn heap(&self, least: u64) -> u64 {
        self.max_heap.unwrap_or(self.bytes.max(least))
    }
}
