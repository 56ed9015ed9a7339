//! Which builtins there are, and by which definition, given the amendments in force.

use super::{builds, jq_1_6, jq_1_8};
use crate::library::prelude::{Entry, Provision, entries_of, names_with};
use crate::run::amendment::Amendment;
use crate::run::settings::Settings;
use std::sync::LazyLock;

static DEFINED: LazyLock<Vec<(Amendment, Entry)>> = LazyLock::new(|| {
    let entries = |(amendment, source): &(Amendment, &str)| {
        entries_of(&format!("{source} .")).into_iter().map(|entry| (*amendment, entry)).collect::<Vec<_>>()
    };
    // Where two amendments define one builtin, the earlier definition wins.
    let tables = [
        jq_1_8::before_1_8_2::DEFINITIONS,
        jq_1_8::builtins::DEFINITIONS,
        jq_1_6::builtins::DEFINITIONS,
        builds::DEFINITIONS,
    ];
    tables.into_iter().flatten().flat_map(entries).collect()
});

fn removal_of(name: &str, arity: usize) -> Option<Amendment> {
    let removals = [
        (Amendment::RemovedBuiltins, jq_1_8::builtins::REMOVED),
        (Amendment::MissingBuiltins, jq_1_6::builtins::MISSING),
    ];
    removals.into_iter().find(|(_, all)| all.contains(&(name, arity))).map(|(amendment, _)| amendment)
}

/// What stands for a builtin. `amends` is asked only where an amendment has a say.
pub(crate) fn provision(name: &str, arity: usize, mut amends: impl FnMut(Amendment) -> bool) -> Provision {
    if removal_of(name, arity).is_some_and(&mut amends) {
        return Provision::Removed;
    }
    let mut offered = DEFINED.iter().filter(|(_, entry)| entry.parameters.len() == arity && entry.name == name);
    offered.find(|(amendment, _)| amends(*amendment)).map_or(Provision::Usual, |(_, entry)| Provision::Defined(entry))
}

/// The names and arities of all builtins.
pub(crate) fn listed(mut amends: impl FnMut(Amendment) -> bool) -> Vec<(&'static str, usize)> {
    let added = DEFINED.iter().filter(|(amendment, _)| amends(*amendment)).map(|(_, entry)| entry).collect::<Vec<_>>();
    let mut all = names_with(&added);
    all.retain(|(name, arity)| !removal_of(name, *arity).is_some_and(&mut amends));
    all
}

/// The name and arity of every builtin that a program can call under `settings`.
pub fn builtins_under(settings: &Settings) -> Vec<(&'static str, usize)> {
    listed(|amendment| settings.amendments.contains(amendment))
}
