//! What the baselines of `diff` and of `conform` share.

use super::call_fields::CallFields;
use crate::case::Case;
use crate::support::files;
use crate::support::text::counted;
use anyhow::{Context, Result, ensure};
use jqsem_oracle::{DEFAULT_MAX_NESTING, json};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::path::Path;

/// A case in a baseline.
#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct AcceptedCase {
    pub filter: String,
    pub input: String,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    inputs: Vec<String>,
    #[serde(flatten)]
    call: CallFields,
    /// Why a divergence is accepted.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub reason: String,
}

impl From<&Case> for AcceptedCase {
    fn from(case: &Case) -> AcceptedCase {
        let Case { filter, input, further, .. } = case.clone();
        AcceptedCase { filter, input, inputs: further, call: CallFields::of(case), reason: String::new() }
    }
}

impl AcceptedCase {
    pub fn case(&self) -> Case {
        self.call.or(Case { further: self.inputs.clone(), ..Case::new(&self.filter, &self.input) })
    }

    pub fn check(&self) -> Result<()> {
        for text in [&self.input].into_iter().chain(&self.inputs) {
            json::parse(text, DEFAULT_MAX_NESTING)
                .with_context(|| format!("the input of the witness `{}`", self.filter))?;
        }
        Ok(())
    }
}

/// The new text of a baseline.
pub(crate) struct Update {
    pub text: String,
    /// What it adds and drops.
    pub changes: Vec<String>,
}

/// The baseline of `command` at `path`, whose format is at most `newest`.
pub(crate) fn read_baseline<B: DeserializeOwned>(path: &Path, command: &str, newest: u64) -> Result<B> {
    let name = files::name(path);
    ensure!(path.exists(), "the baseline {name} does not exist (--update-baseline writes it)");
    let text = files::read_text(path)?;
    if let Some(table) = text.parse::<toml::Table>().ok().filter(|table| table.contains_key("format")) {
        let owner = if table.contains_key("kind") { "conform" } else { "diff" };
        ensure!(owner == command, "{name} is a baseline of `{owner}`, not of `{command}`");
    }
    files::parse_toml(path, &text, "baseline", newest)
}

pub(crate) const UNSUPPORTED: &str = " and are now unsupported";

/// The departure of a run in which `count` cases no longer pass. `how` follows the count.
pub(crate) fn used_to_pass(count: usize, how: &str, example: &Case) -> String {
    format!("{} that used to pass{how}, such as {}", counted(count, "case"), example.brief())
}
