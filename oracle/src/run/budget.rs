//! Limits on a run that do not depend on the clock.

use super::outcome::Undecided;
use jqsem_spec::support::meter;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Budget {
    /// Roughly, rule applications.
    pub steps: u64,
    /// Evaluations that wait for one another.
    pub depth: usize,
    /// An estimate of the memory that the run holds, beyond its input.
    pub bytes: usize,
}

impl Budget {
    /// For generated cases, which are small and many.
    pub const SMALL: Budget = Budget { steps: 30_000, depth: 2_000, bytes: 1 << 20 };
}

impl Default for Budget {
    fn default() -> Budget {
        Budget { steps: 100_000_000, depth: 200_000, bytes: 256 << 20 }
    }
}

/// A budget, counted from the start of a run.
pub(super) struct Limits {
    budget: Budget,
    /// The readings of this thread's meter at which it is spent.
    ends: Budget,
}

impl Limits {
    pub fn from_now(budget: Budget) -> Limits {
        let ends = Budget {
            steps: meter::steps().saturating_add(budget.steps),
            depth: meter::depth().saturating_add(budget.depth),
            bytes: meter::bytes().saturating_add(budget.bytes),
        };
        Limits { budget, ends }
    }

    #[inline]
    pub fn overrun(&self) -> Option<Undecided> {
        match () {
            () if meter::bytes() > self.ends.bytes => Some(Undecided::Size(self.budget.bytes)),
            () if meter::depth() > self.ends.depth => Some(Undecided::Depth(self.budget.depth)),
            () if meter::steps() > self.ends.steps => Some(Undecided::Steps(self.budget.steps)),
            () => None,
        }
    }

    pub fn free_bytes(&self) -> usize {
        self.ends.bytes.saturating_sub(meter::bytes())
    }
}
