//! The parts that the baselines of `diff` and of `conform` share.
//!
//! A baseline is a TOML file that lists the defects which a project accepts for now, each with a witness. This file
//! reads a baseline of either command, and says how a witness is stored. Each command decides what its baseline
//! accepts.

use super::call_fields::CallFields;
use crate::case::{Case, PlainCase};
use crate::support::files;
use crate::support::text::counted;
use anyhow::{Context, Result, ensure};
use jqsem_oracle::{DEFAULT_MAX_NESTING, json};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::path::Path;

/// A witness as a baseline stores it.
#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct AcceptedCase {
    pub filter: String,
    /// The input, as JSON text.
    pub input: String,
    /// The further inputs that the builtins `input` and `inputs` read, as JSON text.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    inputs: Vec<String>,
    /// The command line, if the case is more than a filter with its inputs.
    #[serde(flatten)]
    call: CallFields,
    /// The user's reason for accepting the divergence that this case shows.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub reason: String,
}

impl From<&Case> for AcceptedCase {
    fn from(case: &Case) -> AcceptedCase {
        let PlainCase { filter, input, further } = case.summary().clone();
        AcceptedCase { filter, input, inputs: further, call: CallFields::of(case), reason: String::new() }
    }
}

impl AcceptedCase {
    /// Returns the witness as a case that a side can run: its command line if it has one, and otherwise a plain case.
    pub fn case(&self) -> Case {
        let plain = PlainCase::with_further(&self.filter, &self.input, self.inputs.clone());
        self.call.or(plain)
    }

    /// Fails if an input of the witness is not JSON, which can happen when a user edits the baseline.
    pub fn check(&self) -> Result<()> {
        for input in std::iter::once(&self.input).chain(&self.inputs) {
            json::parse(input, DEFAULT_MAX_NESTING)
                .with_context(|| format!("the input of the witness `{}`", self.filter))?;
        }
        Ok(())
    }
}

/// What `--update-baseline` is about to write.
pub(crate) struct Update {
    /// The new text of the baseline.
    pub text: String,
    /// A line for the user about each entry that the update adds or drops.
    pub changes: Vec<String>,
}

/// Reads the baseline at `path`. Fails unless the baseline belongs to `command`, which is `diff` or `conform`, and has
/// a format from 1 to `newest_format`.
pub(crate) fn read_baseline<B: DeserializeOwned>(path: &Path, command: &str, newest_format: u64) -> Result<B> {
    let name = files::name(path);
    ensure!(path.exists(), "the baseline {name} does not exist (--update-baseline writes it)");
    let text = files::read_text(path)?;
    if let Some(owner) = command_that_wrote(&text) {
        ensure!(owner == command, "{name} is a baseline of `{owner}`, not of `{command}`");
    }
    files::parse_toml(path, &text, "baseline", newest_format)
}

/// Tells whether `diff` or `conform` wrote the baseline `text`. Returns `None` if `text` is no baseline at all.
fn command_that_wrote(text: &str) -> Option<&'static str> {
    let table: toml::Table = text.parse().ok()?;
    if !table.contains_key("format") {
        return None;
    }
    // Only `conform` states the kind of its baselines.
    Some(if table.contains_key("kind") { "conform" } else { "diff" })
}

/// The `remark` for [`used_to_pass`] when the subject now declines the cases.
pub(crate) const UNSUPPORTED: &str = " and are now unsupported";

/// Words the message that `count` cases have regressed, `example` among them. The `remark` is empty if the cases
/// now fail, and is [`UNSUPPORTED`] if the subject now declines them.
pub(crate) fn used_to_pass(count: usize, remark: &str, example: &str) -> String {
    format!("{} that used to pass{remark}, such as {example}", counted(count, "case"))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Reads `text` as a baseline of `command` whose newest format is 3, and returns the error, if any.
    fn refusal(text: &str, command: &str) -> Option<String> {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, text).unwrap();
        let error = read_baseline::<toml::Table>(file.path(), command, 3).err()?;
        Some(format!("{error:#}"))
    }

    fn witness(fields: &str) -> AcceptedCase {
        toml::from_str(fields).unwrap()
    }

    #[test]
    fn every_format_up_to_the_newest_is_read() {
        for (text, command) in [
            ("format = 1", "diff"),
            ("format = 2", "diff"),
            ("format = 3", "diff"),
            ("format = 2\nkind = 'conformance'", "conform"),
        ] {
            assert_eq!(refusal(text, command), None, "{text}");
        }
    }

    #[test]
    fn any_other_file_is_refused_with_the_reason() {
        for (text, command, reason) in [
            ("format = 4", "diff", "has format 4"),
            ("format = 0", "diff", "has format 0"),
            ("format = '1'", "diff", "not a baseline"),
            ("", "diff", "not a baseline"),
            ("kind = 'conformance'", "diff", "not a baseline"),
            ("format = ", "diff", "line 1"),
            ("format = 2\nkind = 'conformance'", "diff", "a baseline of `conform`"),
            ("format = 3", "conform", "a baseline of `diff`"),
        ] {
            let message = refusal(text, command).expect(text);
            assert!(message.contains(reason), "{text}: {message}");
        }
    }

    #[test]
    fn a_missing_baseline_is_refused_with_the_flag_that_writes_it() {
        let folder = tempfile::tempdir().unwrap();
        let error = read_baseline::<toml::Table>(&folder.path().join("jqsem.toml"), "diff", 3).unwrap_err();
        assert!(error.to_string().contains("--update-baseline"), "{error}");
    }

    #[test]
    fn a_witness_is_stored_without_loss() {
        for fields in [
            "filter = 'ltrimstr(.)'\ninput = '0'",
            "filter = '[inputs]'\ninput = '1'\ninputs = ['2', '3']",
            "filter = '.'\ninput = '1'\nargs = ['-s', '.']\nstdin = '1'",
        ] {
            let stored_again = AcceptedCase::from(&witness(fields).case());
            assert_eq!(toml::Table::try_from(stored_again).unwrap(), fields.parse().unwrap());
        }
    }

    #[test]
    fn every_input_of_a_witness_must_be_json() {
        for (inputs, is_valid) in [
            ("input = '[1]'", true),
            ("input = '1'\ninputs = ['2']", true),
            ("input = '[1'", false),
            ("input = '1'\ninputs = ['2', '{']", false),
        ] {
            assert_eq!(witness(&format!("filter = '.'\n{inputs}")).check().is_ok(), is_valid, "{inputs}");
        }
    }
}
