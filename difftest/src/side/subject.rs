//! The public interface for a jq implementation in Rust: the question that it is asked, and the answer that it gives.
//!
//! Every other kind of side is asked the same [`Question`]. The limits under which a side runs are here too.

use crate::case::build::Build;
use crate::case::call::Call;
use crate::case::semantics::Semantics;
use crate::case::{Case, PlainCase};
use std::collections::BTreeMap;
use std::io;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

/// Even a case that is expected to end is stopped after this many outputs.
const DEFAULT_MAX_OUTPUTS: usize = 1_000_000;

/// The limit on the bytes that a case prints is [`Allowance::bytes`], divided by this.
pub(super) const HEAP_PER_OUTPUT_BYTE: u64 = 8;

/// A report shows at most this much of what a side calls itself.
const MAX_VERSION_CHARACTERS: usize = 200;

/// A jq implementation. Implement this to run campaigns in your own tests; `examples/jaq.rs` shows how.
///
/// An `Err` means that the implementation cannot be asked at all, and ends the campaign.
pub trait Subject {
    /// What the implementation calls itself, such as `jq-1.7.1`. The report shows this.
    fn version(&self) -> String;

    /// Runs one case by itself.
    fn run(&mut self, question: &Question<'_>) -> io::Result<Answer>;

    /// Whether the implementation can meet a need. If it cannot, cases with that need do not count against it.
    fn accepts(&self, _need: Need) -> bool {
        false
    }

    /// Runs many cases. Override this if you can beat running them one by one. Cases with the same filter are adjacent.
    fn run_batch(&mut self, questions: &[Question<'_>]) -> io::Result<Vec<Answer>> {
        questions.iter().map(|question| self.run(question)).collect()
    }
}

/// What a [`Subject`] gives for a filter and its input.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Answer {
    /// Each output as JSON text.
    pub outputs: Vec<String>,
    pub ending: Ending,
}

/// How a run ended.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ending {
    /// The filter ran to its end.
    Done,
    /// The run ended with an uncaught error. This has the error's value as JSON text, if the implementation shows it.
    Error(Option<String>),
    /// The run was stopped once it had given [`Question::max_outputs`] outputs.
    Cut,
    /// The program did not compile, for this reason.
    Rejected(String),
    /// The implementation died or hung, in this way.
    Crashed(String),
    /// The implementation has no answer, for this reason. The case does not count against the implementation.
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
    /// The further inputs in [`Question::inputs`].
    Inputs,
    /// The variables that jqsem adds to the environment of the processes that it starts.
    Environment,
}

/// A case as it is put to a side.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Question<'a> {
    /// The text of the jq program.
    pub filter: &'a str,
    /// The JSON text of the value on which the filter runs.
    pub input: &'a str,
    /// The JSON text of what `input` and `inputs` yield.
    pub inputs: &'a [String],
    /// Stop with [`Ending::Cut`] once there are this many outputs. The limit may be zero.
    pub max_outputs: usize,
    /// Whether the oracle ran out of budget on this case. If so, a run that goes on past `max_outputs` may never end.
    pub may_not_end: bool,
    /// The whole command line, if the case is more than a filter with its inputs.
    pub(crate) call: Option<&'a Call>,
    /// How many bytes `call` is known to print. The limits on its time and its output grow with this.
    pub(crate) expected_bytes: usize,
    /// Whether the filter must be kept apart from others because jq does not compile it. In a shared program it would
    /// make the whole program fail, or break out of its parentheses, as `1) + (2` does.
    pub(crate) is_apart: bool,
    /// Whether the case either ends at once or hangs, and is asked only to learn which. It is not worth a long wait.
    pub(crate) tests_for_a_hang: bool,
    /// A release of jq under which the oracle has already run this case, and found that it can share a process.
    pub(crate) shares_under: Option<Semantics>,
    /// The variables that a command line binds: the name of each, and its value as JSON text.
    pub(crate) variables: &'a [(String, String)],
    /// The environment of a command line. It is present only if the filter may read it.
    pub(crate) environment: Option<&'a BTreeMap<String, String>>,
}

impl<'a> Question<'a> {
    /// A case that is expected to end.
    pub fn new(filter: &'a str, input: &'a str) -> Question<'a> {
        Question {
            filter,
            input,
            inputs: &[],
            max_outputs: DEFAULT_MAX_OUTPUTS,
            may_not_end: false,
            call: None,
            expected_bytes: 0,
            is_apart: false,
            tests_for_a_hang: false,
            shares_under: None,
            variables: &[],
            environment: None,
        }
    }

    /// The question that puts `case` to a side.
    pub(crate) fn of(case: &'a Case) -> Question<'a> {
        let PlainCase { filter, input, further } = case.summary();
        Question { inputs: further, call: case.as_call(), ..Question::new(filter, input) }
    }

    /// The same question with another limit on outputs.
    pub(crate) fn up_to(self, max_outputs: usize) -> Question<'a> {
        Question { max_outputs, ..self }
    }
}

/// Which build of jq a side has turned out to be, or `None` if it is no build of jq. This is empty until the side has
/// been asked. All threads that run the side share it, so that the side is asked only once.
pub(crate) type Recognition = Arc<OnceLock<Option<Build>>>;

/// What one case may cost a side before that counts as a crash, and where the side may look for modules.
#[derive(Clone, Debug)]
pub(crate) struct Allowance {
    /// The time limit for one case.
    pub time: Duration,
    /// Whether `time` is only our default for generated cases, which may be adapted to the side's speed.
    pub is_default_time: bool,
    /// The default cap on the heap, before [`Allowance::heap`] raises it to the floor for the kind of side.
    /// The limits on the output of plain cases are derived from this figure, whatever the cap turns out to be.
    pub bytes: u64,
    /// The cap on the heap that the user has set, which overrides every default.
    pub max_heap: Option<u64>,
    /// The folders in which the side looks for modules.
    pub search_path: Vec<String>,
    /// Once a command or an adapter has run out of time or memory on this many cases of a batch, the rest of that batch
    /// is not tried.
    pub max_hangs: usize,
    /// Whether the cases are the probes of `conform`. For those `time` is processor time, so that a busy machine does
    /// not make a side look hung.
    pub is_probing: bool,
}

impl Allowance {
    /// The cap on the heap of a process. Unless the user has set the cap, it is at least `min_bytes`.
    pub fn heap(&self, min_bytes: u64) -> u64 {
        self.max_heap.unwrap_or(self.bytes.max(min_bytes))
    }

    /// The most that one process of a command may print for plain cases, and the most that an adapter's reply may have.
    pub(super) fn max_output_bytes(&self) -> u64 {
        self.bytes / HEAP_PER_OUTPUT_BYTE
    }
}

/// The start of what a side calls itself, short enough for a report.
pub(super) fn shortened_version(version: &str) -> String {
    version.chars().take(MAX_VERSION_CHARACTERS).collect()
}
