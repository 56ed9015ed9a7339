//! Runs one call of jq as if nobody watched, and leaves all that it read and wrote in a folder, its spool.

use crate::case::programs::{calls, environment_variables_read_with, term_of};
use crate::case::semantics::Semantics;
use crate::case::setup::Setup;
use crate::case::terms::after_directives;
use crate::side::oracle_run::is_refusal;
use crate::side::surroundings::Surroundings;
use anyhow::{Context, Result};
use jqsem_libjq::system::{parent_of, words_of};
use jqsem_oracle::command::{self, BAD_USAGE, CommandLine, Flag, ProgramText, Source};
use jqsem_oracle::syntax::{Form, Term};
use jqsem_oracle::{ErrorKind, Program, Value, json};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, IsTerminal, Read, Seek, Write};
use std::os::fd::AsFd;
use std::os::unix::fs::{FileExt, MetadataExt};
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};
use std::time::{Duration, UNIX_EPOCH};

pub(super) const STDIN: &str = "stdin";
pub(super) const STDOUT: &str = "stdout";
pub(super) const NOTES: &str = "notes.json";
pub(super) const HOME_DEFINITIONS: &str = "home.jq";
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

/// What is known of a call. Beside it lie its streams, and each file that it read under the position of its word.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct CallNotes {
    pub words: Vec<OsString>,
    pub folder: OsString,
    /// The time at which the call began, since 1970.
    pub started: Duration,
    /// The command lines of the processes above the call. They tell which scripts were running.
    pub ancestors: Vec<Vec<OsString>>,
    pub env: BTreeMap<String, Option<OsString>>,
    pub reads_clock: bool,
    pub reads_file_names: bool,
    pub has_modules: bool,
    /// The files that it imports. A copy of each lies in the spool under its [`module_copy`].
    pub modules: Vec<PathBuf>,
    /// Its folders of modules, as they were while it ran: that of each `-L`, that of its program, and `~/.jq`.
    pub search_path: Vec<PathBuf>,
    pub origin: PathBuf,
    pub home_jq: Option<PathBuf>,
    /// Absent if the output was not seen whole.
    pub status: Option<i32>,
    pub left_out: Option<String>,
}

pub(super) fn module_copy(position: usize) -> String {
    format!("module-{position}")
}

