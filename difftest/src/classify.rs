//! Verdicts. Where the oracle and a subject differ, this looks for a minimal set of amendments
//! under which the oracle gives exactly the subject's result.

use crate::semantics::Semantics;
use crate::subject::{Answer, Ending, NOT_JSON};
use crate::world::Scene;
use jqsem_oracle::Amendment::{self, *};
use jqsem_oracle::{Amendments, Budget, End, Hazard, Outcome, Program, Settings, Undecided, Value, json};
use serde::{Deserialize, Serialize};
use std::cell::OnceCell;
use std::collections::{HashSet, VecDeque};
use std::mem::discriminant;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Verdict {
    /// The same outputs in the same order, and both or neither end in an error.
    Agree,
    /// The results differ, and amendments explain it exactly.
    Diverge,
    /// The results differ, and no amendments explain it.
    Unexplained,
    /// The oracle has no answer. The outputs before that point match.
    Undecided,
    /// The subject would not compile the program. That is a finding if jq 1.7.1 does.
    Rejected,
    /// The subject died or hung where the oracle finished.
    Crash,
}

impl Verdict {
    pub(crate) const ALL: [Verdict; 6] =
        [Verdict::Agree, Verdict::Diverge, Verdict::Unexplained, Verdict::Undecided, Verdict::Rejected, Verdict::Crash];
}

impl std::fmt::Display for Verdict {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.pad(&format!("{self:?}").to_lowercase())
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Ruling {
    pub verdict: Verdict,
    pub causes: Amendments,
    pub reason: Option<String>,
    /// For a crash, the known fault of jq 1.7.1 that it is.
    pub known: Option<Hazard>,
    /// For a rejection, whether jq 1.7.1 compiles the program.
    pub jq_compiles: bool,
}

impl Ruling {
    pub fn new(verdict: Verdict, reason: Option<String>) -> Ruling {
        Ruling { verdict, causes: Amendments::NONE, reason, known: None, jq_compiles: false }
    }

    pub fn is_finding(&self) -> bool {
        self.jq_compiles || (matches!(self.verdict, Verdict::Unexplained | Verdict::Crash) && self.known.is_none())
    }

    pub fn is_like(&self, other: &Ruling) -> bool {
        let essence = |it: &Ruling| (it.verdict, it.causes, it.known, it.jq_compiles, it.reason.is_some());
        essence(self) == essence(other)
    }
}

/// How a result of the oracle compares with the subject's.
#[derive(Clone, Copy, PartialEq)]
enum Fit {
    Exact,
    /// Alike as far as both go. Without a reason, it is the subject that was cut short.
    SoFar(Option<Undecided>),
    No,
}

/// A subject's answer, parsed only if its text is not the oracle's.
struct Seen<'a> {
    answer: &'a Answer,
    values: OnceCell<Option<Vec<Value>>>,
}

