//! The native builtins that jq 1.8 computes otherwise.

use super::{before_1_8_2, only_1_8_0};
use crate::amendments::entry::entries;
use crate::amendments::jq_1_7_0;
use crate::json::{JsonRules, parse_as_jq, parse_number, with_sign};
use crate::library::dates::{self, Fields};
use crate::library::host::Host;
use crate::library::strings::{affords_values, byte_offsets, rules_before_1_8};
use crate::run::hazard::Hazard;
use crate::run::state::Run;
use jqsem_spec::{Value, ValueResult, error};

entries! {
    NegatedLiterals "negated-literals" replaces "-f, length/0", is_pervasive: true;
        "A written number keeps its digits under `-`, `abs` and `length`, and a written zero has no negative."
        "-., length" on "-1.10"
    UriDecoding "uri-decoding" replaces "the list of formats", bears_on: &["@urid"];
        "`@urid` is new."
        "@urid" on r#""a%20b""#
    IndicesCodePoints "indices-code-points" replaces "indices/1, index/1, rindex/1";
        "Positions in a string count code points, not bytes."
        r#"index("-")"# on r#""é-""#
    TonumberStrict "tonumber-strict" replaces "tonumber/0";
        "`tonumber` takes a bare number alone, without spaces or a NUL, and words every failure alike."
        "tonumber" on r#"" 1""#
    UnmatchedGroups "unmatched-groups" replaces "match/2", bears_on: &["capture", "scan"];
        "In an empty match too, a group that takes no part has the offset −1 and no string."
        r#"capture("(?<x>a)?")"# on r#""b""#
    DateFields "date-fields" replaces "mktime/0, strftime/1, strflocaltime/1";
        "A broken-down time may be short, and its fields are clamped to 32 bits. NaN is no field."
        "mktime" on "[2024,1,29]"
    DateNormalised "date-normalised" replaces "strftime/1, strflocaltime/1", is_unannounced: true, is_pervasive: true;
        "A time is put in range, and gets its weekday and zone, before it is printed. An empty format gives an empty string."
        r#"strftime("%F %a")"# on "[2023,12,32,0,0,0,0,0]"
    LastPosition "last-position" replaces "input_filename/0, input_line_number/0", is_unannounced: true;
        "The name of the last file and the number of its last line stay known after it is closed."
        "input?, input?, input_filename" on "null"
    NanPayload "nan-payload" replaces "fromjson/0";
        "NaN with digits after it is no number."
        "fromjson | isnan" on r#""nan1""#
    JsonMessages "json-messages" replaces "fromjson/0", is_pervasive: true;
        "A single quote in JSON has a message of its own, and that for a lone `n` no longer depends on what came before."
        "try fromjson catch ." on r#""'a'""#
    JsonDepth "json-depth" replaces "fromjson/0, tojson/0";
        "JSON is read and printed to a depth of 10,000, not 256."
        r#""[" * 300 + "]" * 300 | fromjson | length"# on "null"
}

/// The limit on depth for reading a JSON text whose own depth is `at_most` or less.
fn reading_depth(m: &Run, at_most: usize) -> usize {
    if at_most > JsonRules::JQ_1_7.max_depth && m.amends(JsonDepth) { 10_000 } else { JsonRules::JQ_1_7.max_depth }
}

/// The limit on depth for printing a value whose own depth is `at_most` or less.
pub(crate) fn printing_depth(m: &Run, at_most: usize) -> usize {
    let shallow = JsonRules::JQ_1_7.max_printed_depth;
    if at_most > shallow && m.amends(ShallowPrinting) { shallow } else { reading_depth(m, at_most) }
}

pub(crate) fn marks_unmatched_groups(m: &Run) -> bool {
    m.amends(UnmatchedGroups)
}

/// `length` of a written number.
#[inline]
pub(crate) fn length(m: &Run, v: &Value) -> Option<ValueResult> {
    let Value::Number(n) = v else { return None };
    let unsigned = with_sign(n, false)?;
    m.amends(NegatedLiterals).then_some(Ok(Value::Number(unsigned)))
}

