//! Words and their quotes.

use super::{METACHARACTERS, Parser, name_length};
use crate::scripts::shell::escapes::without_c_escapes;
use crate::scripts::shell::tree::{Expansion, ExpansionKind, Part, Word};
use crate::scripts::traced::Traced;

/// Before a parenthesis, each of these starts an extended pattern, as in `@(a|b)`.
const PATTERN_OPERATORS: [char; 5] = ['?', '*', '+', '@', '!'];

/// Appends `text` to `parts`. Texts that follow each other are joined if they are quoted alike.
pub(super) fn add_text(parts: &mut Vec<Part>, text: &Traced, is_quoted: bool) {
    match parts.last_mut() {
        Some(Part::Text { text: last, is_quoted: was_quoted }) if *was_quoted == is_quoted => last.append(text),
        _ => parts.push(Part::Text { text: text.clone(), is_quoted }),
    }
}

impl Parser<'_> {
    /// Reads a word, if one comes next.
    pub(super) fn word(&mut self) -> Option<Word> {
        let start = self.at;
        let had_failed = self.has_failed;
        let mut parts = self.parts_of_word();
        // A quote that is never closed takes the rest of the script, and nobody means that as a word.
        if self.has_failed && !had_failed && self.peek().is_none() {
            parts = vec![Part::Text { text: Traced::hole(self.source.written(start..self.at)), is_quoted: true }];
        }
        (self.at > start).then(|| Word { parts, written: self.source.written(start..self.at) })
    }

    fn parts_of_word(&mut self) -> Vec<Part> {
        let start = self.at;
        let mut parts: Vec<Part> = Vec::new();
        while let Some(next) = self.peek() {
            let so_far = &self.source.text[start..self.at];
            if self.sees("<(") || self.sees(">(") {
                parts.push(self.process_substitution());
            } else if next == '(' && so_far.ends_with(PATTERN_OPERATORS) {
                self.parenthesised_pattern(&mut parts);
            } else if next == '(' && is_start_of_assignment(so_far) {
                // `eval` and `let` take the assignment of an array as a word.
                parts.push(self.array());
            } else if METACHARACTERS.contains(&next) {
                break;
            } else {
                self.part(&mut parts);
            }
        }
        parts
    }

    /// Reads what follows the `=` of an assignment.
    pub(super) fn value(&mut self) -> Vec<Part> {
        let mut parts: Vec<Part> = Vec::new();
        if self.sees("(") {
            parts.push(self.array());
        }
        parts.extend(self.parts_of_word());
        parts
    }

    fn array(&mut self) -> Part {
        let start = self.at;
        self.take("(");
        let mut elements: Vec<Part> = Vec::new();
        self.nested(|parser| {
            parser.skip_lines();
            while let Some(element) = parser.word() {
                let mut space = Traced::default();
                space.put(" ", element.written.start);
                elements.extend(element.parts);
                add_text(&mut elements, &space, false);
                parser.skip_lines();
            }
        });
        self.expect(")");
        self.expansion_from(start, ExpansionKind::Array(elements), false)
    }

    /// Reads the operand of `=~`, in which parentheses and bars belong to the word.
    pub(super) fn regular_expression(&mut self) -> Option<Word> {
        let start = self.at;
        let mut parts: Vec<Part> = Vec::new();
        while let Some(next) = self.peek() {
            match next {
                '(' => self.parenthesised_pattern(&mut parts),
                ' ' | '\t' | '\n' | ')' | '&' | ';' => break,
                _ => self.part(&mut parts),
            }
        }
        (self.at > start).then(|| Word { parts, written: self.source.written(start..self.at) })
    }

    fn parenthesised_pattern(&mut self, parts: &mut Vec<Part>) {
        self.add_character(parts, false);
        parts.extend(self.bracketed('(', ')'));
    }

    /// Reads what follows an `opening` bracket, and steps over the `closing` one that matches it.
    pub(super) fn bracketed(&mut self, opening: char, closing: char) -> Vec<Part> {
        let mut parts: Vec<Part> = Vec::new();
        let mut open: usize = 1;
        while let Some(next) = self.peek() {
            if next == opening {
                open += 1;
            } else if next == closing {
                open -= 1;
            }
            if open == 0 {
                self.skip_character();
                return parts;
            }
            self.part(&mut parts);
        }
        self.has_failed = true;
        parts
    }

    /// The `"$@"` that a `for` without `in` goes through.
    pub(super) fn all_parameters(&self) -> Word {
        let kind = ExpansionKind::Variable { name: "@".into(), operation: Vec::new() };
        let written = self.source.written(self.at..self.at);
        Word { parts: vec![Part::Expansion(Expansion { kind, is_quoted: true, written: written.clone() })], written }
    }

    /// Reads one character outside quotes, or the quotation or expansion that starts with it.
    pub(super) fn part(&mut self, parts: &mut Vec<Part>) {
        if self.take("\\\n") {
            // A continued line leaves nothing behind.
        } else if self.take("\\") {
            self.add_character(parts, true);
        } else if self.take("'") {
            let text = self.quoted_up_to('\'', false);
            add_text(parts, &text, true);
        } else if self.take("$'") {
            let text = self.quoted_up_to('\'', true);
            add_text(parts, &without_c_escapes(&text), true);
        } else if self.take("\"") || self.take("$\"") {
            // Even `""` is a word.
            add_text(parts, &Traced::default(), true);
            self.interpolated(parts, Some('"'));
            self.expect("\"");
        } else if let Some(expansion) = self.expansion(false) {
            parts.push(expansion);
        } else {
            self.add_character(parts, false);
        }
    }

    /// Reads text with expansions: that within double quotes if `closing` is the quote, or else a whole here-document.
    pub(super) fn interpolated(&mut self, parts: &mut Vec<Part>, closing: Option<char>) {
        let is_escapable = |character: char| "$`\\".contains(character) || Some(character) == closing;
        while self.peek().is_some() && self.peek() != closing {
            let is_escape = self.rest().strip_prefix('\\').is_some_and(|rest| rest.starts_with(is_escapable));
            if self.take("\\\n") {
                // A continued line leaves nothing behind.
            } else if is_escape {
                self.take("\\");
                self.add_character(parts, true);
            } else if closing.is_none() && self.peek() == Some('`') {
                parts.push(self.backquotes(true, "$`\\"));
            } else if let Some(expansion) = self.expansion(true) {
                parts.push(expansion);
            } else {
                self.add_character(parts, true);
            }
        }
    }

    /// Gives the text before the next `quote`, and steps over that quote. If the text `has_escapes`, a backslash hides
    /// the character after it.
    pub(super) fn quoted_up_to(&mut self, quote: char, has_escapes: bool) -> Traced {
        let start = self.at;
        while self.peek().is_some_and(|next| next != quote) {
            if has_escapes {
                self.take("\\");
            }
            self.skip_character();
        }
        let text = self.source.part(start..self.at);
        self.has_failed |= self.peek().is_none();
        self.skip_character();
        text
    }

    pub(super) fn add_character(&mut self, parts: &mut Vec<Part>, is_quoted: bool) {
        let start = self.at;
        self.skip_character();
        match parts.last_mut() {
            Some(Part::Text { text, is_quoted: was_quoted }) if *was_quoted == is_quoted => {
                text.copy(self.source, start..self.at)
            }
            _ => parts.push(Part::Text { text: self.source.part(start..self.at), is_quoted }),
        }
    }
}

fn is_start_of_assignment(text: &str) -> bool {
    let length = name_length(text);
    length > 0 && matches!(&text[length..], "=" | "+=")
}
