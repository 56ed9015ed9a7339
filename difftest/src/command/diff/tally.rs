//! What a campaign keeps of its cases: counts, and a bounded choice of examples.

use super::report::{Coverage, DivergenceCount, Finding, KnownCrash, Report};
use crate::case::features::{Feature, constructs_in};
use crate::case::programs::calls;
use crate::case::semantics::Semantics;
use crate::case::{Case, Trial};
use crate::generator::{INPUTS_PER_FILTER, Language};
use crate::judge::against_oracle::{Judge, Judged};
use crate::judge::ruling::{Ruling, Verdict};
use crate::report::comparison::Comparison;
use crate::report::ledger::Ledger;
use crate::support::parallel::map_in_parallel;
use jqsem_oracle::{Amendment, Hazard, Rule, builtins_under};
use std::collections::{BTreeMap, BTreeSet};
use std::io;

pub(super) type MakeJudge<'a> = &'a (dyn Fn() -> io::Result<Judge> + Sync);

/// Some cases that have something in common, and the best example of them as it was generated.
#[derive(Clone)]
struct Lot {
    count: u64,
    case: Case,
    ruling: Ruling,
    comparison: Comparison,
}

impl Lot {
    fn new(number: u64, case: Case, judged: &Judged) -> Lot {
        let comparison = Comparison::new(&case, judged).numbered(Some(number));
        Lot { count: 0, case, ruling: judged.ruling.clone(), comparison }
    }

    /// The best example has the fewest causes, and then comes first.
    fn rank(&self) -> (usize, Option<u64>) {
        (self.ruling.causes.len(), self.comparison.case)
    }

    fn shrunk(&self, judge: &mut Judge) -> io::Result<Comparison> {
        let least = judge.shrink(&self.case, &self.ruling)?;
        Ok(least.map_or(self.comparison.clone(), |(case, judged)| {
            Comparison::new(&case, &judged).numbered(self.comparison.case)
        }))
    }
}

fn join_lots<K: Ord>(ours: &mut BTreeMap<K, Lot>, theirs: BTreeMap<K, Lot>) {
    for (key, lot) in theirs {
        let known = ours.entry(key).or_insert(Lot { count: 0, ..lot.clone() });
        let count = known.count + lot.count;
        if lot.rank() < known.rank() {
            *known = lot;
        }
        known.count = count;
    }
}

pub(super) fn add_counts<K: Ord>(ours: &mut BTreeMap<K, u64>, theirs: impl IntoIterator<Item = (K, u64)>) {
    for (key, more) in theirs {
        let count = ours.entry(key).or_default();
        *count = count.saturating_add(more);
    }
}

#[derive(Default)]
pub(super) struct Tally {
    pub cases: u64,
    filters: u64,
    with_output: u64,
    wrongly_rejected: u64,
    verdicts: BTreeMap<Verdict, u64>,
    rules: Vec<u64>,
    /// The builtins that no filter has called yet, in the full language.
    uncalled: Option<BTreeSet<String>>,
    divergences: BTreeMap<Amendment, Lot>,
    known_crashes: BTreeMap<Hazard, u64>,
    /// By the feature of the step that fails. That step of the first is the example.
    findings: BTreeMap<(Verdict, Feature), Lot>,
    failed: Vec<u64>,
    unsupported: Vec<u64>,
    fingerprint: u64,
    max_findings: usize,
}

impl Tally {
    pub fn new(max_findings: usize, language: Language, jq: Semantics) -> Tally {
        let all_builtins =
            || builtins_under(&jq.settings()).into_iter().map(|(name, arity)| format!("{name}/{arity}")).collect();
        let uncalled = (language == Language::Full).then(all_builtins);
        Tally { rules: vec![0; Rule::ALL.len()], uncalled, max_findings, ..Tally::default() }
    }

    pub fn has_findings(&self) -> bool {
        !self.findings.is_empty()
    }

    /// Counts the filters with these `numbers`. A thread adds them in ascending order.
    pub fn add(&mut self, numbers: &[u64], trials: &[Trial], judged: Vec<Judged>, judge: &mut Judge) -> io::Result<()> {
        let mut judged = judged.into_iter();
        for (filter_number, trial) in numbers.iter().zip(trials) {
            self.add_filter(trial);
            // The other inputs of a filter mostly fail in the same place.
            let mut place: Option<(Verdict, Feature)> = None;
            for ((number, input), judged) in
                (filter_number * INPUTS_PER_FILTER as u64..).zip(&trial.inputs).zip(&mut judged)
            {
                self.add_case(number, || trial.case(input), &judged);
                if !judged.ruling.is_finding() {
                    continue;
                }
                self.failed.push(number);
                let verdict = judged.ruling.verdict;
                if place.as_ref().is_none_or(|(known, _)| *known != verdict) {
                    let (step, judged) = judge.locate(&trial.case(input), judged)?;
                    place = Some((verdict, step.feature.clone()));
                    self.findings
                        .entry((verdict, step.feature))
                        .or_insert_with(|| Lot::new(number, step.case, &judged));
                }
                if let Some(lot) = place.as_ref().and_then(|place| self.findings.get_mut(place)) {
                    lot.count += 1;
                }
            }
        }
        Ok(())
    }

