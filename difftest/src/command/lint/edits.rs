//! Changes to a text, and how a change to a filter is made in the file that has the filter.

use crate::scripts::kinds::Dialect;
use crate::scripts::script::Script;
use crate::scripts::traced::Traced;
use std::ops::Range;

/// Replaces some bytes of a text. An empty range makes an insertion.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Edit {
    pub range: Range<usize>,
    pub text: String,
}

impl Edit {
    pub fn replace(range: Range<usize>, text: impl Into<String>) -> Edit {
        Edit { range, text: text.into() }
    }

    pub fn insert(at: usize, text: impl Into<String>) -> Edit {
        Edit::replace(at..at, text)
    }

    /// This edit of `filter`, as an edit of `script`.
    pub fn in_file(&self, filter: &Traced, script: &Script) -> Edit {
        let text = escaped(&self.text, filter, script);
        if !self.range.is_empty() {
            return Edit::replace(filter.written(self.range.clone()), text);
        }
        // The next character may be written after a backslash, so an insertion keeps to the character before it. But
        // after a line end may come the indentation of YAML.
        let at = self.range.start;
        let starts_a_line = at == 0 || filter.text[..at].ends_with('\n');
        Edit::insert(if starts_a_line { filter.origin(at) } else { filter.origin(at - 1) + 1 }, text)
    }
}

/// `text` as it must be written within the quotes that `filter` starts with.
fn escaped(text: &str, filter: &Traced, script: &Script) -> String {
    let before = script.text.get(..filter.origin(0)).unwrap_or("");
    let is_verbatim = script.dialect == Dialect::Jq || before.ends_with(['\'', '\n']);
    let for_the_shell = if is_verbatim { text.into() } else { text.replace('"', "\\\"").replace('$', "\\$") };
    if script.dialect == Dialect::Makefile { for_the_shell.replace('$', "$$") } else { for_the_shell }
}

/// `text` after `edits`. Of two insertions at one place, the earlier in the list comes first. An edit is dropped if it
/// overlaps another or lies outside the text.
pub(super) fn edited(text: &Traced, edits: &[Edit]) -> Traced {
    let mut in_order: Vec<&Edit> = edits.iter().collect();
    in_order.sort_by_key(|edit| (edit.range.start, edit.range.end));
    let mut result = Traced::default();
    let mut done: usize = 0;
    for edit in in_order {
        if edit.range.start >= done && text.text.get(edit.range.clone()).is_some() {
            result.copy(text, done..edit.range.start);
            result.put(&edit.text, text.origin(edit.range.start));
            done = edit.range.end;
        }
    }
    result.copy(text, done..text.text.len());
    result
}

/// Like [`edited`], for a plain text.
pub(super) fn edited_text(text: &str, edits: &[Edit]) -> String {
    edited(&Traced::of_file(text), edits).text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_edit_keeps_the_quoting_of_its_filter() {
        for (name, text, mended) in [
            ("a.sh", "jq '.a + b'", r#"jq '.a + "$"b'"#),
            ("a.sh", r#"jq ".a + \"b\"""#, r#"jq ".a + \"\$\"\"b\"""#),
            ("Makefile", "a:\n\tjq '.a + b'", "a:\n\tjq '.a + \"$$\"b'"),
            ("a.yml", "runs:\n  steps:\n    - run: |\n        jq '.a +\n        b'", "b'"),
        ] {
            let script = Script::of_text(name, text);
            let edit = Edit::insert(5, r#""$""#).in_file(&script.calls[0].words[0].value, &script);
            let result = edited_text(text, &[edit]);
            assert!(result.ends_with(mended) && !result.contains("\n\""), "{result}");
        }
    }
}
