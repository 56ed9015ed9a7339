//! The lines in which a counterexample shows what one side of a law gave.

use crate::support::text::counted;
use std::fmt;

/// One thing that a side of a law gave or did.
#[derive(Clone)]
pub(crate) enum Line {
    /// An output, as JSON text.
    Output(String),
    /// An error, with its value as JSON text where that is known.
    Error(Option<String>),
    /// The side was stopped here, and might have given more.
    Cut,
    /// A line that the side wrote to standard error.
    StandardError(String),
    /// The side halted with this exit status.
    Halt { status: i32 },
    /// The side read this many inputs beyond the first.
    InputsRead(usize),
}

impl Line {
    pub fn is_error(&self) -> bool {
        matches!(self, Line::Error(_))
    }
}

impl fmt::Display for Line {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Line::Output(text) => out.write_str(text),
            Line::Error(Some(value)) => write!(out, "error({value})"),
            Line::Error(None) => out.write_str("error"),
            Line::Cut => out.write_str("…"),
            Line::StandardError(text) => write!(out, "(standard error: {text})"),
            Line::Halt { status } => write!(out, "(halts with status {status})"),
            Line::InputsRead(count) => write!(out, "(reads {} more)", counted(*count, "input")),
        }
    }
}
