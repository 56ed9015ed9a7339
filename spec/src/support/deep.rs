//! Recursion that cannot overflow the stack.

use std::fmt;
use std::ops::{Deref, DerefMut};

/// Runs `work`, on a new stack segment if this one is nearly full.
#[inline]
pub fn grow<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 4 << 20, work)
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
        if let Some(inner) = self.0.take() {
            grow(|| drop(inner));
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
