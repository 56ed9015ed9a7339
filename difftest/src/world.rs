//! A case, and the world that both sides get for it.

use jqsem_oracle::syntax::{Form, Precedence, Step, Term, parse, parse_newer};
use jqsem_oracle::{Amendment, DEFAULT_MAX_NESTING, Outcome, Program, Settings, SourceError, Value, World, json};
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;
use std::sync::LazyLock;
use std::time::SystemTime;

/// What every subject finds in its environment, beside ours. Generated cases read only these.
pub(crate) const ADDED_VARIABLES: [(&str, &str); 2] = [("JQSEM", "é=1 \"b\""), ("NO_COLOR", "1")];

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Query {
    pub filter: String,
    /// JSON text.
    pub input: String,
    /// What `input` and `inputs` yield.
    pub further: Vec<String>,
}

impl Query {
    pub fn new(filter: &str, input: &str) -> Query {
        Query { filter: filter.into(), input: input.into(), further: Vec::new() }
    }

    /// All its inputs, a line each.
    pub fn standard_input(&self) -> String {
        self.further.iter().fold(self.input.clone(), |text, next| text + "\n" + next)
    }
}

/// A filter with several inputs, each of which makes a case.
#[derive(Clone, Debug, Default)]
pub(crate) struct Trial {
    pub filter: String,
    pub inputs: Vec<String>,
    pub further: Vec<String>,
}

impl Trial {
    pub fn fingerprint(&self) -> u64 {
        fingerprint(&Vec::from_iter(
            [&self.filter].into_iter().chain(&self.inputs).chain(&self.further).map(String::as_str),
        ))
    }

    pub fn query(&self, input: &str) -> Query {
        Query { further: self.further.clone(), ..Query::new(&self.filter, input) }
    }
}

impl From<&Query> for Trial {
    fn from(query: &Query) -> Trial {
        Trial { filter: query.filter.clone(), inputs: vec![query.input.clone()], further: query.further.clone() }
    }
}

pub(crate) fn own_environment() -> BTreeMap<String, String> {
    let text = |word: std::ffi::OsString| json::repaired(word.as_encoded_bytes());
    std::env::vars_os().map(|(name, value)| (text(name), text(value))).collect()
}

pub(crate) fn subjects_environment() -> BTreeMap<String, String> {
    own_environment().into_iter().chain(ADDED_VARIABLES.map(|(name, value)| (name.into(), value.into()))).collect()
}

pub(crate) fn as_object(variables: BTreeMap<String, String>) -> Value {
    variables.into_iter().map(|(name, value)| (name.into(), value.into())).collect()
}

pub(crate) fn clock() -> f64 {
    SystemTime::UNIX_EPOCH.elapsed().map_or(0.0, |time| time.as_micros() as f64 / 1e6)
}

/// The world of a command that finds the inputs of a case on its standard input, each ending a line.
struct Given {
    further: Vec<Value>,
    /// The last line of the first input, and of each further one.
    last_lines: Vec<usize>,
}

impl World for Given {
    fn input(&self, asked: usize) -> Option<Result<Value, String>> {
        self.further.get(asked).cloned().map(Ok)
    }

    /// jq closes its input when it finds the end for the second time.
    fn position(&self, asked: usize) -> (Option<String>, usize) {
        (Some("<stdin>".into()), self.last_lines[asked.min(self.further.len())])
    }

    fn is_closed(&self, asked: usize) -> bool {
        asked > self.further.len() + 1
    }

    fn environment(&self) -> Value {
        as_object(subjects_environment())
    }

    fn now(&self) -> f64 {
        static FIRST_READING: LazyLock<f64> = LazyLock::new(clock);
        *FIRST_READING
    }
}

/// An input in its world, for any number of runs.
#[derive(Clone)]
pub(crate) struct Scene {
    pub input: Value,
    pub world: Rc<dyn World>,
}

impl Scene {
    pub fn new(input: &str, further: &[String], max_nesting: usize) -> Result<Scene, SourceError> {
        let texts = [input].into_iter().chain(further.iter().map(String::as_str));
        let last_lines = texts.scan(0, |line, text| Some((*line += text.split('\n').count(), *line).1)).collect();
        let further = further.iter().map(|text| json::parse(text, max_nesting)).collect::<Result<_, _>>()?;
        Ok(Scene { input: json::parse(input, max_nesting)?, world: Rc::new(Given { further, last_lines }) })
    }

