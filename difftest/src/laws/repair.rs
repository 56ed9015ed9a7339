//! For a refuted law: the conditions that would repair it, and the amendments that break it.

use super::Law;
use super::conditions::Condition;
use super::observe::Observer;
use super::search::{Search, Status};
use crate::classify::minimised;
use crate::shrink::Specimen;
use crate::subject::oracle::Setup;
use jqsem_oracle::Amendments;
use std::io;

/// The weakest conditions under which a shorter search finds no counterexample, as `--where` takes them.
/// A condition on one name is tried first, then the same one on all names.
pub(super) fn repairs(law: &Law, search: &Search<'_>, counterexample: &Specimen) -> io::Result<Vec<String>> {
    let (mut refuters, mut observer): (Vec<Specimen>, Observer) = (vec![counterexample.clone()], search.observer());
    let shorter = Search { instances: search.instances.min(200_000) / 8, samples: &[], ..search.clone() };
    let mut found: Vec<Vec<Condition>> = Vec::new();
    for names in law.names.chunks(1).chain((law.names.len() > 1).then_some(&law.names[..])) {
        if names.len() > 1 && !found.is_empty() {
            break;
        }
        'kinds: for conditions in Condition::each_kind_on(names) {
            let is_idle = |new: &Condition| law.conditions.iter().any(|old| old.implies(new) || old.contradicts(new));
            if found.iter().any(|weaker| conditions[0].implies(&weaker[0])) || conditions.iter().all(is_idle) {
                continue;
            }
            let stricter = Law { conditions: [&law.conditions[..], &conditions].concat(), ..law.clone() };
            for refuter in &refuters {
                if observer.is_refuted_by(&stricter, refuter)? {
                    continue 'kinds;
                }
            }
            let searched = shorter.find(&stricter)?;
            if searched.status() == Status::Holds && search.deadline.is_none_or(|end| std::time::Instant::now() < end) {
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

/// A minimal set of the amendments of `setup` under which `counterexample` refutes the law, unless it needs none.
pub(super) fn breaking_amendments(law: &Law, setup: &Setup, counterexample: &Specimen) -> Amendments {
    let refutes = |amendments: Amendments| {
        let mut setup = setup.clone();
        (setup.settings.amendments, setup.settings.messages) = (amendments, !amendments.is_empty());
        Observer { setup, subject: None }.is_refuted_by(law, counterexample).unwrap_or(false)
    };
    match !refutes(Amendments::NONE) && refutes(setup.settings.amendments) {
        true => minimised(setup.settings.amendments, |smaller| refutes(smaller).then_some(Amendments::ALL)),
        false => Amendments::NONE,
    }
}
