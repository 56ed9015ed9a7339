//! The arguments that the words of a command give, as far as the script itself tells them.
//!
//! A variable has a known value only if it is defined once, by a definition that has run whenever it is read.

use super::definitions::{Definition, Effect, definitions_of};
use super::patterns::{is_brace_list, is_file_pattern, with_holes_for_patterns};
use super::printing::{output_of_echo, output_of_printf};
use super::tree::{self, BlockId, BlockKind, CommandId, Expansion, ExpansionKind, Item, Part, Tree};
use super::variables::Variables;
use crate::scripts::found::Word;
use crate::scripts::traced::Traced;
use std::collections::{HashMap, HashSet};

/// A longer value counts as unknown, so that variables which multiply each other cannot exhaust the memory.
const MAX_VALUE_BYTES: usize = 1 << 18;

pub(super) struct Values<'t> {
    tree: &'t Tree,
    pub variables: Variables<'t>,
    /// The value that a definition gives, by its command and its name.
    known: HashMap<(CommandId, String), Traced>,
    /// The order of the last statement that runs other code in this shell. Such code may set any variable.
    last_inclusion: Option<usize>,
    /// The order of the first statement outside functions that may call one.
    first_call: usize,
}

impl<'t> Values<'t> {
    pub fn of(tree: &'t Tree) -> Values<'t> {
        let variables = Variables::of(tree);
        let functions: HashSet<&str> = tree.function_names().collect();
        let mut values =
            Values { tree, variables, known: HashMap::new(), last_inclusion: None, first_call: usize::MAX };
        for (id, command) in tree.commands.iter().enumerate() {
            let order = values.variables.order_of(id);
            let names_a_function =
                command.words.iter().filter_map(tree::Word::literal).any(|word| functions.contains(&*word));
            if names_a_function && values.variables.function_of(id).is_none() {
                values.first_call = values.first_call.min(order);
            }
            if matches!(command.name().as_deref(), Some("." | "source")) || evaluates_a_definition(command) {
                values.last_inclusion = values.last_inclusion.max(Some(order));
            }
        }
        for definition in (0..tree.commands.len()).flat_map(|id| definitions_of(tree, id)) {
            let value = values.given_by(&definition).filter(|value| value.text.len() <= MAX_VALUE_BYTES);
            if let Some(value) = value.filter(|value| !value.is_hole() && !value.text.is_empty()) {
                values.known.insert((definition.command, definition.name), value);
            }
        }
        values
    }

    fn given_by(&self, definition: &Definition) -> Option<Traced> {
        let command = &self.tree.commands[definition.command];
        match definition.effect {
            Effect::Assigns(position) => Some(self.text(&command.assignments[position].value, definition.command)),
            Effect::ReadsAll { is_raw } => {
                let input = self.inline_input(definition.command)?;
                let input = if is_raw { input } else { input.unescaped(|_| true) };
                let keeps_blanks = command.assignments.iter().any(|assignment| assignment.name == "IFS");
                let blanks: &[char] = if keeps_blanks { &[] } else { &[' ', '\t', '\n'] };
                Some(input.part(0..input.text.trim_end_matches(blanks).len()).without_leading(blanks))
            }
            Effect::Replaces | Effect::MayChange => None,
        }
    }

    /// The value of the variable `name` where `command` reads it.
    fn variable(&self, name: &str, command: CommandId) -> Option<Traced> {
        let [only] = self.variables.in_scope(name, command) else { return None };
        let has_run = self.variables.reaching(name, command).is_some() || self.precedes_every_call(only, command);
        let is_local = self.variables.local_scope(name, command).is_some();
        let may_be_overridden = !is_local && self.last_inclusion > Some(self.variables.order_of(only.command));
        if !has_run || may_be_overridden {
            return None;
        }
        self.known.get(&(only.command, name.to_string())).cloned()
    }

    /// Whether `command` is in a function, and `definition` runs before the script calls any function.
    fn precedes_every_call(&self, definition: &Definition, command: CommandId) -> bool {
        let is_at_the_top =
            self.tree.block_of(self.tree.commands[definition.command].statement).kind == BlockKind::Script;
        let statement = self.tree.commands[command].statement;
        let is_in_another_shell =
            self.tree.outwards(statement).any(|it| self.tree.block_of(it).kind == BlockKind::Inner);
        is_at_the_top
            && !is_in_another_shell
            && self.variables.function_of(command).is_some()
            && self.variables.is_unconditional(definition)
            && !self.variables.is_shared(&definition.name, command)
            && self.variables.order_of(definition.command) < self.first_call
    }

    /// The output of `block`, if all that it does is to print a here-document or the path of jq.
    fn output(&self, block: BlockId) -> Option<Traced> {
        let [statement] = self.tree.blocks[block].statements[..] else { return None };
        let [Item::Command(id)] = self.tree.statements[statement].items[..] else { return None };
        let words = &self.tree.commands[id].words;
        let texts: Vec<String> = words.iter().map(tree::Word::literal).collect::<Option<_>>()?;
        match Vec::from_iter(texts.iter().map(String::as_str))[..] {
            ["which", "jq"] | ["command", "-v", "jq"] | ["type", "-P" | "-p", "jq"] => {
                Some(self.text(words.last()?, id))
            }
            ["cat"] if self.tree.commands[id].redirections.len() == 1 => {
                let document = self.inline_input(id)?;
                Some(document.part(0..document.text.trim_end_matches('\n').len()))
            }
            _ => None,
        }
    }

    /// The value of `expansion`, if it is known. `is_alone` says whether the expansion is its whole word.
    fn expanded(&self, expansion: &Expansion, is_alone: bool, command: CommandId) -> Option<Traced> {
        let value = match &expansion.kind {
            ExpansionKind::Variable { name, operation } if operation.is_empty() => self.variable(name, command)?,
            ExpansionKind::Output(block) => self.output(*block)?,
            _ => return None,
        };
        (is_alone || is_piece_of_a_filter(&value)).then_some(value)
    }

    /// The text of `word` where it is not split: in an assignment, a here-document or a redirection.
    pub fn text(&self, word: &tree::Word, command: CommandId) -> Traced {
        let is_alone = word.lone_expansion().is_some();
        let mut value = Traced::default();
        for part in &word.parts {
            match part {
                Part::Text { text, .. } => value.append(text),
                Part::Expansion(expansion) => {
                    let has_room = value.text.len() <= MAX_VALUE_BYTES;
                    let known = if has_room { self.expanded(expansion, is_alone, command) } else { None };
                    value.append(&known.unwrap_or_else(|| Traced::hole(expansion.written.clone())));
                }
            }
        }
        value
    }

    /// The words that `command` runs.
    pub fn arguments(&self, command: CommandId) -> Vec<Word> {
        self.tree.commands[command].words.iter().flat_map(|word| self.fields(word, command)).collect()
    }

    /// The arguments that `word` gives.
    fn fields(&self, word: &tree::Word, command: CommandId) -> Vec<Word> {
        let field = |value: Traced, may_split: bool| Word { value, may_split, written: word.written.clone() };
        if is_brace_list(word) {
            return vec![field(Traced::hole(word.written.clone()), true)];
        }
        if let Some(values) = self.split_variable(word, command) {
            return values.into_iter().map(|value| field(value, false)).collect();
        }

        let is_alone = word.lone_expansion().is_some();
        let is_pattern = is_file_pattern(word);
        let mut argument = field(Traced::empty_at(word.written.start), is_pattern);
        for part in &word.parts {
            match part {
                Part::Text { text, is_quoted: true } => argument.value.append(text),
                Part::Text { text, is_quoted: false } => {
                    argument.may_split |= text.has_holes();
                    let is_first = argument.value.text.is_empty();
                    argument.value.append(&with_holes_for_patterns(text, is_first, is_pattern));
                }
                Part::Expansion(expansion) => {
                    let has_room = argument.value.text.len() <= MAX_VALUE_BYTES;
                    let known = if has_room { self.expanded(expansion, is_alone, command) } else { None };
                    let stays_whole =
                        |value: &Traced| expansion.is_quoted || !value.text.contains([' ', '\t', '\n', '*']);
                    let value = known.filter(stays_whole).unwrap_or_else(|| Traced::hole(expansion.written.clone()));
                    argument.may_split |= value.has_holes() && (!expansion.is_quoted || gives_a_list(expansion));
                    argument.value.append(&value);
                }
            }
        }
        vec![argument]
    }

    /// The arguments that `word` gives, if it is a known variable without quotes.
    fn split_variable(&self, word: &tree::Word, command: CommandId) -> Option<Vec<Traced>> {
        let expansion = word.lone_expansion().filter(|expansion| !expansion.is_quoted)?;
        let value = self.expanded(expansion, true, command)?;
        let has_other_separators = !self.variables.in_scope("IFS", command).is_empty();
        let is_plain = !value.has_holes() && !value.text.contains('*') && !has_other_separators;
        is_plain.then(|| value.word_ranges().into_iter().map(|range| value.part(range)).collect())
    }

    /// The here-document or the here-string that `command` reads.
    pub fn inline_input(&self, command: CommandId) -> Option<Traced> {
        let redirection = self.tree.commands[command].redirections.iter().rfind(|it| it.is_inline_input())?;
        let mut input = self.text(self.tree.target(redirection), command);
        if redirection.operator == "<<<" {
            input.put_separator("\n");
        }
        Some(input)
    }

    /// What `command` prints, if it is an `echo`, a `printf`, or a `cat` of a here-document.
    pub fn printed(&self, command: CommandId) -> Option<Traced> {
        let operands = || self.tree.commands[command].words[1..].iter().map(|word| self.text(word, command)).collect();
        match &*self.tree.commands[command].name()? {
            "cat" | "tee" => self.inline_input(command),
            "echo" => Some(output_of_echo(operands())),
            "printf" => output_of_printf(operands()),
            _ => None,
        }
    }
}

/// Whether `expansion` gives any number of words even within quotes, as `"$@"` and `"${array[@]}"` do.
fn gives_a_list(expansion: &Expansion) -> bool {
    let ExpansionKind::Variable { name, operation } = &expansion.kind else { return false };
    name == "@" || operation.iter().any(|part| matches!(part, Part::Text { text, .. } if text.text.contains('@')))
}

/// Whether `value` looks like a piece of a filter. A plain word within a longer one may be only a default that the
/// user is meant to edit, so it stays a hole.
fn is_piece_of_a_filter(value: &Traced) -> bool {
    value.text.contains(['|', '(', '[', '{', ';']) || value.text.starts_with('.')
}

/// Whether `command` is an `eval` that may set a variable: its text has an `=`, or is the output of another command.
fn evaluates_a_definition(command: &tree::Command) -> bool {
    let may_define = |part: &Part| match part {
        Part::Text { text, .. } => text.text.contains('='),
        Part::Expansion(expansion) => matches!(expansion.kind, ExpansionKind::Output(_)),
    };
    command.name().as_deref() == Some("eval") && command.words.iter().flat_map(|word| &word.parts).any(may_define)
}