    /// `v` as the input, or if it `is_stream`, its items as all the inputs.
    pub fn of_value(v: &Value, is_stream: bool) -> Scene {
        let mut all: Vec<Value> = match v {
            Value::Array(items) if is_stream && !items.is_empty() => items.iter().cloned().collect(),
            _ => vec![v.clone()],
        };
        let last_lines = (1..=all.len()).collect();
        Scene { input: all.remove(0), world: Rc::new(Given { further: all, last_lines }) }
    }

    pub fn run(&self, program: &Program, settings: &Settings) -> Result<Outcome, SourceError> {
        program.in_world(self.world.clone()).run(settings, self.input.clone())
    }
}

/// As jq 1.7 reads it, or else as jq 1.8 does.
pub(crate) fn term_of(filter: &str) -> Option<Term> {
    parse(filter, Precedence::Jq, DEFAULT_MAX_NESTING).or_else(|_| parse_newer(filter, DEFAULT_MAX_NESTING)).ok()
}

pub(crate) fn term_under(filter: &str, settings: &Settings) -> Option<Term> {
    match settings.amendments {
        all if all.contains(Amendment::BindingPrecedence) => parse_newer(filter, DEFAULT_MAX_NESTING).ok(),
        all if all.contains(Amendment::Precedence) => term_of(filter),
        _ => parse(filter, Precedence::Paper, DEFAULT_MAX_NESTING).ok(),
    }
}

/// Whether `filter` calls one of `names`.
pub(crate) fn calls(filter: &str, names: &[&str]) -> bool {
    let mut found = false;
    let term = names.iter().any(|name| filter.contains(name)).then(|| term_of(filter)).flatten();
    term.inspect(|term| {
        term.for_each(&mut |part| found |= matches!(&part.form, Form::Call(name) if names.contains(&&**name)))
    });
    found
}

pub(crate) fn reads_inputs(filter: &str) -> bool {
    calls(filter, &["input", "inputs"])
}

/// The environment variables that `filter` reads, unless it may read any. `argument` gives the value of a `--arg`.
pub(crate) fn variables_read(filter: &str, argument: &dyn Fn(&str) -> Option<String>) -> Option<BTreeSet<String>> {
    if !filter.contains("env") && !filter.contains("$ENV") {
        return Some(BTreeSet::new());
    }
    let is_whole = |term: &Term| {
        matches!(&term.form, Form::Variable(name) if name == "ENV") || term.form == Form::Call("env".into())
    };
    let key = |term: &Term| match &term.form {
        Form::String(name) | Form::Step(Step::Field(name), _) => Some(name.clone()),
        Form::Variable(name) if !filter.contains(&format!("as ${name}")) => argument(name),
        _ => None,
    };
    let step = |step: &Term| match (&step.form, &step.children[..]) {
        (Form::Step(Step::Quoted | Step::Index, _), [index]) => key(index),
        _ => key(step),
    };
    let (mut uses, mut names): (usize, Vec<String>) = (0, Vec::new());
    term_of(filter)?.for_each(&mut |term| {
        uses += usize::from(is_whole(term));
        names.extend(match (&term.form, &term.children[..]) {
            (Form::Path, [whole, first, ..]) if is_whole(whole) => step(first),
            (Form::Binary(operator), [whole, next]) if is_whole(whole) && operator.in_jq() == "|" => {
                let is_pipe = next.form == term.form;
                let next = if is_pipe { &next.children[0] } else { next };
                match (&next.form, &next.children[..]) {
                    (Form::Path, [start, first, ..]) if start.form == Form::Identity => step(first),
                    (Form::Call(name), [only]) if name == "has" => key(only),
                    _ => None,
                }
            }
            _ => None,
        });
    });
    (names.len() == uses).then(|| names.into_iter().collect())
}

/// Whether a result of `filter` could show the user's environment, which no report may.
pub(crate) fn may_show_environment(filter: &str) -> bool {
    let is_ours = |name: &String| name.starts_with("JQSEM") || std::env::var_os(name).is_none();
    variables_read(filter, &|_| None).is_none_or(|names| !names.iter().all(is_ours))
}

/// FNV-1a, written out because stored files depend on these very bits.
pub(crate) fn fingerprint(texts: &[&str]) -> u64 {
    fnv(texts.iter().flat_map(|text| text.bytes().chain([0xff])))
}

pub(crate) fn fingerprint_of(bytes: &[u8]) -> u64 {
    fnv(bytes.iter().copied())
}

fn fnv(bytes: impl Iterator<Item = u8>) -> u64 {
    let hash =
        bytes.fold(0xcbf2_9ce4_8422_2325, |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3));
    hash ^ hash >> 32
}
