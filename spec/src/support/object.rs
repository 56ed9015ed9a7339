//! Immutable objects. They remember the order in which keys arrived; no equation depends on it.

use super::deep::Deep;
use super::meter::{self, Held};
use crate::{Text, Value};
use rpds::HashTrieMap;
use std::rc::Rc;

/// Up to this size, a linear search beats a tree.
const SMALL: usize = 32;
/// Each change copies the nodes on one path through the tree, so narrow nodes make it cheap.
const BRANCHES: u8 = 8;

#[derive(Clone)]
pub struct Object(Rc<Storage>);

struct Storage {
    entries: Deep<Entries>,
    _held: Held,
}

#[derive(Clone)]
enum Entries {
    Flat(Vec<(Text, Value)>),
    /// Each value carries the time of its key's arrival; the number is the next such time.
    /// The tree's own order is random, so whatever lists the entries sorts them by that time.
    Tree(HashTrieMap<Text, (u64, Value)>, u64),
}

impl Entries {
    fn len(&self) -> usize {
        match self {
            Entries::Flat(entries) => entries.len(),
            Entries::Tree(entries, _) => entries.size(),
        }
    }

    fn insert(&mut self, k: Text, v: Value) {
        meter::add_steps(1);
        match self {
            Entries::Flat(entries) => {
                match entries.iter_mut().find(|(key, _)| *key == k) {
                    Some(entry) => entry.1 = v,
                    None => entries.push((k, v)),
                }
                if entries.len() > SMALL {
                    let mut tree = HashTrieMap::new_with_degree(BRANCHES);
                    for ((k, v), time) in entries.drain(..).zip(0u64..) {
                        tree.insert_mut(k, (time, v));
                    }
                    *self = Entries::Tree(tree, SMALL as u64 + 1);
                }
            }
            Entries::Tree(entries, now) => {
                let time = entries.get(&k).map_or(*now, |(time, _)| *time);
                entries.insert_mut(k, (time, v));
                *now += 1;
            }
        }
    }
}

impl Object {
    fn new(entries: Entries) -> Object {
        let _held = Held::new(64 + entries.len() * size_of::<(Text, Value)>());
        Object(Rc::new(Storage { entries: Deep::new(entries), _held }))
    }

    pub fn len(&self) -> usize {
        self.0.entries.len()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn get(&self, k: &str) -> Option<&Value> {
        match &*self.0.entries {
            Entries::Flat(entries) => entries.iter().find(|(key, _)| **key == *k).map(|(_, v)| v),
            Entries::Tree(entries, _) => entries.get(k).map(|(_, v)| v),
        }
    }

    /// The entries in the order in which their keys arrived.
    pub fn entries(&self) -> Vec<(&Text, &Value)> {
        meter::add_steps(self.len() as u64 / 2);
        match &*self.0.entries {
            Entries::Flat(entries) => entries.iter().map(|(k, v)| (k, v)).collect(),
            Entries::Tree(entries, _) => {
                let mut timed: Vec<(&Text, &(u64, Value))> = entries.iter().collect();
                timed.sort_unstable_by_key(|(_, (time, _))| *time);
                timed.into_iter().map(|(k, (_, v))| (k, v)).collect()
            }
        }
    }

    /// The entries by ascending key.
    pub fn sorted(&self) -> Vec<(&Text, &Value)> {
        let mut entries = self.entries();
        entries.sort_unstable_by_key(|(k, _)| *k);
        entries
    }

    /// The right-biased union.
    pub fn union(&self, other: &Object) -> Object {
        if other.is_empty() {
            return self.clone();
        }
        let mut entries = (*self.0.entries).clone();
        for (k, v) in other.entries() {
            entries.insert(k.clone(), v.clone());
        }
        Object::new(entries)
    }

    pub fn with(&self, k: Text, v: Value) -> Object {
        let mut entries = (*self.0.entries).clone();
        entries.insert(k, v);
        Object::new(entries)
    }

    pub fn without(&self, k: &str) -> Object {
        let mut entries = (*self.0.entries).clone();
        match &mut entries {
            Entries::Flat(entries) => entries.retain(|(key, _)| **key != *k),
            Entries::Tree(entries, _) => drop(entries.remove_mut(k)),
        }
        Object::new(entries)
    }

    /// Whether both are the very same allocation.
    pub fn is(&self, other: &Object) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }
}

impl Default for Object {
    fn default() -> Object {
        Object::new(Entries::Flat(Vec::new()))
    }
}

impl FromIterator<(Text, Value)> for Object {
    fn from_iter<I: IntoIterator<Item = (Text, Value)>>(pairs: I) -> Object {
        let pairs = pairs.into_iter();
        let mut entries = Entries::Flat(Vec::with_capacity(pairs.size_hint().0.min(SMALL)));
        pairs.for_each(|(k, v)| entries.insert(k, v));
        Object::new(entries)
    }
}

impl std::fmt::Debug for Object {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        super::deep::grow(|| out.debug_map().entries(self.entries()).finish())
    }
}
