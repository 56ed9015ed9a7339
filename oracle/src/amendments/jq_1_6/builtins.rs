//! The builtins that jq 1.6 lacks, still has, or defines otherwise in jq.

use crate::amendments::entry::entries;

entries! {
    MissingBuiltins "missing-builtins" replaces "the list of builtins";
        "There is no `abs`, `pick/1`, `debug/1`, `scan/2` or `$JQ_BUILD_CONFIGURATION`."
        "abs, ({a: ., b: 2} | pick(.a))" on "-1"
    DeprecatedBuiltins "deprecated-builtins" replaces "the list of builtins";
        "`leaf_paths`, `recurse_down` and `scalars_or_empty` exist, and `pow10` works."
        "leaf_paths" on "[1]"
    LimitZero "limit-zero" replaces "limit/2", is_jq_bug: true, is_unannounced: true;
        "`limit(0; f)` yields the first output of f."
        "[limit(0; 7, 8)]" on "null"
    NthPastEnd "nth-past-end" replaces "nth/2";
        "`nth/2` past the last output yields that last output, or null if there is none."
        "[nth(5; 7, 8)]" on "null"
    AnyOverrun "any-overrun" replaces "any, all, isempty/1", is_unannounced: true;
        "`any` and `all` run their generator for one output more than they need, and `any` is false if its test is true twice for one item."
        r#"any(true, error("late"); .)"# on "null"
    InSource "in-source" replaces "IN/1, IN/2, INDEX/2", is_unannounced: true;
        "`IN(source; set)` runs the set on each output of the source, and not on the input."
        "IN(.a; .b)" on r#"{"a":1,"b":1}"#
    PathsRoot "paths-root" replaces "paths/1", is_unannounced: true;
        "`paths(f)` does not run f on the whole input."
        "paths(. + 1)" on "[1]"
    SubRecursion "sub-recursion" replaces "sub, gsub";
        "`gsub` starts afresh on the text after each match, so `^` matches again and an empty match never ends."
        r#"gsub("^a"; "b")"# on r#""aaa""#
    WalkObjects "walk-objects" replaces "walk/1", is_unannounced: true;
        "In an object, `walk` keeps the last output for a key, and loses all earlier keys if there is none."
        "walk(select(. != 2))" on r#"{"a":1,"b":2,"c":3}"#
    TransposeArrays "transpose-arrays" replaces "transpose/0", is_unannounced: true;
        "`transpose` takes no object for its rows."
        "transpose" on r#"{"a":[1],"b":[2]}"#
    BsearchTarget "bsearch-target" replaces "bsearch/1", is_jq_bug: true, is_unannounced: true;
        "The target of `bsearch` is run again at each step, on the state of the search."
        "bsearch(.[1])" on "[5,6,7]"
    StreamBuiltins "stream-builtins" replaces "tostream/0, fromstream/1", is_unannounced: true;
        "`fromstream` forgets a value when an event of the top level comes, and `tostream` enters labels."
        "[fromstream([[0], 1], [[0]], [[0]])]" on "null"
    HiddenTries "hidden-tries" replaces "inputs/0", requires: Some(TryDownstream), is_unannounced: true,
        arguments: &["-c", "-n"];
        "`inputs` has a `try`, so it swallows the error of an `input` after it that finds no more."
        "inputs | input" on "1"
}

pub(crate) const MISSING: &[(&str, usize)] = &[("abs", 0), ("pick", 1), ("debug", 1), ("scan", 2)];

