//! Takes one call of jq, or one file of jq, through all the checks.

use super::call::{Call, Filter, FilterText};
use super::configuration::is_silenced;
use super::errors::{Source, free_variables};
use super::feeding::{Feeding, Variable};
use super::finding::{Cause, Fault, Severity};
use super::fix::plan::{Mending, Plan, is_mechanical};
use super::holes::Filled;
use super::warnings::{Visible, warnings};
use super::{options, rules};
use crate::case::programs::term_of;
use crate::case::semantics::Semantics;
use crate::scripts::flow::Flow;
use crate::scripts::found::Found;
use crate::scripts::invocation::Invocation;
use crate::scripts::script::Script;
use crate::scripts::traced::Traced;
use jqsem_oracle::command::Flag;
use jqsem_oracle::syntax::{Form, Term};
use jqsem_oracle::{Amendments, Options, Value};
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
/// gojq reads a filter much as this release does.
const NEAREST_TO_GOJQ: Semantics = Semantics::Jq18;

#[derive(Clone, Copy, Default, PartialEq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Status {
    #[default]
    Checked,
    Partly,
    Skipped,
    /// It may be a call, but could not be read.
    Unread,
}

#[derive(Default)]
pub(super) struct Outcome {
    pub faults: Vec<Fault>,
    /// How many more faults a comment has silenced.
    pub silenced: usize,
    pub status: Status,
    /// Why it is checked only in part, or skipped.
    pub unread: Option<&'static str>,
    /// Whether it has `-e` and reads its input.
    pub tests_its_input: bool,
    /// What `--fix` would do to it.
    pub plan: Option<Plan>,
}

impl Outcome {
    fn note(&mut self, status: Status, why: &'static str) {
        if self.status == Status::Checked || status == Status::Skipped {
            self.status = status;
            self.unread = Some(why);
        }
    }

    fn add(&mut self, fault: Fault) {
        // Two releases may refuse the same word under amendments of different names.
        let is_same = |known: &&mut Fault| {
            known.offset == fault.offset && (known.cause == fault.cause || known.message == fault.message)
        };
        let Some(known) = self.faults.iter_mut().find(is_same) else { return self.faults.push(fault) };
        for jq in fault.versions {
            if !known.versions.contains(&jq) {
                known.versions.push(jq);
            }
        }
    }

    /// Adds the errors that each of `versions` finds in `source`.
    fn compile(&mut self, source: &Source<'_>, versions: &[Semantics]) {
        for jq in versions {
            let compiled = source.compile(*jq);
            compiled.faults.into_iter().for_each(|fault| self.add(fault));
            compiled.unread.into_iter().for_each(|why| self.note(Status::Partly, why));
        }
    }

    /// Those of `versions` on which no error has been found.
    fn working(&self, versions: &[Semantics]) -> Vec<Semantics> {
        let errors = || self.faults.iter().filter(|fault| fault.severity == Severity::Error);
        versions.iter().copied().filter(|jq| errors().all(|error| !error.versions.contains(jq))).collect()
    }

    /// `filter` with its holes filled, unless too little of it is known.
    fn fill(&mut self, filter: &Traced) -> Option<Filled> {
        let filled = if filter.is_hole() { None } else { Filled::of(filter) };
        match &filled {
            None => self.note(Status::Skipped, "the shell fills in its filter"),
            Some(filled) if filled.has_holes() => self.note(Status::Partly, "the shell fills in a part of its filter"),
            Some(_) => {}
        }
        filled
    }
}

#[derive(Clone, Copy)]
pub(super) struct Inspection<'i> {
    pub versions: &'i [Semantics],
    /// The least severity that is looked for.
    pub severity: Severity,
    pub script: &'i Script,
    pub flow: &'i Flow<'i>,
}

/// A call in a script, with its command line unless it is one of `gh`.
#[derive(Clone, Copy)]
struct Site<'s> {
    found: &'s Found,
    invocation: Option<&'s Invocation<'s>>,
}

