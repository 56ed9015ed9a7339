//! Prepares the trees of a program and of the builtins that it calls, and puts the marked program together from them.

use super::Detail;
use super::marks::with_definitions_for_marks;
use super::scope::{BODY_OF_DEFINITION, Scope};
use super::sites::{Marker, Site};
use crate::case::programs::{subterms, term_under};
use crate::case::terms::{after_directives, call, defined};
use jqsem_oracle::syntax::{Form, Term};
use jqsem_oracle::{Settings, definition_of};
use jqsem_spec::support::deep::grow;
use std::collections::BTreeSet;

/// The trees that a watched program is made from, and that its sites borrow.
///
/// Their paths are nested: `.a.b` is stored as `(.a).b`, so that `.a` is a subfilter which can be watched.
pub(crate) struct Trees {
    program: Term,
    /// The definitions of the builtins that are watched too. Each comes after the builtins that it calls.
    library: Vec<Term>,
    detail: Detail,
}

impl Trees {
    /// The trees of `filter`, or `None` if `filter` does not parse under `settings`.
    pub fn of(filter: &str, settings: &Settings, detail: Detail) -> Option<Trees> {
        let program = with_nested_paths(&term_under(filter, settings)?);
        let mut library = Library::default();
        if detail == Detail::VariablesAndBuiltins {
            library.add_builtins_called_by(&program);
        }
        Some(Trees { program, library: library.definitions, detail })
    }

    /// The tree that the sites of the program itself are in.
    #[cfg(test)]
    pub fn program(&self) -> &Term {
        &self.program
    }

    /// The text of the marked program, and its sites. The program's own sites come before those of the builtins.
    pub fn marked(&self) -> (String, Vec<Site<'_>>) {
        let mut marker = Marker { detail: self.detail, sites: Vec::new() };
        let mut marked = marker.marked(main_filter(&self.program), &Scope::default());

        // A marked copy of each builtin is defined before the program, where it hides the real builtin.
        let library_scope = Scope { is_in_library: true, ..Scope::default() };
        for definition in self.library.iter().rev() {
            let scope = library_scope.of_child(definition, BODY_OF_DEFINITION, self.detail);
            let body = marker.marked(&definition.children[BODY_OF_DEFINITION], &scope);
            marked = Term::new(definition.form.clone(), [body, marked]);
        }
        marked = with_stand_ins_for_private_builtins(marked);
        marked = with_definitions_for_marks(marked);
        // The marked filter replaces the main filter, and the program's directives stay in front.
        let whole = after_directives(&self.program, |_main_filter| marked);
        (whole.to_string(), marker.sites)
    }
}

/// The filter that follows the `module` and `import` directives of `program`.
fn main_filter(program: &Term) -> &Term {
    let mut rest = program;
    while matches!(rest.form, Form::Module | Form::Import(..)) {
        rest = rest.children.last().expect("a directive is followed by a filter");
    }
    rest
}

/// `program`, preceded by stand-ins for the private builtins, which only the prelude may call.
///
/// A marked copy of a prelude definition is part of the program, so it cannot call the private builtins themselves.
fn with_stand_ins_for_private_builtins(program: Term) -> Term {
    let with_unrepeatable = defined("_unrepeatable", Term::leaf(Form::Identity), program);
    defined("_fail", call("error", []), with_unrepeatable)
}

/// Gathers the definitions of the builtins that a program calls, directly or through other builtins.
#[derive(Default)]
struct Library {
    /// Each is `def name: body; .`, and comes after the definitions that its body calls.
    definitions: Vec<Term>,
    /// The name and the arity of each call that has been looked up.
    looked_up: BTreeSet<(String, usize)>,
}

impl Library {
    fn add_builtins_called_by(&mut self, term: &Term) {
        for part in subterms(term) {
            if let Form::Call(name) = &part.form
                && can_be_copied(name)
            {
                self.add_builtin(name, part.children.len());
            }
        }
    }

    /// Adds the definition of `name/arity`, if that is a builtin which is written in jq and has not been added yet.
    fn add_builtin(&mut self, name: &str, arity: usize) {
        let is_new = self.looked_up.insert((name.into(), arity));
        if !is_new {
            return;
        }
        let Some((parameters, body)) = definition_of(name, arity) else { return };
        self.add_builtins_called_by(body);
        let form = Form::Define(name.into(), parameters.into());
        self.definitions.push(Term::new(form, [with_nested_paths(body), Term::leaf(Form::Identity)]));
    }
}

/// Whether a copy of the builtin `name` inside a program would work as the builtin does.
fn can_be_copied(name: &str) -> bool {
    let is_keyword = matches!(name, "true" | "false" | "null");
    // These builtins rely on what only the prelude has: its private variables, or marking a result as unrepeatable.
    let describes_the_implementation = name == "builtins" || name.starts_with("get_");
    !is_keyword && !describes_the_implementation
}

/// `term` with its paths nested, so that each path has only one step: `.a.b.c` becomes `((.a).b).c`.
fn with_nested_paths(term: &Term) -> Term {
    let children: Vec<Term> = grow(|| term.children.iter().map(with_nested_paths).collect());
    if term.form != Form::Path {
        return Term::new(term.form.clone(), children);
    }
    let nested = children.into_iter().reduce(|start, step| Term::new(Form::Path, [start, step]));
    nested.expect("a path has a start")
}

/// The term of a site as the user wrote it. This undoes the nesting of its paths.
pub(crate) fn as_written(term: &Term) -> Term {
    let mut children: Vec<Term> = grow(|| term.children.iter().map(as_written).collect());
    if term.form != Form::Path || children[0].form != Form::Path {
        return Term::new(term.form.clone(), children);
    }
    let inner_path = children.remove(0);
    let mut start_and_steps = inner_path.children.into_inner();
    start_and_steps.extend(children);
    Term::new(Form::Path, start_and_steps)
}
