//! Makes a text that a regular expression matches, so that the input search can get past `test` and its relatives.
//!
//! The expression is parsed, and each node of its tree adds a random piece to the text. The text may still fail to
//! match, for these reasons:
//!
//! - The parser is not the one that jq uses, and anchors are ignored.
//! - The contents of a look-around go into the text, even if it is negative. Both `a(?=b)` and `a(?!b)` give "ab".
//! - The limits on repetitions override the minimum that the expression asks for. `a{100}` gives only 64 letters.

use fastrand::Rng;
use jqsem_oracle::syntax::{Form, Term};
use regex_syntax::hir::{Class, ClassUnicode, Hir, HirKind, Repetition};

/// The openings of look-arounds and of atomic groups. The parser refuses them, so they are read as plain groups.
const UNSUPPORTED_GROUPS: [&str; 5] = ["(?=", "(?!", "(?<=", "(?<!", "(?>"];
/// Readable characters to choose from where the expression has a character class, such as `\w`.
const USUAL_CHARACTERS: &str = "ab1 Z-_.é9";
/// How many ranges of a class add their first and last character to that choice. The range `x-z` adds `x` and `z`.
const MAX_SAMPLED_RANGES: usize = 3;
/// Once the text has this many bytes, any further repetition is skipped, even if its minimum is above zero.
const MAX_BYTES_BEFORE_REPETITION: usize = 200;
/// The most repeats that one repetition gets, even if its minimum is higher.
const MAX_REPEATS: u32 = 64;

/// Whether `term` is a call of a builtin whose first argument is a regular expression.
pub(crate) fn takes_a_regex(term: &Term) -> bool {
    let Form::Call(name) = &term.form else { return false };
    match name.as_str() {
        "test" | "match" | "capture" | "scan" | "splits" | "sub" | "gsub" => true,
        // `split/1` takes a plain separator.
        "split" => term.children.len() == 2,
        _ => false,
    }
}

/// Returns a text that `regex` is likely to match. If the expression does not parse, the text is the expression itself.
pub(super) fn text_matching(regex: &str, rng: &mut Rng) -> String {
    let mut supported = regex.to_string();
    for opening in UNSUPPORTED_GROUPS {
        supported = supported.replace(opening, "(?:");
    }
    let Ok(tree) = regex_syntax::parse(&supported) else { return regex.into() };
    let mut text = String::new();
    write_match(&tree, rng, &mut text);
    text
}

/// Appends to `text` a random piece that `tree` is likely to match.
fn write_match(tree: &Hir, rng: &mut Rng, text: &mut String) {
    match tree.kind() {
        HirKind::Literal(literal) => text.push_str(&String::from_utf8_lossy(&literal.0)),
        HirKind::Class(Class::Unicode(class)) => text.extend(character_in(class, rng)),
        HirKind::Repetition(repetition) if text.len() < MAX_BYTES_BEFORE_REPETITION => {
            for _ in 0..repeat_count(repetition, rng) {
                write_match(&repetition.sub, rng, text);
            }
        }
        HirKind::Capture(group) => write_match(&group.sub, rng, text),
        HirKind::Concat(parts) => {
            for part in parts {
                write_match(part, rng, text);
            }
        }
        HirKind::Alternation(alternatives) => {
            if let Some(alternative) = rng.choice(alternatives) {
                write_match(alternative, rng, text);
            }
        }
        // Anchors, empty expressions, classes of bytes and skipped repetitions add nothing.
        _ => {}
    }
}

/// Draws the minimum of `repetition` plus 0, 1 or 2. The result is capped at its maximum and at [`MAX_REPEATS`].
fn repeat_count(repetition: &Repetition, rng: &mut Rng) -> u32 {
    let count = repetition.min + rng.u32(0..3);
    let most_allowed = repetition.max.unwrap_or(u32::MAX);
    count.min(most_allowed).min(MAX_REPEATS)
}

/// Draws a character of `class`, and a readable one if possible. Returns `None` if the class is empty.
fn character_in(class: &ClassUnicode, rng: &mut Rng) -> Option<char> {
    let ranges = class.ranges();
    let is_in_class = |character: &char| ranges.iter().any(|range| (range.start()..=range.end()).contains(character));
    let mut readable: Vec<char> = USUAL_CHARACTERS.chars().filter(is_in_class).collect();
    for range in ranges.iter().take(MAX_SAMPLED_RANGES) {
        readable.extend([range.start(), range.end()].into_iter().filter(char::is_ascii_graphic));
    }
    rng.choice(readable).or(ranges.first().map(|range| range.start()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_text_is_one_that_the_expression_matches() {
        let table: [(&str, &[&str]); 6] = [
            ("^abc$", &["abc"]),
            ("a{3}", &["aaa"]),
            ("(cat|dog)s?", &["cat", "cats", "dog", "dogs"]),
            ("[x-y]", &["x", "y"]),
            ("a(?=b)", &["ab"]),
            ("(", &["("]),
        ];
        for (regex, allowed) in table {
            for seed in 0..10 {
                let text = text_matching(regex, &mut Rng::with_seed(seed));
                assert!(allowed.contains(&text.as_str()), "{regex}: {text}");
            }
        }
    }
}
