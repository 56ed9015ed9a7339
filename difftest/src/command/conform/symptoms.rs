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

/// Whether the subject gives a result, and no sign that it is wrong.
pub(super) fn is_silent(failure: &Failure) -> bool {
    failure.got.ending == Ending::Done && failure.expected.ending == Ending::Done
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

/// What a failure must have in common with the one that is traced in its place.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Look {
    kind: Fault,
    symptom: Symptom,
    excuse: Option<Trait>,
    /// It is absent if any operand will do.
    oddity: Option<Oddity>,
}

/// For each of `failures`, the position of the one that is traced in its place. They are probes, or else random cases.
pub(super) fn representatives(failures: &[&Failure], are_probes: bool) -> Vec<usize> {
    let stride = failures.iter().filter(|it| it.excuse.is_none()).count().div_ceil(SAMPLED).max(1);
    let mut novelty = Novelty::default();
    let mut novel_count: usize = 0;
    let mut last_traced: BTreeMap<Look, usize> = BTreeMap::new();
    let mut stand_ins: Vec<usize> = Vec::new();
    for (position, failure) in failures.iter().enumerate() {
        let class = (are_probes && failure.excuse.is_none()).then(|| OperandClass::of(&failure.case));
        let roughly = Look { kind: failure.kind, symptom: Symptom::of(failure), excuse: failure.excuse, oddity: None };
        let exactly = Look { oddity: class.as_ref().map(OperandClass::oddest), ..roughly };
        let alike = last_traced.get(&exactly).or(last_traced.get(&roughly)).copied();
        let needs_tracing = match (&class, alike) {
            (Some(class), _) => {
                let is_novel = novelty.of(failure, class) > 0 && novel_count < MAX_NOVEL;
                novel_count += usize::from(is_novel);
                is_novel || position.is_multiple_of(stride)
            }
            (None, Some(alike)) => failure.excuse.is_none() && failures[alike].case.filter() != failure.case.filter(),
            (None, None) => true,
        };
        match alike {
            Some(alike) if !needs_tracing => stand_ins.push(alike),
            _ => {
                last_traced.extend([(exactly, position), (roughly, position)]);
                stand_ins.push(position);
            }
        }
    }
    stand_ins
}
