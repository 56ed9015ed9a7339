//! The search for causes, which every command shares. It says why a subject's result differs from the oracle's.
//!
//! The subject is held against a *base* semantics, which is usually the paper. To *switch* an amendment is to add it if
//! the base lacks it, and to remove it if the base has it. A set of amendments *explains* a case if the oracle, with
//! those amendments switched, gives exactly the subject's result. The *causes* are a minimal set that explains the
//! case.
//!
//! There are far too many sets to try them all. What makes the search feasible is that each run of the oracle reports
//! the amendments that it *touched*, which are those that it asked about. Switching an untouched amendment would give
//! the same run, so only a touched amendment can be a cause. The method is this:
//!
//! 1. Compare the subject's result with the oracle's under the base. If they agree, or the subject crashed, or the
//!    oracle has no answer, there is usually nothing to search for ([`verdict`]).
//! 2. Find any set that explains the case ([`search`]). A few large sets come first, such as all amendments of jq
//!    ([`pool`]). A subject that is not a release of jq may follow jq in one rule and the paper in another. For such a
//!    subject, small sets of touched amendments come next.
//! 3. Drop the amendments that the explaining run did not touch. Then drop the others one by one, as long as the rest
//!    still explains the case ([`sets`](super::sets)).
//!
//! If no set explains a case, the case is unexplained. There is one exception: if a run matched the subject's result
//! until the oracle had to give up, the case is undecided.

mod experiment;
mod pool;
mod search;
#[cfg(test)]
mod tests;
mod verdict;

use super::comparison::Strictness;
use super::recognition::recognise;
use super::ruling::Ruling;
use super::sets::{switched, without_all};
use super::witnesses::{Stance, stances};
use crate::case::build::Build;
use crate::case::features::Traits;
use crate::case::observation::Observation;
use crate::case::semantics::Semantics;
use crate::case::setup::Setup;
use crate::side::Side;
use crate::side::oracle::Loaded;
use crate::side::oracle_run::OracleRun;
use experiment::Experiment;
use jqsem_oracle::{Amendments, Hazard, Settings};
use pool::Pool;
use std::io;

const DEFAULT_MAX_SMALL_SETS: usize = 300;

/// Gives rulings on the results of one subject. It holds what is known of that subject before any case is run.
#[derive(Clone, Debug)]
pub(crate) struct Explainer {
    /// The base semantics, which the subject is held against, and the budget of each run.
    pub settings: Settings,
    /// The build of jq whose amendments may be added to the base.
    pub jq: Build,
    /// Whether the subject is exactly the build `jq`. The oracle then knows the subject's error messages and crashes.
    pub is_jq_itself: bool,
    /// The most small sets that are tried from one pool, for a subject that follows jq only in some rules.
    pub max_small_sets: usize,
    /// The amendments of `jq` that the base lacks and that the user has not withheld. If the subject is jq itself, the
    /// pool also has the amendments of the base that `jq` lacks.
    pool_of_jq: Pool,
    /// Further amendments that may be causes. They are searched only if those of `jq` explain nothing.
    further_pools: Vec<Pool>,
}

impl Explainer {
    /// An explainer that holds `subject` against the semantics of `setup`.
    ///
    /// Unless the subject is a build of jq, it is run on the witness of each candidate amendment. Its results show
    /// which amendments the search should try first.
    pub fn new(subject: &mut Side, setup: &Setup) -> io::Result<Explainer> {
        let recognised = recognise(subject)?;
        let version = subject.version();
        let jq = jq_to_explain_by(setup, recognised, &version);
        let is_jq_itself = match recognised {
            Some(build) => build == jq,
            None => jq.release.is_called(&version),
        };
        let base = setup.settings.amendments;
        let candidates = without_all(jq.amendments(), setup.withheld) - base;
        let pool_of_jq = if is_jq_itself {
            let surplus = base - jq.amendments() - setup.withheld;
            Pool::for_jq_itself(candidates | surplus, base)
        } else {
            let followed = amendments_followed_by(subject, candidates)?;
            Pool::for_other_subject(candidates, followed, base)
        };
        Ok(Explainer {
            settings: setup.settings,
            jq,
            is_jq_itself,
            max_small_sets: DEFAULT_MAX_SMALL_SETS,
            pool_of_jq,
            further_pools: Vec::new(),
        })
    }

