//! Where a statement stands in its script, as fingerprints that do not change when the arguments of a call of jq do.

use super::atoms::{self, Atom, is_body};
use super::mark::{Label, Mark};
use crate::scripts::script::Script;
use crate::scripts::shell::tree::{BlockId, BlockKind, CommandId, Item, StatementId, Tree};
use std::collections::HashSet;

#[derive(Clone, Copy, Default)]
pub(crate) struct Context {
    /// The functions, branches and loops around the statement.
    pub enclosure: Mark,
    /// The statement itself, with those that take its output, as `x=$(…)` does.
    pub statement: Mark,
    /// The nearest statement before it that has no call of jq, in its own body or before a branch or loop around it.
    pub landmark: Option<Landmark>,
    /// There is none within a substitution, since the output of such a statement is not printed where it stands.
    pub label: Option<Label>,
}

#[derive(Clone, Copy)]
pub(crate) struct Landmark {
    pub statement: StatementId,
    pub mark: Mark,
}

/// The context of each statement of `script`.
pub(crate) fn contexts_of(script: &Script) -> Vec<Context> {
    let tree = &script.tree;
    let outline = Outline::of(script, Detail::WithoutCalls);
    let with_calls: HashSet<StatementId> =
        script.calls.iter().flat_map(|call| tree.outwards(tree.commands[call.command].statement)).collect();
    // For each body, the context that its next statement will start from.
    let mut next_in_body = vec![Context::default(); tree.blocks.len()];
    let mut contexts: Vec<Context> = Vec::new();
    // A statement comes after the one that it is a part of, so the context of its owner is known.
    for id in 0..tree.statements.len() {
        let own_block = tree.statements[id].block;
        let own_mark = outline.statements[id];
        let block = &tree.blocks[own_block];
        let around = match block.owner {
            Some(owner) if block.kind == BlockKind::Substitution => Context { label: None, ..contexts[owner] },
            Some(owner) if !is_body(&block.kind) => contexts[owner],
            _ => next_in_body[own_block],
        };
        contexts.push(Context { statement: around.statement.followed_by(own_mark), ..around });

        if !with_calls.contains(&id) {
            next_in_body[own_block].landmark = Some(Landmark { statement: id, mark: own_mark });
            if is_label(tree, id) {
                next_in_body[own_block].label = Some(Label { number: id, text: own_mark });
            }
        }
        for (body, head) in outline.heads_of_bodies(id) {
            next_in_body[body].enclosure = Mark::of_sequence([around.enclosure, around.statement, head]);
            next_in_body[body].label = around.label;
            // A function runs where it is called, so what stands before its definition tells nothing about it.
            if !matches!(tree.blocks[body].kind, BlockKind::Function(_)) {
                next_in_body[body].landmark = around.landmark;
            }
        }
    }
    contexts
}

/// Whether `statement` is a lone `echo` or `printf`.
fn is_label(tree: &Tree, statement: StatementId) -> bool {
    let [Item::Command(command)] = tree.statements[statement].items[..] else { return false };
    matches!(tree.commands[command].name().as_deref(), Some("echo" | "printf"))
}

/// A fingerprint of all the code of `script`.
pub(crate) fn code_of(script: &Script) -> Mark {
    if script.tree.blocks.is_empty() {
        // We do not know what a comment is in this file.
        return Mark::of_text(&script.text);
    }
    let outline = Outline::of(script, Detail::Whole);
    let scripts = (0..script.tree.blocks.len()).filter(|block| script.tree.blocks[*block].kind == BlockKind::Script);
    let scripts = scripts.filter(|block| !script.tree.blocks[*block].statements.is_empty());
    Mark::of_sequence(scripts.map(|block| outline.block(block))).followed_by(make_setup_of(script))
}

fn make_setup_of(script: &Script) -> Mark {
    let of_variable =
        |(name, values): (&String, &Vec<String>)| Mark::of_text(name).followed_by(Mark::of_text(&values.join("\n")));
    Mark::of_set(script.make_setup.values.iter().map(of_variable))
}

