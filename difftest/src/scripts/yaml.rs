//! YAML as a tree whose texts know their place in the file.

use super::traced::{Traced, line_starts};
use saphyr_parser::{Event, Marker, Parser, ScalarStyle};
use std::collections::HashMap;
use std::rc::Rc;

const MAX_NESTING: usize = 100;

/// An alias shares the node of its anchor.
pub(super) enum Yaml {
    Text(Scalar),
    List(Vec<Rc<Yaml>>),
    /// Keys and values in turn.
    Table(Vec<Rc<Yaml>>),
}

pub(super) struct Scalar {
    pub value: String,
    style: ScalarStyle,
    /// The offset in the file at which it starts. An anchor or a tag before it may be counted to it.
    start: usize,
}

impl Yaml {
    pub fn scalar(&self) -> Option<&Scalar> {
        if let Yaml::Text(scalar) = self { Some(scalar) } else { None }
    }

    pub fn text(&self) -> Option<&str> {
        self.scalar().map(|scalar| &*scalar.value)
    }

    /// The keys and values of a table. Anything else has none.
    pub fn entries(&self) -> impl Iterator<Item = (&str, &Yaml)> {
        let all: &[Rc<Yaml>] = if let Yaml::Table(all) = self { all } else { &[] };
        all.chunks_exact(2).filter_map(|pair| Some((pair[0].text()?, &*pair[1])))
    }

    /// The value that is reached through the tables with these `keys`.
    pub fn at(&self, keys: &[&str]) -> Option<&Yaml> {
        let mut node = self;
        for wanted in keys {
            (_, node) = node.entries().find(|(key, _)| key == wanted)?;
        }
        Some(node)
    }

    /// The items of a list. Anything else is its own only item.
    pub fn items(&self) -> Vec<&Yaml> {
        if let Yaml::List(items) = self { items.iter().map(Rc::as_ref).collect() } else { vec![self] }
    }
}

/// What a file holds.
#[derive(Default)]
pub(super) struct Stream {
    pub documents: Vec<Rc<Yaml>>,
    /// Every scalar of all documents, each once.
    pub scalars: Vec<Rc<Yaml>>,
}

/// A list or a table that is being read.
#[derive(Default)]
struct Collection {
    anchor: usize,
    members: Vec<Rc<Yaml>>,
}

/// Turns the parser's lines and columns into offsets. It goes on from the last one, so a long line is gone through once.
struct Cursor<'f> {
    file: &'f str,
    line_starts: Vec<usize>,
    line: usize,
    column: usize,
    offset: usize,
}

impl Cursor<'_> {
    fn offset_of(&mut self, marker: Marker) -> usize {
        if marker.line() != self.line || marker.col() < self.column {
            self.line = marker.line();
            self.column = 0;
            self.offset = self.line_starts.get(self.line.saturating_sub(1)).copied().unwrap_or(self.file.len());
        }
        let passed = self.file[self.offset..].chars().take(marker.col() - self.column);
        self.offset += passed.map(char::len_utf8).sum::<usize>();
        self.column = marker.col();
        self.offset
    }
}

pub(super) fn parse(file: &str) -> Result<Stream, String> {
    let mut cursor = Cursor { file, line_starts: line_starts(file), line: 0, column: 0, offset: 0 };
    let mut stream = Stream::default();
    let mut open: Vec<Collection> = Vec::new();
    let mut anchored: HashMap<usize, Rc<Yaml>> = HashMap::new();
    for event in Parser::new_from_str(file) {
        let (event, span) =
            event.map_err(|error| format!("line {}: bad YAML: {}", error.marker().line(), error.info()))?;
        let (node, anchor) = match event {
            Event::Scalar(value, style, anchor, _) => {
                let node =
                    Rc::new(Yaml::Text(Scalar { value: value.into(), style, start: cursor.offset_of(span.start) }));
                stream.scalars.push(node.clone());
                (node, anchor)
            }
            Event::Alias(anchor) => (anchored.get(&anchor).cloned().unwrap_or(Rc::new(Yaml::List(Vec::new()))), 0),
            Event::SequenceStart(anchor, _) | Event::MappingStart(anchor, _) if open.len() < MAX_NESTING => {
                open.push(Collection { anchor, members: Vec::new() });
                continue;
            }
            Event::SequenceStart(..) | Event::MappingStart(..) => return Err("it is nested too deeply".into()),
            Event::SequenceEnd | Event::MappingEnd => {
                let Collection { anchor, members } = open.pop().unwrap_or_default();
                let node = if event == Event::SequenceEnd { Yaml::List(members) } else { Yaml::Table(members) };
                (Rc::new(node), anchor)
            }
            _ => continue,
        };
        // The parser gives the anchor 0 to a node that has none.
        if anchor != 0 {
            anchored.insert(anchor, node.clone());
        }
        open.last_mut().map_or(&mut stream.documents, |collection| &mut collection.members).push(node);
    }
    Ok(stream)
}

