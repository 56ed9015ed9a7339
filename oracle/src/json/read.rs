//! Reading JSON. The complaints are worded as jq's, because `fromjson` shows them to programs.

use super::number::{parse_json_number, parse_number};
use crate::error::{ErrorKind, SourceError};
use jqsem_spec::{Text, Value};
use std::borrow::Cow;
use std::collections::HashSet;

/// Where the readers of jq's releases differ.
#[derive(Clone, Copy, Default)]
pub struct JsonRules {
    /// How deeply it reads.
    pub max_depth: usize,
    pub max_printed_depth: usize,
    pub refuses_nan_payloads: bool,
    pub has_newer_messages: bool,
    /// As jq 1.6: no `nan`, two more control characters in strings, a form feed or a vertical tab before a number, and
    /// a record separator at any time.
    pub has_older_words: bool,
    /// As jq 1.7.0: a string may hold U+0000 and U+001F.
    pub takes_control_characters: bool,
    /// As jq 1.7.0: a word that starts with `n` must be `null`, unless it has three bytes as `nan` does.
    pub tells_null_by_length: bool,
    /// Whether `--stream` lets a container stand for a key.
    pub takes_any_key: bool,
}

impl JsonRules {
    pub const JQ_1_7: JsonRules = JsonRules {
        max_depth: 256,
        max_printed_depth: 256,
        refuses_nan_payloads: false,
        has_newer_messages: false,
        has_older_words: false,
        takes_control_characters: false,
        tells_null_by_length: false,
        takes_any_key: false,
    };

    pub(super) fn origin(self) -> Origin {
        if self.has_older_words || self.takes_control_characters { Origin::OlderJson } else { Origin::Json }
    }

    pub fn has_nan_payload(number: &str) -> bool {
        number.contains(['a', 'A']) && number.contains(|c: char| ('1'..='9').contains(&c))
    }
}

pub(super) const TOO_DEEP: &str = "Exceeds depth limit for parsing";
const TOO_MANY: &str = "Too many values";
pub(super) const NO_SEPARATOR: &str = "Expected separator between values";
pub(super) const NO_PAIR: &str = "Objects must consist of key:value pairs";

/// The one value in `text`, read as liberally as jq reads it.
pub fn parse(text: &str, max_nesting: usize) -> Result<Value, SourceError> {
    Reader::new(text, max_nesting).only_value()
}

/// The one value in `text`, which must be JSON and mean one thing: no `NaN`, no repeated key, no half of a surrogate
/// pair. A number is kept exactly, whatever its exponent.
pub fn parse_strictly(text: &str) -> Result<Value, SourceError> {
    Reader { is_strict: true, ..Reader::new(text, usize::MAX) }.only_value()
}

/// The one value in `text`, or the message that jq's `fromjson` raises.
pub fn parse_as_jq(text: &str, rules: JsonRules) -> Result<Value, String> {
    let body = text.strip_prefix('\u{feff}').unwrap_or(text);
    let mut reader = Reader { rules, ..Reader::new(body, rules.max_depth) };
    let problem = match reader.read().and_then(|first| Ok((first, reader.read()?))) {
        // Its first byte is that of a byte-order mark.
        _ if text.as_bytes().first() == Some(&0xEF) && body.len() == text.len() => "Malformed BOM".to_string(),
        Ok((Some(value), None)) => return Ok(value),
        Ok((None, _)) => "Expected JSON value".to_string(),
        Ok(_) => "Unexpected extra JSON values".to_string(),
        Err(problem) => {
            let read = &body.as_bytes()[..body.len().min(reader.position + 1)];
            let line = read.iter().filter(|byte| **byte == b'\n').count() + 1;
            let column = read.iter().rev().take_while(|byte| **byte != b'\n').count();
            let at_end = if reader.position >= body.len() { " at EOF" } else { "" };
            format!("{problem}{at_end} at line {line}, column {column}")
        }
    };
    Err(format!("{problem} (while parsing '{}')", text.split('\0').next().unwrap_or("")))
}

