//! Keeps users' text from acting as a command in a workflow of GitHub.
//!
//! GitHub obeys a line of output that starts with `::`, even after blanks, and any line that has `##[`.

use std::io::{self, Write};

pub(super) fn is_in_a_workflow() -> bool {
    std::env::var("GITHUB_ACTIONS").is_ok_and(|value| value == "true")
}

/// Prints a `command` of our own past the [`Guard`] in `out`.
pub(super) fn print_command(out: &mut dyn Write, command: &str) -> io::Result<()> {
    out.flush()?;
    writeln!(io::stdout(), "{command}")
}

/// A writer that spells out the last character of such a mark, in an escape that JSON takes too.
pub(super) struct Guard<W> {
    inner: W,
    /// The last two bytes of the line so far.
    last_bytes: [u8; 2],
    /// How many of the line's bytes are visible ASCII. GitHub skips other blanks than those of ASCII, too.
    visible_bytes: usize,
}

impl<W> Guard<W> {
    pub fn new(inner: W) -> Guard<W> {
        Guard { inner, last_bytes: [0; 2], visible_bytes: 0 }
    }
}

impl<W: Write> Write for Guard<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        for byte in bytes.iter().copied() {
            match (self.last_bytes, byte) {
                ([_, b':'], b':') if self.visible_bytes == 1 => self.inner.write_all(b"\\u003a")?,
                ([b'#', b'#'], b'[') => self.inner.write_all(b"\\u005b")?,
                _ => self.inner.write_all(&[byte])?,
            }
            self.last_bytes = [self.last_bytes[1], byte];
            if matches!(byte, b'\n' | b'\r') {
                self.visible_bytes = 0;
            } else if byte.is_ascii_graphic() {
                self.visible_bytes += 1;
            }
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_github_would_obey_is_spelled_out() {
        for (text, printed) in [
            ("a\n::error::x", "a\n:\\u003aerror::x"),
            (" \u{a0}::x", " \u{a0}:\\u003ax"),
            ("a ##[x]", "a ##\\u005bx]"),
            ("a::b\n: :\n# [", "a::b\n: :\n# ["),
        ] {
            let mut guard = Guard::new(Vec::new());
            guard.write_all(text.as_bytes()).unwrap();
            assert_eq!(String::from_utf8(guard.inner).unwrap(), printed);
        }
    }
}
