//! `conform`: how far an implementation is from a jq, feature by feature.
//!
//! It learns the subject's traits and what it lacks, probes each feature, and then runs random cases for interactions.

pub(crate) mod baseline;
mod blame;
mod defects;
mod examine;
mod probes;
pub(crate) mod report;
pub(crate) mod show;
mod suite;

pub use report::ConformanceReport;
pub(crate) use suite::MAX_HANGS;

use crate::campaign::map_in_parallel;
use crate::causes::departures;
use crate::features::{TRAITS, features_in, is_named_by};
use crate::generator::{self, DEFAULT_MAX_SIZE, INPUTS_PER_FILTER, Language};
use crate::report::Shard;
use crate::semantics::Semantics;
use crate::subject::oracle::{Oracle, ROOMY, Setup};
use crate::world::Query;
use crate::{Campaign, Subject};
use blame::Blame;
use defects::Defects;
use examine::{Examiner, Knowledge};
use indicatif::ProgressBar;
use jqsem_oracle::{Budget, Settings};
use probes::Probe;
use report::{Feature, Plan, SubjectReport};
use std::io;
use std::time::{Duration, Instant};
use suite::{Examined, Share, Suite};

pub(crate) const DEFAULT_CASES: u64 = 20_480;
const FILTERS_PER_BLOCK: u64 = 128;
/// These have no plain use to lack.
const ALWAYS_THERE: [&str; 4] = [".", "grammar", "precedence", "scope"];

pub(crate) type MakeSide<'a> = &'a (dyn Fn() -> io::Result<Box<dyn Subject>> + Sync);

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
    pub(crate) time: Option<Duration>,
    pub(crate) progress: ProgressBar,
}

impl Default for Conformance {
    fn default() -> Conformance {
        let Campaign { seed, jobs, progress, .. } = Campaign::default();
        let (only, skip, shard, time) = Default::default();
        Conformance { seed, cases: DEFAULT_CASES, jobs, max_size: DEFAULT_MAX_SIZE, only, skip, shard, time, progress }
    }
}

/// The semantics of a target, with a budget that leaves room for long operands.
pub(crate) fn setup_for(target: &str) -> Setup {
    let mut budget = Budget::SMALL;
    (budget.steps, budget.bytes) = (budget.steps * 5, budget.bytes * 4);
    Setup::new(Semantics::for_version(target).settings().within(budget))
}

impl Plan {
    fn selects(&self, feature: &str) -> bool {
        let is_in = |words: &[String]| words.iter().any(|word| is_named_by(feature, word));
        (self.only.is_empty() || is_in(&self.only)) && !is_in(&self.skip)
    }

    /// Block `number` of the random cases.
    fn block(&self, number: u64, settings: &Settings) -> Suite {
        let filters = self.cases.div_ceil(INPUTS_PER_FILTER as u64).min((number + 1) * FILTERS_PER_BLOCK);
        let trials = (number * FILTERS_PER_BLOCK..filters)
            .map(|i| generator::seeded(self.seed, i, Language::Full, self.max_size, Semantics::jq_of(settings)));
        let is_selected = |filter: &str| self.only.is_empty() || features_in(filter).iter().any(|it| self.selects(it));
        let probes =
            trials.filter(|trial| is_selected(&trial.filter)).map(|trial| Probe { trial, is_about_paths: false });
        Suite { name: format!("random {:03}", number + 1), owner: None, probes: probes.collect() }
    }

    /// Case `number` of the suite with this name.
    fn case(&self, target: &str, suite: &str, number: u64) -> Option<Query> {
        let settings = setup_for(target).settings;
        let suite = match suite.strip_prefix("random ") {
            Some(block) => {
                self.block(block.parse::<u64>().ok()?.checked_sub(1).filter(|block| *block < 1 << 40)?, &settings)
            }
            None => Suite::of(probes::features(&settings).into_iter().find(|it| *it == suite)?),
        };
        suite.queries().nth(number as usize)
    }
}

impl Conformance {
    /// Holds a subject against jq 1.7.1. Each thread calls `make_subject` for a subject of its own.
    pub fn run(&self, make_subject: impl Fn() -> io::Result<Box<dyn Subject>> + Sync) -> io::Result<ConformanceReport> {
        let setup = Setup::new(Semantics::Jq17.settings().within(ROOMY));
        let target = || Ok(Box::new(Oracle::new(setup.clone(), "oracle:jq-1.7")) as Box<dyn Subject>);
        let mut report = self.empty_report("oracle:jq-1.7", "oracle:jq-1.7")?;
        let subject = self.examine(&report, &make_subject()?.version(), &make_subject, &target)?;
        report.subjects.push(subject);
        Ok(report.concluded())
    }

