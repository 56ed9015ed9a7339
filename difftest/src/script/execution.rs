//! The oracle in the place of the jq command.

use super::command_line::{CommandLine, RAW_OUTPUT_0, SEQ, STREAM, Source, UNBUFFERED, without_shell_lines};
use super::inputs::{Inputs, Malformed, Reading};
use crate::display::{complain, count};
use crate::semantics::Semantics;
use crate::subject::oracle::Setup;
use crate::{files, world};
use anyhow::{Context, Result, ensure};
use indicatif::ProgressBar;
use jqsem_oracle::{Budget, Item, Program, Settings, Situated, Value, World, json};
use jqsem_spec::support::deep::grow;
use std::cell::{Cell, LazyCell, RefCell};
use std::collections::BTreeMap;
use std::fmt::Write as _;
use std::fs::File;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::os::fd::AsFd;
use std::path::{Path, PathBuf};
use std::rc::Rc;

const DOES_NOT_COMPILE: u8 = 3;
const FAILED: u8 = 5;

/// Enough for what takes jq ten seconds.
pub(crate) const MAX_STEPS: u64 = 10_000_000_000;
/// About a second.
const STEPS_BEFORE_PROGRESS: u64 = 30_000_000;

/// The world of this process.
struct Process {
    inputs: RefCell<Inputs>,
    out: RefCell<BufWriter<File>>,
    environment: LazyCell<Value, Box<dyn FnOnce() -> Value>>,
    is_silent: bool,
    exit: Cell<Option<i32>>,
    /// A file that `input` could not read.
    failure: Cell<Option<anyhow::Error>>,
    spinner: RefCell<Option<ProgressBar>>,
}

impl Process {
    fn make_room(&self) {
        self.spinner.take().inspect(ProgressBar::finish_and_clear);
    }

    /// Keeps what was printed before a message before it.
    fn complain(&self, message: impl std::fmt::Display) -> io::Result<()> {
        self.make_room();
        self.out.borrow_mut().flush().map(|()| {
            if self.is_silent {
            } else {
                complain(message)
            }
        })
    }
}

impl World for Process {
    fn input(&self, _: usize) -> Option<Result<Value, String>> {
        match self.inputs.borrow_mut().next()? {
            Err(error) if !error.is::<Malformed>() => (self.failure.set(Some(error)), None).1,
            read => Some(read.map_err(|error| error.to_string())),
        }
    }

    fn position(&self, _: usize) -> (Option<String>, usize) {
        self.inputs.borrow().position()
    }

    fn environment(&self) -> Value {
        (*self.environment).clone()
    }

    fn now(&self) -> f64 {
        world::clock()
    }

    fn write_error(&self, text: &str) {
        self.make_room();
        let _ = io::stderr().write_all(if self.is_silent { &[] } else { text.as_bytes() });
    }

    fn exit(&self, status: i32) {
        self.exit.set(Some(status));
    }

    fn progress(&self, steps: u64) {
        if steps > STEPS_BEFORE_PROGRESS && !self.is_silent {
            let message = format!("{} steps", count(steps));
            self.spinner.borrow_mut().get_or_insert_with(ProgressBar::new_spinner).set_message(message);
        }
    }
}

fn sorted(v: &Value) -> Value {
    grow(|| match v {
        Value::Array(items) => items.iter().map(sorted).collect(),
        Value::Object(entries) => entries.sorted().into_iter().map(|(key, item)| (key.clone(), sorted(item))).collect(),
        _ => v.clone(),
    })
}

fn in_ascii(text: &str) -> String {
    text.encode_utf16().fold(String::new(), |mut ascii, unit| {
        let _ = if unit < 0x80 { ascii.write_char(char::from(unit as u8)) } else { write!(ascii, "\\u{unit:04x}") };
        ascii
    })
}

pub(crate) struct Execution<'l> {
    pub line: &'l CommandLine,
    pub setup: Setup,
    /// Whether to go on past an error.
    pub whole_stream: bool,
}

/// What stands in for this process's own streams and environment. Messages are dropped.
pub(crate) struct Stage {
    pub stdin: PathBuf,
    pub stdout: File,
    pub environment: BTreeMap<String, String>,
}

