//! The oracle on a call that has its own time zone. The C library has one zone for a process, so it needs another.

use super::oracle_run::OracleRun;
use super::stage::Staged;
use crate::case::observation::Printed;
use jqsem_oracle::{Amendments, Notes, Settings};
use std::fs::File;
use std::path::PathBuf;
use std::process::Command;
use std::sync::OnceLock;

/// The `jqsem` command, if that is what is running, and not a program that uses the library.
pub(crate) static OWN_COMMAND: OnceLock<PathBuf> = OnceLock::new();

/// Nothing, if the call's zone is ours, or `settings` cannot be said on a command line.
pub(super) fn run_in_its_zone(staged: &Staged, settings: &Settings) -> Option<OracleRun> {
    staged.environment.get("TZ").filter(|zone| std::env::var("TZ").ok().as_ref() != Some(zone))?;
    let program = OWN_COMMAND.get().filter(|_| (Amendments::jq() - settings.amendments).is_empty())?;

    let mut command = Command::new(program);
    command.args(["run", "--semantics", "jq-1.7", "--max-steps", &settings.budget.steps.to_string()]);
    command.args((settings.amendments - Amendments::jq()).iter().flat_map(|amendment| ["--amend", amendment.id()]));
    command
        .args(&staged.line.words)
        .envs(staged.environment.iter().filter(|(name, _)| is_plain_variable(name)))
        .current_dir(&staged.folder);
    let output = command.stdin(File::open(&staged.stdin).ok()?).output().ok()?;

    let stderr = String::from_utf8_lossy(&output.stderr).into_owned();
    let is_answer = !stderr.contains("jqsem: no answer");
    let printed =
        Printed { stdout: staged.with_own_names(output.stdout).into(), stderr, status: output.status.code()? };
    let mut notes = Notes::default();
    notes.touched = settings.amendments.without(jqsem_oracle::Amendment::StaleSlice);
    is_answer.then(|| OracleRun { seen: printed.into(), undecided: None, notes })
}

/// The variables that cannot make a process run something.
fn is_plain_variable(name: &str) -> bool {
    name == "TZ" || name.starts_with("JQ")
}
