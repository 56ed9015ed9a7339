//! One subject's examination, from what it lacks to the random cases.

use super::Conformance;
use super::blame::Blame;
use super::defects::Defects;
use super::examiner::{Examiner, Knowledge};
use super::plan::{Plan, features_of, setup_for};
use super::report::{ConformanceReport, Counts, Everyday, FeatureResult, SubjectReport};
use super::suite::Suite;
use super::suite_id::SuiteId;
use super::trying::{BlamedCases, SuiteResult};
use super::unbuilt::unbuilt_on_one_side;
use crate::case::Case;
use crate::case::features::{Feature, Trait};
use crate::case::setup::{ROOMY, Setup};
use crate::generator::calls::call_of;
use crate::judge::comparison::Fault;
use crate::judge::recognition::recognise;
use crate::judge::referee::Referee;
use crate::report::shards::Shard;
use crate::side::MakeSide;
use crate::support::interrupt;
use crate::support::parallel::map_in_parallel;
use std::io;
use std::time::Instant;

/// These features are never reported as missing, since they have no plain use that a subject could lack.
const ALWAYS_THERE: [&str; 9] = [
    ".",
    "grammar",
    "precedence",
    "scope",
    "invocation",
    "json-input",
    "several-inputs",
    "exit-status",
    "standard-error",
];

struct Examination<'e> {
    options: &'e Conformance,
    plan: &'e Plan,
    /// The target and the subject.
    sides: [MakeSide<'e>; 2],
    setup: Setup,
    /// All that the target has.
    features: Vec<Feature>,
    known: Knowledge,
}

/// What an examination has found so far.
struct Findings {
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
    let setup = setup_for(whole.true_target());
    let features = features_of(whole.true_target());
    let mut run = Examination { options, plan: &whole.plan, sides, setup, features, known: Knowledge::default() };
    let mut found = Findings {
        defects: Defects::default(),
        report: SubjectReport { name: name.into(), version: sides[1]()?.version(), ..SubjectReport::default() },
    };
    let ran = interrupt::until(None, || run.all(&mut found));
    options.progress.finish_and_clear();
    ran?;
    let Findings { defects, mut report } = found;
    let is_unreached = |it: &&Feature| run.plan.selects(it) && report.features.iter().all(|known| known.id != **it);
    let unreached: Vec<FeatureResult> = run.features.iter().filter(is_unreached).map(FeatureResult::untested).collect();
    report.features.extend(unreached);
    let sides = ["--subject", &whole.target_side, "--subject", name].map(String::from);
    report.defects = defects.into_list(&[&sides, &options.options[..]].concat());
    Ok(report)
}

