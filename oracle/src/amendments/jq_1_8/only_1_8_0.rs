//! The faults that jq 1.8.1 mended in 1.8.0. The change to folds is in `folds.rs`.

use crate::amendments::entry::entries;
use crate::error::{ErrorKind, SourceError};
use crate::run::amendment::Amendments;
use crate::run::hazard::Hazard;
use crate::run::state::Run;
use jqsem_spec::Value;

entries! {
    FreedFormat "freed-format" replaces "date-normalised", requires: Some(DateNormalised), is_jq_bug: true;
        "`strftime` and `strflocaltime` read an empty format after they have freed it. That seldom changes the result."
        r#"strftime("a" | ltrimstr("a"))"# on "0"
    ErrorAtLineEnd "error-at-line-end" replaces "the report of a syntax error", is_jq_bug: true,
        upstream: Some("https://github.com/jqlang/jq/pull/3350");
        "If a program breaks off just before its last line end, a build with assertions aborts, and does not exit with 3."
        "1 +\n" on "null"
}

/// Notes the hazard if `strftime` or `strflocaltime` is given an empty `format`.
pub(crate) fn note_format(m: &Run, format: &Value) {
    let is_empty = matches!(format, Value::String(text) if text.is_empty() || text.starts_with('\0'));
    if is_empty && m.amends(FreedFormat) {
        m.note_hazard(Hazard::UseAfterFree);
    }
}

/// The hazard that a jq with `amendments` meets when it reports `error` in the program `source`.
pub(crate) fn hazard_in_reporting(error: &SourceError, source: &str, amendments: Amendments) -> Option<Hazard> {
    // jq places an unexpected end at the last thing that it has read, and cannot underline a line end.
    let code = source.trim_end_matches([' ', '\t', '\r', '\n']);
    let is_followed_by_line_end = source[code.len()..].starts_with('\n');
    let is_after_the_code = error.line > code.lines().count();
    let is_unexpected_end = error.kind == ErrorKind::Syntax && error.file().is_none() && is_after_the_code;
    let applies = is_unexpected_end && is_followed_by_line_end && amendments.contains(ErrorAtLineEnd);
    applies.then_some(Hazard::LocationAssertion)
}
