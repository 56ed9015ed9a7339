//! Files of cases, as JSON Lines or as one array. `compare --batch` and `snapshot record` read them, and `--save` and
//! `--export` write them.

use super::call_fields::CallFields;
use super::observed::Observed;
use crate::case::{Case, PlainCase};
use crate::support::entries::Entries;
use crate::support::files;
use crate::support::stored_json::{Json, all_compacted, compacted};
use crate::support::text::{all_quoted, compare_command, quoted, visible};
use anyhow::{Context, Result, ensure};
use jqsem_oracle::json;
use serde::de::IgnoredAny;
use serde_json::value::RawValue;
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// The newest format of a case. A case that states no `format` is read in this format.
const FORMAT: u64 = 1;

const FIELDS_OF_EVERY_CASE: [&str; 5] = ["format", "filter", "input", "inputs", "exact_input"];
const FIELDS_OF_A_CALL: [&str; 6] = ["args", "stdin", "stdin_bytes", "files", "env", "unset"];

/// The warning about unknown fields names no more than this many.
const MAX_NAMED_FIELDS: usize = 20;

/// The fields of an entry that make up a plain case, in the form in which they are read from a file.
#[derive(serde::Deserialize)]
struct ReadCase {
    format: Option<u64>,
    filter: String,
    #[serde(deserialize_with = "compacted")]
    input: Json,
    #[serde(default, deserialize_with = "all_compacted")]
    inputs: Vec<Json>,
    /// The input as text, which `compare --json` writes where `input` cannot hold it exactly.
    exact_input: Option<String>,
}

impl ReadCase {
    fn into_plain(self, path: &Path) -> Result<PlainCase> {
        files::check_format(path, "case", self.format.or(Some(FORMAT)), FORMAT)?;
        let input = self.exact_input.unwrap_or_else(|| self.input.get().into());
        // Reading the file has checked `input` already, so only the text of `exact_input` can fail here.
        json::parse(&input, usize::MAX).with_context(|| format!("{}: `exact_input`", files::name(path)))?;
        let further = self.inputs.iter().map(|more| more.get().into()).collect();
        Ok(PlainCase { filter: self.filter, input, further })
    }
}

/// An entry is meant as a command line if it has both of these fields, with these types. In any other entry, a field
/// named `args` or `stdin` is only a user's note.
#[derive(serde::Deserialize)]
struct SignsOfACall {
    #[serde(rename = "args")]
    _args: Vec<IgnoredAny>,
    #[serde(rename = "stdin")]
    _stdin: String,
}

/// What a file of cases holds.
#[derive(Default)]
pub(crate) struct Batch {
    pub cases: Vec<Case>,
    /// An error for each entry that is not a valid case.
    pub errors: Vec<anyhow::Error>,
    /// A warning that names any unknown fields. Such fields are not errors, so that cases can carry notes.
    pub warning: Option<String>,
}

impl Batch {
    /// Fails if the file cannot be read, or has no entries at all.
    pub fn read(path: &Path) -> Result<Batch> {
        let batch = Batch::read_even_if_empty(path)?;
        ensure!(!batch.errors.is_empty() || !batch.cases.is_empty(), "{} holds no cases", files::name(path));
        Ok(batch)
    }

    /// Each entry is parsed in four ways: as a plain case, as a command line, for the signs that it is meant as a
    /// command line, and for the names of its fields.
    fn read_even_if_empty(path: &Path) -> Result<Batch> {
        let entries = Entries::read(path)?;
        let mut batch = Batch::default();
        let mut unknown_fields: BTreeSet<String> = BTreeSet::new();
        let calls = entries.as_json::<CallFields>().zip(entries.as_json::<SignsOfACall>());
        // A fault in the fields of a command line counts only if the entry is meant as a command line.
        let calls = calls.map(|(fields, signs)| if signs.is_ok() { fields.map(Some) } else { Ok(None) });
        // An entry that is not an object has no names. Its error comes from parsing it as a plain case.
        let names = entries.as_json::<BTreeMap<String, IgnoredAny>>().map(Result::unwrap_or_default);
        for ((read, call), names) in entries.as_json::<ReadCase>().zip(calls).zip(names) {
            let call = match call {
                Ok(call) => call,
                Err(error) => {
                    batch.errors.push(error);
                    continue;
                }
            };
            unknown_fields.extend(unknown_among(names.into_keys().collect(), call.as_ref()));
            match read.and_then(|read| read.into_plain(path)) {
                Ok(plain) => batch.cases.push(match call {
                    Some(call) => call.or(plain),
                    None => plain.into(),
                }),
                Err(error) => batch.errors.push(error),
            }
        }
        if !unknown_fields.is_empty() {
            batch.warning = Some(warning_about(&unknown_fields, path));
        }
        Ok(batch)
    }

