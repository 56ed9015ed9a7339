//! One call of jq, or one file of jq, under each version.

use super::errors::Source;
use super::finding::{Fault, Severity};
use super::holes::Filled;
use super::warnings::CalledFilter;
use crate::case::programs::term_of;
use crate::case::semantics::Semantics;
use crate::scripts::found::Found;
use crate::scripts::invocation::Invocation;
use crate::scripts::script::Script;
use crate::scripts::traced::Traced;
use jqsem_oracle::command::{Binding, Flag, Source as Binder};
use jqsem_oracle::syntax::Form;
use jqsem_oracle::{Options, Program, Undefined, Value, json, json_rules};
use std::path::Path;

/// Options with which jq does something else than run a program.
const OTHER_JOBS: [&str; 9] = [
    "-h",
    "-V",
    "--help",
    "--version",
    "--build-configuration",
    "--run-tests",
    "--debug-dump-disasm",
    "--debug-trace",
    "--debug-trace=all",
];

#[derive(Clone, Copy, PartialEq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Status {
    Checked,
    Partly,
    Skipped,
    /// It may be a call, but could not be read.
    Unread,
}

pub(super) struct Outcome {
    pub faults: Vec<Fault>,
    pub status: Status,
    /// What could not be read in it.
    pub unread: Option<&'static str>,
    /// Whether it has `-e` and reads its input.
    pub tests_its_input: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Inspection<'i> {
    pub versions: &'i [Semantics],
    pub severity: Severity,
    pub script: &'i Script,
}

impl Outcome {
    fn note(&mut self, status: Status, why: &'static str) {
        if self.status == Status::Checked || status == Status::Skipped {
            (self.status, self.unread) = (status, Some(why));
        }
    }

    fn add(&mut self, fault: Fault) {
        // Two releases may refuse the same word under amendments of different names.
        let is_same = |known: &&mut Fault| {
            known.offset == fault.offset && (known.cause() == fault.cause() || known.message == fault.message)
        };
        let Some(known) = self.faults.iter_mut().find(is_same) else { return self.faults.push(fault) };
        for jq in fault.versions {
            if !known.versions.contains(&jq) {
                known.versions.push(jq);
            }
        }
    }
}

/// The faults of the options, as `jq` finds them.
fn faults_of_options(
    Invocation { words, line, is_open, doubt }: &Invocation<'_>,
    start: usize,
    jq: Semantics,
) -> Vec<Fault> {
    let fault = |at: usize, amendment, message: String| {
        Fault::error(words[at].value.origin(0), jq, amendment, "option", message)
    };
    let is_known = |at: usize| !words[at].value.has_holes();
    let mut faults: Vec<Fault> = Vec::new();
    if let Some(quirk) = line
        .refused_under(jq.amendments())
        .filter(|quirk| is_known(quirk.at) && (quirk.amendment().is_some() || doubt.is_none()))
    {
        let advice = if quirk.amendment().is_none() { ", since it takes it for options" } else { "" };
        faults.push(fault(quirk.at, quirk.amendment(), format!("it refuses `{}`{advice}", line.text(quirk.at))));
    }
    if doubt.is_some() {
        return faults;
    }
    if let Some(option) = line.foreign.first().map(|option| option.to_string_lossy()) {
        let is_it = |word: &str| {
            word == option || (!word.starts_with("--") && word.starts_with('-') && word.contains(&option[1..2]))
        };
        let at = words.iter().position(|word| is_it(&word.value.text)).unwrap_or(0);
        faults.push(fault(at, None, format!("there is no option `{}`", line.text(at))));
    }
    if let (Some(misuse), false) = (&line.misuse, *is_open || words.iter().any(|word| word.may_split)) {
        faults.push(Fault::error(start, jq, None, "option", misuse.to_string()));
    }
    for at in line
        .bindings
        .iter()
        .filter(|binding| binding.source == Binder::Json)
        .map(|binding| binding.value_at)
        .filter(|at| is_known(*at))
    {
        let problem = json::parse_as_jq(&line.text(at), json_rules(jq.amendments())).err();
        faults
            .extend(problem.map(|problem| fault(at, None, format!("the value of `--argjson` is no JSON: {problem}"))));
    }
    faults
}