/// What the text of a program says of its streams.
struct StreamUse {
    reads_inputs: bool,
    writes_messages: bool,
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

/// A module is no program until a filter follows its definitions.
fn as_program(module: &str) -> String {
    format!("{module}\n.")
}

/// `main`, after the definitions in the text `module`.
fn after_definitions(module: &str, main: &Term) -> Term {
    let Some(mut whole) = term_of(&as_program(module)) else { return main.clone() };
    let mut rest = &mut whole;
    while matches!(rest.form, Form::Module | Form::Import(..) | Form::Define(..)) {
        rest = rest.children.last_mut().expect("a definition is followed by a filter");
    }
    *rest = main.clone();
    whole
}

/// Whether `source` calls something that `module` defines.
fn uses(source: &str, module: &str) -> bool {
    let Some(whole) = term_of(&as_program(module)) else { return false };
    let mut parts = std::iter::successors(Some(&whole), |term| term.children.last());
    parts.any(|part| matches!(&part.form, Form::Define(name, _) if calls(source, &[name])))
}

impl CallNotes {
    /// Notes what the program reads, and copies its modules to `spool`.
    fn study(&mut self, line: &CommandLine, version: &str, spool: &Path) -> io::Result<StreamUse> {
        let setup = Setup::new(Semantics::for_version(version).settings());
        let invocation = Surroundings::of_this_process().invocation(line, &setup);
        let Ok(ProgramText { text: mut source, mut options }) = command::program_text(&invocation) else {
            return Ok(StreamUse {
                reads_inputs: line.filter.is_none() && !line.has(Flag::NullInput),
                writes_messages: false,
            });
        };
        self.search_path = options.search_path.iter().take(line.search_path.len()).map(PathBuf::from).collect();
        self.origin = options.origin.clone().into();
        options.preamble = None;
        options.variables = line.bindings.iter().map(|binding| (line.text(binding.name_at), Value::Null)).collect();
        self.home_jq = std::env::home_dir().and_then(|home| home.join(".jq").canonicalize().ok());

        // jq puts the definitions in ~/.jq before every program.
        let definitions = match &self.home_jq {
            Some(path) if Semantics::for_version(version) != Semantics::Paper => fs::read_to_string(path).ok(),
            _ => None,
        };
        if let Some((definitions, whole)) = definitions.as_ref().filter(|it| uses(&source, it)).zip(term_of(&source)) {
            fs::write(spool.join(HOME_DEFINITIONS), definitions)?;
            source = after_directives(&whole, |main| after_definitions(definitions, main)).to_string();
        }
        let imports = Program::open(&source, options).imports(&setup.settings);
        let mut sources = vec![source];
        for path in imports.iter().flatten().filter(|path| path.to_str().is_some()) {
            let content = fs::read(path)?;
            fs::write(spool.join(module_copy(self.modules.len())), &content)?;
            sources
                .extend(path.extension().is_some_and(|end| end == "jq").then(|| as_program(&json::repaired(&content))));
            self.modules.push(path.clone());
        }
        let any_calls = |names: &[&str]| sources.iter().any(|source| calls(source, names));
        let refusal = imports.err().map(|error| error.kind);
        let implied = [
            ("TZ", any_calls(&["localtime", "strflocaltime", "strftime", "strptime", "mktime"])),
            ("JQ_COLORS", line.has(Flag::ColorOutput)),
        ];
        match variables_of(line, &sources) {
            None if refusal != Some(ErrorKind::Syntax) => self.left_out = Some("it takes the whole environment".into()),
            read => {
                let implied = implied.into_iter().filter(|(_, is_read)| *is_read).map(|(name, _)| name.to_string());
                let names = read
                    .into_iter()
                    .flatten()
                    .chain(implied)
                    .filter(|name| !name.is_empty() && !name.contains(['=', '\0']));
                self.env = names.map(|name| (name.clone(), std::env::var_os(name))).collect();
            }
        }
        self.reads_clock = any_calls(&["now"]);
        self.reads_file_names = any_calls(&["input_filename"]);
        self.has_modules = !self.modules.is_empty() || refusal == Some(ErrorKind::Module) || any_calls(&["modulemeta"]);
        // What jq's own semantics does not compile never gets as far as its input.
        let is_refused = Semantics::is_known(version) && definitions.is_none() && refusal.is_some_and(is_refusal);
        let reads_inputs = !is_refused && (!line.has(Flag::NullInput) || any_calls(&["input", "inputs"]));
        Ok(StreamUse { reads_inputs, writes_messages: any_calls(&["debug", "stderr"]) })
    }
}

/// The environment variables that `sources` read, unless they may read any.
fn variables_of(line: &CommandLine, sources: &[String]) -> Option<BTreeSet<String>> {
    let argument = |name: &str| {
        let binding =
            line.bindings.iter().find(|binding| binding.source == Source::Text && line.text(binding.name_at) == name);
        binding.map(|binding| line.text(binding.value_at))
    };
    let each: Option<Vec<BTreeSet<String>>> =
        sources.iter().map(|source| environment_variables_read_with(source, &argument)).collect();
    Some(each?.into_iter().flatten().collect())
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

impl Recorder {
    fn start(&self, words: &[OsString]) -> Command {
        let mut command = Command::new(&self.command[0]);
        command.envs(self.path.iter().map(|path| ("PATH", path)));
        jqsem_libjq::limits::end_with_us(command.args(&self.command[1..]).args(words));
        command
    }

    /// Runs jq with `words`, leaves what it saw in `spool`, and returns its status.
    ///
    /// The call `is_heard` if a script made it and waits for its output. Otherwise it comes from `add`, and prints nothing.
    pub(super) fn observe(&self, words: Vec<OsString>, spool: &Path, is_heard: bool) -> Result<i32> {
        let cannot_run = || format!("cannot run {}", self.command[0].display());
        let mut line = command::parse(words.clone());
        let strange_option = line.strange_option().map(|option| format!("it has the option {option}"));
        let left_out = line.misuse.clone().or(strange_option);
        let mut notes = CallNotes {
            words: words.clone(),
            folder: std::env::current_dir()?.into(),
            started: UNIX_EPOCH.elapsed().unwrap_or_default(),
            ancestors: if is_heard { ancestors_below(self.watcher) } else { Vec::new() },
            left_out,
            ..CallNotes::default()
        };
        if notes.left_out.is_some() {
            fs::write(spool.join(NOTES), serde_json::to_vec(&notes)?)?;
            return Ok(if is_heard {
                shell_status(self.start(&words).status().with_context(cannot_run)?)
            } else {
                BAD_USAGE.into()
            });
        }
        // The pipes must stay open until jq has ended.
        let _pipes = spool_files(&mut line, spool)?;
        let stream_use = notes.study(&line, &self.version, spool)?;

        let mut command = self.start(&line.words);
        let (mut stdin, stdout) = (own(io::stdin())?, own(io::stdout())?);
        // Without a filter and with a terminal as its input, jq prints its usage and reads nothing.
        let shows_usage = line.filter.is_none() && stdin.is_terminal();
        let reads_stdin = line.names_stdin() || (stream_use.reads_inputs && line.files.is_empty() && !shows_usage);
        // A file is handed on as it is, so that jq leaves its position where it would.
        let start = stdin.metadata()?.is_file().then(|| stdin.stream_position()).transpose()?;
        if reads_stdin && start.is_none() {
            command.stdin(relayed(|| own(io::stdin()), &spool.join(STDIN))?);
        }
        // A terminal gets colours, and messages must keep their place among the outputs. Such a call is run again later.
        let identity = |file: &File| file.metadata().map(|it| (it.dev(), it.ino())).ok();
        let is_mixed = (stream_use.writes_messages || line.has(Flag::Unbuffered))
            && identity(&stdout) == identity(&own(io::stderr())?);
        let is_direct = is_heard && (stdout.is_terminal() || is_mixed);
        let mut child = command
            .stdout(if is_direct { Stdio::inherit() } else { Stdio::piped() })
            .spawn()
            .with_context(cannot_run)?;
        // The command holds our copy of the pipe to standard input. Without that copy, the relay ends when jq does.
        drop(command);
        let heard: Box<dyn Write> = if is_heard { Box::new(stdout) } else { Box::new(io::sink()) };
        let passed_on = child.stdout.take().map(|output| relay(output, heard, File::create(spool.join(STDOUT))?));
        let status = child.wait()?;

        if let Some(start) = start.filter(|_| reads_stdin) {
            let end = if line.names_stdin() { stdin.metadata()?.len() } else { stdin.stream_position()? };
            let mut read = vec![0u8; end.saturating_sub(start) as usize];
            stdin.read_exact_at(&mut read, start)?;
            fs::write(spool.join(STDIN), read)?;
        }
        notes.status = status.code().filter(|_| matches!(passed_on, Some(Ok(()))));
        fs::write(spool.join(NOTES), serde_json::to_vec(&notes)?)?;
        Ok(match passed_on {
            Some(Err(error)) if error.kind() == io::ErrorKind::BrokenPipe => KILLED_BY_SIGPIPE,
            Some(Err(error)) => return Err(error).context("writing output failed"),
            _ => shell_status(status),
        })
    }
}
