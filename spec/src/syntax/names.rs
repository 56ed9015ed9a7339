//! §3.1: the names of variables, labels, filter arguments and filters.

use std::rc::Rc;

/// The x of a variable or label `$x`, or of a filter argument `x`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Name {
    /// Zero in any name that a user can write. Fresh names (the paper's `$x′`) have a number of their own.
    pub prime: u32,
    pub text: Rc<str>,
}

impl Name {
    pub fn is_fresh(&self) -> bool {
        self.prime != 0
    }
}

impl From<&str> for Name {
    fn from(text: &str) -> Name {
        Name { prime: 0, text: text.into() }
    }
}

/// The x of a call x(f₁; …; fₙ).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Callee {
    /// The program's definition at this position.
    Defined(usize),
    /// The three filters with custom semantics at the end of §5.
    Error,
    Keys,
    Length,
    /// Any other filter that an implementation gives custom semantics.
    Custom(usize),
}

impl Callee {
    /// Lowering relies on `empty` (§3.2), so it is every program's first definition.
    pub const EMPTY: Callee = Callee::Defined(0);
}

/// x(x₁; …; xₙ) := body, where the body is HIR or MIR.
#[derive(Clone, Debug, PartialEq)]
pub struct Definition<F> {
    pub name: Name,
    pub arguments: Vec<Name>,
    pub body: F,
}
