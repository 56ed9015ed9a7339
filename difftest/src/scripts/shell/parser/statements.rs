//! Lists, pipelines and simple commands.

use super::{METACHARACTERS, Parser, name_length};
use crate::scripts::shell::tree::{
    Assignment, BlockId, BlockKind, Command, Item, Part, Redirection, Statement, Target, Word,
};

/// The longer of two operators that start alike comes first.
const REDIRECTIONS: [&str; 12] = ["<<<", "<<-", "<<", "<&", "<>", "<", "&>>", "&>", ">>", ">&", ">|", ">"];
const CONNECTIVES: [&str; 4] = ["&&", "||", "|&", "|"];
/// What ends a block. One of these is a syntax error where no block is open that it could end.
const CLOSERS: [&str; 11] = ["then", "elif", "else", "fi", "do", "done", "esac", "}", ")", ";;", ";&"];
/// The commands whose operands are assignments.
const DECLARATIONS: [&str; 5] = ["local", "declare", "typeset", "export", "readonly"];

impl Parser<'_> {
    /// Reads statements up to one of `closers`, or to the end of the text.
    pub(super) fn block(&mut self, kind: BlockKind, closers: &[&str]) -> BlockId {
        self.fill_block(kind, |parser, block| {
            parser.skip_lines();
            while parser.peek().is_some() && !closers.iter().any(|closer| parser.sees(closer)) {
                parser.statement_or_error(block);
                parser.skip_lines();
            }
        })
    }

    fn statement_or_error(&mut self, block: BlockId) {
        if let Some(stray) = CLOSERS.iter().find(|closer| self.sees(closer)) {
            self.at += stray.len();
            self.has_failed = true;
            return;
        }
        let start = self.at;
        self.add_statement(block, Parser::pipelines);
        if self.at == start {
            self.skip_character();
            self.has_failed = true;
        }
    }

    /// Adds a statement to `block`, and has `read` give it its items.
    pub(super) fn add_statement(&mut self, block: BlockId, read: impl FnOnce(&mut Self)) {
        let statement = self.tree.statements.len();
        let order = self.fixed_order.unwrap_or(statement);
        self.tree.statements.push(Statement { block, items: Vec::new(), order, is_doubtful: false });
        self.tree.blocks[block].statements.push(statement);
        let outer = self.statement.replace(statement);
        read(self);
        self.statement = outer;
        self.tree.statements[statement].is_doubtful = self.has_failed;
    }

    pub(super) fn add_item(&mut self, item: Item) {
        let statement = self.statement.expect("an item is read within a statement");
        self.tree.statements[statement].items.push(item);
    }

    pub(super) fn add_command(&mut self, mut command: Command) {
        command.statement = self.statement.expect("a command is read within a statement");
        self.add_item(Item::Command(self.tree.commands.len()));
        self.tree.commands.push(command);
    }

    /// Reads commands that are joined by `|`, `&&` and `||`, and the `;` or `&` after them.
    fn pipelines(&mut self) {
        self.command();
        while let Some(connective) = self.take_any(&CONNECTIVES) {
            self.add_item(Item::Token(connective));
            self.skip_lines();
            self.command();
        }
        if self.take("&") {
            self.add_item(Item::Token("&"));
        } else if !self.sees(";;") && !self.sees(";&") {
            self.take(";");
        }
    }

    /// Reads a command of any kind, and the blanks after it.
    pub(super) fn command(&mut self) {
        self.skip_blanks();
        while let Some(prefix) = ["!", "time", "coproc"].into_iter().find(|prefix| self.take_token(prefix)) {
            self.add_item(Item::Token(prefix));
            self.skip_blanks();
            self.skip_operand_of(prefix);
        }
        if !self.compound() {
            return self.simple_command();
        }
        let mut redirections: Vec<Redirection> = Vec::new();
        self.skip_blanks();
        while let Some(redirection) = self.redirection() {
            redirections.push(redirection);
            self.skip_blanks();
        }
        if !redirections.is_empty() {
            self.add_command(Command { redirections, ..Command::default() });
        }
    }

    /// Steps over the `-p` of `time`, or over the name that a `coproc` has before a group.
    fn skip_operand_of(&mut self, prefix: &str) {
        let length = name_length(self.rest());
        if prefix == "time" {
            self.take_token("-p");
        } else if prefix == "coproc" && self.rest()[length..].starts_with(" {") {
            self.at += length;
        }
        self.skip_blanks();
    }

    fn simple_command(&mut self) {
        let mut command = Command::default();
        let mut takes_assignments = true;
        loop {
            if let Some(redirection) = self.redirection() {
                command.redirections.push(redirection);
            } else if takes_assignments && self.sees_assignment() {
                command.assignments.push(self.assignment());
            } else if let Some(word) = self.word() {
                command.words.push(word);
                if command.words.len() == 1 {
                    takes_assignments = command.name().is_some_and(|name| DECLARATIONS.contains(&&*name));
                }
            } else {
                break;
            }
            self.skip_blanks();
        }
        // A parenthesis cannot follow the words of a command.
        if self.sees("(") {
            self.has_failed = true;
        }
        self.add_command(command);
    }

    fn sees_assignment(&self) -> bool {
        let (name, mut after) = self.rest().split_at(name_length(self.rest()));
        if after.starts_with('[') {
            let line = after.split('\n').next().unwrap_or("");
            let Some(end) = line.find("]=").or(line.find("]+=")) else { return false };
            after = &after[end + 1..];
        }
        !name.is_empty() && (after.starts_with('=') || after.starts_with("+="))
    }

    fn assignment(&mut self) -> Assignment {
        let start = self.at;
        self.at += name_length(self.rest());
        let name = self.source.text[start..self.at].to_string();
        let mut parts: Vec<Part> = Vec::new();
        if self.take("[") {
            parts = self.bracketed('[', ']');
        }
        let appends = self.take("+");
        self.expect("=");
        let is_plain = parts.is_empty() && !appends && !self.sees("(");
        parts.extend(self.value());
        Assignment { name, is_plain, value: Word { parts, written: self.source.written(start..self.at) } }
    }

    fn redirection(&mut self) -> Option<Redirection> {
        let start = self.at;
        let (descriptor, after) = self.rest().split_at(descriptor_length(self.rest()));
        let operator = REDIRECTIONS.into_iter().find(|operator| after.starts_with(operator))?;
        let is_process_substitution = operator.len() == 1 && after[1..].starts_with('(');
        if is_process_substitution || (operator.starts_with('&') && !descriptor.is_empty()) {
            return None;
        }
        self.at = start + descriptor.len() + operator.len();
        self.skip_blanks();
        let target = match operator {
            "<<" | "<<-" => Target::Document(self.announce_document(operator == "<<-")),
            _ => Target::Word(self.required_word()),
        };
        Some(Redirection { operator, descriptor: descriptor.into(), target })
    }

    pub(super) fn required_word(&mut self) -> Word {
        let word = self.word();
        self.has_failed |= word.is_none();
        word.unwrap_or_default()
    }
}

/// The length of the `2` or the `{name}` that `text` starts with, which may stand before a redirection.
fn descriptor_length(text: &str) -> usize {
    let word = text.split(METACHARACTERS).next().unwrap_or("");
    let is_number = word.bytes().all(|byte| byte.is_ascii_digit());
    let is_variable = word.starts_with('{') && word[1 + name_length(&word[1..])..] == *"}";
    if is_number || is_variable { word.len() } else { 0 }
}
