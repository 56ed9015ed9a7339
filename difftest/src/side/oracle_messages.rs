//! What the harness and the oracle's worker tell each other, as JSON.
//!
//! Both are the same executable, so the format needs no version number.

use anyhow::{Context, Result};
use jqsem_oracle::command::{Ending, Invocation};
use jqsem_oracle::{Amendment, Amendments, Budget, Erratum, Hazard, Notes, Settings, Undecided};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::ffi::OsString;

/// A staged call, and how to run it. The worker gets the call's standard input as its own.
#[derive(Serialize, Deserialize)]
pub(super) struct Request {
    pub words: Vec<OsString>,
    pub folder: OsString,
    pub home: Option<OsString>,
    pub environment: BTreeMap<String, String>,
    pub settings: SentSettings,
    pub max_nesting: usize,
    pub manner: Manner,
}

/// The ways in which the harness may make the oracle's command differ from `jqsem run`.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Manner {
    /// Whether to print as if the call had `-S`.
    pub sorts_keys: bool,
    /// Whether to take flags and files exactly as jq does, even under the paper's semantics.
    pub is_never_lenient: bool,
}

impl Manner {
    pub fn apply_to(self, invocation: &mut Invocation<'_>) {
        invocation.sorts_keys = self.sorts_keys;
        if self.is_never_lenient {
            invocation.is_lenient = false;
        }
    }
}

/// The oracle's [`Settings`] in a form that can be serialised. Amendments and errata go by their ids.
#[derive(Serialize, Deserialize)]
pub(super) struct SentSettings {
    amendments: Vec<String>,
    errata_as_printed: Vec<String>,
    messages: bool,
    audit_paths: bool,
    is_strict: bool,
    max_steps: u64,
    max_depth: usize,
    max_bytes: usize,
}

impl SentSettings {
    pub fn of(settings: &Settings) -> SentSettings {
        let as_printed = Erratum::ALL.iter().filter(|erratum| settings.is_as_printed(**erratum));
        SentSettings {
            amendments: ids_of(settings.amendments),
            errata_as_printed: as_printed.map(|erratum| erratum.id().into()).collect(),
            messages: settings.messages,
            audit_paths: settings.audit_paths,
            is_strict: settings.is_strict,
            max_steps: settings.budget.steps,
            max_depth: settings.budget.depth,
            max_bytes: settings.budget.bytes,
        }
    }

    /// The inverse of [`SentSettings::of`].
    pub fn received(&self) -> Result<Settings> {
        let mut budget = Budget::default();
        budget.steps = self.max_steps;
        budget.depth = self.max_depth;
        budget.bytes = self.max_bytes;
        let mut settings = Settings::paper().within(budget);
        settings.amendments = amendments_of(&self.amendments)?;
        settings.messages = self.messages;
        settings.audit_paths = self.audit_paths;
        settings.is_strict = self.is_strict;
        for id in &self.errata_as_printed {
            settings = settings.as_printed(Erratum::from_id(id).context("an unknown erratum")?);
        }
        Ok(settings)
    }
}

/// How a call ended, and the oracle's [`Notes`] on it. Of the effects in those notes, only `unrepeatable` is sent.
///
/// What the call prints is not in the reply, but goes to the worker's own standard output and standard error.
#[derive(Serialize, Deserialize)]
pub(super) struct Reply {
    ending: SentEnding,
    touched: Vec<String>,
    paths_justified: bool,
    hazard: Option<String>,
    is_unrepeatable: bool,
}

#[derive(Serialize, Deserialize)]
enum SentEnding {
    Exited(u8),
    Hazard(String),
    OutOfSteps(u64),
    OutOfIdleSteps(u64),
    OutOfDepth(usize),
    OutOfBytes(usize),
    OpenErrorValue,
    Cancelled,
}