/// The values in a text, one after the other. It ends after the first error.
pub struct Reader<'t> {
    text: &'t str,
    position: usize,
    max_nesting: usize,
    max_parts: usize,
    parts: usize,
    is_strict: bool,
    rules: JsonRules,
    failed: bool,
    /// The second byte of the last token that had one. jq's buffer still holds it when a lone `n` follows.
    stale: u8,
}

/// A container that is still open.
pub(super) enum Open {
    Array(Vec<Value>),
    /// The entries so far, and the key that waits for its value.
    Object(Vec<(Text, Value)>, Option<Text>),
}

impl Open {
    fn repeats_a_key(&self) -> bool {
        let Open::Object(entries, last) = self else { return false };
        let mut seen: HashSet<&Text> = HashSet::new();
        !entries.iter().map(|(key, _)| key).chain(last).all(|key| seen.insert(key))
    }
}

impl Iterator for Reader<'_> {
    type Item = Result<Value, SourceError>;

    fn next(&mut self) -> Option<Self::Item> {
        let result = if self.failed { Ok(None) } else { self.read() };
        self.failed |= result.is_err();
        let located = |problem: &str| match problem {
            TOO_DEEP => SourceError::too_deep(self.max_nesting, self.text, self.position),
            TOO_MANY => {
                let message = format!("a value has more than {} parts (--max-bytes raises the limit)", self.max_parts);
                SourceError::new(ErrorKind::TooLarge, message, self.text, self.position)
            }
            _ => SourceError::new(ErrorKind::Syntax, format!("bad JSON: {problem}"), self.text, self.position),
        };
        result.map_err(located).transpose()
    }
}

impl<'t> Reader<'t> {
    pub fn new(text: &'t str, max_nesting: usize) -> Reader<'t> {
        Reader {
            text,
            position: 0,
            max_nesting,
            max_parts: usize::MAX,
            parts: 0,
            is_strict: false,
            rules: JsonRules::JQ_1_7,
            failed: false,
            stale: 0,
        }
    }

    /// Refuses a value that has more than `max_parts` keys and values inside.
    pub fn with_max_parts(self, max_parts: usize) -> Reader<'t> {
        Reader { max_parts, ..self }
    }

    /// How many bytes of the text have been read.
    pub fn offset(&self) -> usize {
        self.position
    }

    fn only_value(mut self) -> Result<Value, SourceError> {
        let text = self.text;
        let complaint = |message: &str, offset: usize| SourceError::new(ErrorKind::Syntax, message, text, offset);
        let value = self.next().ok_or_else(|| complaint("expected a JSON value", 0))??;
        match text[self.position..].trim_ascii_start() {
            "" => Ok(value),
            rest => Err(complaint("expected only one JSON value", text.len() - rest.len())),
        }
    }

