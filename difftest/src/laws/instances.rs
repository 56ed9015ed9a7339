//! The instances of a law: all the small ones in order, then random larger ones.

use super::Law;
use crate::generator::exhaustive::Enumeration;
use crate::generator::{Case, Language};
use crate::shrink::Specimen;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::strategy::ValueTree;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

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

/// Filters and values for a law's free names, with the inputs to try them on.
pub(super) struct Family {
    pub bound: Specimen,
    pub inputs: Vec<String>,
}

/// The ways to share `total` among `parts`, each at least one.
fn compositions(total: usize, parts: usize) -> Vec<Vec<usize>> {
    match parts {
        0 => Vec::from_iter((total == 0).then(Vec::new)),
        _ => (1..=total.saturating_sub(parts - 1))
            .flat_map(|first| {
                compositions(total - first, parts - 1).into_iter().map(move |rest| [vec![first], rest].concat())
            })
            .collect(),
    }
}

pub(super) struct Small(Enumeration);

impl Small {
    /// The most nodes that one filter of a small instance has.
    pub const MAX_SIZE: usize = 5;

    pub fn new() -> Small {
        Small(Enumeration::up_to(Small::MAX_SIZE))
    }

    fn families_with(&self, law: &Law, sizes: &[usize]) -> u64 {
        let choices =
            sizes.iter().map(|size| self.0.of_size(*size)).chain(law.variables.iter().map(|_| VALUES.len() as u64));
        choices.fold(1, u64::saturating_mul)
    }

    /// How many instances there are whose filters have `size` nodes in all.
    pub fn count(&self, law: &Law, size: usize) -> u64 {
        let families = compositions(size, law.names.len()).into_iter().map(|sizes| self.families_with(law, &sizes));
        families.fold(0, u64::saturating_add).saturating_mul(VALUES.len() as u64)
    }

    pub fn of_size<'a>(&'a self, law: &'a Law, size: usize) -> impl Iterator<Item = Family> + 'a {
        compositions(size, law.names.len()).into_iter().flat_map(move |sizes| {
            (0..self.families_with(law, &sizes)).map(move |mut number| {
                let mut digit = |base: u64| {
                    let rest = number / base;
                    std::mem::replace(&mut number, rest) % base
                };
                let filters = sizes.iter().map(|size| self.0.sized(*size, digit(self.0.of_size(*size)))).collect();
                let values = law.variables.iter().map(|_| VALUES[digit(VALUES.len() as u64) as usize].into()).collect();
                Family { bound: Specimen { filters, values }, inputs: VALUES.map(String::from).into() }
            })
        })
    }
}

fn values() -> impl Strategy<Value = String> {
    let scalars = select(
        &["null", "false", "true", "0", "1", "2", "-1", "0.5", "0.1", "1e17", r#""a""#, r#""b""#, r#""""#, r#""ab""#][..],
    );
    scalars.prop_map(String::from).prop_recursive(3, 8, 3, |inner| {
        let entry = (select(&["a", "b", "c"][..]), inner.clone()).prop_map(|(key, value)| format!("\"{key}\":{value}"));
        prop_oneof![
            prop::collection::vec(inner, 0..4).prop_map(|items| format!("[{}]", items.join(","))),
            prop::collection::vec(entry, 0..3).prop_map(|entries| format!("{{{}}}", entries.join(","))),
        ]
    })
}

/// Values for `count` variables. Often all are of one type, since most operators fail on a mixture.
fn bindings(count: usize) -> impl Strategy<Value = Vec<String>> {
    const NUMBERS: &[&str] = &["0", "1", "2", "3", "-1", "0.5", "0.1", "1e17", "-1e17"];
    const STRINGS: &[&str] = &[r#""""#, r#""a""#, r#""b""#, r#""ab""#, r#""aba""#];
    let all_from = |pool: &'static [&'static str]| prop::collection::vec(select(pool).prop_map(String::from), count);
    prop_oneof![3 => prop::collection::vec(values(), count), 2 => all_from(NUMBERS), 1 => all_from(STRINGS)]
}

/// Laws mostly fail on several outputs, on none and on errors, so these are much richer in those than cases are.
fn filters() -> impl Strategy<Value = String> {
    const LEAVES: &[&str] = &[
        ".", ".", ".", "empty", "error", ".[]", ".[]?", ".[0]", ".[1]", ".a", ".b", ".[1:]", "null", "false", "true",
        "0", "1", "2", "\"a\"", "\"b\"", "[]", "{}", "[.]", "{a: .}", "length", ". + 1",
    ];
    const OPERATORS: &[&str] = &[",", ",", ",", ",", ",", "|", "|", "|", "//", "+", "==", "<", "|=", "="];
    const WRAPPERS: &[&str] = &["(_)?", "(_)?", "[_]", "{a: (_)}", "select(_)", "first(_)", ".[_]", "try (_) catch 0"];
    let composed = select(LEAVES).prop_map(String::from).prop_recursive(3, 6, 2, |inner| {
        prop_oneof![
            6 => (inner.clone(), select(OPERATORS), inner.clone()).prop_map(|(f, operator, g)| format!("({f}) {operator} ({g})")),
            2 => (select(WRAPPERS), inner.clone()).prop_map(|(wrapper, f)| wrapper.replace('_', &f)),
            1 => (inner.clone(), inner.clone(), inner).prop_map(|(f, g, h)| format!("if {f} then {g} else {h} end")),
        ]
    });
    prop_oneof![
        12 => select(LEAVES).prop_map(String::from),
        6 => (select(LEAVES), select(LEAVES)).prop_map(|(f, g)| format!("{f}, {g}")),
        10 => composed,
        1 => Case::strategy(Language::Paper).prop_map(|case| case.filter),
    ]
}

/// An endless run of random instances, the same for the same seed.
pub(super) fn random(law: &Law, seed: u64) -> impl Iterator<Item = Family> {
    let mut runner = TestRunner::new_with_rng(
        Config::default(),
        TestRng::from_seed(RngAlgorithm::ChaCha, &seed.to_le_bytes().repeat(4)),
    );
    let inputs =
        (prop::collection::vec(values(), 4), prop::collection::vec(select(&VALUES[..]).prop_map(String::from), 4));
    let strategy = (prop::collection::vec(filters(), law.names.len()), bindings(law.variables.len()), inputs);
    std::iter::from_fn(move || {
        let (filters, values, (random, small)) = strategy.new_tree(&mut runner).ok()?.current();
        Some(Family { bound: Specimen { filters, values }, inputs: [small, random].concat() })
    })
}
