//! The rule `early-quote`.

use crate::command::lint::call::Call;
use crate::command::lint::edits::Edit;
use crate::command::lint::finding::{Fault, Severity};
use crate::command::lint::holes::ends_in_text;
use crate::command::lint::rule::{Check, Rule};
use crate::scripts::shell::tree::{Part, Word};

pub(super) const RULE: Rule = Rule {
    name: "early-quote",
    severity: Severity::Error,
    summary: "An apostrophe ends the quotes of the filter.",
    explanation: "\
Within single quotes, the shell takes every `'` for the end of the quotes, even in a string or a comment of jq. The rest of
the filter is then read as shell. Write the apostrophe as `'\\''`, or use another word.",
    wrong: &[
        r#"jq -n '{text: "the author's branch"}'"#,
        r#"body=$(jq -n '{text: ("the author's branch (old) for " + $ENV.N)}')"#,
        "jq '\n  # we don't need the rest\n  .a' f",
        "jq '\n  # we don't and can't\n  .a' f",
    ],
    right: &[
        r#"jq -n '{text: "the author'\''s branch"}'"#,
        r#"jq -n '"the author'"'"'s branch"'"#,
        r#"jq -n '"item'$n'"'"#,
        "jq '.item's f",
    ],
    check: Check::Call(check),
};

/// What follows an apostrophe within an English word.
const ENDINGS: [&str; 7] = ["s", "t", "d", "m", "re", "ve", "ll"];

fn check(call: &Call<'_>) -> Vec<Fault> {
    let filter = match call.invocation {
        Some(invocation) => invocation.line.filter.map(|at| invocation.words[at]),
        None => call.found.words.first(),
    };
    let text = &call.script.text;
    let first = filter.and_then(|filter| call.as_written(filter)).and_then(apostrophe_in);
    let Some(first) = first.filter(|offset| text.as_bytes().get(*offset) == Some(&b'\'')) else { return Vec::new() };

    let rest_of_line = text[first..].lines().next().unwrap_or("");
    let quotes = rest_of_line.match_indices('\'').map(|(distance, _)| first + distance);
    let is_apostrophe = |at: &usize| {
        let ending = text[at + 1..].split(|character: char| !character.is_alphabetic()).next().unwrap_or("");
        text[..*at].ends_with(char::is_alphabetic) && ENDINGS.contains(&ending)
    };
    let edits = quotes.filter(is_apostrophe).map(|at| Edit::replace(at..at + 1, "'\\''")).collect();
    let fault = RULE.fault(first, "this apostrophe ends the quotes of the filter");
    vec![fault.with_help("write each apostrophe as `'\\''`").with_edits(edits)]
}

/// The offset of the first closing quote in `word` that stands within an English word, in a string or a comment of jq.
fn apostrophe_in(word: &Word) -> Option<usize> {
    let mut filter_so_far = String::new();
    let mut is_after_quotes = false;
    for part in &word.parts {
        let Part::Text { text, is_quoted } = part else {
            is_after_quotes = false;
            continue;
        };
        let ending = text.text.trim_end_matches(['.', ',', ':']);
        let goes_on_with_a_word = filter_so_far.ends_with(char::is_alphabetic) && ENDINGS.contains(&ending);
        if is_after_quotes && !is_quoted && goes_on_with_a_word && ends_in_text(&filter_so_far) {
            return text.origin(0).checked_sub(1);
        }
        filter_so_far += &text.text;
        is_after_quotes = *is_quoted;
    }
    None
}