    /// For the target that is written `side` and has this `version`. It fails if a feature is named that this lacks.
    pub(crate) fn empty_report(&self, side: &str, version: &str) -> io::Result<ConformanceReport> {
        let features = probes::features(&setup_for(version).settings);
        if let Some(word) =
            self.only.iter().chain(&self.skip).find(|word| !features.iter().any(|it| is_named_by(it, word)))
        {
            let examples = "ltrimstr, limit/2, @csv, reduce and key-order";
            return Err(io::Error::other(format!(
                "{version} has no feature `{word}`; features are named like {examples}"
            )));
        }
        let Conformance { seed, cases, max_size, only, skip, .. } = self.clone();
        let plan = Plan { seed, cases, max_size, only, skip, generator: env!("CARGO_PKG_VERSION").into() };
        if !features.iter().any(|feature| plan.selects(feature)) {
            return Err(io::Error::other("--only and --skip leave no feature to test"));
        }
        Ok(ConformanceReport::empty(side, version, plan, self.shard))
    }

    /// Examines the subject that is written `name`. After Ctrl-C it gives what it has.
    pub(crate) fn examine(
        &self,
        report: &ConformanceReport,
        name: &str,
        subject: MakeSide<'_>,
        target: MakeSide<'_>,
    ) -> io::Result<SubjectReport> {
        let setup = setup_for(&report.target);
        let features = probes::features(&setup.settings);
        let mut run = Run { options: self, plan: &report.plan, subject, target, setup, known: Knowledge::default() };
        let (mut result, mut defects) = (SubjectReport::empty(name, subject()?.version()), Defects::default());
        let ran = run.learn(&features, &mut defects).and_then(|missing| {
            run.probe(&features, &missing, &mut defects, &mut result)?;
            run.campaign(&mut defects, &mut result)?;
            self.progress.set_message("shrinking");
            let shrunk = run.each(&defects.blames(), |examiner, blame| examiner.shrunk(blame))?;
            defects.set_witnesses(shrunk);
            Ok(())
        });
        self.progress.finish_and_clear();
        ran.or_else(|error| if crate::interrupt::is_raised() { Ok(()) } else { Err(error) })?;
        let is_unreached = |it: &&&str| run.plan.selects(it) && !result.features.iter().any(|known| known.id == **it);
        let unreached: Vec<Feature> = features.iter().filter(is_unreached).map(|it| Feature::untested(it)).collect();
        result.features.extend(unreached);
        result.defects = defects.into_list(name, &report.target_side);
        Ok(result)
    }
}

/// One subject's examination.
struct Run<'r> {
    options: &'r Conformance,
    plan: &'r Plan,
    subject: MakeSide<'r>,
    target: MakeSide<'r>,
    setup: Setup,
    known: Knowledge,
}