impl Execution<'_> {
    /// The command line of jq 1.8 breaks lines under `--indent 0`, and leaves a shell's lines to its comments.
    fn is_newer(&self) -> bool {
        Semantics::jq_of(&self.setup.settings) == Semantics::Jq18
    }

    /// Under one of jq's semantics, files mean what they mean to jq. Otherwise they may be saved in any way.
    fn reading(&self) -> Reading {
        let Settings { budget, messages, .. } = self.setup.settings;
        let max_bytes = budget.bytes.max(Budget::default().bytes);
        Reading { repairs: messages, max_bytes, max_nesting: self.setup.max_nesting, ..Reading::default() }
    }

    fn value(&self, source: Source, at: usize) -> Result<Value> {
        let whole = Reading { is_slurped: true, is_raw: source == Source::RawFile, ..self.reading() };
        match source {
            Source::Text => Ok(self.line.text(at).into()),
            Source::Json => Ok(json::parse(&self.line.text(at), self.setup.max_nesting)?),
            _ => Inputs::new([PathBuf::from(&self.line.words[at])], whole).next().context("no value")?,
        }
    }

    /// The variables that the command line binds. The last is `ARGS`.
    pub fn variables(&self) -> Result<Vec<(String, Value)>> {
        let (line, mut options) = (self.line, self.setup.options());
        for (source, at) in &line.bindings {
            let name = line.text(*at);
            // As in jq, the first binding of a name wins.
            if options.variables.iter().all(|(known, _)| *known != name) {
                let value = self.value(*source, at + 1).with_context(|| format!("{} {name}", line.text(at - 1)))?;
                options.variables.push((name, value));
            }
        }
        let positional = line.positional.iter().map(|(source, at)| self.value(*source, *at).context("--jsonargs"));
        let named: Value = options.variables.iter().map(|(name, v)| (name.as_str().into(), v.clone())).collect();
        let arguments = [("positional".into(), positional.collect::<Result<_>>()?), ("named".into(), named)];
        options.variables.push(("ARGS".into(), arguments.into_iter().collect()));
        Ok(options.variables)
    }

    /// The program with `variables`, and what to call it in a message.
    pub fn program(&self, variables: Vec<(String, Value)>) -> Result<(Program, String)> {
        let (line, mut options) = (self.line, self.setup.options());
        options.variables = variables;
        let absolute = |folder: &Path| folder.canonicalize().unwrap_or(folder.into()).to_string_lossy().into_owned();
        options.search_path = match &line.folders()[..] {
            [] => ["~/.jq", "$ORIGIN/../lib/jq", "$ORIGIN/../lib"].map(String::from).into(),
            folders => folders.iter().map(|folder| absolute(Path::new(folder))).collect(),
        };
        let at = line.filter.context("there is no filter; `jqsem run --help` shows how to give one")?;
        if !line.has('f') {
            options.origin = absolute(Path::new("."));
            return Ok((Program::open(&line.text(at), options), "the filter".into()));
        }
        let path = Path::new(&line.words[at]);
        let source =
            if self.reading().repairs { json::repaired(&files::read_bytes(path)?) } else { files::read_text(path)? };
        options.origin = absolute(&Path::new(".").join(path.parent().unwrap_or(path)));
        let source = if self.is_newer() { &source } else { without_shell_lines(&source) };
        Ok((Program::open(source, options), files::name(path)))
    }

    /// The inputs, with the file `stdin` for the standard input.
    pub fn inputs(&self, stdin: &Path) -> Inputs {
        let line = self.line;
        let paths =
            line.files.iter().map(|at| Path::new(&line.words[*at])).chain(line.files.is_empty().then_some(stdin));
        let paths = paths.map(|path| if path == Path::new("-") { stdin } else { path }.to_path_buf());
        let [is_raw, is_slurped, is_streamed, is_sequence] = ['R', 's', STREAM, SEQ].map(|switch| line.has(switch));
        Inputs::new(paths, Reading { is_raw, is_slurped, is_streamed, is_sequence, ..self.reading() })
    }

    /// Returns jq's exit status.
    pub fn run(&self, stage: Option<Stage>) -> Result<u8> {
        let (line, (program, place), is_silent) = (self.line, self.program(self.variables()?)?, stage.is_some());
        ensure!(!line.has('C') || line.has('M'), "the oracle does not print in colour (-C)");
        if let Err(error) = program.compiles(&self.setup.settings) {
            (!is_silent).then(|| complain(format!("{place}: {error}")));
            return Ok(DOES_NOT_COMPILE);
        }
        let (stdin, stdout, given) = match stage {
            Some(Stage { stdin, stdout, environment }) => (stdin, stdout, Some(environment)),
            // The standard handle would search every write for line ends.
            None => ("-".into(), File::from(io::stdout().as_fd().try_clone_to_owned()?), None),
        };
        let (inputs, out) = (self.inputs(&stdin).into(), BufWriter::with_capacity(1 << 16, stdout).into());
        let environment =
            LazyCell::new(Box::new(|| world::as_object(given.unwrap_or_else(world::own_environment))) as Box<_>);
        let (exit, failure, spinner) = Default::default();
        let process = Rc::new(Process { inputs, out, environment, is_silent, exit, failure, spinner });
        let status = self.run_on_all(&program.in_world(process.clone()), &process);
        process.make_room();
        process.out.borrow_mut().flush()?;
        process.failure.take().map_or(status, Err)
    }

    fn run_on_all(&self, program: &Situated<'_>, process: &Process) -> Result<u8> {
        let is_watched = self.line.has(UNBUFFERED) || io::stdout().is_terminal();
        let (mut has_failed, mut last_is_true, mut text): (bool, Option<bool>, String) = (false, None, String::new());
        let mut null = Some(Ok(Value::Null));
        let mut next = || if self.line.has('n') { null.take() } else { process.inputs.borrow_mut().next() };
        while let Some(input) = next() {
            let input = match input {
                Err(error) if error.is::<Malformed>() && self.line.has(SEQ) => {
                    process.complain(format!("ignoring {error}"))?;
                    continue;
                }
                Err(error) if error.is::<Malformed>() => return Ok(process.complain(error).map(|()| FAILED)?),
                input => input?,
            };
            let mut written: io::Result<()> = Ok(());
            has_failed = false;
            let (undecided, _) = program.stream(&self.setup.settings, input, &mut |item: Item| {
                text.clear();
                written = match item.and_then(|v| self.print(&mut text, &v).map(|()| v)) {
                    _ if process.exit.get().is_some() => Ok(()),
                    Ok(v) => {
                        last_is_true = Some(!matches!(v, Value::Null | Value::Bool(false)));
                        is_watched.then(|| process.make_room());
                        let out = &mut process.out.borrow_mut();
                        out.write_all(text.as_bytes()).and_then(|()| if is_watched { out.flush() } else { Ok(()) })
                    }
                    Err(error) => {
                        has_failed = true;
                        process.complain(match error {
                            Some(Value::String(message)) => format!("error: {}", &*message),
                            Some(v) => format!("error (not a string): {}", json::compact(&v)),
                            None => {
                                "error (the paper leaves its value open; --semantics jq-1.7 gives jq's message)".into()
                            }
                        })
                    }
                };
                written.is_ok() && (!has_failed || self.whole_stream)
            })?;
            match (written?, undecided, process.exit.get()) {
                (_, Some(why), _) => return Ok(process.complain(format!("no answer: {why}")).map(|()| FAILED)?),
                (.., Some(status)) => return Ok(if self.line.has('e') { status.abs() } else { status.max(0) } as u8),
                _ => {}
            }
        }
        Ok(match last_is_true.filter(|_| self.line.has('e')) {
            _ if has_failed => FAILED,
            Some(is_true) => u8::from(!is_true),
            None => 4 * u8::from(self.line.has('e')),
        })
    }

    pub fn print(&self, text: &mut String, v: &Value) -> Result<(), Option<Value>> {
        let line = self.line;
        let is_raw = line.has('r') || line.has('j') || line.has(RAW_OUTPUT_0);
        match v {
            Value::String(raw) if is_raw && !line.has('a') => match raw.contains('\0') && line.has(RAW_OUTPUT_0) {
                true => return Err(Some("Cannot dump a string containing NUL with --raw-output0 option".into())),
                false => text.push_str(raw),
            },
            _ => {
                text.extend((line.has(SEQ) && !(is_raw && matches!(v, Value::String(_)))).then_some('\x1e'));
                let v = if line.has('S') { &sorted(v) } else { v };
                match line
                    .indent
                    .as_ref()
                    .map_or(Some("  "), Option::as_deref)
                    .filter(|indent| !indent.is_empty() || self.is_newer())
                {
                    Some(indent) => json::write_indented(text, v, indent),
                    None => json::write_compact(text, v),
                }
                if line.has('a') {
                    *text = in_ascii(text);
                }
            }
        }
        text.extend(if line.has(RAW_OUTPUT_0) { Some('\0') } else { (!line.has('j')).then_some('\n') });
        Ok(())
    }
}
