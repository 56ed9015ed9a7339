//! One law under one semantics or subject, from the search to all that is said of it.

use super::Law;
use super::file::Entry;
use super::observe::Observer;
use super::search::{self, Effort};
use crate::display::quoted;
use crate::shrink::Specimen;
use crate::subject::chosen::Chosen;
use jqsem_oracle::Settings;
use serde::Serialize;
use std::io;

/// What a law is checked under.
pub(crate) struct Column {
    pub title: String,
    pub settings: Settings,
    pub subject: Option<Chosen>,
    /// The command that runs a filter there, but for the filter.
    pub runner: String,
    /// Whether `expect-jq` applies, and not `expect`.
    pub is_jq: bool,
}

#[derive(Serialize)]
pub(crate) struct Outcome {
    pub under: String,
    pub status: search::Status,
    pub expected: Option<search::Status>,
    pub instances: u64,
    pub undecided: u64,
    pub excluded: u64,
    pub all_up_to_size: Option<usize>,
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
    fn counterexample(&self, law: &Law, observer: &mut Observer, instance: &Specimen) -> io::Result<Counterexample> {
        let input = quoted(instance.values.last().map_or("null", String::as_str));
        let whole = if law.whole_stream && self.subject.is_none() { " --whole-stream" } else { "" };
        let command = |side: &String| {
            let program = law.program(side, instance, false);
            format!(
                "printf %s {input} | {}{whole} -c {}",
                self.runner,
                quoted(&format!("{}{program}", if program.starts_with('-') { " " } else { "" }))
            )
        };
        Ok(Counterexample {
            bindings: law.bindings(instance),
            refutes: observer.is_refuted_by(law, instance)?,
            results: observer.observe_one(law, instance)?.map(|side| side.lines()),
            commands: law.sides.each_ref().map(command),
        })
    }

    pub fn check(&self, entry: &Entry, instances: Option<u64>, seed: u64) -> io::Result<Outcome> {
        let law = &entry.law;
        let mut observer = Observer { settings: self.settings, subject: self.subject.as_ref().map(Chosen::make) };
        let usual = if let Some(Chosen::External(_)) = self.subject { 10_000 } else { 200_000 };
        let effort = Effort { instances: instances.unwrap_or(usual), seed };
        let searched = search::search(law, &mut observer, effort)?;
        let found = searched.counterexample.as_ref();
        let is_recorded_for_this =
            entry.expected.and_then(|both| both.iter().position(|status| *status == search::Status::Refuted))
                == Some(usize::from(self.is_jq));
        let recorded = entry.counterexample.as_ref().filter(|_| is_recorded_for_this && self.subject.is_none());
        let wants_repairs = entry.expected.is_none();
        let mut paper = Settings::paper();
        paper.budget = self.settings.budget;
        Ok(Outcome {
            under: self.title.clone(),
            status: searched.status(),
            expected: entry.expected.map(|both| both[usize::from(self.is_jq)]),
            instances: searched.instances,
            undecided: searched.undecided,
            excluded: searched.excluded,
            all_up_to_size: searched.exhausted_size,
            counterexample: found.map(|found| self.counterexample(law, &mut observer, found)).transpose()?,
            recorded_counterexample: recorded
                .map(|recorded| self.counterexample(law, &mut observer, recorded))
                .transpose()?,
            suggestions: found
                .filter(|_| wants_repairs)
                .map_or(Ok(Vec::new()), |found| search::repairs(law, &mut observer, effort, found))?,
            broken_by: found
                .filter(|_| self.is_jq)
                .map_or(Vec::new(), |found| search::breaking_amendments(law, paper, found).ids()),
        })
    }
}

impl Outcome {
    pub fn is_ok(&self) -> bool {
        self.status == self.expected.unwrap_or(search::Status::Holds)
            && self.recorded_counterexample.iter().all(|recorded| recorded.refutes)
    }
}
