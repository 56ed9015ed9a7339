//! Shows how two lists of lines differ, in the manner of a unified diff.

use super::escaping::visible;
use super::layout::{counted, cut_to};
use similar::TextDiff;
use std::time::Duration;

/// The most lines of a diff that are shown. The rest are only counted.
const MAX_LINES: usize = 500;

/// The most characters of one line that are shown.
const MAX_LINE_LENGTH: usize = 2000;

/// How many unchanged lines are shown before and after each change.
const CONTEXT_LINES: usize = 5;

/// How long to search for the shortest diff. After this time, a longer diff is accepted.
const SEARCH_TIME: Duration = Duration::from_secs(1);

/// The diff from the `old` lines to the `new` lines, under a heading with their names. A long diff is cut short.
pub(crate) fn diff((old_name, old): (&str, &[String]), (new_name, new): (&str, &[String])) -> String {
    let lines = diff_lines(old, new);
    let mut shown = format!("--- {}\n+++ {}\n", visible(old_name), visible(new_name));
    for line in lines.iter().take(MAX_LINES) {
        shown += &cut_to(line, MAX_LINE_LENGTH);
        shown.push('\n');
    }
    if lines.len() > MAX_LINES {
        shown += &format!("  … and {}\n", counted(lines.len() - MAX_LINES, "more line"));
    }
    shown
}

/// The changed lines and their context, each marked with `-`, `+` or a space. A line with `…` separates two hunks.
fn diff_lines(old: &[String], new: &[String]) -> Vec<String> {
    let old: Vec<&str> = old.iter().map(String::as_str).collect();
    let new: Vec<&str> = new.iter().map(String::as_str).collect();
    let diff = TextDiff::configure().timeout(SEARCH_TIME).diff_slices(&old, &new);
    let mut lines: Vec<String> = Vec::new();
    for hunk in diff.unified_diff().context_radius(CONTEXT_LINES).iter_hunks() {
        if !lines.is_empty() {
            lines.push("  …".into());
        }
        for change in hunk.iter_changes() {
            lines.push(format!("{} {}", change.tag(), visible_line(change.value())));
        }
    }
    lines
}

/// Escapes the hidden characters of `line`. A tab becomes an arrow, because `\t` is what `@tsv` writes within a field.
fn visible_line(line: &str) -> String {
    visible(&line.replace('\t', "⇥"))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn numbered_lines(numbers: std::ops::Range<usize>) -> Vec<String> {
        numbers.map(|number| number.to_string()).collect()
    }

    #[test]
    fn distant_changes_are_shown_apart_with_their_context() {
        let shown = diff(("old", &numbered_lines(0..20)), ("new", &numbered_lines(1..21)));
        let expected = "--- old\n+++ new\n- 0\n  1\n  2\n  3\n  4\n  5\n  …\n  15\n  16\n  17\n  18\n  19\n+ 20\n";
        assert_eq!(shown, expected);
    }

    #[test]
    fn a_tab_is_shown_as_an_arrow() {
        let shown = diff(("old", &["a\tb".into()]), ("new", &[r"a\tb".into()]));
        assert_eq!(shown, "--- old\n+++ new\n- a⇥b\n+ a\\tb\n");
    }

    #[test]
    fn a_change_is_shown_even_if_both_lines_look_the_same() {
        let shown = diff(("old", &["\u{1b}".into()]), ("new", &[r"\u001b".into()]));
        assert_eq!(shown, "--- old\n+++ new\n- \\u001b\n+ \\u001b\n");
    }

    #[test]
    fn the_lines_beyond_the_limit_are_counted() {
        let shown = diff(("old", &[]), ("new", &numbered_lines(0..MAX_LINES + 2)));
        assert!(shown.ends_with("\n  … and 2 more lines\n"), "{shown}");
    }
}
