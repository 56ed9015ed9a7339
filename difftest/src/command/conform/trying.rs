//! Runs a suite on a subject, and records how each case went.

use super::blame::Blame;
use super::examiner::Examiner;
use super::suite::Suite;
use super::suite_id::SuiteId;
use super::symptoms::Symptom;
use crate::case::features::{Feature, Trait};
use crate::case::observation::Ending;
use crate::case::operands::OperandClass;
use crate::case::{Case, Trial};
use crate::generator::probes::ProbeTrial;
use crate::judge::comparison::{Fault, Strictness, compare};
use crate::judge::pair::{Failure, Tried};
use crate::report::ledger::{Ledger, Numbers};
use crate::side::Side;
use crate::side::oracle_run::OracleRun;
use jqsem_oracle::Amendments;
use std::collections::BTreeSet;
use std::io;

/// After so many hangs, the rest of a batch is put off until their like has been taken out of it.
pub(super) const MAX_HANGS_OF_A_BATCH: usize = 1;
/// After so many, the rest of a suite is left untried.
const MAX_HANGS: usize = 4;
const TRIALS_AT_ONCE: usize = 256;
/// A feature is missing if the subject can run none of so many plain uses.
const PLAIN_USES: usize = 8;

/// The failures of a suite that have one blame.
pub(super) struct BlamedCases {
    pub blame: Blame,
    pub cases: Numbers,
    /// How many of them are everyday cases with other values.
    pub breaks: u64,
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
    pub shares: Vec<BlamedCases>,
}

fn failures(tried: &[Tried]) -> impl Iterator<Item = (u64, &Failure)> {
    (0..).zip(tried).filter_map(|(number, tried)| Some((number, tried.failure()?)))
}

fn hangs(tried: &[Tried]) -> impl Iterator<Item = &Failure> {
    tried.iter().filter_map(Tried::failure).filter(|failure| failure.got.ending.is_runaway())
}

impl Suite {
    fn is_out_of_reach(&self, examiner: &Examiner) -> bool {
        matches!(self.id, SuiteId::Calls(_)) && !examiner.pair.sides.iter().all(Side::has_command_line)
    }

    /// Tries those of the `open` cases of `probes` whose operands are unlike all that have `hung`. Gives their positions.
    fn try_open(
        &self,
        examiner: &mut Examiner,
        probes: &[ProbeTrial],
        open: &[bool],
        hung: &[Case],
    ) -> io::Result<Vec<(usize, Tried)>> {
        // A hang holds up the whole batch that it is in. A case that runs by itself holds up nothing.
        let hung_in_a_batch = hung.iter().filter(|case| self.id.has_probes() && case.may_share_a_process());
        let classes: Vec<OperandClass> = hung_in_a_batch.map(OperandClass::of).collect();
        let is_like_a_hang = |case: &Case| match classes.is_empty() {
            true => case.may_share_a_process() && hung.iter().any(|other| other.filter() == case.filter()),
            false => classes.iter().any(|class| OperandClass::of(case).is_like(class)),
        };
        let (mut positions, mut trials): (Vec<usize>, Vec<Trial>) = Default::default();
        let mut start: usize = 0;
        for ProbeTrial { trial, .. } in probes {
            let is_asked = |(position, case): &(usize, &Case)| open[*position] && !is_like_a_hang(case);
            let asked: Vec<(usize, &Case)> = (start..).zip(&trial.cases).filter(is_asked).collect();
            positions.extend(asked.iter().map(|(position, _)| position));
            let cases = asked.into_iter().map(|(_, case)| case.clone()).collect();
            trials.push(Trial { filter: trial.filter.clone(), cases });
            start += trial.cases.len();
        }
        let tried =
            examiner.try_all(&trials, &|i, run| (!self.is_worth_asking(&probes[i], run)).then_some(Tried::Void))?;
        Ok(positions.into_iter().zip(tried).collect())
    }

    fn try_all(&self, examiner: &mut Examiner) -> io::Result<Vec<Tried>> {
        if self.is_out_of_reach(examiner) {
            return Ok(self.cases().map(|_| Tried::Unsupported).collect());
        }
        let mut all: Vec<Tried> = Vec::new();
        let mut hung: Vec<Case> = Vec::new();
        for probes in self.probes.chunks(TRIALS_AT_ONCE) {
            let mut tried: Vec<Tried> = probes.iter().flat_map(|it| &it.trial.cases).map(|_| Tried::Untried).collect();
            let mut known_hangs: Option<usize> = None;
            while hung.len() < MAX_HANGS && known_hangs != Some(hung.len()) {
                known_hangs = Some(hung.len());
                let open: Vec<bool> = tried.iter().map(|it| matches!(it, Tried::Untried)).collect();
                for (position, result) in self.try_open(examiner, probes, &open, &hung)? {
                    hung.extend(hangs(std::slice::from_ref(&result)).map(|failure| failure.case.clone()));
                    tried[position] = result;
                }
            }
            all.extend(tried);
        }
        Ok(all)
    }

