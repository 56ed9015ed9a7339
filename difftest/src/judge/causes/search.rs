//! Finds a set of amendments that explains one case, and cuts that set down to the causes.

use super::experiment::{Experiment, Messages, needs_error_message, why_undecided};
use super::pool::Pool;
use crate::judge::comparison::Likeness;
use crate::judge::sets::{minimised, restricted};
use crate::side::oracle_run::OracleRun;
use jqsem_oracle::Amendment::{StaleSlice, UpdatePaths};
use jqsem_oracle::Amendments;
use std::collections::{HashSet, VecDeque};

/// How a search ends.
pub(super) enum Conclusion {
    /// These amendments are the causes.
    Explained(Amendments),
    /// No set explains the case, but one run matched the subject until that run stopped. The text says why it stopped.
    Undecided(String),
    Unexplained,
}

/// Searches for the causes of the subject's result. `touched` has the amendments that the run under the base touched.
pub(super) fn find_causes(experiment: &Experiment<'_>, touched: Amendments) -> Conclusion {
    let mut search = Search { experiment, why_undecided: None };
    let causes = match search.explanation(touched) {
        Some(explanation) => search.causes_within(explanation),
        None => Amendments::NONE,
    };
    // The causes are empty if no set was found. They are also empty if the oracle matched only because it was given jq's
    // error messages. No amendment explains the difference then, so the case does not count as explained.
    if !causes.is_empty() {
        return Conclusion::Explained(causes);
    }
    match search.why_undecided {
        Some(why) => Conclusion::Undecided(why),
        None => Conclusion::Unexplained,
    }
}

/// What came of trying one set of amendments.
#[derive(Clone, Copy)]
struct Attempt {
    /// The amendments that were switched.
    set: Amendments,
    /// The amendments that the run touched.
    touched: Amendments,
    /// Whether `set` explains the case.
    explains: bool,
}

/// A set that does not explain the case, but might do so with one more amendment.
struct Lead {
    set: Amendments,
    /// The amendments that were touched by the runs which led to `set`. Only these are worth adding.
    touched: Amendments,
}

/// The state of the search for the causes of one case.
struct Search<'a> {
    experiment: &'a Experiment<'a>,
    /// Why the first inconclusive run stopped. A run is inconclusive if it matched the subject as far as it went.
    why_undecided: Option<String>,
}

impl Search<'_> {
    /// The first attempt that explains the case, from any pool.
    fn explanation(&mut self, touched_under_base: Amendments) -> Option<Attempt> {
        let explainer = self.experiment.explainer;
        for pool in std::iter::once(&explainer.pool_of_jq).chain(&explainer.further_pools) {
            if let Some(explanation) = self.explanation_from(pool, touched_under_base) {
                return Some(explanation);
            }
        }
        None
    }

    /// The first attempt with amendments from `pool` that explains the case.
    fn explanation_from(&mut self, pool: &Pool, touched_under_base: Amendments) -> Option<Attempt> {
        let mut touched_so_far = touched_under_base;
        for guess in &pool.first_guesses {
            let attempt = self.attempt_guess(*guess);
            if attempt.explains {
                return Some(attempt);
            }
            touched_so_far = touched_so_far | attempt.touched;
        }
        // A release of jq follows all of its amendments. A match under only some of them would be an accident.
        if self.experiment.explainer.is_jq_itself {
            return None;
        }
        self.explanation_among_small_sets(pool.members, touched_so_far)
    }

    /// Tries one of a pool's first guesses.
    ///
    /// jq shows `stale-slice` in some runs and not in others, so the guess is first tried without that amendment.
    fn attempt_guess(&mut self, guess: Amendments) -> Attempt {
        let attempt = self.attempt(guess.without(StaleSlice));
        let stale_slice_may_matter = guess.contains(StaleSlice) && attempt.touched.contains(StaleSlice);
        if !attempt.explains && stale_slice_may_matter {
            return self.attempt(guess);
        }
        attempt
    }

    /// Searches the subsets of `allowed` breadth first: each touched amendment alone, then pairs, and so on.
    fn explanation_among_small_sets(&mut self, allowed: Amendments, touched: Amendments) -> Option<Attempt> {
        let mut leads = VecDeque::from([Lead { set: Amendments::NONE, touched }]);
        let mut tried: HashSet<Amendments> = HashSet::new();
        while let Some(lead) = leads.pop_front() {
            let worth_adding = (lead.touched & allowed) - lead.set;
            for amendment in worth_adding.iter() {
                if tried.len() >= self.experiment.explainer.max_small_sets {
                    return None;
                }
                // Taking the wanted amendments out of the allowed ones brings along any that they require.
                let wanted = lead.set.with(amendment);
                let larger = restricted(allowed, wanted, self.experiment.base());
                let is_new = tried.insert(larger);
                if !is_new {
                    continue;
                }
                let attempt = self.attempt(larger);
                if attempt.explains {
                    return Some(attempt);
                }
                leads.push_back(Lead { set: larger, touched: lead.touched | attempt.touched });
            }
        }
        None
    }

    /// A minimal subset of the amendments of `explanation` that still explains the case.
    fn causes_within(&mut self, explanation: Attempt) -> Amendments {
        let base = self.experiment.base();
        let relevant = restricted(explanation.set, explanation.touched, base);
        minimised(relevant, base, |smaller| {
            let attempt = self.attempt(smaller);
            attempt.explains.then_some(attempt.touched)
        })
    }

    /// Tries `set`. If the run stops because it needs the value of an error, it is repeated with jq's error messages.
    fn attempt(&mut self, set: Amendments) -> Attempt {
        let run = self.experiment.run(set, Messages::OfBase);
        let attempt = self.assess(set, &run);
        if attempt.explains || !needs_error_message(&run) {
            return attempt;
        }
        let run_with_messages = self.experiment.run(set, Messages::OfJq);
        self.assess(set, &run_with_messages)
    }

    /// Says whether `run`, which had `set` switched, explains the case. If the run is inconclusive, this may set
    /// `why_undecided`.
    fn assess(&mut self, set: Amendments, run: &OracleRun) -> Attempt {
        let mut attempt = Attempt { set, touched: run.notes.touched, explains: false };
        if self.misuses_update_paths(set, run) {
            return attempt;
        }
        match self.experiment.likeness(run) {
            Likeness::Same => attempt.explains = true,
            Likeness::SoFar if self.why_undecided.is_none() && self.leaves_doubt(run) => {
                self.why_undecided = Some(why_undecided(run));
            }
            _ => {}
        }
        attempt
    }

    /// Whether `run` relies on `update-paths` in a case for which that amendment is not meant.
    ///
    /// The amendment replaces all of the paper's Table 7, so without this guard it would explain away any mistake in
    /// our transcription of that table. docs/campaigns.md lists what justifies the amendment.
    fn misuses_update_paths(&self, set: Amendments, run: &OracleRun) -> bool {
        let relies_on_it = self.experiment.adds_update_paths(set) && run.notes.touched.contains(UpdatePaths);
        relies_on_it && !run.notes.paths_justified
    }

    /// Whether `run`, which matched the subject until it stopped, is a reason to call the case undecided.
    fn leaves_doubt(&self, run: &OracleRun) -> bool {
        if self.experiment.explainer.is_jq_itself {
            // We know the error messages of jq, so the repeated run with those messages will decide.
            !needs_error_message(run)
        } else {
            // A run that stopped where jq crashes says nothing about another implementation. Any other stop leaves
            // doubt.
            run.fatal_hazard().is_none()
        }
    }
}