impl Inspection<'_> {
    pub fn call(&self, found: &Found) -> Outcome {
        let mut outcome = Outcome::default();
        if found.is_gh {
            self.call_of_gh(found, &mut outcome);
        } else {
            self.call_of_jq(found, &found.invocation(), &mut outcome);
        }
        outcome
    }

    fn call_of_jq(&self, found: &Found, invocation: &Invocation<'_>, outcome: &mut Outcome) {
        let Invocation { line, is_open, doubt, .. } = invocation;
        if line.foreign.iter().any(|option| OTHER_JOBS.iter().any(|job| option == job)) {
            return;
        }
        for jq in self.versions {
            options::refusals(invocation, found.span.start, *jq).into_iter().for_each(|fault| outcome.add(fault));
        }
        if let Some(doubt) = doubt {
            outcome.note(Status::Partly, doubt.in_words());
        }
        outcome.tests_its_input = line.has(Flag::ExitStatus) && !line.has(Flag::NullInput) && !line.has(Flag::Slurp);

        let site = Some(Site { found, invocation: Some(invocation) });
        let Some(filled) = filter_of(found, invocation, outcome).and_then(|filter| outcome.fill(filter)) else {
            self.apply_checks(site, None, outcome);
            return self.drop_unwanted(site, outcome);
        };
        let mut feeding = Feeding::of(invocation);
        let mut options = self.options(line.folders());
        options.variables = feeding.variables.iter().map(|variable| (variable.name.clone(), Value::Null)).collect();
        if *is_open {
            feeding.variables.extend(free_variables(&filled.filter.text, &options).into_iter().map(Variable::unknown));
        }
        let source =
            Source { is_open: *is_open, is_doubtful: doubt.is_some(), ..Source::new(&filled, self.script, options) };
        outcome.compile(&source, self.versions);

        let versions = outcome.working(self.versions);
        self.apply_checks(site, Some(source.as_text(&feeding, &versions)), outcome);
        self.drop_unwanted(site, outcome);
        if doubt.is_none() && !line.has(Flag::FromFile) {
            self.plan(&source, Some(invocation), outcome);
        }
    }

    /// gojq is none of the versions, so a filter fails to compile only if no version compiles it.
    fn call_of_gh(&self, found: &Found, outcome: &mut Outcome) {
        let site = Some(Site { found, invocation: None });
        let Some(filled) = outcome.fill(&found.words[0].value) else {
            self.apply_checks(site, None, outcome);
            return self.drop_unwanted(site, outcome);
        };
        let source = Source {
            is_doubtful: found.doubt.is_some(),
            is_for_gh: true,
            ..Source::new(&filled, self.script, Options::default())
        };
        outcome.compile(&source, &Semantics::SERIES);
        outcome.faults.retain(|fault| !fault.is_of_a_change() && fault.versions.len() == Semantics::SERIES.len());
        for fault in &mut outcome.faults {
            fault.versions = self.versions.into();
        }
        let feeding = Feeding::default();
        let text = source.as_text(&feeding, &[NEAREST_TO_GOJQ]);
        let sound_text = outcome.faults.is_empty().then_some(text);
        self.apply_checks(site, sound_text, outcome);
        self.drop_unwanted(site, outcome);
    }

    /// A file of jq. Its variables are its caller's, and a module may rely on what its importer defines.
    pub fn program(&self) -> Outcome {
        let mut outcome = Outcome::default();
        let text = &self.script.text;
        let is_jsoniq = text.trim_start().starts_with("(:") || text.contains("jsoniq version");
        let filled = if is_jsoniq { None } else { Filled::of(&Traced::of_file(text)) };
        let Some(filled) = filled else {
            outcome.note(Status::Skipped, "it is a template, or in another language");
            return outcome;
        };

        let has_no_code = text.lines().all(|line| line.trim().is_empty() || line.trim().starts_with('#'));
        let is_module = term_of(text).is_none() || has_no_code;
        let suffix = if is_module { calls_of_definitions(&filled.filter.text) } else { None };
        let source = Source {
            is_open: true,
            is_doubtful: suffix.is_some(),
            suffix: suffix.unwrap_or_default(),
            ..Source::new(&filled, self.script, self.options(Vec::new()))
        };
        outcome.compile(&source, self.versions);
        if !is_module {
            let feeding = Feeding::with_unknown_variables(free_variables(text, &source.options));
            let versions = outcome.working(self.versions);
            self.apply_checks(None, Some(source.as_text(&feeding, &versions)), &mut outcome);
        }
        self.drop_unwanted(None, &mut outcome);
        self.plan(&source, None, &mut outcome);
        outcome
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

    /// Applies the rules, and looks for results that differ between the versions.
    fn apply_checks(&self, site: Option<Site<'_>>, text: Option<FilterText<'_>>, outcome: &mut Outcome) {
        let program = text.and_then(|text| text.newest_tree());
        let filter = text.zip(program.as_ref()).map(|(text, program)| Filter::new(text, program));
        let call = site.map(|Site { found, invocation }| Call {
            script: self.script,
            flow: self.flow,
            found,
            invocation,
            filter: filter.as_ref(),
        });

        let mut faults = rules::faults(call.as_ref(), filter.as_ref());
        let loses_the_filter =
            |fault: &Fault| rules::RULES_OF_LOST_FILTERS.iter().any(|rule| fault.cause == Cause::Rule(rule.name));
        if let Some(first) = faults.iter().find(|fault| loses_the_filter(fault)) {
            outcome.faults.clear();
            faults = vec![first.clone()];
        }
        for fault in faults.iter_mut().filter(|fault| !fault.is_of_a_change()) {
            fault.versions = self.versions.into();
        }
        outcome.faults.extend(faults);

        let is_for_gojq = site.is_some_and(|site| site.found.is_gh);
        if self.severity == Severity::Error || is_for_gojq {
            return;
        }
        let versions = outcome.working(self.versions);
        outcome.faults.extend(call.as_ref().and_then(|call| options::indent_of_zero(call, &versions)));
        let has_stream = site.and_then(|site| site.invocation).is_some_and(|it| it.line.has(Flag::Stream));
        if let Some(filter) = filter.as_ref().filter(|filter| !filter.text.filled.has_holes_in_code() && !has_stream) {
            outcome.faults.extend(warnings(
                filter,
                &versions,
                call.as_ref().map_or(Visible::Outputs, Visible::in_call),
            ));
        }
    }

    /// Drops the faults that are not asked for, that the script guards against, or that a comment silences.
    fn drop_unwanted(&self, site: Option<Site<'_>>, outcome: &mut Outcome) {
        outcome.faults.retain(|fault| fault.severity <= self.severity);
        let is_about_versions = |fault: &Fault| fault.is_of_a_change() || fault.versions.len() < self.versions.len();
        if site.is_some_and(|site| site.found.is_under_version_test) && outcome.faults.iter().any(is_about_versions) {
            outcome.faults.retain(|fault| !is_about_versions(fault));
            outcome.note(Status::Partly, "the script runs it only under some versions of jq");
        }

        let count_before = outcome.faults.len();
        outcome.faults.retain(|fault| {
            let mut offsets = vec![fault.offset];
            if let Some(Site { found, .. }) = site {
                offsets.extend([found.span.start, found.span.end]);
                offsets.extend(self.script.tree.start_of_whole_statement(found.command));
            }
            !is_silenced(self.script, &offsets, fault.cause.name())
        });
        outcome.silenced = count_before - outcome.faults.len();
    }

    /// Works out how `--fix` mends the mechanical errors, and lets each of them show that.
    fn plan(&self, source: &Source<'_>, invocation: Option<&Invocation<'_>>, outcome: &mut Outcome) {
        let mechanical = |fault: &Fault| match fault.cause {
            Cause::Change(change) if fault.severity == Severity::Error && is_mechanical(change) => Some(change),
            _ => None,
        };
        let changes: Amendments = outcome.faults.iter().filter_map(mechanical).collect();
        let Some(plan) = (Mending { source, invocation }).plan(changes) else { return };
        for fault in
            outcome.faults.iter_mut().filter(|fault| mechanical(fault).is_some_and(|it| plan.changes.contains(it)))
        {
            fault.help = Some("`jqsem lint --fix` mends this".into());
            fault.edits = plan.edits.clone();
        }
        outcome.plan = Some(plan);
    }
}

