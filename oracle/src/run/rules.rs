//! Sets of the paper's rules.

use super::bits::Bits;
use jqsem_spec::Rule;
use std::cell::Cell;

const WORDS: usize = Rule::ALL.len().div_ceil(64);

/// A set of rules.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Rules(Bits<WORDS>);

impl Rules {
    pub fn contains(&self, rule: Rule) -> bool {
        self.0.contains(rule as usize)
    }

    pub fn iter(self) -> impl Iterator<Item = Rule> {
        self.0.iter().map(|position| Rule::ALL[position])
    }

    pub(super) fn add(&mut self, more: Rules) {
        self.0 = self.0.combined(more.0, |l, r| l | r);
    }
}

/// The rules that have fired so far.
#[derive(Default)]
pub(crate) struct Fired([Cell<u64>; WORDS]);

impl Fired {
    #[inline]
    pub fn note(&self, rule: Rule) {
        self.0[rule as usize / 64].update(|word| word | 1 << (rule as usize % 64));
    }

    pub fn get(&self) -> Rules {
        Rules(Bits(self.0.each_ref().map(Cell::get)))
    }

    pub fn replace(&self, rules: Rules) -> Rules {
        Rules(Bits(std::array::from_fn(|i| self.0[i].replace(rules.0.0[i]))))
    }
}
