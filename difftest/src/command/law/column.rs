//! What a law is checked under, and with what effort.

use super::equation::liberal;
use super::samples::Samples;
use super::search::Search;
use crate::case::semantics::Semantics;
use crate::case::setup::Setup;
use crate::side::chosen::Chosen;
use indicatif::ProgressBar;
use jqsem_oracle::{Erratum, Model};
use std::time::{Duration, Instant};

const USUAL_INSTANCES: u64 = 160_000;
/// Another program answers far more slowly than the oracle or the built-in jq.
const INSTANCES_ON_EXTERNAL_SUBJECT: u64 = 10_000;
/// Under `--time` the deadline ends the search. This number is never reached, and small multiples of it do not overflow.
const UNLIMITED_INSTANCES: u64 = u64::MAX / 16;

/// A semantics or a subject under which laws are checked.
#[derive(Clone)]
pub(crate) struct Column {
    pub title: String,
    pub setup: Setup,
    pub subject: Option<Chosen>,
    /// The words of a command that runs a filter there, but for the filter. An adapter has none.
    pub runner: Option<Vec<String>>,
    pub semantics: Semantics,
    /// Whether a law file is held to its expectation of jq, where it has none for this very semantics.
    pub is_binding: bool,
}

/// What all searches of a run have in common.
pub(crate) struct Effort {
    pub instances: Option<u64>,
    pub time: Option<Duration>,
    pub seed: u64,
    pub jobs: usize,
    pub samples: Samples,
    pub is_like_samples: bool,
    /// The files of the two sides, if they are files.
    pub files: Option<[String; 2]>,
    /// Whether to look for conditions that repair a refuted law.
    pub suggests: bool,
    pub progress: ProgressBar,
}

impl Column {
    /// A search in this column. Its time starts now.
    pub(super) fn search<'s>(&'s self, effort: &'s Effort) -> Search<'s> {
        let usual = if effort.time.is_some() {
            UNLIMITED_INSTANCES
        } else if self.subject.as_ref().is_some_and(|subject| !subject.is_ours()) {
            INSTANCES_ON_EXTERNAL_SUBJECT
        } else {
            USUAL_INSTANCES
        };
        Search {
            setup: liberal(&self.setup),
            subject: self.subject.as_ref(),
            samples: &effort.samples,
            is_like_samples: effort.is_like_samples,
            instances: effort.instances.unwrap_or(usual),
            deadline: effort.time.map(|time| Instant::now() + time),
            seed: effort.seed,
            jobs: effort.jobs,
            progress: &effort.progress,
        }
    }

    /// The model in Lean that is this column, if there is one. No model has a further amendment or a misprint.
    pub fn model(&self) -> Option<Model> {
        let settings = &self.setup.settings;
        let has_misprint = Erratum::ALL.iter().any(|erratum| settings.is_as_printed(*erratum));
        if self.subject.is_some() || has_misprint || settings.amendments != self.semantics.settings().amendments {
            return None;
        }
        match self.semantics {
            Semantics::Paper => Some(Model::Paper),
            Semantics::Jq17 => Some(Model::Jq),
            _ => None,
        }
    }

    /// The oracle under jq 1.7, with this column's budget and modules.
    pub(super) fn under_jq(&self) -> Column {
        let semantics = Semantics::Jq17;
        let setup = self.setup.under(semantics.settings().within(self.setup.settings.budget));
        Column { title: semantics.name().into(), setup, subject: None, runner: None, semantics, is_binding: false }
    }
}
