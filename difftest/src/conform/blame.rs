//! Traces each failure to the feature where its defect lies, and makes the witness small.

use super::examine::{Examiner, Failure, Tried};
use crate::difference::Kind;
use crate::features::{GRAMMAR, TRAITS, features_in, group};
use crate::locate::{Step, steps};
use crate::shrink::Specimen;
use crate::subject::Ending;
use crate::world::Query;
use jqsem_oracle::{Amendments, ErrorKind};
use std::collections::{BTreeSet, HashMap};
use std::io;

/// So many failures of a suite are traced. Each of the others goes with the one before it.
const TRACED: usize = 48;

/// Where a failure lies.
#[derive(Clone)]
pub(super) struct Blame {
    pub feature: String,
    /// Other features of the witness, which no smaller step clears. If one has a defect of its own, this is that defect.
    pub suspects: Vec<String>,
    pub causes: Amendments,
    pub witness: Failure,
}

impl Failure {
    /// Whether the subject gives a result, and no sign that it is wrong.
    pub fn is_silent(&self) -> bool {
        self.got.ending == Ending::Done && self.expected.ending == Ending::Done
    }

    /// The best witness has the least of this.
    pub fn badness(&self) -> (bool, usize, &Query) {
        (!self.is_silent(), self.query.filter.len() + self.query.input.len(), &self.query)
    }
}

impl Examiner {
    /// `step` is the smallest that fails, in a probe of `owner` or in a random case.
    fn blame_step(&self, step: &Step, witness: &Failure, owner: Option<&str>, is_whole: bool) -> Blame {
        let within = features_in(&step.query.filter);
        let (feature, suspects): (String, Vec<String>) = match (witness.excuse, owner) {
            (Some(excuse), _) => (excuse.into(), Vec::new()),
            (_, Some(owner)) if TRAITS.contains(&owner) => (step.feature.clone(), Vec::new()),
            (_, Some(owner)) if owner == step.feature || (is_whole && !within.contains(owner)) => {
                (owner.into(), Vec::new())
            }
            (_, Some(owner)) if within.contains(owner) => (owner.into(), vec![step.feature.clone()]),
            (_, Some(_)) => (step.feature.clone(), Vec::new()),
            (_, None) if witness.kind == Kind::Accepted => {
                let refusal = self.setup.open(&step.query.filter).compiles(&self.setup.settings).err();
                (
                    if refusal.is_some_and(|it| it.kind == ErrorKind::Unbound) { "scope" } else { GRAMMAR }.into(),
                    Vec::new(),
                )
            }
            (_, None) => {
                let mut others: Vec<String> = within.into_iter().collect();
                others.sort_by_key(|feature| std::cmp::Reverse(group(feature).0));
                // These are in nearly every filter, so they are no evidence.
                others.retain(|it| {
                    !matches!(&**it, "." | "|" | "," | "number" | "string" | "array" | "null/0" | "true/0" | "false/0")
                });
                let is_known = |feature: &&String| self.known.is_defective(feature, witness.kind);
                ([&step.feature].into_iter().chain(&others).find(is_known).unwrap_or(&step.feature).clone(), Vec::new())
            }
        };
        Blame { feature, suspects, causes: self.causes(witness), witness: witness.clone() }
    }

