//! A fingerprint of code that survives a renamed variable, and survives moved lines.

use crate::support::fingerprint::fingerprint_of_bytes;
use anyhow::{Context, Result};
use std::fmt;

/// Four fingerprints of the same code.
///
/// One fingerprint could not tell these edits of `x=$(get .a); y=$(get .b)` apart: moving the second statement to the
/// front, renaming `x`, and swapping the filters. The first two are harmless. Snapshots store marks, so the way to
/// compute them must never change.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Mark {
    /// It has the names of variables and functions, but not the order of movable statements. It survives a move.
    pub named: u32,
    /// It has that order, but not the names. It survives a new name.
    anonymous: u32,
    /// It has only the [labels](Label) of the movable statements, in their order.
    labels: u32,
    /// It is like `named`, but also says under which label each movable statement stands.
    labelled: u32,
}

/// The last `echo` or `printf` before a statement that prints.
///
/// In `echo name; get .a; echo age; get .b`, to exchange the two calls is no harmless move, because the labels stay.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Label {
    /// Tells apart two labels that have the same text.
    pub number: usize,
    pub text: Mark,
}

fn combined(first: u32, second: u32) -> u32 {
    fingerprint_of_bytes(&[first.to_le_bytes(), second.to_le_bytes()].concat()) as u32
}

fn in_any_order(fingerprints: impl Iterator<Item = u32>) -> u32 {
    fingerprints.fold(0, |sum, fingerprint| sum.wrapping_add(combined(fingerprint, 0)))
}

impl Mark {
    pub fn of_text(text: &str) -> Mark {
        let hash = fingerprint_of_bytes(text.as_bytes()) as u32;
        Mark { named: hash, anonymous: hash, labels: 0, labelled: hash }
    }

    /// The mark of the name of a variable or a function.
    pub fn of_name(name: &str) -> Mark {
        Mark { anonymous: 0, ..Mark::of_text(name) }
    }

    pub fn followed_by(self, next: Mark) -> Mark {
        Mark {
            named: combined(self.named, next.named),
            anonymous: combined(self.anonymous, next.anonymous),
            labels: self.labels.wrapping_add(next.labels),
            labelled: combined(self.labelled, next.labelled),
        }
    }

    pub fn of_sequence(marks: impl IntoIterator<Item = Mark>) -> Mark {
        marks.into_iter().fold(Mark::default(), Mark::followed_by)
    }

    /// The mark of statements that may be moved past each other. Each comes with its label, if it has one.
    pub fn of_movable(statements: &[(Mark, Option<Label>)]) -> Mark {
        let mut labels: Vec<Label> = Vec::new();
        let mut labelled: Vec<u32> = Vec::new();
        for (mark, label) in statements {
            labels.extend(label.filter(|label| labels.last() != Some(label)));
            let position_of_label = if label.is_some() { labels.len() } else { 0 };
            labelled.push(combined(mark.labelled, position_of_label as u32));
        }
        let in_order = Mark::of_sequence(statements.iter().map(|(mark, _)| *mark));
        Mark {
            named: in_any_order(statements.iter().map(|(mark, _)| mark.named)),
            anonymous: in_order.anonymous,
            labels: in_order.labels.wrapping_add(Mark::of_sequence(labels.iter().map(|label| label.text)).named),
            labelled: in_any_order(labelled.into_iter()),
        }
    }

    /// The mark of parts that have no order at all.
    pub fn of_set(marks: impl Iterator<Item = Mark> + Clone) -> Mark {
        let of_each = |part: fn(Mark) -> u32| in_any_order(marks.clone().map(part));
        Mark {
            named: of_each(|mark| mark.named),
            anonymous: of_each(|mark| mark.anonymous),
            labels: of_each(|mark| mark.labels),
            labelled: of_each(|mark| mark.labelled),
        }
    }

    /// Whether the code is the same, apart from new names or from moved statements.
    pub fn matches(self, other: Mark) -> bool {
        let is_swap_under_labels = self.labels == other.labels && self.labelled != other.labelled;
        self.anonymous == other.anonymous || (self.named == other.named && !is_swap_under_labels)
    }

    pub fn parse(text: &str) -> Result<Mark> {
        let whole = if text.len() == 32 { u128::from_str_radix(text, 16).ok() } else { None };
        let whole = whole.with_context(|| format!("`{text}` is no fingerprint of 32 hexadecimal digits"))?;
        let [named, anonymous, labels, labelled] = [96, 64, 32, 0].map(|shift| (whole >> shift) as u32);
        Ok(Mark { named, anonymous, labels, labelled })
    }
}

impl fmt::Display for Mark {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{:08x}{:08x}{:08x}{:08x}", self.named, self.anonymous, self.labels, self.labelled)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The mark of statements that each assign the result of a filter to a name.
    fn assigned(statements: [(&str, &str); 2]) -> Mark {
        Mark::of_movable(
            &statements.map(|(name, filter)| (Mark::of_name(name).followed_by(Mark::of_text(filter)), None)),
        )
    }

    /// The mark of statements that each print the result of a filter after a label.
    fn printed(statements: [(&str, &str); 2]) -> Mark {
        let label = |text: &str| Some(Label { number: 0, text: Mark::of_text(text) });
        Mark::of_movable(&statements.map(|(text, filter)| (Mark::of_text(filter), label(text))))
    }

    #[test]
    fn a_mark_survives_a_move_or_a_new_name_but_not_a_swap() {
        let original = [("x", ".a"), ("y", ".b")];
        for mark_of in [assigned, printed] {
            assert!(mark_of(original).matches(mark_of([("y", ".b"), ("x", ".a")])));
            assert!(mark_of(original).matches(mark_of([("z", ".a"), ("y", ".b")])));
            assert!(!mark_of(original).matches(mark_of([("x", ".b"), ("y", ".a")])));
            assert_eq!(Mark::parse(&mark_of(original).to_string()).unwrap(), mark_of(original));
        }
    }
}
