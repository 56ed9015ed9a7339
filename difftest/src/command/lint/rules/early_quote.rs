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
    let word = call.command().words.iter().find(|word| filter.is_some_and(|filter| filter.written == word.written));
    let fault = |offset: usize| {
        RULE.fault(offset, "this apostrophe ends the quotes of the filter")
            .with_help("write it as `'\\''`")
            .with_edits(vec![Edit::replace(offset..offset + 1, "'\\''")])
    };
    let is_single_quote = |offset: &usize| call.script.text.as_bytes().get(*offset) == Some(&b'\'');
    word.and_then(apostrophe_in).filter(is_single_quote).map(fault).into_iter().collect()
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
