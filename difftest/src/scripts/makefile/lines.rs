//! The lines of a Makefile, by the rules of GNU make's manual, before any variable is expanded.

use crate::scripts::traced::Traced;
use std::ops::Range;

/// They may stand before the name in a definition.
const MODIFIERS: [&str; 3] = ["export", "override", "private"];
/// They leave a rule open, so its recipe may go on after one.
const CONDITIONALS: [&str; 6] = ["ifeq", "ifneq", "ifdef", "ifndef", "else", "endif"];

pub(super) enum Line {
    Definition(Definition),
    /// A line of a recipe. Its number tells the rules of a file apart.
    Recipe {
        command: Traced,
        rule: usize,
    },
    Comment(Traced),
    /// The targets and the prerequisites of a rule.
    Rule(Traced),
    /// The names of the files after `include`.
    Include(Traced),
    /// `ifeq`, `else` or the like.
    Conditional(Traced),
    /// Anything else, such as a lone `$(eval …)`. It is only expanded.
    Other(Traced),
}

#[derive(Clone)]
pub(super) struct Definition {
    pub name: String,
    pub operator: Operator,
    pub value: Traced,
    /// Whether it is written between `define` and `endef`.
    pub is_block: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Operator {
    /// `=` or `?=`: the value is expanded wherever the variable is used.
    Deferred,
    /// `:=`: the value is expanded at once.
    Immediate,
    /// `+=`, or any definition that holds only for some targets.
    Partial,
    /// `!=`: the value is a command, whose output the variable gets.
    Shell,
}

struct Reader<'t> {
    text: &'t Traced,
    at: usize,
    /// The character that starts a line of a recipe.
    recipe_prefix: char,
    /// The number of the rule whose recipe may follow.
    rule: Option<usize>,
    lines: Vec<Line>,
}

pub(super) fn lines_of(text: &Traced) -> Vec<Line> {
    // A file that is included may start in the middle of a recipe.
    let mut reader = Reader { text, at: 0, recipe_prefix: '\t', rule: Some(0), lines: Vec::new() };
    while let Some(range) = reader.logical_line() {
        reader.add(&text.part(range));
    }
    reader.lines
}

impl Reader<'_> {
    /// The next line without its end, together with the lines that a backslash continues it on.
    fn logical_line(&mut self) -> Option<Range<usize>> {
        let start = self.at;
        let mut end: Option<usize> = None;
        for whole_line in self.text.text[start..].split_inclusive('\n') {
            let line = whole_line.trim_end_matches('\n');
            end = Some(self.at + line.len());
            self.at += whole_line.len();
            let backslashes = line.len() - line.trim_end_matches('\\').len();
            if backslashes.is_multiple_of(2) {
                break;
            }
        }
        Some(start..end?)
    }

    fn add(&mut self, written: &Traced) {
        if written.text.starts_with(self.recipe_prefix)
            && let Some(rule) = self.rule
        {
            let command = self.without_prefixes(&written.after(self.recipe_prefix.len_utf8()));
            return self.lines.push(Line::Recipe { command, rule });
        }
        let (code, comment) = split_at_comment(&joined(written));
        self.lines.push(Line::Comment(comment));
        let line = without_modifiers(&code);
        let first_word = line.text.split([' ', '\t', '(']).next().unwrap_or("");
        if line.text.is_empty() {
            return;
        }
        if CONDITIONALS.contains(&first_word) {
            return self.lines.push(Line::Conditional(line));
        }
        self.rule = None;
        if matches!(first_word, "include" | "-include" | "sinclude") {
            return self.lines.push(Line::Include(line.after(first_word.len())));
        }
        if first_word == "define" {
            return self.add_block(&line.text["define".len()..]);
        }
        match find_outside_references(&line.text, &[':', '=']) {
            Some(at) if starts_with_operator(&line.text[at..]) => self.add_definition(&line, false),
            Some(colon) => self.add_rule(written, &line, colon),
            None => self.lines.push(Line::Other(line)),
        }
    }

    /// `command` without the prefix at the start of each continued line, which the shell does not get.
    fn without_prefixes(&self, command: &Traced) -> Traced {
        let command = &joined_within_references(command);
        let mut result = Traced::default();
        let mut start: usize = 0;
        for line in command.text.split_inclusive('\n') {
            let kept = if start == 0 { line } else { line.strip_prefix(self.recipe_prefix).unwrap_or(line) };
            start += line.len();
            result.copy(command, start - kept.len()..start);
        }
        result
    }

    fn add_definition(&mut self, line: &Traced, is_for_some_targets: bool) {
        let equals = find_outside_references(&line.text, &['=']).unwrap_or(0);
        let (name, operator) = name_and_operator(&line.text[..equals]);
        let value = line.after(equals + 1).without_leading(&[' ', '\t']);
        if name == ".RECIPEPREFIX" {
            self.recipe_prefix = value.text.chars().next().unwrap_or('\t');
        }
        let operator = if is_for_some_targets && operator != Operator::Shell { Operator::Partial } else { operator };
        self.lines.push(Line::Definition(Definition { name, operator, value, is_block: false }));
    }

    /// Adds the definition that has `head` after its `define`.
    fn add_block(&mut self, head: &str) {
        let (name, operator) = name_and_operator(head.trim_end().trim_end_matches('='));
        let mut value = Traced::default();
        let mut open: usize = 1;
        while let Some(range) = self.logical_line() {
            let line = self.text.part(range);
            match line.text.split_whitespace().next() {
                _ if line.text.starts_with(self.recipe_prefix) => {}
                Some("define") => open += 1,
                Some("endef") if open == 1 => break,
                Some("endef") => open -= 1,
                _ => {}
            }
            if !value.text.is_empty() {
                value.put_separator("\n");
            }
            value.append(&joined(&line));
        }
        self.lines.push(Line::Definition(Definition { name, operator, value, is_block: true }));
    }

    /// Adds a rule, which is `written` so, and is `line` without its comment.
    fn add_rule(&mut self, written: &Traced, line: &Traced, colon: usize) {
        let after_colon = line.after(colon + 1).without_leading(&[':', ' ', '\t']);
        let separator = find_outside_references(&after_colon.text, &[';', '=']);
        let separator = separator.and_then(|at| after_colon.text[at..].chars().next());
        if separator == Some('=') {
            return self.add_definition(&without_modifiers(&after_colon), true);
        }
        let rule = self.lines.len() + 1;
        self.rule = Some(rule);
        // A recipe may follow a semicolon, and there a `#` is no comment.
        match find_outside_references(&written.text, &[';']) {
            Some(semicolon) if separator.is_some() => {
                self.lines.push(Line::Rule(written.part(0..semicolon)));
                self.lines.push(Line::Recipe { command: self.without_prefixes(&written.after(semicolon + 1)), rule });
            }
            _ => self.lines.push(Line::Rule(line.clone())),
        }
    }
}

