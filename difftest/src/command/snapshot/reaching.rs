//! What a snapshot keeps of a whole run of a command: the places that it reached, and what the calls there gave.
//!
//! A case says what one call gives, but not how often it is made, or in which order. So these records notice what the
//! cases cannot: that a call is no longer reached, or that two calls have swapped their inputs.

use super::store::contents::{Reached, Results};
use super::surplus::{Family, family_of};
use super::ties::scripts::{Callers, Scripts};
use super::ties::site::Site;
use super::ties::tying::Twins;
use super::watching::{Run, Watched};
use crate::scripts::marks::mark::Mark;
use crate::support::fingerprint::fingerprint_of_bytes;
use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::rc::Rc;

/// The script and the shape of some twins. The untied calls of a script have no shape.
type Group<'w> = (&'w str, Option<u32>);

fn group_of(site: &Site) -> Group<'_> {
    (&site.script, Some(site.place.shape))
}

/// The runs of a command, by the groups of sites that may have made them.
pub(super) struct Runs<'w> {
    watched: &'w Watched,
    by_group: BTreeMap<Group<'w>, Vec<usize>>,
}

impl<'w> Runs<'w> {
    pub fn of(watched: &'w Watched) -> Runs<'w> {
        let mut by_group: BTreeMap<Group<'w>, Vec<usize>> = BTreeMap::new();
        for (number, run) in watched.runs.iter().enumerate() {
            let mut groups: BTreeSet<Group<'w>> = run.origin.all_twins().map(|twins| group_of(&twins[0])).collect();
            if groups.is_empty() {
                groups.insert((run.nearest_scripts.first().map_or("", String::as_str), None));
            }
            groups.into_iter().for_each(|group| by_group.entry(group).or_default().push(number));
        }
        Runs { watched, by_group }
    }

    /// The runs that `sites` may have made, in their order. Without any site, they are the untied runs of `script`.
    pub fn at(&self, script: &str, sites: &[Rc<Site>]) -> Vec<&'w Run> {
        let untied: Option<Group<'_>> = sites.is_empty().then_some((script, None));
        let groups: BTreeSet<Group<'_>> = sites.iter().map(|site| group_of(site)).chain(untied).collect();
        let by_group: &BTreeMap<Group<'_>, Vec<usize>> = &self.by_group;
        let numbers: BTreeSet<usize> =
            groups.iter().filter_map(|group| by_group.get(group)).flatten().copied().collect();
        numbers.into_iter().map(|number| &self.watched.runs[number]).collect()
    }

    /// The fingerprints of `runs`, which were made at `sites` while the `callers` ran.
    pub fn results(&self, runs: &[&Run], sites: &[Rc<Site>], callers: &Callers, scripts: &Scripts) -> Results {
        let mut in_order: Vec<&Rc<Site>> = sites.iter().collect();
        in_order.sort_by_key(|site| site.position);
        let with_label = |site: &&Rc<Site>| (scripts.feeds(&site.script, callers)[site.position].sources, site.label);
        let sources = match sites {
            [] => Mark::of_text(&scripts.code(callers).to_string()),
            _ => Mark::of_movable(&Vec::from_iter(in_order.iter().map(with_label))),
        };
        let steady = || runs.iter().filter(|run| !self.watched.cases[run.case].reads_clock);
        let inputs = steady().flat_map(|run| self.watched.cases[run.case].call.fingerprint().to_le_bytes());
        let outputs = steady().flat_map(|run| run.fingerprint_of_output.to_le_bytes());
        Results {
            sources,
            inputs: fingerprint_of_bytes(&Vec::from_iter(inputs)) as u32,
            outputs: fingerprint_of_bytes(&Vec::from_iter(outputs)) as u32,
        }
    }

    fn record(&self, script: &str, sites: &[Rc<Site>], scripts: &Scripts) -> Reached {
        let runs = self.at(script, sites);
        let callers: Callers = runs.iter().flat_map(|run| &run.callers).cloned().collect();
        let least = if scripts.may_repeat_calls(&callers) {
            let cases: BTreeSet<usize> = runs.iter().map(|run| run.case).collect();
            let families: HashSet<Family<'_>> =
                cases.into_iter().map(|case| family_of(&self.watched.cases[case])).collect();
            // Each site must still be reached, and each distinct call be made. Their repetitions do not count.
            families.len().max(sites.len()).min(runs.len())
        } else {
            runs.len()
        };
        let results = Some(self.results(&runs, sites, &callers, scripts));
        Reached {
            script: script.into(),
            places: sites.iter().map(|site| site.place).collect(),
            callers,
            least,
            results,
        }
    }
}

/// What the `watched` command reached.
///
/// Each group of twins gets a record. But a call may fit several groups, as `jq .a` fits both itself and `jq "$1"`, and
/// a harmless edit may move such a call from one group to the other. So the record of such an *overlapping* group only
/// says that the group was reached. The number and the results of its calls are in one more record, which the
/// overlapping groups of a script share.
pub(super) fn reached_by(watched: &Watched, scripts: &Scripts) -> Vec<Reached> {
    let runs = Runs::of(watched);
    let overlapping = overlapping_groups(watched);
    let mut records: Vec<Reached> = Vec::new();
    for (group, Likeliest { twins, calls }) in likeliest_groups(watched) {
        let mut record = runs.record(&twins[0].script, twins, scripts);
        if overlapping.contains_key(&group) {
            record.least = calls.min(twins.len());
            record.results = None;
        }
        records.push(record);
    }

    let mut overlapping_by_script: BTreeMap<&str, Vec<Rc<Site>>> = BTreeMap::new();
    for ((script, _), twins) in overlapping {
        overlapping_by_script.entry(script).or_default().extend(twins.iter().cloned());
    }
    records.extend(overlapping_by_script.iter().map(|(script, sites)| runs.record(script, sites, scripts)));

    let with_untied_calls = runs.by_group.keys().filter(|(_, shape)| shape.is_none());
    records.extend(with_untied_calls.map(|(script, _)| runs.record(script, &[], scripts)));
    records
}

/// A group that is the likeliest origin of some calls.
struct Likeliest<'w> {
    twins: &'w Twins,
    calls: usize,
}

fn likeliest_groups(watched: &Watched) -> BTreeMap<Group<'_>, Likeliest<'_>> {
    let mut groups: BTreeMap<Group<'_>, Likeliest<'_>> = BTreeMap::new();
    for twins in watched.runs.iter().flat_map(|run| &run.origin.likeliest) {
        groups.entry(group_of(&twins[0])).or_insert(Likeliest { twins, calls: 0 }).calls += 1;
    }
    groups
}

fn overlapping_groups(watched: &Watched) -> BTreeMap<Group<'_>, &Twins> {
    let ambiguous = watched.runs.iter().filter(|run| run.origin.all_twins().count() > 1);
    ambiguous.flat_map(|run| run.origin.all_twins()).map(|twins| (group_of(&twins[0]), twins)).collect()
}
