//! Runs the oracle on one case with some amendments switched, and compares each run with the subject's result.

use super::Explainer;
use crate::case::features::Traits;
use crate::case::observation::{Ending, Observation};
use crate::judge::comparison::{Likeness, Strictness, by_type, compare};
use crate::judge::sets::switched;
use crate::side::oracle::Loaded;
use crate::side::oracle_run::OracleRun;
use jqsem_oracle::Amendment::{KeyOrder, StaleSlice, UpdatePaths};
use jqsem_oracle::{Amendments, Budget, Undecided};

/// Where the value of an error comes from, in a run of the oracle.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Messages {
    /// Errors have the values that the base semantics gives them. The paper leaves those values open.
    OfBase,
    /// Errors have jq's messages as their values.
    OfJq,
}

/// One case, what the subject gave for it, and how runs of the oracle are compared with that result.
#[derive(Clone, Copy)]
pub(super) struct Experiment<'a> {
    pub explainer: &'a Explainer,
    pub case: &'a Loaded,
    /// What the subject gave.
    pub got: &'a Observation,
    pub strictness: Strictness,
    /// The traits that do not count as a difference.
    pub tolerated: &'a Traits,
    /// The budget of each run.
    pub budget: Budget,
}

impl Experiment<'_> {
    /// The amendments of the base semantics.
    pub fn base(&self) -> Amendments {
        self.explainer.settings.amendments
    }

    /// The amendments to switch in the base so that the oracle acts as jq.
    ///
    /// `stale-slice` is left out, because jq shows that bug in some runs and not in others.
    pub fn amendments_of_jq(&self) -> Amendments {
        self.explainer.pool_of_jq.members.without(StaleSlice)
    }

    /// Runs the case with the amendments and the error messages of jq.
    pub fn run_as_jq(&self) -> OracleRun {
        self.run(self.amendments_of_jq(), Messages::OfJq)
    }

    /// Runs the case with the amendments in `set` switched.
    pub fn run(&self, set: Amendments, messages: Messages) -> OracleRun {
        let mut settings = switched(self.explainer.settings.within(self.budget), set);
        if messages == Messages::OfJq {
            settings.messages = true;
        }
        // `update-paths` may be a cause only of certain updates. The audit makes the run note whether it met such an
        // update.
        settings.audit_paths = self.adds_update_paths(set);

        // The paper's objects have no order, and an implementation that follows the paper prints their keys sorted.
        // So where the comparison sees the order, removing `key-order` also sorts the keys of the outputs.
        let can_remove_key_order = self.strictness > Strictness::Values && self.base().contains(KeyOrder);
        let sorts_keys = can_remove_key_order && set.contains(KeyOrder);
        let mut run = self.case.run_printing(&settings, usize::MAX, sorts_keys);
        if can_remove_key_order {
            // The run never asks about this sorting, so `key-order` has to be counted as touched here.
            run.notes.touched = run.notes.touched.with(KeyOrder);
        }
        run
    }

    /// Whether switching `set` adds `update-paths` to the base.
    pub fn adds_update_paths(&self, set: Amendments) -> bool {
        set.contains(UpdatePaths) && !self.base().contains(UpdatePaths)
    }

    /// How the result of `run` compares with the subject's.
    pub fn likeness(&self, run: &OracleRun) -> Likeness {
        if run.notes.effects.unrepeatable {
            // The run used something like the clock, which gives each process other values. So only the types of the
            // outputs can be compared.
            return compare(&by_type(&run.seen), &by_type(self.got), Strictness::Values);
        }
        compare(&run.seen, self.got, self.strictness).tolerating(self.tolerated)
    }
}

/// Whether `run` stopped because the program looked at the value of an error, which the paper leaves open.
pub(super) fn needs_error_message(run: &OracleRun) -> bool {
    run.undecided == Some(Undecided::ErrorValue)
}

/// Says for people why `run` could not be compared with the subject's result to the end.
pub(super) fn why_undecided(run: &OracleRun) -> String {
    match &run.seen.ending {
        Ending::Unsupported(why) => why.clone(),
        _ => "there are too many outputs to compare".into(),
    }
}
