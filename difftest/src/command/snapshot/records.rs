//! Snapshots of format 1: filters with an input and the values that they give, as JSON Lines under a header.

use super::covering::covering_cases;
use super::store;
use crate::case::crash::CrashKind;
use crate::case::observation::{Ending, Observation};
use crate::case::setup::OracleOptions;
use crate::case::{Case, PlainCase};
use crate::generator::Language;
use crate::report::cases::Batch;
use crate::side::Side;
use crate::side::chosen::{Chosen, SideOptions};
use crate::support::entries::Entries;
use crate::support::files;
use crate::support::stored_json::{Json, all_compacted, compacted, json_of};
use crate::support::text::visible_json;
use anyhow::{Context, Result, anyhow, bail, ensure};
use jqsem_oracle::{Budget, Rule, json};
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use std::collections::BTreeMap;
use std::fmt;
use std::path::Path;

#[derive(Serialize, Deserialize)]
pub(crate) struct Header {
    pub format: Option<u64>,
    /// The version of the subject that gave the results. Absent if the oracle did.
    pub subject: Option<String>,
    /// The options that chose the oracle's semantics.
    pub options: Vec<String>,
}

impl Header {
    pub fn new(subject: Option<&Chosen>, oracle: &OracleOptions) -> Header {
        Header { format: Some(1), subject: subject.map(Chosen::version), options: oracle.words() }
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Record {
    pub filter: String,
    #[serde(deserialize_with = "compacted")]
    pub input: Json,
    /// What `input` and `inputs` yield.
    #[serde(default, skip_serializing_if = "Vec::is_empty", deserialize_with = "all_compacted")]
    pub inputs: Vec<Json>,
    #[serde(deserialize_with = "all_compacted")]
    pub outputs: Vec<Json>,
    pub error: bool,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub rejected: bool,
}

impl Record {
    /// Fails where there is no result to record.
    pub fn new(case: &Case, seen: &Observation) -> Result<Record> {
        let Case::Plain(case) = case else {
            bail!("`{}` is a whole command line, which `snapshot add` records", case.spelling());
        };
        let no_result = |why: &str| anyhow!("`{}` has no result to record: {why}", case.filter);
        match seen.ending {
            Ending::Cut => return Err(no_result(&format!("the subject {}", CrashKind::Flooded))),
            Ending::Crashed(_) | Ending::Unsupported(_) | Ending::NotTried => {
                return Err(no_result(&seen.lines().pop().unwrap_or_default()));
            }
            _ => {}
        }
        let output = |text: &String| {
            Ok(json_of(
                &json::parse_strictly(text).map_err(|_| no_result(&format!("the subject {}", CrashKind::NotJson)))?,
            ))
        };
        let input = |text: &String| {
            RawValue::from_string(text.clone()).with_context(|| format!("the input {text} is not JSON"))
        };
        Ok(Record {
            filter: case.filter.clone(),
            input: input(&case.input)?,
            inputs: case.further.iter().map(input).collect::<Result<_>>()?,
            outputs: seen.outputs.iter().map(output).collect::<Result<_>>()?,
            error: matches!(seen.ending, Ending::Error(_)),
            rejected: seen.ending.is_rejected(),
        })
    }

    pub fn case(&self) -> Case {
        let further = self.inputs.iter().map(|more| more.get().into()).collect();
        PlainCase::with_further(&self.filter, self.input.get(), further).into()
    }

    pub fn observation(&self) -> Observation {
        let ending = match (self.rejected, self.error) {
            (true, _) => Ending::Rejected(String::new()),
            (_, true) => Ending::Error(None),
            _ => Ending::Done,
        };
        Observation::new(self.outputs.iter().map(|output| output.get().into()).collect(), ending)
    }
}

pub(crate) struct Snapshot {
    pub header: Header,
    pub records: Vec<Record>,
}

impl Snapshot {
    pub fn read(path: &Path) -> Result<Snapshot> {
        let entries = Entries::read(path)?;
        let first: Option<BTreeMap<String, Json>> = entries.as_json().next().transpose()?;
        files::check_format(path, "snapshot", first.and_then(|fields| fields.get("format")?.get().parse().ok()), 1)?;
        let header: Header = entries.as_json().next().context("the snapshot is empty")??;
        Ok(Snapshot { header, records: entries.as_json().skip(1).collect::<Result<_>>()? })
    }

    pub fn write(&self, path: &Path) -> Result<()> {
        let lines =
            [serde_json::to_string(&self.header)].into_iter().chain(self.records.iter().map(serde_json::to_string));
        files::write_atomically(path, &visible_json(&(lines.collect::<Result<Vec<_>, _>>()?.join("\n") + "\n")))
    }
}

/// Where the cases to record come from.
pub(crate) enum Origin<'o> {
    Batch(&'o Path),
    /// Generated ones that together fire every rule of the paper.
    Covering {
        seed: u64,
        language: Language,
    },
}

#[derive(Default)]
pub(crate) struct Recorded {
    pub count: usize,
    /// For generated cases: how many rules they fire.
    pub rules: Option<usize>,
}

/// Records the cases on `subject`, or else on the oracle.
///
/// `problem` is called with each message for the user, and with whether that is an error. A case that is left out is an
/// error, and anything else is a warning.
pub(crate) fn record(
    path: &Path,
    origin: Origin<'_>,
    subject: Option<&str>,
    sides: &SideOptions,
    oracle: &OracleOptions,
    problem: &mut dyn FnMut(&dyn fmt::Display, bool),
) -> Result<Recorded> {
    files::check_writable(path)?;
    let holds_command_lines = path.is_file() && !store::is_of_values(path)?;
    ensure!(!holds_command_lines, "{} holds command lines, which this would replace", files::name(path));
    let chosen = sides.subject_or_oracle(subject, oracle)?;
    let (cases, rules) = match origin {
        Origin::Batch(batch) => {
            ensure!(!files::are_the_same(batch, path), "recording to {} would replace the cases", files::name(batch));
            let batch = Batch::read(batch)?;
            for error in &batch.errors {
                problem(error, true);
            }
            if let Some(warning) = &batch.warning {
                problem(warning, false);
            }
            (batch.cases, None)
        }
        Origin::Covering { seed, language } => {
            let (cases, unfired) = covering_cases(seed, language, oracle.setup(Budget::SMALL).settings);
            (cases, Some(Rule::ALL.len() - unfired.len()))
        }
    };
    let (mut side, mut records): (Side, Vec<Record>) = (Side::new(&chosen), Vec::new());
    for case in &cases {
        match Record::new(case, &side.observe(case)?) {
            Ok(record) => records.push(record),
            Err(error) => problem(&error, true),
        }
    }
    ensure!(!records.is_empty(), "there is nothing to record, so {} is left as it was", files::name(path));
    let count = records.len();
    Snapshot { header: Header::new(subject.map(|_| &chosen), oracle), records }.write(path)?;
    Ok(Recorded { count, rules })
}
