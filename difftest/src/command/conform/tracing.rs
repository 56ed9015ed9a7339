//! Traces each failure to the smallest step that fails by itself.

use super::environment::with_variables_written_in;
use super::examiner::Examiner;
use crate::case::Case;
use crate::case::features::{Feature, GRAMMAR, Trait, last_operation_of};
use crate::case::programs::term_of;
use crate::judge::comparison::{Fault, Strictness, compare};
use crate::judge::locate::{Reach, Step, steps};
use crate::judge::pair::{Failure, Tried};
use std::collections::{BTreeSet, HashMap};
use std::io;

/// How many levels of builtins that are defined by other builtins are followed.
const MAX_DEFINITION_DEPTH: usize = 3;

/// The syntax that holds the parts of a definition together.
const CONTROL: [&str; 5] = ["reduce", "foreach", "label", "if", "def"];

/// The smallest failing part of a failure.
#[derive(Clone)]
pub(super) struct Traced {
    /// The feature at the root of the part. A command line whose filter is not at fault has none.
    pub root: Option<Feature>,
    pub failure: Failure,
    /// Whether no smaller part than the case itself fails.
    pub is_whole: bool,
}

impl Traced {
    /// The feature, if this is the plainest use of a missing one.
    pub fn lacked_feature(&self) -> Option<&Feature> {
        if self.failure.kind == Fault::Missing { self.root.as_ref() } else { None }
    }

    /// The root, or the last operation if the root only joins filters.
    fn operation(&self) -> Option<Feature> {
        match &self.root {
            Some(root) if root.is_glue() => last_operation_in(&self.failure.case),
            root => root.clone(),
        }
    }
}

pub(super) fn last_operation_in(case: &Case) -> Option<Feature> {
    last_operation_of(&term_of(case.filter())?)
}

/// Whether the subject gives other values than the target, and not only another spelling of them.
pub(super) fn has_other_values(failure: &Failure) -> bool {
    compare(&failure.expected, &failure.got, Strictness::Values).differs()
}

/// Where a failure comes from. That decides how it is traced.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Origin {
    Probe,
    Random,
    Line,
    /// A line that has been shrunk.
    SmallestForm,
}

impl Origin {
    /// Whether a step that differs only by a trait may take the blame, since it may lead to other values later on. A
    /// probe is written so that no trait decides its result. A line has many such steps by chance until it is shrunk.
    fn may_blame_a_trait(self) -> bool {
        matches!(self, Origin::Random | Origin::SmallestForm)
    }
}

impl Examiner {
    pub fn trace(&mut self, failures: &[&Failure], origin: Origin) -> io::Result<Vec<Traced>> {
        let mut plain: Vec<Failure> = Vec::new();
        for failure in failures {
            plain.push(self.of_filter_alone(failure)?.unwrap_or_else(|| (*failure).clone()));
        }
        let reach = if origin == Origin::Line { Reach::EachItem } else { Reach::Written };
        let mut traced = self.smallest_steps(&Vec::from_iter(&plain), reach, origin)?;
        let mut open: Vec<usize> = (0..traced.len()).collect();
        for _ in 0..MAX_DEFINITION_DEPTH {
            open = self.go_beneath(&mut traced, open)?;
        }
        self.narrow_paths(&mut traced)?;
        Ok(traced)
    }

    /// `failure` as that of a plain case, if it is one of a command line whose filter fails by itself.
    fn of_filter_alone(&mut self, failure: &Failure) -> io::Result<Option<Failure>> {
        let Some(call) = failure.case.as_call() else { return Ok(None) };
        let is_about_form = |it: &Trait| matches!(it, Trait::ExitStatus | Trait::Messages);
        if failure.excuse.is_some() || failure.traits.iter().any(is_about_form) {
            return Ok(None);
        }
        let tried = self.try_filter_of(&with_variables_written_in(call))?;
        // Another order of keys in an output does not account for other values, unless they were printed as text.
        let is_text = failure.expected.all_outputs().are_lines;
        let accounts_for_it = |plain: &&Failure| {
            let is_as_grave = has_other_values(plain) || !has_other_values(failure) || is_text;
            // Under `-r`, a wrong string from `tojson` looks like a mere difference of layout. So the filter may be at
            // fault even then, but not by a trait such as the order of keys.
            let may_show_as_layout = plain.excuse.is_none() || !failure.traits.contains(&Trait::Layout);
            is_as_grave && may_show_as_layout && !self.known.is_our_own_doing(plain, failure)
        };
        Ok(tried.iter().filter_map(Tried::failure).find(accounts_for_it).cloned())
    }

    fn steps_of(&self, failure: &Failure, reach: Reach, origin: Origin) -> Vec<Step> {
        if failure.excuse.is_some() || failure.kind == Fault::Accepted {
            return vec![Step { case: failure.case.clone(), feature: GRAMMAR.into() }];
        }
        if failure.got.ending.is_runaway() && origin == Origin::Probe {
            // Each step that hangs would cost a timeout, and a probe has little in it but its feature.
            return Vec::from_iter(steps(&failure.case, &self.pair.setup, reach).pop());
        }
        if failure.kind == Fault::Rejected {
            return steps(&failure.case, &self.pair.setup, Reach::Text);
        }
        steps(&failure.case, &self.pair.setup, reach)
    }

