//! One subject's examination, from what it lacks to the random cases.

use super::Conformance;
use super::blame::Blame;
use super::defects::Defects;
use super::examiner::Examiner;
use super::kinship::NumberFault;
use super::knowledge::Knowledge;
use super::lacking::{Lack, may_be_lacked, names, own_lacks};
use super::plan::{Plan, features_of, setup_for};
use super::report::{ConformanceReport, Counts, FeatureResult, LineCounts, OwnSuite, SubjectReport};
use super::suite::Suite;
use super::suite_id::SuiteId;
use super::tracing::Traced;
use super::trying::{BlamedCases, SuiteResult};
use super::unbuilt::unbuilt_on_one_side;
use crate::case::features::{Feature, Trait, features_in};
use crate::case::setup::{ROOMY, Setup};
use crate::generator::foundations::FOUNDATIONS;
use crate::judge::recognition::recognise;
use crate::judge::referee::Referee;
use crate::report::ledger::Numbers;
use crate::report::shards::Shard;
use crate::side::MakeSide;
use crate::support::interrupt;
use crate::support::parallel::map_in_parallel;
use crate::support::text::counted;
use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::time::Instant;

/// One batch asks whether the subject has so many features.
const FEATURES_AT_ONCE: usize = 16;
/// Unless time is limited, each thread gets about so many blocks of random cases before their results are gathered.
const BLOCKS_AT_ONCE: usize = 10;

struct Examination<'e> {
    options: &'e Conformance,
    plan: &'e Plan,
    /// The target and the subject.
    sides: [MakeSide<'e>; 2],
    setup: Setup,
    /// All that the target has.
    features: Vec<Feature>,
    lines: Vec<Suite>,
    known: Knowledge,
    defects: Defects,
    report: SubjectReport,
}

