//! Why a side gives another result than the one that was recorded.
//!
//! The side that recorded a case is no longer there to ask, so the oracle stands in for it.

use super::store::contents::label_of;
use crate::case::Case;
use crate::case::features::Traits;
use crate::case::observation::Observation;
use crate::case::setup::{OracleOptions, ROOMY, Setup};
use crate::judge::comparison::Strictness;
use crate::judge::referee::Referee;
use crate::side::Side;
use crate::side::chosen::{BUILTIN, Chosen};
use crate::side::oracle::Oracle;
use jqsem_oracle::{Amendments, Budget};
use std::collections::BTreeMap;
use std::io;
use std::sync::Mutex;

/// The version that the side with this label states.
pub(super) fn version_of(label: &str) -> String {
    if label == BUILTIN { jqsem_libjq::VERSION } else { label.trim_start_matches("command: ") }.into()
}

/// How closely a result is held to what was `recorded`. A snapshot has either values, or the bytes of a command line.
pub(super) fn strictness_for(recorded: &Observation) -> Strictness {
    if recorded.printed.is_some() { Strictness::Bytes } else { Strictness::Values }
}

/// A case whose result has changed.
pub(super) struct Change<'c> {
    pub case: &'c Case,
    pub recorded: &'c Observation,
    /// The label of the side that recorded the case.
    pub recorded_by: &'c str,
    pub seen: &'c Observation,
    pub side: &'c Chosen,
}

/// Finds causes for any number of threads. Making a referee takes many cases, so each is made once.
pub(super) struct Causes {
    setup: Setup,
    /// By the label of the side that recorded a case, and the name of the side that runs it now.
    referees: Mutex<BTreeMap<(String, String), Referee>>,
}

impl Causes {
    pub fn new(limits: &OracleOptions) -> Causes {
        Causes { setup: limits.setup(Budget::default()), referees: Mutex::default() }
    }

    pub fn of(&self, change: &Change<'_>) -> io::Result<Amendments> {
        if change.recorded_by == label_of(change.side) {
            return Ok(Amendments::NONE);
        }
        let referee = self.referee(change.recorded_by, change.side)?;
        let results = [change.recorded, change.seen];
        Ok(referee.rule(change.case, results, strictness_for(change.recorded), &Traits::new()).causes)
    }

    fn referee(&self, recorded_by: &str, side: &Chosen) -> io::Result<Referee> {
        let mut referees = self.referees.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
        let key = (recorded_by.to_string(), side.name.clone());
        if let Some(referee) = referees.get(&key) {
            return Ok(referee.clone());
        }
        let version = version_of(recorded_by);
        let like_the_recorder = self.setup.under(self.setup.settings.within(ROOMY)).like(&version);
        let mut stand_in = Side::of_evaluator(Oracle::new(like_the_recorder, version));
        let referee = Referee::between([&mut stand_in, &mut Side::new(side)], &self.setup)?;
        referees.insert(key, referee.clone());
        Ok(referee)
    }
}
