//! The signature of each builtin: the sorts of its input, of its arguments and of its outputs.
//!
//! The random generator, the probes and the input search all choose operands by these signatures. The tables here
//! leave out the many mathematical functions, which work on numbers only. Any builtin of the oracle that is in no table
//! is taken to be such a function.

use super::sort::Sort::{self, *};
use jqsem_oracle::builtins;

/// One way to call a builtin. A builtin that works on several sorts has several signatures.
#[derive(Clone)]
pub(super) struct Signature {
    pub name: &'static str,
    pub input: Sort,
    pub arguments: Vec<Sort>,
    /// A rough guess, from which the generator makes a sample. For example, `min` is said to yield a number.
    pub output: Sort,
}

impl Signature {
    pub fn arity(&self) -> usize {
        self.arguments.len()
    }

    /// Whether the builtin takes and yields nothing but numbers.
    pub fn is_mathematical(&self) -> bool {
        self.input == Number && self.output == Number && self.arguments.iter().all(|sort| *sort == Number)
    }
}

/// A row of the tables below. It lists builtins whose signatures differ only in the name.
struct Row {
    input: Sort,
    arguments: &'static [Sort],
    output: Sort,
    /// The names of the builtins, separated by spaces.
    names: &'static str,
}

const fn row(input: Sort, arguments: &'static [Sort], output: Sort, names: &'static str) -> Row {
    Row { input, arguments, output, names }
}

/// The builtins of jq 1.7. The columns are the input, the arguments, the output and the names.
const IN_JQ_1_7: &[Row] = &[
    row(Any, &[], LikeInput, "empty error values nulls booleans numbers strings arrays objects iterables"),
    row(Any, &[], LikeInput, "scalars finites normals recurse abs"),
    row(Any, &[], Bool, "true false null not isfinite isinfinite isnan isnormal"),
    row(Any, &[], String, "type tojson tostring"),
    row(Any, &[], Number, "length infinite nan"),
    row(Any, &[], Array, "paths tostream"),
    row(Any, &[Any], LikeInput, "select error walk"),
    row(Any, &[Any], Array, "paths"),
    row(Any, &[Stream], LikeInput, "first last repeat"),
    row(Any, &[Stream], Bool, "isempty IN"),
    row(Any, &[Stream, FilterOnStream], Bool, "any all"),
    row(Any, &[Stream, Stream], Bool, "IN"),
    row(Any, &[Stream, FilterOnStream], Object, "INDEX"),
    row(Any, &[Count, Stream], LikeInput, "limit nth"),
    row(Any, &[RecursionStep], LikeInput, "recurse"),
    row(Any, &[RecursionStep, Any], LikeInput, "recurse"),
    row(Any, &[Any, RecursionStep], LikeInput, "while until"),
    row(Any, &[Count], Number, "range"),
    row(Any, &[Count, Count], Number, "range"),
    row(Any, &[Count, Count, Count], Number, "range"),
    row(Any, &[FormatName], String, "format"),
    row(Any, &[LikeInput], Bool, "contains inside"),
    row(Any, &[Container], Bool, "in"),
    row(Any, &[Events], LikeInput, "fromstream"),
    row(Count, &[Events], Array, "truncate_stream"),
    row(Container, &[], Array, "keys keys_unsorted to_entries flatten"),
    row(Container, &[], LikeInput, "add"),
    row(Container, &[], Bool, "any all"),
    row(Container, &[FilterOnItems], Bool, "any all"),
    row(Container, &[FilterOnItems], Array, "map"),
    row(Container, &[FilterOnItems], LikeInput, "map_values"),
    row(Container, &[FilterOnItems], Object, "INDEX"),
    row(Container, &[Index], Bool, "has"),
    row(Container, &[PathExpression], LikeInput, "del pick"),
    row(Container, &[PathExpression], Array, "path"),
    row(Container, &[PathArray], LikeInput, "getpath"),
    row(Container, &[PathArray, Any], LikeInput, "setpath"),
    row(Container, &[PathArrays], LikeInput, "delpaths"),
    row(Sortable, &[], LikeInput, "sort unique reverse"),
    row(Sortable, &[], Number, "min max"),
    row(Array, &[], Number, "first last"),
    row(Sortable, &[FilterOnItems], LikeInput, "sort_by unique_by group_by"),
    row(Sortable, &[FilterOnItems], Number, "min_by max_by"),
    row(Array, &[Count], LikeInput, "flatten combinations nth"),
    row(Sortable, &[Any], Number, "bsearch"),
    row(Container, &[Any], Array, "indices"),
    row(Array, &[LikeInput], Number, "index rindex"),
    row(String, &[String], Array, "split indices"),
    row(String, &[String], Number, "index rindex"),
    row(Array, &[String], String, "join"),
    row(Array, &[Object, FilterOnItems], Array, "JOIN"),
    row(Any, &[Object, Stream, FilterOnStream], Array, "JOIN"),
    row(Any, &[Object, Stream, FilterOnStream, Any], Array, "JOIN"),
    row(Matrix, &[], Array, "transpose combinations"),
    row(Entries, &[], Object, "from_entries"),
    row(Object, &[Any], Object, "with_entries"),
    row(String, &[], String, "ascii_downcase ascii_upcase"),
    row(String, &[], Array, "explode"),
    row(String, &[], Number, "utf8bytelength"),
    row(String, &[String], Bool, "startswith endswith"),
    row(String, &[String], String, "ltrimstr rtrimstr"),
    row(CodePoints, &[], String, "implode"),
    row(JsonText, &[], Number, "tonumber fromjson"),
    row(TextToMatch, &[Regex], Bool, "test"),
    row(TextToMatch, &[Regex, RegexFlags], Bool, "test"),
    row(TextToMatch, &[Regex], Object, "match capture"),
    row(TextToMatch, &[Regex, RegexFlags], Object, "match capture"),
    row(TextToMatch, &[Regex], String, "scan splits"),
    row(TextToMatch, &[Regex, RegexFlags], String, "scan splits split"),
    row(TextToMatch, &[Regex, RegexReplacement], String, "sub gsub"),
    row(TextToMatch, &[Regex, RegexReplacement, RegexFlags], String, "sub gsub"),
    row(Seconds, &[], Array, "gmtime localtime"),
    row(Seconds, &[], String, "todate todateiso8601"),
    row(Seconds, &[DateFormat], String, "strftime strflocaltime"),
    row(BrokenDownTime, &[DateFormat], String, "strftime strflocaltime"),
    row(BrokenDownTime, &[], Number, "mktime"),
    row(DateText, &[], Number, "fromdate fromdateiso8601"),
    row(DateText, &[DateFormat], Array, "strptime"),
    row(Any, &[], LikeInput, "input inputs debug stderr halt halt_error modulemeta"),
    row(Any, &[Stream], LikeInput, "debug"),
    row(Any, &[Count], LikeInput, "halt_error"),
    row(Any, &[], Number, "input_line_number now"),
    row(Any, &[], String, "input_filename get_jq_origin get_prog_origin"),
    row(Any, &[], Array, "builtins get_search_list"),
    row(Any, &[], Object, "env"),
    row(Array, &[Count], LikeInput, "_nwise"),
];

