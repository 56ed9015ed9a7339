//! Programs that are one token away from valid ones, so that compiling is tested in both directions.

use super::Generator;
use crate::case::programs::may_show_environment;
use jqsem_oracle::{Budget, Program};

const VOCABULARY: &str = ". .. ? // ?// | , : ; ( ) [ ] { } - + == = |= as $x $__loc__ @text @1 def if then else end try catch reduce \
    label break and for import \" \\( 1 .5e a::b nope .a # \r \n";

/// `text` in pieces: words, numbers, runs of operators, and single other characters.
pub(crate) fn tokens(text: &str) -> Vec<&str> {
    let class = |c: char| if c.is_alphanumeric() || "_$@".contains(c) { 1 } else { 2 * u8::from("|=/<>!".contains(c)) };
    let (mut rest, mut all): (&str, Vec<&str>) = (text, Vec::new());
    while let Some(first) = rest.chars().next() {
        let alike = rest.find(|c: char| class(c) != class(first)).unwrap_or(rest.len());
        let (token, after) = rest.split_at(if class(first) == 0 { first.len_utf8() } else { alike });
        all.push(token);
        rest = after;
    }
    all
}

impl Generator<'_, '_> {
    pub(super) fn near_miss(&mut self, filter: &str) -> Option<String> {
        let mut tokens = tokens(filter);
        let (at, new) = (self.below(tokens.len()), self.pick(&Vec::from_iter(VOCABULARY.split(' '))));
        let opened = tokens.iter().skip(at).position(|token| *token == "(").map(|i| at + i);
        match (self.below(8), opened) {
            (0 | 1, _) => drop(tokens.remove(at)),
            (2 | 3, _) => tokens.insert(at, new),
            (4, _) => tokens[at] = new,
            (_, Some(opened)) => {
                let mut depth: i32 = 0;
                let closes = |token: &&str| {
                    depth += i32::from(*token == "(") - i32::from(*token == ")");
                    depth == 0
                };
                let closed = opened + tokens[opened..].iter().position(closes)?;
                (tokens[opened], tokens[closed]) = (" ", " ");
            }
            _ => tokens.push(new),
        }
        // jq computes constants as it parses, so it would crash on one before it came to the mistake.
        let is_safe = Program::open(filter, Default::default())
            .hazard_in_constants(&self.jq.settings().within(Budget::SMALL))
            .is_none();
        Some(tokens.concat()).filter(|text| is_safe && !may_show_environment(text))
    }
}
