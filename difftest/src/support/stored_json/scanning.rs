//! Works on JSON text without parsing it, so that every number and string keeps its spelling.
//!
//! The scan looks only at strings, brackets, commas and white space, so it also works on text that is not valid JSON.

/// Tracks whether a scan of JSON text is inside a string.
#[derive(Default)]
struct StringTracker {
    /// Whether an opening quote has been read, and its closing quote has not.
    is_open: bool,
    /// Whether the previous character was a backslash that escapes the next character.
    is_escaping: bool,
}

impl StringTracker {
    /// Reads the next `character`, and returns whether it is part of a string. Both quotes count as part of the string.
    fn read(&mut self, character: char) -> bool {
        let is_delimiter = character == '"' && !self.is_escaping;
        if is_delimiter {
            self.is_open = !self.is_open;
        }
        self.is_escaping = character == '\\' && !self.is_escaping;
        is_delimiter || self.is_open
    }
}

/// Yields for each character of `json` its byte offset, the character itself, and whether it is part of a string.
pub(crate) fn characters(json: &str) -> impl Iterator<Item = (usize, char, bool)> {
    let mut strings = StringTracker::default();
    json.char_indices().map(move |(offset, character)| (offset, character, strings.read(character)))
}

/// Removes the white space that is outside the strings of `json`.
pub(crate) fn without_spaces(json: &str) -> String {
    let mut compact = String::with_capacity(json.len());
    for (_, character, is_in_string) in characters(json) {
        if is_in_string || !character.is_ascii_whitespace() {
            compact.push(character);
        }
    }
    compact
}

/// The text of each item of the array `json`. If `json` is not an array, there are no items.
pub(crate) fn array_items(json: &str) -> Vec<&str> {
    let Some(inside) = between_brackets(json) else { return Vec::new() };
    let mut items: Vec<&str> = Vec::new();
    let mut item_start = 0;
    let mut depth: i64 = 0;
    for (offset, character, is_in_string) in characters(inside) {
        if is_in_string {
            continue;
        }
        match character {
            '[' | '{' => depth += 1,
            ']' | '}' => depth -= 1,
            ',' if depth == 0 => {
                items.push(inside[item_start..offset].trim());
                item_start = offset + 1;
            }
            _ => {}
        }
    }
    let last_item = inside[item_start..].trim();
    if !last_item.is_empty() {
        items.push(last_item);
    }
    items
}

/// The text between the outer brackets of `json`, if it is an array.
fn between_brackets(json: &str) -> Option<&str> {
    json.trim().strip_prefix('[')?.strip_suffix(']')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spaces_stay_only_inside_strings() {
        for (json, expected) in [
            ("[ 1.0,\n\t2 ]", "[1.0,2]"),
            (r#"{ "a b": " " }"#, r#"{"a b":" "}"#),
            (r#"[ "\" ", 1 ]"#, r#"["\" ",1]"#),
            (r#"[ "\\" , 1 ]"#, r#"["\\",1]"#),
        ] {
            assert_eq!(without_spaces(json), expected);
        }
    }

    #[test]
    fn an_array_is_split_at_its_own_commas_only() {
        let cases: [(&str, &[&str]); 5] = [
            ("[ ]", &[]),
            (r#"{"a": 1}"#, &[]),
            (" [1.0, nan] ", &["1.0", "nan"]),
            (r#"[[1, 2], {"a": 3, "b": 4}]"#, &["[1, 2]", r#"{"a": 3, "b": 4}"#]),
            (r#"["],", 1]"#, &[r#""],""#, "1"]),
        ];
        for (json, expected) in cases {
            assert_eq!(array_items(json), expected);
        }
    }
}
