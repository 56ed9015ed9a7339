//! The messages that jq 1.8 words otherwise. Programs can catch them.

use crate::amendments::entry::entries;
use crate::json::{abridged, beginning};
use crate::library::host::{LONG, kind};
use crate::run::state::Run;
use jqsem_spec::Value;

entries! {
    IndexMessage "index-message" replaces "the message of a bad index", is_unannounced: true, is_pervasive: true;
        "The message for a bad index gives the key in parentheses, whatever its type."
        "try .a catch ." on "1"
    QuotedValues "quoted-values" replaces "the messages that quote a value", is_pervasive: true;
        "A message quotes 29 bytes of a value, not 14, cuts between characters, and closes what it has opened."
        "try -. catch ." on r#""a string of some length""#
}

const DOTS: &str = "...";

/// `v` as a message quotes it, in which jq 1.7 has room for `bytes`.
pub(crate) fn quoted(m: &Run, v: &Value, bytes: usize) -> String {
    let text = beginning(v, LONG);
    if text.len() <= bytes {
        return text;
    }
    if m.amends(QuotedValues) {
        return cut_and_closed(text);
    }
    let room = bytes - DOTS.len();
    if !text.is_char_boundary(room) && m.amends(WholeCharacters) {
        return format!("{}{DOTS}", whole_characters(&text, room));
    }
    abridged(v, bytes)
}

/// The JSON `text` as jq 1.8.2 quotes it.
fn cut_and_closed(text: String) -> String {
    if text.len() <= LONG {
        return text;
    }
    let closer = ["\"\"", "[]", "{}"].iter().find(|pair| text.starts_with(&pair[..1])).map_or("", |pair| &pair[1..]);
    format!("{}{DOTS}{closer}", whole_characters(&text, LONG - DOTS.len() - closer.len()))
}

/// The characters at the start of `text` that fit into `bytes`.
fn whole_characters(text: &str, bytes: usize) -> &str {
    let cut = (0..=bytes).rfind(|at| text.is_char_boundary(*at)).unwrap_or(0);
    &text[..cut]
}

pub(crate) fn cannot_index(m: &Run, v: &Value, key: &Value) -> Option<String> {
    m.amends(IndexMessage).then(|| format!("Cannot index {} with {} ({})", kind(v), kind(key), quoted(m, key, LONG)))
}
