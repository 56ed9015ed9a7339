//! A side that the user has named, and that is known to work.
//!
//! [`SideOptions::choose`] makes a [`Chosen`] from a name. Each thread makes its own [`Side`](super::Side) from that.

mod options;
mod quantities;

pub(crate) use options::{SideOptions, Workload};
pub(crate) use quantities::duration;

use super::adapter::Adapter;
use super::builtin::BuiltinJq;
use super::evaluator::Evaluator;
use super::external::ExternalCommand;
use super::oracle::Oracle;
use super::subject::{Allowance, Recognition};
use crate::case::setup::{OracleOptions, Setup};
use std::ffi::OsString;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

/// The name of the built-in jq as a side.
pub(crate) const BUILTIN: &str = "builtin";

/// The permission bits that let the owner, the group or anyone else execute a file.
const EXECUTE_BITS: u32 = 0o111;

/// Whether `name` names the built-in jq or the oracle. We run these two when a stored file names them, but any other
/// side only when the user does.
pub(crate) fn is_ours(name: &str) -> bool {
    name == BUILTIN || matches!(OracleOptions::of_side(name), Some(Ok(_)))
}

/// The kind of a side, with what it takes to run that kind.
#[derive(Clone)]
pub(crate) enum Backend {
    Builtin,
    /// The oracle, with its setup and the flags from which that setup was made.
    Oracle(Setup, Box<OracleOptions>),
    Command(Box<ExternalCommand>),
    Adapter(Box<Adapter>),
}

/// A side that is known to work, with its limits.
#[derive(Clone)]
pub(crate) struct Chosen {
    /// The name of the side as the user wrote it.
    pub name: String,
    pub backend: Backend,
    pub(super) allowance: Allowance,
    /// The time limit that the user has set with `--timeout`. `allowance` has it too, but there a default may stand in
    /// its place, and whole command lines have a default of their own.
    pub(super) timeout: Option<Duration>,
    pub(super) recognition: Recognition,
}

impl Chosen {
    /// Whether the side is the built-in jq or the oracle.
    pub fn is_ours(&self) -> bool {
        matches!(self.backend, Backend::Builtin | Backend::Oracle(..))
    }

    /// What the side calls itself, such as `jq-1.7.1`.
    pub fn version(&self) -> String {
        self.evaluator().version()
    }

    /// The words that a user would type in place of `jq` to run this side. An adapter has no such command.
    pub fn words(&self) -> Option<Vec<String>> {
        match &self.backend {
            Backend::Builtin => Some(vec!["jqsem".into(), "jq".into()]),
            Backend::Oracle(_, options) => {
                let mut words = vec!["jqsem".into(), "run".into()];
                words.extend(options.words());
                Some(words)
            }
            Backend::Command(command) => Some(command.words.clone()),
            Backend::Adapter(_) => None,
        }
    }

    /// The command of [`Chosen::words`] with absolute paths, so that it works in any folder and with any `PATH`.
    pub fn command(&self) -> Option<Vec<OsString>> {
        let words = self.words()?;
        let (program, arguments) = words.split_first()?;
        let mut command: Vec<OsString> = Vec::new();
        if self.is_ours() {
            // `program` is `jqsem`, which must be this very executable and not another one on `PATH`.
            command.push(std::env::current_exe().ok()?.into());
            command.extend(arguments.iter().map(OsString::from));
        } else {
            command.push(on_path(program).unwrap_or_else(|| program.into()).into());
            command.extend(arguments.iter().map(|argument| absolute_if_a_file(argument)));
        }
        Some(command)
    }

    /// A new evaluator for this side, which shares no process with any other.
    pub(super) fn evaluator(&self) -> Box<dyn Evaluator> {
        match &self.backend {
            Backend::Builtin => Box::new(BuiltinJq::new(self.allowance.clone())),
            Backend::Oracle(setup, options) => Box::new(Oracle::new(setup.clone(), options.side())),
            Backend::Command(command) => Box::new(command.sharing(&self.recognition)),
            Backend::Adapter(adapter) => adapter.clone(),
        }
    }
}

/// Makes `argument` an absolute path if it names a file, such as the script in `python3 myjq.py`.
fn absolute_if_a_file(argument: &str) -> OsString {
    match std::path::absolute(argument) {
        Ok(path) if path.is_file() => path.into(),
        _ => argument.into(),
    }
}

/// The absolute path at which a shell would find `program`.
pub(crate) fn on_path(program: &str) -> Option<PathBuf> {
    if program.contains('/') {
        return std::path::absolute(program).ok();
    }
    let folders = std::env::var_os("PATH")?;
    let mut candidates = std::env::split_paths(&folders).map(|folder| folder.join(program));
    let found = candidates.find(|path| is_executable(path))?;
    std::path::absolute(found).ok()
}

fn is_executable(path: &Path) -> bool {
    let Ok(metadata) = path.metadata() else { return false };
    metadata.is_file() && metadata.permissions().mode() & EXECUTE_BITS != 0
}
