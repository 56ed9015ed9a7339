//! What `lint` finds.

use super::edits::{Edit, edited_text};
use super::versions::{named, number_of};
use crate::case::semantics::Semantics;
use crate::judge::witnesses::{portable_spelling, witness};
use crate::scripts::script::Script;
use jqsem_oracle::Amendment;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Severity {
    /// The call, or a part of it, cannot work under one of the versions
    Error,
    /// The call runs, and very likely does not do what was meant
    Warning,
}

/// What a finding comes of. Its name is what a comment silences.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Cause {
    /// A change between releases of jq.
    Change(Amendment),
    /// jq refuses the call before it runs the filter, for a reason with this name.
    Refusal(&'static str),
    /// One of the rules, by its name.
    Rule(&'static str),
}

impl Cause {
    /// The change between releases if there is one, and otherwise the refusal with this `name`.
    pub fn change_or_refusal(change: Option<Amendment>, name: &'static str) -> Cause {
        change.map_or(Cause::Refusal(name), Cause::Change)
    }

    pub fn name(self) -> &'static str {
        match self {
            Cause::Change(change) => change.id(),
            Cause::Refusal(name) | Cause::Rule(name) => name,
        }
    }
}

/// A fault at a byte of a file.
#[derive(Clone)]
pub(super) struct Fault {
    pub offset: usize,
    pub severity: Severity,
    /// The versions that have the fault. A rule leaves this empty if it means all that are checked.
    pub versions: Vec<Semantics>,
    pub cause: Cause,
    pub message: String,
    /// The input that shows it, and what each version gives.
    pub evidence: Vec<String>,
    pub help: Option<String>,
    /// The edits of the file that would mend it.
    pub edits: Vec<Edit>,
}

impl Fault {
    pub fn new(offset: usize, severity: Severity, cause: Cause, message: impl Into<String>) -> Fault {
        let message = message.into();
        Fault { offset, severity, versions: Vec::new(), cause, message, evidence: vec![], help: None, edits: vec![] }
    }

    /// An error that `jq` has.
    pub fn error(offset: usize, jq: Semantics, cause: Cause, message: String) -> Fault {
        Fault { versions: vec![jq], ..Fault::new(offset, Severity::Error, cause, message) }
    }

    pub fn with_help(self, help: impl Into<String>) -> Fault {
        Fault { help: Some(help.into()), ..self }
    }

    pub fn with_edits(self, edits: Vec<Edit>) -> Fault {
        Fault { edits, ..self }
    }

    pub fn is_of_a_change(&self) -> bool {
        matches!(self.cause, Cause::Change(_))
    }
}

#[derive(serde::Serialize)]
pub(crate) struct Finding {
    pub path: String,
    pub line: usize,
    pub column: usize,
    pub severity: Severity,
    pub versions: Vec<&'static str>,
    pub cause: &'static str,
    pub message: String,
    /// The input that shows it, and what each version gives.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub evidence: Vec<String>,
    pub help: Option<String>,
    /// The line of the finding once it is mended, or the first other line that has to change.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mended: Option<String>,
    #[serde(skip)]
    pub source_line: String,
}

/// How the example of `change` is written for all versions.
fn help_by_example(change: Amendment) -> Option<String> {
    let example = witness(change).spelling();
    let portable = portable_spelling(change)?;
    Some(format!("adapt this example: `{example}` works on every version if it is written `{portable}`"))
}

/// The line with the number `preferred` after `edits`. If they do not change that line, it is the first that they do.
fn mended_line(script: &Script, preferred: usize, edits: &[Edit]) -> Option<String> {
    let lines: Vec<usize> = edits.iter().map(|edit| script.line_number(edit.range.start)).collect();
    let number = if lines.contains(&preferred) { preferred } else { *lines.iter().min()? };
    let start = script.line_start(number);
    let in_line = |edit: &Edit| {
        let range = edit.range.start.checked_sub(start)?..edit.range.end.checked_sub(start)?;
        Some(Edit::replace(range, edit.text.clone()))
    };
    let edits: Vec<Edit> = edits.iter().filter_map(in_line).collect();
    Some(edited_text(script.line(number), &edits).trim().into())
}

impl Finding {
    pub(super) fn of(fault: Fault, script: &Script, path: &str, checked: &[Semantics]) -> Finding {
        let (line, column) = script.position(fault.offset.min(script.text.len()));
        let versions = named(&fault.versions, checked);
        let message = match (fault.cause, fault.severity) {
            (Cause::Rule(_), _) => fault.message,
            (_, Severity::Error) => format!("this fails on {versions}: {}", fault.message),
            (_, Severity::Warning) => format!("this gives another result on {versions}: {}", fault.message),
        };
        let help = match fault.cause {
            Cause::Change(change) if fault.help.is_none() => help_by_example(change),
            _ => fault.help,
        };
        Finding {
            path: path.into(),
            line,
            column,
            severity: fault.severity,
            versions: fault.versions.iter().copied().map(number_of).collect(),
            cause: fault.cause.name(),
            message,
            evidence: fault.evidence,
            help,
            mended: mended_line(script, line, &fault.edits),
            source_line: script.line(line).into(),
        }
    }
}
