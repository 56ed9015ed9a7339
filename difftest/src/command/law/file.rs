//! Law files: named laws in TOML, each with the status that is expected of it.

use super::caveats::Caveat;
use super::equation::Law;
use super::free_filter::FreeFilter;
use super::tally::Status;
use crate::case::setup::Setup;
use crate::judge::specimen::Specimen;
use crate::support::files;
use anyhow::{Context, Result, ensure};
use jqsem_oracle::{DEFAULT_MAX_NESTING, Program, json};
use serde::Deserialize;
use std::collections::BTreeMap;
use std::path::Path;
use toml::Spanned;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct LawFile {
    #[serde(rename = "format")]
    _format: u64,
    #[serde(default)]
    law: Vec<Spanned<WrittenLaw>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct WrittenLaw {
    name: String,
    source: Option<String>,
    lhs: String,
    rhs: String,
    #[serde(default, rename = "where")]
    conditions: Vec<String>,
    given: Option<String>,
    #[serde(default)]
    whole_stream: bool,
    #[serde(default)]
    strict: bool,
    #[serde(default)]
    refines: bool,
    caveats_jq: Option<Vec<Caveat>>,
    expect: Status,
    expect_jq: Option<Status>,
    #[serde(rename = "expect-jq-1-8")]
    expect_newer: Option<Status>,
    counterexample: Option<BTreeMap<String, String>>,
}

pub(crate) struct Claim {
    pub name: String,
    pub source: Option<String>,
    pub law: Law,
    /// Under the paper, then under jq.
    pub expected: Option<[Status; 2]>,
    pub expected_of_newer: Option<Status>,
    /// Those that it may have under jq 1.7, if it says.
    pub caveats: Option<Vec<Caveat>>,
    /// For the first of those that is `refuted`. It is checked, but never helps the search.
    pub counterexample: Option<Specimen>,
}

impl From<Law> for Claim {
    fn from(law: Law) -> Claim {
        Claim {
            name: String::new(),
            source: None,
            law,
            expected: None,
            expected_of_newer: None,
            caveats: None,
            counterexample: None,
        }
    }
}

/// Reads the counterexample of a law file, whose `bindings` give each free name and the input of `law` a text.
fn instance(law: &Law, mut bindings: BTreeMap<String, String>) -> Result<Specimen> {
    let mut instance = Specimen { filters: Vec::new(), values: Vec::new() };
    for filter in &law.names {
        let body = bindings.remove(&filter.name).with_context(|| format!("its counterexample lacks `{filter}`"))?;
        instance.filters.push(body);
    }
    let variables = law.variables.iter().map(|name| format!("${name}"));
    for key in variables.chain(["input".into()]) {
        let value = bindings.remove(&key).with_context(|| format!("its counterexample lacks `{key}`"))?;
        instance.values.push(value);
    }
    ensure!(bindings.is_empty(), "its counterexample binds {:?}, which the law does not use", bindings.keys());

    for (filter, body) in law.names.iter().zip(&instance.filters) {
        check_body(filter, body).context("a filter of its counterexample")?;
    }
    for value in &instance.values {
        json::parse(value, DEFAULT_MAX_NESTING).context("a value of its counterexample")?;
    }
    Ok(instance)
}

/// Checks that `body` compiles as the definition of `filter`.
fn check_body(filter: &FreeFilter, body: &str) -> Result<()> {
    if filter.has_arguments() {
        // The compiler looks for undefined names only in a definition that is called.
        Program::new(&format!("def {filter}: {body}; {}", filter.sample_call()))?;
    } else {
        Program::new(body)?;
    }
    Ok(())
}

fn entry(written: WrittenLaw, setup: &Setup) -> Result<Claim> {
    let law = Law::new(
        [&written.lhs, &written.rhs],
        &written.conditions,
        written.given.as_deref(),
        written.whole_stream,
        setup,
    )?;
    let law = Law { is_strict: written.strict, refines: written.refines, ..law };
    let counterexample = written.counterexample.map(|bindings| instance(&law, bindings)).transpose()?;
    let expected = Some([written.expect, written.expect_jq.unwrap_or(written.expect)]);
    Ok(Claim {
        name: written.name,
        source: written.source,
        law,
        expected,
        expected_of_newer: written.expect_newer,
        caveats: written.caveats_jq,
        counterexample,
    })
}

pub(crate) fn read_claims(path: &Path, setup: &Setup) -> Result<Vec<Claim>> {
    let text = files::read_text(path)?;
    let file: LawFile = files::parse_toml(path, &text, "law file", 1)?;
    ensure!(!file.law.is_empty(), "{} has no [[law]]", files::name(path));
    let mut entries: Vec<Claim> = Vec::new();
    for written in file.law {
        let line = text[..written.span().start].matches('\n').count() + 1;
        let place = format!("{}: line {line}: law `{}`", files::name(path), written.get_ref().name);
        ensure!(
            entries.iter().all(|other| other.name != written.get_ref().name),
            "{place}: an earlier law has this name"
        );
        entries.push(entry(written.into_inner(), setup).context(place)?);
    }
    Ok(entries)
}
