//! Law files: named laws in TOML, each with the status that is expected of it.

use super::caveats::Caveat;
use super::equation::Law;
use super::tally::Standing;
use crate::case::setup::Setup;
use crate::judge::shrink::Specimen;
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
    expect: Standing,
    expect_jq: Option<Standing>,
    #[serde(rename = "expect-jq-1-8")]
    expect_newer: Option<Standing>,
    counterexample: Option<BTreeMap<String, String>>,
}

pub(crate) struct Claim {
    pub name: String,
    pub source: Option<String>,
    pub law: Law,
    /// Under the paper, then under jq.
    pub expected: Option<[Standing; 2]>,
    pub expected_of_newer: Option<Standing>,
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

fn instance(law: &Law, mut bindings: BTreeMap<String, String>) -> Result<Specimen> {
    let mut take = |name: &String| {
        bindings
            .remove(name.split('(').next().unwrap_or(name))
            .with_context(|| format!("its counterexample lacks `{name}`"))
    };
    let filters: Vec<String> = law.names.iter().map(&mut take).collect::<Result<_>>()?;
    let values: Vec<String> = law.variables.iter().chain([&"input".into()]).map(&mut take).collect::<Result<_>>()?;
    ensure!(bindings.is_empty(), "its counterexample binds {:?}, which the law does not use", bindings.keys());
    let compiles = |(name, filter): (&String, &String)| {
        Program::new(&if name.contains('(') {
            format!("def {name}: {filter}; {}", name.replace("arg", ""))
        } else {
            filter.clone()
        })
    };
    law.names
        .iter()
        .zip(&filters)
        .try_for_each(|pair| compiles(pair).map(drop))
        .context("a filter of its counterexample")?;
    values
        .iter()
        .try_for_each(|value| json::parse(value, DEFAULT_MAX_NESTING).map(drop))
        .context("a value of its counterexample")?;
    Ok(Specimen { filters, values })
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
