//! The files that `diff`, `conform` and `merge` write.

use super::baseline::Update;
use super::cases;
use super::render::{Format, check_reports, write_reports};
use crate::case::Case;
use crate::support::files;
use crate::support::toml_text::rewrite_toml;
use anyhow::Result;
use std::path::{Path, PathBuf};

/// By these keys a comment in a baseline finds its entry again.
const NAMING_KEYS: [&str; 6] = ["feature", "kind", "causes", "class", "verdict", "constructs"];

#[derive(clap::Args)]
#[command(next_help_heading = "Results")]
pub(crate) struct Outputs {
    /// Write a report: .json, .html, .md, .xml for JUnit, or for `conform` a badge, .svg; may be repeated
    #[arg(long, value_name = "FILE")]
    report: Vec<PathBuf>,
    /// Fail on what this file does not accept, and on what it accepts in vain
    #[arg(long, value_name = "FILE")]
    pub baseline: Option<PathBuf>,
    /// Write the baseline so that it accepts this run, and say what changes in it
    #[arg(long, requires = "baseline")]
    pub update_baseline: bool,
    /// Add the shrunk witnesses to a file of cases for `compare --batch`
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,
}

/// A report whose files are written.
pub(crate) struct Delivered<R> {
    pub report: R,
    /// If the baseline was updated: what that added and dropped.
    pub changes: Option<Vec<String>>,
}

impl Outputs {
    /// Finds every problem with the files before the work starts, and reads the baseline.
    pub fn prepare<B: Default>(&self, has_badge: bool, read: fn(&Path) -> Result<B>) -> Result<Option<B>> {
        check_reports(&self.report, has_badge)?;
        for path in self.save.iter().chain(self.baseline.iter().filter(|_| self.update_baseline)) {
            files::check_writable(path)?;
        }
        if let Some(path) = &self.save {
            cases::saved(path)?;
        }
        let is_blank = |path: &Path| path.metadata().map_or(true, |found| found.len() == 0);
        let read = |path: &Path| if self.update_baseline && is_blank(path) { Ok(B::default()) } else { read(path) };
        self.baseline.as_deref().map(read).transpose()
    }

    /// Writes the baseline, and gives what changed in it.
    pub fn update(&self, Update { text, changes }: Update) -> Result<Vec<String>> {
        if let Some(path) = &self.baseline {
            rewrite_toml(path, &text, &NAMING_KEYS)?;
        }
        Ok(changes)
    }

    pub fn write(
        &self,
        render: impl Fn(Format) -> Result<String>,
        witnesses: impl Iterator<Item = Case>,
    ) -> Result<()> {
        write_reports(&self.report, render)?;
        self.save.as_ref().map_or(Ok(()), |path| cases::add(path, witnesses))
    }
}
