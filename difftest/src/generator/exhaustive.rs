//! Every filter up to a size, in a fixed order, each reachable by its number.

/// The inputs of an exhaustive campaign.
pub(crate) const INPUTS: [&str; super::INPUTS_PER_FILTER] =
    ["null", "true", "1", r#""ab""#, "[]", "[1,2]", "[[0],null]", r#"{"b":[1],"a":{"a":0}}"#];

/// In a production, `_` is a subterm, `V` one that may use `$x`, and `L` one that may use `$l`.
#[rustfmt::skip]
const PRODUCTIONS: &[&str] = &[
    ".", "empty", "0", "1", "null", "\"a\"", "[]", "{}", ".[]", ".[0]", ".a", "error", "length", "$x", "break $l",
    "[_]", "(_)?", ".[(_)]", ".[_:]", "{a: (_)}", "label $l | L",
    "(_) | (_)", "(_), (_)", "(_) // (_)", "(_) + (_)", "(_) - (_)", "(_) * (_)", "(_) / (_)", "(_) % (_)",
    "(_) == (_)", "(_) < (_)", "(_) and (_)", "(_) or (_)", "(_) |= (_)", "(_) = (_)", "(_) += (_)", "(_) //= (_)",
    "try (_) catch (_)", "(_) as $x | V", "{((_), empty): (_)}", ".[_:_]",
    "if _ then _ else _ end", "reduce (_) as $x (_; V)", "foreach (_) as $x (_; V)",
];

/// Which of `$x` and `$l` are bound, as two bits.
type Scope = usize;

/// The scope of each subterm of `production`, unless it uses a name that is not bound.
fn holes(production: &str, scope: Scope) -> Option<Vec<Scope>> {
    let needed = match production {
        "$x" => 1,
        "break $l" => 2,
        _ => 0,
    };
    let hole = |c: char| "_VL".find(c).map(|bound| scope | bound);
    (scope & needed == needed).then(|| production.chars().filter_map(hole).collect())
}

pub(crate) struct Enumeration {
    /// How many filters there are of each size, in each scope.
    counts: Vec<[u64; 4]>,
}

impl Enumeration {
    pub fn up_to(max_size: usize) -> Enumeration {
        let mut all = Enumeration { counts: vec![[0; 4]] };
        for size in 1..=max_size {
            let count = |scope: Scope| {
                let each = PRODUCTIONS.iter().filter_map(|production| holes(production, scope));
                each.fold(0u64, |sum, holes| sum.saturating_add(all.fillings(&holes, size - 1)))
            };
            all.counts.push(std::array::from_fn(count));
        }
        all
    }

    pub fn of_size(&self, size: usize) -> u64 {
        self.counts[size][0]
    }

    pub fn total(&self) -> u64 {
        self.counts.iter().fold(0, |sum, counts| sum.saturating_add(counts[0]))
    }

    /// The ways to fill `holes` with `size` nodes in all.
    fn fillings(&self, holes: &[Scope], size: usize) -> u64 {
        let [first, rest @ ..] = holes else { return u64::from(size == 0) };
        (1..=size).fold(0, |sum, own| {
            sum.saturating_add(self.counts[own][*first].saturating_mul(self.fillings(rest, size - own)))
        })
    }

    /// Filter `number` of all, the smaller ones first.
    pub fn filter(&self, mut number: u64) -> String {
        let size = (1..self.counts.len()).find(|size| !skip(&mut number, self.of_size(*size)));
        self.sized(size.expect("the number is below the total"), number)
    }

    /// Filter `number` of those of `size`.
    pub fn sized(&self, size: usize, number: u64) -> String {
        self.nth(size, 0, number)
    }

    fn nth(&self, size: usize, scope: Scope, mut number: u64) -> String {
        let mut usable = PRODUCTIONS.iter().filter_map(|production| Some((production, holes(production, scope)?)));
        let found = usable.find(|(_, holes)| !skip(&mut number, self.fillings(holes, size - 1)));
        let (production, holes) = found.expect("the number is below the count");
        let (mut text, mut left) = (String::new(), size - 1);
        let mut pieces = production.split(['_', 'V', 'L']);
        for (i, hole) in holes.iter().enumerate() {
            let others = |own: usize| self.fillings(&holes[i + 1..], left - own);
            let own =
                (1..=left).find(|own| !skip(&mut number, self.counts[*own][*hole] * others(*own))).unwrap_or(left);
            text.extend(pieces.next());
            text.push_str(&self.nth(own, *hole, number / others(own)));
            number %= others(own);
            left -= own;
        }
        text.extend(pieces);
        text
    }
}

/// Counts `number` down past a run of `count` filters, unless it lies within them.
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
        // 13 closed leaves; 5 unary forms over them, and a label over those and its `break`.
        assert_eq!((all.of_size(1), all.of_size(2)), (13, 5 * 13 + 14));
        let filters: HashSet<String> = (0..all.total()).map(|number| all.filter(number)).collect();
        assert_eq!(filters.len() as u64, all.total());
        for filter in &filters {
            assert!(jqsem_oracle::Program::new(filter).is_ok_and(|program| program.is_well_formed()), "{filter}");
        }
    }
}
