//! A computed key left of `?//`. There jq clears every variable that it backtracks over, its own hidden ones too.
//! So `//` forgets that its left side had an output, and a fold forgets its state after each step.

use crate::syntax::{Form, Precedence, Term, parse};
use jqsem_spec::support::deep::grow;
use jqsem_spec::syntax::operators::{Complex, Fold, Operator};

/// `term`, rewritten to mean elsewhere what it means in such a key.
pub(super) fn forgetful(term: &Term) -> Term {
    let child =
        |(i, child): (usize, &Term)| if is_inline(&term.form, i) { grow(|| forgetful(child)) } else { child.clone() };
    let children: Vec<Term> = term.children.iter().enumerate().map(child).collect();
    // `[][]` and `[][0]` are an `empty` and a `null` that no program can redefine.
    let shape = match (&term.form, children.len()) {
        (Form::Binary(Operator::Complex(Complex::Alternative)), _) => "($_0 // [][]), $_1",
        (Form::Fold(Fold::Reduce), _) => "reduce $_0 as $_1 ($_2; $_3 | [][0])",
        (Form::Fold(Fold::Foreach), 4) => "foreach $_0 as $_1 ($_2 | [.]; .[0] | $_3 | [[][0], .]; .[1])",
        (Form::Fold(Fold::Foreach), _) => "foreach $_0 as $_1 ($_2 | [.]; .[0] | $_3 | [[][0], .]; .[1] | $_4)",
        _ => return Term { offset: term.offset, ..Term::new(term.form.clone(), children) },
    };
    filled(&parse(shape, Precedence::Jq, usize::MAX).expect("the shapes parse"), &children)
}

/// Whether jq compiles child `i` in place. An argument of a call is not affected, and most operators are calls.
fn is_inline(form: &Form, i: usize) -> bool {
    match form {
        Form::Binary(Operator::Complex(Complex::MathUpdate(_) | Complex::AlternativeUpdate)) | Form::Define(..) => {
            i == 1
        }
        Form::Binary(Operator::Cartesian(_) | Operator::Complex(Complex::Assign | Complex::Update)) => false,
        Form::Call(_) | Form::Interpolation(_) => false,
        _ => true,
    }
}

/// `shape` with child i in place of `$_i`.
fn filled(shape: &Term, children: &[Term]) -> Term {
    match &shape.form {
        Form::Variable(hole) | Form::Binder(hole) => children[usize::from(hole.as_bytes()[1] - b'0')].clone(),
        form => Term::new(form.clone(), shape.children.iter().map(|part| filled(part, children)).collect::<Vec<_>>()),
    }
}
