//! A suite is what runs as one piece: some probes of a feature, or a block of everyday or of random cases.

use super::suite_id::SuiteId;
use crate::case::Case;
use crate::case::call::Call;
use crate::case::features::Feature;
use crate::case::observation::Ending;
use crate::generator::calls::calls_of;
use crate::generator::probes::{ProbeTrial, further_probes_of, probes_of};
use crate::side::oracle_run::OracleRun;
use jqsem_oracle::Amendment;

pub(super) struct Suite {
    pub id: SuiteId,
    pub probes: Vec<ProbeTrial>,
}

impl Suite {
    /// The suites that probe `feature`. The first suite starts with the feature's plainest use.
    pub fn all_of(feature: &Feature) -> Vec<Suite> {
        let probe = |call: Call| ProbeTrial { trial: (&Case::of_call(call)).into(), is_about_paths: false };
        let calls: Vec<ProbeTrial> = calls_of(feature).into_iter().map(probe).collect();
        let mut suites = vec![
            Suite { id: SuiteId::Probes(feature.clone()), probes: probes_of(feature) },
            Suite { id: SuiteId::FurtherProbes(feature.clone()), probes: further_probes_of(feature) },
            Suite { id: SuiteId::Calls(feature.clone()), probes: calls },
        ];
        suites.retain(|suite| !suite.probes.is_empty());
        suites
    }

    pub fn cases(&self) -> impl Iterator<Item = Case> {
        self.probes.iter().flat_map(|probe| probe.trial.cases.clone())
    }

    pub fn is_worth_asking(&self, probe: &ProbeTrial, run: &OracleRun) -> bool {
        let is_path = run.seen.ending == Ending::Done && !run.notes.touched.contains(Amendment::UpdateIdenticalValue);
        (is_path || !probe.is_about_paths) && (self.id.has_probes() || !run.notes.effects.unrepeatable)
    }
}
