//! The steps of a case: each subfilter with an input that it really got, as a case of its own.
//!
//! The smallest step that fails by itself is where a defect lies.

use crate::case::Case;
use crate::case::features::{Feature, GRAMMAR, feature_of};
use crate::case::programs::{has_call, has_part, may_show_environment, reads_inputs, term_of};
use crate::case::setup::Setup;
use crate::case::terms::{call, joined, literal};
use crate::case::values::is_json;
use crate::case::watch::{Detail, Event, Place, Site, Trees, Watched, as_written};
use crate::case::world::Scene;
use jqsem_oracle::syntax::{Form, Term};
use jqsem_oracle::{Value, definition_of, json};
use jqsem_spec::syntax::operators::{Cartesian, Complex, Operator};
use std::collections::{BTreeMap, HashSet};
use std::mem::{Discriminant, discriminant};

const MAX_STEPS: usize = 48;
/// Of the inputs that a subfilter gets, so many of each sort are kept.
const INPUTS_OF_A_TYPE: usize = 2;
const MAX_STEP_BYTES: usize = 4000;

#[derive(Clone)]
pub(crate) struct Fragment {
    pub case: Case,
    /// The feature at its root.
    pub feature: Feature,
}

/// For each site, some inputs that it got, each with the values of its variables.
type Arrivals = BTreeMap<usize, Vec<(Value, Vec<Value>)>>;

/// The type of `v`, and whether it is of the sort that implementations get wrong.
fn sort_of(v: &Value) -> (Discriminant<Value>, bool) {
    let is_odd = match v {
        Value::String(text) => !text.is_ascii(),
        Value::Number(_) => json::compact(v).contains(|c: char| !c.is_ascii_digit()),
        _ => false,
    };
    (discriminant(v), is_odd)
}

fn note(visits: &mut Arrivals, Place { site, .. }: Place, event: Event<'_>) {
    if let Event::Entered { input, variables } = event {
        let visits = visits.entry(site).or_default();
        // The first and the last: a run often ends where it goes wrong.
        let alike = || (0..visits.len()).filter(|i| sort_of(&visits[*i].0) == sort_of(input));
        if let Some(last) = alike().nth(INPUTS_OF_A_TYPE - 1) {
            visits.remove(last);
        }
        visits.push((input.clone(), variables.into_iter().cloned().collect()));
    }
}

/// `term` as a case, where `site` got `input` and `values`.
fn closed(term: &Term, site: &Site<'_>, (input, values): &(Value, Vec<Value>), further: &[String]) -> Case {
    let is_constant = !has_part(term, |part| match &part.form {
        Form::Number(_) | Form::String(_) | Form::Negate | Form::Array | Form::Parentheses => false,
        Form::Call(name) => !matches!(&**name, "true" | "false" | "null" | "nan" | "infinite"),
        form => *form != Form::Binary(Operator::Complex(Complex::Comma)),
    });
    let mut term = term.clone();
    for definition in site.definitions.iter().rev() {
        if matches!(&definition.form, Form::Define(name, _) if has_call(&term, &[name])) {
            term = Term::new(definition.form.clone(), [as_written(&definition.children[0]), term]);
        }
    }
    let bindings = site.variables.iter().zip(values).map(|(name, v)| format!("{} as ${name} | ", literal(v)));
    let filter = bindings.collect::<String>() + &term.to_string();
    let further = if reads_inputs(&filter) { further.into() } else { Vec::new() };
    if is_constant {
        Case::new(&filter, "null")
    } else if is_json(input) {
        Case { further, ..Case::new(&filter, &json::compact(input)) }
    } else {
        Case { further, ..Case::new(&format!("{} | {filter}", literal(input)), "null") }
    }
}

/// `term` with each of `parameters` replaced by its argument.
fn substituted(term: &Term, parameters: &[String], arguments: &[Term]) -> Term {
    let position = |name: &str| parameters.iter().position(|parameter| parameter.trim_start_matches('$') == name);
    if let Form::Call(name) | Form::Variable(name) = &term.form
        && let Some(i) = position(name).filter(|_| term.children.is_empty())
    {
        return Term::new(Form::Parentheses, [arguments[i].clone()]);
    }
    Term::new(term.form.clone(), Vec::from_iter(term.children.iter().map(|it| substituted(it, parameters, arguments))))
}

/// The calls that a builtin hands its arguments on to, the deepest first.
fn delegates(term: &Term, depth: usize) -> Vec<Term> {
    let Form::Call(name) = &term.form else { return Vec::new() };
    let mut all: Vec<Term> = Vec::new();
    if let ("format", [Term { form: Form::String(format), .. }]) = (&**name, &term.children[..]) {
        all.push(Term::leaf(Form::Format(format.clone())));
    } else if let Some((parameters, body)) = definition_of(name, term.children.len()).filter(|_| depth > 0) {
        let is_open_coded = body.form == Form::If && body.size() <= 6;
        all.extend(is_open_coded.then(|| substituted(body, parameters, &term.children)));
        body.for_each(&mut |part| {
            let filled = substituted(part, parameters, &term.children);
            if matches!(&part.form, Form::Call(other) if other != "select")
                && !part.children.is_empty()
                && filled != *part
            {
                all.extend(delegates(&filled, depth - 1).into_iter().chain([filled]));
            }
        });
    }
    all
}

