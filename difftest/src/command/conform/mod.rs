//! `conform`: how far an implementation is from a jq, feature by feature.
//!
//! It learns the subject's traits and what it lacks, probes each feature, runs the everyday corpus, and then random cases
//! for interactions.

pub(crate) mod baseline;
mod blame;
mod defect;
mod defects;
pub(crate) mod delivery;
mod examination;
mod examiner;
pub(crate) mod export;
pub(crate) mod plan;
pub(crate) mod report;
mod roots;
pub(crate) mod show;
mod suite;
mod suite_id;
mod symptoms;
mod trying;
mod unbuilt;
mod update;
mod witnesses;

use crate::case::semantics::Semantics;
use crate::case::setup::OracleOptions;
use crate::generator::DEFAULT_MAX_SIZE;
use crate::judge::recognition::recognise;
use crate::report::shards::Shard;
use crate::side::Side;
use crate::side::chosen::{Chosen, SideOptions, Workload};
use crate::side::subject::Subject;
use crate::support::parallel::all_cores;
use examination::examine;
use indicatif::ProgressBar;
use plan::{Plan, features_of};
use report::ConformanceReport;
use std::io;
use std::time::Duration;

pub(crate) const DEFAULT_RANDOM_CASES: u64 = 20_480;

/// What `jqsem conform` does, for an implementation in Rust. The target is the oracle under `jq-1.7`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Conformance {
    pub seed: u64,
    /// How many random cases follow the probes.
    pub cases: u64,
    /// How many threads run, each with a subject of its own.
    pub jobs: usize,
    /// The most nodes that a random filter has.
    pub max_size: usize,
    /// If there are any, only these features are tested. A builtin's name stands for every arity.
    pub only: Vec<String>,
    pub skip: Vec<String>,
    pub(crate) shard: Option<Shard>,
    /// Random cases for so long, instead of so many.
    pub(crate) time: Option<Duration>,
    /// The command-line options that the subject needs.
    pub(crate) options: Vec<String>,
    pub(crate) progress: ProgressBar,
}

impl Default for Conformance {
    fn default() -> Conformance {
        Conformance {
            seed: 0,
            cases: DEFAULT_RANDOM_CASES,
            jobs: all_cores(),
            max_size: DEFAULT_MAX_SIZE,
            only: Vec::new(),
            skip: Vec::new(),
            shard: None,
            time: None,
            options: Vec::new(),
            progress: ProgressBar::hidden(),
        }
    }
}

impl Conformance {
    /// Holds a subject against jq 1.7.1. Each thread calls `make_subject` for a subject of its own.
    pub fn run(&self, make_subject: impl Fn() -> io::Result<Box<dyn Subject>> + Sync) -> io::Result<ConformanceReport> {
        let target = SideOptions::default().choose(
            "oracle:jq-1.7",
            Workload::Probes { max_hangs: usize::MAX },
            &OracleOptions::default(),
        );
        let target = target.map_err(io::Error::other)?;
        let mut report = self.empty_report(&target)?;
        let subject = || Ok(make_subject()?.into());
        let examined = examine(self, &report, &make_subject()?.version(), [&|| Ok(Side::new(&target)), &subject])?;
        report.subjects.push(examined);
        Ok(report.concluded())
    }

    /// It fails if a feature is named that `target` lacks.
    fn empty_report(&self, target: &Chosen) -> io::Result<ConformanceReport> {
        let version = target.version();
        let target_release = recognise(&mut Side::new(target))?.map(|build| build.release);
        let misnamed = target_release.filter(|release| *release != Semantics::for_version(&version));
        let features = features_of(misnamed.map_or(version.as_str(), |release| release.version()));
        if let Some(word) =
            self.only.iter().chain(&self.skip).find(|word| !features.iter().any(|it| it.is_named_by(word)))
        {
            let examples = "ltrimstr, limit/2, @csv, reduce, --slurp and key-order (--list has all)";
            return Err(io::Error::other(format!(
                "{version} has no feature `{word}`; features are named like {examples}"
            )));
        }
        let plan = Plan {
            seed: self.seed,
            cases: if self.time.is_some() { 1 << 50 } else { self.cases },
            max_size: self.max_size,
            only: self.only.clone(),
            skip: self.skip.clone(),
            generator: env!("CARGO_PKG_VERSION").into(),
        };
        if !features.iter().any(|feature| plan.selects(feature)) {
            return Err(io::Error::other("--only and --skip leave no feature to test"));
        }
        let mut report = ConformanceReport::empty(&target.name, &version, plan, self.shard);
        report.target_behaves_as = misnamed.map(|release| release.version().into());
        Ok(report)
    }
}
