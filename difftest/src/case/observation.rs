//! What a side shows of a case: its outputs, and how its run ended.

use super::call::Bytes;
use super::crash::{Crash, CrashKind};
use crate::support::stored_json::without_spaces;
use crate::support::text::from_bytes;
use jqsem_oracle::command::DOES_NOT_COMPILE;
use jqsem_oracle::json;
use std::borrow::Cow;

/// Roughly the memory that an output takes in addition to its text. Counting it makes many short outputs add up too.
const BYTES_PER_OUTPUT: usize = 64;

/// [`Observation::abridge`] keeps this many characters of the first output that does not fit.
const CHARACTERS_KEPT_AT_THE_CUT: usize = 200;

/// How a run ended.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Ending {
    Done,
    /// An uncaught error, with its value as JSON text if the side shows that.
    Error(Option<String>),
    /// The side was stopped once it had given as many outputs as we asked for.
    Cut,
    /// The program did not compile. The text says why, and may be empty.
    Rejected(String),
    Crashed(Crash),
    /// The side has no answer, which does not count as a failure. The text says why.
    Unsupported(String),
    /// The case was not run, because too many cases before it in its batch had hung.
    NotTried,
}

impl Ending {
    /// Whether the side ran until it had no time or no memory left.
    pub fn is_runaway(&self) -> bool {
        matches!(self, Ending::Crashed(Crash { kind: CrashKind::OutOfTime | CrashKind::OutOfHeap, .. }))
    }

    /// Whether the side printed text where JSON was due.
    pub fn is_garbled(&self) -> bool {
        matches!(self, Ending::Crashed(Crash { kind: CrashKind::NotJson, .. }))
    }

    pub fn is_crash(&self) -> bool {
        matches!(self, Ending::Crashed(_))
    }

    /// Whether the program ran to its end, or to an error.
    pub fn is_finished(&self) -> bool {
        matches!(self, Ending::Done | Ending::Error(_))
    }

    /// Whether more outputs might have followed those that we saw.
    pub fn is_open(&self) -> bool {
        matches!(self, Ending::Cut | Ending::Unsupported(_) | Ending::NotTried)
    }

    pub fn is_rejected(&self) -> bool {
        matches!(self, Ending::Rejected(_))
    }

    /// This ending as a line for people. [`Ending::Done`] needs no line.
    fn line(&self) -> Option<String> {
        match self {
            Ending::Done => None,
            Ending::Error(_) => Some("error".into()),
            Ending::Cut => Some("…".into()),
            Ending::Rejected(why) if why.is_empty() => Some("does not compile".into()),
            Ending::Rejected(why) => Some(format!("does not compile: {why}")),
            Ending::Crashed(crash) => Some(format!("the subject {crash}")),
            Ending::Unsupported(why) => Some(why.clone()),
            Ending::NotTried => Some("not tried, after other cases hung".into()),
        }
    }
}

/// What a process left behind when it exited.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Printed {
    pub stdout: Bytes,
    /// The first bytes of standard error. The rest is dropped.
    pub stderr: String,
    pub status: i32,
}

impl Printed {
    /// The lines that stand for this result in a diff against `other`.
    ///
    /// These are the lines of standard output. A note on a missing last line end, or on the exit status, is added only
    /// if `other` differs in that respect.
    pub fn lines_beside(&self, other: &Printed) -> Vec<String> {
        let mut lines: Vec<String> = self.stdout.split(|byte| *byte == b'\n').map(from_bytes).collect();
        if self.ends_its_last_line() {
            // Splitting has left an empty piece after the last line end.
            lines.pop();
        } else if other.ends_its_last_line() {
            lines.push("(no line end)".into());
        }
        if self.status != other.status {
            lines.push(format!("(exit status {})", self.status));
        }
        lines
    }

    fn ends_its_last_line(&self) -> bool {
        self.stdout.is_empty() || self.stdout.ends_with(b"\n")
    }

    /// How the run ended, as far as an exit status tells.
    ///
    /// A program that has printed something must have compiled, whatever its exit status is.
    fn ending(&self) -> Ending {
        if self.status == 0 {
            Ending::Done
        } else if self.status == i32::from(DOES_NOT_COMPILE) && self.stdout.is_empty() {
            let first_line = self.stderr.lines().next().unwrap_or("");
            Ending::Rejected(first_line.into())
        } else {
            Ending::Error(None)
        }
    }
}

/// The outputs of any case, in a form in which they can be compared one by one.
pub(crate) struct Outputs<'o> {
    /// Each output as JSON text.
    pub texts: Cow<'o, [String]>,
    /// Whether a command line printed something other than JSON values. `texts` then has each line as a JSON string.
    pub are_lines: bool,
}

impl Outputs<'_> {
    fn of_stdout(stdout: &[u8]) -> Outputs<'static> {
        let text = from_bytes(stdout);
        if let Some(values) = values_as_written(&text) {
            return Outputs { texts: values.into(), are_lines: false };
        }
        let lines: Vec<String> = text.split('\n').map(|line| json::compact(&line.into())).collect();
        Outputs { texts: lines.into(), are_lines: true }
    }
}