    /// The failure of the plainest use, if the subject lacks this feature.
    pub fn lack(&self, examiner: &mut Examiner) -> io::Result<Option<Failure>> {
        if self.is_out_of_reach(examiner) {
            return Ok(None);
        }
        let plainest = self.probes.iter().take(40).flat_map(|probe| probe.trial.cases.iter().take(6));
        let (mut first, mut uses): (Option<Failure>, usize) = (None, 0);
        for case in plainest {
            let if_it_ends_well = |_: usize, run: &OracleRun| (run.seen.ending != Ending::Done).then_some(Tried::Void);
            match examiner.try_all(&[case.into()], &if_it_ends_well)?.remove(0) {
                Tried::Void => continue,
                Tried::Failed(failure) if matches!(failure.got.ending, Ending::Rejected(_) | Ending::Error(_)) => {
                    uses += if failure.kind == Fault::Rejected { PLAIN_USES / 2 } else { 1 };
                    first = first.or(Some(*failure));
                }
                _ => return Ok(None),
            }
            if uses >= PLAIN_USES {
                break;
            }
        }
        // Some features, such as `error`, have no use that ends well.
        if let (None, Some(case)) = (&first, self.cases().next()) {
            first = examiner.try_one(&case)?.failure().filter(|failure| failure.kind == Fault::Rejected).cloned();
        }
        Ok(first.map(|failure| Failure { kind: Fault::Missing, ..failure }))
    }

    /// Whether the subject shows `it` on its own.
    pub fn shows(it: Trait, examiner: &mut Examiner) -> io::Result<bool> {
        let tried = Suite::all_of(&it.into())[0].try_all(examiner)?;
        let mut failed = tried.iter().filter_map(Tried::failure);
        if it != Trait::ErrorMessages {
            return Ok(failed.any(|failure| failure.traits.contains(&it)));
        }
        let is_reworded =
            |it: &&Failure| examiner.rests_on_wording(it) && it.got.outputs.len() == it.expected.outputs.len();
        // One message of its own is a builtin's defect. Another wording shows in several.
        Ok(failed.filter(is_reworded).count() > 1)
    }

    pub fn run(&self, examiner: &mut Examiner) -> io::Result<SuiteResult> {
        let mut tried = self.try_all(examiner)?;
        let mut shares = self.shares(examiner, &tried)?;
        if !holds_alone(examiner, &shares)? {
            for result in &mut tried {
                if let Tried::Failed(failure) = result {
                    *result = examiner.try_one(&failure.case)?;
                }
            }
            shares = self.shares(examiner, &tried)?;
        }
        let numbers = |is_wanted: &dyn Fn(&Tried) -> bool| -> Numbers {
            (0..).zip(&tried).filter(|(_, it)| is_wanted(it)).map(|(i, _)| i).collect()
        };
        let own_trait = self.id.owner().and_then(Feature::as_trait);
        // The last digit depends on the machine, so a ledger has it as passing.
        let is_passing = |it: &Tried| {
            matches!(it, Tried::Passed) || it.failure().is_some_and(|it| it.excuse == Some(Trait::MathLibrary))
        };
        let failing = |it: &Tried| {
            it.failure().filter(|_| !is_passing(it)).map(|it| it.excuse.is_some() && it.excuse != own_trait)
        };
        let ledger = Ledger {
            id: Ledger::id_of(self.probes.iter().fold(0, |id, probe| id.rotate_left(7) ^ probe.trial.fingerprint())),
            failed: numbers(&|it| failing(it) == Some(false)),
            excused: numbers(&|it| failing(it) == Some(true)),
            untried: numbers(&|it| matches!(it, Tried::Untried | Tried::Unsupported)),
        };
        let has_same_bytes = |it: &Failure| it.traits == [Trait::Messages].into();
        Ok(SuiteResult {
            suite: self.id.clone(),
            ledger,
            unsupported: numbers(&|it| matches!(it, Tried::Unsupported)),
            passed: numbers(&is_passing).len(),
            same_bytes: numbers(&|it| matches!(it, Tried::Passed) || it.failure().is_some_and(has_same_bytes)).len(),
            hangs: hangs(&tried).count(),
            shares,
        })
    }

    fn shares(&self, examiner: &mut Examiner, tried: &[Tried]) -> io::Result<Vec<BlamedCases>> {
        let (numbers, failed): (Vec<u64>, Vec<&Failure>) = failures(tried).unzip();
        let (blames, positions) = examiner.blame(&failed, self.id.owner())?;
        let is_everyday = matches!(self.id, SuiteId::Everyday { .. });
        let share = |(position, blame): (usize, Blame)| {
            let members = || (0..failed.len()).filter(|i| positions[*i] == position);
            let breaks =
                |i: &usize| is_everyday && compare(&failed[*i].expected, &failed[*i].got, Strictness::Values).differs();
            BlamedCases {
                blame,
                cases: members().map(|i| numbers[i]).collect(),
                breaks: members().filter(breaks).count() as u64,
            }
        };
        Ok(blames.into_iter().enumerate().map(share).collect())
    }
}

/// Whether a witness of each defect fails outside its batch too.
fn holds_alone(examiner: &mut Examiner, shares: &[BlamedCases]) -> io::Result<bool> {
    let mut confirmed: BTreeSet<(&Feature, Symptom, Amendments)> = BTreeSet::new();
    for BlamedCases { blame: Blame { feature, witness, causes, .. }, .. } in shares {
        let is_sure = witness.kind != Fault::Wrong
            || !witness.case.may_share_a_process()
            || feature.as_trait().is_some()
            || examiner.known.is_defective(feature, Fault::Wrong);
        let is_first = confirmed.insert((feature, Symptom::of(witness), *causes));
        if is_first && !is_sure && matches!(examiner.try_one(&witness.case)?, Tried::Passed) {
            return Ok(false);
        }
    }
    Ok(true)
}
