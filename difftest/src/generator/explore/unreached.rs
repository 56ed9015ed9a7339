//! The parts of a program that no input reached, leaving out those that none could.

use crate::case::programs::has_part;
use crate::case::watch::Site;
use jqsem_oracle::syntax::{Form, Term};
use jqsem_spec::support::deep::grow;
use jqsem_spec::syntax::operators::{Complex, Operator};

/// Whether `term` gives the same whatever its input is.
fn is_closed(term: &Term) -> bool {
    grow(|| match (&term.form, &term.children[..]) {
        (Form::Call(name), _) => {
            matches!(&**name, "true" | "false" | "null" | "empty" | "error" | "nan" | "infinite" | "halt")
        }
        (Form::Identity | Form::Descendants | Form::Variable(_) | Form::Format(_), _) | (Form::Entry, [_]) => false,
        (Form::Binary(Operator::Complex(Complex::Pipe)), [first, _]) => is_closed(first),
        (_, children) => children.iter().all(is_closed),
    })
}

fn never_yields(term: &Term) -> bool {
    grow(|| match &term.form {
        Form::Call(name) => matches!(&**name, "empty" | "error" | "halt" | "halt_error"),
        Form::Break(_) => true,
        Form::Binary(Operator::Complex(Complex::Pipe)) | Form::Parentheses => term.children.iter().any(never_yields),
        Form::Binary(Operator::Complex(Complex::Comma)) => term.children.iter().all(never_yields),
        _ => false,
    })
}

/// Whether the parts of `parent` other than `part` keep it from running, whatever the input is.
fn is_shut_off(part: &Term, parent: &Term) -> bool {
    let parent = parent.without_parentheses();
    let at = parent.children.iter().rposition(|child| *child == part.without_parentheses()).unwrap_or(0);
    let (before, first) = (&parent.children[..at], &parent.children[0]);
    let cannot_fail = matches!(first.form, Form::Identity | Form::Optional | Form::Variable(_)) || is_closed(first);
    match &parent.form {
        Form::If => {
            parent.children.iter().take(at.max(1)).step_by(2).all(is_closed) || before.iter().step_by(2).any(is_closed)
        }
        Form::Try | Form::Binary(Operator::Complex(Complex::Comma)) => cannot_fail || never_yields(first),
        Form::Binary(Operator::Complex(Complex::Alternative | Complex::And | Complex::Or)) => {
            is_closed(first)
                || never_yields(first)
                || matches!(first.form, Form::Array | Form::Object | Form::Interpolation(_))
        }
        Form::Call(_) | Form::Fold(_) => before.iter().any(is_closed) || parent.children.iter().any(never_yields),
        // An empty part of a pipeline shuts off all that follows it, and so does one deep inside that part.
        _ => is_closed(first) || parent.children.iter().any(|child| has_part(child, never_yields)),
    }
}

/// The largest sites that were not entered, given the ways of each. A definition counts where it is called.
pub(super) fn unreached_parts<'t>(sites: &[Site<'t>], ways: &[u64]) -> Vec<&'t Term> {
    let is_fed_a_constant = |site: &Site<'_>| {
        let mut enclosing = std::iter::successors(site.parent, |parent| sites[*parent].parent).map(|it| sites[it].term);
        let is_variable = |part: &Term| matches!(part.form, Form::Variable(_));
        !site.parent.is_some_and(|parent| has_part(sites[parent].term, is_variable)) && enclosing.any(is_closed)
    };
    let is_unreached = |(i, site): &(usize, &Site<'_>)| {
        ways[*i] == 0
            && site.parent.is_some_and(|parent| ways[parent] != 0 && !is_shut_off(site.term, sites[parent].term))
            && !is_fed_a_constant(site)
    };
    sites.iter().enumerate().filter(is_unreached).map(|(_, site)| site.term).collect()
}
