//! Behaviour that only some builds of jq have.
//!
//! Some of it comes of the C library. The rest came after jq 1.6 and was gone by 1.7. It is here because macOS has
//! shipped a build from that time, `jq-1.6-159-apple`, which is jq's commit cff5336.

use super::entry::entries;
use crate::run::state::Run;
use jqsem_spec::Value;

entries! {
    Pow10Built "pow10-built" replaces "pow10/0", depends_on_build: true;
        "`pow10` works if jq was built with a C library that has that function, as conda-forge's jq 1.7 was."
        "pow10" on "2"
    RepeatFraction "repeat-fraction" replaces "repeat-once", requires: Some(RepeatOnce);
        "In macOS's `jq-1.6-159-apple`, a string repeated less than once is null."
        r#""ab" * 0.5"# on "null"
    CatchSkipsBreak "catch-skips-break" replaces "try-downstream", requires: Some(TryDownstream);
        "In macOS's `jq-1.6-159-apple`, `catch` lets a `break` pass."
        "label $l | try break $l catch 1" on "null"
    ParseErrorIgnored "parse-error-ignored" replaces "parse-error-status", requires: Some(ParseErrorStatus),
        is_jq_bug: true, arguments: &["-c"];
        "In macOS's `jq-1.6-159-apple`, an input that is not JSON ends the run with the status 0."
        "." on "1 {"
}

pub(super) const DEFINITIONS: &[(Amendment, &str)] = &[(Pow10Built, "def pow10: exp10;")];

/// Whether a string that is repeated `count` times is null, where jq 1.6 gives the string.
pub(super) fn repeats_to_null(m: &Run, count: f64) -> bool {
    0.0 < count && count < 1.0 && m.amends(RepeatFraction)
}

/// Whether a handler raises the error `e` again without running, because `e` looks like the value of a label.
pub(super) fn skips_handler(m: &Run, e: &Value) -> bool {
    let Value::Object(entries) = e else { return false };
    let is_true = |v: &Value| !matches!(v, Value::Null | Value::Bool(false));
    entries.get("__jq").is_some_and(is_true) && m.amends(CatchSkipsBreak)
}
