//! What a run gives.

use super::amendment::Amendments;
use super::hazard::Hazard;
use super::rules::Rules;
use super::world::Effects;
use jqsem_spec::Value;
use std::fmt;

/// What a user observes: the outputs up to the first error.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    pub outputs: Vec<Value>,
    pub end: End,
    pub notes: Notes,
}

/// An element of a stream: an output, or an error with its value if that is specified.
pub type Item = Result<Value, Option<Value>>;

#[derive(Clone, Debug)]
pub enum End {
    Done,
    /// The value is absent where the paper leaves it open.
    Error(Option<Value>),
    Undecided(Undecided),
}

/// Why the oracle has no answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Undecided {
    Steps(u64),
    Depth(usize),
    Size(usize),
    ErrorValue,
    /// So many steps in a row looked at no value.
    Idle(u64),
    /// The world has [cancelled](crate::World::is_cancelled) the run.
    Cancelled,
    /// The release of jq that is in force crashes or hangs here.
    Hazard(Hazard),
}

impl fmt::Display for Undecided {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Undecided::Steps(limit) => write!(out, "the step budget of {limit} ran out (--max-steps raises it)"),
            Undecided::Depth(limit) => write!(out, "the depth budget of {limit} ran out (--max-depth raises it)"),
            Undecided::Size(limit) => write!(out, "the size budget of {limit} bytes ran out (--max-bytes raises it)"),
            Undecided::Idle(limit) => {
                write!(
                    out,
                    "the step budget of {limit} for a loop that looks at no value ran out (--max-steps raises it)"
                )
            }
            Undecided::Hazard(hazard) => {
                let (id, account, _) = hazard.description();
                write!(out, "this jq meets its known hazard {id}: {account}")
            }
            Undecided::Cancelled => write!(out, "the run was cancelled"),
            Undecided::ErrorValue => write!(out, "the result depends on an error value that the paper leaves open"),
        }
    }
}

/// What the oracle noticed on the way.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Notes {
    /// The amendments that the run asked about. Switching off any other gives the same run.
    pub touched: Amendments,
    pub fired: Rules,
    /// Whether one step of an update changed what a later one refers to or reads (§6.1),
    /// or a construct ran whose amendment requires `update-paths`.
    pub paths_justified: bool,
    pub hazard: Option<Hazard>,
    pub effects: Effects,
}
