//! The files that `diff`, `conform` and `merge` write, and their exit status.

use super::{FINDING, Status};
use crate::conform::{self, ConformanceReport, MakeSide};
use crate::display::{abridged, visible};
use crate::report::Report;
use crate::report::baseline::Baseline;
use crate::report::render::{Format, render};
use crate::world::Query;
use crate::{cases, files, interrupt};
use anyhow::Result;
use std::io::Write;
use std::path::{Path, PathBuf};

/// The status of a program that Ctrl-C ended.
pub(super) const INTERRUPTED: Status = 130;

#[derive(clap::Args)]
#[command(next_help_heading = "Results")]
pub(super) struct Outputs {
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

impl Outputs {
    /// Finds every problem with the files before the work starts, and reads the baseline.
    pub fn prepare<B: Default>(&self, has_badge: bool, read: fn(&Path) -> Result<B>) -> Result<Option<B>> {
        self.report.iter().try_for_each(|path| Format::of(path, has_badge).map(drop))?;
        let written = self.report.iter().chain(&self.save).chain(self.baseline.iter().filter(|_| self.update_baseline));
        written.into_iter().try_for_each(|path| files::check_writable(path))?;
        self.save.iter().try_for_each(|path| cases::saved(path).map(drop))?;
        let is_blank = |path: &Path| path.metadata().map_or(true, |found| found.len() == 0);
        let read = |path: &Path| if self.update_baseline && is_blank(path) { Ok(B::default()) } else { read(path) };
        self.baseline.as_deref().map(read).transpose()
    }

    fn update(&self, (text, changes): (String, Vec<String>), out: &mut dyn Write) -> Result<()> {
        self.baseline.iter().try_for_each(|path| files::write_atomically(path, &text))?;
        changes.iter().try_for_each(|change| writeln!(out, "baseline: {}", visible(&abridged(change))))?;
        Ok(if changes.is_empty() { writeln!(out, "baseline: nothing added or dropped") } else { Ok(()) }?)
    }

    fn write(&self, render: impl Fn(Format) -> Result<String>, witnesses: Vec<Query>, passed: bool) -> Result<Status> {
        self.report.iter().try_for_each(|path| files::write_atomically(path, &render(Format::of(path, true)?)?))?;
        self.save.iter().try_for_each(|path| cases::add(path, witnesses.iter().cloned()))?;
        Ok(match passed {
            _ if interrupt::is_raised() => INTERRUPTED,
            true => 0,
            false => FINDING,
        })
    }

    /// `departures` holds a report against a baseline.
    pub fn deliver(
        &self,
        mut report: Report,
        baseline: Option<Baseline>,
        departures: impl FnOnce(&Baseline, &Report) -> Result<Vec<String>>,
        out: &mut dyn Write,
    ) -> Result<Status> {
        report.baseline =
            baseline.as_ref().filter(|_| !self.update_baseline).map(|it| departures(it, &report)).transpose()?;
        report.complete &= !interrupt::is_raised();
        if let Some(old) = baseline.filter(|_| self.update_baseline && report.complete) {
            self.update(old.updated(&report)?, out)?;
            report.baseline = Some(Vec::new());
        }
        let report = report.concluded();
        let witnesses = report.shown_findings().map(|found| found.query()).collect();
        let status = self.write(|format| render(&report, format), witnesses, report.passed)?;
        Ok(write!(out, "{report}").map(|()| status)?)
    }

    /// `sides` makes the subject and the target, on which the witnesses of a baseline run.
    pub fn deliver_conformance(
        &self,
        report: ConformanceReport,
        baseline: Option<conform::baseline::Baseline>,
        [subject, target]: [MakeSide<'_>; 2],
        shown: usize,
        out: &mut dyn Write,
    ) -> Result<Status> {
        let mut report = report.concluded();
        match baseline {
            Some(old) if self.update_baseline && report.complete => {
                self.update(old.updated(&report)?, out)?;
                old.accept_all(&mut report);
            }
            Some(baseline) if !self.update_baseline => baseline.judge(&mut report, subject, target)?,
            _ => {}
        }
        let (report, mut summary) = (report.concluded(), String::new());
        let witnesses = report.subjects.iter().flat_map(|it| &it.defects).map(|it| it.witness.query()).collect();
        let status = self.write(|format| report.render(format), witnesses, report.passed)?;
        report.summarise(&mut summary, shown)?;
        Ok(out.write_all(summary.as_bytes()).map(|()| status)?)
    }
}
