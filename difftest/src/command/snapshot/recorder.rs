//! Runs one call of jq as if nobody watched, and leaves all that it read and wrote in its spool.

use super::needs::{StreamUse, note_needs};
use super::spool::{CallNotes, STDIN, STDOUT};
use anyhow::{Context, Result};
use jqsem_libjq::system::{parent_of, words_of};
use jqsem_oracle::command::{self, BAD_USAGE, CommandLine, Flag};
use serde::{Deserialize, Serialize};
use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, IsTerminal, Read, Seek, Write};
use std::os::fd::AsFd;
use std::os::unix::fs::{FileExt, MetadataExt};
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};
use std::time::UNIX_EPOCH;

/// The exit status that a shell gives a process which wrote to a closed pipe.
const KILLED_BY_SIGPIPE: i32 = 141;
const MAX_ANCESTORS: usize = 32;
const MAX_WORDS_OF_ANCESTOR: usize = 12;

/// The side that a call runs on.
#[derive(Serialize, Deserialize)]
pub(crate) struct Recorder {
    pub command: Vec<OsString>,
    pub version: String,
    /// The PATH from before the recording jq was put on it, in which a side that calls `jq` finds the real one.
    pub path: Option<OsString>,
    /// The process that runs the user's command.
    pub watcher: u32,
}

/// The status as a shell gives it.
pub(super) fn shell_status(status: ExitStatus) -> i32 {
    status.code().unwrap_or(128 + status.signal().unwrap_or(0))
}

