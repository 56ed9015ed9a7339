//! Immutable arrays. A slice shares its array's storage, and joining long arrays takes logarithmic time.

use super::deep::Deep;
use super::meter::{self, Held};
use crate::Value;
use imbl::GenericVector;
use imbl::shared_ptr::RcK;
use std::rc::Rc;

/// Up to this length, copying beats a tree.
const SHORT: usize = 64;

/// A value never leaves its thread, so the nodes of the tree need no atomic counts.
type Vector<T> = GenericVector<T, RcK>;

#[derive(Clone)]
pub struct Array {
    storage: Rc<Storage>,
    start: u32,
    len: u32,
}

struct Storage {
    items: Deep<Items>,
    _held: Held,
}

enum Items {
    Flat(Vec<Value>),
    Tree(Box<Vector<Value>>),
}

impl Array {
    fn new(items: Items, len: usize) -> Array {
        let _held = Held::new(64 + len * size_of::<Value>());
        let len = u32::try_from(len).expect("an array has fewer than 2³² elements");
        Array { storage: Rc::new(Storage { items: Deep::new(items), _held }), start: 0, len }
    }

    pub fn len(&self) -> usize {
        self.len as usize
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    pub fn get(&self, i: usize) -> Option<&Value> {
        (i < self.len()).then(|| self.stored(self.start as usize + i))
    }

    fn stored(&self, position: usize) -> &Value {
        match &*self.storage.items {
            Items::Flat(items) => &items[position],
            Items::Tree(items) => &items[position],
        }
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &Value> + ExactSizeIterator + Clone {
        (self.start as usize..self.start as usize + self.len()).map(|position| self.stored(position))
    }

    /// The elements from `i` up to `j`, as far as there are any.
    pub fn slice(&self, i: usize, j: usize) -> Array {
        let j = j.min(self.len());
        if i >= j {
            return Array::default();
        }
        Array { storage: self.storage.clone(), start: self.start + i as u32, len: (j - i) as u32 }
    }

    pub fn concat(&self, other: &Array) -> Array {
        let len = self.len() + other.len();
        if other.is_empty() {
            self.clone()
        } else if len <= SHORT {
            self.iter().chain(other.iter()).cloned().collect()
        } else {
            let mut items = self.to_tree();
            if other.len() <= SHORT {
                items.extend(other.iter().cloned());
            } else {
                items.append(other.to_tree());
            }
            Array::new(Items::Tree(Box::new(items)), len)
        }
    }

    /// This array with `v` at `i`, which must be one of its indices.
    pub fn with(&self, i: usize, v: Value) -> Array {
        if self.len() <= SHORT {
            let mut items: Vec<Value> = self.iter().cloned().collect();
            items[i] = v;
            return items.into();
        }
        let mut items = self.to_tree();
        items.set(i, v);
        Array::new(Items::Tree(Box::new(items)), self.len())
    }

    fn to_tree(&self) -> Vector<Value> {
        match &*self.storage.items {
            Items::Tree(items) if self.len() == items.len() => (**items).clone(),
            Items::Tree(items) if self.len() > SHORT => items.skip(self.start as usize).take(self.len()),
            _ => {
                meter::add_steps(self.len() as u64 / 4);
                self.iter().cloned().collect()
            }
        }
    }

    /// Whether both are windows on the same storage.
    pub fn shares_storage(&self, other: &Array) -> bool {
        Rc::ptr_eq(&self.storage, &other.storage)
    }

    /// Whether both are the same window on the same storage.
    pub fn is(&self, other: &Array) -> bool {
        self.shares_storage(other) && self.start == other.start && self.len == other.len
    }

    /// This window, extended to the end of its storage.
    pub fn to_end_of_storage(&self) -> Array {
        let stored = match &*self.storage.items {
            Items::Flat(items) => items.len(),
            Items::Tree(items) => items.len(),
        };
        Array { len: stored as u32 - self.start, ..self.clone() }
    }
}

impl Default for Array {
    fn default() -> Array {
        Vec::new().into()
    }
}

impl From<Vec<Value>> for Array {
    fn from(items: Vec<Value>) -> Array {
        let len = items.len();
        meter::add_steps(len as u64 / 4);
        Array::new(Items::Flat(items), len)
    }
}

impl FromIterator<Value> for Array {
    fn from_iter<I: IntoIterator<Item = Value>>(items: I) -> Array {
        let mut all: Vec<Value> = Vec::new();
        let mut _held = Held::new(0);
        for item in items {
            all.push(item);
            // An endless stream must show on the meter while it is still being collected.
            if all.len().is_multiple_of(1024) {
                _held = Held::new(all.len() * size_of::<Value>());
            }
        }
        all.into()
    }
}

impl std::fmt::Debug for Array {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        super::deep::grow(|| out.debug_list().entries(self.iter()).finish())
    }
}
