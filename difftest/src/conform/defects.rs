//! Gathers failures into defects, each of which is said once.

use super::blame::Blame;
use super::examine::Failure;
use super::report::{Defect, Witness};
use super::suite::Share;
use crate::difference::Kind;
use crate::display;
use crate::features::TRAITS;
use crate::report::Observed;
use crate::report::ledger::Numbers;
use std::collections::BTreeMap;

/// What identifies a defect. One that an amendment explains is the same wherever it shows.
pub(super) fn key(feature: &str, kind: Kind, first_cause: Option<&str>) -> String {
    match first_cause {
        Some(cause) if kind != Kind::Missing && !TRAITS.contains(&feature) => cause.into(),
        _ => format!("{feature} {kind}"),
    }
}

#[derive(Default)]
pub(super) struct Defects(BTreeMap<String, Gathered>);

struct Gathered {
    best: Blame,
    /// Whether `best` is from a probe. Those are easier to read, and the same under every seed.
    is_probed: bool,
    cases: BTreeMap<String, Numbers>,
}

impl Defects {
    pub fn add(&mut self, suite: &str, Share { blame, cases }: Share) {
        let key = key(&blame.feature, blame.witness.kind, blame.causes.ids().first().copied());
        let is_probed = !suite.starts_with("random ");
        let known =
            self.0.entry(key).or_insert_with(|| Gathered { best: blame.clone(), is_probed, cases: BTreeMap::new() });
        known.cases.entry(suite.into()).or_default().add(&cases);
        let rank = |it: &Blame| (it.causes.len().wrapping_sub(1), it.suspects.len());
        if (!is_probed, rank(&blame), blame.witness.badness())
            < (!known.is_probed, rank(&known.best), known.best.witness.badness())
        {
            (known.best, known.is_probed) = (blame, is_probed);
        }
    }

    pub fn blames(&self) -> Vec<Blame> {
        self.0.values().map(|gathered| gathered.best.clone()).collect()
    }

    /// In the order of [`Defects::blames`].
    pub fn set_witnesses(&mut self, witnesses: Vec<Failure>) {
        self.0.values_mut().zip(witnesses).for_each(|(gathered, witness)| gathered.best.witness = witness);
    }

    /// `subject` and `target` are sides as they were written.
    pub fn into_list(self, subject: &str, target: &str) -> Vec<Defect> {
        let options = ["compare", "--subject", target, "--subject", subject].map(String::from);
        let defect = |Gathered { best: Blame { feature, causes, witness, .. }, cases, .. }| Defect {
            feature,
            kind: witness.kind,
            count: cases.values().map(|numbers| numbers.iter().count() as u64).sum(),
            witness: Witness::new(&witness.query),
            expected: Observed::as_printed(&witness.expected),
            got: Observed::as_printed(&witness.got),
            is_silent: witness.is_silent(),
            causes: causes.ids().into_iter().map(String::from).collect(),
            command: display::command(
                &witness.query.standard_input().replace('\n', " "),
                &options,
                &witness.query.filter,
            ),
            accepted: false,
            reason: None,
            cases,
        };
        self.0.into_values().map(defect).collect()
    }
}
