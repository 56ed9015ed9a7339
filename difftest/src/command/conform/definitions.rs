//! Finds out whether a fault lies beneath a builtin, in something that jq defines the builtin by.
//!
//! jq defines `del(f)` by `delpaths`. A subject may do so too, and then a fault of `delpaths` is one defect. But it may
//! also have code of its own for each. So we write the definition out, and look beneath only if the subject treats the
//! written-out filter as it treats the builtin.

use super::examiner::Examiner;
use crate::case::features::{Feature, feature_of};
use crate::case::programs::{has_part, term_of};
use crate::case::terms::parenthesised;
use crate::case::{Case, PlainCase};
use crate::generator::probes::probes_of;
use crate::judge::comparison::{Likeness, Strictness, compare};
use crate::judge::locate::implied::substituted;
use crate::judge::pair::{Failure, Tried, Trust};
use jqsem_oracle::definition_of;
use jqsem_oracle::syntax::{Form, Term};
use std::io;

/// So many probes of a feature are asked both as they are and with its definition written out.
const SAMPLE_SIZE: usize = 24;

/// How many levels of the prelude's private helpers are written out.
const MAX_HELPER_DEPTH: usize = 4;

/// What each update amounts to, with `places` for its left side and `operand` for its right side.
const UPDATES: [(&str, &str); 8] = [
    ("|=", "reduce path(places) as $place (.; setpath($place; getpath($place) | operand))"),
    ("=", "operand as $new | places |= $new"),
    ("+=", "operand as $new | places |= . + $new"),
    ("-=", "operand as $new | places |= . - $new"),
    ("*=", "operand as $new | places |= . * $new"),
    ("/=", "operand as $new | places |= . / $new"),
    ("%=", "operand as $new | places |= . % $new"),
    ("//=", "operand as $new | places |= (. // $new)"),
];

/// The definition of the root of `term`, applied to its operands.
fn unfolded(term: &Term) -> Option<Term> {
    match (&term.form, &term.children[..]) {
        (Form::Call(name), [Term { form: Form::String(format), .. }]) if name == "format" => {
            Some(Term::leaf(Form::Format(format.clone())))
        }
        (Form::Call(name), arguments) => {
            let (parameters, body) = definition_of(name, arguments.len())?;
            Some(substituted(body, parameters, arguments))
        }
        (Form::Binary(operator), operands) => {
            let (_, body) = UPDATES.iter().find(|(update, _)| *update == operator.in_jq())?;
            Some(substituted(&term_of(body)?, &["places".into(), "operand".into()], operands))
        }
        _ => None,
    }
}

/// `term` with each node that `is_chosen` replaced by its definition.
fn with_unfolded(term: &Term, is_chosen: &impl Fn(&Term) -> bool) -> Term {
    let children: Vec<Term> = term.children.iter().map(|child| with_unfolded(child, is_chosen)).collect();
    let rebuilt = Term::new(term.form.clone(), children);
    let definition = if is_chosen(term) { unfolded(&rebuilt) } else { None };
    definition.map_or(rebuilt, parenthesised)
}

/// Whether `term` calls one of the prelude's helpers, which no other implementation has.
fn is_helper(term: &Term) -> bool {
    matches!(&term.form, Form::Call(name) if name.starts_with('_') && name != "_")
}

/// `case` with each use of `feature` written out, unless the feature has no definition that any subject could run.
fn written_out(case: &Case, feature: &Feature) -> Option<Case> {
    let plain = case.as_plain()?;
    let original = term_of(&plain.filter)?;
    let mut whole = with_unfolded(&original, &|term| feature_of(term).as_ref() == Some(feature));
    for _ in 0..MAX_HELPER_DEPTH {
        whole = with_unfolded(&whole, &is_helper);
    }
    if whole == original || has_part(&whole, is_helper) {
        return None;
    }
    Some(PlainCase { filter: whole.without_parentheses().to_string(), ..plain.clone() }.into())
}