impl Reply {
    pub fn of(ending: Ending, notes: &Notes) -> Reply {
        let ending = match ending {
            Ending::Exited(status) => SentEnding::Exited(status),
            Ending::Hazard(hazard) => SentEnding::Hazard(id_of(hazard)),
            Ending::Undecided(Undecided::Steps(limit)) => SentEnding::OutOfSteps(limit),
            Ending::Undecided(Undecided::Idle(limit)) => SentEnding::OutOfIdleSteps(limit),
            Ending::Undecided(Undecided::Depth(limit)) => SentEnding::OutOfDepth(limit),
            Ending::Undecided(Undecided::Size(limit)) => SentEnding::OutOfBytes(limit),
            Ending::Undecided(Undecided::ErrorValue) => SentEnding::OpenErrorValue,
            // This is `Undecided::Cancelled`, since a hazard comes as `Ending::Hazard`.
            Ending::Undecided(_) => SentEnding::Cancelled,
        };
        Reply {
            ending,
            touched: ids_of(notes.touched),
            paths_justified: notes.paths_justified,
            hazard: notes.hazard.map(id_of),
            is_unrepeatable: notes.effects.unrepeatable,
        }
    }

    pub fn ending(&self) -> Result<Ending> {
        Ok(match &self.ending {
            SentEnding::Exited(status) => Ending::Exited(*status),
            SentEnding::Hazard(id) => Ending::Hazard(hazard_of(id)?),
            SentEnding::OutOfSteps(limit) => Undecided::Steps(*limit).into(),
            SentEnding::OutOfIdleSteps(limit) => Undecided::Idle(*limit).into(),
            SentEnding::OutOfDepth(limit) => Undecided::Depth(*limit).into(),
            SentEnding::OutOfBytes(limit) => Undecided::Size(*limit).into(),
            SentEnding::OpenErrorValue => Undecided::ErrorValue.into(),
            SentEnding::Cancelled => Undecided::Cancelled.into(),
        })
    }

    pub fn notes(&self) -> Result<Notes> {
        let mut notes = Notes::default();
        notes.touched = amendments_of(&self.touched)?;
        notes.paths_justified = self.paths_justified;
        notes.hazard = self.hazard.as_deref().map(hazard_of).transpose()?;
        notes.effects.unrepeatable = self.is_unrepeatable;
        Ok(notes)
    }
}

fn ids_of(amendments: Amendments) -> Vec<String> {
    amendments.ids().into_iter().map(String::from).collect()
}

fn amendments_of(ids: &[String]) -> Result<Amendments> {
    ids.iter().map(|id| Amendment::from_id(id).context("an unknown amendment")).collect()
}

fn id_of(hazard: Hazard) -> String {
    let (id, ..) = hazard.description();
    id.into()
}

fn hazard_of(id: &str) -> Result<Hazard> {
    let of_other_releases = Hazard::AMENDED.iter().map(|(hazard, _)| hazard);
    let mut all = Hazard::ALL.iter().chain(of_other_releases).copied();
    all.find(|hazard| id_of(*hazard) == id).context("an unknown hazard")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn settings_arrive_as_they_were_sent() {
        let with_erratum = Settings::paper().as_printed(Erratum::ALL[1]).within(Budget::SMALL);
        for settings in [with_erratum, Settings::jq_1_6(), Settings::jq(), Settings::jq_1_8()] {
            assert_eq!(SentSettings::of(&settings).received().unwrap(), settings);
        }
    }

    #[test]
    fn every_ending_arrives_as_it_was_sent() {
        let budgets = [Undecided::Steps(1), Undecided::Idle(2), Undecided::Depth(3), Undecided::Size(4)];
        let others = [Ending::Exited(5), Undecided::ErrorValue.into(), Ending::Hazard(Hazard::LostDefinition)];
        for ending in budgets.map(Ending::Undecided).into_iter().chain(others) {
            assert_eq!(Reply::of(ending, &Notes::default()).ending().unwrap(), ending);
        }
    }
}
