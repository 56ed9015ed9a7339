//! A record of exactly which cases of a run failed.
//!
//! Every case of a run has a number, and a [`Ledger`] lists the numbers of the cases that did not pass. A baseline
//! stores a ledger. By comparing the stored ledger with that of a later run, we find each case that used to pass and
//! now fails.

use serde::{Deserialize, Serialize};
use std::fmt;
use std::str::FromStr;

/// A stored range may not have more numbers than this, since going through a longer range would take too long.
const MAX_RANGE_LENGTH: u64 = 1 << 28;

/// The numbers from `first` to `last`, both included.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Range {
    first: u64,
    last: u64,
}

impl fmt::Display for Range {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.first == self.last {
            write!(out, "{}", self.first)
        } else {
            write!(out, "{}-{}", self.first, self.last)
        }
    }
}

impl FromStr for Range {
    type Err = String;

    /// Reads a range such as `3-17`, or a single number.
    fn from_str(word: &str) -> Result<Range, String> {
        let (first, last) = word.split_once('-').unwrap_or((word, word));
        match (first.parse::<u64>(), last.parse::<u64>()) {
            (Ok(first), Ok(last)) if first <= last && last - first < MAX_RANGE_LENGTH => Ok(Range { first, last }),
            _ => Err(format!("`{word}` is no range of cases, such as 3-17")),
        }
    }
}

/// The numbers of some cases, written like `3-17 40`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(into = "String", try_from = "String")]
#[schemars(with = "String", rename = "Numbers")]
pub(crate) struct Numbers {
    /// The ranges are in ascending order, and no two of them overlap or touch.
    ranges: Vec<Range>,
}

impl Numbers {
    /// Makes the set of all the numbers in `ranges`, which may come in any order and may overlap.
    fn from_ranges(mut ranges: Vec<Range>) -> Numbers {
        ranges.sort_unstable();
        let mut merged: Vec<Range> = Vec::new();
        for range in ranges {
            match merged.last_mut() {
                Some(previous) if range.first <= previous.last.saturating_add(1) => {
                    previous.last = previous.last.max(range.last);
                }
                _ => merged.push(range),
            }
        }
        Numbers { ranges: merged }
    }

    pub fn contains(&self, number: u64) -> bool {
        let ranges_below = self.ranges.partition_point(|range| range.last < number);
        self.ranges.get(ranges_below).is_some_and(|range| range.first <= number)
    }

    pub fn is_empty(&self) -> bool {
        self.ranges.is_empty()
    }

    /// Counts the numbers in the set.
    pub fn len(&self) -> u64 {
        self.ranges.iter().map(|range| range.last - range.first + 1).fold(0, u64::saturating_add)
    }

    /// Goes through the numbers in ascending order.
    pub fn iter(&self) -> impl Iterator<Item = u64> + '_ {
        self.ranges.iter().flat_map(|range| range.first..=range.last)
    }

    /// Returns the set of the numbers for which `is_kept` is true.
    pub fn filtered(&self, is_kept: impl Fn(u64) -> bool) -> Numbers {
        self.iter().filter(|number| is_kept(*number)).collect()
    }

    /// Adds all the numbers of `other` to this set.
    pub fn add(&mut self, other: &Numbers) {
        let both = self.ranges.iter().chain(&other.ranges);
        *self = Numbers::from_ranges(both.copied().collect());
    }
}

impl FromIterator<u64> for Numbers {
    fn from_iter<I: IntoIterator<Item = u64>>(numbers: I) -> Numbers {
        let ranges = numbers.into_iter().map(|number| Range { first: number, last: number });
        Numbers::from_ranges(ranges.collect())
    }
}

impl From<Numbers> for String {
    fn from(numbers: Numbers) -> String {
        let words: Vec<String> = numbers.ranges.iter().map(Range::to_string).collect();
        words.join(" ")
    }
}

impl TryFrom<String> for Numbers {
    type Error = String;

    fn try_from(text: String) -> Result<Numbers, String> {
        let ranges: Result<Vec<Range>, String> = text.split_whitespace().map(Range::from_str).collect();
        Ok(Numbers::from_ranges(ranges?))
    }
}

/// The cases of one run that did not pass, by their numbers.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "Ledger")]
pub(crate) struct Ledger {
    /// A fingerprint of all the cases of the run. In two ledgers with the same id, a number stands for the same case.
    pub id: String,
    /// The cases that failed, apart from those in `excused`.
    #[serde(default, skip_serializing_if = "Numbers::is_empty")]
    pub failed: Numbers,
    /// The cases that failed only because of a trait of the subject, such as sorting keys.
    #[serde(default, skip_serializing_if = "Numbers::is_empty")]
    pub excused: Numbers,
    /// The cases that the subject was not asked, or that it declined as unsupported.
    #[serde(default, skip_serializing_if = "Numbers::is_empty")]
    pub untried: Numbers,
}

impl Ledger {
    /// Returns the id of a ledger whose cases have this `fingerprint`. The id is the lower 32 bits, in hexadecimal.
    pub fn id_of(fingerprint: u64) -> String {
        format!("{:08x}", fingerprint as u32)
    }

    /// Returns the part of the fingerprint that the id keeps. A default ledger has an empty id, which counts as 0.
    fn fingerprint(&self) -> u64 {
        u64::from_str_radix(&self.id, 16).unwrap_or(0)
    }

