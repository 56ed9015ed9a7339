//! The releases of jq as `lint` names them: `1.6`, `1.7.0`, `1.7`, `1.8.0`, `1.8.1` and `1.8`.

use crate::case::semantics::Semantics;
use std::fmt;

/// `1.6` for jq 1.6. The last release of a series has the number of the series, so jq 1.8.2 is `1.8`.
pub(super) fn number_of(jq: Semantics) -> &'static str {
    jq.name().trim_start_matches("jq-")
}

/// `versions` in words, such as `jq 1.6 and 1.7`.
///
/// If another release of a series is `checked` too, the number of the series would mislead, so 1.7 is then `1.7.1`.
pub(super) fn named(versions: &[Semantics], checked: &[Semantics]) -> String {
    let number = |jq: &Semantics| {
        let has_sibling = checked.iter().any(|other| other != jq && other.series() == *jq);
        if has_sibling { jq.release().trim_start_matches("jq ") } else { number_of(*jq) }
    };
    let numbers: Vec<&str> = versions.iter().map(number).collect();
    match &numbers[..] {
        [earlier @ .., last] if !earlier.is_empty() => format!("jq {} and {last}", earlier.join(", ")),
        _ => format!("jq {}", numbers.concat()),
    }
}

/// A version that names no release.
#[derive(Debug, PartialEq)]
pub(crate) struct UnknownVersion {
    written: String,
    /// The last release of its series, if only its third number is wrong.
    pub series: Option<Semantics>,
}

impl fmt::Display for UnknownVersion {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let known = "1.6, 1.7.0, 1.7.1 (or 1.7), 1.8.0, 1.8.1 and 1.8.2 (or 1.8)";
        write!(out, "`{}` is none of the versions {known}", self.written)
    }
}

impl std::error::Error for UnknownVersion {}

/// The release that a user means by `written`, such as `1.7`, `1.7.0` or `jq-1.8.1`.
///
/// In the third part only the leading digits count, so `1.7.x` is `1.7`, and `1.7.1-apple` is `1.7.1`.
pub(crate) fn version_named(written: &str) -> Result<Semantics, UnknownVersion> {
    let unknown = |series: Option<Semantics>| UnknownVersion { written: written.into(), series };
    let mut parts = written.trim_start_matches("jq-").splitn(3, '.');
    let major = parts.next().unwrap_or("");
    let minor = parts.next().unwrap_or("");
    let patch: String = parts.next().unwrap_or("").chars().take_while(char::is_ascii_digit).collect();

    let series = Semantics::named(&format!("jq-{major}.{minor}")).ok_or(unknown(None))?;
    if patch.is_empty() {
        return Ok(series);
    }
    Semantics::named(&format!("jq-{major}.{minor}.{patch}")).ok_or(unknown(Some(series)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use Semantics::*;

    #[test]
    fn a_release_has_its_full_number_beside_another_of_its_series() {
        assert_eq!(named(&[Jq16, Jq17], &Semantics::SERIES), "jq 1.6 and 1.7");
        assert_eq!(named(&[Jq17, Jq18], &[Jq17, Jq181, Jq18]), "jq 1.7 and 1.8.2");
    }

    #[test]
    fn a_version_is_a_release_or_at_most_in_a_series() {
        for (written, meant) in [
            ("1.6", Ok(Jq16)),
            ("1.6.0", Ok(Jq16)),
            ("1.7.0", Ok(Jq170)),
            ("jq-1.7", Ok(Jq17)),
            ("1.7.1-apple", Ok(Jq17)),
            ("1.7.x", Ok(Jq17)),
            ("jq-1.8.1", Ok(Jq181)),
            ("1.8.2", Ok(Jq18)),
            ("1.6.1", Err(Some(Jq16))),
            ("1.8.99", Err(Some(Jq18))),
            ("1.5", Err(None)),
            ("1.70", Err(None)),
            ("paper", Err(None)),
            ("", Err(None)),
        ] {
            assert_eq!(version_named(written).map_err(|unknown| unknown.series), meant, "{written}");
        }
    }
}
