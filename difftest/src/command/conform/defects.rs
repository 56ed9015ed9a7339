//! Gathers failures into defects, each of which is said once.

use super::blame::Blame;
use super::defect::{Defect, FurtherWitness, defect_key};
use super::roots::{Root, are_akin, class_of, common_roots};
use super::suite_id::SuiteId;
use super::symptoms::Symptom;
use super::trying::BlamedCases;
use crate::case::semantics::Semantics;
use crate::case::{Case, PlainCase};
use crate::judge::comparison::Fault;
use crate::judge::pair::Failure;
use crate::report::ledger::Numbers;
use std::collections::{BTreeMap, BTreeSet};
use std::io;

#[derive(Default)]
pub(super) struct Defects {
    /// The failures of probes, with their suites, until all are known.
    ungrouped: Vec<(SuiteId, BlamedCases)>,
    roots: BTreeSet<Root>,
    /// Under each [`defect_key`] that has no class, the defects that share it.
    families: BTreeMap<String, Vec<Group>>,
}

struct Group {
    /// The best comes first.
    blames: Vec<Blame>,
    class: Option<String>,
    /// The suite that it was first met in.
    suite: SuiteId,
    /// Empty until they have been chosen.
    witnesses: Vec<Failure>,
    cases: BTreeMap<SuiteId, Numbers>,
    breaks: u64,
}

impl Group {
    fn new(suite: &SuiteId, class: Option<String>) -> Group {
        Group {
            blames: Vec::new(),
            class,
            suite: suite.clone(),
            witnesses: Vec::new(),
            cases: BTreeMap::new(),
            breaks: 0,
        }
    }

    fn count(&mut self, suite: &SuiteId, share: &BlamedCases) {
        self.cases.entry(suite.clone()).or_default().add(&share.cases);
        self.breaks += share.breaks;
    }

    fn absorb(&mut self, other: Group) {
        self.blames.extend(other.blames);
        self.witnesses.extend(other.witnesses.into_iter().skip(1));
        self.breaks += other.breaks;
        for (suite, numbers) in other.cases {
            self.cases.entry(suite).or_default().add(&numbers);
        }
    }

    /// Its shrunk witness without the names of variables. Two that have shrunk to the same are one. Shards do not have
    /// the same random cases, so those have none.
    fn mark(&self) -> Option<(Case, Fault)> {
        if matches!(self.suite, SuiteId::Random { .. }) {
            return None;
        }
        let Failure { case, kind, .. } = self.witnesses.first()?;
        let Case::Plain(plain) = case else { return Some((case.clone(), *kind)) };
        let pieces = plain.filter.split('$').enumerate();
        let unnamed = pieces.map(|(i, piece)| piece.get(usize::from(i > 0)..).unwrap_or(piece));
        Some((PlainCase { filter: unnamed.collect(), ..plain.clone() }.into(), *kind))
    }

    fn sort(&mut self) {
        let rank = |it: &Blame| {
            // A trait shows best in the least filter.
            let obscurity = if it.witness.excuse.is_some() {
                it.witness.case.filter().len()
            } else {
                it.causes.len().wrapping_sub(1)
            };
            (obscurity, it.suspect.is_some(), it.witness.case.as_call().is_some())
        };
        self.blames.sort_by(|l, r| (rank(l), l.badness()).cmp(&(rank(r), r.badness())));
    }
}

/// Whether what `blame` has in common with the others of its key is all that makes them one defect.
fn is_explained(blame: &Blame) -> bool {
    !blame.causes.is_empty() || blame.feature.as_trait().is_some() || blame.witness.kind == Fault::Missing
}

impl Defects {
    pub fn add_probed(&mut self, suite: &SuiteId, share: BlamedCases) {
        self.ungrouped.push((suite.clone(), share));
    }

    /// The key of the family of `blame`, and the class that a common root gives it. It moves `blame` to that root.
    fn place(&self, blame: &mut Blame) -> (String, Option<String>) {
        if let Some((feature, class)) = Root::of(blame).filter(|root| self.roots.contains(root)).map(Root::place) {
            blame.feature = feature;
            return (class.into(), Some(class.into()));
        }
        let is_later = blame.is_later && blame.witness.kind != Fault::Missing;
        let key = defect_key(&blame.feature, blame.witness.kind, blame.causes.ids().first().copied(), None, is_later);
        (key, None)
    }

