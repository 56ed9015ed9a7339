//! JSON as jq's command reads it: a byte at a time, going on after a fault, and for `--stream` and `--seq` too.

use super::events::{ABORTS, Events};
use super::read::{JsonRules, NO_SEPARATOR, Open, TOO_DEEP, punctuate, unescape, word_value};
use super::repair::repaired;
use jqsem_spec::Value;

const RECORD_SEPARATOR: u8 = 0x1e;

#[derive(Clone, Copy, Default, PartialEq)]
enum State {
    #[default]
    Outside,
    InString,
    AfterBackslash,
    /// Under `--seq`, all is dropped up to the next record.
    Waiting,
}

/// What a byte completes.
pub enum Scanned {
    Value(Value),
    /// With jq's words for it.
    Fault(String),
    /// The start of a record of `--seq`.
    Record,
    /// jq 1.6 fails an assertion.
    Abort,
}

#[derive(Default)]
pub struct Scanner {
    rules: JsonRules,
    is_sequence: bool,
    state: State,
    open: Vec<Open>,
    keys: usize,
    /// Present under `--stream`, in place of `open`.
    events: Option<Events>,
    /// A value that has no place yet.
    last: Option<Value>,
    token: Vec<u8>,
    stale: u8,
    follows_a_space: bool,
    line_ends: usize,
    column: usize,
    /// The path at the last fault.
    faulty_path: Vec<Value>,
}

impl Scanner {
    pub fn new(rules: JsonRules, is_streamed: bool, is_sequence: bool) -> Scanner {
        Scanner {
            rules,
            is_sequence,
            state: if is_sequence { State::Waiting } else { State::Outside },
            events: is_streamed.then(Events::default),
            ..Scanner::default()
        }
    }

    /// Where in a stream the last fault was.
    pub fn faulty_path(&self) -> Value {
        self.faulty_path.clone().into()
    }

    fn reset(&mut self) {
        self.events = self.events.take().map(|_| Events::default());
        self.open.clear();
        self.token.clear();
        self.keys = 0;
        self.last = None;
        self.state = State::Outside;
    }

    fn depth(&self) -> usize {
        self.events.as_ref().map_or(self.open.len(), |events| events.path.len())
    }

