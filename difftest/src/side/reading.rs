//! Inputs exactly as jq's command reads them: all files as one stream, a line at a time.

use crate::case::inputs::{Malformed, Reading};
use crate::support::files;
use anyhow::{Result, bail, ensure};
use jqsem_oracle::json::{self, JsonRules, Scanned, Scanner};
use jqsem_oracle::{Amendment, Amendments, Hazard, Undecided, Value, json_rules};
use std::collections::VecDeque;
use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

const MARK: &[u8] = "\u{feff}".as_bytes();

/// The files, in pieces that end with a line or are as long as jq's buffer.
#[derive(Default)]
pub(super) struct Pieces {
    /// Each name, and where that file is.
    waiting: VecDeque<(PathBuf, PathBuf)>,
    source: Option<BufReader<Box<dyn Read>>>,
    has_ended: bool,
    name: Option<String>,
    count: usize,
    /// Why files could not be read.
    failures: Vec<anyhow::Error>,
    amendments: Amendments,
}

impl Pieces {
    pub fn new(files: VecDeque<(PathBuf, PathBuf)>, amendments: Amendments) -> Pieces {
        Pieces { waiting: files, amendments, ..Pieces::default() }
    }

    fn is_newer(&self) -> bool {
        self.amendments.contains(Amendment::InputPieces)
    }

    fn open_next(&mut self) {
        if self.source.take().is_some() && !self.amendments.contains(Amendment::LastPosition) {
            self.name = None;
            self.count = 0;
        }
        let Some((name, place)) = self.waiting.pop_front() else { return };
        self.name = Some(if name == Path::new("-") { "<stdin>".into() } else { files::name(&name) });
        self.count = 0;
        self.has_ended = false;
        match files::open(&place) {
            Ok(source) => self.source = Some(BufReader::with_capacity(1 << 16, source)),
            Err(failure) => self.failures.push(failure),
        }
    }

    /// Replaces `piece` by the next, and says whether that is the last.
    fn read(&mut self, piece: &mut Vec<u8>) -> bool {
        if self.source.is_none() || self.has_ended {
            self.open_next();
        }
        piece.clear();
        let is_newer = self.is_newer();
        let room: usize = if is_newer { 4091 } else { 4095 };
        if let Some(source) = &mut self.source {
            let mut read = source.take(room as u64).read_until(b'\n', piece);
            let has_line_end = piece.ends_with(b"\n");
            self.count += usize::from(has_line_end);
            self.has_ended = !has_line_end && piece.len() < room;
            // jq 1.8 reads on to the end of a character.
            if let Some(start) = (1..4).find(|back| is_newer && piece.len() == room && piece[room - back] >= 0xC0) {
                let lacking = (piece[room - start].leading_ones() as usize).saturating_sub(start);
                read = source.take(lacking as u64).read_to_end(piece);
            }
            if let Err(failure) = read {
                let name = self.name.as_deref().unwrap_or("");
                self.failures.push(anyhow::Error::new(failure).context(format!("cannot read {name}")));
                self.has_ended = true;
            }
        }
        self.waiting.is_empty() && (self.source.is_none() || (self.has_ended && !is_newer))
    }
}

pub(super) struct JqInputs {
    lines: Pieces,
    reading: Reading,
    /// Whether a fault is an input like any other, as under `--stream-errors`.
    yields_faults: bool,
    /// Whether it is the file of a variable, which is not cut at a NUL, and which jq 1.6 ends at a record separator.
    pub is_bound: bool,
    scanner: Scanner,
    piece: Vec<u8>,
    position: usize,
    is_last_piece: bool,
    has_begun: bool,
    is_finished: bool,
    has_slurped: bool,
    /// What had been slurped before a fault.
    held: Vec<Value>,
    /// Of the input that is being read.
    bytes: usize,
    parts: usize,
}

impl JqInputs {
    pub fn new(lines: Pieces, reading: Reading, yields_faults: bool) -> JqInputs {
        let rules = JsonRules { max_depth: reading.max_nesting, ..json_rules(lines.amendments) };
        JqInputs {
            scanner: Scanner::new(rules, reading.is_streamed, reading.is_sequence),
            lines,
            reading,
            yields_faults,
            is_bound: false,
            piece: Vec::new(),
            position: 0,
            is_last_piece: false,
            has_begun: false,
            is_finished: false,
            has_slurped: false,
            held: Vec::new(),
            bytes: 0,
            parts: 0,
        }
    }

    /// The current file, and how many lines of it have been read.
    pub fn position(&self) -> (Option<String>, usize) {
        (self.lines.name.clone(), self.lines.count)
    }

    pub fn failures(&self) -> &[anyhow::Error] {
        &self.lines.failures
    }

