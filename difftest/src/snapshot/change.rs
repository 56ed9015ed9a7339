//! What changed in the result of a case, and why.

use super::case::{Case, Output};
use super::replay::Staged;
use crate::causes::{least_explanation, switched};
use crate::difference::traits_of;
use crate::script::execution::{Execution, Stage};
use crate::subject::oracle::Setup;
use crate::terms::{after_directives, call, literal};
use crate::world::{reads_inputs, term_under};
use anyhow::Result;
use jqsem_oracle::{Amendment, Amendments, Value, json};
use std::fs::{self, File};
use std::path::Path;

/// The JSON values in `bytes`, each as it was written, or else the lines.
fn pieces(bytes: &[u8]) -> Vec<String> {
    let text = String::from_utf8_lossy(bytes);
    let (mut reader, mut start) = (json::Reader::new(&text, usize::MAX), 0);
    let mut next = || {
        Some(
            reader.next()?.map(|_| text[std::mem::replace(&mut start, reader.offset())..reader.offset()].trim().into()),
        )
    };
    let quoted = |line: &str| json::compact(&line.into());
    std::iter::from_fn(&mut next).collect::<Result<_, _>>().unwrap_or_else(|_| text.split('\n').map(quoted).collect())
}

/// Whether the values changed, or only how they are written.
pub(super) fn kind_of(old: &Output, new: &Output) -> String {
    let (mut before, mut after) = (pieces(&old.stdout), pieces(&new.stdout));
    let status =
        (old.status != new.status).then(|| format!("the exit status changed from {} to {}", old.status, new.status));
    let how = match traits_of(&before, &after).filter(|_| before.len() == after.len()).map(Vec::from_iter) {
        _ if old.stdout == new.stdout => None,
        // A blank line is an empty string under `-r`.
        _ if old.stdout.is_empty() || new.stdout.is_empty() => Some("the values changed".into()),
        Some(traits) => {
            let words = |name: &&str| {
                if *name == crate::features::KEY_ORDER { "the order of keys" } else { "the spelling of numbers" }
            };
            let mut what: Vec<&str> = traits.iter().map(words).collect();
            what.dedup();
            let differ = |(l, r): (&String, &String)| match [l, r].map(|text| json::parse_strictly(text)) {
                [Ok(l), Ok(r)] => !matches!(l, Value::String(_)) && !json::same(&l, &r),
                _ => true,
            };
            let is_rounded = before.iter().zip(&after).any(differ);
            Some(match &what[..] {
                _ if is_rounded => "the values changed, but only in the digits of a number or inside a text".into(),
                [] => "only the layout or the spelling of strings changed".into(),
                what => format!("only {} changed", what.join(" and ")),
            })
        }
        None if (before.sort(), after.sort(), before == after).2 => {
            Some("only the order of the outputs changed".into())
        }
        None => Some("the values changed".into()),
    };
    Vec::from_iter(how.into_iter().chain(status)).join(", and ")
}

/// A minimal set of `departures` under which the oracle prints `got`, and not what the case has on record.
pub(super) fn causes(case: &Case, home: &Path, got: &Output, departures: Amendments) -> Result<Amendments> {
    let (staged, base) = (Staged::new(case, home, true)?, case.setup());
    let mut sorting = case.clone();
    sorting.call.args.insert(0, b"-S"[..].into());
    let (sorted, path) = (Staged::new(&sorting, home, true)?, staged.scratch.path().join("stdout"));
    let output_under = |toggled: Amendments| {
        // The paper's objects have no order, and an implementation that follows it prints them sorted.
        let staged = if toggled.contains(Amendment::KeyOrder) { &sorted } else { &staged };
        let setup = Setup { settings: switched(base.settings, toggled), ..base.clone() };
        let stage =
            Stage { stdin: staged.stdin.clone(), stdout: File::create(&path).ok()?, environment: case.environment() };
        let status = Execution { line: &staged.line, setup, whole_stream: false }.run(Some(stage)).ok()?;
        Some(Output { status: status.into(), stdout: staged.with_own_names(fs::read(&path).ok()?).into() })
    };
    // An edited program, or a case that the oracle cannot follow, has no amendment for a cause.
    if departures.is_empty() || output_under(Amendments::NONE).as_ref() != Some(&case.output) {
        return Ok(Amendments::NONE);
    }
    let is_got = |output: Output| output.status == got.status && output.stdout == got.stdout;
    Ok(least_explanation(departures, |toggled| {
        output_under(toggled).is_some_and(is_got).then_some(()).ok_or(Amendments::ALL)
    }))
}

/// The program of `case` as a filter with its variables bound, and its real inputs.
pub(super) fn as_filter(case: &Case, home: &Path) -> Option<(String, Vec<String>, Vec<String>)> {
    let staged = Staged::new(case, home, true).ok()?;
    let execution = Execution { line: &staged.line, setup: case.setup(), whole_stream: false };
    let source = execution.program(Vec::new()).ok()?.0.source().to_string();
    let mut variables = execution.variables().ok()?;
    variables.retain(|(name, _)| source.contains(&format!("${name}")));
    let environment = Vec::from_iter(
        case.call
            .env
            .iter()
            .filter_map(|(name, value)| Some((name.as_str().into(), json::repaired(value.as_ref()?).into()))),
    );
    let mut prefix: String = variables.iter().map(|(name, v)| format!("{} as ${name} | ", literal(v))).collect();
    if source.contains("env") || source.contains("$ENV") {
        prefix += &format!("{} as $ENV | def env: $ENV; ", literal(&environment.into_iter().collect()));
    }
    let is_null = staged.line.has('n');
    let bound = |main: &dyn std::fmt::Display| format!("{prefix}{}({main}\n)", if is_null { "null | " } else { "" });
    let filter = match case.call.folder {
        None if prefix.is_empty() && !is_null => source.clone(),
        None => bound(&source),
        Some(_) => after_directives(&term_under(&source, &execution.setup.settings)?, |main| call(&bound(main), []))
            .to_string(),
    };
    let mut inputs = execution.inputs(&staged.stdin);
    let values: Vec<String> =
        std::iter::from_fn(|| inputs.next()).take(10_000).map_while(Result::ok).map(|v| json::compact(&v)).collect();
    let samples = match (reads_inputs(&source), is_null) {
        (false, true) => return None,
        (false, false) => values,
        (true, _) => {
            vec![format!("[{}]", Vec::from_iter(is_null.then(|| "null".into()).into_iter().chain(values)).join(","))]
        }
    };
    let folders =
        staged.line.folders().into_iter().chain(case.call.folder.iter().map(|it| home.join(it).display().to_string()));
    (!samples.is_empty()).then(|| (filter, samples, folders.collect()))
}
