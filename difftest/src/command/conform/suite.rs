//! A suite is what runs as one piece: some probes of a feature, a file of the user's, or a block of everyday or of random
//! cases.

use super::suite_id::SuiteId;
use crate::case::Case;
use crate::case::call::Call;
use crate::case::features::Feature;
use crate::case::observation::Ending;
use crate::generator::calls::{calls_of, hard_calls_of};
use crate::generator::probes::{ProbeTrial, further_probes_of, hard_probes_of, probes_of};
use crate::judge::pair::Trust;
use crate::report::cases::Batch;
use crate::report::ledger::Ledger;
use crate::report::test_reader::read_tests;
use crate::side::oracle_run::OracleRun;
use crate::support::files;
use anyhow::{Result, bail};
use jqsem_oracle::{Amendment, DEFAULT_MAX_NESTING};
use std::path::Path;

#[derive(Clone, Debug)]
pub(crate) struct Suite {
    pub id: SuiteId,
    pub probes: Vec<ProbeTrial>,
}

impl Suite {
    pub fn of_cases(id: SuiteId, cases: impl IntoIterator<Item = Case>) -> Suite {
        let probes = cases.into_iter().map(|case| ProbeTrial { trial: (&case).into(), is_about_paths: false });
        Suite { id, probes: probes.collect() }
    }

    /// The suites that probe `feature`. The first suite starts with the feature's plainest use.
    pub fn all_of(feature: &Feature) -> Vec<Suite> {
        let of_calls = |id: SuiteId, calls: Vec<Call>| Suite::of_cases(id, calls.into_iter().map(Case::of_call));
        let mut suites = vec![
            Suite { id: SuiteId::Probes(feature.clone()), probes: probes_of(feature) },
            Suite { id: SuiteId::FurtherProbes(feature.clone()), probes: further_probes_of(feature) },
            of_calls(SuiteId::Calls(feature.clone()), calls_of(feature)),
            Suite { id: SuiteId::HardProbes(feature.clone()), probes: hard_probes_of(feature) },
            of_calls(SuiteId::HardCalls(feature.clone()), hard_calls_of(feature)),
        ];
        suites.retain(|suite| !suite.probes.is_empty());
        suites
    }

    /// The user's own cases in the file at `path`. The target gives their answers, so those in the file are not used.
    ///
    /// `warn` is told of any unknown fields.
    pub fn read(path: &Path, warn: impl Fn(String)) -> Result<Suite> {
        let ending = path.extension().map(|ending| ending.to_string_lossy().to_lowercase());
        let cases: Vec<Case> = match ending.as_deref() {
            Some("test") => {
                read_tests(path, DEFAULT_MAX_NESTING)?.iter().map(|test| Case::new(&test.filter, &test.input)).collect()
            }
            Some("jsonl") => {
                let batch = Batch::read(path)?;
                if let Some(error) = batch.errors.into_iter().next() {
                    return Err(error);
                }
                batch.warning.into_iter().for_each(warn);
                batch.cases
            }
            _ => bail!("cannot tell the format of the suite {}: end it in .test or .jsonl", files::name(path)),
        };
        // The folder is left out, so that a baseline holds wherever the run is started.
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        Ok(Suite::of_cases(SuiteId::Own(name.into()), cases))
    }

    pub fn cases(&self) -> impl Iterator<Item = Case> {
        self.probes.iter().flat_map(|probe| probe.trial.cases.clone())
    }

    /// The id of this suite's ledgers.
    pub fn fingerprint(&self) -> String {
        Ledger::id_of(self.probes.iter().fold(0, |id, probe| id.rotate_left(7) ^ probe.trial.fingerprint()))
    }

    pub fn is_worth_asking(&self, probe: &ProbeTrial, run: &OracleRun) -> bool {
        let is_path = run.seen.ending == Ending::Done && !run.notes.touched.contains(Amendment::UpdateIdenticalValue);
        (is_path || !probe.is_about_paths) && (self.id.has_probes() || !run.notes.effects.unrepeatable)
    }

    /// The cases of these suites were written to end, and may well take more steps than the oracle is given.
    pub fn trust(&self) -> Trust {
        let is_deep = self.id.owner().is_some_and(|owner| owner.name() == "deep-recursion");
        if is_deep || matches!(self.id, SuiteId::Own(_)) { Trust::Nothing } else { Trust::Passes }
    }
}
