//! Patterns, and the entries of objects.

use super::{Parsed, Parser, node};
use crate::syntax::Form;
use crate::syntax::lexer::Token;
use crate::syntax::precedence::{COMMA, PIPE};

impl Parser<'_> {
    pub(super) fn patterns(&mut self) -> Parsed {
        let mut patterns = self.separated("?//", Self::pattern)?;
        Ok(if patterns.len() == 1 {
            patterns.remove(0)
        } else {
            node(Form::Alternatives, patterns[0].offset, patterns)
        })
    }

    fn pattern(&mut self) -> Parsed {
        let offset = self.start;
        let (form, closer, item): (Form, &str, fn(&mut Self) -> Parsed) = match self.token {
            Token::Mark("[") => (Form::ArrayPattern, "]", Self::pattern),
            Token::Mark("{") => (Form::ObjectPattern, "}", Self::pattern_entry),
            _ => return Ok(node(Form::Binder(self.variable()?), offset, [])),
        };
        self.advance();
        let items = self.separated(",", |p| p.nested(item))?;
        self.require(closer)?;
        Ok(node(form, offset, items))
    }

    fn pattern_entry(&mut self) -> Parsed {
        let offset = self.start;
        let key = if let Token::Variable(_) = self.token { self.pattern()? } else { self.key()? };
        if matches!(key.form, Form::Binder(_)) && self.text() != ":" {
            return Ok(node(Form::Entry, offset, [key]));
        }
        self.require(":")?;
        Ok(node(Form::Entry, offset, [key, self.pattern()?]))
    }

    fn key(&mut self) -> Parsed {
        match self.token {
            Token::Word(word) => {
                let key = node(Form::String(word.into()), self.start, []);
                self.advance();
                Ok(key)
            }
            Token::Variable(_) | Token::Format(_) | Token::Mark("\"" | "(") => self.atom(),
            _ => self.expected("a key: a name, a string, a variable or a filter in parentheses"),
        }
    }

    pub(super) fn entry(&mut self) -> Parsed {
        let key = self.key()?;
        if self.text() != ":" && !matches!(key.form, Form::Parentheses | Form::Format(_)) {
            return Ok(node(Form::Entry, key.offset, [key]));
        }
        self.require(":")?;
        let stages = self.separated("|", |p| p.operand_of(Some(COMMA)))?;
        let piped =
            stages.into_iter().rev().reduce(|rest, stage| node(Form::Binary(PIPE), stage.offset, [stage, rest]));
        Ok(node(Form::Entry, key.offset, [key].into_iter().chain(piped).collect::<Vec<_>>()))
    }
}
