//! Concrete jq syntax: the tree, its parser and its printer.

mod lexer;
mod parser;
mod precedence;
mod printer;
mod term;

pub use parser::parse;
pub(crate) use parser::parse_noting_ambiguity;
pub use precedence::Precedence;
pub use term::{Form, Step, Term};
