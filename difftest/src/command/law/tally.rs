//! What a search has seen so far, and the status that follows from it.

use super::caveats::Caveat;
use super::verdict::{Refutation, Verdict};
use crate::judge::specimen::Specimen;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::fmt;

/// An instance is *telling* if it was decided, and not just an error on both sides. A law holds only if more than one
/// instance in this many was decided, and more than one decided instance in this many was telling.
const MAX_INSTANCES_PER_TELLING: u64 = 100;
/// More than this many telling instances are enough, however many others fail.
const ENOUGH_TELLING: u64 = 50;
/// So many lopsided instances are run again with a larger budget.
const MAX_LOPSIDED: usize = 6;
/// A law *often loops* once it has had this many endless instances, and they are at least a tenth of all.
const ENDLESS_OF_A_LOOPING_LAW: u64 = 50;
/// An endless instance of such a law takes as long as this many others, even with a smaller budget.
const COST_OF_ENDLESS: u64 = 20;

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
    /// Those of the undecided instances in which both sides used up their budgets.
    #[serde(skip)]
    pub(super) endless: u64,
    #[serde(skip)]
    pub(super) has_untried_samples: bool,
    #[serde(skip)]
    pub(super) refutation: Option<Refutation>,
    /// An example of each caveat that was seen.
    #[serde(skip)]
    pub(super) caveats: BTreeMap<Caveat, Refutation>,
    /// Some instances on which one side answered and the other used up the usual budget.
    #[serde(skip)]
    pub(super) lopsided: Vec<Specimen>,
    /// How many of those have had the larger budget.
    #[serde(skip)]
    pub(super) retried: usize,
    /// One of those, on which it used up a far larger one too.
    #[serde(skip)]
    pub(super) unending: Option<Refutation>,
    /// Whether only one side has parts that never ran. Such a part may be a fallback for data unlike the samples.
    #[serde(skip)]
    pub(super) has_idle_fallback: bool,
}

impl Tally {
    /// Why a search without a counterexample shows too little, if it does.
    pub fn doubt(&self) -> Option<&'static str> {
        let decided = self.instances - self.undecided - self.excluded;
        let telling = decided - self.failed;
        let has_unreached_difference = self.unreached.iter().any(|part| part.differs) && !self.has_idle_fallback;
        if self.refutation.is_some() {
            None
        } else if self.interrupted {
            Some("the search was interrupted")
        } else if self.unending.is_some() {
            Some("one side answers, and the other does not end")
        } else if self.has_untried_samples {
            Some("the time ran out before all samples were tried")
        } else if self.instances == 0 {
            Some("the time ran out before any instance was tried")
        } else if decided.saturating_mul(MAX_INSTANCES_PER_TELLING) <= self.instances {
            Some("nearly all instances were undecided or excluded")
        } else if telling <= (decided / MAX_INSTANCES_PER_TELLING).min(ENOUGH_TELLING) {
            Some("nearly all instances were errors on both sides")
        } else if has_unreached_difference {
            Some("the sides differ in a part that no input reached")
        } else {
            None
        }
    }

    pub(super) fn often_loops(&self) -> bool {
        self.endless >= ENDLESS_OF_A_LOOPING_LAW && self.endless * 10 >= self.instances
    }

    /// The effort that has been spent, in ordinary instances.
    pub(super) fn cost(&self) -> u64 {
        let surcharge = if self.often_loops() { self.endless * (COST_OF_ENDLESS - 1) } else { 0 };
        self.instances + surcharge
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
            Verdict::Endless => {
                self.undecided += 1;
                self.endless += 1;
            }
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
            self.endless += task.endless;
            self.excluded += task.excluded;
            self.refutation = task.refutation;
            for (caveat, example) in task.caveats {
                self.caveats.entry(caveat).or_insert(example);
            }
            let room = MAX_LOPSIDED - self.retried - self.lopsided.len();
            self.lopsided.extend(task.lopsided.into_iter().take(room));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tally_of(verdicts: &[(Verdict, usize)]) -> Tally {
        let mut tally = Tally::default();
        for (verdict, times) in verdicts {
            (0..*times).for_each(|_| tally.count(*verdict));
        }
        tally
    }

    #[test]
    fn a_law_holds_only_if_enough_instances_tell_something() {
        use Verdict::*;
        for (verdicts, status) in [
            ([(Equal, 0), (Equal, 0)], Status::Inconclusive),
            ([(Equal, 20), (Excluded, 980)], Status::Holds),
            ([(Equal, 10), (Excluded, 990)], Status::Inconclusive),
            ([(Equal, 10), (Endless, 990)], Status::Inconclusive),
            ([(Equal, 10), (BothFail, 990)], Status::Inconclusive),
            ([(Equal, 51), (BothFail, 99_000)], Status::Holds),
            ([(BothEmpty, 100), (Equal, 0)], Status::Holds),
        ] {
            assert_eq!(tally_of(&verdicts).status(), status, "{verdicts:?}");
        }
    }

    #[test]
    fn endless_instances_cost_more_only_if_they_are_common() {
        for (equal, endless, cost) in [(1000, 60, 1060), (100, 40, 140), (100, 100, 2100)] {
            assert_eq!(tally_of(&[(Verdict::Equal, equal), (Verdict::Endless, endless)]).cost(), cost);
        }
    }
}
