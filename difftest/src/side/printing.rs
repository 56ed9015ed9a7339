//! A value as jq's command prints it.

use super::colours::{self, Painter};
use crate::case::command_line::{CommandLine, RAW_OUTPUT_0, SEQ};
use crate::case::values::sorted;
use jqsem_oracle::{Amendment, Amendments, Value, json};
use std::fmt::Write;

pub(super) struct Printing<'l> {
    pub line: &'l CommandLine,
    pub amendments: Amendments,
    pub sorts_keys: bool,
    pub max_depth: usize,
    /// The value of `JQ_COLORS`.
    pub colours: String,
}

fn in_ascii(text: &str) -> String {
    let mut ascii = String::new();
    for unit in text.encode_utf16() {
        let _ = if unit < 0x80 { ascii.write_char(char::from(unit as u8)) } else { write!(ascii, "\\u{unit:04x}") };
    }
    ascii
}

impl Printing<'_> {
    /// An `Err` is the value of an error.
    pub fn printed(&self, v: &Value) -> Result<String, Option<Value>> {
        let line = self.line;
        let is_raw = (line.has('r') || line.has('j') || line.has(RAW_OUTPUT_0)) && matches!(v, Value::String(_));
        let mut text = String::new();
        match v {
            Value::String(raw) if is_raw && !line.has('a') => {
                if raw.contains('\0') && line.has(RAW_OUTPUT_0) {
                    return Err(Some("Cannot dump a string containing NUL with --raw-output0 option".into()));
                }
                text.push_str(raw);
            }
            _ => {
                text.extend((line.has(SEQ) && !is_raw).then_some('\x1e'));
                let v = if self.sorts_keys { &sorted(v) } else { v };
                self.write(&mut text, v, is_raw);
                if line.has('a') {
                    text = in_ascii(&text);
                }
            }
        }
        text.extend(if line.has(RAW_OUTPUT_0) { Some('\0') } else { (!line.has('j')).then_some('\n') });
        Ok(text)
    }

    fn write(&self, text: &mut String, v: &Value, is_raw: bool) {
        let Printing { line, amendments, .. } = *self;
        let indent = line.indent.as_ref().map_or(Some("  "), Option::as_deref);
        let indent = indent.filter(|indent| !indent.is_empty() || amendments.contains(Amendment::IndentZero));
        if line.has('C') && !line.has('M') && !is_raw {
            let chosen = colours::chosen(&self.colours, amendments).unwrap_or_default();
            Painter { chosen, indent, amendments, max_depth: self.max_depth }.paint(text, v, 0);
        } else {
            json::write_to_depth(text, v, indent, self.max_depth);
        }
    }
}
