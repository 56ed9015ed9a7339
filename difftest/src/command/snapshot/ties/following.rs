//! Finds the site that each stored place has become.
//!
//! Places and sites are paired one to one, in rounds that ask less and less of them to be alike. What stands around a
//! call counts for more than its words, so if two statements swap their filters, each place stays with its statement.

use super::place::Place;
use super::site::Site;
use std::collections::{HashMap, HashSet};
use std::rc::Rc;

/// What a place and a site must have in common in one round.
type Key = Vec<u32>;

struct Round {
    /// A place or a site without a key takes no part in the round.
    key: fn(&Place) -> Option<Key>,
    /// Whether the two are paired only if no other place or site has their key. Otherwise they are paired in order.
    must_be_unique: bool,
}

const fn in_order(key: fn(&Place) -> Option<Key>) -> Round {
    Round { key, must_be_unique: false }
}

const fn if_unique(key: fn(&Place) -> Option<Key>) -> Round {
    Round { key, must_be_unique: true }
}

const ROUNDS: [Round; 17] = [
    // Nothing has changed. Of several identical calls only some may be stored, and the rank tells which.
    in_order(|it| Some(vec![it.enclosure, it.statement, it.words, it.spacing, it.rank, it.labelling])),
    // The labels of the script are as they were, so a call stays under its label, even if its branch has been edited.
    in_order(|it| (it.labelling != 0).then(|| vec![it.statement, it.words, it.labelling])),
    in_order(|it| (it.labelling != 0).then(|| vec![it.statement, it.operands, it.labelling])),
    in_order(|it| (it.labelling != 0).then(|| vec![it.statement, it.filter, it.labelling])),
    // Only the labels have changed.
    in_order(|it| Some(vec![it.enclosure, it.statement, it.words, it.spacing, it.rank])),
    // The landmarks between the siblings are as they were. So a call stays under its landmark, first with its words,
    // and then with half of them. If the filters in `echo a; jq .a; echo b; jq .b` are swapped, that is two edits, and no move.
    in_order(|it| (it.spacing != 0).then(|| vec![it.enclosure, it.statement, it.words, it.spacing, it.stretch])),
    in_order(|it| (it.spacing != 0).then(|| vec![it.enclosure, it.statement, it.operands, it.spacing, it.stretch])),
    in_order(|it| (it.spacing != 0).then(|| vec![it.enclosure, it.statement, it.filter, it.spacing, it.stretch])),
    // The statement has moved within its block, or a variable among the words has a new name.
    in_order(|it| Some(vec![it.enclosure, it.statement, it.words])),
    in_order(|it| Some(vec![it.enclosure, it.statement, it.shape])),
    // The filter has been edited.
    in_order(|it| Some(vec![it.enclosure, it.statement, it.operands])),
    // The flags or the files have been edited.
    in_order(|it| Some(vec![it.enclosure, it.statement])),
    // The statement has moved to another function or branch.
    in_order(|it| Some(vec![it.statement, it.words])),
    // The rest of the statement has been edited.
    in_order(|it| Some(vec![it.words])),
    in_order(|it| Some(vec![it.shape])),
    // Both the statement and the words have been edited.
    if_unique(|it| Some(vec![it.enclosure, it.filter])),
    if_unique(|it| Some(vec![it.enclosure, it.operands])),
];

/// The round for sites of other scripts, to which a statement may have moved as it is.
const IN_ANOTHER_SCRIPT: Round = in_order(|it| Some(vec![it.enclosure, it.statement, it.words]));

/// The pairing of the places of one script with some sites.
pub(super) struct Pairing {
    /// The places that have no site yet. Those of one shape are in the order that they had in their script.
    pub lost: Vec<Place>,
    pub found: HashMap<Place, Rc<Site>>,
    free: Vec<Rc<Site>>,
}

impl Pairing {
    /// Pairs `places` with the `sites` of their script.
    pub fn new(places: Vec<Place>, sites: Vec<Rc<Site>>) -> Pairing {
        let mut pairing = Pairing { lost: places, found: HashMap::new(), free: sites };
        ROUNDS.iter().for_each(|round| pairing.pair(round));
        pairing
    }

    /// Pairs the lost places with `sites` of other scripts.
    pub fn look_among(&mut self, sites: Vec<Rc<Site>>) {
        self.free = sites;
        self.pair(&IN_ANOTHER_SCRIPT);
    }

    /// Siblings are paired first, because only their order is known whatever their words are.
    fn pair(&mut self, round: &Round) {
        let key_with_family = |place: &Place| Some([(round.key)(place)?, place.family().into()].concat());
        self.pair_by(&key_with_family, round.must_be_unique);
        self.pair_by(&round.key, round.must_be_unique);
    }

    fn pair_by(&mut self, key_of: &dyn Fn(&Place) -> Option<Key>, must_be_unique: bool) {
        let sites_by_key = by_key(&self.free, |site| key_of(&site.place));
        let mut taken: HashSet<*const Site> = HashSet::new();
        for (key, mut places) in by_key(&self.lost, key_of) {
            let Some(sites) = sites_by_key.get(&key) else { continue };
            if must_be_unique && (places.len() > 1 || sites.len() > 1) {
                continue;
            }
            put_in_order_of_script(&mut places);
            for (place, site) in places.into_iter().zip(sites) {
                taken.insert(Rc::as_ptr(site));
                self.found.insert(place, site.clone());
            }
        }
        self.lost.retain(|place| !self.found.contains_key(place));
        self.free.retain(|site| !taken.contains(&Rc::as_ptr(site)));
    }
}

