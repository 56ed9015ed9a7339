//! The fields with which a report, a baseline or a file of cases holds a command line. A plain case has none of them.

use crate::case::call::{Bytes, Call};
use crate::case::{Case, PlainCase};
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

fn text_of(bytes: &Bytes) -> String {
    String::from_utf8_lossy(bytes).into_owned()
}

fn bytes_of(text: &str) -> Bytes {
    text.as_bytes().into()
}

impl CallFields {
    pub fn of(case: &Case) -> CallFields {
        let Some(call) = case.as_call() else { return CallFields::default() };
        let stdin: Bytes = call.stdin.clone().unwrap_or_default();
        let is_text = str::from_utf8(&stdin).is_ok();
        let mut fields = CallFields {
            args: Some(call.args.iter().map(text_of).collect()),
            stdin: Some(text_of(&stdin)),
            stdin_bytes: if is_text { None } else { Some(stdin.to_vec()) },
            files: call.files.iter().map(|(name, content)| (text_of(name), text_of(content))).collect(),
            ..CallFields::default()
        };
        for (name, value) in &call.env {
            if let Some(value) = value {
                fields.env.insert(name.clone(), text_of(value));
            } else {
                fields.unset.push(name.clone());
            }
        }
        fields
    }

    /// The case that a stored entry stands for: the command line in these fields if they hold one, or else `plain`.
    ///
    /// The caller makes `plain` from the entry's other fields, which are its filter and inputs.
    pub fn or(&self, plain: PlainCase) -> Case {
        let Some(args) = &self.args else { return plain.into() };
        let stdin = match &self.stdin_bytes {
            Some(exact) => Some(exact.as_slice().into()),
            None => self.stdin.as_deref().map(bytes_of),
        };
        let set = self.env.iter().map(|(name, value)| (name.clone(), Some(bytes_of(value))));
        let unset = self.unset.iter().map(|name| (name.clone(), None));
        Case::of_call(Call {
            args: args.iter().map(|word| bytes_of(word)).collect(),
            stdin,
            files: self.files.iter().map(|(name, content)| (bytes_of(name), bytes_of(content))).collect(),
            env: set.chain(unset).collect(),
            ..Call::default()
        })
    }
}
