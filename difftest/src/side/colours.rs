//! Values in colour, with the escapes where jq puts them.

use jqsem_oracle::{Amendment, Amendments, Value, json};
use jqsem_spec::support::deep::grow;

const RESET: &str = "\x1b[0m";
/// For null, false, true, numbers, strings, arrays, objects and keys.
const USUAL: [&str; 8] = ["0;90", "0;39", "0;39", "0;39", "0;32", "1;39", "1;39", "1;34"];

/// The colours that `JQ_COLORS` asks for, unless it is malformed.
pub(super) fn chosen(variable: &str, amendments: Amendments) -> Option<Vec<&str>> {
    let kinds = USUAL.len() - usize::from(amendments.contains(Amendment::OldColours));
    let longest = if amendments.contains(Amendment::ColourResets) { usize::MAX } else { 12 };
    let codes: Vec<&str> = variable.split_terminator(':').take(kinds).collect();
    let is_code = |code: &&str| code.len() <= longest && code.bytes().all(|byte| byte.is_ascii_digit() || byte == b';');
    codes.iter().all(is_code).then_some(codes)
}

pub(super) struct Painter<'p> {
    pub chosen: Vec<&'p str>,
    /// Absent for compact output.
    pub indent: Option<&'p str>,
    pub amendments: Amendments,
    pub max_depth: usize,
}

impl Painter<'_> {
    fn colour(&self, kind: usize) -> String {
        let usual = match (kind, self.amendments.contains(Amendment::OldColours)) {
            (0, true) => "1;30",
            (7, true) => "34;1",
            _ => USUAL[kind],
        };
        format!("\x1b[{}m", self.chosen.get(kind).unwrap_or(&usual))
    }

    fn line_end(&self, depth: usize) -> String {
        self.indent.map_or(String::new(), |indent| format!("\n{}", indent.repeat(depth)))
    }

    pub fn paint(&self, out: &mut String, v: &Value, depth: usize) {
        let (kind, parts): (usize, Vec<(Option<&str>, &Value)>) = match v {
            Value::Array(items) => (5, items.iter().map(|item| (None, item)).collect()),
            Value::Object(all) => (6, all.entries().into_iter().map(|(key, item)| (Some(&**key), item)).collect()),
            Value::String(_) => (4, Vec::new()),
            Value::Number(_) => (3, Vec::new()),
            Value::Null => (0, Vec::new()),
            _ => (1 + usize::from(crate::case::values::is_true(v)), Vec::new()),
        };
        let colour = self.colour(kind);
        *out += &colour;
        match v {
            _ if depth > self.max_depth => *out += "<skipped: too deep>",
            Value::Number(n) if n.value.is_nan() && !self.amendments.contains(Amendment::OldColours) => {
                self.paint(out, &Value::Null, depth)
            }
            _ if parts.is_empty() => json::write_compact(out, v),
            _ => {
                let [opening, closing] = if kind == 5 { ['[', ']'] } else { ['{', '}'] };
                for (position, (key, item)) in parts.into_iter().enumerate() {
                    out.push(if position == 0 { opening } else { ',' });
                    self.paint_start_of_part(out, key, &colour, depth + 1);
                    grow(|| self.paint(out, item, depth + 1));
                    *out += &colour;
                }
                if self.amendments.contains(Amendment::ColourResets) {
                    out.truncate(out.len() - colour.len());
                }
                *out += &format!("{}{colour}{closing}", self.line_end(depth));
            }
        }
        *out += RESET;
    }

    fn paint_start_of_part(&self, out: &mut String, key: Option<&str>, colour: &str, depth: usize) {
        let space = if self.indent.is_some() { " " } else { "" };
        let (before, after_colon) = match self.amendments.contains(Amendment::ColourResets) {
            true => (format!("{RESET}{}", self.line_end(depth)), format!("{RESET}{space}")),
            false => (self.line_end(depth) + key.map_or("", |_| RESET), format!("{space}{RESET}")),
        };
        *out += &before;
        if let Some(key) = key {
            *out += &format!("{}{}{RESET}{colour}:{after_colon}", self.colour(7), json::compact(&key.into()));
        }
    }
}
