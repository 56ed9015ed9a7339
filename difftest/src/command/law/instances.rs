//! The instances of a law: all the small ones in order, then random larger ones.

use super::equation::Law;
use super::free_filter::FreeFilter;
use crate::case::setup::Setup;
use crate::case::terms::literal;
use crate::generator::exhaustive::{Enumeration, skip};
use crate::generator::explore::material::Material;
use crate::generator::{Generated, Language};
use crate::judge::specimen::Specimen;
use arbitrary::Unstructured;
use fastrand::Rng;
use jqsem_oracle::{Value, json};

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

impl Family {
    pub fn borrowed(&self) -> (&Specimen, Vec<&str>) {
        (&self.bound, self.inputs.iter().map(String::as_str).collect())
    }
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

/// The most nodes that one filter of a small instance has.
pub(super) const MAX_SIZE: usize = 5;
/// For a name with conditions: so many filters are tried, to find those that can meet them.
const MAX_CANDIDATES: u64 = 1500;

/// The filters that one name may stand for.
#[derive(Clone)]
struct Choices {
    /// By size, from 1. A size with too many to sift is absent, and so are all for a name without conditions.
    small: Vec<Vec<String>>,
    random: Vec<String>,
}

/// Where the instances of a law come from.
pub(super) struct Instances<'l> {
    law: &'l Law,
    material: Material,
    all: Enumeration,
    /// For each name that has conditions.
    choices: Vec<Option<Choices>>,
}

fn pick<'t>(rng: &mut Rng, all: &[&'t str]) -> &'t str {
    all[rng.usize(..all.len())]
}

