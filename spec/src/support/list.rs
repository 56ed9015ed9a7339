//! A stream that can be read more than once, as folding needs.

use super::deep::Deep;
use super::meter::Held;
use crate::{Stream, ValueResult};
use std::cell::{Cell, OnceCell};
use std::rc::Rc;

#[derive(Clone)]
pub struct List<'a>(Rc<Link<'a>>);

struct Link<'a> {
    unread: Cell<Option<Stream<'a>>>,
    read: Deep<OnceCell<Option<(ValueResult, List<'a>)>>>,
    _held: Held,
}

impl<'a> List<'a> {
    /// `Some((h, t))` if the list is ⟨h⟩ + t, and `None` if it is ⟨⟩.
    pub fn split(&self) -> Option<(ValueResult, List<'a>)> {
        let read = || {
            let mut stream = self.0.unread.take()?;
            Some((stream.next()?, stream.into()))
        };
        self.0.read.get_or_init(read).clone()
    }
}

impl<'a> From<Stream<'a>> for List<'a> {
    fn from(stream: Stream<'a>) -> List<'a> {
        let _held = Held::new(size_of::<Link<'a>>());
        List(Rc::new(Link { unread: Cell::new(Some(stream)), read: Deep::new(OnceCell::new()), _held }))
    }
}
