//! A snapshot of values in jq's `.test` format.

use super::records::Snapshot;
use super::store;
use crate::report::test_file::test_file;
use crate::support::files;
use anyhow::{Result, ensure};
use std::path::Path;

/// Writes the snapshot at `path` to `output`. Returns how many tests it wrote, and a line for each case that it left out.
pub(crate) fn export_snapshot(path: &Path, output: &Path) -> Result<(usize, Vec<String>)> {
    ensure!(store::is_of_values(path)?, "{} holds command lines, which a .test file cannot", files::name(path));
    ensure!(!files::are_the_same(path, output), "exporting to {} would replace the snapshot", files::name(output));
    let records = Snapshot::read(path)?.records;
    let (text, left_out) = test_file(records.iter().map(|record| (record.case(), record.observation())));
    files::write_atomically(output, &text)?;
    Ok((records.len() - left_out.len(), left_out))
}
