//! Runs the oracle on a case. The oracle is a side itself, and it also foresees and explains what other sides do.

use super::evaluator::Evaluator;
use super::oracle_command::OracleCommand;
use super::oracle_messages::Manner;
use super::oracle_run::{OracleRun, is_refusal};
use super::stage::Staged;
use super::subject::{Need, Question};
use crate::case::observation::{Ending, Observation};
use crate::case::setup::Setup;
use crate::case::world::Scene;
use anyhow::Result;
use jqsem_oracle::command::{open_program, with_sorted_keys};
use jqsem_oracle::{Hazard, Item, Program, Settings, SourceError, json};
use std::io;
use std::rc::Rc;

/// A case that is ready for any number of runs of the oracle, under any settings.
pub(crate) enum Loaded {
    /// A plain case: its program, and its parsed inputs. The error is that of an input that is not JSON.
    Filter(Rc<Program>, Result<Scene, SourceError>),
    /// A command line. It is an error if its files could not be put in place.
    Call(Result<Box<Staged>>, Setup),
}

/// Why the oracle does not compile a program, with the message that says so.
pub(crate) enum Refusal {
    /// The program has a fault, such as bad syntax or an undefined name.
    Wrong(String),
    /// The program is too large or too deep for the oracle, which says nothing of jq.
    BeyondOurLimits(String),
}

impl Loaded {
    pub fn new(question: &Question<'_>, setup: &Setup) -> Loaded {
        Loaded::sharing(&Rc::new(setup.open(question.filter)), question, setup)
    }

    /// Like [`Loaded::new`], but takes the question's filter as an opened `program`, so that several cases can compile
    /// it once. A command line does not use `program`.
    pub fn sharing(program: &Rc<Program>, question: &Question<'_>, setup: &Setup) -> Loaded {
        match question.call {
            Some(call) => Loaded::Call(Staged::new(call).map(Box::new), setup.clone()),
            None => Loaded::Filter(program.clone(), Scene::new(question.input, question.inputs, setup.max_nesting)),
        }
    }

    /// A run with no limit on outputs, which prints the keys of objects as the case itself would.
    pub fn run(&self, settings: &Settings) -> OracleRun {
        let sorts_keys = false;
        self.run_printing(settings, usize::MAX, sorts_keys)
    }

    /// Like [`Loaded::run`], but sorts keys if `sorts_keys` is set, and cuts a plain case after `max_outputs`.
    pub fn run_printing(&self, settings: &Settings, max_outputs: usize, sorts_keys: bool) -> OracleRun {
        match self {
            Loaded::Filter(program, Ok(scene)) => run_filter(program, scene, settings, max_outputs, sorts_keys),
            Loaded::Filter(_, Err(error)) => error.into(),
            Loaded::Call(Ok(staged), setup) => {
                // Under the paper's semantics, the command is usually lenient: it takes flags and files that jq
                // refuses. No amendment could explain such a difference from jq, so here the command is strict.
                let manner = Manner { sorts_keys, is_never_lenient: true };
                let command = OracleCommand { staged, setup: &setup.under(*settings), manner };
                match command.run() {
                    Ok(outcome) => outcome.into(),
                    Err(crash) => OracleRun::impossible(format!("the oracle {crash}")),
                }
            }
            Loaded::Call(Err(error), _) => OracleRun::impossible(error.to_string()),
        }
    }

    /// Why the program does not compile under `settings`. There is no refusal if it compiles, or if a call fails before
    /// it gets as far as compiling.
    pub fn refusal(&self, settings: &Settings) -> Option<Refusal> {
        let compiled = match self {
            Loaded::Filter(program, _) => program.compiles(settings),
            // Only the command knows the variables and the modules of a call.
            Loaded::Call(staged, setup) => {
                let mut invocation = staged.as_ref().ok()?.invocation(&setup.under(*settings));
                // The command is strict here, as it is in `run_printing`.
                invocation.is_lenient = false;
                open_program(&invocation).ok()?.compiles(settings)
            }
        };
        let error = compiled.err()?;
        Some(if is_refusal(error.kind) {
            Refusal::Wrong(error.message)
        } else {
            Refusal::BeyondOurLimits(error.message)
        })
    }

    /// Whether the inputs of a plain case are JSON. A call always passes, since it reads its inputs only as it runs.
    pub fn has_input(&self) -> bool {
        !matches!(self, Loaded::Filter(_, Err(_)))
    }

    /// The hazard that jq meets while it computes the constants of the program. Only plain cases are examined.
    pub fn hazard_in_constants(&self, settings: &Settings) -> Option<Hazard> {
        match self {
            Loaded::Filter(program, _) => program.hazard_in_constants(settings),
            Loaded::Call(..) => None,
        }
    }
}

/// Runs a plain case up to its first error, or until it has given `max_outputs`.
pub(crate) fn run_filter(
    program: &Program,
    scene: &Scene,
    settings: &Settings,
    max_outputs: usize,
    sorts_keys: bool,
) -> OracleRun {
    let mut seen = Observation::from(if max_outputs == 0 { Ending::Cut } else { Ending::Done });
    let mut keep_and_go_on = |item: Item| {
        // With a limit of zero, the run is cut from the start, and even its first item is dropped.
        if seen.ending == Ending::Cut {
            return false;
        }
        match item {
            Ok(output) if sorts_keys => seen.outputs.push(json::compact(&with_sorted_keys(&output))),
            Ok(output) => seen.outputs.push(json::compact(&output)),
            Err(value) => seen.ending = Ending::Error(value.as_ref().map(json::compact)),
        }
        if seen.outputs.len() >= max_outputs {
            seen.ending = Ending::Cut;
        }
        seen.ending == Ending::Done
    };
    let ended = program.in_world(scene.world.clone()).stream(settings, scene.input.clone(), &mut keep_and_go_on);
    match ended {
        Err(error) => {
            let mut run = OracleRun::from(&error);
            run.notes.hazard = program.hazard_in_reporting(&error, settings);
            run
        }
        // The oracle gave up. That matters only if the run was not cut, since a cut run has all that was asked for.
        Ok((Some(why), notes)) if seen.ending != Ending::Cut => {
            seen.ending = Ending::Unsupported(why.to_string());
            OracleRun { seen, undecided: Some(why), notes }
        }
        Ok((_, notes)) => OracleRun { seen, undecided: None, notes },
    }
}

/// The oracle as a side.
pub(crate) struct Oracle {
    setup: Setup,
    name: String,
    /// The program of the last case. The next case often has the same.
    last_program: Option<Rc<Program>>,
}

impl Oracle {
    pub fn new(setup: Setup, name: String) -> Oracle {
        Oracle { setup, name, last_program: None }
    }

    fn program_of(&mut self, filter: &str) -> Rc<Program> {
        match &self.last_program {
            Some(program) if program.source() == filter => program.clone(),
            _ => self.last_program.insert(Rc::new(self.setup.open(filter))).clone(),
        }
    }
}

impl Evaluator for Oracle {
    fn version(&self) -> String {
        self.name.clone()
    }

    fn settings(&self) -> Option<Settings> {
        Some(self.setup.settings)
    }

    fn accepts(&self, _: Need) -> bool {
        true
    }

    fn run(&mut self, question: &Question<'_>) -> io::Result<Observation> {
        let program = self.program_of(question.filter);
        let case = Loaded::sharing(&program, question, &self.setup);
        let sorts_keys = false;
        Ok(case.run_printing(&self.setup.settings, question.max_outputs, sorts_keys).as_a_side())
    }
}