    /// Each error, and then any warning.
    pub fn complaints(&self) -> Vec<String> {
        self.errors.iter().map(|error| format!("{error:#}")).chain(self.warning.clone()).collect()
    }
}

/// Picks the unknown fields from `names`, which lists all fields of one entry. `call` is the entry's command line, if
/// the entry has one.
fn unknown_among(mut names: BTreeSet<String>, call: Option<&CallFields>) -> BTreeSet<String> {
    // `conform --export` writes both `format` and `expected`. We ignore `expected`, but do not warn of our own field.
    if names.contains("format") {
        names.remove("expected");
    }
    names.retain(|name| !FIELDS_OF_EVERY_CASE.contains(&name.as_str()));
    if call.is_some() {
        names.retain(|name| !FIELDS_OF_A_CALL.contains(&name.as_str()));
    }
    names
}

fn warning_about(fields: &BTreeSet<String>, path: &Path) -> String {
    let names: Vec<String> =
        fields.iter().take(MAX_NAMED_FIELDS).map(|field| format!("`{}`", visible(field))).collect();
    format!(
        "warning: {}: a case is its `filter`, `input` and `inputs` alone, or has both `args` and `stdin`; ignoring {}",
        files::name(path),
        names.join(", ")
    )
}

/// The cases in the file at `path`, or no cases if there is no such file.
///
/// A bad entry is an error here, so that we never add cases to a damaged file.
pub(crate) fn saved(path: &Path) -> Result<Vec<Case>> {
    if !path.is_file() {
        return Ok(Vec::new());
    }
    let Batch { cases, errors, .. } = Batch::read_even_if_empty(path)?;
    match errors.into_iter().next() {
        Some(error) => Err(error),
        None => Ok(cases),
    }
}

/// Appends `cases` to the file at `path`, leaving out any case that the file already has.
pub(crate) fn add(path: &Path, cases: impl Iterator<Item = Case>) -> Result<()> {
    let mut known = saved(path)?;
    let mut text = if path.is_file() { files::read_text(path)? } else { String::new() };
    if !text.is_empty() && !text.ends_with('\n') {
        text.push('\n');
    }
    for case in cases {
        if !known.contains(&case) {
            text += &line_of(&case, None)?;
            text.push('\n');
            known.push(case);
        }
    }
    files::write_atomically(path, &text)
}

/// A case in the form in which it is written to a file. Its inputs keep their spelling, such as `1.10`.
#[derive(serde::Serialize)]
struct WrittenCase<'c> {
    format: u64,
    filter: &'c str,
    input: &'c RawValue,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    inputs: Vec<&'c RawValue>,
    #[serde(flatten)]
    call: CallFields,
    #[serde(skip_serializing_if = "Option::is_none")]
    expected: Option<&'c Observed>,
}

fn as_written(input: &str) -> Result<&RawValue> {
    serde_json::from_str(input).ok().with_context(|| format!("the input {input} is not JSON"))
}

/// `case` as a line of a file of cases. If `expected` is given, the line also states that result.
pub(crate) fn line_of(case: &Case, expected: Option<&Observed>) -> Result<String> {
    let PlainCase { filter, input, further } = case.summary();
    let written = WrittenCase {
        format: FORMAT,
        filter,
        input: as_written(input)?,
        inputs: further.iter().map(|more| as_written(more)).collect::<Result<_>>()?,
        call: CallFields::of(case),
        expected,
    };
    Ok(serde_json::to_string(&written)?)
}

/// A shell command that gives `case` to `jqsem compare` with these `options`.
pub(crate) fn command_for(case: &Case, options: &[String]) -> String {
    match case {
        Case::Plain(plain) => compare_command(&plain.inputs_on_one_line(), options, &plain.filter),
        Case::Command(_) => {
            let line = line_of(case, None).expect("the summary of a command line has JSON as its input");
            format!("printf %s {} | jqsem compare --batch - {}", quoted(&line), all_quoted(options))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::case::call::Call;
    use crate::generator::calls::call_of;

    #[test]
    fn every_kind_of_case_is_read_back_as_it_was_written() {
        let call = Call { stdin: Some([0xff, b'1'].into()), ..call_of("A=1 B=∅ --tab . one.json") };
        let with_further = PlainCase::with_further("[., input]", "1.10", vec!["1e1000".into()]);
        let cases = [Case::new(".a", r#"{"a":1}"#), with_further.into(), Case::of_call(call)];
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("cases.jsonl");
        add(&path, cases.iter().chain(&cases).cloned()).unwrap();
        let batch = Batch::read(&path).unwrap();
        assert_eq!(batch.complaints(), [""; 0]);
        assert_eq!(batch.cases, cases);
    }
}
