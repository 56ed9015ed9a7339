//! The probes of each feature: the fixed cases by which `conform` tests that feature.
//!
//! The probes of a feature come from its [lines](ProbeLine). Some lines follow from the signature of a builtin, and
//! others are written in `probes.txt`, `further.txt` and `hard.txt`. The probes of each file are numbered apart.
//! Baselines and reports refer to probes by number, so a file that has been released never changes.

use super::probe_lines::{ProbeLine, to_strings};
use super::signature_probes::{lines_for, lines_with_computed_operands};
use super::signatures::{self, Signature, comparable_part};
use super::templates::sections;
use crate::case::Trial;
use crate::case::features::Feature;
use crate::case::programs::reads_inputs;
use crate::case::values::is_json;
use jqsem_oracle::{Program, Settings, Value, json};
use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::LazyLock;

/// If a line's holes can be filled in very many ways, we take a sample of at most this size. See `Template::texts`.
const MAX_SAMPLED_FILTERS: usize = 200;
/// The most cases that the sample of one line may make. A line with many inputs therefore gets a smaller sample.
const MAX_SAMPLED_CASES: usize = 1200;
/// The values that `input` and `inputs` read in a probe.
const VALUES_TO_READ: &[&str] = &["2", "30", "400"];

/// The probes that share one filter. Each input of the trial makes one probe.
#[derive(Clone, Debug)]
pub(crate) struct ProbeTrial {
    pub trial: Trial,
    /// Whether the filter uses the feature as a path expression. Such a probe is asked only if the path is valid in jq.
    pub is_about_paths: bool,
}

/// The lines of `probes.txt`, by feature.
static WRITTEN_LINES: LazyLock<BTreeMap<Feature, Vec<String>>> = LazyLock::new(|| sections(include_str!("probes.txt")));
/// The lines of `further.txt`, by feature.
static FURTHER_LINES: LazyLock<BTreeMap<Feature, Vec<String>>> =
    LazyLock::new(|| sections(include_str!("further.txt")));

/// The lines of `hard.txt`, by feature. There `⊙` stands for a hole with each of the [`CONSTRUCTS`].
static HARD_LINES: LazyLock<BTreeMap<Feature, Vec<String>>> =
    LazyLock::new(|| sections(&include_str!("hard.txt").replace('⊙', &format!("‹{}›", CONSTRUCTS.join(" ¦ ")))));

/// One use of each piece of syntax. Each works on the input `{"a": 1, "b": [2, 3]}`.
const CONSTRUCTS: [&str; 27] = [
    ".a",
    ".b[0]",
    ".b[]",
    ".b[1:]",
    ".a?",
    ".\"a\"",
    "-.a",
    "1.5",
    "null",
    "[.a]",
    "{a}",
    "{c: .a}",
    "\"\\(.a)\"",
    "@json",
    ".a, 4",
    ".b | length",
    ".a + 1",
    ".a < 2",
    ".a and .z",
    ".z // 4",
    ".a |= 4",
    "if .a then 4 else 5 end",
    "try .b.c catch 4",
    "reduce .b[] as $n (0; . + $n)",
    "foreach .b[] as $n (0; . + $n)",
    ".a as $v | $v",
    "def f: .a; f",
];

/// The signatures that probes are derived from. Builtins that depend on the outside world, such as `now`, are left out.
static PROBED_SIGNATURES: LazyLock<BTreeMap<Feature, Vec<Signature>>> = LazyLock::new(|| {
    let mut by_feature: BTreeMap<Feature, Vec<Signature>> = BTreeMap::new();
    for signature in signatures::of_jq_1_8() {
        let feature = Feature::from(format!("{}/{}", signature.name, signature.arity()).as_str());
        let differs_between_processes = comparable_part(signature.name).is_some();
        if !feature.has_effects() && !differs_between_processes {
            by_feature.entry(feature).or_default().push(signature);
        }
    }
    by_feature
});

/// Returns the features that have probes and that exist in the jq with these `settings`. The most used come first.
///
/// The features in `probed_elsewhere` also count as having probes. Their probes are command lines, in `calls.txt`.
pub(crate) fn features_under(
    settings: &Settings,
    probed_elsewhere: impl Iterator<Item = &'static Feature>,
) -> Vec<Feature> {
    let mut probed: BTreeSet<&Feature> = probed_elsewhere.collect();
    probed.extend(PROBED_SIGNATURES.keys());
    probed.extend(WRITTEN_LINES.keys());
    probed.extend(FURTHER_LINES.keys());
    probed.extend(HARD_LINES.keys());

    let mut features: Vec<Feature> = probed.into_iter().filter(|feature| exists(feature, settings)).cloned().collect();
    features.sort_by_key(Feature::rank);
    features
}

/// Whether the jq with these `settings` has `feature`. Only builtins and formats can be missing.
fn exists(feature: &Feature, settings: &Settings) -> bool {
    if let Some((name, arity)) = feature.as_builtin() {
        let call = if arity == 0 { name.to_string() } else { format!("{name}({})", vec!["."; arity].join(";")) };
        return Program::open(&call, Default::default()).compiles(settings).is_ok();
    }
    let is_format = feature.name().starts_with('@');
    if is_format {
        // Even an unknown format compiles, so we must run it. A known format gives an output for `""` or for `[]`,
        // while an unknown format fails on both.
        let program = Program::open(&format!("(\"\", []) | {feature}?"), Default::default());
        return program.run(settings, Value::Null).is_ok_and(|outcome| !outcome.outputs.is_empty());
    }
    true
}

