//! The identity of a suite: which kind of cases the suite has, and for which feature or in which block.
//!
//! Reports and baselines store an identity as a name, such as `limit/2 (further)` or `random 001`. Only this file
//! writes such a name and reads it back.

use crate::case::features::Feature;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::cmp::Ordering;
use std::fmt;

const FURTHER_SUFFIX: &str = " (further)";
const CALLS_SUFFIX: &str = " (calls)";
const HARD_SUFFIX: &str = " (hard)";
const HARD_CALLS_SUFFIX: &str = " (hard calls)";
const OWN_PREFIX: &str = "suite ";
const EVERYDAY_PREFIX: &str = "everyday ";
const RANDOM_PREFIX: &str = "random ";

/// No run has this many blocks. The limit keeps the numbers of a stored block's cases from overflowing.
const MAX_BLOCKS: u64 = 1 << 40;

/// Says which suite is meant. Blocks count from 0 here, and from 1 in a name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum SuiteId {
    /// The first probes of a feature, which start with its plainest use.
    Probes(Feature),
    /// The further probes of a feature.
    FurtherProbes(Feature),
    /// The probes of a feature that are whole command lines.
    Calls(Feature),
    /// The hard probes of a feature.
    HardProbes(Feature),
    /// The hard probes of a feature that are whole command lines.
    HardCalls(Feature),
    /// The user's own cases, from the file with this name.
    Own(String),
    /// A block of the everyday corpus.
    Everyday { block: u64 },
    /// A block of random cases.
    Random { block: u64 },
}

impl SuiteId {
    /// The feature that the suite probes. Everyday and random cases probe no feature.
    pub fn owner(&self) -> Option<&Feature> {
        match self {
            SuiteId::Probes(feature) | SuiteId::FurtherProbes(feature) | SuiteId::HardProbes(feature) => Some(feature),
            SuiteId::Calls(feature) | SuiteId::HardCalls(feature) => Some(feature),
            SuiteId::Own(_) | SuiteId::Everyday { .. } | SuiteId::Random { .. } => None,
        }
    }

    /// Whether the cases of the suite are probes that are whole command lines.
    pub fn has_calls(&self) -> bool {
        matches!(self, SuiteId::Calls(_) | SuiteId::HardCalls(_))
    }

    /// Whether the cases of the suite are *lines*: everyday command lines, or the user's own cases.
    pub fn has_lines(&self) -> bool {
        matches!(self, SuiteId::Everyday { .. } | SuiteId::Own(_))
    }

    /// Whether the cases of the suite are probes.
    pub fn has_probes(&self) -> bool {
        self.owner().is_some()
    }

    /// The number of the block, if the suite is a block of random cases.
    pub fn random_block(&self) -> Option<u64> {
        match self {
            SuiteId::Random { block } => Some(*block),
            _ => None,
        }
    }

    /// Reads a name from a report or a baseline. Every name is accepted, and is written back unchanged.
    fn from_stored(name: &str) -> SuiteId {
        if let Some(file) = name.strip_prefix(OWN_PREFIX) {
            return SuiteId::Own(file.into());
        }
        if let Some(feature) = name.strip_suffix(HARD_SUFFIX) {
            return SuiteId::HardProbes(feature.into());
        }
        if let Some(feature) = name.strip_suffix(HARD_CALLS_SUFFIX) {
            return SuiteId::HardCalls(feature.into());
        }
        if let Some(feature) = name.strip_suffix(FURTHER_SUFFIX) {
            return SuiteId::FurtherProbes(feature.into());
        }
        if let Some(feature) = name.strip_suffix(CALLS_SUFFIX) {
            return SuiteId::Calls(feature.into());
        }
        match block_named(name) {
            // A number that is padded differently, as in `random 1`, would be written back as another name.
            Some(block) if block.to_string() == name => block,
            _ => SuiteId::Probes(name.into()),
        }
    }
}

/// The block of everyday or random cases that `name` stands for, if there is such a block.
fn block_named(name: &str) -> Option<SuiteId> {
    if let Some(digits) = name.strip_prefix(EVERYDAY_PREFIX) {
        return Some(SuiteId::Everyday { block: block_number(digits)? });
    }
    let digits = name.strip_prefix(RANDOM_PREFIX)?;
    Some(SuiteId::Random { block: block_number(digits)? })
}

/// Turns the digits of a name, which count from 1, into the number of a block.
fn block_number(digits: &str) -> Option<u64> {
    let written: u64 = digits.parse().ok()?;
    if (1..=MAX_BLOCKS).contains(&written) { Some(written - 1) } else { None }
}

impl fmt::Display for SuiteId {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            SuiteId::Probes(feature) => write!(out, "{feature}"),
            SuiteId::FurtherProbes(feature) => write!(out, "{feature}{FURTHER_SUFFIX}"),
            SuiteId::Calls(feature) => write!(out, "{feature}{CALLS_SUFFIX}"),
            SuiteId::HardProbes(feature) => write!(out, "{feature}{HARD_SUFFIX}"),
            SuiteId::HardCalls(feature) => write!(out, "{feature}{HARD_CALLS_SUFFIX}"),
            SuiteId::Own(file) => write!(out, "{OWN_PREFIX}{file}"),
            SuiteId::Everyday { block } => write!(out, "{EVERYDAY_PREFIX}{:02}", block + 1),
            SuiteId::Random { block } => write!(out, "{RANDOM_PREFIX}{:03}", block + 1),
        }
    }
}

/// Suites are ordered by name, since reports and baselines list them in that order.
impl Ord for SuiteId {
    fn cmp(&self, other: &SuiteId) -> Ordering {
        self.to_string().cmp(&other.to_string())
    }
}

impl PartialOrd for SuiteId {
    fn partial_cmp(&self, other: &SuiteId) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Serialize for SuiteId {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&self.to_string())
    }
}

impl<'de> Deserialize<'de> for SuiteId {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<SuiteId, D::Error> {
        let name = String::deserialize(deserializer)?;
        Ok(SuiteId::from_stored(&name))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stored_name_is_read_and_is_written_back_unchanged() {
        for (name, suite) in [
            ("limit/2", SuiteId::Probes("limit/2".into())),
            ("limit/2 (further)", SuiteId::FurtherProbes("limit/2".into())),
            ("--slurp (calls)", SuiteId::Calls("--slurp".into())),
            ("% (hard)", SuiteId::HardProbes("%".into())),
            ("input/0 (hard calls)", SuiteId::HardCalls("input/0".into())),
            ("suite mine (calls)", SuiteId::Own("mine (calls)".into())),
            ("everyday 01", SuiteId::Everyday { block: 0 }),
            ("random 001", SuiteId::Random { block: 0 }),
            ("random 1000", SuiteId::Random { block: 999 }),
            ("random 1", SuiteId::Probes("random 1".into())),
            ("random 000", SuiteId::Probes("random 000".into())),
            ("random 18446744073709551615", SuiteId::Probes("random 18446744073709551615".into())),
        ] {
            assert_eq!(SuiteId::from_stored(name), suite);
            assert_eq!(suite.to_string(), name);
        }
    }

    #[test]
    fn suites_are_ordered_by_name() {
        let names = ["env/0", "env/0 (calls)", "env/0 (further)", "everyday 01", "random 001", "range/1"];
        assert!(names.map(SuiteId::from_stored).is_sorted());
    }
}
