//! Shards of a run, and the check that some reports are all the shards of one.

use crate::support::files;
use anyhow::{Context, Result, bail, ensure};
use schemars::JsonSchema;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "Shard")]
pub(crate) struct Shard {
    /// From 1.
    pub index: u64,
    pub of: u64,
}

impl Shard {
    pub const WHOLE: Shard = Shard { index: 1, of: 1 };
}

impl std::str::FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Shard, &'static str> {
        let parsed = text
            .split_once('/')
            .and_then(|(index, of)| Some(Shard { index: index.parse().ok()?, of: of.parse().ok()? }));
        parsed
            .filter(|shard| (1..=shard.of).contains(&shard.index))
            .ok_or("expected I/N with I from 1 to N, such as 2/8")
    }
}

/// What a report of any kind says of its run.
#[derive(Deserialize)]
struct Heading {
    format: Option<u64>,
    kind: Option<String>,
    #[serde(default)]
    plan: BTreeMap<String, Value>,
    shard: Option<Shard>,
    complete: Option<bool>,
    seed: Option<u64>,
    subject: Option<String>,
    target: Option<String>,
    #[serde(default)]
    coverage: Value,
    #[serde(default)]
    subjects: Vec<Versioned>,
}

#[derive(Deserialize)]
struct Versioned {
    version: String,
}

impl Heading {
    fn shard(&self) -> Shard {
        self.shard.unwrap_or(Shard::WHOLE)
    }

    /// What must be the same in all shards, by name.
    fn identity(&self) -> Vec<(String, Value)> {
        let fields: [(&str, Value); 7] = [
            ("kind", self.kind.as_deref().unwrap_or("diff").into()),
            ("seed", self.seed.into()),
            ("subject", self.subject.clone().into()),
            ("target", self.target.clone().into()),
            ("list of subjects", self.subjects.iter().map(|subject| &*subject.version).collect()),
            ("number of shards", self.shard().of.into()),
            ("number of rules", self.coverage["by_rule"].as_array().map(Vec::len).into()),
        ];
        fields.map(|(name, value)| (name.into(), value)).into_iter().chain(self.plan.clone()).collect()
    }
}

/// Reports as they were read. Each is read once, since it may come from a pipe.
pub(crate) struct Shards<'a>(Vec<(&'a Path, Heading, String)>);

impl Shards<'_> {
    pub fn read(paths: &[PathBuf]) -> Result<Shards<'_>> {
        let mut all: Vec<(&Path, Heading, String)> = Vec::new();
        for path in paths {
            let text = files::read_text(path)?;
            let mut heading: Heading =
                serde_json::from_str(&text).with_context(|| format!("{} is not a JSON report", files::name(path)))?;
            files::check_format(path, "report", heading.format, 1)?;
            heading.plan.entry("explained_by".into()).or_insert("jq-1.7".into());
            all.push((path, heading, text));
        }
        Ok(Shards(all))
    }

    pub fn are_of_conformance(&self) -> bool {
        self.0.first().is_some_and(|(_, heading, _)| heading.kind.as_deref() == Some("conformance"))
    }

    /// The reports in the order of their shards, if they are all the shards of one run.
    pub fn in_order<R: DeserializeOwned>(&self) -> Result<Vec<R>> {
        let (first_path, first, _) = self.0.first().context("there is no report to merge")?;
        let (expected, of) = (first.identity(), first.shard().of);
        let mut seen: BTreeMap<u64, (&Path, R)> = BTreeMap::new();
        for (path, heading, text) in &self.0 {
            let (name, index) = (files::name(path), heading.shard().index);
            if let Some(((field, value), (_, other))) = heading.identity().iter().zip(&expected).find(|(l, r)| l != r) {
                let first = files::name(first_path);
                bail!("{name} (shard {index}) is of another campaign: its {field} is {value}, but {other} in {first}");
            }
            let report: R = serde_json::from_str(text).with_context(|| name.clone())?;
            ensure!((1..=of).contains(&index), "{name} claims to be shard {index}/{of}");
            ensure!(
                heading.complete == Some(true),
                "{name} (shard {index}/{of}) was stopped early; run that shard again"
            );
            if let Some((other, _)) = seen.insert(index, (path, report)) {
                bail!("shard {index}/{of} is given twice: as {} and as {name}", files::name(other));
            }
        }
        let missing: Vec<String> =
            (1..=of).filter(|index| !seen.contains_key(index)).take(20).map(|index| format!("{index}/{of}")).collect();
        ensure!(missing.is_empty(), "missing shard {}", missing.join(", "));
        Ok(seen.into_values().map(|(_, report)| report).collect())
    }
}
