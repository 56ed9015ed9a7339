//! Looks up names across the scripts that run together: functions, callers, and the files that they write.

use super::context::{Context, contexts_of};
use crate::scripts::script::Script;
use crate::scripts::shell::tree::{BlockId, Command, CommandId, CommandKind, Tree, Word};
use crate::scripts::shell::variables::Variables;
use std::collections::HashMap;

/// A position among the scripts of an index.
pub(super) type ScriptId = usize;

/// One script, with what is looked up in it.
pub(super) struct Member<'s> {
    pub script: &'s Script,
    pub tree: &'s Tree,
    pub variables: Variables<'s>,
    pub contexts: Vec<Context>,
}

#[derive(Default)]
pub(super) struct Index<'s> {
    pub members: Vec<Member<'s>>,
    /// The bodies of the functions with each name.
    pub functions: HashMap<&'s str, Vec<(ScriptId, BlockId)>>,
    /// The commands that have each name as a word, or as the end of a path. They may call the function or the script.
    pub callers: HashMap<String, Vec<(ScriptId, CommandId)>>,
    /// The commands that write to a file, by the [spelling](Word::spelling) of its name.
    pub writers: HashMap<String, Vec<(ScriptId, CommandId)>>,
    /// The commands whose names the shell fills in. They may call any function.
    pub unknown_callers: Vec<(ScriptId, CommandId)>,
}

impl<'s> Index<'s> {
    pub fn of(scripts: &[&'s Script]) -> Index<'s> {
        let mut index = Index::default();
        for script in scripts {
            index.add(script);
        }
        index
    }

    fn add(&mut self, script: &'s Script) {
        let id = self.members.len();
        let tree = &script.tree;
        for block in 0..tree.blocks.len() {
            let Some(name) = tree.function_name(block) else { continue };
            self.functions.entry(name).or_default().push((id, block));
        }
        for (command_id, command) in tree.commands.iter().enumerate() {
            for name in command.words.iter().filter_map(Word::file_name) {
                self.callers.entry(name).or_default().push((id, command_id));
            }
            if command.kind == CommandKind::Simple
                && command.words.first().is_some_and(|name| name.file_name().is_none())
            {
                self.unknown_callers.push((id, command_id));
            }
            for file in files_written_by(tree, command) {
                self.writers.entry(file).or_default().push((id, command_id));
            }
        }
        self.members.push(Member { script, tree, variables: Variables::of(tree), contexts: contexts_of(script) });
    }
}

fn files_written_by(tree: &Tree, command: &Command) -> Vec<String> {
    let redirections = command.redirections.iter().filter(|it| matches!(it.operator, ">" | ">>" | ">|" | "&>" | "&>>"));
    let operands: &[Word] = match command.name().as_deref() {
        Some("tee") => &command.words[1..],
        Some("cp" | "mv" | "sed") => &command.words[command.words.len() - 1..],
        _ => &[],
    };
    let names = redirections.map(|redirection| tree.target(redirection)).chain(operands).map(Word::spelling);
    names.filter(|name| !name.starts_with("/dev/") && !name.starts_with('-')).collect()
}