    fn smallest_steps(&mut self, failures: &[&Failure], reach: Reach, origin: Origin) -> io::Result<Vec<Traced>> {
        let traces: Vec<Vec<Step>> = failures.iter().map(|failure| self.steps_of(failure, reach, origin)).collect();
        let tried = self.try_steps(&traces, failures)?;
        let smallest = |(trace, failure): (&Vec<Step>, &&Failure)| {
            let (whole, parts) = trace.split_last().expect("a case is its own last step");
            let mut failed: Vec<(&Step, &Failure)> =
                parts.iter().filter_map(|step| Some((step, tried.get(&step.case)?.failure()?))).collect();
            failed.retain(|(_, part)| !self.known.is_our_own_doing(part, failure));
            // A step that is refused cannot be why the whole gives a wrong answer, nor the other way round.
            let is_refusal = |failure: &Failure| failure.kind == Fault::Rejected;
            let fault =
                failed.iter().find(|(_, part)| part.excuse.is_none() && is_refusal(part) == is_refusal(failure));
            let by_a_trait = failed.iter().find(|(_, part)| part.excuse.is_some() && origin.may_blame_a_trait());
            match fault.or(by_a_trait) {
                Some((step, part)) => {
                    Traced { root: Some(step.feature.clone()), failure: (*part).clone(), is_whole: false }
                }
                None => {
                    let root = failure.case.as_plain().map(|_| whole.feature.clone());
                    Traced { root, failure: (*failure).clone(), is_whole: true }
                }
            }
        };
        Ok(traces.iter().zip(failures).map(smallest).collect())
    }

    /// Moves those of `traced` at the `open` positions into the definitions of their features, where the subject
    /// shares those. Gives the positions that have moved.
    fn go_beneath(&mut self, traced: &mut [Traced], open: Vec<usize>) -> io::Result<Vec<usize>> {
        let with_operation = |position: usize| {
            let failure = &traced[position].failure;
            let has_run = matches!(failure.kind, Fault::Wrong | Fault::Crash) && !failure.got.ending.is_runaway();
            if has_run && failure.excuse.is_none() { Some((position, traced[position].operation()?)) } else { None }
        };
        let open: Vec<(usize, Feature)> = open.into_iter().filter_map(with_operation).collect();
        let failures: Vec<(&Feature, &Failure)> =
            open.iter().map(|(at, operation)| (operation, &traced[*at].failure)).collect();
        let beneath = self.beneath_definitions(&failures)?;
        let (positions, written_out): (Vec<usize>, Vec<&Failure>) = open
            .iter()
            .zip(&beneath)
            .filter_map(|((position, _), failure)| Some((position, failure.as_ref()?)))
            .unzip();

        let inner_steps = self.smallest_steps(&written_out, Reach::Written, Origin::Probe)?;
        let mut moved: Vec<usize> = Vec::new();
        for (position, inner) in positions.into_iter().zip(inner_steps) {
            if names_the_fault_better(&inner, &traced[position]) {
                traced[position] = Traced { is_whole: false, ..inner };
                moved.push(position);
            }
        }
        Ok(moved)
    }

    /// Narrows each failure of `path(f)` to the smallest part of `f` whose path is wrong.
    fn narrow_paths(&mut self, traced: &mut [Traced]) -> io::Result<()> {
        let path: Option<Feature> = Some("path/1".into());
        let mut of_paths: Vec<&mut Traced> = traced.iter_mut().filter(|traced| traced.root == path).collect();
        let failures: Vec<&Failure> = of_paths.iter().map(|traced| &traced.failure).collect();
        let narrowed = self.smallest_steps(&failures, Reach::Beneath, Origin::Probe)?;
        for (traced, inner) in of_paths.iter_mut().zip(narrowed).filter(|(_, inner)| inner.root == path) {
            traced.failure = inner.failure;
        }
        Ok(())
    }

    /// Tries the proper steps of each trace. What is rejected or crashes costs a process, so those go a few at a time.
    fn try_steps(&mut self, traces: &[Vec<Step>], failures: &[&Failure]) -> io::Result<HashMap<Case, Tried>> {
        let mut tried: HashMap<Case, Tried> = HashMap::new();
        for round in 1.. {
            let mut wanted: BTreeSet<&Case> = BTreeSet::new();
            for (trace, failure) in traces.iter().zip(failures) {
                let [parts @ .., _] = &trace[..] else { continue };
                let has_failed = |step: &Step| {
                    tried.get(&step.case).and_then(Tried::failure).is_some_and(|it| it.kind == failure.kind)
                };
                let at_once = if failure.kind == Fault::Wrong { parts.len() } else { round };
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

/// Whether `inner`, which is a step of the definition of `outer`, says more of where the fault lies.
fn names_the_fault_better(inner: &Traced, outer: &Traced) -> bool {
    let Some(operation) = inner.operation() else { return false };
    // Every loop of a definition goes wrong where the builtin does, so a loop is no evidence.
    if CONTROL.contains(&operation.name()) || Some(&operation) == outer.operation().as_ref() {
        return false;
    }
    // In `.[] | . = 1`, the `=` may fail only after the `.[]`. That is weak evidence, so it counts only if the operation
    // also stands in the outer filter, or is the `|=` by which all other updates are defined.
    let fails_by_itself = inner.root.as_ref() == Some(&operation);
    fails_by_itself || operation.name() == "|=" || outer.failure.case.features().contains(&operation)
}
