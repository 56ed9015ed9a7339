//! A recursive-descent parser for jq 1.7's syntax, plus the `for` of §5.1.

use super::lexer::{KEYWORDS, Token, token_at};
use super::precedence::{COMMA, Grouping, MINUS, PIPE, Precedence};
use super::term::{Form, Step, Term};
use crate::error::{DEFAULT_MAX_NESTING, ErrorKind, SourceError};
use crate::json::{Origin, unescape};
use jqsem_spec::support::deep::grow;
use jqsem_spec::syntax::operators::{Complex, Fold, Operator};

type Parsed<T = Term> = Result<T, SourceError>;

/// A long list or path becomes deep when it is lowered, so the limit on nesting bounds the length too.
const TOKENS_PER_LEVEL: usize = 20;

/// Parses a program that is nested at most `max_nesting` levels deep.
pub fn parse(source: &str, precedence: Precedence, max_nesting: usize) -> Parsed {
    Ok(parse_noting_ambiguity(source, precedence, max_nesting)?.0)
}

/// Also tells whether the other precedence would group some operators differently.
pub(crate) fn parse_noting_ambiguity(source: &str, precedence: Precedence, max_nesting: usize) -> Parsed<(Term, bool)> {
    let (token, start, end) = token_at(source, 0);
    let max_tokens = max_nesting.max(DEFAULT_MAX_NESTING).saturating_mul(TOKENS_PER_LEVEL);
    let mut parser = Parser {
        source,
        token,
        start,
        end,
        precedence,
        max_nesting,
        tokens_left: max_tokens,
        cut_at: None,
        depth: 0,
        ambiguous: false,
        for_is_a_name: false,
    };
    if let Token::Word(word @ ("import" | "include" | "module")) = token {
        let message = format!("`{word}` is not supported: modules are outside the oracle's language");
        return Err(SourceError::new(ErrorKind::Unsupported, message, source, start));
    }
    let term = if token == Token::End { Ok(Term::leaf(Form::Identity)) } else { parser.filter() };
    if let Some(offset) = parser.cut_at {
        return Err(SourceError::too_long(max_tokens, source, offset));
    }
    let term = term?;
    match parser.token {
        Token::End => Ok((term, parser.ambiguous)),
        _ => parser.expected("an operator or the end of the program"),
    }
}

struct Parser<'s> {
    source: &'s str,
    token: Token<'s>,
    start: usize,
    end: usize,
    precedence: Precedence,
    max_nesting: usize,
    tokens_left: usize,
    /// Where the tokens ran out. From there on the program seems to have ended.
    cut_at: Option<usize>,
    depth: usize,
    ambiguous: bool,
    /// jq has no `for`, so a program may define a filter of that name.
    for_is_a_name: bool,
}

fn node(form: Form, offset: usize, children: impl Into<Vec<Term>>) -> Term {
    Term { offset, ..Term::new(form, children) }
}

impl<'s> Parser<'s> {
    fn advance(&mut self) {
        match self.tokens_left.checked_sub(1) {
            Some(left) => self.tokens_left = left,
            None => (self.cut_at, self.end) = (self.cut_at.or(Some(self.end)), self.source.len()),
        }
        (self.token, self.start, self.end) = token_at(self.source, self.end);
    }

