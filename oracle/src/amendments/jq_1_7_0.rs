//! What jq 1.7.0 does otherwise than 1.7.1. Its changes to the command are in `command_line.rs`.

use super::entry::entries;
use crate::json::{has_long_exponent, rounded_to};
use crate::run::hazard::Hazard;
use crate::run::state::Run;
use jqsem_spec::Number;

entries! {
    SixteenDigits "sixteen-digits" replaces "number-literal", requires: Some(NumberLiteral), is_jq_bug: true,
        upstream: Some("https://github.com/jqlang/jq/pull/2949");
        "A written number is rounded to 16 digits, not 17, before arithmetic is done on it."
        ". + 0" on "0.30000000000000004"
    ControlCharacters "control-characters" replaces "fromjson/0";
        "A string in JSON may hold U+0000 and U+001F without an escape. jq 1.6 allows that too, under `json-words`."
        "fromjson" on r#""\"\u001f\"""#
    NullByLength "null-by-length" replaces "fromjson/0";
        "A word of JSON that starts with `n` is read as a number if it has three bytes, and must otherwise be `null`."
        "fromjson | isnan" on r#""nan0""#
    DecimalOverflows "decimal-overflows" replaces "number-literal", requires: Some(NumberLiteral), is_jq_bug: true;
        "Two buffers for written numbers are too small, so comparing or printing certain numbers damages memory."
        "fromjson == 1" on r#""NaN1234""#
}

/// The written number `n` with the double that jq 1.7.0 takes it for, if that release rounds it at all.
#[inline]
pub(crate) fn reread(m: &Run, n: &Number) -> Option<Number> {
    let rounded = rounded_to(16, n)?;
    m.amends(SixteenDigits).then_some(rounded)
}

/// Notes the hazard if printing `n` overflows a buffer.
pub(crate) fn note_printing(m: &Run, n: &Number) {
    if n.value.is_sign_negative() && has_long_exponent(n) && m.amends(DecimalOverflows) {
        m.note_hazard(Hazard::LiteralOverflow);
    }
}

/// Notes the hazard if the JSON `text` has a NaN with more than three digits after it.
///
/// jq only goes wrong once it compares that number. But our NaN keeps no digits, so this is the last place to see them.
pub(crate) fn note_reading(m: &Run, text: &str) {
    if has_long_nan(text) && m.amends(DecimalOverflows) {
        m.note_hazard(Hazard::NanOverflow);
    }
}

fn has_long_nan(text: &str) -> bool {
    let is_long_nan = |window: &[u8]| {
        let (word, digits) = window.split_at("nan".len());
        word.eq_ignore_ascii_case(b"nan") && digits.iter().all(u8::is_ascii_digit)
    };
    text.as_bytes().windows("nan1234".len()).any(is_long_nan)
}

#[cfg(test)]
mod tests {
    use super::has_long_nan;

    #[test]
    fn a_nan_is_long_from_four_digits_on() {
        for (text, is_long) in [("NaN", false), ("NaN123", false), ("NaN1234", true), ("[-nan00001]", true)] {
            assert_eq!(has_long_nan(text), is_long, "{text}");
        }
    }
}
