//! The world that the oracle gets for a case: the same that a command finds.

use super::Case;
use crate::support::interrupt;
use jqsem_oracle::{Outcome, Program, Settings, SourceError, Value, World, json};
use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::LazyLock;
use std::time::SystemTime;

/// What every subject finds in its environment, beside ours. Generated cases read only these.
pub(crate) const ADDED_VARIABLES: [(&str, &str); 2] = [("JQSEM", "é=1 \"b\""), ("NO_COLOR", "1")];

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
    /// JSON text, which takes far less memory than its value.
    further: Vec<String>,
    /// The last line of the first input, and of each further one.
    last_lines: Vec<usize>,
}

impl World for Given {
    fn input(&self, asked: usize) -> Option<Result<Value, String>> {
        Some(json::parse(self.further.get(asked)?, usize::MAX).map_err(|error| error.message))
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

    fn is_cancelled(&self) -> bool {
        interrupt::is_due()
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
        let mut last_lines: Vec<usize> = vec![input.split('\n').count()];
        for text in further {
            last_lines.push(last_lines[last_lines.len() - 1] + text.split('\n').count());
        }
        for text in further {
            json::parse(text, max_nesting)?;
        }
        let world = Rc::new(Given { further: further.into(), last_lines });
        Ok(Scene { input: json::parse(input, max_nesting)?, world })
    }

    /// See [`Case::of_sample`].
    pub fn of_sample(sample: &str, is_stream: bool, max_nesting: usize) -> Result<Scene, SourceError> {
        if !is_stream {
            return Scene::new(sample, &[], max_nesting);
        }
        let case = Case::of_sample("", sample, is_stream);
        Scene::new(&case.input, &case.further, max_nesting)
    }

    pub fn run(&self, program: &Program, settings: &Settings) -> Result<Outcome, SourceError> {
        program.in_world(self.world.clone()).run(settings, self.input.clone())
    }
}
