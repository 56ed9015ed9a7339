//! Gathers failures into defects, so that each fault is said once.
//!
//! Failures fall into *families*. All failures with one cause, one trait or one telling message are one defect. The
//! other failures of a feature are a family too, which is divided into defects by [kinship](super::kinship).

use super::blame::Blame;
use super::defect::{Defect, id_from};
use super::group::Group;
use super::kinship::{Root, are_equal_but_for_names, class_of, common_roots, need_the_same_command};
use super::report::FailingLine;
use super::suite::Suite;
use super::suite_id::SuiteId;
use super::symptoms::Symptom;
use super::trying::BlamedCases;
use super::witnesses::Witnesses;
use super::words::Words;
use crate::case::features::Feature;
use crate::case::operands::Oddity;
use crate::judge::comparison::Fault;
use crate::judge::pair::Failure;
use jqsem_oracle::Amendment;
use std::collections::{BTreeMap, BTreeSet};

/// A failure that the subject may not want to fix is kept apart from the others.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Merit {
    is_later: bool,
    is_jq_bug: bool,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Family {
    Root(Root),
    /// A trait or a missing feature.
    Whole(Feature, Fault),
    /// A crash must not hide behind a wrong answer of the same cause.
    Cause {
        first: Amendment,
        is_crash: bool,
        merit: Merit,
    },
    Words(Words),
    Feature(Feature, Fault, Merit),
}

impl Family {
    fn of_feature(blame: &Blame) -> Family {
        Family::Feature(blame.feature.clone(), blame.witness.kind, merit_of(blame))
    }
}

fn merit_of(blame: &Blame) -> Merit {
    Merit { is_later: blame.is_later, is_jq_bug: blame.is_jq_bug }
}

/// An amendment that explains a failure, with the oddest operand of that failure.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Departure {
    cause: Amendment,
    oddity: Oddity,
}

#[derive(Default)]
pub(super) struct Defects {
    /// The failures of lines and probes, with their suites, until all are known.
    ungrouped: Vec<(SuiteId, BlamedCases)>,
    /// The roots that show in several features.
    roots: BTreeSet<Root>,
    /// The roots that a check of their own has shown.
    pub sure_roots: BTreeSet<Root>,
    /// The amendments that explain some failure of a feature with some symptom.
    departures: BTreeMap<(Feature, Symptom), BTreeSet<Departure>>,
    families: BTreeMap<Family, Vec<Group>>,
}

impl Defects {
    pub fn add_ungrouped(&mut self, suite: &SuiteId, share: BlamedCases) {
        self.ungrouped.push((suite.clone(), share));
    }

    fn family_of(&self, blame: &Blame) -> Family {
        let Blame { feature, witness, .. } = blame;
        // Only the probes show how common a root is, and a line must get the same defect in a run without them.
        let is_believed =
            |root: &Root| self.sure_roots.contains(root) || (self.roots.contains(root) && !blame.is_of_a_line);
        if let Some(root) = Root::of(blame).filter(is_believed) {
            return Family::Root(root);
        }
        if feature.as_trait().is_some() || witness.kind == Fault::Missing {
            return Family::Whole(feature.clone(), witness.kind);
        }
        if let Some(first) = blame.causes.iter().next().or_else(|| self.departure_under(blame)) {
            return Family::Cause { first, is_crash: witness.kind == Fault::Crash, merit: merit_of(blame) };
        }
        match blame.words() {
            Some(words) if blame.has_own_words => Family::Words(words.clone()),
            _ => Family::of_feature(blame),
        }
    }

    /// An amendment that the subject is known to lack in this feature, and that the right answer of `blame` rests on.
    /// The subject then has a third way there, which is still one thing to fix. NaN is so rare an operand that two
    /// failures which have it are taken for one fault too.
    fn departure_under(&self, blame: &Blame) -> Option<Amendment> {
        if blame.is_of_a_line {
            return None;
        }
        let known = self.departures.get(&(blame.feature.clone(), blame.symptom))?;
        let has_nan_too = |it: &&Departure| it.oddity == Oddity::Nan && blame.class.oddest() == Oddity::Nan;
        let beneath = known.iter().find(|it| blame.rests_on.contains(it.cause));
        beneath.or(known.iter().find(has_nan_too)).map(|departure| departure.cause)
    }

