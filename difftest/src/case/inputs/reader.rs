//! Reads JSON values or lines of text from files, one at a time. A fault is reported with its file, line and column.

use super::extent::{Brackets, ends_a_word, is_out_of_place};
use super::places::Places;
use super::window::{Place, Window};
use crate::support::files;
use jqsem_oracle::command::{Decoding, Fault, InputFormat, Inputs, Position};
use jqsem_oracle::{Value, json};
use std::collections::VecDeque;
use std::path::{Path, PathBuf};

const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

/// jq reads up to this many bytes of a line at once.
const JQS_BUFFER_BYTES: usize = 4095;

/// Roughly the memory that one part of a value takes, such as an item of an array. An input may have no more parts than
/// fit in the limit on its bytes.
const BYTES_PER_PART: usize = 64;

/// The inputs in a list of files. Unlike jq, this reader accepts UTF-16, and a byte-order mark before any value.
pub(crate) struct LenientInputs {
    format: InputFormat,
    places: Places,
    /// The files that have not been opened yet.
    waiting: VecDeque<PathBuf>,
    /// What `input_filename` gives.
    file_name: Option<String>,
    /// The file that is being read.
    window: Window,
    /// Under `-s`, the bytes that have gone into the one input.
    slurped_bytes: usize,
    /// Under `-s`, whether the one input has been given out.
    has_slurped: bool,
}

impl LenientInputs {
    pub fn new(names: Vec<PathBuf>, format: InputFormat, places: Places) -> LenientInputs {
        LenientInputs {
            format,
            places,
            waiting: names.into(),
            file_name: None,
            window: Window::default(),
            slurped_bytes: 0,
            has_slurped: false,
        }
    }

    /// The text of the value that was read most recently.
    pub fn last_text(&self) -> String {
        json::repaired(self.window.piece())
    }

    /// Opens the next file, and says whether there was one.
    fn open_next(&mut self) -> Result<bool, Fault> {
        let Some(name) = self.waiting.pop_front() else { return Ok(false) };
        let max_bytes = self.format.max_bytes;
        let source = self.places.open(&name, Decoding::Lenient { max_bytes })?;
        self.window = Window::new(files::name(&name), source, max_bytes);
        self.file_name = Some(if name == Path::new("-") { "<stdin>".into() } else { files::name(&name) });
        Ok(true)
    }

    /// Takes the next `length` bytes, and gives them as text.
    fn take_text(&mut self, length: usize) -> Result<&str, Fault> {
        let start = self.window.place;
        self.window.take(length);
        if self.format.is_slurped {
            self.slurped_bytes += length;
        }
        if self.slurped_bytes > self.format.max_bytes {
            return Err(self.window.too_large());
        }
        let piece = self.window.piece();
        str::from_utf8(piece).map_err(|error| {
            let line_ends = piece[..error.valid_up_to()].iter().filter(|byte| **byte == b'\n').count();
            let line = start.line_ends + line_ends + 1;
            let name = &self.window.name;
            Fault::Unusable(format!("{name}: line {line}: this is neither UTF-8 nor UTF-16; save it as UTF-8"))
        })
    }

    /// The next line, or under `-s` all the text. A line may go on in the next file.
    fn next_text(&mut self) -> Result<Option<String>, Fault> {
        let is_slurped = self.format.is_slurped;
        let mut text = String::new();
        while self.window.peek(0)?.is_some() || self.open_next()? {
            // Under `-s` a line end does not stop us, so the whole file is taken and `has_line_end` is false.
            let length = self.window.length_until(|byte| byte == b'\n' && !is_slurped)?;
            let has_line_end = self.window.peek(length)?.is_some();
            text += self.take_text(length)?;
            if has_line_end {
                self.window.take(1);
                return Ok(Some(text));
            }
        }
        // All files have ended. Under `-s` there is always one input, even if it is the empty string.
        Ok(if text.is_empty() && !is_slurped { None } else { Some(text) })
    }

