//! Reads the times and the sizes that users give to flags, such as `1.5s` and `512M`.

use std::ops::Range;
use std::time::Duration;

/// A suffix of a number, and what it multiplies the number by.
struct Unit {
    suffix: &'static str,
    factor: f64,
}

const TIME_UNITS: [Unit; 5] = [
    Unit { suffix: "ms", factor: 0.001 },
    Unit { suffix: "s", factor: 1.0 },
    Unit { suffix: "m", factor: 60.0 },
    Unit { suffix: "h", factor: 3600.0 },
    Unit { suffix: "", factor: 1.0 },
];

const SIZE_UNITS: [Unit; 4] = [
    Unit { suffix: "K", factor: 1024.0 },
    Unit { suffix: "M", factor: 1024.0 * 1024.0 },
    Unit { suffix: "G", factor: 1024.0 * 1024.0 * 1024.0 },
    Unit { suffix: "", factor: 1.0 },
];

/// A time is at least a millisecond, and at most about three years.
const VALID_SECONDS: Range<f64> = 0.001..1e8;

/// No process could start with a smaller heap than this.
const MIN_HEAP_BYTES: f64 = 1e6;

/// The cap on the heap that the user writes as `none`.
pub(super) const UNLIMITED_HEAP: u64 = u64::MAX;

/// Reads a time such as `1.5s`, `200ms`, `10m` or `2h`. A bare number is in seconds.
pub(crate) fn duration(text: &str) -> Result<Duration, &'static str> {
    match amount(text, &TIME_UNITS) {
        Some(seconds) if VALID_SECONDS.contains(&seconds) => Ok(Duration::from_secs_f64(seconds)),
        _ => Err("expected a time such as 60s, 10m or 2h"),
    }
}

/// Reads a size such as `512M` or `8g`, or `none`. A bare number is in bytes.
pub(super) fn heap_size(text: &str) -> Result<u64, &'static str> {
    if text == "none" {
        return Ok(UNLIMITED_HEAP);
    }
    match amount(&text.to_uppercase(), &SIZE_UNITS) {
        Some(bytes) if bytes >= MIN_HEAP_BYTES => Ok(bytes as u64),
        _ => Err("expected a size such as 512M or 8G, or `none`"),
    }
}

/// The inverse of [`heap_size`]: what a user would type for a cap of `bytes`.
pub(super) fn heap_size_text(bytes: u64) -> String {
    if bytes == UNLIMITED_HEAP { "none".into() } else { bytes.to_string() }
}

/// Reads a number that is followed by one of `units`, and multiplies it by that unit's factor.
fn amount(text: &str, units: &[Unit]) -> Option<f64> {
    for unit in units {
        if let Some(digits) = text.strip_suffix(unit.suffix)
            && let Ok(number) = digits.parse::<f64>()
        {
            return Some(number * unit.factor);
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_time_is_read_with_its_unit() {
        for (text, milliseconds) in
            [("90", 90_000), ("1.5s", 1500), ("250ms", 250), ("10m", 600_000), ("2h", 7_200_000)]
        {
            assert_eq!(duration(text), Ok(Duration::from_millis(milliseconds)), "{text}");
        }
        for text in ["", "s", "0", "-1s", "0.5ms", "1d", "1 s", "1e9", "inf", "nan"] {
            assert!(duration(text).is_err(), "{text}");
        }
    }

    #[test]
    fn a_size_is_read_with_its_unit_and_written_back() {
        for (text, bytes) in
            [("2000000", 2_000_000), ("2048K", 2 << 20), ("512M", 512 << 20), ("1.5g", 3 << 29), ("none", u64::MAX)]
        {
            assert_eq!(heap_size(text), Ok(bytes), "{text}");
            assert_eq!(heap_size(&heap_size_text(bytes)), Ok(bytes), "{text}");
        }
        for text in ["", "G", "512", "1K", "-1G", "1T", "1GB", "nan"] {
            assert!(heap_size(text).is_err(), "{text}");
        }
    }
}
