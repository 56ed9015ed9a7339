//! Puts cases to the target and to a subject.
//!
//! The other jobs of an examiner have files of their own: `excuses`, `explanations`, `hearing`, `tracing`, `definitions`,
//! `blame`, `shrinking`, `lines`, `lacking` and `witnesses`.

use super::knowledge::Knowledge;
use super::words::{Statement, is_a_panic};
use crate::case::call::Call;
use crate::case::features::Feature;
use crate::case::setup::Setup;
use crate::case::{Case, Trial};
use crate::judge::comparison::Fault;
use crate::judge::pair::{Failure, Pair, Sieve, Tried, Trust, if_repeatable};
use crate::side::oracle::Loaded;
use crate::side::oracle_run::OracleRun;
use crate::side::subject::Question;
use crate::side::unpacked::plain_cases;
use crate::side::{MakeSide, Side};
use jqsem_oracle::Settings;
use std::collections::HashMap;
use std::io;

pub(super) struct Examiner {
    pub pair: Pair,
    pub known: Knowledge,
    /// What the subject makes of an input under `.`.
    pub echoes: HashMap<String, Option<String>>,
    /// What the subject has said of failing cases.
    pub heard: HashMap<Case, Option<Statement>>,
    /// Whether a feature of the subject behaves as if it had jq's definition.
    pub shares_definition: HashMap<Feature, bool>,
}

impl Examiner {
    /// `sides` makes the target and the subject.
    pub fn new(sides: [MakeSide<'_>; 2], setup: Setup, known: Knowledge) -> io::Result<Examiner> {
        let pair = Pair { sides: [sides[0]()?, sides[1]()?], setup, trust: Trust::Passes };
        Ok(Examiner { pair, known, echoes: HashMap::new(), heard: HashMap::new(), shares_definition: HashMap::new() })
    }

    pub fn subject(&mut self) -> &mut Side {
        &mut self.pair.sides[1]
    }

    pub fn on_oracle(&self, case: &Case, settings: &Settings) -> OracleRun {
        Loaded::new(&Question::of(case), &self.pair.setup).run(settings)
    }

    /// Does `work` with another trust in the oracle than the usual one.
    pub fn trusting<T>(&mut self, trust: Trust, work: impl FnOnce(&mut Examiner) -> T) -> T {
        let usual = std::mem::replace(&mut self.pair.trust, trust);
        let result = work(self);
        self.pair.trust = usual;
        result
    }

    pub fn try_one(&mut self, case: &Case) -> io::Result<Tried> {
        Ok(self.try_all(&[case.into()], &|_, _| None)?.remove(0))
    }

    pub fn try_each<'c>(&mut self, cases: impl IntoIterator<Item = &'c Case>) -> io::Result<Vec<Tried>> {
        self.try_all(&Vec::from_iter(cases.into_iter().map(Trial::from)), &if_repeatable)
    }

    /// How the filter of `call` goes without its command line, on each input. There is no result if it cannot run so.
    pub fn try_filter_of(&mut self, call: &Call) -> io::Result<Vec<Tried>> {
        let cases: Vec<Case> = plain_cases(call, &self.pair.setup).into_iter().map(Case::from).collect();
        self.try_each(&cases)
    }

    /// How every case of every trial goes, in order.
    pub fn try_all(&mut self, trials: &[Trial], sieve: Sieve<'_>) -> io::Result<Vec<Tried>> {
        let is_avoided: Vec<bool> = trials.iter().map(|trial| self.known.avoids(trial)).collect();
        let mut results =
            self.pair.try_all(trials, &|i, run| sieve(i, run).or(is_avoided[i].then_some(Tried::Untried)))?;
        for (result, case) in results.iter_mut().zip(trials.iter().flat_map(|trial| &trial.cases)) {
            let has_run = matches!(result, Tried::Passed | Tried::Failed(_));
            if has_run && self.known.skips_jq_bugs && self.rests_on_a_jq_bug(case) {
                *result = Tried::Untried;
            } else if result.failure().is_some_and(|failure| self.comes_of_a_build(failure)) {
                *result = Tried::Passed;
            } else if let Tried::Failed(failure) = result {
                failure.kind = kind_of(failure);
            }
        }
        self.excuse(&mut results)?;
        Ok(results)
    }
}

/// To `conform`, a crash is a death or a hang. So a command line that panics has crashed whatever its exit status is, and
/// a subject that prints what is not JSON is only wrong.
fn kind_of(Failure { kind, got, .. }: &Failure) -> Fault {
    let has_panicked = got.printed.as_ref().is_some_and(|printed| printed.status != 0 && is_a_panic(&printed.stderr));
    let has_died = got.ending.is_crash() && !got.ending.is_garbled();
    match kind {
        _ if has_panicked => Fault::Crash,
        Fault::Crash if !has_died => Fault::Wrong,
        other => *other,
    }
}