impl Scalar {
    /// The value, with each character at its place in `file`.
    ///
    /// The value has the characters that are written, in their order, apart from white space and escapes. So the two
    /// texts are walked side by side.
    pub fn traced(&self, file: &str) -> Traced {
        let mut traced = Traced::default();
        let mut at = self.start_of_content(file);
        for character in self.value.chars() {
            if !character.is_whitespace() {
                at += self.length_of_gap(file.get(at..).unwrap_or(""));
            }
            traced.put(character.encode_utf8(&mut [0; 4]), at);
            at += self.written_length(character, file.get(at..).unwrap_or(""));
        }
        traced
    }

    /// The offset of the content, after any anchor, tag, opening quote, or header of a block.
    fn start_of_content(&self, file: &str) -> usize {
        let mut rest = &file[self.start..];
        let is_property = |text: &str| text.starts_with(['&', '!']) && !self.value.starts_with(first_word(text));
        while is_property(rest) {
            rest = rest[first_word(rest).len()..].trim_start();
        }
        let skipped = match self.style {
            ScalarStyle::SingleQuoted | ScalarStyle::DoubleQuoted => 1,
            ScalarStyle::Literal | ScalarStyle::Folded if rest.starts_with(['|', '>']) => {
                rest.find('\n').map_or(0, |end| end + 1)
            }
            _ => 0,
        };
        file.len() - rest.len() + skipped
    }

    /// The length of the white space and the escaped line ends that `written` starts with.
    fn length_of_gap(&self, written: &str) -> usize {
        let mut rest = written.trim_start();
        while self.style == ScalarStyle::DoubleQuoted && rest.starts_with("\\\n") {
            rest = rest[1..].trim_start();
        }
        written.len() - rest.len()
    }

    /// How many bytes at the start of `written` give `character`.
    fn written_length(&self, character: char, written: &str) -> usize {
        match (self.style, written.as_bytes()) {
            (ScalarStyle::DoubleQuoted, [b'\\', b'x', ..]) => r"\xff".len(),
            (ScalarStyle::DoubleQuoted, [b'\\', b'u', ..]) => r"\uffff".len(),
            (ScalarStyle::DoubleQuoted, [b'\\', b'U', ..]) => r"\Uffffffff".len(),
            (ScalarStyle::DoubleQuoted, [b'\\', ..]) | (ScalarStyle::SingleQuoted, [b'\'', b'\'', ..]) => 2,
            _ if written.starts_with(character) => character.len_utf8(),
            // White space that folding has made is written nowhere.
            _ => 0,
        }
    }
}

fn first_word(text: &str) -> &str {
    text.split(char::is_whitespace).next().unwrap_or("")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_character_is_traced_to_its_place_in_every_style() {
        for file in [
            "a: b Z",
            "a: [é, 'b''c Z']",
            "a: \"\\x41\\u0042 \\\"\\\n   c\\nZ\"",
            "a: |\n  b\n\n    Z\n",
            "a: >-\n  b\n  Z\n",
            "a: &name |\n  b\n  Z\n",
            "a: !tag &name >\n  b Z\n",
            "a: &name b Z",
        ] {
            let stream = parse(file).unwrap();
            let traced = stream.scalars.last().unwrap().scalar().unwrap().traced(file);
            assert_eq!(traced.origin(traced.text.find('Z').unwrap()), file.find('Z').unwrap(), "{file}");
        }
    }
}
