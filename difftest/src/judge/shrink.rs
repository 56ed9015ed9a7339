//! The one shrinker. It makes filters and values smaller for as long as they keep a property.

use super::simpler::{shorter_texts, simpler_terms, simpler_values};
use crate::case::Case;
use crate::case::programs::{may_show_environment, reads_inputs, term_of};
use crate::support::fingerprint::fingerprint;
use crate::support::interrupt;
use jqsem_oracle::syntax::Term;
use jqsem_oracle::{Budget, DEFAULT_MAX_NESTING, Program, Settings, Value, json};
use std::collections::{BTreeSet, HashSet};
use std::io;

/// The neighbours of a specimen up to this size are all made, and tried in the order of their size.
const SMALL_BYTES: usize = 2000;
/// Shrinking ends once its candidates add up to this, beside twenty times the first one.
const MAX_BYTES_TRIED: usize = 50 << 20;
const MAX_BYTES_OF_A_BATCH: usize = 1 << 20;

/// Some filters and some values, all as text.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Specimen {
    pub filters: Vec<String>,
    pub values: Vec<String>,
}

impl Specimen {
    fn texts(&self) -> Vec<&str> {
        self.filters.iter().chain(&self.values).map(String::as_str).collect()
    }

    pub fn bytes(&self) -> usize {
        self.texts().iter().map(|text| text.len()).sum()
    }

    /// Every step of shrinking lowers this, so shrinking ends.
    fn measure(&self) -> (usize, usize, Vec<String>) {
        let nodes = self.filters.iter().map(|filter| term_of(filter).map_or(filter.len(), |term| term.size())).sum();
        (nodes, self.bytes(), self.texts().into_iter().map(String::from).collect())
    }

    fn compiles(&self) -> bool {
        let is_newer = |filter: &str| {
            let program = Program::open(filter, Default::default());
            [Settings::jq_1_8(), Settings::jq_1_6()].iter().any(|jq| program.compiles(jq).is_ok())
        };
        self.filters.iter().all(|filter| Program::new(filter).is_ok() || is_newer(filter))
    }

    /// The specimens that are one change away and smaller. `values` are its own, parsed.
    fn neighbours<'s>(&'s self, values: &'s [Option<Value>]) -> Box<dyn Iterator<Item = Specimen> + 's> {
        let with_filter = move |(i, filter): (usize, &String)| {
            let by_terms = term_of(filter).map(|whole| simpler_terms(&whole).iter().map(Term::to_string).collect());
            by_terms.unwrap_or_else(|| shorter_texts(filter)).into_iter().map(move |simpler| {
                let mut new = self.clone();
                new.filters[i] = simpler;
                new
            })
        };
        let with_value = move |(i, v): (usize, &'s Option<Value>)| {
            v.iter().flat_map(simpler_values).map(move |simpler| {
                let mut new = self.clone();
                new.values[i] = json::compact(&simpler);
                new
            })
        };
        let by_filters = self.filters.iter().enumerate().flat_map(with_filter);
        let by_values = values.iter().enumerate().flat_map(with_value);
        let own = self.measure();
        if self.values.iter().map(String::len).sum::<usize>() > SMALL_BYTES {
            return Box::new(by_values.chain(by_filters).filter(move |new| new.measure() < own));
        }
        let all = by_filters.chain(by_values).chain(self.subterms_on_their_inputs());
        let mut measured: Vec<_> = all.map(|new| (new.measure(), new)).filter(|(measure, _)| *measure < own).collect();
        measured.sort_by(|l, r| l.0.cmp(&r.0));
        Box::new(measured.into_iter().map(|(_, new)| new))
    }

    /// For a case: each subterm on each value that some subterm yields. This gets past what only prepares data.
    fn subterms_on_their_inputs(&self) -> Vec<Specimen> {
        let ([filter], [input]) = (&self.filters[..], &self.values[..]) else { return Vec::new() };
        let (Some(whole), Ok(input)) = (term_of(filter), json::parse(input, DEFAULT_MAX_NESTING)) else {
            return Vec::new();
        };
        let settings = Settings::paper().within(Budget::SMALL);
        let (mut filters, mut values): (Vec<String>, BTreeSet<String>) = Default::default();
        whole.for_each(&mut |part| {
            if let Some(program) = part.form.is_filter().then(|| Program::new(&part.to_string()).ok()).flatten() {
                let outputs = program.run(&settings, input.clone()).map(|run| run.outputs).unwrap_or_default();
                values.extend(outputs.iter().take(3).map(json::compact).filter(|text| text.len() < 200));
                filters.extend((part.children.len() > 1).then(|| program.source().to_string()));
            }
        });
        let on_each = |filter: String| {
            values.iter().map(move |value| Specimen { filters: vec![filter.clone()], values: vec![value.clone()] })
        };
        filters.into_iter().flat_map(on_each).collect()
    }

