//! The native builtins that jq 1.6 computes otherwise.

use crate::amendments::entry::entries;
use crate::library::host::Host;
use crate::library::integers::c_int;
use crate::library::strings::affords_values;
use crate::library::{dates, formats, maths, outside};
use crate::run::hazard::Hazard;
use jqsem_spec::{Value, ValueResult, error};

entries! {
    UriMarks "uri-marks" replaces "@uri", is_unannounced: true, is_pervasive: true;
        "`@uri` leaves `!`, `*`, `'` and parentheses as they are."
        "@uri" on r#""(a)!""#
    ImplodeUnchecked "implode-unchecked" replaces "implode/0";
        "`implode` crashes on what is no code point."
        "try implode catch ." on r#"[[]]"#
    IndicesDisjoint "indices-disjoint" replaces "indices/1, index/1, rindex/1";
        "Matches in a string do not overlap, and the search for an empty string never ends."
        r#"indices("aa")"# on r#""aaa""#
    ContainsNul "contains-nul" replaces "contains/1, inside/1";
        "`contains` sees a string only up to its first NUL."
        r#"contains("b")"# on r#""a\u0000b""#
    StderrJson "stderr-json" replaces "stderr/0", arguments: &["-c"];
        "`stderr` writes a string as JSON, with its quotes."
        "stderr" on r#""a""#
    MktimeLocal "mktime-local" replaces "mktime/0, fromdate/0", is_jq_bug: true, is_unannounced: true,
        upstream: Some("https://github.com/jqlang/jq/issues/2001"), arguments: &["-c"],
        environment: &[("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")], bears_on: &["fromdateiso8601"];
        "`mktime` and `fromdate` go through the local time zone, and are an hour off where that has summer time."
        "fromdate" on r#""2024-07-01T00:00:00Z""#
    DateErrors "date-errors" replaces "gmtime/0, strftime/1", is_unannounced: true;
        "A time out of range has a misspelt message, and crashes `strftime` and `todate`."
        "try gmtime catch ." on "1e100"
    ZeroExtremes "zero-extremes" replaces "fmax/2, fmin/2", is_unannounced: true, depends_on_build: true,
        arguments: &["-c"];
        "Of 0 and −0, `fmax` and `fmin` give the other one. This comes of the compiler that built the release."
        "fmax(-.; .)" on "0"
    EmptyMatches "empty-matches" replaces "match/2", bears_on: &["scan", "splits", "capture"];
        "An empty match has no groups, may be found more than once, and is not looked for at the end after another."
        r#"[match("a*"; "g").offset]"# on r#""a""#
    JsonWords "json-words" replaces "the reading of JSON";
        "`nan` is no JSON, though `NaN` is. A string may hold U+0000 and U+001F, a form feed may precede a number, and U+001E parts two inputs."
        "fromjson | isnan" on r#""nan""#
}

#[inline]
pub(crate) fn instead(m: &dyn Host, name: &str, v: &Value, arguments: &[Value]) -> Option<ValueResult> {
    match (name, v, arguments) {
        ("format", _, [Value::String(format)]) if format.split('\0').next() == Some("uri") => {
            m.amends(UriMarks).then(|| Ok(formats::percent_encoded(&m.text(v), b"-_.~!*'()").into()))
        }
        ("implode", Value::Array(codes), _) => {
            let is_bad = |code: &Value| {
                m.inspect(code);
                !matches!(code, Value::Number(n) if matches!(c_int(n.value), 0..0xD800 | 0xE000..))
            };
            (codes.iter().any(is_bad) && m.amends(ImplodeUnchecked)).then(|| m.crash(Hazard::BadCodePoint))
        }
        ("_strindices", Value::String(text), [Value::String(part)]) => {
            m.amends(IndicesDisjoint).then(|| disjoint_offsets(m, text, part))
        }
        ("stderr", Value::String(_), _) => m.amends(StderrJson).then(|| outside::written(m, v, &m.json_text(v))),
        ("fmax" | "fmin", _, [Value::Number(l), Value::Number(r)]) if l.value == 0.0 && r.value == 0.0 => {
            m.amends(ZeroExtremes).then(|| Ok(maths::extreme(name == "fmax", l.value, r.value).into()))
        }
        ("mktime", Value::Array(_), _) => m.amends(MktimeLocal).then(|| dates::seconds_by_local_time(m, v)),
        ("strftime" | "strflocaltime", Value::Number(_), [format]) if !matches!(format, Value::String(_)) => {
            m.amends(DateErrors).then(|| m.crash(Hazard::TypeAssertion))
        }
        ("strflocaltime", Value::Number(_), _) => {
            (dates::broken_down(m, v, true).is_err() && m.amends(DateErrors)).then(|| m.crash(Hazard::TypeAssertion))
        }
        ("_strindices", ..) => m.amends(IndicesDisjoint).then(|| m.crash(Hazard::TypeAssertion)),
        ("gmtime" | "strftime", Value::Number(_), _) => {
            let fails = dates::broken_down(m, v, false).is_err() && m.amends(DateErrors);
            let message = "errror converting number of seconds since epoch to datetime";
            fails.then(|| if name == "gmtime" { m.fail(|| message) } else { m.crash(Hazard::TypeAssertion) })
        }
        _ => None,
    }
}

fn disjoint_offsets(m: &dyn Host, text: &str, part: &str) -> ValueResult {
    if part.is_empty() {
        m.crash(Hazard::EndlessIndices)
    } else if affords_values(m, text) {
        Ok(text.match_indices(part).map(|(offset, _)| Value::from(offset)).collect())
    } else {
        error()
    }
}
