//! The fixed operands of each [`Sort`], chosen to break implementations.
//!
//! An *operand* serves as the input or as an argument of a builtin or an operator. Each operand is jq source, and most
//! are JSON too. In a list, `¦` separates the operands. The plainest come first, because a probe that needs an ordinary
//! value takes it from the start of the list.

use super::sort::{LETTERS, Sort};
use std::collections::HashMap;
use std::sync::LazyLock;

const ANY_VALUES: &str = r#"
    1 ¦ "a" ¦ [1,2] ¦ {"a":1} ¦ null ¦ false ¦ true ¦ 0 ¦ -1.5 ¦ "" ¦ [] ¦ {} ¦ "é😀" ¦ [[1,[2]],{"a":[]},null,false]
    ¦ {"a":{"b":[1,{"c":null}],"c":false},"b":"x","c":{}} ¦ "1" ¦ [null] ¦ {"b":1,"a":2} ¦ nan ¦ infinite ¦ 1e-320
"#;

const NUMBERS: &str = r#"
    1 ¦ 2 ¦ 0 ¦ -1 ¦ 0.5 ¦ 2.5 ¦ -2.5 ¦ 3 ¦ 7 ¦ -0.5 ¦ 1.5 ¦ -3.7 ¦ 10 ¦ 27 ¦ 0.1 ¦ 1000 ¦ 0.49999999999999994 ¦ 255
    ¦ 2147483648 ¦ -2147483649 ¦ 4294967297 ¦ 9007199254740992 ¦ 1e+17 ¦ 1e+19 ¦ 1e-05 ¦ 1e+308 ¦ 5e-324 ¦ 123456.789
    ¦ nan ¦ infinite ¦ (0 - infinite) ¦ (0 * -1)
"#;

const STRINGS: &str = r#"
    "a" ¦ "abc" ¦ "" ¦ "ab" ¦ "bc" ¦ "aa" ¦ "aaaaa" ¦ "abcabc" ¦ "ababab" ¦ "aba" ¦ "ABC" ¦ "a,b, c,,d," ¦ "," ¦ ", "
    ¦ "é" ¦ "éaé😀a" ¦ "😀" ¦ " " ¦ " \t a b\r\n" ¦ "." ¦ "a.c*" ¦ "a\u0000b" ¦ "\u0000" ¦ "ÀÉßİǅσ" ¦ "e\u0301"
    ¦ "@AZ[`az{" ¦ "\u0001\b\f\u001b\u001f\u007f\u0080" ¦ "!#\"$%&'()*+,-./:;<=>?\\]^_|}~"
    ¦ "''\"\"<<&&\t\t\\\\\n\n\r\r" ¦ "\u00a0a\u2003\u2028\u000b" ¦ "\ufeff\uffff\ufffd" ¦ "YWJj" ¦ "YQ==" ¦ "YWI"
    ¦ "w6k=" ¦ "Pz8/Pj4+" ¦ "???>>>" ¦ "/w==" ¦ "Y" ¦ "a%20%C3%a9+%2F" ¦ "%e9%" ¦ "true" ¦ "false"
    ¦ "the quick brown fox jumps over the lazy dog, and then it does so again, and once more, and again"
"#;

const ARRAYS: &str = r#"
    [1,2,3] ¦ [] ¦ [1] ¦ [1,2] ¦ [3,1,2,1,3] ¦ ["a","b"] ¦ [1,1,1,1] ¦ [1,1] ¦ [1,2,1,2,1] ¦ [null,1] ¦ [false,null]
    ¦ [true,false] ¦ [true,1] ¦ [[1,2],[3]] ¦ [1,[2,[3,[4,[5,[6]]]]],[]] ¦ [[1,2]] ¦ [{"a":1},{"a":2,"b":3}]
    ¦ ["abc","é"] ¦ ["b"] ¦ ["","a",""] ¦ [1,"a",null,true,false,1.5] ¦ ["a\"b'c","d,e\tf\\g\nh\r",""," ","\u0000"]
    ¦ [0.1,0.2,0.3,1e+17,-1e+17] ¦ [{"a":[1]},[{}]] ¦ [nan,1] ¦ [range(70)]
"#;