/// The variables that the program `text` leaves to its caller, without their `$`.
fn free_variables(text: &str) -> Vec<String> {
    let mut options = Options::default();
    // The compiler names one undefined variable at a time.
    while let Err(error) = Program::open(text, options.clone()).compiles(&Semantics::Jq17.settings()) {
        let Some(Undefined::Variable { name }) = error.undefined() else { break };
        options.variables.push((name.clone(), Value::Null));
    }
    options.variables.into_iter().map(|(name, _)| name).collect()
}

impl Inspection<'_> {
    fn fresh() -> Outcome {
        Outcome { faults: Vec::new(), status: Status::Checked, unread: None, tests_its_input: false }
    }

    /// Modules are looked for in `folders`, from the script's folder and from the working directory.
    fn options(&self, folders: Vec<String>) -> Options {
        let own = self.script.path.parent().filter(|it| !it.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let absolute = |path: &Path| std::path::absolute(path).ok().map(|it| it.to_string_lossy().into_owned());
        let mut options = Options::default();
        options.origin = absolute(own).unwrap_or_default();
        let places = folders.iter().flat_map(|folder| [own.join(folder), folder.into()]);
        options.search_path = places.chain([own.into()]).filter_map(|path| absolute(&path)).collect();
        options
    }

    fn compile(&self, source: &Source<'_>, versions: &[Semantics], outcome: &mut Outcome) {
        for jq in versions {
            let compiled = source.compile(*jq);
            compiled.faults.into_iter().for_each(|fault| outcome.add(fault));
            compiled.unread.into_iter().for_each(|why| outcome.note(Status::Partly, why));
        }
    }

    pub fn call(&self, call: &Found) -> Outcome {
        let mut outcome = self.call_under_every_version(call);
        let is_about_versions = |fault: &Fault| fault.amendment.is_some() || fault.versions.len() < self.versions.len();
        if call.is_under_version_test && outcome.faults.iter().any(is_about_versions) {
            outcome.faults.retain(|fault| !is_about_versions(fault));
            outcome.note(Status::Partly, "the script runs it only under some versions of jq");
        }
        outcome
    }

    fn call_under_every_version(&self, call: &Found) -> Outcome {
        let mut outcome = Inspection::fresh();
        if call.is_gh {
            self.of_gh(call, &mut outcome);
            return outcome;
        }
        let invocation = call.invocation();
        let Invocation { words, line, is_open, doubt } = &invocation;
        if line.foreign.iter().any(|option| OTHER_JOBS.iter().any(|job| option == job)) {
            return outcome;
        }
        self.versions
            .iter()
            .flat_map(|jq| faults_of_options(&invocation, call.span.start, *jq))
            .for_each(|fault| outcome.add(fault));
        doubt.iter().for_each(|doubt| outcome.note(Status::Partly, doubt.in_words()));
        outcome.tests_its_input = line.has(Flag::ExitStatus) && !line.has(Flag::NullInput) && !line.has(Flag::Slurp);

        let Some(word) =
            line.filter.map(|at| &words[at].value).filter(|_| line.foreign.is_empty() && line.misuse.is_none())
        else {
            return outcome;
        };
        let reads_document = matches!(&*word.text, "/dev/stdin" | "/dev/fd/0");
        let filter =
            if line.has(Flag::FromFile) { call.document.as_ref().filter(|_| reads_document) } else { Some(word) };
        let Some(filter) = filter else {
            outcome.note(Status::Partly, "its program is a file, which is checked by itself");
            return outcome;
        };
        let Some(filled) = Some(filter).filter(|it| !it.is_hole()).and_then(Filled::of) else {
            outcome.note(Status::Skipped, "the shell fills in its filter");
            return outcome;
        };
        if filled.has_holes() {
            outcome.note(Status::Partly, "the shell fills in a part of its filter");
        }

        let mut options = self.options(line.folders());
        options.variables = line.bindings.iter().map(|binding| (line.text(binding.name_at), Value::Null)).collect();
        let source =
            Source { filled: &filled, suffix: String::new(), options, is_open: *is_open, is_doubtful: doubt.is_some() };
        self.compile(&source, self.versions, &mut outcome);

        let is_steady = !filled.has_holes_in_code() && !line.has(Flag::Stream);
        if self.severity == Severity::Warning && is_steady {
            let variable = |&Binding { source: binder, name_at, value_at }: &Binding| {
                let known = Some(line.text(value_at)).filter(|_| !words[value_at].value.has_holes());
                let value = known.and_then(|text| match binder {
                    Binder::Text => Some(text.into()),
                    Binder::Json => json::parse_strictly(&text).ok(),
                    _ => None,
                });
                (line.text(name_at), value, matches!(binder, Binder::Text | Binder::RawFile))
            };
            let variables = line.bindings.iter().map(variable).collect();
            let called = CalledFilter {
                filter: &filled.filter,
                variables,
                is_raw: line.has(Flag::RawInput),
                is_slurped: line.has(Flag::Slurp),
                is_null: line.has(Flag::NullInput),
            };
            self.warn(&called, &mut outcome);
        }
        outcome
    }

    /// Among the versions on which it has no error.
    fn warn(&self, called: &CalledFilter<'_>, outcome: &mut Outcome) {
        let works = |jq: &Semantics| outcome.faults.iter().all(|fault| !fault.versions.contains(jq));
        let versions: Vec<Semantics> = self.versions.iter().copied().filter(works).collect();
        outcome.faults.extend(called.warnings(&versions));
    }

    /// gojq is none of the versions, so only what no version compiles is an error.
    fn of_gh(&self, call: &Found, outcome: &mut Outcome) {
        let filter = &call.words[0].value;
        let Some(filled) = Some(filter).filter(|it| !it.is_hole()).and_then(Filled::of) else {
            return outcome.note(Status::Skipped, "the shell fills in its filter");
        };
        if filled.has_holes() {
            outcome.note(Status::Partly, "the shell fills in a part of its filter");
        }
        let source = Source {
            filled: &filled,
            suffix: String::new(),
            options: Options::default(),
            is_open: false,
            is_doubtful: call.doubt.is_some(),
        };
        self.compile(&source, &Semantics::SERIES, outcome);
        outcome.faults.retain(|fault| fault.amendment.is_none() && fault.versions.len() == Semantics::SERIES.len());
        outcome.faults.iter_mut().for_each(|fault| fault.versions = self.versions.into());
    }

    /// A file of jq. Its variables are its caller's, and a module may rely on what its importer defines.
    pub fn program(&self) -> Outcome {
        let mut outcome = Inspection::fresh();
        let text = &self.script.text;
        let filled = Filled::of(&Traced::of_file(text))
            .filter(|_| !text.trim_start().starts_with("(:") && !text.contains("jsoniq version"));
        let Some(filled) = filled else {
            outcome.note(Status::Skipped, "it is a template, or in another language");
            return outcome;
        };

        // A module is checked as a program that calls each of its definitions.
        let is_module =
            term_of(text).is_none() || text.lines().all(|line| line.trim().is_empty() || line.trim().starts_with('#'));
        let whole = term_of(&format!("{}\n.", filled.filter.text)).filter(|_| is_module);
        let call = |part: &jqsem_oracle::syntax::Term| match &part.form {
            Form::Define(name, parameters) if parameters.is_empty() => format!(", {name}"),
            Form::Define(name, parameters) => format!(", {name}({})", vec!["."; parameters.len()].join(";")),
            _ => String::new(),
        };
        let calls: String = std::iter::successors(whole.as_ref(), |part| part.children.last()).map(call).collect();
        let suffix = if whole.is_some() { format!("\n.{calls}") } else { String::new() };
        let source = Source {
            filled: &filled,
            suffix,
            options: self.options(Vec::new()),
            is_open: true,
            is_doubtful: whole.is_some(),
        };
        self.compile(&source, self.versions, &mut outcome);
        if self.severity == Severity::Warning && !is_module {
            let variables = free_variables(text).into_iter().map(|name| (name, None, false)).collect();
            self.warn(
                &CalledFilter { filter: &filled.filter, variables, is_raw: false, is_slurped: false, is_null: false },
                &mut outcome,
            );
        }
        outcome
    }
}
