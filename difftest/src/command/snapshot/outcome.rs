//! The results of `check`.

use super::change::Reason;
use crate::case::observation::Observation;
use crate::report::contrast::Contrast;
use serde::Serialize;

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Status {
    #[default]
    Same,
    Changed,
    Skipped,
    /// Its script no longer has the call, or the command no longer reaches it.
    Gone,
    /// A command made a call that is not stored.
    New,
    /// What feeds its filter or its flags has changed, and only a run can tell the result.
    Unknown,
}

/// One case on one side.
#[derive(Default, Serialize)]
pub(crate) struct Outcome {
    pub name: String,
    pub subject: String,
    pub status: Status,
    pub causes: Vec<&'static str>,
    /// What kind of change it is, or why the case was not run.
    pub reason: Option<Reason>,
    pub command: String,
    pub diff: Option<String>,
    /// With `--explore`: an input of the same shape on which the sides, or the stored and the edited filter, differ.
    pub counterexample: Option<Contrast>,
    /// With `--explore`: how many inputs were tried.
    pub explored: Option<u64>,
    #[serde(skip)]
    pub is_accepted: bool,
    /// The script and the line from which its filter was taken.
    pub place: Option<String>,
    /// What the side gave, if that is a change.
    #[serde(skip)]
    pub seen: Option<Observation>,
    /// Outcomes with the same status and the same key here come of one change, and are printed once.
    #[serde(skip)]
    pub change_key: String,
}

impl Outcome {
    pub(super) fn same(name: String, subject: &str, command: String) -> Outcome {
        Outcome { name, subject: subject.into(), change_key: command.clone(), command, ..Outcome::default() }
    }

    pub(super) fn because(self, status: Status, reason: impl Into<String>) -> Outcome {
        Outcome { status, reason: Some(reason.into().into()), ..self }
    }

    pub(super) fn is_fine(&self) -> bool {
        matches!(self.status, Status::Same | Status::Skipped) && self.counterexample.is_none()
    }
}

/// A row for each case, and in it a cell for each side.
#[derive(Default)]
pub(crate) struct Table {
    pub sides: Vec<String>,
    pub cells: Vec<Outcome>,
    /// What is said of the whole.
    pub remarks: Vec<String>,
    /// Whether the results came from the sides that recorded them.
    pub may_accept: bool,
}
