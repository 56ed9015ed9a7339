//! For a refuted law: the conditions that would repair it, and the amendments that break it.

use super::conditions::Condition;
use super::equation::Law;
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

/// The weakest conditions under which a shorter search finds no counterexample, as `--where` takes them.
/// A condition on one name is tried first, then the same one on all names.
pub(super) fn repairs(law: &Law, search: &Search<'_>, counterexample: &Specimen) -> io::Result<Vec<String>> {
    let (mut refuters, mut observer): (Vec<Specimen>, Observer) = (vec![counterexample.clone()], search.observer());
    let no_samples = Samples::default();
    let samples = if search.is_like_samples { search.samples } else { &no_samples };
    let shorter = Search { instances: search.instances.min(200_000) / 8, samples, ..search.clone() };
    let mut found: Vec<Vec<Condition>> = Vec::new();
    for names in law.names.chunks(1).chain((law.names.len() > 1).then_some(&law.names[..])) {
        if names.len() > 1 && !found.is_empty() {
            break;
        }
        'candidates: for conditions in Condition::candidates_for(names) {
            if interrupt::has_passed(search.deadline) {
                break;
            }
            let is_idle = |new: &Condition| law.conditions.iter().any(|old| old.implies(new) || old.contradicts(new));
            if found.iter().any(|weaker| conditions.iter().any(|it| it.implies(&weaker[0])))
                || conditions.iter().all(is_idle)
            {
                continue;
            }
            let stricter = Law { conditions: [&law.conditions[..], &conditions].concat(), ..law.clone() };
            for refuter in &refuters {
                if observer.refutation(&stricter, refuter)?.is_some() {
                    continue 'candidates;
                }
            }
            let tally = shorter.find(&stricter)?;
            if tally.status() == Status::Holds && !interrupt::has_passed(search.deadline) {
                found.push(conditions);
            }
            refuters.extend(tally.refutation.map(|found| found.instance));
        }
    }
    Ok(found.iter().map(|conditions| Condition::written(conditions)).collect())
}

/// A minimal set of the amendments of `setup` under which `counterexample` refutes the law, unless it needs none.
pub(super) fn breaking_amendments(law: &Law, setup: &Setup, counterexample: &Specimen) -> Amendments {
    let refutes = |amendments: Amendments| {
        let mut setup = setup.clone();
        setup.settings.amendments = amendments;
        setup.settings.messages = !amendments.is_empty();
        Observer::new(setup).refutation(law, counterexample).is_ok_and(|found| found.is_some())
    };
    match !refutes(Amendments::NONE) && refutes(setup.settings.amendments) {
        true => minimised(setup.settings.amendments, Amendments::NONE, |smaller| {
            refutes(smaller).then_some(Amendments::ALL)
        }),
        false => Amendments::NONE,
    }
}
