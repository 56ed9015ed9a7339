//! The value of a word of the shell, as far as the script itself tells it.

use super::found::Word;
use super::traced::Traced;
use std::collections::HashMap;
use std::ops::Range;
use tree_sitter::Node;

/// What gives a variable its value.
#[derive(Clone, Copy)]
pub(super) enum Assigned<'t> {
    Word(Node<'t>),
    /// The redirection of a here-document, which `read` takes.
    Document(Node<'t>),
    Unknown,
}

/// A variable by its name, and the start of the function to which it is local.
pub(super) type Variable<'t> = (&'t str, Option<usize>);

pub(super) struct Evaluator<'t> {
    pub source: &'t Traced,
    pub variables: HashMap<Variable<'t>, Vec<Assigned<'t>>>,
}

/// How many variables may stand between a word and its text.
const MAX_INDIRECTIONS: usize = 3;

pub(super) fn children(node: Node<'_>) -> Vec<Node<'_>> {
    node.named_children(&mut node.walk()).collect()
}

pub(super) fn child_of_kind<'t>(node: Node<'t>, kind: &str) -> Option<Node<'t>> {
    children(node).into_iter().find(|child| child.kind() == kind)
}

/// Where a word stands.
#[derive(Clone, Copy)]
pub(super) struct Setting {
    pub function: Option<usize>,
    pub indirections: usize,
}

fn from_escape(c: char) -> Option<&'static str> {
    Some(match c {
        'n' => "\n",
        't' => "\t",
        'r' => "\r",
        '\\' => "\\",
        '\'' => "'",
        '"' => "\"",
        _ => return None,
    })
}