const NEW_IN_JQ_1_8: &[Row] = &[
    row(String, &[], String, "trim ltrim rtrim"),
    row(String, &[String], String, "trimstr"),
    row(Any, &[Stream], LikeInput, "add"),
    row(Any, &[Count, Stream], LikeInput, "skip"),
    row(String, &[], Bool, "toboolean"),
    row(Any, &[], Bool, "have_decnum have_literal_numbers"),
];

const ONLY_IN_JQ_1_6: &[Row] =
    &[row(Any, &[], Array, "leaf_paths"), row(Any, &[], LikeInput, "recurse_down scalars_or_empty")];

/// Returns the signatures to try on jq 1.6: those of jq 1.7, plus those that only jq 1.6 has.
///
/// Some builtins of jq 1.7 do not exist in jq 1.6. A call of such a builtin tests that it is refused.
pub(super) fn of_jq_1_6() -> Vec<Signature> {
    [of_jq_1_7(), listed_in(ONLY_IN_JQ_1_6)].concat()
}

pub(super) fn of_jq_1_7() -> Vec<Signature> {
    with_mathematical_functions(listed_in(IN_JQ_1_7))
}

pub(super) fn of_jq_1_8() -> Vec<Signature> {
    with_mathematical_functions([listed_in(IN_JQ_1_7), listed_in(NEW_IN_JQ_1_8)].concat())
}

/// Returns a signature for each name in `table`.
fn listed_in(table: &[Row]) -> Vec<Signature> {
    let mut signatures: Vec<Signature> = Vec::new();
    for row in table {
        for name in row.names.split(' ') {
            signatures.push(Signature { name, input: row.input, arguments: row.arguments.into(), output: row.output });
        }
    }
    signatures
}

/// Adds a signature on numbers for each builtin of the oracle that `signatures` lacks.
fn with_mathematical_functions(mut signatures: Vec<Signature>) -> Vec<Signature> {
    let mut unlisted = builtins();
    unlisted.retain(|&(name, arity)| !signatures.iter().any(|listed| listed.name == name && listed.arity() == arity));
    for (name, arity) in unlisted {
        signatures.push(Signature { name, input: Number, arguments: vec![Number; arity], output: Number });
    }
    signatures
}

/// Whether the builtin `name` may yield outputs for ever, so that a call of it needs a `limit`.
pub(super) fn may_never_end(name: &str) -> bool {
    matches!(name, "repeat" | "while" | "_nwise")
}

/// Returns a filter that reduces the output of the builtin `name` to a part that is the same in every process.
///
/// Returns `None` if the output needs no reducing, as is true of most builtins.
pub(super) fn comparable_part(name: &str) -> Option<&'static str> {
    match name {
        "now" | "get_jq_origin" | "get_prog_origin" | "get_search_list" | "builtins" => Some("type"),
        // jqsem sets the variable `JQSEM` itself, so its value does not depend on the user's environment.
        "env" => Some(".JQSEM"),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn find(signatures: Vec<Signature>, name: &str) -> Option<Signature> {
        signatures.into_iter().find(|signature| signature.name == name)
    }

    #[test]
    fn a_release_has_its_own_builtins() {
        assert!(find(of_jq_1_6(), "recurse_down").is_some());
        assert!(find(of_jq_1_8(), "recurse_down").is_none());
        assert!(find(of_jq_1_7(), "trimstr").is_none());
        assert!(find(of_jq_1_8(), "trimstr").is_some());
    }

    #[test]
    fn an_unlisted_builtin_is_mathematical() {
        for (name, arity, is_mathematical) in [("sqrt", 0, true), ("pow", 2, true), ("length", 0, false)] {
            let signature = find(of_jq_1_7(), name).unwrap();
            assert_eq!((signature.arity(), signature.is_mathematical()), (arity, is_mathematical), "{name}");
        }
    }
}
