//! How each stored case stands to the scripts as they are today.

use super::following::Pairing;
use super::old;
use super::place::Place;
use super::remaking::{Doubt, Recipe, Remade};
use super::scripts::{Callers, Scripts};
use super::site::{Site, shape_of};
use super::tie::{OldTie, Tie};
use crate::case::call::Call;
use crate::command::snapshot::store::contents::{Snapshot, Stored};
use crate::scripts::marks::mark::Mark;
use std::collections::{BTreeMap, HashMap, HashSet};
use std::rc::Rc;

/// What has become of one tie of a case, or of a case without ties.
pub(in crate::command::snapshot) enum Standing {
    /// The site would make this call on the stored input.
    Made {
        site: Rc<Site>,
        call: Call,
        spans: Vec<usize>,
    },
    /// Only a run can tell what the script does now.
    Unknown {
        site: Option<Rc<Site>>,
        doubt: Doubt,
    },
    Gone {
        script: String,
    },
    /// The case has no tie, and nothing says that its call has changed.
    Untied,
}

impl Standing {
    pub fn site(&self) -> Option<&Rc<Site>> {
        match self {
            Standing::Made { site, .. } => Some(site),
            Standing::Unknown { site, .. } => site.as_ref(),
            Standing::Gone { .. } | Standing::Untied => None,
        }
    }
}

/// The sites that the places of a snapshot have become.
pub(in crate::command::snapshot) struct Today<'t> {
    pub scripts: &'t Scripts,
    sites: HashMap<String, HashMap<Place, Rc<Site>>>,
    of_old_ties: HashMap<OldTie, Vec<Rc<Site>>>,
}

/// What a snapshot has of one script.
#[derive(Default)]
struct StoredScript {
    /// Each place once, with identical calls in the order of their script.
    places: Vec<Place>,
    known: HashSet<Place>,
    callers: Callers,
}

impl StoredScript {
    fn add(&mut self, place: Place) {
        if self.known.insert(place) {
            self.places.push(place);
        }
    }

    fn follow(&self, name: &str, scripts: &Scripts) -> HashMap<Place, Rc<Site>> {
        let mut pairing = Pairing::new(self.places.clone(), scripts.sites(name));
        if !pairing.lost.is_empty() {
            // A statement may move to a file that its script includes. If the script is gone, it may have any new name.
            let company = scripts.company(&self.callers.iter().cloned().chain([name.into()]).collect());
            let others: Vec<&String> = match scripts.get(name) {
                Some(_) => company.names.iter().filter(|other| !self.callers.contains(*other)).collect(),
                None => scripts.all().iter().collect(),
            };
            pairing.look_among(
                others.into_iter().filter(|other| *other != name).flat_map(|other| scripts.sites(other)).collect(),
            );
        }
        pairing.found
    }
}

impl<'t> Today<'t> {
    pub fn of(snapshot: &Snapshot, scripts: &'t Scripts) -> Today<'t> {
        let mut stored: BTreeMap<&str, StoredScript> = BTreeMap::new();
        for reached in snapshot.commands.values().flat_map(|command| &command.reached) {
            let script = stored.entry(&reached.script).or_default();
            reached.places.iter().for_each(|place| script.add(*place));
        }
        for case in &snapshot.cases {
            for tie in &case.ties {
                let script = stored.entry(&tie.script).or_default();
                script.add(tie.place);
                script.callers.extend(case.callers.iter().cloned());
            }
        }
        let sites = stored.iter().map(|(name, script)| (name.to_string(), script.follow(name, scripts))).collect();
        let old_ties: Vec<&OldTie> = snapshot.cases.iter().flat_map(|case| &case.old_tie).collect();
        let of_old_ties =
            old::follow(&old_ties, scripts).into_iter().map(|(tie, sites)| (tie.clone(), sites)).collect();
        Today { scripts, sites, of_old_ties }
    }

    pub fn site_of(&self, script: &str, place: &Place) -> Option<&Rc<Site>> {
        self.sites.get(script)?.get(place)
    }

    /// The standing of each tie of `case`, in their order, and then that of its untied calls. There is at least one.
    pub fn standings(&self, case: &Stored) -> Vec<Standing> {
        if let Some(tie) = &case.old_tie {
            return match &self.of_old_ties[tie][..] {
                [] => vec![Standing::Gone { script: tie.script.clone() }],
                sites => sites.iter().map(|site| standing_at(site, remade_by_old_tie(case, tie, site))).collect(),
            };
        }
        let mut standings: Vec<Standing> = case.ties.iter().map(|tie| self.standing_of(case, tie)).collect();
        if case.code.is_some_and(|code| code != self.scripts.code(&case.callers)) {
            standings.push(Standing::Unknown { site: None, doubt: Doubt::CodeChanged });
        } else if standings.is_empty() {
            standings.push(Standing::Untied);
        }
        standings
    }

    fn standing_of(&self, case: &Stored, tie: &Tie) -> Standing {
        let Some(site) = self.site_of(&tie.script, &tie.place) else {
            return Standing::Gone { script: tie.script.clone() };
        };
        let feeds = &self.scripts.feeds(&site.script, &case.callers)[site.position];
        let is_same_program = match (tie.program, feeds.program) {
            (Some(old), Some(new)) => old.matches(new),
            (old, new) => old == new,
        };
        if !is_same_program {
            return standing_at(site, Err(Doubt::FeedChanged));
        }
        let is_same_hole =
            |old: &Mark, word: usize, hole: usize| feeds.holes[word].get(hole).is_some_and(|new| old.matches(*new));
        let recipe = Recipe { call: &case.call, words: &tie.words, spans: &tie.spans, is_same_hole: &is_same_hole };
        standing_at(site, recipe.remade_at(site))
    }
}

fn standing_at(site: &Rc<Site>, remade: Result<Remade, Doubt>) -> Standing {
    match remade {
        Ok(Remade { call, spans }) => Standing::Made { site: site.clone(), call, spans },
        Err(doubt) => Standing::Unknown { site: Some(site.clone()), doubt },
    }
}

/// Format 3 knows a hole only by how it is written.
fn remade_by_old_tie(case: &Stored, tie: &OldTie, site: &Site) -> Result<Remade, Doubt> {
    let words = tie.templates();
    let as_stored = |spans: Vec<usize>| Remade { call: case.call.clone(), spans };
    if shape_of(&words) == site.place.shape && words.len() == site.words.len() {
        return Ok(as_stored(tie.spans.clone()));
    }
    let name_of = |hole: &str| hole.replace(['$', '{', '}'], "");
    let is_same_hole = |old: &String, word: usize, hole: usize| {
        site.words[word].holes.get(hole).is_some_and(|new| name_of(old) == name_of(new))
    };
    let recipe = Recipe { call: &case.call, words: &words, spans: &tie.spans, is_same_hole: &is_same_hole };
    // The release that wrote the tie may have filled in a variable that we leave open.
    recipe.remade_at(site).or_else(|doubt| site.spans(&case.arguments()).map(as_stored).ok_or(doubt))
}
