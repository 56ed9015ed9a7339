//! What a campaign keeps of its cases: counts, and a bounded choice of examples.

use super::{MakeJudge, map_in_parallel};
use crate::classify::{Ruling, Verdict};
use crate::generator::{INPUTS_PER_FILTER, Language};
use crate::interrupt;
use crate::judge::{Judge, Judged};
use crate::locate::Step;
use crate::report::ledger::Ledger;
use crate::report::{Comparison, Coverage, DivergenceCount, Finding, KnownCrash, Report};
use crate::semantics::Semantics;
use crate::shrink::shrink_case;
use crate::world::{Query, Trial};
use jqsem_oracle::syntax::{Form, Precedence, parse};
use jqsem_oracle::{Amendment, DEFAULT_MAX_NESTING, Hazard, Rule, builtins_under};
use std::collections::{BTreeMap, BTreeSet};
use std::io;

/// A case as it was generated.
#[derive(Clone)]
struct Sample {
    case: Query,
    ruling: Ruling,
    comparison: Comparison,
}

impl Sample {
    /// The best example of a divergence has the fewest other causes, and then comes first.
    fn rank(&self) -> (usize, Option<u64>) {
        (self.ruling.causes.len(), self.comparison.case)
    }

    /// After Ctrl-C there is no time to shrink.
    fn shrunk(&self, judge: &mut Judge) -> io::Result<Comparison> {
        let shrunk = interrupt::check().and_then(|()| shrink_case(judge, &self.case, &self.ruling)).and_then(|case| {
            let judged = judge.alone(&case)?;
            Ok(judged.ruling.is_like(&self.ruling).then(|| Comparison::new(&case, &judged)))
        });
        let shrunk = if interrupt::is_raised() { shrunk.unwrap_or(None) } else { shrunk? };
        Ok(shrunk.unwrap_or_else(|| self.comparison.clone()))
    }
}

pub(super) struct Tally {
    pub cases: u64,
    filters: u64,
    with_output: u64,
    wrongly_rejected: u64,
    verdicts: BTreeMap<Verdict, u64>,
    rules: Vec<u64>,
    /// The builtins that no filter has called yet, in the full language.
    uncalled: Option<BTreeSet<String>>,
    divergences: BTreeMap<Amendment, (u64, Sample)>,
    known_crashes: BTreeMap<Hazard, u64>,
    /// For each verdict and feature: how many findings lie there, and the failing step of the first.
    findings: BTreeMap<(Verdict, String), (u64, Sample)>,
    failed: Vec<u64>,
    fingerprint: u64,
    max_findings: usize,
}

impl Tally {
    pub fn new(max_findings: usize, language: Language, jq: Semantics) -> Tally {
        let all_builtins =
            || builtins_under(&jq.settings()).into_iter().map(|(name, arity)| format!("{name}/{arity}")).collect();
        Tally {
            cases: 0,
            filters: 0,
            with_output: 0,
            wrongly_rejected: 0,
            verdicts: BTreeMap::new(),
            rules: vec![0; Rule::ALL.len()],
            uncalled: (language == Language::Full).then(all_builtins),
            divergences: BTreeMap::new(),
            known_crashes: BTreeMap::new(),
            findings: BTreeMap::new(),
            failed: Vec::new(),
            fingerprint: 0,
            max_findings,
        }
    }

    pub fn has_findings(&self) -> bool {
        !self.findings.is_empty()
    }

    /// Counts the filters with these `numbers`. A thread adds them in ascending order.
    pub fn add(&mut self, numbers: &[u64], trials: &[Trial], judged: Vec<Judged>, judge: &mut Judge) -> io::Result<()> {
        let mut judged = judged.into_iter();
        for (number, trial) in numbers.iter().zip(trials) {
            self.filters += 1;
            self.fingerprint = self.fingerprint.wrapping_add(trial.fingerprint());
            if let Some(uncalled) = self.uncalled.as_mut().filter(|uncalled| !uncalled.is_empty())
                && let Ok(term) = parse(&trial.filter, Precedence::Paper, DEFAULT_MAX_NESTING)
            {
                term.for_each(&mut |part| {
                    if let Form::Call(name) = &part.form {
                        uncalled.remove(&format!("{name}/{}", part.children.len()));
                    }
                });
            }
            let mut located: Option<(Verdict, String)> = None;
            for ((case, input), judged) in (number * INPUTS_PER_FILTER as u64..).zip(&trial.inputs).zip(&mut judged) {
                self.add_case(case, trial, input, &judged);
                if !judged.ruling.is_finding() {
                    continue;
                }
                self.failed.push(case);
                // The other inputs of a filter mostly fail in the same place.
                let verdict = judged.ruling.verdict;
                if located.as_ref().is_none_or(|(known, _)| *known != verdict) {
                    let (Step { query, feature }, judged) = judge.locate(&trial.query(input), judged)?;
                    let comparison = Comparison::new(&query, &judged).numbered(Some(case));
                    let sample = Sample { case: query, ruling: judged.ruling, comparison };
                    self.findings.entry(located.insert((verdict, feature)).clone()).or_insert((0, sample));
                }
                located
                    .iter()
                    .for_each(|key| _ = self.findings.entry(key.clone()).and_modify(|(count, _)| *count += 1));
            }
        }
        Ok(())
    }

