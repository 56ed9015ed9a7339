//! What the names of a program stand for at one place.

use super::shape::Shape;
use jqsem_spec::syntax::hir::Hir;
use jqsem_spec::syntax::names::Name;
use std::rc::Rc;

/// A filter that was passed to a definition, with the scope of the call.
#[derive(Clone)]
pub(super) struct Closure<'p> {
    pub filter: &'p Hir,
    pub scope: Scope<'p>,
}

enum Entry<'p> {
    Variable(Name, Shape),
    Argument(Name, Closure<'p>),
    /// The body of this definition is being followed. The entries before this one are those of its caller.
    Call(usize),
}

/// A list of entries, with the latest first. Scopes share their tails.
#[derive(Clone, Default)]
pub(super) struct Scope<'p>(Option<Rc<(Entry<'p>, Scope<'p>)>>);

impl<'p> Scope<'p> {
    fn with(&self, entry: Entry<'p>) -> Scope<'p> {
        Scope(Some(Rc::new((entry, self.clone()))))
    }

    pub fn with_variable(&self, name: Name, shape: Shape) -> Scope<'p> {
        self.with(Entry::Variable(name, shape))
    }

    pub fn with_argument(&self, name: Name, closure: Closure<'p>) -> Scope<'p> {
        self.with(Entry::Argument(name, closure))
    }

    /// The scope at the start of the body of `definition`, when that is called from here.
    pub fn in_call_of(&self, definition: usize) -> Scope<'p> {
        self.with(Entry::Call(definition))
    }

    fn entries(&self) -> impl Iterator<Item = &Entry<'p>> {
        std::iter::successors(self.0.as_deref(), |(_, rest)| rest.0.as_deref()).map(|(entry, _)| entry)
    }

    /// The entries that the current definition can see.
    fn own_entries(&self) -> impl Iterator<Item = &Entry<'p>> {
        self.entries().take_while(|entry| !matches!(entry, Entry::Call(_)))
    }

    pub fn variable(&self, wanted: &Name) -> Shape {
        let found = self.own_entries().find_map(|entry| match entry {
            Entry::Variable(name, shape) if name == wanted => Some(shape.clone()),
            _ => None,
        });
        found.unwrap_or_else(Shape::anything)
    }

    /// The filter that an argument stands for. That is not known in a recursive call.
    pub fn argument(&self, wanted: &Name) -> Option<&Closure<'p>> {
        self.own_entries().find_map(|entry| match entry {
            Entry::Argument(name, closure) if name == wanted => Some(closure),
            _ => None,
        })
    }

    pub fn is_in_call_of(&self, definition: usize) -> bool {
        self.entries().any(|entry| matches!(entry, Entry::Call(called) if *called == definition))
    }
}
