//! Limits on a run that do not depend on the clock.

use super::outcome::Undecided;
use jqsem_spec::support::meter;
use std::cell::Cell;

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
    /// The reading of steps at which to take stock next.
    checkpoint: Cell<u64>,
    /// For how many steps no value has been looked at, as of the last checkpoint.
    idle: Cell<u64>,
}

const STEPS_PER_CHECKPOINT: u64 = 1 << 22;

impl Limits {
    pub fn from_now(budget: Budget) -> Limits {
        let ends = Budget {
            steps: meter::steps().saturating_add(budget.steps),
            depth: meter::depth().saturating_add(budget.depth),
            bytes: meter::bytes().saturating_add(budget.bytes),
        };
        let checkpoint = ends.steps.min(meter::steps().saturating_add(STEPS_PER_CHECKPOINT));
        Limits { budget, ends, checkpoint: checkpoint.into(), idle: 0.into() }
    }

    /// Whether it is time for [`Limits::take_stock`].
    #[inline]
    pub fn is_due(&self) -> bool {
        meter::steps() > self.checkpoint.get() || meter::depth() > self.ends.depth || meter::bytes() > self.ends.bytes
    }

    /// The steps so far, or the budget that has run out.
    ///
    /// A loop that looks at no value gets far fewer steps, since nothing can end it.
    pub fn take_stock(&self, has_looked: bool) -> Result<u64, Undecided> {
        self.checkpoint.set(self.ends.steps.min(meter::steps().saturating_add(STEPS_PER_CHECKPOINT)));
        self.idle.update(|idle| if has_looked { 0 } else { idle + STEPS_PER_CHECKPOINT });
        let max_idle = (self.budget.steps / 200).max(50_000_000);
        match () {
            () if meter::bytes() > self.ends.bytes => Err(Undecided::Size(self.budget.bytes)),
            () if meter::depth() > self.ends.depth => Err(Undecided::Depth(self.budget.depth)),
            () if meter::steps() > self.ends.steps => Err(Undecided::Steps(self.budget.steps)),
            () if self.idle.get() > max_idle => Err(Undecided::Idle(max_idle)),
            () => Ok(self.budget.steps - (self.ends.steps - meter::steps())),
        }
    }

    pub fn free_bytes(&self) -> usize {
        self.ends.bytes.saturating_sub(meter::bytes())
    }
}
