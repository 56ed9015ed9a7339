//! Doubles as C's integers.

pub(crate) const TWO_TO_31: f64 = (1u64 << 31) as f64;

/// A cast to `int` as x86-64 does it, where C leaves it undefined.
pub(crate) fn c_int(n: f64) -> i32 {
    if n.abs() < TWO_TO_31 { n as i32 } else { i32::MIN }
}
