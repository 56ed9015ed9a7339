//! The verdict on a case, and what goes with it.

use crate::case::crash::Crash;
use jqsem_oracle::{Amendments, Hazard};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
#[schemars(rename = "Verdict")]
#[non_exhaustive]
pub enum Verdict {
    /// The same outputs in the same order, and both or neither end in an error.
    Agree,
    /// The results differ, and amendments explain it exactly.
    Diverge,
    /// The results differ, and no amendments explain it.
    Unexplained,
    /// The oracle has no answer. The outputs before that point match.
    Undecided,
    /// The subject would not compile the program. That is a finding if jq 1.7.1 does.
    Rejected,
    /// The subject died or hung where the oracle finished.
    Crash,
}

impl Verdict {
    pub(crate) const ALL: [Verdict; 6] =
        [Verdict::Agree, Verdict::Diverge, Verdict::Unexplained, Verdict::Undecided, Verdict::Rejected, Verdict::Crash];
}

impl std::fmt::Display for Verdict {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.pad(&format!("{self:?}").to_lowercase())
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Ruling {
    pub verdict: Verdict,
    pub causes: Amendments,
    pub reason: Option<String>,
    /// For a crash, the known fault of jq 1.7.1 that it is.
    pub known: Option<Hazard>,
    /// For a rejection, whether jq 1.7.1 compiles the program.
    pub jq_compiles: bool,
}

impl Ruling {
    pub fn new(verdict: Verdict, reason: Option<String>) -> Ruling {
        Ruling { verdict, causes: Amendments::NONE, reason, known: None, jq_compiles: false }
    }

    pub fn undecided(why: impl Into<String>) -> Ruling {
        Ruling::new(Verdict::Undecided, Some(why.into()))
    }

    pub fn crash(how: &Crash) -> Ruling {
        Ruling::new(Verdict::Crash, Some(format!("the subject {how}")))
    }

    pub fn diverge(causes: Amendments) -> Ruling {
        Ruling { causes, ..Ruling::new(Verdict::Diverge, None) }
    }

    pub fn is_finding(&self) -> bool {
        self.jq_compiles || (matches!(self.verdict, Verdict::Unexplained | Verdict::Crash) && self.known.is_none())
    }

    pub fn is_like(&self, other: &Ruling) -> bool {
        let essence = |it: &Ruling| (it.verdict, it.causes, it.known, it.jq_compiles, it.reason.is_some());
        essence(self) == essence(other)
    }
}