/// Passes `from` on as it comes, and keeps it. It goes in pieces of the size that jq reads.
fn relay(mut from: impl Read, mut to: impl Write, mut kept: File) -> io::Result<()> {
    let mut buffer = [0u8; 4096];
    loop {
        let length = match from.read(&mut buffer) {
            Ok(0) => return Ok(()),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
            read => read?,
        };
        kept.write_all(&buffer[..length])?;
        to.write_all(&buffer[..length])?;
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

/// The first words of each process between this one and the `watcher`, from the nearest one on.
fn ancestors_below(watcher: u32) -> Vec<Vec<OsString>> {
    let parents = std::iter::successors(Some(std::os::unix::process::parent_id()), |process| parent_of(*process));
    let below = parents.take_while(|process| *process != watcher && *process > 1).take(MAX_ANCESTORS);
    let mut ancestors: Vec<Vec<OsString>> = below.filter_map(words_of).collect();
    ancestors.iter_mut().for_each(|words| words.truncate(MAX_WORDS_OF_ANCESTOR));
    // A subshell has the words of its parent.
    ancestors.dedup();
    ancestors
}

/// Copies the files that `line` names to `spool`. One that is a pipe is relayed, and `line` gets the new pipe's name.
fn spool_files(line: &mut CommandLine, spool: &Path) -> io::Result<Vec<io::PipeReader>> {
    let mut pipes: Vec<io::PipeReader> = Vec::new();
    for at in line.data_files().into_iter().chain(line.program_file()) {
        let (path, kept) = (PathBuf::from(&line.words[at]), spool.join(at.to_string()));
        let Some(found) = fs::metadata(&path).ok().filter(|found| !found.is_dir()) else { continue };
        if found.is_file() {
            // If this fails, so does the call.
            let _ = File::open(&path).and_then(|mut file| io::copy(&mut file, &mut File::create(kept)?));
        } else if Some(at) == line.program_file() {
            fs::write(&kept, fs::read(path)?)?;
            line.words[at] = kept.into();
        } else {
            let pipe = relayed(move || File::open(path), &kept)?;
            line.words[at] = jqsem_libjq::system::path_for_children(pipe.as_fd()).into();
            pipes.push(pipe);
        }
    }
    Ok(pipes)
}

/// How much of our standard input jq has read.
enum InputWatch {
    /// Either jq reads none of it, or a relay keeps what passes.
    None,
    /// It is a file, which jq reads itself from this offset on.
    File { start: u64 },
}

impl InputWatch {
    /// Gives `command` its standard input.
    fn begin(
        command: &mut Command,
        line: &CommandLine,
        stream_use: &StreamUse,
        spool: &Path,
    ) -> io::Result<InputWatch> {
        let mut stdin = own(io::stdin())?;
        // Without a filter and with a terminal as its input, jq prints its usage and reads nothing.
        let shows_usage = line.filter.is_none() && stdin.is_terminal();
        let reads_stdin = line.names_stdin() || (stream_use.reads_inputs && line.files.is_empty() && !shows_usage);
        if !reads_stdin {
            return Ok(InputWatch::None);
        }
        // A file is handed on as it is, so that jq leaves its position where it would.
        if stdin.metadata()?.is_file() {
            return Ok(InputWatch::File { start: stdin.stream_position()? });
        }
        command.stdin(relayed(|| own(io::stdin()), &spool.join(STDIN))?);
        Ok(InputWatch::None)
    }

    /// Copies the part of a file that jq has read to `spool`.
    fn end(self, line: &CommandLine, spool: &Path) -> io::Result<()> {
        let InputWatch::File { start } = self else { return Ok(()) };
        let mut stdin = own(io::stdin())?;
        let end = if line.names_stdin() { stdin.metadata()?.len() } else { stdin.stream_position()? };
        let mut read = vec![0u8; end.saturating_sub(start) as usize];
        stdin.read_exact_at(&mut read, start)?;
        fs::write(spool.join(STDIN), read)
    }
}

/// Whether jq must write to our standard output itself, so that we do not see what it writes.
///
/// A terminal gets colours, and messages must keep their place among the outputs. Such a call is run again later.
fn needs_direct_output(line: &CommandLine, stream_use: &StreamUse) -> io::Result<bool> {
    let identity = |file: File| file.metadata().map(|it| (it.dev(), it.ino())).ok();
    let shares_a_file_with_messages = identity(own(io::stdout())?) == identity(own(io::stderr())?);
    let has_an_order_to_keep = stream_use.writes_messages || line.has(Flag::Unbuffered);
    Ok(io::stdout().is_terminal() || (shares_a_file_with_messages && has_an_order_to_keep))
}

impl Recorder {
    fn start(&self, words: &[OsString]) -> Command {
        let mut command = Command::new(&self.command[0]);
        command.envs(self.path.iter().map(|path| ("PATH", path)));
        jqsem_libjq::limits::end_with_us(command.args(&self.command[1..]).args(words));
        command
    }

    fn cannot_run(&self) -> String {
        format!("cannot run {}", self.command[0].display())
    }

    /// Runs jq with `words`, leaves what it saw in `spool`, and returns its status.
    ///
    /// The call `is_heard` if a script made it and waits for its output. Otherwise it comes from `add`, and prints nothing.
    pub(super) fn observe(&self, words: Vec<OsString>, spool: &Path, is_heard: bool) -> Result<i32> {
        let line = command::parse(words.clone());
        let strange_option = line.strange_option().map(|option| format!("it has the option {option}"));
        let notes = CallNotes {
            words,
            folder: std::env::current_dir()?.into(),
            started: UNIX_EPOCH.elapsed().unwrap_or_default(),
            ancestors: if is_heard { ancestors_below(self.watcher) } else { Vec::new() },
            left_out: line.misuse.clone().or(strange_option),
            ..CallNotes::default()
        };
        if notes.left_out.is_none() {
            return self.record(line, notes, spool, is_heard);
        }
        notes.save(spool)?;
        if !is_heard {
            return Ok(BAD_USAGE.into());
        }
        let status = self.start(&notes.words).status().with_context(|| self.cannot_run())?;
        Ok(shell_status(status))
    }

    fn record(&self, mut line: CommandLine, mut notes: CallNotes, spool: &Path, is_heard: bool) -> Result<i32> {
        // The pipes must stay open until jq has ended.
        let _pipes = spool_files(&mut line, spool)?;
        let stream_use = note_needs(&mut notes, &line, &self.version, spool)?;

        let mut command = self.start(&line.words);
        let input = InputWatch::begin(&mut command, &line, &stream_use, spool)?;
        let is_direct = is_heard && needs_direct_output(&line, &stream_use)?;
        command.stdout(if is_direct { Stdio::inherit() } else { Stdio::piped() });
        let mut child = command.spawn().with_context(|| self.cannot_run())?;
        // The command holds our copy of the pipe to standard input. Without that copy, the relay ends when jq does.
        drop(command);

        let listener: Box<dyn Write> = if is_heard { Box::new(own(io::stdout())?) } else { Box::new(io::sink()) };
        let passed_on = child.stdout.take().map(|output| relay(output, listener, File::create(spool.join(STDOUT))?));
        let status = child.wait()?;
        input.end(&line, spool)?;

        let was_seen_whole = matches!(passed_on, Some(Ok(())));
        notes.status = if was_seen_whole { status.code() } else { None };
        notes.save(spool)?;
        match passed_on {
            Some(Err(error)) if error.kind() == io::ErrorKind::BrokenPipe => Ok(KILLED_BY_SIGPIPE),
            Some(Err(error)) => Err(error).context("writing output failed"),
            _ => Ok(shell_status(status)),
        }
    }
}
