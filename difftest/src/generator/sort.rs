//! The sorts of values and filters that builtins work on.
//!
//! A sort is finer than a type. For example, `strptime` and `test` both take a string, but to get past an error
//! `strptime` needs a format for dates, and `test` needs a regular expression.

use super::values::Kind;

/// What a builtin takes as its input or as an argument, or what it yields.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Sort {
    /// Any value or filter.
    Any,
    /// A value of the same type as the builtin's input.
    LikeInput,
    Number,
    String,
    Array,
    Object,
    Bool,
    /// An array or an object.
    Container,
    /// A small number that says how many or how deep.
    Count,
    /// An array of numbers, strings or rows to put in order.
    Sortable,
    /// An array of arrays.
    Matrix,
    /// An array of objects like `{"key": "a", "value": 1}`.
    Entries,
    /// An array of Unicode code points.
    CodePoints,
    /// A string that holds JSON text.
    JsonText,
    /// The name of a format, such as `"csv"`.
    FormatName,
    /// A key or a position in the builtin's input.
    Index,
    /// A path that is written as an array, such as `["a", 0]`.
    PathArray,
    /// An array of paths that are written as arrays.
    PathArrays,
    /// A filter that is a path expression, such as `.a[0]`.
    PathExpression,
    /// A filter with several outputs.
    Stream,
    /// A filter that runs on the outputs of the previous argument, as `g` does in `any(f; g)`.
    FilterOnStream,
    /// A filter that runs on the items of the builtin's input.
    FilterOnItems,
    /// A filter that yields nothing after a few repetitions, such as `.[]?`. With such a step, `recurse` ends.
    RecursionStep,
    /// A filter that yields events like those of `tostream`.
    Events,
    /// A string for a regular expression to match.
    TextToMatch,
    /// A regular expression.
    Regex,
    /// The flags of a regular expression, such as `"gi"`.
    RegexFlags,
    /// A filter that gives the replacement for a match.
    RegexReplacement,
    /// A time in seconds since 1970.
    Seconds,
    /// A time as the array that `gmtime` gives.
    BrokenDownTime,
    /// A format for `strftime` or `strptime`.
    DateFormat,
    /// A date as a string.
    DateText,
}

/// The letters by which `probes.txt` and `further.txt` name sorts. Every sort but [`Sort::LikeInput`] has a letter.
pub(super) const LETTERS: &[(&str, Sort)] = &[
    ("*", Sort::Any),
    ("n", Sort::Number),
    ("s", Sort::String),
    ("a", Sort::Array),
    ("o", Sort::Object),
    ("b", Sort::Bool),
    ("c", Sort::Container),
    ("w", Sort::Count),
    ("N", Sort::Sortable),
    ("m", Sort::Matrix),
    ("e", Sort::Entries),
    ("u", Sort::CodePoints),
    ("j", Sort::JsonText),
    ("f", Sort::FormatName),
    ("k", Sort::Index),
    ("l", Sort::PathArray),
    ("L", Sort::PathArrays),
    ("p", Sort::PathExpression),
    ("g", Sort::Stream),
    ("q", Sort::FilterOnStream),
    ("i", Sort::FilterOnItems),
    ("d", Sort::RecursionStep),
    ("t", Sort::Events),
    ("R", Sort::TextToMatch),
    ("r", Sort::Regex),
    ("x", Sort::RegexFlags),
    ("y", Sort::RegexReplacement),
    ("S", Sort::Seconds),
    ("T", Sort::BrokenDownTime),
    ("F", Sort::DateFormat),
    ("D", Sort::DateText),
];

impl Sort {
    /// Returns the sort that `text` names, if the text is one of the [`LETTERS`].
    pub fn from_letter(text: &str) -> Option<Sort> {
        LETTERS.iter().find(|(letter, _)| *letter == text).map(|(_, sort)| *sort)
    }

    /// Whether an argument of this sort is a filter like the `f` of `map(f)`, and not a value like the `2` of `nth(2)`.
    pub fn is_filter(self) -> bool {
        use Sort::*;
        matches!(
            self,
            PathExpression | Stream | FilterOnStream | FilterOnItems | RecursionStep | Events | RegexReplacement
        )
    }

    /// Returns the JSON type of a plain sort, such as `String` or `Bool`.
    ///
    /// The last arm is meant for [`Sort::Number`]. Callers deal with the finer sorts, such as `Regex`, beforehand.
    pub fn kind(self) -> Kind {
        match self {
            Sort::String => Kind::String,
            Sort::Array | Sort::Sortable => Kind::Array,
            Sort::Object => Kind::Object,
            Sort::Bool => Kind::Bool,
            _ => Kind::Number,
        }
    }
}
