//! Writing JSON.

use super::number::{spelling, write_double};
use jqsem_spec::Value;
use jqsem_spec::support::deep::grow;
use std::fmt::Write;

#[derive(Clone, Copy)]
struct Style<'s> {
    /// What each level is indented by, unless all is on one line.
    indent: Option<&'s str>,
    /// Writing stops once the text is longer than this.
    enough: usize,
    /// What lies deeper than this is left out.
    max_depth: usize,
}

const COMPACT: Style<'_> = Style { indent: None, enough: usize::MAX, max_depth: usize::MAX };

/// On one line, without spaces.
pub fn compact(v: &Value) -> String {
    compact_to_depth(v, usize::MAX)
}

pub(crate) fn compact_to_depth(v: &Value, max_depth: usize) -> String {
    let mut out = String::new();
    write_value(&mut out, v, Style { max_depth, ..COMPACT }, 0);
    out
}

/// Appends [`compact`] text to `out`.
pub fn write_compact(out: &mut String, v: &Value) {
    write_value(out, v, COMPACT, 0);
}

/// Indented by two spaces a level.
pub fn pretty(v: &Value) -> String {
    let mut out = String::new();
    write_indented(&mut out, v, "  ");
    out
}

/// Appends `v` to `out`, indented by `indent` for each level.
pub fn write_indented(out: &mut String, v: &Value, indent: &str) {
    write_value(out, v, Style { indent: Some(indent), ..COMPACT }, 0);
}

/// Appends `v` as jq prints it, which leaves out what lies deeper than `max_depth`.
pub fn write_to_depth(out: &mut String, v: &Value, indent: Option<&str>, max_depth: usize) {
    write_value(out, v, Style { indent, max_depth, ..COMPACT }, 0);
}

/// Compact, and whole unless it is longer than `bytes`.
pub(crate) fn beginning(v: &Value, bytes: usize) -> String {
    let mut out = String::new();
    write_value(&mut out, v, Style { enough: bytes, ..COMPACT }, 0);
    out
}

/// Compact, and cut to `bytes` with three dots at the end if it is longer.
pub(crate) fn abridged(v: &Value, bytes: usize) -> String {
    let out = beginning(v, bytes);
    if out.len() <= bytes {
        return out;
    }
    String::from_utf8_lossy(&out.as_bytes()[..bytes - 3]).into_owned() + "..."
}

/// The values in a container, each with its key if it has one.
type Members<'v> = Box<dyn Iterator<Item = (Option<&'v str>, &'v Value)> + 'v>;

fn write_value(out: &mut String, v: &Value, style: Style<'_>, depth: usize) {
    let (brackets, items): ([char; 2], Members<'_>) = match v {
        _ if depth > style.max_depth => return out.push_str("<skipped: too deep>"),
        Value::Null => return out.push_str("null"),
        Value::Bool(b) => return out.push_str(if *b { "true" } else { "false" }),
        Value::Unspecified => return out.push_str("\"(an unspecified error value)\""),
        Value::Number(n) => {
            return spelling(n).map(|text| out.push_str(text)).unwrap_or_else(|| write_double(out, n.value));
        }
        Value::String(text) => return write_string(out, text),
        Value::Array(items) => (['[', ']'], Box::new(items.iter().map(|item| (None, item)))),
        Value::Object(entries) => (['{', '}'], Box::new(entries.entries().into_iter().map(|(k, v)| (Some(&**k), v)))),
    };
    let new_line = |out: &mut String, depth: usize| {
        if let Some(indent) = style.indent {
            out.push('\n');
            out.extend(std::iter::repeat_n(indent, depth));
        }
    };
    let mut any = false;
    out.push(brackets[0]);
    for (key, item) in items {
        if out.len() > style.enough {
            return;
        }
        out.push_str(if any { "," } else { "" });
        any = true;
        new_line(out, depth + 1);
        if let Some(key) = key {
            write_string(out, key);
            out.push_str(if style.indent.is_some() { ": " } else { ":" });
        }
        grow(|| write_value(out, item, style, depth + 1));
    }
    if any {
        new_line(out, depth);
    }
    out.push(brackets[1]);
}

/// Appends `text` as a JSON string.
pub fn write_string(out: &mut String, text: &str) {
    out.push('"');
    write_escaped(out, text);
    out.push('"');
}

/// Writes the inside of a string.
pub(crate) fn write_escaped(out: &mut String, mut text: &str) {
    while let Some(i) = text.bytes().position(|byte| matches!(byte, 0..0x20 | 0x7f | b'"' | b'\\')) {
        out.push_str(&text[..i]);
        let _ = match text.as_bytes()[i] {
            b'\n' => write!(out, "\\n"),
            b'\t' => write!(out, "\\t"),
            b'\r' => write!(out, "\\r"),
            0x08 => write!(out, "\\b"),
            0x0c => write!(out, "\\f"),
            byte @ (b'"' | b'\\') => write!(out, "\\{}", byte as char),
            byte => write!(out, "\\u{byte:04x}"),
        };
        text = &text[i + 1..];
    }
    out.push_str(text);
}
