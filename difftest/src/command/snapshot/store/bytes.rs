//! Bytes that need not be UTF-8, as text. Such a byte is written `\xff`, and a backslash is `\x5c`.

use crate::case::call::Bytes;
use anyhow::{Context, Result};

pub(super) fn escaped(bytes: &[u8]) -> String {
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        text += &chunk.valid().replace('\\', "\\x5c");
        text += &chunk.invalid().escape_ascii().to_string();
    }
    text
}

pub(super) fn unescaped(text: &str) -> Result<Bytes> {
    let mut pieces = text.split('\\');
    let mut bytes: Vec<u8> = pieces.next().unwrap_or("").into();
    for piece in pieces {
        let byte = piece.get(..3).and_then(|escape| u8::from_str_radix(escape.strip_prefix('x')?, 16).ok());
        bytes.push(byte.context("a backslash in `escaped` must start a byte, as in \\xff")?);
        bytes.extend(&piece.as_bytes()[3..]);
    }
    Ok(bytes.into())
}
