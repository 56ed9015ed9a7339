//! Snapshots of command lines, as TOML that reads well in a review and merges well.

mod bytes;
pub(crate) mod contents;
mod reading;
#[cfg(test)]
mod tests;
mod writing;

use crate::support::files;
use crate::support::toml_text::rewrite_toml;
use anyhow::{Result, bail};
use contents::Snapshot;
pub(crate) use reading::{is_of_values, read};
use std::path::Path;

const FORMAT: u64 = 4;

pub(crate) fn read_if_any(path: &Path) -> Result<Snapshot> {
    if path.metadata().is_ok_and(|found| found.len() > 0) { read(path) } else { Ok(Snapshot::default()) }
}

/// Reads the snapshot at `path`, if there is one, and writes what `change` makes of it. Other writers wait.
pub(super) fn update<T>(path: &Path, change: impl FnOnce(&mut Snapshot) -> Result<T>) -> Result<T> {
    let _lock = files::lock(path)?;
    let mut snapshot = read_if_any(path)?;
    let result = change(&mut snapshot)?;
    rewrite_toml(path, &writing::text_of(&snapshot), &["name"])?;
    Ok(result)
}

/// Takes out the cases with these `names`, and returns how many they were.
pub(crate) fn remove(path: &Path, names: &[String]) -> Result<usize> {
    update(path, |snapshot| {
        if let Some(name) = names.iter().find(|name| snapshot.cases.iter().all(|case| case.name != **name)) {
            bail!("{} has no case `{name}` (`snapshot list` shows the names)", files::name(path));
        }
        Ok(snapshot.cases.extract_if(.., |case| names.contains(&case.name)).count())
    })
}
