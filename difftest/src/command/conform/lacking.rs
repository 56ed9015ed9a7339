//! Finds out whether a subject lacks a feature altogether.

use super::examiner::Examiner;
use super::suite::Suite;
use super::suite_id::SuiteId;
use super::words::Words;
use crate::case::features::Feature;
use crate::case::observation::Ending;
use crate::case::{Case, Trial};
use crate::judge::comparison::Fault;
use crate::judge::pair::{Failure, Tried};
use crate::report::ledger::Ledger;
use crate::side::oracle_run::OracleRun;
use std::collections::{BTreeMap, BTreeSet};
use std::io;

/// These features are never reported as missing, since they have no plain use that a subject could lack.
const ALWAYS_THERE: [&str; 10] = [
    ".",
    "grammar",
    "precedence",
    "scope",
    "deep-recursion",
    "invocation",
    "json-input",
    "several-inputs",
    "exit-status",
    "standard-error",
];

/// A feature is missing if no plain use works. The search for one that works ends after so many failures.
const MAX_FAILURES: usize = 8;
/// A refusal to compile counts as so many failures.
const WEIGHT_OF_A_REFUSAL: usize = MAX_FAILURES / 2;
/// The plain uses of a feature are the first inputs of its first filters.
const PLAIN_FILTERS: usize = 40;
const PLAIN_INPUTS: usize = 6;

/// How a missing feature shows.
pub(super) struct Lack {
    pub witness: Failure,
    pub suite: SuiteId,
    /// The number of the witness in that suite.
    pub number: u64,
    /// It has the witness as failed, and all else as untried.
    pub ledger: Ledger,
}

impl Lack {
    /// The witness with the kind that it had before the feature was known to be missing.
    pub fn as_first_seen(&self) -> Failure {
        Failure { kind: Fault::of(&self.witness.expected, &self.witness.got), ..self.witness.clone() }
    }
}

/// What the plain uses in one suite show.
enum Finding {
    Present,
    Lacking(Box<Lack>),
    /// The subject could not be given any.
    Nothing,
}

pub(super) fn may_be_lacked(feature: &Feature) -> bool {
    feature.as_trait().is_none() && !ALWAYS_THERE.contains(&feature.name())
}

/// Those of `lacks` that stand by themselves. A plain use may fail only because it needs something else that is missing.
pub(super) fn own_lacks(mut lacks: BTreeMap<Feature, Lack>) -> BTreeMap<Feature, Lack> {
    let stands_without = |others: &BTreeSet<Feature>| -> BTreeSet<Feature> {
        let stands = |(feature, lack): &(&Feature, &Lack)| {
            lack.witness.case.features().iter().all(|used| used == *feature || !others.contains(used))
        };
        lacks.iter().filter(stands).map(|(feature, _)| feature.clone()).collect()
    };
    // The first pass finds the lacks that need nothing else. A use that needs only doubtful lacks counts too, so the
    // second pass drops just those that need one of the first.
    let basic = stands_without(&lacks.keys().cloned().collect());
    let standing = stands_without(&basic);
    lacks.retain(|feature, _| standing.contains(feature));
    lacks
}

/// Whether `message` has the name of the builtin `feature` as a word.
pub(super) fn names(message: &str, feature: &Feature) -> bool {
    let mut words = message.split(|it: char| !it.is_alphanumeric() && it != '_');
    feature.as_builtin().is_some_and(|(name, _arity)| words.any(|word| word == name))
}

fn if_it_ends_well(_trial: usize, run: &OracleRun) -> Option<Tried> {
    (run.seen.ending != Ending::Done).then_some(Tried::Void)
}

/// The plain uses of `feature` in `suite`, with their numbers.
fn plain_uses<'s>(suite: &'s Suite, feature: &Feature) -> Vec<(u64, &'s Case)> {
    let mut uses: Vec<(u64, &Case)> = Vec::new();
    let mut first_number: u64 = 0;
    for probe in suite.probes.iter().take(PLAIN_FILTERS) {
        // Under `try`, even a missing builtin gives an output.
        let used = probe.trial.cases.first().map(Case::features).unwrap_or_default();
        if feature.name() == "try" || !used.contains(&"try".into()) {
            uses.extend((first_number..).zip(&probe.trial.cases).take(PLAIN_INPUTS));
        }
        first_number += probe.trial.cases.len() as u64;
    }
    uses
}