impl<'a> Seen<'a> {
    pub fn new(answer: &'a Answer) -> Seen<'a> {
        Seen { answer, values: OnceCell::new() }
    }

    fn values(&self) -> Option<&Vec<Value>> {
        self.values
            .get_or_init(|| self.answer.outputs.iter().map(|text| json::parse_strictly(text).ok()).collect())
            .as_ref()
    }

    fn starts_alike(&self, outcome: &Outcome) -> bool {
        let mut text = String::new();
        let is_alike = |l: &Value, r: &Value| {
            json::same(l, r) || (outcome.notes.effects.unrepeatable && discriminant(l) == discriminant(r))
        };
        outcome.outputs.iter().zip(&self.answer.outputs).enumerate().all(|(i, (output, seen))| {
            text.clear();
            json::write_compact(&mut text, output);
            text == *seen || self.values().is_some_and(|values| is_alike(output, &values[i]))
        })
    }

    pub fn fit(&self, outcome: &Outcome) -> Fit {
        let (ours, theirs) = (outcome.outputs.len(), self.answer.outputs.len());
        let fit = match (&outcome.end, &self.answer.ending) {
            (End::Undecided(why), Ending::Cut | Ending::Crashed(_)) => Fit::SoFar(Some(*why)),
            (End::Undecided(why), _) if ours <= theirs => Fit::SoFar(Some(*why)),
            (_, Ending::Cut) if ours >= theirs => Fit::SoFar(None),
            (End::Error(Some(ours)), Ending::Error(Some(theirs)))
                if !outcome.notes.effects.unrepeatable
                    && !json::parse_strictly(theirs).is_ok_and(|theirs| json::same(ours, &theirs)) =>
            {
                Fit::No
            }
            (End::Done, Ending::Done) | (End::Error(_), Ending::Error(_)) if ours == theirs => Fit::Exact,
            _ => Fit::No,
        };
        if fit != Fit::No && self.starts_alike(outcome) { fit } else { Fit::No }
    }
}

/// These change the lowering, so trying them costs more.
const SYNTACTIC: [Amendment; 8] = [
    Precedence,
    LiteralKeywords,
    SyntaxCalls,
    CartesianOrder,
    PathOrder,
    AssignOperand,
    SliceNullBound,
    ConstantFolding,
];

/// How many sets to try for a subject that mixes both sides.
const MAX_MIXED_SETS: usize = 300;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Classifier {
    /// The semantics that the subject is held against.
    pub settings: Settings,
    /// The jq whose amendments may explain it.
    pub jq: Semantics,
    /// Whether the subject is that very release, whose messages and crashes the oracle knows.
    pub is_reference: bool,
    /// The amendments whose witnesses the subject reproduces.
    pub sides: Amendments,
    /// The amendments that may serve as causes: those to values, then to syntax too, then to the mechanism too.
    tiers: [Amendments; 3],
}

struct Search<'a> {
    classifier: &'a Classifier,
    program: &'a Program,
    scene: &'a Scene,
    budget: Budget,
    seen: Seen<'a>,
    /// Why some set that fitted as far as it went could not be followed to the end.
    open: Option<Option<Undecided>>,
}

/// `set` without `amendment` and those that require it.
fn dropping(set: Amendments, amendment: Amendment) -> Amendments {
    set.iter().filter(|other| *other != amendment && other.divergence().requires != Some(amendment)).collect()
}

/// A subset of `set` on which `works` still holds and from which no amendment can be dropped, the broadest first.
/// `works` returns the amendments that its run touched.
pub(crate) fn minimised(mut set: Amendments, mut works: impl FnMut(Amendments) -> Option<Amendments>) -> Amendments {
    loop {
        let before = set;
        for amendment in before.iter().collect::<Vec<_>>().into_iter().rev() {
            let smaller = dropping(set, amendment);
            if smaller != set && !smaller.is_empty() {
                set = works(smaller).map_or(set, |touched| (smaller & touched).with_required() & smaller);
            }
        }
        if set == before || set.len() == 1 {
            return set;
        }
    }
}

impl Classifier {
    pub fn new(settings: Settings, withheld: Amendments, jq: Semantics, is_reference: bool) -> Classifier {
        let all = withheld.iter().fold(jq.amendments(), dropping) - settings.amendments;
        let narrow = dropping(all, UpdatePaths);
        let tiers = [narrow - SYNTACTIC.into_iter().collect(), narrow, all];
        Classifier { settings, jq, is_reference, sides: Amendments::NONE, tiers }
    }

    /// For a program that compiles only as amended.
    pub fn classify_amended(&self, program: &Program, scene: &Scene, answer: &Answer) -> Ruling {
        let (seen, budget) = (Seen::new(answer), self.settings.budget);
        Search { classifier: self, program, scene, budget, seen, open: None }.difference(Amendments::NONE, true)
    }