    fn add_filter(&mut self, trial: &Trial) {
        self.filters += 1;
        self.fingerprint = self.fingerprint.wrapping_add(trial.fingerprint());
        if let Some(uncalled) = self.uncalled.as_mut().filter(|uncalled| !uncalled.is_empty()) {
            for construct in constructs_in(&trial.filter) {
                uncalled.remove(&construct);
            }
            // As literals, these are no constructs.
            for literal in ["true", "false", "null"].into_iter().filter(|name| calls(&trial.filter, &[name])) {
                uncalled.remove(&format!("{literal}/0"));
            }
        }
    }

    fn add_case(&mut self, number: u64, case: impl Fn() -> Case, judged: &Judged) {
        let Judged { ruling, run, .. } = judged;
        self.cases += 1;
        self.wrongly_rejected += u64::from(ruling.jq_compiles);
        self.with_output += u64::from(!run.seen.outputs.is_empty());
        self.unsupported.extend(judged.is_unsupported.then_some(number));
        add_counts(&mut self.verdicts, [(ruling.verdict, 1)]);
        add_counts(&mut self.known_crashes, ruling.known.map(|hazard| (hazard, 1)));
        for rule in run.notes.fired.iter() {
            self.rules[rule as usize] += 1;
        }
        for cause in ruling.causes.iter() {
            let lot = self.divergences.entry(cause).or_insert_with(|| Lot::new(number, case(), judged));
            if (ruling.causes.len(), Some(number)) < lot.rank() {
                *lot = Lot { count: lot.count, ..Lot::new(number, case(), judged) };
            }
            lot.count += 1;
        }
    }

    pub fn merged(mut self, other: Tally) -> Tally {
        self.cases += other.cases;
        self.filters += other.filters;
        self.with_output += other.with_output;
        self.wrongly_rejected += other.wrongly_rejected;
        add_counts(&mut self.verdicts, other.verdicts);
        add_counts(&mut self.known_crashes, other.known_crashes);
        for (count, more) in self.rules.iter_mut().zip(other.rules) {
            *count += more;
        }
        self.uncalled = self.uncalled.zip(other.uncalled).map(|(ours, theirs)| &ours & &theirs);
        join_lots(&mut self.divergences, other.divergences);
        join_lots(&mut self.findings, other.findings);
        self.failed.extend(other.failed);
        self.unsupported.extend(other.unsupported);
        self.fingerprint = self.fingerprint.wrapping_add(other.fingerprint);
        self
    }

    /// Shrinks the examples, and fills in `report`.
    pub fn into_report(self, mut report: Report, jobs: usize, make_judge: MakeJudge<'_>) -> io::Result<Report> {
        let mut shown = Vec::from_iter(&self.findings);
        shown.sort_by_key(|((verdict, _), lot)| (*verdict != Verdict::Crash, lot.comparison.case));
        shown.truncate(self.max_findings);
        // The findings go first, since time may run out.
        let lots: Vec<&Lot> = shown.iter().map(|(_, lot)| *lot).chain(self.divergences.values()).collect();
        let shrunk = map_in_parallel(jobs, &lots, make_judge, |judge, lot| lot.shrunk(judge))?;
        let options = report.plan.options.clone();
        let mut examples = shrunk.into_iter().map(|comparison| comparison.with_command(&options));

        let finding_count =
            |((verdict, feature), lot): (&(Verdict, Feature), &Lot)| (format!("{verdict} {feature}"), lot.count);
        report.finding_counts = self.findings.iter().map(finding_count).collect();
        let features = shown.iter().map(|((_, feature), _)| Some(feature.to_string()));
        report.set_findings(
            features.zip(&mut examples).map(|(feature, example)| Finding::new(feature, example)).collect(),
        );
        let divergences = self.divergences.iter().zip(examples);
        report.divergences =
            divergences.map(|((cause, lot), example)| DivergenceCount::new(*cause, lot.count, example)).collect();
        report.cases = self.cases;
        report.filters = self.filters;
        report.with_output = self.with_output;
        report.wrongly_rejected = self.wrongly_rejected;
        report.verdicts.extend(self.verdicts);
        report.ledger = Some(Ledger {
            id: Ledger::id_of(self.fingerprint),
            failed: self.failed.into_iter().collect(),
            untried: self.unsupported.into_iter().collect(),
            ..Ledger::default()
        });
        report.known_crashes =
            self.known_crashes.into_iter().map(|(hazard, count)| KnownCrash::new(hazard, count)).collect();
        report.coverage = Coverage::new(&self.rules, self.uncalled.map(Vec::from_iter));
        Ok(report.concluded())
    }
}
