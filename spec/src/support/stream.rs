//! Lazy, possibly infinite streams.
//!
//! Making a stream may compute its first element, so a stream that may not be needed is passed as a closure.
//! A running stream keeps its pending concatenations on one flat stack. An element therefore costs the same
//! however many of them it lies under, and a call in tail position takes no room.

use super::deep::Deep;
use super::meter::{self, Held};
use crate::{Value, ValueResult};
use std::mem;

pub struct Stream<'a, T = ValueResult>(Node<'a, T>);

enum Node<'a, T> {
    Empty,
    One(T),
    Later(Box<dyn FnOnce() -> Stream<'a, T> + 'a>),
    /// Each call gives the next part of a concatenation, and whether more may follow.
    Parts(Box<dyn FnMut() -> (Stream<'a, T>, bool) + 'a>),
    Chain(Deep<Box<Chain<'a, T>>>),
}

/// Streams to be concatenated, the last one first.
struct Chain<'a, T> {
    pending: Vec<Node<'a, T>>,
    _held: Held,
}

/// A pending stream with its closure, roughly.
const PENDING_BYTES: usize = 192;

impl<'a, T: 'a> Stream<'a, T> {
    /// ⟨⟩
    #[inline]
    pub fn empty() -> Self {
        Stream(Node::Empty)
    }

    /// ⟨x⟩
    #[inline]
    pub fn one(x: T) -> Self {
        Stream(Node::One(x))
    }

    /// The stream that `make` gives, once an element is asked for.
    pub fn later(make: impl FnOnce() -> Self + 'a) -> Self {
        Stream(Node::Later(Box::new(make)))
    }

    pub fn of(mut elements: impl Iterator<Item = T> + 'a) -> Self {
        Self::chain(vec![Node::Parts(Box::new(move || match elements.next() {
            Some(x) => (Self::one(x), elements.size_hint().1 != Some(0)),
            None => (Self::empty(), false),
        }))])
    }

    fn chain(pending: Vec<Node<'a, T>>) -> Self {
        Stream(Node::Chain(Chain { pending, _held: Held::new(PENDING_BYTES) }.into()))
    }

    /// self + rest
    pub fn plus(self, rest: impl FnOnce() -> Self + 'a) -> Self {
        match self.0 {
            Node::Empty => Self::later(rest),
            first => Self::chain(vec![Node::Later(Box::new(rest)), first]),
        }
    }

    /// Σ_{x ∈ self} f(x)
    #[inline]
    pub fn sum<U: 'a>(self, mut f: impl FnMut(T) -> Stream<'a, U> + 'a) -> Stream<'a, U> {
        // Most streams have one element, so that case is inlined and moves the element only once.
        match self.0 {
            Node::One(x) => f(x),
            node => Stream(node).sum_of_any(f),
        }
    }

    #[inline(never)]
    fn sum_of_any<U: 'a>(mut self, mut f: impl FnMut(T) -> Stream<'a, U> + 'a) -> Stream<'a, U> {
        let Some(x) = self.next() else { return Stream::empty() };
        let first = f(x);
        if self.is_spent() {
            return first;
        }
        let rest = move || match self.next() {
            Some(x) => (f(x), !self.is_spent()),
            None => (Stream::empty(), false),
        };
        Stream::chain(vec![Node::Parts(Box::new(rest)), first.0])
    }

    /// The elements before the first one that `ends` is true of.
    pub fn until(mut self, mut ends: impl FnMut(&T) -> bool + 'a) -> Self {
        match self.next() {
            Some(x) if !ends(&x) => match self.is_spent() {
                true => Self::one(x),
                false => Self::of(std::iter::once(x).chain(self.take_while(move |x| !ends(x)))),
            },
            _ => Self::empty(),
        }
    }

    /// Whether self = ⟨⟩. This computes the first element and keeps it.
    pub fn is_empty(&mut self) -> bool {
        let Some(x) = self.next() else { return true };
        match &mut self.0 {
            Node::Chain(chain) => chain.pending.push(Node::One(x)),
            spent => *spent = Node::One(x),
        }
        false
    }

    /// Whether the stream is known to have no more elements, without computing anything.
    #[inline]
    pub fn is_spent(&self) -> bool {
        matches!(self.0, Node::Empty)
    }

    fn run(&mut self, mut node: Node<'a, T>) -> Option<T> {
        loop {
            match node {
                Node::Empty => return None,
                Node::One(x) => return Some(x),
                Node::Later(make) => node = make().0,
                Node::Parts(_) => node = Self::chain(vec![node]).0,
                Node::Chain(mut chain) => {
                    let x = chain.next();
                    if !chain.pending.is_empty() {
                        self.0 = Node::Chain(chain);
                    }
                    return x;
                }
            }
        }
    }
}

impl<'a, T: 'a> Chain<'a, T> {
    fn next(&mut self) -> Option<T> {
        let mut node = self.pending.pop()?;
        loop {
            node = match node {
                Node::Empty => self.pending.pop()?,
                Node::One(x) => return Some(x),
                Node::Later(make) => make().0,
                Node::Parts(mut parts) => {
                    let (part, more) = parts();
                    if more {
                        self.pending.push(Node::Parts(parts));
                    }
                    part.0
                }
                Node::Chain(mut inner) => {
                    self.pending.append(&mut inner.pending);
                    self._held = Held::new(self.pending.len() * PENDING_BYTES);
                    self.pending.pop()?
                }
            }
        }
    }
}

impl<'a> Stream<'a> {
    /// Σ_{x ∈ self} f(x) for an `f` that takes a value: by the convention of §4, f(e) = ⟨e⟩ for an exception.
    #[inline]
    pub fn bind(self, mut f: impl FnMut(Value) -> Stream<'a> + 'a) -> Stream<'a> {
        match self.0 {
            Node::One(Ok(v)) => f(v),
            node => Stream(node).sum_of_any(move |x| match x {
                Ok(v) => f(v),
                Err(e) => Stream::one(Err(e)),
            }),
        }
    }

    /// ⟨v⟩
    #[inline]
    pub fn value(v: impl Into<Value>) -> Stream<'a> {
        Stream::one(Ok(v.into()))
    }
}

impl<'a, T: 'a> Iterator for Stream<'a, T> {
    type Item = T;

    #[inline]
    fn next(&mut self) -> Option<T> {
        match mem::replace(&mut self.0, Node::Empty) {
            Node::Empty => None,
            Node::One(x) => Some(x),
            node => meter::nested(|| self.run(node)),
        }
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (0, self.is_spent().then_some(0))
    }
}
