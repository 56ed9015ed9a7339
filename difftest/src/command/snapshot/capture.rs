//! Makes cases of calls: of the one that `add` is given, and of all that a command makes.

use super::copies::{Project, bytes_of};
use super::recorder::{CallNotes, NOTES, Recorder, STDOUT, shell_status};
use super::secrets;
use super::store::{self, Stored, label_of};
use crate::case::Case;
use crate::case::call::Call;
use crate::case::observation::Printed;
use crate::case::setup::OracleOptions;
use crate::side::Side;
use crate::side::chosen::{Chosen, SideOptions, Workload, on_path};
use crate::support::files;
use crate::support::interrupt::{self, INTERRUPTED};
use crate::support::text::{abridged, counted, cut_to, quoted};
use anyhow::{Context, Result, anyhow, bail};
use rustix::process::{Pid, Signal, kill_process};
use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsString;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};
use std::{fs, io};

/// The hidden command that the recording `jq` runs.
pub(crate) const RECORDING_JQ: &str = "record-call";
const RECORDER: &str = "recorder.json";
/// After an interrupt, the command has so long to end before it gets SIGTERM, and as long again before it is left behind.
const GRACE: Duration = Duration::from_millis(600);

/// Where calls are recorded for one snapshot.
pub(crate) struct Session<'s> {
    snapshot: &'s Path,
    project: Project,
    side: Chosen,
    recorder: Recorder,
    spool: tempfile::TempDir,
}

/// What a capture came to.
pub(crate) struct Captured {
    /// The command's.
    pub status: u8,
    pub remarks: Vec<String>,
}

/// What the recording `jq` at `script` does.
pub(crate) fn record_call(script: &Path, words: Vec<OsString>) -> Result<u8> {
    let session = script.parent().and_then(Path::parent).context("the recording jq has been moved")?;
    let recorder: Recorder =
        serde_json::from_slice(&fs::read(session.join(RECORDER)).context("the capture has ended")?)?;
    let spool = tempfile::Builder::new().prefix("call").tempdir_in(session)?.keep();
    Ok(recorder.observe(words, &spool, true)? as u8)
}

/// Runs `command` to its end, or until we are interrupted, and gives its status.
fn supervise(command: &mut Command) -> io::Result<u8> {
    let mut child = command.spawn()?;
    let mut interrupted: Option<Instant> = None;
    let mut is_told = false;
    loop {
        if let Some(status) = child.try_wait()? {
            return Ok(shell_status(status) as u8);
        }
        let waited = interrupt::is_raised().then(|| interrupted.get_or_insert_with(Instant::now).elapsed());
        if waited > Some(GRACE * 2) {
            return Ok(INTERRUPTED);
        } else if waited > Some(GRACE) && !is_told {
            kill_process(Pid::from_child(&child), Signal::TERM)?;
            is_told = true;
        }
        std::thread::sleep(Duration::from_millis(5));
    }
}

