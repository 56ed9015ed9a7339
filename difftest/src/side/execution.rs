//! The oracle in the place of the jq command.

use super::colours::{self, Painter};
use super::console::{Console, Feed};
use super::oracle_run::OracleRun;
use super::reading::{JqInputs, Pieces};
use super::stage::Staged;
use crate::case::call::HOME_JQ;
use crate::case::command_line::{
    CommandLine, RAW_OUTPUT_0, SEQ, STREAM, STREAM_ERRORS, Source, UNBUFFERED, without_shell_lines,
};
use crate::case::inputs::{Inputs, Malformed, Reading};
use crate::case::observation::{DOES_NOT_COMPILE, Ending, Observation, Printed};
use crate::case::programs::reads_inputs;
use crate::case::semantics::Semantics;
use crate::case::setup::Setup;
use crate::case::terms::literal;
use crate::case::values::{is_true, sorted};
use crate::case::world::{as_object, own_environment};
use crate::support::files;
use anyhow::{Context, Result, bail};
use jqsem_oracle::{Budget, Item, Notes, Options, Program, Settings, Situated, Undecided, Value, World, json};
use std::cell::{Cell, LazyCell, RefCell};
use std::fmt::Write as _;
use std::fs::File;
use std::io::{self, IsTerminal};
use std::os::fd::AsFd;
use std::path::{Path, PathBuf};
use std::rc::Rc;

pub(crate) const FAILED: u8 = 5;
const BAD_USAGE: u8 = 2;
/// Enough for what takes jq ten seconds.
pub(crate) const MAX_STEPS: u64 = 10_000_000_000;
fn in_ascii(text: &str) -> String {
    let mut ascii = String::new();
    for unit in text.encode_utf16() {
        let _ = if unit < 0x80 { ascii.write_char(char::from(unit as u8)) } else { write!(ascii, "\\u{unit:04x}") };
    }
    ascii
}

/// The status that `-e` gives, by whether the last output was true.
pub(super) fn status_of_last(last_is_true: Option<bool>) -> u8 {
    last_is_true.map_or(4, |is_true| u8::from(!is_true))
}

/// A call as a filter, its variables and its inputs.
pub(crate) struct Unpacked {
    pub source: String,
    /// Those that it uses.
    pub variables: Vec<(String, Value)>,
    /// JSON text. Under `-n` the first is `null`.
    pub inputs: Vec<String>,
}

impl Unpacked {
    /// The filter, with its variables bound in it.
    pub fn closed_filter(&self) -> String {
        let bindings = self.variables.iter().map(|(name, v)| format!("{} as ${name} | ", literal(v)));
        String::from_iter(bindings) + &self.source
    }

    /// The inputs of each run. A filter that reads inputs gets them all at once.
    pub fn runs(&self) -> impl Iterator<Item = &[String]> {
        self.inputs.chunks(if reads_inputs(&self.source) { usize::MAX } else { 1 })
    }
}

/// How the runs on all inputs went.
#[derive(Default)]
struct Course {
    status: u8,
    undecided: Option<Undecided>,
    notes: Notes,
}

impl Course {
    fn add(&mut self, more: Notes) {
        let notes = &mut self.notes;
        notes.touched = notes.touched | more.touched;
        notes.paths_justified |= more.paths_justified;
        notes.hazard = notes.hazard.or(more.hazard);
        notes.effects.unrepeatable |= more.effects.unrepeatable;
    }
}

pub(crate) struct Execution<'l> {
    line: &'l CommandLine,
    pub setup: Setup,
    /// What stands in for this process's own folder, streams and environment.
    staged: Option<&'l Staged>,
    /// Whether to go on past an error.
    pub whole_stream: bool,
    sorts_keys: bool,
}

