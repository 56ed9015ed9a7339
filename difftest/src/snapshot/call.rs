//! Runs one call of jq as if nobody watched, and leaves all that it read and wrote in a folder.

use crate::script::command_line::{CommandLine, Source, UNBUFFERED};
use crate::script::execution::Execution;
use crate::semantics::Semantics;
use crate::subject::oracle::Setup;
use crate::world::{calls, reads_inputs, variables_read};
use anyhow::{Context, Result};
use jqsem_oracle::{ErrorKind, Value};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, IsTerminal, Read, Seek, Write};
use std::os::fd::{AsFd, AsRawFd};
use std::os::unix::fs::{FileExt, MetadataExt};
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};

pub(super) const STDIN: &str = "stdin";
pub(super) const STDOUT: &str = "stdout";
pub(super) const NOTES: &str = "notes.json";

/// The side that a call runs on.
#[derive(Serialize, Deserialize)]
pub(crate) struct Recorder {
    pub command: Vec<OsString>,
    pub version: String,
    /// The PATH from before the recording jq was put on it, in which a side that calls `jq` finds the real one.
    pub path: Option<OsString>,
}

/// What is known of a call. Beside it lie its streams, and each file that it read under the position of its word.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Notes {
    pub words: Vec<OsString>,
    pub folder: OsString,
    /// The script that made the call.
    pub caller: Option<String>,
    pub env: BTreeMap<String, Option<OsString>>,
    pub reads_clock: bool,
    pub reads_file_names: bool,
    pub has_modules: bool,
    /// Absent if the output was not seen whole.
    pub status: Option<i32>,
    pub left_out: Option<String>,
}

/// The status as a shell gives it.
pub(crate) fn shell_status(status: ExitStatus) -> i32 {
    status.code().unwrap_or(128 + status.signal().unwrap_or(0))
}

