//! Files of JSON objects, in which a bad entry does not lose the others.

use super::files::{self, check_line, decode, read_bytes};
use anyhow::{Context, Result, anyhow, bail};
use serde_json::value::RawValue;
use std::ops::Range;
use std::path::Path;

/// A file of JSON objects: one to a line, spread over lines, or in an array.
pub(crate) struct Entries<'p> {
    path: &'p Path,
    text: String,
    is_damaged: bool,
    /// Where each lies in the text.
    spans: Vec<Range<usize>>,
}

/// The values in `text`, with an array of objects replaced by its items.
fn split_values(text: &str) -> serde_json::Result<Vec<&str>> {
    let mut all: Vec<&RawValue> = Vec::new();
    for value in serde_json::Deserializer::from_str(text).into_iter::<&RawValue>() {
        let value = value?;
        match value.get().strip_prefix('[').is_some_and(|rest| rest.trim_start().starts_with(['{', ']'])) {
            true => all.extend(serde_json::from_str::<Vec<&RawValue>>(value.get())?),
            false => all.push(value),
        }
    }
    Ok(all.into_iter().map(RawValue::get).collect())
}

impl Entries<'_> {
    pub fn read(path: &Path) -> Result<Entries<'_>> {
        let (text, is_damaged) = decode(read_bytes(path)?).with_context(|| files::name(path))?;
        let is_spread = text.trim_start().starts_with('[') || text.trim_start().starts_with("{\n");
        let pieces = match split_values(&text) {
            Ok(values) => values,
            Err(error) if is_spread => bail!("{}: {}", files::name(path), placed(&error, 1, 0)),
            // Taken line by line, a bad entry does not lose the others.
            Err(_) => text.lines().filter(|line| !line.trim().is_empty()).collect(),
        };
        let start = |piece: &str| piece.as_ptr().addr() - text.as_ptr().addr();
        let spans = pieces.into_iter().map(|piece| start(piece)..start(piece) + piece.len()).collect();
        Ok(Entries { path, text, is_damaged, spans })
    }

    /// Each entry. A bad one is an error in its place.
    pub fn as_json<T: serde::de::DeserializeOwned>(&self) -> impl Iterator<Item = Result<T>> {
        let (mut line, mut counted): (usize, usize) = (1, 0);
        self.spans.iter().map(move |span| {
            let (before, entry) = (&self.text[..span.start], &self.text[span.clone()]);
            line += before[counted..].matches('\n').count();
            counted = span.start;
            for (number, text) in (line..).zip(entry.lines()).filter(|_| self.is_damaged) {
                check_line(self.path, number, text)?;
            }
            serde_json::from_str(entry).map_err(|error| {
                let indent = before.rsplit('\n').next().map_or(0, str::len);
                anyhow!("{}: {}", files::name(self.path), placed(&error, line, indent))
            })
        })
    }
}

/// `error` with its place, for a text that starts on `line` after `indent` bytes.
fn placed(error: &serde_json::Error, line: usize, indent: usize) -> String {
    let (message, later_lines) = (error.to_string(), error.line().saturating_sub(1));
    let cause = message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause);
    let column = error.column() + if later_lines == 0 { indent } else { 0 };
    format!("line {}, column {column}: {cause}", line + later_lines)
}
