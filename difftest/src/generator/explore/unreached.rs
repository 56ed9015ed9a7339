//! Finds the parts of a program that no input of the search has reached.
//!
//! Such a part is worth reporting only if some other input might reach it. The `1` in `if false then 1 else 2 end` can
//! never run, so it is left out. The tests for this are rough, and they err towards leaving a part out.

use super::coverage::SiteCoverage;
use crate::case::programs::has_part;
use crate::case::watch::{Site, as_written};
use jqsem_oracle::syntax::{Form, Term};
use jqsem_spec::support::deep::grow;
use jqsem_spec::syntax::operators::{Complex, Operator};

/// A part of one side that never ran.
pub(crate) struct Unreached {
    pub term: Term,
    /// Whether the part is peculiar to this side: this term is unreached more often here than on the other side.
    pub is_own: bool,
}

/// Describes the unreached `parts` of one side, given the unreached parts of the other side.
pub(super) fn described(parts: &[&Term], parts_of_other_side: &[&Term]) -> Vec<Unreached> {
    let bare_parts: Vec<Term> = parts.iter().map(|part| part.without_parentheses()).collect();
    let bare_others: Vec<Term> = parts_of_other_side.iter().map(|part| part.without_parentheses()).collect();
    let mut described: Vec<Unreached> = Vec::new();
    for (part, bare_part) in parts.iter().zip(&bare_parts) {
        let is_own = occurrences(bare_part, &bare_parts) > occurrences(bare_part, &bare_others);
        described.push(Unreached { term: as_written(part), is_own });
    }
    described
}

fn occurrences(wanted: &Term, terms: &[Term]) -> usize {
    terms.iter().filter(|term| *term == wanted).count()
}

/// Returns the sites that never ran although their parents did, and that another input might make run.
///
/// The body of a definition has no parent, so it is never returned. An unreached call of that definition is.
pub(super) fn unreached_parts<'term>(sites: &[Site<'term>], coverage: &[SiteCoverage]) -> Vec<&'term Term> {
    let mut parts: Vec<&Term> = Vec::new();
    for (position, site) in sites.iter().enumerate() {
        let Some(parent) = site.parent else { continue };
        let is_largest_unreached_part = !coverage[position].has_run() && coverage[parent].has_run();
        if !is_largest_unreached_part {
            continue;
        }
        let is_unreachable = is_blocked_by_siblings(site.term, sites[parent].term) || runs_on_constants(parent, sites);
        if !is_unreachable {
            parts.push(site.term);
        }
    }
    parts
}

