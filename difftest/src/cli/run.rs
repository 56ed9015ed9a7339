//! `run`.

use super::options::OracleOptions;
use super::{Status, complain};
use crate::files;
use anyhow::{Context, Result};
use jqsem_oracle::{Budget, Item, Program, Settings, SourceError, Value, json};
use std::collections::BTreeMap;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

const DOES_NOT_COMPILE: Status = 3;
const FAILED: Status = 5;

/// Run a program on the oracle, as jq would
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  jqsem run -n -c '[(0, 2) + (0, 1)]'
  jqsem run --semantics jq-1.7 --arg key name '.[] | .[$key]' people.json

Exit status, as jq's: 2 bad usage or a file that cannot be read, 3 the program does not compile,
5 an input is not JSON, the last input ended in an error, or the oracle has no answer.")]
pub(super) struct Run {
    /// The program, or with -f its file
    #[arg(allow_hyphen_values = true)]
    filter: String,
    /// Files of JSON values [default: standard input]
    files: Vec<PathBuf>,
    /// Run once, on null
    #[arg(short, long)]
    null_input: bool,
    /// Print each output on one line
    #[arg(short, long)]
    compact_output: bool,
    /// Print strings without quotes
    #[arg(short, long)]
    raw_output: bool,
    /// Run once, on an array of all inputs
    #[arg(short, long)]
    slurp: bool,
    /// Read the program from the file that FILTER names
    #[arg(short, long)]
    from_file: bool,
    #[command(flatten)]
    bindings: Bindings,
    /// Go on past an error, as the paper's streams do
    #[arg(long)]
    whole_stream: bool,
    #[command(flatten)]
    oracle: OracleOptions,
}

/// Each `--arg` and `--argjson` in the order given: the option, the name and the text.
struct Bindings(Vec<(&'static str, String, String)>);

const BINDERS: [(&str, &str, &str); 2] =
    [("arg", "TEXT", "Bind $NAME to a string"), ("argjson", "JSON", "Bind $NAME to a JSON value")];

impl clap::Args for Bindings {
    fn augment_args(command: clap::Command) -> clap::Command {
        command.args(BINDERS.map(|(option, value, help)| {
            let pair = clap::Arg::new(option).long(option).num_args(2).value_names(["NAME", value]);
            pair.action(clap::ArgAction::Append).allow_hyphen_values(true).help(help)
        }))
    }

    fn augment_args_for_update(command: clap::Command) -> clap::Command {
        Bindings::augment_args(command)
    }
}

impl clap::FromArgMatches for Bindings {
    fn from_arg_matches(matches: &clap::ArgMatches) -> Result<Bindings, clap::Error> {
        let mut placed: BTreeMap<usize, (&str, String, String)> = BTreeMap::new();
        for (option, ..) in BINDERS {
            let words: Vec<&String> = matches.get_many(option).into_iter().flatten().collect();
            let pairs = words.chunks(2).map(|pair| (option, pair[0].clone(), pair[1].clone()));
            placed.extend(matches.indices_of(option).into_iter().flatten().step_by(2).zip(pairs));
        }
        Ok(Bindings(placed.into_values().collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &clap::ArgMatches) -> Result<(), clap::Error> {
        Bindings::from_arg_matches(matches).map(|bindings| *self = bindings)
    }
}

/// Ends the command with a status, after its message.
#[derive(Debug)]
struct Stop(Status);

impl std::fmt::Display for Stop {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "status {}", self.0)
    }
}

impl std::error::Error for Stop {}

fn stop(status: Status, message: impl std::fmt::Display) -> anyhow::Error {
    complain(message);
    Stop(status).into()
}

impl Run {
    pub fn execute(self, out: &mut dyn Write) -> Result<Status> {
        self.run_all(out).or_else(|error| error.downcast::<Stop>().map(|stop| stop.0))
    }

    fn program(&self, settings: &Settings) -> Result<Program> {
        let mut variables: Vec<(String, Value)> = Vec::new();
        for (option, name, text) in &self.bindings.0 {
            // As in jq, the first binding of a name wins.
            if variables.iter().all(|(known, _)| known != name) {
                let value = if *option == "arg" {
                    Ok(text.as_str().into())
                } else {
                    json::parse(text, self.oracle.max_nesting())
                };
                variables.push((name.clone(), value.with_context(|| format!("--{option} {name}"))?));
            }
        }
        let (source, place) = match self.from_file {
            true => (files::read_text(Path::new(&self.filter))?, &*self.filter),
            false => (self.filter.clone(), "the filter"),
        };
        let program = Program::with(&source, self.oracle.max_nesting(), &variables);
        let compiled = program.and_then(|program| program.compiles(settings).map(|()| program));
        compiled.map_err(|error| stop(DOES_NOT_COMPILE, format!("{place}: {error}")))
    }

    fn run_all(&self, out: &mut dyn Write) -> Result<Status> {
        let settings = self.oracle.settings(Budget::default());
        let program = self.program(&settings)?;
        if self.null_input {
            return self.run_one(out, &program, &settings, Value::Null);
        }
        let (mut status, mut slurped): (Status, Vec<Value>) = (0, Vec::new());
        for path in self.files.iter().map(PathBuf::as_path).chain(self.files.is_empty().then_some(Path::new("-"))) {
            let read = self.oracle.read_values(path, &mut |input, _| {
                match self.slurp {
                    true => slurped.push(input),
                    false => status = self.run_one(out, &program, &settings, input)?,
                }
                Ok(())
            });
            out.flush()?;
            read.map_err(|error| if error.is::<SourceError>() { stop(FAILED, error) } else { error })?;
        }
        if self.slurp { self.run_one(out, &program, &settings, slurped.into()) } else { Ok(status) }
    }

    fn run_one(&self, out: &mut dyn Write, program: &Program, settings: &Settings, input: Value) -> Result<Status> {
        let (mut status, mut written): (Status, io::Result<()>) = (0, Ok(()));
        let (undecided, _) = program.stream(settings, input, &mut |item| {
            status = if item.is_err() { FAILED } else { status };
            written = self.print(out, item);
            written.is_ok() && (status == 0 || self.whole_stream)
        })?;
        written?;
        match undecided {
            Some(why) => {
                Err(out.flush().map_or_else(anyhow::Error::from, |()| stop(FAILED, format!("no answer: {why}"))))
            }
            None => Ok(status),
        }
    }

    fn print(&self, out: &mut dyn Write, item: Item) -> io::Result<()> {
        static IS_WATCHED: std::sync::LazyLock<bool> = std::sync::LazyLock::new(|| io::stdout().is_terminal());
        match item {
            Ok(Value::String(text)) if self.raw_output => writeln!(out, "{}", &*text)?,
            Ok(v) if self.compact_output => writeln!(out, "{}", json::compact(&v))?,
            Ok(v) => writeln!(out, "{}", json::pretty(&v))?,
            Err(e) => {
                out.flush()?;
                complain(match e {
                    Some(Value::String(message)) => format!("error: {}", &*message),
                    Some(v) => format!("error (not a string): {}", json::compact(&v)),
                    None => "error (the paper leaves its value open; --semantics jq-1.7 gives jq's message)".into(),
                });
            }
        }
        if *IS_WATCHED { out.flush() } else { Ok(()) }
    }
}
