//! For the changes between releases: which of them scripts meet, and a spelling that gives the same on all.

use crate::run::amendment::Amendment::{self, *};

/// The changes that ordinary scripts meet, the most frequent first.
const EVERYDAY: &[Amendment] = &[
    ElseRequired,
    DottedBrackets,
    ObjectValues,
    ArgfileFlag,
    KeywordVariables,
    ObjectKeys,
    MissingBuiltins,
    TrimBuiltins,
    TrimstrTypes,
    StatusOfLastInput,
    DoubleNumbers,
    TryDownstream,
    ImmediateDeletion,
    DeprecatedBuiltins,
    MktimeLocal,
    BindingPrecedence,
    AddStream,
    ToBoolean,
    MissingFlags,
    OptionBundles,
    CarriageReturn,
    SubRecursion,
    UriMarks,
    IndicesCodePoints,
    TonumberStrict,
    LastEmpty,
    LimitZero,
    NullError,
    WalkObjects,
    HaltContinues,
    ParseErrorStatus,
    IndentZero,
    EmptyProgram,
    FractionalIndex,
    RepeatOnce,
    InSource,
    ExponentFields,
    RemovedBuiltins,
    LinkOrder,
];

/// What to write in place of each witness's filter.
const FILTERS: &[(Amendment, &str)] = &[
    (ElseRequired, "if . then 1 else . end"),
    (DottedBrackets, ".a[0]"),
    (KeywordVariables, ". as $last | $last"),
    (ObjectKeys, ". as $k | {($k): 1}"),
    (ExponentFields, r#".["e2"]"#),
    (EmptyProgram, "def f: 2; ."),
    (CommentReturn, "1 # a\n"),
    (NumericFolding, "0 as $zero | try (1 / $zero) catch null"),
    (MissingBuiltins, "fabs, ({a: ., b: 2} | {a})"),
    (DeprecatedBuiltins, "paths(scalars)"),
    (LimitZero, "[7, 8][:0]"),
    (NthPastEnd, "[7, 8][5:6]"),
    (AnyOverrun, r#"first((true, error("late")) | select(.)) // false"#),
    (InSource, ".b as $b | IN(.a; $b)"),
    (PathsRoot, r#"paths(type == "number" and . + 1)"#),
    (SubRecursion, r#"sub("^a"; "b")"#),
    (WalkObjects, r#"walk(if type == "object" then with_entries(select(.value != 2)) else . end)"#),
    (TransposeArrays, "[.[]] | transpose"),
    (BsearchTarget, ".[1] as $target | bsearch($target)"),
    (NullError, "[empty, 1]"),
    (TryDownstream, r#"[try 1 catch 2][] | if . == 1 then error("late") else . end"#),
    (ImmediateDeletion, "map(select(. > 2))"),
    (FractionalIndex, ".[0.5 | floor]"),
    (RepeatOnce, r#"(0, 0.5) | floor | "ab" * . // """#),
    (UriMarks, r#"@uri | gsub("\\("; "%28") | gsub("\\)"; "%29") | gsub("!"; "%21")"#),
    (IndicesDisjoint, r#"explode | indices("aa" | explode)"#),
    (ContainsNul, r#"split("b") | length > 1"#),
    (JsonWords, r#"sub("nan"; "NaN") | fromjson | isnan"#),
    (StderrJson, "(tojson | stderr | empty), ."),
    (BindingPrecedence, "(1 + 2) as $x | -$x"),
    (NegationPrecedence, r#"(-1) * "a""#),
    (OperandDefinitions, "1 + (def f: 2; f)"),
    (TermSuffixes, "(if true then . else . end).a"),
    (FoldSource, "reduce (if true then 1 else 2 end) as $x (0; $x)"),
    (ObjectValues, "{a: (1 + 2)}"),
    (CarriageReturn, "1,\n2"),
    (ContinuedComments, "1 #\n+ 1"),
    (TrimBuiltins, r#"(sub("^\\s+"; "") | sub("\\s+$"; "")), (ltrimstr(" ") | rtrimstr(" "))"#),
    (AddStream, "[1, 2] | add"),
    (SkipBuiltin, "[7, 8][1:][]"),
    (ToBoolean, r#". == "true""#),
    (RemovedBuiltins, "range(0; length; 2) as $i | .[$i:$i + 2]"),
    (LastEmpty, "[empty] | last"),
    (LimitNegative, "7, 8"),
    (NthFraction, "nth(0.5 | floor; 7, 8)"),
    (TrimstrTypes, r#"if type == "string" then ltrimstr("a") else . end"#),
    (IndicesCodePoints, r#"explode | index("-" | explode)"#),
    (TonumberStrict, "fromjson"),
    (DateFields, ". + [0, 0, 0, 0, 0] | mktime"),
    (DateNormalised, r#"mktime | strftime("%F %a")"#),
];

/// What to write in place of a witness's arguments and filter.
const CALLS: &[(Amendment, &[&str], &str)] = &[
    (ArgfileFlag, &["-c", "--slurpfile", "a", "a.json"], "$a[0]"),
    (MissingFlags, &["-j"], r#". + "\u0000""#),
    (StatusOfLastInput, &["-e", "-n"], "inputs | select(. == 1)"),
    (HaltContinues, &["-c", "-n"], "inputs | ., halt"),
    (StreamChecks, &["-c", "--stream", "--stream-errors"], "."),
    (OptionBundles, &["-c"], "."),
    (IndentZero, &["-c"], "."),
    (IndentDigits, &["--indent", "1"], "."),
    (LinkOrder, &["-c", "-L", "."], r#"include "m"; include "a"; h"#),
];

impl Amendment {
    /// Its place among the changes between releases that ordinary scripts meet, if it is one of them.
    pub fn everyday_rank(self) -> Option<usize> {
        EVERYDAY.iter().position(|listed| *listed == self)
    }

    /// Arguments and a filter that do the work of its witness, and give the same on jq 1.6, 1.7 and 1.8.
    pub fn portable(self) -> Option<(&'static [&'static str], &'static str)> {
        let filters = FILTERS.iter().map(|(amendment, filter)| (*amendment, self.divergence().arguments, *filter));
        filters
            .chain(CALLS.iter().copied())
            .find(|(amendment, ..)| *amendment == self)
            .map(|(_, words, filter)| (words, filter))
    }
}
