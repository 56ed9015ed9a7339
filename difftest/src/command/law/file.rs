//! Law files: named laws in TOML, each with the status that is expected of it.

use super::caveats::Caveat;
use super::environment::Changes;
use super::equation::{ENVIRONMENT, Law};
use super::free_filter::FreeFilter;
use super::tally::Status;
use crate::case::semantics::Semantics;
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
    expect_jq_1_8: Option<Status>,
    counterexample: Option<BTreeMap<String, String>>,
}

/// A law, with what a law file says of it. A law from the command line has none of that.
pub(crate) struct Claim {
    pub law: Law,
    pub name: Option<String>,
    pub source: Option<String>,
    expected: Option<Expected>,
    /// The caveats that it may have under jq 1.7, if the file lists them.
    caveats: Option<Vec<Caveat>>,
    /// It is checked, but never helps the search.
    pub(super) counterexample: Option<Specimen>,
}

#[derive(Clone, Copy)]
struct Expected {
    under_paper: Status,
    under_jq: Status,
    /// Present if the file says what it expects of jq 1.8.
    under_jq_1_8: Option<Status>,
}

impl From<Law> for Claim {
    fn from(law: Law) -> Claim {
        Claim { law, name: None, source: None, expected: None, caveats: None, counterexample: None }
    }
}

impl Claim {
    /// The status that the law file expects under `semantics`. Where it is silent on jq 1.8 and the column is not
    /// binding, whatever was `found` will do.
    pub(super) fn expected_in(&self, semantics: Semantics, is_binding: bool, found: Status) -> Option<Status> {
        let expected = self.expected?;
        Some(match (semantics.series(), expected.under_jq_1_8) {
            (Semantics::Jq18, Some(status)) => status,
            _ if !is_binding => found,
            (Semantics::Paper, _) => expected.under_paper,
            _ => expected.under_jq,
        })
    }

    /// Whether the counterexample of the law file is meant for `semantics`. It is meant for the paper if the law is
    /// expected to be refuted there, and otherwise for jq 1.7 if the law is expected to be refuted there.
    pub(super) fn has_counterexample_for(&self, semantics: Semantics) -> bool {
        match self.expected {
            Some(Expected { under_paper: Status::Refuted, .. }) => semantics == Semantics::Paper,
            Some(Expected { under_jq: Status::Refuted, .. }) => semantics == Semantics::Jq17,
            _ => false,
        }
    }

    /// Whether the law may have `caveat` under `semantics`.
    pub(super) fn allows(&self, caveat: Caveat, semantics: Semantics) -> bool {
        semantics != Semantics::Jq17 || self.caveats.as_ref().is_none_or(|listed| listed.contains(&caveat))
    }
}

/// Reads the counterexample of a law file, whose `bindings` give each free name and the input of `law` a text.
fn instance(law: &Law, mut bindings: BTreeMap<String, String>) -> Result<Specimen> {
    let mut instance = Specimen { filters: Vec::new(), values: Vec::new() };
    for filter in &law.names {
        let body = bindings.remove(&filter.name).with_context(|| format!("its counterexample lacks `{filter}`"))?;
        instance.filters.push(body);
    }
    let mut keys: Vec<String> = law.variables.iter().map(|name| format!("${name}")).collect();
    if !law.environment.is_empty() {
        let changes = bindings.entry(ENVIRONMENT.into()).or_insert_with(|| Changes::default().to_json());
        ensure!(
            Changes::parse(changes).is_some(),
            "its counterexample's `{ENVIRONMENT}` is no object of strings and nulls"
        );
        keys.push(ENVIRONMENT.into());
    }
    keys.push("input".into());
    for key in keys {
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

fn claim(written: WrittenLaw, setup: &Setup) -> Result<Claim> {
    let law = Law::new(
        [&written.lhs, &written.rhs],
        &written.conditions,
        written.given.as_deref(),
        written.whole_stream,
        setup,
    )?;
    let law = Law { is_strict: written.strict, refines: written.refines, ..law };
    let counterexample = written.counterexample.map(|bindings| instance(&law, bindings)).transpose()?;
    let expected = Expected {
        under_paper: written.expect,
        under_jq: written.expect_jq.unwrap_or(written.expect),
        under_jq_1_8: written.expect_jq_1_8,
    };
    Ok(Claim {
        name: Some(written.name),
        source: written.source,
        law,
        expected: Some(expected),
        caveats: written.caveats_jq,
        counterexample,
    })
}

pub(crate) fn read_claims(path: &Path, setup: &Setup) -> Result<Vec<Claim>> {
    let text = files::read_text(path)?;
    let file: LawFile = files::parse_toml(path, &text, "law file", 1)?;
    ensure!(!file.law.is_empty(), "{} has no [[law]]", files::name(path));
    let mut claims: Vec<Claim> = Vec::new();
    for written in file.law {
        let line = text[..written.span().start].matches('\n').count() + 1;
        let written = written.into_inner();
        let place = format!("{}: line {line}: law `{}`", files::name(path), written.name);
        let is_taken = claims.iter().any(|earlier| earlier.name.as_ref() == Some(&written.name));
        ensure!(!is_taken, "{place}: an earlier law has this name");
        claims.push(claim(written, setup).context(place)?);
    }
    Ok(claims)
}

#[cfg(test)]
mod tests {
    use super::*;
    use Status::{Holds, Inconclusive, Refuted};
    use jqsem_oracle::Settings;

    #[test]
    fn an_expectation_carries_over_to_the_later_semantics() {
        // Each row has the rest of a law, and what it expects under the paper, jq 1.7 and jq 1.8.
        for (fields, statuses) in [
            ("expect = 'holds'", [Holds, Holds, Holds]),
            ("expect = 'holds'\nexpect-jq = 'refuted'", [Holds, Refuted, Refuted]),
            ("expect = 'holds'\nexpect-jq-1-8 = 'refuted'", [Holds, Holds, Refuted]),
        ] {
            let written = toml::from_str(&format!("name = 'a'\nlhs = '.'\nrhs = '.'\n{fields}")).unwrap();
            let claim = claim(written, &Setup::new(Settings::paper())).unwrap();
            let expected = [Semantics::Paper, Semantics::Jq17, Semantics::Jq18]
                .map(|semantics| claim.expected_in(semantics, true, Inconclusive).unwrap());
            assert_eq!(expected, statuses, "{fields}");
        }
    }
}
