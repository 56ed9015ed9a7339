//! Adds the calls of a command to a snapshot.

use super::reaching::reached_by;
use super::refreshing::{Refreshed, refresh_commands, refreshed, rename_repeated};
use super::store::contents::{CapturedCommand, Snapshot, Stored};
use super::surplus::worth_keeping;
use super::ties::scripts::Scripts;
use super::ties::standing::Today;
use super::watching::Watched;
use crate::case::call::Call;
use std::collections::{BTreeSet, HashMap, HashSet};

#[derive(Default)]
pub(super) struct Merged {
    pub new: Vec<Stored>,
    /// Known cases that gave another result. They keep the stored one.
    pub changed: usize,
    /// New calls that are too like others.
    pub surplus: usize,
    /// Captured cases that the command did not make.
    pub unmet: usize,
    /// Cases that were `unknown`, and that the command turned out to make no more.
    pub superseded: usize,
}

struct Merge<'m> {
    watched: &'m Watched,
    scripts: &'m Scripts,
    prunes: bool,
    /// Whether the command ended well, or as it did before. Otherwise it may not have made all its calls.
    has_finished: bool,
    /// The positions of the command's cases, by their calls.
    made: HashMap<&'m Call, usize>,
    /// For each of the command's cases that is known, the position of the known case among `kept`.
    known: HashMap<usize, usize>,
    kept: Vec<Stored>,
    merged: Merged,
}

/// Adds the calls that `snapshot` lacks. If it `prunes`, it drops the captured cases that the command did not make.
pub(super) fn merge(snapshot: &mut Snapshot, watched: &Watched, scripts: &Scripts, prunes: bool) -> Merged {
    let earlier = snapshot.commands.get(&watched.fingerprint);
    let mut merge = Merge {
        watched,
        scripts,
        prunes,
        has_finished: watched.status == 0 || earlier.is_some_and(|earlier| earlier.status == watched.status),
        made: watched.cases.iter().enumerate().map(|(position, case)| (&case.call, position)).collect(),
        known: HashMap::new(),
        kept: Vec::new(),
        merged: Merged::default(),
    };
    let today = Today::of(snapshot, scripts);
    for stored in &snapshot.cases {
        refreshed(stored, &today).into_iter().for_each(|case| merge.add_old(case));
    }
    rename_repeated(&mut merge.kept);
    merge.add_new();
    snapshot.cases = merge.kept;

    refresh_commands(snapshot, &today);
    if prunes {
        snapshot.commands.clear();
    }
    let command = CapturedCommand { status: watched.status, reached: reached_by(watched, scripts) };
    snapshot.commands.insert(watched.fingerprint.clone(), command);
    merge.merged
}

impl Merge<'_> {
    fn add_old(&mut self, old: Refreshed) {
        match self.made.get(&old.case.call) {
            Some(position) => self.add_met(old, *position),
            None if old.case.is_captured => self.add_unmet(old),
            None => self.kept.push(old.case),
        }
    }

    /// Deals with the `old` case, which the command has made again as the case at `position`.
    fn add_met(&mut self, mut old: Refreshed, position: usize) {
        let again = &self.watched.cases[position];
        let has_changed = again.output != old.case.output && !old.case.reads_clock;
        // An edit can make two cases the same, and then one is enough.
        let is_repeated = self.known.get(&position).is_some_and(|at| self.kept[*at].output == old.case.output);
        // Under `--prune`, an edited call with another result makes room for a new case with that result.
        let is_replaced = has_changed && old.is_edited && self.prunes;
        if old.case.is_captured && (is_repeated || is_replaced) {
            return;
        }
        self.merged.changed += usize::from(has_changed);
        if old.case.is_captured {
            old.drop_stale_ties();
            self.renew_ties(&mut old.case, again);
        }
        self.known.insert(position, self.kept.len());
        self.kept.push(old.case);
    }

    /// Gives `case` the ties and the callers of `again`. If other commands make it too, it also keeps their places and their callers.
    fn renew_ties(&self, case: &mut Stored, again: &Stored) {
        case.commands.insert(self.watched.fingerprint.clone());
        if self.prunes || case.commands.len() == 1 {
            case.commands = again.commands.clone();
            case.callers.clear();
            case.ties.clear();
        }
        case.callers.extend(again.callers.iter().cloned());
        let known: HashSet<_> = case.ties.iter().map(|tie| (tie.script.clone(), tie.place)).collect();
        case.ties.extend(again.ties.iter().filter(|tie| !known.contains(&(tie.script.clone(), tie.place))).cloned());
        // What feeds a call depends on its callers, which may now be more.
        case.ties = case.ties.iter().filter_map(|tie| self.scripts.tie_again(tie, &case.callers)).collect();
        let is_untied = case.ties.is_empty() || again.code.is_some();
        case.code = (is_untied && !case.callers.is_empty()).then(|| self.scripts.code(&case.callers));
    }

    fn add_unmet(&mut self, mut old: Refreshed) {
        if old.is_unknown && self.has_finished {
            old.case.commands.remove(&self.watched.fingerprint);
            if old.case.commands.is_empty() {
                self.merged.superseded += 1;
                return;
            }
        }
        self.merged.unmet += 1;
        if !self.prunes {
            self.kept.push(old.case);
        }
    }

    fn add_new(&mut self) {
        let all = self.watched.cases.iter().enumerate();
        let not_stored: Vec<&Stored> =
            all.filter(|(position, _)| !self.known.contains_key(position)).map(|(_, case)| case).collect();
        let verdicts = worth_keeping(&self.kept, &not_stored);
        let mut new: Vec<Stored> =
            not_stored.iter().zip(verdicts).filter(|(_, is_kept)| *is_kept).map(|(case, _)| (*case).clone()).collect();
        self.merged.surplus = not_stored.len() - new.len();

        let mut taken: BTreeSet<String> = self.kept.iter().map(|case| case.name.clone()).collect();
        new.sort_by(|left, right| (&left.name, &left.call).cmp(&(&right.name, &right.call)));
        for namesakes in new.chunk_by_mut(|left, right| left.name == right.name) {
            let is_shared = namesakes.len() > 1;
            for case in namesakes {
                case.name = case.free_name(&taken, is_shared);
                taken.insert(case.name.clone());
            }
        }
        self.kept.extend(new.iter().cloned());
        self.merged.new = new;
    }
}