/// Groups the `items` that have a key, and keeps their order.
fn by_key<Item: Clone>(items: &[Item], key_of: impl Fn(&Item) -> Option<Key>) -> HashMap<Key, Vec<Item>> {
    let mut groups: HashMap<Key, Vec<Item>> = HashMap::new();
    for item in items {
        if let Some(key) = key_of(item) {
            groups.entry(key).or_default().push(item.clone());
        }
    }
    groups
}

/// A snapshot keeps the order of places only among those of one shape. The order of siblings follows from their ranks.
fn put_in_order_of_script(places: &mut [Place]) {
    if places.iter().all(|place| place.family() == places[0].family()) {
        places.sort_by_key(|place| place.rank);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::command::snapshot::ties::site::sites_of;
    use crate::scripts::script::Script;

    fn sites(text: &str) -> Vec<Rc<Site>> {
        sites_of(&Script::of_text("a.sh", text), "a.sh").into_iter().map(Rc::new).collect()
    }

    /// The line on which each call of `before` is found in `after`, or 0 if it is gone.
    fn lines(before: &str, after: &str) -> Vec<usize> {
        let places: Vec<Place> = sites(before).iter().map(|site| site.place).collect();
        let mut as_stored = places.clone();
        as_stored.sort_by_key(|place| place.shape);
        let pairing = Pairing::new(as_stored, sites(after));
        places.iter().map(|place| pairing.found.get(place).map_or(0, |site| site.line)).collect()
    }

    #[test]
    fn a_place_is_followed_through_each_kind_of_edit() {
        for (before, after, expected) in [
            ("jq .a d\njq .b d", "jq .b d\njq .a d", [2, 1]),
            ("echo a; jq .a d\necho b; jq .b d", "echo a; jq .b d\necho b; jq .a d", [1, 2]),
            ("echo a; jq .a d\necho b; jq .b d", "echo b; jq .b d\necho a; jq .a d", [2, 1]),
            ("jq .a d\njq .b e", "jq .b d\njq .a e", [1, 2]),
            ("x=$(jq .a d)\ny=$(jq .b d)", "x=$(jq .b d)\ny=$(jq .a d)", [1, 2]),
            ("x=$(jq .a d)\ny=$(jq .b d)", "y=$(jq .b d)\nz=$(jq .a d)", [2, 1]),
            ("if c; then jq .a d\nelse jq .b d; fi", "if c; then jq .b d\nelse jq .a d; fi", [1, 2]),
            ("a=.a b=.b; jq $a d\njq $b d", "a=.b b=.a; jq $a d\njq $b d", [1, 2]),
            ("echo a; jq .a d\necho b; jq .a e", "echo a; jq .a e\necho b; jq .a d", [1, 2]),
            ("f() { jq .a d; }\ng() { jq .a e; }", "f() { jq .a e; }\ng() { jq .a d; }", [1, 2]),
            (
                "echo a; if c; then jq .a d; fi\necho b; if c; then jq .b d; fi",
                "echo a; if c; then jq .b d; fi\necho b; if c; then jq .a d; fi",
                [1, 2],
            ),
            (
                "echo a; if [ -e d ]; then jq .a d; fi\necho b; if [ -e e ]; then jq .a e; fi",
                "echo a; if [ -e e ]; then jq .a e; fi\necho b; if [ -e d ]; then jq .a d; fi",
                [1, 2],
            ),
            ("jq .a d\njq .a d", "jq .a d", [1, 0]),
            ("jq .a d\njq .b e", "f() { jq .b e; }\njq -r .a d", [2, 1]),
            ("x=$(jq .a d)\njq .b e", "jq .b e\ny=$(jq .c d)", [2, 1]),
            ("x=$(jq .a d)\njq .b e", "jq .b e\nif c; then y=$(jq .c d); fi", [0, 1]),
        ] {
            assert_eq!(lines(before, after), expected, "{after}");
        }
    }

    #[test]
    fn neighbours_that_are_all_edited_keep_their_order() {
        let before: String = (0..8).map(|number| format!("jq '.k{number}' d\n")).collect();
        for (old, new) in [("' d", " | tostring' d"), ("' d", " | tostring' -r e")] {
            assert_eq!(lines(&before, &before.replace(old, new)), [1, 2, 3, 4, 5, 6, 7, 8], "{new}");
        }
    }

    #[test]
    fn edited_calls_under_one_label_stay_in_their_branches() {
        let before =
            "echo Report; jq '.a' d\njq '.b' d\nif c; then jq '.c' d\njq '.d' d\nelse jq '.e' d; fi\njq '.f' d";
        assert_eq!(lines(before, &before.replace("' d", " | tostring' d")), [1, 2, 3, 4, 5, 6]);
    }
}