impl<'t> Evaluator<'t> {
    pub fn text(&self, node: Node<'_>) -> &'t str {
        &self.source.text[node.byte_range()]
    }

    fn hole(&self, range: Range<usize>) -> Traced {
        let mut hole = Traced::default();
        hole.put_hole(self.source, range);
        hole
    }

    /// The words that `nodes` make. The grammar parts some that the shell does not.
    pub fn words(&self, nodes: &[Node<'t>], at: Setting) -> Vec<Word> {
        let are_joined = |l: &Node<'_>, r: &Node<'_>| {
            matches!(self.source.text.get(l.end_byte()..r.start_byte()), Some("" | "\\\n"))
        };
        let mut words: Vec<Word> = Vec::new();
        for parts in nodes.chunk_by(are_joined) {
            let word = self.joined(parts, at);
            let is_variable = matches!(parts, [only] if matches!(only.kind(), "simple_expansion" | "expansion"));
            if is_variable && !word.value.has_holes() {
                let start_of = |piece: &str| piece.as_ptr().addr() - word.value.text.as_ptr().addr();
                let pieces =
                    word.value.text.split_whitespace().map(|piece| start_of(piece)..start_of(piece) + piece.len());
                words.extend(pieces.map(|range| Word { value: word.value.part(range), may_split: false }));
            } else {
                words.push(word);
            }
        }
        words
    }

    fn joined(&self, parts: &[Node<'t>], at: Setting) -> Word {
        let mut word = Word::default();
        let mut unquoted = String::new();
        for part in parts {
            let more = self.word(*part, at, parts.len() == 1);
            word.value.append(&more.value);
            word.may_split |= more.may_split;
            unquoted += if part.kind() == "word" { self.text(*part) } else { "" };
        }
        // Braces around a comma make several words.
        let is_list = unquoted
            .split_once('{')
            .and_then(|(_, rest)| rest.split_once('}'))
            .is_some_and(|(inside, _)| inside.contains(','));
        match parts {
            [first, .., last] if is_list => {
                Word { value: self.hole(first.start_byte()..last.end_byte()), may_split: true }
            }
            _ => word,
        }
    }

    fn word(&self, node: Node<'t>, at: Setting, is_whole: bool) -> Word {
        let Range { start, end } = node.byte_range();
        let text = self.text(node);
        let quoted = |value: Traced| Word { value, may_split: false };
        match node.kind() {
            "concatenation" | "command_name" | "translated_string" => {
                self.joined(&Vec::from_iter(node.children(&mut node.walk())), at)
            }
            "raw_string" if text.len() >= 2 => quoted(self.source.part(start + 1..end - 1)),
            "ansi_c_string" if text.len() >= 3 => quoted(self.with_c_escapes(start + 2..end - 1)),
            "string" if text.len() >= 2 && text.ends_with('"') => {
                let inside = start + text.find('"').map_or(1, |quote| quote + 1)..end - 1;
                let value = self.interpolated(node, inside.start.min(inside.end)..inside.end, "$`\"\\", at);
                Word { value, may_split: text.contains("$@") || text.contains("[@]") || text.contains("{@") }
            }
            "simple_expansion" | "expansion" | "command_substitution" => {
                let known = self.expanded(node, at).filter(|it| is_whole || !it.text.contains(char::is_whitespace));
                let value = known.filter(|it| is_whole || is_telling(it)).unwrap_or_else(|| self.hole(start..end));
                Word { may_split: value.has_holes(), value }
            }
            "process_substitution" | "arithmetic_expansion" => quoted(self.hole(start..end)),
            _ if node.named_child_count() == 0 => {
                let value = self.source.part(start..end).unescaped(|_| true);
                Word { may_split: value.has_holes(), value }
            }
            _ => Word { value: self.hole(start..end), may_split: true },
        }
    }

    fn with_c_escapes(&self, range: Range<usize>) -> Traced {
        let mut value = Traced::default();
        let mut characters = self.source.text[range.clone()].char_indices().map(|(at, c)| (range.start + at, c));
        while let Some((at, c)) = characters.next() {
            match (c == '\\').then(|| characters.next()).flatten() {
                None => value.copy(self.source, at..at + c.len_utf8()),
                Some((next_at, next)) => match from_escape(next) {
                    Some(meaning) => value.put(meaning, self.source.origin(at)),
                    None if next.is_ascii_alphanumeric() => value.put_hole(self.source, at..next_at + 1),
                    None => value.copy(self.source, at..next_at + next.len_utf8()),
                },
            }
        }
        value
    }

    /// The bytes `inside` of `node`, which is between double quotes or the body of a here-document.
    fn interpolated(&self, node: Node<'t>, inside: Range<usize>, escaped: &str, at: Setting) -> Traced {
        let (mut value, mut done) = (Traced::default(), inside.start);
        for child in children(node).into_iter().filter(|child| !child.kind().ends_with("_content")) {
            // The grammar counts spaces before an expansion to it.
            let start = child.start_byte() + self.text(child).find(['$', '`']).unwrap_or(0);
            if start < done || child.end_byte() > inside.end {
                continue;
            }
            value.append(&self.source.part(done..start).unescaped(|c| escaped.contains(c)));
            let is_whole = (start..child.end_byte()) == inside;
            let known = self.expanded(child, at).filter(|it| is_whole || is_telling(it));
            value.append(&known.unwrap_or_else(|| self.hole(start..child.end_byte())));
            done = child.end_byte();
        }
        value.append(&self.source.part(done..inside.end).unescaped(|c| escaped.contains(c)));
        value
    }

    /// The text of the here-document that `redirection` opens.
    pub fn document(&self, redirection: Node<'t>, at: Setting) -> Option<Traced> {
        let body = child_of_kind(redirection, "heredoc_body")?;
        let is_quoted = self.text(child_of_kind(redirection, "heredoc_start")?).contains(['\'', '"', '\\']);
        Some(if is_quoted {
            self.source.part(body.byte_range())
        } else {
            self.interpolated(body, body.byte_range(), "$`\\", at)
        })
    }

    /// The value of a variable that is assigned once, or the output of a command that only says it.
    fn expanded(&self, node: Node<'t>, at: Setting) -> Option<Traced> {
        let at = Setting { indirections: Some(at.indirections + 1).filter(|it| *it <= MAX_INDIRECTIONS)?, ..at };
        let [inner] = children(node)[..] else { return None };
        if node.kind() == "command_substitution" {
            return self.output(inner, at);
        }
        let name = self.text(inner);
        let is_plain = self.text(node).trim_start().trim_matches(['$', '{', '}']) == name;
        let assigned = self.variables.get(&(name, at.function)).or_else(|| self.variables.get(&(name, None)));
        match assigned.filter(|_| is_plain)?[..] {
            [Assigned::Word(value)] => Some(self.word(value, at, true).value),
            [Assigned::Document(redirection)] => self.document(redirection, at),
            _ => None,
        }
        .filter(|value| !value.is_hole() && !value.text.is_empty())
    }

    fn output(&self, statement: Node<'t>, at: Setting) -> Option<Traced> {
        match Vec::from_iter(self.text(statement).split_whitespace())[..] {
            ["which", "jq"] | ["command", "-v", "jq"] | ["type", "-P" | "-p", "jq"] => {
                Some(self.source.part(statement.end_byte() - 2..statement.end_byte()))
            }
            _ => {
                let redirection = child_of_kind(statement, "heredoc_redirect")?;
                let is_alone =
                    self.text(statement.child_by_field_name("body")?) == "cat" && children(redirection).len() == 3;
                self.document(redirection, at).filter(|_| is_alone)
            }
        }
    }
}

/// Whether a variable's value looks like a piece of a program or of a path to one. A plain word may be only a default.
fn is_telling(value: &Traced) -> bool {
    value.text.contains(['|', '(', '[', '{', ';']) || value.text.starts_with('.')
}
