//! What a baseline stores.

use crate::case::Case;
use crate::case::features::{Feature, Trait};
use crate::command::conform::defect::{Defect, likeness_key};
use crate::command::conform::plan::have_the_same_series;
use crate::command::conform::suite::Suite;
use crate::command::conform::suite_id::SuiteId;
use crate::judge::comparison::Fault;
use crate::report::baseline::{AcceptedCase, read_baseline};
use crate::report::ledger::{Ledger, Numbers};
use crate::support::files;
use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::Path;

pub(super) const FORMAT: u64 = 3;

/// The class of the failures that are set apart from a deliberate choice.
pub(super) const BESIDE_A_CHOICE: &str = "beside a deliberate choice";

/// A larger witness cannot be reviewed, so an entry names a probe in its place.
const MAX_WITNESS_SIZE: usize = 600;

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Baseline {
    pub(super) format: u64,
    #[serde(rename = "kind")]
    _kind: String,
    target: String,
    /// How many entries the last update wrote. Formats 1 and 2 do not say.
    entries: Option<usize>,
    #[serde(default, rename = "defect")]
    pub(super) defects: Vec<Entry>,
    #[serde(default)]
    pub(super) cases: BTreeMap<SuiteId, Ledger>,
}

/// The field `deliberate` of an entry. If it is just `true`, the reason is in the field `reason`.
#[derive(Clone, Deserialize)]
#[serde(untagged, expecting = "`deliberate` is true, false or a reason")]
enum Deliberate {
    Is(bool),
    Because(String),
}

/// An accepted defect.
#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Entry {
    pub id: Option<String>,
    pub feature: Feature,
    pub kind: Fault,
    #[serde(default)]
    pub causes: Vec<String>,
    pub class: Option<String>,
    #[serde(default)]
    pub reason: String,
    deliberate: Option<Deliberate>,
    /// An entry has either a witness or a probe.
    pub witness: Option<AcceptedCase>,
    pub probe: Option<Probe>,
    /// Its cases, if a deliberate choice would otherwise take them in.
    #[serde(default)]
    pub cases: BTreeMap<SuiteId, Numbers>,
}

/// One of jqsem's own probes. Their numbers never change.
#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Probe {
    suite: SuiteId,
    number: u64,
}

impl Probe {
    fn first_of(defect: &Defect) -> Option<Probe> {
        let (suite, numbers) = defect.cases.iter().find(|(suite, _)| suite.has_probes())?;
        Some(Probe { suite: suite.clone(), number: numbers.iter().next()? })
    }

    fn case(&self) -> Option<Case> {
        let suite = Suite::all_of(self.suite.owner()?).into_iter().find(|suite| suite.id == self.suite)?;
        suite.cases().nth(self.number as usize)
    }
}

impl Entry {
    pub fn of(defect: &Defect) -> Entry {
        let Defect { id, feature, kind, causes, class, witness, cases, reason, deliberate, .. } = defect.clone();
        let witness = witness.case();
        let probe = if witness.size() > MAX_WITNESS_SIZE { Probe::first_of(defect) } else { None };
        Entry {
            id: Some(id),
            feature,
            kind,
            causes,
            cases: if class.as_deref() == Some(BESIDE_A_CHOICE) { cases } else { BTreeMap::new() },
            class,
            reason: reason.unwrap_or_default(),
            deliberate: deliberate.map(Deliberate::Because),
            witness: probe.is_none().then(|| (&witness).into()),
            probe,
        }
    }

    fn check(&self) -> Result<()> {
        if let Some(witness) = &self.witness {
            return witness.check();
        }
        let probe = self.probe.as_ref().with_context(|| format!("the entry for {} has no `witness`", self.feature))?;
        ensure!(probe.case().is_some(), "`{}` has no probe {}", probe.suite, probe.number);
        Ok(())
    }

    /// The case that shows it.
    pub fn case(&self) -> Case {
        let written = self.witness.as_ref().map(AcceptedCase::case);
        written.or_else(|| self.probe.as_ref()?.case()).unwrap_or_default()
    }

    /// Why it is a choice, if it is one.
    pub fn choice(&self) -> Option<&str> {
        match self.deliberate.as_ref()? {
            Deliberate::Is(is_deliberate) => is_deliberate.then_some(&self.reason),
            Deliberate::Because(reason) => Some(reason),
        }
    }

    pub fn describe(&self) -> String {
        format!("{} ({}): {}", self.feature, self.kind, self.case().brief())
    }

    /// Whether `defect` has its feature and kind, or its first cause.
    pub fn is_like(&self, defect: &Defect) -> bool {
        likeness_key(&self.feature, self.kind, &self.causes)
            == likeness_key(&defect.feature, defect.kind, &defect.causes)
    }
}

/// The last digit of the maths library depends on the machine, so no baseline holds a subject to it.
pub(super) fn depends_on_the_machine(defect: &Defect) -> bool {
    defect.feature.as_trait() == Some(Trait::MathLibrary)
}

impl Baseline {
    pub fn read(path: &Path) -> Result<Baseline> {
        let baseline: Baseline = read_baseline(path, "conform", FORMAT)?;
        baseline.defects.iter().try_for_each(Entry::check).with_context(|| files::name(path))?;
        Ok(baseline)
    }

    /// A baseline serves for a whole series of jq. If an answer has changed within the series, that case fails it.
    pub fn check_target(&self, target: &str) -> Result<()> {
        ensure!(
            have_the_same_series(&self.target, target),
            "the baseline is for the target {}, not {target}",
            self.target
        );
        Ok(())
    }

    /// Whether the user has taken an entry out by hand. Its cases are then still on record, but nothing accepts them.
    pub(super) fn has_lost_an_entry(&self) -> bool {
        match self.entries {
            Some(written) => self.defects.len() < written,
            None => self.defects.is_empty(),
        }
    }

    /// Whether a failure of `feature` that it has on record may pass today on the same subject. Format 1 took a last digit
    /// for a defect, and formats 1 and 2 did so with the answer of another build of jq.
    pub(super) fn is_unsure_of(&self, feature: &Feature) -> bool {
        (self.format == 1 && feature.is_inexact()) || (self.format <= 2 && feature.differs_between_builds())
    }
}
