//! Names the feature that a traced failure is a defect of.

use super::examiner::Examiner;
use super::symptoms::{Symptom, is_silent, representatives};
use super::tracing::{Origin, Traced, last_operation_in};
use super::words::{Statement, Words};
use crate::case::features::{Feature, GRAMMAR, Trait, pattern_of};
use crate::case::operands::OperandClass;
use crate::case::programs::{subterms, term_of};
use crate::case::terms::{call, member, piped};
use crate::case::{Case, PlainCase};
use crate::judge::comparison::Fault;
use crate::judge::pair::Failure;
use jqsem_oracle::syntax::{Form, Term};
use jqsem_oracle::{Amendments, ErrorKind};
use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::io;

/// These flags are on most command lines, so they are no evidence.
const USUAL_FLAGS: [&str; 3] = ["--compact-output", "--null-input", "--raw-output"];
/// These flags only carry the data of a probe.
const CARRYING_FLAGS: [&str; 2] = ["--arg", "--library-path"];

const VARIABLES_OF_THE_COMMAND: [&str; 2] = ["$ARGS", "$ENV"];

/// Where a failure lies.
#[derive(Clone)]
pub(super) struct Blame {
    pub feature: Feature,
    /// A second feature that the witness cannot do without, as `try` is in `try floor catch .`. If only the second
    /// feature turns out to have a defect of its own, the blame moves there.
    pub suspect: Option<Feature>,
    pub causes: Amendments,
    /// If there are no causes: the amendments that the right answer rests on.
    pub rests_on: Amendments,
    /// Whether a later jq than the target does as the subject does.
    pub is_later: bool,
    /// Whether the right answer is a bug of jq's.
    pub is_jq_bug: bool,
    pub symptom: Symptom,
    pub statement: Option<Statement>,
    /// Whether the subject has the words of `statement` only for this fault.
    pub has_own_words: bool,
    pub class: OperandClass,
    pub witness: Failure,
    /// Whether the witness is the smallest form of a failing line.
    pub is_of_a_line: bool,
}

impl Blame {
    /// The best witness has the least of this.
    pub fn badness(&self) -> (bool, usize, &Case) {
        let case = &self.witness.case;
        (!is_silent(&self.witness), case.size(), case)
    }

    pub fn words(&self) -> Option<&Words> {
        self.statement.as_ref().map(|statement| &statement.words)
    }
}

/// The blames for some failures. Failures that look alike share one.
pub(super) struct Blames {
    pub distinct: Vec<Blame>,
    /// For each failure, the position of its blame.
    pub positions: Vec<usize>,
}

struct Verdict {
    feature: Feature,
    suspect: Option<Feature>,
}

impl From<&Feature> for Verdict {
    fn from(feature: &Feature) -> Verdict {
        Verdict { feature: feature.clone(), suspect: None }
    }
}

impl Examiner {
    /// The blames for the `failures` of the probes of `owner`, or else of random cases.
    pub fn blame_all(&mut self, failures: &[&Failure], owner: Option<&Feature>) -> io::Result<Blames> {
        let stand_ins = representatives(failures, owner.is_some());
        let chosen: Vec<usize> = BTreeSet::from_iter(stand_ins.iter().copied()).into_iter().collect();
        let originals: Vec<&Failure> = chosen.iter().map(|position| failures[*position]).collect();
        let traced = self.trace(&originals, if owner.is_some() { Origin::Probe } else { Origin::Random })?;
        // One batch for all is cheaper than one for each.
        self.hear(traced.iter().map(|traced| &traced.failure))?;

        let mut distinct: Vec<Blame> = Vec::new();
        for (original, traced) in originals.iter().zip(&traced) {
            // The filter of a command line is no probe of the flag that owns the suite.
            let is_filter_of_a_call = original.case.as_call().is_some() && traced.root.is_some();
            distinct.push(self.blame(traced, if is_filter_of_a_call { None } else { owner })?);
        }
        let positions = stand_ins.iter().map(|position| chosen.partition_point(|it| it < position)).collect();
        Ok(Blames { distinct, positions })
    }

