//! Concrete jq syntax: the tree, its parser and its printer.

mod cursor;
pub(crate) mod grammar;
mod lexer;
mod parser;
mod precedence;
mod printer;
mod term;

pub use parser::parse;
pub(crate) use parser::parse_by;
pub use precedence::Precedence;
pub use term::{Form, Step, Term};
