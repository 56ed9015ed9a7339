//! §5: contexts.

use crate::Value;
use crate::support::deep::Deep;
use crate::support::meter::{self, Held};
use crate::syntax::{mir::Mir, names::Name};
use std::rc::Rc;

/// Maps variables $x to values, and filter arguments x to pairs (f, c).
#[derive(Clone, Default)]
pub struct Context<'a>(Option<Rc<Deep<Link<'a>>>>);

struct Link<'a> {
    name: &'a Name,
    bound: Bound<'a>,
    outer: Context<'a>,
    _held: Held,
}

enum Bound<'a> {
    Value(Value),
    Filter(&'a Mir, Context<'a>),
}

impl<'a> Context<'a> {
    /// c{$x ↦ v}
    pub fn with(&self, x: &'a Name, v: Value) -> Context<'a> {
        self.linked(x, Bound::Value(v))
    }

    /// self ∪ ⋃ᵢ {xᵢ ↦ (fᵢ, c)}
    pub fn with_arguments(&self, xs: &'a [Name], fs: impl Iterator<Item = &'a Mir>, c: &Context<'a>) -> Context<'a> {
        xs.iter().zip(fs).fold(self.clone(), |union, (xi, fi)| {
            // An argument that is only passed on is looked up now, or recursion would lengthen the way to it.
            let (fi, c) = if let Mir::Argument(y) = fi { c.argument(y) } else { (fi, c) };
            union.linked(xi, Bound::Filter(fi, c.clone()))
        })
    }

    /// c($x). Well-formedness ensures that it exists.
    pub fn value(&self, x: &Name) -> &Value {
        self.find_value(|name| name == x).expect("a well-formed filter binds its variables")
    }

    /// The value of the innermost variable whose name is `wanted`.
    #[inline]
    pub fn find_value(&self, wanted: impl Fn(&Name) -> bool) -> Option<&Value> {
        self.find(|link| match &link.bound {
            Bound::Value(v) if wanted(link.name) => Some(v),
            _ => None,
        })
    }

    /// c(x). Well-formedness ensures that it exists.
    pub fn argument(&self, x: &Name) -> (&'a Mir, &Context<'a>) {
        let found = self.find(|link| match &link.bound {
            Bound::Filter(f, c) if link.name == x => Some((*f, c)),
            _ => None,
        });
        found.expect("a well-formed filter binds its arguments")
    }

    #[inline]
    fn find<'c, T>(&'c self, test: impl Fn(&'c Link<'a>) -> Option<T>) -> Option<T> {
        let mut link = self.0.as_deref()?;
        let mut distance: u64 = 0;
        loop {
            if let Some(found) = test(link) {
                meter::add_steps(distance / 8);
                return Some(found);
            }
            link = link.outer.0.as_deref()?;
            distance += 1;
        }
    }

    fn linked(&self, name: &'a Name, bound: Bound<'a>) -> Context<'a> {
        let _held = Held::new(size_of::<Link<'a>>() + 32);
        Context(Some(Rc::new(Deep::new(Link { name, bound, outer: self.clone(), _held }))))
    }
}
