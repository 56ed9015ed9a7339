//! Shards, which let several machines share one run.
//!
//! `--shard I/N` runs every Nth filter, and `merge` joins the JSON reports of all N shards. This file reads those
//! reports and checks that they belong together: all come from the same run, and each shard is there once and is
//! complete.

use crate::support::files;
use anyhow::{Context, Result, bail, ensure};
use schemars::JsonSchema;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::collections::BTreeMap;
use std::fmt;
use std::path::{Path, PathBuf};
use std::str::FromStr;

/// The newest format of JSON reports.
const REPORT_FORMAT: u64 = 1;
/// An error names at most this many missing shards.
const MAX_NAMED_MISSING: usize = 20;

/// One of the parts into which a run is divided.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "Shard")]
pub(crate) struct Shard {
    /// Which part this is, counting from 1.
    pub index: u64,
    /// How many parts the run has.
    pub of: u64,
}

impl Shard {
    /// The only shard of a run that is not divided.
    pub const WHOLE: Shard = Shard { index: 1, of: 1 };

    fn is_valid(self) -> bool {
        (1..=self.of).contains(&self.index)
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}/{}", self.index, self.of)
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Shard, &'static str> {
        const EXPECTED: &str = "expected I/N with I from 1 to N, such as 2/8";
        let (index, of) = text.split_once('/').ok_or(EXPECTED)?;
        let (Ok(index), Ok(of)) = (index.parse(), of.parse()) else { return Err(EXPECTED) };
        let shard = Shard { index, of };
        if shard.is_valid() { Ok(shard) } else { Err(EXPECTED) }
    }
}

/// The fields of a JSON report that say which run the report comes from. Some of these fields occur only in reports of
/// `diff`, and some only in reports of `conform`.
#[derive(Deserialize)]
struct Heading {
    format: Option<u64>,
    /// This is `conformance` in a report of `conform`, and is absent from a report of `diff`.
    kind: Option<String>,
    #[serde(default)]
    plan: BTreeMap<String, Value>,
    shard: Option<Shard>,
    complete: Option<bool>,
    seed: Option<u64>,
    /// The version of the subject of `diff`.
    subject: Option<String>,
    /// The version of the target of `conform`.
    target: Option<String>,
    /// The rule coverage of `diff`. Shards are joined rule by rule, so all must have the same number of rules.
    #[serde(default)]
    coverage: Value,
    /// The subjects of `conform`.
    #[serde(default)]
    subjects: Vec<Versioned>,
}

/// A subject in a report of `conform`. Only its version is read here.
#[derive(Deserialize)]
struct Versioned {
    version: String,
}

/// A fact about a run that must be the same in all of its shards.
#[derive(PartialEq)]
struct Property {
    /// What an error message calls the property.
    name: String,
    value: Value,
}

impl Property {
    fn new(name: &str, value: impl Into<Value>) -> Property {
        Property { name: name.into(), value: value.into() }
    }
}

impl Heading {
    fn shard(&self) -> Shard {
        self.shard.unwrap_or(Shard::WHOLE)
    }

    /// Lists everything that must be the same in all shards of the run.
    fn properties(&self) -> Vec<Property> {
        let versions: Vec<&str> = self.subjects.iter().map(|subject| subject.version.as_str()).collect();
        let rule_count = self.coverage["by_rule"].as_array().map(Vec::len);
        let mut properties = vec![
            Property::new("kind", self.kind.as_deref().unwrap_or("diff")),
            Property::new("seed", self.seed),
            Property::new("subject", self.subject.as_deref()),
            Property::new("target", self.target.as_deref()),
            Property::new("list of subjects", versions),
            Property::new("number of shards", self.shard().of),
            Property::new("number of rules", rule_count),
        ];
        for (name, value) in &self.plan {
            properties.push(Property::new(name, value.clone()));
        }
        properties
    }
}

/// The report of one shard, of which only the heading has been parsed so far.
struct ShardFile<'p> {
    path: &'p Path,
    heading: Heading,
    /// The whole text is kept because the file may be a pipe, which can be read only once.
    text: String,
}

impl<'p> ShardFile<'p> {
    /// Parses the heading of `text`, which was read from `path`.
    fn new(path: &'p Path, text: String) -> Result<ShardFile<'p>> {
        let mut heading: Heading =
            serde_json::from_str(&text).with_context(|| format!("{} is not a JSON report", files::name(path)))?;
        files::check_format(path, "report", heading.format, REPORT_FORMAT)?;
        // Early releases of jqsem did not write `explained_by`. They always took the causes from jq 1.7, so we fill
        // that in.
        heading.plan.entry("explained_by".into()).or_insert("jq-1.7".into());
        Ok(ShardFile { path, heading, text })
    }

    fn name(&self) -> String {
        files::name(self.path)
    }

    /// Fails unless this shard and the shard `first` come from the same run.
    fn check_same_run(&self, first: &ShardFile<'_>) -> Result<()> {
        for (own, expected) in self.heading.properties().into_iter().zip(first.heading.properties()) {
            ensure!(
                own == expected,
                "{} (shard {}) is of another campaign: its {} is {}, but {} in {}",
                self.name(),
                self.heading.shard().index,
                own.name,
                own.value,
                expected.value,
                first.name()
            );
        }
        Ok(())
    }

    /// Parses the whole report. Fails if the report names an impossible shard, such as 3/2, or was stopped early.
    fn complete_report<R: DeserializeOwned>(&self) -> Result<R> {
        let name = self.name();
        let shard = self.heading.shard();
        let report: R = serde_json::from_str(&self.text).with_context(|| name.clone())?;
        ensure!(shard.is_valid(), "{name} claims to be shard {shard}");
        ensure!(self.heading.complete == Some(true), "{name} (shard {shard}) was stopped early; run that shard again");
        Ok(report)
    }
}

/// The reports that the user gave to `merge`, in the order in which they were given.
pub(crate) struct Shards<'p> {
    files: Vec<ShardFile<'p>>,
}

