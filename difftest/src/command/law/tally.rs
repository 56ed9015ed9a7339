//! What a search has seen so far, and the status that follows from it.

use super::caveats::Caveat;
use super::observe::{Refutation, Verdict};
use crate::judge::specimen::Specimen;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::fmt;

/// A law holds only if more than one instance in this many was decided, and as many of those did not just fail.
const MAX_INSTANCES_PER_TELLING: u64 = 100;
/// So many instances that do more than fail are enough, however many others fail.
const ENOUGH_TELLING: u64 = 50;
const MAX_LOPSIDED: usize = 6;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Status {
    /// No counterexample was found. That is no proof.
    Holds,
    /// It holds, and Lean's kernel has accepted a proof. A law file expects that as `holds`.
    #[serde(skip_deserializing)]
    Proved,
    Refuted,
    /// The search showed too little.
    Inconclusive,
}

impl fmt::Display for Status {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(&format!("{self:?}").to_lowercase())
    }
}

/// One of the two filters of a law.
#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum LawSide {
    Left,
    Right,
}

impl fmt::Display for LawSide {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            LawSide::Left => "left",
            LawSide::Right => "right",
        })
    }
}

/// A part of a side that never ran.
#[derive(Clone, Serialize)]
pub(crate) struct UnreachedPart {
    pub side: LawSide,
    pub filter: String,
    /// Whether it is more than free names, and the other side has no such part.
    pub differs: bool,
}

/// What a search has seen so far.
#[derive(Default, Serialize)]
pub(crate) struct Tally {
    pub instances: u64,
    /// Those in which both sides gave the same, and that was an output or an error with a given value.
    pub with_output: u64,
    /// Those in which both sides gave only an error.
    pub failed: u64,
    pub undecided: u64,
    pub excluded: u64,
    /// Every instance whose filters have at most this many nodes in all was tried.
    pub all_up_to_size: Option<usize>,
    pub unreached: Vec<UnreachedPart>,
    pub interrupted: bool,
    #[serde(skip)]
    pub(super) has_untried_samples: bool,
    #[serde(skip)]
    pub refutation: Option<Refutation>,
    /// An example of each.
    #[serde(skip)]
    pub caveats: BTreeMap<Caveat, Refutation>,
    /// Some instances on which one side answered and the other used up the usual budget.
    #[serde(skip)]
    pub(super) lopsided: Vec<Specimen>,
    /// How many of those have had the larger budget.
    #[serde(skip)]
    pub(super) retried: usize,
    /// One of those, on which it used up a far larger one too.
    #[serde(skip)]
    pub unending: Option<Refutation>,
    /// Whether only one side has parts of its own that never ran, as a fallback for data unlike the samples is.
    #[serde(skip)]
    pub(super) has_idle_fallback: bool,
}

impl Tally {
    /// Why a search without a counterexample shows too little, if it does.
    pub fn doubt(&self) -> Option<&'static str> {
        let decided = self.instances - self.undecided - self.excluded;
        let doubts = [
            (self.interrupted, "the search was interrupted"),
            (self.unending.is_some(), "one side answers, and the other does not end"),
            (self.has_untried_samples, "the time ran out before all samples were tried"),
            (self.instances == 0, "the time ran out before any instance was tried"),
            (
                decided.saturating_mul(MAX_INSTANCES_PER_TELLING) <= self.instances,
                "nearly all instances were undecided or excluded",
            ),
            (
                decided - self.failed <= (decided / MAX_INSTANCES_PER_TELLING).min(ENOUGH_TELLING),
                "nearly all instances were errors on both sides",
            ),
            (
                self.unreached.iter().any(|part| part.differs) && !self.has_idle_fallback,
                "the sides differ in a part that no input reached",
            ),
        ];
        doubts.into_iter().find(|(applies, _)| *applies && self.refutation.is_none()).map(|(_, doubt)| doubt)
    }

    pub fn status(&self) -> Status {
        match (&self.refutation, self.doubt()) {
            (Some(_), _) => Status::Refuted,
            (_, Some(_)) => Status::Inconclusive,
            _ => Status::Holds,
        }
    }

    pub(super) fn count(&mut self, verdict: Verdict) {
        self.instances += 1;
        match verdict {
            Verdict::Equal | Verdict::Only(Caveat::KeyOrder | Caveat::NumberSpelling) => self.with_output += 1,
            Verdict::BothFail => self.failed += 1,
            Verdict::Undecided | Verdict::Lopsided => self.undecided += 1,
            Verdict::Excluded => self.excluded += 1,
            Verdict::BothEmpty | Verdict::Different | Verdict::Only(_) => {}
        }
    }

    /// Adds the tasks of a round in their order, up to the first that has a counterexample.
    pub(super) fn add(&mut self, tasks: impl IntoIterator<Item = Tally>) {
        for task in tasks {
            if self.refutation.is_some() {
                return;
            }
            self.instances += task.instances;
            self.with_output += task.with_output;
            self.failed += task.failed;
            self.undecided += task.undecided;
            self.excluded += task.excluded;
            self.refutation = task.refutation;
            for (caveat, example) in task.caveats {
                self.caveats.entry(caveat).or_insert(example);
            }
            self.lopsided.extend(task.lopsided.into_iter().take(MAX_LOPSIDED - self.retried - self.lopsided.len()));
        }
    }
}