    /// The blame for each of `failures`, as a position in a list of distinct ones.
    pub fn blame(&mut self, failures: &[&Failure], owner: Option<&str>) -> io::Result<(Vec<Blame>, Vec<usize>)> {
        let unexcused = failures.iter().filter(|failure| failure.excuse.is_none()).count();
        let (mut seen, mut last): (usize, Option<&Failure>) = (0, None);
        let mut traces: Vec<Option<Vec<Step>>> = Vec::new();
        for failure in failures {
            let is_new = last.is_none_or(|last| {
                last.kind != failure.kind || (owner.is_none() && last.query.filter != failure.query.filter)
            });
            let is_sampled = owner.is_some() && seen.is_multiple_of(unexcused.div_ceil(TRACED).max(1));
            let whole = || vec![Step { query: failure.query.clone(), feature: GRAMMAR.into() }];
            traces.push(match failure.kind {
                _ if failure.excuse.is_some() => Some(whole()),
                _ if !is_new && !is_sampled => None,
                Kind::Accepted => Some(whole()),
                kind => Some(steps(&failure.query, &self.setup, kind == Kind::Rejected)),
            });
            if failure.excuse.is_none() {
                (seen, last) = (seen + 1, Some(*failure));
            }
        }
        let tried = self.try_steps(&traces, failures)?;
        let (mut blames, mut positions, mut last): (Vec<Blame>, Vec<usize>, usize) = Default::default();
        for (failure, trace) in failures.iter().zip(&traces) {
            let Some([parts @ .., whole]) = trace.as_deref() else {
                positions.push(last);
                continue;
            };
            let failed = |step: &'_ Step| match tried.get(&step.query) {
                Some(Tried::Failed(failure)) => Some(&**failure),
                _ => None,
            };
            // Another kind of failure in a step is another defect.
            let is_cause =
                |it: &&Failure| it.excuse.is_none() && (it.kind == Kind::Rejected) == (failure.kind == Kind::Rejected);
            let smallest = parts.iter().find_map(|step| Some((step, failed(step).filter(is_cause)?)));
            let hidden_trait = || parts.iter().find_map(|step| Some((step, failed(step).filter(|_| owner.is_none())?)));
            let (step, witness) = smallest.or_else(hidden_trait).unwrap_or((whole, failure));
            let same_trait = |blame: &Blame| blame.witness.excuse.is_some() && blame.witness.excuse == witness.excuse;
            let known = blames.iter().position(same_trait);
            positions.push(known.unwrap_or(blames.len()));
            last = if failure.excuse.is_none() { known.unwrap_or(blames.len()) } else { last };
            if known.is_none() {
                blames.push(self.blame_step(step, witness, owner, step.query == whole.query));
            }
        }
        Ok((blames, positions))
    }

    /// Tries the proper steps of each trace. What is rejected or crashes costs a process, so those go one step at a time.
    fn try_steps(&mut self, traces: &[Option<Vec<Step>>], failures: &[&Failure]) -> io::Result<HashMap<Query, Tried>> {
        let mut tried: HashMap<Query, Tried> = HashMap::new();
        for round in 0.. {
            let mut wanted: BTreeSet<&Query> = BTreeSet::new();
            for (trace, failure) in traces.iter().zip(failures) {
                let Some([parts @ .., _]) = trace.as_deref() else { continue };
                let has_failed =
                    |step: &Step| matches!(tried.get(&step.query), Some(Tried::Failed(it)) if it.kind == failure.kind);
                let at_once = if failure.kind == Kind::Wrong { parts.len() } else { 1 + round };
                let fresh =
                    parts.iter().take_while(|step| !has_failed(step)).filter(|step| !tried.contains_key(&step.query));
                wanted.extend(fresh.take(at_once).map(|step| &step.query));
            }
            if wanted.is_empty() {
                break;
            }
            let wanted = Vec::from_iter(wanted);
            let results = self.try_each(&wanted)?;
            tried.extend(wanted.into_iter().cloned().zip(results));
        }
        Ok(tried)
    }

    /// Whether a step of another feature fails in a wrong answer.
    fn lies_elsewhere(&mut self, failure: &Failure, feature: &str) -> io::Result<bool> {
        let is_traced = failure.kind == Kind::Wrong && failure.excuse.is_none();
        let mut parts = if is_traced { steps(&failure.query, &self.setup, false) } else { Vec::new() };
        parts.pop();
        let others =
            parts.iter().filter(|step| step.feature != feature && self.known.is_defective(&step.feature, Kind::Wrong));
        let tried = self.try_each(&Vec::from_iter(others.map(|step| &step.query)))?;
        Ok(tried.iter().any(|it| matches!(it, Tried::Failed(it) if it.excuse.is_none())))
    }

    /// A smaller witness of the same defect, as confirmed alone.
    pub fn shrunk(&mut self, blame: &Blame) -> io::Result<Failure> {
        let (first, had) = (&blame.witness, features_in(&blame.witness.query.filter));
        let is_like = |this: &Examiner, new: &Failure| {
            let has = features_in(&new.query.filter);
            let brings_other =
                |feature: &String| !had.contains(feature) && this.known.is_defective(feature, first.kind);
            (new.kind, new.excuse, new.is_silent()) == (first.kind, first.excuse, first.is_silent())
                && has.contains(&blame.feature) >= (had.contains(&blame.feature) && first.kind != Kind::Accepted)
                && !has.iter().any(brings_other)
                && !new.query.filter.trim().is_empty()
                && this.causes(new) == blame.causes
        };
        let max_tries = match first.kind {
            _ if first.got.ending.is_runaway() => 0,
            Kind::Missing => 0,
            Kind::Wrong => 400,
            _ => 60,
        };
        let mut least: Failure = first.clone();
        Specimen::from(&first.query).shrunk_in_batches(
            max_tries,
            if first.kind == Kind::Wrong { 64 } else { 1 },
            |candidates| {
                let queries: Vec<Query> = candidates.iter().map(Query::from).collect();
                let tried = self.try_each(&Vec::from_iter(&queries))?.into_iter().enumerate();
                for (i, tried) in tried {
                    if let Tried::Failed(new) = tried
                        && is_like(self, &new)
                        && !self.lies_elsewhere(&new, &blame.feature)?
                    {
                        least = *new;
                        return Ok(Some(i));
                    }
                }
                Ok(None)
            },
        )?;
        let is_confirmed = least.query == first.query || matches!(self.try_one(&least.query)?, Tried::Failed(_));
        Ok(if is_confirmed { least } else { first.clone() })
    }
}
