//! Watches a run at the level of its source: which subfilter got which value, and what it gave.
//!
//! Each subfilter is wrapped in marks that `debug` hands to the world. They are bindings, which leave paths intact.

use crate::subject::oracle::Setup;
use crate::world::{Scene, term_of};
use jqsem_oracle::syntax::{Form, Step, Term};
use jqsem_oracle::{Outcome, Program, Settings, Value, World, definition_of, json};
use jqsem_spec::support::deep::grow;
use jqsem_spec::syntax::operators::{Complex, Operator};
use std::cell::RefCell;
use std::rc::Rc;

const MARK: &str = "jqsem_mark";
/// Stand-ins for the natives that only the prelude may call.
const PREAMBLE: &str = "def jqsem_mark: debug; def _fail: error; def _unrepeatable: .; ";

/// A subfilter, and what is in scope there.
pub(crate) struct Site {
    pub term: Term,
    pub parent: Option<usize>,
    /// The variables that it uses. [`Event::Entered`] has their values.
    pub variables: Vec<String>,
    /// The program's own definitions, each with `.` for what follows it.
    pub definitions: Vec<Rc<Term>>,
    /// Whether it runs as a path expression.
    pub is_in_path: bool,
    pub is_in_library: bool,
}

pub(crate) enum Event<'v> {
    /// With the input, and the values of the site's variables.
    Entered(&'v Value, Vec<&'v Value>),
    Yielded(&'v Value),
}

pub(crate) struct Watched {
    pub sites: Vec<Site>,
    program: Program,
}

#[derive(Clone, Default)]
struct Scope {
    parent: Option<usize>,
    variables: Vec<String>,
    definitions: Vec<Rc<Term>>,
    is_in_path: bool,
    is_in_library: bool,
}

pub(crate) fn call(name: &str, arguments: impl Into<Vec<Term>>) -> Term {
    Term::new(Form::Call(name.into()), arguments)
}

pub(crate) fn joined(l: Term, operator: Complex, r: Term) -> Term {
    Term::new(Form::Binary(Operator::Complex(operator)), [l, r])
}

