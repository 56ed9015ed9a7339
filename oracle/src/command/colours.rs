//! Values in colour, with the terminal's escapes exactly where jq puts them.

use super::release::Release;
use crate::json;
use crate::run::amendment::Amendment::{ColourResets, OldColours, WhiteColours};
use jqsem_spec::Value;
use jqsem_spec::support::deep::grow;

const RESET: &str = "\x1b[0m";

/// jq refuses a longer code in `JQ_COLORS`. The amendment `colour-resets` of jq 1.8 also lifts this limit.
const MAX_CODE_LENGTH: usize = 12;

/// What can have a colour of its own, in the order in which `JQ_COLORS` lists them.
#[derive(Clone, Copy)]
enum Kind {
    Null,
    False,
    True,
    Number,
    String,
    Array,
    Object,
    Key,
}

impl Kind {
    fn of(v: &Value) -> Kind {
        match v {
            Value::Null => Kind::Null,
            Value::Bool(false) => Kind::False,
            Value::Number(_) => Kind::Number,
            Value::String(_) => Kind::String,
            Value::Array(_) => Kind::Array,
            Value::Object(_) => Kind::Object,
            _ => Kind::True,
        }
    }

    fn usual_code(self, release: &Release) -> &'static str {
        match self {
            Kind::Null if release.amends(OldColours) => "1;30",
            Kind::Null => "0;90",
            Kind::False | Kind::True | Kind::Number if release.amends(WhiteColours) => "0;37",
            Kind::False | Kind::True | Kind::Number => "0;39",
            Kind::String => "0;32",
            Kind::Array | Kind::Object if release.amends(WhiteColours) => "1;37",
            Kind::Array | Kind::Object => "1;39",
            Kind::Key if release.amends(OldColours) => "34;1",
            Kind::Key => "1;34",
        }
    }
}

/// The codes that `variable`, the value of `JQ_COLORS`, gives to the first kinds. Nothing, if it is malformed.
pub(super) fn chosen_codes(variable: &str, release: &Release) -> Option<Vec<String>> {
    let mut codes: Vec<String> =
        variable.split_terminator(':').take(Kind::Key as usize + 1).map(String::from).collect();
    if codes.len() > Kind::Key as usize && release.amends(OldColours) {
        codes.pop();
    }
    for code in &codes {
        let is_too_long = code.len() > MAX_CODE_LENGTH && !release.amends(ColourResets);
        if is_too_long || !code.bytes().all(|byte| byte.is_ascii_digit() || byte == b';') {
            return None;
        }
    }
    Some(codes)
}

/// An item of an array, or an entry of an object.
struct Part<'v> {
    key: Option<&'v str>,
    value: &'v Value,
}

fn parts_of(v: &Value) -> Vec<Part<'_>> {
    match v {
        Value::Array(items) => items.iter().map(|value| Part { key: None, value }).collect(),
        Value::Object(object) => {
            object.entries().into_iter().map(|(key, value)| Part { key: Some(key), value }).collect()
        }
        _ => Vec::new(),
    }
}

pub(super) struct Painter<'p> {
    /// The codes from `JQ_COLORS`.
    pub chosen_codes: &'p [String],
    /// What each level is indented by. It is absent for compact output.
    pub indent: Option<&'p str>,
    pub max_depth: usize,
    pub release: &'p Release,
}

impl Painter<'_> {
    /// Writes `v`, which lies `depth` levels inside the output.
    pub fn paint(&self, out: &mut String, v: &Value, depth: usize) {
        let colour = self.escape(Kind::of(v));
        let parts = parts_of(v);
        *out += &colour;
        match v {
            _ if depth > self.max_depth => *out += "<skipped: too deep>",
            Value::Number(n) if n.value.is_nan() && !self.release.amends(OldColours) => {
                self.paint(out, &Value::Null, depth)
            }
            _ if parts.is_empty() => json::write_compact(out, v),
            Value::Array(_) => self.paint_parts(out, &parts, ['[', ']'], &colour, depth),
            _ => self.paint_parts(out, &parts, ['{', '}'], &colour, depth),
        }
        *out += RESET;
    }

    /// The escape that turns on the colour of `kind`.
    fn escape(&self, kind: Kind) -> String {
        let code = match self.chosen_codes.get(kind as usize) {
            Some(chosen) => chosen,
            None => kind.usual_code(self.release),
        };
        format!("\x1b[{code}m")
    }

    fn line_break(&self, depth: usize) -> String {
        self.indent.map_or(String::new(), |indent| format!("\n{}", indent.repeat(depth)))
    }

    /// Writes a container that is not empty. `colour` is that of its brackets and commas.
    fn paint_parts(
        &self,
        out: &mut String,
        parts: &[Part<'_>],
        [opening, closing]: [char; 2],
        colour: &str,
        depth: usize,
    ) {
        let resets_often = self.release.amends(ColourResets);
        out.push(opening);
        for (position, part) in parts.iter().enumerate() {
            if position > 0 {
                *out += colour;
                out.push(',');
            }
            if resets_often {
                *out += RESET;
            }
            *out += &self.line_break(depth + 1);
            if let Some(key) = part.key {
                self.paint_key(out, key, colour);
            }
            grow(|| self.paint(out, part.value, depth + 1));
        }
        if !resets_often {
            *out += colour;
        }
        *out += &self.line_break(depth);
        *out += colour;
        out.push(closing);
    }

    /// Writes a key and its colon, which has the `object_colour`.
    fn paint_key(&self, out: &mut String, key: &str, object_colour: &str) {
        let space = if self.indent.is_some() { " " } else { "" };
        let painted_key = format!("{}{}{RESET}", self.escape(Kind::Key), json::compact(&key.into()));
        if self.release.amends(ColourResets) {
            *out += &format!("{painted_key}{object_colour}:{RESET}{space}");
        } else {
            *out += &format!("{RESET}{painted_key}{object_colour}:{space}{RESET}");
        }
    }
}
