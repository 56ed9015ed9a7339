//! Dates. jq's results are the C library's, so these call it too. The time zone is that of the process.

#![allow(unsafe_code, reason = "the C library's functions for dates have no safe wrapper that keeps their results")]

use super::host::{Body::Values, Host, Native};
use super::integers::c_int;
use crate::json::repaired;
use jqsem_spec::support::meter;
use jqsem_spec::{Array, Value, ValueResult};
use std::ffi::{CStr, CString};

pub(super) const NATIVES: &[Native] = &[
    ("gmtime", 0, Values(|m, v, _| broken_down(m, v, false))),
    ("localtime", 0, Values(|m, v, _| broken_down(m, v, true))),
    ("mktime", 0, Values(|m, v, _| seconds(m, v, Fields::Eight))),
    ("strftime", 1, Values(|m, v, format| formatted(m, v, &format[0], false, Fields::Eight, false))),
    ("strflocaltime", 1, Values(|m, v, format| formatted(m, v, &format[0], true, Fields::Eight, false))),
    ("strptime", 1, Values(|m, v, format| parsed(m, v, &format[0]))),
];

fn blank() -> libc::tm {
    // SAFETY: zeros, and a null name for the zone, are a valid `tm`.
    unsafe { std::mem::zeroed() }
}

/// As much of `text` as C sees.
fn c_string(text: &str) -> CString {
    meter::add_steps(text.len() as u64 / 16);
    CString::new(text.split('\0').next().unwrap_or("")).unwrap_or_default()
}

fn fields(tm: &libc::tm, fraction: f64) -> Vec<Value> {
    let year = tm.tm_year.wrapping_add(1900);
    let mut all =
        [year, tm.tm_mon, tm.tm_mday, tm.tm_hour, tm.tm_min, tm.tm_sec, tm.tm_wday, tm.tm_yday].map(f64::from);
    all[5] += fraction;
    all.map(Value::from).into()
}

/// What a broken-down time must have.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Fields {
    /// Each is cast to a C integer.
    Eight,
    /// Each is clamped, and those that it lacks are zero.
    Any,
}

fn from_fields(m: &dyn Host, date: &Array, fields: Fields) -> Option<libc::tm> {
    let field = |i: usize| match (date.get(i).inspect(|field| m.inspect(field)), fields, if i == 0 { 1900 } else { 0 })
    {
        (Some(Value::Number(n)), Fields::Eight, base) => Some(c_int(n.value).wrapping_sub(base)),
        (Some(Value::Number(n)), Fields::Any, base) if !n.value.is_nan() => Some((n.value - f64::from(base)) as i32),
        (None, Fields::Any, _) => Some(0),
        _ => None,
    };
    let mut tm = blank();
    (tm.tm_year, tm.tm_mon, tm.tm_mday, tm.tm_hour) = (field(0)?, field(1)?, field(2)?, field(3)?);
    (tm.tm_min, tm.tm_sec, tm.tm_wday, tm.tm_yday) = (field(4)?, field(5)?, field(6)?, field(7)?);
    Some(tm)
}

pub(crate) fn broken_down(m: &dyn Host, v: &Value, is_local: bool) -> ValueResult {
    let Value::Number(n) = v else {
        return m.fail(|| format!("{}time() requires numeric inputs", if is_local { "local" } else { "gm" }));
    };
    let (whole, mut tm) = (if n.value.is_nan() { libc::time_t::MIN } else { n.value as libc::time_t }, blank());
    // SAFETY: both pointers are to live values, and these functions keep neither.
    let done = unsafe { if is_local { libc::localtime_r(&whole, &mut tm) } else { libc::gmtime_r(&whole, &mut tm) } };
    match done.is_null() {
        true => m.fail(|| "error converting number of seconds since epoch to datetime"),
        false => Ok(fields(&tm, n.value - n.value.floor()).into()),
    }
}

