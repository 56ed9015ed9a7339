//! What a campaign keeps of its cases while it runs.
//!
//! A campaign may have millions of cases, so a tally keeps counts, the numbers of the failing cases, and just one
//! example for each divergence and for each group of findings. When the campaign is over, the examples are shrunk for
//! the report.

use super::coverage::CoverageCounter;
use super::findings::{Finding, count_key};
use super::plan::{CASES_PER_FILTER, Plan};
use super::report::{DivergenceCount, ExampleRank, KnownCrash, Report};
use crate::case::features::Feature;
use crate::case::{Case, Trial};
use crate::judge::against_oracle::{Judge, Judged};
use crate::judge::ruling::{Ruling, Verdict};
use crate::report::comparison::Comparison;
use crate::report::ledger::Ledger;
use crate::support::parallel::map_in_parallel;
use jqsem_oracle::{Amendment, Hazard};
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::io;

/// A function that any thread can call to get a judge of its own.
pub(super) type MakeJudge<'a> = &'a (dyn Fn() -> io::Result<Judge> + Sync);

/// A case with its number in the campaign. The case is borrowed, and is cloned only if it becomes an example.
#[derive(Clone, Copy)]
struct NumberedCase<'t> {
    number: u64,
    case: &'t Case,
}

/// A case that is kept to stand for its group. It has not been shrunk yet.
struct Example {
    case: Case,
    ruling: Ruling,
    /// The case with both results, as a report shows it.
    comparison: Comparison,
}

impl Example {
    fn new(case_number: u64, case: Case, judged: &Judged) -> Example {
        let comparison = Comparison::new(&case, judged).numbered(Some(case_number));
        Example { case, ruling: judged.ruling.clone(), comparison }
    }

    fn rank(&self) -> ExampleRank {
        ExampleRank::of(&self.comparison)
    }

    /// Has `judge` shrink this example to a smaller case with the same ruling. The result keeps this example's number.
    fn shrink(&self, judge: &mut Judge) -> io::Result<Comparison> {
        Ok(match judge.shrink(&self.case, &self.ruling)? {
            Some((smaller, judged)) => Comparison::new(&smaller, &judged).numbered(self.comparison.case),
            None => self.comparison.clone(),
        })
    }
}

/// The cases that share a divergence, or that are findings of the same kind.
struct Group {
    count: u64,
    example: Example,
}

/// What the findings of one group have in common.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct FindingKind {
    verdict: Verdict,
    /// The feature of the smallest step that fails.
    feature: Feature,
}

/// The counts and examples of one thread, or of all threads together.
#[derive(Default)]
pub(super) struct Tally {
    pub cases: u64,
    filters: u64,
    /// For how many cases the oracle gave at least one output.
    with_output: u64,
    /// How many cases the subject rejected although jq compiles them.
    wrongly_rejected: u64,
    verdicts: BTreeMap<Verdict, u64>,
    known_crashes: BTreeMap<Hazard, u64>,
    coverage: CoverageCounter,
    divergences: BTreeMap<Amendment, Group>,
    /// The groups of findings. The example of each is the smallest failing step of the group's first case.
    findings: BTreeMap<FindingKind, Group>,
    /// The numbers of the cases that are findings.
    failed: Vec<u64>,
    /// The numbers of the cases that the subject declined, or that need something which we cannot give the subject.
    unsupported: Vec<u64>,
    /// The sum of the fingerprints of all trials. A sum does not depend on the order in which the trials ran.
    fingerprint: u64,
}

impl Tally {
    pub fn new(plan: &Plan) -> Tally {
        Tally { coverage: CoverageCounter::new(plan), ..Tally::default() }
    }

    pub fn has_findings(&self) -> bool {
        !self.findings.is_empty()
    }

    /// Adds a batch of `trials`, which have these `filter_numbers`. `judged_cases` has an entry for each input of each
    /// trial, in order. `judge` finds the failing step of each finding.
    ///
    /// A thread must add its filters in ascending order, so that each group of findings gets its earliest example.
    pub fn add_batch(
        &mut self,
        filter_numbers: &[u64],
        trials: &[Trial],
        judged_cases: Vec<Judged>,
        judge: &mut Judge,
    ) -> io::Result<()> {
        let mut remaining = judged_cases.into_iter();
        for (filter_number, trial) in filter_numbers.iter().zip(trials) {
            let cases_of_trial = remaining.by_ref().take(trial.cases.len());
            self.add_trial(*filter_number, trial, cases_of_trial, judge)?;
        }
        Ok(())
    }

