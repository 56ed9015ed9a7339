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
/// So many statements before a line are searched for a `key<<END`.
const MAX_LINES_OF_A_VALUE: usize = 50;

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
    /// It is tested by `-n` or `-z`, or it is a piece of a path. Either way the script expects one value at most.
    SingleValue,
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
                // If a variable may have another value too, a comparison may be meant for that one.
                if matches!(purpose, Purpose::ComparedWith(_)) && !flow.has_one_value(expansion, id) {
                    continue;
                }
                for source in flow.printers_of(expansion, id) {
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

    /// The definitions of `name` in the last statement before `command` that has any. For `a=1; if x; then a=2; a=3;
    /// else a=4; fi; echo $a`, these are `a=3` and `a=4`.
    fn latest_definitions(&self, name: &str, command: CommandId) -> Vec<&Definition> {
        let earlier = &self.variables.in_scope(name, command)[..self.variables.count_before(name, command)];
        let statement_before = |definition: &Definition| self.statement_before(definition.command, command);
        let Some(last_statement) = earlier.last().and_then(statement_before) else { return Vec::new() };
        let in_that_statement = earlier.iter().rev().take_while(|it| statement_before(it) == Some(last_statement));

        let mut latest: Vec<&Definition> = Vec::new();
        for definition in in_that_statement.take(MAX_DEFINITIONS) {
            let is_overwritten = latest.iter().any(|later| self.always_follows(later.command, definition.command));
            let is_in_this_function =
                self.variables.function_of(definition.command) == self.variables.function_of(command);
            if !is_overwritten && is_in_this_function {
                latest.push(definition);
            }
        }
        latest
    }

    /// The statements that `command` is in, from the inside out.
    fn statements_around(&self, command: CommandId) -> Vec<StatementId> {
        self.tree.outwards(self.tree.commands[command].statement).collect()
    }

    /// The largest statement that has `earlier` and not `later`. There is none if the two are in different branches.
    fn statement_before(&self, earlier: CommandId, later: CommandId) -> Option<StatementId> {
        let around_later = self.statements_around(later);
        let largest = self.statements_around(earlier).into_iter().take_while(|it| !around_later.contains(it)).last()?;
        let block = self.tree.statements[largest].block;
        let shares_a_block = around_later.iter().any(|around| self.tree.statements[*around].block == block);
        (shares_a_block || self.tree.blocks[block].kind == BlockKind::Condition).then_some(largest)
    }

    /// Whether `later` is a statement of its own in a block that `earlier` is in, and so runs whenever `earlier` has.
    fn always_follows(&self, later: CommandId, earlier: CommandId) -> bool {
        let statement = self.tree.commands[later].statement;
        let is_beside_it =
            |around: &StatementId| self.tree.statements[*around].block == self.tree.statements[statement].block;
        statement != self.tree.commands[earlier].statement && self.statements_around(earlier).iter().any(is_beside_it)
    }

    fn has_one_value(&self, expansion: &Expansion, command: CommandId) -> bool {
        let ExpansionKind::Variable { name, operation } = &expansion.kind else { return true };
        operation.is_empty() && self.variables.reaching(name, command).is_some()
    }

    /// The commands whose output may be the value of `expansion`, which stands in `command`.
    fn printers_of(&self, expansion: &Expansion, command: CommandId) -> Vec<CommandId> {
        let printer = |expansion: &Expansion| match expansion.kind {
            ExpansionKind::Output(block) => self.printer_of(block),
            _ => None,
        };
        match &expansion.kind {
            ExpansionKind::Variable { name, operation } if keeps_a_value(operation) => self
                .assigned_words(name, command)
                .into_iter()
                .filter_map(Word::lone_expansion)
                .filter_map(printer)
                .collect(),
            _ => printer(expansion).into_iter().collect(),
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
        [Part::Text { text, .. }, Part::Expansion(piece)] if text.text.ends_with('/') => {
            Some((piece, Purpose::SingleValue))
        }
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
            operands.extend(words[1].lone_expansion().map(|expansion| (expansion, Purpose::SingleValue)));
        }
    }
    for words in command.words.windows(3) {
        let Some(operator) = words[1].literal() else { continue };
        for (operand, other) in [(&words[0], &words[2]), (&words[2], &words[0])] {
            let Some(expansion) = operand.lone_expansion() else { continue };
            if INTEGER_TESTS.contains(&&*operator) {
                operands.push((expansion, Purpose::Integer));
            } else if STRING_TESTS.contains(&&*operator)
                && !is_pattern(other)
                && let Some(text) = other.literal()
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

/// The words that `command` prints: those of an `echo` or a `printf`, or the here-document of a `cat`.
fn printed_words<'t>(tree: &'t Tree, command: &'t Command) -> Vec<&'t Word> {
    match command.name().as_deref() {
        Some("echo" | "printf") => command.words[1..].iter().collect(),
        Some("cat") => {
            command.redirections.iter().filter(|it| it.is_inline_input()).map(|it| tree.target(it)).collect()
        }
        _ => Vec::new(),
    }
}

/// Whether an earlier command has printed `key<<END`, and none the `END`. Between those a value may have many lines.
fn is_between_delimiters(tree: &Tree, command: &Command) -> bool {
    let siblings = &tree.block_of(command.statement).statements;
    let earlier = &siblings[..siblings.partition_point(|sibling| *sibling < command.statement)];
    let commands = earlier.iter().rev().take(MAX_LINES_OF_A_VALUE).flat_map(|statement| tree.commands_of(*statement));
    let mut later_texts: Vec<String> = Vec::new();
    for text in commands.flat_map(|command| printed_words(tree, command)).map(Word::spelling) {
        if let Some((_, delimiter)) = text.split_once("<<") {
            return !later_texts.iter().any(|later| later == delimiter) && !delimiter.contains(['\n', '\\']);
        }
        later_texts.push(text);
    }
    false
}

/// The quoted expansions that a command writes after a `key=`. Without quotes, the shell joins the lines.
fn values_of_lines(tree: &Tree, id: CommandId) -> Vec<(&Expansion, Purpose)> {
    let command = &tree.commands[id];
    let words = printed_words(tree, command);
    let mut values: Vec<(&Expansion, Purpose)> = Vec::new();
    let file = if words.is_empty() { None } else { file_of_lines(tree, id) };
    let Some(file) = file else { return values };
    if is_between_delimiters(tree, command) {
        return values;
    }
    let mut has_key = false;
    for part in words.into_iter().flat_map(|word| &word.parts) {
        match part {
            // The `%q` of `printf` writes line ends as escapes.
            Part::Text { text, .. } if text.text.contains("<<") || text.text.contains("%q") => return Vec::new(),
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
            (r#"a=$(jq . f); [ -n "$a" ] && rm "old/$a""#, vec![Purpose::SingleValue, Purpose::SingleValue]),
            ("cat <<E >> $GITHUB_OUTPUT\na=$(jq . f)\nE\n", line()),
            (r#"{ echo 'b<<E'; echo "a=$(jq . f)"; echo E; } >> $GITHUB_OUTPUT"#, vec![]),
            (r#"{ echo 'b<<E'; echo E; echo "a=$(jq . f)"; } >> $GITHUB_OUTPUT"#, line()),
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
