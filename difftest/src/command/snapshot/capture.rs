//! `add` and `capture`, which store the call that they are given, and all the calls that a command makes.

use super::merging::{Merged, merge};
use super::secrets;
use super::store;
use super::store::contents::Stored;
use super::watching::Session;
use crate::side::chosen::on_path;
use crate::support::files;
use crate::support::text::counted;
use anyhow::{Context, Result};
use std::collections::BTreeSet;
use std::ffi::OsString;
use std::process::{Command, Stdio};

/// What a capture came to.
pub(crate) struct Captured {
    /// The exit status of the command.
    pub status: u8,
    pub remarks: Vec<String>,
}

impl Session<'_> {
    /// Adds one call, in place of the case with its `name`, or else of one with the same call. Returns its case.
    pub fn add(&self, words: Vec<OsString>, name: Option<String>) -> Result<Stored> {
        let mut case = self.run_alone(words)?.context("that call runs no program")?;
        store::update(self.snapshot, |snapshot| {
            let is_replaced = |old: &Stored| name.as_ref().map_or(old.call == case.call, |name| old.name == *name);
            if let Some(position) = snapshot.cases.iter().position(is_replaced) {
                case.name = snapshot.cases.remove(position).name;
            } else {
                let taken: BTreeSet<String> = snapshot.cases.iter().map(|old| old.name.clone()).collect();
                case.name = name.unwrap_or_else(|| case.free_name(&taken, false));
            }
            snapshot.cases.push(case.clone());
            Ok(())
        })?;
        Ok(case)
    }

    /// Runs `command`, and keeps its new calls. If it `prunes`, it drops the captured ones that are not made again.
    pub fn capture(&self, command: &[OsString], prunes: bool) -> Result<Captured> {
        let watched = self.watch(command, true)?;
        let status = watched.status;
        let mut remarks = watched.left_out.clone();
        if prunes && status != 0 {
            remarks.push("nothing is pruned, since the command failed and may not have made all its calls".into());
        }
        let prunes = prunes && status == 0;
        let calls = counted(watched.count, "call");
        let snapshot = files::name(self.snapshot);
        let may_drop_cases = status == 0 && self.snapshot.exists();
        if watched.cases.is_empty() && !(prunes && may_drop_cases) {
            remarks.push(format!("{calls} and no case, so {snapshot} is left as it was"));
            return Ok(Captured { status, remarks });
        }
        let merged = store::update(self.snapshot, |snapshot| Ok(merge(snapshot, &watched, &self.scripts, prunes)))?;
        remarks.extend(self.warnings(&merged.new));
        remarks.push(format!(
            "{calls}, {} in {snapshot}{}",
            counted(merged.new.len(), "new case"),
            details_of(&merged, prunes)
        ));
        Ok(Captured { status, remarks })
    }

    /// What the user should know before sharing `stored`.
    pub fn warnings(&self, stored: &[Stored]) -> Vec<String> {
        let mut all: Vec<String> = stored.iter().filter_map(secrets::warning).collect();
        if stored.iter().any(|Stored { call, .. }| call.parts().count() > call.args.len()) {
            all.push(format!(
                "{} stores the inputs of these calls: read it before you share it",
                files::name(self.snapshot)
            ));
        }
        all
    }

    /// A warning, if the jq on the user's PATH is not the one that records.
    pub fn other_jq(&self) -> Option<String> {
        let printed = Command::new(on_path("jq")?).arg("--version").stdin(Stdio::null()).output().ok()?;
        let usual = String::from_utf8_lossy(&printed.stdout).trim().to_string();
        let ours = &self.recorder.version;
        (usual != *ours).then(|| {
            format!("warning: the command gets {ours}, not the {usual} on your PATH (--subject jq records with that)")
        })
    }
}

/// What follows the number of new cases in the summary of a capture.
fn details_of(merged: &Merged, has_pruned: bool) -> String {
    let timed = merged.new.iter().filter(|case| case.reads_clock).count();
    let untied = merged.new.iter().filter(|case| !case.is_tied()).count();
    let Merged { changed, surplus, unmet, superseded, .. } = *merged;
    let fate_of_unmet = if has_pruned { "pruned" } else { "not met (--prune drops them)" };
    let details = [
        (timed, format!(", {timed} of them depending on the clock")),
        (changed, format!("; {changed} known ones gave another result (`check` shows how)")),
        (untied, format!("; {untied} cannot be tied to a place in a script")),
        (surplus, format!("; {surplus} more differ from stored ones only in times and ids")),
        (
            superseded,
            format!(
                "; {} dropped, since the edited script makes other calls there",
                counted(superseded, "unknown case")
            ),
        ),
        (unmet, format!("; {} {fate_of_unmet}", counted(unmet, "stored case"))),
    ];
    details.into_iter().filter(|(count, _)| *count > 0).map(|(_, text)| text).collect()
}