    /// After an error, `position` is at the byte that showed it.
    fn read(&mut self) -> Result<Option<Value>, &'static str> {
        let mut open: Vec<Open> = Vec::new();
        let mut last: Option<Value> = None;
        // Each level of objects counts twice, as in jq.
        let mut keys: usize = 0;
        self.parts = 0;
        while !open.is_empty() || last.is_none() {
            let Some(&byte) = self.text.as_bytes().get(self.position) else {
                return if open.is_empty() { Ok(None) } else { Err("Unfinished JSON term") };
            };
            self.parts += usize::from(matches!(byte, b'[' | b'{' | b',' | b':'));
            match byte {
                _ if self.parts > self.max_parts => return Err(TOO_MANY),
                b' ' | b'\t' | b'\r' | b'\n' => {}
                b'[' | b'{' if open.len() + keys >= self.max_nesting => return Err(TOO_DEEP),
                b'[' | b'{' if last.is_some() => return Err(NO_SEPARATOR),
                b'[' => open.push(Open::Array(Vec::new())),
                b'{' => open.push(Open::Object(Vec::new(), None)),
                b'}' if self.is_strict && open.last().is_some_and(Open::repeats_a_key) => return Err("Repeated key"),
                b':' | b',' | b']' | b'}' => last = punctuate(byte, &mut open, last, &mut keys)?,
                _ => {
                    let scalar = if byte == b'"' { self.string()? } else { self.word()? };
                    if last.replace(scalar).is_some() {
                        return Err(NO_SEPARATOR);
                    } else if byte != b'"' {
                        // jq looks at the mark that ends a word before it hands the word out.
                        let mark = self.text.as_bytes().get(self.position).filter(|mark| b",:]}".contains(mark));
                        if let Some(mark) = mark
                            && open.is_empty()
                        {
                            punctuate(*mark, &mut open, None, &mut keys)?;
                        }
                        continue;
                    }
                }
            }
            self.position += 1;
        }
        Ok(last)
    }

    /// Stops at the closing quote.
    fn string(&mut self) -> Result<Value, &'static str> {
        let start = self.position + 1;
        self.position = start;
        loop {
            match self.text.as_bytes().get(self.position) {
                Some(b'"') => {
                    let origin = if self.is_strict { Origin::StrictJson } else { self.rules.origin() };
                    let raw = &self.text[start..self.position];
                    let text = unescape(raw, origin)?;
                    self.stale = *text.as_bytes().get(1).or(raw.as_bytes().get(1)).unwrap_or(&self.stale);
                    return Ok(Value::from(&*text));
                }
                Some(b'\\') => self.position += 2,
                Some(_) => self.position += 1,
                None => return Err("Unfinished string"),
            }
        }
    }

    /// Stops after the word.
    fn word(&mut self) -> Result<Value, &'static str> {
        let rest = &self.text[self.position..];
        let ends =
            |byte: u8| matches!(byte, b' ' | b'\t' | b'\r' | b'\n' | b'"' | b'[' | b']' | b'{' | b'}' | b',' | b':');
        let word = &rest[..rest.bytes().position(ends).unwrap_or(rest.len())];
        self.position += word.len();
        word_value(word, self.rules, self.is_strict, &mut self.stale)
    }
}

/// A literal or a number. `stale` is as in [`Reader`].
pub(super) fn word_value(word: &str, rules: JsonRules, is_strict: bool, stale: &mut u8) -> Result<Value, &'static str> {
    let stale = std::mem::replace(stale, word.as_bytes().get(1).copied().unwrap_or(0));
    let numeral = word.split('\0').next().unwrap_or("");
    let numeral = if rules.has_older_words { numeral.trim_start_matches(['\x0b', '\x0c']) } else { numeral };
    match word.as_bytes() {
        [b'n', _, _] if rules.tells_null_by_length => {
            parse_number(numeral).map(Value::Number).ok_or("Invalid numeric literal")
        }
        [b'n', ..] if rules.tells_null_by_length && word != "null" => Err("Invalid literal"),
        b"n" if stale == b'u' && !rules.has_newer_messages => Err("Invalid literal"),
        [b'\'', ..] if rules.has_newer_messages => Err("Invalid string literal; expected \", but got '"),
        b"null" => Ok(Value::Null),
        b"true" => Ok(true.into()),
        b"false" => Ok(false.into()),
        [b't' | b'f', ..] | [b'n', b'u', ..] => Err("Invalid literal"),
        [b'n', ..] if rules.has_older_words => Err("Invalid literal"),
        _ if rules.has_older_words
            && numeral.contains(['a', 'A'])
            && numeral.trim_start_matches(['-', '+']).len() > 3 =>
        {
            Err("Invalid numeric literal")
        }
        [0, ..] if rules.has_older_words => Ok(0.0.into()),
        _ if rules.refuses_nan_payloads && JsonRules::has_nan_payload(numeral) => Err("Invalid numeric literal"),
        _ if is_strict => parse_json_number(word).map(Value::Number).ok_or("Invalid numeric literal"),
        _ => parse_number(numeral).map(Value::Number).ok_or("Invalid numeric literal"),
    }
}

