//! The messages that jqsem exchanges with an adapter, as `docs/subjects.md` describes them. Each is one line of JSON.

use crate::case::call::{Call, HOME_JQ};
use crate::case::observation::{Ending, Observation, Printed};
use crate::support::stored_json::as_map;
use crate::support::text::{from_bytes, spelled_out};
use anyhow::{Result, bail, ensure};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// The version of the protocol that this jqsem speaks.
const PROTOCOL: u64 = 1;

/// When we cannot read a line from an adapter, our error message quotes at most this much of the line.
const MAX_QUOTED_CHARACTERS: usize = 100;

/// The first line that an adapter writes.
#[derive(Clone, Deserialize)]
pub(super) struct Greeting {
    protocol: u64,
    /// What the implementation calls itself.
    pub version: String,
    /// The optional fields of a request that the adapter understands.
    #[serde(default)]
    pub accepts: Vec<String>,
}

impl Greeting {
    pub fn parse(line: &[u8]) -> Result<Greeting> {
        let Ok(greeting) = serde_json::from_slice::<Greeting>(line) else {
            bail!("its first line is `{}`, not {{\"protocol\": {PROTOCOL}, \"version\": \"…\"}}", excerpt(line));
        };
        let theirs = greeting.protocol;
        ensure!(theirs == PROTOCOL, "it speaks protocol {theirs}, but this jqsem speaks protocol {PROTOCOL}");
        Ok(greeting)
    }
}

/// A request to run a filter on an input.
#[derive(Serialize)]
pub(super) struct FilterRequest<'a> {
    pub filter: &'a str,
    /// The input as JSON text.
    pub input: &'a str,
    pub max_outputs: usize,
    /// The JSON text of what `input` and `inputs` yield.
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    pub inputs: &'a [String],
    #[serde(skip_serializing_if = "Option::is_none")]
    pub env: Option<&'a BTreeMap<String, String>>,
    /// The name of each variable, and its value as JSON text.
    #[serde(skip_serializing_if = "<[_]>::is_empty", serialize_with = "as_map")]
    pub variables: &'a [(String, String)],
}

/// The reply to a [`FilterRequest`].
#[derive(Deserialize)]
#[serde(untagged)]
pub(super) enum FilterReply {
    Rejected { rejected: String },
    Unsupported { unsupported: String },
    Ran { outputs: Vec<String>, error: bool },
}

impl FilterReply {
    /// What this reply shows of its case. A run that reached `max_outputs` counts as cut there, however it ended.
    pub fn into_observation(self, max_outputs: usize) -> Observation {
        match self {
            FilterReply::Rejected { rejected } => Ending::Rejected(rejected).into(),
            FilterReply::Unsupported { unsupported } => Ending::Unsupported(unsupported).into(),
            FilterReply::Ran { mut outputs, .. } if outputs.len() >= max_outputs => {
                outputs.truncate(max_outputs);
                Observation::new(outputs, Ending::Cut)
            }
            FilterReply::Ran { outputs, error: true } => Observation::new(outputs, Ending::Error(None)),
            FilterReply::Ran { outputs, error: false } => Observation::new(outputs, Ending::Done),
        }
    }
}

/// A request to run a whole command line. Only an adapter that accepts `args` gets these.
#[derive(Serialize)]
pub(super) struct CallRequest {
    args: Vec<String>,
    /// The whole environment.
    env: BTreeMap<String, String>,
    /// The text of each file, by its relative name.
    files: BTreeMap<String, String>,
    stdin: String,
}

impl CallRequest {
    /// The request for `call`, if the protocol can carry it. It cannot carry `~/.jq`, or bytes that are not UTF-8.
    pub fn of(call: &Call) -> Option<CallRequest> {
        let is_text = call.parts().chain(call.files.keys()).all(|part| str::from_utf8(part).is_ok());
        if !is_text || call.has_copy_of(HOME_JQ.as_bytes()) {
            return None;
        }
        Some(CallRequest {
            args: call.args.iter().map(|word| from_bytes(word)).collect(),
            env: call.environment(),
            files: call.files.iter().map(|(name, content)| (from_bytes(name), from_bytes(content))).collect(),
            stdin: from_bytes(call.stdin.as_deref().unwrap_or_default()),
        })
    }
}

/// The reply to a [`CallRequest`].
#[derive(Deserialize)]
#[serde(untagged)]
pub(super) enum CallReply {
    Unsupported {
        unsupported: String,
    },
    Ran {
        stdout: String,
        #[serde(default)]
        stderr: String,
        status: i32,
    },
}

impl CallReply {
    pub fn into_observation(self) -> Observation {
        match self {
            CallReply::Unsupported { unsupported } => Ending::Unsupported(unsupported).into(),
            CallReply::Ran { stdout, stderr, status } => {
                Printed { stdout: stdout.into_bytes().into(), stderr, status }.into()
            }
        }
    }
}

/// `request` as a line of JSON, with its line end.
pub(super) fn request_line(request: &impl Serialize) -> serde_json::Result<String> {
    let json = serde_json::to_string(request)?;
    // Some runtimes take Unicode's line separator and paragraph separator for line ends, so those two are escaped.
    let escaped = spelled_out(&json, |character| matches!(character, '\u{2028}' | '\u{2029}'));
    Ok(escaped + "\n")
}

/// The start of an adapter's `line`, to be quoted in an error message.
pub(super) fn excerpt(line: &[u8]) -> String {
    String::from_utf8_lossy(line.trim_ascii()).chars().take(MAX_QUOTED_CHARACTERS).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_greeting_needs_our_protocol_and_a_version() {
        for (line, is_valid) in [
            (r#"{"protocol": 1, "version": "myjq 0.3"}"#, true),
            (r#"{"protocol": 1, "version": "", "accepts": ["env", "unheard-of"], "more": 0}"#, true),
            (r#"{"protocol": 2, "version": "myjq 0.3"}"#, false),
            (r#"{"protocol": 1}"#, false),
            ("hello", false),
        ] {
            assert_eq!(Greeting::parse(line.as_bytes()).is_ok(), is_valid, "{line}");
        }
    }

    #[test]
    fn a_request_is_one_line_without_the_fields_that_it_does_not_need() {
        let request =
            FilterRequest { filter: ".\n\u{2028}", input: "1", max_outputs: 9, inputs: &[], env: None, variables: &[] };
        let expected = r#"{"filter":".\n\u2028","input":"1","max_outputs":9}"#;
        assert_eq!(request_line(&request).unwrap(), format!("{expected}\n"));
    }

    #[test]
    fn a_reply_is_cut_at_the_limit_on_outputs() {
        for (line, outputs, ending) in [
            (r#"{"outputs": ["1"], "error": false}"#, vec!["1"], Ending::Done),
            (r#"{"outputs": ["1"], "error": true}"#, vec!["1"], Ending::Error(None)),
            (r#"{"outputs": ["1", "2"], "error": true}"#, vec!["1", "2"], Ending::Cut),
            (r#"{"outputs": ["1", "2", "3"], "error": false}"#, vec!["1", "2"], Ending::Cut),
            (r#"{"rejected": "why"}"#, vec![], Ending::Rejected("why".into())),
            (r#"{"unsupported": "why"}"#, vec![], Ending::Unsupported("why".into())),
        ] {
            let observation = serde_json::from_str::<FilterReply>(line).unwrap().into_observation(2);
            assert_eq!(observation.outputs, outputs, "{line}");
            assert_eq!(observation.ending, ending, "{line}");
        }
    }
}
