//! Tells from the text of a program what it will read: modules, environment variables, the clock and its input.

use super::spool::{CallNotes, HOME_DEFINITIONS, module_copy};
use crate::case::programs::{calls, environment_variables_read_with, term_of};
use crate::case::semantics::Semantics;
use crate::case::setup::Setup;
use crate::case::terms::after_directives;
use crate::side::oracle_run::is_refusal;
use crate::side::surroundings::Surroundings;
use jqsem_oracle::command::{self, CommandLine, Flag, ProgramText, Source};
use jqsem_oracle::syntax::{Form, Term};
use jqsem_oracle::{ErrorKind, Program, Value, json};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::{fs, io};

const BUILTINS_WITH_A_TIME_ZONE: [&str; 5] = ["localtime", "strflocaltime", "strftime", "strptime", "mktime"];

/// What the text of a program says of its streams.
pub(super) struct StreamUse {
    pub reads_inputs: bool,
    pub writes_messages: bool,
}

/// A program and each module that it imports, as texts.
struct Sources(Vec<String>);

impl Sources {
    fn call_any(&self, names: &[&str]) -> bool {
        self.0.iter().any(|source| calls(source, names))
    }
}

/// Puts into `notes` what the program of `line` reads when jq of `version` runs it, and copies its modules to `spool`.
pub(super) fn note_needs(
    notes: &mut CallNotes,
    line: &CommandLine,
    version: &str,
    spool: &Path,
) -> io::Result<StreamUse> {
    let semantics = Semantics::for_version(version);
    let setup = Setup::new(semantics.settings());
    let invocation = Surroundings::of_this_process().invocation(line, &setup);
    let Ok(ProgramText { text: mut source, mut options }) = command::program_text(&invocation) else {
        let reads_inputs = line.filter.is_none() && !line.has(Flag::NullInput);
        return Ok(StreamUse { reads_inputs, writes_messages: false });
    };
    notes.search_path = options.search_path.iter().take(line.search_path.len()).map(PathBuf::from).collect();
    notes.origin = options.origin.clone().into();
    notes.home_jq = std::env::home_dir().and_then(|home| home.join(".jq").canonicalize().ok());

    // jq puts the definitions in ~/.jq before every program.
    let home_definitions = match &notes.home_jq {
        Some(path) if semantics != Semantics::Paper => fs::read_to_string(path).ok(),
        _ => None,
    };
    if let Some(definitions) = &home_definitions
        && uses(&source, definitions)
        && let Some(whole) = term_of(&source)
    {
        fs::write(spool.join(HOME_DEFINITIONS), definitions)?;
        source = after_directives(&whole, |main| after_definitions(definitions, main)).to_string();
    }

    options.preamble = None;
    options.variables = line.bindings.iter().map(|binding| (line.text(binding.name_at), Value::Null)).collect();
    let imports = Program::open(&source, options).imports(&setup.settings);
    let mut sources = Sources(vec![source]);
    for path in imports.iter().flatten().filter(|path| path.to_str().is_some()) {
        sources.0.extend(copy_module(notes, path, spool)?);
    }
    let refusal: Option<ErrorKind> = imports.err().map(|error| error.kind);

    let named = variables_named_in(&sources, line);
    if named.is_none() && refusal != Some(ErrorKind::Syntax) {
        notes.left_out = Some("it takes the whole environment".into());
    } else {
        note_variables(notes, named.unwrap_or_default(), &sources, line);
    }
    notes.reads_clock = sources.call_any(&["now"]);
    notes.reads_file_names = sources.call_any(&["input_filename"]);
    notes.has_modules =
        !notes.modules.is_empty() || refusal == Some(ErrorKind::Module) || sources.call_any(&["modulemeta"]);

    // What jq's own semantics does not compile never gets as far as its input.
    let is_refused = Semantics::is_known(version) && home_definitions.is_none() && refusal.is_some_and(is_refusal);
    let asks_for_input = !line.has(Flag::NullInput) || sources.call_any(&["input", "inputs"]);
    Ok(StreamUse {
        reads_inputs: asks_for_input && !is_refused,
        writes_messages: sources.call_any(&["debug", "stderr"]),
    })
}

/// Copies the imported file at `path` to `spool`. Gives it as a program, unless it is a file of data.
fn copy_module(notes: &mut CallNotes, path: &Path, spool: &Path) -> io::Result<Option<String>> {
    let content = fs::read(path)?;
    fs::write(spool.join(module_copy(notes.modules.len())), &content)?;
    notes.modules.push(path.into());
    let is_code = path.extension().is_some_and(|extension| extension == "jq");
    Ok(is_code.then(|| as_program(&json::repaired(&content))))
}

/// The environment variables that `sources` read by name. It is `None` if they may read any variable.
fn variables_named_in(sources: &Sources, line: &CommandLine) -> Option<BTreeSet<String>> {
    let argument = |name: &str| {
        let mut texts = line.bindings.iter().filter(|binding| binding.source == Source::Text);
        let binding = texts.find(|binding| line.text(binding.name_at) == name)?;
        Some(line.text(binding.value_at))
    };
    let mut names: BTreeSet<String> = BTreeSet::new();
    for source in &sources.0 {
        names.extend(environment_variables_read_with(source, &argument)?);
    }
    Some(names)
}

/// Notes the values of the environment variables `names`, and of those that jq itself reads for this call.
fn note_variables(notes: &mut CallNotes, mut names: BTreeSet<String>, sources: &Sources, line: &CommandLine) {
    if sources.call_any(&BUILTINS_WITH_A_TIME_ZONE) {
        names.insert("TZ".into());
    }
    if line.has(Flag::ColorOutput) {
        names.insert("JQ_COLORS".into());
    }
    // No environment can have such a name.
    names.retain(|name| !name.is_empty() && !name.contains(['=', '\0']));
    notes.env = names.into_iter().map(|name| (name.clone(), std::env::var_os(name))).collect();
}

/// A module is no program until a filter follows its definitions.
fn as_program(module: &str) -> String {
    format!("{module}\n.")
}

/// `main`, after the definitions in the text `module`.
fn after_definitions(module: &str, main: &Term) -> Term {
    let Some(mut whole) = term_of(&as_program(module)) else { return main.clone() };
    let mut rest = &mut whole;
    while matches!(rest.form, Form::Module | Form::Import(..) | Form::Define(..)) {
        rest = rest.children.last_mut().expect("a definition is followed by a filter");
    }
    *rest = main.clone();
    whole
}

/// Whether `source` calls something that `module` defines.
fn uses(source: &str, module: &str) -> bool {
    let Some(whole) = term_of(&as_program(module)) else { return false };
    let mut parts = std::iter::successors(Some(&whole), |term| term.children.last());
    parts.any(|part| matches!(&part.form, Form::Define(name, _) if calls(source, &[name])))
}
