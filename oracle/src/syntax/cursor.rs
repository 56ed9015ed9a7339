//! The parser's place in the text.

use super::grammar::{Choice, Grammar, Older};
use super::lexer::{Token, token_at};
use super::precedence::{Grouping, Precedence};
use crate::error::{DEFAULT_MAX_NESTING, ErrorKind, SourceError};
use jqsem_spec::syntax::operators::{Complex, Operator};

pub(super) type Parsed<T> = Result<T, SourceError>;

/// A long list or path becomes deep when it is lowered, so the limit on nesting bounds the length too.
const TOKENS_PER_LEVEL: usize = 20;

pub(super) struct Cursor<'s> {
    pub source: &'s str,
    pub token: Token<'s>,
    pub start: usize,
    pub end: usize,
    pub max_nesting: usize,
    grammar: Grammar<'s>,
    tokens_left: usize,
    /// Where the tokens ran out. From there on the program seems to have ended.
    cut_at: Option<usize>,
}

fn max_tokens(max_nesting: usize) -> usize {
    max_nesting.max(DEFAULT_MAX_NESTING).saturating_mul(TOKENS_PER_LEVEL)
}

impl<'s> Cursor<'s> {
    pub fn new(source: &'s str, grammar: Grammar<'s>, max_nesting: usize) -> Cursor<'s> {
        let (token, start, end) = token_at(source, 0, grammar);
        Cursor { source, token, start, end, max_nesting, grammar, tokens_left: max_tokens(max_nesting), cut_at: None }
    }

    pub fn chooses(&mut self, choice: Choice) -> bool {
        (self.grammar)(choice)
    }

    pub fn peek(&mut self) -> Token<'s> {
        token_at(self.source, self.end, self.grammar).0
    }

    /// Fails if the program had too many tokens.
    pub fn check_length(&self) -> Parsed<()> {
        let too_long = |offset: usize| SourceError::too_long(max_tokens(self.max_nesting), self.source, offset);
        self.cut_at.map(too_long).map_or(Ok(()), Err)
    }

    pub fn too_deep<T>(&self) -> Parsed<T> {
        Err(SourceError::too_deep(self.max_nesting, self.source, self.start))
    }

    /// Fails at `offset`, unless the grammar has `choice`.
    pub fn needs(&mut self, choice: Choice, complaint: &str, offset: usize) -> Parsed<()> {
        if self.chooses(choice) { Ok(()) } else { self.fail(complaint, offset) }
    }

    /// Fails at `offset` if the grammar is that of jq 1.6 in this respect.
    pub fn refuses(&mut self, older: Older, complaint: &str, offset: usize) -> Parsed<()> {
        if self.chooses(Choice::As16(older)) { self.fail(complaint, offset) } else { Ok(()) }
    }

    pub fn advance(&mut self) {
        match self.tokens_left.checked_sub(1) {
            Some(left) => self.tokens_left = left,
            None => (self.cut_at, self.end) = (self.cut_at.or(Some(self.end)), self.source.len()),
        }
        (self.token, self.start, self.end) = token_at(self.source, self.end, self.grammar);
    }

    pub fn text(&self) -> &'s str {
        &self.source[self.start..self.end]
    }

    pub fn take(&mut self, text: &str) -> bool {
        let found = self.text() == text;
        if found {
            self.advance();
        }
        found
    }

    pub fn require(&mut self, text: &str) -> Parsed<()> {
        if self.take(text) { Ok(()) } else { self.expected(&format!("`{text}`")) }
    }

    pub fn grouping(&mut self, first: Operator, second: Operator) -> Grouping {
        let (paper, jq) = (Precedence::Paper.grouping(first, second), Precedence::Jq.grouping(first, second));
        if paper != jq && self.chooses(Choice::JqPrecedence) { jq } else { paper }
    }

    pub fn operator(&self) -> Option<Operator> {
        match self.token {
            Token::Operator(operator) => Some(operator),
            Token::Word("and") => Some(Operator::Complex(Complex::And)),
            Token::Word("or") => Some(Operator::Complex(Complex::Or)),
            _ => None,
        }
    }

    pub fn variable(&mut self) -> Parsed<String> {
        match self.token {
            Token::Variable(name) if name != "__loc__" => {
                self.advance();
                Ok(name.into())
            }
            _ => self.expected("a name such as `$x`"),
        }
    }

    pub fn is_at_step(&mut self) -> bool {
        matches!(self.token, Token::Field(_) | Token::Mark("["))
            || self.is_quoted_step()
            || (self.token == Token::Mark(".") && self.peek() == Token::Mark("["))
    }

    pub fn is_quoted_step(&mut self) -> bool {
        self.token == Token::Mark(".") && matches!(self.peek(), Token::Mark("\"") | Token::Format(_))
    }

    pub fn fail<T>(&self, message: impl Into<String>, offset: usize) -> Parsed<T> {
        Err(SourceError::new(ErrorKind::Syntax, message, self.source, offset))
    }

    pub fn expected<T>(&self, wanted: &str) -> Parsed<T> {
        let found = match self.token {
            Token::End => "the end of the program".to_string(),
            _ => format!("`{}`", self.text().escape_debug()),
        };
        self.fail(format!("expected {wanted}, found {found}"), self.start)
    }
}
