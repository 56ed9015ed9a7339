//! A run of `lint` over some paths.

use super::configuration::{Configuration, Configurations, Verdict};
use super::examine::{Inspection, Outcome, Status};
use super::finding::{Finding, Severity};
use super::fix::file::{FixedFile, PlannedCall};
use crate::case::semantics::Semantics;
use crate::scripts::flow::Flow;
use crate::scripts::found::{Found, Unread};
use crate::scripts::kinds::Dialect;
use crate::scripts::script::{Script, ScriptText};
use crate::scripts::walk::files_below;
use crate::support::files;
use crate::support::parallel::map_in_parallel;
use crate::support::text::{abridged, all_quoted};
use anyhow::{Context, Result};
use jqsem_oracle::command::Flag;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

/// Of the line of an unread place, no more than this is looked at.
const MAX_SHOWN_CHARACTERS: usize = 1000;

pub(crate) struct Lint {
    pub paths: Vec<PathBuf>,
    /// None means those of the configuration, or else the last release of each series.
    pub versions: Vec<Semantics>,
    /// The least that is shown.
    pub severity: Severity,
    /// Whether to work out the new text of each file that has mechanical errors.
    pub plans_fixes: bool,
    pub jobs: usize,
}

/// A call that was found, or a place that could not be read.
#[derive(serde::Serialize)]
pub(crate) struct ListedCall {
    pub path: String,
    pub line: usize,
    pub column: usize,
    pub status: Status,
    /// What could not be read in it.
    pub unread: Option<&'static str>,
    /// Its words, with each unknown part between `‹` and `›`.
    pub args: Vec<String>,
    /// Its filter, where one is known.
    pub filter: Option<String>,
    #[serde(skip)]
    pub command: String,
}

impl ListedCall {
    fn unread(place: &Unread, script: &Script, path: &str) -> ListedCall {
        let (line, column) = script.position(place.offset);
        let rest_of_line =
            script.text.get(place.offset..).unwrap_or("").chars().take_while(|character| *character != '\n');
        ListedCall {
            path: path.into(),
            line,
            column,
            status: Status::Unread,
            unread: Some(place.why.in_words()),
            args: Vec::new(),
            filter: None,
            command: abridged(&String::from_iter(rest_of_line.take(MAX_SHOWN_CHARACTERS))),
        }
    }
}

/// The file at `path`, unless it has nothing to do with jq. An `Err` says why it is skipped.
fn script_at(path: &Path) -> Result<Option<Script>, String> {
    let text = ScriptText::read(path)?.filter(ScriptText::may_call_jq);
    text.map(|text| Script::new(path, text)).transpose()
}

#[derive(Default)]
pub(crate) struct Report {
    pub findings: Vec<Finding>,
    pub calls: Vec<ListedCall>,
    /// The places where jq may be called, and that could not be read.
    pub unread: Vec<ListedCall>,
    pub silenced: usize,
    /// Each file that could not be read, with the reason.
    pub skipped_files: Vec<String>,
    /// The files as `--fix` would leave them, if that was asked for.
    pub fixes: Vec<FixedFile>,
    /// Each file that has mechanical errors and cannot be changed, with the reason.
    pub unfixed_files: Vec<String>,
    /// What the user should mend in a `.jqsem.toml`.
    pub configuration_warnings: BTreeSet<String>,
    /// How many calls would succeed under jq 1.6 on an empty input, since they have `-e`.
    pub calls_with_exit_status: usize,
}

impl Report {
    fn add(&mut self, inspection: Inspection<'_>, path: &str, call: Option<&Found>, outcome: Outcome) {
        let script = inspection.script;
        let span = call.map_or(0..0, |call| call.span.clone());
        let (line, column) = script.position(span.start);
        let args: Vec<String> =
            call.iter().flat_map(|call| &call.words).map(|word| word.value.template(&script.text)).collect();
        let filter = call.and_then(|call| {
            let invocation = call.invocation();
            let at = if call.is_gh {
                Some(0)
            } else if invocation.line.has(Flag::FromFile) {
                None
            } else {
                invocation.line.filter
            };
            Some(invocation.words.get(at?)?.value.template(&script.text))
        });
        let name = call.map_or("a file of jq", |call| if call.is_gh { "gh --jq" } else { "jq" });
        let on_one_line = |word: &String| Vec::from_iter(word.split_whitespace()).join(" ");
        let command = abridged(format!("{name} {}", all_quoted(args.iter().map(on_one_line))).trim_end());
        self.calls.push(ListedCall {
            path: path.into(),
            line,
            column,
            status: outcome.status,
            unread: outcome.unread,
            args,
            filter,
            command,
        });

        self.silenced += outcome.silenced;
        self.findings.extend(outcome.faults.into_iter().map(|it| Finding::of(it, script, path, inspection.versions)));
    }

