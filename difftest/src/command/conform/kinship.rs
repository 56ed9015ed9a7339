//! Which failures are one defect: a fault that shows in many features is one, and one feature may have several.

use super::blame::Blame;
use super::symptoms::{Symptom, is_silent};
use crate::case::Case;
use crate::case::features::{Feature, Trait, last_operation_of};
use crate::case::observation::{Ending, Observation};
use crate::case::operands::{Oddity, OperandClass};
use crate::case::programs::term_of;
use crate::judge::comparison::Fault;
use crate::judge::pair::Failure;
use crate::judge::spelling::differing_numbers;
use jqsem_oracle::syntax::{Form, Term};
use std::collections::{BTreeMap, BTreeSet};

/// A fault is believed once it shows in so many features.
const MIN_FEATURES: usize = 3;
/// Doubles have every integer below this.
const EXACT_INTEGERS: f64 = 9_007_199_254_740_992.0;

/// The distance between two doubles near 2^64.
const SPACING_OF_LARGE_DOUBLES: f64 = 4096.0;

/// Whether the filter or the input of `case` has an integer that a double may not hold exactly.
fn has_a_large_integer(case: &Case) -> bool {
    let texts = [case.filter(), &case.summary().input];
    let mut numerals = texts.into_iter().flat_map(|text| text.split(|it: char| !it.is_ascii_digit() && it != '.'));
    numerals.any(|numeral| numeral.parse().is_ok_and(|number: f64| number >= EXACT_INTEGERS))
}

fn ends_in_arithmetic(case: &Case) -> bool {
    let last = term_of(case.filter()).and_then(|whole| last_operation_of(&whole));
    last.is_some_and(|operation| "+ - * / % == != < <= > >=".split(' ').any(|name| name == operation.name()))
}

/// A way to hold or print numbers that makes many builtins differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum NumberFault {
    Digits,
    LargeIntegers,
    Infinity,
}

impl NumberFault {
    /// The fault that `blame` may have, where no amendment and no trait explains it.
    pub fn of(blame: &Blame) -> Option<NumberFault> {
        if blame.causes.is_empty() { NumberFault::shown_by(&blame.witness) } else { None }
    }

    pub fn shown_by(failure: &Failure) -> Option<NumberFault> {
        let Failure { case, expected, got, excuse, kind, .. } = failure;
        if excuse.is_some() || !matches!(kind, Fault::Wrong | Fault::Crash) || got.ending.is_runaway() {
            return None;
        }
        let pairs = differing_numbers(&expected.texts(), &got.texts())
            .filter(|it| !it.is_empty() && expected.ending == got.ending);
        let all =
            |holds: fn(f64, f64) -> bool| pairs.as_ref().is_some_and(|all| all.iter().all(|[l, r]| holds(*l, *r)));
        let has_infinity =
            |seen: &Observation| seen.texts().iter().any(|text| text.contains("1.7976931348623157e+308"));
        let overflows =
            matches!(&got.ending, Ending::Crashed(_)) && OperandClass::of(case).oddest() == Oddity::Infinite;
        // Exact arithmetic on such operands changes a comparison, or the last digits of a result.
        let are_truths = |seen: &Observation| seen.texts().iter().all(|text| text == "true" || text == "false");
        let is_slight = all(|l, r| l.fract() == 0.0 && (l - r).abs() <= SPACING_OF_LARGE_DOUBLES)
            || (are_truths(expected) && are_truths(got));
        let is_rounded_operand =
            is_slight && is_silent(failure) && has_a_large_integer(case) && ends_in_arithmetic(case);
        if is_rounded_operand || all(|l, r| l.abs() >= EXACT_INTEGERS && ((l - r) / l).abs() < 1e-12) {
            Some(NumberFault::LargeIntegers)
        } else if all(|l, r| (l.fract() != 0.0 || l.abs() >= EXACT_INTEGERS) && ((l - r) / l).abs() < 1e-5) {
            Some(NumberFault::Digits)
        } else {
            (has_infinity(expected) || overflows).then_some(NumberFault::Infinity)
        }
    }

    /// The feature and the class of its defect.
    pub fn place(self) -> (Feature, &'static str) {
        match self {
            NumberFault::Digits => (Trait::NumberFormat.into(), "the digits of floats"),
            NumberFault::LargeIntegers => (Trait::NumberLiterals.into(), "integers beyond 2^53"),
            NumberFault::Infinity => (Trait::NonFinite.into(), "infinite results"),
        }
    }
}