/// The JSON values in `text`, each as it was written. The result is `None` if `text` is not a sequence of JSON values.
fn values_as_written(text: &str) -> Option<Vec<String>> {
    let mut reader = json::Reader::new(text, usize::MAX);
    let mut values: Vec<String> = Vec::new();
    let mut start: usize = 0;
    while let Some(read) = reader.next() {
        read.ok()?;
        let written = text.get(start..reader.offset()).unwrap_or("").trim();
        // The reader above is jq's, and also takes `007` and `nan`. Those are more likely to be strings that `-r` has
        // printed, so we insist on strict JSON.
        json::parse_strictly(written).ok()?;
        values.push(written.into());
        start = reader.offset();
    }
    // White space alone is text too, such as the empty line that `-r` prints for `""`.
    let is_only_spaces = values.is_empty() && !text.is_empty();
    if is_only_spaces { None } else { Some(values) }
}

/// Roughly the bytes that it costs to hold `output`.
pub(crate) fn bytes_to_hold(output: &str) -> usize {
    output.len() + BYTES_PER_OUTPUT
}

/// Roughly the bytes that it costs to hold `outputs`.
pub(crate) fn weight(outputs: &[String]) -> usize {
    outputs.iter().map(|output| bytes_to_hold(output)).sum()
}

/// All that a side showed of a case, as far as that side can show it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Observation {
    /// The outputs of a plain case, each as JSON text. For a command line this is empty, and `printed` has the output.
    /// [`Observation::all_outputs`] works for both kinds of case.
    pub outputs: Vec<String>,
    pub ending: Ending,
    /// What a command line printed, if it ran to its exit.
    pub printed: Option<Box<Printed>>,
}

impl Observation {
    /// What a side showed of a plain case.
    pub fn new(outputs: Vec<String>, ending: Ending) -> Observation {
        Observation { outputs, ending, printed: None }
    }

    /// The outputs of a plain case, or those that can be read from what a command line printed.
    pub fn all_outputs(&self) -> Outputs<'_> {
        match &self.printed {
            Some(printed) => Outputs::of_stdout(&printed.stdout),
            None => Outputs { texts: Cow::Borrowed(&self.outputs), are_lines: false },
        }
    }

    /// The texts of [`Observation::all_outputs`].
    pub fn texts(&self) -> Cow<'_, [String]> {
        self.all_outputs().texts
    }

    /// Keeps the outputs that fit in `max_bytes`. The next output is cut short and ends in `…`; the rest are dropped.
    pub fn abridge(&mut self, max_bytes: usize) {
        let mut spent: usize = 0;
        for position in 0..self.outputs.len() {
            spent += bytes_to_hold(&self.outputs[position]);
            if spent > max_bytes {
                let start: String = self.outputs[position].chars().take(CHARACTERS_KEPT_AT_THE_CUT).collect();
                self.outputs.truncate(position);
                self.outputs.push(format!("{start}…"));
                self.outputs.shrink_to_fit();
                return;
            }
        }
    }

    /// For people: a line for each output of a plain case, and then a line for any ending but [`Ending::Done`].
    pub fn lines(&self) -> Vec<String> {
        let outputs = self.outputs.iter().map(|text| without_spaces(text));
        outputs.chain(self.ending.line()).collect()
    }
}

impl From<Ending> for Observation {
    fn from(ending: Ending) -> Observation {
        Observation::new(Vec::new(), ending)
    }
}

impl From<Crash> for Observation {
    fn from(crash: Crash) -> Observation {
        Ending::Crashed(crash).into()
    }
}

impl From<Printed> for Observation {
    fn from(printed: Printed) -> Observation {
        Observation { outputs: Vec::new(), ending: printed.ending(), printed: Some(printed.into()) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn standard_output_is_read_as_values_or_else_as_lines() {
        for (stdout, texts, are_lines) in [
            ("", vec![], false),
            ("1\n[\n  2\n]\n", vec!["1", "[\n  2\n]"], false),
            ("{\"text\":true}\n", vec!["{\"text\":true}"], false),
            ("a b\n", vec!["\"a b\"", "\"\""], true),
            ("007", vec!["\"007\""], true),
            ("\n", vec!["\"\"", "\"\""], true),
        ] {
            let outputs = Outputs::of_stdout(stdout.as_bytes());
            assert_eq!(outputs.texts[..], texts[..], "{stdout}");
            assert_eq!(outputs.are_lines, are_lines, "{stdout}");
        }
    }

    #[test]
    fn the_words_of_a_crash_do_not_decide_its_kind() {
        let words = CrashKind::OutOfTime.to_string();
        assert!(!Ending::Crashed(Crash::other(words)).is_runaway());
        assert!(Ending::Crashed(CrashKind::OutOfTime.into()).is_runaway());
    }
}
