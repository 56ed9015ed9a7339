//! Reads what a side calls itself, such as `jq-1.8.2` or `oracle:jq-1.7 --amend stale-slice`.
//!
//! That text comes from outside: from a command's `--version`, from the user, or from a stored file. In a snapshot the
//! text starts with `command: `, except for the oracle and the built-in jq.

/// What the version text of a side tells about the side.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Version<'t> {
    /// The oracle.
    Oracle(OracleName<'t>),
    /// A command that states the name of an oracle as its version. We cannot know that it behaves like that oracle.
    CommandNamedAsOracle(OracleName<'t>),
    /// A side that says that it is a release of jq 1.
    Jq {
        /// The whole name of the release, such as `jq-1.8.2`.
        release: &'t str,
        /// The number of the series, which is 8 for `jq-1.8.2`.
        minor: u32,
    },
    /// Any other implementation.
    Other,
}

/// The parts of `oracle:SEMANTICS OPTIONS…`. They have not been checked, and may be invalid.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct OracleName<'t> {
    pub semantics: &'t str,
    pub options: Vec<&'t str>,
}

impl<'t> Version<'t> {
    pub fn read(text: &'t str) -> Version<'t> {
        if let Some(name) = OracleName::read(text) {
            return Version::Oracle(name);
        }
        let stated = text.trim_start_matches("command: ");
        if let Some(name) = OracleName::read(stated) {
            return Version::CommandNamedAsOracle(name);
        }
        match minor_number(stated) {
            Some(minor) => Version::Jq { release: stated, minor },
            None => Version::Other,
        }
    }
}

impl<'t> OracleName<'t> {
    fn read(text: &'t str) -> Option<OracleName<'t>> {
        let mut words = text.strip_prefix("oracle:")?.split_whitespace();
        let semantics = words.next().unwrap_or("");
        Some(OracleName { semantics, options: words.collect() })
    }
}

/// The number that follows `jq-1.` at the start of `release`.
fn minor_number(release: &str) -> Option<u32> {
    let rest = release.strip_prefix("jq-1.")?;
    let digits: String = rest.chars().take_while(char::is_ascii_digit).collect();
    digits.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_kind_of_side_is_recognised() {
        for (text, expected) in [
            ("jq-1.8.2", Version::Jq { release: "jq-1.8.2", minor: 8 }),
            ("command: jq-1.6", Version::Jq { release: "jq-1.6", minor: 6 }),
            ("jq-1.10rc1", Version::Jq { release: "jq-1.10rc1", minor: 10 }),
            ("oracle:paper", Version::Oracle(OracleName { semantics: "paper", options: vec![] })),
            (
                "oracle:paper --amend null-index",
                Version::Oracle(OracleName { semantics: "paper", options: vec!["--amend", "null-index"] }),
            ),
            (
                "command: oracle:paper",
                Version::CommandNamedAsOracle(OracleName { semantics: "paper", options: vec![] }),
            ),
            ("gojq 0.12.17", Version::Other),
            ("jq-1.x", Version::Other),
        ] {
            assert_eq!(Version::read(text), expected, "{text}");
        }
    }
}
