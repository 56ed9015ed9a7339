//! Turns the pieces of the input files into inputs, exactly as jq does: all files are one stream.
//!
//! This is the only reader of `--stream` and `--seq`.

use super::outcome::Fault;
use super::pieces::Pieces;
use super::release::Release;
use super::system::{InputFormat, Inputs, Position};
use crate::json::{self, JsonRules, Scanned, Scanner};
use crate::run::amendment::Amendment::{InputPieces, JsonWords};
use crate::run::hazard::Hazard;
use jqsem_spec::Value;
use std::rc::Rc;

const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

/// Roughly what one part of a value takes in memory. The limit on an input's bytes limits its parts through this.
const BYTES_PER_PART: usize = 64;
/// Parts are counted a whole piece ahead, so this many may belong to later inputs.
const PARTS_PER_PIECE: usize = 4096;

/// What the JSON in the files is read as.
#[derive(Clone, Copy, Default)]
pub(super) struct Mode {
    /// Whether each input is an event of a value, as under `--stream`.
    pub is_streamed: bool,
    /// Whether values are records, as under `--seq`.
    pub is_sequence: bool,
    /// Whether text that is not JSON becomes an input too, as under `--stream-errors`.
    pub yields_faults: bool,
    /// Whether this is the file of a variable. jq reads that in blocks, so a NUL cuts nothing off.
    pub is_variable: bool,
}

/// The size of the input that is being read.
#[derive(Default)]
struct Size {
    bytes: usize,
    parts: usize,
}

pub(super) struct JqInputs {
    pieces: Pieces,
    format: InputFormat,
    mode: Mode,
    release: Rc<Release>,
    scanner: Scanner,
    piece: Vec<u8>,
    /// How many bytes of `piece` the scanner has had.
    scanned: usize,
    is_last_piece: bool,
    /// Whether any byte has been read. Only the very first may start a byte-order mark.
    has_begun: bool,
    /// Whether the scanner has been told that its text is over.
    is_finished: bool,
    /// Under `-s`, the values read so far. It is absent once the one input has been given.
    slurped: Option<Vec<Value>>,
    size: Size,
}

impl JqInputs {
    pub fn new(pieces: Pieces, format: InputFormat, mode: Mode, rules: JsonRules, release: Rc<Release>) -> JqInputs {
        JqInputs {
            pieces,
            format,
            mode,
            release,
            scanner: Scanner::new(rules, mode.is_streamed, mode.is_sequence),
            piece: Vec::new(),
            scanned: 0,
            is_last_piece: false,
            has_begun: false,
            is_finished: false,
            slurped: format.is_slurped.then(Vec::new),
            size: Size::default(),
        }
    }

    fn read_piece(&mut self) -> Result<(), Fault> {
        self.pieces.read(&mut self.piece);
        self.is_last_piece = self.pieces.are_exhausted();
        self.scanned = 0;
        self.size.bytes += self.piece.len();
        let max_bytes = self.format.max_bytes;
        if self.size.bytes > max_bytes {
            let name = self.pieces.file_name();
            let message = format!("{name} is larger than the limit of {max_bytes} bytes (--max-bytes raises it)");
            return Err(Fault::Unusable(message));
        }
        Ok(())
    }

    /// The next line, or under `-s` all the text. A line may go on in the next file.
    fn next_text(&mut self) -> Result<Option<Value>, Fault> {
        // Under `-s` there is one input even if there is no text.
        let mut text: Option<String> = self.slurped.take().map(|_| String::new());
        loop {
            self.read_piece()?;
            self.drop_trailing_nuls();
            let ends_a_line = !self.format.is_slurped && self.piece.ends_with(b"\n");
            if !self.piece.is_empty() {
                let content = &self.piece[..self.piece.len() - usize::from(ends_a_line)];
                text.get_or_insert_default().push_str(&json::repaired(content));
            }
            if ends_a_line || self.is_last_piece {
                return Ok(text.map(Value::from));
            }
        }
    }

    /// jq 1.6 loses the NULs at the end of a file of text, but keeps at least one byte of the piece.
    /// `json-words` is the amendment for all the ways in which that release reads bytes differently.
    fn drop_trailing_nuls(&mut self) {
        let ends_in_nuls = self.pieces.is_at_end_of_file && self.piece.ends_with(b"\0");
        if ends_in_nuls && !self.mode.is_variable && self.release.amends(JsonWords) {
            let length = self.piece.iter().rposition(|byte| *byte != 0).map_or(1, |last| last + 1);
            self.piece.truncate(length);
        }
    }

