//! Filters and values that shrink together: those of a plain case, or of an instance of a law.

use super::shrink::Shrinkable;
use super::simpler::{shorter_texts, simpler_terms, simpler_values};
use crate::case::PlainCase;
use crate::case::programs::{may_show_environment, reads_inputs, term_of};
use crate::support::fingerprint::fingerprint;
use jqsem_oracle::syntax::Term;
use jqsem_oracle::{Budget, DEFAULT_MAX_NESTING, Options, Program, Settings, Value, json};
use std::collections::BTreeSet;

/// If the values of a specimen have at most this many bytes, all its neighbours are made and then sorted by size.
const SMALL_BYTES: usize = 2000;

/// Of the outputs of each subterm, the first this many are tried as inputs.
const OUTPUTS_OF_A_SUBTERM: usize = 3;
/// An output with this many bytes or more is not tried as an input.
const MAX_OUTPUT_BYTES: usize = 200;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Specimen {
    pub filters: Vec<String>,
    /// Each value is held as JSON text.
    pub values: Vec<String>,
}

/// The size of a specimen, which every change must lower. A later field decides only if the earlier ones are equal.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Measure {
    /// The nodes of all the filters.
    nodes: usize,
    bytes: usize,
    /// The filters and the values. Of two specimens of one size, the earlier in the order of texts counts as smaller.
    texts: Vec<String>,
}

impl Specimen {
    fn texts(&self) -> Vec<&str> {
        self.filters.iter().chain(&self.values).map(String::as_str).collect()
    }

    fn measure(&self) -> Measure {
        Measure {
            nodes: self.filters.iter().map(|filter| nodes_of(filter)).sum(),
            bytes: self.bytes(),
            texts: self.texts().into_iter().map(String::from).collect(),
        }
    }

    fn with_filter(&self, position: usize, filter: String) -> Specimen {
        let mut changed = self.clone();
        changed.filters[position] = filter;
        changed
    }

    fn with_value(&self, position: usize, value: &Value) -> Specimen {
        let mut changed = self.clone();
        changed.values[position] = json::compact(value);
        changed
    }

    fn with_one_filter_simpler(&self) -> impl Iterator<Item = Specimen> {
        self.filters.iter().enumerate().flat_map(move |(position, filter)| {
            simpler_filters(filter).into_iter().map(move |simpler| self.with_filter(position, simpler))
        })
    }

    /// `parsed` has the specimen's values in order, with `None` for a text that is not JSON.
    fn with_one_value_simpler<'s>(&'s self, parsed: &'s [Option<Value>]) -> impl Iterator<Item = Specimen> + 's {
        parsed.iter().enumerate().flat_map(move |(position, value)| {
            value.iter().flat_map(simpler_values).map(move |simpler| self.with_value(position, &simpler))
        })
    }

    /// Specimens that pair a subterm of the filter with a value that some subterm yields on the input. There are none
    /// unless `self` is one filter with one input.
    ///
    /// This gets rid of the parts of a filter that only prepare data: `[1, 2] | .[0] + 1` gives `.[0] + 1` on `[1,2]`.
    /// Changing only the filter, or only the input, cannot do that.
    fn subterms_on_yielded_values(&self) -> Vec<Specimen> {
        let ([filter], [input]) = (&self.filters[..], &self.values[..]) else { return Vec::new() };
        let Some(whole) = term_of(filter) else { return Vec::new() };
        let Ok(input) = json::parse(input, DEFAULT_MAX_NESTING) else { return Vec::new() };

        let mut subterms: Vec<String> = Vec::new();
        let mut yielded: BTreeSet<String> = BTreeSet::new();
        whole.for_each(&mut |part| {
            let Some(program) = as_program(part) else { return };
            yielded.extend(short_outputs(&program, &input));
            // Every subterm supplies values, but only one that combines several parts is tried as the filter.
            if part.children.len() > 1 {
                subterms.push(program.source().into());
            }
        });

        let mut specimens: Vec<Specimen> = Vec::new();
        for subterm in &subterms {
            for value in &yielded {
                specimens.push(Specimen { filters: vec![subterm.clone()], values: vec![value.clone()] });
            }
        }
        specimens
    }
}

/// `part` as a program of its own, if it is a filter that needs nothing from around it.
fn as_program(part: &Term) -> Option<Program> {
    if part.form.is_filter() { Program::new(&part.to_string()).ok() } else { None }
}

fn short_outputs(program: &Program, input: &Value) -> Vec<String> {
    let Ok(run) = program.run(&Settings::paper().within(Budget::SMALL), input.clone()) else { return Vec::new() };
    let texts = run.outputs.iter().take(OUTPUTS_OF_A_SUBTERM).map(json::compact);
    texts.filter(|text| text.len() < MAX_OUTPUT_BYTES).collect()
}

/// The number of nodes in the tree of `filter`. If `filter` does not parse, its length in bytes stands in.
pub(super) fn nodes_of(filter: &str) -> usize {
    term_of(filter).map_or(filter.len(), |term| term.size())
}

/// The texts that are one change away from `filter`. If `filter` does not parse, tokens are cut from it.
pub(super) fn simpler_filters(filter: &str) -> Vec<String> {
    match term_of(filter) {
        Some(whole) => simpler_terms(&whole).iter().map(Term::to_string).collect(),
        None => shorter_texts(filter),
    }
}

