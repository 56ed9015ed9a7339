//! Gathers failures into defects, each of which is said once.

use super::blame::{Blame, is_silent};
use super::plan::block_number;
use super::report::{Defect, Witness, defect_key};
use super::suite::Share;
use crate::judge::pair::Failure;
use crate::report::ledger::Numbers;
use crate::report::observed::Observed;
use crate::support::text::compare_command;
use std::collections::BTreeMap;
use std::io;

#[derive(Default)]
pub(super) struct Defects(BTreeMap<String, Gathered>);

struct Gathered {
    best: Blame,
    /// The suite that `best` is from.
    suite: String,
    is_shrunk: bool,
    cases: BTreeMap<String, Numbers>,
}

impl Defects {
    /// Probes come first. A random case is a witness only if no probe and no earlier block has one, so that a shard's
    /// report says whether it has the witness of the whole run.
    pub fn add(&mut self, suite: &str, Share { blame, cases }: Share) {
        let key = defect_key(&blame.feature, blame.witness.kind, blame.causes.ids().first().copied());
        let new = || Gathered { best: blame.clone(), suite: suite.into(), is_shrunk: false, cases: BTreeMap::new() };
        let known = self.0.entry(key).or_insert_with(new);
        known.cases.entry(suite.into()).or_default().add(&cases);
        let rank = |it: &Blame| (it.causes.len().wrapping_sub(1), it.suspect.is_some());
        let competes = block_number(suite).is_none() || known.suite == suite;
        if competes && (rank(&blame), blame.badness()) < (rank(&known.best), known.best.badness()) {
            known.best = blame;
        }
    }

    pub fn blames(&self) -> impl Iterator<Item = &Blame> {
        self.0.values().map(|gathered| &gathered.best)
    }

    /// Replaces the witnesses that have not been shrunk yet by what `shrink` makes of them.
    pub fn shrink(&mut self, shrink: impl FnOnce(&[&Blame]) -> io::Result<Vec<Failure>>) -> io::Result<()> {
        let fresh: Vec<&mut Gathered> = self.0.values_mut().filter(|gathered| !gathered.is_shrunk).collect();
        let witnesses = shrink(&Vec::from_iter(fresh.iter().map(|gathered| &gathered.best)))?;
        for (gathered, witness) in fresh.into_iter().zip(witnesses) {
            gathered.best.witness = witness;
            gathered.is_shrunk = true;
        }
        Ok(())
    }

    /// `options` name the target and the subject to `compare`.
    pub fn into_list(self, options: &[String]) -> Vec<Defect> {
        let defect = |Gathered { best: Blame { feature, causes, witness, .. }, cases, .. }| Defect {
            feature,
            kind: witness.kind,
            count: cases.values().map(Numbers::len).sum(),
            witness: Witness::new(&witness.case),
            expected: Observed::as_printed(&witness.expected),
            got: Observed::as_printed(&witness.got),
            is_silent: is_silent(&witness),
            causes: causes.ids().into_iter().map(String::from).collect(),
            command: compare_command(
                &witness.case.inputs_joined(" ").replace('\n', " "),
                options,
                &witness.case.filter,
            ),
            accepted: false,
            reason: None,
            cases,
        };
        self.0.into_values().map(defect).collect()
    }
}
