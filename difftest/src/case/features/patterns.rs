//! The features of regular expressions. An implementation usually takes a library's, which has some and lacks others.

use super::Feature;
use jqsem_oracle::syntax::{Form, Term};

/// The builtins whose first argument is a regular expression. `split` is one only if it has flags too.
const MATCHERS: [&str; 7] = ["test", "match", "capture", "scan", "splits", "sub", "gsub"];

/// Each feature, with the pieces of a pattern that show it.
const SIGNS: [(&str, &[&str]); 16] = [
    ("regex-lookahead", &["(?=", "(?!"]),
    ("regex-lookbehind", &["(?<=", "(?<!"]),
    ("regex-named-groups", &["(?<name>"]),
    ("regex-backreferences", &[r"\1", r"\2", r"\k<"]),
    ("regex-lazy-repeats", &["*?", "+?", "??"]),
    ("regex-possessive-repeats", &["++", "*+", "?+"]),
    ("regex-atomic-groups", &["(?>"]),
    ("regex-inline-flags", &["(?i", "(?x", "(?s", "(?m", "(?-"]),
    ("regex-posix-classes", &["[:"]),
    ("regex-unicode-properties", &[r"\p{", r"\P{"]),
    ("regex-shorthand-classes", &[r"\d", r"\D", r"\w", r"\W", r"\s", r"\S"]),
    ("regex-word-boundaries", &[r"\b", r"\B"]),
    ("regex-string-anchors", &[r"\A", r"\z", r"\Z"]),
    ("regex-code-points", &[r"\x"]),
    ("regex-quoting", &[r"\Q"]),
    ("regex-comments", &["(?#"]),
];

impl Feature {
    /// Whether this feature is a piece of the syntax of regular expressions.
    pub fn is_of_patterns(&self) -> bool {
        SIGNS.iter().any(|(name, _)| *name == self.name())
    }
}

/// The pattern of `term`, if `term` is a call with a regular expression that is written out.
pub(crate) fn pattern_of(term: &Term) -> Option<&str> {
    let (Form::Call(name), [Term { form: Form::String(pattern), .. }, flags @ ..]) = (&term.form, &term.children[..])
    else {
        return None;
    };
    let takes_a_pattern = MATCHERS.contains(&name.as_str()) || (name == "split" && !flags.is_empty());
    takes_a_pattern.then_some(pattern)
}

pub(super) fn features_of_pattern(term: &Term) -> Vec<Feature> {
    let Some(pattern) = pattern_of(term).map(simplified) else { return Vec::new() };
    let shown = SIGNS.iter().filter(|(_, signs)| signs.iter().any(|sign| pattern.contains(sign)));
    shown.map(|(name, _)| Feature::from(*name)).collect()
}

/// `pattern` with `_` for each punctuation mark that is escaped or in brackets, and with `name` as the name of each group.
fn simplified(pattern: &str) -> String {
    let mut simple = String::new();
    let mut characters = pattern.chars().peekable();
    let mut open_brackets: usize = 0;
    while let Some(character) = characters.next() {
        if character == '\\' && characters.next_if(char::is_ascii_punctuation).is_some() {
            simple.push('_');
        } else if character == '[' {
            // Only a bracket within brackets can start a class such as `[:alpha:]`.
            let starts_a_named_class = open_brackets > 0 && characters.peek() == Some(&':');
            simple.push_str(if starts_a_named_class { "[:" } else { "_" });
            open_brackets += usize::from(open_brackets == 0 || starts_a_named_class);
        } else if open_brackets > 0 && character.is_ascii_punctuation() && !matches!(character, '\\' | '{') {
            open_brackets -= usize::from(character == ']');
            simple.push('_');
        } else if simple.ends_with("(?<") && character.is_alphabetic() {
            while characters.next_if(|next| *next != '>').is_some() {}
            simple.push_str("name");
        } else {
            simple.push(character);
        }
    }
    simple
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::case::programs::term_of;

    #[test]
    fn a_pattern_shows_its_features_but_an_escaped_sign_shows_none() {
        for (filter, expected) in [
            (r#"test("a+")"#, vec![]),
            (r#"test("[:/][*?]")"#, vec![]),
            (
                r#"test("[[:alpha:]\\d]*?")"#,
                vec!["regex-lazy-repeats", "regex-posix-classes", "regex-shorthand-classes"],
            ),
            (r#"sub("(?<=a)(?<x1>b)"; "")"#, vec!["regex-lookbehind", "regex-named-groups"]),
            (r#"split("\\s+?"; null)"#, vec!["regex-lazy-repeats", "regex-shorthand-classes"]),
            (r#"split("\\s+?")"#, vec![]),
            (r#"test("c\\++ \\\\d")"#, vec![]),
        ] {
            let features = features_of_pattern(&term_of(filter).unwrap());
            assert_eq!(Vec::from_iter(features.iter().map(Feature::name)), expected, "{filter}");
        }
    }
}
