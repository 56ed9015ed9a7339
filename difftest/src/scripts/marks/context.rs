//! Where a statement stands in its script, as fingerprints that do not change when the arguments of a call of jq do.

use super::atoms::{self, Atom, is_body};
use super::mark::Mark;
use crate::scripts::script::Script;
use crate::scripts::shell::tree::{BlockId, BlockKind, CommandId, Item, StatementId, Tree};
use std::collections::HashSet;

#[derive(Clone, Copy, Default)]
pub(crate) struct Context {
    /// The functions, branches and loops around the statement.
    pub enclosure: Mark,
    /// The statement itself, with those that take its output, as `x=$(…)` does.
    pub statement: Mark,
    /// The nearest statement before it in its body that has no call of jq.
    pub landmark: Option<Landmark>,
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
    let mut of_blocks = vec![Context::default(); tree.blocks.len()];
    let mut contexts: Vec<Context> = Vec::new();
    let with_calls: HashSet<StatementId> =
        script.calls.iter().flat_map(|call| tree.outwards(tree.commands[call.command].statement)).collect();
    // A statement comes after the one that it is a part of.
    for (id, statement) in tree.statements.iter().enumerate() {
        let block = &tree.blocks[statement.block];
        let around = match block.owner {
            Some(owner) if !is_body(&block.kind) => contexts[owner],
            _ => of_blocks[statement.block],
        };
        let context = Context { statement: around.statement.then(outline.statements[id]), ..around };
        contexts.push(context);
        if !with_calls.contains(&id) {
            of_blocks[statement.block].landmark = Some(Landmark { statement: id, mark: outline.statements[id] });
        }
        for (body, head) in outline.heads_of_bodies(id) {
            of_blocks[body].enclosure = context.enclosure.then(around.statement).then(head);
        }
    }
    contexts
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
    Mark::of_sequence(scripts.map(|block| outline.block(block))).then(make_definitions_of(script))
}

pub(super) fn make_definitions_of(script: &Script) -> Mark {
    Mark::of_sequence(script.make_definitions.iter().map(|definition| Mark::of_text(definition)))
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
            Item::Block(block) => self.name_of(block).then(self.block(block)),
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
            heads.push((body, start.then(leading).then(self.name_of(body))));
        }
        heads
    }
}
