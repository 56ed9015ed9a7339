//! The files that `diff`, `conform` and `merge` write: reports, the baseline, and a file of witnesses.
//!
//! A run can take hours, so a command first calls [`Outputs::prepare`], which fails if a file cannot be written.
//! After the run, the command calls [`Outputs::update`] for the baseline and [`Outputs::write`] for the other files.

use super::baseline::Update;
use super::cases;
use super::render::{Badge, Format, check_reports, write_reports};
use crate::case::Case;
use crate::support::files;
use crate::support::toml_text::rewrite_toml;
use anyhow::Result;
use std::path::{Path, PathBuf};

/// The keys that identify an entry of a baseline. An update uses them to put each of the user's comments back at its
/// entry.
const IDENTIFYING_KEYS: [&str; 6] = ["feature", "kind", "causes", "class", "verdict", "constructs"];

/// The flags that name the files to write.
#[derive(clap::Args)]
#[command(next_help_heading = "Results")]
pub(crate) struct Outputs {
    /// Write a report: .json, .html, .md, .xml for JUnit, or for `conform` a badge, .svg; may be repeated
    #[arg(long, value_name = "FILE")]
    report: Vec<PathBuf>,
    /// Fail on what this file does not accept, and on what it accepts but no longer happens
    #[arg(long, value_name = "FILE")]
    pub baseline: Option<PathBuf>,
    /// Write the baseline so that it accepts this run, and say what changes in it
    #[arg(long, requires = "baseline")]
    pub update_baseline: bool,
    /// Add the shrunk witnesses to a file of cases for `compare --batch`
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,
}

/// The result of a command that has written all its files.
pub(crate) struct Delivered<R> {
    pub report: R,
    /// A line about each entry that was added to the baseline or dropped from it. This is `None` without an update.
    pub changes: Option<Vec<String>>,
}

impl Outputs {
    /// Checks that every file can be written. If the user named a baseline, this also reads it with `read`.
    /// `has_badge` says whether the command's report can be written as a badge.
    pub fn prepare<B: Default>(&self, has_badge: bool, read: fn(&Path) -> Result<B>) -> Result<Option<B>> {
        self.check_files(if has_badge { Badge::Available } else { Badge::Unavailable })?;
        let Some(path) = &self.baseline else { return Ok(None) };
        if self.update_baseline && is_missing_or_empty(path) {
            // The first update creates the baseline, and starts from one that accepts nothing.
            return Ok(Some(B::default()));
        }
        read(path).map(Some)
    }

    fn check_files(&self, badge: Badge) -> Result<()> {
        check_reports(&self.report, badge)?;
        if let Some(path) = &self.save {
            files::check_writable(path)?;
        }
        if let Some(path) = &self.baseline
            && self.update_baseline
        {
            files::check_writable(path)?;
        }
        if let Some(path) = &self.save {
            // To add witnesses later, we will have to read the cases that are in the file. Check now that we can.
            cases::saved(path)?;
        }
        Ok(())
    }

    /// Writes the new text of the baseline, keeping the user's comments. Returns the lines that say what changed.
    pub fn update(&self, update: Update) -> Result<Vec<String>> {
        if let Some(path) = &self.baseline {
            rewrite_toml(path, &update.text, &IDENTIFYING_KEYS)?;
        }
        Ok(update.changes)
    }

    /// Writes each report with the text that `render` gives for its format, and adds `witnesses` to the file of
    /// `--save`.
    pub fn write(
        &self,
        render: impl Fn(Format) -> Result<String>,
        witnesses: impl Iterator<Item = Case>,
    ) -> Result<()> {
        write_reports(&self.report, render)?;
        if let Some(path) = &self.save {
            cases::add(path, witnesses)?;
        }
        Ok(())
    }
}

fn is_missing_or_empty(path: &Path) -> bool {
    match path.metadata() {
        Ok(metadata) => metadata.len() == 0,
        Err(_) => true,
    }
}
