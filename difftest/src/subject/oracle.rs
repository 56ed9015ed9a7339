//! The oracle as a subject.

use super::{Answer, Ending, Need, Question, Subject};
use crate::semantics::Semantics;
use crate::world::Scene;
use jqsem_oracle::{Budget, ErrorKind, Item, Notes, Options, Program, Settings, json};
use std::io;

/// For a side that answers generated cases: well beyond the budget that decides which of them are asked.
pub(crate) const ROOMY: Budget = {
    let mut budget = Budget::SMALL;
    (budget.steps, budget.depth, budget.bytes) = (budget.steps * 30, budget.depth * 10, budget.bytes * 10);
    budget
};

/// What the oracle is run with. Unlike [`Options`], it can go to another thread.
#[derive(Clone, Debug)]
pub(crate) struct Setup {
    pub settings: Settings,
    pub max_nesting: usize,
    pub search_path: Vec<String>,
    /// The jq whose amendments explain a subject, if the user has chosen.
    pub jq: Option<Semantics>,
}

impl Setup {
    pub fn new(settings: Settings) -> Setup {
        Setup { settings, max_nesting: jqsem_oracle::DEFAULT_MAX_NESTING, search_path: Vec::new(), jq: None }
    }

    /// The jq whose amendments explain a subject that calls itself `version`.
    pub fn jq_for(&self, version: &str) -> Semantics {
        let is_newer = [Semantics::jq_of(&self.settings), Semantics::for_version(version)].contains(&Semantics::Jq18);
        self.jq.unwrap_or(if is_newer { Semantics::Jq18 } else { Semantics::Jq17 })
    }

    pub fn options(&self) -> Options {
        let mut options = Options::default();
        (options.max_nesting, options.search_path) = (self.max_nesting, self.search_path.clone());
        options
    }

    pub fn open(&self, filter: &str) -> Program {
        Program::open(filter, self.options())
    }
}

/// Whether an error says that a program is wrong, and not that it is beyond our limits.
pub(crate) fn is_refusal(kind: ErrorKind) -> bool {
    matches!(kind, ErrorKind::Syntax | ErrorKind::Unbound | ErrorKind::Module)
}

/// The answer of `program` to `question`, and what the run noticed.
pub(crate) fn answer_of(
    program: &Program,
    settings: &Settings,
    max_nesting: usize,
    question: &Question<'_>,
) -> (Answer, Notes) {
    let mut answer = Answer::from(if question.max_outputs == 0 { Ending::Cut } else { Ending::Done });
    let mut keep = |item: Item| {
        match item {
            Ok(v) if answer.outputs.len() < question.max_outputs => answer.outputs.push(json::compact(&v)),
            Ok(_) => {}
            Err(value) => answer.ending = Ending::Error(value.as_ref().map(json::compact)),
        }
        if answer.outputs.len() >= question.max_outputs {
            answer.ending = Ending::Cut;
        }
        answer.ending == Ending::Done
    };
    let ran = Scene::new(question.input, question.inputs, max_nesting)
        .and_then(|scene| program.in_world(scene.world).stream(settings, scene.input, &mut keep));
    let notes = ran.as_ref().map(|(_, notes)| *notes).unwrap_or_default();
    match ran {
        Ok((Some(why), _)) if answer.ending == Ending::Done => answer.ending = Ending::Unsupported(why.to_string()),
        Ok(_) => {}
        Err(error) if is_refusal(error.kind) => answer.ending = Ending::Rejected(error.message),
        Err(error) => answer.ending = Ending::Unsupported(error.message),
    }
    (answer, notes)
}

pub(crate) struct Oracle {
    setup: Setup,
    name: String,
    last: Option<Program>,
}

impl Oracle {
    pub fn new(setup: Setup, name: &str) -> Oracle {
        Oracle { setup, name: name.into(), last: None }
    }
}

impl Subject for Oracle {
    fn version(&self) -> String {
        self.name.clone()
    }

    fn accepts(&self, _: Need) -> bool {
        true
    }

    fn run(&mut self, question: &Question<'_>) -> io::Result<Answer> {
        let known = self.last.take().filter(|program| program.source() == question.filter);
        let program = self.last.insert(known.unwrap_or_else(|| self.setup.open(question.filter)));
        Ok(answer_of(program, &self.setup.settings, self.setup.max_nesting, question).0)
    }
}