    /// Adds the ledger of another shard of the same campaign. `excused` is not joined, since only `conform` uses it.
    pub fn join(&mut self, other: &Ledger) {
        // A campaign's fingerprint is the sum of its filters' fingerprints, so the shards add up to the whole.
        self.id = Ledger::id_of(self.fingerprint().wrapping_add(other.fingerprint()));
        self.failed.add(&other.failed);
        self.untried.add(&other.untried);
    }

    /// Whether the case with this `number` was tried and passed.
    pub fn passes(&self, number: u64) -> bool {
        !self.failed.contains(number) && !self.excused.contains(number) && !self.untried.contains(number)
    }

    /// Whether case `number` does worse in the later ledger `now` than in this ledger. The case must be one that `now`
    /// lists as failed or excused. Failed is worse than excused, and both are worse than passed or untried.
    pub fn is_worse(&self, now: &Ledger, number: u64) -> bool {
        if self.failed.contains(number) {
            return false;
        }
        if self.excused.contains(number) {
            return now.failed.contains(number);
        }
        true
    }

    /// Counts the cases that this ledger lists as failed or excused, and that pass in the later ledger `now`.
    pub fn fixed_in(&self, now: &Ledger) -> usize {
        let used_to_fail = self.failed.iter().chain(self.excused.iter());
        used_to_fail.filter(|number| now.passes(*number)).count()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn numbers(text: &str) -> Numbers {
        Numbers::try_from(text.to_string()).unwrap()
    }

    /// Reads a ledger from the TOML `fields` that follow its id.
    fn ledger(fields: &str) -> Ledger {
        toml::from_str(&format!("id = '0'\n{fields}")).unwrap()
    }

    const PASSED: &str = "";
    const FAILED: &str = "failed = '7'";
    const EXCUSED: &str = "excused = '7'";
    const UNTRIED: &str = "untried = '7'";

    #[test]
    fn numbers_are_written_as_the_fewest_ranges_in_order() {
        for (text, written, count) in [
            ("", "", 0),
            ("2024 2026-2032 2034-2035", "2024 2026-2032 2034-2035", 10),
            ("3 1 2", "1-3", 3),
            ("5-5 5", "5", 1),
            ("1-9 2-3", "1-9", 9),
            ("4-6 1-4", "1-6", 6),
            ("18446744073709551615 18446744073709551615", "18446744073709551615", 1),
        ] {
            assert_eq!(String::from(numbers(text)), written);
            assert_eq!(numbers(text).len(), count, "{text}");
        }
    }

    #[test]
    fn a_word_that_is_no_range_is_refused_by_name() {
        for word in ["x", "-3", "3-", "17-3", "1-2-3", "1,2", "0-99999999999"] {
            let error = Numbers::try_from(format!("1 {word}")).unwrap_err();
            assert!(error.contains(&format!("`{word}`")), "{error}");
        }
    }

    #[test]
    fn a_range_contains_both_its_ends() {
        let set = numbers("3-5 8");
        let contained: Vec<u64> = (0..12).filter(|number| set.contains(*number)).collect();
        assert_eq!(contained, [3, 4, 5, 8]);
        assert_eq!(Vec::from_iter(set.iter()), contained);
        assert_eq!(Numbers::from_iter([8, 5, 3, 4, 4]), set);
        assert_eq!(set.filtered(|number| number != 4), numbers("3 5 8"));
    }

    #[test]
    fn a_failure_is_a_regression_unless_it_is_on_record() {
        for (before, now, is_worse) in [
            (PASSED, FAILED, true),
            (PASSED, EXCUSED, true),
            (EXCUSED, FAILED, true),
            (UNTRIED, FAILED, true),
            (EXCUSED, EXCUSED, false),
            (FAILED, EXCUSED, false),
            (FAILED, FAILED, false),
        ] {
            assert_eq!(ledger(before).is_worse(&ledger(now), 7), is_worse, "{before}, then {now}");
        }
    }

    #[test]
    fn a_case_is_fixed_only_if_it_failed_and_now_passes() {
        for (before, now, fixed) in [
            (FAILED, PASSED, 1),
            (EXCUSED, PASSED, 1),
            (FAILED, FAILED, 0),
            (FAILED, EXCUSED, 0),
            (FAILED, UNTRIED, 0),
            (UNTRIED, PASSED, 0),
            (PASSED, PASSED, 0),
        ] {
            assert_eq!(ledger(before).fixed_in(&ledger(now)), fixed, "{before}, then {now}");
        }
    }

    #[test]
    fn the_ledgers_of_shards_join_into_that_of_the_whole() {
        let fingerprints: [u64; 2] = [0x1_ffff_fff0, 0x2_0000_0021];
        let mut joined = Ledger { id: Ledger::id_of(fingerprints[0]), ..ledger("failed = '0-7'\nuntried = '20'") };
        joined.join(&Ledger { id: Ledger::id_of(fingerprints[1]), ..ledger("failed = '8-9'\nuntried = '30'") });
        let whole = ledger("failed = '0-9'\nuntried = '20 30'");
        assert_eq!(joined, Ledger { id: Ledger::id_of(fingerprints.iter().sum()), ..whole });
    }
}