impl Examiner {
    /// For each of `features`, how it shows that the subject lacks it, if it does.
    pub fn lacks(&mut self, features: &[&Feature]) -> io::Result<Vec<Option<Lack>>> {
        let suites: Vec<Vec<Suite>> = features.iter().map(|feature| Suite::all_of(feature)).collect();
        // Most features are there, which one batch with the first probe of each shows.
        let first_probes: Vec<Trial> =
            suites.iter().map(|all| Trial::from(&all[0].cases().next().unwrap_or_default())).collect();
        let tried = self.try_all(&first_probes, &if_it_ends_well)?;
        let mut lacks: Vec<Option<Lack>> = Vec::new();
        for ((feature, suites), first) in features.iter().zip(&suites).zip(tried) {
            lacks.push(if matches!(first, Tried::Passed) { None } else { self.lack(feature, suites)? });
        }
        Ok(lacks)
    }

    /// A subject that takes no further inputs can show that it lacks `inputs` only in the suite of command lines.
    fn lack(&mut self, feature: &Feature, suites: &[Suite]) -> io::Result<Option<Lack>> {
        for suite in suites {
            match self.finding_in(suite, feature)? {
                Finding::Present => break,
                Finding::Lacking(lack) => return Ok(Some(*lack)),
                Finding::Nothing => continue,
            }
        }
        Ok(None)
    }

    fn finding_in(&mut self, suite: &Suite, feature: &Feature) -> io::Result<Finding> {
        if suite.is_out_of_reach(self) {
            return Ok(Finding::Nothing);
        }
        let mut failures: Vec<(u64, Failure)> = Vec::new();
        let mut weight: usize = 0;
        for (number, case) in plain_uses(suite, feature) {
            match self.try_all(&[case.into()], &if_it_ends_well)?.remove(0) {
                Tried::Void | Tried::Unsupported => continue,
                Tried::Failed(failure) if failure.got.ending != Ending::Done && !failure.got.ending.is_runaway() => {
                    weight += if failure.kind == Fault::Rejected { WEIGHT_OF_A_REFUSAL } else { 1 };
                    failures.push((number, *failure));
                }
                _ => return Ok(Finding::Present),
            }
            if weight >= MAX_FAILURES {
                break;
            }
        }
        // Some features, such as `error`, have no use that ends well.
        if failures.is_empty()
            && let Some(case) = suite.cases().next()
        {
            match self.try_one(&case)? {
                Tried::Failed(failure) if failure.kind == Fault::Rejected => failures.push((0, *failure)),
                Tried::Unsupported => return Ok(Finding::Nothing),
                _ => {}
            }
        }
        if failures.is_empty() || self.is_a_crash_and_no_lack(&failures)? {
            return Ok(Finding::Present);
        }
        let (number, failure) = failures.swap_remove(0);
        let untried = (0..suite.cases().count() as u64).filter(|other| *other != number).collect();
        let ledger =
            Ledger { id: suite.fingerprint(), failed: [number].into_iter().collect(), untried, ..Ledger::default() };
        let witness = Failure { kind: Fault::Missing, ..failure };
        Ok(Finding::Lacking(Box::new(Lack { witness, suite: suite.id.clone(), number, ledger })))
    }

    /// A subject may die with "not implemented". But if it dies without a word, or with several, it has a bug.
    fn is_a_crash_and_no_lack(&mut self, failures: &[(u64, Failure)]) -> io::Result<bool> {
        if !failures.iter().any(|(_, failure)| failure.got.ending.is_crash()) {
            return Ok(false);
        }
        self.hear(failures.iter().map(|(_, failure)| failure))?;
        let words: Vec<Option<&Words>> = failures.iter().map(|(_, failure)| self.words_on(failure)).collect();
        Ok(words.iter().any(|it| it.is_none() || *it != words[0]))
    }
}
