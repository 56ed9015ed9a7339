//! Files of cases: what `compare --batch` and `snapshot record` read, and `--save` adds to.

use super::call_fields::CallFields;
use super::observed::Observed;
use crate::case::Case;
use crate::support::entries::Entries;
use crate::support::files;
use crate::support::stored_json::{Json, all_compacted, compacted};
use crate::support::text::visible;
use anyhow::{Context, Result, ensure};
use jqsem_oracle::json;
use serde::de::IgnoredAny;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::path::Path;

const FIELDS: [&str; 5] = ["format", "filter", "input", "inputs", "exact_input"];
const FIELDS_OF_A_CALL: [&str; 6] = ["args", "stdin", "stdin_bytes", "files", "env", "unset"];

#[derive(serde::Deserialize)]
struct WrittenCase {
    format: Option<u64>,
    filter: String,
    #[serde(deserialize_with = "compacted")]
    input: Json,
    #[serde(default, deserialize_with = "all_compacted")]
    inputs: Vec<Json>,
    /// As `compare --json` writes it.
    exact_input: Option<String>,
}

#[derive(Default)]
pub(crate) struct Batch {
    pub cases: Vec<Case>,
    /// One for each entry that is no case.
    pub errors: Vec<anyhow::Error>,
    /// The fields that had no effect. They are allowed, so that cases can carry notes.
    pub warning: Option<String>,
}

impl WrittenCase {
    fn into_case(self, path: &Path) -> Result<Case> {
        files::check_format(path, "case", self.format.or(Some(1)), 1)?;
        let input = self.exact_input.unwrap_or_else(|| self.input.get().into());
        json::parse(&input, usize::MAX).with_context(|| format!("{}: `exact_input`", files::name(path)))?;
        let further = self.inputs.iter().map(|more| more.get().into()).collect();
        Ok(Case { further, ..Case::new(&self.filter, &input) })
    }
}

impl Batch {
    /// Fails if it holds nothing at all.
    pub fn read(path: &Path) -> Result<Batch> {
        let batch = read(path)?;
        ensure!(!batch.errors.is_empty() || !batch.cases.is_empty(), "{} holds no cases", files::name(path));
        Ok(batch)
    }

    /// `problem` learns of each bad entry, and with `false` of what is only a warning.
    pub fn into_cases(self, problem: &mut dyn FnMut(&dyn fmt::Display, bool)) -> Vec<Case> {
        for error in &self.errors {
            problem(error, true);
        }
        if let Some(warning) = &self.warning {
            problem(warning, false);
        }
        self.cases
    }
}

fn read(path: &Path) -> Result<Batch> {
    let (entries, mut batch) = (Entries::read(path)?, Batch::default());
    let mut unknown: BTreeSet<String> = BTreeSet::new();
    let calls = entries.as_json::<CallFields>().map(|call| call.ok().filter(CallFields::is_whole));
    let fields = entries.as_json::<BTreeMap<String, IgnoredAny>>().map(Result::unwrap_or_default);
    for ((written, call), fields) in entries.as_json::<WrittenCase>().zip(calls).zip(fields) {
        let is_known = |field: &str| FIELDS.contains(&field) || (call.is_some() && FIELDS_OF_A_CALL.contains(&field));
        let is_exported = fields.contains_key("format");
        let is_fine = |field: &str| is_known(field) || (is_exported && field == "expected");
        unknown.extend(fields.into_keys().filter(|field| !is_fine(field)));
        match written.and_then(|written| written.into_case(path)) {
            Ok(case) => batch.cases.push(call.unwrap_or_default().or(case)),
            Err(error) => batch.errors.push(error),
        }
    }
    batch.warning = (!unknown.is_empty()).then(|| {
        let names: Vec<String> = unknown.iter().take(20).map(|field| format!("`{}`", visible(field))).collect();
        format!(
            "warning: {}: a case is its `filter`, `input` and `inputs` alone, or has both `args` and `stdin`; ignoring {}",
            files::name(path),
            names.join(", ")
        )
    });
    Ok(batch)
}

/// The cases that [`add`] would keep. Fails where adding to the file would hide a fault in it.
pub(crate) fn saved(path: &Path) -> Result<Vec<Case>> {
    let Batch { cases, errors, .. } = if path.is_file() { read(path)? } else { Batch::default() };
    errors.into_iter().next().map_or(Ok(cases), Err)
}

/// Adds those of `cases` that the file at `path` lacks.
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

/// `case` as a line of such a file, with the result that is `expected` of it.
pub(crate) fn line_of(case: &Case, expected: Option<&Observed>) -> Result<String> {
    ensure!(serde_json::from_str::<IgnoredAny>(&case.input).is_ok(), "the input {} is not JSON", case.input);
    let mut line =
        format!("{{\"format\":1,\"filter\":{},\"input\":{}", serde_json::to_string(&case.filter)?, case.input);
    if !case.further.is_empty() {
        line += &format!(",\"inputs\":[{}]", case.further.join(","));
    }
    if case.call.is_some() {
        let fields = serde_json::to_string(&CallFields::of(case))?;
        line += &format!(",{}", &fields[1..fields.len() - 1]);
    }
    if let Some(expected) = expected {
        line += &format!(",\"expected\":{}", serde_json::to_string(expected)?);
    }
    Ok(line + "}")
}
