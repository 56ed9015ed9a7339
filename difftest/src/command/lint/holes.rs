//! A filter of which the shell fills in parts, made whole so that the rest of it can be checked.

use crate::case::programs::{subterms, term_of};
use crate::scripts::traced::{HOLE, Traced};
use jqsem_oracle::syntax::{Form, Term};
use std::ops::Range;

/// What may stand in a hole outside strings. The first with which the filter parses is taken.
const FILLINGS: [&str; 8] = ["1", ".", "", "| .", "x", "x: 1", "+", "\"x\""];
/// What else a hole may be. A fault that one of these mends is no finding.
const OTHER_FILLINGS: [&str; 6] = ["else 1", "1; 1", "1; 1; 1", "1; 1; 1; 1", "(1)", "(1; 1)"];
const MAX_ATTEMPTS: usize = 100;

/// Where a hole stands.
#[derive(Clone, Copy, PartialEq)]
enum Spot {
    /// In a string or a comment.
    Text,
    /// It ends a name, as in `.item_$n`.
    Name,
    /// It is an index or an operand.
    Value,
    /// It may be any piece of a program, even a definition.
    Code,
}

pub(super) struct Filled {
    pub filter: Traced,
    /// The filter with its holes.
    original: Traced,
    fillings: Vec<(Range<usize>, Spot)>,
}

/// Follows a filter's strings and comments, one character at a time.
#[derive(Default)]
struct Scanner {
    is_in_string: bool,
    is_in_comment: bool,
    /// Whether the last character was a backslash that starts an escape.
    is_escaped: bool,
    /// How many parentheses are open in the innermost filter.
    parentheses: usize,
    /// For each string around that filter, how many parentheses are open in the filter that has the string.
    outer_parentheses: Vec<usize>,
}

impl Scanner {
    fn is_in_text(&self) -> bool {
        self.is_in_string || self.is_in_comment
    }

    fn step(&mut self, character: char) {
        match character {
            _ if self.is_in_comment => self.is_in_comment = character != '\n',
            '(' if self.is_escaped => {
                self.outer_parentheses.push(std::mem::take(&mut self.parentheses));
                self.is_in_string = false;
            }
            '"' if !self.is_escaped => self.is_in_string = !self.is_in_string,
            _ if self.is_in_string => {}
            '#' => self.is_in_comment = true,
            '(' => self.parentheses += 1,
            ')' if self.parentheses > 0 => self.parentheses -= 1,
            ')' => {
                self.is_in_string = !self.outer_parentheses.is_empty();
                self.parentheses = self.outer_parentheses.pop().unwrap_or(0);
            }
            _ => {}
        }
        self.is_escaped = self.is_in_string && character == '\\' && !self.is_escaped;
    }
}

/// Whether the start of a filter ends within a string or a comment.
pub(super) fn ends_in_text(start_of_filter: &str) -> bool {
    let mut scanner = Scanner::default();
    start_of_filter.chars().for_each(|character| scanner.step(character));
    scanner.is_in_text()
}

/// Where each hole of `text` stands.
fn spots(text: &str) -> Vec<Spot> {
    let mut scanner = Scanner::default();
    let mut spots: Vec<Spot> = Vec::new();
    for (at, character) in text.char_indices() {
        if character == HOLE {
            spots.push(if scanner.is_in_text() { Spot::Text } else { spot_after(&text[..at]) });
        }
        scanner.step(character);
    }
    spots
}

/// Where a hole stands that follows `code`.
fn spot_after(code: &str) -> Spot {
    if code.ends_with(|last: char| last.is_alphabetic() || "_.$@".contains(last)) {
        Spot::Name
    } else if code.trim_end().ends_with(|last: char| last.is_ascii_digit() || "[=<>:+-*/".contains(last)) {
        Spot::Value
    } else {
        Spot::Code
    }
}

impl Filled {
    /// `filter` with one of `texts` in each hole.
    fn with(filter: &Traced, spots: &[Spot], texts: &[&str]) -> Filled {
        let mut filled = Filled { filter: Traced::default(), original: filter.clone(), fillings: Vec::new() };
        let mut done: usize = 0;
        for (((at, hole), spot), text) in filter.text.match_indices(HOLE).zip(spots).zip(texts) {
            filled.filter.copy(filter, done..at);
            done = at + hole.len();
            let start = filled.filter.text.len();
            filled.filter.put(text, filter.origin(at));
            filled.fillings.push((start..start + text.len(), *spot));
        }
        filled.filter.copy(filter, done..filter.text.len());
        filled
    }