/// The filter of a call, if jq would get as far as compiling it and the script has its text.
fn filter_of<'f>(found: &'f Found, invocation: &Invocation<'f>, outcome: &mut Outcome) -> Option<&'f Traced> {
    let Invocation { words, line, .. } = invocation;
    let is_taken_for_options = line.refused_under(Amendments::NONE).is_some_and(|word| word.amendment().is_none());
    if (is_taken_for_options && invocation.doubt.is_none()) || !line.foreign.is_empty() || line.misuse.is_some() {
        return None;
    }
    let word = &words[line.filter?].value;
    if !line.has(Flag::FromFile) {
        return Some(word);
    }
    let is_standard_input = matches!(&*word.text, "/dev/stdin" | "/dev/fd/0");
    let document = if is_standard_input { found.document.as_ref() } else { None };
    if document.is_none() {
        outcome.note(Status::Partly, "its program is a file, which is checked by itself");
    }
    document
}

/// What makes a program of the text of a `module`: a main filter that calls each of its definitions.
fn calls_of_definitions(module: &str) -> Option<String> {
    let whole = term_of(&format!("{module}\n."))?;
    let call = |part: &Term| match &part.form {
        Form::Define(name, parameters) if parameters.is_empty() => format!(", {name}"),
        Form::Define(name, parameters) => format!(", {name}({})", vec!["."; parameters.len()].join(";")),
        _ => String::new(),
    };
    let calls: String = std::iter::successors(Some(&whole), |part| part.children.last()).map(call).collect();
    Some(format!("\n.{calls}"))
}