    /// Makes defects of the failures of all lines and probes.
    pub fn group(&mut self) {
        let mut ungrouped = std::mem::take(&mut self.ungrouped);
        self.roots = common_roots(ungrouped.iter().map(|(_, share)| &share.blame));
        for (_, BlamedCases { blame, .. }) in &ungrouped {
            let known = self.departures.entry((blame.feature.clone(), blame.symptom)).or_default();
            known.extend(blame.causes.iter().next().map(|cause| Departure { cause, oddity: blame.class.oddest() }));
        }
        ungrouped.sort_by_key(|(_, share)| !share.blame.is_of_a_line);
        for (suite, share) in ungrouped {
            self.add_to_its_family(&suite, share);
        }
        self.families.values_mut().flatten().for_each(Group::sort);
        self.name_classes();
    }

    fn add_to_its_family(&mut self, suite: &SuiteId, mut share: BlamedCases) {
        let family = self.family_of(&share.blame);
        let class = move_to_root(&family, &mut share.blame);
        let is_divided = matches!(family, Family::Feature(..));
        let groups = self.families.entry(family).or_default();
        let blame = &share.blame;

        let mut joined = if is_divided { take_kin(groups, blame) } else { groups.pop().unwrap_or_default() };
        joined.class = class;
        joined.count(suite, &share);
        joined.blames.push(share.blame);
        groups.push(joined);
    }

    /// Gives a class to each defect of a feature and kind but the one with the best witness.
    fn name_classes(&mut self) {
        let unexplained =
            self.families.iter_mut().filter(|(family, _)| matches!(family, Family::Feature(..) | Family::Words(_)));
        let mut groups: Vec<&mut Group> = unexplained.flat_map(|(_, groups)| groups).collect();
        groups.sort_by(|l, r| (!l.has_a_line(), l.blames[0].badness()).cmp(&(!r.has_a_line(), r.blames[0].badness())));
        let mut named: BTreeSet<Family> = BTreeSet::new();
        for group in groups {
            if !named.insert(Family::of_feature(&group.blames[0])) {
                group.class = Some(class_of(&group.blames[0]));
            }
        }
    }

    /// Adds failures of random cases. A random case is a witness only if no probe and no earlier block has one, so that
    /// the report of a shard says whether it has the witness of the whole run.
    pub fn add_random(&mut self, suite: &SuiteId, mut share: BlamedCases) {
        let family = self.family_of_random(&share.blame);
        let class = move_to_root(&family, &mut share.blame);
        let groups = self.families.entry(family).or_default();
        if groups.is_empty() {
            groups.push(Group { class, first_block: suite.random_block(), ..Group::default() });
        }
        let has_its_symptom = |group: &Group| group.blames.iter().any(|blame| blame.symptom == share.blame.symptom);
        let of_kin = groups.iter().position(|group| group.has_kin_of(&share.blame));
        let position = of_kin.or_else(|| groups.iter().position(has_its_symptom)).unwrap_or(0);
        let group = &mut groups[position];
        group.count(suite, &share);
        if group.first_block == suite.random_block() {
            group.blames.push(share.blame);
            group.sort();
        }
    }

    /// A random case starts no family by its words, since each shard would meet those words in another feature first.
    fn family_of_random(&self, blame: &Blame) -> Family {
        match self.family_of(blame) {
            family @ Family::Words(_) if !self.families.contains_key(&family) => Family::of_feature(blame),
            family => family,
        }
    }

    pub fn blames_without_witnesses(&self) -> Vec<Vec<&Blame>> {
        let fresh = self.families.values().flatten().filter(|group| group.witnesses.is_none());
        fresh.map(|group| group.blames.iter().collect()).collect()
    }

