//! Watches a run at the level of its source: which subfilter got which value, and what it gave.
//!
//! Each subfilter is wrapped in marks that `debug` hands to the world. They are bindings, which leave paths intact.

use super::programs::term_under;
use super::setup::{Setup, scaled};
use super::terms::{after_directives, call, joined};
use super::world::Scene;
use jqsem_oracle::syntax::{Form, Step, Term};
use jqsem_oracle::{Outcome, Program, Settings, Value, World, definition_of};
use jqsem_spec::support::deep::grow;
use jqsem_spec::syntax::operators::{Complex, Operator};
use std::cell::{Cell, RefCell};
use std::rc::Rc;

const MARK: &str = "jqsem_mark";
/// Stand-ins for the natives that only the prelude may call.
const PREAMBLE: &str = "def jqsem_mark: debug; def jqsem_error: error; def _fail: error; def _unrepeatable: .; ";

/// A subfilter, and what is in scope there.
pub(crate) struct Site<'t> {
    /// Borrowed, since copies would take memory by the square of a pipeline's length.
    pub term: &'t Term,
    pub parent: Option<usize>,
    /// The variables that it uses. [`Event::Entered`] has their values.
    pub variables: Vec<String>,
    /// The program's own definitions.
    pub definitions: Vec<&'t Term>,
    /// Whether it runs as a path expression.
    pub is_in_path: bool,
    pub is_in_library: bool,
}

/// Visits to sites are numbered from 0, in the order in which they are entered.
pub(crate) enum Event<'v> {
    Entered {
        input: &'v Value,
        /// The values of the site's variables.
        variables: Vec<&'v Value>,
    },
    Yielded(&'v Value),
    Raised(&'v Value),
}

/// What is watched beside each subfilter's inputs and outputs.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Detail {
    Plain,
    /// The variables, and the builtins that are written in jq.
    Beneath,
    /// [`Event::Raised`], and which visit an event is in.
    Visits,
}

/// Where an event happens.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    pub site: usize,
    /// The visit that it is in. For an entry, that of the enclosing subfilter, unless this starts a definition.
    pub visit: Option<usize>,
}

/// The trees that a watched program is made from. Each part of a path is a node of its own in them.
pub(crate) struct Trees {
    whole: Term,
    /// The builtins that are watched too, each with `.` for what follows it, and after those that it needs.
    library: Vec<Term>,
    detail: Detail,
}

pub(crate) struct Watched<'t> {
    pub sites: Vec<Site<'t>>,
    source: String,
    setup: Setup,
    program: Program,
}

/// Variables and definitions are tracked only under [`Detail::Beneath`].
#[derive(Clone, Default)]
struct Surroundings<'t> {
    parent: Option<usize>,
    variables: Vec<String>,
    definitions: Vec<&'t Term>,
    is_in_path: bool,
    is_in_library: bool,
}

/// `term` with each path of several parts as a path of the last part into the earlier ones.
fn with_nested_paths(term: &Term) -> Term {
    let children: Vec<Term> = grow(|| term.children.iter().map(with_nested_paths).collect());
    if term.form != Form::Path || children.len() <= 2 {
        return Term::new(term.form.clone(), children);
    }
    children.into_iter().reduce(|earlier, part| Term::new(Form::Path, [earlier, part])).expect("a path has a start")
}

/// The term of a site as it was written, with the parts of its paths joined again.
pub(crate) fn as_written(term: &Term) -> Term {
    let mut children: Vec<Term> = grow(|| term.children.iter().map(as_written).collect());
    if term.form == Form::Path && children[0].form == Form::Path {
        let later = children.split_off(1);
        children = children.remove(0).children.into_inner();
        children.extend(later);
    }
    Term::new(term.form.clone(), children)
}

/// `rest`, after the world has been told `number`, the input, any visit and `variables`. It answers with a new visit.
fn marked(number: usize, is_in_visit: bool, variables: &[String], rest: Term) -> Term {
    let visit = if is_in_visit { Form::Variable(MARK.into()) } else { Form::String(String::new()) };
    let told = [Form::String(MARK.into()), Form::Number(number.to_string()), Form::Identity].into_iter();
    let told = told.chain((is_in_visit || !variables.is_empty()).then_some(visit));
    let told = told.chain(variables.iter().cloned().map(Form::Variable)).map(Term::leaf);
    let told = Term::new(Form::Array, Vec::from_iter(told.reduce(|l, r| joined(l, Complex::Comma, r))));
    let bound = [joined(told, Complex::Pipe, call(MARK, [])), Term::leaf(Form::Binder(MARK.into())), rest];
    Term::new(Form::Parentheses, [Term::new(Form::Bind, bound)])
}

