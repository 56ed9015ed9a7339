//! Runs a suite on a subject, and records how each case went.

use super::blame::{Blame, Blames};
use super::examiner::Examiner;
use super::suite::Suite;
use super::suite_id::SuiteId;
use super::symptoms::Symptom;
use super::tracing::has_other_values;
use crate::case::features::{Feature, Trait};
use crate::case::operands::OperandClass;
use crate::case::{Case, Trial};
use crate::generator::probes::ProbeTrial;
use crate::judge::comparison::Fault;
use crate::judge::pair::{Failure, Tried};
use crate::report::ledger::{Ledger, Numbers};
use crate::side::Side;
use crate::side::oracle_run::OracleRun;
use jqsem_oracle::Amendments;
use std::collections::BTreeSet;
use std::io;

/// After so many hangs, a batch ends. Its other cases are asked again, without those that are like a case that hung.
pub(super) const MAX_HANGS_OF_A_BATCH: usize = 1;
/// After so many, the rest of a feature's probes, or of any other suite, is left untried.
const MAX_HANGS: usize = 4;
const TRIALS_AT_ONCE: usize = 256;

/// The failures of a suite that have one blame.
pub(super) struct BlamedCases {
    pub blame: Blame,
    pub cases: Numbers,
    /// Those of them that are lines and give other values.
    pub broken_lines: Numbers,
}

/// How a subject did on one suite.
pub(super) struct SuiteResult {
    pub suite: SuiteId,
    pub ledger: Ledger,
    /// Those of the untried that the subject declined.
    pub unsupported: Numbers,
    pub passed: u64,
    /// Those with the target's standard output and exit status.
    pub same_bytes: u64,
    pub hangs: usize,
    pub blamed: Vec<BlamedCases>,
}

/// The column of a ledger that a case goes into.
#[derive(Clone, Copy, PartialEq)]
enum Column {
    Passed,
    Failed,
    Excused,
    Untried,
    Void,
}

fn has_hung(tried: &Tried) -> bool {
    tried.failure().is_some_and(|failure| failure.got.ending.is_runaway())
}

fn has_same_bytes(tried: &Tried) -> bool {
    matches!(tried, Tried::Passed) || tried.failure().is_some_and(|failure| failure.traits == [Trait::Messages].into())
}

fn numbers_where(tried: &[Tried], is_wanted: impl Fn(&Tried) -> bool) -> Numbers {
    (0..).zip(tried).filter(|(_, tried)| is_wanted(tried)).map(|(number, _)| number).collect()
}

impl Suite {
    pub(super) fn is_out_of_reach(&self, examiner: &Examiner) -> bool {
        self.id.has_calls() && !examiner.pair.sides.iter().all(Side::has_command_line)
    }

    /// Whether `case` is likely to hang as one of `hung` did. A hang holds up the whole batch that it is in, but a case
    /// that runs by itself holds up nothing.
    fn is_like_a_hang(&self, case: &Case, hung: &[Case]) -> bool {
        let is_like = |other: &Case| match self.id.has_probes() {
            true => other.may_share_a_process() && OperandClass::of(case).is_like(&OperandClass::of(other)),
            false => other.filter() == case.filter(),
        };
        case.may_share_a_process() && hung.iter().any(is_like)
    }

    /// Tries the cases of `probes` that are still untried in `results`, unless they are like one that has `hung`.
    fn try_the_rest(
        &self,
        examiner: &mut Examiner,
        probes: &[ProbeTrial],
        results: &mut [Tried],
        hung: &mut Vec<Case>,
    ) -> io::Result<()> {
        let mut asked: Vec<(usize, &Case)> = Vec::new();
        let mut trials: Vec<Trial> = Vec::new();
        let mut positions = 0..;
        for ProbeTrial { trial, .. } in probes {
            let mut cases: Vec<Case> = Vec::new();
            for (case, position) in trial.cases.iter().zip(&mut positions) {
                if matches!(results[position], Tried::Untried) && !self.is_like_a_hang(case, hung) {
                    asked.push((position, case));
                    cases.push(case.clone());
                }
            }
            trials.push(Trial { filter: trial.filter.clone(), cases });
        }
        let sieve = |i: usize, run: &OracleRun| (!self.is_worth_asking(&probes[i], run)).then_some(Tried::Void);
        let tried = examiner.trusting(self.trust(), |examiner| examiner.try_all(&trials, &sieve))?;
        for ((position, case), result) in asked.into_iter().zip(tried) {
            if has_hung(&result) {
                hung.push(case.clone());
            }
            results[position] = result;
        }
        Ok(())
    }

    pub(super) fn try_all(&self, examiner: &mut Examiner) -> io::Result<Vec<Tried>> {
        self.try_all_after(examiner, &mut Vec::new())
    }

