//! The results of `law`. Their fields are those of its JSON.

use super::caveats::Caveat;
use super::tally::{Status, Tally};
use crate::support::stored_json::as_map;
use serde::Serialize;

#[derive(Serialize)]
pub(crate) struct CheckedLaw {
    pub name: Option<String>,
    pub source: Option<String>,
    pub lhs: String,
    pub rhs: String,
    /// The names and variables that stand for anything.
    pub free: Vec<String>,
    /// Whether every status is the expected one. Without a law file, the law is expected to hold.
    pub ok: bool,
    pub results: Vec<Outcome>,
}

/// The result of checking a law in one column.
#[derive(Serialize)]
pub(crate) struct Outcome {
    pub under: String,
    pub status: Status,
    pub expected: Option<Status>,
    /// Why it is inconclusive.
    pub reason: Option<&'static str>,
    #[serde(flatten)]
    pub tally: Tally,
    pub counterexample: Option<Counterexample>,
    /// The one in the law file, and whether it still is one.
    pub recorded_counterexample: Option<Counterexample>,
    /// Conditions that repair the law, as `--where` takes them.
    pub suggestions: Vec<String>,
    pub broken_by: Vec<&'static str>,
    /// The respects in which the sides differ though the law holds.
    pub caveats: Vec<CaveatExample>,
    /// An instance on which one side answers and the other does not end.
    pub unending: Option<Counterexample>,
    /// Flags under which the counterexample would not count.
    pub hints: Vec<&'static str>,
    /// Why it is not proved, if a proof was sought.
    pub unproved: Option<String>,
    /// For a proof about jq: what the model leaves out, and so assumes to make no difference.
    pub assumes: Vec<&'static str>,
    pub note: Option<Note>,
    /// Whether it has a caveat that its law file does not list.
    #[serde(skip)]
    pub has_unlisted_caveat: bool,
}

/// A caveat of a law, with an instance that shows it.
#[derive(Serialize)]
pub(crate) struct CaveatExample {
    pub kind: Caveat,
    pub example: Counterexample,
}

#[derive(Serialize)]
pub(crate) struct Counterexample {
    #[serde(serialize_with = "as_map")]
    pub bindings: Vec<(String, String)>,
    pub refutes: bool,
    /// The one respect in which the sides differ, if it is only that.
    pub only_in: Option<Caveat>,
    pub results: [Vec<String>; 2],
    pub commands: [String; 2],
}

impl Outcome {
    /// The status that was expected, if it has another.
    pub fn unmet(&self) -> Option<Status> {
        let found = if self.status == Status::Proved { Status::Holds } else { self.status };
        let expected = self.expected.unwrap_or(Status::Holds);
        (found != expected).then_some(expected)
    }

    /// Whether the law file has a counterexample that does not refute the law.
    pub fn has_stale_counterexample(&self) -> bool {
        self.recorded_counterexample.as_ref().is_some_and(|recorded| !recorded.refutes)
    }

    /// Whether the counterexample of the law file refutes the law, although the search has found none.
    pub fn has_missed_counterexample(&self) -> bool {
        self.status != Status::Refuted && self.recorded_counterexample.as_ref().is_some_and(|recorded| recorded.refutes)
    }

    pub fn is_ok(&self) -> bool {
        let fits_its_counterexample = !self.has_stale_counterexample() && !self.has_missed_counterexample();
        self.unmet().is_none() && !self.has_unlisted_caveat && fits_its_counterexample
    }
}

/// What a reader might wrongly conclude from a status.
#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(into = "&'static str")]
pub(crate) enum Note {
    /// The law is proved of the paper, and false on jq.
    RefutedOnJq,
    /// The law depends on the time zone, which the search cannot vary.
    OneTimeZone,
}

impl From<Note> for &'static str {
    fn from(note: Note) -> &'static str {
        match note {
            Note::RefutedOnJq => "the search refutes this law on jq 1.7; --semantics jq-1.7 shows a counterexample",
            Note::OneTimeZone => "the law uses local time, and was tried in this time zone only; set TZ to try another",
        }
    }
}
