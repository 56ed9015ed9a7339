//! Runs the command: it checks the options, compiles the program, runs that on each input, and gives the exit status.

use super::console::Console;
use super::flag::Flag;
use super::invocation::Invocation;
use super::outcome::{Ending, Fault, Outcome};
use super::parser::BAD_INDENT;
use super::printing::Printer;
use super::source::{ProgramText, program_text};
use super::status::{BAD_USAGE, DOES_NOT_COMPILE, FAILED, NOT_JSON_IN_1_6, Turn, Turns};
use super::system::name_in_messages;
use super::variables::variables;
use crate::json;
use crate::program::{Program, Situated};
use crate::run::amendment::Amendment::{HaltContinues, IndentDigits, ParseErrorIgnored, ParseErrorStatus};
use crate::run::amendment::Amendments;
use crate::run::hazard::Hazard;
use crate::run::outcome::{Item, Notes, Undecided};
use crate::run::world::World;
use jqsem_spec::Value;
use std::io;
use std::path::Path;
use std::rc::Rc;

/// Does what `jq` does for `invocation`. It fails only if the invocation has streams that cannot be written to.
pub fn run(invocation: &Invocation<'_>) -> io::Result<Outcome> {
    let console = Rc::new(Console::new(invocation));
    let printer = Printer::new(invocation);
    let mut execution = Execution { invocation, console: console.clone(), printer, notes: Notes::default() };
    let ending = match execution.exit_status() {
        Ok(status) => Ending::Exited(status),
        Err(Stop::Undecided(why)) => {
            console.complain(&format!("no answer: {why}"))?;
            why.into()
        }
        Err(Stop::BadUsage(message)) => {
            console.complain(&message)?;
            Ending::Exited(BAD_USAGE)
        }
        Err(Stop::CannotWrite(error)) => return Err(error),
    };
    console.flush()?;
    let mut notes = execution.notes;
    notes.touched = notes.touched | invocation.release.touched();
    Ok(Outcome { ending, stdout: console.stdout.take(), stderr: console.stderr.take(), notes })
}

/// Why the command ends before it is through with its inputs.
enum Stop {
    BadUsage(String),
    Undecided(Undecided),
    CannotWrite(io::Error),
}

impl From<Fault> for Stop {
    fn from(fault: Fault) -> Stop {
        match fault {
            Fault::Malformed(message) | Fault::Unusable(message) => Stop::BadUsage(message),
            Fault::Hazard(hazard) => Stop::Undecided(Undecided::Hazard(hazard)),
        }
    }
}

impl From<io::Error> for Stop {
    fn from(error: io::Error) -> Stop {
        Stop::CannotWrite(error)
    }
}

struct Execution<'e> {
    invocation: &'e Invocation<'e>,
    console: Rc<Console>,
    printer: Printer,
    /// What the runs on all inputs have noticed.
    notes: Notes,
}

