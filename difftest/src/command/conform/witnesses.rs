//! Chooses the witnesses of a defect, and makes the first small.

use super::blame::{Blame, is_silent};
use super::examiner::Examiner;
use super::roots::Root;
use super::symptoms::{Novelty, Symptom};
use crate::case::Case;
use crate::case::features::{Feature, features_in};
use crate::case::operands::OperandClass;
use crate::judge::comparison::Fault;
use crate::judge::locate::steps;
use crate::judge::pair::{Failure, Tried};
use crate::judge::shrink::Specimen;
use crate::support::interrupt;
use std::io;

/// A witness is shown beside that of its defect only if it has something new. An exact cause needs few.
const MAX_MORE: usize = 24;
const MAX_MORE_OF_A_CAUSE: usize = 6;

impl Examiner {
    /// Whether a step of another feature fails in a wrong answer.
    fn lies_elsewhere(&mut self, failure: &Failure, feature: &Feature) -> io::Result<bool> {
        if failure.kind != Fault::Wrong || failure.excuse.is_some() {
            return Ok(false);
        }
        let mut parts = steps(&failure.case, &self.pair.setup, false);
        parts.pop();
        parts.retain(|step| step.feature != *feature && self.known.is_defective(&step.feature, Fault::Wrong));
        let tried = self.try_each(parts.iter().map(|step| &step.case))?;
        Ok(tried.iter().filter_map(Tried::failure).any(|it| it.excuse.is_none()))
    }

    /// Whether `new` shows the defect of `blame`, and brings no other.
    fn shows_the_same(&mut self, blame: &Blame, new: &Failure) -> io::Result<bool> {
        let first = &blame.witness;
        let (had, has) = (features_in(&first.case.filter), features_in(&new.case.filter));
        let must_have_feature = had.contains(&blame.feature) && first.kind != Fault::Accepted;
        let signs = |it: &Failure| (it.kind, it.excuse, is_silent(it), Symptom::of(it), Root::shown_by(it));
        let is_like = signs(new) == signs(first)
            && (has.contains(&blame.feature) || !must_have_feature)
            && !has.difference(&had).any(|feature| self.known.is_defective(feature, first.kind))
            && !new.case.filter.trim().is_empty()
            && self.causes(new) == blame.causes;
        Ok(is_like && !self.lies_elsewhere(new, &blame.feature)?)
    }

    /// What to show of a defect with these `blames`: a small witness from the first, and the others that tell something new.
    pub fn witnesses(&mut self, blames: &[&Blame]) -> io::Result<Vec<Failure>> {
        let mut shown: Vec<Failure> = vec![self.shrunk(blames[0])?];
        let is_exact = !blames[0].causes.is_empty()
            || blames[0].witness.excuse.is_some()
            || blames[0].witness.kind == Fault::Missing;
        let most = if is_exact { MAX_MORE_OF_A_CAUSE } else { MAX_MORE };
        let mut novelty = Novelty::default();
        novelty.of(&shown[0], &OperandClass::of(&shown[0].case));
        for Blame { witness, class, .. } in blames {
            if shown.len() > most || novelty.of(witness, class) == 0 {
                continue;
            }
            // Only a wrong answer may have come from a batch.
            let is_sure = witness.kind != Fault::Wrong || witness.case.call.is_some();
            if is_sure || self.try_one(&witness.case)?.failure().is_some() {
                shown.push(witness.clone());
            }
        }
        Ok(shown)
    }

    /// A smaller witness of the same defect, as confirmed alone.
    fn shrunk(&mut self, blame: &Blame) -> io::Result<Failure> {
        let first = &blame.witness;
        let (max_tries, batch) = match first.kind {
            _ if first.got.ending.is_runaway() || first.case.call.is_some() => (0, 1),
            Fault::Missing => (0, 1),
            Fault::Wrong => (400, 64),
            _ => (60, 1),
        };
        let mut least: Option<Failure> = None;
        Specimen::from(&first.case).shrunk(max_tries, batch, |candidates| {
            let cases: Vec<Case> = candidates.iter().map(Case::from).collect();
            for (i, tried) in self.try_each(&cases)?.into_iter().enumerate() {
                if let Tried::Failed(new) = tried
                    && self.shows_the_same(blame, &new)?
                {
                    least = Some(*new);
                    return Ok(Some(i));
                }
            }
            Ok(None)
        })?;
        let Some(least) = least.filter(|_| !interrupt::is_due()) else { return Ok(first.clone()) };
        Ok(if self.try_one(&least.case)?.failure().is_some() { least } else { first.clone() })
    }
}