/// Applies `:`, `,`, `]` or `}` after the value `last`, and returns the container that it closes.
pub(super) fn punctuate(
    mark: u8,
    open: &mut Vec<Open>,
    last: Option<Value>,
    keys: &mut usize,
) -> Result<Option<Value>, &'static str> {
    match (mark, open.last_mut(), last) {
        (b':', _, None) => return Err("Expected string key before ':'"),
        (b':', Some(Open::Object(_, key @ None)), Some(Value::String(text))) => {
            *key = Some(text);
            *keys += 1;
        }
        (b':', Some(Open::Object(_, None)), _) => return Err("Object keys must be strings"),
        (b':', ..) => return Err("':' not as part of an object"),
        (b',', _, None) => return Err("Expected value before ','"),
        (b',' | b']', Some(Open::Array(items)), Some(item)) => items.push(item),
        (b']', Some(Open::Array(items)), None) if items.is_empty() => {}
        (b']', Some(Open::Array(_)), None) => return Err("Expected another array element"),
        (b']', ..) => return Err("Unmatched ']'"),
        (_, Some(Open::Object(entries, key @ Some(_))), Some(value)) => {
            entries.extend(key.take().map(|key| (key, value)));
            *keys -= 1;
        }
        (_, Some(_), Some(_)) => return Err(NO_PAIR),
        (_, Some(Open::Object(entries, None)), None) if entries.is_empty() => {}
        (_, Some(Open::Object(_, None)), None) => return Err("Expected another key-value pair"),
        _ => return Err("Unmatched '}'"),
    }
    Ok(open.pop_if(|_| matches!(mark, b']' | b'}')).map(|closed| match closed {
        Open::Array(items) => items.into(),
        Open::Object(entries, _) => entries.into_iter().collect(),
    }))
}

/// Where a string stands. A program may hold raw control characters, and only strict JSON refuses a low surrogate.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Origin {
    Program,
    Json,
    OlderJson,
    StrictJson,
}

/// The inside of a string with its escapes resolved.
pub(crate) fn unescape(raw: &str, origin: Origin) -> Result<Cow<'_, str>, &'static str> {
    if !raw.bytes().any(|byte| byte == b'\\' || byte < 0x20) {
        return Ok(raw.into());
    }
    let mut text = String::with_capacity(raw.len());
    let mut rest = raw.chars();
    while let Some(c) = rest.next() {
        text.push(match c {
            '\\' => match rest.next() {
                Some(c @ ('\\' | '"' | '/')) => c,
                Some('b') => '\u{8}',
                Some('f') => '\u{c}',
                Some('n') => '\n',
                Some('r') => '\r',
                Some('t') => '\t',
                Some('u') => match char::from_u32(unicode_escape(&mut rest)?) {
                    None if origin == Origin::StrictJson => return Err("Unpaired surrogate"),
                    c => c.unwrap_or(char::REPLACEMENT_CHARACTER),
                },
                _ => return Err("Invalid escape"),
            },
            '\0' | '\x1f' if origin == Origin::OlderJson => c,
            '\0'..' ' if origin != Origin::Program => {
                return Err("Invalid string: control characters from U+0000 through U+001F must be escaped");
            }
            c => c,
        });
    }
    Ok(text.into())
}

fn unicode_escape(rest: &mut std::str::Chars<'_>) -> Result<u32, &'static str> {
    let text = rest.as_str();
    let hex = |from: usize| text.get(from..from + 4)?.chars().try_fold(0, |code, c| Some(code * 16 + c.to_digit(16)?));
    let (code, length) = match hex(0) {
        None if text.len() < 4 => return Err("Invalid \\uXXXX escape"),
        None => return Err("Invalid characters in \\uXXXX escape"),
        Some(high @ 0xD800..0xDC00) => match (text.get(4..6), hex(6)) {
            (Some("\\u"), Some(low @ 0xDC00..0xE000)) => (0x10000 + ((high - 0xD800) << 10) + (low - 0xDC00), 10),
            _ => return Err("Invalid \\uXXXX\\uXXXX surrogate pair escape"),
        },
        Some(code) => (code, 4),
    };
    *rest = text[length..].chars();
    Ok(code)
}
