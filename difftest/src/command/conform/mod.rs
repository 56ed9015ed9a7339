//! `conform`: how far an implementation is from a jq, feature by feature.
//!
//! | step | files |
//! |---|---|
//! | which cases a run has | `plan`, `suite`, `suite_id` |
//! | the order of the phases | `examination` |
//! | what the subject is like | `survey`, `lacking`, `unbuilt`, `knowledge` |
//! | how each case goes | `trying`, `examiner`, `excuses` |
//! | where each failure lies | `tracing`, `environment`, `definitions`, `lines`, `blame` |
//! | what is known of a failure | `symptoms`, `hearing`, `words`, `explanations` |
//! | which failures are one defect | `defects`, `group`, `kinship` |
//! | what shows a defect | `witnesses`, `shrinking` |
//! | the result | `report`, `defect`, `wording`, `summary`, `pages`, `export` |
//! | the result against an earlier one | `baseline`, `since`, `delivery` |

mod baseline;
mod blame;
mod defect;
mod defects;
mod definitions;
pub(crate) mod delivery;
mod environment;
mod examination;
mod examiner;
mod excuses;
mod explanations;
pub(crate) mod export;
mod group;
mod hearing;
mod kinship;
mod knowledge;
mod lacking;
mod lines;
mod pages;
pub(crate) mod plan;
pub(crate) mod report;
mod shrinking;
mod since;
pub(crate) mod suite;
mod suite_id;
pub(crate) mod summary;
mod survey;
mod symptoms;
mod tracing;
mod trying;
mod unbuilt;
mod witnesses;
mod wording;
mod words;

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
use plan::{JQ_BUGS, Plan, features_of};
use report::ConformanceReport;
use std::io;
use std::time::Duration;
use suite::Suite;

pub(crate) const DEFAULT_RANDOM_CASES: u64 = 20_480;

/// More random cases than any run has the time for.
const CASES_OF_A_TIMED_RUN: u64 = 1 << 50;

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
    /// Whether to run only the everyday lines and `own_suites`.
    pub(crate) everyday: bool,
    pub(crate) own_suites: Vec<Suite>,
    pub(crate) progress: ProgressBar,
    /// It is called with a line for people whenever a phase starts.
    pub(crate) on_phase: fn(&str),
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
            everyday: false,
            own_suites: Vec::new(),
            progress: ProgressBar::hidden(),
            on_phase: |_| {},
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
        let mut names = self.only.iter().chain(self.skip.iter().filter(|word| *word != JQ_BUGS));
        if let Some(word) = names.find(|word| !features.iter().any(|feature| feature.is_named_by(word))) {
            let examples = "ltrimstr, limit/2, @csv, reduce, --slurp and key-order (--list has all)";
            return Err(io::Error::other(format!(
                "{version} has no feature `{word}`; features are named like {examples}"
            )));
        }
        let plan = Plan {
            seed: self.seed,
            cases: match self.time {
                _ if self.everyday => 0,
                Some(_) => CASES_OF_A_TIMED_RUN,
                None => self.cases,
            },
            everyday: self.everyday,
            own_suites: self.own_suites.clone(),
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
