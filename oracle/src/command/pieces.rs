//! The bytes of the input files, in the pieces in which jq reads them.
//!
//! jq reads its files one after the other, a line at a time, into a buffer of about 4 KB. That shows in its results: in
//! `input_line_number`, in what a NUL does, and in characters that a full buffer cuts in two.

use super::line::is_stdin;
use super::outcome::Fault;
use super::release::Release;
use super::system::{Decoding, Position, System, name_in_messages};
use crate::run::amendment::Amendment::{InputPieces, LastPosition, LateEnd};
use std::collections::VecDeque;
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};
use std::rc::Rc;

/// The most bytes in a piece.
const ROOM: usize = 4095;
/// The same for jq 1.8.2, which keeps some of its buffer free to finish a character.
const ROOM_IN_1_8_2: usize = 4091;

const BUFFER_BYTES: usize = 1 << 16;

type OpenFile = BufReader<Box<dyn Read>>;

pub(super) struct Pieces {
    system: Rc<dyn System>,
    release: Rc<Release>,
    decoding: Decoding,
    /// The files that have not been opened yet.
    waiting: VecDeque<PathBuf>,
    has_opened_stdin: bool,
    file: Option<OpenFile>,
    /// Whether the last piece reached the end of its file.
    pub is_at_end_of_file: bool,
    pub position: Position,
    /// Why files could not be read.
    pub skipped_files: Vec<Fault>,
}

impl Pieces {
    pub fn new(names: Vec<PathBuf>, decoding: Decoding, system: Rc<dyn System>, release: Rc<Release>) -> Pieces {
        Pieces {
            system,
            release,
            decoding,
            waiting: names.into(),
            has_opened_stdin: false,
            file: None,
            is_at_end_of_file: false,
            position: Position::default(),
            skipped_files: Vec::new(),
        }
    }

    /// The name of the current file, or nothing.
    pub fn file_name(&self) -> &str {
        self.position.file.as_deref().unwrap_or("")
    }

    /// Replaces `piece` by the next piece, which may be empty.
    pub fn read(&mut self, piece: &mut Vec<u8>) {
        if self.file.is_none() || self.is_at_end_of_file {
            self.close();
            self.open_next();
        }
        piece.clear();
        if let Err(error) = self.read_from_file(piece) {
            self.skipped_files.push(Fault::Unusable(format!("cannot read {}: {error}", self.file_name())));
            self.is_at_end_of_file = true;
        }
    }

    /// Whether jq knows that the piece just read is the last. jq 1.8 only finds that out by reading once more.
    pub fn are_exhausted(&self) -> bool {
        if !self.waiting.is_empty() {
            return false;
        }
        self.file.is_none() || (self.is_at_end_of_file && !self.release.amends(LateEnd))
    }

    fn close(&mut self) {
        let was_open = self.file.take().is_some();
        if was_open && !self.release.amends(LastPosition) {
            self.position = Position::default();
        }
    }

    fn open_next(&mut self) {
        let Some(name) = self.waiting.pop_front() else { return };
        let shown_name = if name == Path::new("-") { "<stdin>".into() } else { name_in_messages(&name) };
        self.position = Position { file: Some(shown_name), line: 0 };
        self.is_at_end_of_file = false;
        match self.open(&name) {
            Ok(file) => self.file = Some(BufReader::with_capacity(BUFFER_BYTES, file)),
            Err(fault) => self.skipped_files.push(fault),
        }
    }

    /// Standard input has nothing left when it is named for a second time.
    fn open(&mut self, name: &Path) -> Result<Box<dyn Read>, Fault> {
        if !is_stdin(&name.to_string_lossy()) {
            return self.system.open(name, self.decoding);
        }
        if self.has_opened_stdin {
            return Ok(Box::new(io::empty()));
        }
        self.has_opened_stdin = true;
        self.system.open(Path::new("-"), self.decoding)
    }

    fn read_from_file(&mut self, piece: &mut Vec<u8>) -> io::Result<()> {
        let Some(file) = &mut self.file else { return Ok(()) };
        let finishes_characters = self.release.amends(InputPieces);
        let room = if finishes_characters { ROOM_IN_1_8_2 } else { ROOM };
        file.take(room as u64).read_until(b'\n', piece)?;
        if piece.ends_with(b"\n") {
            self.position.line += 1;
        } else if piece.len() < room {
            self.is_at_end_of_file = true;
        }
        if finishes_characters && piece.len() == room {
            file.take(bytes_lacking(piece) as u64).read_to_end(piece)?;
        }
        Ok(())
    }
}

/// How many bytes the last character of `piece` lacks. The leading ones of a first byte count the character's bytes.
fn bytes_lacking(piece: &[u8]) -> usize {
    for (following, byte) in piece.iter().rev().take(3).enumerate() {
        let announced = byte.leading_ones() as usize;
        if announced >= 2 {
            return announced.saturating_sub(1 + following);
        }
    }
    0
}

#[cfg(test)]
mod tests {
    use super::bytes_lacking;

    #[test]
    fn a_cut_character_lacks_the_rest_of_its_bytes() {
        let text = "a😀".as_bytes();
        assert_eq!([1, 2, 3, 4, 5].map(|length| bytes_lacking(&text[..length])), [0, 3, 2, 1, 0]);
    }
}
