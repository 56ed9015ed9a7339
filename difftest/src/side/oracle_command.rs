//! The oracle's command on a staged call. The outcome has the same type wherever the command runs.
//!
//! It runs in this process where it can. It runs in a worker process if it needs limits on its time and its memory, or
//! if the call has a time zone of its own, because the C library has one zone for a whole process.

use super::launch::{Limits, launch};
use super::oracle_messages::{Manner, Reply, Request, SentSettings};
use super::stage::Staged;
use super::surroundings::Surroundings;
use super::terminal::Terminal;
use crate::case::crash::Crash;
use crate::case::inputs::places::Places;
use crate::case::setup::Setup;
use anyhow::Result;
use jqsem_oracle::Budget;
use jqsem_oracle::command::{self, Home, Outcome};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::rc::Rc;
use std::sync::OnceLock;
use tempfile::NamedTempFile;

/// The path of the running `jqsem` command, which is started again as the worker. It stays unset in a program that
/// uses jqsem as a library, so such a program has no worker.
pub(crate) static OWN_COMMAND: OnceLock<PathBuf> = OnceLock::new();

/// The hidden subcommand of `jqsem` that is the worker.
pub(crate) const ORACLE_WORKER: &str = "oracle-worker";

/// The budget for a user's own command line. Its steps are enough for what takes jq ten seconds.
pub(crate) fn budget_of_a_command() -> Budget {
    let mut budget = Budget::default();
    budget.steps = 10_000_000_000;
    budget
}

/// One run of the oracle's command.
pub(super) struct OracleCommand<'c> {
    pub staged: &'c Staged,
    pub setup: &'c Setup,
    pub manner: Manner,
}

impl OracleCommand<'_> {
    /// The value of `TZ` in the environment of the call.
    fn zone(&self) -> Option<&String> {
        self.staged.surroundings.environment.get("TZ")
    }

    /// Runs the call within the budget of its setup. It runs in this process, unless its time zone differs from ours.
    /// Then it needs a worker, and only then can the result be a crash.
    pub fn run(&self) -> Result<Outcome, Crash> {
        let our_zone = std::env::var("TZ").ok();
        if self.zone() != our_zone.as_ref() {
            return self.run_in_worker(&Limits::for_size(self.staged.bytes));
        }
        let mut invocation = self.staged.invocation(self.setup);
        self.manner.apply_to(&mut invocation);
        let outcome = command::run(&invocation).expect("a command without streams has nothing to fail on");
        Ok(Outcome { stdout: self.staged.with_own_names(outcome.stdout), ..outcome })
    }

    /// Runs the call in a worker process, within both the budget of its setup and `limits`.
    pub fn run_in_worker(&self, limits: &Limits<'_>) -> Result<Outcome, Crash> {
        let Some(program) = OWN_COMMAND.get() else {
            return Err(Crash::other("needs the jqsem command for this call, and not only the library"));
        };
        let failed = |error: anyhow::Error| Crash::other(format!("lost its worker: {error:#}"));
        let mailbox = self.write_request().map_err(failed)?;
        let mut worker = Command::new(program);
        worker.arg(ORACLE_WORKER).arg(mailbox.path());
        // Of the call's environment, only `TZ` is set on the worker. The rest goes in the request, where no variable
        // can make the worker load code.
        match self.zone() {
            Some(zone) => worker.env("TZ", zone),
            None => worker.env_remove("TZ"),
        };
        let printed = launch(worker, self.staged, limits)?;
        // This is the status of the worker itself. The status of the call is in the reply.
        if printed.status != 0 {
            return Err(failed(anyhow::anyhow!("it ended with status {}: {}", printed.status, printed.stderr.trim())));
        }
        read_outcome(mailbox.path(), printed.stdout.to_vec(), printed.stderr).map_err(failed)
    }

    /// Writes the request to a new file, the mailbox. The worker will overwrite that file with its reply.
    fn write_request(&self) -> Result<NamedTempFile> {
        let request = Request {
            words: self.staged.line.words.clone(),
            folder: std::path::absolute(self.staged.folder())?.into(),
            home: self.staged.home().map(|home| home.into()),
            environment: self.staged.surroundings.environment.clone(),
            settings: SentSettings::of(&self.setup.settings),
            max_nesting: self.setup.max_nesting,
            manner: self.manner,
        };
        let mailbox = NamedTempFile::new()?;
        fs::write(mailbox.path(), serde_json::to_vec(&request)?)?;
        Ok(mailbox)
    }
}

fn read_outcome(mailbox: &Path, stdout: Vec<u8>, stderr: String) -> Result<Outcome> {
    let reply: Reply = serde_json::from_slice(&fs::read(mailbox)?)?;
    Ok(Outcome { ending: reply.ending()?, stdout, stderr, notes: reply.notes()? })
}

/// The worker: runs the request in the file `mailbox`, and leaves the reply there.
pub(crate) fn serve(mailbox: &Path) -> Result<()> {
    let request: Request = serde_json::from_slice(&fs::read(mailbox)?)?;
    let surroundings = Surroundings {
        places: Places { folder: request.folder.into(), stdin: Some("/dev/stdin".into()) },
        home: request.home.map_or(Home::Absent, |home| Home::Folder(home.into())),
        environment: request.environment,
    };
    let line = command::parse(request.words);
    let setup = Setup { max_nesting: request.max_nesting, ..Setup::new(request.settings.received()?) };
    let mut invocation = surroundings.invocation(&line, &setup);
    request.manner.apply_to(&mut invocation);
    invocation.streams = Some(Rc::new(Terminal::open()?));
    let outcome = command::run(&invocation)?;
    fs::write(mailbox, serde_json::to_vec(&Reply::of(outcome.ending, &outcome.notes))?)?;
    Ok(())
}
