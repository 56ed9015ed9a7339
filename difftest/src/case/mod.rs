//! Defines a case, which is what a side is asked, and an observation, which is what the side shows in answer.
//!
//! This folder also sets up the oracle for a case, and examines programs and values.
//! Nothing here starts a process or decides a verdict.

pub(crate) mod build;
pub(crate) mod call;
pub(crate) mod crash;
pub(crate) mod features;
pub(crate) mod inputs;
pub(crate) mod observation;
pub(crate) mod operands;
pub(crate) mod plain;
pub(crate) mod programs;
pub(crate) mod semantics;
pub(crate) mod setup;
pub(crate) mod terms;
pub(crate) mod values;
pub(crate) mod version;
pub(crate) mod watch;
pub(crate) mod world;

use crate::support::fingerprint::fingerprint;
use crate::support::stored_json::without_spaces;
use crate::support::text::{abridged, quoted};
use call::Call;
use features::{Feature, features_in};
pub(crate) use plain::PlainCase;
use std::cmp::Ordering;
use std::collections::BTreeSet;
use std::sync::Arc;

/// A standard input of this many bytes or more does not go into the summary of a call.
const MAX_SUMMARY_BYTES: usize = 10_000;

/// In [`Case::size`], each [part](Call::parts) of a call counts as its length plus this much.
const SIZE_OF_A_PART: usize = 8;

/// Something that a side can be asked to run.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Case {
    /// A filter on one input. Many of these can share a process.
    Plain(PlainCase),
    /// A whole command line, with all that it reads. Each needs a process of its own.
    Command(Arc<CommandCase>),
}

/// A call, with its summary worked out in advance.
#[derive(Debug, PartialEq, Eq, Hash)]
pub(crate) struct CommandCase {
    pub call: Call,
    /// See [`Case::summary`].
    summary: PlainCase,
}

impl Case {
    /// `filter` on the JSON text `input`.
    pub fn new(filter: &str, input: &str) -> Case {
        PlainCase::new(filter, input).into()
    }

    pub fn of_call(call: Call) -> Case {
        let summary = PlainCase::new(&call.filter(), &small_input_of(&call).unwrap_or("null".into()));
        Case::Command(Arc::new(CommandCase { call, summary }))
    }

    pub fn as_plain(&self) -> Option<&PlainCase> {
        match self {
            Case::Plain(plain) => Some(plain),
            Case::Command(_) => None,
        }
    }

    pub fn as_call(&self) -> Option<&Call> {
        match self {
            Case::Plain(_) => None,
            Case::Command(command) => Some(&command.call),
        }
    }

    /// The case as a filter with its inputs, which stored files record for every case. A plain case is its own summary.
    ///
    /// The summary of a command line only describes the case, and must not be run in its place. Its filter is the
    /// call's program. Its input is the call's standard input if that is one small JSON value, and otherwise `null`.
    pub fn summary(&self) -> &PlainCase {
        match self {
            Case::Plain(plain) => plain,
            Case::Command(command) => &command.summary,
        }
    }

    /// The text of the program.
    pub fn filter(&self) -> &str {
        &self.summary().filter
    }

    /// Whether the case may run in one process with other cases. A command line needs a process of its own.
    pub fn may_share_a_process(&self) -> bool {
        matches!(self, Case::Plain(_))
    }

    /// The features of the program, and the options of the command line.
    pub fn features(&self) -> BTreeSet<Feature> {
        let mut features = features_in(self.filter());
        if let Case::Command(command) = self {
            features.extend(command.call.line().option_names().into_iter().map(Feature::from));
        }
        features
    }

    /// Roughly how much there is to read. The smaller of two cases makes the better witness.
    pub fn size(&self) -> usize {
        let data = match self {
            Case::Plain(plain) => plain.input.len(),
            Case::Command(command) => command.call.parts().map(|part| part.len() + SIZE_OF_A_PART).sum(),
        };
        self.filter().len() + data
    }