const OBJECTS: &str = r#"
    {"a":1,"b":2} ¦ {} ¦ {"a":1} ¦ {"a":null,"b":false} ¦ {"a":{"b":1,"c":{"d":2}}} ¦ {"a":{"c":{"e":3}},"b":[1]}
    ¦ {"a":[1,2],"b":"xyz"} ¦ {"a":[1]} ¦ {"b":"y"} ¦ {"":0,"1":1,"10":2,"2":3,"B":4,"a":5,"é":6}
    ¦ {"c":3,"a":1,"b":2} ¦ {"10":0,"9":1} ¦ {"～":1,"😀":2} ¦ {"__proto__":1,"constructor":2,"length":3}
"#;

const BOOLEANS: &str = "true ¦ false";

/// [`Sort::Container`] starts with these operands, so that its two plainest are an array and an object.
const PLAIN_CONTAINERS: &str = r#"[1,2,3] ¦ {"a":1,"b":2}"#;

const COUNTS: &str = "1 ¦ 2 ¦ 0 ¦ 3 ¦ -1 ¦ 5 ¦ 1.5 ¦ -2 ¦ 0.5 ¦ 40 ¦ -0.5";

const SORTABLE_ARRAYS: &str = r#"
    [3,1,2] ¦ [] ¦ [1,2,3] ¦ [1] ¦ [10,9,-1,2.5,100] ¦ [1,1,2,2,2,3] ¦ ["b","B","a","aa","","é","Z","10","9"]
    ¦ ["😀","～","\ue000","z"] ¦ [{},[],"a",1,true,false,null] ¦ [1,"1",true,0,false,null,"",[]]
    ¦ [[2],[1,3],[1],[],[10]] ¦ [{"b":0},{"a":2},{"a":1,"b":0},{"a":1}]
    ¦ [{"a":1,"b":3},{"a":0,"b":9},{"a":1,"b":1},{"a":0,"b":2},{"a":1,"b":2}]
    ¦ [{"a":null},{},{"a":false},{"a":"x"},{"a":[1]}] ¦ [[1,"b"],[0,"z"],[1,"a"],[0,"y"]] ¦ ["bb","a","cc","b","aa"]
    ¦ [{"a":1,"b":2},{"b":2,"a":1}] ¦ [-2,2,-1,1] ¦ [nan,1,null] ¦ [range(40) | {a: (. * 7 % 3), b: (40 - .)}]
    ¦ [range(70) | . * 37 % 41]
"#;

const MATRICES: &str = r#"
    [[1,2],[3,4]] ¦ [] ¦ [[]] ¦ [[1],[2,3]] ¦ [[1,2,3],[4]] ¦ [[1,2],[]] ¦ [[1,2],["a"],[null,false]]
    ¦ [[[1]],[[2],[3]]] ¦ [1,[2]]
"#;

const ENTRY_ARRAYS: &str = r#"
    [{"key":"a","value":1}] ¦ [] ¦ [{"name":"a","value":1},{"Name":"b","Value":2},{"Key":"c"}]
    ¦ [{"key":"a","value":1},{"key":"a","value":2}]
    ¦ [{"key":"a","value":false,"Value":1},{"key":"b","value":null,"Value":1}] ¦ [{"k":"a","v":1}]
    ¦ [{"key":"a","v":1}] ¦ [{"key":1,"value":1}] ¦ [{"key":null,"value":1}] ¦ [{"key":false,"name":"a"}]
    ¦ [{"key":"b","name":"a"},{"key":"","value":0}] ¦ [["a",1]]
"#;

const CODE_POINT_ARRAYS: &str = r#"
    [97,98] ¦ [] ¦ [233,8364,128512] ¦ [0,127,128,2047,2048,65535,65536] ¦ [1114111] ¦ [1114112] ¦ [55357,56832]
    ¦ [-1] ¦ [97.9] ¦ ["a"] ¦ [nan]
"#;

