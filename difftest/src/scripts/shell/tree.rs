//! The syntax of the shell scripts in one file.
//!
//! A *block* is a list of statements. A *statement* is what `;`, `&` or a line end ends, such as `a && b | c` or a whole
//! `if … fi`. It is kept as the flat list of its items, so `while a; do b; done > f` is a keyword, a block, a keyword,
//! a block, a keyword, and a command that has only a redirection. Each kind of node stands in one list of the [`Tree`],
//! and is known by its position there.

use crate::scripts::traced::Traced;
use std::ops::Range;

pub(crate) type BlockId = usize;
pub(crate) type StatementId = usize;
pub(crate) type CommandId = usize;

#[derive(Default)]
pub(crate) struct Tree {
    pub blocks: Vec<Block>,
    pub statements: Vec<Statement>,
    pub commands: Vec<Command>,
    /// The body of each here-document.
    pub documents: Vec<Word>,
}

#[derive(Clone, PartialEq)]
pub(crate) enum BlockKind {
    /// A whole script: a file, a step of a workflow, or a line of a recipe.
    Script,
    /// A text that a command runs as a script, as `sh -c` does.
    Inner,
    /// `$(…)`, backquotes, or `<(…)`.
    Substitution,
    /// `{ … }` or `( … )`.
    Group,
    /// What follows `if`, `elif`, `while` or `until`, or the head of a `for`.
    Condition,
    /// A branch of `if` or `case`.
    Branch,
    /// The body of a loop.
    Loop,
    /// The body of the function with this name.
    Function(String),
}

pub(crate) struct Block {
    pub kind: BlockKind,
    /// The statement that the block is a part of. A whole script has none.
    pub owner: Option<StatementId>,
    pub statements: Vec<StatementId>,
    /// Every statement within the block, however deep, has an `order` below this.
    pub end: usize,
    /// The body of the nearest function that the block is in, or is.
    pub function: Option<BlockId>,
}

