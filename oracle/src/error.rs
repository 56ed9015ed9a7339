//! Why a text is not a program, or not JSON.

use std::fmt;

/// How deeply programs and JSON may nest, unless another limit is given.
pub const DEFAULT_MAX_NESTING: usize = 10_000;

/// A problem at a place in a text. It prints with the line and a mark under the place.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SourceError {
    pub kind: ErrorKind,
    pub message: String,
    /// From 1.
    pub line: usize,
    /// From 1, in characters.
    pub column: usize,
    /// The name that is not defined, if that is a variable (with its `$`) or a filter without arguments.
    pub unbound: Option<String>,
    // These two are boxed to keep the error small, since every step of the parser returns a `Result`.
    undefined: Option<Box<Undefined>>,
    file: Option<Box<str>>,
    excerpt: String,
}

/// A name that a program uses and does not define. No name here includes a `$`.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Undefined {
    Filter { name: String, arity: usize },
    Variable { name: String },
    Label { name: String },
}

impl fmt::Display for Undefined {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Undefined::Filter { name, arity } => write!(out, "filter {name}/{arity}"),
            Undefined::Variable { name } => write!(out, "variable ${name}"),
            Undefined::Label { name } => write!(out, "label ${name}"),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    Syntax,
    /// A variable, label or filter is not defined.
    Unbound,
    /// Valid jq that lies outside the oracle's language. No program does.
    Unsupported,
    /// Nested more deeply than the limit allows.
    TooDeep,
    TooLarge,
    /// A module cannot be found or read, or imports itself.
    Module,
}

impl SourceError {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>, source: &str, offset: usize) -> SourceError {
        const SHOWN: usize = 50;
        let offset = (0..=offset.min(source.len())).rev().find(|i| source.is_char_boundary(*i)).unwrap_or(0);
        let (before, after) = source.split_at(offset);
        let start = before.rsplit('\n').next().unwrap_or("");
        let column = start.chars().count();
        let visible = |c: char| if c.is_control() { ' ' } else { c };
        let left: String = start.chars().skip(column.saturating_sub(SHOWN)).map(visible).collect();
        let right: String = after.chars().take_while(|c| *c != '\n').take(SHOWN).map(visible).collect();
        let excerpt = format!("  {left}{}\n  {}^", right.trim_end(), " ".repeat(column.min(SHOWN)));
        SourceError {
            kind,
            message: message.into(),
            line: before.matches('\n').count() + 1,
            column: column + 1,
            unbound: None,
            undefined: None,
            file: None,
            excerpt,
        }
    }

    /// The error for a name at `offset` that has no definition.
    pub(crate) fn not_defined(undefined: Undefined, source: &str, offset: usize) -> SourceError {
        let unbound = match &undefined {
            Undefined::Filter { name, arity: 0 } => Some(name.clone()),
            Undefined::Variable { name } => Some(format!("${name}")),
            Undefined::Filter { .. } | Undefined::Label { .. } => None,
        };
        let error = SourceError::new(ErrorKind::Unbound, format!("{undefined} is not defined"), source, offset);
        SourceError { unbound, undefined: Some(Box::new(undefined)), ..error }
    }

    /// This error, found in the file of a module.
    pub(crate) fn in_file(self, file: &str) -> SourceError {
        SourceError { message: format!("{} (in {file})", self.message), file: Some(file.into()), ..self }
    }

    /// What is not defined, if the error is of the kind [`ErrorKind::Unbound`].
    #[doc(hidden)]
    pub fn undefined(&self) -> Option<&Undefined> {
        self.undefined.as_deref()
    }

    /// The imported file that the error is in. An error in the program's own text has no file.
    #[doc(hidden)]
    pub fn file(&self) -> Option<&str> {
        self.file.as_deref()
    }

    pub(crate) fn too_long(limit: usize, source: &str, offset: usize) -> SourceError {
        let message = format!("the program has more than {limit} tokens (--max-nesting raises the limit)");
        SourceError::new(ErrorKind::TooLarge, message, source, offset)
    }

    pub(crate) fn too_deep(limit: usize, source: &str, offset: usize) -> SourceError {
        let message = format!("nested more than {limit} levels deep (--max-nesting raises the limit)");
        SourceError::new(ErrorKind::TooDeep, message, source, offset)
    }
}

impl fmt::Display for SourceError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "line {}, column {}: {}\n{}", self.line, self.column, self.message, self.excerpt)
    }
}

impl std::error::Error for SourceError {}
