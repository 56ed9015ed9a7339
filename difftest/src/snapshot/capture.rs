//! Makes cases of calls: of the one that `add` is given, and of all that a command makes.

use super::call::{NOTES, Notes, Recorder, STDIN, STDOUT, shell_status};
use super::case::{Bytes, Call, Case, Output, home_of, relative};
use super::replay::{Replayed, Side};
use super::{secrets, store};
use crate::display::{complain, counted, quoted};
use crate::files;
use crate::world::fingerprint_of;
use anyhow::{Context, Result, anyhow, bail};
use std::collections::{BTreeMap, BTreeSet};
use std::ffi::{OsStr, OsString};
use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::Command;

/// The hidden command that the recording `jq` runs.
pub(crate) const RECORDING_JQ: &str = "record-call";
const RECORDER: &str = "recorder.json";

fn bytes(word: &OsStr) -> Bytes {
    word.as_encoded_bytes().into()
}

/// Where calls are recorded for one snapshot.
pub(crate) struct Session<'s> {
    snapshot: &'s Path,
    home: PathBuf,
    /// A program in here is kept by its path. One elsewhere would not be in a fresh clone, so it is copied.
    project: PathBuf,
    side: &'s Side,
    recorder: Recorder,
    spool: tempfile::TempDir,
}

/// What the recording `jq` at `script` does.
pub(crate) fn record_call(script: &Path, words: Vec<OsString>) -> Result<u8> {
    let session = script.parent().and_then(Path::parent).context("the recording jq has been moved")?;
    let recorder: Recorder =
        serde_json::from_slice(&fs::read(session.join(RECORDER)).context("the capture has ended")?)?;
    let spool = tempfile::Builder::new().prefix("call").tempdir_in(session)?.keep();
    Ok(recorder.observe(words, &spool, true)? as u8)
}

/// Where a shell would find `program`.
fn on_path(program: &OsStr) -> Option<PathBuf> {
    let is_executable =
        |path: &PathBuf| path.metadata().is_ok_and(|it| it.is_file() && it.permissions().mode() & 0o111 != 0);
    let found = match program.as_encoded_bytes().contains(&b'/') {
        true => program.into(),
        false => {
            std::env::split_paths(&std::env::var_os("PATH")?).map(|folder| folder.join(program)).find(is_executable)?
        }
    };
    std::path::absolute(found).ok()
}

