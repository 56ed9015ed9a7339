//! A filter of which the shell fills in parts, made whole so that the rest of it can be checked.

use crate::case::programs::term_of;
use crate::scripts::traced::{HOLE, Traced};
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

fn spots(text: &str) -> Vec<Spot> {
    // For each open string, how many parentheses are open in the filter that it stands in.
    let (mut outer, mut parentheses): (Vec<usize>, usize) = (Vec::new(), 0);
    let (mut is_in_string, mut is_in_comment, mut is_escaped) = (false, false, false);
    let mut spots: Vec<Spot> = Vec::new();
    for (at, c) in text.char_indices() {
        match c {
            HOLE if is_in_string || is_in_comment => spots.push(Spot::Text),
            HOLE if text[..at].ends_with(|c: char| c.is_alphabetic() || "_.$@".contains(c)) => spots.push(Spot::Name),
            HOLE if text[..at].trim_end().ends_with(|c: char| c.is_ascii_digit() || "[=<>:+-*/".contains(c)) => {
                spots.push(Spot::Value)
            }
            HOLE => spots.push(Spot::Code),
            _ if is_in_comment => is_in_comment = c != '\n',
            '(' if is_escaped => {
                outer.push(std::mem::take(&mut parentheses));
                is_in_string = false;
            }
            '"' if !is_escaped => is_in_string = !is_in_string,
            _ if is_in_string => {}
            '#' => is_in_comment = true,
            '(' => parentheses += 1,
            ')' if parentheses > 0 => parentheses -= 1,
            ')' => (parentheses, is_in_string) = outer.pop().map_or((0, false), |open| (open, true)),
            _ => {}
        }
        is_escaped = is_in_string && c == '\\' && !is_escaped;
    }
    spots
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
