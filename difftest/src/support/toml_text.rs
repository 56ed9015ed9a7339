//! Writing TOML: strings that survive an editor, and files that keep their users' comments.

use super::files;
use super::text::{is_hidden, spelled_out};
use anyhow::Result;
use serde::Serialize;
use std::collections::{HashMap, HashSet};
use std::path::Path;
use toml_parser::lexer::TokenKind;

pub(crate) fn toml_value(value: &impl Serialize) -> Result<String> {
    let mut text = String::new();
    value.serialize(toml::ser::ValueSerializer::new(&mut text))?;
    // Only a basic string can spell them out.
    Ok(if text.contains('\'') { text } else { spelled_out(&text, |c| is_hidden(c) && !c.is_ascii()) })
}

fn is_fragile(c: char) -> bool {
    (is_hidden(c) && c != '\n' && c != '\t') || matches!(c, '\u{feff}' | '\u{fdd0}')
}

/// A TOML string that survives a change of line ends, and an editor that trims them.
pub(crate) fn toml_string(text: &str) -> String {
    let has_lines = text.contains('\n');
    let is_trimmable = text.contains(" \n") || text.contains("\t\n");
    let ends_early = text.contains(if has_lines { "'''" } else { "'" }) || text.ends_with('\'');
    if !is_trimmable && !ends_early && !text.contains(is_fragile) {
        return if has_lines { format!("'''\n{text}'''") } else { format!("'{text}'") };
    }
    let escaped = text.replace('\\', "\\\\").replace('"', "\\\"").replace('\t', "\\t").replace('\r', "\\r");
    let inside = spelled_out(&escaped, is_fragile);
    if has_lines { format!("\"\"\"\n{}\"\"\"", inside.replace(" \n", "\\u0020\n")) } else { format!("\"{inside}\"") }
}

pub(crate) fn toml_key(text: &str) -> String {
    format!("\"{}\"", spelled_out(text, |c| is_hidden(c) || matches!(c, '"' | '\\' | '\u{feff}')))
}

/// A header or a key with its value, and the comments that go with it.
#[derive(Default)]
struct TomlLine<'t> {
    /// The blank lines and comments before it, as they were written.
    lead: &'t str,
    code: &'t str,
    /// The comments before it and inside its value.
    comments: Vec<&'t str>,
    /// The comment that ends its line.
    remark: Option<&'t str>,
    /// The header, or the key, without spaces and quotes.
    name: String,
}

/// The last has no code: it holds what ends the file.
fn statements(text: &str) -> Vec<TomlLine<'_>> {
    let mut all: Vec<TomlLine<'_>> = Vec::new();
    let mut current = TomlLine::default();
    let (mut lead_start, mut depth): (usize, i32) = (0, 0);
    let mut code_start: Option<usize> = None;
    let mut is_in_value = false;
    for token in toml_parser::Source::new(text).lex() {
        let (start, end) = (token.span().start(), token.span().end());
        match token.kind() {
            TokenKind::Comment if code_start.is_some() && depth == 0 => current.remark = Some(&text[start..end]),
            TokenKind::Comment => current.comments.push(text[start..end].trim_end()),
            TokenKind::Newline | TokenKind::Eof if code_start.is_some() && depth == 0 => {
                all.push(std::mem::take(&mut current));
                (lead_start, code_start, is_in_value) = (end, None, false);
            }
            TokenKind::Newline | TokenKind::Eof | TokenKind::Whitespace => {}
            kind => {
                let code_start = *code_start.get_or_insert(start);
                current.lead = &text[lead_start..code_start];
                current.code = &text[code_start..end];
                match kind {
                    TokenKind::LeftSquareBracket | TokenKind::LeftCurlyBracket => depth += 1,
                    TokenKind::RightSquareBracket | TokenKind::RightCurlyBracket => depth -= 1,
                    TokenKind::Equals => is_in_value = true,
                    _ => {}
                }
                if !is_in_value {
                    current.name += text[start..end].trim_matches(['"', '\'']);
                }
            }
        }
    }
    all.push(TomlLine { lead: &text[lead_start..], ..current });
    all
}

/// What each statement is known by: its table, the values of that table's `naming_keys`, and its own name.
fn addresses(all: &[TomlLine<'_>], naming_keys: &[&str]) -> Vec<String> {
    let mut addresses: Vec<String> = Vec::new();
    for table in all.chunk_by(|_, next| !next.name.starts_with('[') && !next.code.is_empty()) {
        let header = if table[0].name.starts_with('[') { &*table[0].name } else { "" };
        let naming = table.iter().filter(|it| header.starts_with("[[") && naming_keys.contains(&&*it.name));
        let names: toml::Table = naming.flat_map(|it| it.code.parse::<toml::Table>()).flatten().collect();
        addresses.extend(table.iter().map(|statement| format!("{header} {names} {}", statement.name)));
    }
    addresses
}

/// `new`, with each comment that only `old` has at the entry where it stood. An entry of an array of tables is known by
/// its `naming_keys`. The comments of an entry that is gone go to the end.
fn with_comments_of(old: &str, new: &str, naming_keys: &[&str]) -> String {
    let (mut old, new) = (statements(old), statements(new));
    let ours: HashSet<&str> = new.iter().flat_map(|statement| &statement.comments).copied().collect();
    for statement in &mut old {
        statement.comments.retain(|comment| !ours.contains(comment));
    }
    let positions: HashMap<String, usize> = addresses(&old, naming_keys).into_iter().zip(0..).collect();
    let mut text = String::new();
    for (statement, address) in new.iter().zip(addresses(&new, naming_keys)) {
        text += statement.lead;
        if statement.code.is_empty() {
            break;
        }
        let earlier = positions.get(&address).map(|position| std::mem::take(&mut old[*position])).unwrap_or_default();
        text.extend(earlier.comments.iter().map(|comment| format!("{comment}\n")));
        text += statement.code;
        text.extend(earlier.remark.map(|remark| format!("  {}", remark.trim_end())));
        text.push('\n');
    }
    let left_over = old.iter().flat_map(|statement| statement.comments.iter().chain(&statement.remark));
    let left_over: String = left_over.map(|comment| format!("{comment}\n")).collect();
    if left_over.is_empty() { text } else { format!("{text}\n{left_over}") }
}

/// Replaces the file at `path` by `text`, but keeps the comments that a user wrote in it. See [`with_comments_of`].
pub(crate) fn rewrite_toml(path: &Path, text: &str, naming_keys: &[&str]) -> Result<()> {
    let old = if path.is_file() { files::read_large_text(path)? } else { String::new() };
    files::write_atomically(path, &with_comments_of(&old, text, naming_keys))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_comment_stays_with_its_entry_and_none_is_lost() {
        let old = "# ours\n# top\nv = 1\n\n# on b\n[[e]]\nname = \"b\" # why\nx = [\n 1, # one\n]\n\n# on c\n[[e]]\nname = 'c'\n# end";
        let new = "# ours\nv = 2\n\n[[e]]\nname = 'a'\nx = '''\n# text\n'''\n\n[[e]]\nname = 'b'\nx = [1]\n";
        let kept = "# ours\n# top\nv = 2\n\n[[e]]\nname = 'a'\nx = '''\n# text\n'''\n\n# on b\n[[e]]\nname = 'b'  # why\n# one\nx = [1]\n\n# on c\n# end\n";
        assert_eq!(with_comments_of(old, new, &["name"]), kept);
        assert_eq!(with_comments_of(kept, new, &["name"]), kept);
    }
}
