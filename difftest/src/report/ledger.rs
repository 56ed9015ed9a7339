//! Exactly which cases failed, so that a baseline can tell one that used to pass.

use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

/// The numbers of some cases, written like `3-17 40`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(into = "String", try_from = "String")]
#[schemars(with = "String", rename = "Numbers")]
pub(crate) struct Numbers(Vec<(u64, u64)>);

impl Numbers {
    pub fn contains(&self, number: u64) -> bool {
        self.0.get(self.0.partition_point(|(_, last)| *last < number)).is_some_and(|(first, _)| *first <= number)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn len(&self) -> u64 {
        self.0.iter().map(|(first, last)| last - first + 1).fold(0, u64::saturating_add)
    }

    pub fn iter(&self) -> impl Iterator<Item = u64> + '_ {
        self.0.iter().flat_map(|(first, last)| *first..=*last)
    }

    pub fn filtered(&self, is_kept: impl Fn(u64) -> bool) -> Numbers {
        self.iter().filter(|number| is_kept(*number)).collect()
    }

    pub fn add(&mut self, other: &Numbers) {
        let mut runs = [&self.0[..], &other.0].concat();
        runs.sort_unstable();
        self.0.clear();
        for (first, last) in runs {
            match self.0.last_mut() {
                Some((_, end)) if first <= end.saturating_add(1) => *end = last.max(*end),
                _ => self.0.push((first, last)),
            }
        }
    }
}

impl FromIterator<u64> for Numbers {
    fn from_iter<I: IntoIterator<Item = u64>>(numbers: I) -> Numbers {
        let mut all = Numbers::default();
        all.add(&Numbers(BTreeSet::from_iter(numbers).into_iter().map(|number| (number, number)).collect()));
        all
    }
}

impl From<Numbers> for String {
    fn from(numbers: Numbers) -> String {
        let run =
            |(first, last): &(u64, u64)| if first == last { first.to_string() } else { format!("{first}-{last}") };
        numbers.0.iter().map(run).collect::<Vec<_>>().join(" ")
    }
}

impl TryFrom<String> for Numbers {
    type Error = String;

    fn try_from(text: String) -> Result<Numbers, String> {
        let run = |word: &str| {
            let (first, last) = word.split_once('-').unwrap_or((word, word));
            let bounds = first.parse::<u64>().ok().zip(last.parse::<u64>().ok());
            let is_sane = |(first, last): &(u64, u64)| first <= last && last - first < 1 << 28;
            bounds.filter(is_sane).ok_or(format!("`{word}` is no range of cases, such as 3-17"))
        };
        let mut all = Numbers::default();
        all.add(&Numbers(text.split_whitespace().map(run).collect::<Result<_, _>>()?));
        Ok(all)
    }
}

/// The results of one run of cases.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "Ledger")]
pub(crate) struct Ledger {
    /// A fingerprint of the cases. Their numbers mean the same wherever this is the same.
    pub id: String,
    #[serde(default, skip_serializing_if = "Numbers::is_empty")]
    pub failed: Numbers,
    /// Those that failed only for a trait.
    #[serde(default, skip_serializing_if = "Numbers::is_empty")]
    pub excused: Numbers,
    /// Those that the subject was not asked, or declined.
    #[serde(default, skip_serializing_if = "Numbers::is_empty")]
    pub untried: Numbers,
}

impl Ledger {
    pub fn id_of(fingerprint: u64) -> String {
        format!("{:08x}", fingerprint as u32)
    }

    /// Adds another shard of the same campaign, whose fingerprint is the sum of its filters'.
    pub fn join(&mut self, other: &Ledger) {
        let value = |id: &str| u64::from_str_radix(id, 16).unwrap_or(0);
        self.id = Ledger::id_of(value(&self.id).wrapping_add(value(&other.id)));
        self.failed.add(&other.failed);
        self.untried.add(&other.untried);
    }

    /// Whether the case with this `number` is on record as neither failing nor left out.
    pub fn passes(&self, number: u64) -> bool {
        ![&self.failed, &self.excused, &self.untried].iter().any(|all| all.contains(number))
    }

    /// Whether `number` has failed in `now` in a way that this ledger does not have.
    pub fn is_worse(&self, now: &Ledger, number: u64) -> bool {
        !self.failed.contains(number) && (now.failed.contains(number) || !self.excused.contains(number))
    }

    /// The cases that fail here, and pass in `now`.
    pub fn fixed_in(&self, now: &Ledger) -> usize {
        self.failed.iter().chain(self.excused.iter()).filter(|number| now.passes(*number)).count()
    }
}
