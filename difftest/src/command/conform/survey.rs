//! The first look at a subject: its traits, and the foundations that its probes rest on.

use super::examiner::Examiner;
use super::knowledge::BrokenFoundation;
use super::suite::Suite;
use crate::case::Case;
use crate::case::features::{Feature, Trait};
use crate::generator::calls::call_of;
use crate::generator::foundations::FOUNDATIONS;
use crate::judge::pair::{Failure, Tried};
use std::collections::BTreeSet;
use std::io;

/// One message of its own is a builtin's defect. Another wording shows in at least so many.
const MIN_REWORDED: usize = 2;

impl Examiner {
    /// Whether the subject prints `true` on the command `line`, which is written as in `calls.txt`.
    pub fn confirms(&mut self, line: &str) -> io::Result<bool> {
        Ok(self.subject().observe(&Case::of_call(call_of(line)))?.texts()[..] == ["true"])
    }

    /// Whether the subject shows `candidate` on its own.
    pub fn has_trait(&mut self, candidate: Trait) -> io::Result<bool> {
        let tried = Suite::all_of(&candidate.into())[0].try_all(self)?;
        let mut failures = tried.iter().filter_map(Tried::failure);
        if candidate != Trait::ErrorMessages {
            return Ok(failures.any(|failure| failure.traits.contains(&candidate)));
        }
        let is_reworded =
            |it: &&Failure| self.rests_on_wording(it) && it.got.outputs.len() == it.expected.outputs.len();
        Ok(failures.filter(is_reworded).count() >= MIN_REWORDED)
    }

    /// Whether the subject adds large integers exactly, where the target rounds them to doubles.
    pub fn has_exact_integers(&mut self) -> io::Result<bool> {
        let tried = self.try_one(&Case::new(". + 1 - .", "9007199254740992"))?;
        Ok(tried.failure().is_some_and(|failure| failure.got.outputs == ["1"]))
    }

    pub fn broken_foundations(&mut self) -> io::Result<Vec<BrokenFoundation>> {
        let filters = FOUNDATIONS.iter().flat_map(|foundation| [foundation.check, foundation.control]);
        let cases: Vec<Case> = filters.map(|filter| Case::new(filter, "null")).collect();
        let mut broken: Vec<BrokenFoundation> = Vec::new();
        for (foundation, pair) in FOUNDATIONS.iter().zip(self.try_each(&cases)?.chunks(2)) {
            let [Tried::Failed(in_batch), Tried::Passed] = pair else { continue };
            if let Tried::Failed(alone) = self.try_one(&in_batch.case)?
                && alone.excuse.is_none()
            {
                broken.push(BrokenFoundation { foundation, witness: *alone });
            }
        }
        Ok(broken)
    }

    fn is_its_own(&self, failure: &Failure) -> bool {
        failure.excuse.is_none() && self.known.foundation_under(failure).is_none()
    }

    /// Those of the features of regular expressions among `features` that fail a probe.
    pub fn faulty_patterns(&mut self, features: &[Feature]) -> io::Result<BTreeSet<Feature>> {
        let mut faulty: BTreeSet<Feature> = BTreeSet::new();
        // If a pattern without any such feature fails, the fault is in `test` itself.
        if !matches!(self.try_one(&Case::new(r#"test("a")"#, r#""ab""#))?, Tried::Passed) {
            return Ok(faulty);
        }
        for feature in features.iter().filter(|feature| feature.is_of_patterns()) {
            let tried = Suite::all_of(feature)[0].try_all(self)?;
            if tried.iter().filter_map(Tried::failure).any(|failure| self.is_its_own(failure)) {
                faulty.insert(feature.clone());
            }
        }
        Ok(faulty)
    }
}
