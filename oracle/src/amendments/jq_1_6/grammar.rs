//! What jq 1.6 does not compile, and the little that only it does.

use crate::amendments::entry::entries;
use crate::syntax::grammar::Older;

entries! {
    ElseRequired "else-required" replaces "the grammar of `if`";
        "Every `if` needs an `else`."
        "if . then 1 end" on "true"
    DottedBrackets "dotted-brackets" replaces "the grammar of paths";
        "No dot may stand between a path and a bracket."
        ".a.[0]" on r#"{"a":[1]}"#
    // The same rule of the grammar also allows a space between `$` and the name.
    KeywordVariables "keyword-variables" replaces "the grammar of variables";
        "A variable cannot have the name of a keyword, such as `$end` or `$label`."
        ". as $end | $end" on "1"
    ObjectKeys "object-keys" replaces "the grammar of objects";
        "A variable needs parentheses to be a key, and a keyword or `$__loc__` needs a value."
        ". as $k | {$k: 1}" on r#""a""#
    ExponentFields "exponent-fields" replaces "the grammar of numbers", is_jq_bug: true, is_unannounced: true;
        "A field whose name is `e` or `E` and digits is taken for a malformed number, and so is `...a`."
        ".e2" on r#"{"e2":1}"#
    EmptyProgram "empty-program" replaces "the grammar of programs", is_unannounced: true;
        "A program that is empty, or has only definitions, means `.`."
        "def f: 2;" on "1"
    CommentReturn "comment-return" replaces "the grammar of comments";
        "A carriage return ends a comment, and is then an error."
        "1 # a\r\n" on "null"
    NumericFolding "numeric-folding" replaces "constant-folding", bears_on: &["/"];
        "The compiler computes with numbers as C does: it refuses `1 / 0`, and takes `0 / 0` for NaN."
        "try (1 / 0) catch null" on "null"
    ModuleLoading "module-loading" replaces "modulemeta/0 and imports", arguments: &["-c", "-L", "."],
        files: &[("m.jq", "def f: 1;")];
        "`modulemeta` lists no definitions, no import is optional, and of two imports with one name or one data file the first wins."
        "modulemeta" on r#""m""#
}

/// The amendment that decides `choice`.
pub(crate) fn deciding(choice: Older) -> Amendment {
    match choice {
        Older::ElseRequired => ElseRequired,
        Older::DottedBrackets => DottedBrackets,
        Older::KeywordVariables => KeywordVariables,
        Older::ObjectKeys => ObjectKeys,
        Older::ExponentFields => ExponentFields,
        Older::EmptyProgram => EmptyProgram,
        Older::CommentReturn => CommentReturn,
        Older::NumericFolding => NumericFolding,
        Older::ModuleLoading => ModuleLoading,
        Older::NoConfiguration => MissingBuiltins,
        Older::GuardedHandler => CatchObject,
    }
}
