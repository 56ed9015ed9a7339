//! Reads the syntax of bash into a [`Tree`].
//!
//! The parser never gives up. It steps over what it does not expect, and marks the statements from there on as doubtful,
//! so a template or a script for another shell is read as far as it can be.
//!
//! The parser is our own because a call must never be lost. The grammars that we tried fail on some valid scripts, and
//! then lose the rest of the file. docs/evidence.md names them.

mod compounds;
mod documents;
mod expansions;
mod statements;
mod words;

use super::tree::{Block, BlockId, BlockKind, StatementId, Tree};
use crate::scripts::traced::Traced;
use documents::PendingDocument;

/// Constructs that are nested more deeply than this are a syntax error, so that no script exhausts the stack.
const MAX_NESTING: usize = 100;

/// The characters that end a word outside quotes.
const METACHARACTERS: [char; 10] = [' ', '\t', '\n', ';', '&', '|', '(', ')', '<', '>'];

/// A script that was added to a tree.
pub(in crate::scripts) struct Parsed {
    pub block: BlockId,
    pub is_valid: bool,
}

/// Adds the script `source` to `tree`. If it has an `owner`, it is a text that this statement runs.
pub(in crate::scripts) fn parse(tree: &mut Tree, source: &Traced, owner: Option<StatementId>) -> Parsed {
    let mut parser = Parser::new(tree, source, owner);
    let kind = if owner.is_some() { BlockKind::Inner } else { BlockKind::Script };
    let block = parser.block(kind, &[]);
    Parsed { block, is_valid: !parser.has_failed }
}

struct Parser<'p> {
    tree: &'p mut Tree,
    source: &'p Traced,
    /// The next byte of `source`.
    at: usize,
    /// The statement that is being read.
    statement: Option<StatementId>,
    /// The order of every statement, if `source` is a text within another statement.
    fixed_order: Option<usize>,
    /// The here-documents whose bodies follow the next line end.
    pending: Vec<PendingDocument>,
    nesting: usize,
    /// How many `$(` are open.
    open_substitutions: usize,
    has_failed: bool,
}

impl<'p> Parser<'p> {
    fn new(tree: &'p mut Tree, source: &'p Traced, owner: Option<StatementId>) -> Parser<'p> {
        let fixed_order = owner.map(|owner| tree.statements[owner].order);
        Parser {
            tree,
            source,
            at: 0,
            statement: owner,
            fixed_order,
            pending: Vec::new(),
            nesting: 0,
            open_substitutions: 0,
            has_failed: false,
        }
    }

    /// Reads `text` with a parser of its own. Such a text is a part of `owner` that had to be unquoted first.
    fn within<T>(&mut self, text: &Traced, owner: Option<StatementId>, read: impl FnOnce(&mut Parser<'_>) -> T) -> T {
        let mut inner = Parser::new(self.tree, text, owner);
        inner.nesting = self.nesting;
        let result = read(&mut inner);
        self.has_failed |= inner.has_failed;
        result
    }

    /// Reads a construct that may contain others. If it is nested too deeply, the rest of the text is dropped.
    fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> T) -> T {
        if self.nesting >= MAX_NESTING {
            self.has_failed = true;
            self.at = self.source.text.len();
        }
        self.nesting += 1;
        let result = read(self);
        self.nesting -= 1;
        result
    }

    /// Adds a block to the current statement, and has `read` fill it.
    fn fill_block(&mut self, kind: BlockKind, read: impl FnOnce(&mut Self, BlockId)) -> BlockId {
        let block = self.tree.blocks.len();
        let function = match kind {
            BlockKind::Function(_) => Some(block),
            _ => self.statement.and_then(|owner| self.tree.block_of(owner).function),
        };
        self.tree.blocks.push(Block { kind, owner: self.statement, statements: Vec::new(), end: 0, function });
        self.nested(|parser| read(parser, block));
        self.tree.blocks[block].end = self.tree.statements.len();
        block
    }

    fn rest(&self) -> &'p str {
        &self.source.text[self.at..]
    }

    fn peek(&self) -> Option<char> {
        self.rest().chars().next()
    }

    fn skip_character(&mut self) {
        self.at += self.peek().map_or(0, char::len_utf8);
    }

    /// Steps over `text`, if it comes next.
    fn take(&mut self, text: &str) -> bool {
        let is_next = self.rest().starts_with(text);
        if is_next {
            self.at += text.len();
        }
        is_next
    }

    /// Steps over the first of `texts` that comes next.
    fn take_any(&mut self, texts: &[&'static str]) -> Option<&'static str> {
        texts.iter().copied().find(|text| self.take(text))
    }

    /// Whether `token` comes next. A keyword must be a whole word.
    fn sees(&self, token: &str) -> bool {
        let Some(after) = self.rest().strip_prefix(token) else { return false };
        let ends_word = after.is_empty() || after.starts_with(METACHARACTERS) || after.starts_with("\\\n");
        token.ends_with(METACHARACTERS) || ends_word
    }

    fn take_token(&mut self, token: &str) -> bool {
        self.sees(token) && self.take(token)
    }

    /// Steps over `text`, which must come next.
    fn expect(&mut self, text: &str) {
        if !self.take(text) {
            self.has_failed = true;
        }
    }

    /// Steps over spaces, continued lines and a comment, but not over a line end.
    fn skip_blanks(&mut self) {
        while self.take_any(&[" ", "\t", "\\\n"]).is_some() {}
        if self.rest().starts_with('#') {
            self.at += self.rest().find('\n').unwrap_or(self.rest().len());
        }
    }

    /// Steps over blanks and line ends, and over the here-documents that follow those.
    fn skip_lines(&mut self) {
        self.skip_blanks();
        while self.take("\n") {
            self.read_documents();
            self.skip_blanks();
        }
    }
}

/// The length of the variable's name that `text` starts with. It is 0 if there is none.
pub(super) fn name_length(text: &str) -> usize {
    if text.starts_with(|first: char| first.is_ascii_digit()) {
        return 0;
    }
    text.find(|character: char| !character.is_ascii_alphanumeric() && character != '_').unwrap_or(text.len())
}
