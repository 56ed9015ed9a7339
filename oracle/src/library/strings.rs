//! Native builtins on strings and JSON text.

use super::host::{Body::Values, Host, Native};
use super::integers::c_int;
use crate::json::{JsonRules, parse_as_jq};
use crate::run::amendment::Amendment::{ControlCharacters, JsonWords, NullByLength};
use jqsem_spec::Value::{self, *};
use jqsem_spec::support::meter;
use jqsem_spec::syntax::operators::Arithmetic;
use jqsem_spec::{ValueResult, error};

pub(super) const NATIVES: &[Native] = &[
    ("tojson", 0, Values(|m, v, _| Ok(m.json_text(v).into()))),
    ("tostring", 0, Values(|m, v, _| Ok(if let String(_) = v { v.clone() } else { m.json_text(v).into() }))),
    (
        "fromjson",
        0,
        Values(|m, v, _| match v {
            String(text) => parsed(m, text),
            _ => m.mistyped(v, "only strings can be parsed"),
        }),
    ),
    (
        "tonumber",
        0,
        Values(|m, v, _| {
            let read = if let String(text) = v { parsed(m, text.split('\0').next().unwrap_or(""))? } else { v.clone() };
            if let Number(_) = read { Ok(read) } else { m.mistyped(v, "cannot be parsed as a number") }
        }),
    ),
    (
        "utf8bytelength",
        0,
        Values(|m, v, _| match v {
            String(text) => Ok(text.len().into()),
            _ => m.mistyped(v, "only strings have UTF-8 byte length"),
        }),
    ),
    (
        "startswith",
        1,
        Values(|m, v, start| match both(v, &start[0]) {
            Some((text, start)) => Ok(text.starts_with(start).into()),
            None => m.fail(|| "startswith() requires string inputs"),
        }),
    ),
    (
        "endswith",
        1,
        Values(|m, v, end| match both(v, &end[0]) {
            Some((text, end)) => Ok(text.ends_with(end).into()),
            None => m.fail(|| "endswith() requires string inputs"),
        }),
    ),
    (
        "ltrimstr",
        1,
        Values(|_, v, start| {
            Ok(both(v, &start[0]).and_then(|(text, start)| text.strip_prefix(start)).map_or(v.clone(), Value::from))
        }),
    ),
    (
        "rtrimstr",
        1,
        Values(|_, v, end| {
            Ok(both(v, &end[0]).and_then(|(text, end)| text.strip_suffix(end)).map_or(v.clone(), Value::from))
        }),
    ),
    (
        "split",
        1,
        Values(|m, v, separator| match both(v, &separator[0]) {
            Some(_) => m.compute(v, Arithmetic::Divide, &separator[0]),
            None => m.fail(|| "split input and separator must be strings"),
        }),
    ),
    (
        "explode",
        0,
        Values(|m, v, _| match v {
            String(text) if affords_values(m, text) => Ok(text.chars().map(|c| Value::from(c as usize)).collect()),
            _ => m.fail(|| "explode input must be a string"),
        }),
    ),
    ("implode", 0, Values(|m, v, _| implode(m, v))),
    // Byte offsets, and overlapping ones, as in jq 1.7.
    (
        "_strindices",
        1,
        Values(|m, v, part| {
            let Some((text, part)) = both(v, &part[0]) else { return m.assertion() };
            Ok(byte_offsets(m, text, part)?.into_iter().map(Value::from).collect())
        }),
    ),
    // The value that `toboolean` looks at. An amendment may shorten a string.
    ("_converted", 0, Values(|_, v, _| Ok(v.clone()))),
    (
        "_trimmed",
        2,
        Values(|m, v, ends| {
            let String(text) = v else { return m.fail(|| "trim input must be a string") };
            meter::add_steps(text.len() as u64 / 256);
            let rest = if let Bool(true) = ends[0] { text.trim_start() } else { text };
            let rest = if let Bool(true) = ends[1] { rest.trim_end() } else { rest };
            Ok(if rest.len() == text.len() { v.clone() } else { rest.into() })
        }),
    ),
];

pub(crate) fn byte_offsets(m: &dyn Host, text: &str, part: &str) -> Result<Vec<usize>, jqsem_spec::Exception> {
    if !affords_values(m, text) {
        return error();
    }
    let occurs = |i: &usize| {
        meter::add_steps(1 + part.len() as u64 / 256);
        !part.is_empty() && !m.is_halted() && text.as_bytes()[*i..].starts_with(part.as_bytes())
    };
    Ok((0..text.len()).filter(occurs).collect())
}

fn both<'v>(l: &'v Value, r: &'v Value) -> Option<(&'v str, &'v str)> {
    let (String(l), String(r)) = (l, r) else { return None };
    meter::add_steps(r.len() as u64 / 256);
    Some((l, r))
}

/// Whether there is room for a value for each byte of `text`.
pub(crate) fn affords_values(m: &dyn Host, text: &str) -> bool {
    meter::add_steps(text.len() as u64 / 16);
    m.affords((text.len() * size_of::<Value>()) as f64)
}

fn parsed(m: &dyn Host, text: &str) -> ValueResult {
    if !affords_values(m, text) {
        return error();
    }
    parse_as_jq(text, rules_before_1_8(m, text)).map(|v| m.as_read(v)).or_else(|message| m.fail(|| message))
}

/// The rules by which the JSON `text` is read, as far as jq 1.6 and 1.7.0 have their own.
pub(crate) fn rules_before_1_8(m: &dyn Host, text: &str) -> JsonRules {
    JsonRules {
        has_older_words: m.amends(JsonWords),
        takes_control_characters: text.contains(['\0', '\x1f']) && m.amends(ControlCharacters),
        tells_null_by_length: text.contains('n') && m.amends(NullByLength),
        ..JsonRules::JQ_1_7
    }
}

fn implode(m: &dyn Host, v: &Value) -> ValueResult {
    let Array(codes) = v else { return m.fail(|| "implode input must be an array") };
    meter::add_steps(codes.len() as u64 / 4);
    let character = |code: &Value| match code {
        Number(n) if !n.value.is_nan() => {
            Ok(char::from_u32(c_int(n.value) as u32).unwrap_or(char::REPLACEMENT_CHARACTER))
        }
        _ => {
            m.inspect(code);
            m.mistyped(code, "can't be imploded, unicode codepoint needs to be numeric")
        }
    };
    codes.iter().map(character).collect::<Result<std::string::String, _>>().map(Value::from)
}
