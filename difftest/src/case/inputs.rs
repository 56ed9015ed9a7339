//! Inputs as they arrive: only the value that is being read is held.

use super::Case;
use super::programs::reads_inputs;
use super::setup::Setup;
use crate::support::files;
use anyhow::{Context, Result, anyhow, ensure};
use jqsem_oracle::{Budget, Value, json};
use jqsem_spec::Object;
use std::collections::VecDeque;
use std::io::{IsTerminal, Read};
use std::path::{Path, PathBuf};

const RECORD_SEPARATOR: u8 = 0x1e;
const MARK: &[u8] = "\u{feff}".as_bytes();

#[derive(Clone, Copy, Default)]
pub(crate) struct Reading {
    pub is_raw: bool,
    pub is_slurped: bool,
    pub is_streamed: bool,
    pub is_sequence: bool,
    /// Whether to take bytes that are not UTF-8 as jq does, instead of refusing them.
    pub repairs: bool,
    pub max_bytes: usize,
    pub max_nesting: usize,
}

/// An input that is not JSON, as opposed to a file that cannot be read.
#[derive(Debug)]
pub(crate) struct Malformed(pub String);

impl std::fmt::Display for Malformed {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(&self.0)
    }
}

impl std::error::Error for Malformed {}

#[derive(Default)]
pub(crate) struct Inputs {
    reading: Reading,
    /// Where the files with relative names lie, if not in the working directory.
    pub folder: PathBuf,
    /// The file that stands for the standard input, if one does.
    pub stdin: Option<PathBuf>,
    waiting: VecDeque<PathBuf>,
    current: Option<PathBuf>,
    source: Option<Box<dyn Read>>,
    buffer: Vec<u8>,
    /// Where the last piece lies in the buffer.
    piece: std::ops::Range<usize>,
    /// The line ends before the end of the last piece, and the bytes since the last of them.
    place: (usize, usize),
    /// Under `--stream`: the keys that are open, and whether a value has just ended.
    path: Vec<Value>,
    is_after_value: bool,
    has_slurped: bool,
    consumed: usize,
}

impl Inputs {
    pub fn new(paths: impl IntoIterator<Item = PathBuf>, reading: Reading) -> Inputs {
        Inputs { reading, waiting: paths.into_iter().collect(), ..Inputs::default() }
    }

    /// The current file, and how many lines jq has read of it: it reads a whole line at a time.
    pub fn position(&self) -> (Option<String>, usize) {
        let name = self
            .current
            .as_ref()
            .map(|path| if path.as_os_str() == "-" { "<stdin>".into() } else { files::name(path) });
        let ends_line =
            !self.reading.is_raw && self.buffer[self.piece.end..].iter().take(4095).any(|byte| *byte == b'\n');
        (name, self.place.0 + usize::from(ends_line))
    }

    /// The last value, as it was written.
    pub fn last_text(&self) -> String {
        json::repaired(&self.buffer[self.piece.clone()])
    }

    fn name(&self) -> String {
        self.current.as_deref().map_or(String::new(), files::name)
    }

    /// The byte at `offset` after the last piece, unless the file ends first.
    fn byte(&mut self, offset: usize) -> Result<Option<u8>> {
        while self.piece.end + offset >= self.buffer.len() {
            let Some(source) = &mut self.source else { return Ok(None) };
            self.buffer.drain(..std::mem::take(&mut self.piece).end);
            let (held, max_bytes) = (self.buffer.len(), self.reading.max_bytes);
            self.buffer.resize(held + (1 << 16), 0);
            let read = source.read(&mut self.buffer[held..]);
            let read = read.with_context(|| format!("cannot read {}", self.name()))?;
            self.buffer.truncate(held + read);
            self.consumed += read;
            self.source.take_if(|_| read == 0);
            let size = if self.reading.is_slurped { self.consumed } else { held };
            ensure!(
                size <= max_bytes,
                "{} is larger than the limit of {max_bytes} bytes (--max-bytes raises it)",
                self.name()
            );
        }
        Ok(Some(self.buffer[self.piece.end + offset]))
    }

    fn take(&mut self, length: usize) {
        self.piece = self.piece.end..self.piece.end + length;
        let piece = &self.buffer[self.piece.clone()];
        self.place = match piece.iter().rposition(|byte| *byte == b'\n') {
            Some(last) => (self.place.0 + piece.iter().filter(|byte| **byte == b'\n').count(), length - last - 1),
            None => (self.place.0, self.place.1 + length),
        };
    }

    /// The length of the bytes up to the first of which `ends` is true.
    fn length_until(&mut self, mut ends: impl FnMut(u8) -> bool) -> Result<usize> {
        let mut length: usize = 0;
        while self.byte(length)?.is_some() {
            let rest = &self.buffer[self.piece.end + length..];
            match rest.iter().position(|byte| ends(*byte)) {
                Some(more) => return Ok(length + more),
                None => length += rest.len(),
            }
        }
        Ok(length)
    }

    fn skip_until(&mut self, ends: impl FnMut(u8) -> bool) -> Result<()> {
        self.length_until(ends).map(|length| self.take(length))
    }