impl Examiner {
    /// `case` with `feature` written out, if that leaves the right answer as it is.
    fn equivalent_of(&self, case: &Case, feature: &Feature) -> Option<Case> {
        let other = written_out(case, feature)?;
        let [before, after] = [case, &other].map(|case| self.on_oracle(case, &self.pair.setup.settings).seen);
        (compare(&before, &after, Strictness::Spelling) == Likeness::Same).then_some(other)
    }

    /// For each failure of a feature, the same failure with that feature written out, if the subject shares its
    /// definition.
    pub fn beneath_definitions(&mut self, failures: &[(&Feature, &Failure)]) -> io::Result<Vec<Option<Failure>>> {
        let mut asked: Vec<(usize, Case)> = Vec::new();
        for (position, (feature, failure)) in failures.iter().enumerate() {
            let may_be_shared = self.shares_definition.get(*feature) != Some(&false);
            if may_be_shared && let Some(other) = self.equivalent_of(&failure.case, feature) {
                asked.push((position, other));
            }
        }
        let tried = self.try_each(asked.iter().map(|(_, case)| case))?;
        self.hear(failures.iter().map(|(_, failure)| *failure).chain(tried.iter().filter_map(Tried::failure)))?;

        let mut beneath: Vec<Option<Failure>> = vec![None; failures.len()];
        for ((position, _), tried) in asked.iter().zip(&tried) {
            let (feature, failure) = failures[*position];
            let Some(other) = tried.failure() else { continue };
            let fails_alike = compare(&failure.got, &other.got, Strictness::Spelling) == Likeness::Same
                && self.words_on(failure) == self.words_on(other);
            if fails_alike && self.shares_the_definition_of(feature)? {
                beneath[*position] = Some(other.clone());
            }
        }
        Ok(beneath)
    }

    /// Whether no probe works with `feature` and fails with its definition. Such a probe would show that the subject
    /// has code of its own for the feature.
    fn shares_the_definition_of(&mut self, feature: &Feature) -> io::Result<bool> {
        if let Some(known) = self.shares_definition.get(feature) {
            return Ok(*known);
        }
        let probes: Vec<Case> = probes_of(feature).into_iter().flat_map(|probe| probe.trial.cases).collect();
        let sample = probes.iter().step_by(probes.len().div_ceil(SAMPLE_SIZE).max(1));
        let pairs = sample.filter_map(|case| Some([case.clone(), self.equivalent_of(case, feature)?]));
        let cases: Vec<Case> = pairs.flatten().collect();
        let tried = self.trusting(Trust::Answers, |examiner| examiner.try_each(&cases))?;
        let shows_own_code = |pair: &[Tried]| match pair {
            [Tried::Passed, Tried::Failed(failure)] => failure.excuse.is_none(),
            _ => false,
        };
        let shares = !tried.chunks(2).any(shows_own_code);
        self.shares_definition.insert(feature.clone(), shares);
        Ok(shares)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_chosen_feature_is_written_out() {
        for (filter, feature, has, lacks) in [
            ("[del(.a), map(1)]", "del/1", "delpaths/1", "del/1"),
            ("map(numbers)", "numbers/0", "select/1", "numbers/0"),
            (".a += 1", "+=", "|=", "+="),
            (r#"format("csv")"#, "format/1", "@csv", "format/1"),
        ] {
            let features = written_out(&Case::new(filter, "null"), &feature.into()).unwrap().features();
            assert!(features.contains(&has.into()) && !features.contains(&lacks.into()), "{filter}: {features:?}");
        }
    }

    #[test]
    fn what_jq_has_in_c_is_not_written_out() {
        for (filter, feature) in [("length", "length/0"), ("sort_by(.)", "sort_by/1"), ("1 + 2", "+")] {
            assert_eq!(written_out(&Case::new(filter, "null"), &feature.into()), None);
        }
    }
}
