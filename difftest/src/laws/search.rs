//! The search for a counterexample, for the conditions that would repair a law, and for the amendments that break it.

use super::Law;
use super::conditions::Condition;
use super::instances::{self, Family, Small};
use super::observe::{Comparison, Observer, compare};
use crate::classify::minimised;
use crate::shrink::Specimen;
use jqsem_oracle::{Amendments, Settings};
use serde::{Deserialize, Serialize};
use std::io;

/// A law holds only if at least one instance in this many was decided.
const MAX_INSTANCES_PER_DECIDED: u64 = 100;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Status {
    /// No counterexample was found. That is no proof.
    Holds,
    Refuted,
    /// Nearly all instances were undecided or excluded.
    Inconclusive,
}

impl std::fmt::Display for Status {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.pad(&format!("{self:?}").to_lowercase())
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Effort {
    pub instances: u64,
    pub seed: u64,
}

#[derive(Default)]
pub(crate) struct Searched {
    pub instances: u64,
    pub undecided: u64,
    pub excluded: u64,
    /// Every instance whose filters have at most this many nodes in all was tried.
    pub exhausted_size: Option<usize>,
    pub counterexample: Option<Specimen>,
}

impl Searched {
    pub fn status(&self) -> Status {
        match self.counterexample {
            Some(_) => Status::Refuted,
            None if (self.instances - self.undecided - self.excluded) * MAX_INSTANCES_PER_DECIDED <= self.instances => {
                Status::Inconclusive
            }
            None => Status::Holds,
        }
    }

    /// Tries `families` until one refutes the law, or until `max_instances` have been tried in all.
    fn try_all(
        &mut self,
        law: &Law,
        observer: &mut Observer,
        mut families: impl Iterator<Item = Family>,
        max_instances: u64,
    ) -> io::Result<()> {
        while self.counterexample.is_none() && self.instances < max_instances {
            let batch: Vec<Family> = families.by_ref().take(32).collect();
            if batch.is_empty() {
                break;
            }
            let cases = batch.iter().flat_map(|family| family.inputs.iter().map(move |input| (&family.bound, input)));
            for ((bound, input), sides) in cases.zip(observer.observe(law, &batch)?) {
                self.instances += 1;
                match compare(&sides) {
                    Comparison::Equal => {}
                    Comparison::Undecided => self.undecided += 1,
                    Comparison::Excluded => self.excluded += 1,
                    Comparison::Different => {
                        let mut instance = bound.clone();
                        instance.values.push(input.clone());
                        if observer.is_refuted_by(law, &instance)? {
                            self.counterexample = Some(instance);
                            break;
                        }
                    }
                }
            }
        }
        Ok(())
    }
}

fn find(law: &Law, observer: &mut Observer, effort: Effort) -> io::Result<Searched> {
    let (mut searched, small) = (Searched::default(), Small::new());
    let least = law.names.len();
    for size in least..if least == 0 { 1 } else { least + Small::MAX_SIZE } {
        // The smallest instances are worth more than the rest.
        let allowed = if size == least { effort.instances.saturating_mul(2) } else { effort.instances / 2 };
        if searched.instances.saturating_add(small.count(law, size)) > allowed {
            break;
        }
        searched.try_all(law, observer, small.of_size(law, size), u64::MAX)?;
        if searched.counterexample.is_some() {
            return Ok(searched);
        }
        searched.exhausted_size = Some(size);
    }
    let max_instances = effort.instances.max(searched.instances + effort.instances / 2);
    searched.try_all(law, observer, instances::random(law, effort.seed), max_instances)?;
    Ok(searched)
}

/// Looks for a counterexample, and shrinks it to a local minimum.
pub(crate) fn search(law: &Law, observer: &mut Observer, effort: Effort) -> io::Result<Searched> {
    let mut searched = find(law, observer, effort)?;
    let first_that_refutes = |candidates: &[Specimen]| {
        for (i, candidate) in candidates.iter().enumerate() {
            if observer.is_refuted_by(law, candidate)? {
                return Ok(Some(i));
            }
        }
        Ok(None)
    };
    searched.counterexample =
        searched.counterexample.map(|found| found.shrunk(20_000, first_that_refutes)).transpose()?;
    Ok(searched)
}

/// The weakest conditions under which a shorter search finds no counterexample, as `--where` takes them.
/// A condition on one name is tried first, then the same one on all names.
pub(crate) fn repairs(
    law: &Law,
    observer: &mut Observer,
    effort: Effort,
    counterexample: &Specimen,
) -> io::Result<Vec<String>> {
    let mut refuters: Vec<Specimen> = vec![counterexample.clone()];
    let mut found: Vec<Vec<Condition>> = Vec::new();
    for names in law.names.chunks(1).chain((law.names.len() > 1).then_some(&law.names[..])) {
        if names.len() > 1 && !found.is_empty() {
            break;
        }
        'kinds: for conditions in Condition::each_kind_on(names) {
            if found.iter().any(|weaker| conditions[0].implies(&weaker[0])) {
                continue;
            }
            let stricter = Law { conditions: [&law.conditions[..], &conditions].concat(), ..law.clone() };
            for refuter in &refuters {
                if observer.is_refuted_by(&stricter, refuter)? {
                    continue 'kinds;
                }
            }
            let searched = find(&stricter, observer, Effort { instances: effort.instances / 5, ..effort })?;
            if searched.status() == Status::Holds {
                found.push(conditions);
            }
            refuters.extend(searched.counterexample);
        }
    }
    let written = |conditions: Vec<Condition>| {
        let names: Vec<&str> = conditions.iter().map(|condition| condition.name.as_str()).collect();
        format!("{}: {}", names.join(", "), conditions[0].kind())
    };
    Ok(found.into_iter().map(written).collect())
}

/// A minimal set of amendments under which `counterexample` refutes the law, unless it does so under `paper` already.
pub(crate) fn breaking_amendments(law: &Law, paper: Settings, counterexample: &Specimen) -> Amendments {
    let refutes = |amendments: Amendments| {
        let mut settings = paper;
        (settings.amendments, settings.messages) = (amendments, !amendments.is_empty());
        Observer { settings, subject: None }.is_refuted_by(law, counterexample).unwrap_or(false)
    };
    match !refutes(Amendments::NONE) && refutes(Amendments::jq()) {
        true => minimised(Amendments::jq(), |smaller| refutes(smaller).then_some(Amendments::ALL)),
        false => Amendments::NONE,
    }
}