    fn add_trial(
        &mut self,
        filter_number: u64,
        trial: &Trial,
        judged_cases: impl Iterator<Item = Judged>,
        judge: &mut Judge,
    ) -> io::Result<()> {
        self.filters += 1;
        self.fingerprint = self.fingerprint.wrapping_add(trial.fingerprint());
        self.coverage.add_filter(&trial.filter);

        let mut previous_kind: Option<FindingKind> = None;
        for (position, judged) in judged_cases.enumerate() {
            let number = filter_number * CASES_PER_FILTER + position as u64;
            let case = NumberedCase { number, case: &trial.cases[position] };
            self.count_case(number, &judged);
            for cause in judged.ruling.causes.iter() {
                self.add_divergence(cause, case, &judged);
            }
            if judged.ruling.is_finding() {
                previous_kind = Some(self.add_finding(case, judged, previous_kind, judge)?);
            }
        }
        Ok(())
    }

    fn count_case(&mut self, number: u64, judged: &Judged) {
        self.cases += 1;
        *self.verdicts.entry(judged.ruling.verdict).or_default() += 1;
        // Only the ruling on a rejected case sets `jq_compiles`.
        if judged.ruling.jq_compiles {
            self.wrongly_rejected += 1;
        }
        if let Some(hazard) = judged.ruling.known {
            *self.known_crashes.entry(hazard).or_default() += 1;
        }
        if judged.is_unsupported {
            self.unsupported.push(number);
        }
        if !judged.run.seen.outputs.is_empty() {
            self.with_output += 1;
        }
        for rule in judged.run.notes.fired.iter() {
            self.coverage.add_rule(rule);
        }
    }

    /// Counts `case` for one of its causes, and makes `case` the example of that cause if it is the best so far.
    fn add_divergence(&mut self, cause: Amendment, case: NumberedCase<'_>, judged: &Judged) {
        let as_example = || Example::new(case.number, case.case.clone(), judged);
        let Some(group) = self.divergences.get_mut(&cause) else {
            self.divergences.insert(cause, Group { count: 1, example: as_example() });
            return;
        };
        group.count += 1;
        let rank = ExampleRank { cause_count: judged.ruling.causes.len(), case_number: Some(case.number) };
        if rank < group.example.rank() {
            group.example = as_example();
        }
    }

    /// Adds a finding to its group, and returns the finding's kind. If an earlier input of the same filter was a
    /// finding too, `previous_kind` is the kind of the latest such finding.
    fn add_finding(
        &mut self,
        case: NumberedCase<'_>,
        judged: Judged,
        previous_kind: Option<FindingKind>,
        judge: &mut Judge,
    ) -> io::Result<FindingKind> {
        self.failed.push(case.number);
        let verdict = judged.ruling.verdict;

        // Finding the failing step takes many runs, and a filter mostly fails at the same step on all of its inputs.
        // So if the verdict is the same as for the previous finding, we assume that the feature is the same too.
        if let Some(kind) = previous_kind
            && kind.verdict == verdict
            && let Some(group) = self.findings.get_mut(&kind)
        {
            group.count += 1;
            return Ok(kind);
        }

        let (step, judged_step) = judge.locate(case.case, judged)?;
        let kind = FindingKind { verdict, feature: step.feature };
        let new_group = || Group { count: 0, example: Example::new(case.number, step.case, &judged_step) };
        let group = self.findings.entry(kind.clone()).or_insert_with(new_group);
        group.count += 1;
        Ok(kind)
    }

    /// Adds the tally of another thread.
    pub fn merge(&mut self, other: Tally) {
        self.cases += other.cases;
        self.filters += other.filters;
        self.with_output += other.with_output;
        self.wrongly_rejected += other.wrongly_rejected;
        add_counts(&mut self.verdicts, &other.verdicts);
        add_counts(&mut self.known_crashes, &other.known_crashes);
        self.coverage.merge(other.coverage);
        merge_groups(&mut self.divergences, other.divergences);
        merge_groups(&mut self.findings, other.findings);
        self.failed.extend(other.failed);
        self.unsupported.extend(other.unsupported);
        self.fingerprint = self.fingerprint.wrapping_add(other.fingerprint);
    }

