//! Which definitions of a variable can give it the value that a command sees.

use super::definitions::{Definition, Effect, PARAMETERS, definitions_of, locals_of};
use super::tree::{BlockId, BlockKind, CommandId, Item, StatementId, Tree};
use std::collections::{HashMap, HashSet};

/// What a tree does with one name.
#[derive(Default)]
struct Variable {
    /// The definitions in each scope, in their order. A scope is a whole script, or a function with a local of this name.
    scopes: HashMap<BlockId, Vec<Definition>>,
    /// The functions that have a local of this name.
    local_in: HashSet<BlockId>,
    /// The functions that set a variable of this name which is not their own.
    set_in: HashSet<BlockId>,
}

pub(crate) struct Variables<'t> {
    tree: &'t Tree,
    by_name: HashMap<String, Variable>,
}

impl<'t> Variables<'t> {
    pub fn of(tree: &'t Tree) -> Variables<'t> {
        let mut variables = Variables { tree, by_name: HashMap::new() };
        for command in &tree.commands {
            let Some(function) = tree.block_of(command.statement).function else { continue };
            for name in locals_of(command) {
                variables.by_name.entry(name).or_default().local_in.insert(function);
            }
        }
        let mut all: Vec<Definition> = (0..tree.commands.len()).flat_map(|id| definitions_of(tree, id)).collect();
        all.sort_by_key(|definition| variables.order_of(definition.command));
        for definition in all {
            variables.add(definition);
        }
        variables
    }

    fn add(&mut self, definition: Definition) {
        let scope = self.scope_of(&definition.name, definition.command);
        let function = self.function_of(definition.command);
        let variable = self.by_name.entry(definition.name.clone()).or_default();
        variable.set_in.extend(function.filter(|function| *function != scope));
        variable.scopes.entry(scope).or_default().push(definition);
    }

    pub fn order_of(&self, command: CommandId) -> usize {
        self.tree.statements[self.tree.commands[command].statement].order
    }

    pub fn function_of(&self, command: CommandId) -> Option<BlockId> {
        self.tree.block_of(self.tree.commands[command].statement).function
    }

    /// The function of `command`, if `name` is local to it.
    pub fn local_scope(&self, name: &str, command: CommandId) -> Option<BlockId> {
        let function = self.function_of(command)?;
        let is_declared = self.by_name.get(name).is_some_and(|variable| variable.local_in.contains(&function));
        (is_declared || name == PARAMETERS).then_some(function)
    }

    fn scope_of(&self, name: &str, command: CommandId) -> BlockId {
        let statement = self.tree.commands[command].statement;
        let outermost = self.tree.outwards(statement).last().unwrap_or(statement);
        self.local_scope(name, command).unwrap_or(self.tree.statements[outermost].block)
    }

    /// The definitions of `name` in the scope that `command` has for it.
    pub fn in_scope(&self, name: &str, command: CommandId) -> &[Definition] {
        self.of_scope(name, self.scope_of(name, command))
    }

    /// The definitions of `name` in `scope`, which is a script or the body of a function.
    pub fn of_scope(&self, name: &str, scope: BlockId) -> &[Definition] {
        self.by_name.get(name).and_then(|variable| variable.scopes.get(&scope)).map_or(&[], Vec::as_slice)
    }

    /// How many definitions of `name` stand before `command` in its scope.
    pub fn count_before(&self, name: &str, command: CommandId) -> usize {
        let order = self.order_of(command);
        self.in_scope(name, command).partition_point(|definition| self.order_of(definition.command) < order)
    }

    pub fn is_defined(&self, name: &str) -> bool {
        self.by_name.contains_key(name)
    }

    /// Every definition of `name`, in their order.
    pub fn all(&self, name: &str) -> Vec<&Definition> {
        let scopes = self.by_name.get(name).into_iter().flat_map(|variable| variable.scopes.values());
        let mut all: Vec<&Definition> = scopes.flatten().collect();
        all.sort_by_key(|definition| (self.order_of(definition.command), definition.command));
        all
    }

    /// Whether a function other than that of `command` may give `name` the value that `command` sees. It may set the
    /// variable, or call this function while it has a local of that name.
    pub fn is_shared(&self, name: &str, command: CommandId) -> bool {
        let Some(variable) = self.by_name.get(name) else { return false };
        let own = self.function_of(command);
        let may_see_a_local =
            own.is_some() && self.local_scope(name, command).is_none() && !variable.local_in.is_empty();
        may_see_a_local || variable.set_in.iter().any(|function| Some(*function) != own)
    }

    /// The one definition whose value `command` sees whenever it runs, if there is such a definition.
    pub fn reaching(&self, name: &str, command: CommandId) -> Option<&Definition> {
        let definitions = self.in_scope(name, command);
        let count_before = self.count_before(name, command);
        let latest = definitions[..count_before].last()?;
        if latest.effect == Effect::MayChange || !self.is_unconditional(latest) || self.is_shared(name, command) {
            return None;
        }
        // A command expands its words before its own definitions take effect.
        let next = definitions[count_before..].iter().find(|definition| definition.command != command);
        let next_order = next.map_or(usize::MAX, |next| self.order_of(next.command));

        let defining = self.tree.commands[latest.command].statement;
        let own = self.tree.commands[command].statement;
        // A later definition may still run first, as the second one does in `f=.a; while …; do jq "$f"; f=.b; done`. That
        // is possible for each definition whose order is below this.
        let mut horizon = self.end_of(own);
        for statement in self.tree.outwards(own) {
            let block = self.tree.block_of(statement);
            if self.always_precedes(defining, statement) {
                return (next_order >= horizon).then_some(latest);
            }
            match block.kind {
                BlockKind::Loop | BlockKind::Condition => horizon = horizon.max(self.end_of(block.owner?)),
                // A function may be called after any later definition.
                BlockKind::Function(_) => horizon = usize::MAX,
                // Another shell sees the variable only if it is exported.
                BlockKind::Inner => return None,
                _ => {}
            }
        }
        None
    }

    /// Whether the earlier statement `defining` has run whenever `statement` does. That is so if both are in one block,
    /// or if `defining` is in the condition of the branch or the loop that `statement` is in.
    fn always_precedes(&self, defining: StatementId, statement: StatementId) -> bool {
        let of_defining = self.tree.block_of(defining);
        let of_statement = self.tree.block_of(statement);
        let are_in_one_block = self.tree.statements[defining].block == self.tree.statements[statement].block;
        let guards_it = of_defining.kind == BlockKind::Condition
            && matches!(of_statement.kind, BlockKind::Branch | BlockKind::Loop)
            && of_defining.owner == of_statement.owner;
        defining != statement && (are_in_one_block || guards_it)
    }

    /// Whether `definition` takes effect whenever its statement runs, and not only in a subshell.
    pub fn is_unconditional(&self, definition: &Definition) -> bool {
        let items = &self.tree.statements[self.tree.commands[definition.command].statement].items;
        let is_first = items.first() == Some(&Item::Command(definition.command));
        let is_in_this_shell = !matches!(items.get(1), Some(Item::Token("|" | "|&")));
        is_first && is_in_this_shell && items.last() != Some(&Item::Token("&"))
    }

    /// The order of the first statement after `statement` and its blocks.
    fn end_of(&self, statement: StatementId) -> usize {
        let statement = &self.tree.statements[statement];
        let end_of_block =
            |item: &Item| if let Item::Block(block) = item { Some(self.tree.blocks[*block].end) } else { None };
        statement.items.iter().rev().find_map(end_of_block).unwrap_or(statement.order + 1)
    }
}
