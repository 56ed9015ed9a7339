//! Turns the bytes of a file into text with LF line ends.
//!
//! The bytes may be UTF-8 or UTF-16, with or without a byte order mark. Decoding does not stop at invalid bytes. It
//! puts a marker in their place, so that a caller can name the line that has them, and can still use the other lines.

use super::paths::name;
use anyhow::{Result, bail};
use std::path::Path;

/// The marker that takes the place of invalid bytes. Unicode reserves this code point for a program's internal use.
const UNREADABLE: char = '\u{fdd0}';

const BYTE_ORDER_MARK: char = '\u{feff}';

/// A UTF-16 code unit that is invalid at the end of a text: the first half of a surrogate pair.
const LONE_SURROGATE: u16 = 0xD800;

/// The text of a file.
pub(crate) struct Decoded {
    pub text: String,
    /// Whether some bytes were invalid, and stand in the text as [`UNREADABLE`].
    pub is_damaged: bool,
}

impl Decoded {
    /// Decodes `bytes`, converts the line ends to LF and removes byte order marks. It fails on UTF-32 and binary data.
    pub fn from_bytes(bytes: Vec<u8>) -> Result<Decoded> {
        // FF FE and FE FF are byte order marks. Without a mark, the zero bytes around the first character show the
        // encoding, since that character is ASCII in all our formats.
        let decoded = match bytes[..] {
            [0xFF, 0xFE, 0, 0, ..] | [0, 0, ..] | [_, 0, 0, 0, ..] => {
                bail!("line 1: this is UTF-32 or binary; save it as UTF-8")
            }
            [0xFF, 0xFE, ..] | [_, 0, ..] => Decoded::from_utf_16(&bytes, u16::from_le_bytes),
            [0xFE, 0xFF, ..] | [0, _, ..] => Decoded::from_utf_16(&bytes, u16::from_be_bytes),
            _ => Decoded::from_utf_8(bytes),
        };
        let text = without_byte_order_marks(with_lf_line_ends(decoded.text));
        Ok(Decoded { text, is_damaged: decoded.is_damaged })
    }

    fn from_utf_8(bytes: Vec<u8>) -> Decoded {
        match String::from_utf8(bytes) {
            Ok(text) => Decoded { text, is_damaged: false },
            Err(error) => Decoded { text: with_invalid_utf_8_marked(error.as_bytes()), is_damaged: true },
        }
    }

    /// Decodes UTF-16. `code_unit_of` joins two bytes in the byte order of the file.
    fn from_utf_16(bytes: &[u8], code_unit_of: fn([u8; 2]) -> u16) -> Decoded {
        let code_units = bytes.chunks(2).map(|chunk| match *chunk {
            [first, second] => code_unit_of([first, second]),
            // An odd byte at the end is damage. An invalid code unit takes its place, and becomes the marker below.
            _ => LONE_SURROGATE,
        });
        let text: String = char::decode_utf16(code_units).map(|decoded| decoded.unwrap_or(UNREADABLE)).collect();
        let is_damaged = text.contains(UNREADABLE);
        Decoded { text, is_damaged }
    }
}

/// Returns the text of `bytes`, and whether some of them were invalid. See [`Decoded::from_bytes`].
pub(crate) fn decode(bytes: Vec<u8>) -> Result<(String, bool)> {
    let Decoded { text, is_damaged } = Decoded::from_bytes(bytes)?;
    Ok((text, is_damaged))
}

/// Fails at the first line of `text` that had invalid bytes.
///
/// `text` is a part of the damaged file at `path`, and `first_line` is the number of the line on which it starts.
pub(crate) fn check_lines(path: &Path, text: &str, first_line: usize) -> Result<()> {
    for (number, line) in (first_line..).zip(text.lines()) {
        if line.contains(UNREADABLE) {
            bail!("{}: line {number}: this is neither UTF-8 nor UTF-16; save it as UTF-8", name(path));
        }
    }
    Ok(())
}

fn with_invalid_utf_8_marked(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        if !chunk.invalid().is_empty() {
            text.push(UNREADABLE);
        }
    }
    text
}

fn with_lf_line_ends(text: String) -> String {
    if !text.contains('\r') {
        return text;
    }
    text.replace("\r\n", "\n").replace('\r', "\n")
}

fn without_byte_order_marks(text: String) -> String {
    if !text.contains(BYTE_ORDER_MARK) {
        return text;
    }
    // Where files were concatenated, a later line starts with a mark too.
    let mark_on_later_line = format!("\n{BYTE_ORDER_MARK}");
    text.trim_start_matches(BYTE_ORDER_MARK).replace(&mark_on_later_line, "\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn common_encodings_and_line_ends_give_the_same_text() {
        let encodings: [&[u8]; 9] = [
            b"a\nb",
            b"a\r\nb",
            b"a\rb",
            b"\xef\xbb\xbfa\nb",
            b"\xef\xbb\xbfa\r\n\xef\xbb\xbfb",
            b"a\0\n\0b\0",
            b"\0a\0\n\0b",
            b"\xff\xfea\0\r\0\n\0b\0",
            b"\xfe\xff\0a\0\n\0b",
        ];
        for bytes in encodings {
            let decoded = Decoded::from_bytes(bytes.into()).unwrap();
            assert_eq!(decoded.text, "a\nb", "{bytes:?}");
            assert!(!decoded.is_damaged, "{bytes:?}");
        }
    }

    #[test]
    fn invalid_bytes_are_reported_with_their_line() {
        let damaged_on_line_2: [&[u8]; 3] = [b"a\ncaf\xe9\nb", b"a\0\n\0b", b"a\0\n\0\x00\xdc"];
        for bytes in damaged_on_line_2 {
            let decoded = Decoded::from_bytes(bytes.into()).unwrap();
            assert!(decoded.is_damaged, "{bytes:?}");
            let error = check_lines(Path::new("file"), &decoded.text, 1).unwrap_err();
            assert!(error.to_string().starts_with("file: line 2: "), "{error}");
        }
    }

    #[test]
    fn utf_32_is_refused() {
        let encodings: [&[u8]; 3] = [b"a\0\0\0", b"\0\0\0a", b"\xff\xfe\0\0a\0\0\0"];
        for bytes in encodings {
            assert!(Decoded::from_bytes(bytes.into()).is_err(), "{bytes:?}");
        }
    }
}
