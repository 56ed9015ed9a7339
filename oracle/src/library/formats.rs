//! `@csv`, `@html` and the other formats.

use super::host::{Body::Values, Host, Native};
use crate::json::repaired;
use crate::run::costs::affords_writing;
use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig, general_purpose::STANDARD};
use jqsem_spec::{Exception, Value, error};

pub(super) const NATIVES: &[Native] = &[(
    "format",
    1,
    Values(|m, v, name| match (v, &name[0]) {
        (Value::String(_), Value::String(name)) if &**name == "text" => Ok(v.clone()),
        (_, Value::String(name)) => format(m, v, name).map(Value::from),
        (_, name) => m.mistyped(name, "is not a valid format"),
    }),
)];

type Formatted = Result<String, Exception>;

fn format(m: &dyn Host, v: &Value, name: &str) -> Formatted {
    if !affords_writing(m, v) {
        return error();
    }
    match name.split('\0').next().unwrap_or("") {
        "text" => Ok(m.text(v)),
        "json" => Ok(m.json_text(v)),
        "html" => {
            Ok(escaped(&m.text(v), &[('&', "&amp;"), ('<', "&lt;"), ('>', "&gt;"), ('\'', "&apos;"), ('"', "&quot;")]))
        }
        "uri" => Ok(percent_encoded(&m.text(v), b"-_.~")),
        "csv" => row(m, v, "csv", ",", |text| format!("\"{}\"", escaped(text, &[('"', "\"\"")]))),
        "tsv" => {
            row(m, v, "tsv", "\t", |text| escaped(text, &[('\t', "\\t"), ('\r', "\\r"), ('\n', "\\n"), ('\\', "\\\\")]))
        }
        "sh" => match v {
            Value::Array(words) => {
                Ok(words.iter().map(|word| shell_word(m, word)).collect::<Result<Vec<_>, _>>()?.join(" "))
            }
            word => shell_word(m, word),
        },
        "base64" => Ok(STANDARD.encode(m.text(v))),
        "base64d" => base64_decoded(m, &m.text(v)),
        _ => m.fail(|| format!("{name} is not a valid format")),
    }
}

fn escaped(text: &str, escapes: &[(char, &str)]) -> String {
    let mut out = String::with_capacity(text.len());
    for c in text.chars() {
        match escapes.iter().chain(&[('\0', "\\0")]).find(|(special, _)| *special == c) {
            Some((_, escape)) => out.push_str(escape),
            None => out.push(c),
        }
    }
    out
}

/// `text`, in which only letters, digits and `marks` stand for themselves.
pub(crate) fn percent_encoded(text: &str, marks: &[u8]) -> String {
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || marks.contains(&byte);
    text.bytes().map(|byte| if is_plain(byte) { char::from(byte).into() } else { format!("%{byte:02X}") }).collect()
}

fn row(m: &dyn Host, v: &Value, name: &str, separator: &str, quoted: fn(&str) -> String) -> Formatted {
    let Value::Array(cells) = v else { return m.mistyped(v, &format!("cannot be {name}-formatted, only array")) };
    let cell = |cell: &Value| match cell {
        Value::Null => Ok(String::new()),
        Value::Number(n) if n.value.is_nan() => Ok(String::new()),
        Value::Bool(_) | Value::Number(_) => Ok(m.json_text(cell)),
        Value::String(text) => Ok(quoted(text)),
        _ => m.mistyped(cell, "is not valid in a csv row"),
    };
    Ok(cells.iter().map(cell).collect::<Result<Vec<_>, _>>()?.join(separator))
}

fn shell_word(m: &dyn Host, word: &Value) -> Formatted {
    match word {
        Value::String(text) => Ok(format!("'{}'", escaped(text, &[('\'', "'\\''")]))),
        Value::Array(_) | Value::Object(_) => m.mistyped(word, "can not be escaped for shell"),
        _ => Ok(m.json_text(word)),
    }
}

fn base64_decoded(m: &dyn Host, text: &str) -> Formatted {
    let lenient = GeneralPurposeConfig::new()
        .with_decode_allow_trailing_bits(true)
        .with_decode_padding_mode(DecodePaddingMode::Indifferent);
    let data = text.split('=').next().unwrap_or("");
    if !data.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"+/".contains(&byte)) {
        return m.mistyped(&text.into(), "is not valid base64 data");
    }
    match GeneralPurpose::new(&base64::alphabet::STANDARD, lenient).decode(data) {
        Ok(bytes) => Ok(repaired(&bytes)),
        Err(_) => m.mistyped(&text.into(), "trailing base64 byte found"),
    }
}
