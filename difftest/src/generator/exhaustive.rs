//! Lists every filter of a small grammar up to a given size, in a fixed order.
//!
//! The list is far too long to store, so a filter is built from its number. First we count how many filters there are
//! of each size. With those counts, a filter's number tells us its size, then the production at its root, and then the
//! size and the number of each subterm. Combinatorics calls this unranking.

use super::INPUTS_PER_FILTER;

/// The inputs of an exhaustive campaign.
pub(crate) const INPUTS: [&str; INPUTS_PER_FILTER] =
    ["null", "true", "1", r#""ab""#, "[]", "[1,2]", "[[0],null]", r#"{"b":[1],"a":{"a":0}}"#];

/// Marks a hole for a subterm.
const PLAIN_HOLE: char = '_';
/// Marks a hole for a subterm in which the variable `$x` is bound.
const HOLE_WITH_VARIABLE: char = 'V';
/// Marks a hole for a subterm in which the label `$l` is bound.
const HOLE_WITH_LABEL: char = 'L';

/// The grammar. The size of a filter is 1 for its production, plus the sizes of its subterms.
#[rustfmt::skip]
const PRODUCTIONS: &[&str] = &[
    ".", "empty", "0", "1", "null", "\"a\"", "[]", "{}", ".[]", ".[0]", ".a", "error", "length", "$x", "break $l",
    "[_]", "(_)?", ".[(_)]", ".[_:]", "{a: (_)}", "label $l | L",
    "(_) | (_)", "(_), (_)", "(_) // (_)", "(_) + (_)", "(_) - (_)", "(_) * (_)", "(_) / (_)", "(_) % (_)",
    "(_) == (_)", "(_) < (_)", "(_) and (_)", "(_) or (_)", "(_) |= (_)", "(_) = (_)", "(_) += (_)", "(_) //= (_)",
    "try (_) catch (_)", "(_) as $x | V", "{((_), empty): (_)}", ".[_:_]",
    "if _ then _ else _ end", "reduce (_) as $x (_; V)", "foreach (_) as $x (_; V)",
];

/// Says whether the variable `$x` and the label `$l` are bound where a filter stands.
#[derive(Clone, Copy)]
struct Scope {
    has_variable: bool,
    has_label: bool,
}

impl Scope {
    /// The scope of a whole program.
    const EMPTY: Scope = Scope { has_variable: false, has_label: false };
    /// Every scope, in the order of [`Scope::index`].
    const ALL: [Scope; 4] = [
        Scope::EMPTY,
        Scope { has_variable: true, has_label: false },
        Scope { has_variable: false, has_label: true },
        Scope { has_variable: true, has_label: true },
    ];

    fn index(self) -> usize {
        usize::from(self.has_variable) + 2 * usize::from(self.has_label)
    }

    /// Whether every name that `production` uses is bound.
    fn allows(self, production: &str) -> bool {
        match production {
            "$x" => self.has_variable,
            "break $l" => self.has_label,
            _ => true,
        }
    }

    /// Returns the scope inside each hole of `production`, from left to right.
    fn holes_of(self, production: &str) -> Vec<Scope> {
        let scope_inside = |mark: char| match mark {
            PLAIN_HOLE => Some(self),
            HOLE_WITH_VARIABLE => Some(Scope { has_variable: true, ..self }),
            HOLE_WITH_LABEL => Some(Scope { has_label: true, ..self }),
            _ => None,
        };
        production.chars().filter_map(scope_inside).collect()
    }

    /// Returns the productions that can stand in this scope.
    fn productions(self) -> impl Iterator<Item = &'static str> {
        PRODUCTIONS.iter().copied().filter(move |production| self.allows(production))
    }
}

/// The list of all filters up to some size. A count that is too large for a `u64` is given as `u64::MAX`.
///
/// The public methods deal in whole programs, which are the filters in [`Scope::EMPTY`].
pub(crate) struct Enumeration {
    /// How many filters there are, by their size and then by the index of their scope.
    counts: Vec<[u64; Scope::ALL.len()]>,
}

impl Enumeration {
    pub fn up_to(max_size: usize) -> Enumeration {
        let none_of_size_zero = [0; Scope::ALL.len()];
        let mut enumeration = Enumeration { counts: vec![none_of_size_zero] };
        for size in 1..=max_size {
            let counts = Scope::ALL.map(|scope| enumeration.count_from_smaller_sizes(size, scope));
            enumeration.counts.push(counts);
        }
        enumeration
    }

    /// Returns how many whole programs have exactly `size` nodes.
    pub fn of_size(&self, size: usize) -> u64 {
        self.count(size, Scope::EMPTY)
    }

    /// Returns how many whole programs the list has.
    pub fn total(&self) -> u64 {
        (0..self.counts.len()).map(|size| self.of_size(size)).fold(0, u64::saturating_add)
    }