fn names_in(term: &Term, name_of: fn(&Form) -> Option<&String>) -> Vec<String> {
    let mut names: Vec<String> = Vec::new();
    term.for_each(&mut |part| names.extend(name_of(&part.form).cloned()));
    names
}

/// The scope of child `i` of `term`.
fn scope_of_child<'t>(term: &'t Term, i: usize, outer: &Surroundings<'t>, detail: Detail) -> Surroundings<'t> {
    let mut scope = outer.clone();
    if matches!(term.form, Form::Define(..)) && i == 0 {
        scope.parent = None;
    }
    let bound = || names_in(&term.children[1], |form| if let Form::Binder(name) = form { Some(name) } else { None });
    match &term.form {
        _ if detail != Detail::Beneath => {}
        Form::Bind if i == 2 => scope.variables.extend(bound()),
        Form::Fold(_) if i > 2 => scope.variables.extend(bound()),
        Form::Define(_, parameters) => {
            let values = parameters.iter().filter_map(|name| name.strip_prefix('$')).filter(|_| i == 0);
            scope.variables.extend(values.map(String::from));
            scope.definitions.extend((!scope.is_in_library).then_some(term));
        }
        _ => {}
    }
    scope.is_in_path = match &term.form {
        Form::Binary(Operator::Complex(Complex::Pipe | Complex::Comma | Complex::Alternative)) => outer.is_in_path,
        Form::Binary(Operator::Complex(Complex::And | Complex::Or)) => false,
        Form::Binary(Operator::Complex(_)) => i == 0,
        Form::Call(name) if matches!(&**name, "path" | "del" | "pick") => true,
        Form::Parentheses | Form::Optional | Form::Try | Form::Label(_) | Form::Path => outer.is_in_path && i == 0,
        Form::If => outer.is_in_path && (i % 2 == 1 || i + 1 == term.children.len()),
        Form::Bind => outer.is_in_path && i == 2,
        _ => false,
    };
    scope
}

fn watching<'t>(term: &'t Term, scope: &Surroundings<'t>, detail: Detail, sites: &mut Vec<Site<'t>>) -> Term {
    let is_frame = matches!(term.form, Form::Parentheses | Form::Define(..) | Form::Module | Form::Import(..));
    let number = (term.form.is_filter() && !is_frame).then_some(sites.len());
    let inner = Surroundings { parent: number.or(scope.parent), ..scope.clone() };
    if number.is_some() {
        let mut variables: Vec<String> = Vec::new();
        if !scope.variables.is_empty() {
            variables = names_in(term, |form| if let Form::Variable(name) = form { Some(name) } else { None });
        }
        variables.retain(|name| scope.variables.contains(name));
        variables.sort();
        variables.dedup();
        let Surroundings { parent, definitions, is_in_path, is_in_library, .. } = scope.clone();
        sites.push(Site { term, parent, variables, definitions, is_in_path, is_in_library });
    }
    let child = |(i, child): (usize, &'t Term)| {
        let must_stay = match term.form {
            Form::Interpolation(_) => i % 2 == 0,
            Form::Step(Step::Quoted, _) => true,
            Form::Path => i == 0 && child.form == Form::Identity,
            Form::Entry => i == 0 && child.form != Form::Parentheses,
            Form::Bind | Form::Fold(_) => i == 1,
            Form::Module | Form::Import(..) => i + 1 < term.children.len(),
            _ => false,
        };
        if must_stay {
            child.clone()
        } else {
            grow(|| watching(child, &scope_of_child(term, i, &inner, detail), detail, sites))
        }
    };
    let watched = Term::new(term.form.clone(), term.children.iter().enumerate().map(child).collect::<Vec<_>>());
    let Some(number) = number else { return watched };
    let has_visits = detail == Detail::Visits;
    let leaving = marked(3 * number + 1, has_visits, &[], Term::leaf(Form::Identity));
    let mut body = joined(Term::new(Form::Parentheses, [watched]), Complex::Pipe, leaving);
    if has_visits {
        body = Term::new(Form::Try, [body, marked(3 * number + 2, true, &[], call("jqsem_error", []))]);
    }
    marked(3 * number, has_visits && scope.parent.is_some(), &sites[number].variables, body)
}

/// Adds the prelude's definitions that `term` needs, each after those that it needs.
fn gather_library(term: &Term, seen: &mut Vec<(String, usize)>, definitions: &mut Vec<Term>) {
    term.for_each(&mut |part| {
        let Form::Call(name) = &part.form else { return };
        let key = (name.clone(), part.children.len());
        if !seen.contains(&key)
            && !matches!(&**name, "true" | "false" | "null" | "builtins")
            && !name.starts_with("get_")
        {
            seen.push(key);
            if let Some((parameters, body)) = definition_of(name, part.children.len()) {
                gather_library(body, seen, definitions);
                let parts = [with_nested_paths(body), Term::leaf(Form::Identity)];
                definitions.push(Term::new(Form::Define(name.clone(), parameters.into()), parts));
            }
        }
    });
}