    /// Passes over spaces and byte-order marks, and gives the byte that follows them in the same file.
    fn first_byte_of_value(&mut self) -> Result<Option<u8>, Fault> {
        loop {
            let spaces = self.window.length_until(|byte| !byte.is_ascii_whitespace())?;
            self.window.take(spaces);
            let next = self.window.peek(0)?;
            if next != Some(BYTE_ORDER_MARK[0]) {
                return Ok(next);
            }
            // Peeking makes the window read far enough to hold a whole mark.
            self.window.peek(BYTE_ORDER_MARK.len() - 1)?;
            if !self.window.ahead().starts_with(BYTE_ORDER_MARK) {
                return Ok(next);
            }
            self.window.skip_invisible(BYTE_ORDER_MARK.len());
        }
    }

    /// The length of the value that starts with `first_byte`.
    fn length_of_value(&mut self, first_byte: u8) -> Result<usize, Fault> {
        if Brackets::can_start_with(first_byte) {
            let mut brackets = Brackets::default();
            let length = self.window.length_until(|byte| brackets.is_closed_by(byte))?;
            // `length` leaves out the closing quote or bracket, which is missing if the file has ended first.
            let is_closed = self.window.peek(length)?.is_some();
            return Ok(length + usize::from(is_closed));
        }
        let length = self.window.length_until(ends_a_word)?;
        // In `1,` jq blames the comma on the word before it. To do the same, we parse such a byte along with the word.
        let has_stray_byte = self.window.peek(length)?.is_some_and(is_out_of_place);
        Ok(length + usize::from(has_stray_byte))
    }

    fn parse_value(&mut self, first_byte: u8) -> Result<Value, Fault> {
        let InputFormat { max_nesting, max_bytes, .. } = self.format;
        let length = self.length_of_value(first_byte)?;
        let Place { line_ends, column } = self.window.place;
        let text = self.take_text(length)?;
        let parsed = json::Reader::new(text, max_nesting).with_max_parts(max_bytes / BYTES_PER_PART).next();
        let name = &self.window.name;
        match parsed {
            Some(Ok(value)) => Ok(value),
            Some(Err(mut error)) => {
                // The parser has counted from the start of the value. The message must count from the file's start.
                if error.line == 1 {
                    error.column += column;
                }
                error.line += line_ends;
                Err(Fault::Malformed(format!("{name}: {error}")))
            }
            // The parser has found neither a value nor an error in the text.
            None => {
                let place = format!("line {}, column {}", line_ends + 1, column + 1);
                Err(Fault::Malformed(format!("{name}: {place}: bad JSON: Unfinished JSON term")))
            }
        }
    }

    /// The next value. If that value cannot be parsed, the rest of this file and all later files are skipped.
    fn next_value(&mut self) -> Result<Option<Value>, Fault> {
        loop {
            if let Some(first_byte) = self.first_byte_of_value()? {
                let value = self.parse_value(first_byte);
                if value.is_err() {
                    self.window.close();
                    self.waiting.clear();
                }
                return value.map(Some);
            }
            if !self.open_next()? {
                return Ok(None);
            }
        }
    }

    fn all_values(&mut self) -> Result<Value, Fault> {
        let mut values: Vec<Value> = Vec::new();
        while let Some(value) = self.next_value()? {
            values.push(value);
        }
        Ok(values.into())
    }
}

impl Inputs for LenientInputs {
    fn next_input(&mut self) -> Result<Option<Value>, Fault> {
        if self.has_slurped {
            return Ok(None);
        }
        self.has_slurped = self.format.is_slurped;
        if self.format.is_raw {
            Ok(self.next_text()?.map(Value::from))
        } else if self.format.is_slurped {
            self.all_values().map(Some)
        } else {
            self.next_value()
        }
    }

    /// The file and the line that jq would report.
    ///
    /// jq reads a whole line at a time, if the line fits its buffer. So it has already counted the line end that
    /// follows a value, and we add one. Under `-R` we add nothing, since we have already taken that line end.
    fn position(&self) -> Position {
        let is_line_end_near = self.window.ahead().iter().take(JQS_BUFFER_BYTES).any(|byte| *byte == b'\n');
        let is_jq_a_line_ahead = is_line_end_near && !self.format.is_raw;
        Position { file: self.file_name.clone(), line: self.window.place.line_ends + usize::from(is_jq_a_line_ahead) }
    }
}
