//! An output as the command prints it.

use super::colours::{Painter, chosen_codes};
use super::flag::Flag;
use super::invocation::Invocation;
use super::line::Layout;
use super::release::Release;
use crate::json;
use crate::run::amendment::Amendment::IndentZero;
use jqsem_spec::Value;
use jqsem_spec::support::deep::grow;
use std::rc::Rc;

const RECORD_SEPARATOR: char = '\x1e';

/// What the flags say about printing.
pub struct Printer {
    /// Whether a string is printed without its quotes.
    is_raw: bool,
    is_ascii: bool,
    is_sequence: bool,
    is_coloured: bool,
    sorts_keys: bool,
    /// What each level is indented by. It is absent for compact output.
    indent: Option<String>,
    /// What follows each output.
    terminator: &'static str,
    max_depth: usize,
    /// The codes from `JQ_COLORS`, unless that is malformed.
    chosen_codes: Option<Vec<String>>,
    release: Rc<Release>,
}

impl Printer {
    pub fn new(invocation: &Invocation<'_>) -> Printer {
        let Invocation { line, release, .. } = invocation;
        let indent = match line.layout {
            Layout::Compact => None,
            Layout::Spaces(0) if !release.amends(IndentZero) => None,
            Layout::Spaces(width) => Some(" ".repeat(width)),
            Layout::Tabs => Some("\t".into()),
        };
        let terminator = if line.has(Flag::RawOutput0) {
            "\0"
        } else if line.has(Flag::JoinOutput) {
            ""
        } else {
            "\n"
        };
        let colours = invocation.system.environment().get("JQ_COLORS").map_or("", String::as_str);
        Printer {
            is_raw: line.has(Flag::RawOutput) || line.has(Flag::JoinOutput) || line.has(Flag::RawOutput0),
            is_ascii: line.has(Flag::AsciiOutput),
            is_sequence: line.has(Flag::Seq),
            is_coloured: line.has(Flag::ColorOutput) && !line.has(Flag::MonochromeOutput),
            sorts_keys: line.has(Flag::SortKeys) || invocation.sorts_keys,
            indent,
            terminator,
            max_depth: if invocation.is_lenient { usize::MAX } else { invocation.json_rules().max_printed_depth },
            chosen_codes: chosen_codes(colours, release),
            release: release.clone(),
        }
    }

    pub(super) fn has_malformed_colours(&self) -> bool {
        self.chosen_codes.is_none()
    }

    /// The text that jq prints for `output`, or the message of the error that it raises instead.
    pub fn printed(&self, output: &Value) -> Result<String, &'static str> {
        let mut text = match output {
            // Under `-a` a string keeps its quotes, since it may need escapes.
            Value::String(_) if self.is_raw && self.is_ascii => in_ascii(&json::compact(output)),
            Value::String(raw) if self.is_raw && self.terminator == "\0" && raw.contains('\0') => {
                return Err("Cannot dump a string containing NUL with --raw-output0 option");
            }
            Value::String(raw) if self.is_raw => raw.to_string(),
            _ => self.as_json(output),
        };
        text.push_str(self.terminator);
        Ok(text)
    }

    fn as_json(&self, output: &Value) -> String {
        let output = if self.sorts_keys { &with_sorted_keys(output) } else { output };
        let indent = self.indent.as_deref();
        let mut text = String::new();
        if self.is_sequence {
            text.push(RECORD_SEPARATOR);
        }
        if self.is_coloured {
            let chosen_codes = self.chosen_codes.as_deref().unwrap_or_default();
            let painter = Painter { chosen_codes, indent, max_depth: self.max_depth, release: &self.release };
            painter.paint(&mut text, output, 0);
        } else {
            json::write_to_depth(&mut text, output, indent, self.max_depth);
        }
        if self.is_ascii { in_ascii(&text) } else { text }
    }
}

/// `v` with the keys of each object in order.
pub fn with_sorted_keys(v: &Value) -> Value {
    grow(|| match v {
        Value::Array(items) => items.iter().map(with_sorted_keys).collect(),
        Value::Object(object) => {
            object.sorted().into_iter().map(|(key, item)| (key.clone(), with_sorted_keys(item))).collect()
        }
        _ => v.clone(),
    })
}

/// `text` with an escape of JSON for each character beyond ASCII.
fn in_ascii(text: &str) -> String {
    let mut ascii = String::with_capacity(text.len());
    for unit in text.encode_utf16() {
        match u8::try_from(unit) {
            Ok(byte) if byte.is_ascii() => ascii.push(char::from(byte)),
            _ => ascii += &format!("\\u{unit:04x}"),
        }
    }
    ascii
}