pub(crate) struct Statement {
    pub block: BlockId,
    pub items: Vec<Item>,
    /// Rises through the script. A statement in a here-document or an inner script has that of the statement around it.
    pub order: usize,
    /// Whether it was read after a syntax error, or has one.
    pub is_doubtful: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Item {
    Command(CommandId),
    Block(BlockId),
    /// A keyword or an operator.
    Token(&'static str),
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum CommandKind {
    /// It runs its first word, if it has one.
    #[default]
    Simple,
    /// The variable of a `for` or `select`, and then the words that it goes through.
    LoopHead,
    /// Words that are only expanded: the subject or the patterns of a `case`, `[[ … ]]`, or `(( … ))`.
    Operands,
}

#[derive(Default)]
pub(crate) struct Command {
    pub kind: CommandKind,
    pub statement: StatementId,
    /// Those before the first word, and those among the operands of a declaration such as `local`.
    pub assignments: Vec<Assignment>,
    pub words: Vec<Word>,
    pub redirections: Vec<Redirection>,
    /// The scripts that it runs, which are blocks of the kind `Inner`.
    pub scripts: Vec<BlockId>,
}

pub(crate) struct Assignment {
    pub name: String,
    /// Whether it is `name=value`, and neither appends nor sets an array or an element.
    pub is_plain: bool,
    /// The index, if there is one, is the start of this word.
    pub value: Word,
}

pub(crate) struct Redirection {
    pub operator: &'static str,
    /// The number before the operator, if there is one.
    pub descriptor: String,
    pub target: Target,
}

pub(crate) enum Target {
    Word(Word),
    /// A position among the tree's documents.
    Document(usize),
}

#[derive(Default)]
pub(crate) struct Word {
    pub parts: Vec<Part>,
    /// Its bytes in the file.
    pub written: Range<usize>,
}

pub(crate) enum Part {
    /// Text whose quotes and escapes are undone.
    Text {
        text: Traced,
        is_quoted: bool,
    },
    Expansion(Expansion),
}

pub(crate) struct Expansion {
    pub kind: ExpansionKind,
    pub is_quoted: bool,
    /// Its bytes in the file.
    pub written: Range<usize>,
}

pub(crate) enum ExpansionKind {
    /// `$name`, or `${name…}` with what follows the name as its `operation`.
    Variable { name: String, operation: Vec<Part> },
    /// The output of a block.
    Output(BlockId),
    /// The name of a pipe from or to a block.
    Pipe(BlockId),
    /// A name in it is a `Variable` among the parts.
    Arithmetic(Vec<Part>),
    /// The elements of an array, with a space after each.
    Array(Vec<Part>),
}

impl Word {
    /// Its text, if it has no expansion.
    pub fn literal(&self) -> Option<String> {
        let text_of = |part: &Part| match part {
            Part::Text { text, .. } => Some(text.text.clone()),
            Part::Expansion(_) => None,
        };
        self.parts.iter().map(text_of).collect()
    }

    /// The expansion that is all of this word, apart from quotes.
    pub fn lone_expansion(&self) -> Option<&Expansion> {
        let mut parts =
            self.parts.iter().filter(|part| !matches!(part, Part::Text { text, .. } if text.text.is_empty()));
        match (parts.next(), parts.next()) {
            (Some(Part::Expansion(expansion)), None) => Some(expansion),
            _ => None,
        }
    }

    /// Its text without quotes, with `${name}` for each variable. Two words that are spelled alike name the same file.
    pub fn spelling(&self) -> String {
        let of_part = |part: &Part| match part {
            Part::Text { text, .. } => text.text.clone(),
            Part::Expansion(expansion) => match &expansion.kind {
                ExpansionKind::Variable { name, .. } => format!("${{{name}}}"),
                _ => "$()".into(),
            },
        };
        let spelling: String = self.parts.iter().map(of_part).collect();
        spelling.trim_start_matches("./").into()
    }

    /// What follows its last slash, if that has no expansion.
    pub fn file_name(&self) -> Option<String> {
        let mut name = String::new();
        for part in self.parts.iter().rev() {
            let Part::Text { text, .. } = part else { return None };
            name.insert_str(0, text.text.rsplit('/').next().unwrap_or(""));
            if text.text.contains('/') {
                break;
            }
        }
        Some(name)
    }

    /// Its expansions, and those within them. Those in the statements of a substitution belong to other words.
    pub fn expansions(&self) -> Vec<&Expansion> {
        let mut found: Vec<&Expansion> = Vec::new();
        let mut pending: Vec<&Part> = self.parts.iter().collect();
        while let Some(part) = pending.pop() {
            let Part::Expansion(expansion) = part else { continue };
            found.push(expansion);
            if let ExpansionKind::Variable { operation: parts, .. }
            | ExpansionKind::Arithmetic(parts)
            | ExpansionKind::Array(parts) = &expansion.kind
            {
                pending.extend(parts);
            }
        }
        found
    }
}

impl Command {
    /// The name of the file that it runs, as in `./tool` and `python3 tool.py`, without the folder.
    pub fn program_file(&self) -> Option<String> {
        if self.kind != CommandKind::Simple {
            return None;
        }
        let first = self.words.first()?;
        let is_path = self.name().is_none_or(|name| name.contains('/'));
        if is_path {
            return first.file_name();
        }
        self.words
            .get(1)?
            .file_name()
            .filter(|name| [".sh", ".bash", ".py"].iter().any(|ending| name.ends_with(ending)))
    }

    /// The name of what it runs, if that is written out.
    pub fn name(&self) -> Option<String> {
        if self.kind == CommandKind::Simple { self.words.first()?.literal() } else { None }
    }
}

impl Redirection {
    /// Whether it sends the command's standard output to a file.
    pub fn is_of_output(&self) -> bool {
        match self.operator {
            "&>" | "&>>" => true,
            ">" | ">>" | ">|" => matches!(&*self.descriptor, "" | "1"),
            "<>" => self.descriptor == "1",
            _ => false,
        }
    }

    /// Whether it gives the command its standard input as a here-document or a here-string.
    pub fn is_inline_input(&self) -> bool {
        self.operator.starts_with("<<") && matches!(&*self.descriptor, "" | "0")
    }
}

impl Tree {
    /// The here-document, or the word after the operator.
    pub fn target<'t>(&'t self, redirection: &'t Redirection) -> &'t Word {
        match &redirection.target {
            Target::Word(word) => word,
            Target::Document(position) => &self.documents[*position],
        }
    }

    /// Every word of `command`, with the values that it assigns and the targets of its redirections.
    pub fn all_words<'t>(&'t self, command: &'t Command) -> impl Iterator<Item = &'t Word> {
        let values = command.assignments.iter().map(|assignment| &assignment.value);
        let targets = command.redirections.iter().map(|redirection| self.target(redirection));
        values.chain(&command.words).chain(targets)
    }

    /// The commands that are items of `statement`.
    pub fn commands_of(&self, statement: StatementId) -> impl Iterator<Item = &Command> {
        let command_of = |item: &Item| if let Item::Command(id) = item { Some(&self.commands[*id]) } else { None };
        self.statements[statement].items.iter().filter_map(command_of)
    }

    pub fn block_of(&self, statement: StatementId) -> &Block {
        &self.blocks[self.statements[statement].block]
    }

    /// `statement`, and each statement that it is a part of, from the inside out.
    pub fn outwards(&self, statement: StatementId) -> impl Iterator<Item = StatementId> {
        std::iter::successors(Some(statement), |inner| self.block_of(*inner).owner)
    }

    /// The offset in the file of the first word of the statement that `command` is in, or whose `$(…)` it is in.
    pub fn start_of_whole_statement(&self, command: CommandId) -> Option<usize> {
        let is_substituted = |statement: &StatementId| self.block_of(*statement).kind == BlockKind::Substitution;
        let whole = self.outwards(self.commands[command].statement).find(|statement| !is_substituted(statement))?;
        self.all_words(self.commands_of(whole).next()?).map(|word| word.written.start).min()
    }

    /// The name of the function whose body is `block`.
    pub fn function_name(&self, block: BlockId) -> Option<&str> {
        match &self.blocks[block].kind {
            BlockKind::Function(name) => Some(name),
            _ => None,
        }
    }

    pub fn function_names(&self) -> impl Iterator<Item = &str> {
        (0..self.blocks.len()).filter_map(|block| self.function_name(block))
    }

    /// The command whose output is piped into `command`.
    pub fn piped_into(&self, command: CommandId) -> Option<CommandId> {
        let items = &self.statements[self.commands[command].statement].items;
        items.windows(3).find_map(|items| match *items {
            [Item::Command(source), Item::Token("|"), Item::Command(sink)] if sink == command => Some(source),
            _ => None,
        })
    }

    /// The command that the output of `command` is piped into.
    pub fn piped_from(&self, command: CommandId) -> Option<CommandId> {
        let items = &self.statements[self.commands[command].statement].items;
        items.windows(3).find_map(|items| match *items {
            [Item::Command(source), Item::Token("|"), Item::Command(sink)] if source == command => Some(sink),
            _ => None,
        })
    }

    /// Whether `statement`, or one that it is a part of, has a pipe or redirects its input.
    pub fn is_given_input(&self, statement: StatementId) -> bool {
        self.outwards(statement).any(|outer| {
            let mut redirections = self.commands_of(outer).flat_map(|command| &command.redirections);
            self.statements[outer].items.contains(&Item::Token("|"))
                || redirections.any(|it| it.operator.starts_with('<'))
        })
    }

    /// Whether `statement` decides what runs, by `if`, `case`, `&&` or `||`.
    pub fn chooses(&self, statement: StatementId) -> bool {
        self.statements[statement].items.iter().any(|item| matches!(item, Item::Token("if" | "case" | "&&" | "||")))
    }

    /// Whether some loop may run more or less often by chance, as one that waits or retries does.
    pub fn has_open_ended_loop(&self) -> bool {
        let has_name = |command: &Command, name: &str| command.name().as_deref() == Some(name);
        let reads_lines = |condition: BlockId| {
            let statements = self.blocks[condition].statements.iter();
            statements.flat_map(|statement| self.commands_of(*statement)).any(|command| has_name(command, "read"))
        };
        let waits = |items: &[Item]| matches!(*items, [Item::Token("while" | "until"), Item::Block(condition)] if !reads_lines(condition));
        self.statements.iter().any(|statement| statement.items.windows(2).any(waits))
            || self.commands.iter().any(|command| has_name(command, "break"))
    }

    /// Whether `command` runs whenever its statement does, and the shell waits for it.
    pub fn always_runs(&self, command: CommandId) -> bool {
        let items = &self.statements[self.commands[command].statement].items;
        let mut before = items.iter().take_while(|item| **item != Item::Command(command));
        !before.any(|item| matches!(item, Item::Token("&&" | "||"))) && items.last() != Some(&Item::Token("&"))
    }
}