    /// Fills in the empty `report`. The examples are shrunk on `jobs` threads.
    pub fn into_report(self, mut report: Report, jobs: usize, make_judge: MakeJudge<'_>) -> io::Result<Report> {
        for (kind, group) in &self.findings {
            report.finding_counts.insert(count_key(kind.verdict, &kind.feature.to_string()), group.count);
        }
        self.add_shrunk_examples(&mut report, jobs, make_judge)?;
        report.cases = self.cases;
        report.filters = self.filters;
        report.with_output = self.with_output;
        report.wrongly_rejected = self.wrongly_rejected;
        // The empty report has a zero for every verdict. This replaces the zeros of the verdicts that occurred.
        report.verdicts.extend(self.verdicts);
        for (hazard, count) in self.known_crashes {
            report.known_crashes.push(KnownCrash::new(hazard, count));
        }
        report.coverage = self.coverage.into_coverage();
        report.ledger = Some(Ledger {
            id: Ledger::id_of(self.fingerprint),
            failed: self.failed.into_iter().collect(),
            untried: self.unsupported.into_iter().collect(),
            ..Ledger::default()
        });
        report.conclude();
        Ok(report)
    }

    /// Adds the findings and the divergences to `report`, each with its example shrunk.
    fn add_shrunk_examples(&self, report: &mut Report, jobs: usize, make_judge: MakeJudge<'_>) -> io::Result<()> {
        let shown_kinds = self.findings_to_show(report.plan.max_findings);
        // Time may run out before every group is shrunk. The findings matter more, so they come first in the list.
        let mut groups: Vec<&Group> = shown_kinds.iter().map(|kind| &self.findings[kind]).collect();
        groups.extend(self.divergences.values());
        let shrunk = map_in_parallel(jobs, &groups, make_judge, |judge, group| group.example.shrink(judge))?;

        let mut examples: Vec<Comparison> =
            shrunk.into_iter().map(|example| example.with_command(&report.plan.options)).collect();
        let divergence_examples = examples.split_off(shown_kinds.len());
        let finding_examples = examples;

        let mut findings: Vec<Finding> = Vec::new();
        for (kind, example) in shown_kinds.iter().zip(finding_examples) {
            findings.push(Finding::new(Some(kind.feature.to_string()), example));
        }
        report.set_findings(findings);
        for ((cause, group), example) in self.divergences.iter().zip(divergence_examples) {
            report.divergences.push(DivergenceCount::new(*cause, group.count, example));
        }
        Ok(())
    }

    /// Chooses at most `max_findings` groups: the crashes first, and then the groups that the campaign met earliest.
    fn findings_to_show(&self, max_findings: usize) -> Vec<&FindingKind> {
        let mut kinds: Vec<&FindingKind> = self.findings.keys().collect();
        kinds.sort_by_key(|kind| {
            let is_crash = kind.verdict == Verdict::Crash;
            let first_case_number = self.findings[kind].example.comparison.case;
            (Reverse(is_crash), first_case_number)
        });
        kinds.truncate(max_findings);
        kinds
    }
}

/// Adds each count in `more` to the count with the same key in `counts`.
pub(super) fn add_counts<K: Ord + Clone>(counts: &mut BTreeMap<K, u64>, more: &BTreeMap<K, u64>) {
    for (key, added) in more {
        let count = counts.entry(key.clone()).or_default();
        *count = count.saturating_add(*added);
    }
}

/// Adds each group in `more` to the group with the same key in `groups`. The example with the better rank is kept.
fn merge_groups<K: Ord>(groups: &mut BTreeMap<K, Group>, more: BTreeMap<K, Group>) {
    for (key, added) in more {
        let Some(group) = groups.get_mut(&key) else {
            groups.insert(key, added);
            continue;
        };
        group.count += added.count;
        if added.example.rank() < group.example.rank() {
            group.example = added.example;
        }
    }
}