    /// `witnesses` are in the order of [`Defects::blames_without_witnesses`].
    pub fn give_witnesses(&mut self, witnesses: Vec<Witnesses>) {
        let fresh = self.families.values_mut().flatten().filter(|group| group.witnesses.is_none());
        for (group, witnesses) in fresh.zip(witnesses) {
            group.witnesses = Some(witnesses);
        }
    }

    /// The defects, and each of the `lines` that fails. `options` name the target and the subject to `compare`.
    pub fn into_lists(mut self, options: &[String], lines: &[Suite]) -> (Vec<Defect>, Vec<FailingLine>) {
        // An interrupted run may have left some.
        if !self.ungrouped.is_empty() {
            self.group();
        }
        let mut defects: Vec<Defect> = Vec::new();
        let mut failing: Vec<FailingLine> = Vec::new();
        for (family, group) in self.distinct_groups() {
            let mut defect = group.to_defect(!matches!(family, Family::Feature(..) | Family::Words(_)), options);
            if defects.iter().any(|known| known.id == defect.id) {
                defect.id = id_from(&[defect.id, defect.witness.case().brief()]);
            }
            for suite in lines {
                let numbers = group.broken_lines.get(&suite.id).into_iter().flat_map(|numbers| numbers.iter());
                failing.extend(numbers.map(|number| FailingLine::new(suite, number, &defect.id)));
            }
            defects.push(defect);
        }
        failing.sort_by_cached_key(|line| (line.suite.clone(), line.number));
        (defects, failing)
    }

    /// All groups. Two whose witnesses have shrunk to the same case are one.
    fn distinct_groups(self) -> Vec<(Family, Group)> {
        let mut all: Vec<(Family, Group)> = Vec::new();
        for (family, groups) in self.families {
            all.extend(groups.into_iter().map(|group| (family.clone(), group)));
        }
        all.sort_by_key(|(_, group)| !group.has_a_line());
        let mut distinct: Vec<(Family, Group)> = Vec::new();
        for (family, group) in all {
            match distinct.iter_mut().find(|(_, known)| have_the_same_witness(known, &group)) {
                Some((_, known)) => known.absorb(group),
                None => distinct.push((family, group)),
            }
        }
        distinct
    }
}

/// Moves `blame` to the feature of its family's root, if the family has one. Gives the class that this makes.
fn move_to_root(family: &Family, blame: &mut Blame) -> Option<String> {
    let Family::Root(root) = family else { return None };
    let (feature, class) = root.place();
    blame.feature = feature;
    Some(class.into())
}

/// Takes the groups that `blame` belongs to out of `groups`, and joins them.
///
/// A line has been shrunk, so it tells more than a probe. It joins only lines that go wrong in the same way, and no probe
/// may join the groups of two lines.
fn take_kin(groups: &mut Vec<Group>, blame: &Blame) -> Group {
    let is_its_group_of_lines = |group: &Group| {
        let has_the_symptom = group.blames[0].symptom == blame.symptom;
        let is_kin = has_the_symptom && group.has_kin_of(blame);
        group.has_a_line() && (is_kin || need_the_same_command(&group.blames[0], blame))
    };
    if let Some(position) = groups.iter().position(is_its_group_of_lines) {
        return groups.remove(position);
    }
    let mut joined = Group::default();
    if blame.is_of_a_line {
        return joined;
    }
    if let Some(position) = groups.iter().position(|group| group.has_a_line() && group.has_kin_of(blame)) {
        return groups.remove(position);
    }
    groups.extract_if(.., |group| group.has_kin_of(blame)).for_each(|group| joined.absorb(group));
    joined
}

/// Shards do not have the same random cases, so a group of those is like no other.
fn have_the_same_witness(left: &Group, right: &Group) -> bool {
    fn witness_of(group: &Group) -> Option<&Failure> {
        if group.first_block.is_some() { None } else { Some(&group.witnesses.as_ref()?.first) }
    }
    match (witness_of(left), witness_of(right)) {
        (Some(left), Some(right)) => left.kind == right.kind && are_equal_but_for_names(&left.case, &right.case),
        _ => false,
    }
}
