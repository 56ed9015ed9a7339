//! The instances of a law: all the small ones in order, and random larger ones.

use super::environment::Changes;
use super::equation::Law;
use super::free_filter::FreeFilter;
use super::random_filters::{MAX_DEPTH, RandomFilters, failing_filter, random_value};
use crate::case::setup::Setup;
use crate::generator::exhaustive::{Enumeration, skip};
use crate::generator::explore::chance::Chance;
use crate::generator::explore::material::Material;
use crate::judge::specimen::Specimen;
use fastrand::Rng;
use jqsem_oracle::{Value, json};
use std::collections::BTreeMap;
use std::ops::Range;

/// The values that small instances use, for variables and as inputs.
pub(super) const VALUES: [&str; 12] = [
    "null",
    "0",
    "[1]",
    "true",
    "false",
    "1",
    r#""a""#,
    "[]",
    "{}",
    "[[0],null]",
    r#"{"a":1}"#,
    r#"{"b":0,"a":{"a":[2]}}"#,
];
const NUMBERS: &[&str] = &["0", "1", "2", "3", "-1", "0.5", "0.1", "1e17", "-1e17"];
const STRINGS: &[&str] = &[r#""""#, r#""a""#, r#""b""#, r#""ab""#, r#""aba""#];

/// The filters that accompany an unusual one, and the inputs of such instances.
const COMPANIONS: &[&str] = &[".", "empty", "error", "1", "., .", "null", ".[]?", "true", "debug | 2", "[.]"];
const INPUTS_OF_UNUSUAL: [&str; 5] = ["[1]", "null", "[[0],2]", r#"{"a":1}"#, "1"];

/// The most nodes that one filter of a small instance has.
pub(super) const MAX_SIZE: usize = 5;
/// For a name with conditions, so many filters of each kind are tried, to find those that can meet the conditions.
const MAX_CANDIDATES: u64 = 1500;
/// So many of the random candidates are kept.
const MAX_RANDOM_CHOICES: usize = 400;
/// The failing filters have few forms, so fewer candidates cover them.
const FAILING_CANDIDATES: usize = 200;

/// A binding of a law's free names, with the inputs to try it on.
pub(super) struct Family {
    pub bound: Specimen,
    pub inputs: Vec<String>,
}

/// The filters that can meet the conditions on one name.
#[derive(Clone)]
struct Choices {
    /// The small filters by their size, from 1. The list stops before a size that has too many to sift.
    small: Vec<Vec<String>>,
    random: Vec<String>,
    failing: Vec<String>,
}

/// Where the instances of a law come from.
pub(super) struct Instances<'l> {
    law: &'l Law,
    material: Material,
    small_filters: Enumeration,
    /// For each free filter, its choices if it has conditions.
    choices: Vec<Option<Choices>>,
}

/// The ways to share `total` among `parts`, so that each gets at least one.
fn compositions(total: usize, parts: usize) -> Vec<Vec<usize>> {
    if parts == 0 {
        return if total == 0 { vec![Vec::new()] } else { Vec::new() };
    }
    let mut all: Vec<Vec<usize>> = Vec::new();
    for first in 1..=total.saturating_sub(parts - 1) {
        for rest in compositions(total - first, parts - 1) {
            all.push([vec![first], rest].concat());
        }
    }
    all
}

/// Takes the last digit in this `base` off `number`.
fn take_digit(number: &mut u64, base: u64) -> u64 {
    let digit = *number % base;
    *number /= base;
    digit
}

impl<'l> Instances<'l> {
    pub fn new(law: &'l Law, material: Material, setup: &Setup, seed: u64) -> Instances<'l> {
        let mut instances =
            Instances { law, material, small_filters: Enumeration::up_to(MAX_SIZE), choices: Vec::new() };
        // Sifting is slow, so names with the same conditions and the same arity share their choices.
        let mut sifted: BTreeMap<(String, usize), Choices> = BTreeMap::new();
        for name in &law.names {
            let conditions = law.conditions.iter().filter(|condition| condition.filter == *name);
            let tests: Vec<String> = conditions.map(|condition| format!("({})", condition.test("f"))).collect();
            if tests.is_empty() {
                instances.choices.push(None);
                continue;
            }
            let test = tests.join(" and ");
            let entry = sifted.entry((test.clone(), name.arity));
            let choices = entry.or_insert_with(|| instances.sift(name, &test, setup, seed));
            instances.choices.push(Some(choices.clone()));
        }
        instances
    }

    /// Finds the bodies for `name` that pass `test` on at least one of [`VALUES`]. The test calls a body as `f`.
    fn sift(&self, name: &FreeFilter, test: &str, setup: &Setup, seed: u64) -> Choices {
        let values: Vec<Value> = VALUES.iter().filter_map(|text| json::parse_strictly(text).ok()).collect();
        let arguments: String = name.parameters().iter().map(|parameter| format!("def {parameter}: 1; ")).collect();
        let can_pass = |body: &String| {
            let program = setup.open(&format!("{arguments}def f: {body}; {test}"));
            let mut runs = values.iter().filter_map(|value| program.run(&setup.settings, value.clone()).ok());
            runs.any(|run| matches!(run.outputs[..], [Value::Bool(true)]))
        };

        let mut small: Vec<Vec<String>> = Vec::new();
        for size in (1..=MAX_SIZE).take_while(|size| self.small_filters.of_size(*size) <= MAX_CANDIDATES) {
            let candidates = (0..self.small_filters.of_size(size)).map(|number| self.small_filters.sized(size, number));
            small.push(candidates.filter(can_pass).collect());
        }
        let mut rng = Rng::with_seed(seed);
        let filters = RandomFilters { material: &self.material, has_conditions: true };
        let candidates = (0..MAX_CANDIDATES).map(|_| filters.body_of(name, &mut rng));
        let random = candidates.filter(can_pass).take(MAX_RANDOM_CHOICES).collect();
        let failing = (0..FAILING_CANDIDATES).map(|_| failing_filter(&mut rng)).filter(can_pass).collect();
        Choices { small, random, failing }
    }

    /// The filters of `size` that can meet the conditions on the name at `position`, if they have been sifted.
    fn sifted(&self, position: usize, size: usize) -> Option<&Vec<String>> {
        self.choices[position].as_ref()?.small.get(size - 1)
    }

    /// How many filters of `size` the name at `position` may stand for.
    fn filter_count(&self, position: usize, size: usize) -> u64 {
        match self.sifted(position, size) {
            Some(filters) => filters.len() as u64,
            None => self.small_filters.of_size(size),
        }
    }

    /// How many small families there are whose filters have these `sizes`.
    fn families_with(&self, sizes: &[usize]) -> u64 {
        let of_filters = sizes.iter().enumerate().map(|(position, size)| self.filter_count(position, *size));
        let of_variables = self.law.variables.iter().map(|_| VALUES.len() as u64);
        of_filters.chain(of_variables).fold(1, u64::saturating_mul)
    }

    /// How many small families there are whose filters have `size` nodes in all.
    pub fn count(&self, size: usize) -> u64 {
        let all_sizes = compositions(size, self.law.names.len());
        all_sizes.iter().map(|sizes| self.families_with(sizes)).fold(0, u64::saturating_add)
    }

    /// Those of the small families of `size` that have these `numbers`.
    pub fn small(&self, size: usize, numbers: Range<u64>) -> Vec<Family> {
        let all_sizes = compositions(size, self.law.names.len());
        let mut families: Vec<Family> = Vec::new();
        for mut number in numbers {
            // The families are numbered through one way of sharing the size after another.
            if let Some(sizes) = all_sizes.iter().find(|sizes| !skip(&mut number, self.families_with(sizes))) {
                let bound = self.small_binding(sizes, number);
                families.push(Family { bound, inputs: VALUES.map(String::from).into() });
            }
        }
        families
    }

    /// Each digit of `number` chooses one filter or one value.
    fn small_binding(&self, sizes: &[usize], mut number: u64) -> Specimen {
        let mut bound = Specimen { filters: Vec::new(), values: Vec::new() };
        for (position, size) in sizes.iter().enumerate() {
            let chosen = take_digit(&mut number, self.filter_count(position, *size));
            bound.filters.push(match self.sifted(position, *size) {
                Some(filters) => filters[chosen as usize].clone(),
                None => self.small_filters.sized(*size, chosen),
            });
        }
        for _ in &self.law.variables {
            let chosen = take_digit(&mut number, VALUES.len() as u64);
            bound.values.push(VALUES[chosen as usize].into());
        }
        if !self.law.environment.is_empty() {
            bound.values.push(Changes::default().to_json());
        }
        bound
    }

    /// A random filter for each name, a value for each variable, and any changes to the environment.
    pub fn binding(&self, rng: &mut Rng) -> Specimen {
        let mut bound = Specimen { filters: Vec::new(), values: Vec::new() };
        for (name, choices) in self.law.names.iter().zip(&self.choices) {
            let sifted = choices.as_ref().and_then(|choices| rng.choice(&choices.random)).cloned();
            let filters = RandomFilters { material: &self.material, has_conditions: false };
            bound.filters.push(sifted.unwrap_or_else(|| filters.body_of(name, rng)));
        }
        // One kind is drawn for all variables, since most operators fail on a mixture of types.
        let kind = rng.u8(..if self.material.is_empty() { 6 } else { 10 });
        for _ in &self.law.variables {
            bound.values.push(match kind {
                0..3 => random_value(rng, MAX_DEPTH),
                3..5 => rng.pick(NUMBERS).into(),
                5 => rng.pick(STRINGS).into(),
                6 => json::compact(&self.material.string(rng).into()),
                _ => json::compact(&self.material.value(rng, 2)),
            });
        }
        if !self.law.environment.is_empty() {
            bound.values.push(Changes::random(&self.law.environment, &self.material, rng).to_json());
        }
        bound
    }

    /// A random binding with eight inputs.
    pub fn random(&self, rng: &mut Rng) -> Family {
        let bound = self.binding(rng);
        let input = |position: usize| match position {
            0..4 => rng.pick(&VALUES).into(),
            7 if !self.material.is_empty() => json::compact(&self.material.value(rng, 2)),
            _ => random_value(rng, MAX_DEPTH),
        };
        Family { bound, inputs: (0..8).map(input).collect() }
    }

    /// A random family in which every name stands for a failing filter, as far as its conditions allow.
    ///
    /// Sides that run the same filters in another order often differ only in which of two errors comes first. Filters
    /// that are drawn one by one seldom both raise an error.
    pub fn failing(&self, rng: &mut Rng) -> Family {
        let mut family = self.random(rng);
        for (filter, choices) in family.bound.filters.iter_mut().zip(&self.choices) {
            let failing = match choices {
                Some(choices) => rng.choice(&choices.failing).cloned(),
                None => Some(failing_filter(rng)),
            };
            if let Some(failing) = failing {
                *filter = failing;
            }
        }
        family
    }

    /// Up to `count` families in which the name at `position` stands for the `unusual` filter.
    ///
    /// In the first, every other name stands for `.`. In the second, every name stands for the unusual filter.
    pub fn around(&self, position: usize, unusual: &str, count: usize, rng: &mut Rng) -> Vec<Family> {
        let has_other_names = self.law.names.len() + self.law.variables.len() > 1;
        let mut families: Vec<Family> = Vec::new();
        for number in 0..if has_other_names { count } else { 1 } {
            let mut bound = self.binding(rng);
            for (other, filter) in bound.filters.iter_mut().enumerate() {
                if other == position || number == 1 {
                    *filter = unusual.into();
                } else if number == 0 {
                    *filter = ".".into();
                } else if self.choices[other].is_none() || rng.bool() {
                    *filter = rng.pick(COMPANIONS).into();
                }
            }
            let is_stream = self.law.reads_stream(&bound);
            let inputs =
                INPUTS_OF_UNUSUAL.map(|first| if is_stream { format!("[{first},1,2,3]") } else { first.into() });
            families.push(Family { bound, inputs: inputs.into() });
        }
        families
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use jqsem_oracle::Settings;
    use std::collections::HashSet;

    #[test]
    fn a_size_is_shared_in_every_way() {
        let table: [(usize, usize, &[&[usize]]); 5] =
            [(0, 0, &[&[]]), (1, 0, &[]), (1, 2, &[]), (3, 1, &[&[3]]), (4, 2, &[&[1, 3], &[2, 2], &[3, 1]])];
        for (total, parts, ways) in table {
            assert_eq!(compositions(total, parts), ways);
        }
    }

    #[test]
    fn the_small_families_are_as_many_as_counted_and_all_different() {
        let setup = Setup::new(Settings::paper());
        let law = Law::new(["f | g", "$x"], &["g: single".into()], None, false, &setup).unwrap();
        let instances = Instances::new(&law, Material::default(), &setup, 0);
        let count = instances.count(2);
        let bindings: HashSet<Specimen> =
            instances.small(2, 0..count + 5).into_iter().map(|family| family.bound).collect();
        assert_eq!(bindings.len() as u64, count);
        assert!(bindings.iter().any(|bound| bound.filters[0] == "empty"));
        assert!(bindings.iter().all(|bound| bound.filters[1] != "empty"));
    }
}
