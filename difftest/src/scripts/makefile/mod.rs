//! The shell in a Makefile: its recipes, each `$(shell …)`, and each `!=`.

mod expansion;
mod lines;

use super::traced::{HOLE, Traced};
use expansion::Expander;
use lines::{Line, Operator, lines_of};
use std::collections::HashMap;

/// The text of an `$(eval …)` may have another, down to this depth.
const MAX_EVALUATIONS: usize = 3;
/// They tell make how to run a line of a recipe, and the shell does not get them.
const RECIPE_MARKS: [char; 5] = ['@', '-', '+', ' ', '\t'];

/// The name under which the automatic variables, such as `$@` and `$*`, count as one. The heads of the rules define it.
const AUTOMATIC: &str = "@";
/// The name under which the conditionals are kept. They decide which definition counts for a variable that has several.
pub(super) const CONDITIONS: &str = "ifeq";

#[derive(Default)]
pub(super) struct Makefile {
    pub scripts: Vec<Traced>,
    /// The comments, and the messages of `$(info …)` and its kin.
    pub remarks: Vec<Traced>,
    pub setup: MakeSetup,
}

/// What a Makefile has outside its recipes that can change a call in them.
#[derive(Default)]
pub(crate) struct MakeSetup {
    /// The values that each variable is given, as they are written.
    pub values: HashMap<String, Vec<String>>,
    /// The name of each included file without its folder, or `None` if make fills it in.
    pub inclusions: Vec<Option<String>>,
}

impl MakeSetup {
    fn add(&mut self, line: &Line) {
        let words_of = |text: &Traced| Vec::from_iter(text.text.split_whitespace()).join(" ");
        match line {
            Line::Definition(definition) => self.add_value(&definition.name, definition.value.text.trim_end().into()),
            Line::Rule(head) => self.add_value(AUTOMATIC, words_of(head)),
            Line::Conditional(condition) => self.add_value(CONDITIONS, words_of(condition)),
            Line::Include(names) => {
                let file_names = names.text.split_whitespace().map(|path| path.rsplit('/').next().unwrap_or(path));
                self.inclusions.extend(file_names.map(|name| (!name.contains(['$', '*', ')'])).then(|| name.into())));
            }
            Line::Recipe { .. } | Line::Comment(_) | Line::Other(_) => {}
        }
    }

    fn add_value(&mut self, name: &str, value: String) {
        self.values.entry(name.into()).or_default().push(value);
    }
}

/// The variables of make that `text` may refer to. Any word counts, since `$(call name)` has no dollar before the name.
pub(super) fn variables_in(text: &str) -> Vec<&str> {
    let words = text.split(|character: char| !character.is_alphanumeric() && !"_-.".contains(character));
    let mut names: Vec<&str> =
        if text.contains('$') { words.filter(|word| !word.is_empty()).collect() } else { Vec::new() };
    let is_automatic =
        |after_dollar: &str| after_dollar.trim_start_matches(['(', '{']).starts_with(['@', '*', '<', '^', '?', '+']);
    names.extend(text.split('$').skip(1).any(is_automatic).then_some(AUTOMATIC));
    names
}

pub(super) fn read(file: &Traced) -> Makefile {
    let mut makefile = Makefile::default();
    let mut expander = Expander::default();
    let has_one_shell = file.text.lines().any(|line| line.starts_with(".ONESHELL"));
    let mut texts = vec![file.clone()];
    for _ in 0..=MAX_EVALUATIONS {
        let all_lines: Vec<Vec<Line>> = texts.iter().map(lines_of).collect();
        for line in all_lines.iter().flatten() {
            makefile.setup.add(line);
            match line {
                Line::Definition(definition) => expander.define(definition),
                Line::Include(_) => expander.forget_values(),
                _ => {}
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
            Line::Rule(text) | Line::Include(text) | Line::Conditional(text) | Line::Other(text) => {
                _ = expander.expand(&text)
            }
            Line::Recipe { command, rule } => {
                for command in commands_of(&expander.expand(&command)) {
                    let continues_the_script = has_one_shell && last_rule == Some(rule);
                    match scripts.last_mut() {
                        Some(script) if continues_the_script => script.append(&command),
                        _ => scripts.push(command),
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
