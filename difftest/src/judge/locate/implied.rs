//! Finds the filters that a subfilter runs without spelling them out.
//!
//! `del(.a)` calls `delpaths`, and `.a += 1` adds. If a subject fails on such an implied filter too, then the defect
//! lies there, and not in the subfilter that the user wrote.

use crate::case::programs::subterms;
use crate::case::terms::{call, joined, parenthesised};
use crate::case::watch::Site;
use jqsem_oracle::definition_of;
use jqsem_oracle::syntax::{Form, Term};
use jqsem_spec::syntax::operators::{Cartesian, Complex, Operator};

/// If the body of a builtin is an `if` with at most this many nodes, that whole `if` counts as a delegate. `select` is
/// such a builtin.
const MAX_SIZE_OF_THIN_CONDITIONAL: usize = 6;

/// The operations that `subfilter` performs at `site` without spelling them out.
///
/// A subfilter `f` inside a path expression implies `path(f)`. An update such as `places += operand` implies both
/// `places + operand` and `places |= .`.
pub(super) fn implicit_operations(subfilter: &Term, site: &Site<'_>) -> Vec<Term> {
    let mut operations: Vec<Term> = Vec::new();
    if site.is_in_path {
        operations.push(call("path", [subfilter.clone()]));
    }
    if let Some(operator) = operator_of_update(&subfilter.form)
        && let [places, operand] = &subfilter.children[..]
    {
        operations.push(Term::new(Form::Binary(operator), [places.clone(), operand.clone()]));
        operations.push(joined(places.clone(), Complex::Update, Term::leaf(Form::Identity)));
    }
    operations
}

/// The operator that an update of this form applies, such as `+` for `+=`.
fn operator_of_update(form: &Form) -> Option<Operator> {
    let Form::Binary(Operator::Complex(update)) = form else { return None };
    match update {
        Complex::MathUpdate(math) => Some(Operator::Cartesian(Cartesian::Math(*math))),
        Complex::AlternativeUpdate => Some(Operator::Complex(Complex::Alternative)),
        _ => None,
    }
}

/// The *delegates* of `term`. If `term` calls a builtin, these are the filters to which the builtin passes its
/// arguments. For example, `path(.a)` is a delegate of `del(.a)`.
///
/// Delegates of delegates are included, through at most `depth` levels of definitions. In the result, each filter comes
/// after its own delegates.
pub(super) fn delegates(term: &Term, depth: usize) -> Vec<Term> {
    let Form::Call(name) = &term.form else { return Vec::new() };
    let arguments: &[Term] = &term.children;
    // `format("csv")` does the work of `@csv`, whatever the depth.
    if let ("format", [Term { form: Form::String(format), .. }]) = (name.as_str(), arguments) {
        return vec![Term::leaf(Form::Format(format.clone()))];
    }
    if depth == 0 {
        return Vec::new();
    }
    let Some((parameters, body)) = definition_of(name, arguments.len()) else { return Vec::new() };

    let mut found: Vec<Term> = Vec::new();
    if body.form == Form::If && body.size() <= MAX_SIZE_OF_THIN_CONDITIONAL {
        found.push(substituted(body, parameters, arguments));
    }
    for inner_call in subterms(body).into_iter().filter(|part| can_be_delegate(part)) {
        let delegate = substituted(inner_call, parameters, arguments);
        let uses_an_argument = delegate != *inner_call;
        if uses_an_argument {
            found.extend(delegates(&delegate, depth - 1));
            found.push(delegate);
        }
    }
    found
}

/// Whether `part` of a builtin's definition is a call with arguments, and so might do the builtin's work.
///
/// A call of `select` does not count, since it only decides whether the work is done.
fn can_be_delegate(part: &Term) -> bool {
    let has_arguments = !part.children.is_empty();
    has_arguments && matches!(&part.form, Form::Call(name) if name != "select")
}

/// `term` with each use of one of `parameters` replaced by the argument at the same position.
pub(crate) fn substituted(term: &Term, parameters: &[String], arguments: &[Term]) -> Term {
    if let Some(position) = parameter_position(term, parameters) {
        return parenthesised(arguments[position].clone());
    }
    let children: Vec<Term> = term.children.iter().map(|child| substituted(child, parameters, arguments)).collect();
    Term::new(term.form.clone(), children)
}

/// The position in `parameters` of the parameter that `term` refers to, if any. Both `$name` and `name` can refer to a
/// parameter `$name`.
fn parameter_position(term: &Term, parameters: &[String]) -> Option<usize> {
    match &term.form {
        Form::Call(name) | Form::Variable(name) if term.children.is_empty() => {
            parameters.iter().position(|parameter| parameter.trim_start_matches('$') == name)
        }
        _ => None,
    }
}
