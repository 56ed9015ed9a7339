//! Chooses the witnesses of a defect.

use super::blame::Blame;
use super::examiner::Examiner;
use super::symptoms::{Novelty, Symptom};
use crate::case::features::Feature;
use crate::case::operands::OperandClass;
use crate::judge::comparison::{Fault, Likeness, Strictness, compare};
use crate::judge::pair::{Failure, Tried};
use crate::side::subject::Question;
use std::collections::BTreeMap;
use std::io;

/// A witness is shown beside that of its defect only if it has something new. An exact cause needs few.
const MAX_MORE: usize = 24;
const MAX_MORE_OF_A_CAUSE: usize = 6;

/// What to show of a defect.
pub(super) struct Witnesses {
    pub first: Failure,
    /// What the subject says of the first.
    pub message: Option<String>,
    pub more: Vec<Failure>,
}

/// A third of the further witnesses may be chosen for their features, before any is chosen for its operands.
const MAX_FOR_THEIR_FEATURES: usize = MAX_MORE / 3;

/// `blames`, starting with some that bring in a builtin which the best one lacks. The most used come first.
fn with_new_features_first<'b>(blames: &[&'b Blame]) -> Vec<&'b Blame> {
    let known = blames[0].witness.case.features();
    let mut by_feature: BTreeMap<(usize, Feature), &Blame> = BTreeMap::new();
    for blame in blames {
        for feature in
            blame.witness.case.features().difference(&known).filter(|it| it.as_builtin().is_some() && !it.is_glue())
        {
            by_feature.entry((feature.rank(), feature.clone())).or_insert(blame);
        }
    }
    by_feature.into_values().take(MAX_FOR_THEIR_FEATURES).chain(blames.iter().copied()).collect()
}

impl Examiner {
    /// A small witness from the first of `blames`, and those of the others that tell something new.
    pub fn witnesses(&mut self, blames: &[&Blame]) -> io::Result<Witnesses> {
        let best = blames[0];
        let first = if best.is_of_a_line { best.witness.clone() } else { self.smallest_witness(best)? };
        self.hear([&first])?;
        let message = self.statement_on(&first).map(|statement| statement.line.clone());

        let is_exact = !best.causes.is_empty() || best.witness.excuse.is_some() || best.witness.kind == Fault::Missing;
        let most = if is_exact { MAX_MORE_OF_A_CAUSE } else { MAX_MORE };
        let mut novelty = Novelty::default();
        novelty.of(&first, &OperandClass::of(&first.case));
        let candidates = if is_exact { blames.to_vec() } else { with_new_features_first(blames) };
        let mut more: Vec<Failure> = Vec::new();
        for Blame { witness, class, .. } in candidates {
            if more.len() < most && novelty.of(witness, class) > 0 && self.fails_alone(witness, &first)? {
                more.push(witness.clone());
            }
        }
        Ok(Witnesses { first, message, more })
    }

    fn smallest_witness(&mut self, blame: &Blame) -> io::Result<Failure> {
        // A trait that a command line shows, its filter mostly shows too. A filter shrinks in batches, and so further.
        let mut start = blame.witness.clone();
        if let Some(call) = start.case.as_call()
            && start.excuse.is_some()
        {
            let tried = self.try_filter_of(call)?;
            let with_the_trait = tried.iter().filter_map(Tried::failure).find(|plain| plain.excuse == start.excuse);
            start = with_the_trait.cloned().unwrap_or(start);
        }
        self.shrunk(&start, Some(&blame.feature))
    }

    /// Whether `failure` shows outside the batch in which it was found. Only a wrong answer may come of a batch.
    ///
    /// The `first` witness of the defect has been seen alone, so a failure with its symptom is believed.
    fn fails_alone(&mut self, failure: &Failure, first: &Failure) -> io::Result<bool> {
        let is_like_the_first = Symptom::of(failure) == Symptom::of(first);
        if failure.kind != Fault::Wrong || !failure.case.may_share_a_process() || is_like_the_first {
            return Ok(true);
        }
        let seen = self.subject().ask_alone(Question::of(&failure.case).up_to(failure.got.outputs.len() + 1))?;
        Ok(compare(&failure.expected, &seen, Strictness::Spelling) != Likeness::Same)
    }
}
