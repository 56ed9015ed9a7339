//! Escapes the characters and bytes that a terminal would not show.

/// Whether `character` is hidden: a terminal does not show it, and it may act on the text around it.
pub(crate) fn is_hidden(character: char) -> bool {
    match character {
        // These set or override the direction of writing.
        '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => true,
        // These separate lines and paragraphs.
        '\u{2028}' | '\u{2029}' => true,
        // These are not characters, and XML forbids them.
        '\u{fffe}' | '\u{ffff}' => true,
        _ => character.is_control(),
    }
}

/// Escapes each character of `text` for which `needs_escape` is true. An escape such as `\u001b` suits JSON and TOML.
pub(crate) fn spelled_out(text: &str, needs_escape: impl Fn(char) -> bool) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        if needs_escape(character) {
            escaped += &format!("\\u{:04x}", u32::from(character));
        } else {
            escaped.push(character);
        }
    }
    escaped
}

/// Escapes every hidden character of `text`, line ends included.
pub(crate) fn visible(text: &str) -> String {
    spelled_out(text, is_hidden)
}

/// Escapes the hidden characters in the strings of `json`. The result is JSON for the same value.
pub(crate) fn visible_json(json: &str) -> String {
    // Characters before U+0020 stay. In JSON they can only be white space between tokens, where no escape is allowed.
    spelled_out(json, |character| is_hidden(character) && character >= ' ')
}

/// Converts `bytes` to text, and writes each byte that is not UTF-8 as an escape such as `\xff`.
///
/// JSON has no such escape, so invalid output never turns into valid JSON.
pub(crate) fn from_bytes(bytes: &[u8]) -> String {
    // Nearly all output is valid, and checking it whole is faster than going through its chunks.
    if let Ok(text) = str::from_utf8(bytes) {
        return text.into();
    }
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        text += chunk.valid();
        text += &chunk.invalid().escape_ascii().to_string();
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_hidden_characters_are_escaped() {
        for (text, expected) in [
            ("é 😀 \\", "é 😀 \\"),
            ("\u{1b}[31m", r"\u001b[31m"),
            ("a\nb", r"a\u000ab"),
            ("\u{7f}\u{85}", r"\u007f\u0085"),
            ("\u{202e}\u{2028}\u{ffff}", r"\u202e\u2028\uffff"),
        ] {
            assert_eq!(visible(text), expected);
        }
    }

    #[test]
    fn json_keeps_the_white_space_between_its_tokens() {
        assert_eq!(visible_json("[\n\t\"\u{202e}\"]"), "[\n\t\"\\u202e\"]");
    }

    #[test]
    fn only_invalid_bytes_are_escaped() {
        assert_eq!(from_bytes(b"\xc3\xa9\n"), "é\n");
        assert_eq!(from_bytes(b"\xc3\xa9\xff\n\xc3"), "é\\xff\n\\xc3");
    }
}