    /// Passes over spaces and byte-order marks, and gives the byte that follows them.
    fn peek(&mut self) -> Result<Option<u8>> {
        let is_sequence = self.reading.is_sequence;
        loop {
            self.skip_until(|byte| !(byte.is_ascii_whitespace() || is_sequence && byte == RECORD_SEPARATOR))?;
            match self.byte(0)? {
                Some(0xEF) if self.byte(2)?.is_some() && self.buffer[self.piece.end..].starts_with(MARK) => {
                    self.piece.end += 3
                }
                next => return Ok(next),
            }
        }
    }

    fn open_next(&mut self) -> Result<bool> {
        let Some(path) = self.waiting.pop_front() else { return Ok(false) };
        let is_stdin = ["-", "/dev/stdin"].iter().any(|name| path == Path::new(name));
        let place = if is_stdin { self.stdin.clone().unwrap_or(path.clone()) } else { self.folder.join(&path) };
        self.source = Some(files::open(&place)?);
        self.current = Some(path.clone());
        (self.buffer, self.piece, self.place) = Default::default();
        let is_wide = |first: Option<u8>| first.is_some_and(|byte| matches!(byte, 0 | 0xFE | 0xFF));
        let is_exact = self.reading.is_raw && self.reading.repairs;
        // A second byte is waited for only where one must follow.
        if !is_exact && (is_wide(self.byte(0)?) || self.buffer.get(1) == Some(&0)) {
            let rest = self.source.take().unwrap_or(Box::new(std::io::empty()));
            let whole = std::io::Cursor::new(std::mem::take(&mut self.buffer)).chain(rest);
            self.buffer = files::text_of(&path, whole, self.reading.max_bytes)?.into_bytes();
        }
        if self.reading.is_sequence && !self.reading.is_raw {
            self.skip_until(|byte| byte == RECORD_SEPARATOR)?;
        }
        Ok(true)
    }

    fn text(&self, line: usize) -> Result<std::borrow::Cow<'_, str>> {
        let piece = &self.buffer[self.piece.clone()];
        match std::str::from_utf8(piece) {
            Ok(text) => Ok(text.into()),
            Err(_) if self.reading.repairs => Ok(json::repaired(piece).into()),
            Err(bad) => {
                let line = line + 1 + piece[..bad.valid_up_to()].iter().filter(|byte| **byte == b'\n').count();
                Err(anyhow!("{}: line {line}: this is neither UTF-8 nor UTF-16; save it as UTF-8", self.name()))
            }
        }
    }

    fn malformed<T>(&self, problem: &str) -> Result<T> {
        let (line, column) = (self.place.0 + 1, self.place.1 + 1);
        Err(Malformed(format!("{}: line {line}, column {column}: bad JSON: {problem}", self.name())).into())
    }

    /// The value that starts at the next byte. A word takes in the mark that ends it, as in jq, unless it `is_inside`.
    fn value(&mut self, is_inside: bool) -> Result<Value> {
        let (mut depth, mut in_string, mut is_escaped, mut is_whole) = (0usize, false, false, false);
        let (is_word, mut is_first) = (!matches!(self.byte(0)?, Some(b'"' | b'[' | b'{')), true);
        let is_sequence = self.reading.is_sequence;
        let length = self.length_until(|byte| {
            match byte {
                RECORD_SEPARATOR if is_sequence => return true,
                b',' | b':' | b']' | b'}' if is_word && (!is_inside || is_first) => is_whole = true,
                b' ' | b'\t' | b'\r' | b'\n' | b'"' | b'[' | b'{' | b',' | b':' | b']' | b'}' if is_word => {
                    return true;
                }
                _ if in_string => (in_string, is_escaped) = (is_escaped || byte != b'"', !is_escaped && byte == b'\\'),
                b'"' => in_string = true,
                b'[' | b'{' => depth += 1,
                b']' | b'}' => depth = depth.saturating_sub(1),
                _ => {}
            }
            (is_whole, is_first) = (is_whole || (!is_word && depth == 0 && !in_string), false);
            is_whole
        })?;
        let (line, column) = self.place;
        self.take(length + usize::from(is_whole));
        let Reading { max_nesting, max_bytes, .. } = self.reading;
        match json::Reader::new(&self.text(line)?, max_nesting).with_max_parts(max_bytes / 64).next() {
            Some(Ok(value)) => Ok(value),
            Some(Err(mut error)) => {
                (error.line, error.column) =
                    (error.line + line, error.column + if error.line == 1 { column } else { 0 });
                Err(Malformed(format!("{}: {error}", self.name())).into())
            }
            None => self.malformed("Unfinished JSON term"),
        }
    }

    fn takes(&mut self, mark: u8) -> Result<bool> {
        let is_next = self.peek()? == Some(mark);
        self.take(usize::from(is_next));
        Ok(is_next)
    }

    fn key(&mut self) -> Result<Value> {
        let key =
            if self.peek()? == Some(b'"') { self.value(true)? } else { self.malformed("Object keys must be strings")? };
        if self.takes(b':')? { Ok(key) } else { self.malformed("Objects must consist of key:value pairs") }
    }

    /// The next event of `--stream`.
    fn event(&mut self) -> Result<Value> {
        if let Some(last) = self.path.last().filter(|_| self.is_after_value).cloned() {
            let (index, closed) = (last.integer(), Value::from(vec![self.path.clone().into()]));
            self.path.pop();
            if self.takes(if index.is_some() { b']' } else { b'}' })? {
                return Ok(closed);
            } else if !self.takes(b',')? {
                return self.malformed("Expected separator between values");
            }
            let next = index.map_or_else(|| self.key(), |index| Ok((index + 1.0).into()))?;
            self.path.push(next);
        }
        let leaf: Value = loop {
            let key = match (self.takes(b'[')?, self.path.len() >= self.reading.max_nesting) {
                (_, true) => self.malformed("nested too deeply (--max-nesting raises the limit)")?,
                (true, _) if self.takes(b']')? => break Vec::new().into(),
                (true, _) => 0.0.into(),
                _ if !self.takes(b'{')? => break self.value(!self.path.is_empty())?,
                _ if self.takes(b'}')? => break Value::Object(Object::default()),
                _ => self.key()?,
            };
            self.path.push(key);
        };
        self.is_after_value = true;
        Ok(vec![self.path.clone().into(), leaf].into())
    }

    /// The next line, or all that is left if `is_slurped`. A line may go on in the next file.
    fn raw(&mut self) -> Result<Option<Value>> {
        let (mut text, is_slurped): (Option<String>, bool) = (None, self.reading.is_slurped);
        while self.byte(0)?.is_some() || self.open_next()? {
            let (line, length) = (self.place.0, self.length_until(|byte| byte == b'\n' && !is_slurped)?);
            let has_end = self.byte(length)?.is_some();
            self.take(length + usize::from(has_end));
            if length > 0 || has_end {
                let piece = self.text(line)?;
                text.get_or_insert_default().push_str(&piece[..piece.len() - usize::from(has_end)]);
            }
            if has_end {
                break;
            }
        }
        Ok(text.or(is_slurped.then(String::new)).map(Value::from))
    }

    fn single(&mut self) -> Result<Option<Value>> {
        while self.peek()?.is_none() && self.path.is_empty() {
            if !self.open_next()? {
                return Ok(None);
            }
        }
        let read = if self.reading.is_streamed { self.event() } else { self.value(false) };
        if read.is_err() {
            self.path.clear();
            match self.reading.is_sequence {
                true => self.skip_until(|byte| byte == RECORD_SEPARATOR)?,
                false => (self.source, self.piece.end, self.waiting) = (None, self.buffer.len(), VecDeque::new()),
            }
        }
        read.map(Some)
    }
}