/// Whether the site at `position` sees only constants, so that the program's input cannot change what it does.
fn runs_on_constants(position: usize, sites: &[Site<'_>]) -> bool {
    // A variable may hold a part of the program's input, even where `.` is a constant.
    if has_part(sites[position].term, |part| matches!(part.form, Form::Variable(_))) {
        return false;
    }
    let mut site_and_ancestors = std::iter::successors(Some(position), |site| sites[*site].parent);
    site_and_ancestors.any(|site| ignores_input(sites[site].term))
}

/// Whether the other children of `parent` keep its child `part` from running, whatever the input is.
fn is_blocked_by_siblings(part: &Term, parent: &Term) -> bool {
    let part = part.without_parentheses();
    let parent = parent.without_parentheses();
    let children = &parent.children[..];
    // The part may lie deeper than the children, as the `.x` in `{a: .x}` does. It then counts as the first child.
    let position = children.iter().rposition(|child| *child == part).unwrap_or(0);
    let earlier_children = &children[..position];
    let first = &children[0];
    match &parent.form {
        // A constant condition decides the same for every input, so it blocks the parts after it. A part at position 0
        // has no earlier condition, and counts as blocked if the first condition is constant.
        Form::If if position == 0 => ignores_input(first),
        Form::If => {
            // Conditions and branches alternate, so every second child is a condition.
            let mut earlier_conditions = earlier_children.iter().step_by(2);
            earlier_conditions.any(ignores_input)
        }
        // In `try f catch g`, `g` runs only if `f` fails. In `f, g`, it runs only if `f` does not fail. The input is
        // taken to have no say in whether `f` fails if `f` is of one of these three kinds.
        Form::Try | Form::Binary(Operator::Complex(Complex::Comma)) => {
            cannot_fail(first) || ignores_input(first) || never_yields(first)
        }
        // In `f // g`, `f and g` and `f or g`, the truth of the outputs of `f` decides whether `g` runs. No input
        // changes that truth if `f` is of one of these three kinds.
        Form::Binary(Operator::Complex(Complex::Alternative | Complex::And | Complex::Or)) => {
            is_always_true(first) || ignores_input(first) || never_yields(first)
        }
        // A constant argument may switch off a later one, as in `limit(0; .x)`. So may an argument without outputs.
        Form::Call(_) | Form::Fold(_) => {
            earlier_children.iter().any(ignores_input) || children.iter().any(never_yields)
        }
        // The rest are treated like `first | part`. The part may get no values because `first` is a constant, as in
        // `[][] | .x`, or because a filter such as `empty` stands anywhere inside a child.
        _ => ignores_input(first) || children.iter().any(|child| has_part(child, never_yields)),
    }
}

fn cannot_fail(term: &Term) -> bool {
    matches!(term.form, Form::Identity | Form::Optional | Form::Variable(_))
}

/// Whether `term` builds an array, an object or a string, all of which count as true.
fn is_always_true(term: &Term) -> bool {
    matches!(term.form, Form::Array | Form::Object | Form::Interpolation(_))
}

/// Whether `term` does the same whatever its input is.
fn ignores_input(term: &Term) -> bool {
    grow(|| match (&term.form, &term.children[..]) {
        (Form::Call(name), _) => {
            matches!(name.as_str(), "true" | "false" | "null" | "empty" | "error" | "nan" | "infinite" | "halt")
        }
        (Form::Identity | Form::Descendants | Form::Variable(_) | Form::Format(_), _) => false,
        // The shorthand `{a}` reads the input.
        (Form::Entry, [_]) => false,
        // In `f | g`, only `f` sees the input.
        (Form::Binary(Operator::Complex(Complex::Pipe)), [first, _]) => ignores_input(first),
        (_, children) => children.iter().all(ignores_input),
    })
}

/// Whether `term` has no output, whatever its input is.
fn never_yields(term: &Term) -> bool {
    grow(|| match &term.form {
        Form::Call(name) => matches!(name.as_str(), "empty" | "error" | "halt" | "halt_error"),
        Form::Break(_) => true,
        Form::Binary(Operator::Complex(Complex::Pipe)) | Form::Parentheses => term.children.iter().any(never_yields),
        Form::Binary(Operator::Complex(Complex::Comma)) => term.children.iter().all(never_yields),
        _ => false,
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::case::programs::term_of;

    #[test]
    fn a_part_is_blocked_only_if_no_input_could_reach_it() {
        // In each filter, the part in question is `.x`.
        let table = [
            ("if false then .x else 2 end", true),
            ("if .a then .x else 2 end", false),
            ("if .a then 1 elif true then 2 else .x end", true),
            ("try . catch .x", true),
            ("try .a catch .x", false),
            ("[.a] // .x", true),
            (".a // .x", false),
            ("empty | .x", true),
            (".[] | .x", false),
        ];
        let part = term_of(".x").unwrap();
        for (filter, expected) in table {
            assert_eq!(is_blocked_by_siblings(&part, &term_of(filter).unwrap()), expected, "{filter}");
        }
    }

    #[test]
    fn a_part_that_both_sides_left_unreached_is_not_their_own() {
        let [shared, shared_in_parentheses, own] = [".a", "(.a)", ".b"].map(|filter| term_of(filter).unwrap());
        let described = described(&[&shared, &own], &[&shared_in_parentheses]);
        assert_eq!(described.iter().map(|part| part.is_own).collect::<Vec<_>>(), [false, true]);
    }
}