    /// What the case runs, without its input: the filter, or the whole command line.
    pub fn spelling(&self) -> String {
        match self {
            Case::Plain(plain) => plain.filter.clone(),
            Case::Command(command) => command.call.command(),
        }
    }

    /// Two texts for people: first the filter or the command line, and then its input in brief.
    pub fn shown(&self) -> [String; 2] {
        match self {
            Case::Plain(plain) => [plain.filter.clone(), abridged(&plain.input)],
            Case::Command(command) => [command.call.command_with_variables(), command.call.inputs_in_brief()],
        }
    }

    /// One text for a message: the filter with its input in brief, or else the command line alone.
    pub fn brief(&self) -> String {
        match self {
            Case::Plain(plain) => format!("{}   on {}", plain.filter, abridged(&plain.input)),
            Case::Command(command) => command.call.command(),
        }
    }

    /// The case as a shell command, for people. A plain case gets its inputs through a pipe. A call is shown without
    /// its standard input, files and variables.
    pub fn jq_command(&self) -> String {
        match self {
            Case::Plain(plain) => {
                format!("printf %s {} | jq {}", quoted(&plain.inputs_joined(" ")), quoted(&plain.filter))
            }
            Case::Command(command) => command.call.command(),
        }
    }
}

/// The standard input of `call` without its spaces, if that is one small JSON value.
fn small_input_of(call: &Call) -> Option<String> {
    let text = str::from_utf8(call.stdin.as_deref()?).ok()?;
    let is_small_json = text.len() < MAX_SUMMARY_BYTES && serde_json::from_str::<serde_json::Value>(text).is_ok();
    is_small_json.then(|| without_spaces(text))
}

impl Default for Case {
    fn default() -> Case {
        Case::Plain(PlainCase::default())
    }
}

impl From<PlainCase> for Case {
    fn from(plain: PlainCase) -> Case {
        Case::Plain(plain)
    }
}

/// Cases are ordered by their summaries. If those are equal, a plain case comes first, and calls compare as calls.
impl Ord for Case {
    fn cmp(&self, other: &Case) -> Ordering {
        (self.summary(), self.as_call()).cmp(&(other.summary(), other.as_call()))
    }
}

impl PartialOrd for Case {
    fn partial_cmp(&self, other: &Case) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// Cases that differ only in their first input, so that their filter is compiled once for all of them.
///
/// A command line is always the only case of its trial.
#[derive(Clone, Debug)]
pub(crate) struct Trial {
    pub filter: String,
    pub cases: Vec<Case>,
}

impl Trial {
    /// `filter` on each of `inputs`. Every case has the same `further` inputs.
    pub fn new(filter: String, inputs: Vec<String>, further: &[String]) -> Trial {
        let case_on = |input: String| Case::Plain(PlainCase { filter: filter.clone(), input, further: further.into() });
        Trial { cases: inputs.into_iter().map(case_on).collect(), filter }
    }

    /// The first input of each case, as JSON text.
    pub fn inputs(&self) -> Vec<String> {
        self.cases.iter().map(|case| case.summary().input.clone()).collect()
    }

    /// A hash of the cases. Baselines store it, so it must never change.
    pub fn fingerprint(&self) -> u64 {
        let mut texts: Vec<&str> = vec![&self.filter];
        texts.extend(self.cases.iter().map(|case| case.summary().input.as_str()));
        // All cases have the same further inputs, and a call is alone in its trial, so the first case gives the rest.
        let Some(first) = self.cases.first() else { return fingerprint(&texts) };
        texts.extend(first.summary().further.iter().map(String::as_str));
        fingerprint(&texts) ^ first.as_call().map_or(0, Call::fingerprint)
    }
}

impl From<&Case> for Trial {
    fn from(case: &Case) -> Trial {
        Trial { filter: case.filter().into(), cases: vec![case.clone()] }
    }
}