#[derive(Clone, Copy, PartialEq)]
enum Detail {
    Whole,
    /// Without the arguments of the calls of jq, and without the bodies of functions, branches and loops.
    WithoutCalls,
}

/// A mark of the text of each statement.
struct Outline<'s> {
    script: &'s Script,
    tree: &'s Tree,
    detail: Detail,
    calls: HashSet<CommandId>,
    functions: HashSet<&'s str>,
    statements: Vec<Mark>,
}

impl<'s> Outline<'s> {
    fn of(script: &'s Script, detail: Detail) -> Outline<'s> {
        let tree = &script.tree;
        let calls = script.calls.iter().map(|call| call.command).collect();
        let functions = tree.function_names().collect();
        let statements = vec![Mark::default(); tree.statements.len()];
        let mut outline = Outline { script, tree, detail, calls, functions, statements };
        // The parts of a statement come after it, so they are marked first.
        for (id, statement) in tree.statements.iter().enumerate().rev() {
            let shown = statement.items.iter().filter(|item| detail == Detail::Whole || outline.body(**item).is_none());
            outline.statements[id] = Mark::of_sequence(shown.map(|item| outline.item(*item)));
        }
        outline
    }

    fn body(&self, item: Item) -> Option<BlockId> {
        match item {
            Item::Block(block) if is_body(&self.tree.blocks[block].kind) => Some(block),
            _ => None,
        }
    }

    fn item(&self, item: Item) -> Mark {
        match item {
            Item::Token(token) => Mark::of_text(token),
            Item::Block(block) => self.name_of(block).followed_by(self.block(block)),
            Item::Command(id) => {
                let command = &self.tree.commands[id];
                let makes_calls = self.calls.contains(&id) || !command.scripts.is_empty();
                let atoms = atoms::of_command(self.tree, command, self.detail == Detail::Whole || !makes_calls);
                Mark::of_sequence(atoms.into_iter().map(|atom| self.atom(atom)))
            }
        }
    }

    fn atom(&self, atom: Atom<'_>) -> Mark {
        match atom {
            Atom::Fixed(mark) => mark,
            Atom::Variable(name) => Mark::of_name(name),
            Atom::AnyVariable => Mark::default(),
            Atom::Literal(name) if self.functions.contains(&*name) => Mark::of_name(&name),
            Atom::Literal(text) => Mark::of_text(&text),
            Atom::Block(block) => self.block(block),
            Atom::Hole(written) => Mark::of_text(self.script.text.get(written).unwrap_or("")),
        }
    }

    fn block(&self, block: BlockId) -> Mark {
        Mark::of_sequence(self.tree.blocks[block].statements.iter().map(|statement| self.statements[*statement]))
    }

    fn name_of(&self, block: BlockId) -> Mark {
        Mark::of_name(self.tree.function_name(block).unwrap_or(""))
    }

    /// Each body of `statement`, with a mark of what leads to it. That is what stands between it and the body before
    /// it, such as `else` or a pattern, and the keyword and the condition that start the statement.
    fn heads_of_bodies(&self, statement: StatementId) -> Vec<(BlockId, Mark)> {
        let items = &self.tree.statements[statement].items;
        let start = items.iter().take(2).filter(|item| self.body(**item).is_none());
        let start = Mark::of_sequence(start.map(|item| self.item(*item)));
        let mut heads: Vec<(BlockId, Mark)> = Vec::new();
        for stretch in items.split_inclusive(|item| self.body(*item).is_some()) {
            let Some((last, leading)) = stretch.split_last() else { continue };
            let Some(body) = self.body(*last) else { continue };
            let leading = Mark::of_sequence(leading.iter().map(|item| self.item(*item)));
            heads.push((body, start.followed_by(leading).followed_by(self.name_of(body))));
        }
        heads
    }
}
