//! Words and commands as flat lists of atoms, in which layout and the kind of quotes have left no trace.

use super::mark::Mark;
use crate::scripts::shell::tree::{
    BlockId, BlockKind, Command, CommandKind, Expansion, ExpansionKind, Part, Tree, Word,
};
use crate::scripts::traced::{Piece, Traced};
use std::ops::Range;

pub(super) enum Atom<'t> {
    /// Text or syntax.
    Fixed(Mark),
    /// A variable that is read.
    Variable(&'t str),
    /// A variable whose name is the value of another, as in `${!name}`.
    AnyVariable,
    /// A whole word without expansions. It may be the name of a function.
    Literal(String),
    /// The statements of a substitution or of an inner script.
    Block(BlockId),
    /// A hole that was there before the shell read the text, as a variable of make is. It has these bytes of the file.
    Hole(Range<usize>),
}

fn syntax(text: &str) -> Atom<'static> {
    Atom::Fixed(Mark::of_text(text))
}

/// Whether a block of this kind holds statements of its own, and is not a part of the head of its statement.
pub(super) fn is_body(kind: &BlockKind) -> bool {
    matches!(kind, BlockKind::Group | BlockKind::Branch | BlockKind::Loop | BlockKind::Function(_))
}

/// The atoms of a word of a command. There a variable without quotes is split, so those quotes matter.
pub(super) fn of_argument(word: &Word) -> Vec<Atom<'_>> {
    let mut atoms = of_word(word);
    if word.parts.iter().any(|part| matches!(part, Part::Expansion(expansion) if !expansion.is_quoted)) {
        atoms.push(syntax("split"));
    }
    atoms
}

fn of_word(word: &Word) -> Vec<Atom<'_>> {
    let mut atoms = vec![syntax("word")];
    add_parts(&mut atoms, &word.parts);
    match word.literal() {
        Some(text) if !atoms.iter().any(|atom| matches!(atom, Atom::Hole(_))) => vec![Atom::Literal(text)],
        _ => atoms,
    }
}

fn add_parts<'t>(atoms: &mut Vec<Atom<'t>>, parts: &'t [Part]) {
    let mut text = Traced::default();
    for part in parts {
        match part {
            Part::Text { text: more, .. } => text.append(more),
            Part::Expansion(expansion) => {
                add_text(atoms, &std::mem::take(&mut text));
                atoms.extend(of_expansion(expansion));
            }
        }
    }
    add_text(atoms, &text);
}

fn add_text(atoms: &mut Vec<Atom<'_>>, text: &Traced) {
    let atom_of = |piece: Piece<'_>| match piece {
        Piece::Known(known) => syntax(known),
        Piece::Hole(written) => Atom::Hole(written),
    };
    atoms.extend(text.pieces().into_iter().map(atom_of));
}

pub(super) fn of_expansion(expansion: &Expansion) -> Vec<Atom<'_>> {
    let mut atoms: Vec<Atom<'_>> = Vec::new();
    match &expansion.kind {
        ExpansionKind::Variable { name, operation } => {
            atoms.push(Atom::Variable(name));
            if matches!(operation.first(), Some(Part::Text { text, .. }) if text.text == "!") {
                atoms.push(Atom::AnyVariable);
            }
            add_parts(&mut atoms, operation);
        }
        ExpansionKind::Output(block) => atoms.extend([syntax("$("), Atom::Block(*block)]),
        ExpansionKind::Pipe(block) => atoms.extend([syntax("<("), Atom::Block(*block)]),
        ExpansionKind::Arithmetic(parts) | ExpansionKind::Array(parts) => add_parts(&mut atoms, parts),
    }
    atoms.push(syntax("end of expansion"));
    atoms
}

/// The atoms of `command`. Unless it is wanted `with_operands`, its operands are left out, and so is the text of any
/// script that it runs.
pub(super) fn of_command<'t>(tree: &'t Tree, command: &'t Command, with_operands: bool) -> Vec<Atom<'t>> {
    let mut atoms = vec![syntax("command")];
    for assignment in &command.assignments {
        atoms.push(Atom::Fixed(Mark::of_name(&assignment.name)));
        atoms.push(syntax(if assignment.is_plain { "=" } else { "+=" }));
        atoms.extend(of_word(&assignment.value));
    }
    let words = if with_operands { &command.words[..] } else { &[] };
    for (position, word) in words.iter().enumerate() {
        match word.literal() {
            Some(name) if names_a_variable(command, position) => atoms.push(Atom::Fixed(Mark::of_name(&name))),
            _ => atoms.extend(of_argument(word)),
        }
    }
    for redirection in &command.redirections {
        let is_script = redirection.is_inline_input() && !command.scripts.is_empty();
        if with_operands || !is_script {
            atoms.extend([syntax(&redirection.descriptor), syntax(redirection.operator.trim_end_matches('-'))]);
            atoms.extend(of_word(tree.target(redirection)));
        }
    }
    atoms
}

/// Whether the word at `position` of `command` is the bare name of a variable that the command sets or declares.
///
/// Only the last operand of `read` counts, so that the order of several names stays a part of the mark.
fn names_a_variable(command: &Command, position: usize) -> bool {
    let is_option =
        |at: usize| command.words[at].literal().is_some_and(|text| text.starts_with('-') || text.is_empty());
    match command.name().as_deref() {
        _ if command.kind == CommandKind::LoopHead => position == 0,
        Some("local" | "declare" | "typeset" | "export" | "readonly") => position > 0 && !is_option(position),
        Some("read" | "mapfile" | "readarray") => {
            position > 0 && position + 1 == command.words.len() && (1..position).all(is_option) && !is_option(position)
        }
        _ => false,
    }
}
