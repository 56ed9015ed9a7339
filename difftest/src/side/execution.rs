//! The oracle in the place of the jq command.

use super::colours;
use super::console::{Console, Feed};
use super::oracle_run::OracleRun;
use super::printing::Printing;
use super::reading::{JqInputs, Pieces};
use super::stage::Staged;
use super::status::{FAILED, Turn, Turns};
use crate::case::call::HOME_JQ;
use crate::case::command_line::{CommandLine, SEQ, STREAM, STREAM_ERRORS, Source, UNBUFFERED, without_shell_lines};
use crate::case::inputs::{Inputs, Malformed, Reading};
use crate::case::observation::{DOES_NOT_COMPILE, Ending, Observation, Printed};
use crate::case::programs::reads_inputs;
use crate::case::setup::Setup;
use crate::case::terms::literal;
use crate::case::values::is_true;
use crate::case::world::{as_object, own_environment};
use crate::support::files;
use anyhow::{Context, Result, anyhow, bail};
use jqsem_oracle::json::{self, JsonRules};
use jqsem_oracle::{
    Amendment, Amendments, Budget, DEFAULT_MAX_NESTING, Hazard, Item, Notes, Options, Program, Settings, Situated,
    Undecided, Value, World, json_rules,
};
use std::cell::{Cell, LazyCell, RefCell};
use std::fs::File;
use std::io::{self, IsTerminal};
use std::os::fd::AsFd;
use std::path::{Path, PathBuf};
use std::rc::Rc;

