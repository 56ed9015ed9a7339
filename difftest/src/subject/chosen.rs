//! The subject that a user has named.

use super::builtin::BuiltinJq;
use super::external::ExternalCommand;
use super::oracle::{Oracle, Setup};
use super::{Allowance, Subject};

/// A subject that is known to work. Each thread makes its own from it.
#[derive(Clone)]
pub(crate) enum Chosen {
    Builtin(Allowance),
    External(ExternalCommand),
    Oracle(Setup, String),
}

impl Chosen {
    pub fn make(&self) -> Box<dyn Subject> {
        match self {
            Chosen::Builtin(allowance) => Box::new(BuiltinJq::new(allowance.clone())),
            Chosen::Oracle(setup, name) => Box::new(Oracle::new(setup.clone(), name)),
            Chosen::External(command) => Box::new(command.clone()),
        }
    }
}
