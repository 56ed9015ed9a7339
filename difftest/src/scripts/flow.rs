//! Where the values of a script come from, and what it does with the output of a command.

use super::shell::definitions::{Definition, Effect};
use super::shell::tree::{
    BlockId, BlockKind, Command, CommandId, Expansion, ExpansionKind, Item, Part, StatementId, Tree, Word,
};
use super::shell::variables::Variables;
use std::collections::HashMap;

const INTEGER_TESTS: [&str; 6] = ["-eq", "-ne", "-lt", "-le", "-gt", "-ge"];
const STRING_TESTS: [&str; 3] = ["=", "==", "!="];
/// The variables that name the files of a GitHub workflow which have one `key=value` in each line.
const FILES_OF_LINES: [&str; 2] = ["GITHUB_OUTPUT", "GITHUB_ENV"];
/// So many definitions of a variable in one statement are followed.
const MAX_DEFINITIONS: usize = 20;

/// One thing that a script does with the output of a command.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Use {
    pub purpose: Purpose,
    /// The offset in the file at which the output, or the variable that holds it, is expanded.
    pub offset: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Purpose {
    /// It is an operand of `-gt` or the like, or of arithmetic.
    Integer,
    /// It is compared with this text.
    ComparedWith(String),
    /// It is tested by `-n` or `-z`, or it is a piece of a path.
    Name,
    /// It is the value in a line `key=value`, in the file that this variable names.
    Line(&'static str),
}

pub(crate) struct Flow<'t> {
    tree: &'t Tree,
    variables: Variables<'t>,
    /// The uses of each command's output.
    uses: HashMap<CommandId, Vec<Use>>,
}

impl<'t> Flow<'t> {
    pub fn of(tree: &'t Tree) -> Flow<'t> {
        let mut flow = Flow { tree, variables: Variables::of(tree), uses: HashMap::new() };
        for (id, command) in tree.commands.iter().enumerate() {
            let mut used = operands_of_tests(tree, command);
            used.extend(operands_of_arithmetic(tree, command));
            used.extend(values_of_lines(tree, id));
            used.extend(pieces_of_paths(command));
            for (expansion, purpose) in used {
                let values = flow.values_of(expansion, id);
                // Where a variable has several values, a comparison may be meant for just one of them.
                if values.len() > 1 && matches!(purpose, Purpose::ComparedWith(_)) {
                    continue;
                }
                for source in values.into_iter().flatten() {
                    let used = Use { purpose: purpose.clone(), offset: expansion.written.start };
                    flow.uses.entry(source).or_default().push(used);
                }
            }
        }
        flow
    }

    /// What the script is known to do with the output of `command`, unchanged.
    pub fn uses_of(&self, command: CommandId) -> &[Use] {
        self.uses.get(&command).map_or(&[], Vec::as_slice)
    }

    /// Whether the output of `command` goes to `/dev/null`, so that only its status counts.
    pub fn is_discarded(&self, command: CommandId) -> bool {
        let last = self.tree.commands[command].redirections.iter().rfind(|redirection| redirection.is_of_output());
        last.is_some_and(|redirection| self.tree.target(redirection).literal().as_deref() == Some("/dev/null"))
    }

    /// The words whose values the variable `name` may have in `command`, as far as the latest assignments tell.
    pub fn assigned_words(&self, name: &str, command: CommandId) -> Vec<&'t Word> {
        let word_of = |definition: &Definition| match definition.effect {
            Effect::Assigns(position) => Some(&self.tree.commands[definition.command].assignments[position].value),
            _ => None,
        };
        self.latest_definitions(name, command).into_iter().filter_map(word_of).collect()
    }

    /// The definitions of `name` in the last statement before `command` that has any. Of an `if`, each branch gives its
    /// last one.
    fn latest_definitions(&self, name: &str, command: CommandId) -> Vec<&Definition> {
        let around_the_command: Vec<StatementId> = self.tree.outwards(self.tree.commands[command].statement).collect();
        let statement_of = |definition: &Definition| self.tree.commands[definition.command].statement;
        let block_of = |statement: StatementId| self.tree.statements[statement].block;
        // This is the largest statement that has the definition and does not have the command.
        let whole_of = |definition: &Definition| {
            self.tree.outwards(statement_of(definition)).take_while(|it| !around_the_command.contains(it)).last()
        };
        let is_on_the_way = |whole: &StatementId| {
            let is_a_condition = self.tree.block_of(*whole).kind == BlockKind::Condition;
            is_a_condition || around_the_command.iter().any(|around| block_of(*around) == block_of(*whole))
        };

        let earlier = &self.variables.in_scope(name, command)[..self.variables.count_before(name, command)];
        let Some(whole) = earlier.last().and_then(whole_of).filter(is_on_the_way) else { return Vec::new() };
        let mut latest: Vec<&Definition> = Vec::new();
        for definition in earlier.iter().rev().take_while(|it| whole_of(it) == Some(whole)).take(MAX_DEFINITIONS) {
            let own = statement_of(definition);
            let blocks_around: Vec<BlockId> = self.tree.outwards(own).map(block_of).collect();
            let is_overwritten = latest
                .iter()
                .map(|later| statement_of(later))
                .any(|later| later != own && blocks_around.contains(&block_of(later)));
            let is_in_this_function =
                self.variables.function_of(definition.command) == self.variables.function_of(command);
            if !is_overwritten && is_in_this_function {
                latest.push(definition);
            }
        }
        latest
    }

