//! The oracle as a side, and as the one who foresees and explains what the other sides do.

use super::evaluator::Evaluator;
use super::execution::Execution;
use super::oracle_run::OracleRun;
use super::stage::Staged;
use super::subject::{Need, Question};
use super::zone::run_in_its_zone;
use crate::case::observation::{Ending, Observation};
use crate::case::setup::Setup;
use crate::case::values::sorted;
use crate::case::world::Scene;
use anyhow::Result;
use jqsem_oracle::{Hazard, Item, Notes, Program, Settings, SourceError, json};
use std::io;
use std::rc::Rc;

/// A case that is ready for any number of runs of the oracle.
pub(crate) enum Loaded {
    Filter(Rc<Program>, Result<Scene, SourceError>),
    Call(Result<Box<Staged>>, Setup),
}

impl Loaded {
    pub fn new(question: &Question<'_>, setup: &Setup) -> Loaded {
        Loaded::sharing(&Rc::new(setup.open(question.filter)), question, setup)
    }

    /// `program` is the question's filter.
    pub fn sharing(program: &Rc<Program>, question: &Question<'_>, setup: &Setup) -> Loaded {
        match question.call {
            Some(call) => Loaded::Call(Staged::new(call).map(Box::new), setup.clone()),
            None => Loaded::Filter(program.clone(), Scene::new(question.input, question.inputs, setup.max_nesting)),
        }
    }

    pub fn run(&self, settings: &Settings) -> OracleRun {
        self.run_printing(settings, usize::MAX, false)
    }

    pub fn run_printing(&self, settings: &Settings, max_outputs: usize, sorts_keys: bool) -> OracleRun {
        match self {
            Loaded::Filter(program, Ok(scene)) => run_filter(program, scene, settings, max_outputs, sorts_keys),
            Loaded::Filter(_, Err(error)) => error.into(),
            Loaded::Call(Ok(staged), setup) => {
                let here = Execution::staged(staged, setup.under(*settings)).observe(sorts_keys);
                let is_plain = here.undecided.is_none() && !here.notes.effects.unrepeatable && !sorts_keys;
                is_plain.then(|| run_in_its_zone(staged, settings)).flatten().unwrap_or(here)
            }
            Loaded::Call(Err(error), _) => OracleRun {
                seen: Ending::Unsupported(error.to_string()).into(),
                undecided: None,
                notes: Notes::default(),
            },
        }
    }

    /// Whether its input could be read.
    pub fn has_input(&self) -> bool {
        !matches!(self, Loaded::Filter(_, Err(_)))
    }

    /// What jq runs into as it computes the constants of the program.
    pub fn hazard_in_constants(&self, settings: &Settings) -> Option<Hazard> {
        if let Loaded::Filter(program, _) = self { program.hazard_in_constants(settings) } else { None }
    }
}

pub(crate) fn run_filter(
    program: &Program,
    scene: &Scene,
    settings: &Settings,
    max_outputs: usize,
    sorts_keys: bool,
) -> OracleRun {
    let mut seen = Observation::from(if max_outputs == 0 { Ending::Cut } else { Ending::Done });
    let mut keep = |item: Item| {
        match item {
            Ok(_) if seen.ending == Ending::Cut => {}
            Ok(v) => seen.outputs.push(json::compact(&if sorts_keys { sorted(&v) } else { v })),
            Err(value) => seen.ending = Ending::Error(value.as_ref().map(json::compact)),
        }
        if seen.outputs.len() >= max_outputs {
            seen.ending = Ending::Cut;
        }
        seen.ending == Ending::Done
    };
    let (undecided, notes) =
        match program.in_world(scene.world.clone()).stream(settings, scene.input.clone(), &mut keep) {
            Ok(ended) => ended,
            Err(error) => return (&error).into(),
        };
    let undecided = undecided.filter(|_| seen.ending != Ending::Cut);
    if let Some(why) = undecided {
        seen.ending = Ending::Unsupported(why.to_string());
    }
    OracleRun { seen, undecided, notes }
}

pub(crate) struct Oracle {
    setup: Setup,
    name: String,
    last: Option<Rc<Program>>,
}

impl Oracle {
    pub fn new(setup: Setup, name: String) -> Oracle {
        Oracle { setup, name, last: None }
    }
}

impl Evaluator for Oracle {
    fn version(&self) -> String {
        self.name.clone()
    }

    fn accepts(&self, _: Need) -> bool {
        true
    }

    fn run(&mut self, question: &Question<'_>) -> io::Result<Observation> {
        let known = self.last.take().filter(|program| program.source() == question.filter);
        let program = self.last.insert(known.unwrap_or_else(|| self.setup.open(question.filter).into()));
        let loaded = Loaded::sharing(program, question, &self.setup);
        let Observation { outputs, ending, .. } =
            loaded.run_printing(&self.setup.settings, question.max_outputs, false).as_a_side();
        Ok(Observation::new(outputs, ending))
    }
}
