//! A fingerprint of code that survives a renamed variable, and survives moved lines.

use crate::support::fingerprint::fingerprint_of_bytes;
use anyhow::{Context, Result};
use std::fmt;

/// Two fingerprints of the same code. The code counts as unchanged if either is.
///
/// One fingerprint could not survive both edits. If it ignored both names and order, it would miss that the filters in
/// `x=$(get .a); y=$(get .b)` have been swapped. Snapshots store marks, so the way to compute them must never change.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Mark {
    /// It has the names of variables and functions, but not the order of a function's callers.
    pub named: u32,
    /// It has that order, but not the names.
    anonymous: u32,
}

fn combined(first: u32, second: u32) -> u32 {
    fingerprint_of_bytes(&[first.to_le_bytes(), second.to_le_bytes()].concat()) as u32
}

impl Mark {
    pub fn of_text(text: &str) -> Mark {
        let hash = fingerprint_of_bytes(text.as_bytes()) as u32;
        Mark { named: hash, anonymous: hash }
    }

    /// The mark of the name of a variable or a function.
    pub fn of_name(name: &str) -> Mark {
        Mark { anonymous: 0, ..Mark::of_text(name) }
    }

    /// The mark of this code, followed by `next`.
    pub fn then(self, next: Mark) -> Mark {
        Mark { named: combined(self.named, next.named), anonymous: combined(self.anonymous, next.anonymous) }
    }

    pub fn of_sequence(marks: impl IntoIterator<Item = Mark>) -> Mark {
        marks.into_iter().fold(Mark::default(), Mark::then)
    }

    /// The mark of statements that may be moved past each other.
    pub fn of_movable(mut marks: Vec<Mark>) -> Mark {
        let anonymous = Mark::of_sequence(marks.iter().copied()).anonymous;
        marks.sort();
        Mark { anonymous, ..Mark::of_sequence(marks) }
    }

    /// The mark of parts that have no order at all.
    pub fn of_set(marks: impl IntoIterator<Item = Mark>) -> Mark {
        let add = |sum: Mark, mark: Mark| Mark {
            named: sum.named.wrapping_add(mark.named),
            anonymous: sum.anonymous.wrapping_add(mark.anonymous),
        };
        marks.into_iter().fold(Mark::default(), add)
    }

    pub fn matches(self, other: Mark) -> bool {
        self.named == other.named || self.anonymous == other.anonymous
    }

    pub fn parse(text: &str) -> Result<Mark> {
        let halves = || {
            let (named, anonymous) = text.split_once('/')?;
            Some(Mark {
                named: u32::from_str_radix(named, 16).ok()?,
                anonymous: u32::from_str_radix(anonymous, 16).ok()?,
            })
        };
        halves().with_context(|| format!("`{text}` is no fingerprint such as 0123abcd/4567ef89"))
    }
}

impl fmt::Display for Mark {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{:08x}/{:08x}", self.named, self.anonymous)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn callers(lines: [(&str, &str); 2]) -> Mark {
        Mark::of_movable(lines.map(|(name, filter)| Mark::of_name(name).then(Mark::of_text(filter))).into())
    }

    #[test]
    fn a_mark_survives_a_move_or_a_new_name_but_not_a_swap() {
        let original = callers([("x", ".a"), ("y", ".b")]);
        assert!(original.matches(callers([("y", ".b"), ("x", ".a")])));
        assert!(original.matches(callers([("z", ".a"), ("y", ".b")])));
        assert!(!original.matches(callers([("x", ".b"), ("y", ".a")])));
        assert_eq!(Mark::parse(&original.to_string()).unwrap(), original);
    }
}
