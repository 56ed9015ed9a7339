//! The ruling on two sides, neither of which need be the oracle.
//!
//! The oracle *plays* one of the sides, if possible one whose semantics it knows: it runs the case under the semantics
//! of that side. The causes of a difference are the amendments that turn the oracle's result into that of the *other*
//! side.

use super::causes::Explainer;
use super::comparison::{Fault, Likeness, Strictness, compare};
use super::recognition::recognise;
use super::ruling::{Ruling, Verdict};
use super::witnesses::departures;
use crate::case::Case;
use crate::case::crash::{Crash, CrashKind};
use crate::case::features::Traits;
use crate::case::observation::{Ending, Observation};
use crate::case::semantics::Semantics;
use crate::case::setup::Setup;
use crate::side::Side;
use crate::side::oracle::Loaded;
use crate::side::subject::Question;
use jqsem_oracle::Settings;
use std::io;

/// This is enough for each amendment that a probe touches, and for the first pairs of them.
const MAX_SETS_FOR_A_SMALL_CASE: usize = 40;

/// What is known of two sides.
#[derive(Clone, Debug)]
pub(crate) struct Referee {
    /// Explains the side that the oracle does not play.
    explainer: Explainer,
    /// The setup of the oracle. It has the semantics of the side that the oracle plays.
    setup: Setup,
    /// The position of the side that the oracle plays, 0 or 1.
    played: usize,
}

/// How the oracle would play a side.
struct Role {
    setup: Setup,
    /// Whether the oracle then gives exactly the side's results.
    is_exact: bool,
}

impl Role {
    /// The role of `side`, within the limits of `setup`.
    fn of(side: &mut Side, setup: &Setup) -> io::Result<Role> {
        let role = |settings: Settings, is_exact: bool| Role {
            setup: setup.under(settings.within(setup.settings.budget)),
            is_exact,
        };
        let version = side.version();
        if let Some(settings) = side.settings() {
            // An oracle with an unknown version stands in for the side that recorded a snapshot, and is only a guess at it.
            return Ok(role(settings, Semantics::is_known(&version)));
        }
        if let Some(build) = recognise(side)? {
            return Ok(role(build.settings(), true));
        }
        let claimed = Semantics::for_version(&version).series();
        Ok(role(claimed.settings(), claimed.is_called(&version)))
    }
}

/// The position of the side that the oracle is to play.
///
/// If the oracle knows only one side, it plays that side. If it knows both, and the amendments of one are a proper
/// subset of the other's, it plays the side with fewer, so that the order of the sides does not change the causes.
/// Otherwise it plays the first.
fn side_to_play([first, second]: &[Role; 2]) -> usize {
    let of_first = first.setup.settings.amendments;
    let of_second = second.setup.settings.amendments;
    let second_has_fewer = of_second != of_first && (of_second - of_first).is_empty();
    if second.is_exact && (second_has_fewer || !first.is_exact) { 1 } else { 0 }
}

impl Referee {
    /// A referee for `sides`, within the limits of `setup`.
    ///
    /// The sides may be run on the witnesses of the amendments, to learn which they follow.
    pub fn between(sides: [&mut Side; 2], setup: &Setup) -> io::Result<Referee> {
        let roles = [Role::of(sides[0], setup)?, Role::of(sides[1], setup)?];
        let played = side_to_play(&roles);
        let setup = roles[played].setup.clone();
        let other: &mut Side = sides[1 - played];
        let mut explainer = Explainer::new(other, &setup)?;
        // So far the explainer knows only the amendments of one build of jq. If the other side is not exactly that
        // build, any amendment on whose witness the two sides differ may be a cause too.
        if !explainer.is_jq_itself {
            explainer.admit(departures(other, setup.settings)? - setup.withheld);
        }
        Ok(Referee { explainer, setup, played })
    }

    /// This referee with a shorter search, for cases so small that their causes are few.
    pub fn for_small_cases(mut self) -> Referee {
        self.explainer.max_small_sets = MAX_SETS_FOR_A_SMALL_CASE;
        self
    }

    /// Whether the side that the oracle does not play is a build of jq, so that its causes are quickly found.
    pub fn explains_a_build(&self) -> bool {
        self.explainer.is_jq_itself
    }

