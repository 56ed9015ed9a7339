//! The failures that are taken for one defect.

use super::blame::Blame;
use super::defect::{Defect, FurtherWitness, id_from};
use super::kinship::are_akin;
use super::suite_id::SuiteId;
use super::trying::BlamedCases;
use super::witnesses::Witnesses;
use super::words::Words;
use crate::case::operands::Oddity;
use crate::case::semantics::Semantics;
use crate::report::ledger::Numbers;
use std::cmp::Reverse;
use std::collections::BTreeMap;

#[derive(Default)]
pub(super) struct Group {
    /// Once they are sorted, the best witness comes first.
    pub blames: Vec<Blame>,
    /// What tells it from the other defects of its feature and kind.
    pub class: Option<String>,
    /// If only random cases show it: the block that it was first met in.
    pub first_block: Option<u64>,
    pub witnesses: Option<Witnesses>,
    pub cases: BTreeMap<SuiteId, Numbers>,
    pub broken_lines: BTreeMap<SuiteId, Numbers>,
    /// How many lines have shrunk to a filter with each [outline](crate::case::operands::OperandClass::outline).
    pub lines_by_outline: BTreeMap<String, u64>,
}

impl Group {
    pub fn count(&mut self, suite: &SuiteId, part: &BlamedCases) {
        self.cases.entry(suite.clone()).or_default().add(&part.cases);
        if part.blame.is_of_a_line {
            *self.lines_by_outline.entry(part.blame.class.outline.clone()).or_default() += part.cases.len();
        }
        if !part.broken_lines.is_empty() {
            self.broken_lines.entry(suite.clone()).or_default().add(&part.broken_lines);
        }
    }

    pub fn absorb(&mut self, other: Group) {
        self.blames.extend(other.blames);
        if let (Some(own), Some(others)) = (&mut self.witnesses, other.witnesses) {
            own.more.extend(others.more);
        }
        for (own, others) in [(&mut self.cases, other.cases), (&mut self.broken_lines, other.broken_lines)] {
            for (suite, numbers) in others {
                own.entry(suite).or_default().add(&numbers);
            }
        }
    }

    pub fn has_a_line(&self) -> bool {
        self.blames.iter().any(|blame| blame.is_of_a_line)
    }

    pub fn has_kin_of(&self, other: &Blame) -> bool {
        self.blames.iter().any(|blame| are_akin(blame, other))
    }

    /// Puts the best witness first. That is the form to which most of the lines have shrunk, if there are lines.
    pub fn sort(&mut self) {
        let lines_by_outline = &self.lines_by_outline;
        let rank = |blame: &Blame| {
            let lines =
                if blame.is_of_a_line { lines_by_outline.get(&blame.class.outline).copied().unwrap_or(0) } else { 0 };
            let obscurity = match blame.causes.len() {
                // A trait shows best in the least filter.
                _ if blame.witness.excuse.is_some() => blame.witness.case.filter().len(),
                0 => usize::MAX,
                causes => causes,
            };
            (Reverse(lines), obscurity, blame.suspect.is_some(), blame.witness.case.as_call().is_some())
        };
        self.blames.sort_by(|l, r| (rank(l), l.badness()).cmp(&(rank(r), r.badness())));
    }

    /// What tells this defect from the others of its feature, and stays the same when those are fixed.
    ///
    /// The place of a panic moves with every edit of the subject, so it is no part of this.
    fn marks(&self) -> Vec<String> {
        let best = &self.blames[0];
        // If there are lines, the probes have no say, so that a run without probes gives the same id.
        let alike = self.blames.iter().filter(|it| it.symptom == best.symptom && it.is_of_a_line == best.is_of_a_line);
        let needed_oddity = alike.map(|blame| blame.class.oddest()).min().filter(|oddity| *oddity > Oddity::Zero);
        let message = match best.words() {
            Some(Words::Message(message)) if best.has_own_words || best.is_of_a_line => message.clone(),
            _ => String::new(),
        };
        vec![format!("{:?}", best.symptom), format!("{needed_oddity:?}"), message]
    }

    /// There is a `family_name` if one cause, trait or lack accounts for all its failures. `options` name the target and
    /// the subject to `compare`.
    pub fn to_defect(&self, family_name: Option<String>, options: &[String]) -> Defect {
        let best = &self.blames[0];
        let lines_in = |is_wanted: fn(&SuiteId) -> bool| -> u64 {
            self.broken_lines.iter().filter(|(suite, _)| is_wanted(suite)).map(|(_, numbers)| numbers.len()).sum()
        };
        let first = self.witnesses.as_ref().map_or(&best.witness, |witnesses| &witnesses.first);
        let more = self.witnesses.iter().flat_map(|witnesses| &witnesses.more);
        let mut defect = Defect {
            causes: best.causes.ids().into_iter().map(String::from).collect(),
            class: self.class.clone(),
            as_in: best.is_later.then(|| Semantics::Jq18.version().into()),
            is_jq_bug: best.is_jq_bug,
            breaks: lines_in(|suite| matches!(suite, SuiteId::Everyday { .. })),
            breaks_in_suites: lines_in(|suite| matches!(suite, SuiteId::Own(_))),
            message: self.witnesses.as_ref().and_then(|witnesses| witnesses.message.clone()),
            more: more.map(|failure| FurtherWitness::of(failure, options)).collect(),
            ..Defect::of(best.feature.clone(), first, self.cases.clone(), options)
        };
        defect.id = match family_name {
            Some(name) => id_from(&[name]),
            // Each shard has other random cases, so the witness of such a defect must not decide its id.
            None if self.first_block.is_some() => id_from(&[defect.key()]),
            None => id_from(&[vec![Defect { class: None, ..defect.clone() }.key()], self.marks()].concat()),
        };
        defect
    }
}
