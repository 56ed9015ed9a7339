//! The ruling on two sides. The oracle plays the one that it knows, and amendments must turn it into the other.

use super::causes::Explainer;
use super::comparison::{Fault, Likeness, Strictness, compare};
use super::ruling::{Ruling, Verdict};
use super::witnesses::departures;
use crate::case::Case;
use crate::case::crash::CrashKind;
use crate::case::features::Traits;
use crate::case::observation::{Ending, Observation};
use crate::case::semantics::Semantics;
use crate::case::setup::Setup;
use crate::side::Side;
use crate::side::oracle::Loaded;
use crate::side::subject::Question;
use std::io;

/// What is known of two sides.
#[derive(Clone, Debug)]
pub(crate) struct Referee {
    explainer: Explainer,
    /// Under the semantics of the side that the oracle plays.
    setup: Setup,
    /// The position of that side.
    played: usize,
}

/// Whether the oracle can play a side that calls itself `version` exactly.
fn is_known(version: &str) -> bool {
    version.starts_with("oracle:") || Semantics::JQS.iter().any(|jq| jq.is_called(version))
}

impl Referee {
    /// Of two known sides the oracle plays the older, so that the causes do not depend on which comes first.
    /// `setup` gives the limits.
    pub fn between(sides: [&mut Side; 2], setup: &Setup) -> io::Result<Referee> {
        let versions = sides.each_ref().map(|side| side.version());
        let [first, second] = versions.each_ref().map(|version| setup.like(version).settings.amendments);
        let is_older = second != first && (second - first).is_empty();
        let played = usize::from(is_known(&versions[1]) && (is_older || !is_known(&versions[0])));
        let setup = setup.like(&versions[played]);
        let subject = &mut *sides[1 - played];
        let mut explainer = Explainer::new(subject, &setup)?;
        if !explainer.is_reference || !(setup.settings.amendments - explainer.jq.amendments()).is_empty() {
            explainer.admit(departures(subject, setup.settings)? - setup.withheld);
        }
        Ok(Referee { explainer, setup, played })
    }

    /// The ruling on what the two sides showed of `case`.
    ///
    /// The causes are those of the coarsest difference, so they are the same at every strictness that sees it. If that has
    /// none, they may account for all but the traits that are `tolerated`.
    pub fn rule(&self, case: &Case, seen: [&Observation; 2], strictness: Strictness, tolerated: &Traits) -> Ruling {
        let ruling = self.rule_by_results(case, seen, strictness, tolerated);
        if !self.explainer.is_reference || matches!(ruling.verdict, Verdict::Agree | Verdict::Diverge) {
            return ruling;
        }
        // At a hazard jq may do anything.
        match self.explainer.hazard(&Loaded::new(&Question::of(case), &self.setup), ruling.verdict == Verdict::Crash) {
            Some((hazard, causes)) => Ruling { verdict: Verdict::Crash, known: Some(hazard), causes, ..ruling },
            None => ruling,
        }
    }

    fn rule_by_results(
        &self,
        case: &Case,
        seen: [&Observation; 2],
        strictness: Strictness,
        tolerated: &Traits,
    ) -> Ruling {
        let likeness = compare(seen[0], seen[1], strictness);
        let (played, other) = (seen[self.played], seen[1 - self.played]);
        let crash = seen.iter().find_map(|it| if let Ending::Crashed(how) = &it.ending { Some(how) } else { None });
        match (&likeness, crash) {
            (Likeness::Same | Likeness::Different, Some(how)) if !other.ending.is_garbled() => {
                return Ruling::crash(how);
            }
            (Likeness::Same, _) => return Ruling::new(Verdict::Agree, None),
            _ => {}
        }
        if let Ending::Unsupported(why) = &other.ending {
            return Ruling::undecided(why);
        }
        let levels = [Strictness::Values, Strictness::Spelling, Strictness::Bytes, Strictness::Messages];
        let coarsest =
            levels.into_iter().find(|it| compare(played, other, *it) != Likeness::Same).unwrap_or(strictness);
        let loaded = Loaded::new(&Question::of(case), &self.setup);
        let run = loaded.run(&self.setup.settings);
        let causes_at = |strictness: Strictness, tolerated: &Traits| {
            let is_played = !compare(&run.seen, played, strictness).tolerating(tolerated).differs();
            let ruling = is_played.then(|| self.explainer.rule(&loaded, &run, other, strictness, tolerated));
            ruling.filter(|ruling| ruling.verdict == Verdict::Diverge)
        };
        let explained = causes_at(coarsest, &Traits::new());
        let explained =
            explained.or_else(|| if tolerated.is_empty() { None } else { causes_at(strictness, tolerated) });
        let mut ruling = explained.unwrap_or_else(|| match (&likeness, Fault::of(seen[0], seen[1])) {
            (Likeness::SoFar, _) => Ruling::undecided(played.lines().pop().unwrap_or_default()),
            (Likeness::Different, Fault::Crash) => Ruling::crash(&CrashKind::NotJson.into()),
            (Likeness::Different, Fault::Rejected | Fault::Accepted) => Ruling::new(Verdict::Rejected, None),
            _ => Ruling::new(Verdict::Unexplained, None),
        });
        if let Likeness::Traits(traits) = likeness {
            ruling.reason =
                Some(format!("only in {}", Vec::from_iter(traits.iter().map(|it| it.name())).join(" and ")));
        }
        ruling
    }
}