impl Execution<'_> {
    fn exit_status(&mut self) -> Result<u8, Stop> {
        check_options(self.invocation).map_err(Stop::BadUsage)?;
        let program = open_program(self.invocation)?;
        if self.printer.has_malformed_colours() {
            self.console.write_error("Failed to set $JQ_COLORS\n");
        }
        if let Err(error) = program.compiles(&self.invocation.settings) {
            self.console.complain(&format!("{}: {error}", self.name_of_program()))?;
            // Any amendment may be the one under which the program compiles.
            self.notes.touched = Amendments::ALL;
            self.notes.hazard = program.hazard_in_reporting(&error, &self.invocation.settings);
            return Ok(DOES_NOT_COMPILE);
        }

        // Every run notes these too, but there may be no input to run on.
        self.notes.touched = program.touched_by_compiling(&self.invocation.settings);
        let status = self.run_on_all_inputs(&program.in_world(self.console.clone()));
        if let Some(fault) = self.console.fatal_fault.take() {
            return Err(fault.into());
        }
        let status = status?;
        let skipped_files = self.console.inputs.borrow().skipped_files().to_vec();
        for fault in &skipped_files {
            self.console.complain(&fault.to_string())?;
        }
        Ok(if skipped_files.is_empty() { status } else { BAD_USAGE })
    }

    fn name_of_program(&self) -> String {
        let line = self.invocation.line;
        line.program_file().map_or("the filter".into(), |at| name_in_messages(Path::new(&line.words[at])))
    }

    fn run_on_all_inputs(&mut self, program: &Situated<'_>) -> Result<u8, Stop> {
        let Invocation { line, release, .. } = self.invocation;
        let mut turns = Turns::default();
        if line.has(Flag::NullInput) {
            turns.add(self.run_on(program, Value::Null)?);
            return Ok(self.status_after(&turns));
        }
        // jq asks for no more inputs once it has found a file that it cannot read.
        while self.console.inputs.borrow().skipped_files().is_empty() {
            let next = self.console.inputs.borrow_mut().next_input();
            let input = match next {
                Ok(Some(input)) => input,
                Ok(None) => break,
                Err(Fault::Malformed(problem)) if line.has(Flag::Seq) => {
                    self.console.complain(&format!("ignoring {problem}"))?;
                    continue;
                }
                Err(Fault::Malformed(problem)) => return self.refuse_input(&problem, turns),
                Err(fault) => return Err(fault.into()),
            };
            let turn = self.run_on(program, input)?;
            // Only jq 1.6 gets to another input after a halt, and by then its heap may be damaged.
            if turns.has_halted {
                self.notes.hazard.get_or_insert(Hazard::HaltDoubleFree);
            }
            turns.add(turn);
            if turn.halt.is_some() && !release.amends(HaltContinues) {
                break;
            }
        }
        Ok(self.status_after(&turns))
    }

    fn status_after(&self, turns: &Turns) -> u8 {
        let Invocation { line, release, .. } = self.invocation;
        if line.has(Flag::ExitStatus) { turns.status_by_output(release) } else { turns.status(release) }
    }

    /// Says that an input is not JSON, and gives the exit status for that.
    fn refuse_input(&self, problem: &str, mut turns: Turns) -> Result<u8, Stop> {
        let complaint = self.console.inputs.borrow().complaint(problem);
        self.console.complain(&complaint)?;
        if self.invocation.release.amends(ParseErrorIgnored) {
            turns.add(Turn::default());
            return Ok(self.status_after(&turns));
        }
        Ok(if self.invocation.release.amends(ParseErrorStatus) { NOT_JSON_IN_1_6 } else { FAILED })
    }

    fn run_on(&mut self, program: &Situated<'_>, input: Value) -> Result<Turn, Stop> {
        let mut turn = Turn::default();
        let mut shown: Result<(), Stop> = Ok(());
        let mut show_and_go_on = |item: Item| {
            shown = self.show(item, &mut turn);
            shown.is_ok() && (!turn.has_failed || self.invocation.goes_past_errors)
        };
        let ended = program.stream(&self.invocation.settings, input, &mut show_and_go_on);
        let (undecided, notes) = ended.map_err(|error| Stop::BadUsage(error.to_string()))?;
        self.add_notes(notes);
        shown?;
        if let Some(why) = undecided {
            return Err(Stop::Undecided(why));
        }
        turn.halt = self.console.halt.take();
        Ok(turn)
    }

    /// Prints an output or an error, and records it in `turn`.
    fn show(&self, item: Item, turn: &mut Turn) -> Result<(), Stop> {
        // `halt_error` has written its message itself.
        if self.console.halt.get().is_some() {
            return Ok(());
        }
        let error = match item {
            Ok(output) => match self.printer.printed(&output) {
                Ok(text) => {
                    turn.last_was_true = Some(!matches!(output, Value::Null | Value::Bool(false)));
                    return self.print(&text);
                }
                Err(message) => Some(message.into()),
            },
            Err(error) => error,
        };
        turn.has_failed = true;
        Ok(self.console.complain(&message_of(error))?)
    }

    fn print(&self, text: &str) -> Result<(), Stop> {
        self.console.print(text)?;
        let max_bytes = self.invocation.max_bytes();
        if self.console.stdout.borrow().len() > max_bytes {
            return Err(Stop::Undecided(Undecided::Size(max_bytes)));
        }
        Ok(())
    }

    /// Adds what one run noticed. Whether it read inputs or the environment is left out, since any side that takes a
    /// command line can be given those.
    fn add_notes(&mut self, more: Notes) {
        let notes = &mut self.notes;
        notes.touched = notes.touched | more.touched;
        notes.paths_justified |= more.paths_justified;
        notes.hazard = notes.hazard.or(more.hazard);
        notes.effects.unrepeatable |= more.effects.unrepeatable;
    }
}

/// Fails with a message if the release in force refuses the line.
fn check_options(invocation: &Invocation<'_>) -> Result<(), String> {
    let Invocation { line, release, .. } = invocation;
    if let Some(misuse) = &line.misuse {
        return Err(misuse.clone());
    }
    for quirk in &line.quirks {
        let is_about_indent = quirk.amendment() == Some(IndentDigits);
        // A lenient command takes whatever has a meaning, which an indent such as `1x` has not.
        let is_refused = if invocation.is_lenient {
            is_about_indent
        } else {
            quirk.is_refused(|amendment| release.amends(amendment))
        };
        if is_refused && is_about_indent {
            return Err(BAD_INDENT.into());
        } else if is_refused {
            return Err(format!("this jq does not take {}", line.text(quirk.at)));
        }
    }
    match line.strange_option() {
        Some(option) if !invocation.allows_foreign_options => Err(format!("jq has no option {option}")),
        _ => Ok(()),
    }
}

/// The command's program with its variables, ready to be compiled.
pub fn open_program(invocation: &Invocation<'_>) -> Result<Program, Fault> {
    let variables = variables(invocation)?;
    let ProgramText { text, mut options } = program_text(invocation)?;
    options.variables = variables.into_iter().map(|variable| (variable.name, variable.value)).collect();
    Ok(Program::open(&text, options))
}

/// The message for an uncaught error. Its value is absent where the paper leaves that open.
fn message_of(error: Option<Value>) -> String {
    match error {
        Some(Value::String(message)) => format!("error: {}", &*message),
        Some(value) => format!("error (not a string): {}", json::compact(&value)),
        None => "error (the paper leaves its value open; --semantics jq-1.7 gives jq's message)".into(),
    }
}