    /// Shrinks to a local minimum, or until `max_tries` candidates have been tried, or time is up.
    ///
    /// `first_that_holds` gets up to `batch` candidates, and gives the position of the first that has the property.
    pub fn shrunk(
        mut self,
        max_tries: usize,
        batch: usize,
        mut first_that_holds: impl FnMut(&[Specimen]) -> io::Result<Option<usize>>,
    ) -> io::Result<Specimen> {
        let must_compile = self.compiles();
        let is_well_formed = |new: &Specimen| {
            !new.filters.iter().any(|filter| may_show_environment(filter)) && (!must_compile || new.compiles())
        };
        let mut tried: HashSet<u64> = HashSet::new();
        let mut room = MAX_BYTES_TRIED + 20 * self.bytes();
        loop {
            let values: Vec<Option<Value>> =
                self.values.iter().map(|text| json::parse(text, usize::MAX).ok()).collect();
            let mut neighbours = self.neighbours(&values);
            let mut smaller: Option<Specimen> = None;
            while smaller.is_none() && tried.len() < max_tries && room > 0 && !interrupt::is_due() {
                let fresh = neighbours
                    .by_ref()
                    .filter(|new| !tried.contains(&fingerprint(&new.texts())) && is_well_formed(new));
                let candidates: Vec<Specimen> =
                    fresh.take(batch.min(MAX_BYTES_OF_A_BATCH / self.bytes().max(1)).max(1)).collect();
                if candidates.is_empty() {
                    break;
                }
                let found = match first_that_holds(&candidates) {
                    Err(_) if interrupt::is_due() => break,
                    found => found?,
                };
                for candidate in candidates.iter().take(found.map_or(usize::MAX, |position| position + 1)) {
                    tried.insert(fingerprint(&candidate.texts()));
                    room = room.saturating_sub(candidate.bytes());
                }
                smaller = found.map(|position| candidates[position].clone());
            }
            drop(neighbours);
            match smaller {
                Some(smaller) => self = smaller,
                None => return Ok(self),
            }
        }
    }
}

impl From<&Specimen> for Case {
    fn from(Specimen { filters, values }: &Specimen) -> Case {
        let further = if reads_inputs(&filters[0]) { values[1..].into() } else { Vec::new() };
        Case { further, ..Case::new(&filters[0], &values[0]) }
    }
}

impl From<&Case> for Specimen {
    fn from(case: &Case) -> Specimen {
        Specimen {
            filters: vec![case.filter.clone()],
            values: [&case.input].into_iter().chain(&case.further).cloned().collect(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::case::Trial;
    use crate::case::semantics::Semantics;
    use crate::generator::{Language, seeded};

    #[test]
    fn shrunk_programs_are_well_formed_and_no_neighbour_keeps_the_property() {
        let holds = |specimen: &Specimen| specimen.filters[0].contains('$');
        let mut shrunk = 0;
        for number in 0..150 {
            let Trial { filter, mut inputs, .. } = seeded(1, number, Language::Full, 30, Semantics::Jq17);
            let start = Specimen { filters: vec![filter], values: vec![inputs.remove(0)] };
            if holds(&start) && Program::new(&start.filters[0]).is_ok() {
                let least = start.shrunk(20_000, 32, |candidates| Ok(candidates.iter().position(holds))).unwrap();
                assert!(Program::new(&least.filters[0]).unwrap().is_well_formed(), "{least:?}");
                let is_usable =
                    |new: &Specimen| !may_show_environment(&new.filters[0]) && Program::new(&new.filters[0]).is_ok();
                let values = [json::parse(&least.values[0], 100).ok()];
                assert!(!least.neighbours(&values).any(|new| holds(&new) && is_usable(&new)), "{least:?}");
                shrunk += 1;
            }
        }
        assert!(shrunk > 20);
    }
}