    /// Attempt `number` counts through the fillings of the holes that are not in a text or a name.
    fn attempt(filter: &Traced, spots: &[Spot], mut number: usize) -> Filled {
        let mut texts: Vec<&str> = Vec::new();
        for ((at, _), spot) in filter.text.match_indices(HOLE).zip(spots) {
            if matches!(spot, Spot::Value | Spot::Code) {
                texts.push(FILLINGS[number % FILLINGS.len()]);
                number /= FILLINGS.len();
            } else {
                // After a backslash, the letter must make an escape.
                texts.push(if filter.text[..at].ends_with('\\') { "n" } else { "x" });
            }
        }
        Filled::with(filter, spots, &texts)
    }

    /// The filters that parse, and that differ from this one in what fills a single hole.
    pub fn alternatives(&self) -> Vec<Filled> {
        let spots: Vec<Spot> = self.fillings.iter().map(|(_, spot)| *spot).collect();
        let texts: Vec<&str> = self.fillings.iter().map(|(range, _)| &self.filter.text[range.clone()]).collect();
        let mut alternatives: Vec<Filled> = Vec::new();
        let in_code = (0..spots.len()).filter(|hole| matches!(spots[*hole], Spot::Value | Spot::Code));
        for hole in in_code.take(MAX_ATTEMPTS) {
            for other in OTHER_FILLINGS {
                let mut varied = texts.clone();
                varied[hole] = other;
                alternatives.push(Filled::with(&self.original, &spots, &varied));
            }
        }
        alternatives.retain(|alternative| term_of(&alternative.filter.text).is_some());
        alternatives
    }

    /// Nothing, if it has a hole in its code and no filling makes it parse.
    pub fn of(filter: &Traced) -> Option<Filled> {
        // No program has `{{`, which starts a part of a template.
        let filter = if filter.text.contains("{{") && term_of(&filter.text).is_none() {
            &filter.with_holes("{{", "}}")
        } else {
            filter
        };
        let spots = spots(&filter.text);
        if spots.iter().all(|spot| *spot == Spot::Text) {
            return Some(Filled::attempt(filter, &spots, 0));
        }
        (0..MAX_ATTEMPTS)
            .map(|number| Filled::attempt(filter, &spots, number))
            .find(|it| term_of(&it.filter.text).is_some())
    }

    pub fn has_holes(&self) -> bool {
        !self.fillings.is_empty()
    }

    pub fn has_holes_in_code(&self) -> bool {
        self.fillings.iter().any(|(_, spot)| *spot == Spot::Code)
    }

    pub fn has_holes_outside_text(&self) -> bool {
        self.fillings.iter().any(|(_, spot)| *spot != Spot::Text)
    }

    /// The offsets of the literals in `tree` that have a hole or fill one, unless some hole is no part of a literal.
    pub fn open_literals(&self, tree: &Term) -> Option<Vec<usize>> {
        let nodes = if self.has_holes() { subterms(tree) } else { Vec::new() };
        let mut offsets: Vec<usize> = Vec::new();
        for (range, spot) in &self.fillings {
            let filling = Form::Number(self.filter.text[range.clone()].into());
            match spot {
                Spot::Text => {
                    let strings = nodes.iter().filter(|node| matches!(node.form, Form::String(_)));
                    offsets.extend(strings.map(|node| node.offset).filter(|offset| *offset <= range.start).max());
                }
                Spot::Value if nodes.iter().any(|node| node.offset == range.start && node.form == filling) => {
                    offsets.push(range.start);
                }
                _ => return None,
            }
        }
        Some(offsets)
    }

    /// Whether a hole before the byte `at` may define a name.
    pub fn may_define_before(&self, at: usize) -> bool {
        self.fillings.iter().any(|(range, spot)| *spot == Spot::Code && range.start <= at)
    }

    /// Whether the token at the byte `at` is partly a filling, or stands next to one that may be any code.
    pub fn touches(&self, at: usize) -> bool {
        let text = &self.filter.text;
        let rest = text.get(at..).unwrap_or("");
        let token_end = at + rest.find(|c: char| !c.is_alphanumeric() && !"_$@.".contains(c)).unwrap_or(rest.len());
        self.fillings.iter().any(|(range, spot)| match spot {
            Spot::Text => false,
            Spot::Code if range.end <= at => text[range.end..at].trim().is_empty(),
            _ => range.start <= token_end && at < range.end.max(range.start + 1),
        })
    }
}