impl<'s> Session<'s> {
    pub fn new(snapshot: &'s Path, side: &'s Side) -> Result<Session<'s>> {
        files::check_writable(snapshot)?;
        store::read_if_any(snapshot)?;
        let mut command = side.command.clone().context("an adapter has no command line, so it cannot record one")?;
        // The calls may come from any folder, and must not find the recording jq again.
        command[0] = on_path(&command[0]).map_or(command[0].clone(), OsString::from);
        for word in command.iter_mut().filter(|word| !side.is_ours && Path::new(word).is_file()) {
            *word = std::path::absolute(&word)?.into();
        }
        let (home, here) = (home_of(snapshot)?, std::env::current_dir()?);
        let shared = home
            .ancestors()
            .find(|folder| here.starts_with(folder) && folder.parent().is_some() && *folder != std::env::temp_dir());
        let project = home.ancestors().find(|folder| folder.join(".git").exists()).or(shared).unwrap_or(&home).into();
        let (recorder, spool) = (
            Recorder {
                command,
                version: side.version.clone(),
                path: std::env::var_os("PATH").filter(|_| !side.is_ours),
            },
            tempfile::Builder::new().prefix("jqsem").tempdir()?,
        );
        fs::set_permissions(&spool, fs::Permissions::from_mode(0o700))?;
        Ok(Session { snapshot, home, project, side, recorder, spool })
    }

    /// The call that has left its files in `spool`.
    fn call(&self, spool: &Path, notes: &Notes) -> Result<Call> {
        let mut call = Call { args: notes.words.iter().map(|word| bytes(word)).collect(), ..Call::default() };
        let (line, folder) = (call.line()?, Path::new(&notes.folder));
        let kept = |path: &Path| {
            folder
                .join(path)
                .canonicalize()
                .ok()
                .filter(|it| it.starts_with(&self.project))
                .map(|it| relative(&self.home, &it))
        };
        let spooled = |name: &str| fs::read(spool.join(name)).ok().map(Bytes::from);
        for (number, at) in line.data_files().into_iter().chain(line.program_file()).enumerate() {
            let (path, content) = (Path::new(&line.words[at]), spooled(&at.to_string()));
            let is_unchanged = |way: &PathBuf| {
                self.home.join(way).is_file() && fs::read(self.home.join(way)).ok().as_deref() == content.as_deref()
            };
            if let Some(way) = kept(path).filter(|way| Some(at) == line.program_file() && is_unchanged(way)) {
                call.args[at] = bytes(way.as_os_str());
                continue;
            } else if path.is_absolute() && !notes.reads_file_names {
                // A temporary file has another name each time, and the name of any other tells of this machine.
                let way = kept(path).filter(|_| content.is_some()).unwrap_or(format!("file-{}", number + 1).into());
                call.args[at] = bytes(way.as_os_str());
            }
            call.files.extend(content.map(|content| (call.args[at].clone(), content)));
        }
        for (at, before) in &line.search_path {
            let path = folder.join(super::case::os(&call.args[*at][*before..]));
            call.args[*at] = [&call.args[*at][..*before], kept(&path).unwrap_or(path).as_os_str().as_encoded_bytes()]
                .concat()
                .into();
        }
        call.folder = kept(folder).filter(|_| notes.has_modules).map(|way| way.to_string_lossy().into());
        call.env = notes.env.iter().map(|(name, value)| (name.clone(), value.as_deref().map(bytes))).collect();
        Ok(Call { stdin: spooled(STDIN), ..call })
    }

    /// The case of the call in `spool`. An error says why it is left out.
    fn case(&self, spool: &Path) -> Result<Option<Case>> {
        let Ok(notes) = fs::read(spool.join(NOTES)) else {
            bail!("a call is left out: it was killed, or had not ended")
        };
        let notes: Notes = serde_json::from_slice(&notes)?;
        if matches!(&notes.words[..], [only] if ["--version", "-V", "--help", "-h"].iter().any(|it| only == it)) {
            return Ok(None);
        }
        let typed = Call { args: notes.words.iter().map(|word| bytes(word)).collect(), ..Call::default() };
        let left_out = |why: &str| anyhow!("`{}` is left out: {why}", crate::display::abridged(&typed.command()));
        notes.left_out.iter().try_for_each(|why| Err(left_out(why)))?;
        let call = self.call(spool, &notes)?;
        let line = call.line()?;
        let program = line.filter.map_or(".".into(), |at| Vec::from_iter(line.text(at).split_whitespace()).join(" "));
        let program =
            program.char_indices().nth(60).map_or(program.clone(), |(cut, _)| format!("{}…", &program[..cut]));
        let name = notes.caller.iter().fold(program, |program, caller| format!("{caller}: {program}"));
        let mut case = Case {
            name,
            recorded_by: self.side.label.clone(),
            call,
            reads_clock: notes.reads_clock,
            ..Case::default()
        };
        case.output = match notes.status {
            Some(status) => Output { status, stdout: fs::read(spool.join(STDOUT))?.into() },
            None => match self.side.replay(&case, &self.home)? {
                Replayed::Ran(output, _) => output,
                Replayed::Skipped(why) | Replayed::Broke(why) => {
                    return Err(left_out(&format!("its output was cut short, and alone {why}")));
                }
            },
        };
        Ok(Some(case))
    }

    fn warn(&self, stored: &[Case]) {
        stored.iter().filter_map(secrets::warning).for_each(complain);
        if stored
            .iter()
            .any(|case| case.call.stdin.is_some() || !case.call.files.is_empty() || !case.call.env.is_empty())
        {
            complain(format!(
                "{} stores the inputs of these calls: read it before you share it",
                files::name(self.snapshot)
            ));
        }
    }

    /// Adds one call, in place of any with its name. Returns its case.
    pub fn add(&self, words: Vec<OsString>, name: Option<String>) -> Result<Case> {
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
        self.warn(std::slice::from_ref(&case));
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

    /// Runs `command` with the recording `jq` first on its PATH, keeps its new calls, and returns its status.
    pub fn capture(&self, command: &[OsString]) -> Result<u8> {
        let usual = on_path("jq".as_ref())
            .and_then(|jq| Command::new(jq).arg("--version").stdin(std::process::Stdio::null()).output().ok());
        if let Some(usual) =
            usual.map(|it| String::from_utf8_lossy(&it.stdout).trim().to_string()).filter(|it| *it != self.side.version)
        {
            complain(format!(
                "warning: the command gets {}, not the {usual} on your PATH (--subject jq records with that)",
                self.side.version
            ));
        }
        let path = std::env::var_os("PATH").unwrap_or_default();
        let path = std::env::join_paths([self.install()?].into_iter().chain(std::env::split_paths(&path)))?;
        crate::interrupt::listen();
        let status = Command::new(&command[0]).args(&command[1..]).env("PATH", path).status();
        let status = shell_status(status.with_context(|| format!("cannot run {}", command[0].display()))?);

        let (mut calls, mut found, mut left_out): (usize, BTreeMap<Call, Case>, BTreeSet<String>) = Default::default();
        for spool in
            fs::read_dir(&self.spool)?.flatten().filter(|it| it.file_name().as_encoded_bytes().starts_with(b"call"))
        {
            calls += 1;
            match self.case(&spool.path()) {
                Ok(Some(case)) if found.get(&case.call).is_none_or(|known| case.name < known.name) => {
                    drop(found.insert(case.call.clone(), case))
                }
                Ok(_) => {}
                Err(why) => drop(left_out.insert(format!("{why:#}"))),
            }
        }
        left_out.iter().for_each(complain);
        if found.is_empty() {
            complain(format!(
                "{} and no case, so {} is left as it was",
                counted(calls, "call"),
                files::name(self.snapshot)
            ));
            return Ok(status as u8);
        }
        let (new, changed) = store::update(self.snapshot, |cases| Ok(merge(cases, found)))?;
        self.warn(&new);
        let timed = Some(new.iter().filter(|case| case.reads_clock).count()).filter(|count| *count > 0);
        let remarks = timed.map(|count| format!(", {count} of them depending on the clock")).into_iter();
        let remarks: String = remarks
            .chain((changed > 0).then(|| format!("; {changed} known ones gave another result (`check` shows how)")))
            .collect();
        complain(format!(
            "{}, {} in {}{remarks}",
            counted(calls, "call"),
            counted(new.len(), "new case"),
            files::name(self.snapshot)
        ));
        Ok(status as u8)
    }
}

