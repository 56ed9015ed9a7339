//! Chooses the witnesses of a defect, and makes the first small.

use super::blame::{Blame, is_silent};
use super::examiner::Examiner;
use super::roots::Root;
use super::symptoms::{Novelty, Symptom};
use crate::case::features::Feature;
use crate::case::operands::OperandClass;
use crate::judge::comparison::Fault;
use crate::judge::locate::steps;
use crate::judge::pair::{Failure, Tried};
use crate::judge::shrink::{Effort, shrink};
use crate::report::observed::Observed;
use crate::support::interrupt;
use std::io;

/// A witness is shown beside that of its defect only if it has something new. An exact cause needs few.
const MAX_MORE: usize = 24;
const MAX_MORE_OF_A_CAUSE: usize = 6;

/// Whether two failures of command lines have the same exit statuses and the same traits. Plain cases show neither.
fn prints_alike(first: &Failure, new: &Failure) -> bool {
    let statuses =
        |failure: &Failure| [&failure.expected, &failure.got].map(|seen| Some(seen.printed.as_ref()?.status));
    first.expected.printed.is_none() || (statuses(first) == statuses(new) && first.traits == new.traits)
}

/// Whether the two results still differ once a report has cut each down to a line.
fn shows_its_difference(failure: &Failure) -> bool {
    Observed::as_printed(&failure.expected).brief() != Observed::as_printed(&failure.got).brief()
}

/// How hard to try to shrink `witness`.
fn effort_on(witness: &Failure) -> Effort {
    match witness.kind {
        // Each try of a hang costs a timeout, and the witness of a missing feature is its plainest use already.
        _ if witness.got.ending.is_runaway() => Effort::one_at_a_time(0),
        Fault::Missing => Effort::one_at_a_time(0),
        Fault::Wrong if witness.case.may_share_a_process() => Effort { max_tries: 400, batch: 64 },
        Fault::Wrong => Effort::one_at_a_time(120),
        _ => Effort::one_at_a_time(60),
    }
}

impl Examiner {
    /// Whether a part of `failure` fails by itself: a step of another feature, or the filter of a command line.
    fn lies_elsewhere(&mut self, failure: &Failure, feature: &Feature) -> io::Result<bool> {
        if self.beneath(failure)?.is_some() {
            return Ok(true);
        }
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
        let (had, has) = (first.case.features(), new.case.features());
        let must_have_feature = had.contains(&blame.feature) && first.kind != Fault::Accepted;
        let signs = |it: &Failure| (it.kind, it.excuse, is_silent(it), Symptom::of(it), Root::shown_by(it));
        let is_like = signs(new) == signs(first)
            && (has.contains(&blame.feature) || !must_have_feature)
            && !has.difference(&had).any(|feature| self.known.is_defective(feature, first.kind))
            && !new.case.filter().trim().is_empty()
            && prints_alike(first, new)
            && (shows_its_difference(new) || !shows_its_difference(first))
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
            let is_sure = witness.kind != Fault::Wrong || !witness.case.may_share_a_process();
            if is_sure || self.try_one(&witness.case)?.failure().is_some() {
                shown.push(witness.clone());
            }
        }
        Ok(shown)
    }

    /// A smaller witness of the same defect, as confirmed alone.
    fn shrunk(&mut self, blame: &Blame) -> io::Result<Failure> {
        let first = &blame.witness;
        let mut least: Option<Failure> = None;
        shrink(first.case.clone(), effort_on(first), |cases| {
            for (i, tried) in self.try_each(cases)?.into_iter().enumerate() {
                if let Tried::Failed(new) = tried
                    && self.shows_the_same(blame, &new)?
                {
                    least = Some(*new);
                    return Ok(Some(i));
                }
            }
            Ok(None)
        })?;
        let Some(least) = least else { return Ok(first.clone()) };
        if interrupt::must_stop() {
            return Ok(first.clone());
        }
        Ok(if self.try_one(&least.case)?.failure().is_some() { least } else { first.clone() })
    }
}
