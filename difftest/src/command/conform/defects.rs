//! Gathers failures into defects, so that each fault is said once.
//!
//! Failures fall into *families*. All failures with one cause, one trait or one telling message are one defect. The
//! other failures of a feature are a family too, which is divided into defects by [kinship](super::kinship).

use super::blame::Blame;
use super::defect::{Defect, id_from};
use super::group::Group;
use super::kinship::{NumberFault, are_equal_but_for_names, class_of, common_number_faults, need_the_same_command};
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

/// The reasons why the author of a subject may not want to fix a failure. Such a failure is kept apart from the others.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Caveats {
    is_later: bool,
    is_jq_bug: bool,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Family {
    NumberFault(NumberFault),
    /// A trait or a missing feature.
    Whole(Feature, Fault),
    /// A crash must not hide behind a wrong answer of the same cause.
    Cause {
        first: Amendment,
        is_crash: bool,
        caveats: Caveats,
    },
    Words(Words),
    Feature(Feature, Fault, Caveats),
}

impl Family {
    /// What the id of the family's defect is made from, if the family alone says what the fault is.
    fn name(&self) -> Option<String> {
        match self {
            Family::NumberFault(fault) => Some(fault.place().1.into()),
            Family::Whole(feature, kind) => Some(format!("{feature} {kind}")),
            Family::Cause { first, is_crash, caveats } => {
                Some(format!("{} {is_crash} {} {}", first.id(), caveats.is_later, caveats.is_jq_bug))
            }
            Family::Words(_) | Family::Feature(..) => None,
        }
    }

    fn of_feature(blame: &Blame) -> Family {
        Family::Feature(blame.feature.clone(), blame.witness.kind, caveats_of(blame))
    }
}

fn caveats_of(blame: &Blame) -> Caveats {
    Caveats { is_later: blame.is_later, is_jq_bug: blame.is_jq_bug }
}

/// An amendment that explains a failure, with the oddest operand of that failure.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct KnownCause {
    cause: Amendment,
    oddity: Oddity,
}

#[derive(Default)]
pub(super) struct Defects {
    /// The failures of lines and probes, with their suites, until all are known.
    ungrouped: Vec<(SuiteId, BlamedCases)>,
    /// The faults that show in several features.
    number_faults: BTreeSet<NumberFault>,
    /// The faults that a check of their own has shown.
    pub checked_number_faults: BTreeSet<NumberFault>,
    /// The amendments that explain some failure of a feature with some symptom.
    known_causes: BTreeMap<(Feature, Symptom), BTreeSet<KnownCause>>,
    families: BTreeMap<Family, Vec<Group>>,
}

impl Defects {
    pub fn add_ungrouped(&mut self, suite: &SuiteId, part: BlamedCases) {
        self.ungrouped.push((suite.clone(), part));
    }

    fn family_of(&self, blame: &Blame) -> Family {
        let Blame { feature, witness, .. } = blame;
        // Only the probes show how common a fault is, and a line must get the same defect in a run without them.
        let is_believed = |fault: &NumberFault| {
            self.checked_number_faults.contains(fault) || (self.number_faults.contains(fault) && !blame.is_of_a_line)
        };
        if let Some(fault) = NumberFault::of(blame).filter(is_believed) {
            return Family::NumberFault(fault);
        }
        if feature.as_trait().is_some() || witness.kind == Fault::Missing {
            return Family::Whole(feature.clone(), witness.kind);
        }
        if let Some(first) = blame.causes.iter().next().or_else(|| self.known_cause_near(blame)) {
            return Family::Cause { first, is_crash: witness.kind == Fault::Crash, caveats: caveats_of(blame) };
        }
        match blame.words() {
            Some(words) if blame.has_own_words => Family::Words(words.clone()),
            _ => Family::of_feature(blame),
        }
    }

