//! An observation as reports have it.

use crate::case::observation::{Ending, Observation};
use crate::support::stored_json::{Json, all_compacted, portable, portable_text, without_spaces};
use crate::support::text::{abridged, cut_to, from_bytes};
use jqsem_oracle::json;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The outputs up to the first error, and whether there was one.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "Observed")]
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

impl Observed {
    fn new(outputs: Vec<Json>, exact: Vec<String>, seen: &Observation) -> Observed {
        let differs = outputs.iter().zip(&exact).any(|(readable, exact)| readable.get() != exact);
        Observed {
            outputs,
            error: matches!(seen.ending, Ending::Error(_)),
            exact_outputs: differs.then_some(exact),
            ending: None,
            stdout: seen.printed.as_ref().map(|printed| cut_to(&from_bytes(&printed.stdout), 1 << 16)),
            stderr: seen.printed.as_ref().map(|printed| printed.stderr.clone()),
            status: seen.printed.as_ref().map(|printed| printed.status),
        }
    }

    /// With each number as jq spells it.
    pub fn as_values(seen: &Observation) -> Observed {
        let read = |text: &String| match json::parse_strictly(text) {
            Ok(v) => (portable(&v), json::compact(&v)),
            Err(_) => (portable(&text.as_str().into()), text.clone()),
        };
        let (outputs, exact) = seen.outputs.iter().map(read).unzip();
        Observed::new(outputs, exact, seen)
    }

    /// With each number as the side spelled it.
    pub fn as_printed(seen: &Observation) -> Observed {
        let ending = match &seen.ending {
            Ending::Rejected(why) => Some(format!("does not compile: {why}")),
            Ending::Crashed(crash) => Some(crash.to_string()),
            Ending::Unsupported(why) => Some(why.clone()),
            Ending::Cut => Some("…".into()),
            _ => None,
        };
        let texts = seen.texts();
        let outputs: Vec<Json> = texts.iter().map(|text| portable_text(text)).collect();
        let exact: Vec<String> = texts.iter().map(|text| without_spaces(text)).collect();
        Observed { ending, ..Observed::new(outputs, exact, seen) }
    }

    /// No deeper than any JSON reader can follow.
    pub fn shallow(self) -> Observed {
        let whole: Vec<String> = self.outputs.iter().map(|output| output.get().into()).collect();
        let outputs: Vec<Json> = whole.iter().map(|text| portable_text(text)).collect();
        let is_cut = outputs.iter().zip(&whole).any(|(shallow, whole)| shallow.get() != whole);
        Observed { outputs, exact_outputs: self.exact_outputs.or(is_cut.then_some(whole)), ..self }
    }

    pub fn lines(&self) -> Vec<String> {
        if let Some(stdout) = &self.stdout {
            let status = self.status.filter(|status| *status != 0).map(|status| format!("(exit status {status})"));
            let stderr = self.stderr.iter().filter(|it| !it.is_empty());
            let stderr = stderr.map(|it| format!("(standard error: {})", it.replace('\n', "⏎")));
            let lines = stdout.split_inclusive('\n').map(|line| line.replace('\n', "⏎"));
            return lines.chain(status).chain(stderr).collect();
        }
        let plain = || self.outputs.iter().map(|output| output.get().into()).collect();
        let mut lines: Vec<String> = self.exact_outputs.clone().unwrap_or_else(plain);
        lines.extend(self.error.then(|| "error".into()).or(self.ending.clone()));
        lines
    }

    /// On one line, and not too long.
    pub fn brief(&self) -> String {
        let whole = self
            .lines()
            .join(if self.stdout.is_some() { "" } else { ", " })
            .replace(")(standard error", "; standard error");
        if whole.is_empty() { "no output".into() } else { abridged(&whole) }
    }
}
