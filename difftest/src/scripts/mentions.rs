//! Tells from text alone where jq seems to be called. It is used on text that we cannot read as shell.

use super::traced::HOLE;
use jqsem_oracle::{Options, Program, Settings};

/// The builtins that are often a whole filter, and that seldom follow the word "jq" in a sentence.
const BARE_FILTERS: [&str; 9] = ["add", "empty", "flatten", "keys", "length", "sort", "to_entries", "tojson", "unique"];

fn is_in_a_name(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

/// The offset of each `jq` in `text` that is a word, or the end of a path.
pub(super) fn mentions(text: &str) -> impl Iterator<Item = usize> {
    text.match_indices("jq").map(|(at, _)| at).filter(|at| {
        let (before, after) = (&text[..*at], &text[at + "jq".len()..]);
        let is_default = before.ends_with(":-");
        let continues_a_name = before.ends_with(|last| is_in_a_name(last) || ".-$".contains(last)) && !is_default;
        !continues_a_name && !after.starts_with(|next| is_in_a_name(next) || "./-".contains(next))
    })
}

pub(super) fn names_jq(text: &str) -> bool {
    mentions(text).next().is_some()
}

/// The offset of each `jq` in `text` that is followed by an option or a filter, outside comments.
pub(super) fn seeming_calls(text: &str) -> impl Iterator<Item = usize> {
    let mut line_start: usize = 0;
    text.split_inclusive('\n').flat_map(move |line| {
        let start = line_start;
        line_start += line.len();
        let is_comment = ["#", "//"].iter().any(|marker| line.trim_start().starts_with(marker));
        let calls =
            mentions(if is_comment { "" } else { line }).filter(|at| starts_arguments(&line[at + "jq".len()..]));
        calls.map(move |at| start + at)
    })
}

/// Whether `rest`, which follows `jq`, starts with an option or a filter.
fn starts_arguments(rest: &str) -> bool {
    // Other languages write a command as a list, as in `["jq", "-r"]`.
    if let Some(list) = rest.strip_prefix(['"', '\'']).and_then(|rest| rest.strip_prefix(',')) {
        return list.trim_start().strip_prefix(['"', '\'']).is_some_and(|item| item.starts_with(['-', '.']));
    }
    let Some(next) = rest.strip_prefix([' ', '\t']).map(str::trim_start) else { return false };
    if let Some(option) = next.strip_prefix('-') {
        let name = option.strip_prefix('-').unwrap_or(option);
        // An installer's `-y` follows the names of its packages.
        return name.starts_with(char::is_alphabetic) && !name.starts_with("version") && !name.starts_with('y');
    }
    let name = next.split(|character| !is_in_a_name(character)).next().unwrap_or("");
    let is_applied = !name.is_empty() && next[name.len()..].starts_with(['(', '[']);
    let is_quoted = next.starts_with(['\'', '"']) || next.starts_with("\\\"");
    next.starts_with(['.', '$', '[', '{', HOLE]) || is_quoted || is_applied || BARE_FILTERS.contains(&name)
}

/// Whether the newest jq takes `word` as a filter.
pub(super) fn compiles(word: &str) -> bool {
    Program::open(word, Options::default()).compiles(&Settings::jq_1_8()).is_ok()
}

/// Whether `word`, which follows the word `jq`, is an option or a filter, and not the name of another program.
pub(super) fn is_operand_of_jq(word: &str) -> bool {
    let is_plain_name = word.chars().all(|character| is_in_a_name(character) || "-.+=:/@".contains(character));
    // In `warn jq not found`, the builtin `not` is English.
    let is_builtin = word.starts_with(char::is_alphabetic) && word != "not" && compiles(word);
    word.is_empty() || word.starts_with(['-', '.', '@']) || !is_plain_name || is_builtin
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_call_is_told_from_a_sentence() {
        for call in ["jq -r .a", "x | jq '.a'", "$(/usr/bin/jq .)", "jq length", "jq del(.a)", r#"run(["jq", "-c"])"#] {
            assert_eq!(seeming_calls(call).count(), 1, "{call}");
        }
        for other in
            ["jq is needed", "apt install jq -y", "gojq .a", "a.jq -r", "  # jq .a", "jq --version", "jq - a tool"]
        {
            assert_eq!(seeming_calls(other).count(), 0, "{other}");
        }
    }
}
