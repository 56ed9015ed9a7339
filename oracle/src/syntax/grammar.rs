//! Where the grammars differ. There is one parser, and it asks only where the answer changes what it reads.

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Choice {
    /// Operators group as in jq, not by Table 1.
    JqPrecedence,
    /// A carriage return is a space.
    CarriageReturn,
    /// The value of an entry needs no parentheses: `{a: 1 + 1}`.
    ObjectValues,
    /// What no jq reads: the `for` of §5.1, `.a.[1:]`, a format as a key, and an empty program.
    Liberty,
}

pub(crate) type Grammar<'g> = &'g mut dyn FnMut(Choice) -> bool;

impl Choice {
    /// The answer of the paper's grammar, which takes whatever it can read.
    pub(crate) fn in_the_paper(self) -> bool {
        self != Choice::JqPrecedence
    }
}