const BAD_USAGE: u8 = 2;
/// Enough for what takes jq ten seconds.
pub(crate) const MAX_STEPS: u64 = 10_000_000_000;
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

    fn has(&self, amendment: Amendment) -> bool {
        self.setup.settings.amendments.contains(amendment)
    }

    /// How deeply JSON is read and printed. A limit of the user's own replaces jq's.
    fn max_depth(&self) -> usize {
        let is_jqs = self.setup.settings.messages && self.setup.max_nesting == DEFAULT_MAX_NESTING;
        if is_jqs { json_rules(self.setup.settings.amendments).max_depth } else { self.setup.max_nesting }
    }

    fn folder(&self) -> &Path {
        self.staged.map_or(Path::new(""), |staged| &staged.folder)
    }

    /// Under one of jq's semantics, files mean what they mean to jq. Otherwise they may be saved in any way.
    fn reading(&self) -> Reading {
        let Settings { budget, messages, .. } = self.setup.settings;
        let max_bytes = budget.bytes.max(Budget::default().bytes);
        Reading { repairs: messages, max_bytes, max_nesting: self.max_depth(), ..Reading::default() }
    }

    fn feed(&self, names: impl Iterator<Item = PathBuf>, reading: Reading, yields_faults: bool) -> Feed {
        if !reading.repairs {
            let mut inputs = Inputs::new(names, reading);
            inputs.folder = self.folder().into();
            inputs.stdin = self.staged.map(|staged| staged.stdin.clone());
            return Feed::Lenient(inputs.into());
        }
        let mut stdin = Some(self.staged.map_or("-".into(), |staged| staged.stdin.clone()));
        let placed = |name: PathBuf| {
            let is_stdin = name == Path::new("-") || name == Path::new("/dev/stdin");
            let place = if is_stdin { stdin.take().unwrap_or("/dev/null".into()) } else { self.folder().join(&name) };
            (name, place)
        };

        let pieces = Pieces::new(names.map(placed).collect(), self.setup.settings.amendments);
        Feed::Exact(JqInputs::new(pieces, reading, yields_faults).into())
    }

    fn value(&self, source: Source, at: usize) -> Result<Value> {
        let text = self.line.text(at);
        let rules = JsonRules { max_depth: self.max_depth(), ..json_rules(self.setup.settings.amendments) };
        let whole = Reading { is_slurped: true, is_raw: source == Source::RawFile, ..self.reading() };
        match source {
            Source::Text => Ok(text.into()),
            Source::Json if whole.repairs => json::parse_as_jq(&text, rules).map_err(|message| anyhow!(message)),
            Source::Json => Ok(json::parse(&text, self.setup.max_nesting)?),
            _ => {
                let mut feed = self.feed([PathBuf::from(&self.line.words[at])].into_iter(), whole, false).whole();
                let value = feed.next().context("no value")??;
                feed.failures().first().map_or(Ok(()), |failure| Err(anyhow!("{failure:#}")))?;
                match &value {
                    Value::Array(all) if source == Source::ArgFile && all.len() == 1 => {
                        all.get(0).cloned().context("no value")
                    }
                    _ => Ok(value),
                }
            }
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
        let is_unseen = || {
            self.has(Amendment::UncheckedArguments) && self.source(Vec::new()).is_ok_and(|it| !it.0.contains("ARGS"))
        };
        let positional = line.positional.iter().map(|(source, at)| match self.value(*source, *at) {
            Err(_) if is_unseen() => Ok(Value::Null),
            Err(_) if self.has(Amendment::UncheckedArguments) => {
                Err(anyhow!(Undecided::Hazard(Hazard::InvalidArgument)))
            }
            value => value.context("--jsonargs"),
        });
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
        let home = self.staged.and_then(|staged| staged.home.as_ref());
        let own_home = || std::env::var_os("HOME").map(PathBuf::from).filter(|_| self.staged.is_none());
        let preamble = home.cloned().or_else(own_home).map(|home| home.join(".jq"));
        options.preamble = preamble.filter(|path| self.reading().repairs && path.is_file());
        if options.search_path.is_empty() {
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
        let source = if self.has(Amendment::ContinuedComments) { &source } else { without_shell_lines(&source) };
        Ok((source.into(), options))
    }

    fn inputs(&self) -> Feed {
        let line = self.line;
        let names = line.files.iter().map(|at| PathBuf::from(&line.words[*at]));
        let names = names.chain(line.files.is_empty().then(|| "-".into()));
        let [is_raw, is_slurped, is_sequence, yields_faults] =
            ['R', 's', SEQ, STREAM_ERRORS].map(|switch| line.has(switch));
        let is_streamed = line.has(STREAM) || (yields_faults && !self.has(Amendment::StreamChecks));
        let reading = Reading { is_raw, is_slurped, is_streamed, is_sequence, ..self.reading() };
        self.feed(names, reading, yields_faults)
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
            let undecided = error.downcast_ref::<Undecided>().copied();
            Course { status: BAD_USAGE, undecided, ..Course::default() }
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
        let mut notes = course.notes;
        notes.touched = notes.touched | of_command_line();
        OracleRun { seen, undecided: course.undecided, notes }
    }

    fn run_in(&self, console: &Rc<Console>) -> Result<Course> {
        self.line.check_under(&self.setup.settings)?;
        if let Some(option) = self.line.strange_option().filter(|_| self.staged.is_some()) {
            bail!("jq has no option {option}");
        }
        let (source, options) = self.source(self.variables()?)?;
        let program = Program::open(&source, options);
        let place =
            self.line.program_file().map_or("the filter".into(), |at| files::name(Path::new(&self.line.words[at])));
        if colours::chosen(&self.printing().colours, self.setup.settings.amendments).is_none() {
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
        let (mut turns, printing) = (Turns::default(), self.printing());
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
                    return Ok(if self.has(Amendment::ParseErrorStatus) { 4 } else { FAILED });
                }
                input => input?,
            };
            let mut written: io::Result<()> = Ok(());
            let mut turn = Turn::default();
            let (undecided, notes) = program.stream(&self.setup.settings, input, &mut |item: Item| {
                written = match item.and_then(|v| Ok((printing.printed(&v)?, is_true(&v)))) {
                    _ if console.exit.get().is_some() => Ok(()),
                    Ok((text, is_true)) => {
                        turn.last_is_true = Some(is_true);
                        console.print(&text, is_watched)
                    }
                    Err(error) => {
                        turn.has_failed = true;
                        console.complain(message_of(error))
                    }
                };
                written.is_ok() && (!turn.has_failed || self.whole_stream)
            })?;
            written?;
            course.add(notes);

            if let Some(why) = undecided {
                course.undecided = Some(why);
                console.complain(format!("no answer: {why}"))?;
                return Ok(FAILED);
            }
            if turns.has_halted && self.has(Amendment::HaltContinues) {
                course.notes.hazard.get_or_insert(Hazard::HaltDoubleFree);
            }
            turn.halt = console.exit.take();
            turns.add(turn);
            if turn.halt.is_some() && !self.has(Amendment::HaltContinues) {
                break;
            }
        }
        Ok(turns.status(line.has('e'), self.setup.settings.amendments))
    }

    pub(super) fn printing(&self) -> Printing<'l> {
        let Settings { amendments, messages, .. } = self.setup.settings;
        let (max_depth, colours) =
            (if messages { self.max_depth() } else { usize::MAX }, self.variable("JQ_COLORS").unwrap_or_default());
        Printing { line: self.line, amendments, sorts_keys: self.sorts_keys, max_depth, colours }
    }
}

/// The amendments that the command itself looks at.
fn of_command_line() -> Amendments {
    use Amendment::{ContinuedComments, JsonDepth, JsonMessages, JsonWords, LastPosition, NanPayload};
    let of_calls = Amendment::ALL.iter().copied().filter(|it| !it.divergence().arguments.is_empty());
    of_calls.chain([ContinuedComments, JsonDepth, JsonMessages, JsonWords, LastPosition, NanPayload]).collect()
}

fn message_of(error: Option<Value>) -> String {
    match error {
        Some(Value::String(message)) => format!("error: {}", &*message),
        Some(v) => format!("error (not a string): {}", json::compact(&v)),
        None => "error (the paper leaves its value open; --semantics jq-1.7 gives jq's message)".into(),
    }
}