struct Watcher<F> {
    world: Rc<dyn World>,
    listener: RefCell<F>,
    visits: Cell<usize>,
}

impl<F: FnMut(Place, Event<'_>)> World for Watcher<F> {
    fn input(&self, asked: usize) -> Option<Result<Value, String>> {
        self.world.input(asked)
    }

    fn position(&self, asked: usize) -> (Option<String>, usize) {
        self.world.position(asked)
    }

    fn environment(&self) -> Value {
        self.world.environment()
    }

    fn now(&self) -> f64 {
        self.world.now()
    }

    fn is_cancelled(&self) -> bool {
        self.world.is_cancelled()
    }

    fn answers_debug(&self, v: &Value) -> Option<Value> {
        let Value::Array(told) = v else { return Some(v.clone()) };
        let number = |i: usize| told.get(i)?.integer().map(|number| number as usize);
        let (Some(Value::String(mark)), Some(code), Some(input)) = (told.get(0), number(1), told.get(2)) else {
            return Some(v.clone());
        };
        let event = match code % 3 {
            _ if **mark != *MARK => return Some(v.clone()),
            0 => Event::Entered { input, variables: told.iter().skip(4).collect() },
            1 => Event::Yielded(input),
            _ => Event::Raised(input),
        };
        self.listener.borrow_mut()(Place { site: code / 3, visit: number(3) }, event);
        let visit = self.visits.get();
        self.visits.set(visit + usize::from(code % 3 == 0));
        Some(visit.into())
    }
}

impl Trees {
    pub fn of(filter: &str, settings: &Settings, detail: Detail) -> Option<Trees> {
        let whole = with_nested_paths(&term_under(filter, settings)?);
        let mut library: Vec<Term> = Vec::new();
        if detail == Detail::Beneath {
            gather_library(&whole, &mut Vec::new(), &mut library);
        }
        Some(Trees { whole, library, detail })
    }

    /// The marked text of the program, and its sites.
    pub fn marked(&self) -> (String, Vec<Site<'_>>) {
        let mut main = &self.whole;
        while let (Form::Module | Form::Import(..), Some(rest)) = (&main.form, main.children.last()) {
            main = rest;
        }
        let mut sites: Vec<Site<'_>> = Vec::new();
        let mut watched = watching(main, &Surroundings::default(), self.detail, &mut sites);
        for definition in self.library.iter().rev() {
            let scope = scope_of_child(
                definition,
                0,
                &Surroundings { is_in_library: true, ..Surroundings::default() },
                self.detail,
            );
            let body = watching(&definition.children[0], &scope, self.detail, &mut sites);
            watched = Term::new(definition.form.clone(), [body, watched]);
        }
        (after_directives(&self.whole, |_| call(&format!("{PREAMBLE}{watched}"), [])).to_string(), sites)
    }
}

impl<'t> Watched<'t> {
    pub fn new(trees: &'t Trees, setup: &Setup) -> Watched<'t> {
        let (source, sites) = trees.marked();
        let setup = Setup { max_nesting: setup.max_nesting.saturating_mul(10), ..setup.clone() };
        Watched { sites, program: setup.open(&source), source, setup }
    }

    /// Puts `prefix`, which is not watched, before the program in place of any earlier one.
    pub fn set_prefix(&mut self, prefix: &str) {
        if self.program.source().strip_suffix(&self.source) != Some(prefix) {
            self.program = self.setup.open(&format!("{prefix}{}", self.source));
        }
    }

    /// Runs it, and folds each event into `state`. The marks cost steps, so the budget grows.
    pub fn run<S: Default + 'static>(
        &self,
        scene: &Scene,
        state: S,
        listen: fn(&mut S, Place, Event<'_>),
    ) -> (Option<Outcome>, S) {
        let state = Rc::new(RefCell::new(state));
        let settings = self.setup.settings.within(scaled(self.setup.settings.budget, 12, 4, 1));
        let shared = state.clone();
        let listener =
            RefCell::new(move |place: Place, event: Event<'_>| listen(&mut shared.borrow_mut(), place, event));
        let world = Rc::new(Watcher { world: scene.world.clone(), listener, visits: Cell::new(0) });
        let outcome = Scene { input: scene.input.clone(), world }.run(&self.program, &settings).ok();
        (outcome, state.take())
    }
}