/// Examines the subject that is written `name`. After Ctrl-C it gives what it has.
pub(super) fn examine(
    options: &Conformance,
    whole: &ConformanceReport,
    name: &str,
    sides: [MakeSide<'_>; 2],
) -> io::Result<SubjectReport> {
    let plan = &whole.plan;
    let mut examination = Examination {
        options,
        plan,
        sides,
        setup: setup_for(whole.true_target()),
        features: features_of(whole.true_target()),
        lines: plan.lines(),
        known: Knowledge { skips_jq_bugs: plan.skips_jq_bugs(), ..Knowledge::default() },
        defects: Defects::default(),
        report: SubjectReport { name: name.into(), version: sides[1]()?.version(), ..SubjectReport::default() },
    };
    let ran = interrupt::until(None, || examination.run());
    options.progress.finish_and_clear();
    ran?;

    let Examination { features, lines, defects, mut report, .. } = examination;
    let reached: BTreeSet<Feature> = report.features.iter().map(|result| result.id.clone()).collect();
    let unreached = features.iter().filter(|feature| plan.probes(feature) && !reached.contains(feature));
    report.features.extend(unreached.map(FeatureResult::untested));
    let sides = ["--subject", &whole.target_side, "--subject", name].map(String::from);
    (report.defects, report.failing_lines) = defects.into_lists(&[&sides, &options.options[..]].concat(), &lines);
    Ok(report)
}

impl Examination<'_> {
    fn run(&mut self) -> io::Result<()> {
        self.announce("learning its traits and what it lacks");
        self.learn_build()?;
        self.learn_traits()?;
        self.learn_lacks_and_foundations()?;
        // Lines come before the probes, so that they get the same defects in a run that has no probes.
        self.run_lines()?;
        if !self.plan.everyday {
            self.probe()?;
        }
        self.defects.group();
        self.choose_witnesses()?;
        if self.plan.blocks() == 0 {
            return Ok(());
        }
        let deadline = self.options.time.map(|time| Instant::now() + time);
        interrupt::until(interrupt::extended(deadline, 0.5), || self.run_random_cases(deadline))?;
        interrupt::until(interrupt::extended(deadline, 0.5), || self.choose_witnesses()).map(drop)
    }

    fn announce(&self, phase: &str) {
        self.options.progress.set_message(phase.to_string());
        (self.options.on_phase)(&format!("{}: {phase}", self.report.version));
    }

    fn examiner(&self) -> io::Result<Examiner> {
        Examiner::new(self.sides, self.setup.clone(), self.known.clone())
    }

    /// Does `work` on each of `items` in parallel, with what is known now.
    fn each<I: Sync, T: Send>(
        &self,
        items: &[I],
        work: impl Fn(&mut Examiner, &I) -> io::Result<T> + Sync,
    ) -> io::Result<Vec<T>> {
        let progress = &self.options.progress;
        progress.reset();
        progress.set_length(items.len() as u64);
        let examiner = || self.examiner();
        map_in_parallel(self.options.jobs, items, examiner, |examiner, item| {
            // This keeps the cache small. Within an item it must stay whole.
            examiner.heard.clear();
            work(examiner, item).inspect(|_| progress.inc(1))
        })
    }

    /// Finds out which build of jq the subject is, if any, and which builtins depend on how the sides were built.
    fn learn_build(&mut self) -> io::Result<()> {
        let mut subject = self.sides[1]()?;
        if let Some(build) = recognise(&mut subject)? {
            self.report.explained_by = Some(build.release.name().into());
            self.report.amendments = build.stored_changes();
        }
        self.known.unbuilt = unbuilt_on_one_side([&mut self.sides[0]()?, &mut subject], &self.features)?;
        self.report.unbuilt = self.known.unbuilt.iter().filter(|feature| self.plan.probes(feature)).cloned().collect();
        Ok(())
    }

    fn learn_traits(&mut self) -> io::Result<()> {
        let mut examiner = self.examiner()?;
        self.known.stays_put = !examiner.confirms("+one.json -n true")?;
        self.known.keeps_its_home = !examiner.confirms("~/.jq='def f: 1;' -n '$ENV.HOME[-2:] == \"/~\"'")?;
        self.known.stock_words = examiner.stock_words()?;
        if examiner.has_exact_integers()? {
            self.defects.checked_number_faults.insert(NumberFault::LargeIntegers);
        }
        let shown = self.each(&Trait::PROBED, |examiner, candidate| examiner.has_trait(*candidate))?;
        self.known.traits =
            Trait::PROBED.into_iter().zip(shown).filter_map(|(it, shows)| shows.then_some(it)).collect();
        // A case that just fits the target's budget may take more steps the subject's way.
        let roomy = self.setup.under(self.setup.settings.within(ROOMY));
        let referee = Referee::between([&mut self.sides[0]()?, &mut self.sides[1]()?], &roomy)?;
        self.known.referee = Some(referee.for_small_cases());
        Ok(())
    }

    /// Whether `feature` gets its own probes, unless it is missing.
    fn tests(&self, feature: &Feature) -> bool {
        self.plan.probes(feature) && !self.known.unbuilt.contains(feature)
    }

    /// The features that the subject is asked whether it has. A run with `--only` depends on those that it tests, and
    /// on those in its lines and in the foundations.
    fn features_in_play(&self) -> Vec<&Feature> {
        let of_lines = self.lines.iter().flat_map(Suite::cases).flat_map(|case| case.features());
        let of_foundations = FOUNDATIONS.iter().flat_map(|foundation| features_in(foundation.check));
        let used: BTreeSet<Feature> = of_lines.chain(of_foundations).collect();
        let is_in_play = |feature: &&Feature| {
            let is_left_out = self.plan.skips(feature) || self.known.unbuilt.contains(feature);
            // A failure of any builtin for regular expressions may come of a missing piece of their syntax.
            let is_needed = used.contains(feature) || feature.is_of_patterns();
            (self.plan.selects(feature) || is_needed) && !is_left_out && may_be_lacked(feature)
        };
        self.features.iter().filter(is_in_play).collect()
    }

    fn find_lacks(&self) -> io::Result<BTreeMap<Feature, Lack>> {
        let asked = self.features_in_play();
        let found =
            self.each(&Vec::from_iter(asked.chunks(FEATURES_AT_ONCE)), |examiner, some| examiner.lacks(some))?;
        let lacks = asked
            .iter()
            .zip(found.into_iter().flatten())
            .filter_map(|(feature, lack)| Some(((*feature).clone(), lack?)));
        Ok(own_lacks(lacks.collect()))
    }

    fn avoid(&mut self, lacks: &BTreeMap<Feature, Lack>) {
        self.known.missing = lacks.iter().map(|(feature, lack)| (feature.clone(), lack.witness.clone())).collect();
        let skipped = self.features.iter().filter(|feature| self.plan.skips(feature));
        self.known.avoided = skipped.chain(lacks.keys()).chain(&self.known.unbuilt).cloned().collect();
    }

    fn learn_lacks_and_foundations(&mut self) -> io::Result<()> {
        let mut lacks = self.find_lacks()?;
        self.avoid(&lacks);
        self.known.broken_foundations = self.examiner()?.broken_foundations()?;
        // A feature is not missing if its plain use is written with a broken foundation. A subject that cannot read the
        // string `"\\d"` may well have `\d` in its regular expressions.
        lacks.retain(|_, lack| self.known.foundation_under(&lack.as_first_seen()).is_none());
        self.avoid(&lacks);

        let mut examiner = self.examiner()?;
        self.known.faulty_patterns = examiner.faulty_patterns(&self.features)?;
        examiner.hear(lacks.values().map(|lack| &lack.witness))?;
        for (feature, lack) in &lacks {
            if let Some(statement) = examiner.statement_on(&lack.witness).filter(|it| names(&it.line, feature)) {
                self.known.messages_of_lacks.entry(statement.line.clone()).or_insert(feature.clone());
            }
        }
        examiner.known = self.known.clone();
        for (feature, lack) in lacks {
            if self.tests(&feature) {
                let plainest_use =
                    Traced { root: Some(feature.clone()), failure: lack.witness.clone(), is_whole: true };
                self.record_lack(&feature, examiner.blame(&plainest_use, None)?, lack);
            }
        }
        Ok(())
    }

    /// The `blame` lies with another feature if the subject says that it lacks `feature` for want of that one.
    fn record_lack(&mut self, feature: &Feature, blame: Blame, Lack { suite, number, ledger, .. }: Lack) {
        self.report.features.push(FeatureResult::missing(feature));
        let cases: Numbers = [number].into_iter().collect();
        self.defects.add_ungrouped(&suite, BlamedCases { blame, cases, broken_lines: Numbers::default() });
        self.report.suites.insert(suite, ledger);
    }

    fn run_lines(&mut self) -> io::Result<()> {
        let count: usize = self.lines.iter().map(|suite| suite.probes.len()).sum();
        self.announce(&format!("running {}", counted(count, "line")));
        // A line that needs a missing feature does not work, and must count. So those features are allowed for now.
        let left_out = &self.known.avoided - &self.known.missing.keys().cloned().collect();
        let avoided = std::mem::replace(&mut self.known.avoided, left_out);
        let results = self.each(&self.lines, |examiner, suite| suite.run(examiner));
        self.known.avoided = avoided;

        let mut everyday = LineCounts::default();
        for (position, mut result) in results?.into_iter().enumerate() {
            // A line that fails by a skipped trait cannot be told in advance.
            let skipped: Vec<BlamedCases> =
                result.blamed.extract_if(.., |it| self.plan.skips(&it.blame.feature)).collect();
            let counts = LineCounts::of(&result, skipped.iter().map(|part| part.broken_lines.len()).sum());
            match &result.suite {
                SuiteId::Own(name) => self.report.own_suites.push(OwnSuite::new(name, counts, &self.lines[position])),
                _ => everyday.join(counts),
            }
            self.keep(result);
        }
        self.report.everyday = Some(everyday);
        Ok(())
    }

    fn probe(&mut self) -> io::Result<()> {
        let is_probed = |feature: &&Feature| self.tests(feature) && !self.known.missing.contains_key(feature);
        let probed: Vec<Feature> = self.features.iter().filter(is_probed).cloned().collect();
        self.announce(&format!("probing {}", counted(probed.len(), "feature")));
        let mut all: Vec<Vec<SuiteResult>> =
            self.each(&probed, |examiner, feature| Suite::run_all_of(feature, examiner))?;
        self.settle_suspects(
            all.iter_mut().flatten().flat_map(|result| &mut result.blamed).map(|it| &mut it.blame).collect(),
        );

        for (feature, results) in probed.into_iter().zip(all) {
            self.report.features.push(FeatureResult::probed(&feature, &results));
            let has_hung = results.iter().any(|result| result.hangs > 0);
            results.into_iter().for_each(|result| self.keep(result));
            // Nothing tells which operands a random case gives to a feature, so none uses a feature that hangs.
            if has_hung {
                self.known.avoided.insert(feature);
            }
        }
        Ok(())
    }

    /// Moves each of `blames` to its suspect, if only the suspect has a defect of its own.
    fn settle_suspects(&mut self, mut blames: Vec<&mut Blame>) {
        let own = blames.iter().filter(|blame| blame.suspect.is_none() && blame.witness.excuse.is_none());
        self.known.defective = own.map(|blame| (blame.feature.clone(), blame.witness.kind)).collect();
        for blame in &mut blames {
            let is_defective = |feature: &Feature| self.known.is_defective(feature, blame.witness.kind);
            if let Some(suspect) = &blame.suspect
                && is_defective(suspect)
                && !is_defective(&blame.feature)
            {
                blame.feature = suspect.clone();
            }
        }
        self.known.defective.extend(blames.iter().map(|blame| (blame.feature.clone(), blame.witness.kind)));
    }

    /// Whether the failures of `part`, which come from `suite`, are the business of this run.
    fn concerns_us(&self, suite: &SuiteId, part: &BlamedCases) -> bool {
        let feature = &part.blame.feature;
        // What lies beneath a selected feature is its business too.
        let is_beneath = suite.has_probes() && feature.as_trait().is_none() && !self.plan.skips(feature);
        self.plan.selects(feature) || is_beneath || !part.broken_lines.is_empty()
    }

    fn keep(&mut self, SuiteResult { suite, ledger, unsupported, blamed, .. }: SuiteResult) {
        for part in blamed {
            if !self.concerns_us(&suite, &part) {
                continue;
            }
            match suite.random_block() {
                Some(_) => self.defects.add_random(&suite, part),
                None => self.defects.add_ungrouped(&suite, part),
            }
        }
        if !unsupported.is_empty() {
            self.report.unsupported.insert(suite.clone(), unsupported);
        }
        self.report.suites.insert(suite, ledger);
    }

    fn run_random_cases(&mut self, deadline: Option<Instant>) -> io::Result<()> {
        self.announce("running random cases");
        let Shard { index, of } = self.options.shard.unwrap_or(Shard::WHOLE);
        let mut blocks = (index - 1..self.plan.blocks()).step_by(of as usize).peekable();
        let at_once = self.options.jobs.max(1) * if deadline.is_some() { 1 } else { BLOCKS_AT_ONCE };
        let (plan, settings) = (self.plan, self.setup.settings);
        while blocks.peek().is_some() && !interrupt::has_passed(deadline) {
            let some: Vec<u64> = blocks.by_ref().take(at_once).collect();
            for result in self.each(&some, |examiner, number| plan.block(*number, &settings).run(examiner))? {
                self.report.random.join(Counts::of(&result));
                self.keep(result);
            }
        }
        Ok(())
    }

    fn choose_witnesses(&mut self) -> io::Result<()> {
        let blames = self.defects.blames_without_witnesses();
        if blames.is_empty() {
            return Ok(());
        }
        self.announce(&format!("shrinking the witnesses of {}", counted(blames.len(), "defect")));
        let witnesses = self.each(&blames, |examiner, blames| examiner.witnesses(blames))?;
        self.defects.give_witnesses(witnesses);
        Ok(())
    }
}
