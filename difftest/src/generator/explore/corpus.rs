//! The corpus of the input search: the inputs that it keeps, in order to make new inputs from them.

use super::chance::Chance;
use fastrand::Rng;
use jqsem_oracle::{Value, json};

/// A new input with more bytes than this is still examined, but does not join the corpus.
pub(super) const MAX_ENTRY_BYTES: usize = 12_000;
const MAX_CORPUS_BYTES: usize = 16 << 20;
/// How many entries are drawn in order to choose one parent.
const CANDIDATES: usize = 4;

/// An input in the corpus.
pub(super) struct Entry {
    /// The input as JSON text.
    pub input: String,
    /// Whether the input meets all conditions, and at least one side runs on it without an error.
    pub is_valid: bool,
    /// Whether there are conditions, and the input is known to meet them.
    pub is_admitted: bool,
}

impl Entry {
    /// Returns the entry for an input that the search starts from. Such an input is taken to be valid.
    pub fn starting(input: &Value) -> Entry {
        Entry { input: json::compact(input), is_valid: true, is_admitted: false }
    }
}

pub(super) struct Corpus {
    /// The oldest entry comes first.
    entries: Vec<Entry>,
}

impl Corpus {
    pub fn new(entries: Vec<Entry>) -> Corpus {
        Corpus { entries }
    }

    pub fn inputs(&self) -> impl Iterator<Item = &str> {
        self.entries.iter().map(|entry| entry.input.as_str())
    }

    pub fn extend(&mut self, entries: Vec<Entry>) {
        self.entries.extend(entries);
    }

    /// While the corpus is over its budget of bytes, drops the older half of its entries.
    pub fn shrink_to_budget(&mut self) {
        while self.inputs().map(str::len).sum::<usize>() > MAX_CORPUS_BYTES {
            let older_half = self.entries.len().div_ceil(2);
            self.entries.drain(..older_half);
        }
    }

    /// Chooses an entry to make new inputs from. Admitted, valid and recent entries are the likeliest.
    ///
    /// `found_by_task` are the entries that the running task has found, which are not in the corpus yet.
    pub fn choose_parent<'entry>(&'entry self, found_by_task: &'entry [Entry], rng: &mut Rng) -> Option<&'entry Entry> {
        // Few inputs may meet the conditions, and a small change of one that does is the best way to another.
        let admitted: Vec<&Entry> =
            self.entries.iter().chain(found_by_task).filter(|entry| entry.is_admitted).collect();
        if !admitted.is_empty() && !rng.one_in(3) {
            return rng.choice(admitted);
        }
        let candidates: [Option<&Entry>; CANDIDATES] = std::array::from_fn(|_| self.candidate(found_by_task, rng));
        for candidate in candidates.into_iter().flatten() {
            // Now and then a valid entry is passed over, so that invalid entries become parents too.
            if candidate.is_valid && !rng.one_in(8) {
                return Some(candidate);
            }
        }
        // Every candidate was invalid or passed over, so the first is taken after all.
        candidates.into_iter().flatten().next()
    }

    /// Draws one entry. A quarter of the time it is the task's latest find, if there is one. Otherwise it comes from
    /// the corpus, or from the task's finds while the corpus is empty.
    fn candidate<'entry>(&'entry self, found_by_task: &'entry [Entry], rng: &mut Rng) -> Option<&'entry Entry> {
        if !found_by_task.is_empty() && rng.one_in(4) {
            return found_by_task.last();
        }
        if self.entries.is_empty() {
            return rng.choice(found_by_task);
        }
        let prefers_recent = rng.bool();
        let mut position = rng.usize(..self.entries.len());
        if prefers_recent {
            // The larger of two random positions tends to be near the end, where the recent entries are.
            position = position.max(rng.usize(..self.entries.len()));
        }
        self.entries.get(position)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_corpus_over_its_budget_drops_its_oldest_entries() {
        let entry =
            |digit: &str| Entry { input: digit.repeat(MAX_CORPUS_BYTES / 3), is_valid: true, is_admitted: false };
        let mut corpus = Corpus::new(["1", "2", "3", "4"].map(entry).into());
        corpus.shrink_to_budget();
        assert_eq!(corpus.inputs().map(|input| &input[..1]).collect::<Vec<_>>(), ["3", "4"]);
    }
}
