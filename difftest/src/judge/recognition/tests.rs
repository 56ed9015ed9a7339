//! The side is the oracle in disguise, so the amendments that it really has are known.

use super::recognise;
use crate::case::build::Build;
use crate::case::observation::Observation;
use crate::case::semantics::Semantics::{self, *};
use crate::case::setup::{ROOMY, Setup};
use crate::judge::sets::switched;
use crate::side::Side;
use crate::side::evaluator::Evaluator;
use crate::side::oracle::Oracle;
use crate::side::subject::{Need, Question};
use jqsem_oracle::Amendment::{self, *};
use jqsem_oracle::Settings;
use std::io;

/// An oracle that does not tell its settings.
struct Disguised(Oracle);

impl Evaluator for Disguised {
    fn version(&self) -> String {
        self.0.version()
    }

    fn accepts(&self, need: Need) -> bool {
        self.0.accepts(need)
    }

    fn run(&mut self, question: &Question<'_>) -> io::Result<Observation> {
        self.0.run(question)
    }
}

fn recognised(settings: Settings, version: &str) -> Option<Build> {
    let oracle = Oracle::new(Setup::new(settings.within(ROOMY)), version.into());
    recognise(&mut Side::of_evaluator(Disguised(oracle))).unwrap()
}

fn release_but_for(release: Semantics, toggled: &[Amendment]) -> Settings {
    switched(release.settings(), toggled.iter().copied().collect())
}

#[test]
fn each_release_is_recognised_whatever_it_calls_itself() {
    for release in Semantics::JQS {
        for version in ["jq-1.6", "jq-1.8.2", "unknown version"] {
            assert_eq!(recognised(release.settings(), version), Some(Build::of(release)), "as {version}");
        }
    }
}

#[test]
fn a_mixture_gets_exactly_its_amendments() {
    for (release, toggled, words) in [
        (Jq17, vec![ElseRequired, TrimBuiltins], "jq 1.7.1 with trim-builtins, else-required"),
        (Jq17, vec![TonumberStrict, ConversionsNul], "jq 1.7.1 with tonumber-strict, conversions-nul"),
        (Jq16, vec![DoubleNumbers, LimitZero], "jq 1.6 without limit-zero, double-numbers"),
        (Jq16, vec![JsonWords, ControlCharacters], "jq 1.6 with control-characters, and without json-words"),
        (Jq181, vec![RtrimstrEmpty, IndexMessage], "jq 1.8.1 with index-message, and without rtrimstr-empty"),
    ] {
        let build = recognised(release_but_for(release, &toggled), "jq-1.6").unwrap();
        assert_eq!(build.to_string(), words);
    }
}

#[test]
fn a_side_that_follows_the_paper_anywhere_is_no_build_of_jq() {
    for settings in [Settings::paper(), release_but_for(Jq17, &[NullIndex]), release_but_for(Jq18, &[SliceEquality])] {
        assert_eq!(recognised(settings, "jq-1.7.1"), None);
    }
}
