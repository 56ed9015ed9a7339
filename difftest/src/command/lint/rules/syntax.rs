//! Questions about the tree of a filter that several rules ask.

use crate::support::text::abridged;
use jqsem_oracle::syntax::{Form, Step, Term};
use jqsem_spec::support::deep::grow;
use jqsem_spec::syntax::operators::{Complex, Operator};

/// `term` for a message.
pub(super) fn shown(term: &Term) -> String {
    abridged(&term.to_string())
}

/// The two operands of `term`, if it is an operation with this `operator`.
pub(super) fn operands(term: &Term, operator: Complex) -> Option<(&Term, &Term)> {
    (term.form == Form::Binary(Operator::Complex(operator))).then(|| (&term.children[0], &term.children[1]))
}

pub(super) fn is_and_or(term: &Term) -> bool {
    operands(term, Complex::And).is_some() || operands(term, Complex::Or).is_some()
}

pub(super) fn is_call_of(term: &Term, names: &[&str]) -> bool {
    matches!(&term.form, Form::Call(name) if names.contains(&name.as_str()))
}

/// `term` without the parentheses around it.
pub(super) fn bare(mut term: &Term) -> &Term {
    while term.form == Form::Parentheses {
        term = &term.children[0];
    }
    term
}

/// The filters between the pipes of `term`, without their parentheses.
pub(super) fn stages(term: &Term) -> Vec<&Term> {
    let mut stages: Vec<&Term> = Vec::new();
    let mut pending = vec![term];
    while let Some(next) = pending.pop().map(bare) {
        match operands(next, Complex::Pipe) {
            Some((left, right)) => pending.extend([right, left]),
            None => stages.push(next),
        }
    }
    stages
}

/// Whether `term` starts by reading a key of its input, as `.a` and `.a[0].b` do.
pub(super) fn reads_a_key(term: &Term) -> bool {
    let (Form::Path, [head, first, ..]) = (&term.form, &term.children[..]) else { return false };
    head.form == Form::Identity && matches!(first.form, Form::Step(Step::Field(_) | Step::Quoted, _))
}

/// Whether `term` is like `.a.b`, which has exactly one output unless it fails.
pub(super) fn is_a_plain_key(term: &Term) -> bool {
    let is_plain = |step: &Term| matches!(step.form, Form::Step(Step::Field(_) | Step::Quoted, false));
    reads_a_key(term) && term.children[1..].iter().all(is_plain)
}

/// The nodes of `root` that `part` lies in, from the inside out.
pub(super) fn ancestors<'t>(root: &'t Term, part: &Term) -> Vec<&'t Term> {
    fn search<'t>(node: &'t Term, part: &Term, found: &mut Vec<&'t Term>) -> bool {
        let is_within = grow(|| node.children.iter().any(|child| search(child, part, found)));
        if is_within {
            found.push(node);
        }
        is_within || std::ptr::eq(node, part)
    }
    let mut found: Vec<&Term> = Vec::new();
    search(root, part, &mut found);
    found
}

/// `root` with `new` in the place of its node `part`.
pub(super) fn replaced(root: &Term, part: &Term, new: &Term) -> Term {
    if std::ptr::eq(root, part) {
        return new.clone();
    }
    let children: Vec<Term> = grow(|| root.children.iter().map(|child| replaced(child, part, new)).collect());
    Term::new(root.form.clone(), children)
}

/// What `left | a and b` was likely meant to be: `(left | a) and b`. `junction` is the `a and b`.
pub(super) fn regrouped(left: &Term, junction: &Term) -> Term {
    let mut first = junction;
    while is_and_or(first) {
        first = &first.children[0];
    }
    let pipe = Term::new(Form::Binary(Operator::Complex(Complex::Pipe)), [left.clone(), first.clone()]);
    replaced(junction, first, &Term::new(Form::Parentheses, [pipe]))
}
