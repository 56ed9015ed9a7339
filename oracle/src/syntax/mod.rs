//! Concrete jq syntax: the tree, its parser and its printer.

mod cursor;
mod file;
pub(crate) mod grammar;
mod lexer;
mod parser;
mod precedence;
mod printer;
mod term;

pub(crate) use file::parse_by;
pub use file::{parse, parse_newer};
pub use precedence::Precedence;
pub use term::{Form, Step, Term};
