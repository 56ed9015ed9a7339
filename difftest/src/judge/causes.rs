//! The one search for causes: a minimal set of amendments that, switched the other way, make the oracle give exactly
//! what a side gave.

use super::comparison::{Likeness, Strictness, by_type, compare};
use super::ruling::{Ruling, Verdict};
use super::witnesses::{Stance, stances};
use crate::case::crash::{Crash, CrashKind};
use crate::case::features::Traits;
use crate::case::observation::{Ending, Observation};
use crate::case::semantics::Semantics;
use crate::case::setup::Setup;
use crate::side::Side;
use crate::side::oracle::Loaded;
use crate::side::oracle_run::OracleRun;
use jqsem_oracle::Amendment::{self, KeyOrder, StaleSlice, UpdatePaths};
use jqsem_oracle::{Amendments, Budget, Hazard, Settings, Undecided, json};
use std::collections::{HashSet, VecDeque};
use std::io;

/// These change the lowering, so trying them costs more.
const SYNTACTIC: [Amendment; 8] = {
    use Amendment::*;
    [
        Precedence,
        LiteralKeywords,
        SyntaxCalls,
        CartesianOrder,
        PathOrder,
        AssignOperand,
        SliceNullBound,
        ConstantFolding,
    ]
};
/// How many sets to try for a subject that mixes both sides.
const MAX_MIXED_SETS: usize = 300;

/// `settings` with `toggled` switched the other way, and without what then lacks an amendment that it requires.
pub(crate) fn switched(mut settings: Settings, toggled: Amendments) -> Settings {
    let removed = toggled & settings.amendments;
    settings.amendments =
        removed.iter().fold(settings.amendments | toggled, |all, it| dropping(all, it, Amendments::NONE));
    settings
}

/// `set` without `amendment` and those that require it. What `base` has is in the set to be removed, which requires nothing.
fn dropping(set: Amendments, amendment: Amendment, base: Amendments) -> Amendments {
    let stays = |other: &Amendment| base.contains(*other) || other.divergence().requires != Some(amendment);
    set.without(amendment).iter().filter(stays).collect()
}

/// What is left of `set` when a run under it has asked only about `touched`.
fn needed(set: Amendments, touched: Amendments, base: Amendments) -> Amendments {
    (set & touched) | (((set & touched) - base).with_required() & set)
}

/// A subset of `set` on which `works` still holds and from which no amendment can be dropped, the broadest first.
/// `works` returns the amendments that its run touched.
pub(crate) fn minimised(
    mut set: Amendments,
    base: Amendments,
    mut works: impl FnMut(Amendments) -> Option<Amendments>,
) -> Amendments {
    loop {
        let before = set;
        for amendment in Vec::from_iter(before.iter()).into_iter().rev() {
            let smaller = dropping(set, amendment, base);
            if smaller != set && !smaller.is_empty() {
                set = works(smaller).map_or(set, |touched| needed(smaller, touched, base));
            }
        }
        if set == before || set.len() == 1 {
            return set;
        }
    }
}

/// Amendments that may be causes.
#[derive(Clone, Debug)]
struct Pool {
    all: Amendments,
    /// The subsets to try whole. The narrow ones come first, or the path mechanism would take the credit for them.
    tiers: Vec<Amendments>,
}

#[derive(Clone, Debug)]
pub(crate) struct Explainer {
    /// The semantics that the subject is held against.
    pub settings: Settings,
    /// The jq whose amendments may be added to it.
    pub jq: Semantics,
    /// Whether the subject is that very release, whose messages and crashes the oracle knows.
    pub is_reference: bool,
    /// The first has the amendments of `jq`.
    pools: Vec<Pool>,
}

impl Explainer {
    /// Asks a subject other than jq itself which side it takes, to know where to start searching.
    pub fn new(subject: &mut Side, setup: &Setup) -> io::Result<Explainer> {
        let (version, base) = (subject.version(), setup.settings.amendments);
        let jq = setup.jq_for(&version);
        let is_reference = jq.is_called(&version);
        let all = setup.withheld.iter().fold(jq.amendments(), |all, it| dropping(all, it, Amendments::NONE)) - base;
        let narrow = dropping(all, UpdatePaths, base);
        let mut tiers = vec![narrow - SYNTACTIC.into_iter().collect(), narrow, all];
        if !is_reference {
            let stances = stances(subject, all)?.into_iter();
            let taken: Amendments = stances.filter(|(_, stance)| *stance == Stance::Jq).map(|(it, _)| it).collect();
            tiers.splice(..0, [taken & narrow, taken]);
        }
        Ok(Explainer { settings: setup.settings, jq, is_reference, pools: vec![Pool { all, tiers }] })
    }

    /// Lets the amendments on whose witnesses two sides differ be causes too, be they added or removed.
    pub fn admit(&mut self, departures: Amendments) {
        if !(departures - self.pools[0].all).is_empty() {
            let narrow = dropping(departures, UpdatePaths, self.settings.amendments);
            self.pools.push(Pool { all: departures, tiers: vec![narrow, departures] });
        }
    }

