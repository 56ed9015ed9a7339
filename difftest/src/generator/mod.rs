//! Cases from nothing, and cases from a program: random, exhaustive, probes, and the search for inputs.
//!
//! This file makes random filters, with inputs that suit them. The generator carries a sample of the value that each subterm will get, so that most cases get past
//! the first type error. All choices come from an [`Unstructured`], so a fuzzer can drive it.

pub(crate) mod calls;
pub(crate) mod exhaustive;
pub(crate) mod explore;
mod filters;
mod idioms;
mod library;
pub(crate) mod near_misses;
pub(crate) mod operands;
mod paths;
pub(crate) mod probes;
pub(crate) mod signatures;
mod sugar;
mod values;

use crate::case::Trial;
use crate::case::programs::reads_inputs;
use crate::case::semantics::Semantics;
use arbitrary::{Arbitrary, Unstructured};
use jqsem_oracle::Value;
use jqsem_oracle::syntax::{Form, Term};
use jqsem_spec::syntax::operators::{Complex, Operator};
use proptest::prelude::{Strategy, any};
use serde::{Deserialize, Serialize};

pub(crate) const INPUTS_PER_FILTER: usize = 8;
pub(crate) const DEFAULT_MAX_SIZE: usize = 30;

/// Which programs to generate.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
#[schemars(rename = "Language")]
pub enum Language {
    /// The subset of jq that the paper treats
    #[default]
    Paper,
    /// The rest of jq's syntax and its builtins too
    Full,
}

/// A well-formed filter, and an input for it as JSON text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Generated {
    pub filter: String,
    pub input: String,
}

impl Generated {
    /// Draws a case in `language`. Any bytes will do, and fewer bytes tend to give a simpler case.
    pub fn generate(u: &mut Unstructured<'_>, language: Language) -> Generated {
        let Trial { filter, mut inputs, .. } = Generator::new(u, language).trial(DEFAULT_MAX_SIZE, 1);
        Generated { filter, input: inputs.remove(0) }
    }

    /// Cases in `language`, for proptest.
    pub fn strategy(language: Language) -> impl Strategy<Value = Generated> {
        let bytes = proptest::collection::vec(any::<u8>(), 0..600);
        bytes.prop_map(move |bytes| Generated::generate(&mut Unstructured::new(&bytes), language))
    }
}

/// A case in the paper's subset.
impl<'a> Arbitrary<'a> for Generated {
    fn arbitrary(u: &mut Unstructured<'a>) -> arbitrary::Result<Generated> {
        Ok(Generated::generate(u, Language::Paper))
    }
}

/// Filter `number` of the campaign with `seed`.
pub(crate) fn seeded(seed: u64, number: u64, language: Language, max_size: usize, jq: Semantics) -> Trial {
    // SplitMix64, written out because stored reports depend on these very bytes.
    let mix = |z: u64| {
        let z = (z ^ z >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ z >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        z ^ z >> 31
    };
    let start = mix(mix(seed).wrapping_add(number));
    let mut bytes = vec![0u8; 768 + 16 * max_size];
    for (i, word) in (1u64..).zip(bytes.chunks_exact_mut(8)) {
        word.copy_from_slice(&mix(start.wrapping_add(i.wrapping_mul(0x9e37_79b9_7f4a_7c15))).to_le_bytes());
    }
    let mut u = Unstructured::new(&bytes);
    let mut generator = Generator { jq, ..Generator::new(&mut u, language) };
    let trial = generator.trial(max_size, INPUTS_PER_FILTER);
    match (generator.is_full && start % 32 == 0).then(|| generator.near_miss(&trial.filter)).flatten() {
        Some(filter) => Trial { filter, further: Vec::new(), ..trial },
        None => trial,
    }
}

/// A filter, and a guess at one of its outputs.
type Made = (Term, Value);

#[derive(Clone)]
struct Defined {
    name: &'static str,
    arity: usize,
    is_path: bool,
}

struct Generator<'u, 'd> {
    u: &'u mut Unstructured<'d>,
    is_full: bool,
    /// The jq whose builtins are drawn.
    jq: Semantics,
    /// This case's weight for each production. Cases differ in it, so that rare combinations come up.
    mix: Vec<usize>,
    /// In how many of 16 draws a number or string is an awkward one.
    oddity: usize,
    /// Whether to print only the parentheses that jq's grammar needs.
    is_terse: bool,
    variables: Vec<(&'static str, Value)>,
    labels: Vec<&'static str>,
    definitions: Vec<Defined>,
}

fn identity() -> Term {
    Term::leaf(Form::Identity)
}

impl<'u, 'd> Generator<'u, 'd> {
    fn new(u: &'u mut Unstructured<'d>, language: Language) -> Self {
        let is_full = language == Language::Full;
        let (variables, labels, definitions) = (Vec::new(), Vec::new(), Vec::new());
        let mut new = Generator {
            u,
            is_full,
            jq: Semantics::Jq17,
            mix: Vec::new(),
            oddity: 0,
            is_terse: false,
            variables,
            labels,
            definitions,
        };
        new.mix = new.draw_mix();
        new.oddity = new.pick(&[0, 0, 0, 1, 1, 5]);
        new.is_terse = new.chance(6);
        new
    }

    fn trial(&mut self, max_size: usize, inputs: usize) -> Trial {
        let sample = self.input();
        let mut size = 1 + self.below(max_size * 2 / 3 + 1);
        // Some constructs bring nodes of their own, so the size that is asked for is only an aim.
        let filter = loop {
            match self.program(&sample, size) {
                term if term.size() <= max_size => break term.to_string(),
                _ if size <= 1 => break ".".into(),
                _ => size = size * 2 / 3,
            }
        };
        let inputs = (0..inputs).map(|i| self.variant(&sample, [0, 1, 1, 1, 2, 2, 3, 4][i % 8])).collect();
        let further =
            if reads_inputs(&filter) { (0..self.below(5)).map(|_| self.variant(&sample, 2)).collect() } else { vec![] };
        Trial { filter, inputs, further, call: None }
    }

    fn below(&mut self, bound: usize) -> usize {
        match u16::try_from(bound) {
            Ok(0 | 1) => 0,
            Ok(..=32) => usize::from(self.u.bytes(1).map_or(0, |byte| byte[0])) * bound / 256,
            _ => usize::from(self.u.arbitrary::<u16>().unwrap_or(0)) % bound,
        }
    }

    /// True in `sixteenths` of 16 draws, and never once the bytes have run out.
    fn chance(&mut self, sixteenths: usize) -> bool {
        15 - self.below(16) < sixteenths
    }

    fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())].clone()
    }

    /// Shares out what is left of `size` after one node.
    fn split<const N: usize>(&mut self, size: usize) -> [usize; N] {
        let mut left = size.saturating_sub(1 + N);
        std::array::from_fn(|i| {
            let share = if i + 1 == N { left } else { self.below(left * 2 / (N - i) + 1).min(left) };
            left -= share;
            1 + share
        })
    }

    fn binary(&self, l: Term, operator: Operator, r: Term) -> Term {
        let operand = |term: Term| match term.form {
            Form::Binary(inner)
                if !self.is_terse
                    && (inner != operator || !matches!(inner, Operator::Complex(Complex::Pipe | Complex::Comma))) =>
            {
                Term::new(Form::Parentheses, [term])
            }
            _ => term,
        };
        Term::new(Form::Binary(operator), [operand(l), operand(r)])
    }

    fn complex(&self, l: Term, operator: Complex, r: Term) -> Term {
        self.binary(l, Operator::Complex(operator), r)
    }
}