const JSON_TEXTS: &str = r#"
    "1" ¦ "-1.5" ¦ "[1,{\"a\":null}]" ¦ "1e2" ¦ " 1 " ¦ "" ¦ "abc" ¦ "1a" ¦ "0x10" ¦ "01" ¦ "+1" ¦ ".5" ¦ "1." ¦ "1_0"
    ¦ "1,5" ¦ "1 2" ¦ "nan" ¦ "-Infinity" ¦ "null" ¦ "true" ¦ "\"\\u00e9\\ud83d\\ude00\\n\\/\"" ¦ "\"\\ud83d\""
    ¦ "\"\\udc00\"" ¦ "\"\\x\"" ¦ "\"a\nb\"" ¦ "'a'" ¦ "[1,]" ¦ "{\"a\":1,\"a\":2}" ¦ "{a:1}" ¦ "{\"a\" 1}" ¦ "[1"
    ¦ "]" ¦ "1.10" ¦ "100000000000000000001" ¦ "1e1000" ¦ "-0" ¦ "nan1" ¦ "1\u0000" ¦ "\n[ ]\t" ¦ "١"
"#;

const FORMAT_NAMES: &str = r#""json" ¦ "text" ¦ "csv" ¦ "tsv" ¦ "html" ¦ "uri" ¦ "sh" ¦ "base64" ¦ "base64d" ¦ "nope""#;

const INDICES: &str = r#"
    0 ¦ "a" ¦ 1 ¦ -1 ¦ 2 ¦ 3 ¦ "b" ¦ "" ¦ "z" ¦ 1.5 ¦ -4 ¦ "constructor" ¦ "0" ¦ 4294967296 ¦ nan
"#;

const PATHS: &str = r#"
    [0] ¦ ["a"] ¦ [] ¦ ["a","b"] ¦ [1,1] ¦ [-1] ¦ [5] ¦ [-9] ¦ ["z",1,"y"] ¦ ["a","c","d"] ¦ [1.5]
    ¦ [{"start":1,"end":2}] ¦ [{"start":-1,"end":null},0] ¦ [null] ¦ [[1]]
"#;

const ARRAYS_OF_PATHS: &str = r#"
    [[0]] ¦ [["a"]] ¦ [] ¦ [[]] ¦ [[0],[1]] ¦ [[2],[0]] ¦ [[0],[0]] ¦ [[-1],[0]] ¦ [[9],[-9]] ¦ [["a","b"],["a"]]
    ¦ [["a","b"],["b"]] ¦ [["z","y"]] ¦ [[0,0],[1,0]] ¦ [[{"start":0,"end":2}],[2]] ¦ [[1.5]] ¦ [0]
"#;

