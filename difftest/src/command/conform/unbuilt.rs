//! Finds the builtins that a side lacks only because of how it was built.
//!
//! jq takes its mathematical builtins from the C library. If the library lacks a function when jq is built, the builtin
//! keeps its name and raises an error that says so. Two builds of one release may thus differ.
//!
//! For `pow10` in jq 1.7 the oracle knows both answers, as the amendment `pow10-built`. So that one is tested as usual.

use crate::case::features::Feature;
use crate::case::terms::{call, constant};
use crate::judge::recognition::recognise;
use crate::side::Side;
use crate::side::subject::Question;
use jqsem_oracle::syntax::{Form, Term};
use jqsem_oracle::{End, Program, Settings};
use std::collections::BTreeSet;
use std::io;

/// These are jq's own words, as in `Error: pow10/0 not found at build time`.
const COMPLAINT: &str = "not found at build time";

/// The features that were left out of the build of one side, but not of the other.
pub(super) fn unbuilt_on_one_side(sides: [&mut Side; 2], features: &[Feature]) -> io::Result<BTreeSet<Feature>> {
    let [target, subject] = sides;
    Ok(&unbuilt(target, features)? ^ &unbuilt(subject, features)?)
}

/// Those of `features` that `side` says it was built without. Only a build of jq is asked, and only about the builtins
/// that work in the oracle's semantics of that build.
fn unbuilt(side: &mut Side, features: &[Feature]) -> io::Result<BTreeSet<Feature>> {
    let Some(build) = recognise(side)? else { return Ok(BTreeSet::new()) };
    let mut asked: Vec<&Feature> = Vec::new();
    let mut filters: Vec<String> = Vec::new();
    for feature in features.iter().filter(|feature| feature.is_mathematical()) {
        let Some((name, arity)) = feature.as_builtin() else { continue };
        let plain_call = call(name, vec![constant(&1.0.into()); arity]);
        if works(&plain_call, &build.settings()) {
            asked.push(feature);
            filters.push(Term::new(Form::Try, [plain_call, Term::leaf(Form::Identity)]).to_string());
        }
    }

    let questions: Vec<Question<'_>> = filters.iter().map(|filter| Question::new(filter, "1")).collect();
    let mut unbuilt: BTreeSet<Feature> = BTreeSet::new();
    for (feature, answer) in asked.into_iter().zip(side.ask(&questions)?) {
        if answer.outputs.iter().any(|output| output.contains(COMPLAINT)) {
            unbuilt.insert(feature.clone());
        }
    }
    Ok(unbuilt)
}

fn works(filter: &Term, settings: &Settings) -> bool {
    let program = Program::open(&filter.to_string(), Default::default());
    program.run(settings, 1.0.into()).is_ok_and(|outcome| matches!(outcome.end, End::Done))
}
