//! What `lint` finds.

use super::versions::{named, number_of};
use crate::case::semantics::Semantics;
use crate::scripts::script::Script;
use jqsem_oracle::Amendment;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Severity {
    /// Under one of the versions the call fails whatever its input
    Error,
    /// On a plausible input the versions give different results
    Warning,
}

/// A fault at a byte of a file.
#[derive(Clone)]
pub(super) struct Fault {
    pub offset: usize,
    pub severity: Severity,
    pub versions: Vec<Semantics>,
    /// The change between releases that it comes of.
    pub amendment: Option<Amendment>,
    /// What it is called if it has no amendment.
    pub kind: &'static str,
    pub message: String,
    /// The input that shows it, and what each version gives.
    pub evidence: Vec<String>,
}

impl Fault {
    pub fn error(
        offset: usize,
        jq: Semantics,
        amendment: Option<Amendment>,
        kind: &'static str,
        message: String,
    ) -> Fault {
        Fault { offset, severity: Severity::Error, versions: vec![jq], amendment, kind, message, evidence: Vec::new() }
    }

    pub fn cause(&self) -> &'static str {
        self.amendment.map_or(self.kind, Amendment::id)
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
    /// For a warning: the input that shows it, and what each version gives.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub evidence: Vec<String>,
    /// How the change's example is written for all versions.
    pub help: Option<String>,
    #[serde(skip)]
    pub source_line: String,
}

fn help_for(amendment: Amendment) -> Option<String> {
    let witness = crate::judge::witnesses::witness(amendment);
    let before = witness.spelling();
    Some(format!("for `{before}`, every version takes `{}`", crate::judge::witnesses::portable_spelling(amendment)?))
}

impl Finding {
    pub(super) fn of(fault: Fault, script: &Script, path: &str, checked: &[Semantics]) -> Finding {
        let (line, column) = script.position(fault.offset.min(script.text.len()));
        let verb = if fault.severity == Severity::Error { "fails on" } else { "gives another result on" };
        Finding {
            path: path.into(),
            line,
            column,
            severity: fault.severity,
            versions: fault.versions.iter().copied().map(number_of).collect(),
            cause: fault.cause(),
            message: format!("this {verb} {}: {}", named(&fault.versions, checked), fault.message),
            evidence: fault.evidence,
            help: fault.amendment.and_then(help_for),
            source_line: script.line(line).into(),
        }
    }
}