    fn absorb(mut self, more: Report) -> Report {
        self.findings.extend(more.findings);
        self.calls.extend(more.calls);
        self.unread.extend(more.unread);
        self.skipped_files.extend(more.skipped_files);
        self.fixes.extend(more.fixes);
        self.unfixed_files.extend(more.unfixed_files);
        self.silenced += more.silenced;
        self.calls_with_exit_status += more.calls_with_exit_status;
        self
    }
}

impl Lint {
    /// Each file by its way from the working directory, with its versions. What goes wrong is added to `report`.
    fn files(&self, report: &mut Report) -> Result<BTreeMap<PathBuf, Vec<Semantics>>> {
        let here = std::env::current_dir()?.canonicalize()?;
        let mut configurations = Configurations::default();
        let mut all: BTreeMap<PathBuf, Vec<Semantics>> = BTreeMap::new();
        for path in &self.paths {
            let root = path.canonicalize().with_context(|| format!("cannot read {}", path.display()))?;
            if !root.is_file() && !root.is_dir() {
                report.skipped_files.push(format!("{} is skipped: it is not a regular file", path.display()));
            }
            let walk = files_below(&root);
            for (folder, why) in walk.unreadable {
                if let Verdict::Checked(_) = configurations.verdict_on(&folder.join("any"))? {
                    report
                        .skipped_files
                        .push(format!("{} is skipped: {why}", files::relative(&here, &folder).display()));
                }
            }
            for file in walk.files {
                if let Verdict::Checked(configuration) = configurations.verdict_on(&file)? {
                    all.insert(files::relative(&here, &file), self.versions_under(configuration.as_deref(), report));
                }
            }
        }
        Ok(all)
    }

    /// The versions to check, with the oldest first.
    fn versions_under(&self, configuration: Option<&Configuration>, report: &mut Report) -> Vec<Semantics> {
        let chosen: &[Semantics] = match configuration {
            _ if !self.versions.is_empty() => &self.versions,
            Some(configuration) if !configuration.versions.is_empty() => {
                report.configuration_warnings.extend(configuration.warnings.clone());
                &configuration.versions
            }
            _ => &Semantics::SERIES,
        };
        Semantics::JQS.into_iter().filter(|jq| chosen.contains(jq)).collect()
    }

    fn file(&self, path: &Path, versions: &[Semantics]) -> Report {
        match script_at(path) {
            Ok(Some(script)) => self.script(&script, versions),
            Ok(None) => Report::default(),
            Err(why) => {
                Report { skipped_files: vec![format!("{} is skipped: {why}", path.display())], ..Report::default() }
            }
        }
    }

    fn script(&self, script: &Script, versions: &[Semantics]) -> Report {
        let name = script.path.to_string_lossy();
        let unread = script.unread.iter().map(|place| ListedCall::unread(place, script, &name)).collect();
        let mut report = Report { unread, ..Report::default() };
        let inspection = Inspection { versions, severity: self.severity, script, flow: &Flow::of(&script.tree) };
        let mut plans: Vec<PlannedCall> = Vec::new();
        if script.dialect == Dialect::Jq {
            let mut outcome = inspection.program();
            plans.extend(outcome.plan.take().map(|plan| PlannedCall { position: None, plan }));
            report.add(inspection, &name, None, outcome);
        }
        let compares_with_1_6 = versions.len() > 1 && versions.contains(&Semantics::Jq16);
        for (position, call) in script.calls.iter().enumerate() {
            let mut outcome = inspection.call(call);
            plans.extend(outcome.plan.take().map(|plan| PlannedCall { position: Some(position), plan }));
            report.calls_with_exit_status += usize::from(outcome.tests_its_input && compares_with_1_6);
            report.add(inspection, &name, Some(call), outcome);
        }
        // Several calls have one fault if they read it from one variable.
        report.findings.sort_by_key(|it| (it.line, it.column, it.cause));
        report.findings.dedup_by_key(|it| (it.line, it.column, it.cause));

        if self.plans_fixes {
            match FixedFile::of(script, &plans) {
                Ok(fixed) => report.fixes.extend(fixed),
                Err(why) => report.unfixed_files.push(format!("{name} is not mended: {why}")),
            }
        }
        report
    }

    pub fn run(&self) -> Result<Report> {
        let mut report = Report::default();
        let files = Vec::from_iter(self.files(&mut report)?);
        let each = map_in_parallel(self.jobs, &files, || Ok(()), |(), (path, versions)| Ok(self.file(path, versions)))?;
        Ok(each.into_iter().fold(report, Report::absorb))
    }
}

/// The findings in a file with this `name` and `text`.
#[cfg(test)]
pub(super) fn findings_in(name: &str, text: &str) -> Vec<Finding> {
    let lint = Lint { paths: vec![], versions: vec![], severity: Severity::Warning, plans_fixes: false, jobs: 1 };
    lint.script(&Script::of_text(name, text), &Semantics::SERIES).findings
}
