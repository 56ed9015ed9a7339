//! The ways in which a campaign can depart from its baseline. Any departure fails the run.

use crate::case::Case;
use crate::judge::ruling::Verdict;
use crate::report::baseline::{UNSUPPORTED, used_to_pass};
use crate::support::text::counted;
use std::fmt;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Departure {
    /// The campaign met a divergence that the baseline does not list.
    NewDivergence { id: String },
    /// The campaign has a group of findings that the baseline does not list. `filter` comes from the group's example.
    NewFinding { verdict: Verdict, filter: String },
    /// Some cases fail now, but did not fail when the baseline was written.
    NowFailing { count: usize, example: Case },
    /// The subject declines some cases that passed when the baseline was written.
    NowUnsupported { count: usize, example: Case },
    /// Some cases pass now, but the baseline lists them as failing.
    NowPassing { count: usize },
    /// More cases fail than the total that the baseline accepts.
    TotalRose { accepted: u64, total: u64 },
    /// The report shows only `examined` of its `total` findings, and the baseline has neither a ledger nor a total that
    /// could accept the rest.
    Unexamined { examined: u64, total: u64 },
    /// The witness of an accepted divergence no longer shows that divergence.
    StaleDivergence { id: String },
    /// The witness of an accepted finding no longer gets its verdict. `filter` comes from the witness.
    StaleFinding { filter: String },
}

impl fmt::Display for Departure {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Departure::NewDivergence { id } => write!(out, "new divergence {id}"),
            Departure::NewFinding { verdict, filter } => write!(out, "new finding ({verdict}): {filter}"),
            Departure::NowFailing { count, example } => out.write_str(&used_to_pass(*count, "", &example.brief())),
            Departure::NowUnsupported { count, example } => {
                out.write_str(&used_to_pass(*count, UNSUPPORTED, &example.brief()))
            }
            Departure::NowPassing { count } => {
                write!(out, "{} now passing, so update the baseline", counted(*count, "accepted case"))
            }
            Departure::TotalRose { accepted, total } => write!(out, "the findings are up from {accepted} to {total}"),
            Departure::Unexamined { examined, total } => {
                write!(out, "only {examined} of {total} findings were examined (--max-findings raises that)")
            }
            Departure::StaleDivergence { id } => write!(out, "the accepted divergence {id} no longer reproduces"),
            Departure::StaleFinding { filter } => write!(out, "an accepted finding no longer reproduces: {filter}"),
        }
    }
}
