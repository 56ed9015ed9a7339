//! A suite is what runs as one piece: the probes of a feature, or a block of random cases.

use super::blame::Blame;
use super::examiner::Examiner;
use crate::case::features::{Feature, Trait};
use crate::case::observation::Ending;
use crate::case::{Case, Trial};
use crate::generator::probes::{Probe, probes_of};
use crate::judge::comparison::Fault;
use crate::judge::pair::{Failure, Tried};
use crate::report::ledger::{Ledger, Numbers};
use crate::side::oracle_run::OracleRun;
use jqsem_oracle::Amendment;
use std::collections::BTreeMap;
use std::io;

/// After so many hangs, the rest of a suite is left untried.
pub(super) const MAX_HANGS: usize = 2;
/// A feature is missing if the subject can run none of so many plain uses.
const PLAIN_USES: usize = 8;

pub(super) struct Suite {
    pub name: String,
    /// The feature that it probes.
    pub owner: Option<Feature>,
    pub probes: Vec<Probe>,
}

/// The failures of a suite that have one blame.
pub(super) struct Share {
    pub blame: Blame,
    pub cases: Numbers,
}

pub(super) struct Examined {
    pub name: String,
    pub ledger: Ledger,
    /// Those of the untried that the subject declined.
    pub unsupported: Numbers,
    pub passed: u64,
    pub hangs: usize,
    pub shares: Vec<Share>,
}

fn failures(tried: &[Tried]) -> impl Iterator<Item = (u64, &Failure)> {
    (0..).zip(tried).filter_map(|(number, tried)| Some((number, tried.failure()?)))
}

fn hangs(tried: &[Tried]) -> usize {
    failures(tried).filter(|(_, failure)| failure.got.ending.is_runaway()).count()
}

impl Suite {
    pub fn of(feature: &Feature) -> Suite {
        Suite { name: feature.to_string(), owner: Some(feature.clone()), probes: probes_of(feature) }
    }

    pub fn cases(&self) -> impl Iterator<Item = Case> {
        self.probes.iter().flat_map(|probe| probe.trial.cases())
    }

    fn is_worth_asking(&self, probe: &Probe, run: &OracleRun) -> bool {
        let is_path = run.seen.ending == Ending::Done && !run.notes.touched.contains(Amendment::UpdateIdenticalValue);
        (is_path || !probe.is_about_paths) && (self.owner.is_some() || !run.notes.effects.unrepeatable)
    }

    fn try_all(&self, examiner: &mut Examiner) -> io::Result<Vec<Tried>> {
        let mut tried: Vec<Tried> = Vec::new();
        for probes in self.probes.chunks(256) {
            let trials: Vec<Trial> = probes.iter().map(|probe| probe.trial.clone()).collect();
            if hangs(&tried) < MAX_HANGS {
                tried.extend(
                    examiner
                        .try_all(&trials, &|i, run| (!self.is_worth_asking(&probes[i], run)).then_some(Tried::Void))?,
                );
            } else {
                tried.extend(trials.iter().flat_map(|trial| &trial.inputs).map(|_| Tried::Untried));
            }
        }
        Ok(tried)
    }

    /// The failure of the plainest use, if the subject lacks this feature.
    pub fn lack(&self, examiner: &mut Examiner) -> io::Result<Option<Failure>> {
        let plainest = self.probes.iter().take(40).flat_map(|probe| probe.trial.cases().take(6));
        let (mut first, mut uses): (Option<Failure>, usize) = (None, 0);
        for case in plainest {
            match examiner
                .try_all(&[(&case).into()], &|_, run| (run.seen.ending != Ending::Done).then_some(Tried::Void))?
                .remove(0)
            {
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
        let tried = Suite::of(&it.into()).try_all(examiner)?;
        let mut failed = tried.iter().filter_map(Tried::failure);
        if it != Trait::ErrorMessages {
            return Ok(failed.any(|failure| failure.traits.contains(&it)));
        }
        let is_reworded =
            |it: &&Failure| examiner.rests_on_wording(it) && it.got.outputs.len() == it.expected.outputs.len();
        // One message of its own is a builtin's defect. Another wording shows in several.
        Ok(failed.filter(is_reworded).count() > 1)
    }

    pub fn run(&self, examiner: &mut Examiner) -> io::Result<Examined> {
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
        let numbers = |is_wanted: &dyn Fn(&Tried) -> bool| {
            (0..).zip(&tried).filter(|(_, it)| is_wanted(it)).map(|(i, _)| i).collect()
        };
        let own_trait = self.owner.as_ref().and_then(Feature::as_trait);
        let is_excused = |failure: &Failure| failure.excuse.is_some() && failure.excuse != own_trait;
        let ledger = Ledger {
            id: Ledger::id_of(self.probes.iter().fold(0, |id, probe| id.rotate_left(7) ^ probe.trial.fingerprint())),
            failed: numbers(&|it| it.failure().is_some_and(|failure| !is_excused(failure))),
            excused: numbers(&|it| it.failure().is_some_and(is_excused)),
            untried: numbers(&|it| matches!(it, Tried::Untried | Tried::Unsupported)),
        };
        Ok(Examined {
            name: self.name.clone(),
            ledger,
            unsupported: numbers(&|it| matches!(it, Tried::Unsupported)),
            passed: tried.iter().filter(|it| matches!(it, Tried::Passed)).count() as u64,
            hangs: hangs(&tried),
            shares,
        })
    }

    fn shares(&self, examiner: &mut Examiner, tried: &[Tried]) -> io::Result<Vec<Share>> {
        let (numbers, failed): (Vec<u64>, Vec<&Failure>) = failures(tried).unzip();
        let (blames, positions) = examiner.blame(&failed, self.owner.as_ref())?;
        let mut shares: BTreeMap<_, (&Blame, Vec<u64>)> = BTreeMap::new();
        for (number, blame) in numbers.into_iter().zip(positions.into_iter().map(|position| &blames[position])) {
            let (best, cases) = shares
                .entry((&blame.feature, blame.witness.kind, &blame.suspect, blame.causes))
                .or_insert((blame, Vec::new()));
            *best = std::cmp::min_by_key(*best, blame, |blame| blame.badness());
            cases.push(number);
        }
        Ok(shares
            .into_values()
            .map(|(blame, cases)| Share { blame: blame.clone(), cases: cases.into_iter().collect() })
            .collect())
    }
}

/// Whether a witness of each defect fails outside its batch too.
fn holds_alone(examiner: &mut Examiner, shares: &[Share]) -> io::Result<bool> {
    for Share { blame: Blame { feature, witness, .. }, .. } in shares {
        let is_sure = witness.kind != Fault::Wrong
            || feature.as_trait().is_some()
            || examiner.known.is_defective(feature, Fault::Wrong);
        if !is_sure && matches!(examiner.try_one(&witness.case)?, Tried::Passed) {
            return Ok(false);
        }
    }
    Ok(true)
}