    fn refill(&mut self) -> Result<bool> {
        self.is_last_piece = self.lines.read(&mut self.piece);
        self.position = 0;
        self.bytes += self.piece.len();
        let (name, max_bytes) = (self.lines.name.as_deref().unwrap_or(""), self.reading.max_bytes);
        ensure!(
            self.bytes <= max_bytes,
            "{name} is larger than the limit of {max_bytes} bytes (--max-bytes raises it)"
        );
        if self.reading.is_raw {
            if !self.is_bound && self.lines.has_ended && self.lines.amendments.contains(Amendment::JsonWords) {
                let length = self.piece.iter().rposition(|byte| *byte != 0).map_or(1, |last| last + 1);
                self.piece.truncate(length);
            }
            return Ok(self.is_last_piece);
        }
        self.parts += self.piece.iter().filter(|byte| matches!(byte, b'[' | b'{' | b',' | b':')).count();
        ensure!(
            self.parts <= max_bytes / 64 + 4096,
            "{name}: a value has more than {} parts (--max-bytes raises the limit)",
            max_bytes / 64
        );
        if !self.is_bound && !self.lines.is_newer() && !self.piece.ends_with(b"\n") {
            self.piece.truncate(self.piece.iter().position(|byte| *byte == 0).unwrap_or(self.piece.len()));
        }
        if !self.has_begun && self.piece.starts_with(MARK) {
            self.position = MARK.len();
        }
        self.has_begun |= !self.piece.is_empty();
        Ok(self.is_last_piece)
    }

    fn next_text(&mut self) -> Result<Option<Value>> {
        let mut text: Option<String> = (self.reading.is_slurped && !self.has_slurped).then(String::new);
        self.has_slurped = true;
        loop {
            let is_last = self.refill()?;
            let line = self.piece.strip_suffix(b"\n").filter(|_| !self.reading.is_slurped);
            if !self.piece.is_empty() {
                text.get_or_insert_default().push_str(&json::repaired(line.unwrap_or(&self.piece)));
            }
            if is_last || line.is_some() {
                return Ok(text.map(Value::from));
            }
        }
    }

    /// What the rest of the piece completes first.
    fn scan(&mut self) -> Option<Scanned> {
        if self.is_finished {
            self.position = self.piece.len();
            return None;
        } else if let Some(event) = self.scanner.ready() {
            return Some(Scanned::Value(event));
        }
        while let Some(byte) = self.piece.get(self.position) {
            self.position += 1;
            let Some(scanned) = self.scanner.scan(*byte) else { continue };
            if matches!(scanned, Scanned::Fault(_)) && !self.reading.is_sequence {
                self.position = self.piece.len();
            }
            return Some(scanned);
        }
        self.is_finished = self.is_last_piece;
        if self.is_finished { self.scanner.finish() } else { None }
    }

    fn next_value(&mut self) -> Result<Option<Value>> {
        let mut slurped: Option<Vec<Value>> =
            (self.reading.is_slurped && !self.has_slurped).then(|| std::mem::take(&mut self.held));
        let mut is_last = false;
        loop {
            if self.position == self.piece.len() {
                is_last = self.refill()?;
            }
            let value = match self.scan() {
                Some(Scanned::Value(value)) => Some(value),
                Some(Scanned::Abort) => bail!(Undecided::Hazard(Hazard::StreamAssertion)),
                Some(Scanned::Fault(_)) if self.yields_faults && !self.reading.is_streamed => {
                    bail!(Undecided::Hazard(Hazard::StreamAssertion))
                }
                Some(Scanned::Record) if self.is_bound => {
                    self.is_finished = true;
                    None
                }
                Some(Scanned::Fault(fault)) if self.yields_faults => {
                    Some(vec![fault.into(), self.scanner.faulty_path()].into())
                }
                Some(Scanned::Fault(fault)) => {
                    self.held = slurped.unwrap_or_default();
                    return Err(Malformed(fault).into());
                }
                _ => None,
            };
            match &mut slurped {
                Some(all) => all.extend(value),
                None if value.is_some() => return Ok(value),
                None => {}
            }
            // jq takes the inputs for whole once their last byte has ended a value. It reads a variable's file to its end.
            let is_whole = self.position == self.piece.len() && (self.is_finished || !self.is_bound);
            if is_last && (slurped.is_none() || is_whole) {
                self.has_slurped = true;
                return Ok(slurped.map(Value::from));
            }
        }
    }
}

impl Iterator for JqInputs {
    type Item = Result<Value>;

    fn next(&mut self) -> Option<Result<Value>> {
        self.bytes = 0;
        self.parts = 0;
        if self.reading.is_raw { self.next_text() } else { self.next_value() }.transpose()
    }
}
