//! The fields by which a report, a baseline or a file of cases holds a case that is more than a filter.

use crate::case::Case;
use crate::case::call::{Bytes, Call};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
pub(crate) struct CallFields {
    /// The arguments of jq, if the case is a whole command line. Its `filter` and `input` then only describe it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    args: Option<Vec<String>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    stdin: Option<String>,
    /// The standard input exactly, if it is not UTF-8.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    stdin_bytes: Option<Vec<u8>>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    files: BTreeMap<String, String>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    env: BTreeMap<String, String>,
    /// The variables that must not be set.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    unset: Vec<String>,
}

impl CallFields {
    pub fn of(case: &Case) -> CallFields {
        let Some(call) = &case.call else { return CallFields::default() };
        let text = |bytes: &Bytes| String::from_utf8_lossy(bytes).into_owned();
        CallFields {
            args: Some(call.args.iter().map(text).collect()),
            stdin: Some(call.stdin.as_ref().map_or(String::new(), text)),
            stdin_bytes: call.stdin.as_deref().filter(|bytes| str::from_utf8(bytes).is_err()).map(Vec::from),
            files: call.files.iter().map(|(name, content)| (text(name), text(content))).collect(),
            env: call.env.iter().filter_map(|(name, value)| Some((name.clone(), text(value.as_ref()?)))).collect(),
            unset: call.env.iter().filter(|(_, value)| value.is_none()).map(|(name, _)| name.clone()).collect(),
        }
    }

    /// Without both, its fields may be a user's notes.
    pub fn is_whole(&self) -> bool {
        self.args.is_some() && self.stdin.is_some()
    }

    /// The command line that it holds, or else `plain`.
    pub fn or(&self, plain: Case) -> Case {
        let Some(args) = &self.args else { return plain };
        let bytes = |text: &String| Bytes::from(text.as_bytes());
        let set = self.env.iter().map(|(name, value)| (name.clone(), Some(bytes(value))));
        Case::of_call(Call {
            args: args.iter().map(bytes).collect(),
            stdin: self.stdin_bytes.as_deref().map(Bytes::from).or(self.stdin.as_ref().map(bytes)),
            files: self.files.iter().map(|(name, content)| (bytes(name), bytes(content))).collect(),
            env: set.chain(self.unset.iter().map(|name| (name.clone(), None))).collect(),
            ..Call::default()
        })
    }
}
