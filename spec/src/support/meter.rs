//! What this thread's evaluation has cost so far, in units that do not depend on the clock.

use std::cell::Cell;

thread_local! {
    static STEPS: Cell<u64> = const { Cell::new(0) };
    static DEPTH: Cell<usize> = const { Cell::new(0) };
    static BYTES: Cell<usize> = const { Cell::new(0) };
}

/// Steps taken since the thread began.
#[inline]
pub fn steps() -> u64 {
    STEPS.get()
}

/// How many evaluations are waiting for the current one.
#[inline]
pub fn depth() -> usize {
    DEPTH.get()
}

/// An estimate of the bytes held by live values, contexts and streams.
#[inline]
pub fn bytes() -> usize {
    BYTES.get()
}

#[inline]
pub fn add_steps(steps: u64) {
    STEPS.set(STEPS.get().wrapping_add(steps));
}

#[inline]
pub(crate) fn hold(bytes: usize) {
    BYTES.set(BYTES.get() + bytes);
}

#[inline]
pub(crate) fn release(bytes: usize) {
    BYTES.set(BYTES.get() - bytes);
}

/// Runs `work` as one step, one level deeper.
#[inline]
pub fn nested<T>(work: impl FnOnce() -> T) -> T {
    let _level = Level::enter();
    super::deep::grow(work)
}

/// One step, which counts as one more level of depth until this is dropped.
#[doc(hidden)]
pub struct Level(std::marker::PhantomData<*const ()>);

impl Level {
    #[inline(always)]
    pub fn enter() -> Level {
        add_steps(1);
        DEPTH.set(DEPTH.get() + 1);
        Level(std::marker::PhantomData)
    }
}

impl Drop for Level {
    #[inline(always)]
    fn drop(&mut self) {
        DEPTH.set(DEPTH.get() - 1);
    }
}

/// Bytes that count as held until this is dropped.
#[derive(Debug)]
pub struct Held(usize, std::marker::PhantomData<*const ()>);

impl Held {
    #[inline]
    pub fn new(bytes: usize) -> Held {
        hold(bytes);
        Held(bytes, std::marker::PhantomData)
    }
}

impl Drop for Held {
    #[inline]
    fn drop(&mut self) {
        release(self.0);
    }
}
