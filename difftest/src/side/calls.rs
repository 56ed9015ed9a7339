//! Puts a whole command line to a side.

use super::chosen::{Backend, Chosen};
use super::evaluator::Evaluator;
use super::execution::Execution;
use super::oracle_run::MEETS_HAZARD;
use super::process::Process;
use super::stage::Staged;
use super::status::{FAILED, status_of_last};
use super::subject::{Need, Question};
use crate::case::Case;
use crate::case::call::{Bytes, Call, os};
use crate::case::command_line::SEQ;
use crate::case::crash::{Crash, CrashKind};
use crate::case::observation::{DOES_NOT_COMPILE, Ending, Observation, Printed};
use crate::case::programs::{calls, reads_inputs, variables_read};
use crate::case::setup::Setup;
use jqsem_oracle::{Settings, json};
use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Read};
use std::process::Command;
use std::time::Duration;

/// A variable whose name starts like this can make any process load code.
const LOADERS: [&str; 8] = ["LD_", "DYLD_", "GCONV_PATH", "LOCPATH", "NLSPATH", "MALLOC_", "GLIBC_", "RUST_"];
/// The same for a side that may be a script.
const INTERPRETERS: &str = "PATH HOME ENV IFS PS4 SHELLOPTS BASH ZDOTDIR XDG_ PYTHON NODE_ PERL RUBY GEM_ JAVA_ _JAVA JDK_ \
    CLASSPATH DOTNET_ CORECLR_ LUA_ PHP DENO_ BUN_ NPM_ npm_ OPENSSL_ GIT_ CARGO GO";

/// A variable of `call` that could make a side run something.
fn risky_variable(call: &Call, is_ours: bool) -> Option<&String> {
    let is_risky = |name: &str| {
        let is_whole = |start: &str| matches!(start, "PATH" | "HOME" | "ENV" | "IFS");
        let mut starts = LOADERS.into_iter().chain(INTERPRETERS.split_whitespace().filter(|_| !is_ours));
        name.is_empty()
            || name.contains(['=', '\0'])
            || starts.any(|start| if is_whole(start) { name == start } else { name.starts_with(start) })
    };
    let is_set_anew = |name: &String, value: &[u8]| is_risky(name) && std::env::var_os(name) != Some(os(value));
    let is_dangerous = |name: &String, value: &Bytes| is_set_anew(name, value) || value.contains(&0);
    call.env.iter().find(|(name, value)| value.as_ref().is_some_and(|it| is_dangerous(name, it))).map(|(name, _)| name)
}

/// Options that no implementation gives a meaning, with which probes see how one is refused.
const UNKNOWN_OPTIONS: [&str; 2] = ["--no-such-option", "-Z"];

fn unsupported(why: impl Into<String>) -> io::Result<Observation> {
    Ok(Ending::Unsupported(why.into()).into())
}

/// `chosen` is what `subject` was made from, unless that is in Rust.
pub(super) fn answer_call(
    subject: &mut dyn Evaluator,
    chosen: Option<&mut Chosen>,
    call: &Call,
    question: &Question<'_>,
) -> io::Result<Observation> {
    let line = call.line();
    let is_probe = !line.foreign.is_empty()
        && line.foreign.iter().all(|option| UNKNOWN_OPTIONS.iter().any(|known| option == known));
    if let Some(option) = line.strange_option().filter(|_| !is_probe) {
        return unsupported(format!("it has the option {option}"));
    }
    if let Some(name) = risky_variable(call, chosen.as_deref().is_some_and(Chosen::is_ours)) {
        return unsupported(format!("it sets {name}, which could make the side run something"));
    }
    let staged = match Staged::new(call) {
        Ok(staged) => staged,
        Err(error) => return Ok(Crash::other(format!("could not be given its files: {error}")).into()),
    };
    let Some(chosen) = chosen else { return value_by_value(subject, call, &staged, true) };
    let (is_probing, is_whole) = (chosen.allowance.is_probing, call.home.as_os_str().is_empty());
    match (chosen.command(), &mut chosen.backend) {
        // As a library we have no command to start, and a probe needs no process of its own, unless for its time zone.
        (_, Backend::Oracle(setup, _)) if is_probing && !call.env.contains_key("TZ") => {
            Ok(Execution::staged(&staged, setup.clone()).observe(false).as_a_side())
        }
        (_, Backend::Adapter(adapter)) if adapter.lists("args") && is_whole => adapter.run_call(call),
        (Some(command), _) => in_a_process(chosen, &command, call, &staged, question.expected_bytes),
        (None, _) => value_by_value(subject, call, &staged, is_probing),
    }
}

