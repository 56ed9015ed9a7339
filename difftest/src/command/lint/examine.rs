//! One call of jq, or one file of jq, under each version.

use super::errors::Draft;
use super::finding::{Flaw, Severity};
use super::holes::Filled;
use super::warnings::Fed;
use crate::case::command_line::{STREAM, Source as Binder};
use crate::case::programs::term_of;
use crate::case::semantics::Semantics;
use crate::scripts::found::{Found, Invocation};
use crate::scripts::script::Script;
use crate::scripts::traced::Traced;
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
pub(crate) enum Extent {
    Checked,
    Partly,
    Skipped,
}

pub(super) struct Inspected {
    pub flaws: Vec<Flaw>,
    pub extent: Extent,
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

impl Inspected {
    fn note(&mut self, extent: Extent, why: &'static str) {
        if self.extent == Extent::Checked || extent == Extent::Skipped {
            (self.extent, self.unread) = (extent, Some(why));
        }
    }

    fn add(&mut self, flaw: Flaw) {
        match self.flaws.iter_mut().find(|known| (known.offset, known.cause()) == (flaw.offset, flaw.cause())) {
            Some(known) => known
                .versions
                .extend(flaw.versions.iter().filter(|jq| !known.versions.contains(jq)).collect::<Vec<_>>()),
            None => self.flaws.push(flaw),
        }
    }
}

/// The faults of the options, as `jq` finds them.
fn flaws_of_options(
    Invocation { words, line, is_open, doubt }: &Invocation<'_>,
    start: usize,
    jq: Semantics,
) -> Vec<Flaw> {
    let flaw = |at: usize, amendment, message: String| {
        Flaw::error(words[at].value.origin(0), jq, amendment, "option", message)
    };
    let is_known = |at: usize| !words[at].value.has_holes();
    let mut flaws: Vec<Flaw> = Vec::new();
    if let Some(quirk) = line
        .refused_under(jq.amendments())
        .filter(|quirk| is_known(quirk.at) && (quirk.amendment.is_some() || doubt.is_none()))
    {
        let advice = if quirk.amendment.is_none() { ", since it takes it for options" } else { "" };
        flaws.push(flaw(quirk.at, quirk.amendment, format!("it refuses `{}`{advice}", line.text(quirk.at))));
    }
    if doubt.is_some() {
        return flaws;
    }
    if let Some(option) = line.foreign.first().map(|option| option.to_string_lossy()) {
        let is_it = |word: &str| {
            word == option || (!word.starts_with("--") && word.starts_with('-') && word.contains(&option[1..2]))
        };
        let at = words.iter().position(|word| is_it(&word.value.text)).unwrap_or(0);
        flaws.push(flaw(at, None, format!("there is no option `{}`", line.text(at))));
    }
    if let (Err(misuse), false) = (line.check(), *is_open || words.iter().any(|word| word.may_split)) {
        flaws.push(Flaw::error(start, jq, None, "option", misuse.to_string()));
    }
    for at in line
        .bindings
        .iter()
        .filter(|(source, _)| *source == Binder::Json)
        .map(|(_, name)| name + 1)
        .filter(|at| is_known(*at))
    {
        let problem = json::parse_as_jq(&line.text(at), json_rules(jq.amendments())).err();
        flaws.extend(problem.map(|problem| flaw(at, None, format!("the value of `--argjson` is no JSON: {problem}"))));
    }
    flaws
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
    fn fresh() -> Inspected {
        Inspected { flaws: Vec::new(), extent: Extent::Checked, unread: None, tests_its_input: false }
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

    fn compile(&self, source: &Draft<'_>, versions: &[Semantics], inspected: &mut Inspected) {
        for jq in versions {
            let compiled = source.compile(*jq);
            compiled.flaws.into_iter().for_each(|flaw| inspected.add(flaw));
            compiled.unread.into_iter().for_each(|why| inspected.note(Extent::Partly, why));
        }
    }

    pub fn call(&self, call: &Found) -> Inspected {
        let mut inspected = Inspection::fresh();
        if call.is_gh {
            self.of_gh(call, &mut inspected);
            return inspected;
        }
        let invocation = call.invocation();
        let Invocation { words, line, is_open, doubt } = &invocation;
        if line.foreign.iter().any(|option| OTHER_JOBS.iter().any(|job| option == job)) {
            return inspected;
        }
        self.versions
            .iter()
            .flat_map(|jq| flaws_of_options(&invocation, call.span.start, *jq))
            .for_each(|flaw| inspected.add(flaw));
        doubt.iter().for_each(|why| inspected.note(Extent::Partly, why));
        inspected.tests_its_input = line.has('e') && !line.has('n') && !line.has('s');

        let Some(word) =
            line.filter.map(|at| &words[at].value).filter(|_| line.foreign.is_empty() && line.check().is_ok())
        else {
            return inspected;
        };
        let reads_document = matches!(&*word.text, "/dev/stdin" | "/dev/fd/0");
        let filter = if line.has('f') { call.document.as_ref().filter(|_| reads_document) } else { Some(word) };
        let Some(filter) = filter else {
            inspected.note(Extent::Partly, "its program is a file, which is checked by itself");
            return inspected;
        };
        let Some(filled) = Some(filter).filter(|it| !it.is_hole()).and_then(Filled::of) else {
            inspected.note(Extent::Skipped, "the shell fills in its filter");
            return inspected;
        };
        if filled.has_holes() {
            inspected.note(Extent::Partly, "the shell fills in a part of its filter");
        }

        let mut options = self.options(line.folders());
        options.variables = line.bindings.iter().map(|(_, at)| (line.text(*at), Value::Null)).collect();
        let source =
            Draft { filled: &filled, suffix: String::new(), options, is_open: *is_open, is_doubtful: doubt.is_some() };
        self.compile(&source, self.versions, &mut inspected);

        let is_steady = !filled.has_holes_in_code() && !line.has(STREAM);
        if self.severity == Severity::Warning && is_steady {
            let variable = |(binder, at): &(Binder, usize)| {
                let known = Some(line.text(at + 1)).filter(|_| !words[at + 1].value.has_holes());
                let value = known.and_then(|text| match binder {
                    Binder::Text => Some(text.into()),
                    Binder::Json => json::parse_strictly(&text).ok(),
                    _ => None,
                });
                (line.text(*at), value, matches!(binder, Binder::Text | Binder::RawFile))
            };
            let variables = line.bindings.iter().map(variable).collect();
            let fed = Fed {
                filter: &filled.filter,
                variables,
                is_raw: line.has('R'),
                is_slurped: line.has('s'),
                is_null: line.has('n'),
            };
            self.warn(&fed, &mut inspected);
        }
        inspected
    }

    /// Among the versions on which it has no error.
    fn warn(&self, fed: &Fed<'_>, inspected: &mut Inspected) {
        let works = |jq: &Semantics| inspected.flaws.iter().all(|flaw| !flaw.versions.contains(jq));
        let versions: Vec<Semantics> = self.versions.iter().copied().filter(works).collect();
        inspected.flaws.extend(fed.warnings(&versions));
    }

    /// gojq is none of the versions, so only what no version compiles is an error.
    fn of_gh(&self, call: &Found, inspected: &mut Inspected) {
        let filter = &call.words[0].value;
        let Some(filled) = Some(filter).filter(|it| !it.is_hole()).and_then(Filled::of) else {
            return inspected.note(Extent::Skipped, "the shell fills in its filter");
        };
        if filled.has_holes() {
            inspected.note(Extent::Partly, "the shell fills in a part of its filter");
        }
        let source = Draft {
            filled: &filled,
            suffix: String::new(),
            options: Options::default(),
            is_open: false,
            is_doubtful: call.doubt.is_some(),
        };
        self.compile(&source, &Semantics::JQS, inspected);
        inspected.flaws.retain(|flaw| flaw.amendment.is_none() && flaw.versions.len() == Semantics::JQS.len());
        inspected.flaws.iter_mut().for_each(|flaw| flaw.versions = self.versions.into());
    }

    /// A file of jq. Its variables are its caller's, and a module may rely on what its importer defines.
    pub fn program(&self) -> Inspected {
        let mut inspected = Inspection::fresh();
        let text = &self.script.text;
        let filled = Filled::of(&Traced::of_file(text))
            .filter(|_| !text.trim_start().starts_with("(:") && !text.contains("jsoniq version"));
        let Some(filled) = filled else {
            inspected.note(Extent::Skipped, "it is a template, or in another language");
            return inspected;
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
        let source = Draft {
            filled: &filled,
            suffix,
            options: self.options(Vec::new()),
            is_open: true,
            is_doubtful: whole.is_some(),
        };
        self.compile(&source, self.versions, &mut inspected);
        if self.severity == Severity::Warning && !is_module {
            let variables = free_variables(text).into_iter().map(|name| (name, None, false)).collect();
            self.warn(
                &Fed { filter: &filled.filter, variables, is_raw: false, is_slurped: false, is_null: false },
                &mut inspected,
            );
        }
        inspected
    }
}