impl Examination<'_> {
    fn all(&mut self, found: &mut Findings) -> io::Result<()> {
        self.learn_build(&mut found.report)?;
        self.learn_traits()?;
        let missing = self.find_missing(found)?;
        let hanging = self.probe(&missing, found)?;
        self.run_everyday(found)?;
        self.known.avoided.extend(hanging);
        self.shrink(found)?;
        let deadline = self.options.time.map(|time| Instant::now() + time);
        interrupt::until(interrupt::extended(deadline, 0.5), || self.run_random_cases(deadline, found))?;
        interrupt::until(interrupt::extended(deadline, 0.5), || self.shrink(found)).map(drop)
    }

    /// `work` on each of `items` in parallel, with what is known now.
    fn each<I: Sync, T: Send>(
        &self,
        items: &[I],
        work: impl Fn(&mut Examiner, &I) -> io::Result<T> + Sync,
    ) -> io::Result<Vec<T>> {
        let progress = &self.options.progress;
        progress.reset();
        progress.set_length(items.len() as u64);
        let examiner = || Examiner::new(self.sides, self.setup.clone(), self.known.clone());
        map_in_parallel(self.options.jobs, items, examiner, |examiner, item| {
            work(examiner, item).inspect(|_| progress.inc(1))
        })
    }

    /// Finds out which build of jq the subject is, if any, and which builtins depend on how the sides were built.
    fn learn_build(&mut self, report: &mut SubjectReport) -> io::Result<()> {
        self.options.progress.set_message("looking around");
        let mut subject = self.sides[1]()?;
        if let Some(build) = recognise(&mut subject)? {
            report.explained_by = Some(build.release.name().into());
            report.amendments = build.stored_changes();
        }
        self.known.unbuilt = unbuilt_on_one_side([&mut self.sides[0]()?, &mut subject], &self.features)?;
        report.unbuilt = self.known.unbuilt.iter().filter(|feature| self.plan.selects(feature)).cloned().collect();
        Ok(())
    }

    /// Whether `feature` gets its own probes.
    fn tests(&self, feature: &Feature) -> bool {
        self.plan.selects(feature) && !self.known.unbuilt.contains(feature)
    }

    fn learn_traits(&mut self) -> io::Result<()> {
        let controls =
            ["+one.json -n true", "~/.jq='def f: 1;' -n '$ENV.HOME[-2:] == \"/~\"'"].map(call_of).map(Case::of_call);
        let works =
            self.each(&controls, |examiner, case| Ok(examiner.pair.sides[1].observe(case)?.texts()[..] == ["true"]))?;
        self.known.stays_put = works.first() == Some(&false);
        self.known.keeps_its_home = works.last() == Some(&false);
        let shown = self.each(&Trait::PROBED, |examiner, it| Suite::shows(*it, examiner))?;
        self.known.traits =
            Trait::PROBED.into_iter().zip(shown).filter_map(|(it, shows)| shows.then_some(it)).collect();
        // A case that just fits the target's budget may take more steps the subject's way.
        let roomy = self.setup.under(self.setup.settings.within(ROOMY));
        self.known.referee = Some(Referee::between([&mut self.sides[0]()?, &mut self.sides[1]()?], &roomy)?);
        Ok(())
    }

    fn find_missing(&mut self, found: &mut Findings) -> io::Result<Vec<Feature>> {
        let may_lack = |it: &&Feature| it.as_trait().is_none() && !ALWAYS_THERE.contains(&it.name()) && self.tests(it);
        let asked: Vec<&Feature> = self.features.iter().filter(may_lack).collect();
        let lacks = self.each(&asked, |examiner, &feature| {
            let lack = Suite::all_of(feature)[0].lack(examiner)?;
            Ok(lack.map(|witness| examiner.blamed(feature.clone(), None, &witness)))
        })?;
        let lacking: Vec<Blame> = lacks.into_iter().flatten().collect();
        // A plain use may fail only because it has to use something else that is missing.
        let uses_any = |blame: &Blame, others: &[&Blame]| {
            let uses = blame.witness.case.features();
            others.iter().any(|other| other.feature != blame.feature && uses.contains(&other.feature))
        };
        let all: Vec<&Blame> = lacking.iter().collect();
        let basic: Vec<&Blame> = lacking.iter().filter(|blame| !uses_any(blame, &all)).collect();
        let mut missing: Vec<Feature> = Vec::new();
        for blame in lacking.iter().filter(|blame| !uses_any(blame, &basic)) {
            found.defects.add_probed(
                &SuiteId::Probes(blame.feature.clone()),
                BlamedCases { blame: blame.clone(), cases: [0].into_iter().collect(), breaks: 0 },
            );
            found.report.features.push(FeatureResult::missing(&blame.feature));
            missing.push(blame.feature.clone());
        }
        self.known.avoided =
            missing.iter().chain(self.features.iter().filter(|it| self.plan.skips(it))).cloned().collect();
        self.known.avoided.extend(self.known.unbuilt.clone());
        self.known.missing = missing.iter().cloned().collect();
        Ok(missing)
    }

    /// Gives the features that hang. Nothing tells the operands that a random case gives them, so none uses them.
    fn probe(&mut self, missing: &[Feature], found: &mut Findings) -> io::Result<Vec<Feature>> {
        self.options.progress.set_message("probing");
        let probed: Vec<Feature> =
            self.features.iter().filter(|it| self.tests(it) && !missing.contains(it)).cloned().collect();
        let all: Vec<Vec<SuiteResult>> = self.each(&probed, |examiner, feature| {
            Suite::all_of(feature).iter().map(|suite| suite.run(examiner)).collect()
        })?;
        let blames = all.iter().flatten().flat_map(|examined| &examined.shares).map(|share| &share.blame);
        let own = blames.filter(|blame| blame.suspect.is_none() && blame.witness.excuse.is_none());
        self.known.defective = own.map(|blame| (blame.feature.clone(), blame.witness.kind)).collect();
        let mut hanging: Vec<Feature> = Vec::new();
        let mut defective: Vec<(Feature, Fault)> = Vec::new();
        for (feature, suites) in probed.into_iter().zip(all) {
            found.report.features.push(FeatureResult::probed(&feature, &suites));
            hanging.extend(suites.iter().any(|it| it.hangs > 0).then_some(feature));
            for mut examined in suites {
                for BlamedCases { blame, .. } in &mut examined.shares {
                    let is_defective = |feature: &Feature| self.known.is_defective(feature, blame.witness.kind);
                    if let Some(suspect) =
                        blame.suspect.clone().filter(|it| is_defective(it) && !is_defective(&blame.feature))
                    {
                        blame.feature = suspect;
                    }
                    defective.push((blame.feature.clone(), blame.witness.kind));
                }
                self.keep(examined, found);
            }
        }
        self.known.defective.extend(defective);
        found.defects.group();
        Ok(hanging)
    }

    fn run_everyday(&mut self, found: &mut Findings) -> io::Result<()> {
        self.options.progress.set_message("everyday command lines");
        // What people run fails on a missing feature too.
        let lacked = &self.known.missing;
        let skipped = &self.known.avoided - lacked;
        let avoided = std::mem::replace(&mut self.known.avoided, skipped);
        let mut tally = Everyday::default();
        for examined in self.each(&self.plan.everyday(), |examiner, suite| suite.run(examiner))? {
            let cases = Counts::of(&examined).cases;
            tally.cases += cases;
            tally.same_values += cases - examined.shares.iter().map(|share| share.breaks).sum::<u64>();
            tally.same_bytes += examined.same_bytes;
            tally.untried += examined.ledger.untried.len();
            self.keep(examined, found);
        }
        found.report.everyday = Some(tally);
        self.known.avoided = avoided;
        Ok(())
    }

    fn keep(&self, examined: SuiteResult, found: &mut Findings) {
        let is_probed = examined.suite.has_probes();
        for share in examined.shares {
            let feature = &share.blame.feature;
            // What lies beneath a selected feature is its business too.
            let is_beneath = is_probed && feature.as_trait().is_none() && !self.known.avoided.contains(feature);
            if is_probed && (self.plan.selects(feature) || is_beneath) {
                found.defects.add_probed(&examined.suite, share);
            } else if self.plan.selects(feature) {
                found.defects.add(&examined.suite, share);
            }
        }
        if !examined.unsupported.is_empty() {
            found.report.unsupported.insert(examined.suite.clone(), examined.unsupported);
        }
        found.report.suites.insert(examined.suite, examined.ledger);
    }

    fn run_random_cases(&self, deadline: Option<Instant>, found: &mut Findings) -> io::Result<()> {
        self.options.progress.set_message("random cases");
        let Shard { index, of } = self.options.shard.unwrap_or(Shard::WHOLE);
        let mut blocks = (index - 1..self.plan.blocks()).step_by(of as usize).peekable();
        let at_once = self.options.jobs * if deadline.is_some() { 1 } else { 10 };
        while blocks.peek().is_some() && !interrupt::has_passed(deadline) {
            let some: Vec<u64> = blocks.by_ref().take(at_once).collect();
            for examined in
                self.each(&some, |examiner, number| self.plan.block(*number, &self.setup.settings).run(examiner))?
            {
                found.report.random.join(Counts::of(&examined));
                self.keep(examined, found);
            }
        }
        Ok(())
    }

    fn shrink(&self, found: &mut Findings) -> io::Result<()> {
        self.options.progress.set_message("shrinking");
        found.defects.finish(|groups| self.each(groups, |examiner, blames| examiner.witnesses(blames)))
    }
}
