//! Snapshots: cases with their recorded results, as JSON Lines under a header.

mod export;

use crate::files;
use crate::generator::{self, DEFAULT_MAX_SIZE, Language};
use crate::report::{Json, all_compacted, compacted, json_of};
use crate::runner::{Ran, same_values};
use crate::semantics::Semantics;
use crate::world::Query;
use anyhow::{Context, Result, bail};
use jqsem_oracle::{Budget, DEFAULT_MAX_NESTING, End, Program, Rule, Settings, Value, json};
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use std::collections::BTreeSet;
use std::path::Path;

#[derive(Serialize, Deserialize)]
pub(crate) struct Header {
    pub format: Option<u64>,
    /// The version of the subject that gave the results. Absent if the oracle did.
    pub subject: Option<String>,
    /// The options that chose the oracle's semantics.
    pub options: Vec<String>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Record {
    pub filter: String,
    #[serde(deserialize_with = "compacted")]
    pub input: Json,
    #[serde(deserialize_with = "all_compacted")]
    outputs: Vec<Json>,
    error: bool,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    rejected: bool,
}

pub(crate) struct Snapshot {
    pub header: Header,
    pub records: Vec<Record>,
}

impl Record {
    /// Fails where there is no result to record.
    pub fn new(case: &Query, ran: &Ran) -> Result<Record> {
        let (outputs, error, rejected) = match ran {
            Ran::Finished(outputs, error) => (outputs.iter().map(json_of).collect(), *error, false),
            Ran::Rejected(_) => (Vec::new(), false, true),
            Ran::Undecided(_, why) | Ran::Crashed(why) => {
                bail!("`{}` has no result to record: {why}", case.filter)
            }
        };
        let input = RawValue::from_string(case.input.clone())
            .with_context(|| format!("the input {} is not JSON", case.input))?;
        Ok(Record { filter: case.filter.clone(), input, outputs, error, rejected })
    }

    pub fn matches(&self, ran: &Ran) -> bool {
        let recorded: Vec<Value> =
            self.outputs.iter().filter_map(|output| json::parse_strictly(output.get()).ok()).collect();
        match ran {
            Ran::Finished(outputs, error) => !self.rejected && *error == self.error && same_values(&recorded, outputs),
            Ran::Rejected(_) => self.rejected,
            _ => false,
        }
    }

    pub fn lines(&self) -> Vec<String> {
        let end =
            [(self.error, "error"), (self.rejected, "does not compile")].into_iter().filter(|(applies, _)| *applies);
        self.outputs.iter().map(|output| output.get()).chain(end.map(|(_, text)| text)).map(String::from).collect()
    }
}

impl Snapshot {
    pub fn read(path: &Path) -> Result<Snapshot> {
        #[derive(Deserialize)]
        struct Versioned {
            format: Option<u64>,
        }
        let text = files::Entries::read(path)?;
        let versioned: Option<Versioned> = text.as_json().next().transpose()?;
        files::check_format(path, "snapshot", versioned.and_then(|first| first.format), 1)?;
        let header: Header = text.as_json().next().context("the snapshot is empty")??;
        Ok(Snapshot { header, records: text.as_json().skip(1).collect::<Result<_>>()? })
    }

    pub fn write(&self, path: &Path) -> Result<()> {
        let lines =
            [serde_json::to_string(&self.header)].into_iter().chain(self.records.iter().map(serde_json::to_string));
        files::write_atomically(path, &(lines.collect::<Result<Vec<_>, _>>()?.join("\n") + "\n"))
    }
}

/// Generated cases that are decided under `settings`, and the rules that none of them fires.
/// A case is kept if it is the first to fire some rule of the paper.
pub(crate) fn covering_cases(seed: u64, language: Language, mut settings: Settings) -> (Vec<Query>, BTreeSet<Rule>) {
    let mut paper = Settings::paper();
    (paper.budget, settings.budget) = (Budget::SMALL, Budget::SMALL);
    let (mut cases, mut unfired): (Vec<Query>, BTreeSet<Rule>) = (Vec::new(), Rule::ALL.iter().copied().collect());
    for trial in (0..100_000).map(|number| generator::seeded(seed, number, language, DEFAULT_MAX_SIZE, Semantics::Jq17))
    {
        let Ok(program) = Program::new(&trial.filter) else { continue };
        for input in trial.inputs {
            let decided = |settings: &Settings| {
                let outcome = program.run(settings, json::parse(&input, DEFAULT_MAX_NESTING).ok()?).ok()?;
                // Where jq may crash or answer at random, no implementation should be held to a result.
                let is_stable = outcome.notes.hazard.is_none()
                    && outcome.notes.effects == Default::default()
                    && !outcome.notes.touched.iter().any(|cause| cause.divergence().is_intermittent);
                (is_stable && !matches!(outcome.end, End::Undecided(_))).then_some(outcome.notes.fired)
            };
            if let Some(fired) = decided(&paper)
                .filter(|fired| fired.iter().any(|rule| unfired.contains(&rule)) && decided(&settings).is_some())
                .filter(|_| !export::depends_on_label_numbers(&trial.filter, &input))
            {
                unfired.retain(|rule| !fired.contains(*rule));
                cases.push(Query::new(&trial.filter, &input));
            }
        }
        if unfired.is_empty() {
            break;
        }
    }
    (cases, unfired)
}
