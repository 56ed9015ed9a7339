//! Snapshots of format 1: filters with an input and the values that they give, as JSON Lines under a header.

use crate::files;
use crate::report::{Json, all_compacted, compacted, json_of};
use crate::runner::{Ran, same_values};
use crate::world::Query;
use anyhow::{Context, Result, bail};
use jqsem_oracle::{Value, json};
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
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
    pub outputs: Vec<Json>,
    pub error: bool,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub rejected: bool,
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
