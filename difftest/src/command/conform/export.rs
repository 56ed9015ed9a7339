//! `--export`: cases with the target's results, for an implementation's own test suite.

use super::plan::{features_of, setup_for};
use super::report::ConformanceReport;
use super::suite::Suite;
use super::suite_id::SuiteId;
use crate::case::observation::Observation;
use crate::case::{Case, Trial};
use crate::generator::probes::ProbeTrial;
use crate::judge::pair::{Pair, Tried};
use crate::report::cases::line_of;
use crate::report::ledger::Numbers;
use crate::report::observed::Observed;
use crate::report::test_file::test_file;
use crate::side::chosen::Chosen;
use crate::side::oracle_run::OracleRun;
use crate::support::parallel::map_in_parallel;
use crate::support::text::{count, counted};
use crate::support::{files, interrupt};
use anyhow::{Result, ensure};
use std::collections::{BTreeSet, HashSet};
use std::io;
use std::path::PathBuf;

pub(crate) struct Export {
    pub path: PathBuf,
    /// Whether it has the whole suite, and not only the cases that fail.
    pub has_all: bool,
}

impl Export {
    fn has_ending(&self, ending: &str) -> bool {
        self.path.extension().is_some_and(|it| it == ending)
    }

    pub(super) fn prepare(&self) -> Result<()> {
        let name = files::name(&self.path);
        ensure!(
            self.has_ending("test") || self.has_ending("jsonl"),
            "cannot tell the format of {name}: end it in .test or .jsonl"
        );
        files::check_writable(&self.path)
    }

    /// The cases of `suite` to write, with what `side` gives for each.
    fn results(
        &self,
        suite: &Suite,
        report: &ConformanceReport,
        pair: &mut Pair,
    ) -> io::Result<Vec<(Case, Observation)>> {
        let defects = report.subjects.iter().flat_map(|subject| &subject.defects);
        let failing: Vec<&Numbers> = defects.filter_map(|defect| defect.cases.get(&suite.id)).collect();
        let all = suite.probes.iter().flat_map(|probe| probe.trial.cases.iter().map(move |case| (probe, case.clone())));
        let is_wanted = |number: u64| self.has_all || failing.iter().any(|numbers| numbers.contains(number));
        let (probes, cases): (Vec<&ProbeTrial>, Vec<Case>) =
            (0..).zip(all).filter(|(number, _)| is_wanted(*number)).map(|(_, it)| it).unzip();
        let trials: Vec<Trial> = cases.iter().map(Trial::from).collect();
        let sieve = |i: usize, run: &OracleRun| {
            let is_portable = !run.notes.effects.environment && !run.notes.effects.unrepeatable;
            (!is_portable || !suite.is_worth_asking(probes[i], run)).then_some(Tried::Void)
        };
        pair.trust = suite.trust();
        let answered = pair.expectations(&trials, &sieve)?;
        Ok(answered.into_iter().map(|it| (it.case, it.expected)).collect())
    }

    /// Writes the file, and says what it has.
    pub(super) fn write(&self, report: &ConformanceReport, target: &Chosen, jobs: usize) -> Result<String> {
        let (plan, setup) = (&report.plan, setup_for(report.true_target()));
        let features = features_of(report.true_target()).into_iter().filter(|it| plan.probes(it));
        let mut suites: Vec<Suite> = features.flat_map(|it| Suite::all_of(&it)).chain(plan.lines()).collect();
        let ran: BTreeSet<u64> =
            report.subjects.iter().flat_map(|it| it.suites.keys()).filter_map(SuiteId::random_block).collect();
        suites.extend(ran.into_iter().map(|block| plan.block(block, &setup.settings)));
        let pair = || Ok(Pair::new([target, target], &setup));
        let results = map_in_parallel(jobs, &suites, pair, |pair, suite| self.results(suite, report, pair))?;
        interrupt::check()?;
        let mut seen: HashSet<Case> = HashSet::new();
        let mut all: Vec<(Case, Observation)> = results.into_iter().flatten().collect();
        all.retain(|(case, _)| seen.insert(case.clone()));
        let (total, name) = (all.len(), files::name(&self.path));
        let (text, left_out) = if self.has_ending("test") {
            test_file(all.into_iter())
        } else {
            let line =
                |(case, seen): &(Case, Observation)| Ok(line_of(case, Some(&Observed::as_printed(seen)))? + "\n");
            (all.iter().map(line).collect::<Result<String>>()?, Vec::new())
        };
        files::write_atomically(&self.path, &text)?;
        let written = format!("{} written to {name}", counted(total - left_out.len(), "case"));
        Ok(match left_out.len() {
            0 => written,
            more => format!(
                "{written}; a .test file cannot hold {} more, such as command lines, and .jsonl can",
                count(more as u64)
            ),
        })
    }
}
