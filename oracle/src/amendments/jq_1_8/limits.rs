//! Errors where jq 1.7 overflows its stack, exhausts memory, hangs or reads only a part of a text.

use crate::amendments::entry::entries;
use crate::run::state::Run;
use jqsem_spec::support::deep::grow;
use jqsem_spec::syntax::operators::{Arithmetic, Cartesian};
use jqsem_spec::{Value, ValueResult};

entries! {
    DepthLimits "depth-limits" replaces "comparisons, contains/1, l × r and paths";
        "It is an error to compare, search, merge or follow more than 10,000 levels."
        "getpath([range(10001) | 0])" on "null"
    IndexLimit "index-limit" replaces "§4.5 v[i] ⊨ f";
        "Writing at an index from 2²⁹ on is an error."
        "try (.[536870912] = 1) catch ." on "[]"
    SafeDeletion "safe-deletion" replaces "delpaths/1";
        "Deleting at NaN deletes nothing, where it used to hang, and a bad slice no longer corrupts the heap."
        "del(.[nan])" on "[1]"
    LinkOrder "link-order" replaces "the linking of modules", is_jq_bug: true, is_unannounced: true,
        upstream: Some("https://github.com/jqlang/jq/issues/3570"), arguments: &["-c", "-L", "."],
        files: &[("a.jq", "def p(a; b): [a, b]; def p(a): p(a; 0);"), ("m.jq", "include \"a\"; def h: p(1);")];
        "jq 1.8.2 links a module before those that it imports, and so drops definitions that those still call."
        r#"include "m"; h"# on "null"
    RegexDepth "regex-depth" replaces "the reading of regular expressions";
        "A regular expression may nest about 500 groups, not 2,000."
        r#"test("(" * 600 + ")" * 600)"# on r#""a""#
    NulRefused "nul-refused" replaces "the reading of programs", arguments: &["-n", "-f"],
        files: &[("nul.jq", "1\0 + 2")];
        "A NUL in the file of a program, or in the name of a module, is an error. It used to end the text."
        "nul.jq" on "null"
}

const MAX_DEPTH: usize = 10_000;

pub(crate) fn is_too_large(m: &Run, index: usize) -> bool {
    index >= 1 << 29 && m.amends(IndexLimit)
}

pub(crate) fn deletes_safely(m: &Run) -> bool {
    m.amends(SafeDeletion)
}

/// Whether `l` and `r` have the same shape for more than `levels` levels somewhere.
fn run_deeper(l: &Value, r: &Value, levels: usize) -> bool {
    let deeper = |(l, r): (&Value, &Value)| levels == 0 || grow(|| run_deeper(l, r, levels - 1));
    match (l, r) {
        (Value::Array(l), Value::Array(r)) => l.iter().zip(r.iter()).any(deeper),
        (Value::Object(l), Value::Object(r)) => {
            l.entries().into_iter().filter_map(|(k, l)| Some((l, r.get(k)?))).any(deeper)
        }
        _ => false,
    }
}

fn refusal(m: &Run, is_too_deep: bool, what: &str) -> Option<ValueResult> {
    (is_too_deep && m.amends(DepthLimits)).then(|| m.fail(|| format!("{what} too deep")))
}

/// $x ∘ $y. Only a run under this amendment pays for looking.
pub(crate) fn of_operator(m: &Run, l: &Value, op: Cartesian, r: &Value) -> Option<ValueResult> {
    let is_same = matches!((l, r), (Value::Array(l), Value::Array(r)) if l.is(r))
        || matches!((l, r), (Value::Object(l), Value::Object(r)) if l.is(r));
    let what = match op {
        Cartesian::Math(Arithmetic::Multiply) if matches!(l, Value::Object(_)) => "Object merge",
        Cartesian::Math(_) => return None,
        Cartesian::Equal | Cartesian::NotEqual if is_same => return None,
        Cartesian::Equal | Cartesian::NotEqual => "Equality check",
        _ => "Comparison",
    };
    refusal(m, run_deeper(l, r, MAX_DEPTH), what)
}

#[inline]
pub(crate) fn of_native(m: &Run, name: &str, v: &Value, arguments: &[Value]) -> Option<ValueResult> {
    let is_long = |path: &Value| matches!(path, Value::Array(keys) if keys.len() > MAX_DEPTH);
    let any_too_deep = |keys: &Value| match keys {
        Value::Array(keys) => keys.iter().zip(keys.iter().skip(1)).any(|(l, r)| run_deeper(l, r, MAX_DEPTH)),
        _ => false,
    };
    match (name, arguments) {
        ("getpath" | "setpath", [path, ..]) => refusal(m, is_long(path), "Path"),
        _ if !m.is_on(DepthLimits) => None,
        ("delpaths", [Value::Array(paths)]) => refusal(m, paths.iter().any(is_long), "Path"),
        ("contains", [part]) => refusal(m, run_deeper(v, part, MAX_DEPTH), "Containment check"),
        ("sort" | "min" | "max", _) => refusal(m, any_too_deep(v), "Comparison"),
        ("_sort_by_impl" | "_group_by_impl" | "_min_by_impl" | "_max_by_impl", [keys]) => {
            refusal(m, any_too_deep(keys), "Comparison")
        }
        _ => None,
    }
}

pub(crate) fn apply(m: &Run) -> bool {
    m.is_on(DepthLimits)
}