    /// `hung` has the cases that have hung in this suite, or in another of the same feature.
    fn try_all_after(&self, examiner: &mut Examiner, hung: &mut Vec<Case>) -> io::Result<Vec<Tried>> {
        if self.is_out_of_reach(examiner) {
            return Ok(self.cases().map(|_| Tried::Unsupported).collect());
        }
        let mut all: Vec<Tried> = Vec::new();
        for probes in self.probes.chunks(TRIALS_AT_ONCE) {
            let mut results: Vec<Tried> =
                probes.iter().flat_map(|it| &it.trial.cases).map(|_| Tried::Untried).collect();
            while hung.len() < MAX_HANGS {
                let hangs_before = hung.len();
                self.try_the_rest(examiner, probes, &mut results, hung)?;
                if hung.len() == hangs_before {
                    break;
                }
            }
            all.extend(results);
        }
        Ok(all)
    }

    pub(super) fn run(&self, examiner: &mut Examiner) -> io::Result<SuiteResult> {
        self.run_after(examiner, &mut Vec::new())
    }

    /// Runs all suites of `feature`.
    pub(super) fn run_all_of(feature: &Feature, examiner: &mut Examiner) -> io::Result<Vec<SuiteResult>> {
        let mut hung: Vec<Case> = Vec::new();
        Suite::all_of(feature).iter().map(|suite| suite.run_after(examiner, &mut hung)).collect()
    }

    fn run_after(&self, examiner: &mut Examiner, hung: &mut Vec<Case>) -> io::Result<SuiteResult> {
        let mut tried = self.try_all_after(examiner, hung)?;
        let mut blamed = self.blamed(examiner, &tried)?;
        if !holds_alone(examiner, &blamed)? {
            for result in &mut tried {
                if let Tried::Failed(failure) = result {
                    *result = examiner.trusting(self.trust(), |examiner| examiner.try_one(&failure.case))?;
                }
            }
            blamed = self.blamed(examiner, &tried)?;
        }
        let in_column = |column: Column| numbers_where(&tried, |tried| self.column_of(tried) == column);
        Ok(SuiteResult {
            suite: self.id.clone(),
            ledger: Ledger {
                id: self.fingerprint(),
                failed: in_column(Column::Failed),
                excused: in_column(Column::Excused),
                untried: in_column(Column::Untried),
            },
            unsupported: numbers_where(&tried, |tried| matches!(tried, Tried::Unsupported)),
            passed: in_column(Column::Passed).len(),
            same_bytes: numbers_where(&tried, has_same_bytes).len(),
            hangs: tried.iter().filter(|tried| has_hung(tried)).count(),
            blamed,
        })
    }

    fn column_of(&self, tried: &Tried) -> Column {
        match tried {
            // The user must learn that a case of theirs has shown nothing.
            Tried::Void if matches!(self.id, SuiteId::Own(_)) => Column::Untried,
            Tried::Void => Column::Void,
            Tried::Untried | Tried::Unsupported => Column::Untried,
            Tried::Passed => Column::Passed,
            Tried::Failed(failure) => match failure.excuse {
                // The last digit depends on the machine, so a ledger has it as passing.
                Some(Trait::MathLibrary) => Column::Passed,
                Some(excuse) if Some(excuse) != self.id.owner().and_then(Feature::as_trait) => Column::Excused,
                _ => Column::Failed,
            },
        }
    }

    fn blamed(&self, examiner: &mut Examiner, tried: &[Tried]) -> io::Result<Vec<BlamedCases>> {
        let (numbers, failures): (Vec<u64>, Vec<&Failure>) =
            (0..).zip(tried).filter_map(|(number, tried)| Some((number, tried.failure()?))).unzip();
        let Blames { distinct, positions } = match self.id.has_lines() {
            true => examiner.blame_lines(&failures)?,
            false => examiner.blame_all(&failures, self.id.owner())?,
        };
        let mut members: Vec<Vec<usize>> = vec![Vec::new(); distinct.len()];
        for (failure, position) in positions.into_iter().enumerate() {
            members[position].push(failure);
        }
        let part = |(blame, members): (Blame, Vec<usize>)| {
            let broken = members.iter().filter(|i| self.id.has_lines() && has_other_values(failures[**i]));
            BlamedCases {
                blame,
                cases: members.iter().map(|i| numbers[*i]).collect(),
                broken_lines: broken.map(|i| numbers[*i]).collect(),
            }
        };
        Ok(distinct.into_iter().zip(members).map(part).collect())
    }
}

/// Whether a witness of each defect fails outside its batch too.
fn holds_alone(examiner: &mut Examiner, blamed: &[BlamedCases]) -> io::Result<bool> {
    let mut confirmed: BTreeSet<(&Feature, Symptom, Amendments)> = BTreeSet::new();
    for BlamedCases { blame: Blame { feature, witness, causes, symptom, .. }, .. } in blamed {
        let is_sure = witness.kind != Fault::Wrong
            || !witness.case.may_share_a_process()
            || feature.as_trait().is_some()
            || examiner.known.is_defective(feature, Fault::Wrong);
        let is_first = confirmed.insert((feature, *symptom, *causes));
        if is_first && !is_sure && matches!(examiner.try_one(&witness.case)?, Tried::Passed) {
            return Ok(false);
        }
    }
    Ok(true)
}