/// `rest`, after the world has been told `number`, the input and `variables`.
fn marked(number: usize, variables: &[String], rest: Term) -> Term {
    let told = [Form::String(MARK.into()), Form::Number(number.to_string()), Form::Identity].into_iter();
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
fn scope_of_child(term: &Term, i: usize, outer: &Scope) -> Scope {
    let mut scope = outer.clone();
    let bound = || names_in(&term.children[1], |form| if let Form::Binder(name) = form { Some(name) } else { None });
    match &term.form {
        Form::Bind if i == 2 => scope.variables.extend(bound()),
        Form::Fold(_) if i > 2 => scope.variables.extend(bound()),
        Form::Define(_, parameters) => {
            let values = parameters.iter().filter_map(|name| name.strip_prefix('$')).filter(|_| i == 0);
            scope.variables.extend(values.map(String::from));
            scope.parent = scope.parent.filter(|_| i > 0);
            let alone = Term::new(term.form.clone(), [term.children[0].clone(), Term::leaf(Form::Identity)]);
            scope.definitions.extend((!scope.is_in_library).then(|| alone.into()));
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

fn watching(term: &Term, scope: &Scope, sites: &mut Vec<Site>) -> Term {
    // Each part of a path is a step of its own.
    if let (Form::Path, [earlier @ .., last]) = (&term.form, &term.children[..])
        && earlier.len() > 1
    {
        return watching(&Term::new(Form::Path, [Term::new(Form::Path, earlier), last.clone()]), scope, sites);
    }
    let is_frame = matches!(term.form, Form::Parentheses | Form::Define(..) | Form::Module | Form::Import(..));
    let number = (term.form.is_filter() && !is_frame).then_some(sites.len());
    let inner = Scope { parent: number.or(scope.parent), ..scope.clone() };
    if number.is_some() {
        let mut variables = names_in(term, |form| if let Form::Variable(name) = form { Some(name) } else { None });
        variables.retain(|name| scope.variables.contains(name));
        variables.sort();
        variables.dedup();
        let Scope { parent, definitions, is_in_path, is_in_library, .. } = scope.clone();
        sites.push(Site { term: term.clone(), parent, variables, definitions, is_in_path, is_in_library });
    }
    let child = |(i, child): (usize, &Term)| {
        let must_stay = match term.form {
            Form::Interpolation(_) => i % 2 == 0,
            Form::Step(Step::Quoted, _) => true,
            Form::Path => i == 0 && child.form == Form::Identity,
            Form::Entry => i == 0 && child.form != Form::Parentheses,
            Form::Bind | Form::Fold(_) => i == 1,
            Form::Module | Form::Import(..) => i + 1 < term.children.len(),
            _ => false,
        };
        if must_stay { child.clone() } else { grow(|| watching(child, &scope_of_child(term, i, &inner), sites)) }
    };
    let watched = Term::new(term.form.clone(), term.children.iter().enumerate().map(child).collect::<Vec<_>>());
    let Some(number) = number else { return watched };
    let leaving = marked(2 * number + 1, &[], Term::leaf(Form::Identity));
    marked(
        2 * number,
        &sites[number].variables,
        joined(Term::new(Form::Parentheses, [watched]), Complex::Pipe, leaving),
    )
}

/// Adds the prelude's definitions that `term` needs, each after those that it needs.
fn gather_library(term: &Term, seen: &mut Vec<(String, usize)>, definitions: &mut Vec<(Form, &'static Term)>) {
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
                definitions.push((Form::Define(name.clone(), parameters.into()), body));
            }
        }
    });
}

/// `whole`, with `wrap` applied to what follows its directives.
pub(crate) fn after_directives(whole: &Term, wrap: impl FnOnce(&Term) -> Term) -> Term {
    let mut whole = whole.clone();
    let mut main = &mut whole;
    while matches!(main.form, Form::Module | Form::Import(..)) {
        main = main.children.last_mut().expect("a directive is followed by a filter");
    }
    *main = wrap(main);
    whole
}

struct Watcher<F> {
    world: Rc<dyn World>,
    listener: RefCell<F>,
}

impl<F: FnMut(usize, Event<'_>)> World for Watcher<F> {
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

    fn takes_debugged(&self, v: &Value) -> bool {
        if let Value::Array(told) = v
            && let (Some(Value::String(mark)), Some(Value::Number(number)), Some(v)) =
                (told.get(0), told.get(1), told.get(2))
            && **mark == *MARK
        {
            let number = number.value as usize;
            let event =
                if number % 2 == 1 { Event::Yielded(v) } else { Event::Entered(v, told.iter().skip(3).collect()) };
            self.listener.borrow_mut()(number / 2, event);
        }
        true
    }
}

impl Watched {
    /// If it `opens_library`, the builtins that are written in jq are watched too.
    pub fn new(whole: &Term, setup: &Setup, opens_library: bool) -> Watched {
        let mut sites: Vec<Site> = Vec::new();
        let watched = after_directives(whole, |main| {
            let mut library: Vec<(Form, &Term)> = Vec::new();
            if opens_library {
                gather_library(main, &mut Vec::new(), &mut library);
            }
            let mut watched = watching(main, &Scope::default(), &mut sites);
            for (form, body) in library.into_iter().rev() {
                let alone = Term::new(form.clone(), [body.clone(), Term::leaf(Form::Identity)]);
                let scope = scope_of_child(&alone, 0, &Scope { is_in_library: true, ..Scope::default() });
                watched = Term::new(form, [watching(body, &scope, &mut sites), watched]);
            }
            Term::leaf(Form::Call(format!("{PREAMBLE}{watched}")))
        });
        let max_nesting = setup.max_nesting.saturating_mul(10);
        Watched { sites, program: Setup { max_nesting, ..setup.clone() }.open(&watched.to_string()) }
    }

    pub fn of(filter: &str, setup: &Setup, opens_library: bool) -> Option<Watched> {
        term_of(filter).map(|whole| Watched::new(&whole, setup, opens_library))
    }

    /// Runs it, and folds each event at each site into `state`. The marks cost steps, so the budget grows.
    pub fn run<S: Default + 'static>(
        &self,
        scene: &Scene,
        settings: &Settings,
        state: S,
        listen: fn(&mut S, usize, Event<'_>),
    ) -> (Option<Outcome>, S) {
        let (state, mut budget) = (Rc::new(RefCell::new(state)), settings.budget);
        (budget.steps, budget.depth) = (budget.steps.saturating_mul(20), budget.depth.saturating_mul(4));
        let shared = state.clone();
        let listener = RefCell::new(move |site: usize, event: Event<'_>| listen(&mut shared.borrow_mut(), site, event));
        let world = Rc::new(Watcher { world: scene.world.clone(), listener });
        (Scene { input: scene.input.clone(), world }.run(&self.program, &settings.within(budget)).ok(), state.take())
    }
}

/// Whether JSON text can hold `v`.
pub(crate) fn is_json(v: &Value) -> bool {
    grow(|| match v {
        Value::Number(n) => n.value.is_finite() || n.literal.is_some() && !n.value.is_nan(),
        Value::Array(items) => items.iter().all(is_json),
        Value::Object(entries) => entries.entries().into_iter().all(|(_, item)| is_json(item)),
        _ => true,
    })
}

/// A filter that yields `v`.
pub(crate) fn literal(v: &Value) -> String {
    let entry = |(key, item): (&jqsem_spec::Text, &Value)| format!("{}:{}", literal(&(**key).into()), literal(item));
    grow(|| match v {
        Value::Number(n) if n.value.is_nan() => "nan".into(),
        Value::Number(n) if !is_json(v) => if n.value > 0.0 { "infinite" } else { "(-infinite)" }.into(),
        Value::Number(n) if n.value.is_sign_negative() => format!("({})", json::compact(v)),
        Value::Array(items) if !is_json(v) => format!("[{}]", items.iter().map(literal).collect::<Vec<_>>().join(",")),
        Value::Object(entries) if !is_json(v) => {
            format!("{{{}}}", entries.entries().into_iter().map(entry).collect::<Vec<_>>().join(","))
        }
        _ => json::compact(v),
    })
}