impl<'s> Session<'s> {
    pub fn new(snapshot: &'s Path, subject: &str, sides: &SideOptions) -> Result<Session<'s>> {
        files::check_writable(snapshot)?;
        store::read_if_any(snapshot)?;
        let side = sides.choose(subject, Workload::Own, &OracleOptions::default())?;
        let command = side.command().context("an adapter has no command line, so it cannot record one")?;
        let recorder =
            Recorder { command, version: side.version(), path: std::env::var_os("PATH").filter(|_| !side.is_ours()) };
        let spool = tempfile::Builder::new().prefix("jqsem").tempdir()?;
        fs::set_permissions(&spool, fs::Permissions::from_mode(0o700))?;
        Ok(Session { snapshot, project: Project::around(snapshot)?, side, recorder, spool })
    }

    /// The case of the call in `spool`. An error says why it is left out.
    fn case(&self, spool: &Path) -> Result<Option<Stored>> {
        let Ok(notes) = fs::read(spool.join(NOTES)) else {
            bail!("a call is left out: it was killed, or had not ended")
        };
        let notes: CallNotes = serde_json::from_slice(&notes)?;
        if matches!(&notes.words[..], [only] if ["--version", "-V", "--help", "-h"].iter().any(|it| only == it)) {
            return Ok(None);
        }
        let typed = Call { args: notes.words.iter().map(bytes_of).collect(), ..Call::default() };
        let left_out = |why: &str| anyhow!("`{}` is left out: {why}", abridged(&typed.command()));
        if let Some(why) = &notes.left_out {
            return Err(left_out(why));
        }
        let call = self.project.call(spool, &notes)?;
        let output = match notes.status {
            Some(status) => Printed { status, stdout: fs::read(spool.join(STDOUT))?.into(), stderr: String::new() },
            None => {
                let seen = Side::new(&self.side).observe(&Case::of_call(call.clone()))?;
                let why = format!("its output was cut short, and alone: {}", seen.lines().concat());
                Printed { stderr: String::new(), ..*seen.printed.ok_or_else(|| left_out(&why))? }
            }
        };
        let line = call.line().checked()?;
        let program = cut_to(
            &line.filter.map_or(".".into(), |at| Vec::from_iter(line.text(at).split_whitespace()).join(" ")),
            60,
        );
        let name = notes.caller.map_or(program.clone(), |caller| format!("{caller}: {program}"));
        Ok(Some(Stored { name, recorded_by: label_of(&self.side), call, reads_clock: notes.reads_clock, output }))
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

    /// Adds one call, in place of any with its name. Returns its case.
    pub fn add(&self, words: Vec<OsString>, name: Option<String>) -> Result<Stored> {
        self.recorder.observe(words, self.spool.path(), false)?;
        let mut case = self.case(self.spool.path())?.context("that call runs no program")?;
        store::update(self.snapshot, |cases| {
            let old =
                cases.iter().position(|old| name.as_ref().map_or(old.call == case.call, |name| old.name == *name));
            let taken = cases.iter().map(|it| it.name.clone()).collect();
            case.name =
                name.or(old.map(|at| cases[at].name.clone())).unwrap_or_else(|| free_name(&case, &taken, false));
            match old {
                Some(at) => cases[at] = case.clone(),
                None => cases.push(case.clone()),
            }
            Ok(())
        })?;
        Ok(case)
    }

    /// Puts the recording `jq` in a folder, and returns that.
    fn install(&self) -> Result<PathBuf> {
        let (folder, ours) = (self.spool.path().join("bin"), self.spool.path().join("jqsem"));
        fs::create_dir(&folder)?;
        std::os::unix::fs::symlink(std::env::current_exe()?, &ours)?;
        fs::write(self.spool.path().join(RECORDER), serde_json::to_vec(&self.recorder)?)?;
        // A shell would add to the cost of every call, and to its environment.
        let script = match ours.to_str().context("the temporary folder's name is not UTF-8")? {
            path if path.len() < 200 && !path.contains(char::is_whitespace) => format!("#!{path} {RECORDING_JQ}\n"),
            path => format!("#!/bin/sh\nexec {} {RECORDING_JQ} \"$0\" \"$@\"\n", quoted(path)),
        };
        fs::write(folder.join("jq"), script)?;
        fs::set_permissions(folder.join("jq"), fs::Permissions::from_mode(0o700))?;
        Ok(folder)
    }

    /// A warning, if the jq on the user's PATH is not the one that records.
    pub fn other_jq(&self) -> Option<String> {
        let printed = Command::new(on_path("jq")?).arg("--version").stdin(Stdio::null()).output().ok()?;
        let (usual, ours) = (String::from_utf8_lossy(&printed.stdout).trim().to_string(), &self.recorder.version);
        (usual != *ours).then(|| {
            format!("warning: the command gets {ours}, not the {usual} on your PATH (--subject jq records with that)")
        })
    }

    /// Runs `command` with the recording `jq` first on its PATH, and keeps its new calls.
    pub fn capture(&self, command: &[OsString]) -> Result<Captured> {
        let path = std::env::var_os("PATH").unwrap_or_default();
        let path = std::env::join_paths([self.install()?].into_iter().chain(std::env::split_paths(&path)))?;
        interrupt::listen();
        let status = supervise(Command::new(&command[0]).args(&command[1..]).env("PATH", path));
        let status = status.with_context(|| format!("cannot run {}", command[0].display()))?;

        let (mut calls, mut found, mut left_out): (usize, BTreeMap<Call, Stored>, BTreeSet<String>) =
            Default::default();
        for spool in
            fs::read_dir(&self.spool)?.flatten().filter(|it| it.file_name().as_encoded_bytes().starts_with(b"call"))
        {
            calls += 1;
            match self.case(&spool.path()) {
                Ok(Some(case)) if found.get(&case.call).is_none_or(|known| case.name < known.name) => {
                    found.insert(case.call.clone(), case);
                }
                Ok(_) => {}
                Err(why) => left_out.extend([format!("{why:#}")]),
            }
        }
        let (calls, snapshot) = (counted(calls, "call"), files::name(self.snapshot));
        let mut remarks: Vec<String> = left_out.into_iter().collect();
        if found.is_empty() {
            remarks.push(format!("{calls} and no case, so {snapshot} is left as it was"));
            return Ok(Captured { status, remarks });
        }
        let (new, changed) = store::update(self.snapshot, |cases| Ok(merge(cases, found)))?;
        remarks.extend(self.warnings(&new));
        let mut summary = format!("{calls}, {} in {snapshot}", counted(new.len(), "new case"));
        if let timed @ 1.. = new.iter().filter(|case| case.reads_clock).count() {
            summary += &format!(", {timed} of them depending on the clock");
        }
        if changed > 0 {
            summary += &format!("; {changed} known ones gave another result (`check` shows how)");
        }
        remarks.push(summary);
        Ok(Captured { status, remarks })
    }
}

/// The name of `case`, with a mark of its call if that is taken or `is_shared`. The mark is the same in every capture.
fn free_name(case: &Stored, taken: &BTreeSet<String>, is_shared: bool) -> String {
    let mark = case.call.fingerprint() & 0xffff;
    let marked = (0..).map(|i| format!("{} #{:04x}", case.name, mark + i));
    let plain = (!is_shared).then(|| case.name.clone());
    plain.into_iter().chain(marked).find(|name| !taken.contains(name)).unwrap_or_default()
}

/// Adds the calls that `cases` lacks. Returns those, and how many known ones gave another result, which stay as they are.
fn merge(cases: &mut Vec<Stored>, mut found: BTreeMap<Call, Stored>) -> (Vec<Stored>, usize) {
    let mut changed: usize = 0;
    for old in cases.iter() {
        let again = found.remove(&old.call);
        changed += usize::from(again.is_some_and(|new| new.output != old.output && !old.reads_clock));
    }
    let mut new: Vec<Stored> = found.into_values().collect();
    let mut taken: BTreeSet<String> = cases.iter().map(|it| it.name.clone()).collect();
    new.sort_by(|l, r| l.name.cmp(&r.name));
    for alike in new.chunk_by_mut(|l, r| l.name == r.name) {
        let is_shared = alike.len() > 1;
        for case in alike {
            case.name = free_name(case, &taken, is_shared);
            taken.insert(case.name.clone());
        }
    }
    cases.extend(new.iter().cloned());
    (new, changed)
}