    /// A cause of other failures of this feature, if `blame` has no cause but is about the same rule.
    ///
    /// A subject may do neither what jq does nor what the paper does. No amendment then explains some of its answers,
    /// although their right answers rest on the amendment that explains others. That is still one thing to fix. NaN is
    /// so rare an operand that two failures which both have it count as well.
    fn known_cause_near(&self, blame: &Blame) -> Option<Amendment> {
        if blame.is_of_a_line {
            return None;
        }
        let known = self.known_causes.get(&(blame.feature.clone(), blame.symptom))?;
        let has_nan_too = |it: &&KnownCause| it.oddity == Oddity::Nan && blame.class.oddest() == Oddity::Nan;
        let beneath = known.iter().find(|it| blame.rests_on.contains(it.cause));
        beneath.or(known.iter().find(has_nan_too)).map(|known| known.cause)
    }

    /// Makes defects of the failures of all lines and probes.
    pub fn group(&mut self) {
        let mut ungrouped = std::mem::take(&mut self.ungrouped);
        self.number_faults = common_number_faults(ungrouped.iter().map(|(_, part)| &part.blame));
        for (_, BlamedCases { blame, .. }) in &ungrouped {
            let known = self.known_causes.entry((blame.feature.clone(), blame.symptom)).or_default();
            known.extend(blame.causes.iter().next().map(|cause| KnownCause { cause, oddity: blame.class.oddest() }));
        }
        ungrouped.sort_by_key(|(_, part)| !part.blame.is_of_a_line);
        for (suite, part) in ungrouped {
            self.add_to_its_family(&suite, part);
        }
        self.families.values_mut().flatten().for_each(Group::sort);
        self.name_classes();
    }

    fn add_to_its_family(&mut self, suite: &SuiteId, mut part: BlamedCases) {
        let family = self.family_of(&part.blame);
        let class = move_to_trait(&family, &mut part.blame);
        let is_divided = matches!(family, Family::Feature(..));
        let groups = self.families.entry(family).or_default();
        let blame = &part.blame;

        let mut joined = if is_divided { take_kin(groups, blame) } else { groups.pop().unwrap_or_default() };
        joined.class = class;
        joined.count(suite, &part);
        joined.blames.push(part.blame);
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

    /// Adds failures of random cases. Such a case becomes a witness only if no probe and no earlier block shows the
    /// defect. `merge` can then take the witness from the shard with the earliest block, and gets that of a whole run.
    pub fn add_random(&mut self, suite: &SuiteId, mut part: BlamedCases) {
        let family = self.family_of_random(&part.blame);
        let class = move_to_trait(&family, &mut part.blame);
        let groups = self.families.entry(family).or_default();
        if groups.is_empty() {
            groups.push(Group { class, first_block: suite.random_block(), ..Group::default() });
        }
        let has_its_symptom = |group: &Group| group.blames.iter().any(|blame| blame.symptom == part.blame.symptom);
        let of_kin = groups.iter().position(|group| group.has_kin_of(&part.blame));
        let position = of_kin.or_else(|| groups.iter().position(has_its_symptom)).unwrap_or(0);
        let group = &mut groups[position];
        group.count(suite, &part);
        if group.first_block == suite.random_block() {
            group.blames.push(part.blame);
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
            let mut defect = group.to_defect(family.name(), options);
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

/// Moves `blame` to the feature of its family's fault, if the family has one. Gives the class that this makes.
fn move_to_trait(family: &Family, blame: &mut Blame) -> Option<String> {
    let Family::NumberFault(fault) = family else { return None };
    let (feature, class) = fault.place();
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
    let of_lines = groups.iter().position(is_its_group_of_lines);
    if blame.is_of_a_line {
        return of_lines.map(|position| groups.remove(position)).unwrap_or_default();
    }
    let of_lines = of_lines.or_else(|| groups.iter().position(|group| group.has_a_line() && group.has_kin_of(blame)));
    let mut joined = of_lines.map(|position| groups.remove(position)).unwrap_or_default();
    for of_probes in groups.extract_if(.., |group| !group.has_a_line() && group.has_kin_of(blame)) {
        joined.absorb(of_probes);
    }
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