    /// Lets `departures` be causes too. A departure is an amendment whose witness gives one result in the subject and
    /// another under the base.
    ///
    /// A departure may be part of the base. It then explains a case by being removed.
    pub fn admit(&mut self, departures: Amendments) {
        let is_covered_by_pool_of_jq = (departures - self.pool_of_jq.members).is_empty();
        if !is_covered_by_pool_of_jq {
            // The new pool has all departures, even those in the pool of jq, since one case may need both kinds.
            self.further_pools.push(Pool::of_departures(departures, self.settings.amendments));
        }
    }

    /// The ruling on `got`, which is what the subject gave for `case`.
    ///
    /// `base_run` is the oracle's run of `case` under the base semantics. Results are compared at `strictness`, and a
    /// difference only in the `tolerated` traits does not count.
    pub fn rule(
        &self,
        case: &Loaded,
        base_run: &OracleRun,
        got: &Observation,
        strictness: Strictness,
        tolerated: &Traits,
    ) -> Ruling {
        let experiment = Experiment { explainer: self, case, got, strictness, tolerated, budget: self.settings.budget };
        verdict::rule(&experiment, base_run)
    }

    /// For a ruling on two sides: the hazard that the subject meets on `case`, and its cause as a set.
    ///
    /// The cause is the amendment that brings the hazard. The set is empty if no amendment does, or if the base has
    /// that amendment too.
    ///
    /// Hazards are known only if the subject is a build of jq. The oracle then runs `case` as that build.
    /// `has_crashed` says whether either side really crashed on `case`.
    pub fn hazard(&self, case: &Loaded, has_crashed: bool) -> Option<(Hazard, Amendments)> {
        if !self.is_jq_itself {
            return None;
        }
        let release = self.jq.settings().within(self.settings.budget);
        let run = case.run(&release);
        let hazard = match (run.fatal_hazard(), run.notes.hazard) {
            // The release has no result at a fatal hazard, so that counts whatever the sides did.
            (Some(fatal), _) => fatal,
            // jq may survive a hazard that the oracle only notes, so that counts only after a real crash. It must also
            // come from a change between releases, which then is the cause of the crash. A noted hazard of jq 1.7.1
            // has no such amendment. Only a ruling against the oracle names one of those, in `Explainer::rule`.
            (None, Some(noted)) if has_crashed && noted.amendment().is_some() => noted,
            (None, _) => return None,
        };
        let causes = cause_of_hazard(hazard, case, release) - self.settings.amendments;
        Some((hazard, causes))
    }
}

/// The build of jq whose amendments may explain a subject that calls itself `version`.
///
/// `recognised` is the build that the witnesses have shown the subject to be, if any.
fn jq_to_explain_by(setup: &Setup, recognised: Option<Build>, version: &str) -> Build {
    if let Some(chosen) = setup.jq {
        return recognised.filter(|build| build.is(chosen)).unwrap_or(Build::of(chosen));
    }
    let of_base = Semantics::jq_of(&setup.settings);
    match recognised {
        // jq 1.7.1 is the default subject, so it gives way to a base of another series. The cases of a campaign are
        // then made for the series that the user has named.
        Some(build) if build.is(Semantics::Jq17) && of_base.series() != Semantics::Jq17 => Build::of(of_base),
        Some(build) => build,
        None => match Semantics::for_version(version).series() {
            claimed @ (Semantics::Jq16 | Semantics::Jq18) => Build::of(claimed),
            // Every unknown subject counts as jq 1.7, so that claim decides nothing.
            _ => Build::of(of_base),
        },
    }
}

/// The amendments among `candidates` that `subject` follows, as far as their witnesses show.
fn amendments_followed_by(subject: &mut Side, candidates: Amendments) -> io::Result<Amendments> {
    let mut followed = Amendments::NONE;
    for (amendment, stance) in stances(subject, candidates)? {
        if stance == Stance::Jq {
            followed = followed.with(amendment);
        }
    }
    Ok(followed)
}

/// The amendment that makes `case` meet `hazard` under the settings of `release`, as a set with at most one member.
///
/// Some hazards always come from the same amendment. For the rest, each amendment that `release` adds to jq 1.7 is
/// removed in turn, until the hazard goes away. If the hazard never goes away, the set is empty.
fn cause_of_hazard(hazard: Hazard, case: &Loaded, release: Settings) -> Amendments {
    if let Some(amendment) = hazard.amendment() {
        return Amendments::NONE.with(amendment);
    }
    let changes_from_1_7 = release.amendments - Amendments::jq();
    for change in changes_from_1_7.iter() {
        let suspect = Amendments::NONE.with(change);
        let run_without_suspect = case.run(&switched(release, suspect));
        if run_without_suspect.fatal_hazard() != Some(hazard) {
            return suspect;
        }
    }
    Amendments::NONE
}