impl Run<'_> {
    /// `work` on each of `items` in parallel, with what is known now.
    fn each<I, T: Send>(
        &self,
        items: &[I],
        work: impl Fn(&mut Examiner, &I) -> io::Result<T> + Sync,
    ) -> io::Result<Vec<T>>
    where
        I: Sync,
    {
        let progress = &self.options.progress;
        progress.reset();
        progress.set_length(items.len() as u64);
        let examiner =
            || Ok(Examiner::new((self.subject)()?, (self.target)()?, self.setup.clone(), self.known.clone()));
        map_in_parallel(self.options.jobs, items, examiner, |examiner, item| {
            work(examiner, item).inspect(|_| progress.inc(1))
        })
    }

    /// Learns the subject's traits and departures, and gives the features that it lacks.
    fn learn(&mut self, features: &[&'static str], defects: &mut Defects) -> io::Result<Vec<&'static str>> {
        self.options.progress.set_message("looking around");
        let shown = self.each(&TRAITS, |examiner, name| Suite::of(name).shows(examiner))?;
        self.known.traits = TRAITS.into_iter().zip(shown).filter_map(|(name, shows)| shows.then_some(name)).collect();
        self.known.departures = departures(&mut *(self.target)()?, &mut *(self.subject)()?)?;
        let may_lack = |it: &&str| !TRAITS.contains(it) && !ALWAYS_THERE.contains(it);
        let asked: Vec<&str> = features.iter().copied().filter(|it| may_lack(it) && self.plan.selects(it)).collect();
        let lacks = self.each(&asked, |examiner, feature| {
            let lack = Suite::of(feature).lack(examiner)?;
            Ok(lack.map(|witness| Blame {
                feature: feature.to_string(),
                suspects: Vec::new(),
                causes: examiner.causes(&witness),
                witness,
            }))
        })?;
        let lacking: Vec<(&str, Blame)> =
            asked.into_iter().zip(lacks).filter_map(|(it, lack)| Some((it, lack?))).collect();
        // A plain use may fail only because it has to use something else that is missing.
        let alone = |(feature, blame): &&(&str, Blame)| {
            let uses = features_in(&blame.witness.query.filter);
            !lacking.iter().any(|(other, _)| other != feature && uses.contains(*other))
        };
        let basic: Vec<&str> = lacking.iter().filter(alone).map(|(feature, _)| *feature).collect();
        let mut missing: Vec<&str> = Vec::new();
        for (feature, blame) in lacking.iter().cloned() {
            let uses = features_in(&blame.witness.query.filter);
            if basic.contains(&feature) || !basic.iter().any(|other| uses.contains(*other)) {
                defects.add(feature, Share { blame, cases: [0].into_iter().collect() });
                missing.push(feature);
            }
        }
        let is_skipped = |it: &&str| self.plan.skip.iter().any(|word| is_named_by(it, word));
        self.known.avoided =
            missing.iter().copied().chain(features.iter().copied().filter(is_skipped)).map(String::from).collect();
        Ok(missing)
    }

    fn probe(
        &mut self,
        features: &[&'static str],
        missing: &[&str],
        defects: &mut Defects,
        result: &mut SubjectReport,
    ) -> io::Result<()> {
        self.options.progress.set_message("probing");
        let probed: Vec<&str> =
            features.iter().copied().filter(|it| self.plan.selects(it) && !missing.contains(it)).collect();
        result.features.extend(missing.iter().map(|feature| Feature::missing(feature)));
        let all: Vec<Examined> = self.each(&probed, |examiner, feature| Suite::of(feature).run(examiner))?;
        let blames = all.iter().flat_map(|examined| &examined.shares).map(|share| &share.blame);
        let own = blames.filter(|blame| blame.suspects.is_empty() && blame.witness.excuse.is_none());
        self.known.defective = own.map(|blame| (blame.feature.clone(), blame.witness.kind)).collect();
        for mut examined in all {
            result.features.push(Feature::probed(&examined));
            self.known.avoided.extend((examined.hangs >= MAX_HANGS).then(|| examined.name.clone()));
            for Share { blame, .. } in &mut examined.shares {
                if let [suspect] = &blame.suspects[..]
                    && self.known.is_defective(suspect, blame.witness.kind)
                    && !self.known.is_defective(&blame.feature, blame.witness.kind)
                {
                    blame.feature = suspect.clone();
                }
            }
            self.keep(examined, true, defects, result);
        }
        self.known.defective.extend(defects.blames().into_iter().map(|blame| (blame.feature, blame.witness.kind)));
        Ok(())
    }

    fn keep(&self, examined: Examined, is_probed: bool, defects: &mut Defects, result: &mut SubjectReport) {
        for share in examined.shares {
            let feature = &*share.blame.feature;
            // What lies beneath a selected feature is its business too.
            let is_beneath = is_probed && !TRAITS.contains(&feature) && !self.known.avoided.contains(feature);
            if self.plan.selects(feature) || is_beneath {
                defects.add(&examined.name, share);
            }
        }
        result.suites.insert(examined.name, examined.ledger);
    }

    fn campaign(&mut self, defects: &mut Defects, result: &mut SubjectReport) -> io::Result<()> {
        self.options.progress.set_message("random cases");
        let (Shard { index, of }, began) = (self.options.shard.unwrap_or(Shard { index: 1, of: 1 }), Instant::now());
        let count = self.plan.cases.div_ceil(FILTERS_PER_BLOCK * INPUTS_PER_FILTER as u64);
        let mut blocks = (index - 1..count).step_by(of as usize).peekable();
        while blocks.peek().is_some() && self.options.time.is_none_or(|time| began.elapsed() < time) {
            let some: Vec<u64> = blocks.by_ref().take(10 * self.options.jobs).collect();
            for examined in
                self.each(&some, |examiner, number| self.plan.block(*number, &self.setup.settings).run(examiner))?
            {
                result.random.add(&examined);
                self.keep(examined, false, defects, result);
            }
        }
        Ok(())
    }
}
