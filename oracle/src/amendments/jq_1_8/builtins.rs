//! The builtins that jq 1.8 adds, removes, or defines anew in jq.

use crate::amendments::entry::entries;

entries! {
    TrimBuiltins "trim-builtins" replaces "the list of builtins";
        "`trim`, `ltrim`, `rtrim` and `trimstr/1` are new."
        r#"trim, trimstr(" ")"# on r#""  a ""#
    AddStream "add-stream" replaces "the list of builtins";
        "`add/1` is new, and adds the outputs of its argument."
        "add(1, 2)" on "null"
    SkipBuiltin "skip-builtin" replaces "the list of builtins";
        "`skip/2` is new."
        "skip(1; 7, 8)" on "null"
    ToBoolean "toboolean-builtin" replaces "the list of builtins";
        "`toboolean` is new."
        "toboolean" on r#""true""#
    NumberFlags "number-flags" replaces "the list of builtins", is_unannounced: true;
        "`have_decnum` and `have_literal_numbers` are new."
        "have_decnum" on "null"
    RemovedBuiltins "removed-builtins" replaces "the list of builtins";
        "`_nwise` and `pow10` are gone."
        "_nwise(2)" on "[1,2,3]"
    LastEmpty "last-empty" replaces "last/1";
        "`last` of no output yields nothing, not null."
        "last(empty)" on "null"
    LimitNegative "limit-negative" replaces "limit/2";
        "A negative count is an error to `limit`, where it used to mean no limit."
        "limit(-1; 7, 8)" on "null"
    NthFraction "nth-fraction" replaces "nth/2", is_unannounced: true;
        "`nth/2` rounds a fractional position down, not up."
        "nth(0.5; 7, 8)" on "null"
    TrimstrTypes "trimstr-types" replaces "ltrimstr/1, rtrimstr/1";
        "`ltrimstr` and `rtrimstr` fail on what is no string, and are path expressions."
        r#"ltrimstr("a")"# on "1"
    SplitsSlices "splits-slices" replaces "splits/2, split/2", is_unannounced: true;
        "`splits` and `split/2` run once for each output of their flags, and `splits` is a path expression."
        r#"split("a"; "", "i")"# on r#""1a2A3""#
    UniqueTypes "unique-types" replaces "unique/0, unique_by/1", is_unannounced: true, is_pervasive: true;
        "`unique` words its error as `sort` does, and it and `unique_by` index nothing that a path would notice."
        "try unique catch ." on "1"
    BsearchBisection "bsearch-bisection" replaces "bsearch/1", is_unannounced: true;
        "`bsearch` takes only arrays, and among equal items it finds another."
        "bsearch(0)" on "[0,0]"
    EntriesLabel "entries-label" replaces "from_entries/0", is_unannounced: true;
        "`from_entries` enters no label, which shows in the number of the next one."
        "from_entries | label $l | try break $l catch ." on "[]"
}

pub(crate) const DEFINITIONS: &[(Amendment, &str)] = &[
    (
        TrimBuiltins,
        "def ltrim: _trimmed(true; false); def rtrim: _trimmed(false; true); def trim: _trimmed(true; true);
         def trimstr($affix): ltrimstr($affix) | rtrimstr($affix);",
    ),
    (AddStream, "def add(terms): reduce terms as $term (null; . + $term);"),
    (SkipBuiltin, "def skip($count; f): _skipping($count; f);"),
    (
        ToBoolean,
        r#"def toboolean: _converted as $v
           | if $v == true or $v == "true" then true elif $v == false or $v == "false" then false
             else _mistyped("cannot be parsed as a boolean") end;"#,
    ),
    (NumberFlags, "def have_decnum: true; def have_literal_numbers: true;"),
    (LastEmpty, "def last(f): reduce f as $x ([]; [$x]) | .[] as $last | $last;"),
    (
        LimitNegative,
        r#"def limit($count; f): if $count >= 0 then _limited($count; f) else "limit doesn't support negative count" | _fail end;"#,
    ),
    (
        NthFraction,
        r#"def nth($position; f):
             if $position >= 0 then first(_skipping($position; f)) else "nth doesn't support negative indices" | _fail end;"#,
    ),
    (
        TrimstrTypes,
        "def ltrimstr($start): if startswith($start) == false then . else ($start | length) as $size | .[$size:] end;
         def rtrimstr($end): if endswith($end) == false then . else (length - ($end | length)) as $size | .[:$size] end;",
    ),
    (
        SplitsSlices,
        r#"def splits($pattern; $flags):
             [match($pattern; $flags + "g")] as $cuts | range($cuts | length + 1) as $i
             | (if $i > 0 then $cuts[$i - 1] | .offset + .length else null end) as $start
             | .[$cuts[$i] | {$start, end: .offset, next: (.offset + .length)}];
           def split($pattern; $flags): [splits($pattern; $flags)];"#,
    ),
    (
        UniqueTypes,
        "def _unique_by_impl($keys): (_group_by_impl($keys) | map(.[0])) as $firsts | $firsts;
         def unique_by(f): _unique_by_impl(_keys_by(f));
         def unique: if type == \"array\" then _unique_by_impl(.) else sort end;",
    ),
    (
        BsearchBisection,
        r#"def bsearch($target):
             def among($low; $high): (($low + $high) / 2 | floor) as $middle
               | if $low >= $high then -1 - $low elif $target < .[$middle] then among($low; $middle)
                 elif $target > .[$middle] then among($middle + 1; $high) else $middle end;
             if type == "array" then among(0; length) as $found | $found else _mistyped("cannot be searched from") end;"#,
    ),
    (EntriesLabel, "def from_entries: _merged_entries;"),
];

pub(crate) const REMOVED: &[(&str, usize)] = &[("_nwise", 1), ("_nwise", 2), ("pow10", 0)];
