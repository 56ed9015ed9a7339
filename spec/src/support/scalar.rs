//! Numbers and strings.

use super::meter;
use std::ops::Deref;
use std::rc::Rc;

/// A double. No equation looks at `literal`.
#[derive(Clone, Debug, PartialEq)]
pub struct Number {
    pub value: f64,
    /// Present if the number was written down, not computed.
    pub literal: Option<Rc<Literal>>,
}

/// How a number was written.
#[derive(Debug, PartialEq)]
pub struct Literal {
    /// Absent if the number was written just as its double prints.
    pub spelling: Option<Box<str>>,
}

impl From<f64> for Number {
    fn from(value: f64) -> Number {
        Number { value, literal: None }
    }
}

/// A string that is cheap to clone. Its order is by code point.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Text(Rc<str>);

impl Text {
    const OVERHEAD: usize = 24;

    /// Whether both are the very same allocation.
    pub fn is(&self, other: &Text) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }
}

impl From<&str> for Text {
    fn from(text: &str) -> Text {
        meter::hold(text.len() + Text::OVERHEAD);
        meter::add_steps(text.len() as u64 / 256);
        Text(text.into())
    }
}

impl From<String> for Text {
    fn from(text: String) -> Text {
        text.as_str().into()
    }
}

impl Deref for Text {
    type Target = str;
    fn deref(&self) -> &str {
        &self.0
    }
}

impl std::borrow::Borrow<str> for Text {
    fn borrow(&self) -> &str {
        self
    }
}

impl Drop for Text {
    #[inline]
    fn drop(&mut self) {
        if Rc::strong_count(&self.0) == 1 {
            meter::release(self.0.len() + Text::OVERHEAD);
        }
    }
}
