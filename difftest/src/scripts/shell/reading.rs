//! Goes through the commands of some scripts, and through those of the texts that they run.

use super::parser::parse;
use super::sightings::{Search, Sighting, runs_no_operand};
use super::tree::{BlockId, CommandId, CommandKind, ExpansionKind, Tree, Word};
use super::values::Values;
use crate::scripts::found::{Doubt, Found, Unread, Why};
use crate::scripts::kinds::{has_shells_first_line, is_prose};
use crate::scripts::mentions::{mentions, names_jq, seeming_calls};
use crate::scripts::traced::{Piece, Traced};
use std::collections::{HashMap, HashSet};
use std::path::Path;

/// How deeply a script may stand in the words of another.
const MAX_ROUNDS: usize = 6;

/// What was found in the scripts of one file.
#[derive(Default)]
pub(in crate::scripts) struct Reading {
    pub tree: Tree,
    pub calls: Vec<Found>,
    pub unread: Vec<Unread>,
}

/// A text that a command runs as a script.
struct InnerScript {
    command: CommandId,
    script: Traced,
    doubt: Option<Doubt>,
}

/// Reads `scripts`, which are parts of `file`.
pub(in crate::scripts) fn read(scripts: &[Traced], file: &str) -> Reading {
    let mut reading = Reading::default();
    for script in scripts {
        reading.add_script(script, None);
    }
    // The doubt of each inner script, which holds for all calls in it.
    let mut doubts: HashMap<BlockId, Doubt> = HashMap::new();
    let mut first_new: CommandId = 0;
    for round_number in 1..=MAX_ROUNDS {
        let mut round = Round::new(&reading.tree, file, &doubts);
        (first_new..reading.tree.commands.len()).for_each(|command| round.command(command));
        first_new = reading.tree.commands.len();

        let Round { calls, unread, inner_scripts, .. } = round;
        reading.calls.extend(calls);
        reading.unread.extend(unread);
        if inner_scripts.is_empty() {
            break;
        }
        for InnerScript { command, script, doubt } in inner_scripts {
            if round_number == MAX_ROUNDS {
                reading.mark_seeming_calls(&script, Why::NestedTooDeeply);
                continue;
            }
            let block = reading.add_script(&script, Some(command));
            reading.tree.commands[command].scripts.push(block);
            doubts.extend(doubt.map(|doubt| (block, doubt)));
        }
    }
    reading
}

impl Reading {
    fn add_script(&mut self, script: &Traced, run_by: Option<CommandId>) -> BlockId {
        let owner = run_by.map(|command| self.tree.commands[command].statement);
        let parsed = parse(&mut self.tree, script, owner);
        if !parsed.is_valid {
            // After a syntax error we may have taken commands for quoted text.
            self.mark_seeming_calls(script, Why::InvalidShell);
        }
        parsed.block
    }

    fn mark_seeming_calls(&mut self, text: &Traced, why: Why) {
        self.unread.extend(seeming_calls(&text.text).map(|at| Unread { offset: text.origin(at), why }));
    }
}

/// One pass over the commands that have not been searched yet.
struct Round<'r> {
    tree: &'r Tree,
    file: &'r str,
    values: Values<'r>,
    doubts: &'r HashMap<BlockId, Doubt>,
    /// The functions that run none of their arguments, such as one that logs them.
    harmless_functions: HashSet<&'r str>,
    /// Whether the script defines a function or an alias with the name `jq`.
    has_own_jq: bool,
    /// Whether the definitions of a variable name jq, by the name of the variable.
    holds_jq: HashMap<&'r str, bool>,
    calls: Vec<Found>,
    unread: Vec<Unread>,
    inner_scripts: Vec<InnerScript>,
}

fn harmless_functions(tree: &Tree) -> HashSet<&str> {
    let mut harmless: HashSet<&str> = tree.function_names().collect();
    for command in tree.commands.iter().filter(|command| command.kind == CommandKind::Simple) {
        let has_expansion = command.words.iter().any(|word| word.literal().is_none());
        let may_run_it = has_expansion && !command.name().is_some_and(|name| runs_no_operand(&name));
        let function = tree.block_of(command.statement).function.and_then(|body| tree.function_name(body));
        if may_run_it && let Some(function) = function {
            harmless.remove(function);
        }
    }
    harmless
}

