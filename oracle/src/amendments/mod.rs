//! Amendments: named replacements for rules of the paper, which together make it jq 1.7.1.

mod access;
mod catalogue;
pub(crate) mod constants;
pub(crate) mod control;
pub(crate) mod numbers;
pub(crate) mod rewrite;
pub(crate) mod updates;

pub use catalogue::Amendment;

use crate::outcome::set_bits;
use std::ops::{BitAnd, BitOr, Sub};

/// An amendment's entry in the catalogue.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Divergence {
    pub id: &'static str,
    /// The rule of the paper that it replaces.
    pub replaces: &'static str,
    /// Where the paper says that it differs from jq, if it does.
    pub listed: Option<&'static str>,
    pub account: &'static str,
    /// A filter and an input on which this is the only cause, beside the one that it requires.
    pub witness: (&'static str, &'static str),
    pub requires: Option<Amendment>,
    /// Whether we hold jq's behaviour to be a bug.
    pub is_jq_bug: bool,
    pub upstream: Option<&'static str>,
    /// Whether jq shows it only at times, depending on reference counts that no semantics can see.
    pub is_intermittent: bool,
}

impl Amendment {
    pub fn id(self) -> &'static str {
        self.divergence().id
    }

    pub fn from_id(id: &str) -> Option<Amendment> {
        Amendment::ALL.iter().copied().find(|amendment| amendment.id() == id)
    }
}

/// A set of amendments.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Amendments(u64);

impl Amendments {
    pub const NONE: Amendments = Amendments(0);
    pub const ALL: Amendments = Amendments((1 << Amendment::ALL.len()) - 1);

    /// Those that always hold of jq 1.7.1.
    pub fn jq() -> Amendments {
        Amendments::ALL.iter().filter(|amendment| !amendment.divergence().is_intermittent).collect()
    }

    #[inline]
    pub fn contains(self, amendment: Amendment) -> bool {
        self.0 >> amendment as u8 & 1 == 1
    }

    #[inline]
    pub const fn with(self, amendment: Amendment) -> Amendments {
        Amendments(self.0 | 1 << amendment as u8)
    }

    pub fn without(self, amendment: Amendment) -> Amendments {
        self - Amendments::NONE.with(amendment)
    }

    /// These, and the amendments that they require.
    pub fn with_required(self) -> Amendments {
        self.iter().filter_map(|amendment| amendment.divergence().requires).fold(self, Amendments::with)
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn len(self) -> usize {
        self.0.count_ones() as usize
    }

    /// In the order of the catalogue.
    pub fn iter(self) -> impl Iterator<Item = Amendment> {
        set_bits(self.0).map(|position| Amendment::ALL[position])
    }

    pub fn ids(self) -> Vec<&'static str> {
        self.iter().map(Amendment::id).collect()
    }
}

impl std::fmt::Debug for Amendments {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_set().entries(self.ids()).finish()
    }
}

impl FromIterator<Amendment> for Amendments {
    fn from_iter<I: IntoIterator<Item = Amendment>>(amendments: I) -> Amendments {
        amendments.into_iter().fold(Amendments::NONE, Amendments::with)
    }
}

impl BitAnd for Amendments {
    type Output = Amendments;
    fn bitand(self, other: Amendments) -> Amendments {
        Amendments(self.0 & other.0)
    }
}

impl BitOr for Amendments {
    type Output = Amendments;
    fn bitor(self, other: Amendments) -> Amendments {
        Amendments(self.0 | other.0)
    }
}

impl Sub for Amendments {
    type Output = Amendments;
    fn sub(self, other: Amendments) -> Amendments {
        Amendments(self.0 & !other.0)
    }
}