    /// `outcome` is the oracle's for `program` in `scene`, under the classifier's settings.
    /// The subject compiled the program.
    pub fn classify(&self, program: &Program, scene: &Scene, outcome: &Outcome, answer: &Answer) -> Ruling {
        let (seen, budget) = (Seen::new(answer), self.settings.budget);
        let mut search = Search { classifier: self, program, scene, budget, seen, open: None };
        match (&answer.ending, search.seen.fit(outcome)) {
            (_, Fit::Exact) => {
                Ruling::new(Verdict::Agree, outcome.notes.effects.unrepeatable.then(|| "compared by type only".into()))
            }
            (Ending::Crashed(how), Fit::SoFar(Some(Undecided::ErrorValue)))
                if self.is_reference || search.ends_as_amended() =>
            {
                search.crash(how)
            }
            (Ending::Done | Ending::Error(_), Fit::SoFar(Some(why)))
                if why != Undecided::ErrorValue && search.ends_far_sooner_as_amended(outcome.notes.touched) =>
            {
                search.causes(outcome.notes.touched).map_or_else(
                    || undecided(Some(why)),
                    |causes| Ruling {
                        causes,
                        ..Ruling::new(Verdict::Diverge, Some(format!("under the paper, {why}")))
                    },
                )
            }
            (Ending::Done | Ending::Error(_), Fit::SoFar(Some(_))) | (_, Fit::SoFar(Some(Undecided::ErrorValue)))
                if self.is_reference && !search.fits_with_messages() =>
            {
                Ruling::new(
                    Verdict::Unexplained,
                    Some(format!("the paper leaves this open, but the semantics {} does not match", self.jq.name())),
                )
            }
            (_, Fit::SoFar(why)) => undecided(why),
            (_, Fit::No) => search.difference(outcome.notes.touched, !matches!(outcome.end, End::Undecided(_))),
        }
    }
}

fn undecided(why: Option<Undecided>) -> Ruling {
    let why = why.map_or("there are too many outputs to compare".into(), |why| why.to_string());
    Ruling::new(Verdict::Undecided, Some(why))
}

