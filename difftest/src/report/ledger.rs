//! Exactly which cases failed, so that a baseline can tell one that used to pass.

use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

/// The numbers of some cases, written like `3-17 40`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(into = "String", try_from = "String")]
#[schemars(with = "String")]
pub(crate) struct Numbers(Vec<(u64, u64)>);

impl Numbers {
    pub fn contains(&self, number: u64) -> bool {
        self.0.get(self.0.partition_point(|(_, last)| *last < number)).is_some_and(|(first, _)| *first <= number)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn iter(&self) -> impl Iterator<Item = u64> + '_ {
        self.0.iter().flat_map(|(first, last)| *first..=*last)
    }

    pub fn add(&mut self, other: &Numbers) {
        self.0.extend(&other.0);
        self.0.sort_unstable();
        self.0.dedup_by(|next, run| next.0 <= run.1.saturating_add(1) && (run.1 = run.1.max(next.1), true).1);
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
pub(crate) struct Ledger {
    /// A fingerprint of the cases. Their numbers mean the same wherever this is the same.
    pub id: String,
    #[serde(default, skip_serializing_if = "Numbers::is_empty")]
    pub failed: Numbers,
    /// Those that failed only for a trait.
    #[serde(default, skip_serializing_if = "Numbers::is_empty")]
    pub excused: Numbers,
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
    }

    /// Whether `number` has failed in `now` in a way that this ledger does not have.
    pub fn is_worse(&self, now: &Ledger, number: u64) -> bool {
        !self.failed.contains(number) && (now.failed.contains(number) || !self.excused.contains(number))
    }

    /// The cases that fail here, and pass in `now`.
    pub fn fixed_in(&self, now: &Ledger) -> usize {
        let passes = |number: &u64| ![&now.failed, &now.excused, &now.untried].iter().any(|all| all.contains(*number));
        self.failed.iter().chain(self.excused.iter()).filter(passes).count()
    }
}
