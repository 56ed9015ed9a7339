//! Runs a call on a side that cannot be given the command line. The side only runs the filter on values. We do the
//! rest of what jq's command does: we read the inputs, print the outputs and work out the exit status.

use super::evaluator::Evaluator;
use super::stage::Staged;
use super::subject::{Need, Question};
use super::unpacked::Unpacked;
use crate::case::call::Call;
use crate::case::crash::{Crash, CrashKind};
use crate::case::observation::{Ending, Observation, Printed};
use crate::case::programs::{calls, reads_environment, reads_inputs};
use crate::case::setup::Setup;
use jqsem_oracle::command::{DOES_NOT_COMPILE, FAILED, Flag, Printer, status_of_last_output};
use jqsem_oracle::{Settings, json};
use std::io;

/// How a side gets the variables of a call.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Variables {
    /// We bind them in the filter, which any side can take.
    InFilter,
    /// They go beside the filter, in the question. A side that cannot take them declines the case.
    InRequest,
}

pub(super) fn run_by_values(
    side: &mut dyn Evaluator,
    call: &Call,
    staged: &Staged,
    passing: Variables,
) -> io::Result<Observation> {
    let declined = || Ok(Ending::Unsupported("it cannot be given this command line".into()).into());
    let setup = Setup::new(Settings::jq());
    if needs_a_command_line(call, staged) {
        return declined();
    }
    let Ok(unpacked) = Unpacked::of(staged, &setup) else { return declined() };

    let mut variables: Vec<(String, String)> = Vec::new();
    let filter = match passing {
        Variables::InRequest => {
            variables.extend(unpacked.variables.iter().map(|bound| (bound.name.clone(), json::compact(&bound.value))));
            unpacked.source.clone()
        }
        Variables::InFilter => match unpacked.closed_filter() {
            Some(filter) if runs_as_a_plain_case(side, call, &filter) => filter,
            _ => return declined(),
        },
    };
    let environment = reads_environment(&unpacked.source).then_some(&staged.surroundings.environment);

    let mut transcript = Transcript::new(Printer::new(&staged.invocation(&setup)));
    for inputs in unpacked.runs(&setup) {
        let first = Question::new(&filter, &inputs[0]);
        let seen = side.run(&Question { inputs: &inputs[1..], variables: &variables, environment, ..first })?;
        match seen.ending {
            Ending::Done | Ending::Error(_) => transcript.add(&seen),
            Ending::Rejected(why) => {
                return Ok(Printed { status: DOES_NOT_COMPILE.into(), stderr: why, ..Printed::default() }.into());
            }
            // These questions have the default limit on outputs, which only a flood reaches.
            Ending::Cut => return Ok(Crash::from(CrashKind::Flooded).into()),
            ending => return Ok(ending.into()),
        }
    }
    Ok(transcript.into_printed(staged).into())
}

/// Whether the call may use modules, or asks for a way of printing that would only test our own printer.
fn needs_a_command_line(call: &Call, staged: &Staged) -> bool {
    let line = &staged.line;
    let has_modules = call.folder.is_some() || staged.home().is_some() || !line.search_path.is_empty();
    has_modules || line.has(Flag::ColorOutput) || line.has(Flag::Seq)
}

/// Whether `filter` does in a plain case on `side` what it does in `call`.
fn runs_as_a_plain_case(side: &dyn Evaluator, call: &Call, filter: &str) -> bool {
    let lacks_inputs = reads_inputs(filter) && !side.accepts(Need::Inputs);
    // A side without a command line has no files to name, and no exit status or standard error to halt with.
    let needs_a_process = calls(filter, &["input_filename", "halt_error"]);
    let has_own_environment = !call.env.is_empty();
    !lacks_inputs && !needs_a_process && !has_own_environment
}

/// What jq's command would have printed for the runs so far.
struct Transcript {
    printer: Printer,
    stdout: String,
    /// This decides the exit status under `-e`. It is absent until there is an output.
    last_output_was_true: Option<bool>,
    /// Every failed run leaves a message on standard error.
    has_any_run_failed: bool,
    /// Only a failure of the last run shows in the exit status.
    has_last_run_failed: bool,
}

impl Transcript {
    fn new(printer: Printer) -> Transcript {
        Transcript {
            printer,
            stdout: String::new(),
            last_output_was_true: None,
            has_any_run_failed: false,
            has_last_run_failed: false,
        }
    }

    fn add(&mut self, run: &Observation) {
        for output in &run.outputs {
            let value = json::parse(output, usize::MAX).ok();
            let printed = value.and_then(|value| self.printer.printed(&value).ok());
            // An output that we cannot parse or print stays as the side gave it.
            self.stdout += printed.as_ref().unwrap_or(output);
            self.last_output_was_true = Some(output != "null" && output != "false");
        }
        self.has_last_run_failed = run.ending != Ending::Done;
        self.has_any_run_failed |= self.has_last_run_failed;
    }

    fn into_printed(self, staged: &Staged) -> Printed {
        let status = if self.has_last_run_failed {
            FAILED
        } else if staged.line.has(Flag::ExitStatus) {
            status_of_last_output(self.last_output_was_true)
        } else {
            0
        };
        // We do not have the side's own messages, so one word shows that there would have been some.
        let stderr = if self.has_any_run_failed { "error" } else { "" };
        Printed { stdout: self.stdout.into_bytes().into(), stderr: stderr.into(), status: status.into() }
    }
}
