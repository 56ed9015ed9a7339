//! Keeps a user's comments when a TOML file is written again.
//!
//! A command generates the whole new text of the file, which has only our own comments. Each of the user's comments in
//! the old text belongs to a [statement](super::statements): a table header, or a key with its value. The comment is
//! inserted at the same statement in the new text. If that statement is gone, the comment goes to the end of the file,
//! so no comment is ever lost.

use super::statements::{Address, Outline, Statement};
use crate::support::files;
use anyhow::{Context, Result};
use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::path::Path;

/// What stands between a statement and the comment at the end of its line.
const GAP_BEFORE_COMMENT: &str = "  ";

/// Replaces the file at `path` by `text`, but keeps the comments that a user wrote in the file.
///
/// `naming_keys` are the keys whose values identify an entry of an array of tables, such as the `name` of a `[[case]]`.
pub(crate) fn rewrite_toml(path: &Path, text: &str, naming_keys: &[&str]) -> Result<()> {
    // The file may be a snapshot, so it is read with the limit for large files.
    let old_text = if path.is_file() { files::read_large_text(path)? } else { String::new() };
    let commented = carry_over_comments(&old_text, text, naming_keys);
    let commented = commented.with_context(|| format!("cannot keep the comments of {}", files::name(path)))?;
    files::write_atomically(path, &commented)
}

/// Returns `new_text` with the user's comments from `old_text` inserted. Nothing else in `new_text` changes.
fn carry_over_comments(old_text: &str, new_text: &str, naming_keys: &[&str]) -> Result<String> {
    let mut old = Outline::parse(old_text, naming_keys)?;
    let new = Outline::parse(new_text, naming_keys)?;
    remove_generated_comments(&mut old, &new);

    let pairs = pair_up(&old, &new);
    let mut text = insert_comments(new_text, &pairs);

    let left_over = left_over_comments(&old, &pairs);
    if !left_over.is_empty() {
        text.push('\n');
        push_lines(&mut text, &left_over);
    }
    Ok(text)
}

/// Removes from `old` the comments that `new` has too. We generated those, and they must not be doubled.
fn remove_generated_comments(old: &mut Outline<'_>, new: &Outline<'_>) {
    let mut generated: HashSet<&str> = HashSet::new();
    for statement in &new.statements {
        generated.extend(&statement.comments);
    }
    generated.extend(&new.closing_comments);

    for statement in &mut old.statements {
        statement.comments.retain(|comment| !generated.contains(comment));
    }
    old.closing_comments.retain(|comment| !generated.contains(comment));
}

/// The old and the new version of a statement that both texts have.
struct Pair<'outline> {
    old: &'outline Statement<'outline>,
    new: &'outline Statement<'outline>,
}

/// Pairs the statements that have the same address, in the order of the new text.
fn pair_up<'outline>(old: &'outline Outline<'_>, new: &'outline Outline<'_>) -> Vec<Pair<'outline>> {
    let mut unpaired: HashMap<&Address, &Statement<'_>> = HashMap::new();
    for statement in &old.statements {
        unpaired.insert(&statement.address, statement);
    }
    let mut pairs: Vec<Pair<'_>> = Vec::new();
    for new_statement in &new.statements {
        // Two new entries may have the same name. Only the first gets the comments, since a match is removed.
        if let Some(old_statement) = unpaired.remove(&new_statement.address) {
            pairs.push(Pair { old: old_statement, new: new_statement });
        }
    }
    pairs
}

/// Copies `new_text`, and gives the new statement of each pair the comments of the old statement.
fn insert_comments(new_text: &str, pairs: &[Pair<'_>]) -> String {
    let mut text = String::with_capacity(new_text.len());
    let mut copied_up_to = 0;
    for Pair { old, new } in pairs {
        text += &new_text[copied_up_to..new.lines.start];
        push_lines(&mut text, &old.comments);
        text += &new_text[new.lines.clone()];
        if let Some(comment) = old.line_end_comment {
            text += GAP_BEFORE_COMMENT;
            text += comment.trim_end();
        }
        copied_up_to = new.lines.end;
    }
    text += &new_text[copied_up_to..];
    text
}

/// The comments of `old` that go to the end: those of unpaired statements, and those after the last statement.
fn left_over_comments<'text>(old: &Outline<'text>, pairs: &[Pair<'_>]) -> Vec<&'text str> {
    // Two old statements may have the same address, so they are told apart by their lines.
    let paired_lines: HashSet<&Range<usize>> = pairs.iter().map(|pair| &pair.old.lines).collect();
    let mut comments: Vec<&str> = Vec::new();
    for statement in &old.statements {
        if !paired_lines.contains(&statement.lines) {
            comments.extend(&statement.comments);
            comments.extend(statement.line_end_comment);
        }
    }
    comments.extend(&old.closing_comments);
    comments
}

fn push_lines(text: &mut String, lines: &[&str]) {
    for line in lines {
        text.push_str(line);
        text.push('\n');
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn with_comments_of(old: &str, new: &str, naming_keys: &[&str]) -> String {
        carry_over_comments(old, new, naming_keys).unwrap()
    }

    #[test]
    fn a_comment_stays_with_its_entry_and_none_is_lost() {
        let old = "# ours\n# top\nv = 1\n\n# on b\n[[e]]\nname = \"b\" # why\nx = [\n 1, # one\n]\n\n# on c\n[[e]]\nname = 'c'\n# end";
        let new = "# ours\nv = 2\n\n[[e]]\nname = 'a'\nx = '''\n# text\n'''\n\n[[e]]\nname = 'b'\nx = [1]\n";
        let kept = "# ours\n# top\nv = 2\n\n[[e]]\nname = 'a'\nx = '''\n# text\n'''\n\n# on b\n[[e]]\nname = 'b'  # why\n# one\nx = [1]\n\n# on c\n# end\n";
        assert_eq!(with_comments_of(old, new, &["name"]), kept);
        assert_eq!(with_comments_of(kept, new, &["name"]), kept);
    }

    #[test]
    fn a_comment_follows_its_statement_or_goes_to_the_end() {
        for (old, new, expected) in [
            ("", "a = 1\n", "a = 1\n"),
            ("# on a\n'a' = 0", "b = 1\n\"a\" = 2\n", "b = 1\n# on a\n\"a\" = 2\n"),
            ("a.x = 0\n# on y\na.y = 0", "a.y = 1\na.x = 2\n", "# on y\na.y = 1\na.x = 2\n"),
            ("[t] # on t\na = 0 # on a", "a = 1\n[t]\n", "a = 1\n[t]  # on t\n\n# on a\n"),
            ("a = 0\n# ours\n# end", "a = 1\n# ours\n", "a = 1\n# ours\n\n# end\n"),
            ("# once\n[[e]]", "[[e]]\n[[e]]\n", "# once\n[[e]]\n[[e]]\n"),
            (
                "# on y\n[[e]]\nname = [\"y\"]",
                "[[e]]\nname = ['x']\n[[e]]\nname = ['y']\n",
                "[[e]]\nname = ['x']\n# on y\n[[e]]\nname = ['y']\n",
            ),
        ] {
            assert_eq!(with_comments_of(old, new, &["name"]), expected, "{old}");
        }
    }

    #[test]
    fn a_file_that_is_not_toml_is_left_alone() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let conflicted = "# mine\n<<<<<<< ours\n";
        std::fs::write(&file, conflicted).unwrap();
        assert!(rewrite_toml(file.path(), "a = 1\n", &[]).is_err());
        assert_eq!(std::fs::read_to_string(&file).unwrap(), conflicted);
    }
}
