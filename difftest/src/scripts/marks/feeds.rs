//! Marks what *feeds* each call of a script: all code that helps to give the holes of the call their values.
//!
//! The code forms a graph. A hole leads to the definitions of its variables, a definition to the variables and functions
//! that it uses, `$1` to the callers of its function, and so on. Where it is not certain which of several definitions
//! counts, all do. So a mark may change when the value does not, but a value does not change behind an unchanged mark
//! unless it comes from outside the scripts.

use super::atoms::{self, Atom, is_body};
use super::context::code_of;
use super::graph::{Token, marks_of};
use super::index::{Index, Member, ScriptId};
use super::mark::{Label, Mark};
use crate::scripts::found::Found;
use crate::scripts::makefile::{CONDITIONS, variables_in};
use crate::scripts::script::Script;
use crate::scripts::shell::definitions::{Definition, PARAMETERS, variable_called};
use crate::scripts::shell::tree::{BlockId, BlockKind, CommandId, Expansion, Item, StatementId, Word};
use crate::scripts::traced::Piece;
use jqsem_oracle::command::is_stdin;
use std::collections::HashMap;
use std::ops::Range;

/// The script whose calls are marked is the first.
const FOCUS: ScriptId = 0;

/// What feeds one call.
pub(crate) struct Feeds<M = Mark> {
    /// For each word, what feeds each of its holes.
    pub holes: Vec<Vec<M>>,
    /// The code that writes the program under `-f`, and any function with the name `jq`, which would get the call.
    pub program: Option<M>,
    /// The call itself, and all that feeds its arguments and its input.
    pub sources: M,
}

/// What feeds each call of `script`, when the `others` run with it. `programs` has a mark of the code of each other file
/// of the project that they run, by its name.
pub(crate) fn feeds_of(script: &Script, others: &[&Script], programs: &HashMap<String, Mark>) -> Vec<Feeds> {
    let index = Index::of(&[&[script], others].concat());
    let mut builder = Builder::new(&index, programs);
    let roots: Vec<Feeds<usize>> = script.calls.iter().map(|call| builder.roots_of(call)).collect();
    let marks = marks_of(&builder.finish());
    let marked = |roots: Feeds<usize>| Feeds {
        holes: roots.holes.into_iter().map(|word| word.into_iter().map(|node| marks[node]).collect()).collect(),
        program: roots.program.map(|node| marks[node]),
        sources: marks[roots.sources],
    };
    roots.into_iter().map(marked).collect()
}

/// A piece of code that others depend on.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Node {
    Statement(ScriptId, StatementId),
    /// A statement without its bodies.
    Head(ScriptId, StatementId),
    /// The heads of the statements that a block is in, up to its function.
    Surroundings(ScriptId, BlockId),
    /// A command that sets a variable or writes a file, with what decides whether it runs.
    Effect(ScriptId, CommandId),
    /// The definitions of a variable in a script, or in one of its functions.
    Definitions(ScriptId, String, Option<BlockId>),
    /// The definitions by which functions set a variable that is not their own, and the callers of those functions.
    SetInFunctions(ScriptId, String),
    /// The definitions of a variable in the other scripts.
    Elsewhere(ScriptId, String),
    /// The calls of functions that are given the name of a variable, and so may set it.
    PassedByName(String),
    /// The definitions of a variable of make, in all scripts.
    MakeVariable(String),
    /// All the code of a script.
    Code(ScriptId),
    /// The commands that write to a file.
    Writers(String),
    /// The bodies of the functions with a name.
    Function(String),
    /// The arguments that the function or the script with a name is called with.
    Callers(String),
    /// The commands whose names the shell fills in.
    UnknownCallers,
    /// The arguments of one call of a function or a script, and where that call stands.
    Caller(ScriptId, CommandId),
    /// A statement, with all that feeds it and the callers of its function.
    Sources(ScriptId, StatementId),
    /// The sources of each statement that calls the function or the script with a name.
    SourcesOfCallers(String),
}

