//! Whether two filters are the same but for their spelling and the names of their variables.

use crate::case::programs::term_under;
use crate::case::semantics::Semantics;
use jqsem_oracle::syntax::{Form, Term};
use jqsem_spec::support::deep::grow;
use std::collections::BTreeMap;

/// The new name of each variable that gets one.
pub(super) type Renaming = BTreeMap<String, String>;

/// The tree of `filter` as `jq` reads it, spelled in one way, and with its variables renamed.
pub(super) fn normal_form(filter: &str, jq: Semantics, renaming: &Renaming) -> Option<Term> {
    Some(normalised(&term_under(filter, &jq.settings())?.without_parentheses(), renaming))
}

fn normalised(term: &Term, renaming: &Renaming) -> Term {
    let mut children: Vec<Term> = grow(|| term.children.iter().map(|child| normalised(child, renaming)).collect());
    let renamed = |name: &str| renaming.get(name).map_or(name, String::as_str).to_string();
    let form = match &term.form {
        Form::Variable(name) => Form::Variable(renamed(name)),
        Form::Binder(name) => Form::Binder(renamed(name)),
        Form::Label(name) => Form::Label(renamed(name)),
        Form::Break(name) => Form::Break(renamed(name)),
        Form::Define(name, parameters) => {
            let parameter = |written: &String| {
                written.strip_prefix('$').map_or(written.clone(), |name| format!("${}", renamed(name)))
            };
            Form::Define(name.clone(), parameters.iter().map(parameter).collect())
        }
        other => other.clone(),
    };
    match (&term.form, &term.children[..]) {
        (Form::If, branches) if branches.len().is_multiple_of(2) => children.push(Term::leaf(Form::Identity)),
        // `{$a}` takes its key from the old name of the variable. In a pattern, so does `{$a: [$b]}`.
        (Form::Entry, [Term { form: Form::Variable(name), .. }] | [Term { form: Form::Binder(name), .. }, ..]) => {
            children.insert(0, Term::leaf(Form::String(name.clone())));
        }
        _ => {}
    }
    Term::new(form, children)
}
