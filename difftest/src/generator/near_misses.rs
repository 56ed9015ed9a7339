//! Makes near misses: programs that are one small edit away from a valid program.
//!
//! Most near misses are invalid, and some are still valid. They test both what a parser refuses and what it accepts.

use super::random::Generator;
use crate::case::programs::may_show_environment;
use jqsem_oracle::{Budget, Program};

/// The tokens that an edit may put into a program.
#[rustfmt::skip]
const VOCABULARY: &[&str] = &[
    ".", "..", "?", "//", "?//", "|", ",", ":", ";", "(", ")", "[", "]", "{", "}", "-", "+", "==", "=", "|=",
    "as", "$x", "$__loc__", "@text", "@1", "def", "if", "then", "else", "end", "try", "catch", "reduce",
    "label", "break", "and", "for", "import", "\"", "\\(", "1", ".5e", "a::b", "nope", ".a", "#", "\r", "\n",
];

/// The class of a character. It decides whether the character forms one token with its neighbours.
#[derive(Clone, Copy, PartialEq)]
enum CharacterClass {
    /// A run of these characters is a name or a number.
    Word,
    /// A run of these characters is an operator, such as `//=`.
    Operator,
    /// Each of these characters is a token of its own.
    Single,
}

impl CharacterClass {
    fn of(character: char) -> CharacterClass {
        match character {
            '_' | '$' | '@' => CharacterClass::Word,
            '|' | '=' | '/' | '<' | '>' | '!' => CharacterClass::Operator,
            _ if character.is_alphanumeric() => CharacterClass::Word,
            _ => CharacterClass::Single,
        }
    }
}

/// Splits any text roughly into jq's tokens. Nothing is dropped, so joining the tokens gives back `text`.
pub(crate) fn tokens(text: &str) -> Vec<&str> {
    let mut tokens: Vec<&str> = Vec::new();
    let mut rest = text;
    while let Some(first) = rest.chars().next() {
        let length = match CharacterClass::of(first) {
            CharacterClass::Single => first.len_utf8(),
            class => rest.find(|next| CharacterClass::of(next) != class).unwrap_or(rest.len()),
        };
        let (token, after) = rest.split_at(length);
        tokens.push(token);
        rest = after;
    }
    tokens
}

/// Returns the position of the `)` that closes the `(` at `opening`.
fn closing_parenthesis(tokens: &[&str], opening: usize) -> Option<usize> {
    let mut depth = 0;
    for (position, token) in tokens.iter().enumerate().skip(opening) {
        match *token {
            "(" => depth += 1,
            ")" if depth == 1 => return Some(position),
            ")" => depth -= 1,
            _ => {}
        }
    }
    None
}

impl Generator<'_, '_> {
    /// Makes a near miss of `filter`.
    ///
    /// Returns `None` if the edit fails, or if the near miss could crash jq or show the user's environment.
    pub(super) fn near_miss(&mut self, filter: &str) -> Option<String> {
        let edited = self.with_one_edit(filter)?;
        // jq computes constants as it parses, so a constant can crash jq even in a program with a syntax error. The
        // oracle finds such constants only in a program that parses, so we ask it about the filter before the edit.
        let settings = self.jq.settings().within(Budget::SMALL);
        let hazard = Program::open(filter, Default::default()).hazard_in_constants(&settings);
        if hazard.is_some() || may_show_environment(&edited) {
            return None;
        }
        Some(edited)
    }

    /// Removes, inserts, replaces or appends one token of `filter`, or removes one pair of parentheses.
    ///
    /// Returns `None` if the `(` that was chosen has no `)`, as can happen inside a string.
    fn with_one_edit(&mut self, filter: &str) -> Option<String> {
        let mut tokens = tokens(filter);
        let position = self.dice.below(tokens.len());
        let new_token = self.dice.pick(VOCABULARY);
        let next_opening = (position..tokens.len()).find(|i| tokens[*i] == "(");
        match (self.dice.below(8), next_opening) {
            (0..=1, _) => {
                tokens.remove(position);
            }
            (2..=3, _) => tokens.insert(position, new_token),
            (4, _) => tokens[position] = new_token,
            // The remaining draws remove the next pair of parentheses. If no `(` follows, they append a token instead.
            (_, Some(opening)) => {
                let closing = closing_parenthesis(&tokens, opening)?;
                // Spaces keep the neighbouring tokens apart.
                tokens[opening] = " ";
                tokens[closing] = " ";
            }
            (_, None) => tokens.push(new_token),
        }
        Some(tokens.concat())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_and_operators_are_whole_tokens() {
        let table: [(&str, &[&str]); 4] = [
            ("", &[]),
            (".a//=12", &[".", "a", "//=", "12"]),
            ("$x_1 |@csv", &["$x_1", " ", "|", "@csv"]),
            ("[[😀]]", &["[", "[", "😀", "]", "]"]),
        ];
        for (text, expected) in table {
            assert_eq!(tokens(text), expected);
        }
    }

    #[test]
    fn a_parenthesis_is_closed_at_its_own_depth() {
        for (text, opening, expected) in [("(())", 0, Some(3)), ("(())", 1, Some(2)), ("(()", 0, None)] {
            assert_eq!(closing_parenthesis(&tokens(text), opening), expected, "{text}");
        }
    }
}
