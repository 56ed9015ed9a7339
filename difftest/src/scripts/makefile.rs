//! The shell in a Makefile: its recipes, and each `$(shell …)`.

use super::traced::Traced;
use std::collections::HashMap;
use std::ops::Range;

const MAX_INDIRECTIONS: usize = 3;

/// The lines of `text` without their ends. One that ends in a backslash goes on, past any line that `is_skipped`.
pub(super) fn logical_lines(text: &str, is_skipped: fn(&str) -> bool) -> Vec<Range<usize>> {
    let (mut lines, mut start, mut end): (Vec<Range<usize>>, usize, usize) = (Vec::new(), 0, 0);
    for line in text.split_inclusive('\n') {
        let is_within = end > start;
        end += line.len();
        let goes_on = if is_skipped(line) { is_within } else { line.trim_end().ends_with('\\') };
        if !goes_on || end == text.len() {
            lines.push(start..end - usize::from(line.ends_with('\n')));
            start = end;
        }
    }
    lines
}

struct Expander<'f> {
    file: &'f Traced,
    /// Nothing, for one that is assigned more than once.
    variables: HashMap<&'f str, Option<Range<usize>>>,
    /// What each `$(shell …)` runs.
    commands: Vec<Traced>,
}

/// The length of the reference that `text` starts with, after its `$`.
fn reference_length(text: &str) -> usize {
    let Some((opening, closing)) = [('(', ')'), ('{', '}')].into_iter().find(|(opening, _)| text.starts_with(*opening))
    else {
        return text.chars().next().map_or(0, char::len_utf8);
    };
    let mut depth: usize = 0;
    let closes = |c: char| {
        depth = depth + usize::from(c == opening) - usize::from(c == closing);
        depth == 0
    };
    text.find(closes).map_or(text.len(), |end| end + 1)
}

impl Expander<'_> {
    /// `range` of the file as the shell gets it.
    fn expanded(&mut self, range: Range<usize>, indirections: usize) -> Traced {
        let (file, mut result, mut done) = (self.file, Traced::default(), range.start);
        while let Some(dollar) = file.text[done..range.end].find('$').map(|at| done + at) {
            result.copy(file, done..dollar);
            done = dollar + 1 + reference_length(&file.text[dollar + 1..range.end]);
            let reference = &file.text[dollar + 1..done];
            let name = reference.trim_matches(['(', ')', '{', '}']);
            let inside = dollar + 2..done.saturating_sub(1).max(dollar + 2);
            let value = self.variables.get(name).cloned().flatten().filter(|_| indirections < MAX_INDIRECTIONS);
            if reference == "$" {
                result.copy(file, dollar + 1..done);
                continue;
            } else if indirections < MAX_INDIRECTIONS && name.contains(' ') && file.text.get(inside.clone()).is_some() {
                let is_shell = name.starts_with("shell ");
                let command = self.expanded(inside.start + if is_shell { 6 } else { 0 }..inside.end, indirections + 1);
                self.commands.extend(is_shell.then(|| command.unescaped(|c| c == '#')));
            }
            // What is not jq or a piece of a filter is left open, since the caller of make may set it.
            let is_telling =
                |value: &Traced| value.text.contains(['|', '[', '\'']) || value.text.split(' ').next() == Some("jq");
            match value.map(|value| self.expanded(value, indirections + 1).unescaped(|c| c == '#')).filter(is_telling) {
                Some(value) if value.text.starts_with("jq") => result.put(&value.text, dollar),
                Some(value) => result.append(&value),
                None => result.put_hole(file, dollar..done),
            }
        }
        result.copy(file, done..range.end);
        result
    }
}

/// The name that `line` assigns to, and where in it the value starts.
fn assignment(line: &str) -> Option<(&str, usize)> {
    let (left, value) = line.split_once('=')?;
    let name = left.trim_end_matches([':', '?', '+', '!']).trim().trim_start_matches("export ");
    let is_name = name.chars().all(|c| c.is_alphanumeric() || "_-.".contains(c)) && !line.starts_with('\t');
    is_name.then_some((name, line.len() - value.trim_start().len()))
}

pub(super) fn scripts(file: &Traced) -> Vec<Traced> {
    let lines = logical_lines(&file.text, |_| false);
    let mut expander = Expander { file, variables: HashMap::new(), commands: Vec::new() };
    for line in &lines {
        if let Some((name, value)) = assignment(&file.text[line.clone()]) {
            let is_plain = !file.text[line.start..line.start + value].contains(['+', '!']);
            let value = is_plain.then_some(line.start + value..line.end);
            expander.variables.entry(name).and_modify(|earlier| *earlier = None).or_insert(value);
        }
    }

    let has_one_shell = file.text.contains(".ONESHELL");
    let (mut scripts, mut follows_a_recipe): (Vec<Traced>, bool) = (Vec::new(), false);
    for line in lines.into_iter().filter(|line| !file.text[line.clone()].trim_start().starts_with('#')) {
        let text = &file.text[line.clone()];
        let command = text.trim_start_matches(['\t', ' ', '@', '-', '+']);
        let mut expanded = expander.expanded(line.end - command.len()..line.end, 0);
        expanded.put("\n", line.end);
        match (text.starts_with('\t'), scripts.last_mut()) {
            (true, Some(recipe)) if has_one_shell && follows_a_recipe => recipe.append(&expanded),
            (true, _) => scripts.push(expanded),
            (false, _) => {}
        }
        follows_a_recipe = text.starts_with('\t');
    }
    scripts.extend(expander.commands);
    scripts
}
