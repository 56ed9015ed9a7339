//! Traces each failure to the feature where its defect lies, and makes the witness small.

use super::examiner::Examiner;
use crate::case::Case;
use crate::case::features::{Feature, GRAMMAR, features_in};
use crate::case::observation::Ending;
use crate::judge::comparison::Fault;
use crate::judge::locate::{Fragment, steps};
use crate::judge::pair::{Failure, Tried};
use crate::judge::shrink::Specimen;
use crate::support::interrupt;
use jqsem_oracle::{Amendments, ErrorKind};
use std::cmp::Reverse;
use std::collections::{BTreeSet, HashMap};
use std::io;

/// So many failures of a suite are traced. Each of the others goes with the one before it.
const TRACED: usize = 48;
/// These are in nearly every filter, so they are no evidence.
const EVERYWHERE: [&str; 9] = [".", "|", ",", "number", "string", "array", "null/0", "true/0", "false/0"];

/// Where a failure lies.
#[derive(Clone)]
pub(super) struct Blame {
    pub feature: Feature,
    /// Another feature of the witness, which no smaller step clears. If that has a defect of its own, this is that defect.
    pub suspect: Option<Feature>,
    pub causes: Amendments,
    pub witness: Failure,
}

/// Whether the subject gives a result, and no sign that it is wrong.
pub(super) fn is_silent(failure: &Failure) -> bool {
    failure.got.ending == Ending::Done && failure.expected.ending == Ending::Done
}

impl Blame {
    /// The best witness has the least of this.
    pub fn badness(&self) -> (bool, usize, &Case) {
        let case = &self.witness.case;
        (!is_silent(&self.witness), case.filter.len() + case.input.len(), case)
    }
}

impl Examiner {
    /// The feature to blame for `step` of a random case.
    fn feature_at(&self, step: &Fragment, witness: &Failure) -> Feature {
        if witness.kind == Fault::Accepted {
            let is_unbound = self.pair.setup.compiles(&step.case.filter).is_err_and(|it| it.kind == ErrorKind::Unbound);
            return if is_unbound { "scope" } else { GRAMMAR }.into();
        }
        let mut others: Vec<Feature> =
            features_in(&step.case.filter).into_iter().filter(|it| !EVERYWHERE.contains(&it.name())).collect();
        others.sort_by_key(|feature| Reverse(feature.rank()));
        let is_known = |feature: &&Feature| self.known.is_defective(feature, witness.kind);
        [&step.feature].into_iter().chain(&others).find(is_known).unwrap_or(&step.feature).clone()
    }

    /// `step` is the smallest that fails, in a probe of `owner` or in a random case.
    fn blame_step(&self, step: &Fragment, witness: &Failure, owner: Option<&Feature>, is_whole: bool) -> Blame {
        let is_within = |owner: &Feature| features_in(&step.case.filter).contains(owner);
        let (feature, suspect) = match (witness.excuse, owner) {
            (Some(excuse), _) => (excuse.into(), None),
            (_, None) => (self.feature_at(step, witness), None),
            (_, Some(owner)) if owner.as_trait().is_some() => (step.feature.clone(), None),
            (_, Some(owner)) if *owner == step.feature || (is_whole && !is_within(owner)) => (owner.clone(), None),
            (_, Some(owner)) if is_within(owner) => (owner.clone(), Some(step.feature.clone())),
            _ => (step.feature.clone(), None),
        };
        Blame { feature, suspect, causes: self.causes(witness), witness: witness.clone() }
    }

    /// The steps of each failure. One that is not traced has none.
    fn traces(&self, failures: &[&Failure], is_probed: bool) -> Vec<Vec<Fragment>> {
        let stride = failures.iter().filter(|failure| failure.excuse.is_none()).count().div_ceil(TRACED).max(1);
        let (mut seen, mut last): (usize, Option<&Failure>) = (0, None);
        let mut traces: Vec<Vec<Fragment>> = Vec::new();
        for failure in failures {
            let is_new = last.is_none_or(|last| {
                last.kind != failure.kind || (!is_probed && last.case.filter != failure.case.filter)
            });
            let is_traced = is_new || (is_probed && seen.is_multiple_of(stride));
            let whole = || vec![Fragment { case: failure.case.clone(), feature: GRAMMAR.into() }];
            traces.push(match failure.kind {
                _ if failure.excuse.is_some() => whole(),
                _ if !is_traced => Vec::new(),
                Fault::Accepted => whole(),
                kind => steps(&failure.case, &self.pair.setup, kind == Fault::Rejected),
            });
            if failure.excuse.is_none() {
                seen += 1;
                last = Some(failure);
            }
        }
        traces
    }

