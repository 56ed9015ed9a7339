//! What the oracle makes of one case.

use crate::case::crash::CrashKind;
use crate::case::observation::{Ending, Observation};
use jqsem_oracle::{Amendments, ErrorKind, Hazard, Notes, SourceError, Undecided};

/// Whether an error says that a program is wrong, and not that it is beyond our limits.
pub(crate) fn is_refusal(kind: ErrorKind) -> bool {
    matches!(kind, ErrorKind::Syntax | ErrorKind::Unbound | ErrorKind::Module)
}

/// What the oracle shows of a case, and what it noticed on the way.
pub(crate) struct OracleRun {
    pub seen: Observation,
    /// Why it gave up, if it did.
    pub undecided: Option<Undecided>,
    pub notes: Notes,
}

impl From<&SourceError> for OracleRun {
    fn from(error: &SourceError) -> OracleRun {
        let message = error.message.clone();
        let ending = if is_refusal(error.kind) { Ending::Rejected(message) } else { Ending::Unsupported(message) };
        // Any amendment may be the one under which it compiles.
        let mut notes = Notes::default();
        notes.touched = Amendments::ALL;
        OracleRun { seen: ending.into(), undecided: None, notes }
    }
}

/// How the account of [`Undecided::Hazard`] goes on after its subject.
pub(crate) const MEETS_HAZARD: &str = "meets its known hazard ";

impl OracleRun {
    /// The hazard at which it stopped, since the jq in force has no result there.
    pub fn fatal_hazard(&self) -> Option<Hazard> {
        if let Some(Undecided::Hazard(hazard)) = self.undecided { Some(hazard) } else { None }
    }

    /// What the oracle shows in the place of jq, which includes its crash.
    pub fn as_a_side(&self) -> Observation {
        match self.fatal_hazard() {
            Some(hazard) => Ending::Crashed(CrashKind::Hazard(hazard).into()).into(),
            None => self.seen.clone(),
        }
    }
}
