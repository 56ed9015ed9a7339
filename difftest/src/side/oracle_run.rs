//! What the oracle makes of one case.

use crate::case::crash::CrashKind;
use crate::case::observation::{Ending, Observation, Printed};
use jqsem_oracle::command::Outcome;
use jqsem_oracle::{Amendments, ErrorKind, Hazard, Notes, SourceError, Undecided};

/// Whether an error of this `kind` means that the program is wrong. The other kinds mean that it is beyond our limits.
pub(crate) fn is_refusal(kind: ErrorKind) -> bool {
    matches!(kind, ErrorKind::Syntax | ErrorKind::Unbound | ErrorKind::Module)
}

/// What the oracle shows of a case, and what it noticed on the way.
pub(crate) struct OracleRun {
    pub seen: Observation,
    /// Why the oracle gave up, if it did.
    pub undecided: Option<Undecided>,
    pub notes: Notes,
}

impl OracleRun {
    /// The run of a case that the oracle could not even start on, for the reason `why`.
    pub(super) fn impossible(why: String) -> OracleRun {
        OracleRun { seen: Ending::Unsupported(why).into(), undecided: None, notes: Notes::default() }
    }

    /// The hazard that stopped the run, if any. The release of jq that the oracle follows crashes or hangs there.
    pub fn fatal_hazard(&self) -> Option<Hazard> {
        match self.undecided {
            Some(Undecided::Hazard(hazard)) => Some(hazard),
            _ => None,
        }
    }

    /// What the oracle shows when it stands in for jq. Where that jq would crash, so does the oracle.
    pub fn as_a_side(&self) -> Observation {
        if let Some(hazard) = self.fatal_hazard() {
            return Ending::Crashed(CrashKind::Hazard(hazard).into()).into();
        }
        let mut seen = self.seen.clone();
        if self.undecided.is_some() {
            // The oracle gave up part of the way, so the bytes and the exit status of a call are not jq's result.
            seen.printed = None;
        }
        seen
    }
}

/// The run of a program that does not compile, or on an input that is not JSON.
impl From<&SourceError> for OracleRun {
    fn from(error: &SourceError) -> OracleRun {
        let message = error.message.clone();
        let ending = if is_refusal(error.kind) { Ending::Rejected(message) } else { Ending::Unsupported(message) };
        // Only a touched amendment can be named as a cause. Any amendment might make the program compile, so all count.
        let mut notes = Notes::default();
        notes.touched = Amendments::ALL;
        OracleRun { seen: ending.into(), undecided: None, notes }
    }
}

/// The run of a command line.
impl From<Outcome> for OracleRun {
    fn from(Outcome { ending, stdout, stderr, notes }: Outcome) -> OracleRun {
        let mut seen = Observation::from(Printed { stdout: stdout.into(), stderr, status: ending.status().into() });
        let undecided = ending.undecided();
        if let Some(why) = undecided {
            seen.ending = Ending::Unsupported(why.to_string());
        }
        OracleRun { seen, undecided, notes }
    }
}