    fn text(&self) -> &'s str {
        &self.source[self.start..self.end]
    }

    fn take(&mut self, text: &str) -> bool {
        let found = self.text() == text;
        if found {
            self.advance();
        }
        found
    }

    fn require(&mut self, text: &str) -> Parsed<()> {
        if self.take(text) { Ok(()) } else { self.expected(&format!("`{text}`")) }
    }

    fn fail<T>(&self, message: impl Into<String>, offset: usize) -> Parsed<T> {
        Err(SourceError::new(ErrorKind::Syntax, message, self.source, offset))
    }

    fn expected<T>(&self, wanted: &str) -> Parsed<T> {
        let found = match self.token {
            Token::End => "the end of the program".to_string(),
            _ => format!("`{}`", self.text().escape_debug()),
        };
        self.fail(format!("expected {wanted}, found {found}"), self.start)
    }

    fn nested(&mut self, parse: impl FnOnce(&mut Self) -> Parsed) -> Parsed {
        if self.depth > self.max_nesting {
            return Err(SourceError::too_deep(self.max_nesting, self.source, self.start));
        }
        self.depth += 1;
        let term = grow(|| parse(self));
        self.depth -= 1;
        term
    }

    fn separated(&mut self, separator: &str, mut item: impl FnMut(&mut Self) -> Parsed) -> Parsed<Vec<Term>> {
        let mut items = vec![item(self)?];
        while self.take(separator) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn filter(&mut self) -> Parsed {
        self.operand_of(None)
    }

    fn filter_then(&mut self, closer: &str) -> Parsed {
        let term = self.filter()?;
        self.require(closer)?;
        Ok(term)
    }

    /// As much as belongs to the right of `left`.
    fn operand_of(&mut self, left: Option<Operator>) -> Parsed {
        self.nested(|p| {
            let mut term = p.prefixed()?;
            while p.take("?") {
                term = node(Form::Optional, term.offset, [term]);
            }
            let mut chained: usize = 0;
            while let Some(operator) = p.operator() {
                // `a + b + c` nests to the left. A list is limited only by its tokens.
                chained += usize::from(operator != COMMA);
                if chained > p.max_nesting {
                    return Err(SourceError::too_deep(p.max_nesting, p.source, p.start));
                }
                match left.map_or(Grouping::Right, |left| p.precedence.grouping(left, operator)) {
                    Grouping::Right => {}
                    Grouping::Left => break,
                    Grouping::Refused => return p.fail("jq needs parentheses between these operators", p.start),
                }
                let offset = p.start;
                p.advance();
                let right = p.operand_of(Some(operator))?;
                let differs =
                    |a: Operator, b: Operator| Precedence::Paper.grouping(a, b) != Precedence::Jq.grouping(a, b);
                p.ambiguous |= matches!(term.form, Form::Binary(first) if differs(first, operator))
                    || matches!(right.form, Form::Binary(second) if differs(operator, second));
                term = node(Form::Binary(operator), offset, [term, right]);
            }
            Ok(term)
        })
    }

    fn operator(&self) -> Option<Operator> {
        match self.token {
            Token::Operator(operator) => Some(operator),
            Token::Word("and") => Some(Operator::Complex(Complex::And)),
            Token::Word("or") => Some(Operator::Complex(Complex::Or)),
            _ => None,
        }
    }

    /// A filter with no binary operator at its top.
    fn prefixed(&mut self) -> Parsed {
        let offset = self.start;
        let (form, children) = match self.token {
            Token::Word("def") => self.definition()?,
            Token::Word("if") => self.condition()?,
            Token::Word("reduce") => self.fold(Fold::Reduce)?,
            Token::Word("foreach") => self.fold(Fold::Foreach)?,
            Token::Word("for") if !self.for_is_a_name => self.fold(Fold::For)?,
            Token::Word("try") => {
                self.advance();
                let mut children = vec![self.nested(Self::prefixed)?];
                if self.take("catch") {
                    children.push(self.nested(Self::prefixed)?);
                }
                (Form::Try, children)
            }
            Token::Word("label") => {
                self.advance();
                let name = self.variable()?;
                self.require("|")?;
                (Form::Label(name), vec![self.filter()?])
            }
            Token::Operator(MINUS) => {
                self.advance();
                (Form::Negate, vec![self.operand_of(Some(MINUS))?])
            }
            _ => {
                let term = self.path()?;
                if !self.take("as") {
                    return Ok(term);
                }
                let patterns = self.patterns()?;
                self.require("|")?;
                (Form::Bind, vec![term, patterns, self.filter()?])
            }
        };
        Ok(node(form, offset, children))
    }

    fn variable(&mut self) -> Parsed<String> {
        match self.token {
            Token::Variable(name) if name != "__loc__" => {
                self.advance();
                Ok(name.into())
            }
            _ => self.expected("a name such as `$x`"),
        }
    }

    fn name(&mut self) -> Parsed<String> {
        match self.token {
            Token::Word(name) if !KEYWORDS.contains(&name) => {
                self.for_is_a_name |= name == "for";
                self.advance();
                Ok(name.into())
            }
            _ => self.expected("a name"),
        }
    }

    fn definition(&mut self) -> Parsed<(Form, Vec<Term>)> {
        self.advance();
        let name = self.name()?;
        let mut parameters: Vec<String> = Vec::new();
        while self.take(if parameters.is_empty() { "(" } else { ";" }) {
            parameters.push(match self.token {
                Token::Variable(_) => format!("${}", self.variable()?),
                _ => self.name()?,
            });
        }
        if !parameters.is_empty() {
            self.require(")")?;
        }
        self.require(":")?;
        let body = self.filter_then(";")?;
        Ok((Form::Define(name, parameters), vec![body, self.filter()?]))
    }

    fn condition(&mut self) -> Parsed<(Form, Vec<Term>)> {
        let mut children: Vec<Term> = Vec::new();
        while self.take(if children.is_empty() { "if" } else { "elif" }) {
            children.extend([self.filter_then("then")?, self.filter()?]);
        }
        if self.take("else") {
            children.push(self.filter()?);
        }
        self.require("end")?;
        Ok((Form::If, children))
    }

    fn fold(&mut self, fold: Fold) -> Parsed<(Form, Vec<Term>)> {
        self.advance();
        let source = self.path()?;
        self.require("as")?;
        let patterns = self.patterns()?;
        self.require("(")?;
        let mut children = vec![source, patterns, self.filter_then(";")?, self.filter()?];
        if fold == Fold::Foreach && self.take(";") {
            children.push(self.filter()?);
        }
        self.require(")")?;
        Ok((Form::Fold(fold), children))
    }

    /// An atom and the path parts after it.
    fn path(&mut self) -> Parsed {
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

    fn atom(&mut self) -> Parsed {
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

    fn patterns(&mut self) -> Parsed {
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

    fn entry(&mut self) -> Parsed {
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
