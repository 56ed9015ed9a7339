//! Recursion that cannot overflow the stack.

use std::cell::Cell;
use std::fmt;
use std::ops::{Deref, DerefMut};

/// So much of the stack must be free for one more level of a recursion.
const RED_ZONE_BYTES: usize = 128 << 10;
const SEGMENT_BYTES: usize = 4 << 20;
/// The floor of a segment that is not measured yet. No address lies above it, so [`has_room`] is false.
const UNKNOWN_FLOOR: usize = usize::MAX;

thread_local! {
    /// The address at which the red zone of the current stack segment starts. The stack grows downwards.
    static FLOOR: Cell<usize> = const { Cell::new(UNKNOWN_FLOOR) };
}

/// Roughly the lowest address of the stack that is in use.
#[inline(always)]
fn top_of_stack() -> usize {
    let marker: u8 = 0;
    std::ptr::from_ref(&marker).addr()
}

/// Whether the stack is known to have room for one more level of a recursion.
#[doc(hidden)]
#[inline(always)]
pub fn has_room() -> bool {
    top_of_stack() > FLOOR.get()
}

/// Runs `work`, on a new stack segment if this one is nearly full.
#[inline]
pub fn grow<T>(work: impl FnOnce() -> T) -> T {
    if has_room() { work() } else { run_after_measuring(work) }
}

/// Measures the stack, and runs `work` on a new segment if this one really is nearly full.
#[cold]
#[inline(never)]
fn run_after_measuring<T>(work: impl FnOnce() -> T) -> T {
    if let Some(free) = stacker::remaining_stack().and_then(|left| left.checked_sub(RED_ZONE_BYTES)) {
        FLOOR.set(top_of_stack().saturating_sub(free));
        return work();
    }
    let _outer = OuterFloor(FLOOR.replace(UNKNOWN_FLOOR));
    stacker::grow(SEGMENT_BYTES, work)
}

/// Restores the floor of the outer segment, even after a panic.
struct OuterFloor(usize);

impl Drop for OuterFloor {
    fn drop(&mut self) {
        FLOOR.set(self.0);
    }
}

/// A link in a recursive structure, which can be dropped, cloned and compared at any depth.
pub struct Deep<T>(Option<T>);

/// A subterm.
pub type Sub<T> = Deep<Box<T>>;

impl<T> Deep<T> {
    #[inline]
    pub fn new(inner: T) -> Deep<T> {
        Deep(Some(inner))
    }

    #[inline]
    pub fn into_inner(mut self) -> T {
        self.0.take().expect("only dropping empties it")
    }
}

impl<T> From<T> for Sub<T> {
    fn from(inner: T) -> Sub<T> {
        Deep::new(Box::new(inner))
    }
}

impl<T> Deref for Deep<T> {
    type Target = T;
    #[inline]
    fn deref(&self) -> &T {
        self.0.as_ref().expect("only dropping empties it")
    }
}

impl<T> DerefMut for Deep<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut T {
        self.0.as_mut().expect("only dropping empties it")
    }
}

impl<T> Drop for Deep<T> {
    #[inline]
    fn drop(&mut self) {
        // With room on the stack, the field is dropped in place, which saves moving it.
        if !has_room() {
            run_after_measuring(|| self.0 = None);
        }
    }
}

impl<T: Clone> Clone for Deep<T> {
    fn clone(&self) -> Deep<T> {
        grow(|| Deep(self.0.clone()))
    }
}

impl<T: PartialEq> PartialEq for Deep<T> {
    fn eq(&self, other: &Deep<T>) -> bool {
        grow(|| self.0 == other.0)
    }
}

impl<T: fmt::Debug> fmt::Debug for Deep<T> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        grow(|| (**self).fmt(out))
    }
}