impl Search<'_> {
    /// The ruling on an answer that is not the oracle's, whose run `has_ended` or gave up.
    fn difference(&mut self, touched: Amendments, has_ended: bool) -> Ruling {
        let ending = &self.seen.answer.ending;
        if let Ending::Crashed(how) = ending {
            return self.crash(how);
        }
        match (self.causes(touched), self.open) {
            (Some(causes), _) => Ruling { causes, ..Ruling::new(Verdict::Diverge, None) },
            (None, Some(why)) => undecided(why),
            _ if self.seen.values().is_none() => self.crash(NOT_JSON),
            _ if *ending == Ending::Cut && has_ended => self.crash("flooded its output"),
            _ => Ruling::new(Verdict::Unexplained, None),
        }
    }

    fn run(&self, set: Amendments, messages: bool) -> Option<Outcome> {
        let mut settings = self.classifier.settings.within(self.budget);
        settings.amendments = settings.amendments | set;
        settings.messages |= messages;
        settings.audit_paths = set.contains(UpdatePaths);
        self.scene.run(self.program, &settings).ok()
    }

    fn fits_with_messages(&self) -> bool {
        let all = self.classifier.tiers[2];
        [all.without(StaleSlice), all]
            .into_iter()
            .any(|set| self.run(set, true).is_some_and(|run| self.seen.fit(&run) != Fit::No))
    }

    /// Whether the amended run has the subject's result within a twentieth of the budget. If so, that stays the budget,
    /// so that no amendment becomes a cause merely by saving steps.
    fn ends_far_sooner_as_amended(&mut self, touched: Amendments) -> bool {
        let whole = self.budget;
        (self.budget.steps, self.budget.depth, self.budget.bytes) =
            (whole.steps / 20, whole.depth / 20, whole.bytes / 20);
        let all = self.classifier.tiers[2].without(StaleSlice);
        let run = (!(all & touched).is_empty()).then(|| self.run(all, true)).flatten();
        let fits = run.is_some_and(|run| self.seen.fit(&run) == Fit::Exact);
        self.budget = if fits { self.budget } else { whole };
        fits
    }

    fn ends_as_amended(&self) -> bool {
        self.run(self.classifier.tiers[2].without(StaleSlice), true)
            .is_some_and(|run| !matches!(run.end, End::Undecided(_)))
    }

    fn crash(&self, how: &str) -> Ruling {
        let crash = Ruling::new(Verdict::Crash, Some(format!("the subject {how}")));
        if !self.classifier.is_reference {
            return crash;
        }
        let amended = self.run(self.classifier.tiers[2].without(StaleSlice), true);
        let jq = self.classifier.jq.settings().within(self.budget);
        let known = amended.as_ref().and_then(|run| run.notes.hazard).or_else(|| self.program.hazard_in_constants(&jq));
        match amended.map(|run| run.end) {
            Some(End::Undecided(why)) if known.is_none() => {
                Ruling::new(Verdict::Undecided, Some(format!("as amended, {why}")))
            }
            _ => Ruling { known, ..crash },
        }
    }

    /// The amendments that the run under `set` touched: as `Ok` if it gives exactly the subject's result.
    fn attempt(&mut self, set: Amendments) -> Result<Amendments, Amendments> {
        let mut touched = Amendments::NONE;
        for messages in [false, true] {
            let Some(run) = self.run(set, messages) else { break };
            touched = run.notes.touched;
            // The guard: unchecked, the path mechanism would explain any mistake in Table 7.
            let is_allowed = !(set & touched).contains(UpdatePaths) || run.notes.paths_justified;
            match self.seen.fit(&run) {
                Fit::Exact if is_allowed => return Ok(touched),
                Fit::SoFar(Some(Undecided::ErrorValue)) if self.classifier.is_reference => continue,
                Fit::SoFar(why) if is_allowed => self.open = self.open.or(Some(why)),
                _ => {}
            }
            if !matches!(run.end, End::Undecided(Undecided::ErrorValue)) {
                break;
            }
        }
        Err(touched)
    }

    fn causes(&mut self, mut touched_anywhere: Amendments) -> Option<Amendments> {
        let Classifier { tiers, sides, is_reference, .. } = *self.classifier;
        let mut found: Option<(Amendments, Amendments)> = None;
        // The narrow amendments come first, or the path mechanism would take the credit for what they explain.
        let probed = [sides & tiers[1], sides & tiers[2]].into_iter().filter(|_| !is_reference);
        for tier in probed.chain(tiers) {
            let mut set = tier.without(StaleSlice);
            let mut result = self.attempt(set);
            if result.is_err_and(|touched| (tier & touched).contains(StaleSlice)) {
                set = tier;
                result = self.attempt(set);
            }
            match result {
                Ok(touched) => found = Some((set, touched)),
                Err(touched) => touched_anywhere = touched_anywhere | touched,
            }
            if found.is_some() {
                break;
            }
        }
        let (set, touched) = found.or_else(|| if is_reference { None } else { self.mixed(touched_anywhere) })?;
        let causes = minimised((set & touched).with_required() & set, |smaller| self.attempt(smaller).ok());
        // Only jq's messages are left if the paper's undecided end was the whole difference.
        (!causes.is_empty()).then_some(causes)
    }

    /// Tries sets of the amendments that the case touches, the smaller ones first.
    fn mixed(&mut self, touched: Amendments) -> Option<(Amendments, Amendments)> {
        let allowed = self.classifier.tiers[2];
        let mut queue: VecDeque<(Amendments, Amendments)> = VecDeque::from([(Amendments::NONE, touched)]);
        let mut tried: HashSet<Amendments> = HashSet::new();
        while let Some((set, touched)) = queue.pop_front() {
            for larger in
                ((touched & allowed) - set).iter().map(|amendment| set.with(amendment).with_required() & allowed)
            {
                if tried.len() < MAX_MIXED_SETS && tried.insert(larger) {
                    match self.attempt(larger) {
                        Ok(touched) => return Some((larger, touched)),
                        Err(more) => queue.push_back((larger, touched | more)),
                    }
                }
            }
        }
        None
    }
}