    /// The hazard that the subject meets on `case`, if it is a release that we know, and the amendment that brings it.
    pub fn hazard(&self, case: &Loaded, has_crashed: bool) -> Option<(Hazard, Amendments)> {
        let own = self.jq.settings().within(self.settings.budget);
        let run = Some(case).filter(|_| self.is_reference)?.run(&own);
        let hazard = run.fatal_hazard().or(run.notes.hazard.filter(|it| has_crashed && it.amendment().is_some()))?;
        let brings =
            |it: &Amendment| case.run(&switched(own, Amendments::NONE.with(*it))).fatal_hazard() != Some(hazard);
        let cause = hazard.amendment().or_else(|| (own.amendments - Amendments::jq()).iter().find(brings));
        Some((hazard, Amendments::from_iter(cause) - self.settings.amendments))
    }

    /// The ruling on what the subject gave for `case`, on which `run` is the oracle's under the explainer's settings.
    pub fn rule(
        &self,
        case: &Loaded,
        run: &OracleRun,
        got: &Observation,
        strictness: Strictness,
        tolerated: &Traits,
    ) -> Ruling {
        let mut search =
            Inquiry { explainer: self, case, got, strictness, tolerated, budget: self.settings.budget, open: None };
        match search.likeness(run) {
            Likeness::SoFar if run.fatal_hazard().is_some() && matches!(got.ending, Ending::Crashed(_)) => {
                search.rule_on_difference(run)
            }
            Likeness::Same => {
                Ruling::new(Verdict::Agree, run.notes.effects.unrepeatable.then(|| "compared by type only".into()))
            }
            Likeness::SoFar => search.rule_on_open(run),
            _ => search.rule_on_difference(run),
        }
    }
}

/// One search.
struct Inquiry<'a> {
    explainer: &'a Explainer,
    case: &'a Loaded,
    got: &'a Observation,
    strictness: Strictness,
    tolerated: &'a Traits,
    budget: Budget,
    /// Why some set that fitted as far as it went could not be followed to the end.
    open: Option<String>,
}

fn why_open(run: &OracleRun) -> String {
    match &run.seen.ending {
        Ending::Unsupported(why) => why.clone(),
        _ => "there are too many outputs to compare".into(),
    }
}

