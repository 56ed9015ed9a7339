//! How jq reads a program. The compiler can do it either way, and asks here.

use super::entry::entries;
use crate::compile::resolver::Choices;
use crate::compile::rewriter::Rewriter;
use crate::syntax::grammar::Choice;

entries! {
    Precedence "precedence" replaces "Table 1";
        "`%` binds like `*`, `//` binds less tightly than `=`, and all comparisons bind alike."
        "7 * 5 % 3" on "null"
    LiteralKeywords "literal-keywords" replaces "§3.1 true() and false()";
        "`true`, `false` and `null` are constants, whatever a program defines under those names."
        "def true: 1; true" on "null"
    SyntaxCalls "syntax-calls" replaces "§3.2, lowering is hygienic";
        "Operators, formats and `break` call filters such as `_plus`, `format` and `error`, which a program can redefine."
        "def _plus(a; b): 7; . + 1" on "1"
}

impl Choices for Rewriter {
    fn grammar(&mut self, choice: Choice) -> bool {
        match choice {
            Choice::JqPrecedence => self.amends(Precedence),
            Choice::CarriageReturn | Choice::ObjectValues | Choice::Liberty => self.is_liberal(),
        }
    }

    fn fixes_literals(&mut self) -> bool {
        self.amends(LiteralKeywords)
    }

    fn calls_by_name(&mut self) -> bool {
        self.amends(SyntaxCalls)
    }
}