fn starts_with_operator(text: &str) -> bool {
    text.trim_start_matches(':').starts_with('=')
}

/// The meaning of what stands before the `=` of a definition.
fn name_and_operator(left: &str) -> (String, Operator) {
    let operator = match left.chars().last() {
        Some(':') => Operator::Immediate,
        Some('+') => Operator::Partial,
        Some('!') => Operator::Shell,
        _ => Operator::Deferred,
    };
    (left.trim_end_matches([':', '+', '!', '?']).trim().into(), operator)
}

fn without_modifiers(line: &Traced) -> Traced {
    let mut rest = line.text.trim_start();
    while let Some((_, after)) = rest.split_once([' ', '\t']).filter(|(word, _)| MODIFIERS.contains(word)) {
        rest = after.trim_start();
    }
    line.after(line.text.len() - rest.len())
}

/// `text` with one space for each continuation and the white space around it.
pub(super) fn joined(text: &Traced) -> Traced {
    let mut result = Traced::default();
    let mut done: usize = 0;
    while let Some(distance) = text.text[done..].find("\\\n") {
        let before = text.text[done..done + distance].trim_end_matches([' ', '\t']);
        result.copy(text, done..done + before.len());
        if !result.text.ends_with(' ') {
            result.put(" ", text.origin(done + distance));
        }
        let after = text.text[done + distance + "\\\n".len()..].trim_start_matches([' ', '\t']);
        done = text.text.len() - after.len();
    }
    result.copy(text, done..text.text.len());
    result
}

/// `command` with the lines joined that are continued within `$(…)`. Make does that even in the shell's own `$$(…)`.
fn joined_within_references(command: &Traced) -> Traced {
    let mut result = Traced::default();
    let mut done: usize = 0;
    while let Some(distance) = command.text[done..].find('$') {
        let start = done + distance + 1;
        result.copy(command, done..start);
        let is_bracketed = command.text[start..].starts_with(['(', '{']);
        done = if is_bracketed { start + reference_length(&command.text[start..]) } else { start };
        result.append(&joined(&command.part(start..done)));
    }
    result.copy(command, done..command.text.len());
    result
}

/// The code of `line`, with `#` for each `\#`, and its comment.
fn split_at_comment(line: &Traced) -> (Traced, Traced) {
    let mut result = Traced::default();
    let mut done: usize = 0;
    while let Some(distance) = find_outside_references(&line.text[done..], &['#']) {
        let hash = done + distance;
        if !line.text[..hash].ends_with('\\') {
            result.copy(line, done..hash);
            return (result, line.after(hash));
        }
        result.copy(line, done..hash - 1);
        result.copy(line, hash..hash + 1);
        done = hash + 1;
    }
    result.copy(line, done..line.text.len());
    (result, Traced::default())
}

/// The length of the reference that `text` starts with, after its `$`. It is `$`, a letter, or a text in brackets.
pub(super) fn reference_length(text: &str) -> usize {
    let (opening, closing) = match text.chars().next() {
        Some('(') => ('(', ')'),
        Some('{') => ('{', '}'),
        other => return other.map_or(0, char::len_utf8),
    };
    let mut open: usize = 0;
    for (at, character) in text.char_indices() {
        if character == opening {
            open += 1;
        } else if character == closing {
            open -= 1;
        }
        if open == 0 {
            return at + 1;
        }
    }
    text.len()
}

/// The offset of the first of the `wanted` characters that is not within a reference such as `$(a:b=c)`.
pub(super) fn find_outside_references(text: &str, wanted: &[char]) -> Option<usize> {
    let mut at: usize = 0;
    loop {
        at += text[at..].find(|character| character == '$' || wanted.contains(&character))?;
        if !text[at..].starts_with('$') {
            return Some(at);
        }
        at += 1 + reference_length(&text[at + 1..]);
    }
}
