//! Reads a file or standard input, up to a limit on its size.

use super::encoding::{Decoded, check_lines};
use super::paths::{is_standard_input, name};
use anyhow::{Context, Result, bail};
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

const MEBIBYTE: usize = 1 << 20;

/// The most bytes that a file may have.
#[derive(Clone, Copy)]
enum Limit {
    /// The limit on most files.
    Ordinary,
    /// The limit on snapshots. They hold the user's data, so they may be far larger than our other files.
    Large,
    /// The limit on JSON inputs, which the user sets with `--max-bytes`.
    FromFlag(usize),
}

impl Limit {
    fn max_bytes(self) -> usize {
        match self {
            Limit::Ordinary => 256 * MEBIBYTE,
            Limit::Large => 4096 * MEBIBYTE,
            Limit::FromFlag(max_bytes) => max_bytes,
        }
    }

    /// The advice that ends the message about a file that is too large.
    fn advice(self) -> &'static str {
        match self {
            Limit::Ordinary | Limit::Large => "",
            Limit::FromFlag(_) => " (--max-bytes raises it)",
        }
    }
}

/// Opens the file at `path` for reading, or standard input if `path` is `-`.
pub(crate) fn open(path: &Path) -> Result<Box<dyn Read>> {
    if is_standard_input(path) {
        return Ok(Box::new(io::stdin()));
    }
    let file = File::open(path).with_context(|| format!("cannot read {}", name(path)))?;
    Ok(Box::new(file))
}

pub(crate) fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    read_up_to(Limit::Ordinary, path, open(path)?)
}

/// Reads the file at `path` as text with LF line ends. It fails if any of the bytes are not valid text.
pub(crate) fn read_text(path: &Path) -> Result<String> {
    valid_text(path, read_bytes(path)?)
}

/// Like [`read_text`], but allows a file as large as a snapshot may be.
pub(crate) fn read_large_text(path: &Path) -> Result<String> {
    let bytes = read_up_to(Limit::Large, path, open(path)?)?;
    valid_text(path, bytes)
}

/// Like [`read_text`], but reads a JSON input from the open `source`. `path` names the source in messages.
///
/// `max_bytes` is the value of the flag `--max-bytes`.
pub(crate) fn text_of(path: &Path, source: impl Read, max_bytes: usize) -> Result<String> {
    let bytes = read_up_to(Limit::FromFlag(max_bytes), path, source)?;
    valid_text(path, bytes)
}

/// Reads all of `source`, and fails if it has more bytes than `limit` allows. `path` names the source in messages.
fn read_up_to(limit: Limit, path: &Path, source: impl Read) -> Result<Vec<u8>> {
    let max_bytes = limit.max_bytes();
    // One extra byte tells a file that is too large from a file that just fits.
    let mut limited_source = source.take((max_bytes as u64).saturating_add(1));
    let mut bytes: Vec<u8> = Vec::new();
    limited_source.read_to_end(&mut bytes).with_context(|| format!("cannot read {}", name(path)))?;
    if bytes.len() > max_bytes {
        bail!("{} is larger than the limit of {max_bytes} bytes{}", name(path), limit.advice());
    }
    Ok(bytes)
}

/// Decodes the `bytes` of the file at `path`, and fails at the first line that is not valid text.
fn valid_text(path: &Path, bytes: Vec<u8>) -> Result<String> {
    let decoded = Decoded::from_bytes(bytes).with_context(|| name(path))?;
    if decoded.is_damaged {
        check_lines(path, &decoded.text, 1)?;
    }
    Ok(decoded.text)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_input_may_be_exactly_as_large_as_the_limit() {
        for (max_bytes, fits) in [(2, false), (3, true), (usize::MAX, true)] {
            assert_eq!(text_of(Path::new("-"), "[1]".as_bytes(), max_bytes).is_ok(), fits, "{max_bytes}");
        }
    }
}
