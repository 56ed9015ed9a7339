//! Traces each failure to the feature where its defect lies.

use super::examiner::Examiner;
use super::symptoms::representatives;
use crate::case::Case;
use crate::case::features::{Feature, GRAMMAR, Trait, features_in};
use crate::case::observation::Ending;
use crate::case::operands::OperandClass;
use crate::judge::comparison::{Fault, Strictness, compare};
use crate::judge::locate::{Step, steps};
use crate::judge::pair::{Failure, Tried};
use crate::side::unpacked::plain_cases;
use jqsem_oracle::{Amendments, ErrorKind};
use std::cmp::Reverse;
use std::collections::{BTreeSet, HashMap};
use std::io;

/// These are in nearly every filter, so they are no evidence.
const EVERYWHERE: [&str; 12] = [
    ".",
    "|",
    ",",
    "number",
    "string",
    "array",
    "null/0",
    "true/0",
    "false/0",
    "--compact-output",
    "--null-input",
    "--raw-output",
];

/// Where a failure lies.
#[derive(Clone)]
pub(super) struct Blame {
    pub feature: Feature,
    /// Another feature of the witness, which no smaller step clears. If that has a defect of its own, this is that defect.
    pub suspect: Option<Feature>,
    pub causes: Amendments,
    /// Whether a later jq than the target does as the subject does.
    pub is_later: bool,
    pub class: OperandClass,
    pub witness: Failure,
}

/// Whether the subject gives a result, and no sign that it is wrong.
pub(super) fn is_silent(failure: &Failure) -> bool {
    failure.got.ending == Ending::Done && failure.expected.ending == Ending::Done
}

impl Blame {
    /// The best witness has the least of this.
    pub fn badness(&self) -> (bool, usize, &Case) {
        let case = &self.witness.case;
        (!is_silent(&self.witness), case.size(), case)
    }
}

impl Examiner {
    /// The feature to blame for `step` of a random case.
    fn feature_at(&self, step: &Step, witness: &Failure) -> Feature {
        if witness.kind == Fault::Accepted {
            let is_unbound =
                self.pair.setup.compiles(step.case.filter()).is_err_and(|it| it.kind == ErrorKind::Unbound);
            return if is_unbound { "scope" } else { GRAMMAR }.into();
        }
        let mut others: Vec<Feature> =
            features_in(step.case.filter()).into_iter().filter(|it| !EVERYWHERE.contains(&it.name())).collect();
        others.sort_by_key(|feature| Reverse(feature.rank()));
        let is_known = |feature: &&Feature| self.known.is_defective(feature, witness.kind);
        [&step.feature].into_iter().chain(&others).find(is_known).unwrap_or(&step.feature).clone()
    }

    /// `step` is the smallest that fails, in a probe of `owner` or in a random case.
    fn blame_step(&self, step: &Step, witness: &Failure, owner: Option<&Feature>, is_whole: bool) -> Blame {
        let is_within = |owner: &Feature| features_in(step.case.filter()).contains(owner);
        let (feature, suspect) = match (witness.excuse, owner) {
            (Some(excuse), _) => (excuse.into(), None),
            (_, None) => (self.feature_at(step, witness), None),
            (_, Some(owner)) if owner.as_trait().is_some() => (step.feature.clone(), None),
            (_, Some(owner)) if *owner == step.feature || (is_whole && !is_within(owner)) => (owner.clone(), None),
            (_, Some(owner)) if is_within(owner) => (owner.clone(), Some(step.feature.clone())),
            _ => (step.feature.clone(), None),
        };
        self.blamed(feature, suspect, witness)
    }

    pub fn blamed(&self, feature: Feature, suspect: Option<Feature>, witness: &Failure) -> Blame {
        let (causes, is_later) = (self.causes(witness), self.follows_a_later_jq(witness));
        Blame { feature, suspect, causes, is_later, class: OperandClass::of(&witness.case), witness: witness.clone() }
    }

    /// The blame for a command line whose filter is not at fault.
    fn blame_call(&self, failure: &Failure, owner: Option<&Feature>) -> Blame {
        let used = failure.case.features();
        let flags = || used.iter().filter(|it| it.is_of_command_line() && !EVERYWHERE.contains(&it.name()));
        if let Some(missing) = used.intersection(&self.known.missing).next() {
            return self.blamed(missing.clone(), None, &Failure { kind: Fault::Missing, ..failure.clone() });
        }
        let is_defective = |it: &Feature| self.known.is_defective(it, failure.kind);
        let general: Feature = match failure.traits.last() {
            Some(Trait::Messages | Trait::ExitStatus) => "standard-error".into(),
            Some(_) => "pretty-printing".into(),
            None if failure.case.as_call().is_some_and(|call| call.line().files.len() > 1) => "input-files".into(),
            None => "several-inputs".into(),
        };
        let has_effect = |it: &&Feature| it.group() == "The world";
        let known = flags().chain([&general]).chain(used.iter().filter(has_effect)).find(|it| is_defective(it));
        let feature = owner.filter(|it| it.as_trait().is_none()).or(known).or(flags().next()).unwrap_or(&general);
        // These flags only carry a probe's data.
        let carries = |it: &Feature| ["--arg", "--library-path"].contains(&it.name());
        let suspect =
            flags().find(|it| *it != feature && !carries(it)).filter(|_| owner.is_some() && failure.excuse.is_none());
        self.blamed(failure.excuse.map_or(feature.clone(), Feature::from), suspect.cloned(), failure)
    }