/// Builds the graph. What a node says is a list of tokens, each of which is fixed text or a link to another node.
struct Builder<'b> {
    index: &'b Index<'b>,
    programs: &'b HashMap<String, Mark>,
    /// The expansions of the first script with their commands, by the offset at which they are written.
    expansions: HashMap<usize, Vec<(CommandId, &'b Expansion)>>,
    positions: HashMap<Node, usize>,
    nodes: Vec<Vec<Token>>,
    /// The nodes that have a position, but no tokens yet.
    pending: Vec<(usize, Node)>,
}

fn text(text: &str) -> Token {
    Token::Fixed(Mark::of_text(text))
}

impl<'b> Builder<'b> {
    fn new(index: &'b Index<'b>, programs: &'b HashMap<String, Mark>) -> Builder<'b> {
        let tree = index.members[FOCUS].tree;
        let mut expansions: HashMap<usize, Vec<(CommandId, &Expansion)>> = HashMap::new();
        for (id, command) in tree.commands.iter().enumerate() {
            for expansion in tree.all_words(command).flat_map(Word::expansions) {
                expansions.entry(expansion.written.start).or_default().push((id, expansion));
            }
        }
        Builder { index, programs, expansions, positions: HashMap::new(), nodes: Vec::new(), pending: Vec::new() }
    }

    fn finish(mut self) -> Vec<Vec<Token>> {
        while let Some((position, node)) = self.pending.pop() {
            self.nodes[position] = self.tokens_of(node);
        }
        self.nodes
    }

    fn member(&self, script: ScriptId) -> &'b Member<'b> {
        &self.index.members[script]
    }

    fn add(&mut self, tokens: Vec<Token>) -> usize {
        self.nodes.push(tokens);
        self.nodes.len() - 1
    }

    fn position_of(&mut self, node: Node) -> usize {
        if let Some(position) = self.positions.get(&node) {
            return *position;
        }
        let position = self.add(Vec::new());
        self.positions.insert(node.clone(), position);
        self.pending.push((position, node));
        position
    }

    fn link(&mut self, node: Node) -> Token {
        Token::Node(self.position_of(node))
    }

    fn links(&mut self, nodes: impl IntoIterator<Item = Node>) -> Vec<Token> {
        nodes.into_iter().map(|node| self.link(node)).collect()
    }

    fn roots_of(&mut self, call: &Found) -> Feeds<usize> {
        let mut holes: Vec<Vec<usize>> = Vec::new();
        for word in &call.words {
            let written = word.value.pieces().into_iter().filter_map(Piece::into_hole);
            holes.push(written.map(|written| self.node_of_hole(call, written)).collect());
        }
        let statement = self.member(FOCUS).tree.commands[call.command].statement;
        Feeds {
            holes,
            program: self.node_of_program_and_wrapper(call),
            sources: self.position_of(Node::Sources(FOCUS, statement)),
        }
    }

    /// The node of the hole of `call` that stands for the bytes `written` of the file.
    fn node_of_hole(&mut self, call: &Found, written: Range<usize>) -> usize {
        let mut tokens: Vec<Token> = Vec::new();
        for (command, expansion) in self.expansions.get(&written.start).cloned().unwrap_or_default() {
            // Without quotes, the same value gives other arguments.
            tokens.push(text(if expansion.is_quoted { "quoted" } else { "split" }));
            tokens.extend(self.tokens_of_atoms(FOCUS, command, atoms::of_expansion(expansion)));
        }
        if tokens.is_empty() {
            // The shell does not fill this hole. Another command does, such as `xargs`, or make, or a pattern of files.
            tokens = self.tokens_of_atoms(FOCUS, call.command, vec![Atom::Hole(written)]);
            tokens.extend(self.tokens_around(call.command));
        }
        self.add(tokens)
    }

    /// The statement of `command` without the operands of that command, and the heads around the statement.
    fn tokens_around(&mut self, command: CommandId) -> Vec<Token> {
        let tree = self.member(FOCUS).tree;
        let statement = &tree.statements[tree.commands[command].statement];
        let mut tokens = vec![self.link(Node::Surroundings(FOCUS, statement.block))];
        for item in statement.items.iter().take_while(|item| **item != Item::Command(command)) {
            tokens.extend(self.tokens_of_item(FOCUS, *item));
        }
        tokens.extend(self.tokens_of_atoms(FOCUS, command, atoms::of_command(tree, &tree.commands[command], false)));
        tokens
    }

    fn node_of_program_and_wrapper(&mut self, call: &Found) -> Option<usize> {
        let mut tokens: Vec<Token> = self.node_of_program(call).into_iter().map(Token::Node).collect();
        let statement = self.member(FOCUS).tree.commands[call.command].statement;
        if self.index.functions.contains_key("jq") && self.name_of_routine(FOCUS, statement) != "jq" {
            tokens.push(self.link(Node::Function("jq".into())));
        }
        (!tokens.is_empty()).then(|| self.add(tokens))
    }

    /// The node of the code that writes the program of `call`, if that program is a file.
    fn node_of_program(&mut self, call: &Found) -> Option<usize> {
        let invocation = call.invocation();
        let name = invocation.words[invocation.line.program_file()?];
        let words = &self.member(FOCUS).tree.commands[call.command].words;
        let tokens = if is_stdin(name.text()) {
            self.tokens_around(call.command)
        } else {
            let written = words.iter().find(|word| word.written == name.written)?;
            vec![self.link_to_writers(written)?]
        };
        Some(self.add(tokens))
    }

    fn link_to_writers(&mut self, word: &Word) -> Option<Token> {
        let file = word.spelling();
        self.index.writers.contains_key(&file).then(|| self.link(Node::Writers(file)))
    }

    fn tokens_of(&mut self, node: Node) -> Vec<Token> {
        let index = self.index;
        match node {
            Node::Statement(script, statement) => {
                let items = &self.member(script).tree.statements[statement].items;
                items.iter().flat_map(|item| self.tokens_of_item(script, *item)).collect()
            }
            Node::Head(script, statement) => {
                let tree = self.member(script).tree;
                let is_in_head =
                    |item: &&Item| !matches!(item, Item::Block(block) if is_body(&tree.blocks[*block].kind));
                let items = tree.statements[statement].items.iter().filter(is_in_head);
                items.flat_map(|item| self.tokens_of_item(script, *item)).collect()
            }
            Node::Surroundings(script, block) => self.tokens_of_surroundings(script, block),
            Node::Effect(script, command) => self.tokens_of_effect(script, command),
            Node::Definitions(script, name, function) => self.tokens_of_definitions(script, name, function),
            Node::SetInFunctions(script, name) => self.links_to_setting_functions(script, &name),
            Node::Elsewhere(script, name) => {
                let others = (0..index.members.len()).filter(|other| *other != script);
                let defining = others.filter(|other| index.members[*other].variables.is_defined(&name));
                self.links(defining.map(|other| Node::Definitions(other, name.clone(), None)))
            }
            Node::Writers(file) => {
                self.links(index.writers[&file].iter().map(|(script, command)| Node::Effect(*script, *command)))
            }
            Node::Function(name) => {
                index.functions[&*name].iter().flat_map(|(script, body)| self.tokens_of_block(*script, *body)).collect()
            }
            Node::PassedByName(name) => self.links_to_calls_given(&name),
            Node::MakeVariable(name) => self.tokens_of_make_variable(&name),
            Node::Code(script) => vec![Token::Fixed(code_of(self.member(script).script))],
            Node::Callers(name) => self.links_to_callers(&name, Node::Caller),
            Node::UnknownCallers => vec![self.movable_links(&index.unknown_callers, Node::Caller)],
            Node::Caller(script, command) => self.tokens_of_caller(script, command),
            Node::Sources(script, statement) => {
                let tree = self.member(script).tree;
                let callers = Node::SourcesOfCallers(self.name_of_routine(script, statement));
                // A statement that takes the output is a source too, so that it tells `x=$(f)` from `y=$(f)`.
                let context = Token::Fixed(self.member(script).contexts[statement].statement);
                let surroundings = Node::Surroundings(script, tree.statements[statement].block);
                self.links([Node::Statement(script, statement), surroundings, callers])
                    .into_iter()
                    .chain([context])
                    .collect()
            }
            Node::SourcesOfCallers(name) => {
                let sources = |script: ScriptId, command: CommandId| {
                    Node::Sources(script, index.members[script].tree.commands[command].statement)
                };
                self.links_to_callers(&name, sources)
            }
        }
    }

    fn links_to_callers(&mut self, name: &str, node_of: impl Fn(ScriptId, CommandId) -> Node) -> Vec<Token> {
        let callers = self.index.callers.get(name).map_or(&[][..], Vec::as_slice);
        vec![self.movable_links(callers, node_of), self.link(Node::UnknownCallers)]
    }

    fn movable_links(
        &mut self,
        commands: &[(ScriptId, CommandId)],
        node_of: impl Fn(ScriptId, CommandId) -> Node,
    ) -> Token {
        let mut targets: Vec<(usize, Option<Label>)> = Vec::new();
        for (script, command) in commands.iter().copied() {
            let Member { tree, contexts, .. } = self.member(script);
            targets
                .push((self.position_of(node_of(script, command)), contexts[tree.commands[command].statement].label));
        }
        Token::Movable(targets)
    }

    fn links_to_calls_given(&mut self, name: &str) -> Vec<Token> {
        let index = self.index;
        let calls_a_function = |(script, command): &&(ScriptId, CommandId)| {
            let callee = index.members[*script].tree.commands[*command].name();
            callee.is_some_and(|callee| callee != name && index.functions.contains_key(&*callee))
        };
        let calls = index.callers.get(name).into_iter().flatten().filter(calls_a_function);
        self.links(calls.map(|(script, command)| Node::Effect(*script, *command)))
    }

    /// The tokens of `written`, which is a text that make expands.
    fn tokens_of_make_text(&mut self, written: &str) -> Vec<Token> {
        let mut tokens = vec![text(written)];
        for name in variables_in(written) {
            tokens.push(self.link(Node::MakeVariable(name.into())));
            // A variable of make may also come from the environment, or from the words of the command `make`.
            for script in 0..self.index.members.len() {
                if self.member(script).variables.is_defined(name) {
                    tokens.push(self.link(Node::Definitions(script, name.into(), None)));
                }
            }
        }
        tokens
    }

    fn tokens_of_make_variable(&mut self, name: &str) -> Vec<Token> {
        let values = self.index.members.iter().filter_map(|member| member.script.make_setup.values.get(name));
        let mut tokens: Vec<Token> = values.flatten().flat_map(|value| self.tokens_of_make_text(value)).collect();
        if !tokens.is_empty() {
            tokens.push(self.link(Node::MakeVariable(CONDITIONS.into())));
        }
        tokens
    }

    /// The name of the function that `statement` is in, or else that of its script.
    fn name_of_routine(&self, script: ScriptId, statement: StatementId) -> String {
        let Member { script, tree, .. } = self.member(script);
        match tree.block_of(statement).function.and_then(|body| tree.function_name(body)) {
            Some(function) => function.into(),
            None => script.path.file_name().unwrap_or_default().to_string_lossy().into(),
        }
    }

    fn tokens_of_surroundings(&mut self, script: ScriptId, block: BlockId) -> Vec<Token> {
        let tree = self.member(script).tree;
        let kind = &tree.blocks[block].kind;
        let Some(owner) = tree.blocks[block].owner else { return Vec::new() };
        if matches!(kind, BlockKind::Function(_)) {
            return Vec::new();
        }
        let mut tokens = vec![self.link(Node::Surroundings(script, tree.statements[owner].block))];
        if !matches!(kind, BlockKind::Substitution | BlockKind::Inner) {
            tokens.push(self.link(Node::Head(script, owner)));
        }
        tokens
    }

    fn tokens_of_effect(&mut self, script: ScriptId, command: CommandId) -> Vec<Token> {
        let Member { tree, contexts, .. } = self.member(script);
        let statement = tree.commands[command].statement;
        let surroundings = Node::Surroundings(script, tree.statements[statement].block);
        let mut tokens = self.links([Node::Statement(script, statement), surroundings]);
        // The enclosure tells the branches of one statement apart.
        tokens.push(Token::Fixed(contexts[statement].enclosure));
        tokens
    }

    fn tokens_of_caller(&mut self, script: ScriptId, command: CommandId) -> Vec<Token> {
        let Member { tree, contexts, .. } = self.member(script);
        let context = contexts[tree.commands[command].statement];
        let mut tokens = vec![Token::Fixed(context.enclosure), Token::Fixed(context.statement)];
        // A literal word is in the context already. Following it would lead into the function that is called.
        for word in tree.commands[command].words.iter().filter(|word| !word.expansions().is_empty()) {
            tokens.extend(self.tokens_of_atoms(script, command, atoms::of_argument(word)));
        }
        tokens
    }

    fn tokens_of_item(&mut self, script: ScriptId, item: Item) -> Vec<Token> {
        match item {
            Item::Token(token) => vec![text(token)],
            Item::Block(block) => self.tokens_of_block(script, block),
            Item::Command(command) => self.tokens_of_command(script, command),
        }
    }

    /// The words of a command, and what it reads beside them.
    fn tokens_of_command(&mut self, script: ScriptId, id: CommandId) -> Vec<Token> {
        let Member { tree, variables, .. } = self.member(script);
        let command = &tree.commands[id];
        let mut tokens = self.tokens_of_atoms(script, id, atoms::of_command(tree, command, true));
        let files_read = command.redirections.iter().filter(|it| it.operator == "<").map(|it| tree.target(it));
        tokens.extend(command.words.iter().chain(files_read).filter_map(|word| self.link_to_writers(word)));
        tokens.extend(command.program_file().and_then(|name| self.programs.get(&name)).map(|code| Token::Fixed(*code)));

        let is_read = command.name().as_deref() == Some("read");
        let splits_words = is_read || command.words.iter().flat_map(Word::expansions).any(|it| !it.is_quoted);
        if splits_words && variables.is_defined("IFS") {
            tokens.extend(self.tokens_of_variable(script, id, "IFS"));
        }
        let takes_input = is_read || (command.name().as_deref() == Some("cat") && command.words.len() == 1);
        if takes_input && !tree.is_given_input(command.statement) {
            tokens.push(self.link(Node::SourcesOfCallers(self.name_of_routine(script, command.statement))));
        }
        tokens
    }

    fn tokens_of_block(&mut self, script: ScriptId, block: BlockId) -> Vec<Token> {
        let statements = &self.member(script).tree.blocks[block].statements;
        self.links(statements.iter().map(|statement| Node::Statement(script, *statement)))
    }

    /// The tokens of `atoms`, which stand in `command`.
    fn tokens_of_atoms(&mut self, script: ScriptId, command: CommandId, atoms: Vec<Atom<'_>>) -> Vec<Token> {
        let member = self.member(script);
        let mut tokens: Vec<Token> = Vec::new();
        for atom in atoms {
            match atom {
                Atom::Fixed(mark) => tokens.push(Token::Fixed(mark)),
                Atom::Variable(name) => tokens.extend(self.tokens_of_variable(script, command, name)),
                Atom::AnyVariable => tokens.push(self.link(Node::Code(script))),
                Atom::Literal(name) if self.index.functions.contains_key(&*name) => {
                    tokens.extend([Token::Fixed(Mark::of_name(&name)), self.link(Node::Function(name))]);
                }
                Atom::Literal(literal) => tokens.push(text(&literal)),
                Atom::Block(block) => tokens.extend(self.tokens_of_block(script, block)),
                Atom::Hole(written) => {
                    tokens.extend(self.tokens_of_make_text(member.script.text.get(written).unwrap_or("")))
                }
            }
        }
        tokens
    }

    /// What gives `$written_name` its value in `command`.
    fn tokens_of_variable(&mut self, script: ScriptId, command: CommandId, written_name: &str) -> Vec<Token> {
        let variables = &self.member(script).variables;
        let name = variable_called(written_name);
        let function = variables.local_scope(name, command);
        let mut tokens: Vec<Token> = Vec::new();
        if let Some(definition) = variables.reaching(name, command) {
            tokens.push(self.link(Node::Effect(script, definition.command)));
        } else {
            // If the command moves past a definition, it may see another value though no definition has changed.
            tokens.push(text(&variables.count_before(name, command).to_string()));
            tokens.push(self.link(Node::Definitions(script, name.into(), function)));
        }
        if name == PARAMETERS {
            tokens.extend([text(written_name), self.link_to_parameters(script, command)]);
            return tokens;
        }
        tokens.push(self.link(Node::PassedByName(name.into())));
        if function.is_none() {
            tokens.extend(self.links([Node::Elsewhere(script, name.into()), Node::MakeVariable(name.into())]));
        }
        // A variable that this script never sets comes from outside, so there its name matters.
        tokens.push(Token::Fixed(if variables.is_defined(name) { Mark::of_name(name) } else { Mark::of_text(name) }));
        tokens
    }

    fn tokens_of_definitions(&mut self, script: ScriptId, name: String, function: Option<BlockId>) -> Vec<Token> {
        let variables = &self.member(script).variables;
        let mut definitions: Vec<&Definition> = match function {
            Some(body) => variables.of_scope(&name, body).iter().collect(),
            // A function sees the locals of its callers, so those count too.
            None => variables.all(&name),
        };
        if name == PARAMETERS {
            definitions.retain(|definition| variables.function_of(definition.command) == function);
        }
        let effects = definitions.into_iter().map(|definition| Node::Effect(script, definition.command));
        self.links(effects.chain([Node::SetInFunctions(script, name)]))
    }

    fn links_to_setting_functions(&mut self, script: ScriptId, name: &str) -> Vec<Token> {
        let Member { tree, variables, .. } = self.member(script);
        let mut tokens: Vec<Token> = Vec::new();
        for definition in variables.all(name).into_iter().filter(|it| variables.local_scope(name, it.command).is_none())
        {
            let Some(function) = variables.function_of(definition.command).and_then(|body| tree.function_name(body))
            else {
                continue;
            };
            tokens.extend(self.links([Node::Effect(script, definition.command), Node::Callers(function.into())]));
        }
        tokens
    }

    /// What gives `$1` and its kin their values in `command`.
    fn link_to_parameters(&mut self, script: ScriptId, command: CommandId) -> Token {
        let tree = self.member(script).tree;
        let statement = tree.commands[command].statement;
        let starts_parameters =
            |outer: &StatementId| matches!(tree.block_of(*outer).kind, BlockKind::Inner | BlockKind::Function(_));
        match tree.outwards(statement).find(starts_parameters).map(|outer| tree.block_of(outer)) {
            // The parameters of `sh -c` are among the words of the statement that runs it.
            Some(block) if block.kind == BlockKind::Inner => {
                self.link(Node::Sources(script, block.owner.unwrap_or(statement)))
            }
            _ => self.link(Node::Callers(self.name_of_routine(script, statement))),
        }
    }
}