fn in_a_process(
    chosen: &Chosen,
    words: &[OsString],
    call: &Call,
    staged: &Staged,
    expected_bytes: usize,
) -> io::Result<Observation> {
    let is_oracle = matches!(chosen.backend, Backend::Oracle(..));
    let mut command = Command::new(&words[0]);
    command.args(&words[1..]).args(&staged.line.words);
    if !staged.is_portable {
        command.current_dir(&staged.folder);
    }
    command.envs(staged.home.iter().map(|home| ("HOME", home)));
    for (name, value) in call.env.iter().filter(|(name, _)| *name != "PATH" || chosen.is_ours()) {
        match value {
            Some(value) => command.env(name, os(value)),
            None => command.env_remove(name),
        };
    }
    let size = (call.parts().map(|part| part.len()).sum::<usize>() + expected_bytes) as u64;
    let heap = chosen.allowance.heap((2 << 30) + 60 * size);
    let mut process = match Process::start(&mut command, Some(File::open(&staged.stdin)?), heap) {
        Ok(process) => process,
        Err(error) => return Ok(Crash::other(format!("cannot be started: {error}")).into()),
    };
    let usual =
        if chosen.allowance.is_probing { chosen.allowance.time * 3 } else { Duration::from_secs(10 + size / 500_000) };
    process.allow_case(chosen.timeout.unwrap_or(usual), &chosen.allowance);
    let most = (64 << 20) + 8 * size;
    let mut stdout: Vec<u8> = Vec::new();
    // If this fails, waiting finds out why.
    let _ = (&mut process).take(most).read_to_end(&mut stdout);
    if stdout.len() as u64 == most {
        return Ok(Ending::Crashed(CrashKind::Flooded.into()).into());
    }
    let Some(status) = process.wait().and_then(|status| status.code()) else {
        return Ok(Ending::Crashed(process.account_of_death()).into());
    };
    let stderr = process.last_words();
    let hazard = stderr.end().lines().find_map(|line| Some(line.split_once(MEETS_HAZARD)?.1.to_string()));
    if let Some(hazard) = hazard.filter(|_| is_oracle) {
        return Ok(Crash::other(format!("{MEETS_HAZARD}{hazard}")).into());
    }
    let refusals = ["jqsem: no answer", "jqsem: the oracle does not", "jqsem: unexpected", "error: unexpected"];
    if is_oracle && matches!(status, 2 | 5) && refusals.iter().any(|words| stderr.end().contains(words)) {
        return unsupported(stderr.first_line());
    }
    Ok(Printed { stdout: staged.with_own_names(stdout).into(), stderr: stderr.start(), status }.into())
}

/// For a subject that only gives values, reading and printing them is ours. If `binds`, the variables are bound in the filter.
fn value_by_value(subject: &mut dyn Evaluator, call: &Call, staged: &Staged, binds: bool) -> io::Result<Observation> {
    let line = &staged.line;
    let execution = Execution::staged(staged, Setup::new(Settings::jq()));
    let has_modules = call.folder.is_some() || staged.home.is_some() || !line.search_path.is_empty();
    let Some(unpacked) = execution.unpacked().ok().filter(|_| !has_modules && !line.has('C') && !line.has(SEQ)) else {
        return unsupported("it cannot be given this command line");
    };
    let source = if binds { unpacked.closed_filter() } else { unpacked.source.clone() };
    let variables: Vec<(String, String)> =
        unpacked.variables.iter().filter(|_| !binds).map(|(name, v)| (name.clone(), json::compact(v))).collect();
    let reads_environment = variables_read(&unpacked.source, &|_| None).is_none_or(|names| !names.is_empty());
    let environment = reads_environment.then_some(&staged.environment);
    let lacks_inputs = reads_inputs(&source) && !subject.accepts(Need::Inputs);
    if binds && (lacks_inputs || !call.env.is_empty() || calls(&source, &["input_filename", "halt_error"])) {
        return unsupported("it cannot be given this command line");
    }
    let mut printed = Printed::default();
    let (mut stdout, mut last_is_true): (String, Option<bool>) = (String::new(), None);
    for inputs in unpacked.runs() {
        let first = Question::new(&source, &inputs[0]);
        let answer = subject.run(&Question { inputs: &inputs[1..], variables: &variables, environment, ..first })?;
        printed.status = match answer.ending {
            Ending::Done => 0,
            Ending::Error(_) => {
                printed.stderr = "error".into();
                FAILED.into()
            }
            Ending::Rejected(why) => {
                return Ok(Printed { status: DOES_NOT_COMPILE.into(), stderr: why, ..printed }.into());
            }
            Ending::Cut => return Ok(Ending::Crashed(CrashKind::Flooded.into()).into()),
            ending => return Ok(ending.into()),
        };
        for output in answer.outputs {
            let text = json::parse(&output, usize::MAX).ok().and_then(|v| execution.printing().printed(&v).ok());
            last_is_true = Some(output != "null" && output != "false");
            stdout += &text.unwrap_or(output);
        }
    }
    if printed.status == 0 && line.has('e') {
        printed.status = status_of_last(last_is_true).into();
    }
    Ok(Printed { stdout: stdout.into_bytes().into(), ..printed }.into())
}

/// The plain cases that `call` runs, as far as it can be told.
pub(crate) fn plain_cases(call: &Call, setup: &Setup) -> Vec<Case> {
    let unpacked = Staged::new(call).and_then(|staged| Execution::staged(&staged, setup.clone()).unpacked());
    let Some(unpacked) = unpacked.ok().filter(|_| call.env.is_empty()) else { return Vec::new() };
    let filter = unpacked.closed_filter();
    let is_plain = !calls(&filter, &["input_filename", "input_line_number"]) && setup.compiles(&filter).is_ok();
    let case = |inputs: &[String]| Case { further: inputs[1..].into(), ..Case::new(&filter, &inputs[0]) };
    unpacked.runs().filter(|_| is_plain).map(case).collect()
}
