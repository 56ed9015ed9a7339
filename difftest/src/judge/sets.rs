//! Switches, restricts and minimises sets of amendments.
//!
//! Some amendments require another: `update-label` makes no sense without `update-paths`. The functions here see to it
//! that no amendment is left without the one that it requires.
//!
//! Several functions take a set of amendments to switch, and the amendments of the `base` semantics. A member of that
//! set is *added* if `base` lacks it, and *removed* if `base` has it. Only an added amendment needs the one that it
//! requires.

use jqsem_oracle::{Amendment, Amendments, Settings};

/// `settings` with each of `toggled` added if `settings` lacks it, and removed if `settings` has it.
///
/// Removing an amendment also removes the amendments that require it.
pub(crate) fn switched(mut settings: Settings, toggled: Amendments) -> Settings {
    let removed = toggled & settings.amendments;
    settings.amendments = without_all(settings.amendments | toggled, removed);
    settings
}

/// The amendments of a semantics, without `removed` and without the amendments that require one of `removed`.
pub(super) fn without_all(amendments: Amendments, removed: Amendments) -> Amendments {
    let mut rest = amendments;
    for amendment in removed.iter() {
        rest = without(rest, amendment, Amendments::NONE);
    }
    rest
}

/// `set` without `dropped`, and without those of its added amendments that require `dropped`.
pub(super) fn without(set: Amendments, dropped: Amendment, base: Amendments) -> Amendments {
    let added = set - base;
    let dependants: Amendments = added.iter().filter(|other| other.divergence().requires == Some(dropped)).collect();
    set.without(dropped) - dependants
}

/// The members of `set` that are `wanted`. If an added one among them requires another member, that member stays too.
pub(super) fn restricted(set: Amendments, wanted: Amendments, base: Amendments) -> Amendments {
    let kept = set & wanted;
    let added = kept - base;
    kept | (added.with_required() & set)
}

/// A subset of `set` that still works, and from which no single amendment can be dropped. `set` itself must work.
///
/// `try_set` decides what works. It runs the oracle with the given set switched, and returns the amendments that the
/// run touched, or `None` if the set does not work. `try_set` is never called with the empty set.
pub(crate) fn minimised(
    mut set: Amendments,
    base: Amendments,
    mut try_set: impl FnMut(Amendments) -> Option<Amendments>,
) -> Amendments {
    // An amendment that was needed may no longer be needed once another is gone, so one pass is not enough.
    loop {
        let before_pass = set;
        for amendment in broadest_first(before_pass, base) {
            let smaller = without(set, amendment, base);
            let is_already_dropped = smaller == set;
            // The empty set would only run the base semantics, and that is what the set is to differ from.
            if is_already_dropped || smaller.is_empty() {
                continue;
            }
            if let Some(touched) = try_set(smaller) {
                set = restricted(smaller, touched, base);
            }
        }
        // Another pass is of no use if this one dropped nothing, or if only the empty set is left to try.
        if set == before_pass || set.len() == 1 {
            return set;
        }
    }
}

/// The order in which to drop the members of `set`. If either of two amendments explains a case, the narrower one
/// stays.
fn broadest_first(set: Amendments, base: Amendments) -> Vec<Amendment> {
    // The oracle lists its amendments from the narrowest to the broadest.
    let mut amendments: Vec<Amendment> = set.iter().collect();
    amendments.reverse();
    // Removing an amendment also removes those that require it, so that is broader than removing only those.
    let removed = set & base;
    let required: Amendments = removed.iter().filter_map(|amendment| amendment.divergence().requires).collect();
    amendments.sort_by_key(|amendment| !(required & removed).contains(*amendment));
    amendments
}

#[cfg(test)]
mod tests {
    use super::*;
    use Amendment::{KeyOrder, NullIndex, TryStops, UpdateLabel, UpdatePaths};

    fn set_of(amendments: &[Amendment]) -> Amendments {
        amendments.iter().copied().collect()
    }

    #[test]
    fn switching_adds_what_is_absent_and_removes_what_is_present() {
        for (base, toggled, expected) in [
            (vec![], vec![NullIndex], vec![NullIndex]),
            (vec![NullIndex, KeyOrder], vec![NullIndex, TryStops], vec![KeyOrder, TryStops]),
            (vec![UpdateLabel, UpdatePaths], vec![UpdateLabel], vec![UpdatePaths]),
            // `update-label` requires `update-paths`.
            (vec![NullIndex, UpdateLabel, UpdatePaths], vec![UpdatePaths], vec![NullIndex]),
        ] {
            let mut settings = Settings::paper();
            settings.amendments = set_of(&base);
            let result = switched(settings, set_of(&toggled));
            assert_eq!(result.amendments, set_of(&expected), "{toggled:?} on {base:?}");
        }
    }

    #[test]
    fn minimising_keeps_only_what_is_needed() {
        let all = set_of(&[NullIndex, KeyOrder, TryStops, UpdateLabel, UpdatePaths]);
        // A set works if it has all of one of the sufficient sets.
        for (base, sufficient_sets, expected) in [
            (Amendments::NONE, vec![vec![KeyOrder]], vec![KeyOrder]),
            (Amendments::NONE, vec![vec![NullIndex, TryStops]], vec![NullIndex, TryStops]),
            // Of two explanations the narrower one stays.
            (Amendments::NONE, vec![vec![UpdatePaths], vec![NullIndex]], vec![NullIndex]),
            // Adding `update-label` requires `update-paths`, but removing it does not.
            (Amendments::NONE, vec![vec![UpdateLabel]], vec![UpdateLabel, UpdatePaths]),
            (all, vec![vec![UpdateLabel]], vec![UpdateLabel]),
        ] {
            let try_set = |set: Amendments| {
                let works = sufficient_sets.iter().any(|sufficient| (set_of(sufficient) - set).is_empty());
                works.then_some(Amendments::ALL)
            };
            assert_eq!(minimised(all, base, try_set), set_of(&expected), "{sufficient_sets:?}");
        }
    }

    #[test]
    fn an_amendment_is_not_blamed_for_what_the_one_that_requires_it_does() {
        use Amendment::{RtrimstrEmpty, TrimstrTypes};
        let base = set_of(&[TrimstrTypes, RtrimstrEmpty]);
        let try_set = |set: Amendments| (!without_all(base, set).contains(RtrimstrEmpty)).then_some(Amendments::ALL);
        assert_eq!(minimised(base, base, try_set), set_of(&[RtrimstrEmpty]));
    }

    #[test]
    fn amendments_that_a_run_did_not_touch_are_dropped_without_further_runs() {
        let mut runs: usize = 0;
        let causes = minimised(Amendments::jq(), Amendments::NONE, |_set| {
            runs += 1;
            Some(set_of(&[NullIndex]))
        });
        assert_eq!(causes, set_of(&[NullIndex]));
        assert_eq!(runs, 1);
    }
}