/// The faults that show in enough features.
pub(super) fn common_number_faults<'b>(blames: impl Iterator<Item = &'b Blame>) -> BTreeSet<NumberFault> {
    let mut features: BTreeMap<NumberFault, BTreeSet<&Feature>> = BTreeMap::new();
    for blame in blames {
        if let Some(fault) = NumberFault::of(blame) {
            features.entry(fault).or_default().insert(&blame.feature);
        }
    }
    features.into_iter().filter(|(_, all)| all.len() >= MIN_FEATURES).map(|(fault, _)| fault).collect()
}

/// Whether two failures of one feature look like one defect.
pub(super) fn are_akin(l: &Blame, r: &Blame) -> bool {
    let symptoms = [l.symptom, r.symptom];
    // The message of a probe varies with its odd operands. That of a line which has been shrunk tells more.
    if l.is_of_a_line && r.is_of_a_line && l.words() != r.words() {
        return false;
    }
    let oddities = [l, r].map(|it| it.class.oddest());
    // A filter with a pipe may make the input of its feature itself.
    let has_same_type =
        l.class.input_type == r.class.input_type || [l, r].iter().any(|it| it.class.outline.contains(" | "));
    let has_same_argument = l.class.of_filter == r.class.of_filter && l.class.of_filter != Oddity::Plain;
    if symptoms[0] == symptoms[1] {
        // A defect that needs no odd operand shows on all of them too.
        let is_general = symptoms[0] == Symptom::GoesOn || oddities.iter().any(|it| *it <= Oddity::Zero);
        return has_same_type || has_same_argument || is_general || oddities[0] == oddities[1];
    }
    let is_call = [l, r].iter().any(|blame| blame.witness.case.as_call().is_some());
    // An argument that fails only shows whether it was run, which any defect may change.
    let is_about_running = [l, r].iter().any(|it| it.class.of_filter == Oddity::Error);
    let has_same_use = l.class.outline == r.class.outline && l.class.input_type == r.class.input_type;
    !is_call && (is_about_running || has_same_use)
}

/// Whether the smallest forms of two lines are command lines that need the same options and as many files. What the
/// filter then makes of a wrong input varies, so their symptoms need not be alike.
pub(super) fn need_the_same_command(l: &Blame, r: &Blame) -> bool {
    let needs = |blame: &Blame| {
        let line = blame.witness.case.as_call()?.line();
        Some((BTreeSet::from_iter(line.option_names().into_iter().map(String::from)), line.files.len()))
    };
    l.is_of_a_line && r.is_of_a_line && needs(l).is_some() && needs(l) == needs(r)
}

/// Whether two cases differ at most in the names of their variables.
pub(super) fn are_equal_but_for_names(left: &Case, right: &Case) -> bool {
    let (Case::Plain(left), Case::Plain(right)) = (left, right) else { return left == right };
    if left.input != right.input || left.further != right.further {
        return false;
    }
    let nameless = |filter: &str| term_of(filter).map(|whole| without_names(&whole).to_string());
    // An escape leaves no trace in the tree, so filters without variables are compared as they are written.
    left.filter == right.filter
        || (left.filter.contains('$') && nameless(&left.filter).is_some_and(|it| Some(it) == nameless(&right.filter)))
}

fn without_names(term: &Term) -> Term {
    let form = match &term.form {
        Form::Variable(_) => Form::Variable("x".into()),
        Form::Binder(_) => Form::Binder("x".into()),
        other => other.clone(),
    };
    Term::new(form, Vec::from_iter(term.children.iter().map(without_names)))
}

/// What tells a feature's defect from its others.
pub(super) fn class_of(blame: &Blame) -> String {
    let symptom = match blame.symptom {
        Symptom::Differs => "differs",
        Symptom::Miscounts => "has another number of outputs",
        Symptom::Fails => "fails",
        Symptom::GoesOn => return "does not fail".into(),
        Symptom::Hangs => "hangs",
    };
    match blame.witness.case.as_call() {
        Some(_) => format!("{symptom} on the command line"),
        None => format!("{symptom} on {} input", blame.class.input_type),
    }
}
