//! A window onto one file, which lets us read the file without holding all of it.
//!
//! The caller looks ahead to find where a value or a line ends, and then *takes* those bytes. The bytes that were taken
//! last are the *piece*. Whenever the window reads more of the file, it forgets all that has been taken.

use jqsem_oracle::command::Fault;
use std::io::Read;
use std::ops::Range;

const BYTES_PER_READ: usize = 1 << 16;

/// A place in a file.
#[derive(Clone, Copy, Default)]
pub(super) struct Place {
    /// How many line ends come before it.
    pub line_ends: usize,
    /// How many bytes of its line come before it.
    pub column: usize,
}

#[derive(Default)]
pub(super) struct Window {
    /// The name of the file in messages.
    pub name: String,
    /// The place at which the last piece ends.
    pub place: Place,
    /// The rest of the file. This is `None` once the file has ended.
    source: Option<Box<dyn Read>>,
    bytes: Vec<u8>,
    /// Where the last piece lies in `bytes`.
    piece: Range<usize>,
    /// The window refuses to read on if it holds more than this many bytes that have not been taken.
    max_bytes: usize,
}

impl Window {
    pub fn new(name: String, source: Box<dyn Read>, max_bytes: usize) -> Window {
        Window { name, source: Some(source), max_bytes, ..Window::default() }
    }

    /// The bytes that were last taken.
    pub fn piece(&self) -> &[u8] {
        &self.bytes[self.piece.clone()]
    }

    /// The bytes after the last piece that have been read already.
    pub fn ahead(&self) -> &[u8] {
        &self.bytes[self.piece.end..]
    }

    /// The byte at `offset`, where 0 is the first byte after the last piece. This reads more of the file if need be,
    /// and gives `None` if the file ends first.
    pub fn peek(&mut self, offset: usize) -> Result<Option<u8>, Fault> {
        while offset >= self.ahead().len() && self.source.is_some() {
            self.read_more()?;
        }
        Ok(self.ahead().get(offset).copied())
    }

    /// Drops the last piece to make room, and reads on.
    fn read_more(&mut self) -> Result<(), Fault> {
        let Some(source) = &mut self.source else { return Ok(()) };
        self.bytes.drain(..self.piece.end);
        self.piece = 0..0;
        let held = self.bytes.len();
        if held > self.max_bytes {
            return Err(self.too_large());
        }
        self.bytes.resize(held + BYTES_PER_READ, 0);
        let read = source.read(&mut self.bytes[held..]);
        let length = read.map_err(|error| Fault::Unusable(format!("cannot read {}: {error}", self.name)))?;
        self.bytes.truncate(held + length);
        if length == 0 {
            self.source = None;
        }
        Ok(())
    }

    pub fn too_large(&self) -> Fault {
        let Window { name, max_bytes, .. } = self;
        Fault::Unusable(format!("{name} is larger than the limit of {max_bytes} bytes (--max-bytes raises it)"))
    }

    /// Counts the bytes from the last piece up to the first byte that `is_end` accepts, or up to the end of the file.
    /// The accepted byte is not counted, and nothing is taken.
    pub fn length_until(&mut self, mut is_end: impl FnMut(u8) -> bool) -> Result<usize, Fault> {
        let mut length: usize = 0;
        while self.peek(length)?.is_some() {
            let unseen = &self.ahead()[length..];
            match unseen.iter().position(|byte| is_end(*byte)) {
                Some(more) => return Ok(length + more),
                None => length += unseen.len(),
            }
        }
        Ok(length)
    }

    /// Makes the next `length` bytes the piece. They must have been read already.
    pub fn take(&mut self, length: usize) {
        self.piece = self.piece.end..self.piece.end + length;
        let piece = &self.bytes[self.piece.clone()];
        match piece.iter().rposition(|byte| *byte == b'\n') {
            Some(last_line_end) => {
                self.place.line_ends += piece.iter().filter(|byte| **byte == b'\n').count();
                self.place.column = length - last_line_end - 1;
            }
            None => self.place.column += length,
        }
    }

    /// Passes over `length` bytes that take up no column.
    pub fn skip_invisible(&mut self, length: usize) {
        self.piece.end += length;
    }

    /// Passes over the rest of the file.
    pub fn close(&mut self) {
        self.source = None;
        self.piece.end = self.bytes.len();
    }
}
