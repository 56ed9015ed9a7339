//! Reads a file of JSON objects, such as a batch of cases, so that one bad entry does not lose the others.
//!
//! The objects may stand one to a line, be spread over several lines, or be the items of an array. The file is first
//! split into the texts of its entries. Each text is then parsed alone, and an error names its place in the file.

use super::files::{self, Decoded};
use anyhow::{Context, Result, anyhow, bail};
use serde::de::DeserializeOwned;
use serde_json::value::RawValue;
use std::ops::Range;
use std::path::Path;

/// A file of JSON objects, split into its entries.
pub(crate) struct Entries<'path> {
    path: &'path Path,
    content: Decoded,
    entries: Vec<Entry>,
}

/// The place of one entry in the text of its file.
struct Entry {
    bytes: Range<usize>,
    start: Position,
}

/// A position in a text.
#[derive(Clone, Copy)]
struct Position {
    /// The number of the line, counted from 1.
    line: usize,
    /// How many bytes of that line come before the position.
    column: usize,
}

impl Position {
    const START: Position = Position { line: 1, column: 0 };

    /// The position that is reached by reading `text` from this position.
    fn after(self, text: &str) -> Position {
        match text.rsplit_once('\n') {
            Some((_, last_line)) => Position { line: self.line + text.matches('\n').count(), column: last_line.len() },
            None => Position { line: self.line, column: self.column + text.len() },
        }
    }
}

impl Entries<'_> {
    pub fn read(path: &Path) -> Result<Entries<'_>> {
        let bytes = files::read_bytes(path)?;
        let content = Decoded::from_bytes(bytes).with_context(|| files::name(path))?;
        let text = &content.text;
        let entry_texts = match split_into_values(text) {
            Ok(values) => values,
            // If entries span several lines, nothing tells where the next one starts after a syntax error.
            Err(error) if has_entries_of_several_lines(text) => {
                bail!("{}: {}", files::name(path), describe(&error, Position::START))
            }
            // Otherwise each line is an entry, and the error is reported when its line is parsed.
            Err(_) => text.lines().filter(|line| !line.trim().is_empty()).collect(),
        };
        let entries = locate(&entry_texts, text);
        Ok(Entries { path, content, entries })
    }

    /// Parses each entry as a `T`. A bad entry yields an error, and the entries after it still follow.
    pub fn as_json<T: DeserializeOwned>(&self) -> impl Iterator<Item = Result<T>> {
        self.entries.iter().map(|entry| self.parse(entry))
    }

    fn parse<T: DeserializeOwned>(&self, entry: &Entry) -> Result<T> {
        let text = &self.content.text[entry.bytes.clone()];
        if self.content.is_damaged {
            files::check_lines(self.path, text, entry.start.line)?;
        }
        let parsed = serde_json::from_str(text);
        parsed.map_err(|error| anyhow!("{}: {}", files::name(self.path), describe(&error, entry.start)))
    }
}

/// The text of each JSON value in `text`. An array of objects is replaced by its items.
fn split_into_values(text: &str) -> serde_json::Result<Vec<&str>> {
    let mut values: Vec<&str> = Vec::new();
    for value in serde_json::Deserializer::from_str(text).into_iter::<&RawValue>() {
        let value = value?.get();
        if is_array_of_objects(value) {
            let items: Vec<&RawValue> = serde_json::from_str(value)?;
            values.extend(items.into_iter().map(RawValue::get));
        } else {
            values.push(value);
        }
    }
    Ok(values)
}

/// Whether `json` is an array that is empty or starts with an object.
fn is_array_of_objects(json: &str) -> bool {
    json.strip_prefix('[').is_some_and(|items| items.trim_start().starts_with(['{', ']']))
}

/// Whether `text` starts like an array or like a pretty-printed object, and hence is not one entry to a line.
fn has_entries_of_several_lines(text: &str) -> bool {
    let text = text.trim_start();
    text.starts_with('[') || text.starts_with("{\n")
}

/// Finds the place of each of `entry_texts`, which must be slices of `file_text` in the order of the file.
fn locate(entry_texts: &[&str], file_text: &str) -> Vec<Entry> {
    let mut entries: Vec<Entry> = Vec::new();
    let mut position = Position::START;
    let mut previous_offset = 0;
    for entry_text in entry_texts {
        // The entry is a slice of the file's text, so the distance between their addresses is its offset.
        let offset = entry_text.as_ptr().addr() - file_text.as_ptr().addr();
        position = position.after(&file_text[previous_offset..offset]);
        entries.push(Entry { bytes: offset..offset + entry_text.len(), start: position });
        previous_offset = offset;
    }
    entries
}

/// Describes `error` with its line and column in the file. The text that failed to parse begins at `start`.
fn describe(error: &serde_json::Error, start: Position) -> String {
    // serde_json ends its message with a position inside the entry. That is cut off, and one in the file is computed.
    let message = error.to_string();
    let cause = match message.rsplit_once(" at line ") {
        Some((cause, _position)) => cause,
        None => &message,
    };
    let lines_after_start = error.line().saturating_sub(1);
    let line = start.line + lines_after_start;
    let column = if lines_after_start == 0 { start.column + error.column() } else { error.column() };
    format!("line {line}, column {column}: {cause}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Debug, serde::Deserialize)]
    struct Numbered {
        number: u8,
    }

    fn parse_all(content: &[u8]) -> Vec<Result<Numbered>> {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, content).unwrap();
        Entries::read(file.path()).unwrap().as_json().collect()
    }

    #[test]
    fn every_layout_gives_the_same_entries() {
        for text in [
            "{\"number\": 1}\n\n{\"number\": 2}\n",
            "{\"number\": 1} {\"number\": 2}",
            "{\n  \"number\": 1\n}\n{\n  \"number\": 2\n}\n",
            "[{\"number\": 1},\n {\"number\": 2}]",
            "[] [{\"number\": 1}] {\"number\": 2}",
        ] {
            let numbers: Vec<u8> = parse_all(text.as_bytes()).into_iter().map(|entry| entry.unwrap().number).collect();
            assert_eq!(numbers, [1, 2], "{text}");
        }
    }

    #[test]
    fn a_bad_entry_is_placed_in_the_file_and_loses_no_other() {
        let cases: [(&[u8], &str); 4] = [
            (b"{\"number\":1}\n{\"number\":?}\n{\"number\":3}", "line 2, column 11: "),
            (b"{\"number\":1}\n{\"\xe9\":2}\n{\"number\":3}", "line 2: "),
            (b"[{\"number\":1},{},{\"number\":3}]", "line 1, column 16: "),
            (b"[{\"number\":1},\n  {\n},{\"number\":3}]", "line 3, column 1: "),
        ];
        for (content, place) in cases {
            let entries = parse_all(content);
            assert_eq!(Vec::from_iter(entries.iter().map(Result::is_ok)), [true, false, true], "{place}");
            let message = entries[1].as_ref().unwrap_err().to_string();
            assert!(message.contains(place), "{message}");
        }
    }
}
