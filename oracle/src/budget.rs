//! Limits on a run that do not depend on the clock.

use crate::machine::Machine;
use crate::{Hazard, Undecided};
use jqsem_spec::Value;
use jqsem_spec::support::{deep::grow, meter};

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

impl Budget {
    /// The readings of this thread's meter at which the budget is spent.
    pub(crate) fn counted_from_now(self) -> Budget {
        Budget {
            steps: meter::steps().saturating_add(self.steps),
            depth: meter::depth().saturating_add(self.depth),
            bytes: meter::bytes().saturating_add(self.bytes),
        }
    }
}

impl Machine<'_> {
    /// Whether the run is over. From then on every filter is empty, and nothing more is reported.
    #[inline]
    pub fn is_halted(&self) -> bool {
        let limits = &self.limits;
        if meter::steps() > limits.steps || meter::depth() > limits.depth || meter::bytes() > limits.bytes {
            self.halt_for_budget();
        }
        self.halted.get().is_some()
    }

    #[cold]
    fn halt_for_budget(&self) {
        let budget = self.settings.budget;
        self.halt(match () {
            () if meter::bytes() > self.limits.bytes => Undecided::Size(budget.bytes),
            () if meter::depth() > self.limits.depth => Undecided::Depth(budget.depth),
            () => Undecided::Steps(budget.steps),
        });
    }

    pub fn halt(&self, why: Undecided) {
        self.halted.set(self.halted.get().or(Some(why)));
    }

    /// Whether `bytes` more fit. If not, the run halts before they are allocated.
    pub fn affords(&self, bytes: f64) -> bool {
        if bytes > self.limits.bytes.saturating_sub(meter::bytes()) as f64 {
            self.halt(Undecided::Size(self.settings.budget.bytes));
        }
        !self.is_halted()
    }

    /// Whether `v` can be written out. A value that shares its parts may be far larger than its memory.
    pub fn affords_writing(&self, v: &Value) -> bool {
        self.weigh(v, 0, &mut 0)
    }

    fn weigh(&self, v: &Value, depth: usize, bytes: &mut usize) -> bool {
        meter::add_steps(1);
        *bytes += 2 + if let Value::String(text) = v { text.len() } else { 0 };
        self.inspect(v);
        if depth > 256 {
            self.note_hazard(Hazard::DeepOutput);
        }
        self.affords(*bytes as f64)
            && match v {
                Value::Array(items) => grow(|| items.iter().all(|item| self.weigh(item, depth + 1, bytes))),
                Value::Object(entries) => grow(|| {
                    entries.entries().into_iter().all(|(key, item)| {
                        *bytes += key.len();
                        self.weigh(item, depth + 1, bytes)
                    })
                }),
                _ => true,
            }
    }
}
