//! Walks the tree of a program, lists its subfilters as sites, and wraps each of them in marks.

use super::Detail;
use super::marks::{Mark, Moment, raise_again};
use super::scope::{PATTERN, Scope};
use crate::case::programs::subterms;
use crate::case::terms::{parenthesised, piped};
use jqsem_oracle::syntax::{Form, Step, Term};
use jqsem_spec::support::deep::grow;
use std::collections::BTreeSet;

/// A subfilter that is watched, and what surrounds it.
pub(crate) struct Site<'t> {
    /// The subfilter. It is borrowed, since a copy for each site would take quadratic memory in a long pipeline.
    pub term: &'t Term,
    /// The position of the nearest site around this one. The whole program and the body of a definition have no parent.
    pub parent: Option<usize>,
    /// The variables that the subfilter uses and that are bound outside it, sorted by name. They are listed only under
    /// [`Detail::VariablesAndBuiltins`].
    pub variables: Vec<String>,
    /// The program's own definitions that the subfilter can call, the outermost first. They are listed only under
    /// [`Detail::VariablesAndBuiltins`].
    pub definitions: Vec<&'t Term>,
    /// Whether the subfilter runs as a path expression.
    pub is_in_path: bool,
    /// Whether the subfilter is part of a builtin's definition.
    pub is_in_library: bool,
}

impl<'t> Site<'t> {
    fn new(term: &'t Term, scope: &Scope<'t>) -> Site<'t> {
        Site {
            term,
            parent: scope.parent,
            variables: variables_used(term, &scope.variables),
            definitions: scope.definitions.clone(),
            is_in_path: scope.is_in_path,
            is_in_library: scope.is_in_library,
        }
    }
}

/// The variables among `available` that occur in `term`, sorted and each once.
fn variables_used(term: &Term, available: &[String]) -> Vec<String> {
    // Walking the subfilter of every site takes quadratic time, so the walk is skipped where it can find nothing.
    if available.is_empty() {
        return Vec::new();
    }
    let mut used: BTreeSet<String> = BTreeSet::new();
    for part in subterms(term) {
        if let Form::Variable(name) = &part.form
            && available.contains(name)
        {
            used.insert(name.clone());
        }
    }
    used.into_iter().collect()
}

/// Puts marks into trees, and gathers the sites that it has marked.
pub(super) struct Marker<'t> {
    pub detail: Detail,
    /// The sites so far. Each comes before the sites inside it.
    pub sites: Vec<Site<'t>>,
}

impl<'t> Marker<'t> {
    /// `term` with marks around each of its subfilters, and around itself if it is a site.
    pub fn marked(&mut self, term: &'t Term, scope: &Scope<'t>) -> Term {
        if !is_site(term) {
            return self.with_marked_children(term, scope);
        }
        let site = self.sites.len();
        self.sites.push(Site::new(term, scope));
        let scope_inside = Scope { parent: Some(site), ..scope.clone() };
        let subfilter = self.with_marked_children(term, &scope_inside);
        self.between_marks(site, subfilter)
    }

    /// `term` with marks around the subfilters inside it, but not around itself.
    fn with_marked_children(&mut self, term: &'t Term, scope: &Scope<'t>) -> Term {
        let mut children: Vec<Term> = Vec::new();
        for (position, child) in term.children.iter().enumerate() {
            if must_stay_unmarked(term, position) {
                children.push(child.clone());
            } else {
                let scope_of_child = scope.of_child(term, position, self.detail);
                children.push(grow(|| self.marked(child, &scope_of_child)));
            }
        }
        Term::new(term.form.clone(), children)
    }

    /// `subfilter` with the marks of the site numbered `site`: one for its input, and one for its outputs. Under
    /// [`Detail::Visits`] a third mark reports its errors.
    fn between_marks(&self, site: usize, subfilter: Term) -> Term {
        let watches_visits = self.detail == Detail::Visits;
        let yielding = Mark { site, moment: Moment::Yielding, sends_visit: watches_visits, variables: &[] };
        let mut body = piped(parenthesised(subfilter), yielding.before(Term::leaf(Form::Identity)));
        if watches_visits {
            let raising = Mark { site, moment: Moment::Raising, sends_visit: true, variables: &[] };
            body = Term::new(Form::Try, [body, raising.before(raise_again())]);
        }
        let Site { parent, variables, .. } = &self.sites[site];
        // This mark runs before the site's own visit starts, so the only visit that it can send is the parent's.
        let sends_visit = watches_visits && parent.is_some();
        let entering = Mark { site, moment: Moment::Entering, sends_visit, variables };
        entering.before(body)
    }
}

/// Whether `term` is a subfilter that does something itself, unlike parentheses, definitions and directives.
fn is_site(term: &Term) -> bool {
    let only_encloses = matches!(term.form, Form::Parentheses | Form::Define(..) | Form::Module | Form::Import(..));
    term.form.is_filter() && !only_encloses
}

/// Whether the child at `position` in `term` must keep its form, because the grammar allows no marked filter there.
fn must_stay_unmarked(term: &Term, position: usize) -> bool {
    let child = &term.children[position];
    match term.form {
        // The text between the interpolated filters.
        Form::Interpolation(_) => position.is_multiple_of(2),
        // The string in `."key"`.
        Form::Step(Step::Quoted, _) => true,
        // The dot that starts `.[0]`.
        Form::Path => position == 0 && child.form == Form::Identity,
        // The key in `{key: value}`, unless it is computed.
        Form::Entry => position == 0 && child.form != Form::Parentheses,
        Form::Bind | Form::Fold(_) => position == PATTERN,
        // The metadata of a directive, which is all but its last child.
        Form::Module | Form::Import(..) => position + 1 < term.children.len(),
        _ => false,
    }
}
