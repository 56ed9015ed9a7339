//! Finds the calls that a script makes only after it has asked jq for its version. The owner of such a call has already
//! thought about which versions it runs on.

use super::found::Found;
use super::shell::definitions::definitions_of;
use super::shell::tree::{BlockKind, Command, ExpansionKind, StatementId, Tree, Word};
use std::collections::HashSet;

/// The version is followed through so many variables and functions.
const MAX_STEPS: usize = 4;

/// The statements whose heads depend on the version of jq.
#[derive(Default)]
struct Dependence {
    statements: HashSet<StatementId>,
    /// The variables that those statements set, and the functions that they are in.
    variables: HashSet<String>,
    functions: HashSet<String>,
}

impl Dependence {
    /// Adds `statement`, and each statement that has it in a substitution or in a condition.
    fn add(&mut self, tree: &Tree, statement: StatementId) {
        for outer in tree.outwards(statement) {
            self.statements.insert(outer);
            if !matches!(tree.block_of(outer).kind, BlockKind::Substitution | BlockKind::Condition) {
                break;
            }
        }
        let function = tree.block_of(statement).function.and_then(|body| tree.function_name(body));
        self.functions.extend(function.map(String::from));
    }

    fn is_used_by(&self, tree: &Tree, command: &Command) -> bool {
        let mut expansions = tree.all_words(command).flat_map(Word::expansions);
        let reads_a_variable = expansions
            .any(|it| matches!(&it.kind, ExpansionKind::Variable { name, .. } if self.variables.contains(name)));
        reads_a_variable || command.name().is_some_and(|name| self.functions.contains(&name))
    }
}

/// Sets `is_under_version_test` on those of `calls` that a test of the version leads to.
pub(super) fn mark(calls: &mut [Found], tree: &Tree) {
    let asks_for_version =
        |call: &&Found| !call.is_gh && call.words.iter().any(|word| matches!(word.text(), "--version" | "-V"));
    let mut dependence = Dependence::default();
    for call in calls.iter().filter(asks_for_version) {
        dependence.add(tree, tree.commands[call.command].statement);
    }
    if dependence.statements.is_empty() {
        return;
    }
    for _ in 0..MAX_STEPS {
        for (id, command) in tree.commands.iter().enumerate() {
            if dependence.is_used_by(tree, command) {
                dependence.add(tree, command.statement);
            }
            if dependence.statements.contains(&command.statement) {
                dependence.variables.extend(definitions_of(tree, id).into_iter().map(|definition| definition.name));
            }
        }
    }
    for call in calls {
        let mut around = tree.outwards(tree.commands[call.command].statement);
        call.is_under_version_test =
            around.any(|statement| dependence.statements.contains(&statement) && tree.chooses(statement));
    }
}
