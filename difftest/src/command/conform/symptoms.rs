//! Tells failures apart by how they go wrong and by the class of their operands.

use crate::case::features::Trait;
use crate::case::observation::Ending;
use crate::case::operands::{Oddity, OperandClass};
use crate::judge::comparison::Fault;
use crate::judge::pair::Failure;
use std::collections::{BTreeMap, BTreeSet};

/// Of a feature's failures, a sample of this size is traced, and so many more that have something new.
const SAMPLED: usize = 16;
const MAX_NOVEL: usize = 80;

/// How a subject goes wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Symptom {
    Differs,
    /// It has more outputs, or fewer.
    Miscounts,
    /// Where the target does not.
    Fails,
    /// The target fails, and it does not.
    GoesOn,
    Hangs,
}

impl Symptom {
    pub fn of(failure: &Failure) -> Symptom {
        match (&failure.expected.ending, &failure.got.ending) {
            (_, got) if got.is_runaway() => Symptom::Hangs,
            _ if failure.kind != Fault::Wrong || failure.excuse.is_some() => Symptom::Differs,
            (Ending::Done, Ending::Error(_)) => Symptom::Fails,
            (Ending::Error(_), Ending::Done) => Symptom::GoesOn,
            (Ending::Done, _) if failure.expected.outputs.len() != failure.got.outputs.len() => Symptom::Miscounts,
            _ => Symptom::Differs,
        }
    }
}

/// The respects in which failures have been seen.
#[derive(Default)]
pub(super) struct Novelty(BTreeSet<(Fault, Symptom, String)>);

impl Novelty {
    /// Notes `failure`, and says in how many respects it is new.
    pub fn of(&mut self, failure: &Failure, class: &OperandClass) -> usize {
        let known = self.0.len();
        self.0.extend(class.facets().map(|facet| (failure.kind, Symptom::of(failure), facet)));
        self.0.len() - known
    }
}

/// For each of `failures`, the position of the one that is traced in its place.
pub(super) fn representatives(failures: &[&Failure], is_probed: bool) -> Vec<usize> {
    let stride = failures.iter().filter(|it| it.excuse.is_none()).count().div_ceil(SAMPLED).max(1);
    let mut novelty = Novelty::default();
    let mut last: BTreeMap<(Fault, Symptom, Option<Trait>, Option<Oddity>), usize> = BTreeMap::new();
    let (mut novel, mut all): (usize, Vec<usize>) = (0, Vec::new());
    for (position, failure) in failures.iter().enumerate() {
        let key = |oddity: Option<Oddity>| (failure.kind, Symptom::of(failure), failure.excuse, oddity);
        let class = (is_probed && failure.excuse.is_none()).then(|| OperandClass::of(&failure.case));
        let oddity = class.as_ref().map(OperandClass::oddest);
        let alike = last.get(&key(oddity)).or(last.get(&key(None))).copied();
        let is_new = match (&class, alike) {
            _ if failure.case.as_call().is_some() && !is_probed => true,
            (Some(class), _) => novelty.of(failure, class) > 0 && novel < MAX_NOVEL,
            (None, Some(alike)) => failure.excuse.is_none() && failures[alike].case.filter() != failure.case.filter(),
            (None, None) => true,
        };
        novel += usize::from(is_new);
        match alike.filter(|_| !is_new && (class.is_none() || !position.is_multiple_of(stride))) {
            Some(alike) => all.push(alike),
            None => {
                last.extend([(key(oddity), position), (key(None), position)]);
                all.push(position);
            }
        }
    }
    all
}
