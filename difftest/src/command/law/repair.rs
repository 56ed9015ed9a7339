//! For a refuted law: the conditions that would repair it, and the amendments that break it.

use super::conditions::Condition;
use super::equation::Law;
use super::free_filter::FreeFilter;
use super::observe::Observer;
use super::samples::Samples;
use super::search::Search;
use super::tally::Status;
use crate::case::setup::Setup;
use crate::judge::sets::minimised;
use crate::judge::specimen::Specimen;
use crate::support::interrupt;
use jqsem_oracle::Amendments;
use std::io;

/// Most conditions repair nothing, so a search that is this many times shorter weeds them out first.
const SHORTER_BY: u64 = 8;
const MAX_SHORT_INSTANCES: u64 = 25_000;
/// Under `--time` a search has no limit on its instances, and would take all the time that is left for one repair.
const MAX_INSTANCES_UNDER_DEADLINE: u64 = 160_000;

/// The weakest conditions under which `search` finds no counterexample, as `--where` takes them.
///
/// A condition on one name is tried first. Only if none helps is the same condition put on all names.
pub(super) fn repairs(law: &Law, search: &Search<'_>, counterexample: &Specimen) -> io::Result<Vec<String>> {
    let mut workshop = Workshop {
        law,
        search,
        observer: search.observer(),
        counterexamples: vec![counterexample.clone()],
        repairs: Vec::new(),
    };
    for name in &law.names {
        workshop.try_conditions_on(std::slice::from_ref(name))?;
    }
    if workshop.repairs.is_empty() && law.names.len() > 1 {
        workshop.try_conditions_on(&law.names)?;
    }
    Ok(workshop.repairs.iter().map(|conditions| Condition::written(conditions)).collect())
}

struct Workshop<'w> {
    law: &'w Law,
    search: &'w Search<'w>,
    observer: Observer,
    /// All counterexamples so far. A repair must exclude each of them.
    counterexamples: Vec<Specimen>,
    repairs: Vec<Vec<Condition>>,
}

impl Workshop<'_> {
    fn try_conditions_on(&mut self, names: &[FreeFilter]) -> io::Result<()> {
        for conditions in Condition::candidates_for(names) {
            if interrupt::has_passed(self.search.deadline) {
                break;
            }
            if self.are_worth_trying(&conditions) && self.repair_the_law(&conditions)? {
                self.repairs.push(conditions);
            }
        }
        Ok(())
    }

    fn are_worth_trying(&self, conditions: &[Condition]) -> bool {
        let is_implied = |weaker: &Condition| conditions.iter().any(|condition| condition.implies(weaker));
        let has_weaker_repair = self.repairs.iter().any(|repair| is_implied(&repair[0]));
        let adds_nothing =
            |new: &Condition| self.law.conditions.iter().any(|old| old.implies(new) || old.contradicts(new));
        !has_weaker_repair && !conditions.iter().all(adds_nothing)
    }

    fn repair_the_law(&mut self, conditions: &[Condition]) -> io::Result<bool> {
        let repaired = Law { conditions: [&self.law.conditions[..], conditions].concat(), ..self.law.clone() };
        for counterexample in &self.counterexamples {
            if self.observer.refutation(&repaired, counterexample)?.is_some() {
                return Ok(false);
            }
        }
        let no_samples = Samples::default();
        let short = Search {
            instances: (self.search.instances / SHORTER_BY).min(MAX_SHORT_INSTANCES),
            samples: if self.search.is_like_samples { self.search.samples } else { &no_samples },
            ..self.search.clone()
        };
        let mut full = self.search.clone();
        if full.deadline.is_some() {
            full.instances = full.instances.min(MAX_INSTANCES_UNDER_DEADLINE);
        }
        // The user's next step is the full search with these conditions, so a suggestion must survive that too.
        Ok(self.survives(&repaired, &short)? && self.survives(&repaired, &full)?)
    }

    fn survives(&mut self, repaired: &Law, search: &Search<'_>) -> io::Result<bool> {
        let tally = search.find(repaired)?;
        let holds = tally.status() == Status::Holds && !interrupt::has_passed(search.deadline);
        self.counterexamples.extend(tally.refutation.map(|found| found.instance));
        Ok(holds)
    }
}

/// A minimal set of the amendments of `setup` under which `counterexample` refutes the law, unless it needs none.
pub(super) fn breaking_amendments(law: &Law, setup: &Setup, counterexample: &Specimen) -> Amendments {
    let refutes_under = |amendments: Amendments| {
        let mut setup = setup.clone();
        setup.settings.amendments = amendments;
        setup.settings.messages = !amendments.is_empty();
        Observer::new(setup).refutation(law, counterexample).is_ok_and(|found| found.is_some())
    };
    let all = setup.settings.amendments;
    if refutes_under(Amendments::NONE) || !refutes_under(all) {
        return Amendments::NONE;
    }
    // Two runs make a verdict, so we cannot say which amendments it rested on, and name them all.
    minimised(all, Amendments::NONE, |smaller| refutes_under(smaller).then_some(Amendments::ALL))
}