const PATH_EXPRESSIONS: &str = r#"
    .[0] ¦ .a ¦ .[] ¦ . ¦ .[0, 1] ¦ .[2, 0] ¦ .[-1] ¦ .[1:] ¦ .a.b ¦ (.a, .b) ¦ .[5] ¦ .z.y ¦ ..
    ¦ (.[] | select(. == 1)) ¦ .[][0]? ¦ (.a // .b) ¦ empty ¦ (.[0], .[0]) ¦ 1
"#;

const STREAMS: &str = r#"
    (1, 2, 3) ¦ .[]? ¦ empty ¦ . ¦ (null, false) ¦ (1, error("e")) ¦ (false, 1, error("e")) ¦ error("e")
    ¦ ("a", [1], "a")
"#;

const FILTERS_ON_STREAMS: &str = ". ¦ . == 1 ¦ . != 1 ¦ (true, false) ¦ (false, true) ¦ empty ¦ [.] ¦ error";

const FILTERS_ON_ITEMS: &str = r#"
    . ¦ .a? ¦ length ¦ .[0]? ¦ (.a?, .b?) ¦ . == 1 ¦ 0 ¦ (., 0) ¦ empty ¦ select(. != 1) ¦ null ¦ error
"#;

const RECURSION_STEPS: &str = r#"
    .[]? ¦ (arrays | .[1:] | select(. != [])) ¦ (numbers | select(-2 < . and . < 4) + 1)
    ¦ (numbers | select(0 <= . and . < 2) + (1, 2)) ¦ empty ¦ error
"#;

const EVENT_STREAMS: &str = r#"
    ([[0], 1], [[1, 0], 2], [[1, 0]], [[1]]) ¦ ([[], 3], [[], []])
    ¦ ([["a", "b"], null], [["a", "b"]], [["a"]], [[0], {}], [[0]]) ¦ ([[0], 1]) ¦ empty
"#;

const TEXTS_TO_MATCH: &str = r#"
    "abc" ¦ "" ¦ "foo bar foo" ¦ "aXbxc" ¦ "a1b22c333" ¦ "éa😀b é" ¦ "a\nb\n" ¦ "a, b,c" ¦ "aaa" ¦ "AB ab É"
    ¦ "a.b$c\\"
"#;

const REGEXES: &str = r#"
    "a" ¦ "b+" ¦ "(?<x>[a-z])(?<y>\\d+)?" ¦ "" ¦ "o*" ¦ "(a)|(b)" ¦ "^." ¦ ".$" ¦ "a.b" ¦ "x" ¦ ", *" ¦ "\\s" ¦ "\\w+"
    ¦ "é" ¦ "😀(.)" ¦ "a b # c" ¦ "(?<x>a)(z*)" ¦ "(o)\\1" ¦ "a|aa" ¦ "(?<=a)." ¦ "\\b" ¦ "[[:upper:]]\\p{L}" ¦ "(?i)B"
    ¦ "a+?" ¦ "(?<x>z)?" ¦ "(" ¦ ["a"] ¦ ["A","gi"]
"#;

const REGEX_FLAGS: &str = r#""g" ¦ null ¦ "i" ¦ "gi" ¦ "x" ¦ "gn" ¦ "s" ¦ "m" ¦ "p" ¦ "l" ¦ "" ¦ "z""#;

const REGEX_REPLACEMENTS: &str = r#""-" ¦ "<\(.x)>" ¦ "" ¦ ("1", "2") ¦ "$0\\1&" ¦ .x ¦ "aa" ¦ empty ¦ 1"#;

const SECONDS: &str = r#"
    1425599507 ¦ 0 ¦ 1709251199 ¦ 951782400 ¦ -1 ¦ 1425599507.75 ¦ -86400.5 ¦ 1704024000 ¦ 2147483648 ¦ -2208988800
    ¦ 253402300800 ¦ 1e+18
"#;

const BROKEN_DOWN_TIMES: &str = r#"
    [2015,2,5,23,51,47,4,63] ¦ [1970,0,1,0,0,0,4,0] ¦ [2024,11,31,12,0,0.75,2,365] ¦ [1969,6,20,1,2,3,0,200]
    ¦ [2023,12,32,24,60,61,0,0] ¦ [2015,2,5] ¦ [2015,2,5,23,51,47] ¦ [99,0,1,0,0,0,0,0] ¦ ["a",2,5,23,51,47,4,63]
"#;

const DATE_FORMATS: &str = r#"
    "%Y-%m-%dT%H:%M:%SZ" ¦ "%Y-%m-%d" ¦ "%s" ¦ "%a %b %e %T %Y" ¦ "%A, %B %d, %y" ¦ "%j %u %w" ¦ "%I:%M %p" ¦ "%D %R"
    ¦ "%U %W %V %G" ¦ "%F %T %z" ¦ "%Z" ¦ "%% é %n%t" ¦ "" ¦ "%c"
"#;

const DATE_TEXTS: &str = r#"
    "2015-03-05T23:51:47Z" ¦ "1970-01-01T00:00:00Z" ¦ "2024-02-29T12:00:60Z" ¦ "1969-12-31T23:59:59Z"
    ¦ "1900-03-01T00:00:00Z" ¦ "2038-01-19T03:14:08Z" ¦ "2015-03-05" ¦ "2015-3-5 rest" ¦ "2023-02-30T00:00:00Z"
    ¦ "2015-13-01T00:00:00Z" ¦ "2015-03-05T23:51:47.5Z" ¦ "2015-03-05T23:51:47+01:00" ¦ "1425599507"
    ¦ "Thu Mar  5 23:51:47 2015" ¦ "Sunday, December 31, 68" ¦ "12:05 AM" ¦ "03/05/69 07:08"
    ¦ "2015-03-05 23:51:47 +0130" ¦ ""
"#;

const DEEP_OBJECT: &str = "reduce range(40) as $i (1; {a: [.]})";
const WIDE_OBJECT: &str = r#"([range(140) | {key: "k\(. * 37 % 140)", value: .}] | from_entries)"#;
const LONG_ARRAY: &str = "[range(1100) | . % 97]";
const DEEP_ARRAY: &str = "reduce range(40) as $i (1; [.])";
const LONG_STRING: &str = r#"("ab, " * 300 + "é")"#;
const ALL_OF_ASCII: &str = "([range(1; 128)] | implode)";
const LONG_SORTABLE_ARRAYS: &[&str] = &[
    "[range(1100) | . * 37 % 1009]",
    "[range(300) | {a: (. * 7 % 5), b: (. * 11 % 301)}]",
    "[range(20) | [. % 2, 20 - .]]",
];

/// Returns the lists that hold the operands of `sort`.
fn lists_of(sort: Sort) -> &'static [&'static str] {
    match sort {
        // `LikeInput` is never asked for. It is listed only to make the match complete.
        Sort::Any | Sort::LikeInput => &[ANY_VALUES],
        Sort::Number => &[NUMBERS],
        Sort::String => &[STRINGS],
        Sort::Array => &[ARRAYS],
        Sort::Object => &[OBJECTS],
        Sort::Bool => &[BOOLEANS],
        Sort::Container => &[PLAIN_CONTAINERS, ARRAYS, OBJECTS],
        Sort::Count => &[COUNTS],
        Sort::Sortable => &[SORTABLE_ARRAYS],
        Sort::Matrix => &[MATRICES],
        Sort::Entries => &[ENTRY_ARRAYS],
        Sort::CodePoints => &[CODE_POINT_ARRAYS],
        Sort::JsonText => &[JSON_TEXTS],
        Sort::FormatName => &[FORMAT_NAMES],
        Sort::Index => &[INDICES],
        Sort::PathArray => &[PATHS],
        Sort::PathArrays => &[ARRAYS_OF_PATHS],
        Sort::PathExpression => &[PATH_EXPRESSIONS],
        Sort::Stream => &[STREAMS],
        Sort::FilterOnStream => &[FILTERS_ON_STREAMS],
        Sort::FilterOnItems => &[FILTERS_ON_ITEMS],
        Sort::RecursionStep => &[RECURSION_STEPS],
        Sort::Events => &[EVENT_STREAMS],
        Sort::TextToMatch => &[TEXTS_TO_MATCH],
        Sort::Regex => &[REGEXES],
        Sort::RegexFlags => &[REGEX_FLAGS],
        Sort::RegexReplacement => &[REGEX_REPLACEMENTS],
        Sort::Seconds => &[SECONDS],
        Sort::BrokenDownTime => &[BROKEN_DOWN_TIMES],
        Sort::DateFormat => &[DATE_FORMATS],
        Sort::DateText => &[DATE_TEXTS],
    }
}

