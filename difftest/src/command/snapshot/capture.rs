//! Makes cases of calls: of the one that `add` is given, and of all that a command makes.

use super::copies::{Project, bytes_of};
use super::merging::{Merged, merge};
use super::recorder::{CallNotes, NOTES, Recorder, STDOUT, shell_status};
use super::secrets;
use super::store::{self, Stored, free_name, label_of};
use super::ties::Scripts;
use crate::case::Case;
use crate::case::call::Call;
use crate::case::observation::Printed;
use crate::case::setup::{OracleOptions, Setup};
use crate::side::Side;
use crate::side::chosen::{Chosen, SideOptions, Workload, on_path};
use crate::side::oracle::Loaded;
use crate::side::subject::Question;
use crate::support::files;
use crate::support::interrupt::{self, INTERRUPTED};
use crate::support::text::{abridged, counted, cut_to, quoted};
use anyhow::{Context, Result, anyhow, bail};
use jqsem_oracle::Settings;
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
    pub(super) side: Chosen,
    recorder: Recorder,
    spool: tempfile::TempDir,
    scripts: Scripts,
}

/// The calls that a command made.
pub(super) struct RecordedCalls {
    pub status: u8,
    pub count: usize,
    /// Each distinct one.
    pub found: BTreeMap<Call, Stored>,
    /// Why some are not among those.
    pub left_out: Vec<String>,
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
        let waited = interrupt::command_must_stop().then(|| interrupted.get_or_insert_with(Instant::now).elapsed());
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
        let project = Project::around(snapshot)?;
        Ok(Session { snapshot, scripts: project.scripts(), project, side, recorder, spool })
    }

    pub(super) fn scripts(&self) -> &Scripts {
        &self.scripts
    }

    /// Whether `call`, whose program mentions the clock, gets to read it.
    fn reads_clock(&self, call: &Call) -> bool {
        let setup = Setup::new(Settings::jq()).like(&self.side.version());
        let case = Case::of_call(call.clone());
        let run = Loaded::new(&Question::of(&case), &setup).run(&setup.settings);
        run.notes.effects.unrepeatable
            || !run.seen.ending.is_finished()
            || run.seen.printed.is_none_or(|it| it.status == 2)
    }

    /// The case of the call in `spool`. An error says why it is left out.
    fn case(&self, spool: &Path, is_captured: bool) -> Result<Option<Stored>> {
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
        let line = call.checked_line()?;
        let program = cut_to(
            &line.filter.map_or(".".into(), |at| Vec::from_iter(line.text(at).split_whitespace()).join(" ")),
            60,
        );
        let caller = notes.caller.as_deref();
        let words: Vec<String> = notes.words.iter().map(|word| word.to_string_lossy().into()).collect();
        let way = caller.and_then(|path| self.project.way_to(path)).map(|way| way.to_string_lossy().into_owned());
        let tied = is_captured.then(|| self.scripts.tie(&words, way.as_deref())).flatten();
        let name = match (&tied, caller.and_then(Path::file_name)) {
            (Some((tie, line)), _) => format!("{}:{line}: {program}", tie.script),
            (None, Some(caller)) => format!("{}: {program}", caller.display()),
            (None, None) => program,
        };
        let (reads_clock, tie) = (notes.reads_clock && self.reads_clock(&call), tied.map(|(tie, _)| tie));
        Ok(Some(Stored { name, recorded_by: label_of(&self.side), call, reads_clock, output, is_captured, tie }))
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
        let mut case = self.case(self.spool.path(), false)?.context("that call runs no program")?;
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

    /// Runs `command` with the recording `jq` first on its PATH. Unless it `has_our_output`, it prints to standard error.
    pub(super) fn watch(&self, command: &[OsString], has_our_output: bool) -> Result<RecordedCalls> {
        let path = std::env::var_os("PATH").unwrap_or_default();
        let path = std::env::join_paths([self.install()?].into_iter().chain(std::env::split_paths(&path)))?;
        interrupt::listen();
        let status =
            supervise(Command::new(&command[0]).args(&command[1..]).env("PATH", path).stdout(if has_our_output {
                Stdio::inherit()
            } else {
                io::stderr().into()
            }));
        let status = status.with_context(|| format!("cannot run {}", command[0].display()))?;

        let (mut calls, mut found, mut left_out): (usize, BTreeMap<Call, Stored>, BTreeSet<String>) =
            Default::default();
        for spool in
            fs::read_dir(&self.spool)?.flatten().filter(|it| it.file_name().as_encoded_bytes().starts_with(b"call"))
        {
            calls += 1;
            match self.case(&spool.path(), true) {
                Ok(Some(case)) if found.get(&case.call).is_none_or(|known| case.name < known.name) => {
                    found.insert(case.call.clone(), case);
                }
                Ok(_) => {}
                Err(why) => left_out.extend([format!("{why:#}")]),
            }
        }
        Ok(RecordedCalls { status, count: calls, found, left_out: left_out.into_iter().collect() })
    }

    /// Runs `command`, and keeps its new calls. If it `prunes`, it drops the captured ones that are not made again.
    pub fn capture(&self, command: &[OsString], prunes: bool) -> Result<Captured> {
        let RecordedCalls { status, count, found, left_out: mut remarks } = self.watch(command, true)?;
        let (calls, snapshot) = (counted(count, "call"), files::name(self.snapshot));
        if prunes && status != 0 {
            remarks.push("nothing is pruned, since the command failed and may not have made all its calls".into());
        }
        let prunes = prunes && status == 0;
        if found.is_empty() {
            remarks.push(format!("{calls} and no case, so {snapshot} is left as it was"));
            return Ok(Captured { status, remarks });
        }
        let Merged { new, changed, surplus, unmet } =
            store::update(self.snapshot, |cases| Ok(merge(cases, found, &self.scripts, prunes)))?;
        remarks.extend(self.warnings(&new));
        let mut summary = format!("{calls}, {} in {snapshot}", counted(new.len(), "new case"));
        if let timed @ 1.. = new.iter().filter(|case| case.reads_clock).count() {
            summary += &format!(", {timed} of them depending on the clock");
        }
        if changed > 0 {
            summary += &format!("; {changed} known ones gave another result (`check` shows how)");
        }
        if let loose @ 1.. = new.iter().filter(|case| case.tie.is_none()).count() {
            summary += &format!("; {loose} cannot be tied to a place in a script");
        }
        if surplus > 0 {
            summary += &format!("; {surplus} more differ from stored ones only in times and ids");
        }
        if unmet > 0 {
            summary += &format!(
                "; {} {}",
                counted(unmet, "stored case"),
                if prunes { "pruned" } else { "not met (--prune drops them)" }
            );
        }
        remarks.push(summary);
        Ok(Captured { status, remarks })
    }
}
