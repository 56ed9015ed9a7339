//! Tells which build of jq a side is, by what it gives for the witnesses of the amendments.
//!
//! What a side calls itself cannot be trusted: builds from between two releases keep the name of the earlier one, and
//! other implementations borrow the name of a release. So here `--version` only breaks a tie. The method is this:
//!
//! 1. Ask the side every witness on which no release can crash or hang.
//! 2. Take the release that gives the most of those answers. If it gives them all, the side is that release.
//! 3. Otherwise switch each amendment whose witness disagrees, if the oracle then gives the answer to that witness.
//! 4. If the oracle then gives every answer, the side is a mixture of releases. Only now is it asked the dangerous
//!    witnesses too, since no release tells us its answers to those.

mod evidence;
#[cfg(test)]
mod tests;

use super::sets::switched;
use crate::case::build::Build;
use crate::case::semantics::Semantics;
use crate::side::Side;
use evidence::{Evidence, Fit, Witness, ask};
use jqsem_oracle::{Amendment, Amendments, Settings};
use std::io;

/// Every release has this bug, and no other implementation has copied it. So its witness is asked first, and spares
/// those others the rest.
const TELLTALE: Amendment = Amendment::SliceEquality;

/// How often the witnesses are gone through to fit a mixture.
const ROUNDS: usize = 3;

/// The build of jq that `side` behaves as. It is `None` if some witness gets an answer that no release accounts for.
pub(crate) fn recognise(side: &mut Side) -> io::Result<Option<Build>> {
    if let Some(known) = side.recognition.get() {
        return Ok(*known);
    }
    let claimed = Semantics::for_version(&side.version());
    let build = match side.settings() {
        Some(settings) => build_with(settings, claimed),
        None => by_witnesses(side, claimed)?,
    };
    Ok(*side.recognition.get_or_init(|| build))
}

/// The build that the oracle reproduces under `settings`, if those are jq 1.7.1 with some changes between releases.
fn build_with(settings: Settings, claimed: Semantics) -> Option<Build> {
    let build = Build::with(settings.amendments - Semantics::Jq17.amendments(), claimed);
    (build.settings().within(settings.budget) == settings).then_some(build)
}

fn by_witnesses(side: &mut Side, claimed: Semantics) -> io::Result<Option<Build>> {
    let telltale = ask(side, vec![Witness::of(TELLTALE)])?;
    if !accounts_for(Settings::jq(), &telltale) {
        return Ok(None);
    }

    let (dangerous, safe): (Vec<Witness>, Vec<Witness>) = witnesses_for(side).partition(Witness::is_dangerous);
    let mut evidence = ask(side, safe)?;
    let nearest = nearest_release(&evidence, claimed);
    let settings = fitted(nearest.settings(), &evidence);
    if !accounts_for(settings, &evidence) {
        return Ok(None);
    }
    let build = build_with(settings, claimed);
    if !build.is_some_and(Build::is_mixture) || !side.has_limits() {
        return Ok(build);
    }

    // Each is asked by itself, so that a hang or a crash costs no other answer.
    for witness in dangerous {
        evidence.extend(ask(side, vec![witness])?);
    }
    let settings = fitted(settings, &evidence);
    Ok(if accounts_for(settings, &evidence) { build_with(settings, claimed) } else { None })
}

/// The witnesses that `side` can be given. That of `stale-slice` is left out, because jq shows that bug only at times.
fn witnesses_for(side: &Side) -> impl Iterator<Item = Witness> {
    let steady = Amendments::ALL.without(Amendment::StaleSlice);
    steady.iter().map(Witness::of).filter(|witness| witness.can_be_given_to(side))
}

/// Whether the oracle under `settings` could have given every answer.
fn accounts_for(settings: Settings, evidence: &[Evidence]) -> bool {
    evidence.iter().all(|item| item.fit(settings) != Fit::Contradicts)
}

fn nearest_release(evidence: &[Evidence], claimed: Semantics) -> Semantics {
    let unfit = |release: &Semantics| evidence.iter().filter(|item| item.fit(release.settings()) != Fit::Same).count();
    let distance = |release: &Semantics| (unfit(release), *release != claimed);
    Semantics::JQS.into_iter().min_by_key(distance).expect("there are releases")
}

/// `settings` with each change between releases switched that its own witness speaks for.
///
/// A witness may depend on other amendments too, so one switch can call for another. That is why there are several
/// rounds.
fn fitted(mut settings: Settings, evidence: &[Evidence]) -> Settings {
    let of_every_release = Semantics::Jq17.amendments();
    for _ in 0..ROUNDS {
        for item in evidence.iter().filter(|item| !of_every_release.contains(item.amendment())) {
            let other = with_switched(settings, item.amendment());
            if speaks_for(item, other, settings) {
                settings = other;
            }
        }
    }
    settings
}

/// Whether `item` is a reason to take `other` in place of `current`.
fn speaks_for(item: &Evidence, other: Settings, current: Settings) -> bool {
    match (item.fit(current), item.fit(other)) {
        (Fit::Possible | Fit::Contradicts, Fit::Same) => true,
        // A build that damages its memory need not crash. It may give the answer of a release that is free of the bug.
        (Fit::Contradicts, Fit::Possible) => item.sides_with_a_release(),
        _ => false,
    }
}

/// `settings` without `change` if they have it. Otherwise they get it, and the amendment that it requires.
fn with_switched(settings: Settings, change: Amendment) -> Settings {
    let mut other = switched(settings, Amendments::NONE.with(change));
    other.amendments = other.amendments.with_required();
    other
}