    /// Makes defects of the failures of all probes.
    pub fn group(&mut self) {
        self.roots = common_roots(self.ungrouped.iter().map(|(_, share)| &share.blame));
        for (suite, mut share) in std::mem::take(&mut self.ungrouped) {
            let (key, class) = self.place(&mut share.blame);
            let family = self.families.entry(key).or_default();
            let is_kin =
                |it: &mut Group| is_explained(&share.blame) || it.blames.iter().any(|it| are_akin(it, &share.blame));
            let mut kin = family.extract_if(.., is_kin).collect::<Vec<Group>>().into_iter();
            let mut joined = kin.next().unwrap_or_else(|| Group::new(&suite, class));
            for other in kin {
                joined.absorb(other);
            }
            joined.count(&suite, &share);
            joined.blames.push(share.blame);
            family.push(joined);
        }
        for family in self.families.values_mut() {
            family.iter_mut().for_each(Group::sort);
            family.sort_by(|l, r| l.blames[0].badness().cmp(&r.blames[0].badness()));
            for other in &mut family[1..] {
                other.class = Some(class_of(&other.blames[0]));
            }
        }
    }

    /// Adds the failures of everyday or random cases. A random case is a witness only if no probe and no earlier block has
    /// one, so that a shard's report says whether it has the witness of the whole run.
    pub fn add(&mut self, suite: &SuiteId, mut share: BlamedCases) {
        let (key, class) = self.place(&mut share.blame);
        let family = self.families.entry(key).or_default();
        if family.is_empty() {
            family.push(Group::new(suite, class));
        }
        let is_kin = |it: &Group| it.blames.iter().any(|it| are_akin(it, &share.blame));
        let has_symptom =
            |it: &Group| it.blames.iter().any(|it| Symptom::of(&it.witness) == Symptom::of(&share.blame.witness));
        let position = family.iter().position(is_kin).or_else(|| family.iter().position(has_symptom));
        let known = &mut family[position.unwrap_or(0)];
        known.count(suite, &share);
        if known.suite == *suite {
            known.blames.push(share.blame);
            known.sort();
        } else if share.breaks > 0 && known.breaks <= 3 * share.breaks {
            // What people run is shown first among the others.
            known.blames.insert(1, share.blame);
        }
    }

    /// Gives the defects that have no witnesses yet those that `choose` makes of their blames.
    pub fn finish(&mut self, choose: impl FnOnce(&[Vec<&Blame>]) -> io::Result<Vec<Vec<Failure>>>) -> io::Result<()> {
        let fresh: Vec<&mut Group> =
            self.families.values_mut().flatten().filter(|it| it.witnesses.is_empty()).collect();
        let chosen = choose(&Vec::from_iter(fresh.iter().map(|group| Vec::from_iter(&group.blames))))?;
        for (group, witnesses) in fresh.into_iter().zip(chosen) {
            group.witnesses = witnesses;
        }
        Ok(())
    }

    /// `options` name the target and the subject to `compare`.
    pub fn into_list(mut self, options: &[String]) -> Vec<Defect> {
        // An interrupted run may have left some.
        if !self.ungrouped.is_empty() {
            self.group();
        }
        let defect = |Group { blames, class, witnesses, cases, breaks, .. }| {
            let best = &blames[0];
            Defect {
                causes: best.causes.ids().into_iter().map(String::from).collect(),
                class,
                as_in: (best.is_later && best.witness.kind != Fault::Missing).then(|| Semantics::Jq18.version().into()),
                breaks,
                more: witnesses.iter().skip(1).map(|it| FurtherWitness::of(it, options)).collect(),
                ..Defect::of(best.feature.clone(), witnesses.first().unwrap_or(&best.witness), cases, options)
            }
        };
        let mut distinct: Vec<Group> = Vec::new();
        for group in self.families.into_values().flatten() {
            let mark = group.mark();
            match distinct.iter_mut().find(|known| mark.is_some() && known.mark() == mark) {
                Some(known) => known.absorb(group),
                None => distinct.push(group),
            }
        }
        distinct.into_iter().map(defect).collect()
    }
}