/// Whether `filter` compiles with `options` under some semantics.
///
/// jq 1.7 need not be tried, since the semantics `paper` compiles every filter that jq 1.7 compiles.
pub(super) fn compiles_somewhere(filter: &str, options: Options) -> bool {
    let program = Program::open(filter, options);
    [Settings::paper(), Settings::jq_1_8(), Settings::jq_1_6()]
        .iter()
        .any(|settings| program.compiles(settings).is_ok())
}

impl Shrinkable for Specimen {
    fn with_neighbours<R>(&self, visit: impl FnOnce(&mut dyn Iterator<Item = Specimen>) -> R) -> R {
        let parsed: Vec<Option<Value>> = self.values.iter().map(|text| json::parse(text, usize::MAX).ok()).collect();
        let by_filters = self.with_one_filter_simpler();
        let by_values = self.with_one_value_simpler(&parsed);
        let own_measure = self.measure();
        if self.values.iter().map(String::len).sum::<usize>() > SMALL_BYTES {
            // Large values have too many neighbours to sort, so each is made only when it is needed. The values shrink
            // before the filters, which makes all later tries cheaper.
            return visit(&mut by_values.chain(by_filters).filter(|changed| changed.measure() < own_measure));
        }
        let mut neighbours: Vec<(Measure, Specimen)> = Vec::new();
        for changed in by_filters.chain(by_values).chain(self.subterms_on_yielded_values()) {
            let measure = changed.measure();
            if measure < own_measure {
                neighbours.push((measure, changed));
            }
        }
        neighbours.sort_by(|(left, _), (right, _)| left.cmp(right));
        visit(&mut neighbours.into_iter().map(|(_, neighbour)| neighbour))
    }

    fn compiles(&self) -> bool {
        self.filters.iter().all(|filter| compiles_somewhere(filter, Options::default()))
    }

    fn may_show_environment(&self) -> bool {
        self.filters.iter().any(|filter| may_show_environment(filter))
    }

    fn bytes(&self) -> usize {
        self.texts().iter().map(|text| text.len()).sum()
    }

    fn fingerprint(&self) -> u64 {
        fingerprint(&self.texts())
    }
}

impl From<&PlainCase> for Specimen {
    fn from(case: &PlainCase) -> Specimen {
        let values = [&case.input].into_iter().chain(&case.further).cloned().collect();
        Specimen { filters: vec![case.filter.clone()], values }
    }
}

impl From<Specimen> for PlainCase {
    /// The specimen must have come from a plain case, so its first value is the input and the rest are further inputs.
    /// The further inputs are dropped if the filter no longer reads them.
    fn from(Specimen { filters, values }: Specimen) -> PlainCase {
        let further = if reads_inputs(&filters[0]) { values[1..].into() } else { Vec::new() };
        PlainCase::with_further(&filters[0], &values[0], further)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::case::semantics::Semantics;
    use crate::generator::{Language, seeded};
    use crate::judge::shrink::{Effort, shrink};

    fn shrunk(start: Specimen, holds: impl Fn(&Specimen) -> bool) -> Specimen {
        shrink(start, Effort::THOROUGH, |candidates| Ok(candidates.iter().position(&holds))).unwrap()
    }

    #[test]
    fn only_what_the_property_needs_stays() {
        // Each row has a filter, an input, the text that the property looks for in both, and what is left.
        for (filter, input, needed, least) in [
            ("[.[] | select(. > 1)] | length + 1", "[1,2]", "length", ["length", "0"]),
            (".a | map(. * 2)", r#"{"a":[1,"é x",3],"b":null}"#, "é", [".", r#""é""#]),
            ("1 as $x | [$x, 2] | add", "null", "$x", [". as $x | .", "0"]),
        ] {
            let start = Specimen { filters: vec![filter.into()], values: vec![input.into()] };
            assert_eq!(shrunk(start, |specimen| specimen.texts().concat().contains(needed)).texts(), least);
        }
    }

    #[test]
    fn no_more_candidates_are_tried_than_the_effort_allows() {
        let start = Specimen { filters: vec!["[.[] | . + 1]".into()], values: vec!["[1,2,3]".into()] };
        let mut tries = 0;
        let least = shrink(start.clone(), Effort::one_at_a_time(5), |candidates| {
            tries += candidates.len();
            Ok(None)
        });
        assert_eq!((least.unwrap(), tries), (start, 5));
    }

    #[test]
    fn shrunk_programs_are_well_formed_and_no_neighbour_keeps_the_property() {
        let holds = |specimen: &Specimen| specimen.filters[0].contains('$');
        let is_usable = |specimen: &Specimen| !specimen.may_show_environment() && specimen.compiles();
        let mut count = 0;
        for number in 0..150 {
            let trial = seeded(1, number, Language::Full, 30, Semantics::Jq17);
            let start = Specimen { filters: vec![trial.filter], values: vec![trial.cases[0].summary().input.clone()] };
            if holds(&start) && Program::new(&start.filters[0]).is_ok() {
                let least = shrunk(start, holds);
                assert!(Program::new(&least.filters[0]).unwrap().is_well_formed(), "{least:?}");
                let better = least.with_neighbours(|all| all.filter(holds).find(is_usable));
                assert_eq!(better, None, "{least:?}");
                count += 1;
            }
        }
        assert!(count > 20);
    }
}
