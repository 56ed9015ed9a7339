//! What the oracle makes of one case.

use crate::case::observation::{Ending, Observation};
use jqsem_oracle::{Amendments, ErrorKind, Notes, SourceError, Undecided};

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