    /// The blame for `traced`, which comes from a probe of `owner` if there is one.
    pub fn blame(&mut self, traced: &Traced, owner: Option<&Feature>) -> io::Result<Blame> {
        let failure = &traced.failure;
        if let Some(excuse) = failure.excuse {
            return self.blamed(excuse.into(), failure);
        }
        self.hear([failure])?;
        let named = self.statement_on(failure).and_then(|statement| self.known.messages_of_lacks.get(&statement.line));
        if let Some(lacked) = named.or(traced.lacked_feature()).cloned() {
            return self.blamed(lacked.clone(), &self.known.missing[&lacked].clone());
        }
        let Verdict { feature, suspect } = match (self.pattern_at_fault(failure, owner)?, &traced.root) {
            (Some(pattern), _) => (&pattern).into(),
            (None, Some(root)) => self.verdict_on_step(root, traced, owner),
            (None, None) => self.verdict_on_call(failure, owner),
        };
        // A subject may swallow the error of a builtin that it lacks, and so give a wrong answer.
        if let Some(plainest_use) = self.known.missing.get(&feature).cloned() {
            return self.blamed(feature, &plainest_use);
        }
        if let Some(broken) = self.known.foundation_under(failure).cloned() {
            // A probe of `limit` keeps its own witness even if the foundation `limit` is broken. Otherwise the other
            // faults of that feature would never show.
            let is_probe_of_it = owner == Some(&feature) && feature.name() == broken.foundation.feature;
            if !is_probe_of_it {
                return self.blamed(broken.foundation.feature.into(), &broken.witness);
            }
        }
        Ok(Blame { suspect, ..self.blamed(feature, failure)? })
    }

    pub fn blamed(&mut self, feature: Feature, witness: &Failure) -> io::Result<Blame> {
        self.hear([witness])?;
        let statement = self.statement_on(witness).cloned();
        // If a flag hands the filter the wrong input, the message is the filter's, and tells nothing of that fault.
        let is_about_the_command = witness.case.as_call().is_some() && witness.kind == Fault::Wrong;
        let causes = self.causes(witness);
        let is_plain_difference = witness.kind == Fault::Wrong && witness.excuse.is_none();
        let rests_on = if is_plain_difference && causes.is_empty() {
            self.amendments_under(&witness.case, Amendments::ALL)
        } else {
            Amendments::NONE
        };
        Ok(Blame {
            feature,
            suspect: None,
            causes,
            rests_on,
            is_later: witness.kind != Fault::Missing && self.follows_a_later_jq(witness),
            is_jq_bug: self.is_a_jq_bug(witness),
            symptom: Symptom::of(witness),
            has_own_words: !is_about_the_command
                && statement.as_ref().is_some_and(|it| self.known.tells_a_fault(&it.words)),
            statement,
            class: OperandClass::of(&witness.case),
            witness: witness.clone(),
            is_of_a_line: false,
        })
    }

    /// Whether all that is wrong with the subject may be that it lacks a bug of jq's.
    pub fn is_a_jq_bug(&self, failure: &Failure) -> bool {
        let has_an_answer = matches!(failure.kind, Fault::Wrong | Fault::Accepted) && failure.excuse.is_none();
        has_an_answer && self.rests_on_a_jq_bug(&failure.case)
    }

    /// The feature of regular expressions that `failure` comes of, if any. It is blamed only if a bare `match` of the
    /// pattern fails too.
    fn pattern_at_fault(&mut self, failure: &Failure, owner: Option<&Feature>) -> io::Result<Option<Feature>> {
        let used = failure.case.features();
        if let Some(owner) = owner.filter(|owner| owner.is_of_patterns() && used.contains(*owner)) {
            return Ok(Some(owner.clone()));
        }
        let Some(suspect) = used.intersection(&self.known.faulty_patterns).next().cloned() else { return Ok(None) };
        let Some(matches) = failure.case.as_plain().and_then(matches_of_its_pattern) else { return Ok(None) };
        Ok(self.try_one(&matches)?.failure().map(|_| suspect))
    }

