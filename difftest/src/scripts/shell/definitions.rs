//! The ways in which a command gives a variable a value.

use super::parser::name_length;
use super::tree::{Command, CommandId, CommandKind, Expansion, ExpansionKind, Part, Tree, Word};
use crate::scripts::traced::HOLE;

/// The name under which `$1`, `$2`, `$@` and their kin count as one variable.
pub(crate) const PARAMETERS: &str = "@";

#[derive(Clone)]
pub(crate) struct Definition {
    pub name: String,
    pub command: CommandId,
    pub effect: Effect,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Effect {
    /// The variable gets the value of the assignment at this position in the command.
    Assigns(usize),
    /// The variable gets the whole input of the command, as from `read -d ''`. Without `-r`, backslashes are dropped.
    ReadsAll { is_raw: bool },
    /// The variable gets a value that the script does not spell out.
    Replaces,
    /// The variable may change, and may keep some of its value.
    MayChange,
}

/// The variable that `$name` reads.
pub(crate) fn variable_called(name: &str) -> &str {
    let is_parameter =
        matches!(name, "@" | "*" | "#" | "OPTARG") || name.starts_with(|first| ('1'..='9').contains(&first));
    if is_parameter { PARAMETERS } else { name }
}

/// The variables that `command` makes local to its function.
pub(super) fn locals_of(command: &Command) -> Vec<String> {
    let is_declaration = matches!(command.name().as_deref(), Some("local" | "declare" | "typeset"));
    if !is_declaration || has_option(command, 'g') {
        return Vec::new();
    }
    let assigned = command.assignments.iter().map(|assignment| assignment.name.clone());
    assigned.chain(names_among(&command.words[1..])).collect()
}

pub(crate) fn definitions_of(tree: &Tree, id: CommandId) -> Vec<Definition> {
    let command = &tree.commands[id];
    let mut definitions: Vec<Definition> = Vec::new();
    let mut add = |name: String, effect: Effect| definitions.push(Definition { name, command: id, effect });

    for (position, assignment) in command.assignments.iter().enumerate() {
        let effect =
            if assignment.is_plain && keeps_values(command) { Effect::Assigns(position) } else { Effect::MayChange };
        // The common `IFS= read` holds for that command alone.
        if assignment.name != "IFS" || keeps_values(command) {
            add(assignment.name.clone(), effect);
        }
    }
    for name in tree.all_words(command).flat_map(Word::expansions).flat_map(changed_by) {
        add(name, Effect::MayChange);
    }
    if let Some((names, effect)) = set_by_name(command) {
        names.into_iter().for_each(|name| add(name, effect));
    }
    definitions
}

/// Whether the assignments of `command` last, and give their variables the very values that are written.
fn keeps_values(command: &Command) -> bool {
    match command.name().as_deref() {
        Some("export" | "readonly") => true,
        // These options make a number, a reference, or a text in one case.
        Some("local" | "declare" | "typeset") => !"inlu".chars().any(|letter| has_option(command, letter)),
        _ => command.words.is_empty(),
    }
}

/// The variables that the builtin or the loop `command` sets.
fn set_by_name(command: &Command) -> Option<(Vec<String>, Effect)> {
    let (first, operands) = command.words.split_first()?;
    if command.kind == CommandKind::LoopHead {
        return Some((vec![first.literal()?], Effect::Replaces));
    }
    if command.kind == CommandKind::Operands {
        let is_match = command.words.iter().any(|word| word.literal().as_deref() == Some("=~"));
        return is_match.then(|| (vec!["BASH_REMATCH".into()], Effect::MayChange));
    }
    Some(match &*command.name().unwrap_or_default() {
        "read" if reads_to_the_end(command) => {
            (names_among(operands), Effect::ReadsAll { is_raw: has_option(command, 'r') })
        }
        "read" if names_among(operands).is_empty() => (vec!["REPLY".into()], Effect::Replaces),
        "read" | "mapfile" | "readarray" | "getopts" | "unset" => (names_among(operands), Effect::Replaces),
        "printf" if has_option(command, 'v') => (names_among(operands.get(1..2)?), Effect::Replaces),
        "let" => (operands.iter().filter_map(leading_name).collect(), Effect::MayChange),
        "shift" => (vec![PARAMETERS.into()], Effect::MayChange),
        "set" if sets_parameters(operands) => (vec![PARAMETERS.into()], Effect::MayChange),
        // These pass their operands `name=value` on to what they run. A hole may be `$(MAKE)`.
        name if matches!(name, "env" | "sudo" | "make") || name.starts_with(HOLE) => {
            (operands.iter().filter_map(name_before_equals).collect(), Effect::MayChange)
        }
        _ => return None,
    })
}

fn name_before_equals(word: &Word) -> Option<String> {
    let Part::Text { text, .. } = word.parts.first()? else { return None };
    let (name, rest) = text.text.split_at(name_length(&text.text));
    rest.starts_with('=').then(|| name.into())
}

/// Whether these operands of `set` are more than options such as `-eu -o pipefail`.
fn sets_parameters(operands: &[Word]) -> bool {
    let Some(first) = operands.first() else { return false };
    let starts_with_option = first.literal().is_some_and(|text| text.starts_with(['-', '+']));
    !starts_with_option || operands.iter().any(|word| word.literal().is_none_or(|text| text == "--"))
}

/// Whether `command` is a `read -d ''` into a single variable.
fn reads_to_the_end(command: &Command) -> bool {
    let words: Vec<String> = command.words.iter().filter_map(Word::literal).collect();
    let has_no_delimiter = words.windows(2).any(|pair| pair[0].ends_with('d') && pair[1].is_empty());
    has_no_delimiter && names_among(&command.words[1..]).len() == 1
}

/// The variables that `${name:=…}` or an assignment in arithmetic may change.
fn changed_by(expansion: &Expansion) -> Vec<String> {
    let text_of = |part: &Part| match part {
        Part::Text { text, .. } => text.text.clone(),
        Part::Expansion(_) => String::new(),
    };
    let name_of = |part: &Part| match part {
        Part::Expansion(Expansion { kind: ExpansionKind::Variable { name, .. }, .. }) => Some(name.clone()),
        _ => None,
    };
    match &expansion.kind {
        ExpansionKind::Variable { name, operation } => {
            let operator = operation.first().map(text_of).unwrap_or_default();
            if operator.trim_start_matches(':').starts_with('=') { vec![name.clone()] } else { Vec::new() }
        }
        ExpansionKind::Arithmetic(parts) => {
            let assigns = |text: String| ["=", "++", "--"].iter().any(|operator| text.contains(operator));
            if parts.iter().map(text_of).any(assigns) { parts.iter().filter_map(name_of).collect() } else { Vec::new() }
        }
        ExpansionKind::Output(_) | ExpansionKind::Pipe(_) | ExpansionKind::Array(_) => Vec::new(),
    }
}

fn has_option(command: &Command, letter: char) -> bool {
    let operands = command.words.iter().skip(1).map_while(Word::literal);
    operands.take_while(|text| text.starts_with('-')).any(|options| options.contains(letter))
}

/// Those of `words` that could be the name of a variable.
fn names_among(words: &[Word]) -> Vec<String> {
    let is_name = |text: &String| !text.is_empty() && name_length(text) == text.len();
    words.iter().filter_map(Word::literal).filter(is_name).collect()
}

fn leading_name(word: &Word) -> Option<String> {
    let Part::Text { text, .. } = word.parts.first()? else { return None };
    Some(text.text[..name_length(&text.text)].into())
}