    fn read_piece_of_json(&mut self) -> Result<(), Fault> {
        self.read_piece()?;
        self.count_parts()?;
        // Before 1.8.2, jq takes a piece without a line end for a C string, which ends at its first NUL.
        if !self.mode.is_variable
            && !self.piece.ends_with(b"\n")
            && let Some(nul) = self.piece.iter().position(|byte| *byte == 0)
            && !self.release.amends(InputPieces)
        {
            self.piece.truncate(nul);
        }
        if !self.has_begun && self.piece.starts_with(BYTE_ORDER_MARK) {
            self.scanned = BYTE_ORDER_MARK.len();
        }
        self.has_begun |= !self.piece.is_empty();
        Ok(())
    }

    fn count_parts(&mut self) -> Result<(), Fault> {
        self.size.parts += self.piece.iter().filter(|byte| matches!(byte, b'[' | b'{' | b',' | b':')).count();
        let max_parts = self.format.max_bytes / BYTES_PER_PART;
        if self.size.parts > max_parts + PARTS_PER_PIECE {
            let name = self.pieces.file_name();
            let message = format!("{name}: a value has more than {max_parts} parts (--max-bytes raises the limit)");
            return Err(Fault::Unusable(message));
        }
        Ok(())
    }

    fn is_piece_used_up(&self) -> bool {
        self.scanned == self.piece.len()
    }

    /// Feeds the scanner from the piece until it completes something, or until the piece is used up.
    fn scan(&mut self) -> Option<Scanned> {
        if self.is_finished {
            self.scanned = self.piece.len();
            return None;
        }
        if let Some(event) = self.scanner.ready() {
            return Some(Scanned::Value(event));
        }
        while let Some(byte) = self.piece.get(self.scanned) {
            self.scanned += 1;
            let Some(completed) = self.scanner.scan(*byte) else { continue };
            // After a fault jq drops the rest of the piece, unless it is looking for the next record.
            if matches!(completed, Scanned::Fault(_)) && !self.mode.is_sequence {
                self.scanned = self.piece.len();
            }
            return Some(completed);
        }
        self.is_finished = self.is_last_piece;
        if self.is_finished { self.scanner.finish() } else { None }
    }

    /// The next value in the piece, if it has one.
    fn scan_value(&mut self) -> Result<Option<Value>, Fault> {
        match self.scan() {
            None => Ok(None),
            Some(Scanned::Value(value)) => Ok(Some(value)),
            Some(Scanned::Record) => {
                // jq 1.6 stops reading the file of a variable at a record separator.
                self.is_finished |= self.mode.is_variable;
                Ok(None)
            }
            Some(Scanned::Fault(problem)) if !self.mode.yields_faults => Err(Fault::Malformed(problem)),
            Some(Scanned::Fault(problem)) if self.mode.is_streamed => {
                Ok(Some(vec![problem.into(), self.scanner.faulty_path()].into()))
            }
            Some(Scanned::Fault(_) | Scanned::Abort) => Err(Fault::Hazard(Hazard::StreamAssertion)),
        }
    }

    fn next_value(&mut self) -> Result<Option<Value>, Fault> {
        // jq only notices the end in a call that reads a piece itself.
        let mut has_read_last_piece = false;
        loop {
            if self.is_piece_used_up() {
                self.read_piece_of_json()?;
                has_read_last_piece = self.is_last_piece;
            }
            let value = self.scan_value()?;
            let Some(slurped) = &mut self.slurped else {
                if value.is_some() || has_read_last_piece {
                    return Ok(value);
                }
                continue;
            };
            slurped.extend(value);
            // For its inputs, jq stops at the last byte even if the scanner has not been told of the end, so an unfinished
            // value there goes unnoticed. For the file of a variable, it waits until the scanner has finished.
            let may_stop = self.is_finished || !self.mode.is_variable;
            if has_read_last_piece && self.is_piece_used_up() && may_stop {
                return Ok(self.slurped.take().map(Value::from));
            }
        }
    }
}

impl Inputs for JqInputs {
    fn next_input(&mut self) -> Result<Option<Value>, Fault> {
        self.size = Size::default();
        if self.format.is_raw { self.next_text() } else { self.next_value() }
    }

    fn position(&self) -> Position {
        self.pieces.position.clone()
    }

    fn skipped_files(&self) -> &[Fault] {
        &self.pieces.skipped_files
    }

    /// The problem is in jq's words, which do not name the file.
    fn complaint(&self, problem: &str) -> String {
        match &self.pieces.position.file {
            Some(name) => format!("{name}: bad JSON: {problem}"),
            None => problem.into(),
        }
    }
}
