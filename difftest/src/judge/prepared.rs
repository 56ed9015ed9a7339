//! Runs the oracle on the cases of a trial before a subject is asked. The oracle's runs decide how many outputs the
//! subject may safely be asked for.

use crate::case::build::Build;
use crate::case::setup::Setup;
use crate::case::{Case, Trial};
use crate::side::oracle::{Loaded, Refusal};
use crate::side::oracle_run::OracleRun;
use crate::side::subject::Question;
use jqsem_oracle::{Settings, Undecided};
use std::rc::Rc;

/// Of a stream that the oracle could not finish, at most this many outputs are compared.
const OPEN_ENDED_OUTPUTS: usize = 64;

/// Within a batch, a subject may give twice the oracle's outputs and this many more. The limit is low because all the
/// answers of a batch are in memory at once.
const SURPLUS_IN_A_BATCH: usize = 200;

/// A case that the oracle has run.
pub(super) struct PreparedCase<'t> {
    pub case: &'t Case,
    pub loaded: Loaded,
    /// The run under the semantics that the subject is held against.
    pub run: OracleRun,
}

/// A trial that the oracle has run.
pub(crate) struct Prepared<'t> {
    pub(super) cases: Vec<PreparedCase<'t>>,
    /// Why jq would not compile the filter, if it would not.
    pub(super) refusal_of_jq: Option<Refusal>,
    /// The settings of the jq whose amendments may explain the subject.
    jq: Settings,
}

impl<'t> Prepared<'t> {
    pub fn new(trial: &'t Trial, setup: &Setup, jq: Build) -> Prepared<'t> {
        let program = Rc::new(setup.open(&trial.filter));
        let mut cases: Vec<PreparedCase<'t>> = Vec::with_capacity(trial.cases.len());
        for case in &trial.cases {
            let loaded = Loaded::sharing(&program, &Question::of(case), setup);
            cases.push(PreparedCase { case, run: loaded.run(&setup.settings), loaded });
        }
        let jq = jq.settings().within(setup.settings.budget);
        // All cases have the same filter, so the first speaks for them all.
        let refusal_of_jq = cases.first().and_then(|first| first.loaded.refusal(&jq));
        Prepared { cases, refusal_of_jq, jq }
    }

    /// How many outputs the oracle gives for `case` when it runs as jq. It is `None` unless that run finishes, and
    /// meets no hazard.
    fn outputs_of_jq(&self, case: &Loaded) -> Option<usize> {
        let run = case.run(&self.jq);
        let finishes = run.notes.hazard.is_none() && run.seen.ending.is_finished();
        finishes.then_some(run.seen.outputs.len())
    }

    /// Whether jq is sure to finish on every case, with no hazard while it compiles or while it runs.
    pub fn is_harmless(&self) -> bool {
        let finishes =
            |case: &Loaded| case.hazard_in_constants(&self.jq).is_none() && self.outputs_of_jq(case).is_some();
        self.cases.iter().all(|prepared| finishes(&prepared.loaded))
    }

    /// What to ask a subject, for each case in order.
    pub fn questions(&self) -> Vec<Question<'t>> {
        self.cases.iter().map(|prepared| self.question(prepared)).collect()
    }

    fn question(&self, PreparedCase { case, loaded, run }: &PreparedCase<'t>) -> Question<'t> {
        let outputs_so_far = run.seen.outputs.len();
        // Stopping at the value of an error, which the paper leaves open, is no sign that the case is endless.
        let has_run_out = run.undecided.is_some_and(|why| why != Undecided::ErrorValue);
        // A run is also rejected if its input is not JSON, and jq would do no better on that.
        let only_jq_compiles = run.seen.ending.is_rejected() && self.refusal_of_jq.is_none() && loaded.has_input();
        // In both situations `run` does not tell how many outputs there are in all, but a run as jq may tell.
        let total_outputs =
            if has_run_out || only_jq_compiles { self.outputs_of_jq(loaded) } else { Some(outputs_so_far) };
        let max_outputs = match total_outputs {
            Some(count) => 2 * count + SURPLUS_IN_A_BATCH,
            None => outputs_so_far.min(OPEN_ENDED_OUTPUTS),
        };
        Question {
            max_outputs,
            may_not_end: total_outputs.is_none(),
            is_apart: self.refusal_of_jq.is_some(),
            ..Question::of(case)
        }
    }
}
