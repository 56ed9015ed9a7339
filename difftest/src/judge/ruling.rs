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

/// A verdict with its grounds.
#[derive(Clone, Debug)]
pub(crate) struct Ruling {
    pub verdict: Verdict,
    /// The amendments that explain the difference.
    pub causes: Amendments,
    /// A remark for people, such as why the case is undecided or rejected, or how the subject crashed.
    pub reason: Option<String>,
    /// For a crash of jq itself, the known hazard that it met.
    pub known: Option<Hazard>,
    /// For a rejection, whether jq both compiles the program and reads the input.
    pub jq_compiles: bool,
}

impl Ruling {
    pub fn new(verdict: Verdict, reason: Option<String>) -> Ruling {
        Ruling { verdict, causes: Amendments::NONE, reason, known: None, jq_compiles: false }
    }

    pub fn undecided(why: impl Into<String>) -> Ruling {
        Ruling::new(Verdict::Undecided, Some(why.into()))
    }

    pub fn crash(crash: &Crash) -> Ruling {
        Ruling::new(Verdict::Crash, Some(format!("the subject {crash}")))
    }

    pub fn diverge(causes: Amendments) -> Ruling {
        Ruling { causes, ..Ruling::new(Verdict::Diverge, None) }
    }

    /// Whether the ruling makes a campaign fail. A crash at a known hazard does not.
    pub fn is_finding(&self) -> bool {
        match self.verdict {
            Verdict::Unexplained | Verdict::Crash => self.known.is_none(),
            Verdict::Rejected => self.jq_compiles,
            Verdict::Agree | Verdict::Diverge | Verdict::Undecided => false,
        }
    }

    /// Whether two rulings are the same but for the wording of their reasons. A shrunk case must get a ruling like that
    /// of the original.
    pub fn is_like(&self, other: &Ruling) -> bool {
        self.verdict == other.verdict
            && self.causes == other.causes
            && self.known == other.known
            && self.jq_compiles == other.jq_compiles
            && self.reason.is_some() == other.reason.is_some()
    }
}
