//! What surrounds a subfilter: the site that encloses it, the names that it can use, and whether it runs as a path.
//!
//! The children of a node are known by their positions, which the documentation of [`Form`] gives.

use super::Detail;
use crate::case::programs::subterms;
use jqsem_oracle::syntax::{Form, Term};
use jqsem_spec::syntax::operators::{Complex, Operator};

/// The position of the body in `def name: body; rest`.
pub(super) const BODY_OF_DEFINITION: usize = 0;
/// The position of the pattern in `source as pattern | body`, and in `reduce source as pattern (start; update)`.
pub(super) const PATTERN: usize = 1;
/// The position of the body in `source as pattern | body`.
const BODY_OF_BINDING: usize = 2;
/// The position of the update in `reduce source as pattern (start; update)`. The extract of a `foreach` follows it.
const UPDATE_OF_FOLD: usize = 3;

/// What surrounds a node of a program's tree. The default is the scope of the whole program.
#[derive(Clone, Default)]
pub(super) struct Scope<'t> {
    /// The position of the nearest site around the node. A site outside the node's own definition does not count.
    pub parent: Option<usize>,
    /// The variables that are bound around the node. They are tracked only under [`Detail::VariablesAndBuiltins`].
    pub variables: Vec<String>,
    /// The program's own definitions that the node can call. They are tracked only under
    /// [`Detail::VariablesAndBuiltins`].
    pub definitions: Vec<&'t Term>,
    /// Whether the node runs as a path expression.
    pub is_in_path: bool,
    /// Whether the node is part of a builtin's definition.
    pub is_in_library: bool,
}

impl<'t> Scope<'t> {
    /// The scope of the child at `position` in `term`. `self` is what all children of `term` have in common.
    pub fn of_child(&self, term: &'t Term, position: usize, detail: Detail) -> Scope<'t> {
        let mut scope = self.clone();
        let is_definition = matches!(term.form, Form::Define(..));
        if is_definition && position == BODY_OF_DEFINITION {
            // The body runs wherever it is called, and not as a part of the site around the definition.
            scope.parent = None;
        }
        if detail == Detail::VariablesAndBuiltins {
            scope.variables.extend(variables_bound_for_child(term, position));
            if is_definition && !self.is_in_library {
                scope.definitions.push(term);
            }
        }
        scope.is_in_path = starts_path(term, position) || (self.is_in_path && continues_path(term, position));
        scope
    }
}

/// The variables that `term` binds for its child at `position`.
fn variables_bound_for_child(term: &Term, position: usize) -> Vec<String> {
    match &term.form {
        Form::Bind if position == BODY_OF_BINDING => variables_of_pattern(&term.children[PATTERN]),
        Form::Fold(_) if position >= UPDATE_OF_FOLD => variables_of_pattern(&term.children[PATTERN]),
        Form::Define(_, parameters) if position == BODY_OF_DEFINITION => {
            parameters.iter().filter_map(|parameter| parameter.strip_prefix('$')).map(String::from).collect()
        }
        _ => Vec::new(),
    }
}

fn variables_of_pattern(pattern: &Term) -> Vec<String> {
    let mut names: Vec<String> = Vec::new();
    for part in subterms(pattern) {
        if let Form::Binder(name) = &part.form {
            names.push(name.clone());
        }
    }
    names
}

/// Whether `term` always runs its child at `position` as a path expression.
fn starts_path(term: &Term, position: usize) -> bool {
    match &term.form {
        Form::Binary(Operator::Complex(operator)) => is_assignment(*operator) && position == 0,
        Form::Call(name) => matches!(name.as_str(), "path" | "del" | "pick"),
        _ => false,
    }
}

/// Whether `operator` is `=`, `|=` or another of the operators that change what their left side points to.
fn is_assignment(operator: Complex) -> bool {
    !matches!(operator, Complex::Pipe | Complex::Comma | Complex::Alternative | Complex::And | Complex::Or)
}

/// Whether the child at `position` runs as a path expression whenever `term` does.
fn continues_path(term: &Term, position: usize) -> bool {
    match &term.form {
        Form::Binary(Operator::Complex(Complex::Pipe | Complex::Comma | Complex::Alternative)) => true,
        Form::Parentheses | Form::Optional | Form::Try | Form::Label(_) | Form::Path => position == 0,
        Form::Bind => position == BODY_OF_BINDING,
        Form::If => {
            // Conditions are at even positions and their branches at odd ones. An `else` branch is the last child.
            let is_last = position + 1 == term.children.len();
            let is_branch_of_condition = position % 2 == 1;
            is_branch_of_condition || is_last
        }
        _ => false,
    }
}