    /// For each value that `expansion` may have in `command`: the command that prints it, if it is such an output.
    fn values_of(&self, expansion: &Expansion, command: CommandId) -> Vec<Option<CommandId>> {
        let printer = |expansion: &Expansion| match expansion.kind {
            ExpansionKind::Output(block) => self.printer_of(block),
            _ => None,
        };
        match &expansion.kind {
            ExpansionKind::Variable { name, operation } if keeps_a_value(operation) => {
                self.assigned_words(name, command).into_iter().map(|word| printer(word.lone_expansion()?)).collect()
            }
            _ => vec![printer(expansion)],
        }
    }

    /// The last command of the pipeline in `block`. What follows a `||` only stands in for it.
    fn printer_of(&self, block: BlockId) -> Option<CommandId> {
        let [statement] = self.tree.blocks[block].statements[..] else { return None };
        let items = &self.tree.statements[statement].items;
        let pipeline = items.split(|item| *item == Item::Token("||")).next()?;
        let Some(Item::Command(last)) = pipeline.last() else { return None };
        let is_redirected = self.tree.commands[*last].redirections.iter().any(|it| it.is_of_output());
        (!is_redirected).then_some(*last)
    }
}

/// Whether a variable with this `operation` gives its own value whenever it has one, as in `$n` and `${n:-0}`.
fn keeps_a_value(operation: &[Part]) -> bool {
    match operation.first() {
        None => true,
        Some(Part::Text { text, .. }) => text.text.starts_with(":-"),
        Some(Part::Expansion(_)) => false,
    }
}

fn is_test(tree: &Tree, command: &Command) -> bool {
    let is_between_brackets = |items: &[Item]| match *items {
        [Item::Token("[["), Item::Command(id)] => std::ptr::eq(&tree.commands[id], command),
        _ => false,
    };
    matches!(command.name().as_deref(), Some("[" | "test"))
        || tree.statements[command.statement].items.windows(2).any(is_between_brackets)
}

/// Whether `word` may match other texts than its own, as `*a*` does. A workflow's `${{ … }}` may be any text too.
fn is_pattern(word: &Word) -> bool {
    word.parts.iter().any(|part| match part {
        Part::Text { text, is_quoted } => text.has_holes() || (!is_quoted && text.text.contains(['*', '?', '[', '('])),
        Part::Expansion(_) => true,
    })
}

fn pieces_of_paths(command: &Command) -> Vec<(&Expansion, Purpose)> {
    let pairs = command.words.iter().flat_map(|word| word.parts.windows(2));
    let after_slashes = pairs.filter_map(|pair| match pair {
        [Part::Text { text, .. }, Part::Expansion(piece)] if text.text.ends_with('/') => Some((piece, Purpose::Name)),
        _ => None,
    });
    after_slashes.collect()
}

fn operands_of_tests<'t>(tree: &Tree, command: &'t Command) -> Vec<(&'t Expansion, Purpose)> {
    let mut operands: Vec<(&Expansion, Purpose)> = Vec::new();
    if !is_test(tree, command) {
        return operands;
    }
    for words in command.words.windows(2) {
        if matches!(words[0].literal().as_deref(), Some("-n" | "-z")) {
            operands.extend(words[1].lone_expansion().map(|expansion| (expansion, Purpose::Name)));
        }
    }
    for words in command.words.windows(3) {
        let Some(operator) = words[1].literal() else { continue };
        for (operand, other) in [(&words[0], &words[2]), (&words[2], &words[0])] {
            let Some(expansion) = operand.lone_expansion() else { continue };
            if INTEGER_TESTS.contains(&&*operator) {
                operands.push((expansion, Purpose::Integer));
            } else if STRING_TESTS.contains(&&*operator)
                && let Some(text) = other.literal().filter(|_| !is_pattern(other))
            {
                operands.push((expansion, Purpose::ComparedWith(text)));
            }
        }
    }
    operands
}

fn operands_of_arithmetic<'t>(tree: &'t Tree, command: &'t Command) -> Vec<(&'t Expansion, Purpose)> {
    let mut operands: Vec<(&Expansion, Purpose)> = Vec::new();
    for expansion in tree.all_words(command).flat_map(Word::expansions) {
        let ExpansionKind::Arithmetic(parts) = &expansion.kind else { continue };
        for part in parts {
            if let Part::Expansion(operand) = part {
                operands.push((operand, Purpose::Integer));
            }
        }
    }
    operands
}

