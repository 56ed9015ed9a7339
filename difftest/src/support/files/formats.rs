//! Checks the `format` number that every stored file states.
//!
//! A release reads every earlier format, and refuses a later format with a message that says so.

use super::paths::name;
use anyhow::{Context, Result, bail};
use serde::de::DeserializeOwned;
use std::path::Path;

/// Fails unless `format` is between 1 and `newest`. `format` is the number that the file at `path` states, if any.
///
/// `file_kind` is the noun for the file in messages, such as "baseline".
pub(crate) fn check_format(path: &Path, file_kind: &str, format: Option<u64>, newest: u64) -> Result<()> {
    let Some(format) = format else {
        bail!("{}: line 1: this is not a {file_kind}: it has no `format` that is a whole number", name(path));
    };
    if (1..=newest).contains(&format) {
        return Ok(());
    }
    let known_formats = if newest == 1 { "format 1".into() } else { format!("formats 1 to {newest}") };
    bail!("{}: this {file_kind} has format {format}, but this jqsem reads {known_formats}", name(path))
}

/// Parses the `text` of the TOML file at `path`, after checking its format with [`check_format`].
pub(crate) fn parse_toml<T: DeserializeOwned>(path: &Path, text: &str, file_kind: &str, newest: u64) -> Result<T> {
    // The format is checked first, or else a file from a later release would be refused for its unknown fields.
    let table: toml::Table = toml::from_str(text).with_context(|| name(path))?;
    check_format(path, file_kind, stated_format(&table), newest)?;
    toml::from_str(text).with_context(|| name(path))
}

/// The value of the key `format`, if that is a whole number.
fn stated_format(table: &toml::Table) -> Option<u64> {
    let format = table.get("format")?.as_integer()?;
    u64::try_from(format).ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_formats_up_to_the_newest_are_read() {
        for (text, is_read) in [
            ("format = 1", true),
            ("format = 2", true),
            ("format = 3", false),
            ("format = 0", false),
            ("format = -1", false),
            ("format = '1'", false),
            ("", false),
        ] {
            let parsed = parse_toml::<toml::Table>(Path::new("file"), text, "baseline", 2);
            assert_eq!(parsed.is_ok(), is_read, "{text}");
        }
    }
}
