//! Makes a failure smaller without letting it turn into a failure of another fault.

use super::examiner::Examiner;
use super::kinship::NumberFault;
use super::symptoms::{Symptom, is_silent};
use super::tracing::{Origin, has_other_values};
use super::words::Words;
use crate::case::features::{Feature, Trait};
use crate::judge::comparison::Fault;
use crate::judge::pair::{Failure, Tried, Trust};
use crate::judge::shrink::{Effort, shrink};
use crate::report::observed::Observed;
use crate::support::interrupt;
use jqsem_oracle::Amendments;
use std::collections::BTreeSet;
use std::io;

/// Few probes that are command lines have a greater [size](crate::case::Case::size) than this.
const SIZE_OF_A_PROBE: usize = 150;

/// How a subject goes wrong, as far as the failure itself shows.
#[derive(PartialEq)]
struct Signs {
    kind: Fault,
    excuse: Option<Trait>,
    is_silent: bool,
    has_other_values: bool,
    symptom: Symptom,
}

impl Signs {
    fn of(failure: &Failure) -> Signs {
        Signs {
            kind: failure.kind,
            excuse: failure.excuse,
            is_silent: is_silent(failure),
            has_other_values: failure.excuse.is_none() && has_other_values(failure),
            symptom: Symptom::of(failure),
        }
    }
}

/// A failure that is being shrunk, with all that a smaller one must keep.
struct Original<'o> {
    failure: &'o Failure,
    signs: Signs,
    features: BTreeSet<Feature>,
    /// The feature that is at fault, if the failure uses it.
    needed: Option<&'o Feature>,
    words: Option<Words>,
    causes: Amendments,
    is_jq_bug: bool,
}

impl Original<'_> {
    /// Whether `new` looks like this failure. Nothing is run to tell.
    fn resembles(&self, new: &Failure) -> bool {
        if Signs::of(new) != self.signs || new.case.filter().trim().is_empty() {
            return false;
        }
        // A large integer may be in the case by chance. Then the failure stays when the integer goes.
        let is_of_the_same_numbers = match (NumberFault::shown_by(self.failure), NumberFault::shown_by(new)) {
            (Some(NumberFault::LargeIntegers), None) => true,
            (before, after) => before == after,
        };
        let features = new.case.features();
        is_of_the_same_numbers
            && self.needed.is_none_or(|needed| features.contains(needed))
            && features.difference(&self.features).all(|added| added.is_glue() || added.name() == "object")
            && prints_alike(self.failure, new)
            && (shows_its_difference(new) || !shows_its_difference(self.failure))
    }
}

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

fn effort_on(failure: &Failure) -> Effort {
    match failure.kind {
        // Each try of a hang costs a timeout, and the witness of a missing feature is its plainest use already.
        _ if failure.got.ending.is_runaway() => Effort::one_at_a_time(0),
        Fault::Missing => Effort::one_at_a_time(0),
        Fault::Wrong if failure.case.may_share_a_process() => Effort { max_tries: 600, batch: 64 },
        // A probe is small from the start. The data of an everyday line takes more tries.
        Fault::Wrong if failure.case.size() > SIZE_OF_A_PROBE => Effort::one_at_a_time(80),
        _ => Effort::one_at_a_time(30),
    }
}

impl Examiner {
    /// A smaller failure of the same fault of `feature`, which fails outside any batch too.
    pub fn shrunk(&mut self, failure: &Failure, feature: Option<&Feature>) -> io::Result<Failure> {
        self.hear([failure])?;
        let features = failure.case.features();
        let original = Original {
            failure,
            signs: Signs::of(failure),
            needed: feature.filter(|it| features.contains(*it) && failure.kind != Fault::Accepted),
            features,
            words: self.words_on(failure).cloned(),
            causes: self.causes(failure),
            is_jq_bug: self.is_a_jq_bug(failure),
        };
        // To trace each candidate, and to search for its causes, would cost much. So only the result is checked in this
        // way, unless that has strayed.
        let mut least = self.least_like(&original, |_, _| Ok(true))?;
        if let Some(found) = &least
            && self.has_strayed(&original, found)?
        {
            least = self.least_like(&original, |examiner, new| Ok(!examiner.has_strayed(&original, new)?))?;
        }
        match least {
            Some(least) if !interrupt::must_stop() => {
                Ok(self.try_one(&least.case)?.failure().unwrap_or(failure).clone())
            }
            _ => Ok(failure.clone()),
        }
    }

    /// Whether `new` has other causes, or fails in a part that has nothing to do with the feature at fault.
    fn has_strayed(&mut self, original: &Original<'_>, new: &Failure) -> io::Result<bool> {
        if interrupt::must_stop() {
            return Ok(false);
        }
        if self.causes(new) != original.causes {
            return Ok(true);
        }
        let traced = self.trace(&[new], Origin::Probe)?.remove(0);
        if let Some(call) = original.failure.case.as_call() {
            // Tracing has seen the original filter pass alone, if it could be run alone at all. A smaller filter that
            // fails alone has then run into another fault.
            return Ok(traced.root.is_some() && self.try_filter_of(call)?.iter().any(|it| matches!(it, Tried::Passed)));
        }
        Ok(original.needed.is_some_and(|needed| !traced.failure.case.features().contains(needed)))
    }

    fn least_like(
        &mut self,
        original: &Original<'_>,
        mut is_allowed: impl FnMut(&mut Examiner, &Failure) -> io::Result<bool>,
    ) -> io::Result<Option<Failure>> {
        let mut least: Option<Failure> = None;
        let mut has_met_a_hang = false;
        shrink(original.failure.case.clone(), effort_on(original.failure), |cases| {
            // Where one candidate hangs, many will, and each costs a timeout.
            if has_met_a_hang {
                return Ok(None);
            }
            // A case without the feature at fault would be turned down whatever it gives, so it is not asked.
            let may_do = |position: &usize| original.needed.is_none_or(|it| cases[*position].features().contains(it));
            let asked: Vec<usize> = (0..cases.len()).filter(may_do).collect();
            let tried: Vec<Tried> = self.trusting(Trust::Answers, |examiner| {
                examiner.try_each(asked.iter().map(|position| &cases[*position]))
            })?;
            has_met_a_hang = tried.iter().filter_map(Tried::failure).any(|new| new.got.ending.is_runaway());
            let failures =
                asked.into_iter().zip(&tried).filter_map(|(position, tried)| Some((position, tried.failure()?)));
            let alike: Vec<(usize, &Failure)> = failures.filter(|(_, new)| original.resembles(new)).collect();
            if original.words.is_some() {
                self.hear(alike.iter().map(|(_, new)| *new))?;
            }
            for (position, new) in alike {
                if self.has_the_same_account(original, new) && is_allowed(self, new)? {
                    least = Some(new.clone());
                    return Ok(Some(position));
                }
            }
            Ok(None)
        })?;
        Ok(least)
    }

    /// Whether the subject and the oracle say the same of `new` as of the `original`.
    fn has_the_same_account(&self, original: &Original<'_>, new: &Failure) -> bool {
        (original.words.is_none() || self.words_on(new) == original.words.as_ref())
            && !self.known.is_our_own_doing(new, original.failure)
            && (original.causes.is_empty() || self.causes(new) == original.causes)
            && self.is_a_jq_bug(new) == original.is_jq_bug
    }
}
