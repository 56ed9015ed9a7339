//! How jq reads a program. The parser has both tables of precedence.

use super::entry::entries;
use crate::compile::rewriter::Rewriter;
use crate::syntax;

entries! {
    Precedence "precedence" replaces "Table 1";
        "`%` binds like `*`, `//` binds less tightly than `=`, and all comparisons bind alike."
        "7 * 5 % 3" on "null"
    LiteralKeywords "literal-keywords" replaces "§3.1 true() and false()";
        "`true`, `false` and `null` are constants, whatever a program defines under those names."
        "def true: 1; true" on "null"
}

/// The table to parse by, for a program that the two tables group differently.
pub(crate) fn precedence(m: &mut Rewriter) -> syntax::Precedence {
    if m.amends(Precedence) { syntax::Precedence::Jq } else { syntax::Precedence::Paper }
}

/// Whether to pass over a program's own `true`, `false` or `null`.
pub(crate) fn fixes_literals(m: &mut Rewriter) -> bool {
    m.amends(LiteralKeywords)
}
