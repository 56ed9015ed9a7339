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
    /// `as` takes a whole chain of operators to its left.
    LooseBinding,
    /// A minus sign takes only the term that follows it.
    TightNegation,
    /// `def` and `label` cannot start an operand.
    PlainOperands,
    /// Any term takes path parts, also `if … end`, a fold and `f?`.
    TermSuffixes,
    /// A fold runs over a whole chain of operators.
    FoldSource,
    /// A backslash carries a comment over to the next line.
    ContinuedComments,
    /// The name of a module cannot hold a NUL. Otherwise the name ends there.
    NulRefused,
    As16(Older),
}

/// Where jq 1.6 compiles otherwise. Each is told of by the amendment that decides it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Older {
    ElseRequired,
    DottedBrackets,
    KeywordVariables,
    ObjectKeys,
    ExponentFields,
    EmptyProgram,
    CommentReturn,
    NumericFolding,
    ModuleLoading,
    NoConfiguration,
    GuardedHandler,
}

pub(crate) type Grammar<'g> = &'g mut dyn FnMut(Choice) -> bool;

impl Choice {
    /// The answer of the paper's grammar, which is that of jq 1.7 with Table 1 and some liberties.
    pub(crate) fn in_the_paper(self) -> bool {
        matches!(self, Choice::CarriageReturn | Choice::ObjectValues | Choice::Liberty)
    }
}
