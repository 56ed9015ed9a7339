//! The subject that a user has named.

use super::builtin::BuiltinJq;
use super::external::ExternalCommand;
use super::{Allowance, Subject};

/// A subject that is known to work. Each thread makes its own from it.
#[derive(Clone)]
pub(crate) enum Chosen {
    Builtin(Allowance),
    External(ExternalCommand),
}

impl Chosen {
    pub fn make(&self) -> Box<dyn Subject> {
        match self {
            Chosen::Builtin(allowance) => Box::new(BuiltinJq::new(*allowance)),
            Chosen::External(command) => Box::new(command.clone()),
        }
    }
}