impl<'l> Execution<'l> {
    pub fn new(line: &'l CommandLine, setup: Setup) -> Execution<'l> {
        Execution { line, setup, staged: None, whole_stream: false, sorts_keys: line.has('S') }
    }

    pub fn staged(staged: &'l Staged, setup: Setup) -> Execution<'l> {
        Execution { staged: Some(staged), ..Execution::new(&staged.line, setup) }
    }

    /// The command line of jq 1.8 breaks lines under `--indent 0`, and leaves a shell's lines to its comments.
    fn is_newer(&self) -> bool {
        Semantics::jq_of(&self.setup.settings) == Semantics::Jq18
    }

    fn folder(&self) -> &Path {
        self.staged.map_or(Path::new(""), |staged| &staged.folder)
    }

    /// Under one of jq's semantics, files mean what they mean to jq. Otherwise they may be saved in any way.
    fn reading(&self) -> Reading {
        let Settings { budget, messages, .. } = self.setup.settings;
        let max_bytes = budget.bytes.max(Budget::default().bytes);
        Reading { repairs: messages, max_bytes, max_nesting: self.setup.max_nesting, ..Reading::default() }
    }

    fn files(&self, names: impl IntoIterator<Item = PathBuf>, reading: Reading) -> Inputs {
        let mut inputs = Inputs::new(names, reading);
        inputs.folder = self.folder().into();
        inputs.stdin = self.staged.map(|staged| staged.stdin.clone());
        inputs
    }

    fn value(&self, source: Source, at: usize) -> Result<Value> {
        let whole = Reading { is_slurped: true, is_raw: source == Source::RawFile, ..self.reading() };
        match source {
            Source::Text => Ok(self.line.text(at).into()),
            Source::Json => Ok(json::parse(&self.line.text(at), self.setup.max_nesting)?),
            _ => self.files([PathBuf::from(&self.line.words[at])], whole).next().context("no value")?,
        }
    }

    /// The variables that the command line binds. The last is `ARGS`.
    fn variables(&self) -> Result<Vec<(String, Value)>> {
        let line = self.line;
        let mut variables: Vec<(String, Value)> = Vec::new();
        for (source, at) in &line.bindings {
            let name = line.text(*at);
            // As in jq, the first binding of a name wins.
            if variables.iter().all(|(known, _)| *known != name) {
                let value = self.value(*source, at + 1).with_context(|| format!("{} {name}", line.text(at - 1)))?;
                variables.push((name, value));
            }
        }
        let positional = line.positional.iter().map(|(source, at)| self.value(*source, *at).context("--jsonargs"));
        let named: Value = variables.iter().map(|(name, v)| (name.as_str().into(), v.clone())).collect();
        let arguments = [("positional".into(), positional.collect::<Result<_>>()?), ("named".into(), named)];
        variables.retain(|(name, _)| name != "ENV" && name != "ARGS");
        variables.push(("ARGS".into(), arguments.into_iter().collect()));
        Ok(variables)
    }

    /// The text of the program, and what it is compiled with.
    pub fn source(&self, variables: Vec<(String, Value)>) -> Result<(String, Options)> {
        let line = self.line;
        let absolute = |path: &Path| {
            let path = self.folder().join(path);
            path.canonicalize().unwrap_or(path).display().to_string()
        };
        let mut options = self.setup.options();
        options.variables = variables;
        options.folder = absolute(Path::new("."));
        options.search_path = line.folders().iter().map(|folder| absolute(Path::new(folder))).collect();
        if options.search_path.is_empty() {
            let home = self.staged.and_then(|staged| staged.home.as_ref());
            let own = home.map_or(HOME_JQ.into(), |home| absolute(&home.join(".jq")));
            options.search_path = vec![own, "$ORIGIN/../lib/jq".into(), "$ORIGIN/../lib".into()];
        }
        let is_piped = self.staged.is_some() || !io::stdin().is_terminal() || !io::stdout().is_terminal();
        if line.filter.is_none() && !line.has('f') && is_piped && self.reading().repairs {
            return Ok((".".into(), options));
        }
        let at = line.filter.context("there is no filter; `jqsem run --help` shows how to give one")?;
        if !line.has('f') {
            options.origin = options.folder.clone();
            return Ok((line.text(at), options));
        }
        let path = self.folder().join(&line.words[at]);
        let source =
            if self.reading().repairs { json::repaired(&files::read_bytes(&path)?) } else { files::read_text(&path)? };
        options.origin = absolute(&Path::new(".").join(path.parent().unwrap_or(&path)));
        let source = if self.is_newer() { &source } else { without_shell_lines(&source) };
        Ok((source.into(), options))
    }

    fn inputs(&self) -> Feed {
        let line = self.line;
        let names = line.files.iter().map(|at| PathBuf::from(&line.words[*at]));
        let names = names.chain(line.files.is_empty().then(|| "-".into()));
        let [is_raw, is_slurped, is_sequence, yields_faults] =
            ['R', 's', SEQ, STREAM_ERRORS].map(|switch| line.has(switch));
        let reading = Reading {
            is_raw,
            is_slurped,
            is_streamed: line.has(STREAM) || yields_faults,
            is_sequence,
            ..self.reading()
        };
        if !reading.repairs {
            return Feed::Lenient(self.files(names, reading).into());
        }
        let mut stdin = Some(self.staged.map_or("-".into(), |staged| staged.stdin.clone()));
        let placed = |name: PathBuf| {
            let is_stdin = name == Path::new("-") || name == Path::new("/dev/stdin");
            let place = if is_stdin { stdin.take().unwrap_or("/dev/null".into()) } else { self.folder().join(&name) };
            (name, place)
        };
        Feed::Exact(
            JqInputs::new(Pieces::new(names.map(placed).collect(), self.is_newer()), reading, yields_faults).into(),
        )
    }

    fn variable(&self, name: &str) -> Option<String> {
        self.staged.map_or_else(|| std::env::var(name).ok(), |staged| staged.environment.get(name).cloned())
    }

    pub fn unpacked(&self) -> Result<Unpacked> {
        let source = self.source(Vec::new())?.0;
        let mut variables = self.variables()?;
        variables.retain(|(name, _)| source.contains(&format!("${name}")));
        let mut inputs: Vec<String> = Vec::from_iter(self.line.has('n').then(|| "null".into()));
        if !self.line.has('n') || reads_inputs(&source) {
            for value in self.inputs() {
                inputs.push(json::compact(&value?));
            }
        }
        Ok(Unpacked { source, variables, inputs })
    }

    fn console(&self, stdout: Option<File>) -> Rc<Console> {
        let given = self.staged.map(|staged| staged.environment.clone());
        Rc::new(Console {
            inputs: self.inputs().into(),
            stdout,
            unwritten: RefCell::default(),
            messages: RefCell::default(),
            environment: LazyCell::new(Box::new(|| as_object(given.unwrap_or_else(own_environment)))),
            exit: Cell::default(),
            failure: Cell::default(),
            spinner: RefCell::default(),
        })
    }

    /// Runs as this process, and returns jq's exit status.
    pub fn run(&self) -> Result<u8> {
        // The standard handle would search every write for line ends.
        let console = self.console(Some(File::from(io::stdout().as_fd().try_clone_to_owned()?)));
        Ok(self.run_in(&console)?.status)
    }

    /// Runs a staged call.
    pub fn observe(mut self, sorts_keys: bool) -> OracleRun {
        self.sorts_keys |= sorts_keys;
        let console = self.console(None);
        let course = self.run_in(&console).unwrap_or_else(|error| {
            console.write_error(&format!("jqsem: {error:#}"));
            Course { status: BAD_USAGE, ..Course::default() }
        });
        let stdout = console.unwritten.take();
        let stdout = match self.staged {
            Some(staged) => staged.with_own_names(stdout),
            None => stdout,
        };
        let printed = Printed { stdout: stdout.into(), stderr: console.messages.take(), status: course.status.into() };
        let mut seen = Observation::from(printed);
        if let Some(why) = course.undecided {
            seen.ending = Ending::Unsupported(why.to_string());
        }
        OracleRun { seen, undecided: course.undecided, notes: course.notes }
    }

    fn run_in(&self, console: &Rc<Console>) -> Result<Course> {
        self.line.check()?;
        if let Some(option) = self.line.strange_option().filter(|_| self.staged.is_some()) {
            bail!("jq has no option {option}");
        }
        let (source, options) = self.source(self.variables()?)?;
        let program = Program::open(&source, options);
        let place =
            self.line.program_file().map_or("the filter".into(), |at| files::name(Path::new(&self.line.words[at])));
        if colours::chosen(&self.variable("JQ_COLORS").unwrap_or_default()).is_none() {
            console.write_error("Failed to set $JQ_COLORS\n");
        }
        let mut course = Course::default();
        if let Err(error) = program.compiles(&self.setup.settings) {
            console.complain(format!("{place}: {error}"))?;
            return Ok(Course { status: DOES_NOT_COMPILE, notes: OracleRun::from(&error).notes, ..course });
        }
        let status = self.run_on_all(&program.in_world(console.clone()), console, &mut course);
        console.make_room();
        console.flush()?;
        course.status = console.failure.take().map_or(status, Err)?;
        for failure in console.inputs.borrow().failures() {
            console.complain(format!("{failure:#}"))?;
            course.status = BAD_USAGE;
        }
        Ok(course)
    }

    fn run_on_all(&self, program: &Situated<'_>, console: &Console, course: &mut Course) -> Result<u8> {
        let line = self.line;
        let is_watched = self.staged.is_none() && (line.has(UNBUFFERED) || io::stdout().is_terminal());
        let (mut has_failed, mut last_is_true): (bool, Option<bool>) = (false, None);
        let mut null = Some(Ok(Value::Null));
        let is_readable = || console.inputs.borrow().failures().is_empty();
        let mut next = || match line.has('n') {
            true => null.take(),
            false if is_readable() => console.inputs.borrow_mut().next(),
            false => None,
        };
        while let Some(input) = next() {
            let input = match input {
                Err(error) if error.is::<Malformed>() && line.has(SEQ) => {
                    console.complain(format!("ignoring {error}"))?;
                    continue;
                }
                Err(error) if error.is::<Malformed>() => {
                    let exact = matches!(*console.inputs.borrow(), Feed::Exact(_));
                    let name = console
                        .position(0)
                        .0
                        .filter(|_| exact)
                        .map_or(String::new(), |name| format!("{name}: bad JSON: "));
                    console.complain(format!("{name}{error}"))?;
                    return Ok(FAILED);
                }
                input => input?,
            };
            let mut written: io::Result<()> = Ok(());
            has_failed = false;
            let before = last_is_true;
            let (undecided, notes) = program.stream(&self.setup.settings, input, &mut |item: Item| {
                written = match item.and_then(|v| Ok((self.printed(&v)?, is_true(&v)))) {
                    _ if console.exit.get().is_some() => Ok(()),
                    Ok((text, is_true)) => {
                        last_is_true = Some(is_true);
                        console.print(&text, is_watched)
                    }
                    Err(error) => {
                        has_failed = true;
                        console.complain(message_of(error))
                    }
                };
                written.is_ok() && (!has_failed || self.whole_stream)
            })?;
            written?;
            course.add(notes);
            if has_failed {
                last_is_true = before;
            }
            if let Some(why) = undecided {
                course.undecided = Some(why);
                console.complain(format!("no answer: {why}"))?;
                return Ok(FAILED);
            }
            if let Some(status) = console.exit.get() {
                return Ok(if line.has('e') { status.abs() } else { status.max(0) } as u8);
            }
        }
        Ok(match line.has('e') {
            _ if has_failed => FAILED,
            true => status_of_last(last_is_true),
            false => 0,
        })
    }

    /// `v` as the command prints it. An `Err` is the value of an error.
    pub fn printed(&self, v: &Value) -> Result<String, Option<Value>> {
        let line = self.line;
        let is_raw = (line.has('r') || line.has('j') || line.has(RAW_OUTPUT_0)) && matches!(v, Value::String(_));
        let mut text = String::new();
        match v {
            Value::String(raw) if is_raw && !line.has('a') => {
                if raw.contains('\0') && line.has(RAW_OUTPUT_0) {
                    return Err(Some("Cannot dump a string containing NUL with --raw-output0 option".into()));
                }
                text.push_str(raw);
            }
            _ => {
                text.extend((line.has(SEQ) && !is_raw).then_some('\x1e'));
                let v = if self.sorts_keys { &sorted(v) } else { v };
                let indent = line.indent.as_ref().map_or(Some("  "), Option::as_deref);
                match indent.filter(|indent| !indent.is_empty() || self.is_newer()) {
                    indent if line.has('C') && !line.has('M') && !is_raw => {
                        let variable = self.variable("JQ_COLORS").unwrap_or_default();
                        let chosen = colours::chosen(&variable).unwrap_or_default();
                        Painter { chosen, indent, is_newer: self.is_newer() }.paint(&mut text, v, 0);
                    }
                    Some(indent) => json::write_indented(&mut text, v, indent),
                    None => json::write_compact(&mut text, v),
                }
                if line.has('a') {
                    text = in_ascii(&text);
                }
            }
        }
        text.extend(if line.has(RAW_OUTPUT_0) { Some('\0') } else { (!line.has('j')).then_some('\n') });
        Ok(text)
    }
}

fn message_of(error: Option<Value>) -> String {
    match error {
        Some(Value::String(message)) => format!("error: {}", &*message),
        Some(v) => format!("error (not a string): {}", json::compact(&v)),
        None => "error (the paper leaves its value open; --semantics jq-1.7 gives jq's message)".into(),
    }
}