    /// The ruling on what the two sides showed of `case`.
    ///
    /// The causes are those of the coarsest difference, so they are the same at every strictness that sees it.
    /// If that difference has no causes, a second search runs at `strictness`, and ignores the `tolerated` traits.
    pub fn rule(&self, case: &Case, seen: [&Observation; 2], strictness: Strictness, tolerated: &Traits) -> Ruling {
        let ruling = self.rule_by_results(case, seen, strictness, tolerated);
        if !self.explainer.is_jq_itself || matches!(ruling.verdict, Verdict::Agree | Verdict::Diverge) {
            return ruling;
        }
        // The other side is a build of jq, and its result is not accounted for. If the case meets a hazard, that
        // build may do anything, so even a wrong result counts as the known crash.
        let has_crashed = ruling.verdict == Verdict::Crash;
        match self.explainer.hazard(&self.load(case), has_crashed) {
            Some((hazard, causes)) => Ruling { verdict: Verdict::Crash, known: Some(hazard), causes, ..ruling },
            None => ruling,
        }
    }

    fn load(&self, case: &Case) -> Loaded {
        Loaded::new(&Question::of(case), &self.setup)
    }

    /// The ruling from the two results alone, without regard to hazards.
    fn rule_by_results(
        &self,
        case: &Case,
        seen: [&Observation; 2],
        strictness: Strictness,
        tolerated: &Traits,
    ) -> Ruling {
        let likeness = compare(seen[0], seen[1], strictness);
        let played = seen[self.played];
        let other = seen[1 - self.played];
        if let Some(crash) = first_crash(seen) {
            let crash_decides = match likeness {
                // Any two crashes compare as the same, but that is no agreement.
                Likeness::Same => true,
                // If the other side merely printed what is not JSON, such as `NaN`, an amendment may yet explain that.
                Likeness::Different => !other.ending.is_garbled(),
                // Either the side that did not crash stopped early, or the "crash" is only the trait of printing `NaN`.
                Likeness::SoFar | Likeness::Traits(_) => false,
            };
            if crash_decides {
                return Ruling::crash(crash);
            }
        }
        if likeness == Likeness::Same {
            return Ruling::new(Verdict::Agree, None);
        }
        if let Ending::Unsupported(why) = &other.ending {
            return Ruling::undecided(why);
        }
        let mut ruling = match self.divergence(case, played, other, strictness, tolerated) {
            Some(divergence) => divergence,
            // If the played side stopped early, its last line says why.
            None if likeness == Likeness::SoFar => Ruling::undecided(played.lines().pop().unwrap_or_default()),
            None if likeness == Likeness::Different => without_causes(Fault::of(seen[0], seen[1])),
            // Only traits differ. They become the reason below.
            None => Ruling::new(Verdict::Unexplained, None),
        };
        ruling.reason = likeness.traits_in_words().or(ruling.reason);
        ruling
    }

    /// The ruling with the causes of the difference between the `played` side and the `other`, if it has causes.
    fn divergence(
        &self,
        case: &Case,
        played: &Observation,
        other: &Observation,
        strictness: Strictness,
        tolerated: &Traits,
    ) -> Option<Ruling> {
        let loaded = self.load(case);
        let run = loaded.run(&self.setup.settings);
        let divergence_at = |strictness: Strictness, tolerated: &Traits| {
            // If the oracle does not reproduce the played side, amending the oracle says nothing about the two sides.
            if compare(&run.seen, played, strictness).tolerating(tolerated).differs() {
                return None;
            }
            let ruling = self.explainer.rule(&loaded, &run, other, strictness, tolerated);
            (ruling.verdict == Verdict::Diverge).then_some(ruling)
        };
        let coarsest = Strictness::coarsest_that_sees(played, other).unwrap_or(strictness);
        match divergence_at(coarsest, &Traits::new()) {
            None if !tolerated.is_empty() => divergence_at(strictness, tolerated),
            divergence => divergence,
        }
    }
}

fn first_crash(seen: [&Observation; 2]) -> Option<&Crash> {
    seen.into_iter().find_map(|observation| match &observation.ending {
        Ending::Crashed(crash) => Some(crash),
        _ => None,
    })
}

/// The ruling on a difference of this kind that no amendments explain.
fn without_causes(fault: Fault) -> Ruling {
    match fault {
        // `rule_by_results` has already ruled on a side that died. So here a side printed something unreadable.
        Fault::Crash => Ruling::crash(&CrashKind::NotJson.into()),
        Fault::Rejected | Fault::Accepted => Ruling::new(Verdict::Rejected, None),
        Fault::Wrong | Fault::Missing => Ruling::new(Verdict::Unexplained, None),
    }
}
