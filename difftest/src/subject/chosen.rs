//! The side that a user has named.

use super::adapter::Adapter;
use super::builtin::BuiltinJq;
use super::external::ExternalCommand;
use super::oracle::{Oracle, Setup};
use super::{Allowance, Subject};
use crate::semantics::Semantics;
use anyhow::{Context, Result};
use jqsem_oracle::Budget;
use std::ffi::OsString;

/// What the built-in jq is called.
pub(crate) const BUILTIN: &str = "builtin";

/// A side as it is written.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Named<'a> {
    Builtin,
    Oracle(Semantics),
    Adapter(&'a str),
    Command(&'a str),
}

impl Named<'_> {
    pub fn read(text: &str) -> Result<Named<'_>> {
        Ok(match text.split_once(':') {
            _ if text == BUILTIN => Named::Builtin,
            Some(("oracle", name)) => Named::Oracle(Semantics::named(name).with_context(|| {
                format!("there is no side `{text}`: the oracle has {}", Semantics::ALL.map(Semantics::name).join(", "))
            })?),
            Some(("adapter", command)) => Named::Adapter(command),
            _ => Named::Command(text),
        })
    }

    /// Finds out that it works. The oracle has `budget`, and the others `allowance`.
    pub fn probe(self, allowance: Allowance, budget: Budget) -> Result<Chosen> {
        Ok(match self {
            Named::Builtin => Chosen::Builtin(allowance),
            Named::Oracle(semantics) => Chosen::Oracle(
                Setup { search_path: allowance.search_path, ..Setup::new(semantics.settings().within(budget)) },
                format!("oracle:{}", semantics.name()),
            ),
            Named::Adapter(command) => Chosen::Adapter(Adapter::probe(command, allowance)?.into()),
            Named::Command(command) => Chosen::External(ExternalCommand::probe(command, allowance)?),
        })
    }
}

/// A side that is known to work. Each thread makes its own subject from it.
#[derive(Clone)]
pub(crate) enum Chosen {
    Builtin(Allowance),
    External(ExternalCommand),
    Adapter(Box<Adapter>),
    Oracle(Setup, String),
}

impl Chosen {
    /// The words of a command with jq's interface that is this side. An adapter has none.
    pub fn command(&self) -> Option<Vec<OsString>> {
        let ours = |words: &[&str]| {
            Some([std::env::current_exe().ok()?.into()].into_iter().chain(words.iter().map(OsString::from)).collect())
        };
        match self {
            Chosen::Builtin(_) => ours(&["jq"]),
            Chosen::Oracle(_, name) => ours(&["run", "--semantics", name.strip_prefix("oracle:")?]),
            Chosen::External(command) => Some(command.words.iter().map(OsString::from).collect()),
            Chosen::Adapter(_) => None,
        }
    }

    pub fn make(&self) -> Box<dyn Subject> {
        match self {
            Chosen::Builtin(allowance) => Box::new(BuiltinJq::new(allowance.clone())),
            Chosen::Oracle(setup, name) => Box::new(Oracle::new(setup.clone(), name)),
            Chosen::External(command) => Box::new(command.clone()),
            Chosen::Adapter(adapter) => adapter.clone(),
        }
    }
}
