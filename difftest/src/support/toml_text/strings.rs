//! Writes single keys and values of TOML.
//!
//! In TOML, a *literal* string has single quotes and no escapes. A *basic* string has double quotes and allows escapes.
//! A filter or a JSON text reads best as a literal string, so a basic string is used only where it must be.

use crate::support::text::{is_hidden, spelled_out};
use anyhow::Result;
use serde::Serialize;
use toml_edit::Formatted;
use toml_edit::visit_mut::VisitMut;

const BYTE_ORDER_MARK: char = '\u{feff}';

/// The character that `files/encoding.rs` puts in place of invalid bytes.
const MARKER_OF_INVALID_BYTES: char = '\u{fdd0}';

/// Writes `value` as it would stand to the right of `=`. A struct becomes an inline table.
pub(crate) fn toml_value(value: &impl Serialize) -> Result<String> {
    let mut text = String::new();
    value.serialize(toml::ser::ValueSerializer::new(&mut text))?;
    // The serialiser escapes only the hidden characters of ASCII, so any others must be escaped here.
    let is_unescaped = |character: char| is_hidden(character) && !character.is_ascii();
    if !text.contains(is_unescaped) {
        return Ok(text);
    }
    // An escape does not work in a literal string, so all strings are first made basic.
    let mut parsed: toml_edit::Value = text.parse()?;
    BasicStrings.visit_value_mut(&mut parsed);
    Ok(spelled_out(&parsed.to_string(), is_unescaped))
}

/// Respells each string in a value as a basic string.
struct BasicStrings;

impl VisitMut for BasicStrings {
    fn visit_string_mut(&mut self, string: &mut Formatted<String>) {
        if let Ok(toml_edit::Value::String(mut basic)) = basic_string(string.value()).parse() {
            *basic.decor_mut() = string.decor().clone();
            *string = basic;
        }
    }
}

/// Writes `text` as a quoted key.
pub(crate) fn toml_key(text: &str) -> String {
    let needs_escape = |character| is_hidden(character) || matches!(character, '"' | '\\' | BYTE_ORDER_MARK);
    format!("\"{}\"", spelled_out(text, needs_escape))
}

/// Writes `text` as a string that keeps its value when an editor converts the line ends or trims trailing spaces.
pub(crate) fn toml_string(text: &str) -> String {
    if can_be_literal(text) { literal_string(text) } else { basic_string(text) }
}

fn has_several_lines(text: &str) -> bool {
    text.contains('\n')
}

/// Whether `text` is safe in a literal string, where nothing can be escaped.
fn can_be_literal(text: &str) -> bool {
    // An editor may trim the white space at the end of a line.
    let has_trailing_space = text.contains(" \n") || text.contains("\t\n");
    let delimiter = if has_several_lines(text) { "'''" } else { "'" };
    // A quote at the end of the text would run into the closing delimiter.
    let clashes_with_delimiter = text.contains(delimiter) || text.ends_with('\'');
    !has_trailing_space && !clashes_with_delimiter && !text.contains(is_unsafe_unescaped)
}

/// Whether `character` must be escaped, because a reviewer would not see it or our own reader could mistake it.
fn is_unsafe_unescaped(character: char) -> bool {
    match character {
        '\n' | '\t' => false,
        // Reading a file may drop a byte order mark, and may take the marker for damage.
        BYTE_ORDER_MARK | MARKER_OF_INVALID_BYTES => true,
        _ => is_hidden(character),
    }
}

fn literal_string(text: &str) -> String {
    // TOML ignores the line end that follows three opening quotes.
    if has_several_lines(text) { format!("'''\n{text}'''") } else { format!("'{text}'") }
}

fn basic_string(text: &str) -> String {
    let with_short_escapes = text.replace('\\', r"\\").replace('"', r#"\""#).replace('\t', r"\t").replace('\r', r"\r");
    let escaped = spelled_out(&with_short_escapes, is_unsafe_unescaped);
    if !has_several_lines(text) {
        return format!("\"{escaped}\"");
    }
    // An editor may trim a space at the end of a line, but not the escape for a space.
    let without_trailing_spaces = escaped.replace(" \n", "\\u0020\n");
    format!("\"\"\"\n{without_trailing_spaces}\"\"\"")
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Texts that are hard to quote, or that an editor could damage.
    const AWKWARD_TEXTS: [&str; 12] = [
        "",
        "'",
        "a\n'",
        "'''\n",
        "\"\"\"\n'''",
        "\\",
        "a \nb\t\n",
        "\r\n",
        "\n",
        "\0\u{7f}",
        "\u{202e}",
        "\n\u{feff}",
    ];

    #[test]
    fn a_string_is_literal_where_it_can_be() {
        for (text, expected) in [
            (r#""\(.a)""#, r#"'"\(.a)"'"#),
            ("it's\n", "'''\nit's\n'''"),
            ("it's", r#""it's""#),
            ("a \n", "\"\"\"\na\\u0020\n\"\"\""),
        ] {
            assert_eq!(toml_string(text), expected);
        }
    }

    #[test]
    fn keys_and_strings_survive_an_editor_that_trims_lines() {
        for text in AWKWARD_TEXTS {
            let written = format!("{} = {}", toml_key(text), toml_string(text));
            let trimmed_lines: Vec<&str> = written.lines().map(str::trim_end).collect();
            let table: toml::Table = trimmed_lines.join("\n").parse().unwrap();
            assert_eq!(table[text].as_str(), Some(text), "{written}");
        }
    }

    #[test]
    fn a_value_has_its_hidden_characters_escaped() {
        assert_eq!(toml_value(&["a\u{202e}"]).unwrap(), r#"["a\u202e"]"#);
        assert_eq!(toml_value(&["it's", "\"\u{202e}"]).unwrap(), r#"["it's", "\"\u202e"]"#);
    }
}
