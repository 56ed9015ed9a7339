//! Users' text in what we print: it must stay text, in a terminal and in a shell.

use similar::TextDiff;
use std::io::Write;

/// Whether `c` would act on the text around it, as a control character or a change of direction does.
pub(crate) fn is_hidden(c: char) -> bool {
    let turns = matches!(c, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    turns || c.is_control() || matches!(c, '\u{2028}' | '\u{2029}' | '\u{fffe}' | '\u{ffff}')
}

/// `text` with each character of which `is_spelled` is true written as JSON writes it.
pub(crate) fn spelled_out(text: &str, is_spelled: impl Fn(char) -> bool) -> String {
    let mut spelled = String::with_capacity(text.len());
    for c in text.chars() {
        if is_spelled(c) {
            spelled += &format!("\\u{:04x}", c as u32);
        } else {
            spelled.push(c);
        }
    }
    spelled
}

pub(crate) fn visible(text: &str) -> String {
    spelled_out(text, is_hidden)
}

/// The same JSON, with the hidden characters in its strings escaped.
pub(crate) fn visible_json(json: &str) -> String {
    spelled_out(json, |c| is_hidden(c) && c >= ' ')
}

/// `bytes` as text. A byte that is not UTF-8 is spelled `\xff`, which is not JSON either.
pub(crate) fn from_bytes(bytes: &[u8]) -> String {
    let chunk = |chunk: std::str::Utf8Chunk<'_>| format!("{}{}", chunk.valid(), chunk.invalid().escape_ascii());
    std::str::from_utf8(bytes).map_or_else(|_| bytes.utf8_chunks().map(chunk).collect(), String::from)
}

/// The first `length` characters of `text`, with a mark if there are more.
pub(crate) fn cut_to(text: &str, length: usize) -> String {
    text.char_indices().nth(length).map_or_else(|| text.into(), |(cut, _)| format!("{}…", &text[..cut]))
}

/// The start of `text`, if that is too long for a line.
pub(crate) fn abridged(text: &str) -> String {
    cut_to(text, 200)
}

/// `word` as one word of a shell command.
pub(crate) fn quoted(word: &str) -> String {
    if !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_./:".contains(&byte)) {
        return word.into();
    }
    let escaped = |c: char| match c {
        '\'' => "'\\''".into(),
        c if !is_hidden(c) => c.to_string(),
        c => format!("'$'{}''", c.to_string().bytes().map(|byte| format!("\\x{byte:02x}")).collect::<String>()),
    };
    format!("'{}'", word.chars().map(escaped).collect::<String>())
}

pub(crate) fn all_quoted(words: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    words.into_iter().map(|word| quoted(word.as_ref())).collect::<Vec<String>>().join(" ")
}

/// The command that pipes `input` into `jqsem compare` with `options` and `filter`.
pub(crate) fn compare_command(input: &str, options: &[String], filter: &str) -> String {
    let words = options.iter().map(String::as_str).chain(filter.starts_with('-').then_some("--")).chain([filter]);
    format!("printf %s {} | jqsem compare {}", quoted(input), all_quoted(words))
}

/// A unified diff of two lists of lines. A long one is cut short.
pub(crate) fn diff((old_name, old): (&str, &[String]), (new_name, new): (&str, &[String])) -> String {
    const MAX_LINES: usize = 500;
    let text = |lines: &[String]| lines.iter().map(|line| visible(line) + "\n").collect::<String>();
    let (old, new) = (text(old), text(new));
    let diff = TextDiff::configure().timeout(std::time::Duration::from_secs(1)).diff_lines(&old, &new);
    let mut lines: Vec<String> = Vec::new();
    for hunk in diff.unified_diff().context_radius(5).iter_hunks() {
        if !lines.is_empty() {
            lines.push("  …".into());
        }
        let line =
            |change: similar::Change<&str>| format!("{} {}", change.tag(), change.value().trim_end_matches('\n'));
        lines.extend(hunk.iter_changes().map(line));
    }
    let mut shown = format!("--- {}\n+++ {}\n", visible(old_name), visible(new_name));
    shown.extend(lines.iter().take(MAX_LINES).map(|line| cut_to(line, 2000) + "\n"));
    if lines.len() > MAX_LINES {
        shown += &format!("  … and {}\n", counted(lines.len() - MAX_LINES, "more line"));
    }
    shown
}

/// 1234567 as 1,234,567.
pub(crate) fn count(n: u64) -> String {
    indicatif::HumanCount(n).to_string()
}

/// "1 case", "2 cases".
pub(crate) fn counted(n: impl TryInto<u64>, noun: &str) -> String {
    let n = n.try_into().unwrap_or(u64::MAX);
    format!("{} {noun}{}", count(n), if n == 1 { "" } else { "s" })
}

/// Tells the user on standard error. Line ends aside, control characters are spelled out.
pub(crate) fn complain(message: impl std::fmt::Display) {
    let lines: Vec<String> = format!("{message:#}").trim_end().lines().map(visible).collect();
    let _ = writeln!(std::io::stderr(), "jqsem: {}", lines.join("\n"));
}

/// `rows`, with each column as wide as its widest cell.
pub(crate) fn columns(rows: &[Vec<String>]) -> String {
    let width = |column: usize| rows.iter().filter_map(|row| Some(row.get(column)?.chars().count())).max().unwrap_or(0);
    let widths: Vec<usize> = (0..rows.first().map_or(0, Vec::len)).map(width).collect();
    let line =
        |row: &Vec<String>| String::from_iter(row.iter().zip(&widths).map(|(cell, width)| format!("{cell:<width$}  ")));
    rows.iter().map(|row| format!("{}\n", line(row).trim_end())).collect()
}
