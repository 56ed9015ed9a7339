//! What a side shows of a case.

use super::call::Bytes;
use crate::support::stored_json::without_spaces;
use crate::support::text::from_bytes;
use jqsem_oracle::json;
use std::borrow::Cow;

/// What a [`Subject`](crate::Subject) gives for a filter and its input.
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
    /// Stopped at [`Question::max_outputs`](crate::Question::max_outputs).
    Cut,
    /// The program did not compile, for this reason.
    Rejected(String),
    /// The implementation died or hung, in this way.
    Crashed(String),
    /// The implementation has no answer, for this reason. That is not held against it.
    Unsupported(String),
}

// The words with which some of the accounts of a crash begin.
pub(crate) const OUT_OF_TIME: &str = "ran out of time (--timeout raises the limit)";
pub(crate) const OUT_OF_HEAP: &str = "ran out of memory (--max-heap raises the limit)";
pub(crate) const NOT_JSON: &str = "printed text that is not JSON";
pub(crate) const FLOODED: &str = "flooded its output";

impl Ending {
    /// Whether it ran until it had no time or no memory left.
    pub(crate) fn is_runaway(&self) -> bool {
        matches!(self, Ending::Crashed(how) if how.starts_with(OUT_OF_TIME) || how.starts_with(OUT_OF_HEAP))
    }

    pub(crate) fn is_garbled(&self) -> bool {
        matches!(self, Ending::Crashed(how) if how.starts_with(NOT_JSON))
    }

    /// Whether the program ran to its end, or to an error.
    pub(crate) fn is_finished(&self) -> bool {
        matches!(self, Ending::Done | Ending::Error(_))
    }

    /// Whether more might have followed.
    pub(crate) fn is_open(&self) -> bool {
        matches!(self, Ending::Cut | Ending::Unsupported(_))
    }

    pub(crate) fn is_rejected(&self) -> bool {
        matches!(self, Ending::Rejected(_))
    }
}

impl From<Ending> for Answer {
    fn from(ending: Ending) -> Answer {
        Answer { outputs: Vec::new(), ending }
    }
}

/// What a process left behind.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Printed {
    pub stdout: Bytes,
    /// Its start.
    pub stderr: String,
    pub status: i32,
}

impl Printed {
    /// Its lines, for a diff against `other`.
    pub fn lines_beside(&self, other: &Printed) -> Vec<String> {
        let mut lines: Vec<String> = self.stdout.split(|byte| *byte == b'\n').map(from_bytes).collect();
        let has_line_end = |it: &Printed| it.stdout.is_empty() || it.stdout.ends_with(b"\n");
        if has_line_end(self) {
            lines.pop();
        } else if has_line_end(other) {
            lines.push("(no line end)".into());
        }
        lines.extend((self.status != other.status).then(|| format!("(exit status {})", self.status)));
        lines
    }
}

/// All that a side showed of a case, as far as that side can show it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Observation {
    /// Of the plainest case, each as JSON text. [`Observation::texts`] has those of any case.
    pub outputs: Vec<String>,
    pub ending: Ending,
    /// Of a command line.
    pub printed: Option<Box<Printed>>,
}

impl From<Answer> for Observation {
    fn from(Answer { outputs, ending }: Answer) -> Observation {
        Observation { outputs, ending, printed: None }
    }
}

impl From<Ending> for Observation {
    fn from(ending: Ending) -> Observation {
        Answer::from(ending).into()
    }
}

pub(crate) const DOES_NOT_COMPILE: u8 = 3;

impl From<Printed> for Observation {
    fn from(printed: Printed) -> Observation {
        let ending = match printed.status {
            0 => Ending::Done,
            status if status == i32::from(DOES_NOT_COMPILE) && printed.stdout.is_empty() => {
                Ending::Rejected(printed.stderr.lines().next().unwrap_or("").into())
            }
            _ => Ending::Error(None),
        };
        Observation { outputs: Vec::new(), ending, printed: Some(printed.into()) }
    }
}

pub(crate) const TEXT_MARK: &str = "{\"text\":true}";

/// The JSON values in `stdout`, each as it was written. Other text is a mark, and then each line as a string.
fn pieces(stdout: &[u8]) -> Vec<String> {
    let text = from_bytes(stdout);
    let as_lines = || [TEXT_MARK.into()].into_iter().chain(text.split('\n').map(|line| json::compact(&line.into())));
    let mut reader = json::Reader::new(&text, usize::MAX);
    let (mut values, mut start): (Vec<String>, usize) = (Vec::new(), 0);
    while let Some(read) = reader.next() {
        let written = text.get(start..reader.offset()).unwrap_or("").trim();
        // jq reads `007` and `nan`, which under `-r` are likelier to be text.
        if read.is_err() || json::parse_strictly(written).is_err() {
            return as_lines().collect();
        }
        values.push(written.into());
        start = reader.offset();
    }
    if values.is_empty() && !text.is_empty() { as_lines().collect() } else { values }
}

/// What it costs to hold `outputs`, so that many short ones count too.
pub(crate) fn weight(outputs: &[String]) -> usize {
    outputs.iter().map(|output| output.len() + 64).sum()
}

impl Observation {
    /// Its outputs as JSON text.
    pub fn texts(&self) -> Cow<'_, [String]> {
        self.printed.as_ref().map_or(Cow::Borrowed(&self.outputs), |printed| pieces(&printed.stdout).into())
    }

    /// Drops the outputs beyond `bytes`, and leaves a mark in their place.
    pub fn abridge(&mut self, bytes: usize) {
        let mut spent: usize = 0;
        let first_dropped = self.outputs.chunks(1).position(|output| {
            spent += weight(output);
            spent > bytes
        });
        if let Some(position) = first_dropped {
            let mark: String = self.outputs[position].chars().take(200).chain(['…']).collect();
            self.outputs.truncate(position);
            self.outputs.push(mark);
            self.outputs.shrink_to_fit();
        }
    }

    /// A line for each output, and one for an ending that is not the usual one.
    pub fn lines(&self) -> Vec<String> {
        let ending = match &self.ending {
            Ending::Done => None,
            Ending::Error(_) => Some("error".into()),
            Ending::Cut => Some("…".into()),
            Ending::Rejected(why) if why.is_empty() => Some("does not compile".into()),
            Ending::Rejected(why) => Some(format!("does not compile: {why}")),
            Ending::Crashed(how) => Some(format!("the subject {how}")),
            Ending::Unsupported(why) => Some(why.clone()),
        };
        self.outputs.iter().map(|text| without_spaces(text)).chain(ending).collect()
    }
}
