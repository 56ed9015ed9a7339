//! Makes the planned edits in one file.

use super::plan::Plan;
use crate::command::lint::edits::{Edit, edited_text};
use crate::scripts::found::Found;
use crate::scripts::script::{Script, ScriptText};
use crate::scripts::traced::HOLE;
use crate::support::files;
use crate::support::text::{is_hidden, spelled_out, visible};
use anyhow::Result;
use std::path::PathBuf;

/// A file with its text before and after the fixes, as it is stored.
pub(crate) struct FixedFile {
    path: PathBuf,
    old: String,
    new: String,
    /// How many calls are mended.
    pub calls: usize,
}

/// The plan for the call at a position in its script. The one plan of a file of jq has no call.
pub(in crate::command::lint) struct PlannedCall {
    pub position: Option<usize>,
    pub plan: Plan,
}

impl FixedFile {
    /// Applies as many of `plans` as work out. An `Err` says why the file cannot be changed.
    pub(in crate::command::lint) fn of(
        script: &Script,
        plans: &[PlannedCall],
    ) -> Result<Option<FixedFile>, &'static str> {
        let mut accepted: Vec<&PlannedCall> = Vec::new();
        accept(script, plans, &mut accepted);
        if accepted.is_empty() {
            return Ok(None);
        }
        let old = std::fs::read_to_string(&script.path).map_err(|_| "it is not UTF-8")?;
        let stored = stored_offsets(&old, &script.text).ok_or("it is not UTF-8, or it has changed meanwhile")?;
        let as_stored = |edit: Edit| Edit::replace(stored[edit.range.start]..stored[edit.range.end], edit.text);
        let edits: Vec<Edit> = edits_of(&accepted).into_iter().map(as_stored).collect();
        let new = edited_text(&old, &edits);
        Ok(Some(FixedFile { path: script.path.clone(), old, new, calls: accepted.len() }))
    }

    pub fn write(&self) -> Result<()> {
        files::write_atomically(&self.path, &self.new)
    }

    /// The change as a patch that `git apply` and `patch -p1` take.
    pub fn diff(&self) -> String {
        let name = visible(&self.path.to_string_lossy());
        let diff = similar::TextDiff::from_lines(&self.old, &self.new);
        let patch = diff.unified_diff().header(&format!("a/{name}"), &format!("b/{name}")).to_string();
        spelled_out(&patch, |character| is_hidden(character) && !"\t\r\n".contains(character))
    }
}

/// Adds to `accepted` those of `plans` that work out beside it. Halving finds a bad plan in a few readings of the file.
fn accept<'p>(script: &Script, plans: &'p [PlannedCall], accepted: &mut Vec<&'p PlannedCall>) {
    let count_before = accepted.len();
    accepted.extend(plans);
    if plans.is_empty() || works_out(script, accepted) {
        return;
    }
    accepted.truncate(count_before);
    if plans.len() > 1 {
        let (first_half, second_half) = plans.split_at(plans.len() / 2);
        accept(script, first_half, accepted);
        accept(script, second_half, accepted);
    }
}

fn edits_of(plans: &[&PlannedCall]) -> Vec<Edit> {
    plans.iter().flat_map(|planned| planned.plan.edits.clone()).collect()
}

/// Whether the script, read again after `plans`, has the planned words and is otherwise the same.
fn works_out(script: &Script, plans: &[&PlannedCall]) -> bool {
    let text = edited_text(&script.text, &edits_of(plans));
    let Ok(new) = Script::new(&script.path, ScriptText { dialect: script.dialect, text }) else { return false };
    let mut expected: Vec<Vec<String>> = script.calls.iter().map(words_of).collect();
    for PlannedCall { position, plan } in plans {
        let Some(position) = *position else { continue };
        for (word, text) in script.calls[position].words.iter().zip(&mut expected[position]) {
            if let Some(new_text) = plan.new_words.get(&word.start()) {
                text.clone_from(new_text);
            }
        }
    }
    let is_read_alike =
        new.unread.len() == script.unread.len() && new.tree.commands.len() == script.tree.commands.len();
    is_read_alike && new.calls.iter().map(words_of).eq(expected)
}

/// The words of `call`, with the letter that stands for a hole in a string.
fn words_of(call: &Found) -> Vec<String> {
    call.words.iter().map(|word| word.text().replace(HOLE, "x")).collect()
}

/// For each offset in the `decoded` text of a file, the offset in its `stored` text, which may have carriage returns
/// and byte order marks.
fn stored_offsets(stored: &str, decoded: &str) -> Option<Vec<usize>> {
    let mut offsets: Vec<usize> = Vec::with_capacity(decoded.len() + 1);
    let mut rest = stored;
    for character in decoded.chars() {
        let start = stored.len() - rest.len();
        offsets.extend(start..start + character.len_utf8());
        let without_marks = rest.trim_start_matches('\u{feff}');
        rest = match rest.strip_prefix(character) {
            Some(after) => after,
            None if character == '\n' && without_marks.starts_with("\r\n") => &without_marks[2..],
            None => without_marks.strip_prefix(character)?,
        };
    }
    offsets.push(stored.len() - rest.len());
    rest.is_empty().then_some(offsets)
}