impl Shards<'_> {
    pub fn read(paths: &[PathBuf]) -> Result<Shards<'_>> {
        let mut shards = Shards { files: Vec::new() };
        for path in paths {
            shards.files.push(ShardFile::new(path, files::read_text(path)?)?);
        }
        Ok(shards)
    }

    /// Whether these are reports of `conform`, and not of `diff`.
    pub fn are_of_conformance(&self) -> bool {
        self.files.first().is_some_and(|file| file.heading.kind.as_deref() == Some("conformance"))
    }

    /// Parses the reports, and returns them in the order of their shards. Fails unless they are all the shards of one
    /// run.
    pub fn in_order<R: DeserializeOwned>(&self) -> Result<Vec<R>> {
        let first = self.files.first().context("there is no report to merge")?;
        let mut names_by_index: BTreeMap<u64, String> = BTreeMap::new();
        let mut reports_by_index: BTreeMap<u64, R> = BTreeMap::new();
        for file in &self.files {
            file.check_same_run(first)?;
            let report = file.complete_report()?;
            let shard = file.heading.shard();
            if let Some(earlier) = names_by_index.get(&shard.index) {
                bail!("shard {shard} is given twice: as {earlier} and as {}", file.name());
            }
            names_by_index.insert(shard.index, file.name());
            reports_by_index.insert(shard.index, report);
        }
        check_none_missing(&reports_by_index, first.heading.shard().of)?;
        Ok(reports_by_index.into_values().collect())
    }
}

/// Fails unless there is a report for each index from 1 to `shard_count`.
fn check_none_missing<R>(reports_by_index: &BTreeMap<u64, R>, shard_count: u64) -> Result<()> {
    let missing = (1..=shard_count).filter(|index| !reports_by_index.contains_key(index));
    let named: Vec<String> =
        missing.take(MAX_NAMED_MISSING).map(|index| Shard { index, of: shard_count }.to_string()).collect();
    ensure!(named.is_empty(), "missing shard {}", named.join(", "));
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_json::json;

    /// Makes the report of shard `index` of 2.
    fn shard(index: u64) -> Value {
        json!({"format": 1, "seed": 0, "plan": {"cases": 16}, "complete": true, "shard": {"index": index, "of": 2}})
    }

    /// Makes the report of the second shard, with `value` in its `field`.
    fn second_with(field: &str, value: Value) -> Value {
        let mut report = shard(2);
        report[field] = value;
        report
    }

    /// Puts `reports` in order, as if they came from the files `a.json` and `b.json`.
    fn in_order(reports: &[Value]) -> Result<Vec<Value>> {
        let mut files = Vec::new();
        for (name, report) in ["a.json", "b.json"].into_iter().zip(reports) {
            files.push(ShardFile::new(Path::new(name), report.to_string())?);
        }
        Shards { files }.in_order()
    }

    #[test]
    fn a_shard_is_written_as_its_index_and_the_number_of_shards() {
        for text in ["1/1", "2/8", "8/8"] {
            assert_eq!(text.parse::<Shard>().unwrap().to_string(), text);
        }
        for text in ["0/8", "9/8", "1/0", "2", "2/", "a/8", "-1/8", "1/2/3"] {
            assert!(text.parse::<Shard>().is_err(), "{text}");
        }
    }

    #[test]
    fn reports_are_put_in_the_order_of_their_shards() {
        assert_eq!(in_order(&[shard(2), shard(1)]).unwrap(), [shard(1), shard(2)]);
    }

    #[test]
    fn a_report_that_names_no_jq_was_explained_by_jq_1_7() {
        for (jq, belongs) in [("jq-1.7", true), ("jq-1.8", false)] {
            let second = second_with("plan", json!({"cases": 16, "explained_by": jq}));
            assert_eq!(in_order(&[shard(1), second]).is_ok(), belongs, "{jq}");
        }
    }

    #[test]
    fn a_missing_shard_is_named() {
        assert_eq!(in_order(&[shard(1)]).unwrap_err().to_string(), "missing shard 2/2");
    }

    #[test]
    fn a_repeated_interrupted_or_mismatched_shard_is_refused_by_name() {
        for (second, reason) in [
            (shard(1), "given twice"),
            (shard(3), "claims to be shard 3/2"),
            (second_with("complete", json!(false)), "stopped early"),
            (second_with("seed", json!(1)), "its seed is 1, but 0 in a.json"),
            (second_with("subject", json!("gojq")), "its subject"),
            (second_with("kind", json!("conformance")), "its kind"),
            (second_with("plan", json!({"cases": 8})), "its cases"),
            (second_with("shard", json!({"index": 2, "of": 3})), "its number of shards"),
            (second_with("format", json!(2)), "has format 2"),
            (json!("text"), "is not a JSON report"),
        ] {
            let message = in_order(&[shard(1), second]).unwrap_err().to_string();
            assert!(message.contains("b.json") && message.contains(reason), "{message}");
        }
    }
}