    fn put(&mut self, value: Value) -> Result<(), &'static str> {
        if self.last.is_some() {
            return Err(NO_SEPARATOR);
        }
        self.events.as_mut().map_or(Ok(()), Events::value)?;
        self.last = Some(value);
        self.token.clear();
        Ok(())
    }

    fn end_word(&mut self) -> Result<(), &'static str> {
        if self.token.is_empty() {
            return Ok(());
        }
        let value = word_value(&String::from_utf8_lossy(&self.token), self.rules, false, &mut self.stale)?;
        self.put(value)
    }

    fn end_string(&mut self) -> Result<(), &'static str> {
        let value = match str::from_utf8(&self.token) {
            Ok(raw) => Value::from(&*unescape(raw, self.rules.origin())?),
            Err(_) => Value::from(&*unescape(&repaired(&self.token), self.rules.origin())?),
        };
        self.stale = self.token.get(1).copied().unwrap_or(self.stale);
        self.state = State::Outside;
        self.put(value)
    }

    fn mark(&mut self, mark: u8) -> Result<(), &'static str> {
        if let Some(events) = &mut self.events {
            return events.mark(mark, &mut self.last, self.rules.takes_any_key);
        }
        match mark {
            b'[' | b'{' if self.open.len() + self.keys >= self.rules.max_depth => return Err(TOO_DEEP),
            b'[' | b'{' if self.last.is_some() => return Err(NO_SEPARATOR),
            b'[' => self.open.push(Open::Array(Vec::new())),
            b'{' => self.open.push(Open::Object(Vec::new(), None)),
            _ => self.last = punctuate(mark, &mut self.open, self.last.take(), &mut self.keys)?,
        }
        Ok(())
    }

    /// A whole value, or an event of a stream, if one is ready.
    pub fn ready(&mut self) -> Option<Value> {
        let is_at_top = self.depth() == 0;
        match (self.last.take_if(|_| is_at_top), &mut self.events) {
            (Some(whole), Some(_)) => Some(vec![Vec::new().into(), whole].into()),
            (None, Some(events)) => events.ready.pop_front(),
            (whole, None) => whole,
        }
    }

    fn end_record(&mut self) -> Result<Option<Value>, &'static str> {
        let is_unfinished = self.depth() > 0 || (self.events.is_none() && !self.token.is_empty());
        if is_unfinished && (self.events.is_some() || (self.is_sequence && !self.follows_a_space)) {
            let is_number = self.end_word().is_ok() && self.depth() == 0 && matches!(self.last, Some(Value::Number(_)));
            return Err(if is_number { "Potentially truncated top-level numeric value" } else { "Truncated value" });
        }
        self.end_word()?;
        let value = if self.state == State::Outside { self.ready() } else { None };
        if value.is_none() {
            self.reset();
        }
        Ok(value)
    }

    fn step(&mut self, byte: u8) -> Result<Option<Value>, &'static str> {
        let is_space = matches!(byte, b' ' | b'\t' | b'\r' | b'\n');
        self.follows_a_space = is_space && self.state == State::Outside;
        match (self.state, byte) {
            (State::InString, b'"') => return self.end_string().map(|()| self.ready()),
            (State::InString, b'\\') => self.state = State::AfterBackslash,
            (State::AfterBackslash, _) => self.state = State::InString,
            (State::Outside, b' ' | b'\t' | b'\r' | b'\n' | b'"' | b'[' | b']' | b'{' | b'}' | b',' | b':') => {
                self.end_word()?;
                let word = self.ready();
                if byte == b'"' {
                    self.state = State::InString;
                } else if !is_space {
                    self.mark(byte)?;
                }
                return Ok(self.ready().or(word));
            }
            _ => {}
        }
        self.token.push(byte);
        Ok(None)
    }

    fn fault(&mut self, problem: &str, more: &str) -> Scanned {
        self.faulty_path = self.events.as_ref().map_or(Vec::new(), |events| events.path.clone());
        self.reset();
        Scanned::Fault(format!("{problem} at line {}, column {}{more}", self.line_ends + 1, self.column))
    }

    #[inline]
    pub fn scan(&mut self, byte: u8) -> Option<Scanned> {
        self.line_ends += usize::from(byte == b'\n');
        self.column = if byte == b'\n' { 0 } else { self.column + 1 };
        let ends_record = (self.is_sequence || self.rules.has_older_words) && byte == RECORD_SEPARATOR;
        if self.state == State::InString && !ends_record && byte != b'"' && byte != b'\\' {
            self.token.push(byte);
            return None;
        } else if self.state == State::Waiting {
            self.state = if ends_record { State::Outside } else { State::Waiting };
            return None;
        }
        match if ends_record { self.end_record() } else { self.step(byte) } {
            Ok(value) => value.map(Scanned::Value).or(ends_record.then_some(Scanned::Record)),
            Err(ABORTS) => Some(Scanned::Abort),
            Err(problem) if self.is_sequence && !ends_record => Some(self.fault(problem, " (need RS to resync)")),
            Err(problem) => Some(self.fault(problem, "")),
        }
    }

    /// What the end of all input completes.
    pub fn finish(&mut self) -> Option<Scanned> {
        let ended = match self.state {
            State::Waiting => Err("Unfinished abandoned text"),
            State::Outside => self.end_word(),
            _ => Err("Unfinished string"),
        };
        let may_go_on = self.is_sequence && !self.follows_a_space && self.events.is_none();
        let problem = match (ended, &self.last) {
            (Err(problem), _) => problem,
            _ if self.depth() > 0 => "Unfinished JSON term",
            (_, Some(Value::Number(_))) if may_go_on => "Potentially truncated top-level numeric value",
            _ => return self.ready().map(Scanned::Value),
        };
        Some(self.fault(&format!("{problem} at EOF"), ""))
    }
}