    /// `failure` as that of a plain case, if it is one of a command line whose filter fails by itself.
    pub fn beneath(&mut self, failure: &Failure) -> io::Result<Option<Failure>> {
        let Some(call) = failure.case.as_call() else { return Ok(None) };
        let uses_a_missing_feature = !failure.case.features().is_disjoint(&self.known.missing);
        if failure.excuse.is_some() || uses_a_missing_feature || failure.traits.contains(&Trait::Messages) {
            return Ok(None);
        }
        let cases: Vec<Case> = plain_cases(call, &self.pair.setup).into_iter().map(Case::from).collect();
        let tried = self.try_each(&cases)?;
        let breaks = |it: &Failure| compare(&it.expected, &it.got, Strictness::Values).differs();
        // Another order of keys in an output does not account for other values, unless they were printed as text.
        let is_text = failure.expected.all_outputs().are_lines;
        let accounts = |it: &&Failure| breaks(it) || !breaks(failure) || is_text;
        let is_about_form = failure.traits.iter().any(|it| matches!(it, Trait::Layout | Trait::ExitStatus));
        Ok(tried.iter().filter_map(Tried::failure).find(accounts).filter(|_| !is_about_form).cloned())
    }

    /// The blame for each of `failures`, as a position in a list of those that were traced.
    pub fn blame(&mut self, failures: &[&Failure], owner: Option<&Feature>) -> io::Result<(Vec<Blame>, Vec<usize>)> {
        let stand_ins = representatives(failures, owner.is_some());
        let chosen: Vec<usize> = BTreeSet::from_iter(stand_ins.iter().copied()).into_iter().collect();
        let mut traced: Vec<Failure> = Vec::new();
        for position in &chosen {
            traced.push(self.beneath(failures[*position])?.unwrap_or_else(|| failures[*position].clone()));
        }
        let trace = |failure: &Failure| match failure.excuse.is_some() || failure.kind == Fault::Accepted {
            true => vec![Step { case: failure.case.clone(), feature: GRAMMAR.into() }],
            false => steps(&failure.case, &self.pair.setup, failure.kind == Fault::Rejected),
        };
        let traces: Vec<Vec<Step>> = traced.iter().map(trace).collect();
        let tried = self.try_steps(&traces, &Vec::from_iter(&traced))?;
        let mut blames: Vec<Blame> = Vec::new();
        for ((failure, trace), position) in traced.iter().zip(&traces).zip(&chosen) {
            let (Case::Plain(_), Some((whole, parts))) = (&failure.case, trace.split_last()) else {
                blames.push(self.blame_call(failure, owner));
                continue;
            };
            // The filter of a command line is no probe of the flag that owns the suite.
            let owner = if failures[*position].case.as_plain().is_some() { owner } else { None };
            let failed = || parts.iter().filter_map(|step| Some((step, tried.get(&step.case)?.failure()?)));
            // Another kind of failure in a step is another defect.
            let is_cause =
                |it: &Failure| it.excuse.is_none() && (it.kind == Fault::Rejected) == (failure.kind == Fault::Rejected);
            let hidden_trait = || failed().next().filter(|_| owner.is_none());
            let (step, witness) =
                failed().find(|(_, it)| is_cause(it)).or_else(hidden_trait).unwrap_or((whole, failure));
            blames.push(self.blame_step(step, witness, owner, step.case == whole.case));
        }
        Ok((blames, stand_ins.iter().map(|position| chosen.partition_point(|it| it < position)).collect()))
    }

    /// Tries the proper steps of each trace. What is rejected or crashes costs a process, so those go one step at a time.
    fn try_steps(&mut self, traces: &[Vec<Step>], failures: &[&Failure]) -> io::Result<HashMap<Case, Tried>> {
        let mut tried: HashMap<Case, Tried> = HashMap::new();
        for round in 0.. {
            let mut wanted: BTreeSet<&Case> = BTreeSet::new();
            for (trace, failure) in traces.iter().zip(failures) {
                let [parts @ .., _] = &trace[..] else { continue };
                let has_failed = |step: &Step| {
                    tried.get(&step.case).and_then(Tried::failure).is_some_and(|it| it.kind == failure.kind)
                };
                let at_once = if failure.kind == Fault::Wrong { parts.len() } else { 1 + round };
                let fresh =
                    parts.iter().take_while(|step| !has_failed(step)).filter(|step| !tried.contains_key(&step.case));
                wanted.extend(fresh.take(at_once).map(|step| &step.case));
            }
            if wanted.is_empty() {
                break;
            }
            let results = self.try_each(wanted.iter().copied())?;
            // A hang puts off the rest of its batch until the next round.
            let has_hung = results.iter().filter_map(Tried::failure).any(|it| it.got.ending.is_runaway());
            let is_put_off = |it: &Tried| has_hung && matches!(it, Tried::Untried);
            tried.extend(wanted.into_iter().cloned().zip(results).filter(|(_, it)| !is_put_off(it)));
        }
        Ok(tried)
    }
}
