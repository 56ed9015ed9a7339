//! The ways in which a side can fail to give any result.

use jqsem_oracle::Hazard;
use std::fmt;

/// What stands for the start of a crash's last words, if that was dropped.
pub(crate) const OMISSION: char = '…';

/// How a side died, hung or garbled its output.
///
/// A crash displays as words that can follow "the subject", such as "flooded its output".
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Crash {
    pub kind: CrashKind,
    /// The end of what the side wrote to standard error, if it wrote anything.
    pub last_words: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum CrashKind {
    OutOfTime,
    OutOfHeap,
    /// The side printed text where JSON was due.
    NotJson,
    /// The side printed more than any right answer could be.
    Flooded,
    /// The side is the oracle, and the release of jq that it imitates would crash or hang on this case.
    Hazard(Hazard),
    /// Any other failure, described for people. No code may depend on the words.
    Other(String),
}

impl Crash {
    pub fn other(account: impl Into<String>) -> Crash {
        CrashKind::Other(account.into()).into()
    }

    /// Whether the side wrote more than `last_words` has.
    pub fn are_last_words_partial(&self) -> bool {
        self.last_words.as_ref().is_some_and(|words| words.starts_with(OMISSION))
    }
}

impl From<CrashKind> for Crash {
    fn from(kind: CrashKind) -> Crash {
        Crash { kind, last_words: None }
    }
}

impl fmt::Display for CrashKind {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            CrashKind::OutOfTime => write!(out, "ran out of time (--timeout raises the limit)"),
            CrashKind::OutOfHeap => write!(out, "ran out of memory (--max-heap raises the limit)"),
            CrashKind::NotJson => write!(out, "printed text that is not JSON"),
            CrashKind::Flooded => write!(out, "flooded its output"),
            CrashKind::Hazard(hazard) => {
                let (id, account, _) = hazard.description();
                write!(out, "meets its known hazard {id}: {account}")
            }
            CrashKind::Other(account) => write!(out, "{account}"),
        }
    }
}

impl fmt::Display for Crash {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}", self.kind)?;
        match &self.last_words {
            Some(last_words) => write!(out, "; its standard error ends: {last_words}"),
            None => Ok(()),
        }
    }
}