/// Returns the probes of `feature`: first those that follow from its signatures, and then those in `probes.txt`.
pub(crate) fn probes_of(feature: &Feature) -> Vec<ProbeTrial> {
    let mut lines: Vec<ProbeLine> = Vec::new();
    if let Some(signatures) = PROBED_SIGNATURES.get(feature) {
        lines.extend(signatures.iter().flat_map(lines_for));
    }
    lines.extend(lines_in(&WRITTEN_LINES, feature));
    lines.iter().flat_map(probes_of_line).collect()
}

/// Returns the probes of `feature` that are in `further.txt`.
pub(crate) fn further_probes_of(feature: &Feature) -> Vec<ProbeTrial> {
    lines_in(&FURTHER_LINES, feature).iter().flat_map(probes_of_line).collect()
}

/// Returns the probes of `feature` that are in `hard.txt`, and then those with computed operands.
pub(crate) fn hard_probes_of(feature: &Feature) -> Vec<ProbeTrial> {
    let mut lines = lines_in(&HARD_LINES, feature);
    // The functions of the maths library take doubles, however a number came about.
    if let Some(signatures) = PROBED_SIGNATURES.get(feature)
        && !feature.is_mathematical()
    {
        lines.extend(signatures.iter().flat_map(lines_with_computed_operands));
    }
    lines.iter().flat_map(probes_of_line).collect()
}

fn lines_in(file: &BTreeMap<Feature, Vec<String>>, feature: &Feature) -> Vec<ProbeLine> {
    let Some(lines) = file.get(feature) else { return Vec::new() };
    lines.iter().map(|line| ProbeLine::parse(line)).collect()
}

fn probes_of_line(line: &ProbeLine) -> Vec<ProbeTrial> {
    let mut json_inputs: Vec<String> = Vec::new();
    let mut inputs_beyond_json: Vec<&str> = Vec::new();
    for input in &line.inputs {
        match cached_json_text(input) {
            Some(text) => json_inputs.push(text),
            None => inputs_beyond_json.push(input),
        }
    }

    let sample_size = MAX_SAMPLED_FILTERS.min(MAX_SAMPLED_CASES / line.inputs.len());
    let mut probes: Vec<ProbeTrial> = Vec::new();
    for filter in line.filters.texts(sample_size) {
        let values_to_read = if reads_inputs(&filter) { to_strings(VALUES_TO_READ) } else { Vec::new() };
        let probe_trial = |filter: String, inputs: Vec<String>| ProbeTrial {
            trial: Trial::new(filter, inputs, &values_to_read),
            is_about_paths: line.is_about_paths,
        };
        probes.push(probe_trial(filter.clone(), json_inputs.clone()));
        // JSON cannot express NaN or the infinities, so such an input moves into the filter, as in `nan | floor`.
        for input in &inputs_beyond_json {
            probes.push(probe_trial(format!("{input} | {filter}"), vec!["null".into()]));
        }
    }
    probes
}

/// Returns the [`json_text`] of `operand`. Many lines share their inputs, so each thread caches the results.
fn cached_json_text(operand: &str) -> Option<String> {
    thread_local!(static CACHE: RefCell<HashMap<String, Option<String>>> = RefCell::default());
    CACHE.with_borrow_mut(|cache| cache.entry(operand.into()).or_insert_with(|| json_text(operand)).clone())
}

/// Returns the value of `operand` as JSON text, or `None` if JSON cannot express that value.
fn json_text(operand: &str) -> Option<String> {
    let is_json_already = serde_json::from_str::<serde::de::IgnoredAny>(operand).is_ok();
    // JSON is kept as it is written, so that a spelling such as `1.10` survives.
    if is_json_already {
        return Some(operand.into());
    }
    let outcome = Program::new(operand).and_then(|program| program.run(&Settings::jq(), Value::Null));
    let outputs = outcome.expect("an operand is a program").outputs;
    outputs.first().filter(|value| is_json(value)).map(json::compact)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_operand_becomes_json_if_it_can() {
        for (operand, expected) in [("1.10", Some("1.10")), ("[range(2)]", Some("[0,1]")), ("[nan]", None)] {
            assert_eq!(json_text(operand).as_deref(), expected);
        }
    }

    #[test]
    fn an_input_beyond_json_moves_into_the_filter() {
        let probes = probes_of_line(&ProbeLine::parse("floor ⇐ 1 ¦ nan ¦ 2"));
        let [plain, computed] = &probes[..] else { panic!("expected two probes") };
        assert_eq!(plain.trial.filter, "floor");
        assert_eq!(plain.trial.inputs(), ["1", "2"]);
        assert_eq!(computed.trial.filter, "nan | floor");
        assert_eq!(computed.trial.inputs(), ["null"]);
    }
}
