//! What a campaign keeps of its cases: counts, and a bounded choice of examples.

use super::{MakeJudge, map_in_parallel};
use crate::classify::{Ruling, Verdict};
use crate::generator::{INPUTS_PER_FILTER, Language};
use crate::interrupt;
use crate::judge::{Judge, Judged};
use crate::report::{Comparison, Coverage, DivergenceCount, KnownCrash, Report};
use crate::shrink::shrink_case;
use crate::world::{Query, Trial};
use jqsem_oracle::syntax::{Form, Precedence, parse};
use jqsem_oracle::{Amendment, DEFAULT_MAX_NESTING, Hazard, Rule, builtins};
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
    /// The first findings, by their number.
    findings: BTreeMap<u64, Sample>,
    max_findings: usize,
}

impl Tally {
    pub fn new(max_findings: usize, language: Language) -> Tally {
        let all_builtins = || builtins().into_iter().map(|(name, arity)| format!("{name}/{arity}")).collect();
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
            max_findings,
        }
    }

    pub fn has_findings(&self) -> bool {
        !self.findings.is_empty()
    }

    /// Counts the filters with these `numbers`. A thread adds them in ascending order.
    pub fn add(&mut self, numbers: &[u64], trials: &[Trial], judged: Vec<Judged>) {
        let mut judged = judged.into_iter();
        for (number, trial) in numbers.iter().zip(trials) {
            self.filters += 1;
            if let Some(uncalled) = self.uncalled.as_mut().filter(|uncalled| !uncalled.is_empty())
                && let Ok(term) = parse(&trial.filter, Precedence::Paper, DEFAULT_MAX_NESTING)
            {
                term.for_each(&mut |part| {
                    if let Form::Call(name) = &part.form {
                        uncalled.remove(&format!("{name}/{}", part.children.len()));
                    }
                });
            }
            for ((case, input), judged) in (number * INPUTS_PER_FILTER as u64..).zip(&trial.inputs).zip(&mut judged) {
                self.add_case(case, trial, input, &judged);
            }
        }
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
        } else if ruling.is_finding() && self.findings.len() < self.max_findings {
            self.findings.insert(number, sample());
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
        self.findings.extend(other.findings);
        self.findings = self.findings.into_iter().take(self.max_findings).collect();
        self
    }

    /// Shrinks the examples, and fills in `report`.
    pub fn into_report(self, mut report: Report, jobs: usize, make_judge: MakeJudge<'_>) -> io::Result<Report> {
        let samples: Vec<&Sample> =
            self.divergences.values().map(|(_, sample)| sample).chain(self.findings.values()).collect();
        // A rejection is the same on all the inputs of its filter.
        let alike: Vec<&[&Sample]> = samples
            .chunk_by(|l, r| l.ruling.jq_compiles && l.ruling.is_like(&r.ruling) && l.case.filter == r.case.filter)
            .collect();
        let shrunk = map_in_parallel(jobs, &alike, make_judge, |judge, alike| {
            let shrunk = alike[0].shrunk(judge)?;
            Ok(Vec::from_iter(alike.iter().map(|sample| shrunk.clone().numbered(sample.comparison.case))))
        })?;
        let options = report.plan.options.clone();
        let mut shrunk = shrunk.into_iter().flatten().map(|comparison| comparison.with_command(&options));

        report.complete &= !interrupt::is_raised();
        (report.cases, report.filters, report.with_output) = (self.cases, self.filters, self.with_output);
        report.wrongly_rejected = self.wrongly_rejected;
        report.verdicts.extend(self.verdicts);
        let counted = self.divergences.iter().zip(&mut shrunk);
        report.divergences =
            counted.map(|((cause, (count, _)), example)| DivergenceCount::new(*cause, *count, example)).collect();
        report.set_findings(shrunk.collect());
        report.known_crashes =
            self.known_crashes.into_iter().map(|(hazard, count)| KnownCrash::new(hazard, count)).collect();
        report.coverage = Coverage::new(&self.rules, self.uncalled.map(Vec::from_iter));
        Ok(report.concluded())
    }
}
