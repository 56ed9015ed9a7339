//! The one table of divergences. The command line, the reports and the manual all read it.
//!
//! Where two amendments would each explain a case, the classifier keeps the earlier one. So the broadest come last.

use super::Divergence;

macro_rules! catalogue {
    ($($name:ident $id:literal replaces $replaces:literal $(, $field:ident: $value:expr)*;
       $account:literal $filter:literal on $input:literal)+) => {
        /// A named replacement for one rule of the paper.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum Amendment {
            $(#[doc = $account] $name,)+
        }

        impl Amendment {
            pub const ALL: &[Amendment] = &[$(Amendment::$name,)+];

            pub fn divergence(self) -> &'static Divergence {
                static TABLE: &[Divergence] = &[$(Divergence {
                    id: $id, replaces: $replaces, account: $account, witness: ($filter, $input), $($field: $value,)* ..PLAIN
                },)+];
                &TABLE[self as usize]
            }
        }
    };
}

const PLAIN: Divergence = Divergence {
    id: "",
    replaces: "",
    listed: None,
    account: "",
    witness: ("", ""),
    requires: None,
    is_jq_bug: false,
    upstream: None,
    is_intermittent: false,
};

const PATHS: Option<Amendment> = Some(Amendment::UpdatePaths);

catalogue! {
    NullIndex "null-index" replaces "§4.4 v[i], v[i : j]";
        "Indexing or slicing null gives null, not an error."
        ".a" on "null"
    IndexRange "index-range" replaces "§4.4 v[i], v[i : j]";
        "A negative index before the start reads as null, and such a slice bound as the start."
        ".[-3]" on "[1]"
    IndexNonfinite "index-nonfinite" replaces "§4.4 v[i], v[i : j]";
        "An infinite or NaN index reads as null, and such a slice bound as an end of the value."
        ".[1e1000]" on "[1]"
    IndexByArray "index-by-array" replaces "§4.4 v[i]";
        "Indexing an array by an array gives the positions at which the second occurs in the first."
        ".[[1]]" on "[1,2,1]"
    IndexByObject "index-by-object" replaces "§4.4 v[i]";
        "Indexing by an object slices from its `start` to its `end`."
        r#".[{"start": 1, "end": 2}]"# on "[1,2,3]"
    SliceNullBound "slice-null-bound" replaces "§4.4 v[i : j], Table 3";
        "A null slice bound stands for an end of the value, and an omitted bound is null."
        ".[null:2]" on "[1,2,3]"
    SliceRounding "slice-rounding" replaces "§4.4 v[i : j], footnote 8";
        "A fractional slice rounds outward: its start down and its end up."
        ".[1.2:2.5]" on "[1,2,3]"
    KeyOrder "key-order" replaces "§4.4 v[], §4.5 v[] ⊨ f";
        "An object is traversed in the order in which its keys arrived, not by ascending key."
        ".[]" on r#"{"b":1,"a":2}"#
    StringRepeat "string-repeat" replaces "§4.3.2 l × r";
        "A string repeated less than once is empty, a negative count gives null, and the count is a 32-bit integer."
        r#""ab" * (0, -1)"# on "null"
    RemainderRange "remainder-range" replaces "§4.3.5 l % r";
        "The operands of a remainder are clamped to 64-bit integers, and NaN gives NaN even with a divisor of zero."
        "1e19 % 10" on "null"
    NanOrder "nan-order" replaces "§4.6 order", listed: Some("footnote 9");
        "NaN is less than itself, so it does not equal itself."
        "1e1000 - 1e1000 | . < ." on "null"
    NumberLiteral "number-literal" replaces "§4 numbers as doubles";
        "A written number keeps its decimal digits, in comparisons and in output, until arithmetic is done on it."
        "9007199254740993 == 9007199254740992" on "null"
    SliceEquality "slice-equality" replaces "§5 l ≟ r", is_jq_bug: true;
        "Two slices of one array are equal whenever they have the same length."
        ".[0:1] == .[1:2]" on "[1,2]"
    Precedence "precedence" replaces "Table 1";
        "`%` binds like `*`, `//` binds less tightly than `=`, and all comparisons bind alike."
        "7 * 5 % 3" on "null"
    LiteralKeywords "literal-keywords" replaces "§3.1 true() and false()";
        "`true`, `false` and `null` are constants, whatever a program defines under those names."
        "def true: 1; true" on "null"
    CartesianOrder "cartesian-order" replaces "Table 2, f ∘ g", listed: Some("§3.2");
        "The right operand is bound first, so the left one varies fastest."
        "(0, 2) + (0, 1)" on "null"
    PathOrder "path-order" replaces "Table 2, f p₁ … pₙ, and Table 3";
        "The indices of a path are bound from the last to the first, and all before the filter that they index."
        ".[0, 1][0, 1]" on "[[1,2],[3,4]]"
    AssignOperand "assign-operand" replaces "Table 2, f ⊙= g and f //= g";
        "The right operand runs on the whole input, and there is one update for each of its outputs."
        ".a += .b" on r#"{"a":1,"b":2}"#
    TryStops "try-stops" replaces "Table 5, try f catch g", listed: Some("§5");
        "`try` abandons its body at the first error."
        "try (1, error, 2) catch ." on r#""x""#
    TryCatchesBreak "try-catches-break" replaces "Table 5, try f catch g; §6.4 catch";
        "`break` is an error whose value numbers its label, so `try` catches it."
        "label $l | (break $l)?, 3" on "null"
    LabelScope "label-scope" replaces "Table 5, label $x | f";
        "`break` leaves the label that encloses it in the source, not the latest one of that name."
        "def f(g): label $x | g, 1; [label $x | f(break $x), 2]" on "null"
    FoldState "fold-state" replaces "§5.1 fold", listed: Some("§5.1");
        "A fold has one state: it goes on from the last output of a step, or from null if there is none."
        "reduce (1, 2) as $x (0; . + $x, . + 10 * $x)" on "null"
    FoldSecondInit "fold-second-init" replaces "Table 2, φ f as $x (f; f)", is_jq_bug: true,
        upstream: Some("https://github.com/jqlang/jq/issues/3227");
        "From the second initial state on, the stream that is folded runs on null instead of the input."
        "reduce .[] as $x (0, 10; . + $x)" on "[1,2]"
    UpdateFirstOutput "update-first-output" replaces "§6.4 σ", listed: Some("§2, §4.5, §6.2");
        "An update uses only the first output of its right side."
        ". |= (1, 2)" on "0"
    UpdateRootEmpty "update-root-empty" replaces "Table 7, .";
        "Deleting the whole input gives null."
        ". |= empty" on "0"
    UpdateNull "update-null" replaces "§4.5 v[i] ⊨ f, v[i : j] ⊨ f";
        "An update inside null first makes it an empty object or array."
        ".a |= 1" on "null"
    UpdatePadsArray "update-pads-array" replaces "§4.5 v[i] ⊨ f", listed: Some("§4.5");
        "An update past the end of an array pads it with null."
        ".[3] |= 1" on "[0]"
    UpdateDeleteIndex "update-delete-index" replaces "§4.5 v[i] ⊨ f", is_jq_bug: true;
        "An index between −1 and 0 reads the first element, but deletes none."
        ".[-0.5] |= empty" on "[1,2]"
    UpdateSliceNull "update-slice-null" replaces "§4.5 v[i : j] ⊨ f", listed: Some("§4.5");
        "Replacing a slice by null is an error."
        ".[1:2] |= null" on "[1,2,3]"
    UpdateReversedSlice "update-reversed-slice" replaces "§4.5 v[i : j] ⊨ f";
        "A slice that ends before it starts is the empty slice at its start, and an update inserts there."
        r#".[2:1] |= ["x"]"# on "[1,2,3]"
    UpdateStringSlice "update-string-slice" replaces "§4.5 v[i : j] ⊨ f";
        "A slice of a string is read and its right side is run; only writing it back fails."
        "label $l | .[1:] |= break $l" on r#""ab""#
    UpdateUntouched "update-untouched" replaces "§4.5 v[i] ⊨ f";
        "A key that is absent stays absent if nothing is written below it."
        "(.a | empty) |= 1" on "{}"
    UpdateTryScope "update-try-scope" replaces "Table 7, try f catch g";
        "A `try` left of an update catches errors of its own path only: not of later steps, nor of writing."
        "(.[]? | .a) |= 5" on r#"[{"a":0},1]"#
    UpdateAlternative "update-alternative" replaces "Table 7, f // g";
        "`f // g` updates only those outputs of f that are not null or false."
        "(.[] // .c) |= 5" on r#"{"a":1,"b":null}"#
    StaleSlice "stale-slice" replaces "§4.5 v[i] ⊨ f", requires: Some(Amendment::UpdatePadsArray), is_jq_bug: true,
        is_intermittent: true,
        upstream: Some("https://github.com/jqlang/jq/issues/3022");
        "Padding a slice of an array that nothing else refers to brings back the elements that were cut off."
        "[.[]] | .[:1] | .[2] = 9" on "[1,2,3]"
    ConstantFolding "constant-folding" replaces "Table 5, [f], {} and $x ∘ $y";
        "A constant is built once, so all its uses are the same value to a path; one that is a key must be a string."
        "def c: [1]; c | path(c)" on "null"
    UpdateTryKeeps "update-try-keeps" replaces "§6.4 catch", requires: PATHS;
        "A `try` left of an update keeps the updates made before the error."
        "(try (.[0], error)) |= 5" on "[1,2]"
    UpdateLabel "update-label" replaces "Table 7, label $x | f", listed: Some("§6.4"), requires: PATHS;
        "`label` works left of an update."
        "(label $l | .[0], break $l, .[1]) |= 5" on "[1,2]"
    UpdateFold "update-fold" replaces "§6.5", listed: Some("§6.5"), requires: PATHS;
        "A fold left of an update does not carry the path along with its state, so it mostly fails."
        "(reduce (0, 0) as $x (.; .[$x])) |= . + [3]" on "[[[2],1],0]"
    UpdateNested "update-nested" replaces "Table 7, no row", requires: PATHS;
        "An update left of an update is run, and an assignment that changes nothing is a path."
        "(empty = 1) |= 5" on "0"
    UpdateLateCheck "update-late-check" replaces "Table 7, no row; §6.4 catch", requires: PATHS;
        "A filter that is no path is run, and fails only once its output is indexed or updated."
        "(1 | empty) |= 5" on "0"
    UpdateIdenticalValue "update-identical-value" replaces "Table 7, no row", requires: PATHS;
        "Any filter counts as a path if it yields the very value that the path so far leads to."
        "(. as $x | $x.a) |= 5" on r#"{"a":1}"#
    UpdatePaths "update-paths" replaces "Table 7", listed: Some("§6.1");
        "Paths come from the original input and deletions wait until the end, so no step sees an earlier one's work."
        "(.[0], .[1]) |= empty" on "[1,2,3]"
}
