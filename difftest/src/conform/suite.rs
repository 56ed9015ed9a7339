//! A suite is what runs as one piece: the probes of a feature, or a block of random cases.

use super::blame::Blame;
use super::examine::{Examiner, Failure, Tried};
use super::probes::{Probe, probes};
use crate::difference::{Kind, difference};
use crate::features::{ERROR_MESSAGES, TRAITS};
use crate::report::ledger::{Ledger, Numbers};
use crate::subject::{Answer, Ending};
use crate::world::{Query, Trial};
use jqsem_oracle::{Amendment, Amendments, Notes};
use std::collections::BTreeMap;
use std::io;

/// After so many hangs, the rest of a suite is left untried.
pub(crate) const MAX_HANGS: usize = 2;
/// A feature is missing if the subject can run none of so many plain uses.
const PLAIN_USES: usize = 8;

pub(super) struct Suite {
    pub name: String,
    /// The feature that it probes.
    pub owner: Option<&'static str>,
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
    pub passed: u64,
    pub hangs: usize,
    pub shares: Vec<Share>,
}

fn failures(tried: &[Tried]) -> impl Iterator<Item = (u64, &Failure)> {
    (0..)
        .zip(tried)
        .filter_map(|(i, tried)| if let Tried::Failed(failure) = tried { Some((i, &**failure)) } else { None })
}

impl Suite {
    pub fn of(feature: &'static str) -> Suite {
        Suite { name: feature.into(), owner: Some(feature), probes: probes(feature) }
    }

    pub fn queries(&self) -> impl Iterator<Item = Query> {
        self.probes.iter().flat_map(|Probe { trial, .. }| trial.inputs.iter().map(|input| trial.query(input)))
    }

    fn sieve(&self, probe: &Probe, foreseen: &Answer, notes: &Notes) -> bool {
        let is_path = foreseen.ending == Ending::Done && !notes.touched.contains(Amendment::UpdateIdenticalValue);
        (is_path || !probe.is_about_paths) && (self.owner.is_some() || !notes.effects.unrepeatable)
    }

    fn try_all(&self, examiner: &mut Examiner) -> io::Result<Vec<Tried>> {
        let mut tried: Vec<Tried> = Vec::new();
        for probes in self.probes.chunks(256) {
            let trials: Vec<Trial> = probes.iter().map(|probe| probe.trial.clone()).collect();
            match failures(&tried).filter(|(_, failure)| failure.got.ending.is_runaway()).count() < MAX_HANGS {
                true => tried
                    .extend(examiner.try_all(&trials, &|i, foreseen, notes| self.sieve(&probes[i], foreseen, notes))?),
                false => tried.extend(trials.iter().flat_map(|trial| &trial.inputs).map(|_| Tried::Untried)),
            }
        }
        Ok(tried)
    }

    /// The failure of the plainest use, if the subject lacks this feature.
    pub fn lack(&self, examiner: &mut Examiner) -> io::Result<Option<Failure>> {
        let plainest = self
            .probes
            .iter()
            .take(40)
            .flat_map(|probe| probe.trial.inputs.iter().take(6).map(|it| probe.trial.query(it)));
        let (mut first, mut uses): (Option<Failure>, usize) = (None, 0);
        for query in plainest {
            match examiner.try_all(&[(&query).into()], &|_, foreseen, _| foreseen.ending == Ending::Done)?.remove(0) {
                Tried::Void => continue,
                Tried::Failed(failure) if matches!(failure.got.ending, Ending::Rejected(_) | Ending::Error(_)) => {
                    uses += if failure.kind == Kind::Rejected { PLAIN_USES / 2 } else { 1 };
                    first = first.or(Some(*failure));
                }
                _ => return Ok(None),
            }
            if uses >= PLAIN_USES {
                break;
            }
        }
        // Some features, such as `error`, have no use that ends well.
        if let (None, Some(query)) = (&first, self.queries().next())
            && let Tried::Failed(failure) = examiner.try_one(&query)?
        {
            first = Some(*failure).filter(|failure| failure.kind == Kind::Rejected);
        }
        Ok(first.map(|failure| Failure { kind: Kind::Missing, ..failure }))
    }