/// Passes `from` on as it comes, and keeps it. It goes in pieces of the size that jq reads.
fn relay(mut from: impl Read, mut to: impl Write, mut kept: File) -> io::Result<()> {
    let mut buffer = [0u8; 4096];
    loop {
        match from.read(&mut buffer) {
            Ok(0) => return Ok(()),
            Ok(length) => kept.write_all(&buffer[..length]).and_then(|()| to.write_all(&buffer[..length]))?,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
}

/// The reading end of a pipe that gives what `open` opens.
fn relayed(open: impl FnOnce() -> io::Result<File> + Send + 'static, kept: &Path) -> io::Result<io::PipeReader> {
    let ((reader, writer), kept) = (io::pipe()?, File::create(kept)?);
    std::thread::Builder::new().spawn(move || relay(open()?, writer, kept))?;
    Ok(reader)
}

fn own(stream: impl AsFd) -> io::Result<File> {
    Ok(stream.as_fd().try_clone_to_owned()?.into())
}

fn caller() -> Option<String> {
    let words = fs::read(format!("/proc/{}/cmdline", std::os::unix::process::parent_id())).ok()?;
    let paths = words.split(|byte| *byte == 0).take(4).map(|word| PathBuf::from(super::case::os(word)));
    // An interpreter comes before its script.
    let script = paths.skip(1).find(|path| path.is_file())?;
    Some(script.file_name()?.to_string_lossy().into())
}

impl Notes {
    /// Notes what the program reads. Returns whether that may be its inputs, and whether it writes to standard error.
    fn study(&mut self, line: &CommandLine, version: &str) -> (bool, bool) {
        let execution =
            Execution { line, setup: Setup::new(Semantics::for_version(version).settings()), whole_stream: false };
        let names = line.bindings.iter().map(|(_, at)| (line.text(*at), Value::Null));
        let Ok((program, _)) = execution.program(names.collect()) else {
            return (line.filter.is_none() && !line.has('n'), false);
        };
        let imports = program.imports(&execution.setup.settings);
        let modules = imports.iter().flatten().filter(|path| path.extension().is_some_and(|end| end == "jq"));
        // A module is no program until a filter follows its definitions.
        let modules = modules.filter_map(|path| Some(fs::read_to_string(path).ok()? + "\n."));
        let sources: Vec<String> = modules.chain([program.source().into()]).collect();
        let any_calls = |names: &[&str]| sources.iter().any(|source| calls(source, names));
        let argument = |name: &str| {
            line.bindings
                .iter()
                .find(|(source, at)| *source == Source::Text && line.text(*at) == name)
                .map(|(_, at)| line.text(at + 1))
        };
        let read: Option<Vec<BTreeSet<String>>> =
            sources.iter().map(|source| variables_read(source, &argument)).collect();
        let is_refused = imports.as_ref().is_err_and(|error| error.kind == ErrorKind::Syntax);
        if read.is_none() && !is_refused {
            self.left_out = Some("it takes the whole environment".into());
        }
        let implied = [
            ("TZ", any_calls(&["localtime", "strflocaltime", "strftime", "strptime", "mktime"])),
            ("JQ_COLORS", line.has('C')),
        ];
        let implied = implied.into_iter().filter(|(_, is_read)| *is_read).map(|(name, _)| name.to_string());
        let is_name = |name: &String| !name.is_empty() && !name.contains(['=', '\0']);
        self.env = read
            .into_iter()
            .flatten()
            .flatten()
            .chain(implied)
            .filter(is_name)
            .map(|it| (it.clone(), std::env::var_os(it)))
            .collect();
        (self.reads_clock, self.reads_file_names) = (any_calls(&["now"]), any_calls(&["input_filename"]));
        self.has_modules = imports.as_ref().map_or_else(|error| error.kind == ErrorKind::Module, |all| !all.is_empty())
            || any_calls(&["modulemeta"]);
        let reads = !line.has('n') || sources.iter().any(|source| reads_inputs(source));
        // What jq's own semantics does not compile never gets as far as its input.
        let is_jq = version.starts_with("oracle:") || Semantics::JQS.iter().any(|jq| jq.release() == version);
        (reads && !(imports.is_err() && is_jq), any_calls(&["debug", "stderr"]))
    }
}

impl Recorder {
    pub(super) fn start(&self, words: &[OsString]) -> Command {
        let mut command = Command::new(&self.command[0]);
        command.envs(self.path.iter().map(|path| ("PATH", path)));
        jqsem_libjq::limits::end_with_us(command.args(&self.command[1..]).args(words));
        command
    }

    /// Runs jq with `words`, leaves what it saw in `spool`, and returns its status. Its output goes on only if it `is_heard`.
    pub(super) fn observe(&self, words: Vec<OsString>, spool: &Path, is_heard: bool) -> Result<i32> {
        let cannot_run = || format!("cannot run {}", self.command[0].display());
        let line = CommandLine::parse(words.clone(), |_| false);
        let strange = line.as_ref().map_or_else(
            |error| Some(error.to_string()),
            |line| line.strange_option().map(|it| format!("it has the option {it}")),
        );
        let mut notes = Notes {
            words: words.clone(),
            folder: std::env::current_dir()?.into(),
            caller: caller().filter(|_| is_heard),
            left_out: strange,
            ..Notes::default()
        };
        let (Ok(mut line), None) = (line, &notes.left_out) else {
            fs::write(spool.join(NOTES), serde_json::to_vec(&notes)?)?;
            return Ok(if is_heard { shell_status(self.start(&words).status().with_context(cannot_run)?) } else { 2 });
        };
        let mut pipes: Vec<io::PipeReader> = Vec::new();
        for at in line.data_files().into_iter().chain(line.program_file()) {
            let (path, kept) = (PathBuf::from(&line.words[at]), spool.join(at.to_string()));
            match fs::metadata(&path) {
                Ok(found) if found.is_file() => {
                    drop(File::open(&path).and_then(|mut file| io::copy(&mut file, &mut File::create(kept)?)))
                }
                Ok(found) if found.is_dir() => {}
                Ok(_) if Some(at) == line.program_file() => {
                    line.words[at] = fs::write(&kept, fs::read(path)?).map(|()| kept.into())?
                }
                Ok(_) => {
                    pipes.push(relayed(move || File::open(path), &kept)?);
                    line.words[at] =
                        format!("/proc/{}/fd/{}", std::process::id(), pipes[pipes.len() - 1].as_raw_fd()).into();
                }
                Err(_) => {}
            }
        }
        let (reads_inputs, writes_messages) = notes.study(&line, &self.version);
        let (mut command, mut stdin, stdout) = (self.start(&line.words), own(io::stdin())?, own(io::stdout())?);
        let reads_stdin = (reads_inputs && line.files.is_empty() && !(line.filter.is_none() && stdin.is_terminal()))
            || line.names_stdin();
        // A file is handed on as it is, so that jq leaves its position where it would.
        let start = stdin.metadata()?.is_file().then(|| stdin.stream_position()).transpose()?;
        if reads_stdin && start.is_none() {
            command.stdin(relayed(|| own(io::stdin()), &spool.join(STDIN))?);
        }
        // A terminal gets colours, and messages must keep their place among the outputs. Such a call is run again later.
        let identity = |file: &File| file.metadata().map(|it| (it.dev(), it.ino())).ok();
        let is_mixed = (writes_messages || line.has(UNBUFFERED)) && identity(&stdout) == identity(&own(io::stderr())?);
        let is_direct = is_heard && (stdout.is_terminal() || is_mixed);
        let mut child = command
            .stdout(if is_direct { Stdio::inherit() } else { Stdio::piped() })
            .spawn()
            .with_context(cannot_run)?;
        drop(command);
        let heard: Box<dyn Write> = if is_heard { Box::new(stdout) } else { Box::new(io::sink()) };
        let passed_on = child.stdout.take().map(|output| relay(output, heard, File::create(spool.join(STDOUT))?));
        let status = child.wait()?;
        if let Some(start) = start.filter(|_| reads_stdin) {
            let end = if line.names_stdin() { stdin.metadata()?.len() } else { stdin.stream_position()? };
            let mut read = vec![0u8; end.saturating_sub(start) as usize];
            stdin.read_exact_at(&mut read, start).and_then(|()| fs::write(spool.join(STDIN), read))?;
        }
        notes.status = status.code().filter(|_| matches!(passed_on, Some(Ok(()))));
        fs::write(spool.join(NOTES), serde_json::to_vec(&notes)?)?;
        Ok(match passed_on {
            Some(Err(error)) if error.kind() == io::ErrorKind::BrokenPipe => 141,
            Some(Err(error)) => return Err(error).context("writing output failed"),
            _ => shell_status(status),
        })
    }
}
