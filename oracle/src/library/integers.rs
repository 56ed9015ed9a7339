//! Doubles as C's integers.

pub(crate) const TWO_TO_31: f64 = (1u64 << 31) as f64;

/// A cast to `int` as x86-64 does it, where C leaves it undefined.
pub(crate) fn c_int(n: f64) -> i32 {
    if n.abs() < TWO_TO_31 { n as i32 } else { i32::MIN }
}

/// The same for `long`.
pub(crate) fn c_long(n: f64) -> i64 {
    if n.abs() < (1u64 << 63) as f64 { n as i64 } else { i64::MIN }
}