    /// Whether this trait shows on its own.
    pub fn shows(&self, examiner: &mut Examiner) -> io::Result<bool> {
        let tried = self.try_all(examiner)?;
        let is_trait = |(_, failure): &(u64, &Failure)| match &*self.name {
            ERROR_MESSAGES => {
                examiner.rests_on_wording(failure) && failure.got.outputs.len() == failure.expected.outputs.len()
            }
            name => difference(&failure.expected, &failure.got).is_ok_and(|traits| traits.contains(name)),
        };
        // One message of its own is a builtin's defect. Another wording shows in several.
        Ok(failures(&tried).filter(is_trait).count() > if self.name == ERROR_MESSAGES { 1 } else { 0 })
    }

    pub fn run(&self, examiner: &mut Examiner) -> io::Result<Examined> {
        let mut tried = self.try_all(examiner)?;
        let mut shares = self.shares(examiner, &tried)?;
        if !self.holds_alone(examiner, &shares)? {
            for result in &mut tried {
                if let Tried::Failed(failure) = result {
                    *result = examiner.try_one(&failure.query)?;
                }
            }
            shares = self.shares(examiner, &tried)?;
        }
        let numbers = |is_wanted: &dyn Fn(&Tried) -> bool| {
            (0..).zip(&tried).filter(|(_, it)| is_wanted(it)).map(|(i, _)| i).collect()
        };
        let is_own_trait = |it: &Failure| it.excuse.is_some() && it.excuse == self.owner;
        let ledger = Ledger {
            id: Ledger::id_of(self.probes.iter().fold(0, |id, probe| id.rotate_left(7) ^ probe.trial.fingerprint())),
            failed: numbers(&|it| matches!(it, Tried::Failed(it) if it.excuse.is_none() || is_own_trait(it))),
            excused: numbers(&|it| matches!(it, Tried::Failed(it) if it.excuse.is_some() && !is_own_trait(it))),
            untried: numbers(&|it| matches!(it, Tried::Untried)),
        };
        let passed = tried.iter().filter(|it| matches!(it, Tried::Passed)).count() as u64;
        let hangs = failures(&tried).filter(|(_, failure)| failure.got.ending.is_runaway()).count();
        Ok(Examined { name: self.name.clone(), ledger, passed, hangs, shares })
    }

    /// Whether a witness of each defect fails outside its batch too.
    fn holds_alone(&self, examiner: &mut Examiner, shares: &[Share]) -> io::Result<bool> {
        for Share { blame: Blame { feature, witness, .. }, .. } in shares {
            let is_sure = witness.kind != Kind::Wrong
                || TRAITS.contains(&&**feature)
                || examiner.known.is_defective(feature, Kind::Wrong);
            if !is_sure && matches!(examiner.try_one(&witness.query)?, Tried::Passed) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn shares(&self, examiner: &mut Examiner, tried: &[Tried]) -> io::Result<Vec<Share>> {
        let (numbers, failed): (Vec<u64>, Vec<&Failure>) = failures(tried).unzip();
        let (blames, positions) = examiner.blame(&failed, self.owner)?;
        type Key<'b> = (&'b str, Kind, &'b [String], Amendments);
        let mut shares: BTreeMap<Key<'_>, (&Blame, Vec<u64>)> = BTreeMap::new();
        for (number, blame) in numbers.into_iter().zip(positions.into_iter().map(|position| &blames[position])) {
            let key = (&*blame.feature, blame.witness.kind, &blame.suspects[..], blame.causes);
            let (best, cases) = shares.entry(key).or_insert((blame, Vec::new()));
            *best = std::cmp::min_by_key(*best, blame, |blame| blame.witness.badness());
            cases.push(number);
        }
        Ok(shares
            .into_values()
            .map(|(blame, cases)| Share { blame: blame.clone(), cases: cases.into_iter().collect() })
            .collect())
    }
}