    /// The blame for each of `failures`, as a position in a list of distinct ones.
    pub fn blame(&mut self, failures: &[&Failure], owner: Option<&Feature>) -> io::Result<(Vec<Blame>, Vec<usize>)> {
        let traces = self.traces(failures, owner.is_some());
        let tried = self.try_steps(&traces, failures)?;
        let (mut blames, mut positions, mut last): (Vec<Blame>, Vec<usize>, usize) = Default::default();
        for (failure, trace) in failures.iter().zip(&traces) {
            let [parts @ .., whole] = &trace[..] else {
                positions.push(last);
                continue;
            };
            let failed = || parts.iter().filter_map(|step| Some((step, tried.get(&step.case)?.failure()?)));
            // Another kind of failure in a step is another defect.
            let is_cause =
                |it: &Failure| it.excuse.is_none() && (it.kind == Fault::Rejected) == (failure.kind == Fault::Rejected);
            let hidden_trait = || failed().next().filter(|_| owner.is_none());
            let (step, witness) =
                failed().find(|(_, it)| is_cause(it)).or_else(hidden_trait).unwrap_or((whole, failure));
            let has_same_trait = |blame: &Blame| witness.excuse.is_some() && blame.witness.excuse == witness.excuse;
            let position = blames.iter().position(has_same_trait).unwrap_or(blames.len());
            if position == blames.len() {
                blames.push(self.blame_step(step, witness, owner, step.case == whole.case));
            }
            if failure.excuse.is_none() {
                last = position;
            }
            positions.push(position);
        }
        Ok((blames, positions))
    }

    /// Tries the proper steps of each trace. What is rejected or crashes costs a process, so those go one step at a time.
    fn try_steps(&mut self, traces: &[Vec<Fragment>], failures: &[&Failure]) -> io::Result<HashMap<Case, Tried>> {
        let mut tried: HashMap<Case, Tried> = HashMap::new();
        for round in 0.. {
            let mut wanted: BTreeSet<&Case> = BTreeSet::new();
            for (trace, failure) in traces.iter().zip(failures) {
                let [parts @ .., _] = &trace[..] else { continue };
                let has_failed = |step: &Fragment| {
                    tried.get(&step.case).and_then(Tried::failure).is_some_and(|it| it.kind == failure.kind)
                };
                let at_once = if failure.kind == Fault::Wrong { parts.len() } else { 1 + round };
                let fresh =
                    parts.iter().take_while(|step| !has_failed(step)).filter(|step| !tried.contains_key(&step.case));
                wanted.extend(fresh.take(at_once).map(|step| &step.case));
            }
            if wanted.is_empty() {
                break;
            }
            let results = self.try_each(wanted.iter().copied())?;
            tried.extend(wanted.into_iter().cloned().zip(results));
        }
        Ok(tried)
    }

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
        let is_like = (new.kind, new.excuse, is_silent(new)) == (first.kind, first.excuse, is_silent(first))
            && (has.contains(&blame.feature) || !must_have_feature)
            && !has.difference(&had).any(|feature| self.known.is_defective(feature, first.kind))
            && !new.case.filter.trim().is_empty()
            && self.causes(new) == blame.causes;
        Ok(is_like && !self.lies_elsewhere(new, &blame.feature)?)
    }

    /// A smaller witness of the same defect, as confirmed alone.
    pub fn shrunk(&mut self, blame: &Blame) -> io::Result<Failure> {
        let first = &blame.witness;
        let (max_tries, batch) = match first.kind {
            _ if first.got.ending.is_runaway() => (0, 1),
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
