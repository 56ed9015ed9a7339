//! What each builtin works on. The generator and the probes both go by this.

use jqsem_oracle::builtins;

/// The sorts of the input, of each argument and of the output, then the builtins that have them.
/// A builtin that is not listed works on numbers.
///
/// | sort | meaning | sort | meaning |
/// |---|---|---|---|
/// | `*` | anything | `=` | like the input |
/// | `n` `s` `a` `o` `b` | number, string, array, object, boolean | `c` | array or object |
/// | `m` | array of arrays | `e` | array of entries |
/// | `u` | array of code points | `j` | JSON text |
/// | `g` | a filter with several outputs | `i` | a filter on the input's items |
/// | `p` | a path expression | `l` `L` | a path as an array, an array of such |
/// | `k` | an index of the input | `w` | a small count |
/// | `t` | a stream of events | `f` | the name of a format |
/// | `r` `x` | a regular expression, its flags | `R` | text to match |
/// | `S` `T` | a time in seconds, and broken down | `F` `D` | a format for dates, a date as text |
/// | `y` | a replacement for a match | `N` | numbers, strings or rows to put in order |
/// | `d` | a step that ends in `empty` | `q` | a filter on what `g` yields |
const SIGNATURES: &[(&str, &str)] = &[
    (
        "*>=",
        "empty error values nulls booleans numbers strings arrays objects iterables scalars finites normals recurse abs",
    ),
    ("*>b", "true false null not isfinite isinfinite isnan isnormal"),
    ("*>s", "type tojson tostring"),
    ("*>n", "length infinite nan"),
    ("*>a", "paths tostream"),
    ("**>=", "select error walk"),
    ("**>a", "paths"),
    ("*g>=", "first last repeat"),
    ("*g>b", "isempty IN"),
    ("*gq>b", "any all"),
    ("*gg>b", "IN"),
    ("*gq>o", "INDEX"),
    ("*wg>=", "limit nth"),
    ("*d>=", "recurse"),
    ("*d*>=", "recurse"),
    ("**d>=", "while until"),
    ("*w>n", "range"),
    ("*ww>n", "range"),
    ("*www>n", "range"),
    ("*f>s", "format"),
    ("*=>b", "contains inside"),
    ("*c>b", "in"),
    ("*t>=", "fromstream"),
    ("wt>a", "truncate_stream"),
    ("c>a", "keys keys_unsorted to_entries flatten"),
    ("c>=", "add"),
    ("c>b", "any all"),
    ("ci>b", "any all"),
    ("ci>a", "map"),
    ("ci>=", "map_values"),
    ("ci>o", "INDEX"),
    ("ck>b", "has"),
    ("cp>=", "del pick"),
    ("cp>a", "path"),
    ("cl>=", "getpath"),
    ("cl*>=", "setpath"),
    ("cL>=", "delpaths"),
    ("N>=", "sort unique reverse"),
    ("N>n", "min max"),
    ("a>n", "first last"),
    ("Ni>=", "sort_by unique_by group_by"),
    ("Ni>n", "min_by max_by"),
    ("aw>=", "flatten combinations nth"),
    ("N*>n", "bsearch"),
    ("c*>a", "indices"),
    ("a=>n", "index rindex"),
    ("ss>a", "split indices"),
    ("ss>n", "index rindex"),
    ("as>s", "join"),
    ("aoi>a", "JOIN"),
    ("*ogq>a", "JOIN"),
    ("*ogq*>a", "JOIN"),
    ("m>a", "transpose combinations"),
    ("e>o", "from_entries"),
    ("o*>o", "with_entries"),
    ("s>s", "ascii_downcase ascii_upcase"),
    ("s>a", "explode"),
    ("s>n", "utf8bytelength"),
    ("ss>b", "startswith endswith"),
    ("ss>s", "ltrimstr rtrimstr"),
    ("u>s", "implode"),
    ("j>n", "tonumber fromjson"),
    ("Rr>b", "test"),
    ("Rrx>b", "test"),
    ("Rr>o", "match capture"),
    ("Rrx>o", "match capture"),
    ("Rr>s", "scan splits"),
    ("Rrx>s", "scan splits split"),
    ("Rry>s", "sub gsub"),
    ("Rryx>s", "sub gsub"),
    ("S>a", "gmtime localtime"),
    ("S>s", "todate todateiso8601"),
    ("SF>s", "strftime strflocaltime"),
    ("TF>s", "strftime strflocaltime"),
    ("T>n", "mktime"),
    ("D>n", "fromdate fromdateiso8601"),
    ("DF>a", "strptime"),
    ("*>=", "input inputs debug stderr halt halt_error modulemeta"),
    ("*g>=", "debug"),
    ("*w>=", "halt_error"),
    ("*>n", "input_line_number now"),
    ("*>s", "input_filename get_jq_origin get_prog_origin"),
    ("*>a", "builtins get_search_list"),
    ("*>o", "env"),
    ("aw>=", "_nwise"),
];

/// What jq 1.8 adds.
const NEWER: &[(&str, &str)] = &[
    ("s>s", "trim ltrim rtrim"),
    ("ss>s", "trimstr"),
    ("*g>=", "add"),
    ("*wg>=", "skip"),
    ("s>b", "toboolean"),
    ("*>b", "have_decnum have_literal_numbers"),
];

/// What only jq 1.6 has, with its sorts.
pub(super) const OLDER: [(&str, &[u8]); 3] =
    [("leaf_paths", b"*a"), ("recurse_down", b"*="), ("scalars_or_empty", b"*=")];

/// A name and its sorts.
pub(crate) type Signature = (&'static str, Vec<u8>);

pub(crate) fn signatures(with_newer: bool) -> Vec<Signature> {
    let named = |(sorts, names): &(&str, &'static str)| {
        names.split(' ').map(|name| (name, sorts.replace('>', "").into_bytes())).collect::<Vec<Signature>>()
    };
    let listed: Vec<Signature> = SIGNATURES.iter().chain(NEWER.iter().filter(|_| with_newer)).flat_map(named).collect();
    let is_listed =
        |name: &str, arity: usize| listed.iter().any(|(known, sorts)| *known == name && sorts.len() == arity + 2);
    let numeric = builtins().into_iter().filter(|(name, arity)| !is_listed(name, *arity));
    let numeric: Vec<Signature> = numeric.map(|(name, arity)| (name, vec![b'n'; arity + 2])).collect();
    [listed, numeric].concat()
}

/// What to put after a builtin whose value no two processes share, so that something of it can be compared.
pub(crate) fn shared_part(name: &str) -> Option<&'static str> {
    match name {
        "now" | "get_jq_origin" | "get_prog_origin" | "get_search_list" | "builtins" => Some("type"),
        "env" => Some(".JQSEM"),
        _ => None,
    }
}
