//! One law under one semantics or subject, from the search to all that is said of it.

use super::file::Entry;
use super::observe::Observer;
use super::repair::{breaking_amendments, repairs};
use super::search::{Search, Searched, Status};
use super::{Law, liberal};
use crate::display::quoted;
use crate::semantics::Semantics;
use crate::shrink::Specimen;
use crate::subject::chosen::Chosen;
use crate::subject::oracle::Setup;
use indicatif::ProgressBar;
use serde::Serialize;
use std::io;
use std::time::{Duration, Instant};

/// What a law is checked under.
pub(crate) struct Column {
    pub title: String,
    pub setup: Setup,
    pub subject: Option<Chosen>,
    /// The command that runs a filter there, but for the filter.
    pub runner: String,
    pub semantics: Semantics,
    /// Whether a law file is held to its expectation of jq, where it has none for this very semantics.
    pub is_binding: bool,
}

/// What every search of a run has.
#[derive(Clone)]
pub(crate) struct Effort {
    pub instances: Option<u64>,
    pub time: Option<Duration>,
    pub seed: u64,
    pub jobs: usize,
    pub samples: Vec<String>,
    /// The files of the two sides, if they are files.
    pub files: Option<[String; 2]>,
    pub suggests: bool,
    pub progress: ProgressBar,
}

#[derive(Serialize)]
pub(crate) struct Outcome {
    pub under: String,
    pub status: Status,
    pub expected: Option<Status>,
    /// Why it is inconclusive.
    pub reason: Option<&'static str>,
    #[serde(flatten)]
    pub searched: Searched,
    pub counterexample: Option<Counterexample>,
    /// The one in the law file, and whether it still is one.
    pub recorded_counterexample: Option<Counterexample>,
    pub suggestions: Vec<String>,
    pub broken_by: Vec<&'static str>,
}

#[derive(Serialize)]
pub(crate) struct Counterexample {
    #[serde(serialize_with = "as_map")]
    pub bindings: Vec<(String, String)>,
    pub refutes: bool,
    pub results: [Vec<String>; 2],
    pub commands: [String; 2],
}

fn as_map<S: serde::Serializer>(pairs: &[(String, String)], to: S) -> Result<S::Ok, S::Error> {
    to.collect_map(pairs.iter().map(|(name, value)| (name, value)))
}

impl Column {
    fn counterexample(
        &self,
        law: &Law,
        effort: &Effort,
        observer: &mut Observer,
        instance: &Specimen,
    ) -> io::Result<Counterexample> {
        let input = quoted(&law.inputs(instance.values.last().map_or("null", String::as_str)).join(" "));
        let whole = if law.whole_stream && self.subject.is_none() { " --whole-stream" } else { "" };
        let folders: String = law.search_path.iter().map(|folder| format!(" -L {}", quoted(folder))).collect();
        let programs = law.sides.each_ref().map(|side| law.program(side, instance, false));
        // What only the paper's grammar takes is run under the paper, with the amendments that matter.
        let runner = match programs.iter().all(|it| self.setup.open(it).compiles(&self.setup.settings).is_ok()) {
            false if self.subject.is_none() => {
                let causes = breaking_amendments(law, &observer.setup, instance).ids();
                causes.iter().fold("jqsem run".into(), |command, id| format!("{command} --amend {id}"))
            }
            _ => self.runner.clone(),
        };
        let command = |side: usize| {
            let program = match (&effort.files, &programs[side]) {
                (Some(files), _) => format!("-f {}", quoted(&files[side])),
                (_, program) => quoted(&format!("{}{program}", if program.starts_with('-') { " " } else { "" })),
            };
            format!("printf %s {input} | {runner}{whole}{folders} -c {program}")
        };
        Ok(Counterexample {
            bindings: law.bindings(instance),
            refutes: observer.is_refuted_by(law, instance)?,
            results: observer.observe_one(law, instance)?.map(|side| side.lines()),
            commands: [0, 1].map(command),
        })
    }

    pub fn search<'s>(&'s self, effort: &'s Effort) -> Search<'s> {
        let usual = match self.subject {
            _ if effort.time.is_some() => u64::MAX / 16,
            Some(Chosen::External(_) | Chosen::Adapter(_)) => 10_000,
            _ => 160_000,
        };
        Search {
            setup: liberal(&self.setup),
            subject: self.subject.as_ref(),
            samples: &effort.samples,
            instances: effort.instances.unwrap_or(usual),
            deadline: effort.time.map(|time| Instant::now() + time),
            seed: effort.seed,
            jobs: effort.jobs,
            progress: &effort.progress,
        }
    }

    pub fn check(&self, entry: &Entry, effort: &Effort) -> io::Result<Outcome> {
        let (law, search, is_jq) = (&entry.law, self.search(effort), self.semantics != Semantics::Paper);
        let (searched, mut observer) = (search.run(law)?, search.patient_observer());
        let found = searched.counterexample.as_ref();
        let is_newer = self.semantics == Semantics::Jq18;
        let first_refuted = entry.expected.and_then(|both| both.iter().position(|status| *status == Status::Refuted));
        let is_recorded_for_this = first_refuted == Some(usize::from(is_jq)) && self.subject.is_none() && !is_newer;
        let recorded = entry.counterexample.as_ref().filter(|_| is_recorded_for_this);
        let of_jq = |both: [Status; 2]| if self.is_binding { both[usize::from(is_jq)] } else { searched.status() };
        let mut shown = |instance: Option<&Specimen>| {
            instance.map(|it| self.counterexample(law, effort, &mut observer, it)).transpose()
        };
        Ok(Outcome {
            under: self.title.clone(),
            status: searched.status(),
            expected: entry.expected_of_newer.filter(|_| is_newer).or(entry.expected.map(of_jq)),
            reason: searched.doubt(),
            counterexample: shown(found)?,
            recorded_counterexample: shown(recorded)?,
            suggestions: found
                .filter(|_| effort.suggests)
                .map_or(Ok(Vec::new()), |found| repairs(law, &search, found))?,
            broken_by: found
                .filter(|_| is_jq)
                .map_or(Vec::new(), |found| breaking_amendments(law, &search.patient_observer().setup, found).ids()),
            searched,
        })
    }
}

impl Outcome {
    pub fn is_ok(&self) -> bool {
        self.status == self.expected.unwrap_or(Status::Holds)
            && self.recorded_counterexample.iter().all(|recorded| recorded.refutes)
    }
}