#[inline]
pub(crate) fn instead(m: &dyn Host, name: &str, v: &Value, arguments: &[Value]) -> Option<ValueResult> {
    match (name, v, arguments) {
        ("_negate", Value::Number(n), _) => {
            let negated = with_sign(n, n.value.is_sign_positive())?;
            m.amends(NegatedLiterals).then_some(Ok(Value::Number(negated)))
        }
        ("input_filename" | "input_line_number", ..) if m.outside.is_closed() && m.amends(LastPosition) => {
            let (file, line) = m.outside.last_position();
            Some(Ok(if name == "input_filename" { file.map_or(Value::Null, Value::from) } else { line.into() }))
        }
        ("format", _, [Value::String(format)]) if format.split('\0').next() == Some("urid") => {
            m.amends(UriDecoding).then(|| uri_decoded(m, &m.text(v)))
        }
        ("_strindices", Value::String(text), [Value::String(_)]) if text.is_ascii() => None,
        ("_strindices", _, [part]) => m.amends(IndicesCodePoints).then(|| positions(m, v, part)),
        ("tonumber", Value::String(text), _) => {
            jq_1_7_0::note_reading(m, text);
            m.amends(TonumberStrict).then(|| bare_number(m, v, before_1_8_2::converted(m, text)))
        }
        ("_converted", Value::String(text), _) => Some(Ok(before_1_8_2::converted(m, text).into())),
        ("fromjson", Value::String(text), _) => Some(parsed(m, text)),
        ("mktime", Value::Array(_), _) => m.amends(DateFields).then(|| dates::seconds(m, v, Fields::Any)),
        ("strftime" | "strflocaltime", _, [format]) => Some(formatted(m, v, format, name == "strflocaltime")),
        _ => None,
    }
}

/// `tonumber` on the string `v`, of which it looks at `text`.
fn bare_number(m: &dyn Host, v: &Value, text: &str) -> ValueResult {
    match parse_number(text) {
        Some(n) if !JsonRules::has_nan_payload(text) => Ok(m.as_read(Value::Number(n))),
        _ => m.mistyped(v, "cannot be parsed as a number"),
    }
}

fn formatted(m: &dyn Host, v: &Value, format: &Value, is_local: bool) -> ValueResult {
    let fields = if m.amends(DateFields) { Fields::Any } else { Fields::Eight };
    let is_normalised = m.amends(DateNormalised);
    let is_out_of_range = is_local && matches!(v, Value::Number(_)) && dates::broken_down(m, v, true).is_err();
    let mut time = v.clone();
    if is_out_of_range && is_normalised && m.amends(UncheckedOperands) {
        // jq takes its own error for the time. Without assertions, it finds no fields in that, and goes on.
        time = Vec::new().into();
        if let Value::String(_) = format {
            m.note_hazard(Hazard::TypeAssertion);
        }
    }
    let text = dates::formatted(m, &time, format, is_local, fields, is_normalised)?;
    only_1_8_0::note_format(m, format);
    Ok(text)
}

fn parsed(m: &dyn Host, text: &str) -> ValueResult {
    if !affords_values(m, text) {
        return error();
    }
    jq_1_7_0::note_reading(m, text);
    let rules = JsonRules {
        max_depth: reading_depth(m, text.len()),
        refuses_nan_payloads: text.contains(['a', 'A']) && m.amends(NanPayload),
        has_newer_messages: text.contains(['\'', 'n']) && m.amends(JsonMessages),
        ..rules_before_1_8(m, text)
    };
    parse_as_jq(text, rules).map(|v| m.as_read(v)).or_else(|message| m.fail(|| message))
}

fn positions(m: &dyn Host, v: &Value, part: &Value) -> ValueResult {
    let are_strings = matches!((v, part), (Value::String(_), Value::String(_)));
    if !are_strings && m.amends(UncheckedOperands) {
        return m.assertion();
    }
    let Value::String(text) = v else { return m.mistyped(v, "cannot be searched, as it is not a string") };
    let Value::String(part) = part else { return m.mistyped(part, "is not a string") };
    let (mut byte, mut count): (usize, usize) = (0, 0);
    let position = |offset: usize| {
        count += text[std::mem::replace(&mut byte, offset)..offset].chars().count();
        Value::from(count)
    };
    Ok(byte_offsets(m, text, part)?.into_iter().map(position).collect())
}

fn uri_decoded(m: &dyn Host, text: &str) -> ValueResult {
    let seen = before_1_8_2::to_decode(m, text);
    let mut pieces = seen.split('%');
    let mut bytes: Vec<u8> = pieces.next().unwrap_or("").into();
    let is_valid = pieces.all(|piece| {
        let digits = piece.get(..2).filter(|digits| digits.bytes().all(|digit| digit.is_ascii_hexdigit()));
        let byte = digits.and_then(|digits| u8::from_str_radix(digits, 16).ok());
        byte.inspect(|byte| bytes.extend([*byte].iter().chain(&piece.as_bytes()[2..]))).is_some()
    });
    match String::from_utf8(bytes) {
        Ok(decoded) if is_valid => Ok(decoded.into()),
        _ => m.mistyped(&text.into(), "is not a valid uri encoding"),
    }
}