    fn add_case(&mut self, number: u64, trial: &Trial, input: &str, judged: &Judged) {
        let Judged { ruling, outcome, .. } = judged;
        let sample = || Sample {
            case: trial.query(input),
            ruling: ruling.clone(),
            comparison: Comparison::new(&trial.query(input), judged).numbered(Some(number)),
        };
        self.cases += 1;
        self.wrongly_rejected += u64::from(ruling.jq_compiles);
        *self.verdicts.entry(ruling.verdict).or_default() += 1;
        if let Some(outcome) = outcome {
            self.with_output += u64::from(!outcome.outputs.is_empty());
            outcome.notes.fired.iter().for_each(|rule| self.rules[rule as usize] += 1);
        }
        for cause in ruling.causes.iter() {
            let (count, best) = self.divergences.entry(cause).or_insert_with(|| (0, sample()));
            *count += 1;
            if (ruling.causes.len(), Some(number)) < best.rank() {
                *best = sample();
            }
        }
        if let Some(hazard) = ruling.known {
            *self.known_crashes.entry(hazard).or_default() += 1;
        }
    }

    pub fn merged(mut self, other: Tally) -> Tally {
        self.cases += other.cases;
        self.filters += other.filters;
        self.with_output += other.with_output;
        self.wrongly_rejected += other.wrongly_rejected;
        other.verdicts.into_iter().for_each(|(verdict, count)| *self.verdicts.entry(verdict).or_default() += count);
        other
            .known_crashes
            .into_iter()
            .for_each(|(hazard, count)| *self.known_crashes.entry(hazard).or_default() += count);
        self.rules.iter_mut().zip(other.rules).for_each(|(count, more)| *count += more);
        self.uncalled = self.uncalled.zip(other.uncalled).map(|(ours, theirs)| &ours & &theirs);
        for (cause, (more, sample)) in other.divergences {
            let (count, best) = self.divergences.entry(cause).or_insert_with(|| (0, sample.clone()));
            *count += more;
            if sample.rank() < best.rank() {
                *best = sample;
            }
        }
        for (key, (more, sample)) in other.findings {
            let (count, first) = self.findings.entry(key).or_insert_with(|| (0, sample.clone()));
            *count += more;
            if sample.comparison.case < first.comparison.case {
                *first = sample;
            }
        }
        self.failed.extend(other.failed);
        self.fingerprint = self.fingerprint.wrapping_add(other.fingerprint);
        self
    }

    /// Shrinks the examples, and fills in `report`.
    pub fn into_report(self, mut report: Report, jobs: usize, make_judge: MakeJudge<'_>) -> io::Result<Report> {
        let mut shown = Vec::from_iter(&self.findings);
        shown.sort_by_key(|((verdict, _), (_, sample))| (*verdict != Verdict::Crash, sample.comparison.case));
        shown.truncate(self.max_findings);
        let samples: Vec<&Sample> =
            self.divergences.values().chain(shown.iter().map(|(_, found)| *found)).map(|(_, sample)| sample).collect();
        let shrunk = map_in_parallel(jobs, &samples, make_judge, |judge, sample| {
            Ok(sample.shrunk(judge)?.numbered(sample.comparison.case))
        })?;
        let options = report.plan.options.clone();
        let mut shrunk = shrunk.into_iter().map(|comparison| comparison.with_command(&options));

        report.complete &= !interrupt::is_raised();
        (report.cases, report.filters, report.with_output) = (self.cases, self.filters, self.with_output);
        report.wrongly_rejected = self.wrongly_rejected;
        report.verdicts.extend(self.verdicts);
        let counted = self.divergences.iter().zip(&mut shrunk);
        report.divergences =
            counted.map(|((cause, (count, _)), example)| DivergenceCount::new(*cause, *count, example)).collect();
        let counts =
            self.findings.iter().map(|((verdict, feature), (count, _))| (format!("{verdict} {feature}"), *count));
        report.finding_counts = counts.collect();
        report.set_findings(
            shown.iter().zip(shrunk).map(|(((_, feature), _), it)| Finding::new(Some(feature.clone()), it)).collect(),
        );
        let (id, failed) = (Ledger::id_of(self.fingerprint), self.failed.into_iter().collect());
        report.ledger = Some(Ledger { id, failed, ..Ledger::default() });
        report.known_crashes =
            self.known_crashes.into_iter().map(|(hazard, count)| KnownCrash::new(hazard, count)).collect();
        report.coverage = Coverage::new(&self.rules, self.uncalled.map(Vec::from_iter));
        Ok(report.concluded())
    }
}
