//! Makes the cases that the harness asks. There are four sources of them.
//!
//! - Random cases come from a seed or from a fuzzer's bytes. This file has the functions that return them, and
//!   [`random`] explains the method.
//! - [`exhaustive`] lists every small filter.
//! - [`probes`] and [`calls`] hold the fixed cases that test one feature each.
//! - [`explore`] searches for inputs to a given program.
//!
//! Users' baselines store fingerprints of these cases, so a seed must give the same cases in every release. A change to
//! the order or the number of random draws, or to a list that is drawn from, gives other cases.

mod arguments;
pub(crate) mod calls;
mod definitions;
mod dice;
pub(crate) mod exhaustive;
pub(crate) mod explore;
mod filters;
pub(crate) mod foundations;
mod idioms;
mod inputs;
mod library;
pub(crate) mod near_misses;
mod operands;
mod paths;
mod patterns;
mod probe_lines;
pub(crate) mod probes;
mod productions;
mod random;
mod signature_probes;
mod signatures;
mod sort;
mod sugar;
mod templates;
mod values;

use crate::case::Trial;
use crate::case::semantics::Semantics;
use arbitrary::{Arbitrary, Unstructured};
use proptest::prelude::{Strategy, any};
use random::Generator;
use serde::{Deserialize, Serialize};

/// How many inputs each filter of a campaign gets.
pub(crate) const INPUTS_PER_FILTER: usize = 8;
/// How many nodes a random filter may have, unless the user chooses another limit.
pub(crate) const DEFAULT_MAX_SIZE: usize = 30;

/// [`Generated::strategy`] draws each case from fewer bytes than this.
const PROPTEST_BYTES: usize = 600;
/// A seeded filter is drawn from this many bytes, plus [`BYTES_PER_NODE`] for each node that the filter may have.
const BASE_BYTES: usize = 768;
const BYTES_PER_NODE: usize = 16;
/// In the full language, one seeded filter in this many is replaced by a [near miss](near_misses).
const FILTERS_PER_NEAR_MISS: u64 = 32;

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
    pub fn generate(bytes: &mut Unstructured<'_>, language: Language) -> Generated {
        let mut generator = Generator::new(bytes, language, Semantics::Jq17);
        let input_count = 1;
        let trial = generator.trial(DEFAULT_MAX_SIZE, input_count);
        let only_input = trial.inputs().remove(0);
        Generated { filter: trial.filter, input: only_input }
    }

    /// Returns a proptest strategy for cases in `language`.
    pub fn strategy(language: Language) -> impl Strategy<Value = Generated> {
        let bytes = proptest::collection::vec(any::<u8>(), 0..PROPTEST_BYTES);
        bytes.prop_map(move |bytes| Generated::generate(&mut Unstructured::new(&bytes), language))
    }
}

/// Draws a case in the paper's subset.
impl<'a> Arbitrary<'a> for Generated {
    fn arbitrary(bytes: &mut Unstructured<'a>) -> arbitrary::Result<Generated> {
        Ok(Generated::generate(bytes, Language::Paper))
    }
}

/// Returns the trial with this `number` in the campaign with `seed`. It may call the builtins of the series of `jq`.
pub(crate) fn seeded(seed: u64, number: u64, language: Language, max_size: usize, jq: Semantics) -> Trial {
    let filter_seed = dice::seed_of_filter(seed, number);
    let bytes = dice::random_bytes(filter_seed, BASE_BYTES + BYTES_PER_NODE * max_size);
    let mut bytes = Unstructured::new(&bytes);
    let mut generator = Generator::new(&mut bytes, language, jq.series());
    let trial = generator.trial(max_size, INPUTS_PER_FILTER);

    let wants_near_miss = language == Language::Full && filter_seed.is_multiple_of(FILTERS_PER_NEAR_MISS);
    if !wants_near_miss {
        return trial;
    }
    match generator.near_miss(&trial.filter) {
        Some(filter) => Trial::new(filter, trial.inputs(), &[]),
        None => trial,
    }
}
