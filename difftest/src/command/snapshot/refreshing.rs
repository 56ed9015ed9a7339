//! Brings a stored case up to date with the edits of its script. Its result stays, so a change still shows.

use super::store::contents::{Snapshot, Stored};
use super::ties::standing::{Standing, Today};
use crate::case::call::Call;
use std::collections::BTreeSet;

/// A case with the words and the places that its script has today.
pub(super) struct Refreshed {
    pub case: Stored,
    /// Whether its call is not the stored one.
    pub is_edited: bool,
    /// Whether only a run can tell what one of its places does now.
    pub is_unknown: bool,
    /// The ties of `case` at these positions could not be brought up to date.
    stale_ties: Vec<usize>,
}

impl Refreshed {
    /// Forgets what could not be brought up to date. That is right once the call has been seen again.
    pub fn drop_stale_ties(&mut self) {
        for position in std::mem::take(&mut self.stale_ties).into_iter().rev() {
            self.case.ties.remove(position);
        }
        self.case.old_tie = None;
        self.is_unknown = false;
    }
}

/// The cases that `stored` has become. If only some of its places were edited, there is one for each distinct call.
pub(super) fn refreshed(stored: &Stored, today: &Today<'_>) -> Vec<Refreshed> {
    let mut all: Vec<Refreshed> = Vec::new();
    for (position, standing) in today.standings(stored).into_iter().enumerate() {
        if let Standing::Made { site, call, spans } = standing {
            let tie = today.scripts.tie_to(&site, spans, &stored.callers);
            let case = &mut with_call(&mut all, stored, call).case;
            case.old_tie = None;
            case.ties.push(tie);
            continue;
        }
        let stale = with_call(&mut all, stored, stored.call.clone());
        stale.is_unknown |= matches!(standing, Standing::Unknown { .. });
        if let Some(tie) = stored.ties.get(position) {
            stale.stale_ties.push(stale.case.ties.len());
            stale.case.ties.push(tie.clone());
        }
    }
    all
}

/// `stored` with the places that its script has today, and otherwise as it is.
pub(super) fn with_places_of_today(mut stored: Stored, today: &Today<'_>) -> Stored {
    for tie in &mut stored.ties {
        if let Some(site) = today.site_of(&tie.script, &tie.place) {
            tie.script = site.script.clone();
            tie.place = site.place;
        }
    }
    stored
}

/// The member of `all` that has `call`. It is added, without ties, if there is none.
fn with_call<'a>(all: &'a mut Vec<Refreshed>, stored: &Stored, call: Call) -> &'a mut Refreshed {
    let position = all.iter().position(|known| known.case.call == call).unwrap_or(all.len());
    if position == all.len() {
        let is_edited = call != stored.call;
        let case = Stored { call, ties: Vec::new(), ..stored.clone() };
        all.push(Refreshed { case, is_edited, is_unknown: false, stale_ties: Vec::new() });
    }
    &mut all[position]
}

/// Gives a new name to each of `cases` whose name an earlier one has, as the parts of a case that was split do.
pub(super) fn rename_repeated(cases: &mut [Stored]) {
    let mut taken: BTreeSet<String> = cases.iter().map(|case| case.name.clone()).collect();
    let mut seen: BTreeSet<String> = BTreeSet::new();
    for case in cases {
        if !seen.insert(case.name.clone()) {
            case.name = case.free_name(&taken, true);
            taken.insert(case.name.clone());
        }
    }
}

/// Gives the places that the commands of `snapshot` reached the form that they have `today`.
pub(super) fn refresh_commands(snapshot: &mut Snapshot, today: &Today<'_>) {
    for reached in snapshot.commands.values_mut().flat_map(|command| &mut command.reached) {
        let sites: Vec<_> = reached.places.iter().map(|place| today.site_of(&reached.script, place)).collect();
        for (place, site) in reached.places.iter_mut().zip(&sites) {
            *place = site.map_or(*place, |site| site.place);
        }
        let scripts: BTreeSet<&String> = sites.iter().flatten().map(|site| &site.script).collect();
        if let [script] = Vec::from_iter(scripts)[..] {
            reached.script = script.clone();
        }
    }
}
