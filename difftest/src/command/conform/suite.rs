//! A suite is what runs as one piece: some probes of a feature, or a block of everyday or of random cases.

use crate::case::Case;
use crate::case::call::Call;
use crate::case::features::Feature;
use crate::case::observation::Ending;
use crate::generator::calls::calls_of;
use crate::generator::probes::{Probe, further_probes_of, probes_of};
use crate::side::oracle_run::OracleRun;
use jqsem_oracle::Amendment;

pub(super) const EVERYDAY_PREFIX: &str = "everyday ";
const FURTHER_SUFFIX: &str = " (further)";
const CALLS_SUFFIX: &str = " (calls)";

pub(super) struct Suite {
    pub name: String,
    /// The feature that it probes.
    pub owner: Option<Feature>,
    pub probes: Vec<Probe>,
}

/// Where the cases of a suite come from.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Provenance {
    Probes,
    FurtherProbes,
    Calls,
    Everyday,
    Random,
}

impl Provenance {
    pub fn of(suite: &str) -> Provenance {
        match suite {
            _ if suite.starts_with("random ") => Provenance::Random,
            _ if suite.starts_with(EVERYDAY_PREFIX) => Provenance::Everyday,
            _ if suite.ends_with(FURTHER_SUFFIX) => Provenance::FurtherProbes,
            _ if suite.ends_with(CALLS_SUFFIX) => Provenance::Calls,
            _ => Provenance::Probes,
        }
    }

    pub fn is_probed(self) -> bool {
        !matches!(self, Provenance::Everyday | Provenance::Random)
    }
}

/// The feature that the suite with this name probes.
pub(super) fn owner_of(suite: &str) -> Feature {
    suite.trim_end_matches(FURTHER_SUFFIX).trim_end_matches(CALLS_SUFFIX).into()
}

impl Suite {
    /// Those that probe `feature`. The first starts with its plainest use.
    pub fn all_of(feature: &Feature) -> Vec<Suite> {
        let probe = |call: Call| Probe { trial: (&Case::of_call(call)).into(), is_about_paths: false };
        let calls: Vec<Probe> = calls_of(feature).into_iter().map(probe).collect();
        let all = [("", probes_of(feature)), (FURTHER_SUFFIX, further_probes_of(feature)), (CALLS_SUFFIX, calls)];
        let suite =
            |(suffix, probes)| Suite { name: format!("{feature}{suffix}"), owner: Some(feature.clone()), probes };
        all.into_iter().map(suite).filter(|suite| !suite.probes.is_empty()).collect()
    }

    pub fn cases(&self) -> impl Iterator<Item = Case> {
        self.probes.iter().flat_map(|probe| probe.trial.cases())
    }

    pub fn is_worth_asking(&self, probe: &Probe, run: &OracleRun) -> bool {
        let is_path = run.seen.ending == Ending::Done && !run.notes.touched.contains(Amendment::UpdateIdenticalValue);
        (is_path || !probe.is_about_paths) && (self.owner.is_some() || !run.notes.effects.unrepeatable)
    }
}