impl Iterator for Inputs {
    type Item = Result<Value>;

    fn next(&mut self) -> Option<Result<Value>> {
        if self.has_slurped {
            return None;
        }
        self.has_slurped = self.reading.is_slurped;
        match self.reading {
            Reading { is_raw: true, .. } => self.raw().transpose(),
            Reading { is_slurped: true, .. } => Some(std::iter::from_fn(|| self.single().transpose()).collect()),
            _ => self.single().transpose(),
        }
    }
}

/// Gives `keep` each value in the file at `path`, with its text as it was written.
pub(crate) fn read_values(path: &Path, setup: &Setup, mut keep: impl FnMut(Value, String)) -> Result<()> {
    let max_bytes = setup.settings.budget.bytes.max(Budget::default().bytes);
    let mut inputs =
        Inputs::new([path.into()], Reading { max_bytes, max_nesting: setup.max_nesting, ..Reading::default() });
    let mut bytes: usize = 0;
    while let Some(value) = inputs.next().transpose()? {
        let text = inputs.last_text();
        bytes += text.len() + 64;
        ensure!(bytes <= max_bytes, "{} is larger than the limit of {max_bytes} bytes", files::name(path));
        keep(value, text);
    }
    Ok(())
}

/// The cases of a command that takes `FILTER [FILE]` and `-n`, with each input as it was written.
///
/// Each value is a case, unless the filter reads inputs itself. Then there is one case, which has them all.
pub(crate) fn cases_on(filter: &str, file: Option<&Path>, is_null: bool, setup: &Setup) -> Result<Vec<Case>> {
    let path = file.unwrap_or(Path::new("-"));
    let is_stream = reads_inputs(filter);
    let mut texts: Vec<String> = Vec::from_iter(is_null.then(|| "null".into()));
    if !is_null || (is_stream && (file.is_some() || !std::io::stdin().is_terminal())) {
        read_values(path, setup, |_, text| texts.push(text))?;
    }
    ensure!(!texts.is_empty(), "{} holds no JSON value (-n uses null)", files::name(path));
    let further = if is_stream { texts.split_off(1) } else { Vec::new() };
    Ok(texts.iter().map(|input| Case { further: further.clone(), ..Case::new(filter, input) }).collect())
}
