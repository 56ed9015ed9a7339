//! Users' text in what we print: it must stay text, in a terminal and in a shell.

use similar::TextDiff;
use std::io::Write;

/// `text` with control characters spelled out, as JSON spells them.
pub(crate) fn visible(text: &str) -> String {
    let is_hidden = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
    text.chars().map(|c| if is_hidden(c) { format!("\\u{:04x}", c as u32) } else { c.into() }).collect()
}

/// The start of `text`, if that is too long for a line.
pub(crate) fn abridged(text: &str) -> String {
    text.char_indices().nth(200).map_or(text.into(), |(cut, _)| format!("{}…", &text[..cut]))
}

/// `word` as one word of a shell command.
pub(crate) fn quoted(word: &str) -> String {
    if !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_./:".contains(&byte)) {
        return word.into();
    }
    let escaped = |c: char| match c {
        '\'' => "'\\''".into(),
        c if visible(&c.to_string()).len() == c.len_utf8() => c.to_string(),
        c => format!("'$'{}''", c.to_string().bytes().map(|byte| format!("\\x{byte:02x}")).collect::<String>()),
    };
    format!("'{}'", word.chars().map(escaped).collect::<String>())
}

/// The command that pipes `input` into `jqsem` with `options` and `filter`.
pub(crate) fn command(input: &str, options: &[String], filter: &str) -> String {
    let words = options.iter().map(String::as_str).chain(filter.starts_with('-').then_some("--")).chain([filter]);
    format!("printf %s {} | jqsem {}", quoted(input), words.map(quoted).collect::<Vec<_>>().join(" "))
}

/// A unified diff of two lists of lines. A long one is cut short.
pub(crate) fn diff((old_name, old): (&str, &[String]), (new_name, new): (&str, &[String])) -> String {
    const MAX_LINES: usize = 500;
    let text = |lines: &[String]| lines.iter().map(|line| visible(line) + "\n").collect::<String>();
    let (old, new) = (text(old), text(new));
    let diff = TextDiff::configure().timeout(std::time::Duration::from_secs(2)).diff_lines(&old, &new);
    let hunks = diff
        .unified_diff()
        .context_radius(5)
        .iter_hunks()
        .map(|hunk| {
            hunk.iter_changes().map(|change| format!("{} {}", change.tag(), change.value())).collect::<String>()
        })
        .collect::<Vec<_>>();
    let whole = hunks.join("  …\n");
    let mut lines = whole.split_inclusive('\n');
    let shown: String = lines.by_ref().take(MAX_LINES).collect();
    let rest = Some(lines.count()).filter(|n| *n > 0).map(|n| format!("  … and {}\n", counted(n, "more line")));
    format!("--- {}\n+++ {}\n{shown}{}", visible(old_name), visible(new_name), rest.unwrap_or_default())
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
