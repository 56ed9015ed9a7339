//! Atoms, strings and the path parts after them.

use super::{Parsed, Parser, node};
use crate::json::{Origin, unescape};
use crate::syntax::lexer::{KEYWORDS, Token, token_at};
use crate::syntax::{Form, Step, Term};

impl Parser<'_> {
    /// An atom and the path parts after it.
    pub(super) fn path(&mut self) -> Parsed {
        let offset = self.start;
        let starts_with_step = matches!(self.token, Token::Field(_)) || self.dot_before("\"");
        let mut children = vec![if starts_with_step { node(Form::Identity, offset, []) } else { self.atom()? }];
        loop {
            let offset = self.start;
            if self.dot_before("[") {
                self.advance();
            }
            let (step, filters) = match self.token {
                Token::Field(name) => {
                    self.advance();
                    (Step::Field(name.into()), vec![])
                }
                _ if self.dot_before("\"") => {
                    self.advance();
                    (Step::Quoted, vec![self.string(None)?])
                }
                Token::Mark("[") => self.brackets()?,
                _ if children.len() == 1 => return Ok(children.remove(0)),
                _ => return Ok(node(Form::Path, children[0].offset, children)),
            };
            children.push(node(Form::Step(step, self.take("?")), offset, filters));
        }
    }

    fn dot_before(&self, mark: &str) -> bool {
        self.token == Token::Mark(".") && token_at(self.source, self.end).0 == Token::Mark(mark)
    }

    fn brackets(&mut self) -> Parsed<(Step, Vec<Term>)> {
        self.advance();
        if self.take("]") {
            return Ok((Step::Each, vec![]));
        } else if self.take(":") {
            return Ok((Step::UpTo, vec![self.filter_then("]")?]));
        }
        let first = self.filter()?;
        if !self.take(":") {
            self.require("]").map(|()| (Step::Index, vec![first]))
        } else if self.take("]") {
            Ok((Step::From, vec![first]))
        } else {
            Ok((Step::Slice, vec![first, self.filter_then("]")?]))
        }
    }

    pub(super) fn atom(&mut self) -> Parsed {
        let (token, offset) = (self.token, self.start);
        match token {
            Token::Mark("\"") => return self.string(None),
            Token::Word(word) if word != "break" && KEYWORDS.contains(&word) => return self.expected("a filter"),
            Token::Mark("." | ".." | "(" | "[" | "{") => {}
            Token::Mark(_) | Token::Operator(_) | Token::Field(_) | Token::End => return self.expected("a filter"),
            _ => {}
        }
        self.advance();
        let (form, children) = match token {
            Token::Number(text) => (Form::Number(text.into()), vec![]),
            Token::Variable("__loc__") => (Form::Location, vec![]),
            Token::Variable(name) => (Form::Variable(name.into()), vec![]),
            Token::Format(name) if self.text() == "\"" => return self.string(Some(name)),
            Token::Format(name) => (Form::Format(name.into()), vec![]),
            Token::Word("break") => (Form::Break(self.variable()?), vec![]),
            Token::Word(name) if self.take("(") => {
                let arguments = self.separated(";", Self::filter)?;
                self.require(")").map(|()| (Form::Call(name.into()), arguments))?
            }
            Token::Word(name) => (Form::Call(name.into()), vec![]),
            Token::Mark("(") => (Form::Parentheses, vec![self.filter_then(")")?]),
            Token::Mark("[") if self.take("]") => (Form::Array, vec![]),
            Token::Mark("[") => (Form::Array, vec![self.filter_then("]")?]),
            Token::Mark("{") => {
                let mut entries: Vec<Term> = Vec::new();
                while !self.take("}") {
                    entries.push(self.entry()?);
                    if self.text() != "}" && !self.take(",") {
                        return self.expected("`,` or `}`");
                    }
                }
                (Form::Object, entries)
            }
            Token::Mark("..") => (Form::Descendants, vec![]),
            _ => (Form::Identity, vec![]),
        };
        Ok(node(form, offset, children))
    }

    /// A string, starting at its opening quote.
    fn string(&mut self, format: Option<&str>) -> Parsed {
        let (offset, bytes) = (self.start, self.source.as_bytes());
        let mut children: Vec<Term> = Vec::new();
        loop {
            let (from, mut to) = (self.end, self.end);
            let closed = loop {
                match bytes.get(to..).unwrap_or(&[]) {
                    [] => return self.fail("this string is not closed", offset),
                    [b'"', ..] => break true,
                    [b'\\', b'(', ..] => break false,
                    [b'\\', ..] => to += 2,
                    _ => to += 1,
                }
            };
            let text = unescape(&self.source[from..to], Origin::Program).or_else(|problem| self.fail(problem, from))?;
            children.push(node(Form::String(text.into_owned()), offset, []));
            self.end = to + if closed { 1 } else { 2 };
            self.advance();
            match (closed, children.len()) {
                (true, 1) => return Ok(children.remove(0)),
                (true, _) => return Ok(node(Form::Interpolation(format.map(String::from)), offset, children)),
                (false, _) => children.push(self.filter()?),
            }
            if self.token != Token::Mark(")") {
                return self.expected("`)`");
            }
        }
    }
}