fn value(rng: &mut Rng, depth: u8) -> String {
    const SCALARS: &[&str] =
        &["null", "false", "true", "0", "1", "2", "-1", "0.5", "0.1", "1e17", r#""a""#, r#""b""#, r#""""#, r#""ab""#];
    let entry = |rng: &mut Rng| format!("\"{}\":{}", pick(rng, &["a", "b", "c"]), value(rng, depth - 1));
    match rng.u8(..[1, 6, 4, 3][usize::from(depth.min(3))]) {
        1 => format!("[{}]", Vec::from_iter((0..rng.u8(..4)).map(|_| value(rng, depth - 1))).join(",")),
        2 => format!("{{{}}}", Vec::from_iter((0..rng.u8(..3)).map(|_| entry(rng))).join(",")),
        _ => pick(rng, SCALARS).into(),
    }
}

impl<'l> Instances<'l> {
    /// A name with conditions gets only filters that meet them on one of [`VALUES`].
    pub fn new(law: &'l Law, material: Material, setup: &Setup, seed: u64) -> Instances<'l> {
        let mut new = Instances { law, material, all: Enumeration::up_to(MAX_SIZE), choices: Vec::new() };
        let values: Vec<Value> = VALUES.iter().filter_map(|text| json::parse(text, 100).ok()).collect();
        let mut known: Vec<(String, Choices)> = Vec::new();
        for name in &law.names {
            let tests = law.conditions.iter().filter(|it| it.filter == *name).map(|it| format!("({})", it.test("f")));
            let test = Vec::from_iter(tests).join(" and ");
            let can_meet = |filter: &String| {
                let arguments =
                    String::from_iter(name.parameters().iter().map(|parameter| format!("def {parameter}: 1; ")));
                let program = setup.open(&format!("{arguments}def f: {filter}; {test}"));
                let meets = |v: &Value| {
                    program
                        .run(&setup.settings, v.clone())
                        .is_ok_and(|run| matches!(run.outputs[..], [Value::Bool(true)]))
                };
                values.iter().any(meets)
            };
            let key = format!("{test}{:?}", name.parameters());
            if !test.is_empty() && known.iter().all(|(other, _)| *other != key) {
                let mut rng = Rng::with_seed(seed);
                let sizes = (1..=MAX_SIZE).take_while(|size| new.all.of_size(*size) <= MAX_CANDIDATES);
                let small = sizes
                    .map(|size| (0..new.all.of_size(size)).map(|i| new.all.sized(size, i)).filter(can_meet).collect());
                let random = (0..MAX_CANDIDATES)
                    .map(|_| new.filter_for(name, &mut rng, true))
                    .filter(can_meet)
                    .take(400)
                    .collect();
                known.push((key.clone(), Choices { small: small.collect(), random }));
            }
            new.choices.push(known.iter().find(|(other, _)| *other == key).map(|(_, choices)| choices.clone()));
        }
        new
    }

    /// How many filters of `size` the name at `position` has.
    fn how_many(&self, position: usize, size: usize) -> u64 {
        match self.choices[position].as_ref().and_then(|choices| choices.small.get(size - 1)) {
            Some(sifted) => sifted.len() as u64,
            None => self.all.of_size(size),
        }
    }

    fn families_with(&self, sizes: &[usize]) -> u64 {
        let filters = sizes.iter().enumerate().map(|(position, size)| self.how_many(position, *size));
        filters.chain(self.law.variables.iter().map(|_| VALUES.len() as u64)).fold(1, u64::saturating_mul)
    }

    /// How many families there are whose filters have `size` nodes in all.
    pub fn count(&self, size: usize) -> u64 {
        compositions(size, self.law.names.len())
            .iter()
            .map(|sizes| self.families_with(sizes))
            .fold(0, u64::saturating_add)
    }

    /// Those of them with these `numbers`.
    pub fn small(&self, size: usize, numbers: std::ops::Range<u64>) -> Vec<Family> {
        let all = compositions(size, self.law.names.len());
        let family = |mut number: u64| {
            let sizes = all.iter().find(|sizes| !skip(&mut number, self.families_with(sizes)))?;
            let mut digit = |base: u64| {
                let digit = number % base;
                number /= base;
                digit
            };
            let mut filter = |(position, size): (usize, &usize)| {
                let i = digit(self.how_many(position, *size));
                let sifted = self.choices[position].as_ref().and_then(|choices| choices.small.get(size - 1));
                sifted.map_or_else(|| self.all.sized(*size, i), |sifted| sifted[i as usize].clone())
            };
            let filters = sizes.iter().enumerate().map(&mut filter).collect();
            let values =
                self.law.variables.iter().map(|_| VALUES[digit(VALUES.len() as u64) as usize].into()).collect();
            Some(Family { bound: Specimen { filters, values }, inputs: VALUES.map(String::from).into() })
        };
        numbers.filter_map(family).collect()
    }

    /// A filter without an operator. One that must meet conditions is more often a constant.
    fn leaf(&self, rng: &mut Rng, has_conditions: bool) -> String {
        const LEAVES: &[&str] = &[
            ".", ".", ".", "empty", "error", ".[]", ".[]?", ".[0]", ".[1]", ".a", ".b", ".[1:]", "null", "false",
            "true", "0", "1", "2", "\"a\"", "\"b\"", "[]", "{}", "[.]", "{a: .}", "length", ". + 1",
        ];
        match rng.u8(..24) {
            0 | 1 if !self.material.is_empty() => literal(&self.material.value(rng, 1)),
            2 if !self.material.keys.is_empty() => format!(".[{}]", literal(&self.material.key(rng).into())),
            3..8 if has_conditions => {
                format!("({})", pick(rng, &["0.1", "0.2", "-1", "1e17", "-1e17", "3", "0.5", "\"\"", "[1]", "\"é\""]))
            }
            _ => pick(rng, LEAVES).into(),
        }
    }

    fn composed(&self, rng: &mut Rng, depth: u8, has_conditions: bool) -> String {
        const OPERATORS: &[&str] = &[",", ",", ",", ",", ",", "|", "|", "|", "//", "+", "==", "<", "|=", "="];
        const WRAPPERS: &[&str] =
            &["(_)?", "(_)?", "[_]", "{a: (_)}", "select(_)", "first(_)", ".[_]", "try (_) catch 0"];
        let inner = |rng: &mut Rng| match depth > 1 && rng.u8(..3) == 0 {
            true => self.composed(rng, depth - 1, has_conditions),
            false => self.leaf(rng, has_conditions),
        };
        match rng.u8(..9) {
            0..6 => format!("({}) {} ({})", inner(rng), pick(rng, OPERATORS), inner(rng)),
            6..8 => pick(rng, WRAPPERS).replace('_', &inner(rng)),
            _ => format!("if {} then {} else {} end", inner(rng), inner(rng), inner(rng)),
        }
    }

    /// Laws mostly fail on several outputs, on none and on errors, so these are much richer in those than cases are.
    fn filter(&self, rng: &mut Rng, has_conditions: bool) -> String {
        match rng.u8(..29) {
            0..13 => self.leaf(rng, has_conditions),
            13..19 => format!("{}, {}", self.leaf(rng, has_conditions), self.leaf(rng, has_conditions)),
            19..28 => self.composed(rng, 3, has_conditions),
            _ => {
                Generated::generate(
                    &mut Unstructured::new(&Vec::from_iter((0..rng.usize(..600)).map(|_| rng.u8(..)))),
                    Language::Paper,
                )
                .filter
            }
        }
    }

    /// A filter for `name`, which mostly uses the arguments that that takes.
    fn filter_for(&self, name: &FreeFilter, rng: &mut Rng, has_conditions: bool) -> String {
        const USES: &[&str] = &[
            "A",
            "A",
            ". + A",
            "A + .",
            "[., A]",
            ". - A",
            "., A",
            "A, B",
            "A | B",
            "[A, B]",
            "A + B",
            "A - B",
            "A | F",
            "F | A",
            "A, F",
            "F, A",
            "if A then B else F end",
            "first(A)",
            "select(A)",
            ". + [A]",
            "A // F",
            "(A)?",
        ];
        let parameters = name.parameters();
        let parameters: Vec<&str> = parameters.iter().map(String::as_str).collect();
        if parameters.is_empty() || rng.u8(..8) == 0 {
            return self.filter(rng, has_conditions);
        }
        let [a, b] = [pick(rng, &parameters), pick(rng, &parameters)];
        pick(rng, USES).replace('A', a).replace('B', b).replace('F', &format!("({})", self.leaf(rng, has_conditions)))
    }

    /// Instances in which the name at `position` stands for `filter`. The first has `.` for every other name.
    pub fn around(&self, position: usize, filter: &str, count: usize, rng: &mut Rng) -> Vec<Family> {
        const OTHERS: &[&str] = &[".", "empty", "error", "1", "., .", "null", ".[]?", "true", "debug | 2", "[.]"];
        let family = |number: usize| {
            let mut bound = self.binding(rng);
            for (at, other) in bound.filters.iter_mut().enumerate() {
                match number {
                    _ if at == position => *other = filter.into(),
                    0 => *other = ".".into(),
                    1 => *other = filter.into(),
                    _ if self.choices[at].is_none() || rng.bool() => *other = pick(rng, OTHERS).into(),
                    _ => {}
                }
            }
            let inputs = ["[1]", "null", "[[0],2]", r#"{"a":1}"#, "1"].into_iter();
            let is_stream = self.law.reads_stream(&bound);
            Family {
                bound,
                inputs: inputs.map(|input| if is_stream { format!("[{input},1,2,3]") } else { input.into() }).collect(),
            }
        };
        (0..if self.law.names.len() + self.law.variables.len() > 1 { count } else { 1 }).map(family).collect()
    }

    /// A filter for each name, and a value for each variable.
    pub fn binding(&self, rng: &mut Rng) -> Specimen {
        const NUMBERS: &[&str] = &["0", "1", "2", "3", "-1", "0.5", "0.1", "1e17", "-1e17"];
        const STRINGS: &[&str] = &[r#""""#, r#""a""#, r#""b""#, r#""ab""#, r#""aba""#];
        let filter = |(choices, name): (&Option<Choices>, &FreeFilter)| {
            choices
                .as_ref()
                .and_then(|it| rng.choice(&it.random))
                .cloned()
                .unwrap_or_else(|| self.filter_for(name, rng, false))
        };
        let filters = self.choices.iter().zip(&self.law.names).map(filter).collect();
        // Often all are of one type, since most operators fail on a mixture.
        let kind = rng.u8(..if self.material.is_empty() { 6 } else { 10 });
        let value = |_| match kind {
            0..3 => value(rng, 3),
            3..5 => pick(rng, NUMBERS).into(),
            5 => pick(rng, STRINGS).into(),
            6 => json::compact(&self.material.string(rng).into()),
            _ => json::compact(&self.material.value(rng, 2)),
        };
        Specimen { filters, values: self.law.variables.iter().map(value).collect() }
    }

    pub fn random(&self, rng: &mut Rng) -> Family {
        let input = |i: usize, rng: &mut Rng| match i {
            0..4 => pick(rng, &VALUES).into(),
            7 if !self.material.is_empty() => json::compact(&self.material.value(rng, 2)),
            _ => value(rng, 3),
        };
        Family { bound: self.binding(rng), inputs: (0..8).map(|i| input(i, rng)).collect() }
    }
}
