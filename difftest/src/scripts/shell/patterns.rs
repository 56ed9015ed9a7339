//! The characters that the shell expands outside quotes: patterns of files, lists in braces, and the tilde.

use super::tree::{Part, Word};
use crate::scripts::traced::Traced;

/// The text of `word`, with an `x` for each quoted part and each expansion.
fn unquoted_text(word: &Word) -> String {
    let text_of = |part: &Part| match part {
        Part::Text { text, is_quoted: false } => text.text.clone(),
        _ => "x".into(),
    };
    word.parts.iter().map(text_of).collect()
}

/// Whether `word` has braces around a comma or a range, as in `{a,b}` and `{1..3}`, which make several words.
pub(super) fn is_brace_list(word: &Word) -> bool {
    let text = unquoted_text(word);
    let Some((_, after_opening)) = text.split_once('{') else { return false };
    let Some((inside, _)) = after_opening.rsplit_once('}') else { return false };
    let is_bound = |bound: &str| !bound.is_empty() && bound.chars().all(|it| it.is_alphanumeric() || it == '-');
    inside.contains(',') || (inside.contains("..") && inside.split("..").all(is_bound))
}

/// Whether `word` is meant to match files.
///
/// To the shell, the filters `.[0]`, `.a?` and `keys[]` are patterns too. But they match no file, so they stay as they
/// are. A pattern that is meant has a `*`, or looks like the name of a file.
pub(super) fn is_file_pattern(word: &Word) -> bool {
    let text = unquoted_text(word);
    let is_relative_path = text.starts_with("./") || text.starts_with("../");
    let starts_like_a_filter = text.starts_with(['.', '[', '{']) && !is_relative_path;
    let looks_like_a_file = text.contains('/') || text.ends_with(".json");
    let has_wildcard = text.contains('*') || (text.contains(['?', '[']) && looks_like_a_file);
    has_wildcard && !starts_like_a_filter
}

/// The unquoted `text` with a hole for a tilde at the start of its word, and for each wildcard if it `is_pattern`.
pub(super) fn with_holes_for_patterns(text: &Traced, starts_word: bool, is_pattern: bool) -> Traced {
    let mut result = Traced::default();
    if starts_word && text.text.starts_with('~') {
        let end = text.text.find('/').unwrap_or(text.text.len());
        result.put_hole(text, 0..end);
        result.copy(text, end..text.text.len());
    } else {
        result.append(text);
    }
    if is_pattern { result.with_holes("[", "]").with_holes("*", "").with_holes("?", "") } else { result }
}
