//! Turns an observation into the form that reports store, and words that form for people.

use crate::case::observation::{Ending, Observation};
use crate::support::stored_json::{Json, all_compacted, portable, portable_text, without_spaces};
use crate::support::text::{abridged, cut_to, from_bytes};
use jqsem_oracle::json;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// A report keeps this many characters of a command line's standard output.
const MAX_STDOUT_CHARACTERS: usize = 1 << 16;

/// The outputs up to the first error, and whether there was one.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Observed {
    #[serde(deserialize_with = "all_compacted")]
    pub outputs: Vec<Json>,
    error: bool,
    /// The outputs as text, if one has a number beyond the range of doubles, is very deep, or is not JSON.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    exact_outputs: Option<Vec<String>>,
    /// Why the filter did not compile, or how the side crashed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    ending: Option<String>,
    /// Of a command line, its standard output. `outputs` has the JSON values in that, or else its lines.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    stdout: Option<String>,
    /// Of a command line, the start of its standard error.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    stderr: Option<String>,
    /// Of a command line, its exit status.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    status: Option<i32>,
}

/// The value for the field `exact_outputs`: all the `exact` texts if any differs from its `readable` form, or else
/// `None`.
fn if_different(exact: Vec<String>, readable: &[Json]) -> Option<Vec<String>> {
    let differs = readable.iter().zip(&exact).any(|(readable, exact)| readable.get() != exact);
    differs.then_some(exact)
}

impl Observed {
    /// The caller gives the outputs of `seen` twice: in `outputs` as portable JSON, and in `exact` as texts without
    /// loss. The field `ending` is left empty, since only [`Observed::as_printed`] fills it.
    fn new(outputs: Vec<Json>, exact: Vec<String>, seen: &Observation) -> Observed {
        let printed = seen.printed.as_deref();
        Observed {
            exact_outputs: if_different(exact, &outputs),
            outputs,
            error: matches!(seen.ending, Ending::Error(_)),
            ending: None,
            stdout: printed.map(|printed| cut_to(&from_bytes(&printed.stdout), MAX_STDOUT_CHARACTERS)),
            stderr: printed.map(|printed| printed.stderr.clone()),
            status: printed.map(|printed| printed.status),
        }
    }

    /// `seen` with each number as jq spells it. An output that is not JSON becomes a string.
    pub fn as_values(seen: &Observation) -> Observed {
        let mut outputs: Vec<Json> = Vec::new();
        let mut exact: Vec<String> = Vec::new();
        for text in seen.texts().iter() {
            if let Ok(value) = json::parse_strictly(text) {
                outputs.push(portable(&value));
                exact.push(json::compact(&value));
            } else {
                outputs.push(portable(&text.as_str().into()));
                exact.push(text.clone());
            }
        }
        Observed::new(outputs, exact, seen)
    }

    /// `seen` with each number as the side spelled it, and with an account of any unusual ending.
    pub fn as_printed(seen: &Observation) -> Observed {
        let ending = match &seen.ending {
            Ending::Rejected(why) => Some(format!("does not compile: {why}")),
            Ending::Crashed(crash) => Some(crash.to_string()),
            Ending::Unsupported(why) => Some(why.clone()),
            Ending::Cut | Ending::NotTried => Some("…".into()),
            Ending::Done | Ending::Error(_) => None,
        };
        let texts = seen.texts();
        let outputs: Vec<Json> = texts.iter().map(|text| portable_text(text)).collect();
        let exact: Vec<String> = texts.iter().map(|text| without_spaces(text)).collect();
        Observed { ending, ..Observed::new(outputs, exact, seen) }
    }

    /// Cuts off the deepest levels of any output that common JSON readers would refuse. `exact_outputs` then has the
    /// whole texts.
    pub fn shallow(self) -> Observed {
        let whole: Vec<String> = self.outputs.iter().map(|output| output.get().into()).collect();
        let outputs: Vec<Json> = whole.iter().map(|text| portable_text(text)).collect();
        let exact_outputs = self.exact_outputs.or(if_different(whole, &outputs));
        Observed { outputs, exact_outputs, ..self }
    }

    /// The result as lines for people. A command line gives its standard output, and a plain case gives a line for each
    /// output. Any remarks on how the run ended come last.
    pub fn lines(&self) -> Vec<String> {
        if let Some(stdout) = &self.stdout {
            let lines = stdout.split_inclusive('\n').map(with_visible_line_ends);
            let remarks = self.remarks_on_process().into_iter().map(|remark| format!("({remark})"));
            return lines.chain(remarks).collect();
        }
        let mut lines: Vec<String> = match &self.exact_outputs {
            Some(exact) => exact.clone(),
            None => self.outputs.iter().map(|output| output.get().into()).collect(),
        };
        if self.error {
            lines.push("error".into());
        } else if let Some(ending) = &self.ending {
            lines.push(ending.clone());
        }
        lines
    }

    /// Remarks on a command line's exit status, if that is not 0, and on its standard error, if that is not empty.
    fn remarks_on_process(&self) -> Vec<String> {
        let mut remarks: Vec<String> = Vec::new();
        if let Some(status) = self.status.filter(|status| *status != 0) {
            remarks.push(format!("exit status {status}"));
        }
        if let Some(stderr) = self.stderr.as_ref().filter(|stderr| !stderr.is_empty()) {
            remarks.push(format!("standard error: {}", with_visible_line_ends(stderr)));
        }
        remarks
    }

    /// The whole result on one line for people, cut short if it is long.
    pub fn brief(&self) -> String {
        let remarks = self.remarks_on_process();
        let whole = match &self.stdout {
            Some(stdout) if remarks.is_empty() => with_visible_line_ends(stdout),
            Some(stdout) => format!("{}({})", with_visible_line_ends(stdout), remarks.join("; ")),
            None => self.lines().join(", "),
        };
        if whole.is_empty() { "no output".into() } else { abridged(&whole) }
    }

    /// Whether it ends in an error, and has nothing that says which.
    pub fn is_bare_error(&self) -> bool {
        self.error && self.ending.is_none() && self.stderr.is_none()
    }
}

fn with_visible_line_ends(text: &str) -> String {
    text.replace('\n', "⏎")
}