/// The quoted expansions that an `echo` or a `printf` writes after a `key=`. Without quotes, the lines are joined.
fn values_of_lines(tree: &Tree, id: CommandId) -> Vec<(&Expansion, Purpose)> {
    let command = &tree.commands[id];
    let mut values: Vec<(&Expansion, Purpose)> = Vec::new();
    if !matches!(command.name().as_deref(), Some("echo" | "printf")) {
        return values;
    }
    let Some(file) = file_of_lines(tree, id) else { return values };
    let mut has_key = false;
    for part in command.words.iter().flat_map(|word| &word.parts) {
        match part {
            // `key<<END` starts a value that may have any number of lines.
            Part::Text { text, .. } if text.text.contains("<<") => return Vec::new(),
            Part::Text { text, .. } => has_key |= text.text.contains('='),
            Part::Expansion(value) if has_key && value.is_quoted => values.push((value, Purpose::Line(file))),
            Part::Expansion(_) => {}
        }
    }
    values
}

/// The one of [`FILES_OF_LINES`] that gets the output of `command`: by its own redirection, by that of a group around
/// it, or through `tee`.
fn file_of_lines(tree: &Tree, command: CommandId) -> Option<&'static str> {
    let named_by = |word: &Word| FILES_OF_LINES.into_iter().find(|name| word.spelling() == format!("${{{name}}}"));
    if let Some(next) = tree.piped_from(command).map(|next| &tree.commands[next]) {
        return if next.name()? == "tee" { next.words.iter().find_map(named_by) } else { None };
    }
    let own = &tree.commands[command];
    let around = tree.outwards(own.statement).skip(1).flat_map(|statement| tree.commands_of(statement));
    let of_groups = around.filter(|outer| outer.words.is_empty());
    let mut redirections = [own].into_iter().chain(of_groups).flat_map(|command| &command.redirections);
    named_by(tree.target(redirections.find(|redirection| redirection.is_of_output())?))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scripts::script::Script;

    #[test]
    fn the_uses_of_an_output_are_found() {
        let line = || vec![Purpose::Line("GITHUB_OUTPUT")];
        for (text, purposes) in [
            (r#"[ "$(jq . f)" -gt 0 ]"#, vec![Purpose::Integer]),
            ("n=$(cat f | jq . 2>/dev/null || echo 0); [[ 0 -lt ${n:-0} ]]", vec![Purpose::Integer]),
            ("n=$(jq . f); echo $((n + 1))", vec![Purpose::Integer]),
            (r#"n=$(jq . f); [ "$n" = yes ]"#, vec![Purpose::ComparedWith("yes".into())]),
            (r#"n=$(jq . f | wc -l); [ "$n" -gt 0 ]"#, vec![]),
            (r#"n=$(jq . f); n=1; [ "$n" -gt 0 ]"#, vec![]),
            (r#"n=$(jq . f); [ "${#n}" -gt 0 ]"#, vec![]),
            (r#"echo "a=$(jq . f)" >> "$GITHUB_OUTPUT""#, line()),
            (r#"a=$(jq . f); { printf 'a=%s\n' "$a"; } >> ${GITHUB_OUTPUT}"#, line()),
            (r#"echo "a=$(jq . f)" | tee -a "$GITHUB_OUTPUT""#, line()),
            (r#"if x; then a=$(jq . f); else a=1; fi; echo "a=$a" >> $GITHUB_OUTPUT"#, line()),
            (r#"a=$(jq . f) || a=1; echo "a=$a" >> $GITHUB_OUTPUT"#, line()),
            (r#"if x; then a=$(jq . f); else echo "a=$a" >> $GITHUB_OUTPUT; fi"#, vec![]),
            (r#"if x; then a=$(jq . f); a=1; fi; echo "a=$a" >> $GITHUB_OUTPUT"#, vec![]),
            (r#"a=$(jq . f) || a=none; [ "$a" = none ]"#, vec![]),
            (r#"a=$(jq . f); [[ $a == *b* ]]"#, vec![]),
            (r#"a=$(jq . f); [ -n "$a" ] && rm "old/$a""#, vec![Purpose::Name, Purpose::Name]),
            (r#"echo a=$(jq . f) >> "$GITHUB_OUTPUT""#, vec![]),
            (r#"echo "a=$(jq . f)" >> log"#, vec![]),
        ] {
            let script = Script::of_text("a.sh", text);
            let flow = Flow::of(&script.tree);
            let found = flow.uses_of(script.calls[0].command).iter().map(|it| it.purpose.clone());
            assert_eq!(Vec::from_iter(found), purposes, "{text}");
        }
    }
}
