//! The one shrinker. It makes something smaller, one change at a time, for as long as that keeps a property.
//!
//! A [`Shrinkable`] thing lists its *neighbours*, which are the smaller things that are one change away. The shrinker
//! moves to the first neighbour that has the property, and stops when no neighbour has it.

use crate::support::interrupt;
use std::collections::HashSet;
use std::io;

/// Shrinking ends once the candidates that were tried add up to this many bytes, plus the allowance below.
const MAX_BYTES_TRIED: usize = 50 << 20;
/// The allowance is this many times the size of the start, so that even a huge start gets some tries.
const TRIES_OF_A_LARGE_START: usize = 20;
/// A batch of large candidates is kept to about this many bytes. It still has at least one candidate.
const MAX_BYTES_OF_A_BATCH: usize = 1 << 20;

pub(crate) trait Shrinkable: Clone {
    /// Gives `visit` the neighbours, the most promising first. Each is smaller by a measure that cannot fall for ever.
    ///
    /// The neighbours come as an iterator, because a large value has too many to hold at once.
    fn with_neighbours<R>(&self, visit: impl FnOnce(&mut dyn Iterator<Item = Self>) -> R) -> R;

    /// Whether each filter in `self` compiles under some semantics. If the start compiles, then only neighbours that
    /// compile are tried.
    fn compiles(&self) -> bool;

    /// Whether the results of `self` could show the user's environment. No such neighbour is tried, since its results
    /// might go into a report.
    fn may_show_environment(&self) -> bool;

    fn bytes(&self) -> usize;

    fn fingerprint(&self) -> u64;
}

/// How hard to try.
#[derive(Clone, Copy)]
pub(crate) struct Effort {
    /// The most candidates to try in all.
    pub max_tries: usize,
    /// The most candidates to try at once.
    pub batch: usize,
}

impl Effort {
    /// For a property that is cheap to check in batches.
    pub const THOROUGH: Effort = Effort { max_tries: 20_000, batch: 32 };

    /// For a property that costs a process, or even a timeout, for each candidate.
    pub const fn one_at_a_time(max_tries: usize) -> Effort {
        Effort { max_tries, batch: 1 }
    }
}

/// Shrinks `start` until no neighbour has the property, or until the `effort` or the time is spent.
///
/// `first_that_holds` gets a batch of candidates, and gives the position of the first that has the property.
pub(crate) fn shrink<S: Shrinkable>(
    start: S,
    effort: Effort,
    first_that_holds: impl FnMut(&[S]) -> io::Result<Option<usize>>,
) -> io::Result<S> {
    let mut shrinker = Shrinker {
        effort,
        first_that_holds,
        must_compile: start.compiles(),
        tried: HashSet::new(),
        bytes_left: MAX_BYTES_TRIED + TRIES_OF_A_LARGE_START * start.bytes(),
    };
    let mut least = start;
    while let Some(smaller) = least.with_neighbours(|neighbours| shrinker.first_among(neighbours, least.bytes()))? {
        least = smaller;
    }
    Ok(least)
}

struct Shrinker<F> {
    effort: Effort,
    first_that_holds: F,
    must_compile: bool,
    /// The fingerprints of the candidates that have been tried.
    tried: HashSet<u64>,
    bytes_left: usize,
}

impl<F> Shrinker<F> {
    fn is_spent(&self) -> bool {
        self.tried.len() >= self.effort.max_tries || self.bytes_left == 0 || interrupt::must_stop()
    }

    fn is_worth_trying(&self, candidate: &impl Shrinkable) -> bool {
        !self.tried.contains(&candidate.fingerprint())
            && !candidate.may_show_environment()
            && (!self.must_compile || candidate.compiles())
    }

    /// The first of `neighbours` that has the property. `bytes` is roughly the size of one neighbour.
    fn first_among<S>(&mut self, neighbours: &mut dyn Iterator<Item = S>, bytes: usize) -> io::Result<Option<S>>
    where
        S: Shrinkable,
        F: FnMut(&[S]) -> io::Result<Option<usize>>,
    {
        let batch_size = (MAX_BYTES_OF_A_BATCH / bytes.max(1)).clamp(1, self.effort.batch);
        while !self.is_spent() {
            let batch: Vec<S> =
                neighbours.filter(|candidate| self.is_worth_trying(candidate)).take(batch_size).collect();
            if batch.is_empty() {
                break;
            }
            let found = match (self.first_that_holds)(&batch) {
                // An interrupted batch shows nothing, but what has been gained so far stays.
                Err(_) if interrupt::must_stop() => break,
                found => found?,
            };
            // Nothing is known of the candidates after the one that was found, so those do not count as tried.
            let judged = found.map_or(batch.len(), |position| position + 1);
            for candidate in &batch[..judged] {
                self.tried.insert(candidate.fingerprint());
                self.bytes_left = self.bytes_left.saturating_sub(candidate.bytes());
            }
            if let Some(position) = found {
                return Ok(Some(batch[position].clone()));
            }
        }
        Ok(None)
    }
}
