//! What jq 1.8.0 and 1.8.1 do otherwise than 1.8.2. Most of these narrow an amendment that all three releases have.

use crate::amendments::entry::entries;
use crate::run::state::Run;
use std::borrow::Cow;

entries! {
    RtrimstrEmpty "rtrimstr-empty" replaces "rtrimstr/1, trimstr/1", requires: Some(TrimstrTypes), is_jq_bug: true,
        upstream: Some("https://github.com/jqlang/jq/pull/3415");
        "`rtrimstr` and `trimstr` of the empty string remove the whole text."
        r#"rtrimstr("")"# on r#""abc""#
    ConversionsNul "conversions-nul" replaces "tonumber/0, toboolean/0", requires: Some(TonumberStrict),
        is_jq_bug: true, upstream: Some("https://github.com/jqlang/jq/pull/3496");
        "`tonumber` and `toboolean` read a string only up to its first NUL."
        "tonumber" on r#""1\u0000x""#
    UridBytes "urid-bytes" replaces "@urid", requires: Some(UriDecoding), is_jq_bug: true,
        upstream: Some("https://github.com/jqlang/jq/pull/3495"), bears_on: &["@urid"];
        "`@urid` stops at a NUL, and gives U+FFFD for each byte of a character that is not ASCII."
        "@urid" on r#""é%20""#
    WholeCharacters "whole-characters" replaces "the messages that quote a value", is_pervasive: true;
        "A message cuts a long value between two characters. jq 1.8.2 does that too, under `quoted-values`."
        "try -. catch ." on r#""aéééééééé""#
    ShallowPrinting "shallow-printing" replaces "json-depth", requires: Some(JsonDepth);
        "JSON is read to a depth of 10,000, but still printed only to a depth of 256."
        r#"reduce range(300) as $i (0; [.]) | tojson | length"# on "null"
    UncheckedOperands "unchecked-operands" replaces "indices-code-points, date-normalised",
        requires: Some(IndicesCodePoints), is_jq_bug: true;
        "`_strindices` of what is no string, and `strflocaltime` of a time out of range, still fail an assertion. A build without assertions takes that time for the end of 1899."
        r#"strflocaltime("%Y")"# on "1e100"
}

/// These releases slice up to minus the length of the suffix. For an empty suffix that is 0, so nothing is left.
pub(crate) const DEFINITIONS: &[(Amendment, &str)] = &[(
    RtrimstrEmpty,
    "def rtrimstr($end): if endswith($end) == false then . else ($end | length | -.) as $upto | .[:$upto] end;",
)];

fn before_nul(text: &str) -> &str {
    text.split('\0').next().unwrap_or("")
}

/// As much of `text` as `tonumber` and `toboolean` look at.
pub(crate) fn converted<'t>(m: &Run, text: &'t str) -> &'t str {
    if text.contains('\0') && m.amends(ConversionsNul) { before_nul(text) } else { text }
}

/// `text` as `@urid` sees it. That appends one byte at a time, and a byte of a longer character is not UTF-8 by itself.
pub(super) fn to_decode<'t>(m: &Run, text: &'t str) -> Cow<'t, str> {
    let is_plain = text.is_ascii() && !text.contains('\0');
    if is_plain || !m.amends(UridBytes) {
        return text.into();
    }
    let character = |byte: u8| if byte.is_ascii() { char::from(byte) } else { char::REPLACEMENT_CHARACTER };
    before_nul(text).bytes().map(character).collect()
}
