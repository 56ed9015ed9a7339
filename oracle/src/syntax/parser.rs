//! A recursive-descent parser for jq's filters, plus the `for` of §5.1.

use super::cursor::{self, Cursor};
use super::grammar::{Choice, Older};
use super::lexer::{KEYWORDS, Token};
use super::precedence::{COMMA, Grouping, MINUS, PIPE};
use super::term::{Form, Step, Term};
use crate::json::{Origin, unescape};
use jqsem_spec::support::deep::grow;
use jqsem_spec::syntax::operators::{Fold, Operator};

pub(super) type Parsed<T = Term> = cursor::Parsed<T>;

pub(super) struct Parser<'s> {
    pub at: Cursor<'s>,
    pub depth: usize,
    /// jq has no `for`, so a program may define a filter of that name.
    pub for_is_a_name: bool,
}

pub(super) fn node(form: Form, offset: usize, children: impl Into<Vec<Term>>) -> Term {
    Term { offset, ..Term::new(form, children) }
}

impl Parser<'_> {
    pub fn nested(&mut self, parse: impl FnOnce(&mut Self) -> Parsed) -> Parsed {
        if self.depth > self.at.max_nesting {
            return self.at.too_deep();
        }
        self.depth += 1;
        let term = grow(|| parse(self));
        self.depth -= 1;
        term
    }

    fn separated(&mut self, separator: &str, mut item: impl FnMut(&mut Self) -> Parsed) -> Parsed<Vec<Term>> {
        let mut items = vec![item(self)?];
        while self.at.take(separator) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    pub fn filter(&mut self) -> Parsed {
        self.operand_of(None)
    }

    pub fn filter_then(&mut self, closer: &str) -> Parsed {
        let term = self.filter()?;
        self.at.require(closer)?;
        Ok(term)
    }

    /// As much as belongs to the right of `left`.
    fn operand_of(&mut self, left: Option<Operator>) -> Parsed {
        let is_operand = left.is_some_and(|left| left != PIPE && left != COMMA);
        self.nested(|p| {
            let first = p.prefixed(is_operand)?;
            p.continued(first, left, !is_operand)
        })
    }

    /// `term` with each `?` that follows it, and the path parts among those.
    fn suffixed(&mut self, mut term: Term) -> Parsed {
        for _ in 0..=self.at.max_nesting {
            term = match () {
                () if self.at.take("?") => node(Form::Optional, term.offset, [term]),
                () if self.at.is_at_step() && self.at.chooses(Choice::TermSuffixes) => self.steps_after(term)?,
                () => return Ok(term),
            };
        }
        self.at.too_deep()
    }

    /// `first`, and the operators after it that bind more tightly than `left`.
    fn continued(&mut self, first: Term, left: Option<Operator>, may_bind: bool) -> Parsed {
        let (mut term, mut chained): (Term, usize) = (self.suffixed(first)?, 0);
        while let Some(operator) = self.at.operator() {
            // `a + b + c` nests to the left. A list is limited only by its tokens.
            chained += usize::from(operator != COMMA);
            if chained > self.at.max_nesting {
                return self.at.too_deep();
            }
            match left.map_or(Grouping::Right, |left| self.at.grouping(left, operator)) {
                Grouping::Right => {}
                Grouping::Left => break,
                Grouping::Refused => {
                    return self.at.fail("jq needs parentheses between these operators", self.at.start);
                }
            }
            let offset = self.at.start;
            self.at.advance();
            let right = self.operand_of(Some(operator))?;
            term = node(Form::Binary(operator), offset, [term, right]);
        }
        if may_bind && self.at.text() == "as" && self.at.chooses(Choice::LooseBinding) {
            self.binding(term)
        } else {
            Ok(term)
        }
    }

    /// Starts at the `as` after `term`.
    fn binding(&mut self, term: Term) -> Parsed {
        self.at.advance();
        let patterns = self.patterns()?;
        self.at.require("|")?;
        Ok(node(Form::Bind, term.offset, [term, patterns, self.filter()?]))
    }

    /// The body or the handler of a `try`.
    fn tried(&mut self) -> Parsed {
        let term = self.nested(|p| p.prefixed(true))?;
        let goes_on = (self.at.text() == "?" || self.at.is_at_step()) && self.at.chooses(Choice::TermSuffixes);
        if goes_on { self.suffixed(term) } else { Ok(term) }
    }

    /// What a minus sign takes.
    fn negated(&mut self) -> Parsed {
        let term = self.prefixed(true).and_then(|term| self.suffixed(term))?;
        let goes_on = self.at.operator().is_some_and(|next| self.at.grouping(MINUS, next) == Grouping::Right);
        if goes_on && !self.at.chooses(Choice::TightNegation) {
            self.continued(term, Some(MINUS), false)
        } else {
            Ok(term)
        }
    }

    /// A filter with no binary operator at its top.
    fn prefixed(&mut self, is_operand: bool) -> Parsed {
        let (token, offset) = (self.at.token, self.at.start);
        let (form, children) = match token {
            Token::Word(word @ ("def" | "label")) if is_operand && self.at.chooses(Choice::PlainOperands) => {
                return self.at.fail(format!("jq 1.8 needs parentheses around this `{word}`"), offset);
            }
            Token::Word("def") => self.definition(Self::filter)?,
            Token::Word("if") => self.condition()?,
            Token::Word("reduce") => self.fold(Fold::Reduce)?,
            Token::Word("foreach") => self.fold(Fold::Foreach)?,
            Token::Word("for") if !self.for_is_a_name && self.at.chooses(Choice::Liberty) => self.fold(Fold::For)?,
            Token::Word("try") => {
                self.at.advance();
                let mut children = vec![self.tried()?];
                if self.at.take("catch") {
                    children.push(self.tried()?);
                }
                (Form::Try, children)
            }
            Token::Word("label") => {
                self.at.advance();
                let name = self.at.variable()?;
                self.at.require("|")?;
                (Form::Label(name), vec![self.filter()?])
            }
            Token::Operator(MINUS) => {
                self.at.advance();
                (Form::Negate, vec![self.nested(Self::negated)?])
            }
            _ => {
                let term = self.path()?;
                let binds = self.at.text() == "as" && !(is_operand && self.at.chooses(Choice::LooseBinding));
                return if binds { self.binding(term) } else { Ok(term) };
            }
        };
        Ok(node(form, offset, children))
    }

    fn name(&mut self) -> Parsed<String> {
        match self.at.token {
            Token::Word(name) if !KEYWORDS.contains(&name) => {
                self.for_is_a_name |= name == "for";
                self.at.advance();
                Ok(name.into())
            }
            _ => self.at.expected("a name"),
        }
    }

    /// A name, with its `$` if it has one.
    pub fn parameter(&mut self) -> Parsed<String> {
        self.for_is_a_name |= self.at.token == Token::Variable("for");
        if let Token::Variable(_) = self.at.token { Ok(format!("${}", self.at.variable()?)) } else { self.name() }
    }

    pub fn definition(&mut self, rest: fn(&mut Self) -> Parsed) -> Parsed<(Form, Vec<Term>)> {
        self.at.advance();
        let name = self.name()?;
        let mut parameters: Vec<String> = Vec::new();
        while self.at.take(if parameters.is_empty() { "(" } else { ";" }) {
            parameters.push(self.parameter()?);
        }
        if !parameters.is_empty() {
            self.at.require(")")?;
        }
        self.at.require(":")?;
        let body = self.filter_then(";")?;
        Ok((Form::Define(name, parameters), vec![body, rest(self)?]))
    }

    fn condition(&mut self) -> Parsed<(Form, Vec<Term>)> {
        let mut children: Vec<Term> = Vec::new();
        while self.at.take(if children.is_empty() { "if" } else { "elif" }) {
            children.extend([self.filter_then("then")?, self.filter()?]);
        }
        if self.at.take("else") {
            children.push(self.filter()?);
        } else if self.at.text() == "end" {
            self.at.refuses(Older::ElseRequired, "jq 1.6 needs an `else` before this `end`", self.at.start)?;
        }
        self.at.require("end")?;
        Ok((Form::If, children))
    }

    fn fold(&mut self, fold: Fold) -> Parsed<(Form, Vec<Term>)> {
        self.at.advance();
        let is_prefixed =
            matches!(self.at.token, Token::Word("if" | "try" | "reduce" | "foreach") | Token::Operator(MINUS));
        let mut source = match is_prefixed && self.at.chooses(Choice::FoldSource) {
            true => self.nested(|p| p.prefixed(true))?,
            false => self.path()?,
        };
        if self.at.text() != "as" && self.at.chooses(Choice::FoldSource) {
            source = self.continued(source, Some(COMMA), false)?;
        }
        self.at.require("as")?;
        let patterns = self.patterns()?;
        self.at.require("(")?;
        let mut children = vec![source, patterns, self.filter_then(";")?, self.filter()?];
        if fold == Fold::Foreach && self.at.take(";") {
            children.push(self.filter()?);
        }
        self.at.require(")")?;
        Ok((Form::Fold(fold), children))
    }

    /// An atom and the path parts after it.
    fn path(&mut self) -> Parsed {
        let offset = self.at.start;
        let starts_with_step = matches!(self.at.token, Token::Field(_)) || self.at.is_quoted_step();
        let head = if starts_with_step { node(Form::Identity, offset, []) } else { self.atom()? };
        self.steps_after(head)
    }

    fn steps_after(&mut self, head: Term) -> Parsed {
        let mut children = vec![head];
        loop {
            let offset = self.at.start;
            let is_dotted =
                self.at.token == Token::Mark(".") && self.at.peek() == Token::Mark("[") && self.at.take(".");
            let token = self.at.token;
            let (step, filters) = match token {
                Token::Field(name) => {
                    self.at.advance();
                    (Step::Field(name.into()), vec![])
                }
                _ if self.at.is_quoted_step() => {
                    self.at.advance();
                    (Step::Quoted, vec![self.quoted()?])
                }
                Token::Mark("[") => self.brackets()?,
                _ if children.len() == 1 => return Ok(children.remove(0)),
                _ => return Ok(node(Form::Path, children[0].offset, children)),
            };
            if is_dotted && matches!(step, Step::From | Step::UpTo | Step::Slice) {
                self.at.needs(Choice::Liberty, "jq takes no dot before a slice", offset)?;
            }
            if is_dotted {
                self.at.refuses(Older::DottedBrackets, "jq 1.6 takes no dot before this bracket", offset)?;
            }
            children.push(node(Form::Step(step, self.at.take("?")), offset, filters));
        }
    }

    /// A string, perhaps after a format.
    pub fn quoted(&mut self) -> Parsed {
        let format = if let Token::Format(name) = self.at.token { Some(name) } else { None };
        format.iter().for_each(|_| self.at.advance());
        if self.at.token == Token::Mark("\"") { self.string(format) } else { self.at.expected("a string") }
    }

    fn brackets(&mut self) -> Parsed<(Step, Vec<Term>)> {
        self.at.advance();
        if self.at.take("]") {
            return Ok((Step::Each, vec![]));
        } else if self.at.take(":") {
            return Ok((Step::UpTo, vec![self.filter_then("]")?]));
        }
        let first = self.filter()?;
        if !self.at.take(":") {
            self.at.require("]").map(|()| (Step::Index, vec![first]))
        } else if self.at.take("]") {
            Ok((Step::From, vec![first]))
        } else {
            Ok((Step::Slice, vec![first, self.filter_then("]")?]))
        }
    }

    fn atom(&mut self) -> Parsed {
        let (token, offset) = (self.at.token, self.at.start);
        match token {
            Token::Mark("\"") => return self.string(None),
            Token::Word(word) if word != "break" && KEYWORDS.contains(&word) => return self.at.expected("a filter"),
            Token::Mark("$") if self.at.source[offset..].starts_with("$$$$") => {
                self.at.refuses(Older::KeywordVariables, "jq 1.6 has no `$$$$`", offset)?;
                (0..3).for_each(|_| self.at.advance());
                return Ok(node(Form::Variable(self.at.variable()?), offset, []));
            }
            Token::Mark("." | ".." | "(" | "[" | "{") => {}
            Token::Mark(_) | Token::Operator(_) | Token::Field(_) | Token::End => return self.at.expected("a filter"),
            _ => {}
        }
        self.at.advance();
        let (form, children) = match token {
            Token::Number(text) => (Form::Number(text.into()), vec![]),
            Token::Variable("__loc__") => (Form::Location, vec![]),
            Token::Variable(name) => (Form::Variable(name.into()), vec![]),
            Token::Format(name) if self.at.text() == "\"" => return self.string(Some(name)),
            Token::Format(name) => (Form::Format(name.into()), vec![]),
            Token::Word("break") => (Form::Break(self.at.variable()?), vec![]),
            Token::Word(name) if self.at.take("(") => {
                let arguments = self.separated(";", Self::filter)?;
                self.at.require(")").map(|()| (Form::Call(name.into()), arguments))?
            }
            Token::Word(name) => (Form::Call(name.into()), vec![]),
            Token::Mark("(") => (Form::Parentheses, vec![self.filter_then(")")?]),
            Token::Mark("[") if self.at.take("]") => (Form::Array, vec![]),
            Token::Mark("[") => (Form::Array, vec![self.filter_then("]")?]),
            Token::Mark("{") => {
                let mut entries: Vec<Term> = Vec::new();
                while !self.at.take("}") {
                    entries.push(self.entry()?);
                    if self.at.text() != "}" && !self.at.take(",") {
                        return self.at.expected("`,` or `}`");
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
        let (offset, bytes) = (self.at.start, self.at.source.as_bytes());
        let mut children: Vec<Term> = Vec::new();
        loop {
            let (from, mut to) = (self.at.end, self.at.end);
            let closed = loop {
                match bytes.get(to..).unwrap_or(&[]) {
                    [] => return self.at.fail("this string is not closed", offset),
                    [b'"', ..] => break true,
                    [b'\\', b'(', ..] => break false,
                    [b'\\', ..] => to += 2,
                    _ => to += 1,
                }
            };
            let text =
                unescape(&self.at.source[from..to], Origin::Program).or_else(|problem| self.at.fail(problem, from))?;
            children.push(node(Form::String(text.into_owned()), if children.is_empty() { offset } else { from }, []));
            self.at.end = to + if closed { 1 } else { 2 };
            self.at.advance();
            match (closed, children.len()) {
                (true, 1) => return Ok(children.remove(0)),
                (true, _) => return Ok(node(Form::Interpolation(format.map(String::from)), offset, children)),
                (false, _) => children.push(self.filter()?),
            }
            if self.at.token != Token::Mark(")") {
                return self.at.expected("`)`");
            }
        }
    }

    fn patterns(&mut self) -> Parsed {
        let mut patterns = self.separated("?//", Self::pattern)?;
        Ok(if patterns.len() == 1 {
            patterns.remove(0)
        } else {
            node(Form::Alternatives, patterns[0].offset, patterns)
        })
    }

    fn pattern(&mut self) -> Parsed {
        let offset = self.at.start;
        let (form, closer, item): (Form, &str, fn(&mut Self) -> Parsed) = match self.at.token {
            Token::Mark("[") => (Form::ArrayPattern, "]", Self::pattern),
            Token::Mark("{") => (Form::ObjectPattern, "}", Self::pattern_entry),
            _ => return Ok(node(Form::Binder(self.at.variable()?), offset, [])),
        };
        self.at.advance();
        let items = self.separated(",", |p| p.nested(item))?;
        self.at.require(closer)?;
        Ok(node(form, offset, items))
    }

    fn pattern_entry(&mut self) -> Parsed {
        let offset = self.at.start;
        let key = if let Token::Variable(_) = self.at.token { self.pattern()? } else { self.key()? };
        if matches!(key.form, Form::Binder(_)) && self.at.text() != ":" {
            return Ok(node(Form::Entry, offset, [key]));
        }
        self.at.require(":")?;
        Ok(node(Form::Entry, offset, [key, self.pattern()?]))
    }

    fn key(&mut self) -> Parsed {
        let token = self.at.token;
        match token {
            Token::Word(word) => {
                let key = node(Form::String(word.into()), self.at.start, []);
                self.at.advance();
                Ok(key)
            }
            Token::Format(_) if self.at.peek() != Token::Mark("\"") && !self.at.chooses(Choice::Liberty) => {
                self.quoted()
            }
            Token::Variable(_) | Token::Format(_) | Token::Mark("\"" | "(") => self.atom(),
            _ => self.at.expected("a key: a name, a string, a variable or a filter in parentheses"),
        }
    }

    fn entry(&mut self) -> Parsed {
        let first = self.at.token;
        let key = self.key()?;
        let complaint = match (first, self.at.text() == ":") {
            (Token::Variable(_), true) => Some("jq 1.6 needs parentheses around this key"),
            (Token::Variable("__loc__"), false) => Some("jq 1.6 needs a value for this key"),
            (Token::Word(word), false) if KEYWORDS.contains(&word) => Some("jq 1.6 needs a value for this key"),
            _ => None,
        };
        complaint.map_or(Ok(()), |complaint| self.at.refuses(Older::ObjectKeys, complaint, key.offset))?;
        if self.at.text() != ":" && !matches!(key.form, Form::Parentheses | Form::Format(_)) {
            return Ok(node(Form::Entry, key.offset, [key]));
        }
        self.at.require(":")?;
        if matches!(key.form, Form::Location) {
            self.at.needs(Choice::Liberty, "jq needs parentheses around this key", key.offset)?;
        }
        let stages = self.separated("|", |p| p.operand_of(Some(COMMA)))?;
        for stage in &stages {
            if matches!(stage.form, Form::Bind | Form::Label(_) | Form::Define(..)) {
                self.at.needs(Choice::Liberty, "jq needs parentheses around this value", stage.offset)?;
            } else if !stage.is_signed_term() {
                self.at.needs(Choice::ObjectValues, "jq 1.7 needs parentheses around this value", stage.offset)?;
            }
        }
        let piped =
            stages.into_iter().rev().reduce(|rest, stage| node(Form::Binary(PIPE), stage.offset, [stage, rest]));
        Ok(node(Form::Entry, key.offset, [key].into_iter().chain(piped).collect::<Vec<_>>()))
    }
}
