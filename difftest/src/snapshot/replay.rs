//! Runs a stored case on a side. A snapshot is data: its files go into a temporary folder, and nothing in it is executed.

use super::case::{Case, Output, os};
use crate::script::command_line::{CommandLine, SEQ};
use crate::script::execution::Execution;
use crate::semantics::Semantics;
use crate::subject::chosen::Chosen;
use crate::subject::oracle::Setup;
use crate::subject::process::{Process, cause_of_death};
use crate::subject::{Ending, Question};
use crate::world::{reads_inputs, variables_read};
use anyhow::{Result, bail};
use jqsem_oracle::json;
use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fs::{self, File};
use std::io::Read;
use std::path::{Component, Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

/// A variable whose name starts like this can make any process load code.
const LOADERS: [&str; 8] = ["LD_", "DYLD_", "GCONV_PATH", "LOCPATH", "NLSPATH", "MALLOC_", "GLIBC_", "RUST_"];
/// The same for a side that may be a script.
const INTERPRETERS: &str = "PATH HOME ENV IFS PS4 SHELLOPTS BASH ZDOTDIR XDG_ PYTHON NODE_ PERL RUBY GEM_ JAVA_ _JAVA JDK_ \
    CLASSPATH DOTNET_ CORECLR_ LUA_ PHP DENO_ BUN_ NPM_ npm_ OPENSSL_ GIT_ CARGO GO";

pub(crate) struct Side {
    /// As it was written.
    pub name: String,
    pub version: String,
    /// What a case says that it was recorded by.
    pub label: String,
    pub chosen: Chosen,
    pub command: Option<Vec<OsString>>,
    /// Whether it is this program: the built-in jq or the oracle.
    pub is_ours: bool,
    timeout: Option<Duration>,
}

pub(crate) enum Replayed {
    /// With the first line of its messages.
    Ran(Output, String),
    /// The side cannot be given this case, for this reason.
    Skipped(String),
    Broke(String),
}

/// A case with its files in place.
pub(super) struct Staged {
    pub line: CommandLine,
    pub stdin: PathBuf,
    folder: PathBuf,
    /// What the names of files have gained, for `input_filename` to lose again.
    prefixes: Vec<PathBuf>,
    pub scratch: tempfile::TempDir,
}

impl Staged {
    /// Files keep their relative names where they can, unless the case `is_for_us`, who cannot change folders.
    pub fn new(case: &Case, home: &Path, is_for_us: bool) -> Result<Staged> {
        let (mut line, scratch) = (case.call.line()?, tempfile::Builder::new().prefix("jqsem").tempdir()?);
        let is_copied = |at: &usize| case.call.files.contains_key(&case.call.args[*at]);
        let named: Vec<usize> = line.data_files().into_iter().chain(line.program_file().filter(is_copied)).collect();
        let climbs =
            |at: &usize| Path::new(&line.words[*at]).components().filter(|it| *it == Component::ParentDir).count();
        // No name can climb out of a folder that lies deeper than it has `..`.
        let depth = named.iter().map(climbs).max().unwrap_or(0);
        if depth > 100 {
            bail!("the name of a file has too many `..`");
        }
        let [here, root] = ["here", "root"]
            .map(|name| scratch.path().join(name).join("in/".repeat(depth)).components().collect::<PathBuf>());
        let folder = case.call.folder.as_ref().map_or(here.clone(), |folder| home.join(folder));
        fs::create_dir_all(&here)?;
        for at in &named {
            let name = PathBuf::from(&line.words[*at]);
            let path = name.strip_prefix("/").map_or_else(|_| here.join(&name), |inside| root.join(inside));
            if let Some(content) = case.call.files.get(&case.call.args[*at]) {
                fs::create_dir_all(path.parent().unwrap_or(&here)).and_then(|()| fs::write(&path, content))?;
            }
            line.words[*at] = if name.is_absolute() || folder != here || is_for_us { path } else { name }.into();
        }
        let folders = line.search_path.iter().copied();
        for (at, before) in
            folders.chain(line.program_file().filter(|at| !named.contains(at)).map(|at| (at, 0))).collect::<Vec<_>>()
        {
            let (flag, way) = case.call.args[at].split_at(before);
            line.words[at] = os(&[flag, home.join(os(way)).as_os_str().as_encoded_bytes()].concat());
        }
        let stdin = case.call.stdin.as_ref().map_or("/dev/null".into(), |_| scratch.path().join("stdin"));
        case.call.stdin.iter().try_for_each(|content| fs::write(&stdin, content))?;
        let is_renamed = named.iter().any(|at| Path::new(&line.words[*at]).is_absolute());
        let prefixes = if is_renamed { vec![here.join(""), root] } else { Vec::new() };
        Ok(Staged { line, stdin, folder, prefixes, scratch })
    }

    pub fn with_own_names(&self, stdout: Vec<u8>) -> Vec<u8> {
        self.prefixes.iter().fold(stdout, |stdout, prefix| match String::from_utf8(stdout) {
            Ok(text) => text.replace(&*prefix.to_string_lossy(), "").into_bytes(),
            Err(error) => error.into_bytes(),
        })
    }
}

impl Case {
    /// Our own environment, with the variables of this case as they were.
    pub(super) fn environment(&self) -> BTreeMap<String, String> {
        let mut all = crate::world::own_environment();
        for (name, value) in &self.call.env {
            all.remove(name);
            all.extend(value.as_ref().map(|value| (name.clone(), json::repaired(value))));
        }
        all
    }

    /// The oracle under the semantics of the side that recorded it.
    pub(super) fn setup(&self) -> Setup {
        Setup::new(Semantics::for_version(&self.recorded_by).settings())
    }
}

impl Side {
    pub fn new(name: &str, chosen: Chosen, timeout: Option<Duration>) -> Side {
        let (version, is_ours) = (chosen.make().version(), matches!(chosen, Chosen::Builtin(_) | Chosen::Oracle(..)));
        let label = if is_ours { name.into() } else { format!("command: {version}") };
        Side { name: name.into(), version, label, command: chosen.command(), chosen, is_ours, timeout }
    }

    /// A variable of `case` that could make this side run something.
    fn risky_variable<'c>(&self, case: &'c Case) -> Option<&'c String> {
        let starts = || LOADERS.into_iter().chain(INTERPRETERS.split_whitespace().filter(|_| !self.is_ours));
        let is_whole = |start: &str| matches!(start, "PATH" | "HOME" | "ENV" | "IFS");
        let is_risky = |name: &str| {
            name.is_empty()
                || name.contains(['=', '\0'])
                || starts().any(|it| if is_whole(it) { name == it } else { name.starts_with(it) })
        };
        let is_set_anew = |name: &String, value: &[u8]| is_risky(name) && std::env::var_os(name) != Some(os(value));
        case.call
            .env
            .iter()
            .find(|(name, value)| value.as_ref().is_some_and(|it| is_set_anew(name, it) || it.contains(&0)))
            .map(|(name, _)| name)
    }

    /// `home` is the folder of the snapshot.
    pub fn replay(&self, case: &Case, home: &Path) -> Result<Replayed> {
        if let Some(option) = case.call.line()?.strange_option() {
            return Ok(Replayed::Skipped(format!("it has the option {option}")));
        } else if let Some(name) = self.risky_variable(case) {
            return Ok(Replayed::Skipped(format!("it sets {name}, which could make the side run something")));
        }
        let staged = match Staged::new(case, home, self.command.is_none()) {
            Ok(staged) => staged,
            Err(error) => return Ok(Replayed::Broke(format!("its files cannot be put in place: {error}"))),
        };
        let Some(words) = &self.command else { return self.through_adapter(case, &staged) };
        let mut command = Command::new(if Path::new(&words[0]).components().count() > 1 {
            std::path::absolute(&words[0])?.into()
        } else {
            words[0].clone()
        });
        let here = |word: &OsString| {
            Path::new(word)
                .canonicalize()
                .ok()
                .filter(|it| !self.is_ours && it.is_file())
                .map_or(word.clone(), OsString::from)
        };
        command.args(words[1..].iter().map(here)).args(&staged.line.words).current_dir(&staged.folder);
        for (name, value) in case.call.env.iter().filter(|(name, _)| *name != "PATH" || self.is_ours) {
            value.as_ref().map(|value| command.env(name, os(value))).is_none().then(|| command.env_remove(name));
        }
        let size = case
            .call
            .stdin
            .iter()
            .chain(case.call.files.values())
            .chain([&case.output.stdout])
            .map(|it| it.len() as u64)
            .sum::<u64>();
        let mut process = match Process::start(command, Some(File::open(&staged.stdin)?.into()), (2 << 30) + 60 * size)
        {
            Ok(process) => process,
            Err(error) => return Ok(Replayed::Broke(format!("it cannot be started: {error}"))),
        };
        process.deadline = Instant::now() + self.timeout.unwrap_or(Duration::from_secs(10 + size / 500_000));
        let (mut stdout, most): (Vec<u8>, u64) = (Vec::new(), (64 << 20) + 8 * size);
        let _ = (&mut process).take(most).read_to_end(&mut stdout);
        let status = if stdout.len() as u64 == most {
            return Ok(Replayed::Broke("it floods its output".into()));
        } else {
            process.wait()
        };
        let stderr = process.last_words();
        let has_no_answer =
            ["jqsem: no answer", "jqsem: the oracle does not", "jqsem: unexpected", "error: unexpected"]
                .iter()
                .any(|it| stderr.added_to("").contains(it));
        Ok(match status.and_then(|status| status.code()) {
            Some(2 | 5) if matches!(self.chosen, Chosen::Oracle(..)) && has_no_answer => {
                Replayed::Skipped(stderr.first_line())
            }
            Some(status) => {
                Replayed::Ran(Output { status, stdout: staged.with_own_names(stdout).into() }, stderr.first_line())
            }
            None => Replayed::Broke(format!("it {}", stderr.added_to(&cause_of_death(status)))),
        })
    }

    /// An adapter gives values, so reading and printing them is ours.
    fn through_adapter(&self, case: &Case, Staged { line, stdin, .. }: &Staged) -> Result<Replayed> {
        let Chosen::Adapter(adapter) = &self.chosen else { bail!("{} has no command line", self.name) };
        let (mut adapter, execution) = (adapter.clone(), Execution { line, setup: case.setup(), whole_stream: false });
        let read = || -> Result<_> {
            let mut variables: Vec<(String, String)> =
                execution.variables()?.into_iter().map(|(name, v)| (name, json::compact(&v))).collect();
            let (program, mut inputs) =
                (execution.program(Vec::new())?.0.source().to_string(), execution.inputs(stdin));
            variables.retain(|(name, _)| name != "ARGS" || program.contains("$ARGS"));
            let values = std::iter::from_fn(|| inputs.next().filter(|_| !line.has('n') || reads_inputs(&program)));
            let values = values.map(|value| Ok(json::compact(&value?)));
            let values: Vec<String> =
                line.has('n').then(|| Ok("null".into())).into_iter().chain(values).collect::<Result<_>>()?;
            Ok((program, variables, values))
        };
        let is_beyond = case.call.folder.is_some() || line.has('C') || line.has(SEQ);
        let (Ok((program, variables, values)), false) = (read(), is_beyond) else {
            return Ok(Replayed::Skipped("an adapter cannot be given this command line".into()));
        };
        let env = variables_read(&program, &|_| None).is_none_or(|names| !names.is_empty()).then(|| case.environment());
        let (mut stdout, mut status, mut last) = (String::new(), 0, None);
        for all in values.chunks(if reads_inputs(&program) { usize::MAX } else { 1 }) {
            let answer = adapter.run_with(
                &Question { inputs: &all[1..], ..Question::new(&program, &all[0]) },
                &variables,
                env.clone(),
            )?;
            status = match answer.ending {
                Ending::Done => 0,
                Ending::Error(_) => 5,
                Ending::Rejected(why) => return Ok(Replayed::Ran(Output { status: 3, ..Output::default() }, why)),
                Ending::Unsupported(why) => return Ok(Replayed::Skipped(why)),
                Ending::Crashed(how) => return Ok(Replayed::Broke(format!("it {how}"))),
                Ending::Cut => return Ok(Replayed::Broke("it floods its output".into())),
            };
            for output in answer.outputs {
                let mut text = String::new();
                let is_printed = json::parse(&output, usize::MAX).is_ok_and(|v| execution.print(&mut text, &v).is_ok());
                stdout += if is_printed { &text } else { &output };
                last = Some(i32::from(output == "null" || output == "false"));
            }
        }
        let status = if status == 0 && line.has('e') { last.unwrap_or(4) } else { status };
        Ok(Replayed::Ran(Output { status, stdout: stdout.into_bytes().into() }, String::new()))
    }
}
