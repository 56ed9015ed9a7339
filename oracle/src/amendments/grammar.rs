//! How jq reads a program. The compiler can do it either way, and asks here.

use super::entry::entries;
use super::{jq_1_6, provisions};
use crate::compile::resolver::Choices;
use crate::compile::rewriter::Rewriter;
use crate::library::prelude::Provision;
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
    BindingPrecedence "binding-precedence" replaces "the grammar of `as`", bears_on: &["as"];
        "`as` binds all that stands to its left, up to a comma or a pipe, and not just the last term."
        "1 + 2 as $x | -$x" on "null"
    NegationPrecedence "negation-precedence" replaces "the grammar of -f", is_unannounced: true,
        bears_on: &["negation"];
        "A minus sign takes only the next term, not a whole product."
        r#"-1 * "a""# on "null"
    OperandDefinitions "operand-definitions" replaces "the grammar of `def` and `label`", is_unannounced: true;
        "`def` and `label` need parentheses after an operator or `try`."
        "1 + def f: 2; f" on "null"
    TermSuffixes "term-suffixes" replaces "the grammar of paths", is_unannounced: true;
        "`if … end`, a fold and `f?` take path parts, and the body of a `try` takes a `?`."
        "if true then . else . end.a" on r#"{"a":1}"#
    FoldSource "fold-source" replaces "the grammar of folds", is_unannounced: true;
        "The stream of `reduce` and `foreach` needs no parentheses around operators, `if`, `try` or another fold."
        "reduce if true then 1 else 2 end as $x (0; $x)" on "null"
    ObjectValues "object-values" replaces "the grammar of objects";
        "The value of an entry may have operators without parentheses."
        "{a: 1 + 2}" on "null"
    CarriageReturn "carriage-return" replaces "the grammar of spaces";
        "A carriage return is a space, so a program may have CRLF line ends."
        "1,\r\n2" on "null"
    ContinuedComments "continued-comments" replaces "the grammar of comments";
        "A comment that ends in a backslash goes on in the next line."
        "1 # \\\n+ 1" on "null"
}

impl Choices for Rewriter {
    fn grammar(&mut self, choice: Choice) -> bool {
        match choice {
            Choice::JqPrecedence => self.amends(Precedence),
            Choice::Liberty => self.is_liberal(),
            Choice::CarriageReturn => self.is_liberal() || self.amends(CarriageReturn),
            Choice::ObjectValues => self.is_liberal() || self.amends(ObjectValues),
            Choice::LooseBinding => self.amends(BindingPrecedence),
            Choice::TightNegation => self.amends(NegationPrecedence),
            Choice::PlainOperands => self.amends(OperandDefinitions),
            Choice::TermSuffixes => self.amends(TermSuffixes),
            Choice::FoldSource => self.amends(FoldSource),
            Choice::ContinuedComments => self.amends(ContinuedComments),
            Choice::NulRefused => self.amends(NulRefused),
            Choice::As16(older) => self.amends(jq_1_6::grammar::deciding(older)),
        }
    }

    fn fixes_literals(&mut self) -> bool {
        self.amends(LiteralKeywords)
    }

    fn calls_by_name(&mut self) -> bool {
        self.amends(SyntaxCalls)
    }

    fn provision(&mut self, name: &str, arity: usize) -> Provision {
        provisions::provision(name, arity, |amendment| self.amends(amendment))
    }

    fn builtins(&mut self) -> Vec<(&'static str, usize)> {
        provisions::listed(|amendment| self.amends(amendment))
    }
}