impl<'r> Round<'r> {
    fn new(tree: &'r Tree, file: &'r str, doubts: &'r HashMap<BlockId, Doubt>) -> Round<'r> {
        let has_function_jq = tree.function_names().any(|name| name == "jq");
        Round {
            tree,
            file,
            values: Values::of(tree),
            doubts,
            harmless_functions: harmless_functions(tree),
            has_own_jq: has_function_jq || file.contains("alias jq="),
            holds_jq: HashMap::new(),
            calls: Vec::new(),
            unread: Vec::new(),
            inner_scripts: Vec::new(),
        }
    }

    fn command(&mut self, id: CommandId) {
        let command = &self.tree.commands[id];
        let is_harmless = command.name().is_some_and(|name| name != "jq" && self.harmless_functions.contains(&*name));
        if command.kind != CommandKind::Simple || is_harmless {
            return;
        }
        self.written_script(id);
        let piped = || self.values.printed(self.tree.piped_into(id)?);
        let input = self.values.inline_input(id).or_else(piped);
        let mut search = Search { file: self.file, input: input.as_ref(), sightings: Vec::new() };
        search.command(&self.values.arguments(id), None, 0);

        for sighting in search.sightings {
            match sighting {
                Sighting::Jq { mut words, doubt } => {
                    let name = words.remove(0);
                    let call = Found { words, document: input.clone(), ..self.call(id, name.start(), doubt) };
                    self.calls.push(call);
                }
                Sighting::Gh { option, filter, words, doubt } => {
                    let call = self.call(id, option.start(), doubt);
                    self.calls.push(Found { words: vec![filter], is_gh: true, words_of_gh: words, ..call });
                }
                Sighting::Script { script, doubt } => {
                    self.inner_scripts.push(InnerScript { command: id, script, doubt })
                }
                Sighting::Unknown(hole) => self.unknown_command(&hole),
                Sighting::Text(offset) => self.unread.push(Unread { offset, why: Why::TextForAnotherCommand }),
            }
        }
    }

    /// A call without words, which starts at the offset `start` of the file and is made by `command`.
    fn call(&self, command: CommandId, start: usize, doubt: Option<Doubt>) -> Found {
        let statement = self.tree.commands[command].statement;
        let inherited = self.tree.outwards(statement).find_map(|it| self.doubts.get(&self.tree.statements[it].block));
        let of_syntax = self.tree.statements[statement].is_doubtful.then_some(Doubt::InvalidShell);
        let doubt = doubt.or(inherited.copied()).or(of_syntax).or(self.has_own_jq.then_some(Doubt::OwnJq));
        let end = self.tree.commands[command].words.last().map_or(start, |word| word.written.end);
        Found { span: start..end.max(start), command, doubt, ..Found::default() }
    }

    /// Looks at the text that `command` prints, if that text may be run later.
    fn written_script(&mut self, id: CommandId) {
        let Some(text) = self.values.printed(id) else { return };
        let command = &self.tree.commands[id];
        let goes_to_a_file = command.redirections.iter().filter(|it| matches!(it.operator, ">" | ">>")).any(|it| {
            let name = self.values.text(self.tree.target(it), id).text;
            !name.starts_with("/dev/") && !is_prose(Path::new(&name))
        });
        if has_shells_first_line(text.text.trim_start()) {
            self.inner_scripts.push(InnerScript { command: id, script: text, doubt: Some(Doubt::WrittenScript) });
        } else if goes_to_a_file {
            let offsets = seeming_calls(&text.text).map(|at| text.origin(at));
            self.unread.extend(offsets.map(|offset| Unread { offset, why: Why::TextForAFile }));
        }
    }

    /// Marks the `hole` that is run as a command, if jq is named in it or in a definition of one of its variables.
    fn unknown_command(&mut self, hole: &Traced) {
        for piece in hole.pieces() {
            let Piece::Hole(written) = piece else { continue };
            let text = self.file.get(written.clone()).unwrap_or("");
            let mut names = text.split(|character: char| !character.is_alphanumeric() && character != '_');
            // The mark is put on the name of jq where there is one, so that it goes if a call is found there.
            let distance =
                mentions(text).next().or_else(|| names.any(|name| self.variable_holds_jq(name)).then_some(0));
            self.unread.extend(distance.map(|at| Unread { offset: written.start + at, why: Why::UnknownCommand }));
        }
    }

    fn variable_holds_jq(&mut self, name: &'r str) -> bool {
        if let Some(known) = self.holds_jq.get(name) {
            return *known;
        }
        let definitions = self.values.variables.all(name);
        let mut words = definitions.iter().flat_map(|it| self.tree.all_words(&self.tree.commands[it.command]));
        let holds_jq = words.any(|word| self.names_jq_as_text(word));
        self.holds_jq.insert(name, holds_jq);
        holds_jq
    }

    /// Whether `word` has the name of jq, other than to run it for the word's value.
    fn names_jq_as_text(&self, word: &Word) -> bool {
        let runs_jq = |block: BlockId| {
            let statements = self.tree.blocks[block].statements.iter();
            statements
                .flat_map(|statement| self.tree.commands_of(*statement))
                .any(|it| it.name().as_deref() == Some("jq"))
        };
        let is_output_of_jq =
            word.expansions().iter().any(|it| matches!(it.kind, ExpansionKind::Output(block) if runs_jq(block)));
        !is_output_of_jq && names_jq(self.file.get(word.written.clone()).unwrap_or(""))
    }
}
