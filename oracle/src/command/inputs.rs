//! Chooses the reader for the command's inputs, and for the files that it binds to variables.

use super::flag::Flag;
use super::invocation::Invocation;
use super::line::Source;
use super::outcome::Fault;
use super::pieces::Pieces;
use super::scanning::{JqInputs, Mode};
use super::system::{Decoding, InputFormat, Inputs};
use crate::run::amendment::Amendment::StreamChecks;
use jqsem_spec::Value;
use std::path::PathBuf;

/// The inputs of the command: those in its files, or else those on standard input.
pub fn inputs(invocation: &Invocation<'_>) -> Box<dyn Inputs> {
    let line = invocation.line;
    let mut names: Vec<PathBuf> = line.files.iter().map(|at| PathBuf::from(&line.words[*at])).collect();
    if names.is_empty() {
        names.push("-".into());
    }
    let yields_faults = line.has(Flag::StreamErrors);
    let mode = Mode {
        is_streamed: line.has(Flag::Stream) || (yields_faults && !invocation.release.amends(StreamChecks)),
        is_sequence: line.has(Flag::Seq),
        yields_faults,
        is_variable: false,
    };
    let format =
        InputFormat { is_raw: line.has(Flag::RawInput), is_slurped: line.has(Flag::Slurp), ..limits(invocation) };
    reader(invocation, names, format, mode)
}

/// The value that a variable gets from the file with this `name`.
pub(super) fn value_of_file(invocation: &Invocation<'_>, name: PathBuf, source: Source) -> Result<Value, Fault> {
    let format = InputFormat { is_raw: source == Source::RawFile, is_slurped: true, ..limits(invocation) };
    let mode = Mode { is_variable: true, ..Mode::default() };
    let mut file = reader(invocation, vec![name], format, mode);
    let whole = file.next_input()?.expect("slurping gives one input");
    if let Some(fault) = file.skipped_files().first() {
        return Err(fault.clone());
    }
    if source == Source::ArgFile
        && let Value::Array(values) = &whole
        && values.len() == 1
        && let Some(only) = values.get(0)
    {
        return Ok(only.clone());
    }
    Ok(whole)
}

/// The format of single JSON values, within the limits of `invocation`.
fn limits(invocation: &Invocation<'_>) -> InputFormat {
    InputFormat {
        is_raw: false,
        is_slurped: false,
        max_bytes: invocation.max_bytes(),
        max_nesting: invocation.max_nesting,
    }
}

fn reader(invocation: &Invocation<'_>, names: Vec<PathBuf>, format: InputFormat, mode: Mode) -> Box<dyn Inputs> {
    let Invocation { system, release, .. } = invocation;
    let needs_jqs_scanner = !format.is_raw && (mode.is_streamed || mode.is_sequence);
    if invocation.is_lenient && !needs_jqs_scanner {
        return system.lenient_inputs(names, format);
    }
    let decoding =
        if invocation.is_lenient { Decoding::Lenient { max_bytes: format.max_bytes } } else { Decoding::Exact };
    let pieces = Pieces::new(names, decoding, system.clone(), release.clone());
    Box::new(JqInputs::new(pieces, format, mode, invocation.json_rules(), release.clone()))
}