    /// Returns the program with this `number` in the whole list, where smaller programs come first.
    pub fn filter(&self, mut number: u64) -> String {
        for size in 1..self.counts.len() {
            if number < self.of_size(size) {
                return self.sized(size, number);
            }
            number -= self.of_size(size);
        }
        panic!("the number of a filter must be below the total")
    }

    /// Returns the program with this `number` in the part of the list whose programs have exactly `size` nodes.
    pub fn sized(&self, size: usize, number: u64) -> String {
        self.nth_filter(size, Scope::EMPTY, number)
    }

    fn count(&self, size: usize, scope: Scope) -> u64 {
        self.counts[size][scope.index()]
    }

    /// Counts the filters of `size` in `scope`. The counts of all smaller sizes must be known.
    fn count_from_smaller_sizes(&self, size: usize, scope: Scope) -> u64 {
        let count_with_root = |production| self.ways_to_fill(&scope.holes_of(production), size - 1);
        scope.productions().map(count_with_root).fold(0, u64::saturating_add)
    }

    /// Counts the ways to fill `holes` with subterms that have `size` nodes in all.
    fn ways_to_fill(&self, holes: &[Scope], size: usize) -> u64 {
        let [first_hole, later_holes @ ..] = holes else {
            // With no hole left, there is one way if all nodes are used up, and otherwise none.
            return if size == 0 { 1 } else { 0 };
        };
        let mut ways: u64 = 0;
        for first_size in 1..=size {
            let ways_of_first = self.count(first_size, *first_hole);
            let ways_of_later = self.ways_to_fill(later_holes, size - first_size);
            ways = ways.saturating_add(ways_of_first.saturating_mul(ways_of_later));
        }
        ways
    }

    /// Returns the filter with this `number` among those of `size` in `scope`.
    fn nth_filter(&self, size: usize, scope: Scope, mut number: u64) -> String {
        for production in scope.productions() {
            let holes = scope.holes_of(production);
            let count = self.ways_to_fill(&holes, size - 1);
            if number < count {
                return with_subterms(production, &self.nth_subterms(&holes, size - 1, number));
            }
            number -= count;
        }
        panic!("the number of a filter must be below the count for its size")
    }

    /// Picks the way with this `number` among the [ways to fill](Self::ways_to_fill) `holes`, and returns its subterms.
    fn nth_subterms(&self, holes: &[Scope], size: usize, mut number: u64) -> Vec<String> {
        let [first_hole, later_holes @ ..] = holes else { return Vec::new() };
        for first_size in 1..=size {
            let later_size = size - first_size;
            let ways_of_later = self.ways_to_fill(later_holes, later_size);
            let ways = self.count(first_size, *first_hole).saturating_mul(ways_of_later);
            if number < ways {
                // Each filter for the first hole goes with every way to fill the later holes.
                let first_index = number / ways_of_later;
                let later_index = number % ways_of_later;
                let mut subterms = self.nth_subterms(later_holes, later_size, later_index);
                subterms.insert(0, self.nth_filter(first_size, *first_hole, first_index));
                return subterms;
            }
            number -= ways;
        }
        panic!("the number of the subterms must be below the ways to fill the holes")
    }
}

/// Returns `production` with one of `subterms` in each of its holes.
fn with_subterms(production: &str, subterms: &[String]) -> String {
    let mut source = String::new();
    let texts_between_holes = production.split([PLAIN_HOLE, HOLE_WITH_VARIABLE, HOLE_WITH_LABEL]);
    for (i, text) in texts_between_holes.enumerate() {
        source += text;
        if let Some(subterm) = subterms.get(i) {
            source += subterm;
        }
    }
    source
}

/// Helps to find item `number` in a list that is made of groups. `count` is the length of the group at hand.
///
/// If the item lies in that group, this returns false. Otherwise it returns true and subtracts `count` from `number`,
/// so that `number` counts from the start of the next group.
pub(crate) fn skip(number: &mut u64, count: u64) -> bool {
    let is_past = *number >= count;
    if is_past {
        *number -= count;
    }
    is_past
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::HashSet;

    #[test]
    fn lists_each_small_filter_once_and_all_are_well_formed() {
        let all = Enumeration::up_to(3);
        // 13 leaves need no bound name. 5 productions take one of those leaves, and `label` also takes `break $l`.
        assert_eq!((all.of_size(1), all.of_size(2)), (13, 5 * 13 + 14));
        let filters: HashSet<String> = (0..all.total()).map(|number| all.filter(number)).collect();
        assert_eq!(filters.len() as u64, all.total());
        for filter in &filters {
            assert!(jqsem_oracle::Program::new(filter).is_ok_and(|program| program.is_well_formed()), "{filter}");
        }
    }
}