pub(crate) fn seconds(m: &dyn Host, v: &Value, fields: Fields) -> ValueResult {
    let Value::Array(date) = v else { return m.fail(|| "mktime requires array inputs") };
    let Some(mut tm) = from_fields(m, date, fields) else { return m.fail(|| "mktime requires parsed datetime inputs") };
    // SAFETY: the pointer is to a live value.
    match unsafe { libc::timegm(&mut tm) } {
        -1 => m.fail(|| "invalid gmtime representation"),
        -2 => m.fail(|| "mktime not supported on this platform"),
        seconds => Ok((seconds as f64).into()),
    }
}

/// Reads `v` as a local time without summer time, and adds the offset that the zone really has then.
pub(crate) fn seconds_by_local_time(m: &dyn Host, v: &Value) -> ValueResult {
    let tm = if let Value::Array(date) = v { from_fields(m, date, Fields::Eight) } else { None };
    let Some(mut tm) = tm else { return seconds(m, v, Fields::Eight) };
    // SAFETY: the pointer is to a live value.
    match unsafe { libc::mktime(&mut tm) } {
        -1 => m.fail(|| "invalid gmtime representation"),
        local if local + tm.tm_gmtoff == -2 => m.fail(|| "mktime not supported on this platform"),
        local => Ok(((local + tm.tm_gmtoff) as f64).into()),
    }
}

/// A time that `is_normalised` goes through the C library first, and its operands are checked.
pub(crate) fn formatted(
    m: &dyn Host,
    v: &Value,
    format: &Value,
    is_local: bool,
    fields: Fields,
    is_normalised: bool,
) -> ValueResult {
    let name = if is_local { "strflocaltime/1" } else { "strftime/1" };
    let date = match (v, format) {
        (Value::Number(_), _) if is_local && !is_normalised => broken_down(m, v, true).or_else(|_| m.assertion())?,
        (Value::Number(_), _) => broken_down(m, v, is_local)?,
        (Value::Array(_), Value::String(_)) => v.clone(),
        (Value::Array(_), _) => return m.fail(|| format!("{name} requires a string format")),
        _ => Value::Null,
    };
    let tm = if let Value::Array(date) = &date { from_fields(m, date, fields) } else { None };
    if is_normalised && matches!(v, Value::Number(_)) && !matches!(format, Value::String(_)) {
        return m.fail(|| format!("{name} requires a string format"));
    }
    let Some(mut tm) = tm else { return m.fail(|| format!("{name} requires parsed datetime inputs")) };
    let Value::String(format) = format else { return m.assertion() };
    let format = c_string(format);
    if is_normalised {
        tm.tm_isdst = if is_local { -1 } else { 0 };
        // SAFETY: the pointer is to a live value.
        let _ = unsafe { if is_local { libc::mktime(&mut tm) } else { libc::timegm(&mut tm) } };
    }
    let mut text = vec![0u8; format.as_bytes().len() + 100];
    // SAFETY: the format ends in NUL, and at most `text.len()` bytes are written.
    match unsafe { libc::strftime(text.as_mut_ptr().cast(), text.len(), format.as_ptr(), &tm) } {
        0 if !is_normalised || !format.is_empty() => m.fail(|| format!("{name}: unknown system failure")),
        length => Ok(repaired(&text[..length]).into()),
    }
}

fn parsed(m: &dyn Host, v: &Value, format: &Value) -> ValueResult {
    let (Value::String(text), Value::String(format)) = (v, format) else {
        return m.fail(|| "strptime/1 requires string inputs and arguments");
    };
    // A day of the week or of the year that the format does not give shows as these.
    let (text, format, mut tm) = (c_string(text), c_string(format), libc::tm { tm_wday: 8, tm_yday: 367, ..blank() });
    // SAFETY: both strings end in NUL, and the result is null or points into `text`.
    let rest = unsafe { libc::strptime(text.as_ptr(), format.as_ptr(), &mut tm).as_ref().map(|at| CStr::from_ptr(at)) };
    match rest.map(CStr::to_bytes) {
        Some([]) => Ok(fields(&tm, 0.0).into()),
        Some(rest @ [b' ' | b'\t'..=b'\r', ..]) => {
            Ok(fields(&tm, 0.0).into_iter().chain([repaired(rest).into()]).collect())
        }
        _ => m.fail(|| {
            format!("date \"{}\" does not match format \"{}\"", text.to_string_lossy(), format.to_string_lossy())
        }),
    }
}
