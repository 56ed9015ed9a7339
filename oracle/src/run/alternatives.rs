//! `?//`. In jq it takes the next pattern on any exception that arises while it can still be resumed,
//! even far downstream of it. The `try` of jq 1.6 takes its handler likewise.
//!
//! So each evaluation asks of an exception whether an open `?//` began inside it. If one did, the exception is
//! dropped and everything yields nothing, until that `?//` is resumed and goes on to its next pattern.

use super::streams::Results;
use jqsem_spec::{Exception, Stream};
use std::cell::{Cell, RefCell};

#[derive(Default)]
pub(crate) struct Alternatives {
    /// Whether the program has a `?//` at all, or such a `try`.
    pub are_used: bool,
    clock: Cell<u64>,
    /// When each open `?//` began, the latest last.
    open: RefCell<Vec<u64>>,
    unwinding: Cell<bool>,
    /// The exception that is being unwound.
    caught: Cell<Option<Exception>>,
    /// How often a `?//` has gone on to its next pattern.
    pub retries: Cell<u64>,
}

struct Open<'a>(&'a Alternatives, u64);

impl Drop for Open<'_> {
    fn drop(&mut self) {
        self.0.open.borrow_mut().retain(|began| *began != self.1);
    }
}

impl Alternatives {
    pub fn new(are_used: bool) -> Alternatives {
        Alternatives { are_used, ..Alternatives::default() }
    }

    pub fn now(&self) -> u64 {
        self.clock.get()
    }

    /// A native that yields many values must stop then: nothing evaluated in between stops it.
    pub fn is_unwinding(&self) -> bool {
        self.unwinding.get()
    }

    /// Starts to unwind with `exception` to the latest `?//`, if that began after `time`.
    pub fn retry_since(&self, time: u64, exception: &Exception) -> bool {
        let found = self.open.borrow().last().is_some_and(|began| *began > time);
        self.unwinding.set(found);
        self.caught.set(found.then(|| exception.clone()));
        found
    }

    /// The outputs of `first`, then those of `rest` if an exception came of any of them.
    pub fn either<'a, T: 'a>(
        &'a self,
        first: impl FnOnce() -> Results<'a, T>,
        rest: impl FnOnce(Exception) -> Results<'a, T> + 'a,
    ) -> Results<'a, T> {
        self.clock.set(self.now() + 1);
        self.open.borrow_mut().push(self.now());
        let open = Open(self, self.now());
        self.retrying_since(open.1 - 1, first()).plus(move || {
            drop(open);
            if !self.unwinding.replace(false) {
                return Stream::empty();
            }
            self.retries.set(self.retries.get() + 1);
            self.caught.take().map_or_else(Stream::empty, rest)
        })
    }

    pub fn watching<'a, T: 'a>(&'a self, evaluate: impl FnOnce() -> Results<'a, T>) -> Results<'a, T> {
        match () {
            () if !self.are_used => evaluate(),
            () if self.unwinding.get() => Stream::empty(),
            () => self.retrying_since(self.now(), evaluate()),
        }
    }

    fn retrying_since<'a, T: 'a>(&'a self, time: u64, results: Results<'a, T>) -> Results<'a, T> {
        results.sum(move |x| {
            let is_dropped = self.unwinding.get() || x.as_ref().is_err_and(|e| self.retry_since(time, e));
            if is_dropped { Stream::empty() } else { Stream::one(x) }
        })
    }
}
