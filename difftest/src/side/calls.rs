//! Puts a whole command line to a side, in the way that suits the side's kind.

use super::by_values::{Variables, run_by_values};
use super::chosen::{Backend, Chosen};
use super::evaluator::Evaluator;
use super::guard::{Executable, objection};
use super::launch::{Limits, launch};
use super::oracle_command::{OWN_COMMAND, OracleCommand, budget_of_a_command};
use super::oracle_messages::Manner;
use super::oracle_run::OracleRun;
use super::stage::Staged;
use crate::case::call::{Call, os};
use crate::case::crash::Crash;
use crate::case::observation::{Ending, Observation};
use crate::case::setup::{OracleOptions, Setup};
use std::ffi::OsString;
use std::io;
use std::process::Command;

/// What a side shows of `call`, which is known to print about `expected_bytes`.
///
/// `chosen` is what `evaluator` was made from. A subject in Rust has none.
pub(super) fn answer_call(
    evaluator: &mut dyn Evaluator,
    chosen: Option<&mut Chosen>,
    call: &Call,
    expected_bytes: usize,
) -> io::Result<Observation> {
    let is_ours = chosen.as_deref().is_some_and(Chosen::is_ours);
    let executable = if is_ours { Executable::Jqsem } else { Executable::Unknown };
    if let Some(why) = objection(call, executable) {
        return Ok(Ending::Unsupported(why).into());
    }
    let staged = match Staged::new(call) {
        Ok(staged) => staged,
        Err(error) => return Ok(Crash::other(format!("could not be given its files: {error}")).into()),
    };
    let Some(chosen) = chosen else { return run_by_values(evaluator, call, &staged, Variables::InFilter) };
    // A request to an adapter carries only the call's own files, so the call must need none from the user's project.
    if let Backend::Adapter(adapter) = &mut chosen.backend
        && adapter.takes_command_lines()
        && call.is_self_contained()
    {
        return adapter.run_call(call);
    }

    let limits = Limits::for_size(staged.bytes + expected_bytes).for_side(&chosen.allowance, chosen.timeout);
    if let Backend::Oracle(setup, options) = &chosen.backend {
        let is_probe = chosen.allowance.is_probing;
        return Ok(if is_probe { probe_on_oracle(&staged, setup) } else { on_oracle(&staged, options, &limits) });
    }
    match chosen.command() {
        Some(words) => {
            let command = command_of(&words, call, &staged, is_ours);
            match launch(command, &staged, &limits) {
                Ok(printed) => Ok(printed.into()),
                Err(crash) => Ok(crash.into()),
            }
        }
        // Only an adapter has no command. A probe gets its variables bound in its filter, so that it also tests an
        // adapter that takes no variables. The filter of a user's own call is passed as the user wrote it.
        None if chosen.allowance.is_probing => run_by_values(evaluator, call, &staged, Variables::InFilter),
        None => run_by_values(evaluator, call, &staged, Variables::InRequest),
    }
}

/// A probe is small, so the budget of `setup` is all the limit that it needs.
fn probe_on_oracle(staged: &Staged, setup: &Setup) -> Observation {
    match (OracleCommand { staged, setup, manner: Manner::default() }).run() {
        Ok(outcome) => OracleRun::from(outcome).as_a_side(),
        Err(crash) => Ending::Unsupported(format!("the oracle {crash}")).into(),
    }
}

/// A user's own call gets the large budget of `jqsem run`, and so needs the limits of a process too.
fn on_oracle(staged: &Staged, options: &OracleOptions, limits: &Limits<'_>) -> Observation {
    let command = OracleCommand { staged, setup: &options.setup(budget_of_a_command()), manner: Manner::default() };
    // Those limits take a worker. A program that uses jqsem as a library has none, so there only the budget applies.
    let outcome = if OWN_COMMAND.get().is_some() { command.run_in_worker(limits) } else { command.run() };
    match outcome {
        Ok(outcome) => OracleRun::from(outcome).as_a_side(),
        Err(crash) => crash.into(),
    }
}

/// The side's own `words`, followed by the arguments of the call, with the call's environment variables.
fn command_of(words: &[OsString], call: &Call, staged: &Staged, is_ours: bool) -> Command {
    let mut command = Command::new(&words[0]);
    command.args(&words[1..]).args(&staged.line.words);
    for (name, value) in &call.env {
        match value {
            // A user's command may be a script, which needs our PATH, not the call's, to find its interpreter.
            _ if name == "PATH" && !is_ours => continue,
            Some(value) => command.env(name, os(value)),
            None => command.env_remove(name),
        };
    }
    command
}
