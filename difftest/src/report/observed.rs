//! An observation as reports have it.

use crate::case::observation::{Ending, Observation};
use crate::support::stored_json::{Json, all_compacted, portable, portable_text, without_spaces};
use crate::support::text::abridged;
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
}

impl Observed {
    fn new(outputs: Vec<Json>, exact: Vec<String>, seen: &Observation) -> Observed {
        let differs = outputs.iter().zip(&exact).any(|(readable, exact)| readable.get() != exact);
        Observed {
            outputs,
            error: matches!(seen.ending, Ending::Error(_)),
            exact_outputs: differs.then_some(exact),
            ending: None,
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
            Ending::Crashed(how) | Ending::Unsupported(how) => Some(how.clone()),
            Ending::Cut => Some("…".into()),
            _ => None,
        };
        let outputs: Vec<Json> = seen.outputs.iter().map(|text| portable_text(text)).collect();
        let exact: Vec<String> = seen.outputs.iter().map(|text| without_spaces(text)).collect();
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
        let plain = || self.outputs.iter().map(|output| output.get().into()).collect();
        let mut lines: Vec<String> = self.exact_outputs.clone().unwrap_or_else(plain);
        lines.extend(self.error.then(|| "error".into()).or(self.ending.clone()));
        lines
    }

    /// On one line, and not too long.
    pub fn brief(&self) -> String {
        let whole = self.lines().join(", ");
        if whole.is_empty() { "no output".into() } else { abridged(&whole) }
    }
}
