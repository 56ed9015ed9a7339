//! Operations that crash or hang a release of jq.

use super::amendment::Amendment;

/// An operation that crashes or hangs a release of jq.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Hazard {
    HugeIndex,
    HugeRepeat,
    NanDeletion,
    DeepOutput,
    DoubleFree,
    TypeAssertion,
    BadCodePoint,
    NanSlice,
    RemainderOverflow,
    EndlessIndices,
    EndlessSubstitution,
    SplitCharacter,
    StreamAssertion,
    InvalidArgument,
    HaltDoubleFree,
    LostDefinition,
    NanOverflow,
    LiteralOverflow,
    UseAfterFree,
    LocationAssertion,
}

impl Hazard {
    /// Those of jq 1.7.1.
    pub const ALL: &[Hazard] = &[
        Hazard::HugeIndex,
        Hazard::HugeRepeat,
        Hazard::NanDeletion,
        Hazard::DeepOutput,
        Hazard::DoubleFree,
        Hazard::TypeAssertion,
    ];

    /// Those that only another release has, each with the amendment that brings it.
    /// Where one fails an assertion, a build without assertions gives garbage.
    pub const AMENDED: &[(Hazard, Amendment)] = &[
        (Hazard::BadCodePoint, Amendment::ImplodeUnchecked),
        (Hazard::NanSlice, Amendment::SliceErrors),
        (Hazard::RemainderOverflow, Amendment::RemainderCast),
        (Hazard::EndlessIndices, Amendment::IndicesDisjoint),
        (Hazard::EndlessSubstitution, Amendment::SubRecursion),
        (Hazard::SplitCharacter, Amendment::EmptyMatches),
        (Hazard::StreamAssertion, Amendment::StreamChecks),
        (Hazard::InvalidArgument, Amendment::UncheckedArguments),
        (Hazard::HaltDoubleFree, Amendment::HaltContinues),
        (Hazard::LostDefinition, Amendment::LinkOrder),
        (Hazard::NanOverflow, Amendment::DecimalOverflows),
        (Hazard::LiteralOverflow, Amendment::DecimalOverflows),
        (Hazard::UseAfterFree, Amendment::FreedFormat),
        (Hazard::LocationAssertion, Amendment::ErrorAtLineEnd),
    ];

    /// The amendment that brings it, unless jq 1.7.1 has it.
    pub fn amendment(self) -> Option<Amendment> {
        Hazard::AMENDED.iter().find(|(hazard, _)| *hazard == self).map(|(_, amendment)| *amendment)
    }

    /// The id, an account, and a filter that shows it on `null`. One that needs a whole command line has no filter.
    pub fn description(self) -> (&'static str, &'static str, &'static str) {
        match self {
            Hazard::HugeIndex => (
                "huge-index",
                "Writing at a huge index pads the array until memory runs out.",
                "[] | .[2147483647] = 1",
            ),
            Hazard::HugeRepeat => (
                "huge-repeat",
                "Repeating a string a huge number of times exhausts memory or time.",
                "\"a\" * (1e12 | .)",
            ),
            Hazard::NanDeletion => (
                "nan-deletion",
                "Deleting at a NaN index never ends (fixed by https://github.com/jqlang/jq/pull/3490).",
                "[1] | .[1e1000 - 1e1000] |= empty",
            ),
            Hazard::DeepOutput => (
                "deep-output",
                "A value nested more than 256 levels deep is printed as text that is not JSON.",
                "reduce range(300) as $i (0; [.])",
            ),
            Hazard::DoubleFree => (
                "double-free",
                "Deleting a slice of an array whose bounds are not numbers frees that key twice, which corrupts the heap.",
                "[1, 2, 3] | delpaths([[{\"start\": 1, \"end\": {}}]])",
            ),
            Hazard::TypeAssertion => (
                "type-assertion",
                "`strftime`, `strflocaltime` and `_strindices` do not check all their operands, and fail an assertion.",
                "0 | strftime(1)",
            ),
            Hazard::BadCodePoint => (
                "bad-code-point",
                "`implode` of what is no number, is negative or is half a surrogate pair fails an assertion.",
                "[\"a\"] | implode",
            ),
            Hazard::NanSlice => ("nan-slice", "A slice that starts at NaN fails an assertion.", "[1] | .[nan:]"),
            Hazard::RemainderOverflow => (
                "remainder-overflow",
                "The remainder of a number beyond 64 bits by −1 is a fault of the processor.",
                "infinite % -1",
            ),
            Hazard::EndlessIndices => (
                "endless-indices",
                "`indices`, `index` and `rindex` of the empty string never end, and exhaust memory.",
                "\"a\" | index(\"\")",
            ),
            Hazard::EndlessSubstitution => (
                "endless-substitution",
                "`gsub` never ends if its pattern matches the empty text at the start of what is left, and exhausts memory.",
                "\"a\" | gsub(\"^\"; \"b\")",
            ),
            Hazard::SplitCharacter => (
                "split-character",
                "After an empty match, a global search goes on inside a character, and reads past the end of the text.",
                "\"éa\" | [match(\"\"; \"g\")]",
            ),
            Hazard::StreamAssertion => (
                "stream-assertion",
                "An object without a key under `--stream`, or any fault under `--stream-errors` alone, fails an assertion.",
                "",
            ),
            Hazard::InvalidArgument => (
                "invalid-argument",
                "A value of `--jsonargs` that is no JSON fails an assertion once it is printed.",
                "",
            ),
            Hazard::HaltDoubleFree => (
                "halt-double-free",
                "The message of `halt_error` is freed twice, which may crash the run on a later input.",
                "",
            ),
            Hazard::LostDefinition => (
                "lost-definition",
                "A definition that only a module of a module calls is dropped, so the program hangs or crashes \
                 (https://github.com/jqlang/jq/issues/3570).",
                "",
            ),
            Hazard::NanOverflow => (
                "nan-overflow",
                "Comparing a NaN that was written with more than three digits after it overwrites the stack \
                 (CVE-2023-50268).",
                "\"NaN1234\" | fromjson == 1",
            ),
            Hazard::LiteralOverflow => (
                "literal-overflow",
                "Printing a negative number with ten digits in its exponent writes one byte past its buffer \
                 (CVE-2023-50246).",
                "\"-1.5E-1000000001\" | fromjson",
            ),
            Hazard::UseAfterFree => (
                "use-after-free",
                "`strftime` and `strflocaltime` read an empty format after they have freed it (CVE-2025-49014).",
                "0 | strftime(\"a\" | ltrimstr(\"a\"))",
            ),
            Hazard::LocationAssertion => (
                "location-assertion",
                "A program that breaks off just before its last line end fails an assertion.",
                "1 +\n",
            ),
        }
    }
}
