//! The implementations under test.

pub(crate) mod adapter;
mod batches;
pub(crate) mod builtin;
pub(crate) mod chosen;
pub(crate) mod external;
pub(crate) mod oracle;
pub(crate) mod process;
mod stderr;
pub(crate) mod worker;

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

/// What a case may need beyond its filter and its input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Need {
    /// [`Question::inputs`]
    Inputs,
    /// The variables that jqsem adds to the environment of the processes that it starts.
    Environment,
}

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
}

impl<'a> Question<'a> {
    /// A case that is expected to end.
    pub fn new(filter: &'a str, input: &'a str) -> Question<'a> {
        Question { filter, input, inputs: &[], max_outputs: 1_000_000, may_not_end: false }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Answer {
    /// Each is JSON text.
    pub outputs: Vec<String>,
    pub ending: Ending,
}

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

/// What it costs to hold `output`, so that many short ones count too.
fn weight(output: &str) -> usize {
    output.len() + 64
}

impl Answer {
    pub(crate) fn weight(&self) -> usize {
        self.outputs.iter().map(|output| weight(output)).sum()
    }

    /// Drops the outputs beyond `bytes`, and leaves a mark in their place.
    pub(crate) fn abridge(&mut self, mut bytes: usize) {
        let fits = |output: &&String| bytes.checked_sub(weight(output)).map(|left| bytes = left).is_some();
        let kept = self.outputs.iter().take_while(fits).count();
        if let Some(next) = self.outputs.get(kept) {
            let mark = next.chars().take(200).chain(['…']).collect::<String>();
            self.outputs.splice(kept.., [mark]);
            self.outputs.shrink_to_fit();
        }
    }
}

/// What one case may cost a subject before that counts as a crash, and where it may look for modules.
#[derive(Clone, Debug)]
pub(crate) struct Allowance {
    pub time: Duration,
    /// Whether `time` is only a default, which is cut short for a case that would hang jq too.
    pub is_default_time: bool,
    /// Of memory, and an eighth of it of output.
    pub bytes: u64,
    pub search_path: Vec<String>,
    /// After so many hangs in one batch, the rest of it is [`Ending::Unsupported`].
    pub max_hangs: usize,
}

impl Allowance {
    pub fn new(time: Duration, bytes: u64, search_path: Vec<String>) -> Allowance {
        Allowance { time, is_default_time: false, bytes, search_path, max_hangs: usize::MAX }
    }
}

const OUT_OF_TIME: &str = "ran out of time (--timeout raises the limit)";
pub(crate) const NOT_JSON: &str = "printed text that is not JSON";
const NOT_TRIED: &str = "not tried, after other cases hung";

impl Ending {
    /// Whether it ran until it had no time or no memory left, or was stopped for that.
    pub(crate) fn is_runaway(&self) -> bool {
        let is_exhausted = |how: &str| ["memory", "Memory"].iter().any(|word| how.contains(word));
        matches!(self, Ending::Crashed(how) if how.starts_with(OUT_OF_TIME) || is_exhausted(how))
    }
}