impl Inquiry<'_> {
    fn base(&self) -> Amendments {
        self.explainer.settings.amendments
    }

    /// All that is sure to hold in jq.
    fn steady(&self) -> Amendments {
        self.explainer.pools[0].all.without(StaleSlice)
    }

    fn likeness(&self, run: &OracleRun) -> Likeness {
        match run.notes.effects.unrepeatable {
            true => compare(&by_type(&run.seen), &by_type(self.got), Strictness::Values),
            false => compare(&run.seen, self.got, self.strictness).tolerating(self.tolerated),
        }
    }

    fn run(&self, set: Amendments, messages: bool) -> OracleRun {
        let mut settings = switched(self.explainer.settings.within(self.budget), set);
        settings.messages |= messages;
        settings.audit_paths = (set - self.base()).contains(UpdatePaths);
        // The paper's objects have no order, and an implementation that follows it prints them sorted.
        let sees_order = self.strictness > Strictness::Values && self.base().contains(KeyOrder);
        let mut run = self.case.run_printing(&settings, usize::MAX, sees_order && set.contains(KeyOrder));
        if sees_order {
            run.notes.touched = run.notes.touched.with(KeyOrder);
        }
        run
    }

    /// The ruling where the oracle or the subject stopped, and all is alike up to there.
    fn rule_on_open(&mut self, run: &OracleRun) -> Ruling {
        let Explainer { is_reference, jq, .. } = *self.explainer;
        let Some(why) = run.undecided else { return Ruling::undecided(why_open(run)) };
        let (rests_on_a_message, has_finished) = (why == Undecided::ErrorValue, self.got.ending.is_finished());
        if let Ending::Crashed(how) = &self.got.ending
            && rests_on_a_message
            && (is_reference || self.run(self.steady(), true).seen.ending.is_finished())
        {
            return self.crash(how);
        }
        if has_finished && !rests_on_a_message && self.ends_far_sooner_as_amended(run.notes.touched) {
            return match self.causes(run.notes.touched) {
                Some(causes) => Ruling { reason: Some(format!("under the paper, {why}")), ..Ruling::diverge(causes) },
                None => Ruling::undecided(why_open(run)),
            };
        }
        if is_reference && (has_finished || rests_on_a_message) && !self.fits_with_messages() {
            let reason = format!("the paper leaves this open, but the semantics {} does not match", jq.name());
            return Ruling::new(Verdict::Unexplained, Some(reason));
        }
        Ruling::undecided(why_open(run))
    }

    fn rule_on_difference(&mut self, run: &OracleRun) -> Ruling {
        match &self.got.ending {
            Ending::Crashed(how) if self.strictness == Strictness::Values || !self.got.ending.is_garbled() => {
                return self.crash(how);
            }
            _ => {}
        }
        let touched = if run.seen.ending.is_rejected() { Amendments::NONE } else { run.notes.touched };
        if let Some(causes) = self.causes(touched) {
            return Ruling::diverge(causes);
        }
        match &self.open {
            Some(why) => Ruling::undecided(why),
            None if self.got.outputs.iter().any(|text| json::parse_strictly(text).is_err()) => {
                self.crash(&CrashKind::NotJson.into())
            }
            None if self.got.ending == Ending::Cut && run.undecided.is_none() => self.crash(&CrashKind::Flooded.into()),
            None => Ruling::new(Verdict::Unexplained, None),
        }
    }

    fn fits_with_messages(&self) -> bool {
        [self.steady(), self.explainer.pools[0].all]
            .into_iter()
            .any(|set| !self.likeness(&self.run(set, true)).differs())
    }

    /// Whether the amended run has the subject's result within a twentieth of the budget. If so, that stays the budget,
    /// so that no amendment becomes a cause merely by saving steps.
    fn ends_far_sooner_as_amended(&mut self, touched: Amendments) -> bool {
        let whole = self.budget;
        self.budget.steps /= 20;
        self.budget.depth /= 20;
        self.budget.bytes /= 20;
        let may_matter = !(self.steady() & touched).is_empty();
        let fits = may_matter && self.likeness(&self.run(self.steady(), true)) == Likeness::Same;
        if !fits {
            self.budget = whole;
        }
        fits
    }

    fn crash(&self, how: &Crash) -> Ruling {
        if !self.explainer.is_reference {
            return Ruling::crash(how);
        }
        let amended = self.run(self.steady(), true);
        let jq = self.explainer.jq.settings().within(self.budget);
        let known = amended.notes.hazard.or_else(|| self.case.hazard_in_constants(&jq));
        match amended.undecided {
            Some(why) if known.is_none() => Ruling::undecided(format!("as amended, {why}")),
            _ => Ruling { known, ..Ruling::crash(how) },
        }
    }

    /// The amendments that the run under `set` touched: as `Ok` if it gives exactly the subject's result.
    fn attempt(&mut self, set: Amendments) -> Result<Amendments, Amendments> {
        let mut run = self.run(set, false);
        for has_messages in [false, true] {
            let touched = run.notes.touched;
            // The guard: unchecked, the path mechanism would explain any mistake in Table 7.
            let is_allowed = !((set - self.base()) & touched).contains(UpdatePaths) || run.notes.paths_justified;
            let rests_on_a_message = run.undecided == Some(Undecided::ErrorValue);
            match self.likeness(&run) {
                Likeness::Same if is_allowed => return Ok(touched),
                Likeness::SoFar if rests_on_a_message && self.explainer.is_reference => {}
                Likeness::SoFar if run.fatal_hazard().is_some() && !self.explainer.is_reference => {}
                Likeness::SoFar if is_allowed && self.open.is_none() => self.open = Some(why_open(&run)),
                _ => {}
            }
            if has_messages || !rests_on_a_message {
                break;
            }
            run = self.run(set, true);
        }
        Err(run.notes.touched)
    }

    /// `touched` has what the run without any amendment asked about.
    fn causes(&mut self, touched: Amendments) -> Option<Amendments> {
        let (explainer, base) = (self.explainer, self.base());
        let (set, touched) = explainer.pools.iter().find_map(|pool| self.some_explanation(pool, touched))?;
        let causes = minimised(needed(set, touched, base), base, |smaller| self.attempt(smaller).ok());
        // Only jq's messages are left if the paper's undecided end was the whole difference.
        (!causes.is_empty()).then_some(causes)
    }

    /// A set from `pool` that gives the subject's result, and what its run touched.
    fn some_explanation(&mut self, pool: &Pool, mut touched_anywhere: Amendments) -> Option<(Amendments, Amendments)> {
        for tier in pool.tiers.iter().copied() {
            let mut set = tier.without(StaleSlice);
            let mut result = self.attempt(set);
            if result.is_err_and(|touched| (tier & touched).contains(StaleSlice)) {
                set = tier;
                result = self.attempt(set);
            }
            match result {
                Ok(touched) => return Some((set, touched)),
                Err(touched) => touched_anywhere = touched_anywhere | touched,
            }
        }
        if self.explainer.is_reference { None } else { self.mixed(pool.all, touched_anywhere) }
    }

    /// Tries sets of the amendments that the case touches, the smaller ones first.
    fn mixed(&mut self, allowed: Amendments, touched: Amendments) -> Option<(Amendments, Amendments)> {
        let mut queue: VecDeque<(Amendments, Amendments)> = VecDeque::from([(Amendments::NONE, touched)]);
        let mut tried: HashSet<Amendments> = HashSet::new();
        while let Some((set, touched)) = queue.pop_front() {
            for amendment in ((touched & allowed) - set).iter() {
                let larger = needed(allowed, set.with(amendment), self.base());
                if tried.len() >= MAX_MIXED_SETS {
                    return None;
                } else if !tried.insert(larger) {
                    continue;
                }
                match self.attempt(larger) {
                    Ok(touched) => return Some((larger, touched)),
                    Err(more) => queue.push_back((larger, touched | more)),
                }
            }
        }
        None
    }
}
