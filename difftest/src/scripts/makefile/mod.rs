//! The shell in a Makefile: its recipes, each `$(shell …)`, and each `!=`.

mod expansion;
mod lines;

use super::traced::{HOLE, Traced};
use expansion::Expander;
use lines::{Line, Operator, lines_of};

/// The text of an `$(eval …)` may have another, down to this depth.
const MAX_EVALUATIONS: usize = 3;
/// They tell make how to run a line of a recipe, and the shell does not get them.
const RECIPE_MARKS: [char; 5] = ['@', '-', '+', ' ', '\t'];

#[derive(Default)]
pub(super) struct Makefile {
    pub scripts: Vec<Traced>,
    /// The name and the value of each definition of a variable.
    pub definitions: Vec<String>,
    /// The comments, and the messages of `$(info …)` and its kin.
    pub remarks: Vec<Traced>,
}

pub(super) fn read(file: &Traced) -> Makefile {
    let mut makefile = Makefile::default();
    let mut expander = Expander::default();
    let has_one_shell = file.text.lines().any(|line| line.starts_with(".ONESHELL"));
    let mut texts = vec![file.clone()];
    for _ in 0..=MAX_EVALUATIONS {
        let all_lines: Vec<Vec<Line>> = texts.iter().map(lines_of).collect();
        for line in all_lines.iter().flatten() {
            if let Line::Definition(definition) = line {
                expander.define(definition);
                makefile.definitions.push(format!("{} {}", definition.name, definition.value.text.trim_end()));
            }
        }
        for lines in all_lines {
            makefile.scripts.extend(recipes(lines, &mut expander, has_one_shell));
        }
        texts = std::mem::take(&mut expander.evaluated);
    }
    makefile.scripts.extend(expander.commands);
    makefile.remarks = expander.remarks;
    makefile
}

/// Expands all `lines`, and gives the scripts of the recipes among them. Under `.ONESHELL` a whole recipe is one script.
fn recipes(lines: Vec<Line>, expander: &mut Expander, has_one_shell: bool) -> Vec<Traced> {
    let mut scripts: Vec<Traced> = Vec::new();
    let mut last_rule: Option<usize> = None;
    for line in lines {
        match line {
            // A block may be any text, so it is expanded only where it is used.
            Line::Definition(definition) if definition.is_block && definition.operator != Operator::Shell => {}
            Line::Definition(definition) => {
                let value = expander.expand(&definition.value);
                expander.commands.extend((definition.operator == Operator::Shell).then_some(value));
            }
            Line::Comment(text) => expander.remarks.push(text),
            Line::Other(text) => _ = expander.expand(&text),
            Line::Recipe { command, rule } => {
                for command in commands_of(&expander.expand(&command)) {
                    match scripts.last_mut().filter(|_| has_one_shell && last_rule == Some(rule)) {
                        Some(script) => script.append(&command),
                        None => scripts.push(command),
                    }
                    last_rule = Some(rule);
                }
            }
        }
    }
    scripts
}

/// The commands in an expanded line of a recipe, each with a line end. A block gives one command for each of its lines.
fn commands_of(expanded: &Traced) -> Vec<Traced> {
    let mut commands: Vec<Traced> = Vec::new();
    let mut start: usize = 0;
    let line_ends =
        expanded.text.match_indices('\n').map(|(at, _)| at).filter(|at| !expanded.text[..*at].ends_with('\\'));
    for end in line_ends.chain([expanded.text.len()]) {
        let mut command = expanded.part(start..end).without_leading(&RECIPE_MARKS);
        // An unknown variable right before the name of a command, as in `$(Q)jq`, is such a mark.
        if command.text.trim_start_matches(HOLE).starts_with(char::is_alphabetic) {
            command = command.without_leading(&[HOLE]);
        }
        command.put_separator("\n");
        commands.push(command);
        start = end + 1;
    }
    commands
}