pub(crate) const DEFINITIONS: &[(Amendment, &str)] = &[
    (MissingBuiltins, "def scan($pattern): _scanned($pattern; null);"),
    (
        DeprecatedBuiltins,
        "def leaf_paths: paths(scalars); def recurse_down: recurse; def pow10: exp10; def _input: input;
         def scalars_or_empty: select((_is_container | not) or length == 0);",
    ),
    (LimitZero, "def limit($count; f): if $count < 0 then f else _counted($count; f) end;"),
    (
        NthPastEnd,
        r#"def nth($position; f):
             if $position >= 0 then reduce _counted($position + 1; f) as $x (null; $x)
             else "nth doesn't support negative indices" | _fail end;"#,
    ),
    // A state that is lost is null, which `all` takes for decided and `any` does not.
    (
        AnyOverrun,
        "def _tested(f; step; is_decided):
           label $late | foreach f as $x (true; if is_decided then break $late else . as $state | $x | step end; select(is_decided));
         def any(f; test): [_tested(f; if test then false else true end; . == false)] | length == 1;
         def all(f; test): [_tested(f; if test then true else false end; not)] | length == 0;
         def isempty(f): (first(f | false) | true) // false | not;",
    ),
    (
        InSource,
        "def IN(set): reduce first(select(. == set)) as $found (false; true);
         def IN(candidates; set): reduce (candidates | IN(set)) as $is_in (false; if $is_in then true end);
         def INDEX(rows; key): reduce rows as $row ({}; .[$row | key | tostring] |= $row);",
    ),
    (
        PathsRoot,
        "def paths: path(..) | select(. != []);
         def paths(test): . as $root | paths | . as $path | select($root | getpath($path) | test);",
    ),
    (
        SubRecursion,
        r#"def _substituted(matches; replacement; $is_global):
             . as $text | [matches]
             | if . == [] then $text
               else .[0] as $found | ($found.offset + $found.length) as $upto
               | ($text[$upto:]
                  | if . == "" or ($is_global | not) then . elif $upto == 0 then _endless_substitution
                    else _substituted(matches; replacement; $is_global) end) as $rest
               | $text[:$found.offset] + ($found | _named_groups | replacement) + $rest
               end;
           def sub($pattern; replacement; flags):
             (flags | index("g")) as $is_global | (flags | if $is_global then explode - [103] | implode end) as $others
             | _substituted(match($pattern; $others); replacement; $is_global);
           def sub($pattern; replacement): _substituted(match($pattern); replacement; false);
           def gsub($pattern; replacement; flags): sub($pattern; replacement; flags + "g");"#,
    ),
    (
        WalkObjects,
        r#"def walk(f):
             if type == "array" then map(walk(f))
             elif type == "object" then . as $old | reduce keys_unsorted[] as $key ({}; ($old[$key] | walk(f)) as $new | . + {($key): $new})
             end | f;"#,
    ),
    (
        TransposeArrays,
        "def transpose:
           . as $rows | (if . == [] then 0 else map(length) | max end) as $width
           | [range(0; $width) as $column | [range($rows | length) as $row | $rows[$row][$column]]] as $all | $all;",
    ),
    (
        BsearchTarget,
        "def bsearch(target):
           . as $items
           | def narrowed:
               .[0] as $low | .[1] as $high | (($low + $high) / 2 | floor) as $middle | $items[$middle] as $item
               | if $item == target then [$low, -1, $middle] elif $low == $high then [$low, -1, null]
                 elif $item < target then [$middle + 1, $high, null] else [$low, $middle - 1, null] end;
             if length == 0 then -1
             elif length != 1 then [0, length - 1, null] | until(.[0] > .[1]; narrowed)
               | .[2] // ((if $items[.[0]] < target then -2 else -1 end) - .[0])
             elif target == .[0] then 0 elif target < .[0] then -1 else -2 end;",
    ),
    (
        StreamBuiltins,
        "def tostream:
           if _is_container and length > 0
           then . as $whole | keys_unsorted as $keys
             | ($keys[] | . as $key | $whole[$key] | tostream | _labelled([[$key] + .[0]] + .[1:])), [[] + $keys[-1:]]
           else [[], .] end;
         def fromstream(events):
           foreach events as $event ({};
             ($event[0] | length) as $depth | ($event | length) as $size
             | if $depth == 0 then {done: .done} elif $size == 1 and $depth < 2 then {done: .open}
               elif $size > 1 then {open: [(.open[0] | setpath($event[0]; $event[1]))], done: .done} end;
             ($event[0] | length) as $depth
             | if $depth == 0 then $event[1] else select($depth == 1 and ($event | length) == 1 and .done) | .done[0] end);",
    ),
    (HiddenTries, r#"def inputs: try repeat(input) catch (select(. != "break") | error);"#),
    (NullError, "def error(value): value as $value | $value | error;"),
];
