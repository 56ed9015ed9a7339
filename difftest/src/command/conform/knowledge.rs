//! What has been learnt of a subject so far.

use super::words::Words;
use crate::case::Trial;
use crate::case::call::{Call, HOME_JQ};
use crate::case::features::{Feature, Trait, Traits};
use crate::case::observation::Observation;
use crate::generator::foundations::Foundation;
use crate::judge::comparison::{Fault, Likeness, Strictness, compare};
use crate::judge::pair::Failure;
use crate::judge::referee::Referee;
use std::collections::{BTreeMap, BTreeSet};

#[derive(Clone, Default)]
pub(super) struct Knowledge {
    /// The traits that show on their own.
    pub traits: Traits,
    /// It is absent where no causes are wanted.
    pub referee: Option<Referee>,
    /// No case that uses one of these is tried: they are missing, skipped or unbuilt, or they hang.
    pub avoided: BTreeSet<Feature>,
    /// Whether cases are left out if their right answer is a bug of jq's.
    pub skips_jq_bugs: bool,
    /// The features that have a defect of their own, and its kind.
    pub defective: BTreeSet<(Feature, Fault)>,
    /// The features that the subject lacks, each with the failure of its plainest use.
    pub missing: BTreeMap<Feature, Failure>,
    /// The messages by which the subject names a missing builtin, each with that builtin.
    pub messages_of_lacks: BTreeMap<String, Feature>,
    pub broken_foundations: Vec<BrokenFoundation>,
    /// The features of regular expressions that fail their probes.
    pub faulty_patterns: BTreeSet<Feature>,
    /// What the subject says of common mistakes. It says the same of many faults, so these words tell none apart.
    pub stock_words: BTreeSet<Words>,
    /// The builtins that only one of the two sides was built without.
    pub unbuilt: BTreeSet<Feature>,
    /// Whether the subject works only in its own folder, so that it cannot be given a command line with files.
    pub stays_put: bool,
    /// Whether it sets a home folder of its own, so that it cannot be given a `~/.jq`.
    pub keeps_its_home: bool,
}

#[derive(Clone)]
pub(super) struct BrokenFoundation {
    pub foundation: &'static Foundation,
    /// How its check failed.
    pub witness: Failure,
}

impl BrokenFoundation {
    /// Whether `failure` rests on this foundation, and fails at the same stage as its check.
    fn may_explain(&self, failure: &Failure) -> bool {
        let is_refusal = |failure: &Failure| failure.kind == Fault::Rejected;
        is_refusal(&self.witness) == is_refusal(failure)
            && failure.kind != Fault::Accepted
            && self.foundation.carries(&failure.case, &failure.expected)
    }
}

impl Knowledge {
    /// Whether `feature` has a defect like `kind`. One fault may give both crashes and wrong answers.
    pub fn is_defective(&self, feature: &Feature, kind: Fault) -> bool {
        let has = |kind: Fault| self.defective.contains(&(feature.clone(), kind));
        match kind {
            Fault::Wrong | Fault::Crash => has(Fault::Wrong) || has(Fault::Crash),
            _ => has(kind),
        }
    }

    pub fn avoids(&self, trial: &Trial) -> bool {
        let is_out_of_reach = |call: &Call| {
            (self.stays_put && !call.files.is_empty()) || (self.keeps_its_home && call.has_copy_of(HOME_JQ.as_bytes()))
        };
        let Some(case) = trial.cases.first() else { return false };
        case.as_call().is_some_and(is_out_of_reach)
            || (!self.avoided.is_empty() && !self.avoided.is_disjoint(&case.features()))
    }

    /// How alike two observations are, if the subject's traits do not count.
    pub fn likeness(&self, expected: &Observation, got: &Observation) -> Likeness {
        compare(expected, got, Strictness::Spelling).tolerating(&self.traits).tolerating(&[Trait::ErrorValue].into())
    }

    pub fn foundation_under(&self, failure: &Failure) -> Option<&BrokenFoundation> {
        self.broken_foundations.iter().find(|broken| broken.may_explain(failure))
    }

    /// Whether `derived`, which we made from `original`, may fail only because we wrote it with a broken foundation.
    pub fn is_our_own_doing(&self, derived: &Failure, original: &Failure) -> bool {
        let is_added = |broken: &BrokenFoundation| broken.may_explain(derived) && !broken.may_explain(original);
        self.broken_foundations.iter().any(is_added)
    }

    /// Whether two failures with these `words` are likely to be one fault, even in different features.
    pub fn tells_a_fault(&self, words: &Words) -> bool {
        !self.stock_words.contains(&words.without_punctuation())
    }
}
