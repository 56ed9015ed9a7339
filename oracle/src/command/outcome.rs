//! What running the command gives.

use super::status::FAILED;
use crate::run::hazard::Hazard;
use crate::run::outcome::{Notes, Undecided};
use std::fmt;

#[derive(Clone, Debug)]
pub struct Outcome {
    pub ending: Ending,
    /// What the command printed up to its ending. It is empty if the invocation had streams to print to.
    pub stdout: Vec<u8>,
    /// The first messages of the command. It is empty if the invocation had streams to print to.
    pub stderr: String,
    pub notes: Notes,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ending {
    /// jq exits with this status.
    Exited(u8),
    /// The oracle cannot tell how jq goes on.
    Undecided(Undecided),
    /// The release of jq that is in force crashes or hangs here.
    Hazard(Hazard),
}

impl Ending {
    /// The status with which the oracle exits when it stands in for jq.
    pub fn status(self) -> u8 {
        match self {
            Ending::Exited(status) => status,
            Ending::Undecided(_) | Ending::Hazard(_) => FAILED,
        }
    }

    /// Why jq's own exit status is not known, if it is not.
    pub fn undecided(self) -> Option<Undecided> {
        match self {
            Ending::Exited(_) => None,
            Ending::Undecided(why) => Some(why),
            Ending::Hazard(hazard) => Some(Undecided::Hazard(hazard)),
        }
    }
}

impl From<Undecided> for Ending {
    fn from(why: Undecided) -> Ending {
        match why {
            Undecided::Hazard(hazard) => Ending::Hazard(hazard),
            why => Ending::Undecided(why),
        }
    }
}

/// Why the command cannot get a program, a variable or an input.
#[derive(Clone, Debug, PartialEq)]
pub enum Fault {
    /// A text is not JSON. A program can catch this from `input`, and `--seq` goes on after it.
    Malformed(String),
    /// The arguments are wrong, or a file cannot be read or is too large.
    Unusable(String),
    Hazard(Hazard),
}

impl Fault {
    /// This fault, with the `place` where it arose in front of its message.
    pub(super) fn at(self, place: &str) -> Fault {
        match self {
            Fault::Hazard(_) => self,
            _ => Fault::Unusable(format!("{place}: {self}")),
        }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Fault::Malformed(message) | Fault::Unusable(message) => out.write_str(message),
            Fault::Hazard(hazard) => Undecided::Hazard(*hazard).fmt(out),
        }
    }
}

impl std::error::Error for Fault {}