/// `term`, and what it does without spelling it out: it finds paths, or applies an operator to what it updates.
fn readings(term: &Term, is_in_path: bool) -> Vec<Term> {
    let mut all: Vec<Term> = vec![term.clone()];
    all.extend(is_in_path.then(|| call("path", [term.clone()])));
    if let (Form::Binary(Operator::Complex(operator)), [places, operand]) = (&term.form, &term.children[..]) {
        let applied = match operator {
            Complex::MathUpdate(operator) => Operator::Cartesian(Cartesian::Math(*operator)),
            Complex::AlternativeUpdate => Operator::Complex(Complex::Alternative),
            _ => return all,
        };
        all.push(Term::new(Form::Binary(applied), [places.clone(), operand.clone()]));
        all.push(joined(places.clone(), Complex::Update, Term::leaf(Form::Identity)));
    }
    all
}

/// The steps at `site`, each with its size.
fn steps_at(
    site: &Site<'_>,
    visits: &[(Value, Vec<Value>)],
    case: &Case,
    was_rejected: bool,
) -> Vec<(usize, Fragment)> {
    let term = as_written(site.term);
    // The prelude's own plumbing says nothing of how another implementation is built.
    let is_plumbing = match term.form {
        Form::Number(_) | Form::String(_) => true,
        Form::Call(_) => term.size() > 8,
        _ => term.size() > 4,
    };
    if site.is_in_library && is_plumbing {
        return Vec::new();
    }
    // What a builtin rests on comes before the builtin.
    let beneath = delegates(&term, if site.is_in_library || was_rejected { 0 } else { 3 });
    let beneath = beneath.into_iter().map(|delegate| (2 * term.size() - 1, delegate));
    let own = readings(&term, site.is_in_path).into_iter();
    let own = own.map(|reading| (if site.is_in_library { 1 } else { 2 * reading.size() }, reading));
    let mut found: Vec<(usize, Fragment)> = Vec::new();
    for (size, term) in beneath.chain(own) {
        let Some(feature) = feature_of(&term) else { continue };
        let step =
            |visit| (size, Fragment { case: closed(&term, site, visit, &case.further), feature: feature.clone() });
        found.extend(visits.iter().map(step));
    }
    found
}

fn sized_steps(case: &Case, setup: &Setup, was_rejected: bool) -> Option<Vec<(usize, Fragment)>> {
    let trees = Trees::of(&case.filter, &setup.settings, Detail::Beneath)?;
    let watched = Watched::new(&trees, setup);
    let scene = Scene::new(&case.input, &case.further, setup.max_nesting).ok()?;
    let unreached = |site: &Site<'_>| vec![(Value::Null, vec![Value::Null; site.variables.len()])];
    let arrivals: Arrivals = match was_rejected {
        true => watched.sites.iter().take_while(|site| !site.is_in_library).map(unreached).enumerate().collect(),
        false => watched.run(&scene, Arrivals::new(), note).1,
    };
    let at_each =
        arrivals.iter().flat_map(|(site, visits)| steps_at(&watched.sites[*site], visits, case, was_rejected));
    let mut found: Vec<(usize, Fragment)> = at_each.collect();
    for definition in watched.sites.iter().flat_map(|site| &site.definitions).filter(|_| was_rejected) {
        let alone = Term::new(definition.form.clone(), [Form::Identity, Form::Identity].map(Term::leaf));
        found.push((0, Fragment { case: Case::new(&alone.to_string(), "null"), feature: "def".into() }));
    }
    Some(found)
}

/// The steps of `case`, the smallest first. The last is `case` itself.
///
/// If it `was_rejected`, the steps are all its subfilters, reached or not.
pub(crate) fn steps(case: &Case, setup: &Setup, was_rejected: bool) -> Vec<Fragment> {
    let mut found = sized_steps(case, setup, was_rejected).unwrap_or_default();
    found.sort_by_key(|(size, _)| *size);
    let mut seen: HashSet<Case> = HashSet::from([case.clone()]);
    let mut all: Vec<Fragment> = Vec::new();
    for (_, step) in found {
        let Case { filter, input, .. } = &step.case;
        if all.len() == MAX_STEPS || filter.len() + input.len() > MAX_STEP_BYTES || !seen.insert(step.case.clone()) {
            continue;
        }
        if !may_show_environment(filter) && setup.compiles(filter).is_ok() {
            all.push(step);
        }
    }
    let root = term_of(&case.filter).and_then(|whole| feature_of(&whole.without_parentheses()));
    all.push(Fragment { case: case.clone(), feature: root.unwrap_or(GRAMMAR.into()) });
    all
}
