//! Numbers, indices and operators in jq 1.6.

use crate::amendments::entry::entries;
use crate::library::integers::{c_int, c_long};
use crate::run::hazard::Hazard;
use crate::run::state::Run;
use jqsem_spec::{Number, Value, ValueResult, error};

entries! {
    DoubleNumbers "double-numbers" replaces "number-literal", requires: Some(NumberLiteral), is_pervasive: true;
        "Every number becomes a double as it is read, so a long one loses digits, and `1.0` is printed as `1`."
        "." on "[9007199254740993,1.0]"
    FractionalIndex "fractional-index" replaces "§4.4 v[i], §4.5 v[i] ⊨ f", is_unannounced: true, bears_on: &["/"];
        "A fractional index reads as null, and writing at one beyond 32 bits is an error."
        ".[0.5]" on "[7]"
    SliceErrors "slice-errors" replaces "§4.4 v[i : j]", is_unannounced: true, is_pervasive: true;
        "A slice that ends at NaN is empty, one that starts there crashes, and a bad slice has other messages."
        ".[:nan]" on "[7]"
    SetpathErrors "setpath-errors" replaces "setpath/2", is_unannounced: true;
        "Of two failures in one write, the inner one is reported."
        "try setpath([-1, -1]; 0) catch ., try setpath([[], 0, -1]; 0) catch ." on "[]"
    RepeatOnce "repeat-once" replaces "string-repeat", requires: Some(StringRepeat), bears_on: &["*"];
        "A string repeated zero times is null, and less than once is itself."
        r#""ab" * (0, 0.5)"# on "null"
    RemainderCast "remainder-cast" replaces "remainder-range", requires: Some(RemainderRange);
        "An operand of a remainder that is NaN or beyond 64 bits counts as the least integer."
        "1e19 % 10" on "null"
}

/// The written number `n` as a computed one.
#[inline]
pub(crate) fn as_double(m: &Run, n: &Number) -> Option<Number> {
    (n.literal.is_some() && m.amends(DoubleNumbers)).then(|| n.value.into())
}

/// Whether reading an array at `n` gives null, where a later jq drops the fraction.
#[inline]
pub(crate) fn reads_null(m: &Run, n: f64) -> bool {
    n.fract() != 0.0 && m.amends(FractionalIndex)
}

/// Whether writing an array at `n` fails as at an index far before its start.
pub(crate) fn is_unwritable(m: &Run, n: f64) -> bool {
    c_int(n) == i32::MIN && m.amends(FractionalIndex)
}

/// Whether the slice from `start` to `end` is empty because of a NaN. At a start that is NaN the run ends.
pub(crate) fn is_nan_slice(m: &Run, start: &Value, end: &Value) -> bool {
    let is_nan = |bound: &Value| matches!(bound, Value::Number(n) if n.value.is_nan());
    let is_bound = |bound: &Value| matches!(bound, Value::Number(_) | Value::Null);
    let applies = is_bound(start) && is_bound(end) && (is_nan(start) || is_nan(end)) && m.amends(SliceErrors);
    if applies && is_nan(start) {
        let _ = m.crash::<()>(Hazard::NanSlice);
    }
    applies
}

/// How often a string is repeated for `count`, where that differs from jq 1.7. No count is null.
pub(crate) fn repetitions(m: &Run, count: f64) -> Option<Option<f64>> {
    let more = c_int(count - 1.0);
    let times = (more >= 0).then(|| f64::from(more) + 1.0);
    ((times != Some(count.trunc()) || more == i32::MAX) && m.amends(RepeatOnce)).then_some(times)
}

/// l % r, where one of them is no 64-bit integer.
pub(crate) fn remainder(m: &Run, l: f64, r: f64) -> Option<ValueResult> {
    let (l, r) = (c_long(l), c_long(r));
    m.amends(RemainderCast).then(|| match l.checked_rem(r) {
        Some(rest) => Ok((rest as f64).into()),
        None if r == 0 => error(),
        None => m.crash(Hazard::RemainderOverflow),
    })
}