/// The name of `case`, with a mark of its call if that is taken or `is_shared`. The mark is the same in every capture.
fn free_name(case: &Case, taken: &BTreeSet<String>, is_shared: bool) -> String {
    let parts = case
        .call
        .args
        .iter()
        .chain(&case.call.stdin)
        .chain(case.call.files.values())
        .chain(case.call.env.values().flatten());
    let mark = parts.fold(0, |mark: u64, part| mark.rotate_left(5) ^ fingerprint_of(part));
    let marked = (0..).map(|i| format!("{} #{:04x}", case.name, (mark & 0xffff) + i));
    (!is_shared)
        .then(|| case.name.clone())
        .into_iter()
        .chain(marked)
        .find(|name| !taken.contains(name))
        .unwrap_or_default()
}

/// Adds the calls that `cases` lacks. Returns those, and how many known ones gave another result, which stay as they are.
fn merge(cases: &mut Vec<Case>, mut found: BTreeMap<Call, Case>) -> (Vec<Case>, usize) {
    let changed = cases
        .iter()
        .filter(|old| found.remove(&old.call).is_some_and(|new| new.output != old.output && !old.reads_clock))
        .count();
    let (mut new, mut taken): (Vec<Case>, BTreeSet<String>) =
        (found.into_values().collect(), cases.iter().map(|it| it.name.clone()).collect());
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