/// Splits a list at each `¦`, and trims its items.
pub(super) fn items_of(list: &str) -> impl Iterator<Item = &str> {
    list.split('¦').map(str::trim)
}

/// Returns the operands of `sort`, except the [large ones](large_operands).
///
/// The sort must not be [`Sort::LikeInput`], whose operands depend on the input.
pub(super) fn pool(sort: Sort) -> &'static [&'static str] {
    static POOLS: LazyLock<HashMap<Sort, Vec<&str>>> = LazyLock::new(|| {
        let operands_of = |sort: Sort| lists_of(sort).iter().copied().flat_map(items_of).collect();
        // `LETTERS` serves here as the list of all sorts but `LikeInput`.
        LETTERS.iter().map(|&(_, sort)| (sort, operands_of(sort))).collect()
    });
    &POOLS[&sort]
}

/// Returns the operands of `sort` that are too large for a random case. Only probes use them, and only as inputs.
pub(super) fn large_operands(sort: Sort) -> &'static [&'static str] {
    match sort {
        Sort::Any | Sort::Container => &[DEEP_OBJECT, WIDE_OBJECT, LONG_ARRAY, DEEP_ARRAY],
        Sort::Object => &[DEEP_OBJECT, WIDE_OBJECT],
        Sort::Array => &[LONG_ARRAY, DEEP_ARRAY],
        Sort::Sortable => LONG_SORTABLE_ARRAYS,
        Sort::String | Sort::TextToMatch => &[LONG_STRING, ALL_OF_ASCII],
        _ => &[],
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::case::programs::term_of;

    #[test]
    fn every_operand_is_a_filter() {
        for &(_, sort) in LETTERS {
            for operand in pool(sort).iter().chain(large_operands(sort)) {
                assert!(term_of(operand).is_some(), "{sort:?}: {operand}");
            }
        }
    }
}