    fn verdict_on_step(&self, root: &Feature, traced: &Traced, owner: Option<&Feature>) -> Verdict {
        let used = traced.failure.case.features();
        match owner {
            None => (&self.likeliest_feature(root, &traced.failure)).into(),
            Some(owner) if owner.as_trait().is_some() || owner == root => root.into(),
            Some(owner) if used.contains(owner) => Verdict { feature: owner.clone(), suspect: Some(root.clone()) },
            // Features such as `precedence` are in no filter's tree.
            Some(owner) if traced.is_whole => owner.into(),
            Some(_) => (&self.likeliest_feature(root, &traced.failure)).into(),
        }
    }

    /// The feature to blame for a step that is no probe of a feature.
    fn likeliest_feature(&self, root: &Feature, failure: &Failure) -> Feature {
        if failure.kind == Fault::Accepted {
            let refusal = self.pair.setup.compiles(failure.case.filter());
            let is_unbound = refusal.is_err_and(|error| error.kind == ErrorKind::Unbound);
            return if is_unbound { "scope" } else { GRAMMAR }.into();
        }
        let mut candidates: Vec<Feature> = failure.case.features().into_iter().filter(|it| !it.is_glue()).collect();
        // If the parts work alone, the last operation has been handed something that it cannot take. So that comes first,
        // and then the rarest feature.
        let last = last_operation_in(&failure.case);
        candidates.sort_by_key(|feature| (feature != root, Some(feature) != last.as_ref(), Reverse(feature.rank())));
        let with_a_defect = candidates.iter().find(|feature| self.known.is_defective(feature, failure.kind));
        with_a_defect.or(candidates.first()).unwrap_or(root).clone()
    }

    /// The verdict on a command line whose filter is not at fault.
    fn verdict_on_call(&self, failure: &Failure, owner: Option<&Feature>) -> Verdict {
        let used = failure.case.features();
        let flags: Vec<&Feature> = used.iter().filter(|it| it.is_of_command_line()).collect();
        let (usual_flags, rare_flags): (Vec<&Feature>, _) =
            flags.iter().partition(|it| USUAL_FLAGS.contains(&it.name()));
        if let Some(owner) = owner.filter(|owner| owner.as_trait().is_none()) {
            let suspect = rare_flags.into_iter().find(|it| *it != owner && !CARRYING_FLAGS.contains(&it.name()));
            return Verdict { feature: owner.clone(), suspect: suspect.cloned() };
        }
        let with_effects = used.iter().filter(|it| it.has_effects() || VARIABLES_OF_THE_COMMAND.contains(&it.name()));
        // A line has been shrunk by now, so even a usual flag that is left in it is needed.
        let mut candidates = rare_flags.into_iter().chain(with_effects).chain(usual_flags);
        candidates.next().unwrap_or(&part_of_the_command(failure)).into()
    }
}

/// The case that gives all that the first pattern of `case` matches in its input.
fn matches_of_its_pattern(case: &PlainCase) -> Option<Case> {
    let whole = term_of(&case.filter)?;
    let pattern = subterms(&whole).into_iter().find_map(pattern_of)?;
    let matches = call("match", [pattern, "g"].map(|text| Term::leaf(Form::String(text.into()))));
    Some(Case::new(&piped(matches, member("string")).to_string(), &case.input))
}

/// The feature for a failure of a command line without a flag to blame.
fn part_of_the_command(failure: &Failure) -> Feature {
    let files = failure.case.as_call().map_or(0, |call| call.line().files.len());
    match failure.traits.last() {
        Some(Trait::Messages) => "standard-error",
        Some(Trait::ExitStatus) => "exit-status",
        Some(_) => "pretty-printing",
        None if files > 0 => "input-files",
        None => "several-inputs",
    }
    .into()
}
