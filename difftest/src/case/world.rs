//! The world in which the oracle runs a plain case.
//!
//! A *world* gives a program all that lies beyond its input: further inputs, the environment and the clock. This world
//! gives what a jq process would find.

use super::PlainCase;
use crate::support::interrupt;
use jqsem_oracle::{Outcome, Program, Settings, SourceError, Value, World, json};
use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::LazyLock;
use std::time::SystemTime;

/// The variables that we add to our own environment for every subject. Generated cases read no variable of the user's.
pub(crate) const ADDED_VARIABLES: [(&str, &str); 2] = [("JQSEM", "é=1 \"b\""), ("NO_COLOR", "1")];

/// The environment of this process.
pub(crate) fn own_environment() -> BTreeMap<String, String> {
    let text = |word: std::ffi::OsString| json::repaired(word.as_encoded_bytes());
    std::env::vars_os().map(|(name, value)| (text(name), text(value))).collect()
}

/// The environment in which subjects run.
pub(crate) fn subjects_environment() -> BTreeMap<String, String> {
    let mut environment = own_environment();
    environment.extend(ADDED_VARIABLES.map(|(name, value)| (name.into(), value.into())));
    environment
}

/// Seconds since 1970, to the microsecond as in jq.
pub(crate) fn clock() -> f64 {
    SystemTime::UNIX_EPOCH.elapsed().map_or(0.0, |time| time.as_micros() as f64 / 1e6)
}

/// The world of a command that finds the inputs of a case on its standard input, each followed by a line end.
///
/// In its methods, `asked` is how often the program has asked for a further input so far.
struct StandardInput {
    /// The inputs after the first. They are kept as JSON text, which takes far less memory than a value.
    further: Vec<String>,
    /// The line on which each input ends, the first input included.
    last_lines: Vec<usize>,
}

impl StandardInput {
    fn new(first: &str, further: &[String]) -> StandardInput {
        let mut last_lines: Vec<usize> = Vec::with_capacity(1 + further.len());
        let mut lines: usize = 0;
        for text in [first].into_iter().chain(further.iter().map(String::as_str)) {
            lines += text.split('\n').count();
            last_lines.push(lines);
        }
        StandardInput { further: further.into(), last_lines }
    }
}

impl World for StandardInput {
    fn input(&self, asked: usize) -> Option<Result<Value, String>> {
        let text = self.further.get(asked)?;
        Some(json::parse(text, usize::MAX).map_err(|error| error.message))
    }

    fn position(&self, asked: usize) -> (Option<String>, usize) {
        let further_inputs_read = asked.min(self.further.len());
        (Some("<stdin>".into()), self.last_lines[further_inputs_read])
    }

    /// jq closes its input once the program has asked twice in vain, after the last further input.
    fn is_closed(&self, asked: usize) -> bool {
        asked > self.further.len() + 1
    }

    fn environment(&self) -> Value {
        subjects_environment().into_iter().map(|(name, value)| (name.into(), value.into())).collect()
    }

    /// The clock stands still, so that two runs of the oracle on one case agree.
    fn now(&self) -> f64 {
        static FIRST_READING: LazyLock<f64> = LazyLock::new(clock);
        *FIRST_READING
    }

    fn is_cancelled(&self) -> bool {
        interrupt::must_stop()
    }
}

/// An input in its world, ready for any number of runs.
#[derive(Clone)]
pub(crate) struct Scene {
    pub input: Value,
    pub world: Rc<dyn World>,
}

impl Scene {
    /// Fails if `input` or one of the `further` inputs is not JSON.
    pub fn new(input: &str, further: &[String], max_nesting: usize) -> Result<Scene, SourceError> {
        // The further inputs are only checked here. Each is parsed again when the program asks for it.
        for text in further {
            json::parse(text, max_nesting)?;
        }
        Ok(Scene { input: json::parse(input, max_nesting)?, world: Rc::new(StandardInput::new(input, further)) })
    }

    /// The scene with the inputs in `sample`. [`PlainCase::of_sample`] explains `sample` and `is_stream`.
    pub fn of_sample(sample: &str, is_stream: bool, max_nesting: usize) -> Result<Scene, SourceError> {
        if !is_stream {
            return Scene::new(sample, &[], max_nesting);
        }
        // The case serves only to split the sample into inputs, so it needs no filter.
        let case = PlainCase::of_sample("", sample, is_stream);
        Scene::new(&case.input, &case.further, max_nesting)
    }

    pub fn run(&self, program: &Program, settings: &Settings) -> Result<Outcome, SourceError> {
        program.in_world(self.world.clone()).run(settings, self.input.clone())
    }
}
